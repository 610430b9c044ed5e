//! Hands one comparison, or two limits on one value, to the engines that take a single comparison.
//!
//! If `g + h` is a positive constant, `g` and `h` are never both at or below zero, so the chances
//! that `g > 0` fails and that `h > 0` fails simply add. Where they are undefined both may fail, so
//! that is counted for one of them only.

use super::event::{Event, Part};
use super::{MANY_VARIABLES, Place, Planner};
use crate::certify::conditioning::{Comparison, Conditioning};
use crate::certify::convolution::Convolution;
use crate::certify::plan::{Combination, Plan};
use crate::certify::polarity::Polarity;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::Linear;
use crate::numeric::{Binary, Constant, Unary};
use crate::tape::Tape;

/// With fewer variables, columns always win.
const FEWEST_TERMS: usize = 3;

/// A plan for the chance that a value is above zero or, unless strict, at it.
type Offer = fn(&mut Graph, Id, bool, &mut Planner) -> Option<Plan>;

const ENGINES: &[Offer] = &[convolution, conditioning];

pub fn plan(event: &Event, _: Place, planner: &mut Planner) -> Option<Plan> {
    let (parts, polarity) = event.conjuncts();
    (event.variables() >= FEWEST_TERMS && (parts.len() == 1 || are_limits(event, &parts, planner)))
        .then_some(())?;
    let (mut graph, mut sides) = (event.graph.clone(), Vec::new());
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
        let engines: Vec<_> = (ENGINES
            .iter()
            .filter_map(|offer| offer(&mut graph, value, strict, planner)))
        .collect();
        (!engines.is_empty()).then_some(())?;
        sides.push(Plan::race(engines).with(own));
    }
    let whole = if sides.len() == 1 {
        sides.pop()?
    } else {
        Plan::combined(Combination::Exclusive, sides)
    };
    Some(whole.with(polarity))
}

/// Whether the parts are a lower and an upper limit on one value, with room between them.
pub fn are_limits(event: &Event, parts: &[Part], planner: &mut Planner) -> bool {
    let &[first, second] = parts else {
        return false;
    };
    let mut graph = event.graph.clone();
    let [Some(g), Some(h)] =
        [first, second].map(|(part, polarity)| match (&graph[part], polarity) {
            (&Node::Positive { value, .. }, Polarity::Positive) => Some(value),
            (&Node::Positive { value, .. }, Polarity::Negative) => {
                Some(graph.unary(Unary::Neg, value))
            }
            _ => None,
        })
    else {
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

fn conditioning(graph: &mut Graph, value: Id, strict: bool, planner: &mut Planner) -> Option<Plan> {
    let variables = graph
        .reachable(&[value])
        .into_iter()
        .filter_map(|id| graph[id].variable());
    (variables.count() >= MANY_VARIABLES).then_some(())?;
    planner.spend(graph.len() / 8)?;
    Some(Plan::engine(Conditioning::new(Comparison {
        graph: graph.clone(),
        value,
        strict,
        laws: planner.laws.to_vec(),
    })))
}

/// For a sum of terms in one variable each. Its enclosure holds whichever way ties count.
fn convolution(graph: &mut Graph, value: Id, _: bool, planner: &mut Planner) -> Option<Plan> {
    let (sum, visited) = Linear::of(graph, value);
    planner.spend(visited + graph.len() / 8)?;
    // Each node's one variable; `Err` if it has several.
    let mut owners: Vec<Result<Option<usize>, ()>> = vec![Ok(None); graph.len()];
    for id in graph.reachable(&[value]) {
        let mut operands = graph[id].operands().map(|operand| owners[operand.index()]);
        owners[id.index()] =
            operands.try_fold(graph[id].variable(), |known, next| match (known, next?) {
                (Some(a), Some(b)) if a != b => Err(()),
                (a, b) => Ok(a.or(b)),
            });
    }
    let mut groups: Vec<(usize, Linear)> = Vec::new();
    for term in sum.terms {
        let variable = owners[term.0.index()].ok()??;
        match groups.iter_mut().find(|(known, _)| *known == variable) {
            Some((_, group)) => group.terms.push(term),
            None => groups.push((
                variable,
                Linear {
                    offset: Constant::from(0),
                    terms: vec![term],
                },
            )),
        }
    }
    (groups.len() >= FEWEST_TERMS).then_some(())?;
    groups[0].1.offset = sum.offset;
    let mut terms = Vec::new();
    for (variable, group) in groups {
        let value = group.build(graph, |term| term);
        let holder = graph.positive(value, true);
        terms.push((Tape::compile(graph, holder), planner.laws[variable].clone()));
    }
    Convolution::new(terms).map(Plan::engine)
}
