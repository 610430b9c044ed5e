//! A function of the parameters over a box, in mean-value form: with `c` the centre,
//! `f(x) ∈ f(c) + Σ slopeᵢ·(xᵢ - cᵢ)`. That overestimates by the square of the box's width.

use smallvec::SmallVec;

use crate::numeric::{Binary, Defined, Interval, Unary};

/// It has a value all over the box.
#[derive(Clone)]
pub struct Sloped {
    pub centre: Interval,
    pub range: Interval,
    pub slopes: SmallVec<[Interval; 8]>,
}

impl Sloped {
    pub fn constant(value: Interval, axes: usize) -> Self {
        Self {
            centre: value,
            range: value,
            slopes: SmallVec::from_elem(Interval::ZERO, axes),
        }
    }

    /// The sides are bounded.
    pub fn parameter(sides: &[Interval], axis: usize) -> Self {
        let mut sloped = Self::constant(Interval::point(sides[axis].mid()), sides.len());
        (sloped.range, sloped.slopes[axis]) = (sides[axis], Interval::ONE);
        sloped
    }

    pub fn unary(&self, op: Unary) -> Option<Self> {
        let (range, defined) = op.enclose(self.range);
        let slope = op.enclose_slope(self.range, range);
        (defined == Defined::Everywhere).then(|| Self {
            centre: op.enclose(self.centre).0,
            range,
            slopes: self.slopes.iter().map(|&inner| slope * inner).collect(),
        })
    }

    pub fn binary(&self, op: Binary, other: &Self) -> Option<Self> {
        let (range, defined) = op.enclose(self.range, other.range);
        let slope = |(&a, &b)| op.enclose_slope([self.range, a], [other.range, b], range);
        (defined == Defined::Everywhere).then(|| Self {
            centre: op.enclose(self.centre, other.centre).0,
            range,
            slopes: self.slopes.iter().zip(&other.slopes).map(slope).collect(),
        })
    }

    /// `self + weight·other`.
    #[must_use]
    pub fn plus(&self, weight: Interval, other: &Self) -> Self {
        Self {
            centre: self.centre + weight * other.centre,
            range: self.range + weight * other.range,
            slopes: self
                .slopes
                .iter()
                .zip(&other.slopes)
                .map(|(&a, &b)| a + weight * b)
                .collect(),
        }
    }

    /// An upper bound over the box.
    pub fn most(&self, sides: &[Interval]) -> f64 {
        let change =
            |(&slope, &side): (&Interval, &Interval)| slope * (side - Interval::point(side.mid()));
        let total = self
            .slopes
            .iter()
            .zip(sides)
            .map(change)
            .fold(self.centre, |sum, part| sum + part);
        total.hi.min(self.range.hi)
    }
}
