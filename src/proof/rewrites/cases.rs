//! A discrete variable is a case split: `P(φ) = Σ P(k = v)·P(φ with v for k)`.
//!
//! Putting in the values makes ties exact. Cases that leave the same formula are merged after each
//! variable, so a sum of many coins stays small.

use indexmap::IndexMap;

use super::event::Event;
use super::{Place, Planner};
use crate::model::graph::Node;
use crate::numeric::Interval;
use crate::proof::plan::{Combination, Plan};
use crate::strategy::Method;

/// The most nodes over all the cases of one split. Variables beyond that are left to the paving.
const MOST_NODES: usize = 200_000;
/// With more, conditioning races them. It takes counts as axes, and parts' own variables one by one.
const FEW_CASES: usize = 32;

/// `None` if there is no discrete variable to split on.
pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let mut variables: Vec<(usize, usize)> = Vec::new();
    for id in event.nodes() {
        if let Node::Pick(variable, values) = &event.graph[id] {
            variables.push((*variable, values.len()));
        }
    }
    let count = variables
        .iter()
        .fold(1_usize, |count, each| count.saturating_mul(each.1));
    let is_mixed = variables.len() < event.variables();
    let rivals = [
        (Method::Conditioning, count > FEW_CASES && is_mixed),
        (Method::System, count > MOST_NODES),
    ];
    let may_race = planner.settings.has_races && !place.may_envelop;
    let rivals = rivals.into_iter().filter(|rival| rival.1 && may_race);
    let mut rivals =
        Vec::from_iter(rivals.filter_map(|rival| planner.apply(rival.0, event, place)));
    if !rivals.is_empty() {
        let (event, held) = (event.clone(), event.graph.len());
        let apart = planner.context().defer(
            [held, held.saturating_mul(count.min(MOST_NODES))],
            move |planner| {
                let cases = split(
                    &[(event.clone(), Interval::ONE)],
                    &variables,
                    place,
                    planner,
                );
                cases.unwrap_or_else(|| {
                    planner.plan(
                        &event,
                        place.after(Method::Cases).after(Method::Conditioning),
                    )
                })
            },
        );
        rivals.push(apart);
        return Some(Plan::race(rivals));
    }
    split(
        &[(event.clone(), Interval::ONE)],
        &variables,
        place,
        planner,
    )
}

/// Splits each case on as many of these variables, with so many values, as it can. `None` if none.
fn split(
    whole: &[(Event, Interval)],
    variables: &[(usize, usize)],
    place: Place,
    planner: &mut Planner,
) -> Option<Plan> {
    let (mut cases, mut done) = (None::<Vec<_>>, 0);
    while let Some(&(variable, values)) = variables.get(done)
        && let Some(finer) = split_on(cases.as_deref().unwrap_or(whole), variable, values, planner)
    {
        (cases, done) = (Some(finer), done + 1);
    }
    let (cases, rest) = (cases?, variables[done..].to_vec());
    if rest.is_empty() || planner.spend(0).is_some() {
        return Some(each_alone(&cases, place, planner));
    }
    // Apart, the cases could no longer merge.
    let nodes = cases.iter().map(|case| case.0.graph.len()).sum();
    Some(planner.context().defer([nodes; 2], move |planner| {
        split(&cases, &rest, place, planner).unwrap_or_else(|| each_alone(&cases, place, planner))
    }))
}

fn each_alone(cases: &[(Event, Interval)], place: Place, planner: &mut Planner) -> Plan {
    let place = place.retrying(Method::Simplification);
    let (plans, weights) = cases
        .iter()
        .map(|(case, weight)| (planner.plan(case, place), *weight))
        .unzip();
    Plan::combined(Combination::Cases(weights), plans)
}

fn split_on(
    cases: &[(Event, Interval)],
    variable: usize,
    values: usize,
    planner: &mut Planner,
) -> Option<Vec<(Event, Interval)>> {
    let mut merged = IndexMap::<Vec<Node>, (Event, Interval)>::new();
    let mut nodes = 0;
    for index in 0..values {
        let mass = planner.laws[variable].mass(Interval::new(index as f64, (index + 1) as f64));
        for (event, weight) in cases {
            planner.spend(event.graph.len())?;
            let case = event.given(variable, |table| table[index].clone());
            let (key, weight) = (case.key()?, weight.tight_mul(mass));
            match merged.get_mut(&key) {
                Some((_, total)) => *total = total.tight_add(weight),
                None => {
                    nodes += key.len();
                    merged.insert(key, (case, weight));
                }
            }
            (nodes <= MOST_NODES).then_some(())?;
        }
    }
    Some(merged.into_values().collect())
}
