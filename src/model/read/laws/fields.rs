//! The fields that several distributions share.

use crate::distribution::LawError;
use crate::model::graph::Id;
use crate::model::linear::Linear;
use crate::model::read::arithmetic::Operand;
use crate::model::read::json::{Entry, Fields};
use crate::model::read::{Reader, every};
use crate::numeric::{Constant, Unary};

/// Each is said of a free parameter, of a random variable, and of a range.
const SHAPE: [&str; 3] = [
    "a free parameter may shift or scale a distribution, but not change its shape",
    "a random variable may shift or scale a distribution, or set the `p` of a `bernoulli` or the shape of a `lognormal`, `weibull`, `gev`, `pareto` or `loguniform`",
    "a range may shift or scale a distribution, or set the `p` of a `bernoulli` or the shape of a `lognormal`, `weibull`, `gev`, `pareto` or `loguniform`",
];
const TRUNCATED: [&str; 3] = [
    "a variable with `truncate` cannot move with a free parameter",
    "a variable with `truncate` cannot move with another random variable",
    "a variable with limits in `truncate` cannot move with a range",
];

/// Whether it is truncated at limits that stay where they are.
fn has_fixed_limits(fields: &Fields) -> bool {
    (fields.get("truncate")).is_some_and(|entry| !entry.raw.starts_with('"'))
}

/// A law as it is given by its moments.
pub struct Moments {
    pub mean: Id,
    pub std: Id,
    /// If that is what was given.
    pub cov: Option<Id>,
}

impl<'a> Reader<'a> {
    /// A field that sets the shape.
    pub(super) fn fixed(&mut self, fields: &Fields<'a>, key: &str) -> Option<Constant> {
        self.constant_because(fields.get(key)?, SHAPE)
    }

    /// A field that sets the shape through a formula, with the standard variable, if it is random or a range.
    pub(super) fn random_shape(
        &mut self,
        fields: &Fields<'a>,
        key: &str,
    ) -> Option<Option<[Id; 2]>> {
        if !self.is_reading_dependent() || has_fixed_limits(fields) || !fields.has(key) {
            return Some(None);
        }
        let field = self.movable(fields, key)?;
        Some(self.standard_under(field).map(|standard| [field, standard]))
    }

    pub(super) fn fixed_positive(&mut self, fields: &Fields<'a>, key: &str) -> Option<Constant> {
        let value = self.fixed(fields, key)?;
        let is_positive = value.is_positive(true) == Some(true);
        self.require_of(fields, key, is_positive, "must be above 0")?;
        Some(value)
    }

    /// A number that may depend on the parameters, unless the variable is truncated at fixed limits.
    pub(super) fn movable_at(&mut self, fields: &Fields, key: &str, at: &Entry<'a>) -> Option<Id> {
        if has_fixed_limits(fields) {
            return Some(self.constant_because(at, TRUNCATED)?.id(self));
        }
        let id = self.expression(at)?;
        self.require_defined(id, at, &format!("`{key}` must have a value"))?;
        Some(id)
    }

    pub(super) fn movable(&mut self, fields: &Fields<'a>, key: &str) -> Option<Id> {
        self.movable_at(fields, key, fields.get(key)?)
    }

    pub(super) fn movable_or(&mut self, fields: &Fields<'a>, key: &str, absent: i32) -> Option<Id> {
        match fields.get(key) {
            Some(_) => self.movable(fields, key),
            None => Some(absent.id(self)),
        }
    }

    pub(super) fn positive(&mut self, fields: &Fields<'a>, key: &str) -> Option<Id> {
        let id = self.movable(fields, key)?;
        self.require_positive(id, fields.get(key)?, &format!("`{key}` must be above 0"))?;
        Some(id)
    }

