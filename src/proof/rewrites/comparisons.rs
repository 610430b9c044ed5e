//! Hands a formula to conditioning.
//!
//! If `g + h` is a positive constant, `g` and `h` are never both at or below zero, so the chances
//! that `g > 0` fails and that `h > 0` fails simply add. Where they are undefined both may fail, so
//! that is counted for one of them only.

use super::event::{Event, Part};
use super::{Place, Planner};
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::Linear;
use crate::numeric::{Binary, Unary};
use crate::proof::conditioning::{Conditioning, Formula};
use crate::proof::plan::{Combination, Plan};
use crate::proof::polarity::Polarity;
use crate::strategy::Method;

const FEW_PARTS: f64 = 4.0;

pub fn plan(event: &Event, _: Place, planner: &mut Planner) -> Option<Plan> {
    let is_pick = |id: Id| matches!(event.graph[id], Node::Pick(..));
    (planner.has_many_variables(event) || event.nodes().into_iter().any(is_pick)).then_some(())?;
    planner.spend(event.graph.len() / 4);
    let conditioning = |formula| Plan::engine(Method::Conditioning, Conditioning::new(formula));
    if !is_one_value(event, planner) {
        let logic = event.with_local_cases().unwrap_or_else(|| event.clone());
        let (parts, polarity) = logic.conjuncts();
        // With many parts it is slow to start, and a system that leads at first seldom closes.
        let handicap = (FEW_PARTS / parts.len() as f64).clamp(0.1, 1.0);
        let whole = conditioning(Formula::new(logic.graph, parts, &planner.laws));
        return Some(whole.with(polarity).handicapped(handicap));
    }
    let ((parts, polarity), mut graph, mut sides) =
        (event.conjuncts(), event.graph.clone(), Vec::new());
    for (index, &(part, mut own)) in parts.iter().enumerate() {
        let Node::Positive {
            mut value,
            mut strict,
        } = graph[part]
        else {
            return None;
        };
        if index == 1 && own == Polarity::Positive && parts[0].1 == Polarity::Positive {
            (value, strict, own) = (graph.unary(Unary::Neg, value), !strict, Polarity::Negative);
        }
        sides.push(
            conditioning(Formula::of_value(
                graph.clone(),
                value,
                strict,
                &planner.laws,
            ))
            .with(own),
        );
    }
    let whole = if sides.len() == 1 {
        sides.pop()?
    } else {
        Plan::combined(Combination::Exclusive, sides)
    };
    Some(whole.with(polarity))
}

/// Whether it is one comparison, or two limits on one value.
pub fn is_one_value(event: &Event, planner: &mut Planner) -> bool {
    let parts = event.conjuncts().0;
    matches!(parts[..], [(only, _)] if matches!(event.graph[only], Node::Positive { .. }))
        || are_limits(event, &parts, planner)
}

/// What is at least zero where a comparison or its negation holds, if it is defined.
pub fn signed_value(graph: &mut Graph, (part, polarity): Part) -> Option<Id> {
    match (&graph[part], polarity) {
        (&Node::Positive { value, .. }, Polarity::Positive) => Some(value),
        (&Node::Positive { value, .. }, Polarity::Negative) => Some(graph.unary(Unary::Neg, value)),
        _ => None,
    }
}

/// Whether the parts are a lower and an upper limit on one value, with room between them.
pub fn are_limits(event: &Event, parts: &[Part], planner: &mut Planner) -> bool {
    let &[first, second] = parts else {
        return false;
    };
    let mut graph = event.graph.clone();
    let [Some(g), Some(h)] = [first, second].map(|part| signed_value(&mut graph, part)) else {
        return false;
    };
    let both = graph.binary(Binary::Add, g, h);
    let [g, h, both] = [g, h, both].map(|value| {
        let (sum, visited) = Linear::of(&graph, value);
        planner.spend(visited);
        sum
    });
    // With the same terms, the two are undefined at the same points.
    g.terms
        .iter()
        .map(|term| term.0)
        .eq(h.terms.iter().map(|term| term.0))
        && both.terms.iter().all(|(_, weight)| weight.is_zero())
        && both.offset.is_positive(true) == Some(true)
}
