//! A product whose factors change sign or reach zero, as a case for each pattern of signs.
//!
//! A factor that is linear in a variable has one sign on each side of its root. Given every sign, the
//! product is `±exp` of a sum of logarithms.

use std::sync::Arc;

use super::event::Event;
use super::extremes::Extremes;
use super::{Place, Planner};
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::{Linear, add_multiple};
use crate::numeric::{Binary, Constant, Interval, Unary};
use crate::proof::Enclosure;
use crate::proof::plan::{Combination, Plan};
use crate::strategy::Method;

const FACTORS: std::ops::RangeInclusive<usize> = 3..=40;

struct Factor {
    base: Id,
    exponent: i32,
    /// Unless it is positive: its variable, its root, and whether it rises.
    crossing: Option<(usize, Interval, bool)>,
    /// Whether it has no atoms, and comes as near to zero as can be: a logarithm is then worth taking.
    reaches_zero: bool,
}

/// An event in which each comparison is `offset + weight·product`, for one product.
struct Product {
    event: Event,
    factors: Vec<Factor>,
    comparisons: Vec<(Id, [Constant; 2])>,
}

pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    (event.variables() >= planner.settings.tuning.fewest_terms).then_some(())?;
    let product = Product::read(event, planner)?;
    let mut variables: Vec<usize> = (product.factors.iter())
        .filter_map(|factor| Some(factor.crossing?.0))
        .collect();
    let count = variables.len();
    variables.sort_unstable();
    variables.dedup();
    (variables.len() == count && product.is_atomless()).then_some(())?;
    let place = (place.retrying(Method::Simplification)).retrying(Method::Chain);
    Some(given(Arc::new(product), Vec::new(), place, planner))
}

/// Given whether each of the first factors is positive, as the planner's laws are.
fn given(product: Arc<Product>, signs: Vec<bool>, place: Place, planner: &Planner) -> Plan {
    let size = product.event.graph.len();
    planner.context().defer([0, 4 * size], move |planner| {
        let Some(factor) = product.factors.get(signs.len()) else {
            let logarithms = product.by_logarithms(&signs);
            return planner.plan(&logarithms, place);
        };
        let next = |is_positive: bool, planner: &Planner| {
            given(
                Arc::clone(&product),
                [&signs[..], &[is_positive]].concat(),
                place,
                planner,
            )
        };
        let Some((variable, root, is_rising)) = factor.crossing else {
            return next(true, planner);
        };
        planner.spend(20 + planner.laws.len() / 8);
        let law = planner.laws[variable].clone();
        let tails = law.tails(root.lo).hull(law.tails(root.hi));
        let sides = [
            (None, Some(root), !is_rising),
            (Some(root), None, is_rising),
        ];
        let cases = sides.map(|(low, high, is_positive)| match law.truncated(low, high) {
            Ok(part) => {
                Arc::make_mut(&mut planner.laws)[variable] = part;
                next(is_positive, planner)
            }
            Err(_) => Plan::settled(Enclosure::UNKNOWN),
        });
        Plan::combined(
            Combination::Cases(vec![tails.below, tails.above]),
            cases.into(),
        )
    })
}

