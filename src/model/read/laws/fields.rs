//! The fields that several distributions share.

use crate::distribution::{Law, LawError};
use crate::model::graph::Id;
use crate::model::linear::Linear;
use crate::model::read::arithmetic::Operand;
use crate::model::read::json::{Entry, Fields};
use crate::model::read::{Reader, every};
use crate::numeric::{Constant, Unary};

const SHAPE: &str = "a free parameter may shift or scale a distribution, but not change its shape";
const TRUNCATED: &str = "a variable with `truncate` cannot move with a free parameter";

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

    pub(super) fn fixed_positive(&mut self, fields: &Fields<'a>, key: &str) -> Option<Constant> {
        let value = self.fixed(fields, key)?;
        let is_positive = value.is_positive(true) == Some(true);
        (self.faults).require(
            is_positive,
            fields.get(key)?,
            format!("`{key}` must be above 0"),
        )?;
        Some(value)
    }

    /// A number that may depend on the parameters, unless the variable is truncated.
    pub(super) fn movable_entry(
        &mut self,
        fields: &Fields<'a>,
        key: &str,
        entry: &Entry<'a>,
    ) -> Option<Id> {
        if fields.get("truncate").is_some() {
            return Some(self.constant_because(entry, TRUNCATED)?.id(self));
        }
        let id = self.expression(entry)?;
        self.require_defined(id, entry, &format!("`{key}` must have a value"))?;
        Some(id)
    }

    pub(super) fn movable(&mut self, fields: &Fields<'a>, key: &str) -> Option<Id> {
        self.movable_entry(fields, key, fields.get(key)?)
    }

    pub(super) fn movable_or(
        &mut self,
        fields: &Fields<'a>,
        key: &str,
        default: i32,
    ) -> Option<Id> {
        match fields.get(key) {
            Some(_) => self.movable(fields, key),
            None => Some(default.id(self)),
        }
    }

    pub(super) fn positive(&mut self, fields: &Fields<'a>, key: &str) -> Option<Id> {
        let id = self.movable(fields, key)?;
        self.require_positive(id, fields.get(key)?, &format!("`{key}` must be above 0"))?;
        Some(id)
    }

    pub(super) fn width(&mut self, fields: &Fields<'a>, min: Id, max: Id) -> Option<Id> {
        let width = self.sub(max, min);
        let entry = fields.get("min").unwrap_or(&fields.whole);
        self.require_positive(width, entry, "`min` must be below `max`")?;
        Some(width)
    }

    pub(super) fn moments(&mut self, fields: &Fields<'a>) -> Option<Moments> {
        let key = ["std", "variance", "cov"]
            .into_iter()
            .find(|key| fields.get(key).is_some())?;
        let (mean, spread) = (self.movable(fields, "mean"), self.positive(fields, key));
        let (mean, spread) = (mean?, spread?);
        let std = match key {
            "std" => spread,
            "variance" => self.apply(Unary::Sqrt, spread),
            _ => {
                let is_positive = self.is_positive(mean);
                let size = if is_positive {
                    mean
                } else {
                    self.apply(Unary::Abs, mean)
                };
                self.require_positive(
                    size,
                    fields.get("mean")?,
                    "with `cov`, `mean` must not be 0",
                )?;
                self.mul(spread, size)
            }
        };
        Some(Moments {
            mean,
            std,
            cov: (key == "cov").then_some(spread),
        })
    }

    /// The middle of a tolerance, and half its width.
    pub(super) fn tolerance(&mut self, fields: &Fields<'a>) -> Option<[Id; 2]> {
        let (nominal, entry) = (self.movable(fields, "nominal"), fields.get("tolerance")?);
        let is_pair = entry.raw.starts_with('[');
        let entries = if is_pair {
            self.faults.list(entry, "a list")?
        } else {
            vec![entry.clone()]
        };
        let deviations = every(
            entries
                .iter()
                .map(|entry| match entry.without_percent_sign() {
                    None => self.movable_entry(fields, "tolerance", entry),
                    Some(number) => {
                        let percent = self.percentage(entry, &number)?;
                        let size = self.apply(Unary::Abs, nominal?);
                        Some(self.mul(size, percent))
                    }
                }),
        )?;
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
        let [(a, of_a), (b, of_b)] = [a, b].map(|id| Linear::of(&self.graph, id));
        self.spend(entry, (of_a + of_b) / 8)?;
        let ratio = match b.terms.first() {
            None => a.offset.over(&b.offset),
            Some((first, weight)) => {
                let shared = a.terms.iter().find(|(term, _)| term == first);
                shared.map_or(Some(0.into()), |(_, own)| own.over(weight))
            }
        };
        let Some(ratio) = ratio else {
            return self
                .faults
                .add(entry, "these numbers are too extreme to compute with");
        };
        let is_multiple =
            |own: &Constant, other: &Constant| own.minus(&ratio.times(other)).is_zero();
        let is_fixed = (a.terms.is_empty() && (b.terms.is_empty() || a.offset.is_zero()))
            || (a.terms.len() == b.terms.len()
                && is_multiple(&a.offset, &b.offset)
                && (a.terms.iter().zip(&b.terms))
                    .all(|(a, b)| a.0 == b.0 && is_multiple(&a.1, &b.1)));
        self.faults
            .require(is_fixed, entry, format!("{SHAPE}, as it would here"))?;
        Some(ratio)
    }

    pub(super) fn law(&mut self, fields: &Fields, law: Result<Law, LawError>) -> Option<Law> {
        let error = match law {
            Ok(law) => return Some(law),
            Err(error) => error,
        };
        let key = if let LawError::Shape(key) = error {
            key
        } else {
            "truncate"
        };
        match fields.get(key) {
            Some(entry) => self.faults.add(entry, error.to_string()),
            None => (self.faults).add(
                &fields.whole,
                format!("{error}, and these fields put it outside"),
            ),
        }
    }
}
