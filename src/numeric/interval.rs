//! The interval type of the hot loops: round to nearest, then widen.
//!
//! A result rounded to nearest is within half an ulp of the truth, so one ulp outward contains
//! it. This needs no change of rounding mode and no branch, so loops over it vectorise.
//!
//! Only this file can set an end. Doubles from outside pass through [`Interval::new`], and each
//! operation here takes ordered ends to ordered ends.

use std::fmt;
use std::ops::{Add, AddAssign, Deref, Div, Mul, Neg, Sub};

use serde::{Deserialize, Serialize};

use crate::recovery::contradiction;

/// The reals from `lo` to `hi`, where always `lo <= hi`, so that neither is NaN.
///
/// An infinite end means unbounded. Both ends may be the same infinity, as the limit of a support
/// is; arithmetic takes that for some real beyond every double.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "[Option<f64>; 2]", into = "[Option<f64>; 2]")]
pub struct Interval(Ends);

/// Lets `x.lo` and `x.hi` be read as fields. There is no `DerefMut`, so they cannot be written.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Ends {
    pub lo: f64,
    pub hi: f64,
}

impl Deref for Interval {
    type Target = Ends;

    #[inline(always)]
    fn deref(&self) -> &Ends {
        &self.0
    }
}

/// An end that is left out is infinite.
impl From<[Option<f64>; 2]> for Interval {
    fn from([lo, hi]: [Option<f64>; 2]) -> Self {
        Self::new(lo.unwrap_or(f64::NEG_INFINITY), hi.unwrap_or(f64::INFINITY))
    }
}

impl From<Interval> for [Option<f64>; 2] {
    fn from(x: Interval) -> Self {
        x.ends().map(|end| end.is_finite().then_some(end))
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Interval")
            .field("lo", &self.lo)
            .field("hi", &self.hi)
            .finish()
    }
}

// These compile to one instruction, which `f64::min` and `f64::max` do not.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// A lower end that is NaN bounds nothing.
#[inline(always)]
fn or_unbounded(lo: f64) -> f64 {
    greater(lo, f64::NEG_INFINITY)
}

/// At least an ulp below a normal `x`. Zero stays: a sum that rounds to a subnormal is exact.
/// `x` must not be NaN.
#[inline(always)]
fn below_sum(x: f64) -> f64 {
    let x = lesser(x, f64::MAX);
    x.abs().mul_add(-f64::EPSILON, x)
}

/// Below every real that rounds to `x`, underflow included.
#[inline(always)]
fn below(x: f64) -> f64 {
    below_sum(x) - f64::MIN_POSITIVE
}

