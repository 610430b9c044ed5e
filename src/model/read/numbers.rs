//! Fields that hold a number or an expression.

use super::Reader;
use super::json::Entry;
use super::value::{Source, Value};
use crate::model::formula::{self, Operation};
use crate::model::graph::{Id, Node};
use crate::numeric::Constant;

impl<'a> Reader<'a> {
    /// A number that may depend on the parameters.
    pub fn expression(&mut self, entry: &Entry<'a>) -> Option<Id> {
        let value = self.field(entry)?;
        self.as_number(&value, entry)
    }

    pub fn constant(&mut self, entry: &Entry<'a>) -> Option<Constant> {
        let value = self.field(entry)?;
        self.as_constant(&value, entry)
    }

    /// A constant. The reasons say why it cannot depend on a free parameter, on a random variable, and on a range.
    pub fn constant_because(&mut self, entry: &Entry<'a>, reasons: [&str; 3]) -> Option<Constant> {
        let value = self.field(entry)?;
        let detail = format!("this must be a constant, but it is a range: {}", reasons[2]);
        self.require(!self.reads_range(value.id), entry, detail)?;
        if self.reads_random(value.id) {
            return self.faults.add(
                entry,
                format!("this must be a constant, but it is random: {}", reasons[1]),
            );
        }
        let (known, constant) = (self.faults.0.len(), self.as_constant(&value, entry));
        let fault = self.faults.0.get_mut(known);
        if let Some(fault) = fault.filter(|_| value.continuous.is_some()) {
            fault.detail += &format!(": {}", reasons[0]);
        }
        constant
    }

    /// A constant, read when the random variables already have values.
    pub fn settled(&mut self, entry: &Entry<'a>) -> Option<Constant> {
        let source = self.source(entry)?;
        let value = self.value_of(&source)?;
        let id = self.as_number(&value, entry)?;
        // A discrete variable, or a name in a condition, is not among what a value remembers.
        if value.continuous.is_none() {
            let nodes = self.graph.walk(id, |_| false);
            let reads = |kind: fn(&Node) -> bool| nodes.iter().any(|&id| kind(&self.graph[id]));
            let is_random = reads(|node| node.variable().is_some());
            let is_free = reads(|node| matches!(node, Node::Parameter(_)));
            let detail = "this must be a constant, but it is random";
            self.require(!is_random, entry, detail)?;
            let detail = "this must be a constant, but it depends on a free parameter";
            self.require(!is_free, entry, detail)?;
        }
        self.as_constant(&value, entry)
    }

    /// The share that a number of percent is.
    pub fn percentage(&mut self, entry: &Entry, number: &str) -> Option<Constant> {
        let (sign, digits) = match number.strip_prefix(['-', '−']) {
            Some(digits) => (-100, digits),
            None => (100, number.trim_start_matches(['+', '±'])),
        };
        let formula = formula::parse(digits, 1).ok();
        let steps = formula.as_ref().map(|each| &each.steps[..]);
        let only = steps.filter(|steps| steps.len() == 1);
        let Some(Operation::Number(literal)) = only.map(|steps| &steps[0].operation) else {
            let detail = "a percentage is a plain number and `%`, such as \"5%\"";
            return self.faults.add(entry, detail);
        };
        literal.value().over(&sign.into())
    }

    /// The inner `None` is a field that is absent or null.
    pub fn optional_constant(&mut self, entry: Option<&Entry<'a>>) -> Option<Option<Constant>> {
        entry
            .filter(|entry| !entry.is_null())
            .map_or(Some(None), |entry| self.constant(entry).map(Some))
    }

    pub fn as_constant(&mut self, value: &Value, entry: &Entry) -> Option<Constant> {
        let id = self.as_number(value, entry)?;
        self.graph.as_constant(id).cloned().or_else(|| {
            let detail = match value.continuous {
                _ if self.reads_range(id) => {
                    "this must be a constant, but it is a range".to_owned()
                }
                Some(symbol) => format!(
                    "this must be a constant, but it depends on {}",
                    self.scope.quoted(symbol)
                ),
                None if self.reads_random(id) => {
                    "this must be a constant, but it is random".to_owned()
                }
                None => "this must be a constant that certainly has a value".to_owned(),
            };
            self.faults.add(entry, detail)
        })
    }

    fn field(&mut self, entry: &Entry<'a>) -> Option<Value> {
        if let Some(owner) = self.scope.owner.filter(|_| entry.is_object()) {
            return self.field_range(owner, entry);
        }
        let source = self.source(entry)?;
        self.value_of(&source)
    }

    pub fn value_of(&mut self, source: &Source) -> Option<Value> {
        self.scope.mark_used(&source.formula);
        self.build_names_in(&source.formula);
        self.evaluate(source)
    }

    pub fn as_number(&mut self, value: &Value, entry: &Entry) -> Option<Id> {
        let detail = "this is true or false where a number belongs";
        self.require(!value.is_formula, entry, detail)?;
        let has_value = self.graph[value.id] != Node::Undefined;
        self.require(has_value, entry, "this has no value, like 1/0 or sqrt(-1)")?;
        Some(value.id)
    }
}

/// Whether it certainly lies between the ends, which count unless strict.
pub fn is_between(value: &Constant, [low, high]: [i32; 2], strict: bool) -> bool {
    is_below(&low.into(), value, strict) && is_below(value, &high.into(), strict)
}

/// Whether `smaller < larger` (or `<=` unless strict) is certain.
pub fn is_below(smaller: &Constant, larger: &Constant, strict: bool) -> bool {
    let (a, b) = (smaller.enclosure(), larger.enclosure());
    match smaller.exact().zip(larger.exact()) {
        _ if smaller == larger => !strict,
        _ if a.hi < b.lo => true,
        // Cross-multiplying is far cheaper than subtracting, which reduces a fraction.
        Some((a, b)) => a.numer() * b.denom() < b.numer() * a.denom(),
        None => !strict && a.hi == b.lo,
    }
}
