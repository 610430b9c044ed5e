//! Conditioning: the probability of a formula in many variables, at a cost that grows with its
//! curvature and hardly with its dimension.
//!
//! Its comparisons are put in normal form and their modules are merged (`model.rs`). Each is solved for
//! one variable, its pivot (`subject.rs`). The others are cut into cells (`cells.rs`), over each of
//! which the pivots' distribution functions are integrated (`examine.rs`). Several choices of pivots and
//! form race each other, since it is hard to tell the best beforehand.

mod assembly;
mod atom;
mod attempt;
mod cells;
mod chebyshev;
mod counted;
mod examine;
pub(super) mod expander;
mod formula;
mod hazards;
mod implicit;
mod inner;
mod model;
mod modules;
mod normals;
mod paved;
mod private;
mod program;
mod rough;
pub mod rule;
mod shared;
pub mod side;
mod source;
mod subject;
mod table;
#[cfg(test)]
mod tests;
mod trail;
mod weight;

use std::hash::Hash;
use std::sync::Arc;

pub use self::atom::Standing;
use self::attempt::Attempt;
pub use self::examine::Scene;
pub(super) use self::examine::expand_axis;
pub use self::formula::Formula;
pub use self::implicit::Implicit;
pub use self::inner::MOST_INNER;
pub use self::model::{Model, Precision};
use self::paved::Paved;
pub use self::program::{Program, Step};
pub use self::shared::Tree;
pub use self::source::Source;
pub use self::subject::{Lead, Subject, Threshold};
pub use self::weight::MOST_SHARING;
use super::plan::{Combination, Engine, Plan};
use super::polarity::Polarity;
use super::{Enclosure, Halt, Round};
use crate::strategy::Method;
use crate::strategy::conditioning::{self as steering, Choice, FIRST_PRECISION, Focus, Outlook};
use crate::strategy::precedent::Label;

/// A paving pays nothing for wide windows, so its tails are this much smaller.
const PAVED_TAIL: f64 = 1e-12;

/// Encloses the probability that a formula holds.
pub struct Conditioning {
    formula: Arc<Formula>,
    /// Whether it is one of two halves of a formula, which are there for a shared pivot alone.
    is_half: bool,
    /// Made in the first round, which a quicker rival may spare it.
    race: Option<Plan>,
}

impl Conditioning {
    pub fn new(formula: Formula) -> Self {
        Self {
            formula: Arc::new(formula),
            is_half: false,
            race: None,
        }
    }

    fn race(&self, round: &mut Round) -> Option<Plan> {
        let (work, settings, formula) = (&mut round.effort.work, round.settings, &*self.formula);
        let mut first = formula.merged(FIRST_PRECISION, false, round.interrupt)?;
        let focus = Focus::new((&first, formula), work, round.interrupt);
        let precision = steering::first_precision(&first, &focus, &settings.tuning);
        *work += first.take_work();
        let lone = match formula.parts[..] {
            [(id, polarity)] if formula.place(id).is_some() => Some(polarity),
            _ => None,
        };
        let mut attempts = Vec::from_iter(
            lone.and_then(|polarity| Some(Plan::settled(first.decided()?).with(polarity))),
        );
        drop(first);

        let mut plain = formula.merged(precision, false, round.interrupt)?;
        *work += plain.take_work();
        let mut merged = plain.clone();
        merged.merge_modules(settings.allows(Method::Tables), round.interrupt)?;
        *work += merged.take_work();
        let merged = (merged.value != plain.value).then_some((merged, true));

        if let Some(polarity) =
            lone.filter(|_| settings.allows(Method::MergedPaving) && Paved::suits(&plain))
        {
            let tail = PAVED_TAIL * precision.tail;
            let mut wide =
                formula.merged(Precision { tail, ..precision }, false, round.interrupt)?;
            *work += wide.take_work();
            let paved = Paved::suits(&wide).then(|| Paved::new(&wide, formula.compared(0).1));
            attempts.extend(
                paved
                    .flatten()
                    .map(|paved| Plan::engine(Method::MergedPaving, paved).with(polarity)),
            );
        }
        // The two limits on one value differ in their strictness.
        let is_strict = lone.map(|_| formula.compared(0).1);
        let outline = (formula.comparisons.len(), is_strict, self.is_half);
        let mut splits = Vec::new();
        for (model, has_tables) in merged.into_iter().chain([(plain, false)]) {
            let model = Arc::new(model);
            let outlook = Outlook {
                model: &model,
                formula,
                focus: focus.atom,
                has_tables,
                is_half: self.is_half,
                settings,
            };
            for choice in outlook.choices(&mut splits, work, round.interrupt) {
                let (method, handicap) = (choice.method, choice.handicap);
                let name = (essence(&choice), outline);
                let label = Label::default().and(&name);
                attempts.push(
                    Plan::engine(method, Attempt::new(&self.formula, &model, (choice, label)))
                        .labelled(name)
                        .handicapped(handicap),
                );
            }
        }
        for set_apart in splits.into_iter().filter(|_| !self.is_half) {
            let [first, second] = formula.halves(&set_apart).map(|half| {
                Plan::engine(
                    Method::SharedPivot,
                    Self {
                        is_half: true,
                        ..Self::new(half)
                    },
                )
            });
            attempts.push(Plan::combined(
                Combination::Exclusive,
                vec![first, second.with(Polarity::Negative)],
            ));
        }
        (!(round.interrupt)()).then(|| Plan::race(attempts))
    }
}

/// What a choice has in common with its like in a similar problem.
fn essence(choice: &Choice) -> impl Hash + use<> {
    let mut pivot = choice.pivot.clone();
    pivot.sort_unstable();
    let form = [choice.has_tables, choice.is_logarithm, choice.is_turned];
    (choice.method as u32, pivot, form)
}

impl Engine for Conditioning {
    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        if self.race.is_none() {
            if self.formula.most_bytes(FIRST_PRECISION) > round.spare_memory {
                return (Enclosure::UNKNOWN, Some(Halt::MemoryLimit));
            }
            self.race = self.race(round);
        }
        match &mut self.race {
            Some(race) => {
                race.refine(round);
                (race.enclosure(), race.halt())
            }
            None => (
                Enclosure::UNKNOWN,
                (!(round.interrupt)()).then_some(Halt::Stalled),
            ),
        }
    }

    fn bytes(&self) -> usize {
        self.race.as_ref().map_or(0, Plan::bytes)
    }

    fn next_work(&self) -> u64 {
        if self.race.is_none() {
            2_000_000 + 50_000 * (self.formula.comparisons.len() as u64).saturating_sub(1)
        } else {
            0
        }
    }
}