impl Interval {
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const UNIT: Self = Self::new(0.0, 1.0);
    pub const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());

    /// Everything if an end is NaN or `lo > hi`. That is a safe enclosure of any value, but it is
    /// not the empty set: whoever cuts a region into parts must keep the cuts inside it.
    #[inline(always)]
    pub const fn new(lo: f64, hi: f64) -> Self {
        let is_ordered = lo <= hi;
        Self::ordered(
            if is_ordered { lo } else { f64::NEG_INFINITY },
            if is_ordered { hi } else { f64::INFINITY },
        )
    }

    /// For ends that are known to have `lo <= hi`.
    #[inline(always)]
    const fn ordered(lo: f64, hi: f64) -> Self {
        Self(Ends { lo, hi })
    }

    /// Everything if `x` is NaN.
    #[inline(always)]
    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    /// `[-radius, radius]`; everything if the radius is NaN or negative.
    #[inline]
    pub fn symmetric(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    /// Contains every real that rounds to nearest into `[lo, hi]`. A NaN end becomes infinite.
    #[inline(always)]
    pub fn widened(lo: f64, hi: f64) -> Self {
        Self::new(below(or_unbounded(lo)), -below(or_unbounded(-hi)))
    }

    #[inline(always)]
    pub const fn ends(self) -> [f64; 2] {
        [self.0.lo, self.0.hi]
    }

    /// Some double in a bounded interval, near its middle.
    #[inline]
    pub fn mid(self) -> f64 {
        lesser(greater(0.5 * self.lo + 0.5 * self.hi, self.lo), self.hi)
    }

    /// The width rounded to nearest: for steering, not for bounds. NaN for a point at infinity.
    #[inline]
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// The largest absolute value.
    #[inline(always)]
    pub fn magnitude(self) -> f64 {
        greater(-self.lo, self.hi)
    }

    /// The smallest absolute value.
    #[inline(always)]
    pub fn mignitude(self) -> f64 {
        greater(greater(self.lo, -self.hi), 0.0)
    }

    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    #[inline(always)]
    pub fn contains(self, x: f64) -> bool {
        (self.lo <= x) & (x <= self.hi)
    }

    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self::ordered(lesser(self.lo, other.lo), greater(self.hi, other.hi))
    }

    /// The common part of two enclosures of one value.
    ///
    /// # Panics
    /// If they are disjoint: one of them is then wrong, and no bound may come of it.
    #[inline]
    #[track_caller]
    pub fn meet(self, other: Self) -> Self {
        let (lo, hi) = (greater(self.lo, other.lo), lesser(self.hi, other.hi));
        if lo > hi {
            contradiction(format_args!(
                "enclosures {self:?} and {other:?} of one value are disjoint"
            ));
        }
        Self::ordered(lo, hi)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::ordered(self.mignitude(), self.magnitude())
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self::ordered(lesser(self.lo, other.lo), lesser(self.hi, other.hi))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self::ordered(greater(self.lo, other.lo), greater(self.hi, other.hi))
    }

    /// Each member moved to the nearest in a range.
    pub fn clamped(self, to: Self) -> Self {
        self.max(Self::point(to.lo)).min(Self::point(to.hi))
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        let (near, far) = (self.mignitude(), self.magnitude());
        let (lo, hi) = (below(near * near), -below(-(far * far)));
        Self::ordered(greater(lo, 0.0), if far == 0.0 { 0.0 } else { hi })
    }

    /// Encloses `1/x` for every `x` but zero.
    #[inline(always)]
    pub fn recip(self) -> Self {
        // These are out of order only if zero is in the interval, and then an end is infinite.
        let (least, most) = (below(1.0 / self.hi), -below(-(1.0 / self.lo)));
        let lo = if self.hi < 0.0 {
            least
        } else if (self.lo >= 0.0) & (self.hi > 0.0) {
            greater(least, 0.0)
        } else {
            f64::NEG_INFINITY
        };
        let hi = if self.lo > 0.0 {
            most
        } else if (self.hi <= 0.0) & (self.lo < 0.0) {
            lesser(most, 0.0)
        } else {
            f64::INFINITY
        };
        Self::ordered(lo, hi)
    }

    /// Encloses the root of the part that is not negative.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let (lo, hi) = (greater(self.lo, 0.0).sqrt(), greater(self.hi, 0.0).sqrt());
        Self::ordered(below_sum(lo), -below_sum(-hi))
    }

    /// Encloses `x^n`, leaving out zero when `n` is negative.
    pub fn powi(self, n: i32) -> Self {
        let raise = |base: Self| {
            let (mut result, mut base, mut left) = (None, base, n.unsigned_abs());
            while left > 0 {
                if left & 1 == 1 {
                    result = Some(result.map_or(base, |so_far| so_far * base));
                }
                base = base.square();
                left >>= 1;
            }
            result.unwrap_or(Self::ONE)
        };
        let power = if n % 2 == 0 {
            raise(self.abs())
        } else if self.lo < 0.0 && self.hi > 0.0 {
            Self::new(
                -raise(Self::new(0.0, -self.lo)).hi,
                raise(Self::new(0.0, self.hi)).hi,
            )
        } else {
            raise(self)
        };
        if n < 0 { power.recip() } else { power }
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::ordered(-self.hi, -self.lo)
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // Rounding keeps the order. A point at infinity can meet the other infinity, giving NaN.
        Self::ordered(
            below_sum(or_unbounded(self.lo + other.lo)),
            -below_sum(or_unbounded(-(self.hi + other.hi))),
        )
    }
}

impl AddAssign for Interval {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        // An infinite end is a limit, so zero times it is zero.
        let product = |a: f64, b: f64| if (a * b).is_nan() { 0.0 } else { a * b };
        let (p, q) = (product(self.lo, other.lo), product(self.lo, other.hi));
        let (r, s) = (product(self.hi, other.lo), product(self.hi, other.hi));
        let lo = below(lesser(lesser(p, q), lesser(r, s)));
        let hi = -below(-greater(greater(p, q), greater(r, s)));
        // Only the operands' signs can prove a zero end: a product that underflows cannot.
        let (a_below, a_above) = (self.lo < 0.0, self.hi > 0.0);
        let (b_below, b_above) = (other.lo < 0.0, other.hi > 0.0);
        let may_be_negative = (a_below & b_above) | (a_above & b_below);
        let may_be_positive = (a_above & b_above) | (a_below & b_below);
        // An end moves to zero only if no product lies beyond it, which keeps the order.
        Self::ordered(
            if may_be_negative {
                lo
            } else {
                greater(lo, 0.0)
            },
            if may_be_positive { hi } else { lesser(hi, 0.0) },
        )
    }
}

impl Mul<f64> for Interval {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::point(factor)
    }
}

/// Encloses the quotient wherever the divisor is not zero.
impl Div for Interval {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl)]
    fn div(self, other: Self) -> Self {
        self * other.recip()
    }
}

impl Div<f64> for Interval {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: f64) -> Self {
        self / Self::point(divisor)
    }
}

/// Intervals stored end by end, so that loops over them vectorise and need no check on reading.
#[derive(Clone, Copy, Debug)]
pub struct Intervals<const N: usize> {
    lo: [f64; N],
    hi: [f64; N],
}

impl<const N: usize> Intervals<N> {
    #[inline(always)]
    pub fn splat(value: Interval) -> Self {
        Self {
            lo: [value.lo; N],
            hi: [value.hi; N],
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Interval {
        Interval::ordered(self.lo[index], self.hi[index])
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, value: Interval) {
        (self.lo[index], self.hi[index]) = (value.lo, value.hi);
    }
}
