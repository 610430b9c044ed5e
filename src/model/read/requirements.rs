//! The `constraint` section.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::json::{Entry, Fields};
use super::numbers::is_between;
use super::{Reader, echo, every};
use crate::distribution::Law;
use crate::model::graph::Id;
use crate::model::{self, Reliability, quoted};
use crate::numeric::Constant;

const KEYS: [&str; 5] = [
    "name",
    "formula",
    "probability",
    "reliability_index",
    "description",
];
pub const FORMULA: &str = "a formula in quotes, such as \"y <= 1\"";
const LONGEST_NAME: usize = 200;
/// Beyond this, a normal tail is no double.
const MOST_INDEX: f64 = 37.0;

pub struct Requirement<'a> {
    pub part: model::Requirement,
    /// The probability that it must reach by itself, as bounds and exactly.
    pub level: Option<(Reliability, Option<Constant>)>,
    pub entry: Entry<'a>,
}

impl<'a> Reader<'a> {
    pub fn requirements(
        &mut self,
        fields: &Fields<'a>,
        is_optional: bool,
    ) -> Option<Vec<Requirement<'a>>> {
        let entries = match (fields.get("constraint"), fields.get("outputs")) {
            (Some(entry), _) => {
                let entries = self.faults.one_or_more(entry)?;
                let detail = "the list is empty; give at least one formula";
                self.require(is_optional || !entries.is_empty(), entry, detail)?;
                entries
            }
            _ if is_optional => Vec::new(),
            (None, Some(outputs)) => {
                let detail = "`outputs` is empty; give at least one, or a `constraint`";
                return self.faults.add(outputs, detail);
            }
            (None, None) => {
                let detail = "`constraint` is missing; give one, or `outputs`";
                return self.faults.add(&fields.whole, detail);
            }
        };
        let mut names = HashSet::new();
        let parts = every(entries.iter().map(|entry| {
            if entry.raw.starts_with('{') {
                return Some(vec![self.described(entry, &mut names)?]);
            }
            let (spelling, conjuncts) = self.formula(entry)?;
            self.understood.constraint.push(spelling.into());
            let plain = |(text, formula)| Requirement {
                part: model::Requirement {
                    name: None,
                    text,
                    formula,
                },
                level: None,
                entry: entry.clone(),
            };
            Some(conjuncts.into_iter().map(plain).collect())
        }))?;
        Some(parts.into_iter().flatten().collect())
    }

    /// Its standard spelling, and the operands of its outermost `and`.
    pub fn formula(&mut self, entry: &Entry<'a>) -> Option<(String, Vec<(String, Id)>)> {
        if !entry.raw.starts_with('"') {
            return self.faults.expected(entry, FORMULA);
        }
        let source = self.source(entry)?;
        self.scope.mark_used(&source.formula);
        Some((source.formula.spelling.clone(), self.conjuncts(&source)?))
    }

    fn described(
        &mut self,
        entry: &Entry<'a>,
        names: &mut HashSet<String>,
    ) -> Option<Requirement<'a>> {
        let fields = self.faults.fields(entry, &KEYS, FORMULA)?;
        self.text(&fields, "description");
        let name = fields
            .get("name")
            .map(|name| self.requirement_name(name, names));
        let (formula, level) = match ["formula", "probability", "reliability_index"].map(|key| fields.get(key)) {
            [Some(formula), Some(level), None] => (formula, self.probability(level).map(Some)),
            [Some(formula), None, Some(level)] => (formula, self.reliability_index(level).map(|level| Some((level, None)))),
[Some(formula), None, None] => (formula, Some(None)),
            _ if fields.has_stray_key => return None,
            _ => return self.faults.add(entry, "a requirement is a formula in quotes, or has `formula` with at most one of `probability` and `reliability_index`"),
        };
        let (spelling, conjuncts) = self.formula(formula)?;
        let mut echoed = json!(echo::fields(&fields));
        echoed["formula"] = Value::from(spelling);
        self.understood.constraint.push(echoed);
        let part = model::Requirement {
            name: name.map_or(Some(None), |name| name.map(Some))?,
            text: self.faults.string(formula, FORMULA)?,
            formula: self.graph.all(conjuncts.into_iter().map(|(_, id)| id)),
        };
        Some(Requirement {
            part,
            level: level?,
            entry: entry.clone(),
        })
    }

    fn requirement_name(&mut self, entry: &Entry, names: &mut HashSet<String>) -> Option<String> {
        let name = self.faults.string(entry, "a string")?;
        let detail =
            format!("a requirement's `name` must have from 1 to {LONGEST_NAME} characters");
        self.require(
            !name.trim().is_empty() && name.chars().count() <= LONGEST_NAME,
            entry,
            detail,
        )?;
        let detail = format!("two requirements are named {}", quoted(&name));
        self.require(names.insert(name.clone()), entry, detail)?;
        Some(name)
    }

    pub fn require_strict_probability(&mut self, value: &Constant, entry: &Entry) -> Option<()> {
        let detail = "a required probability must be above 0 and below 1, such as 0.95";
        self.require(is_between(value, [0, 1], true), entry, detail)
    }

    fn probability(&mut self, entry: &Entry<'a>) -> Option<(Reliability, Option<Constant>)> {
        let probability = self.constant(entry)?;
        self.require_strict_probability(&probability, entry)?;
        Some((with_complement(&probability), Some(probability)))
    }

    fn reliability_index(&mut self, entry: &Entry<'a>) -> Option<Reliability> {
        let index = self.constant(entry)?.enclosure();
        let detail = format!("a reliability index must be within ±{MOST_INDEX}");
        self.require(index.magnitude() <= MOST_INDEX, entry, detail)?;
        let [low, high] = [index.lo, index.hi].map(|end| Law::normal().tails(end));
        let tails = low.hull(high);
        Some(Reliability {
            least_probability: tails.below,
            most_violation: tails.above,
        })
    }
}

pub fn with_complement(probability: &Constant) -> Reliability {
    Reliability {
        least_probability: probability.enclosure(),
        most_violation: Constant::from(1).minus(probability).enclosure(),
    }
}
