//! Enclosures of the transcendental functions.
//!
//! They trust pxfm's `exp`, `expm1`, `log`, `sin`, `cos` and `tan` to within one ulp, twice the
//! error that it claims, and widen by two.

use super::Interval;

impl Interval {
    /// Contains every real within two ulps of `[lo, hi]`: for values from a library function.
    pub fn around_library(lo: f64, hi: f64) -> Self {
        let once = Self::widened(lo, hi);
        Self::widened(once.lo, once.hi)
    }

    pub fn exp(self) -> Self {
        let value = Self::around_library(pxfm::f_exp(self.lo), pxfm::f_exp(self.hi));
        let least = if self.lo >= 0.0 { 1.0 } else { 0.0 };
        let most = if self.hi <= 0.0 { 1.0 } else { f64::INFINITY };
        Self::new(value.lo.max(least), value.hi.min(most))
    }

    /// Encloses `eˣ - 1`, keeping its digits near zero.
    pub fn exp_m1(self) -> Self {
        Self::around_library(pxfm::f_expm1(self.lo), pxfm::f_expm1(self.hi))
    }

    /// Encloses the logarithm of the positive part.
    pub fn ln(self) -> Self {
        if self.hi <= 0.0 {
            return Self::ENTIRE;
        }
        let lo = if self.lo > 0.0 {
            pxfm::f_log(self.lo)
        } else {
            f64::NEG_INFINITY
        };
        let hi = if self.hi.is_finite() {
            pxfm::f_log(self.hi)
        } else {
            f64::INFINITY
        };
        let value = Self::around_library(lo, hi);
        Self::new(
            if self.lo >= 1.0 {
                value.lo.max(0.0)
            } else {
                value.lo
            },
            if self.hi <= 1.0 {
                value.hi.min(0.0)
            } else {
                value.hi
            },
        )
    }

    pub fn sin(self) -> Self {
        if self == Self::ZERO {
            self
        } else {
            self.wave(pxfm::f_sin, 0.25)
        }
    }

    pub fn cos(self) -> Self {
        if self == Self::ZERO {
            Self::ONE
        } else {
            self.wave(pxfm::f_cos, 0.0)
        }
    }

    /// `None` if a pole may lie inside.
    pub fn tan(self) -> Option<Self> {
        if self == Self::ZERO {
            return Some(self);
        }
        let has_pole = (self / Self::PI).may_hit_integer_plus(0.5);
        (!has_pole).then(|| Self::around_library(pxfm::f_tan(self.lo), pxfm::f_tan(self.hi)))
    }

    /// Encloses `x^exponent` for every positive `x`, and for zero with a positive exponent.
    pub fn pow(self, exponent: Self) -> Self {
        if self.hi <= 0.0 {
            Self::ZERO
        } else {
            (exponent * self.ln()).exp()
        }
    }

    /// A unit wave of period 2π that peaks `crest` of the way through a turn. It is monotone
    /// between a crest and a trough, so its ends bound it unless one of those lies inside.
    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        let turns = self / (Self::PI * 2.0);
        let has_crest = turns.may_hit_integer_plus(crest);
        let has_trough = turns.may_hit_integer_plus(crest + 0.5);
        if has_crest && has_trough {
            return Self::new(-1.0, 1.0);
        }
        let (a, b) = (function(self.lo), function(self.hi));
        let ends = Self::around_library(a.min(b), a.max(b));
        Self::new(
            if has_trough { -1.0 } else { ends.lo.max(-1.0) },
            if has_crest { 1.0 } else { ends.hi.min(1.0) },
        )
    }

    pub fn may_hit_integer_plus(self, offset: f64) -> bool {
        let shifted = self - Self::point(offset);
        shifted.lo.ceil() <= shifted.hi
    }
}
