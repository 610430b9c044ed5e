//! The `parameters` section.

use std::rc::Rc;

use super::json::{Entry, Fields, plain_key};
use super::numbers::is_below;
use super::scope::{Role, State};
use super::stepped::discrete;
use super::value::Value;
use super::{Reader, echo, every};
use crate::model::Parameter;
use crate::numeric::{Constant, Interval, decimal};

const KEYS: [&str; 9] = [
    "min",
    "max",
    "start",
    "value",
    "step",
    "values",
    "sweep",
    "between",
    "description",
];
const WANTED: &str = "an object such as {\"min\": 0, \"max\": 1} or {\"value\": 2}";

impl<'a> Reader<'a> {
    /// Declares all parameters, and returns the free ones and then the ranges.
    pub fn declare_parameters(
        &mut self,
        section: Option<&Entry<'a>>,
    ) -> Option<Vec<(String, Fields<'a>)>> {
        let (mut free, mut ranges) = (Vec::new(), Vec::new());
        for (index, entry) in self.declare(section, Role::Parameter, self.limits.parameters)? {
            let Some(fields) = self.faults.fields(&entry, &KEYS, WANTED) else {
                continue;
            };
            self.text(&fields, "description");
            let name = self.scope.symbols[index].name.clone();
            let echoed = echo::fields(&fields);
            self.understood.parameters.insert(name.clone(), echoed);
            self.scope.symbols[index].state = if fields.has("sweep") {
                self.swept.push((name, fields));
                // It has a value only at a point.
                State::Failed
            } else if fields.has("between") {
                ranges.push((index, (name, fields)));
                continue;
            } else if let Some(value) = fields.get("value") {
                let detail =
                    "a parameter with a `value` is fixed, so it takes no `min`, `max` or `start`";
                let is_allowed = |key: &&str| ["value", "description"].contains(key);
                self.require(fields.given.keys().all(is_allowed), value, detail);
                self.source(value)
                    .map_or(State::Failed, |source| State::Waiting(Rc::new(source)))
            } else if let Some((key, wanted, blank)) = self.lone_blank_value(&entry) {
                let detail = format!(
                    "`{key}` is null; give {wanted}, or write {{}} for a parameter that is free"
                );
                self.faults.add(&blank, detail).unwrap_or(State::Failed)
            } else {
                let id = self.graph.parameter(free.len());
                free.push((name, fields));
                State::Bound(Value::number(id, Some(index)))
            };
        }
        for (index, range) in ranges {
            let id = self.graph.parameter(free.len());
            self.scope.symbols[index].state = State::Bound(Value::number(id, Some(index)));
            self.named_ranges.push(index);
            free.push(range);
        }
        Some(free)
    }

    /// Read as absent, a constant that was left blank would be the solver's to choose.
    fn lone_blank_value(
        &mut self,
        parameter: &Entry<'a>,
    ) -> Option<(String, &'static str, Entry<'a>)> {
        let mut members = self.faults.members(parameter, WANTED)?;
        members.retain(|(key, _)| plain_key(key) != "description");
        let [(key, entry)] = members.try_into().ok()?;
        let key = plain_key(&key);
        let wanted = match &*key {
            "value" => "a number",
            "sweep" => "a list or a range",
            "between" => "its two ends",
            _ => return None,
        };
        Some((key, wanted, entry))
    }

    pub fn free_parameters(&mut self, free: &[(String, Fields<'a>)]) -> Option<Vec<Parameter>> {
        let read = |(name, fields): &(String, _)| self.free_parameter(name, fields);
        every(free.iter().map(read))
    }

    fn free_parameter(&mut self, name: &str, fields: &Fields<'a>) -> Option<Parameter> {
        if let Some(between) = fields.get("between") {
            let is_allowed = |key: &&str| ["between", "description"].contains(key);
            let detail =
                "a parameter with `between` is not chosen, so it takes only a `description`";
            self.require(fields.given.keys().all(is_allowed), between, detail)?;
            return self.range(name, between);
        }
        if fields.has("values") {
            return self.listed_parameter(name, fields);
        }
        let [min, max, start] =
            ["min", "max", "start"].map(|key| self.optional_constant(fields.get(key)));
        let (min, max, start) = (min?, max?, start?);
        let is_above = |a: &Option<Constant>, b: &Option<Constant>| {
            a.iter().zip(b).any(|(a, b)| is_below(b, a, true))
        };
        if is_above(&min, &max) {
            return self.faults.add(fields.get("min")?, "`min` is above `max`");
        }
        if is_above(&min, &start) || is_above(&start, &max) {
            let detail = "`start` must lie between `min` and `max`";
            return self.faults.add(fields.get("start")?, detail);
        }
        if fields.has("step") {
            let allowed = self.steps(name, fields, min.zip(max))?;
            return Some(discrete(name, allowed, start));
        }
        let lowest = min.as_ref().map_or(f64::NEG_INFINITY, least_at_or_above);
        let highest = max.as_ref().map_or(f64::INFINITY, greatest_at_or_below);
        let has_room = lowest <= highest && lowest < f64::INFINITY && highest > f64::NEG_INFINITY;
        let detail = "no double lies between `min` and `max`; to fix a parameter, give its `value`";
        self.require(has_room, &fields.whole, detail)?;
        let enclosure =
            |end: &Option<Constant>| end.as_ref().map_or(Interval::ENTIRE, Constant::enclosure);
        Some(Parameter {
            name: name.to_owned(),
            domain: Interval::new(enclosure(&min).lo, enclosure(&max).hi),
            lowest: lowest + 0.0,
            highest: highest + 0.0,
            is_pinned: min.is_some() && min == max,
            allowed: None,
            ends: None,
            start: start.map(|start| start.estimate().clamp(lowest, highest)),
        })
    }
}

/// The least double whose printed decimal is certainly at least `limit`. It is infinite if the
/// limit is beyond all doubles.
pub fn least_at_or_above(limit: &Constant) -> f64 {
    let [lo, hi] = limit.enclosure().ends();
    if hi == f64::MIN {
        return f64::NEG_INFINITY;
    }
    let is_inside = |x: &f64| x.is_finite() && is_below(limit, &decimal::printed(*x).into(), false);
    [lo, hi].into_iter().find(is_inside).unwrap_or(hi.next_up())
}

pub fn greatest_at_or_below(limit: &Constant) -> f64 {
    -least_at_or_above(&limit.negated())
}