    pub(super) fn moments(&mut self, fields: &Fields<'a>) -> Option<Moments> {
        let spreads = ["std", "variance", "cov"];
        let key = spreads.into_iter().find(|key| fields.has(key))?;
        let (mean, spread) = (self.movable(fields, "mean"), self.positive(fields, key));
        let (mean, spread) = (mean?, spread?);
        let std = match key {
            "std" => spread,
            "variance" => self.apply(Unary::Sqrt, spread),
            _ => {
                let size = if self.is_positive(mean) {
                    mean
                } else {
                    self.apply(Unary::Abs, mean)
                };
                let claim = "with `cov`, `mean` must not be 0";
                self.require_positive(size, fields.get("mean")?, claim)?;
                self.mul(spread, size)
            }
        };
        let cov = (key == "cov").then_some(spread);
        Some(Moments { mean, std, cov })
    }

    /// The middle of a tolerance, and half its width.
    pub(super) fn tolerance(&mut self, fields: &Fields<'a>) -> Option<[Id; 2]> {
        let (nominal, entry) = (self.movable(fields, "nominal"), fields.get("tolerance")?);
        let is_pair = entry.raw.starts_with('[');
        let entries = self.faults.one_or_more(entry)?;
        let deviations = every(entries.iter().map(|entry| {
            let Some(number) = entry.without_percent_sign() else {
                return self.movable_at(fields, "tolerance", entry);
            };
            let percent = self.percentage(entry, &number)?;
            let size = self.apply(Unary::Abs, nominal?);
            Some(self.mul(size, percent))
        }))?;
        let wanted =
            "`tolerance` is t for ±t, a percentage such as \"5%\", or [low, high] from `nominal`";
        let (middle, half) = match deviations[..] {
            [half] if !is_pair => (nominal?, half),
            [low, high] => {
                let (sum, width) = (self.add(low, high), self.sub(high, low));
                let offset = self.div(sum, 2);
                (self.add(nominal?, offset), self.div(width, 2))
            }
            _ => return self.faults.add(entry, wanted),
        };
        let claim = if is_pair {
            "the first deviation of `tolerance` must be below the second"
        } else {
            "`tolerance` must be above 0"
        };
        self.require_positive(half, entry, claim)?;
        Some([middle, half])
    }

    /// `a/b`, which sets a shape and so must be the same at every design. `b` is positive.
    pub(super) fn fixed_ratio(&mut self, entry: &Entry, a: Id, b: Id) -> Option<Constant> {
        let has_range = self.reads_range(a) || self.reads_range(b);
        let [(a, of_a), (b, of_b)] = [a, b].map(|id| Linear::of(&self.graph, id));
        self.spend(entry, (of_a + of_b) / 8)?;
        let ratio = match b.terms.first() {
            None => a.offset.over(&b.offset),
            Some((first, weight)) => {
                let shared = a.terms.iter().find(|(term, _)| term == first);
                shared.map_or(Some(0.into()), |(_, own)| own.over(weight))
            }
        };
        let extreme = "these numbers are too extreme to compute with";
        let ratio = ratio.or_else(|| self.faults.add(entry, extreme))?;
        let is_multiple =
            |own: &Constant, other: &Constant| own.minus(&ratio.times(other)).is_zero();
        let is_fixed = (a.terms.is_empty() && (b.terms.is_empty() || a.offset.is_zero()))
            || (a.terms.len() == b.terms.len()
                && is_multiple(&a.offset, &b.offset)
                && (a.terms.iter().zip(&b.terms))
                    .all(|(a, b)| a.0 == b.0 && is_multiple(&a.1, &b.1)));
        let detail = if has_range || self.is_reading_dependent() {
            format!(
                "{}, through the field that holds it; these fields would change a shape in another way",
                SHAPE[1 + usize::from(has_range)]
            )
        } else {
            format!("{}, as it would here", SHAPE[0])
        };
        self.require(is_fixed, entry, detail)?;
        Some(ratio)
    }

    pub(super) fn law<T>(&mut self, fields: &Fields, law: Result<T, LawError>) -> Option<T> {
        let error = match law {
            Ok(law) => return Some(law),
            Err(error) => error,
        };
        let entry = match error {
            LawError::Shape(key) => fields.get(key),
            _ => fields.get("truncate"),
        };
        if let Some(entry) = entry {
            return self.faults.add(entry, error.to_string());
        }
        let detail = format!("{error}, and these fields put it outside");
        self.faults.add(&fields.whole, detail)
    }
}
