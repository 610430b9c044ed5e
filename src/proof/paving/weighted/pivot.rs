//! Integrates out a variable that only one comparison reads.
//!
//! If the comparison can be solved for it, as `Y < h` or `Y > h`, then given the other variables it holds with the chance
//! `F(h)` or `1 - F(h)`. No step of the solving adds a condition, so `h` has a value just where the comparison's sides do.

use std::f64::consts::FRAC_1_SQRT_2;

use rustc_hash::FxHashMap;

use crate::distribution::{Kernel, Law};
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Interval, Rising, Unary};
use crate::proof::ranges::Ranges;

/// A variable that lies deeper in a comparison is not solved for.
const MOST_STEPS: usize = 24;

/// Solves in a graph, which gains the solutions.
pub struct Solver<'a> {
    graph: &'a mut Graph,
    laws: &'a [Law],
    ranges: Ranges,
}

impl<'a> Solver<'a> {
    pub fn new(graph: &'a mut Graph, laws: &'a [Law]) -> Self {
        let ranges = Ranges::over(laws.iter().map(Law::support));
        Self {
            graph,
            laws,
            ranges,
        }
    }

    /// The chance that a number is above zero, or else below it, given all variables but this one.
    pub fn chance(&mut self, value: Id, is_above: bool, variable: usize) -> Option<Id> {
        let kernel = self.laws[variable].kernel()?;
        let mut reads = vec![false; self.graph.len()];
        for id in self.graph.reachable(&[value]) {
            let node = &self.graph[id];
            reads[id.index()] = node.variable() == Some(variable)
                || node.operands().any(|each| reads[each.index()]);
        }
        let (mut node, mut limit, mut is_above) = (value, self.graph.constant(0), is_above);
        for _ in 0..MOST_STEPS {
            let is_rising;
            (node, limit, is_rising) = match self.graph[node] {
                Node::Variable(index) if index == variable => {
                    return self.tail(&kernel, limit, is_above);
                }
                Node::Unary(Unary::Neg, a) => (a, self.graph.unary(Unary::Neg, limit), false),
                Node::Unary(Unary::Exp, a) => {
                    self.sign(limit)?.then_some(())?;
                    (a, self.graph.unary(Unary::Log, limit), true)
                }
                Node::Binary(op, a, b) if reads[a.index()] != reads[b.index()] => {
                    self.undone(op, [a, b], reads[a.index()], limit)?
                }
                _ => return None,
            };
            is_above ^= !is_rising;
        }
        None
    }

    /// The operand that has the variable, its value where the operation's is the limit, and whether that rises with it.
    fn undone(
        &mut self,
        op: Binary,
        [a, b]: [Id; 2],
        is_first: bool,
        limit: Id,
    ) -> Option<(Id, Id, bool)> {
        let (own, other) = if is_first { (a, b) } else { (b, a) };
        let (inverse, [left, right], is_rising) = match (op, is_first) {
            (Binary::Add, _) => (Binary::Sub, [limit, other], true),
            (Binary::Sub, true) => (Binary::Add, [limit, other], true),
            (Binary::Sub, false) => (Binary::Sub, [other, limit], false),
            (Binary::Mul, _) => (Binary::Div, [limit, other], self.sign(other)?),
            (Binary::Div, true) => (Binary::Mul, [limit, other], self.sign(other)?),
            (Binary::Div, false) => {
                (self.sign(own)? && self.sign(other)? && self.sign(limit)?).then_some(())?;
                (Binary::Div, [other, limit], false)
            }
            _ => return None,
        };
        Some((own, self.graph.binary(inverse, left, right), is_rising))
    }

    /// The mass of a standard law on one side of a limit.
    fn tail(&mut self, kernel: &Kernel, limit: Id, is_above: bool) -> Option<Id> {
        let is_positive = self.sign(limit) == Some(true);
        let graph = &mut *self.graph;
        let mut times = |factor: Interval, value: Id| {
            let factor = graph.constant(factor);
            graph.binary(Binary::Mul, factor, value)
        };
        // One side has the mass `exp(-hazard)`.
        let (hazard, is_that_above) = match *kernel {
            Kernel::Normal => {
                let factor = Interval::widened(FRAC_1_SQRT_2, FRAC_1_SQRT_2);
                let scaled = times(if is_above { -factor } else { factor }, limit);
                let twice = graph.unary(Unary::Rising(Rising::MirroredErfc), scaled);
                let two = graph.constant(2);
                return Some(graph.binary(Binary::Div, twice, two));
            }
            Kernel::Gumbel => {
                let negated = times(-Interval::ONE, limit);
                (graph.unary(Unary::Exp, negated), false)
            }
            Kernel::Exponential if is_positive => (limit, true),
            Kernel::Weibull(shape) if is_positive => {
                let shape = graph.constant(shape);
                (graph.binary(Binary::Pow, limit, shape), true)
            }
            _ => return None,
        };
        let (exponent, one) = (graph.unary(Unary::Neg, hazard), graph.constant(1));
        let mass = graph.unary(Unary::Exp, exponent);
        Some(match is_above == is_that_above {
            true => mass,
            false => graph.binary(Binary::Sub, one, mass),
        })
    }

    /// Whether a number is above zero or below it, if it is one of those wherever it has a value.
    fn sign(&mut self, number: Id) -> Option<bool> {
        let mut signs = FxHashMap::<Id, Option<bool>>::default();
        for id in self.graph.reachable(&[number]) {
            let (range, of) = (self.ranges.of(self.graph, id), |each: Id| signs[&each]);
            let sign = match self.graph[id] {
                _ if !range.contains(0.0) => Some(range.lo > 0.0),
                Node::Unary(Unary::Exp | Unary::Rising(Rising::MirroredErfc), _) => Some(true),
                Node::Unary(Unary::Neg, a) => of(a).map(|sign| !sign),
                Node::Unary(Unary::Sqrt | Unary::Powi(_), a) | Node::Binary(Binary::Pow, a, _) => {
                    of(a).filter(|&sign| sign)
                }
                Node::Binary(Binary::Mul | Binary::Div, a, b) => {
                    of(a).zip(of(b)).map(|(a, b)| a == b)
                }
                Node::Binary(Binary::Add, a, b) => of(a).filter(|&sign| of(b) == Some(sign)),
                _ => None,
            };
            signs.insert(id, sign);
        }
        signs[&number]
    }
}
