//! Interval arithmetic on a graph that is still growing.

use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Defined, Interval};

pub struct Ranges {
    /// By variable.
    sides: Vec<Interval>,
    /// By node, for as many as there were when last asked.
    known: Vec<Interval>,
}

impl Ranges {
    pub fn over(sides: impl Iterator<Item = Interval>) -> Self {
        Self {
            sides: sides.collect(),
            known: Vec::new(),
        }
    }

    /// Encloses a node's values, where it has any. The graph must be the same at every call.
    pub fn of(&mut self, graph: &Graph, id: Id) -> Interval {
        for node in &graph.nodes()[self.known.len()..] {
            let of = |operand: Id| self.known[operand.index()];
            let (range, defined) = match *node {
                Node::Constant(ref constant) => (constant.enclosure(), Defined::Everywhere),
                Node::Variable(index) => (self.sides[index], Defined::Everywhere),
                Node::Unary(op, a) => op.enclose(of(a)),
                Node::Binary(op, a, b) => op.enclose(of(a), of(b)),
                _ => (Interval::ENTIRE, Defined::Partly),
            };
            self.known.push(if defined == Defined::Nowhere {
                Interval::ENTIRE
            } else {
                range
            });
        }
        self.known[id.index()]
    }
}
