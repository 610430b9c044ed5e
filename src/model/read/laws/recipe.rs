//! How a user's variable is made from a standard one.

use indexmap::IndexMap;

use crate::distribution::Law;
use crate::model::description::LawSummary;
use crate::model::graph::Id;
use crate::model::read::Reader;
use crate::model::read::arithmetic::Operand;
use crate::model::{ExactLaw, Form};
use crate::numeric::Constant;

pub struct Recipe {
    pub law: Law,
    pub form: Form,
    pub exact: Option<ExactLaw>,
    /// Of a normal given by tolerance: how many deviations out its limits lie.
    pub sigmas: Option<Constant>,
    /// Estimates of the mean and the deviation: infinite if there is none, and NaN if it depends
    /// on the design.
    pub moments: [f64; 2],
    /// The distribution's own parameters, however it was given.
    pub native: Vec<(&'static str, f64)>,
}

impl Recipe {
    pub fn summary(&self) -> LawSummary {
        let finite = |value: f64| value.is_finite().then_some(value + 0.0);
        let named = self.native.iter().map(|&(key, value)| (key, finite(value)));
        LawSummary {
            mean: finite(self.moments[0]),
            std: finite(self.moments[1]),
            parameters: IndexMap::from_iter(named),
        }
    }
}

impl Reader<'_> {
    /// `location + scale·standard`, where the standard variable has these moments.
    pub(super) fn scaled(
        &mut self,
        (law, [mean, std]): (Law, [f64; 2]),
        [location, scale]: [Id; 2],
        native: &[(&'static str, Id)],
    ) -> Recipe {
        let (shift, size) = (self.estimate(location), self.estimate(scale));
        let mean = if mean == 0.0 {
            shift
        } else {
            shift + size * mean
        };
        let estimated = |&(key, id): &(_, Id)| (key, self.estimate(id));
        Recipe {
            law,
            exact: None,
            sigmas: None,
            form: Form::Scaled {
                location,
                scale,
                exponential: None,
            },
            moments: [mean, if std.is_infinite() { std } else { size * std }],
            native: native.iter().map(estimated).collect(),
        }
    }

    /// Any formula of a standard variable with this law.
    pub(super) fn by_formula(
        &mut self,
        law: Law,
        (value, is_bernoulli): (Id, bool),
        native: &[(&'static str, Id)],
    ) -> Recipe {
        Recipe {
            form: Form::Formula {
                value,
                is_bernoulli,
            },
            ..self.scaled((law, [f64::NAN; 2]), [value; 2], native)
        }
    }

    /// `shift + factor·exp(location + scale·standard)`, where the exponential has these moments.
    pub(super) fn exponentiated(
        &mut self,
        law: (Law, [f64; 2]),
        (shift, factor): (impl Operand, impl Operand),
        [location, scale]: [Id; 2],
        native: &[(&'static str, Id)],
    ) -> Recipe {
        let outer = [shift.id(self), factor.id(self)];
        let mut recipe = self.scaled(law, outer, native);
        recipe.moments[1] = recipe.moments[1].abs();
        recipe.form = Form::Scaled {
            location,
            scale,
            exponential: Some(outer),
        };
        recipe
    }
}
