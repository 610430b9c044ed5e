//! A threshold that is random, as a further weight.
//!
//! If nothing else reads `T`, which has the distribution function `tᵏ` on `[0, 1]`, then `T < v` has the chance `vᵏ` where
//! `v` is in that range. So an output's moments need no axis for their threshold.

use crate::distribution::Kernel;
use crate::model::graph::{Graph, Id, Node};
use crate::model::{Variable, line};
use crate::numeric::{Binary, Interval, Unary};

#[derive(Clone, Copy)]
pub struct Ramp {
    /// `T`.
    pub variable: usize,
    /// That `v` is positive.
    pub comparison: Id,
    pub power: i32,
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
            power,
        })
    }
}

/// The chance of `T < v`, over a range of `v`.
pub fn chance(level: Interval, power: i32) -> Interval {
    level
        .clamped(Interval::UNIT)
        .powi(power)
        .meet(Interval::UNIT)
}
