//! A sum of values that are each 0 or 1, against a constant, is logic: at least so many formulas hold.
//!
//! A term with no weight is there only to leave the sum undefined in places. If it is a root or a
//! logarithm, it becomes the comparison that says where it has a value.

use super::event::Event;
use super::{Place, Planner};
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::Linear;
use crate::model::tally::as_logic;
use crate::numeric::{Binary, Constant, Unary};
use crate::proof::plan::Plan;
use crate::strategy::Method;

/// Bounds the recursion.
const MOST_DEPTH: usize = 12;

pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let source = &event.graph;
    let is_sign = |id: &Id| match &source[*id] {
        Node::Unary(Unary::Step, _) => true,
        Node::Pick(_, values) => is_zero_or_one(values),
        &Node::Binary(Binary::Mul, a, b) => [a, b]
            .into_iter()
            .filter_map(|each| source.as_constant(each))
            .any(Constant::is_zero),
        _ => false,
    };
    event.nodes().iter().find(|id| is_sign(id))?;
    let mut has_changed = false;
    let logic = Event::rewritten(source, event.root, |graph, id, copies| {
        let Node::Positive { value, strict } = source[id] else {
            return None;
        };
        planner.spend(0)?;
        let (mut sum, visited) = Linear::of(graph, copies.of(value));
        planner.spend(visited);
        let mut parts = Vec::new();
        for (term, _) in sum.terms.extract_if(.., |(_, weight)| weight.is_zero()) {
            let Node::Unary(op @ (Unary::Sqrt | Unary::Log), argument) = graph[term] else {
                return None;
            };
            parts.push(graph.positive(argument, op == Unary::Log));
        }
        let own = match sum.terms.len() {
            0 if !parts.is_empty() => graph.truth(sum.offset.is_positive(strict)?),
            _ => as_logic(graph, (&sum, strict), |graph, term| {
                indicated(graph, term, &mut { 1 << MOST_DEPTH }, MOST_DEPTH)
            })?,
        };
        has_changed = true;
        Some(graph.all(parts.into_iter().chain([own])))
    });
    let place = place
        .after(Method::Tallies)
        .retrying(Method::Simplification);
    has_changed.then(|| {
        planner.plan(
            &Event::rewritten(&logic.graph, logic.root, |_, _, _| None),
            place,
        )
    })
}

fn is_zero_or_one(values: &[Constant]) -> bool {
    values.iter().all(|value| value.is_zero() || value.is_one())
}

/// The formula for where a term is 1, if it is 0 everywhere else.
fn indicated(graph: &mut Graph, term: Id, visits_left: &mut usize, depth: usize) -> Option<Id> {
    *visits_left = visits_left.checked_sub(1)?;
    let depth = depth.checked_sub(1)?;
    let mut inner = |graph: &mut Graph, id: Id| indicated(graph, id, visits_left, depth);
    Some(match graph[term] {
        Node::Pick(_, ref values) if is_zero_or_one(values) => graph.positive(term, true),
        Node::Unary(Unary::Step, a) if graph.is_total(a) => graph.positive(a, true),
        Node::Binary(Binary::Sub, one, a)
            if graph.as_constant(one).is_some_and(Constant::is_one) =>
        {
            let formula = inner(graph, a)?;
            graph.not(formula)
        }
        Node::Binary(op @ (Binary::Mul | Binary::Min | Binary::Max), a, b) => {
            let parts = [inner(graph, a)?, inner(graph, b)?];
            if op == Binary::Max {
                graph.any(parts)
            } else {
                graph.all(parts)
            }
        }
        _ => return None,
    })
}
