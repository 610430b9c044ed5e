//! The rules that bound the share of a box on which a formula holds.

mod boxes;
pub mod columns;
pub mod cuts;
mod factor;
mod marginals;
#[cfg(test)]
mod tests;

pub use boxes::Slices;
pub use factor::Factor;
pub use marginals::Marginals;

use self::marginals::Density;
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::numeric::taylor::{Moments, Taylor};
use crate::proof::Effort;
use crate::strategy::{Role, Settings};
use crate::tape::ModelEvaluator;

pub trait Rule {
    /// The rule is skipped once the share is known this well.
    fn useful_above(&self) -> f64;

    fn apply(&self, patch: &mut Patch) -> Option<Finding>;
}

/// A formula on a bounded box that is scaled to `[-1, 1]^n`, with an axis for each variable.
pub struct Patch<'a> {
    pub factor: &'a Factor,
    /// Last run on the factor's tape and this box, at this order.
    pub models: &'a ModelEvaluator,
    pub order: usize,
    pub sides: &'a [Interval],
    pub laws: &'a [Law],
    pub marginals: &'a mut Marginals,
    pub settings: &'a Settings,
    pub effort: &'a mut Effort,
}

#[derive(Clone, Copy, Debug)]
pub struct Finding {
    /// Encloses the probability that the formula holds, given that the variables are in the box.
    pub share: Interval,
    /// The axis that would be best to cut.
    pub axis: Option<usize>,
}

impl Finding {
    pub const NOTHING: Self = Self {
        share: Interval::UNIT,
        axis: None,
    };
}

impl<'a> Patch<'a> {
    fn model(&self, comparison: usize) -> Option<&'a Taylor> {
        self.models.model(&self.factor.tape.comparisons[comparison])
    }

    fn axes(&self) -> usize {
        self.factor.tape.variables.len()
    }

    fn moments(&mut self, axis: usize) -> Moments {
        let variable = self.factor.tape.variables[axis];
        self.marginals
            .moments(self.laws, variable, self.sides[variable])
    }

    fn density(&mut self, axis: usize) -> Option<&Density> {
        self.density_of_order(axis, self.order)
    }

    fn density_of_order(&mut self, axis: usize, order: usize) -> Option<&Density> {
        let variable = self.factor.tape.variables[axis];
        self.marginals
            .density(self.laws, variable, self.sides[variable], order)
    }
}

/// Intersects the answers of the rules, for as long as there is something left for them to gain.
pub fn apply(patch: &mut Patch) -> Finding {
    let mut known = Finding::NOTHING;
    for method in patch.settings.methods.iter() {
        if let Role::Rule(rule) = method.role()
            && known.share.width() > rule.useful_above()
        {
            let (before, found) = (*patch.effort, rule.apply(patch));
            (patch.effort).count((method, found.is_some()), before, patch.settings);
            let Some(found) = found else { continue };
            if found.share.width() < known.share.width() {
                patch.effort.helpers = patch.effort.helpers | method;
            }
            (known.share, known.axis) = (known.share.meet(found.share), known.axis.or(found.axis));
        }
    }
    known
}
