//! An `and` or an `or`, enclosed from its parts.

use std::sync::Arc;

use super::event::{Event, Part};
use super::{Place, Planner, comparisons};
use crate::model::graph::Node;
use crate::model::linear::add_multiple;
use crate::numeric::{Binary, Interval};
use crate::proof::Enclosure;
use crate::proof::conditioning::{Formula, Model};
use crate::proof::plan::{Combination, Plan};
use crate::proof::polarity::Polarity;
use crate::proof::system::System;
use crate::strategy::Method;
use crate::strategy::conditioning::{FIRST_PRECISION, blend_weights};

/// The most comparisons that are blended into one.
const MOST_BLENDED: usize = 4;

/// Groups of parts that share no variable are independent, so their probabilities multiply.
pub fn independent(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let (parts, polarity) = event.conjuncts();
    let groups = Some(Event::groups_in(&event.graph, &parts)).filter(|groups| groups.len() > 1)?;
    let plan = |group: &Vec<Part>| {
        let factor = event.conjunction(group);
        planner.spend(factor.graph.len() / 2);
        planner.plan(&factor, place.under(polarity))
    };
    let factors = groups.iter().map(plan).collect();
    Some(Plan::combined(Combination::Independent, factors).with(polarity))
}

/// Parts that share variables, from the chances that one, two or three of them fail.
pub fn system(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let (parts, polarity) = event.conjuncts();
    let is_worth_it = parts.len() > 1 && planner.has_many_variables(event);
    (is_worth_it && !comparisons::are_limits(event, &parts, planner)).then_some(())?;
    let (event, context, count) = (Arc::new(event.clone()), planner.context(), parts.len());
    let failing_together = move |chosen: &[usize]| {
        let event = Arc::clone(&event);
        let chosen = Vec::from_iter(chosen.iter().map(|&index| parts[index]));
        context.defer([0, 100], move |planner| {
            failing_together(&event, &chosen, place.under(!polarity), planner)
        })
    };
    Some(Plan::engine(Method::System, System::new(count, failing_together)).with(polarity))
}

fn failing_together(event: &Event, parts: &[Part], place: Place, planner: &mut Planner) -> Plan {
    let failures: Vec<Part> = parts
        .iter()
        .map(|&(id, polarity)| (id, !polarity))
        .collect();
    let mut joint = event.conjunction(&failures);
    planner.spend(event.graph.len() / 32 + joint.graph.len());
    // A few parts may suit these where the whole did not.
    let mut place = place.retrying(Method::Chain).retrying(Method::Diagram);
    if parts.len() > 1 {
        place = place.after(Method::System);
    }
    // Two limits on one value fail together only where it is undefined.
    let limits = Vec::from_iter(
        joint
            .conjuncts()
            .0
            .iter()
            .map(|&(id, polarity)| (id, !polarity)),
    );
    if parts.len() == 2
        && comparisons::are_limits(&joint, &limits, planner)
        && let Node::Positive { value, .. } = joint.graph[limits[0].0]
    {
        if limits.iter().any(|limit| limit.1 == Polarity::Negative) {
            // A negated comparison holds there.
            return Plan::settled(Enclosure::certain(false));
        }
        let zero = joint.graph.constant(0);
        let nothing = joint.graph.binary(Binary::Mul, zero, value);
        let is_defined = joint.graph.positive(nothing, false);
        joint.root = joint.graph.not(is_defined);
    }
    planner.plan(&joint, place)
}

/// Where no value is below zero, nor is any sum of them with weights that are not negative. So that
/// one comparison bounds an `and` from above, and closely if the `and` is far rarer than its parts.
pub fn blend(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let (parts, polarity) = event.conjuncts();
    let is_comparison = |part: &Part| matches!(event.graph[part.0], Node::Positive { .. });
    let is_worth_it =
        (2..=MOST_BLENDED).contains(&parts.len()) && planner.has_many_variables(event);
    (is_worth_it && parts.iter().all(is_comparison)).then_some(())?;
    let (event, size) = (event.clone(), event.graph.len());
    let plan = planner
        .context()
        .defer([size, 1000 + 4 * size], move |planner| {
            match blended(&event, &parts, planner) {
                Some(implied) => {
                    let place = place.under(polarity).retrying(Method::Chain);
                    Plan::combined(Combination::Implies, vec![planner.plan(&implied, place)])
                }
                None => Plan::settled(Enclosure::UNKNOWN),
            }
        });
    Some(plan.with(polarity))
}

fn blended(event: &Event, parts: &[Part], planner: &mut Planner) -> Option<Event> {
    let mut graph = event.graph.clone();
    let values: Vec<_> = parts
        .iter()
        .map(|&part| comparisons::signed_value(&mut graph, part))
        .collect::<Option<_>>()?;
    let model = |&value| {
        let formula = Formula::of_value(graph.clone(), value, false, &planner.laws);
        Model::read(&formula, FIRST_PRECISION, planner.interrupt)
    };
    let mut models: Vec<_> = values.iter().map(model).collect::<Option<_>>()?;
    planner.effort.work += models.iter_mut().map(Model::take_work).sum::<u64>();
    let weights = blend_weights(
        (&models, planner.laws.len()),
        &mut planner.effort.work,
        planner.interrupt,
    )?;
    let mut shortfall = graph.constant(0);
    for (&value, weight) in values
        .iter()
        .zip(weights)
        .filter(|(_, weight)| *weight > 0.0)
    {
        shortfall = add_multiple(
            &mut graph,
            shortfall,
            &Interval::point(-weight.min(1.0)).into(),
            value,
        );
    }
    // This also holds where a value is undefined, as a negated part does.
    let falls_short = graph.positive(shortfall, true);
    let root = graph.not(falls_short);
    Some(Event::rewritten(&graph, root, |_, _, _| None))
}
