//! The `outputs` section.

use std::collections::HashSet;

use serde_json::json;

use super::json::{Entry, Fields};
use super::numbers::{is_below, is_between};
use super::{Reader, echo, every};
use crate::model::graph::Id;
use crate::model::{Output, quoted};
use crate::numeric::Constant;

const KEYS: [&str; 7] = [
    "formula",
    "unit",
    "limits",
    "quantiles",
    "coverage",
    "tail_means",
    "description",
];
const FORMULA: &str = "a formula in quotes, such as \"b*h\"";
/// Of a name or a unit, which every progress event repeats.
const LONGEST_LABEL: usize = 200;
/// Quantiles, and tail means, of one output.
const MOST_PROBABILITIES: usize = 32;

/// Gives a formula's node and its standard spelling.
type ReadFormula<'a> = fn(&mut Reader<'a>, &Entry<'a>) -> Option<(Id, String)>;

impl<'a> Reader<'a> {
    /// Each output's name and where it stands. The names are labels, which no formula can read.
    pub fn declare_outputs(
        &mut self,
        section: Option<&Entry<'a>>,
    ) -> Option<Vec<(String, Entry<'a>)>> {
        let Some(section) = section else {
            return Some(Vec::new());
        };
        let wanted = "an object with a key for each output, such as {\"area\": \"b*h\"}";
        let members = self.faults.members(section, wanted)?;
        let (count, most) = (members.len(), self.limits.outputs);
        let detail = format!("there are {count} outputs, and the limit is {most}");
        self.require(count <= most, section, detail)?;
        self.has_outputs = count > 0;
        let mut names = HashSet::new();
        for (name, entry) in &members {
            if name.trim().is_empty() || name.chars().count() > LONGEST_LABEL {
                let detail =
                    format!("an output's name must have from 1 to {LONGEST_LABEL} characters");
                self.faults.add::<()>(entry, detail);
            } else if !names.insert(name) {
                let detail = format!("two outputs are named {}", quoted(name));
                self.faults.add::<()>(entry, detail);
            }
        }
        Some(members)
    }

    pub fn outputs(
        &mut self,
        declared: Vec<(String, Entry<'a>)>,
        read: ReadFormula<'a>,
    ) -> Option<Vec<Output>> {
        let output = |(name, entry)| self.output(name, &entry, read);
        every(declared.into_iter().map(output))
    }

    fn output(&mut self, name: String, entry: &Entry<'a>, read: ReadFormula<'a>) -> Option<Output> {
        if entry.raw.starts_with('"') {
            let (value, spelling) = read(self, entry)?;
            (self.understood.outputs).insert(name.clone(), spelling.into());
            return Some(Output {
                name,
                unit: None,
                value,
                prior: value,
                limits: [None, None],
                quantiles: Vec::new(),
                coverage: None,
                tail_means: Vec::new(),
            });
        }
        let wanted = format!("{FORMULA}, or an object with a `formula`");
        let fields = self.faults.fields(entry, &KEYS, &wanted)?;
        let formula = match fields.get("formula") {
            Some(formula) => read(self, formula),
            None if fields.has_stray_key => None,
            None => self.faults.add(entry, "`formula` is missing"),
        };
        self.text(&fields, "description");
        let unit = self.unit(&fields);
        let limits = self.output_limits(fields.get("limits"));
        let quantiles = self.probabilities(&fields, "quantiles", "a quantile's probability");
        let coverage = (fields.get("coverage")).map(|entry| self.fraction(entry, "`coverage`"));
        let tail_means = self.probabilities(&fields, "tail_means", "a tail mean's probability");
        let (value, spelling) = formula?;
        let output = Output {
            name,
            unit,
            value,
            prior: value,
            limits: limits?,
            quantiles: quantiles?,
            coverage: coverage.map_or(Some(None), |coverage| coverage.map(Some))?,
            tail_means: tail_means?,
        };
        let mut echoed = json!(echo::fields(&fields));
        echoed["formula"] = spelling.into();
        (self.understood.outputs).insert(output.name.clone(), echoed);
        Some(output)
    }

    pub fn output_value(&mut self, entry: &Entry<'a>) -> Option<(Id, String)> {
        if !entry.raw.starts_with('"') {
            return self.faults.expected(entry, FORMULA);
        }
        let source = self.source(entry)?;
        let value = self.value_of(&source)?;
        let detail = "this is true or false where a number belongs; write `if(…, 1, 0)` around it, \
                      or make it the `constraint` to get its probability";
        self.require(!value.is_formula, entry, detail)?;
        Some((self.as_number(&value, entry)?, source.formula.spelling))
    }

    /// `None` also if it is at fault.
    fn unit(&mut self, fields: &Fields) -> Option<String> {
        let unit = self.text(fields, "unit")?;
        let rule = format!("may have at most {LONGEST_LABEL} characters");
        self.require_of(fields, "unit", unit.chars().count() <= LONGEST_LABEL, &rule)?;
        Some(unit)
    }

    fn output_limits(&mut self, entry: Option<&Entry<'a>>) -> Option<[Option<Constant>; 2]> {
        let Some(entry) = entry else {
            return Some([None, None]);
        };
        let wanted = "[lower, upper], with null for no limit";
        let ends = self.faults.list(entry, wanted)?;
        self.require(ends.len() == 2, entry, format!("`limits` is {wanted}"))?;
        let [lower, upper] = [&ends[0], &ends[1]].map(|end| match end.is_null() {
            true => Some(None),
            false => self.settled(end).map(Some),
        });
        let limits = [lower?, upper?];
        if let [Some(lower), Some(upper)] = &limits {
            let detail = "the lower limit must come first, and be below the upper";
            self.require(is_below(lower, upper, true), entry, detail)?;
        }
        Some(limits)
    }

    fn probabilities(
        &mut self,
        fields: &Fields<'a>,
        key: &str,
        noun: &str,
    ) -> Option<Vec<Constant>> {
        let Some(list) = fields.get(key) else {
            return Some(Vec::new());
        };
        let entries = self.faults.one_or_more(list)?;
        let count = entries.len();
        let rule = format!("has {count} entries, and the limit is {MOST_PROBABILITIES}");
        self.require_of(fields, key, count <= MOST_PROBABILITIES, &rule)?;
        let mut seen = HashSet::new();
        every(entries.iter().map(|entry| {
            let probability = self.fraction(entry, noun)?;
            let detail = format!("this is in `{key}` twice; keep one");
            self.require(seen.insert(probability.clone()), entry, detail)?;
            Some(probability)
        }))
    }

    fn fraction(&mut self, entry: &Entry<'a>, noun: &str) -> Option<Constant> {
        let detail = format!("{noun} must be above 0 and below 1, such as 0.95");
        self.require(entry.without_percent_sign().is_none(), entry, &detail)?;
        let value = self.settled(entry)?;
        self.require(is_between(&value, [0, 1], true), entry, detail)?;
        Some(value)
    }
}
