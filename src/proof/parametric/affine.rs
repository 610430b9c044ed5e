//! A number as `rest + Σ coefficient·variable`, where chance enters neither the rest nor any coefficient.

use std::collections::BTreeMap;

use super::Flow;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Unary};

/// Its parts have values wherever the number has.
pub struct Affine {
    pub rest: Id,
    pub terms: Vec<(usize, Id)>,
}

impl Affine {
    /// `None` if it is no such number.
    pub fn of(graph: &mut Graph, number: Id) -> Option<Self> {
        let flow = Flow::new(graph, number);
        let (mut rest, mut terms) = (graph.constant(0), Vec::new());
        // Users come after their operands, so the last node's weight is complete.
        let mut weights = BTreeMap::from([(number, graph.constant(1))]);
        while let Some((id, weight)) = weights.pop_last() {
            if !flow.reads_chance(id) {
                let part = graph.binary(Binary::Mul, weight, id);
                rest = graph.binary(Binary::Add, rest, part);
            } else if let Node::Variable(index) = graph[id] {
                terms.push((index, weight));
            } else {
                for (operand, share) in
                    shares(graph, (id, weight), |each| !flow.reads_chance(each))?
                {
                    let sum = weights
                        .get(&operand)
                        .map(|&known| graph.binary(Binary::Add, known, share));
                    weights.insert(operand, sum.unwrap_or(share));
                }
            }
        }
        Some(Self { rest, terms })
    }
}

/// A multiple of a node as multiples of its operands. `None` unless it is a sum, or has a fixed factor or divisor.
pub(super) fn shares(
    graph: &mut Graph,
    (id, weight): (Id, Id),
    is_fixed: impl Fn(Id) -> bool,
) -> Option<Vec<(Id, Id)>> {
    Some(match graph[id] {
        Node::Unary(Unary::Neg, a) => vec![(a, graph.unary(Unary::Neg, weight))],
        Node::Binary(Binary::Add, a, b) => vec![(a, weight), (b, weight)],
        Node::Binary(Binary::Sub, a, b) => vec![(a, weight), (b, graph.unary(Unary::Neg, weight))],
        Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) if is_fixed(b) => {
            vec![(a, graph.binary(op, weight, b))]
        }
        Node::Binary(Binary::Mul, a, b) if is_fixed(a) => {
            vec![(b, graph.binary(Binary::Mul, weight, a))]
        }
        _ => return None,
    })
}
