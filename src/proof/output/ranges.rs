//! Interval arithmetic on one number of a graph, and its slopes along all variables at once.

use rustc_hash::FxHashMap;

use super::choices::{self, Choice};
use crate::budget::tick;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Defined, Interval, Unary};

pub struct Ranges {
    /// All that the number depends on, operands first.
    pub nodes: Vec<Id>,
    /// By node: its values where it has any, and where that is.
    values: Vec<(Interval, Defined)>,
    pub choices: FxHashMap<Id, Choice>,
    pub work: u64,
}

impl Ranges {
    pub fn new(graph: &Graph, root: Id) -> Self {
        let nodes = graph.reachable(&[root]);
        Self {
            choices: choices::find(graph, &nodes),
            nodes,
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
                // Exact ends keep a count, and `1 - t`, within their whole numbers.
                Node::Binary(Binary::Add, a, b) => {
                    let (sum, choice) = (of(a).0.tight_add(of(b).0), self.choices.get(&id));
                    (
                        choice.map_or(sum, |choice| sum.clamped(choice.range(|id| of(id).0))),
                        Defined::Everywhere,
                    )
                }
                Node::Binary(Binary::Sub, a, b) => {
                    (of(a).0.tight_sub(of(b).0), Defined::Everywhere)
                }
                Node::Binary(Binary::Div, a, b) => {
                    let (quotient, defined) = Binary::Div.enclose(of(a).0, of(b).0);
                    let share = as_share(graph, [a, b], |id| of(id).0);
                    (
                        share.map_or(quotient, |share| quotient.clamped(share)),
                        defined,
                    )
                }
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
                // It jumps, but only upward.
                Node::Unary(Unary::Step, a) if value.lo < value.hi => {
                    pass(a, Interval::NON_NEGATIVE)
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

/// Encloses `m·a/(a + b)` or `a/√(a² + b)`, where the terms have one sign. Intervals would not see that these are bounded.
fn as_share(
    graph: &Graph,
    [numerator, divisor]: [Id; 2],
    of: impl Fn(Id) -> Interval,
) -> Option<Interval> {
    let (sum, is_root) = match graph[divisor] {
        Node::Unary(Unary::Sqrt, sum) => (sum, true),
        _ => (divisor, false),
    };
    let Node::Binary(Binary::Add, p, q) = graph[sum] else {
        return None;
    };
    let both = of(p).hull(of(q));
    (both.lo >= 0.0 || both.hi <= 0.0).then_some(())?;
    let enclose = |(own, other): (Id, Id)| {
        let share = match of(own).contains(0.0) {
            true => Interval::UNIT,
            false => (Interval::ONE + of(other) / of(own))
                .recip()
                .clamped(Interval::UNIT),
        };
        match graph[numerator] {
            _ if is_root => (graph[own] == Node::Unary(Unary::Powi(2), numerator))
                .then(|| Interval::symmetric(share.sqrt().hi)),
            _ if numerator == own => Some(share),
            Node::Binary(Binary::Mul, a, b) if a == own || b == own => {
                Some(share * of(if a == own { b } else { a }))
            }
            _ => None,
        }
    };
    [(p, q), (q, p)]
        .into_iter()
        .filter_map(enclose)
        .reduce(Interval::clamped)
}
