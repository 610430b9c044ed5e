//! Which of a number's operations almost surely have a value.
//!
//! Intervals show most of that. What they miss is an operand that reaches zero, but almost never. A continuous
//! variable is almost never zero, and nor is a function that is analytic in such variables and is not zero at
//! some point, since its zeros have no volume.

use super::choices::Branch;
use super::quantity::Quantity;
use super::ranges::Ranges;
use super::support::Support;
use crate::model::graph::{Id, Node};
use crate::numeric::{Binary, Defined, Interval, Rising, Unary};

#[derive(Clone, Copy)]
struct Facts {
    /// Almost surely, where it has a value.
    is_nonzero: bool,
    /// All over the box of the supports, for each value of the discrete variables.
    is_analytic: bool,
    /// Whether it almost surely has a value where its operands have.
    is_safe: bool,
}

/// A node that the number does not read cannot take its value away.
const UNREAD: Facts = Facts {
    is_nonzero: false,
    is_analytic: false,
    is_safe: true,
};

pub struct Domain(Vec<Facts>);

impl Domain {
    pub fn of(quantity: &Quantity) -> Self {
        let (graph, supports) = (&quantity.graph, &quantity.variables.supports);
        let mut witness = Ranges::new(graph, quantity.value);
        witness.run(graph, |node| {
            let index = node.variable().expect("it is an input");
            let hull = supports[index].hull();
            match supports[index] {
                // Points that no formula is likely to single out.
                Support::Continuous(_) => {
                    let near = Interval::UNIT.clamped(hull);
                    let near = if near.lo < near.hi {
                        near
                    } else {
                        Interval::symmetric(near.magnitude() + 1.0).meet(hull)
                    };
                    let share = ((index + 1) as f64).mul_add(0.754_877_666, 0.1).fract();
                    Interval::point(near.width().mul_add(share, near.lo)).clamped(hull)
                }
                _ => hull,
            }
        });
        let mut facts = vec![UNREAD; graph.len()];
        for &id in &witness.nodes {
            let (node, range) = (&graph[id], |id: Id| quantity.ranges.of(id).0);
            let is_nonzero = |id: Id| facts[id.index()].is_nonzero;
            let is_positive = |id: Id| is_nonzero(id) && range(id).lo >= 0.0;
            let have_one_sign = |a: Id, b: Id| {
                let both = range(a).hull(range(b));
                both.lo >= 0.0 || both.hi <= 0.0
            };
            let is_analytic = node.operands().all(|each| facts[each.index()].is_analytic);
            let (at_witness, defined_there) = witness.of(id);
            let is_total = match *node {
                Node::Unary(op, a) => op.enclose(range(a)).1 == Defined::Everywhere,
                Node::Binary(op, a, b) => op.enclose(range(a), range(b)).1 == Defined::Everywhere,
                _ => *node != Node::Undefined,
            };
            let is_safe = is_total
                || match *node {
                    Node::Unary(Unary::Log, a) | Node::Binary(Binary::Pow, a, _) => is_positive(a),
                    Node::Unary(Unary::Powi(_), a) | Node::Binary(Binary::Div, _, a) => {
                        is_nonzero(a)
                    }
                    Node::Unary(Unary::Tan, _) => {
                        is_analytic && defined_there == Defined::Everywhere
                    }
                    _ => false,
                };
            let is_analytic = is_analytic
                && is_total
                && match *node {
                    Node::Unary(Unary::Sqrt, a) | Node::Binary(Binary::Pow, a, _) => {
                        range(a).lo > 0.0
                    }
                    Node::Unary(Unary::Rising(function), _) => {
                        !function.is_arc() && !matches!(function, Rising::Curve(_))
                    }
                    // Across a gap, a function could be zero on one side alone.
                    Node::Variable(index) => {
                        matches!(&supports[index], Support::Continuous(all) if all.len() == 1)
                    }
                    Node::Unary(Unary::Abs | Unary::Step, _)
                    | Node::Binary(Binary::Min | Binary::Max, ..) => false,
                    _ => true,
                };
            let is_branch_nonzero = |branch: Branch| {
                !branch.range(range).contains(0.0)
                    || matches!(branch, Branch::Node(id, _) if is_nonzero(id))
            };
            let is_nonzero = !range(id).contains(0.0)
                || witness
                    .choices
                    .get(&id)
                    .is_some_and(|choice| choice.branches.into_iter().all(is_branch_nonzero))
                || (is_analytic
                    && defined_there == Defined::Everywhere
                    && !at_witness.contains(0.0))
                || match *node {
                    // A curve's value has a continuous law too.
                    Node::Variable(_)
                    | Node::Unary(Unary::Exp | Unary::Rising(Rising::Curve(_)), _) => true,
                    Node::Unary(Unary::Neg | Unary::Abs | Unary::Sqrt | Unary::Powi(_), a)
                    | Node::Binary(Binary::Div | Binary::Pow, a, _) => is_nonzero(a),
                    Node::Binary(Binary::Mul | Binary::Min | Binary::Max, a, b) => {
                        is_nonzero(a) && is_nonzero(b)
                    }
                    Node::Binary(Binary::Add, a, b) => {
                        (is_nonzero(a) || is_nonzero(b)) && have_one_sign(a, b)
                    }
                    _ => false,
                };
            facts[id.index()] = Facts {
                is_nonzero,
                is_analytic,
                is_safe,
            };
        }
        Self(facts)
    }

    /// Whether a node almost surely has a value where its operands have.
    pub fn is_safe(&self, id: Id) -> bool {
        self.0[id.index()].is_safe
    }

    /// Whether the number almost surely has a value.
    pub fn is_everywhere(&self) -> bool {
        self.0.iter().all(|facts| facts.is_safe)
    }
}
