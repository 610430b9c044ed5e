//! Numbers with about 30 digits and a bound on their error.
//!
//! A far tail is the exponential of a sum of large terms that cancel, so doubles would lose up to
//! half their digits in it.
//!
//! In the derivations `u = 2⁻⁵³`. A rounding errs by at most `u` times its result, or by `2⁻¹⁰⁷⁵`
//! if it underflows, and `|low| ≤ u|high|`. Terms in `u³` are left out.

use std::f64::consts::{LN_2, SQRT_2};
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::numeric::Interval;

/// Some real within `radius` of `high + low`, where `low` is at most half an ulp of `high`. If any
/// part is not finite, nothing is known of it.
#[derive(Clone, Copy, Debug)]
pub struct Precise {
    high: f64,
    low: f64,
    radius: f64,
}

/// `64u²`. As derived at each operator, a sum errs by `3u²` of its operands, a product by `6u²` of
/// itself and a quotient by `11u²`, which leaves ample room for the terms in `u³`.
const ROUNDING: f64 = 16.0 * f64::EPSILON * f64::EPSILON;
/// `1 + 32u`. A radius falls short by a share `u` for each rounding in it and each low part that it
/// ignores. A quotient's is the worst: `3u` from taking `quotient` for the ratio, and 7 roundings.
const SLACK: f64 = 1.0 + 16.0 * f64::EPSILON;

/// The rounded sum, and exactly what the rounding lost. An overflow leaves a part not finite.
#[inline(always)]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

impl Precise {
    pub const ZERO: Self = Self::exact(0.0);
    pub const ONE: Self = Self::exact(1.0);
    const LN_2: Self = Self::constant(LN_2, 2.3190468138462996e-17);

    pub const fn exact(value: f64) -> Self {
        Self {
            high: value,
            low: 0.0,
            radius: 0.0,
        }
    }

    /// A number under one, from its nearest double and the nearest double to the rest. The
    /// rest is at most `u/2`, so rounding it loses at most `u²/2`.
    pub(super) const fn constant(high: f64, low: f64) -> Self {
        Self {
            high,
            low,
            radius: ROUNDING,
        }
    }

    /// Adds the two parts exactly. `MIN_POSITIVE` is `2⁻¹⁰²²`, so it covers `2⁵³` underflows.
    #[inline(always)]
    fn rounded(large: f64, small: f64, radius: f64) -> Self {
        let (high, low) = two_sum(large, small);
        Self {
            high,
            low,
            radius: radius.mul_add(SLACK, f64::MIN_POSITIVE),
        }
    }

    /// The exact middle of a bounded interval.
    pub fn midpoint(side: Interval) -> Self {
        Self::rounded(0.5 * side.lo, 0.5 * side.hi, 0.0)
    }

    /// Exactly `1 - x`, so that it keeps its digits however near `x` is to one.
    pub fn complement(x: f64) -> Self {
        Self::rounded(1.0, -x, 0.0)
    }

    /// A nearby double, for steering.
    pub fn estimate(self) -> f64 {
        self.high
    }

    /// What has to be added to [`Self::estimate`].
    fn rest(self) -> Interval {
        if (self.high + self.low + self.radius).is_finite() {
            Interval::point(self.low) + Interval::symmetric(self.radius)
        } else {
            Interval::ENTIRE
        }
    }

    pub fn enclosure(self) -> Interval {
        if self.high.is_finite() {
            Interval::point(self.high).tight_add(self.rest())
        } else {
            Interval::ENTIRE
        }
    }

    /// Encloses the exponential to a few ulps, however large the number is.
    pub fn exp_enclosure(self) -> Interval {
        let rest = self.rest();
        // Both ways are sound. Under 1e-9 the square of the rest is far below an ulp, and under
        // 700 nothing overflows.
        if rest.magnitude() < 1e-9 && self.high < 700.0 {
            let main = Interval::point(self.high).exp();
            (main + main * exp_m1_near_zero(rest)).max(Interval::ZERO)
        } else {
            self.enclosure().exp()
        }
    }

    pub fn exp(self) -> Self {
        let guess = Self::exact(self.high.exp());
        let rest = (self - guess.ln()).enclosure();
        if rest.magnitude() < 1e-9 {
            guess + guess * Self::from(exp_m1_near_zero(rest))
        } else {
            self.exp_enclosure().into()
        }
    }

