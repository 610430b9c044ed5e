//! A formula compiled to a flat list of operations, and an evaluator for each kind of number.

mod compile;

mod dormant;
mod lanes;
mod logic;
mod models;
mod samples;
mod selection;
mod shorten;
pub mod slopes;
#[cfg(test)]
pub mod tests;

use std::sync::{Arc, OnceLock};

pub use dormant::Waking;
pub use lanes::{LANES, LaneEvaluator, Lanes};
pub use logic::{Gate, Logic, Truths};
pub use models::ModelEvaluator;
pub use samples::SampleEvaluator;
pub use samples::batch::{
    BATCH, Batch, QUADS, Quad, Register, all_lanes, lanes_of, mask, quad, sum_lanes,
};

use crate::numeric::{Binary, Interval, Unary};

/// One step. Operands are the positions of earlier steps.
#[derive(Clone, Debug)]
enum Op {
    Constant(Interval),
    Undefined,
    Parameter(usize),
    Variable(usize),
    Pick(usize, Arc<[Interval]>),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

impl Op {
    fn operands(&self) -> impl Iterator<Item = usize> + use<> {
        let pair = match *self {
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
            _ => [None; 2],
        };
        pair.into_iter().flatten()
    }

    fn variable(&self) -> Option<usize> {
        match self {
            Self::Variable(index) | Self::Pick(index, _) => Some(*index),
            _ => None,
        }
    }
}

/// The values that a discrete variable can take on a side. A whole number at the upper end has
/// no mass, and is left to the next side.
fn picked(values: &[Interval], side: Interval) -> Interval {
    let first = (side.lo as usize).min(values.len() - 1);
    let end = (side.hi.ceil() as usize).clamp(first + 1, values.len());
    (values[first..end].iter().copied()).fold(values[first], Interval::hull)
}

/// `value > 0`, or `value >= 0` unless strict; false where the value is undefined.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    step: usize,
    pub strict: bool,
    /// Its number on the tape that was compiled, which shortening keeps.
    pub id: usize,
    /// Whether any random variable enters it.
    pub is_random: bool,
}

impl Comparison {
    /// Whether it holds of this value, with NaN standing for an undefined one.
    #[inline(always)]
    pub fn holds(self, value: f64) -> bool {
        (value > 0.0) | (!self.strict & (value == 0.0))
    }
}

#[derive(Clone, Debug)]
pub struct Tape {
    ops: Vec<Op>,
    pub comparisons: Vec<Comparison>,
    pub logic: Logic,
    /// The random variables that it reads, in rising order.
    pub variables: Vec<usize>,
    /// Made once, since a search evaluates one tape from hundreds of places.
    for_samples: OnceLock<Arc<samples::Program>>,
}

impl Tape {
    fn new(ops: Vec<Op>, mut comparisons: Vec<Comparison>, logic: Logic) -> Self {
        let mut variables: Vec<usize> = ops.iter().filter_map(Op::variable).collect();
        variables.sort_unstable();
        variables.dedup();
        let mut is_random = Vec::with_capacity(ops.len());
        for op in &ops {
            is_random.push(op.variable().is_some() || op.operands().any(|step| is_random[step]));
        }
        for comparison in &mut comparisons {
            comparison.is_random = is_random[comparison.step];
        }
        Self {
            ops,
            comparisons,
            logic,
            variables,
            for_samples: OnceLock::new(),
        }
    }

    /// As if it read just the first so many variables, among which are all that it does.
    #[must_use]
    pub fn reading(mut self, count: usize) -> Self {
        assert!(self.variables.last().is_none_or(|&last| last < count));
        self.variables = (0..count).collect();
        self
    }

    /// The number of steps and gates: the unit in which work is counted.
    pub fn size(&self) -> usize {
        self.ops.len() + self.logic.gates().len()
    }
}
