//! The field `truncate`.

use super::Recipe;
use crate::distribution::LawError;
use crate::model::Form;
use crate::model::graph::Id;
use crate::model::read::Reader;
use crate::model::read::json::{Fields, plain_key};
use crate::model::read::numbers::is_below;
use crate::numeric::{Constant, Interval, Unary};

impl<'a> Reader<'a> {
    /// The recipe, given that the variable lies within the limits of `truncate`.
    pub fn truncated(&mut self, mut recipe: Recipe, fields: &Fields<'a>) -> Option<Recipe> {
        let Some(entry) = fields.get("truncate") else {
            return Some(recipe);
        };
        let wanted = "[low, high], with null for an open end, or \"tolerance\"";
        if entry.raw.starts_with('"') {
            let word = plain_key(&self.faults.string(entry, wanted)?);
            self.require(
                word == "tolerance",
                entry,
                format!("`truncate` is {wanted}"),
            )?;
            return self.truncated_at_tolerance(recipe, fields);
        }
        let ends = self.faults.list(entry, wanted)?;
        self.require(ends.len() == 2, entry, format!("`truncate` is {wanted}"))?;
        let [low, high] = [0, 1].map(|end| self.optional_constant(ends.get(end)));
        let (low, high) = (low?, high?);
        if let (Some(low), Some(high)) = (&low, &high) {
            let detail = "the low end of `truncate` must be below the high end";
            self.require(is_below(low, high, true), entry, detail)?;
        }
        let [low, high] = [(low, false), (high, true)].map(|(end, is_high)| match end {
            Some(end) => self.standard_limit(&recipe.form, end, is_high),
            None => Some(None),
        });
        let law = match (low, high) {
            (Some(low), Some(high)) => recipe.law.truncated(low, high),
            _ => Err(LawError::NoMassKept),
        };
        recipe.law = self.law(fields, law)?;
        // A moment that is infinite stays so until its tail is cut.
        let support = recipe.law.support();
        let is_light_below =
            matches!(recipe.form, Form::Scaled { exponential, .. } if exponential.is_some());
        if support.hi.is_finite() && (support.lo.is_finite() || is_light_below) {
            recipe.moments = [0.0; 2];
        }
        Some(recipe)
    }

    /// The limits are fixed for the standard variable, so they move with the fields.
    fn truncated_at_tolerance(
        &mut self,
        mut recipe: Recipe,
        fields: &Fields<'a>,
    ) -> Option<Recipe> {
        let rule = "is \"tolerance\", so the law needs a `nominal` and a `tolerance`";
        self.require_of(fields, "truncate", fields.has("tolerance"), rule)?;
        // Any other law ends there anyway.
        if recipe.law.is_standard_normal() {
            let rule = "is \"tolerance\", so `sigmas` must be a constant";
            self.require_of(fields, "truncate", recipe.sigmas.is_some(), rule)?;
            let limit = recipe.sigmas.as_ref()?.enclosure();
            recipe.law = self.law(fields, recipe.law.truncated(Some(-limit), Some(limit)))?;
        }
        Some(recipe)
    }

    /// A limit for the standard variable; the inner `None` if it cuts nothing off.
    fn standard_limit(
        &mut self,
        form: &Form,
        limit: Constant,
        is_high: bool,
    ) -> Option<Option<Interval>> {
        let &Form::Scaled {
            location,
            scale,
            exponential,
        } = form
        else {
            return None;
        };
        let mut limit: Id = self.graph.constant(limit);
        if let Some([shift, factor]) = exponential {
            let offset = self.sub(limit, shift);
            limit = self.div(offset, factor);
            if self.graph.as_constant(limit)?.is_positive(true) == Some(false) {
                let ends_above = !self.graph.as_constant(factor)?.is_positive(true)?;
                return (is_high == ends_above).then_some(None);
            }
            limit = self.apply(Unary::Log, limit);
        }
        let offset = self.sub(limit, location);
        let standard = self.div(offset, scale);
        Some(Some(self.graph.as_constant(standard)?.enclosure()))
    }
}
