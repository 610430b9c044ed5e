//! Interval arithmetic on one number of a graph, and its slopes along all variables at once.

use crate::budget::tick;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Defined, Interval};

pub struct Ranges {
    /// All that the number depends on, operands first.
    pub nodes: Vec<Id>,
    /// By node: its values where it has any, and where that is.
    values: Vec<(Interval, Defined)>,
    pub work: u64,
}

impl Ranges {
    pub fn new(graph: &Graph, root: Id) -> Self {
        Self {
            nodes: graph.reachable(&[root]),
            values: vec![(Interval::ENTIRE, Defined::Partly); root.index() + 1],
            work: 0,
        }
    }

    pub fn of(&self, id: Id) -> (Interval, Defined) {
        self.values[id.index()]
    }

    /// `input` encloses the value of each node that reads a variable.
    pub fn run(&mut self, graph: &Graph, input: impl Fn(&Node) -> Interval) -> (Interval, Defined) {
        self.run_narrowed(graph, input, |_, range| range)
    }

    /// `narrow` may put a better enclosure in place of a node's.
    pub fn run_narrowed(
        &mut self,
        graph: &Graph,
        input: impl Fn(&Node) -> Interval,
        mut narrow: impl FnMut(Id, Interval) -> Interval,
    ) -> (Interval, Defined) {
        tick(8 * self.nodes.len());
        self.work += 100 + 25 * self.nodes.len() as u64;
        for &id in &self.nodes {
            let (node, of) = (&graph[id], |operand: Id| self.values[operand.index()]);
            let (range, own) = match *node {
                Node::Constant(ref constant) => (constant.enclosure(), Defined::Everywhere),
                Node::Variable(_) | Node::Pick(..) => (input(node), Defined::Everywhere),
                Node::Unary(op, a) => op.enclose(of(a).0),
                Node::Binary(op, a, b) => op.enclose(of(a).0, of(b).0),
                Node::Undefined => (Interval::ENTIRE, Defined::Nowhere),
                _ => (Interval::ENTIRE, Defined::Partly),
            };
            self.values[id.index()] = match node.operands().map(|a| of(a).1).fold(own, Ord::max) {
                Defined::Nowhere => (Interval::ENTIRE, Defined::Nowhere),
                defined => (narrow(id, range), defined),
            };
        }
        self.values[self.values.len() - 1]
    }

    /// After a run, for a node that has a value all over the box: by variable, encloses its difference quotients
    /// along that variable's value.
    pub fn slopes(&mut self, graph: &Graph, root: Id, variables: usize) -> Vec<Interval> {
        self.work += 60 * self.nodes.len() as u64;
        let (mut weights, mut slopes) = (
            vec![Interval::ZERO; root.index() + 1],
            vec![Interval::ZERO; variables],
        );
        weights[root.index()] = Interval::ONE;
        for &id in self.nodes.iter().rev().skip_while(|&&id| id > root) {
            let (weight, value) = (weights[id.index()], self.of(id).0);
            // Ends that are exact stay so, or `x - min(x, y)` would not be seen to rise.
            let mut pass = |operand: Id, slope: Interval| {
                let known = &mut weights[operand.index()];
                *known = known.tight_add(weight.tight_mul(slope));
            };
            match graph[id] {
                _ if weight == Interval::ZERO => {}
                Node::Variable(index) | Node::Pick(index, _) => {
                    slopes[index] = slopes[index].tight_add(weight)
                }
                Node::Unary(op, a) => pass(a, op.enclose_slope(self.of(a).0, value)),
                Node::Binary(op, a, b) => {
                    let slopes = op.enclose_partials(self.of(a).0, self.of(b).0, value);
                    pass(a, slopes[0]);
                    pass(b, slopes[1]);
                }
                _ => {}
            }
        }
        slopes
    }
}
