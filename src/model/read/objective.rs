//! The `objective` section, and the demands that the requirements make under it.

use serde_json::json;

use super::json::{Entry, Fields};
use super::requirements::{Requirement, with_complement};
use super::{Reader, echo};
use crate::model::graph::Id;
use crate::model::{Demand, Objective, Options, Reliability};
use crate::numeric::{Interval, Unary};

const KEYS: [&str; 4] = ["minimize", "maximize", "minimise", "maximise"];
const WANTED: &str = "an object such as {\"minimize\": \"b*h\"}";
/// Each has a model and a certifier of its own.
const MOST_DEMANDS: usize = 512;
const CERTAIN: Reliability = Reliability {
    least_probability: Interval::ONE,
    most_violation: Interval::ZERO,
};

impl<'a> Reader<'a> {
    /// The inner `None` is a problem without one.
    pub fn objective(
        &mut self,
        fields: &Fields<'a>,
        requirements: Option<&[Requirement]>,
        options: Option<&Options>,
    ) -> Option<Option<Objective>> {
        let Some(section) = fields.get("objective") else {
            let Some(levelled) = requirements?.iter().find(|each| each.level.is_some()) else {
                return Some(None);
            };
            let detail = "a requirement with a `probability` or a `reliability_index` needs an `objective`; \
                          to decide whether a probability can be reached, give `options.target`";
            return self.faults.add(&levelled.entry, detail);
        };
        let (value, is_maximised, entry) = self.cost(section)?;
        let is_random = self.graph.randomness();
        let detail = "the objective cannot depend on a random variable; to optimise a quantile, add a parameter \
                      `q`, make it the objective, and require `… <= q` with a `probability`";
        self.require(!is_random[value.index()], &entry, detail)?;
        let detail = "the objective cannot depend on a range; to optimise its worst value, add a parameter `q`, make it \
                      the objective, and require `… <= q`";
        self.require(!self.reads_range(value), &entry, detail)?;
        self.require_defined(value, &entry, "the objective must have a value")?;
        Some(Some(Objective {
            demands: self.demands(requirements?, options?, &is_random)?,
            cost: if is_maximised {
                self.apply(Unary::Neg, value)
            } else {
                value
            },
            is_maximised,
        }))
    }

    /// The expression, whether it is to be maximised, and where it stands.
    fn cost(&mut self, section: &Entry<'a>) -> Option<(Id, bool, Entry<'a>)> {
        let (is_maximised, entry) = self.sense(section)?;
        let value = self.expression(&entry)?;
        self.understood.objective =
            Some(json!({KEYS[usize::from(is_maximised)]: echo::value(&entry)}));
        Some((value, is_maximised, entry))
    }

    /// Whether it is to be maximised, and where it stands.
    pub fn sense(&mut self, section: &Entry<'a>) -> Option<(bool, Entry<'a>)> {
        let fields = self.faults.fields(section, &KEYS, WANTED)?;
        let [(key, entry)] = Vec::from_iter(&fields.given)[..] else {
            (!fields.has_stray_key).then_some(())?;
            let detail = "`objective` takes one of `minimize` and `maximize`";
            return self.faults.add(section, detail);
        };
        Some((key.starts_with("max"), entry.clone()))
    }

    fn demands(
        &mut self,
        requirements: &[Requirement],
        options: &Options,
        is_random: &[bool],
    ) -> Option<Vec<Demand>> {
        let (mut demands, mut plain) = (Vec::new(), Vec::new());
        let demand = |formula, is_random, (level, exact_level), requirements| Demand {
            formula,
            is_random,
            level,
            exact_level,
            requirements,
        };
        for (index, each) in requirements.iter().enumerate() {
            let is_random = is_random[each.part.formula.index()];
            match each
                .level
                .clone()
                .or((!is_random).then_some((CERTAIN, None)))
            {
                Some(level) => {
                    demands.push(demand(each.part.formula, is_random, level, vec![index]))
                }
                None => plain.push(index),
            }
            let detail = format!(
                "with an `objective`, at most {MOST_DEMANDS} requirements may have a probability of their own or be free of chance"
            );
            self.require(demands.len() <= MOST_DEMANDS, &each.entry, detail)?;
        }
        if let Some(&first) = plain.first() {
            let Some(target) = &options.target else {
                // One that is at fault has been reported.
                (!self.understood.options.contains_key("target")).then_some(())?;
                let detail = "this is random, so with an `objective` it needs a `probability` or a `reliability_index` \
                              of its own, or else `options.target`";
                return self.faults.add(&requirements[first].entry, detail);
            };
            let parts = plain.iter().map(|&index| requirements[index].part.formula);
            let formula = self.graph.all(parts);
            demands.push(demand(
                formula,
                true,
                (with_complement(target), Some(target.clone())),
                plain,
            ));
        }
        Some(demands)
    }
}
