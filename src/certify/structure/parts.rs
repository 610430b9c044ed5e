//! An `and` or an `or`, enclosed from its parts.

use super::event::{Event, Part};
use super::{MANY_VARIABLES, Place, Planner, comparisons};
use crate::certify::plan::{Combination, Plan};

/// The most parts that are enclosed one by one although they share variables.
const MOST_PARTS: usize = 16;

/// Groups of parts that share no variable are independent, so their probabilities multiply.
pub fn independent(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let (parts, polarity) = event.conjuncts();
    let groups = Some(event.independent_groups(&parts)).filter(|groups| groups.len() > 1)?;
    let plan = |group: &Vec<Part>| {
        let factor = event.conjunction(group);
        planner.spend(factor.graph.len() / 2)?;
        Some(planner.plan(&factor, place.under(polarity)))
    };
    let factors = groups.iter().map(plan).collect::<Option<_>>()?;
    Some(Plan::combined(Combination::Independent, factors).with(polarity))
}

/// Boole's bounds, which hold however the parts depend on each other.
pub fn dependent(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let (parts, polarity) = event.conjuncts();
    let is_worth_it =
        (2..=MOST_PARTS).contains(&parts.len()) && event.variables() >= MANY_VARIABLES;
    (is_worth_it && !comparisons::are_limits(event, &parts, planner)).then_some(())?;
    let plan = |&part: &Part| {
        let alone = event.conjunction(&[part]);
        planner.spend(alone.graph.len())?;
        Some(planner.plan(&alone, place.under(polarity)))
    };
    let pieces = parts.iter().map(plan).collect::<Option<_>>()?;
    Some(Plan::combined(Combination::Dependent, pieces).with(polarity))
}
