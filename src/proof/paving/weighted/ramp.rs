//! A threshold that is random, as a further weight.
//!
//! If nothing else reads `T`, which has the distribution function `tᵏ` on `[0, 1]`, then `T < v` has the chance `vᵏ` where
//! `v` is in that range. So an output's moments need no axis for their threshold. A [pivot](super::pivot) is the case in which
//! `v` is its distribution function.

use super::pivot::Solver;
use crate::distribution::{Kernel, Law};
use crate::model::graph::{Graph, Id, Node};
use crate::model::{Variable, line};
use crate::numeric::taylor::Taylor;
use crate::numeric::{Binary, Defined, Interval, Unary};
use crate::proof::polarity::Polarity;
use crate::proof::rewrites::event::Part;
use crate::strategy::paving::weighted as steering;

#[derive(Clone, Copy)]
pub struct Ramp {
    /// `T`.
    pub variable: usize,
    /// That `v` is positive.
    pub comparison: Id,
    pub shape: Shape,
}

#[derive(Clone, Copy)]
pub enum Shape {
    /// `k`. The comparison stays among those that must hold.
    Power(i32),
    /// `v` is the chance itself. Where it has no value, the chance is this.
    Pivot(f64),
}

impl Ramp {
    /// `None` unless a comparison is `T < v`, for such a variable that is not the user's.
    pub fn of(graph: &mut Graph, comparison: Id, variables: &[Variable]) -> Option<Self> {
        let Node::Positive { value, .. } = graph[comparison] else {
            return None;
        };
        let variable = graph
            .reachable(&[value])
            .into_iter()
            .filter_map(|id| graph[id].variable())
            .max()?;
        let own = Some(&variables[variable]).filter(|own| own.name.is_empty())?;
        let power = match own.law.kernel()? {
            Kernel::Uniform => 1,
            Kernel::Triangular(Interval::ONE) => 2,
            _ => return None,
        };
        let [offset, slope] = line(graph, value, variable)?;
        let fall = graph.unary(Unary::Neg, slope);
        graph.as_constant(fall)?.is_positive(true)?.then_some(())?;
        let level = graph.binary(Binary::Div, offset, fall);
        let comparison = graph.positive(level, true);
        matches!(graph[comparison], Node::Positive { .. }).then_some(Self {
            variable,
            comparison,
            shape: Shape::Power(power),
        })
    }

    /// For the likeliest pivot of a part that is one comparison, among the variables that nothing else reads.
    pub fn of_pivot(
        graph: &mut Graph,
        (comparison, polarity): Part,
        (laws, is_free): (&[Law], impl Fn(usize) -> bool),
    ) -> Option<Self> {
        let Node::Positive { value, .. } = graph[comparison] else {
            return None;
        };
        let holds = polarity == Polarity::Positive;
        let candidates = steering::pivots((graph, value), laws, is_free);
        let mut solver = Solver::new(graph, laws);
        let (variable, level) = (candidates.into_iter())
            .find_map(|variable| Some((variable, solver.chance(value, holds, variable)?)))?;
        let comparison = graph.positive(level, true);
        graph.randomness()[level.index()].then_some(Self {
            variable,
            comparison,
            shape: Shape::Pivot(f64::from(!holds)),
        })
    }
}

impl Shape {
    /// The chance, over a range of `v`.
    pub fn chance(self, level: Interval, defined: Defined) -> Interval {
        let level = || level.clamped(Interval::UNIT);
        match (self, defined) {
            (Self::Power(power), Defined::Everywhere) => level().powi(power).meet(Interval::UNIT),
            (Self::Pivot(_), Defined::Everywhere) => level(),
            (Self::Pivot(chance), Defined::Nowhere) => Interval::point(chance),
            _ => Interval::UNIT,
        }
    }

    /// A model of the chance wherever the formula holds, from one of `v` and its range.
    pub fn model(self, level: &Taylor, range: Interval) -> Option<Taylor> {
        match self {
            Self::Power(power) => (range.hi <= 1.0).then(|| level.unary(Unary::Powi(power)))?,
            Self::Pivot(_) => Some(level.clone()),
        }
    }
}