impl Product {
    fn read(event: &Event, planner: &mut Planner) -> Option<Self> {
        let (graph, mut comparisons, mut product) = (&event.graph, Vec::new(), None);
        for id in event.nodes() {
            if let Node::Positive { value, .. } = graph[id] {
                let (sum, visited) = Linear::of(graph, value);
                planner.spend(visited)?;
                let [(term, weight)] = sum.terms.try_into().ok()?;
                (*product.get_or_insert(term) == term && !sum.offset.enclosure().contains(0.0))
                    .then_some(())?;
                comparisons.push((id, [sum.offset, weight]));
            }
        }
        let (mut factors, mut pending, mut extremes) =
            (Vec::new(), vec![(product?, 1_i32)], Extremes::default());
        let mut scale = Constant::from(1);
        while let Some((base, exponent)) = pending.pop() {
            planner.spend(1)?;
            (factors.len() + pending.len() < *FACTORS.end()).then_some(())?;
            match graph[base] {
                Node::Constant(ref value) => {
                    scale = scale.times(
                        &Some(value.unary(Unary::Powi(exponent)).0)
                            .filter(|_| !value.enclosure().contains(0.0))?,
                    );
                }
                Node::Binary(Binary::Mul, a, b) => pending.extend([(a, exponent), (b, exponent)]),
                Node::Binary(Binary::Div, a, b) => pending.extend([(a, exponent), (b, -exponent)]),
                Node::Unary(Unary::Powi(n), a) if n != 0 => {
                    pending.push((a, exponent.checked_mul(n).filter(|each| each.abs() < 1000)?))
                }
                _ if graph.is_total(base)
                    && extremes.of(graph, base, &planner.laws).is_positive(true) =>
                {
                    let range = extremes.of(graph, base, &planner.laws);
                    let is_exponential = matches!(graph[base], Node::Unary(Unary::Exp, _));
                    let reaches_zero = range.is_atomless
                        && !is_exponential
                        && range.low.as_ref().is_some_and(|low| low.value.is_zero());
                    factors.push(Factor {
                        base,
                        exponent,
                        crossing: None,
                        reaches_zero,
                    })
                }
                _ => {
                    let (sum, visited) = Linear::of(graph, base);
                    planner.spend(visited)?;
                    let [(term, weight)] = sum.terms.try_into().ok()?;
                    let Node::Variable(variable) = graph[term] else {
                        return None;
                    };
                    let root = sum.offset.negated().over(&weight)?.enclosure();
                    factors.push(Factor {
                        base,
                        exponent,
                        crossing: Some((variable, root, weight.is_positive(true)?)),
                        reaches_zero: true,
                    });
                }
            }
        }
        for (_, [_, weight]) in &mut comparisons {
            *weight =
                Some(weight.times(&scale)).filter(|weight| !weight.enclosure().contains(0.0))?;
        }
        FACTORS.contains(&factors.len()).then(|| Self {
            event: event.clone(),
            factors,
            comparisons,
        })
    }

    /// Whether a factor that reaches zero is alone in reading its variables, so that ties have no mass.
    fn is_atomless(&self) -> bool {
        let graph = &self.event.graph;
        let variables = |factor: &Factor| {
            Vec::from_iter(
                graph
                    .reachable(&[factor.base])
                    .into_iter()
                    .filter_map(|id| graph[id].variable()),
            )
        };
        let read = Vec::from_iter(self.factors.iter().map(variables));
        let is_alone =
            |variable: &usize| read.iter().filter(|own| own.contains(variable)).count() == 1;
        (self.factors.iter().zip(&read))
            .any(|(factor, own)| factor.reaches_zero && own.iter().all(is_alone))
    }

    fn by_logarithms(&self, signs: &[bool]) -> Event {
        let mut graph: Graph = self.event.graph.clone();
        let (mut sum, mut is_positive) = (graph.constant(0), true);
        for (factor, &own) in self.factors.iter().zip(signs) {
            let size = if own {
                factor.base
            } else {
                graph.unary(Unary::Neg, factor.base)
            };
            let logarithm = graph.unary(Unary::Log, size);
            sum = add_multiple(&mut graph, sum, &factor.exponent.into(), logarithm);
            is_positive ^= !own && factor.exponent % 2 != 0;
        }
        let decide = |(id, [offset, weight]): &(Id, [Constant; 2])| {
            let is_rising = (weight.enclosure().lo > 0.0) == is_positive;
            let is_above = offset.enclosure().lo > 0.0;
            let sizes = [offset, weight].map(|each| each.enclosure().abs().ln());
            let limit = graph.constant(sizes[0] - sizes[1]);
            let value = match (is_rising, is_above) {
                (true, false) => graph.binary(Binary::Sub, sum, limit),
                (false, true) => graph.binary(Binary::Sub, limit, sum),
                (_, holds) => return (*id, graph.truth(holds)),
            };
            (*id, graph.positive(value, true))
        };
        let new: Vec<(Id, Id)> = self.comparisons.iter().map(decide).collect();
        let mut ids: Vec<Id> = Vec::new();
        for (index, node) in self.event.graph.nodes().iter().enumerate() {
            let own = new.iter().find(|(old, _)| old.index() == index);
            ids.push(own.map_or_else(
                || graph.rebuild(node, |operand| ids[operand.index()]),
                |each| each.1,
            ));
        }
        Event::rewritten(&graph, ids[self.event.root.index()], |_, _, _| None)
    }
}
