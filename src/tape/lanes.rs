//! Interval evaluation of a batch of boxes at once, with one dispatch per operation.

use super::{Comparison, Op, Tape, Truths, picked};
use crate::budget::tick;
use crate::numeric::{Binary, Defined, Interval, Intervals, Unary};

pub const LANES: usize = 8;

/// An interval for each box, laid out so that loops over the boxes vectorise.
#[derive(Clone, Copy, Debug)]
pub struct Lanes {
    values: Intervals<LANES>,
    defined: [Defined; LANES],
}

impl Lanes {
    #[inline(always)]
    pub fn splat(value: Interval) -> Self {
        Self {
            values: Intervals::splat(value),
            defined: [Defined::Everywhere; LANES],
        }
    }

    #[inline(always)]
    pub fn from_fn(mut lane: impl FnMut(usize) -> Interval) -> Self {
        Self::build(|index| (lane(index), Defined::Everywhere))
    }

    /// Encloses the values in one box, where there are any.
    #[inline(always)]
    pub fn value(&self, lane: usize) -> Interval {
        self.values.get(lane)
    }

    pub fn defined(&self, lane: usize) -> Defined {
        self.defined[lane]
    }

    /// Whether each value is above zero, or at zero unless `strict`.
    #[inline]
    pub fn is_positive(&self, strict: bool) -> Truths {
        let holds = |x: f64| (x > 0.0) | (!strict & (x == 0.0));
        let mut truths = Truths::exactly(0);
        for lane in 0..LANES {
            let value = self.value(lane);
            let certainly = holds(value.lo) & (self.defined[lane] == Defined::Everywhere);
            let possibly = holds(value.hi) & (self.defined[lane] != Defined::Nowhere);
            truths.certainly |= u32::from(certainly) << lane;
            truths.possibly |= u32::from(possibly) << lane;
        }
        truths
    }

    #[inline(always)]
    fn build(mut lane: impl FnMut(usize) -> (Interval, Defined)) -> Self {
        let mut lanes = Self::splat(Interval::ZERO);
        for index in 0..LANES {
            let (value, defined) = lane(index);
            lanes.values.set(index, value);
            lanes.defined[index] = defined;
        }
        lanes
    }

    /// For operations too dear to repeat on equal arguments, which a batch often has.
    #[inline(always)]
    fn build_sparing<A: PartialEq + Copy>(
        arguments: impl Fn(usize) -> A,
        apply: impl Fn(A) -> (Interval, Defined),
    ) -> Self {
        let mut last = (arguments(0), apply(arguments(0)));
        Self::build(|lane| {
            if arguments(lane) != last.0 {
                last = (arguments(lane), apply(arguments(lane)));
            }
            last.1
        })
    }

    #[inline(always)]
    fn no_better_defined_than(mut self, operand: &Self) -> Self {
        for lane in 0..LANES {
            self.defined[lane] = self.defined[lane].max(operand.defined[lane]);
        }
        self
    }

    #[inline(always)]
    fn unary(&self, op: Unary) -> Self {
        // Naming the operation in each arm compiles a vector loop for it.
        let lanes = match op {
            Unary::Neg => Self::build(|i| Unary::Neg.enclose(self.value(i))),
            Unary::Sqrt => Self::build(|i| Unary::Sqrt.enclose(self.value(i))),
            Unary::Powi(2) => Self::build(|i| Unary::Powi(2).enclose(self.value(i))),
            _ => Self::build_sparing(|i| self.value(i), |x| op.enclose(x)),
        };
        lanes.no_better_defined_than(self)
    }

    #[inline(always)]
    fn binary(&self, op: Binary, other: &Self) -> Self {
        let lanes = match op {
            Binary::Add => Self::build(|i| Binary::Add.enclose(self.value(i), other.value(i))),
            Binary::Sub => Self::build(|i| Binary::Sub.enclose(self.value(i), other.value(i))),
            Binary::Mul => Self::build(|i| Binary::Mul.enclose(self.value(i), other.value(i))),
            Binary::Div => Self::build(|i| Binary::Div.enclose(self.value(i), other.value(i))),
            _ => Self::build_sparing(
                |i| (self.value(i), other.value(i)),
                |(a, b)| op.enclose(a, b),
            ),
        };
        lanes
            .no_better_defined_than(self)
            .no_better_defined_than(other)
    }
}

#[derive(Default)]
pub struct LaneEvaluator {
    values: Vec<Lanes>,
}

impl LaneEvaluator {
    /// Evaluates a tape without parameters, with `sides` giving each variable's intervals.
    pub fn run(&mut self, tape: &Tape, sides: impl Fn(usize) -> Lanes) {
        tick(8 * tape.ops.len());
        if self.values.len() < tape.ops.len() {
            self.values
                .resize(tape.ops.len(), Lanes::splat(Interval::ZERO));
        }
        let values = &mut self.values[..];
        for (step, op) in tape.ops.iter().enumerate() {
            values[step] = match *op {
                Op::Constant(value) => Lanes::splat(value),
                Op::Undefined => Lanes::build(|_| (Interval::ENTIRE, Defined::Nowhere)),
                Op::Parameter(_) => Lanes::splat(Interval::ENTIRE),
                Op::Variable(index) => sides(index),
                Op::Pick(index, ref table) => {
                    let sides = sides(index);
                    Lanes::from_fn(|lane| picked(table, sides.value(lane)))
                }
                Op::Unary(op, a) => values[a].unary(op),
                Op::Binary(op, a, b) => values[a].binary(op, &values[b]),
            };
        }
    }

    /// What the last run found for the compared value.
    pub fn value(&self, comparison: &Comparison) -> &Lanes {
        &self.values[comparison.step]
    }
}
