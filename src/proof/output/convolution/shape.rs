//! A number as a rising function of the sum, the greatest or the least of independent terms.

use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::add_multiple;
use crate::numeric::{Binary, Constant, Defined, Interval};
use crate::proof::Interrupt;
use crate::proof::output::Quantity;
use crate::proof::output::parts::Splitter;
use crate::proof::output::ranges::Ranges;
use crate::proof::rewrites::event::Event;

/// With more, the lattice would be too fine.
const MOST_TERMS: usize = 64;
/// Of functions within each other.
const MOST_DEPTH: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub enum Join {
    Sum,
    Max,
    Min,
}

/// The function. It has a value all over its domain, in which the joined terms lie.
pub struct Outer {
    graph: Graph,
    ranges: Ranges,
    /// What the terms join to is the function's argument times this, less the offset.
    sign: f64,
    offset: Interval,
    domain: Interval,
    /// Whether it only adds the offset.
    pub is_plain: bool,
}

impl Join {
    pub fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Sum => a + b,
            Self::Max => a.max(b),
            Self::Min => a.min(b),
        }
    }
}

impl Outer {
    /// At the nearest point of its domain.
    pub fn enclose(&mut self, joined: Interval) -> Interval {
        let argument = (joined * self.sign).tight_add(self.offset);
        if self.is_plain {
            return argument;
        }
        self.ranges
            .run(&self.graph, |_| argument.clamped(self.domain))
            .0
    }
}

/// The operands of nested maxima, or of nested minima.
fn flattened(graph: &Graph, root: Id, op: Binary) -> Vec<Id> {
    let is_nested = |id: Id| matches!(graph[id], Node::Binary(own, ..) if own == op);
    let nested = graph.walk(root, |id| !is_nested(id)).into_iter();
    let operands = nested
        .flat_map(|id| graph[id].operands())
        .filter(|&id| !is_nested(id));
    Vec::from_iter(indexmap::IndexSet::<Id>::from_iter(operands))
}

/// `None` unless there are from two to a few dozen terms.
pub fn find(quantity: &Quantity, interrupt: Interrupt) -> Option<(Outer, Join, Vec<Quantity>)> {
    let (mut splitter, mut inner) = (Splitter::new(quantity), quantity.value);
    for _ in 0..MOST_DEPTH {
        let (join, offset, terms) = match splitter.graph[inner] {
            Node::Binary(op @ (Binary::Max | Binary::Min), ..) => {
                let groups = splitter.groups(flattened(&splitter.graph, inner, op).into_iter());
                let joined = |group: Vec<Id>| {
                    group
                        .into_iter()
                        .reduce(|a, b| splitter.graph.binary(op, a, b))
                };
                (
                    Some(op),
                    Interval::ZERO,
                    groups
                        .into_iter()
                        .filter_map(joined)
                        .map(|id| (1.into(), id))
                        .collect(),
                )
            }
            _ => splitter
                .terms(inner)
                .map_or((None, Interval::ZERO, Vec::new()), |(offset, terms)| {
                    (None, offset, terms)
                }),
        };
        let is_random = |id: &Id| quantity.graph.as_constant(*id).is_none();
        match Vec::from_iter(quantity.graph[inner].operands().filter(is_random))[..] {
            [only] if terms.len() < 2 || join.is_some() => inner = only,
            _ => {
                (2..=MOST_TERMS).contains(&terms.len()).then_some(())?;
                let (outer, is_flipped) = outer(quantity, inner, offset)?;
                // The least of some terms is minus the greatest of their negations.
                let join = match join {
                    None => Join::Sum,
                    Some(op) if is_flipped == (op == Binary::Min) => Join::Max,
                    Some(_) => Join::Min,
                };
                let graph = &mut splitter.graph;
                let part = |(weight, term): (Constant, Id)| {
                    let zero = graph.constant(0);
                    let multiple = add_multiple(
                        graph,
                        zero,
                        &if is_flipped { weight.negated() } else { weight },
                        term,
                    );
                    quantity.part(graph, multiple, interrupt)
                };
                return Some((outer, join, terms.into_iter().map(part).collect()));
            }
        }
    }
    None
}

/// The function around a node, with whether it falls. `None` unless it is monotone.
fn outer(quantity: &Quantity, inner: Id, offset: Interval) -> Option<(Outer, bool)> {
    let Event { graph, root } =
        Event::rewritten(&quantity.graph, quantity.value, |graph, id, _| {
            (id == inner).then(|| graph.variable(0))
        });
    let (mut ranges, domain) = (Ranges::new(&graph, root), quantity.ranges.of(inner).0);
    (ranges.run(&graph, |_| domain).1 == Defined::Everywhere).then_some(())?;
    let slope = Some(ranges.slopes(&graph, root, 1)[0])
        .filter(|slope| slope.lo >= 0.0 || slope.hi <= 0.0)?;
    let is_flipped = slope.lo < 0.0;
    let outer = Outer {
        graph,
        ranges,
        sign: if is_flipped { -1.0 } else { 1.0 },
        offset,
        domain,
        is_plain: inner == quantity.value,
    };
    Some((outer, is_flipped))
}
