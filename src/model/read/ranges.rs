//! `between`: a constant that is known only to lie in a range. It becomes a parameter that nobody chooses.

use super::Reader;
use super::json::{Entry, plain_key};
use super::numbers::is_below;
use super::parameters::{greatest_at_or_below, least_at_or_above};
use super::value::Value;
use crate::model::Parameter;
use crate::model::graph::{Id, Node};
use crate::numeric::{Interval, decimal};

const WANTED: &str = "a number, an expression in quotes, or a range such as {\"between\": [1, 2]}";
const ENDS: &str = "[low, high]";
/// So that the width of a range, and its square, are finite.
const LARGEST: f64 = 1e150;

impl<'a> Reader<'a> {
    /// From the list of its ends.
    pub fn range(&mut self, name: &str, between: &Entry<'a>) -> Option<Parameter> {
        let entries = self.faults.list(between, ENDS)?;
        let is_pair = entries.len() == 2 && !entries.iter().any(Entry::is_null);
        self.require(
            is_pair,
            between,
            format!("`between` is {ENDS}, with both ends"),
        )?;
        // An end is no field of its own, so it cannot be a range in turn.
        let owner = self.scope.owner.take();
        let [low, high] = [0, 1].map(|end| self.constant(&entries[end]));
        self.scope.owner = owner;
        let (low, high) = (low?, high?);
        let detail = "the low end of `between` is above the high end";
        self.require(!is_below(&high, &low, true), between, detail)?;
        let domain = low.enclosure().hull(high.enclosure());
        let detail = format!("the ends of `between` must be within ±{LARGEST:e}");
        self.require(domain.magnitude() <= LARGEST, between, detail)?;
        let [lowest, highest] =
            [least_at_or_above(&low), greatest_at_or_below(&high)].map(|end| end + 0.0);
        let has_room = lowest < highest || (lowest == highest && low == high);
        let detail = "doubles cannot tell the ends of `between` apart; give a single number";
        self.require(has_room, between, detail)?;
        Some(Parameter {
            name: name.to_owned(),
            domain,
            lowest,
            highest,
            start: Some(decimal::short_inside(Interval::new(lowest, highest), 0.5)),
            is_pinned: low == high,
            allowed: None,
            ends: Some([low, high]),
        })
    }

    /// A range that stands in place of a number. One that is written twice under a name is one range.
    pub fn inline_range(&mut self, name: &str, entry: &Entry<'a>) -> Option<Id> {
        let fields = self.faults.fields(entry, &["between"], WANTED)?;
        (!fields.has_stray_key).then_some(())?;
        self.require(fields.has("between"), entry, format!("expected {WANTED}"))?;
        let range = self.range(name, fields.get("between")?)?;
        let (most, parameters) = (self.limits.parameters, self.parameters.as_mut()?);
        let known = parameters.iter().position(|each| each.name == name);
        let place = known.unwrap_or(parameters.len());
        if known.is_none() {
            parameters.push(range);
            let detail = format!("there are more than {most} free parameters and ranges");
            self.require(place < most, entry, detail)?;
        } else {
            let is_alike = parameters[place].ends == range.ends;
            self.require(
                is_alike,
                entry,
                "the matrix must be symmetric, but this range differs from its mirror",
            )?;
        }
        Some(self.graph.parameter(place))
    }

    /// A range in place of a field of the variable with this symbol. It is named as in `live.mean`.
    pub fn field_range(&mut self, owner: usize, entry: &Entry<'a>) -> Option<Value> {
        let mut name = self.scope.symbols[owner].name.clone();
        // The pointer begins with the section and the variable.
        for key in entry.pointer.split('/').skip(3) {
            name = format!("{name}.{}", plain_key(key));
        }
        Some(Value::number(self.inline_range(&name, entry)?, Some(owner)))
    }

    /// Whether a number reads a range, and whether it reads a free parameter.
    pub fn parameters_in(&self, number: Id) -> [bool; 2] {
        let mut found = [false; 2];
        for id in self.graph.walk(number, |id| self.switches.is_variable(id)) {
            if let (&Node::Parameter(index), Some(all)) = (&self.graph[id], &self.parameters) {
                found[usize::from(!all[index].is_range())] = true;
            }
        }
        found
    }

    pub fn reads_range(&self, number: Id) -> bool {
        self.parameters_in(number)[0]
    }
}