    /// The logarithm of a positive number, to about 1e-25: `ln m = 2 atanh((m - 1)/(m + 1))`, once
    /// a power of two has brought `m` near one.
    pub fn ln(self) -> Self {
        const PRECISE_TERMS: u32 = 6;
        const TERMS: u32 = 17;
        let is_narrow = self.radius < 1e-3 * self.high;
        if !(is_narrow && (1e-300..1e300).contains(&self.high)) {
            return self.enclosure_of_ln();
        }
        let exponent = ((self.high * SQRT_2).to_bits() >> 52) as i64 - 1023;
        let near_one = self * f64::from_bits(((1023 - exponent) as u64) << 52);
        let ratio = (near_one - 1.0) / (near_one + 1.0);
        let square = ratio * ratio;
        // `m` is within 0.1% of `[1/√2, √2]`, so `|ratio| < 0.173` and the square is under 0.03.
        // The terms left out are `square¹⁷` times a sum in `[0, 1/(35·0.97)]`, which `UNIT` holds.
        let rough_square = square.enclosure();
        let late = (PRECISE_TERMS..TERMS).rfold(Interval::UNIT, |sum, k| {
            sum * rough_square + Interval::point(f64::from(2 * k + 1)).recip()
        });
        let sum = (0..PRECISE_TERMS).rfold(Self::from(late), |sum, k| {
            sum * square + Self::ONE / f64::from(2 * k + 1)
        });
        ratio * sum * 2.0 + Self::LN_2 * exponent as f64
    }

    fn enclosure_of_ln(self) -> Self {
        let is_exact = self.low == 0.0 && self.radius == 0.0;
        let value = if is_exact {
            Interval::point(self.high)
        } else {
            self.enclosure()
        };
        value.ln().into()
    }
}

/// `x ≤ eˣ - 1 ≤ x + x²` for `|x| ≤ 1`, where the terms after `x` add up to at most `(e - 2)x²`.
fn exp_m1_near_zero(x: Interval) -> Interval {
    x + Interval::new(0.0, x.square().hi)
}

impl From<f64> for Precise {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::exact(value)
    }
}

impl From<Interval> for Precise {
    fn from(value: Interval) -> Self {
        if value.lo == value.hi {
            return Self::exact(value.lo);
        }
        let (lo, hi) = (0.5 * value.lo, 0.5 * value.hi);
        // Halving is exact but for underflow, and the half-width is rounded once.
        Self::rounded(lo, hi, hi - lo)
    }
}

impl Neg for Precise {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            high: -self.high,
            low: -self.low,
            ..self
        }
    }
}

impl<T: Into<Self>> Add<T> for Precise {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: T) -> Self {
        let other = other.into();
        // In units of `|high| + |other.high|`, the low parts add up to at most `u`, and with `lost`
        // to `2u`. Rounding those two sums costs `u² + 2u²`.
        let (sum, lost) = two_sum(self.high, other.high);
        let rounding = ROUNDING * (self.high.abs() + other.high.abs());
        let radius = self.radius + other.radius + rounding;
        Self::rounded(sum, self.low + other.low + lost, radius)
    }
}

impl<T: Into<Self>> Sub<T> for Precise {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl<T: Into<Self>> Mul<T> for Precise {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        // `lost` is exact. In units of the product, it and each cross term are at most `u`. The
        // two roundings in `small` cost `2u² + 3u²`, and leaving out `low·other.low` costs `u²`.
        let product = self.high * other.high;
        let lost = self.high.mul_add(other.high, -product);
        let small = (self.high).mul_add(other.low, self.low.mul_add(other.high, lost));
        // `|(a + α)(b + β) - ab| ≤ |α|(|b| + |β|) + |β||a|`.
        let inherited =
            self.radius * (other.high.abs() + other.radius) + other.radius * self.high.abs();
        Self::rounded(product, small, inherited + ROUNDING * product.abs())
    }
}

impl<T: Into<Self>> Div<T> for Precise {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: T) -> Self {
        let other = other.into();
        // The remainder of the division is exact. In units of `high`, it and the two terms added to
        // it are each at most `u`, so those sums cost `2u² + 3u²`. In units of the quotient `small`
        // is then at most `3u`, so rounding it costs `3u²`, as does dividing without `other.low`.
        let quotient = self.high / other.high;
        let left = (-quotient).mul_add(other.high, self.high) + self.low;
        let small = (-quotient).mul_add(other.low, left) / other.high;
        // `|(a + α)/(b + β) - a/b| ≤ (|α| + |a/b||β|)/(|b| - |β|)`. The difference may cancel, so
        // `4u` comes off first: `u` for `other.low`, `u` for the rounding, and `2u` to spare. That
        // keeps `|β|/(|b| - |β|)` to about `2⁵²`, so `rounded` covers a quotient that underflows.
        let least_divisor = (other.high.abs() * (1.0 - 2.0 * f64::EPSILON) - other.radius).max(0.0);
        // The divisor magnifies any underflow above the line.
        let doubt = self.radius + quotient.abs() * other.radius + f64::MIN_POSITIVE;
        let radius = doubt / least_divisor + ROUNDING * quotient.abs();
        Self::rounded(quotient, small, radius)
    }
}

#[cfg(test)]
impl Precise {
    /// The exact ends, if anything is known.
    pub(super) fn ends(self) -> Option<[num_rational::BigRational; 2]> {
        let exact = num_rational::BigRational::from_float;
        let (middle, radius) = (exact(self.high)? + exact(self.low)?, exact(self.radius)?);
        Some([&middle - &radius, middle + radius])
    }
}
