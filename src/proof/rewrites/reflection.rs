//! Doubles are sparse just below 1, so a variable whose mass piles up there is written as 1 less
//! another.

use std::sync::Arc;

use super::event::Event;
use super::{Place, Planner};

use crate::distribution::Law;
use crate::model::graph::Node;
use crate::numeric::Binary;
use crate::proof::plan::Plan;

/// The event may yet lie at the other end, so the way it was written stays in reserve.
pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    (place.depth == 1).then_some(())?;
    let reflected: Vec<Option<Law>> = planner.laws.iter().map(Law::reflected).collect();
    reflected.iter().find(|law| law.is_some())?;
    let as_written = planner.plan_later(event, place, event.graph.len());
    let mirrored = Event::rewritten(&event.graph, event.root, |graph, id, _| {
        match event.graph[id] {
            Node::Variable(index) if reflected[index].is_some() => {
                let (one, variable) = (graph.constant(1), graph.variable(index));
                Some(graph.binary(Binary::Sub, one, variable))
            }
            _ => None,
        }
    });
    for (law, reflected) in Arc::make_mut(&mut planner.laws).iter_mut().zip(reflected) {
        if let Some(reflected) = reflected {
            *law = reflected;
        }
    }
    let mut plans = vec![planner.plan(&mirrored, place)];
    plans.extend((!place.may_envelop).then(|| as_written.in_reserve()));
    Some(Plan::race(plans))
}
