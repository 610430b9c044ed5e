//! Turns a kink into logic, so that the rules see smooth boundaries that meet.
//!
//! Where `a` and `b` are defined, `r + c·max(a, b) > 0` is `r + c·a > 0 or r + c·b > 0` if `c` is
//! positive, and their `and` if it is negative. `min` is the reverse, `|a|` is `max(a, -a)`, and
//! `>=` is alike. Where one is undefined the comparison is false, and so is the `and`. The `or` is
//! false only if both are, as for `|a|`.

use super::{Place, Planner};
use crate::proof::plan::Plan;
use crate::strategy::Method;

use super::event::Event;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::{Linear, add_multiple};
use crate::numeric::{Binary, Unary};

/// `None` if no kink unfolds.
pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let unfolded = unfolded(event, planner)?;
    let place = place.after(Method::Kinks).retrying(Method::Simplification);
    Some(planner.plan_rewritten(event, &unfolded, place))
}

pub(super) fn unfolded(event: &Event, planner: &mut Planner) -> Option<Event> {
    (event.nodes().into_iter()).find(|&id| is_kink(&event.graph, id))?;
    let mut has_changed = false;
    let unfolded = Event::rewritten(&event.graph, event.root, |graph, id, copies| {
        let Node::Positive { value, strict } = event.graph[id] else {
            return None;
        };
        let mut left = planner.settings.tuning.most_kinks;
        let formula = unfold(graph, copies.of(value), strict, &mut left, planner);
        has_changed |= formula.is_some();
        formula
    });
    has_changed.then_some(unfolded)
}

fn is_kink(graph: &Graph, id: Id) -> bool {
    matches!(
        graph[id],
        Node::Unary(Unary::Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..)
    )
}

fn unfold(
    graph: &mut Graph,
    value: Id,
    strict: bool,
    left: &mut usize,
    planner: &mut Planner,
) -> Option<Id> {
    *left = left.checked_sub(1)?;
    planner.spend(0)?;
    let (mut rest, visited) = Linear::of(graph, value);
    planner.spend(visited);
    let kinks: Vec<usize> = (0..rest.terms.len())
        .filter(|&i| is_kink(graph, rest.terms[i].0))
        .collect();
    // A sum of many kinks would unfold into exponentially many comparisons.
    let (kink, weight) = rest
        .terms
        .remove(*kinks.first().filter(|_| kinks.len() <= 2)?);
    (!weight.enclosure().contains(0.0)).then_some(())?;
    let (branches, is_max) = match graph[kink] {
        Node::Unary(_, a) => ([a, graph.unary(Unary::Neg, a)], true),
        Node::Binary(op, a, b) => ([a, b], op == Binary::Max),
        _ => return None,
    };
    let is_either = is_max == (weight.enclosure().lo > 0.0);
    if is_either && matches!(graph[kink], Node::Binary(..)) && !graph.is_total(kink) {
        return None;
    }
    let rest = rest.build(graph, |term| term);
    let parts = branches.map(|branch| {
        let value = add_multiple(graph, rest, &weight, branch);
        unfold(graph, value, strict, left, planner).unwrap_or_else(|| graph.positive(value, strict))
    });
    Some(if is_either {
        graph.any(parts)
    } else {
        graph.all(parts)
    })
}
