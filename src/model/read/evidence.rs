//! The `given` section.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::json::{Entry, Fields, plain_key};
use super::likelihood::Likelihood;
use super::requirements::FORMULA;
use super::{Reader, echo, every};
use crate::model::graph::Id;
use crate::model::{Form, Observation};
use crate::numeric::Constant;

const KEYS: [&str; 7] = [
    "name",
    "formula",
    "measured",
    "value",
    "std",
    "error",
    "description",
];
const WANTED: &str = "a formula in quotes, or a measurement such as \
    {\"measured\": \"wall\", \"value\": 8.1, \"std\": 0.2}";
const NO_PEAK: &str = "the density of this error has no peak, so one reading could outweigh all else; \
    use a law whose density is bounded, or make the error a random variable and give a formula";
const NOT_FIXED: &str = "an error's fields must be constants; for an error that grows with what is \
    measured, measure its logarithm";

/// All that has been read of the section.
#[derive(Default)]
pub struct Given {
    pub observations: Vec<Observation>,
    /// What must hold, but for the readings' tests.
    pub facts: Vec<Id>,
    /// By what was measured with a normal error: the total precision, and the readings summed by theirs.
    pub readings: IndexMap<Id, [Constant; 2]>,
    /// Of the other readings.
    pub likelihoods: Vec<Likelihood>,
}

impl<'a> Reader<'a> {
    /// The inner `None` is a section that is absent or empty.
    pub fn given(&mut self, section: Option<&Entry<'a>>) -> Option<Option<Given>> {
        let entries = section.map_or(Some(Vec::new()), |own| self.faults.one_or_more(own))?;
        let mut given = Given::default();
        every(
            entries
                .iter()
                .map(|entry| self.observation(entry, &mut given)),
        )?;
        Some((!entries.is_empty()).then_some(given))
    }

    fn observation(&mut self, entry: &Entry<'a>, given: &mut Given) -> Option<()> {
        if entry.raw.starts_with('"') {
            let (spelling, observation) = self.fact(entry, given)?;
            self.understood.given.push(spelling.into());
            given.observations.push(observation);
            return Some(());
        }
        let fields = self.faults.fields(entry, &KEYS, WANTED)?;
        self.text(&fields, "description");
        let name = self.text(&fields, "name");
        let mut echoed = json!(echo::fields(&fields));
        let keys = ["formula", "measured", "value", "std", "error"];
        let mut observation = match keys.map(|key| fields.get(key)) {
            [Some(formula), None, None, None, None] => {
                let (spelling, observation) = self.fact(formula, given)?;
                echoed["formula"] = spelling.into();
                observation
            }
            [None, Some(_), Some(_), std, error] if std.is_some() != error.is_some() => {
                self.measurement(&fields, given, &mut echoed)?
            }
            _ if fields.has_stray_key => return None,
            _ => {
                let detail = "evidence has a `formula`, or else `measured` and `value` with one of `std` and `error`";
                return self.faults.add(entry, detail);
            }
        };
        observation.text = name.unwrap_or(observation.text);
        self.understood.given.push(echoed);
        given.observations.push(observation);
        Some(())
    }

    /// With its standard spelling.
    fn fact(&mut self, entry: &Entry<'a>, given: &mut Given) -> Option<(String, Observation)> {
        let (spelling, conjuncts) = self.formula(entry)?;
        let observation = Observation {
            text: self.faults.string(entry, FORMULA)?,
            is_measurement: false,
            possible: self.graph.all(conjuncts.into_iter().map(|(_, id)| id)),
        };
        given.facts.push(observation.possible);
        Some((spelling, observation))
    }

    fn measurement(
        &mut self,
        fields: &Fields<'a>,
        given: &mut Given,
        echoed: &mut Value,
    ) -> Option<Observation> {
        let (formula, value) = (fields.get("measured")?, fields.get("value")?);
        let wanted = "what was measured, as an expression in quotes";
        let text = self.faults.string(formula, wanted)?;
        let source = self.source(formula)?;
        let measured = (self.value_of(&source)).and_then(|own| self.as_number(&own, formula));
        let entries = self.faults.one_or_more(value)?;
        self.require(
            !entries.is_empty(),
            value,
            "`value` is empty; give at least one reading",
        )?;
        let values = every(entries.iter().map(|entry| self.settled(entry)));
        echoed["measured"] = source.formula.spelling.into();

        let [bias, deviation] = if let Some(std) = fields.get("std") {
            let deviation = self.settled(std)?;
            let rule = "must be above 0; for an exact value, give a formula";
            self.require_of(
                fields,
                "std",
                deviation.is_positive(true) == Some(true),
                rule,
            )?;
            [0.into(), deviation]
        } else {
            let law = fields.get("error")?;
            self.require_constant_fields(law)?;
            let (recipe, understood) = self.read_law(law)?;
            echoed["error"] = json!(understood);
            self.require(
                !recipe.law.is_discrete(),
                law,
                "an error must have a continuous law",
            )?;
            let constant = |id: Id| self.graph.as_constant(id).cloned();
            let fixed: Option<Vec<_>> = recipe.form.fields().into_iter().map(constant).collect();
            let fixed = fixed.or_else(|| self.faults.add(law, NOT_FIXED))?;
            let is_affine = matches!(
                recipe.form,
                Form::Scaled {
                    exponential: None,
                    ..
                }
            );
            if !(is_affine && recipe.law.is_standard_normal()) {
                let mut limits = Vec::new();
                for value in values? {
                    let (known, error) = (self.graph.known(), self.sub(value, measured?));
                    let found = self.likelihood(&recipe, error);
                    let mut found = found.or_else(|| self.faults.add(law, NO_PEAK))?;
                    self.spend(formula, self.graph.known() - known)?;
                    limits.append(&mut found.limits);
                    let bins = found.bins.iter().map(|bin| bin.inside);
                    limits.extend((!found.bins.is_empty()).then(|| self.graph.any(bins)));
                    given.likelihoods.push(found);
                }
                given.facts.extend(&limits);
                return Some(self.measured(text, measured?, limits));
            }
            [fixed[0].clone(), fixed[1].clone()]
        };
        let precision = Constant::from(1).over(&deviation.times(&deviation));
        let detail = "this error is too small to compute with";
        let precision = precision.or_else(|| self.faults.add(&fields.whole, detail))?;
        for value in values? {
            self.spend(formula, 1)?;
            let [total, sum] = (given.readings.entry(measured?)).or_insert([0.into(), 0.into()]);
            *sum = sum.plus(&value.minus(&bias).times(&precision));
            *total = total.plus(&precision);
        }
        Some(self.measured(text, measured?, Vec::new()))
    }

    /// A law's own rules would blame the range of the parameters.
    fn require_constant_fields(&mut self, law: &Entry<'a>) -> Option<()> {
        for (key, entry) in self.faults.members(law, "a law, as of a random variable")? {
            let is_words = ["distribution", "description", "truncate"].contains(&&*plain_key(&key));
            if entry.raw.starts_with('"') && !entry.raw.contains('%') && !is_words {
                let source = self.source(&entry)?;
                let is_fixed = self.value_of(&source)?.continuous.is_none();
                self.require(is_fixed, &entry, NOT_FIXED)?;
            }
        }
        Some(())
    }

    fn measured(&mut self, text: String, measured: Id, limits: Vec<Id>) -> Observation {
        // A limit is false where what was measured has no value.
        let has_value = limits.is_empty().then(|| self.has_value(measured));
        Observation {
            text,
            is_measurement: true,
            possible: self.graph.all(limits.into_iter().chain(has_value)),
        }
    }
}
