//! An expression as a constant plus multiples of expressions that are not linear.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use super::cost::extra_work;
use super::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Constant, Unary};

/// Past this much extra work on long numbers, they are enclosed instead.
const MOST_EXTRA_WORK: usize = 20_000;

#[derive(Clone)]
pub struct Linear {
    pub offset: Constant,
    /// In rising order of id. A term that cancels is kept if it can be undefined.
    pub terms: Vec<(Id, Constant)>,
    /// Whether any other term was dropped.
    pub has_cancelled: bool,
}

/// Whether a node is a sum, a difference or a constant multiple.
pub fn is_linear(graph: &Graph, id: Id) -> bool {
    let is_constant = |operand| graph.as_constant(operand).is_some();
    match graph[id] {
        Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..) => true,
        Node::Binary(Binary::Mul, a, b) => is_constant(a) || is_constant(b),
        Node::Binary(Binary::Div, _, b) => graph
            .as_constant(b)
            .is_some_and(|b| !b.enclosure().contains(0.0)),
        _ => false,
    }
}

impl Linear {
    /// Also returns the work done: a unit for each node, and more for long numbers.
    pub fn of(graph: &Graph, root: Id) -> (Self, usize) {
        Self::down_to(graph, root, |_| false)
    }

    /// The same, with some nodes kept whole as terms.
    pub fn down_to(graph: &Graph, root: Id, is_term: impl Fn(Id) -> bool) -> (Self, usize) {
        let (mut offset, mut terms) = (Constant::from(0), Vec::new());
        let (mut visited, mut extra, mut has_cancelled) = (0, 0, false);
        let mut affordable = |number: &Constant| match extra_work(number) {
            1.. if extra > MOST_EXTRA_WORK => number.enclosure().into(),
            work => {
                extra += work;
                number.clone()
            }
        };
        // Users come after their operands, so the last node's weight is complete.
        let mut weights = BTreeMap::from([(root, Constant::from(1))]);
        while let Some((id, weight)) = weights.pop_last() {
            visited += 1;
            let weight = affordable(&weight);
            let mut constant = |id| graph.as_constant(id).map(&mut affordable);
            let shares: SmallVec<[(Id, Constant); 2]> = match graph[id] {
                _ if is_term(id) => {
                    terms.push((id, weight));
                    continue;
                }
                Node::Constant(ref value) => {
                    offset = affordable(&offset).plus(&scaled(&affordable(value), &weight));
                    continue;
                }
                Node::Unary(_, a) if is_linear(graph, id) => smallvec![(a, weight.negated())],
                Node::Binary(Binary::Add, a, b) => smallvec![(b, weight.clone()), (a, weight)],
                Node::Binary(Binary::Sub, a, b) => smallvec![(b, weight.negated()), (a, weight)],
                Node::Binary(op, a, b) if is_linear(graph, id) => {
                    match (op, constant(a), constant(b)) {
                        (Binary::Mul, Some(factor), _) => smallvec![(b, scaled(&factor, &weight))],
                        (Binary::Mul, _, Some(factor)) => smallvec![(a, scaled(&factor, &weight))],
                        (.., divisor) => {
                            let share = divisor.and_then(|divisor| weight.over(&divisor));
                            smallvec![(a, share.expect("a linear node's divisor is not zero"))]
                        }
                    }
                }
                _ => {
                    if weight.is_zero() && graph.is_total(id) {
                        has_cancelled = true;
                    } else {
                        terms.push((id, weight));
                    }
                    continue;
                }
            };
            for (operand, share) in shares {
                let known = weights.get(&operand);
                let sum = known.map(|known| affordable(known).plus(&share));
                weights.insert(operand, sum.unwrap_or(share));
            }
        }
        terms.reverse();
        let linear = Self {
            offset,
            terms,
            has_cancelled,
        };
        (linear, visited + extra)
    }

    /// Builds it as an expression, with `place` giving each term's id in that graph.
    pub fn build(&self, graph: &mut Graph, place: impl Fn(Id) -> Id) -> Id {
        let offset = graph.constant(self.offset.clone());
        self.terms.iter().fold(offset, |sum, (term, weight)| {
            add_multiple(graph, sum, weight, place(*term))
        })
    }
}

/// `sum + weight·term`.
pub fn add_multiple(graph: &mut Graph, sum: Id, weight: &Constant, term: Id) -> Id {
    let weight = graph.constant(weight.clone());
    let multiple = graph.binary(Binary::Mul, weight, term);
    graph.binary(Binary::Add, sum, multiple)
}

fn scaled(value: &Constant, weight: &Constant) -> Constant {
    if weight.is_one() {
        value.clone()
    } else {
        value.times(weight)
    }
}
