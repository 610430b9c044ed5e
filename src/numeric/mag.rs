//! Upper bounds on sizes, whose every operation rounds up, as FLINT's `mag` does.
//!
//! A result that is rounded to nearest is within half an ulp of the truth, and times `1 + ε` it is a
//! whole ulp higher. A loop that is too hot for that runs in doubles, and [`Mag::roundings`] bounds
//! its error from its length.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul};

use super::Interval;

const UP: f64 = 1.0 + f64::EPSILON;
/// Covers an underflow, even one that is then magnified 1e60 times. It also keeps bounds clear of the
/// slow subnormal numbers.
const FLOOR: f64 = 1e-250;

/// At least some real that is not negative. A NaN inside stands for infinity.
///
/// A double that is mixed with one is taken to be exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mag(f64);

impl Mag {
    pub const ZERO: Self = Self(0.0);
    pub const ONE: Self = Self(1.0);
    pub const INFINITY: Self = Self(f64::INFINITY);

    #[inline(always)]
    pub const fn of(exact: f64) -> Self {
        Self(exact.abs())
    }

    /// Of `|a - b|`.
    #[inline(always)]
    pub fn distance(a: f64, b: f64) -> Self {
        Self((a - b).abs() * UP)
    }

    /// The share by which so many operations in a row, each within an ulp, can move a product, or a sum
    /// of terms of one sign. For any other sum it is a share of the terms' total size.
    ///
    /// That is `nε/(1 - nε)` (Higham, *Accuracy and Stability of Numerical Algorithms*, lemma 3.1).
    #[inline(always)]
    pub const fn roundings(count: usize) -> Self {
        match count as u64 {
            count @ ..0x100_0000_0000 => Self(count as i64 as f64 * (1.001 * f64::EPSILON)),
            _ => Self::INFINITY,
        }
    }

    /// Of what doubles computed as `value`, from terms of one sign and with no more than so many
    /// roundings between any term and the result.
    #[inline(always)]
    pub fn computed(value: f64, roundings: usize) -> Self {
        Self((value.abs()).mul_add(1.0 + Self::roundings(roundings + 2).0, FLOOR))
    }

    #[inline(always)]
    pub fn get(self) -> f64 {
        if self.0 < f64::INFINITY {
            self.0
        } else {
            f64::INFINITY
        }
    }

    #[inline(always)]
    pub fn is_finite(self) -> bool {
        self.0 < f64::INFINITY
    }

    /// Every real of at most this size.
    #[inline(always)]
    pub fn ball(self) -> Interval {
        Interval::symmetric(self.0)
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.get().max(other.get()))
    }

    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt() * UP)
    }

    pub fn pow(self, exponent: usize) -> Self {
        (0..exponent).fold(Self::ONE, |power, _| power * self)
    }
}

impl Interval {
    /// Of any of its members.
    #[inline(always)]
    pub fn mag(self) -> Mag {
        Mag::of(self.magnitude())
    }

    /// Of its width.
    #[inline(always)]
    pub fn diameter(self) -> Mag {
        Mag::distance(self.hi, self.lo)
    }

    /// Of the distance from [`Self::mid`] to either end.
    #[inline]
    pub fn radius(self) -> Mag {
        Mag::distance(self.hi, self.mid()).max(Mag::distance(self.mid(), self.lo))
    }
}

impl Add for Mag {
    type Output = Self;

    /// A sum that is subnormal is exact.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self((self.0 + other.0) * UP)
    }
}

impl AddAssign for Mag {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Mag {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Mul for Mag {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self((self.0 * other.0).mul_add(UP, FLOOR))
    }
}

impl Mul<f64> for Mag {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::of(factor)
    }
}

/// By anything that is at least the divisor. Infinite unless that is positive.
impl Div<f64> for Mag {
    type Output = Self;

    #[inline(always)]
    fn div(self, least: f64) -> Self {
        if least > 0.0 {
            Self((self.0 / least).mul_add(UP, FLOOR))
        } else {
            Self::INFINITY
        }
    }
}
