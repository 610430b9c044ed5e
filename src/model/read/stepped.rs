//! Parameters that come in steps or from a list. A result gives each as a double, so every allowed
//! value must be a decimal that one prints as.

use num_traits::ToPrimitive;

use super::json::Fields;
use super::{MOST_WARNINGS, Reader, every};
use crate::model::fault::quoted;
use crate::model::{Allowed, Parameter};
use crate::numeric::{Constant, decimal};

/// Every decimal of 15 digits is what some double prints as.
const MOST_DIGITS: i64 = 999_999_999_999_999;
const SHORT: &str = "must be a decimal of at most 15 digits";

impl<'a> Reader<'a> {
    pub fn listed_parameter(&mut self, name: &str, fields: &Fields<'a>) -> Option<Parameter> {
        let list = fields.get("values")?;
        let is_alone = !["min", "max", "step"].iter().any(|key| fields.has(key));
        let detail = "a parameter with `values` takes no `min`, `max` or `step`";
        self.require(is_alone, list, detail)?;
        let entries = self.faults.list(list, "a list of numbers")?;
        let detail = "the list is empty, so it allows no value";
        self.require(!entries.is_empty(), list, detail)?;
        let mut values = every(entries.iter().map(|entry| {
            let value = self.constant(entry)?;
            let prints_as_it =
                |x: &f64| x.is_finite() && value.exact() == Some(&decimal::printed(*x));
            let double = value.enclosure().ends().into_iter().find(prints_as_it);
            double
                .map(|x| x + 0.0)
                .or_else(|| self.faults.add(entry, format!("an allowed value {SHORT}")))
        }))?;
        values.sort_by(f64::total_cmp);
        values.dedup();
        let start = self.optional_constant(fields.get("start"))?;
        Some(discrete(name, Allowed::Values(values.into()), start))
    }

    pub(super) fn steps(
        &mut self,
        name: &str,
        fields: &Fields<'a>,
        ends: Option<(Constant, Constant)>,
    ) -> Option<Allowed> {
        let entry = fields.get("step")?;
        let step = self.constant(entry)?;
        let is_positive = step.is_positive(true) == Some(true);
        self.require(is_positive, entry, "`step` must be above 0")?;
        let (min, max) =
            ends.or_else(|| self.faults.add(entry, "`step` needs a `min` and a `max`"))?;
        let detail = format!("each value `min` + k·`step` up to `max` {SHORT}");
        let allowed = steps(&min, &step, &max).or_else(|| self.faults.add(entry, detail))?;
        if allowed.count() == 1 && min != max && self.warnings.len() < MOST_WARNINGS {
            self.warnings.insert(format!(
                "the `step` of {} is longer than its range, so it allows only `min`",
                quoted(name)
            ));
        }
        Some(allowed)
    }
}

fn steps(min: &Constant, step: &Constant, max: &Constant) -> Option<Allowed> {
    let span = max.minus(min).over(step)?;
    let last = match span.exact() {
        Some(span) => span.floor().to_i64()?,
        None => Some(span.enclosure().lo.floor())
            .filter(|&whole| whole == span.enclosure().hi.floor())? as i64,
    };
    let size = Some(step.estimate().log10()).filter(|size| size.abs() < 280.0)? as i32;
    (size - 16..=size + 1).rev().find_map(|exponent| {
        let digits = |number: &Constant| {
            let scaled = number.exact()? * decimal::scaled(1.into(), -exponent);
            scaled.is_integer().then(|| scaled.to_i64())?
        };
        let (first, step) = (digits(min)?, digits(step)?);
        let ends = [first, last.checked_mul(step)?.checked_add(first)?];
        let count = usize::try_from(last).ok()? + 1;
        let is_short = |end: &i64| end.unsigned_abs() <= MOST_DIGITS as u64;
        ends.iter().all(is_short).then_some(Allowed::Steps {
            first,
            step,
            exponent,
            count,
        })
    })
}

pub fn discrete(name: &str, allowed: Allowed, start: Option<Constant>) -> Parameter {
    let [lowest, highest] = [0, allowed.count() - 1].map(|k| allowed.value(k));
    let [first, last] = [lowest, highest].map(|end| decimal::enclose(&decimal::printed(end)));
    Parameter {
        name: name.to_owned(),
        domain: first.hull(last),
        lowest,
        highest,
        start: start.map(|start| start.estimate().clamp(lowest, highest)),
        is_pinned: allowed.count() == 1,
        allowed: Some(allowed),
        ends: None,
    }
}
