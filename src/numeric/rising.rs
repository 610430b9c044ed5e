//! Functions that rise strictly, and are known by their values and Taylor coefficients alone.
//!
//! The values trust pxfm's `asin`, `acos`, `atan`, `sinh`, `tanh`, `erf` and `erfc` to within one
//! ulp, and widen by two.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::curve::Handle;
use super::jet::{Jet, sum};
use super::{Defined, Interval};

/// Coefficients over a wide range are taken over this many parts of it, since the recurrences
/// overestimate.
const MOST_PARTS: f64 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rising {
    Asin,
    /// `acos(-x)`.
    MirroredAcos,
    Atan,
    Sinh,
    Tanh,
    Erf,
    /// `erfc(-x)`.
    MirroredErfc,
    Curve(Handle),
}

impl Rising {
    /// Whether it is defined on `[-1, 1]` alone.
    pub fn is_arc(self) -> bool {
        matches!(self, Self::Asin | Self::MirroredAcos)
    }

    pub fn enclose(self, x: Interval) -> (Interval, Defined) {
        let up_to = |most: f64| Interval::new(0.0, most);
        let range = match self {
            Self::Curve(handle) => return (handle.curve().enclose(x), Defined::Everywhere),
            Self::Asin | Self::Atan => Interval::symmetric(0.5 * Interval::PI.hi),
            Self::MirroredAcos => up_to(Interval::PI.hi),
            Self::Sinh => Interval::ENTIRE,
            Self::Tanh | Self::Erf => Interval::symmetric(1.0),
            Self::MirroredErfc => up_to(2.0),
        };
        let reach = if self.is_arc() { 1.0 } else { f64::INFINITY };
        let at = |x: f64| {
            let x = x.clamp(-reach, reach);
            match (self, x) {
                (Self::MirroredAcos, -1.0) => Interval::ZERO,
                (Self::MirroredErfc, 0.0) => Interval::ONE,
                (_, 0.0) if self != Self::MirroredAcos => Interval::ZERO,
                _ if x.is_infinite() => range,
                _ => {
                    let value = self.library(x);
                    Interval::around_library(value, value).meet(range)
                }
            }
        };
        let defined = Defined::given(x.magnitude() <= reach, x.mignitude() > reach);
        (Interval::new(at(x.lo).lo, at(x.hi).hi), defined)
    }

    /// Encloses `f⁽ᵏ⁾/k!` over `x`, for two or more `k` from 0. `None` unless it is smooth there.
    pub fn series(self, x: Interval, length: usize) -> Option<Jet> {
        if let Self::Curve(handle) = self {
            return handle.curve().series(x, length);
        }
        let reach = if self.is_arc() { 1.0 } else { 1e100 };
        (x.magnitude() < reach).then_some(())?;
        let smooth_length = if self.is_arc() {
            1.0 - x.magnitude()
        } else {
            1.0
        };
        let parts = (8.0 * x.width() / smooth_length)
            .ceil()
            .clamp(1.0, MOST_PARTS) as usize;
        let edge = |k: usize| match k {
            _ if k == parts => x.hi,
            _ => (x.lo + x.width() * k as f64 / parts as f64).min(x.hi),
        };
        let mut whole = self.narrow_series(Interval::new(x.lo, edge(1)), length);
        for k in 1..parts {
            let part = self.narrow_series(Interval::new(edge(k), edge(k + 1)), length);
            (whole.0.iter_mut().zip(part.0)).for_each(|(whole, part)| *whole = whole.hull(part));
        }
        Some(whole)
    }

    fn narrow_series(self, x: Interval, length: usize) -> Jet {
        let (value, one) = (self.enclose(x).0, Interval::ONE);
        let square = Jet::new(&[x.square(), x * 2.0, one], length - 1);
        let slope = match self {
            Self::Asin | Self::MirroredAcos => {
                let mut rest = square.scaled(-one);
                rest.0[0] = (one - x.abs()) * (one + x.abs());
                rest.pow(-0.5)
            }
            Self::Atan => square.affine(one, one).pow(-1.0),
            Self::Erf | Self::MirroredErfc => {
                let factor = Interval::widened(FRAC_2_SQRT_PI, FRAC_2_SQRT_PI);
                square.scaled(-one).exp().scaled(factor)
            }
            Self::Sinh => {
                let mut jet = Jet::new(&[value, (one + value.square()).sqrt()], length);
                (2..length).for_each(|n| jet.0[n] = jet.0[n - 2] / (n * (n - 1)) as f64);
                return jet;
            }
            // The slope is `1 - tanh²`.
            Self::Tanh => {
                let slope = (one + Self::Sinh.enclose(x).0.square()).recip();
                let mut jet = Jet::new(&[value, slope], length);
                for n in 1..length - 1 {
                    jet.0[n + 1] = -sum(0..=n, |j| jet.0[j] * jet.0[n - j]) / (n + 1) as f64;
                }
                return jet;
            }
            Self::Curve(_) => unreachable!("a curve has a series of its own"),
        };
        slope.integral(value)
    }

    fn library(self, x: f64) -> f64 {
        match self {
            Self::Asin => pxfm::f_asin(x),
            Self::MirroredAcos => pxfm::f_acos(-x),
            Self::Atan => pxfm::f_atan(x),
            Self::Sinh => pxfm::f_sinh(x),
            Self::Tanh => pxfm::f_tanh(x),
            Self::Erf => pxfm::f_erf(x),
            Self::MirroredErfc => pxfm::f_erfc(-x),
            Self::Curve(_) => unreachable!("a curve has values of its own"),
        }
    }

    /// The values in doubles, NaN where there is none. For the search only.
    pub fn estimate<const N: usize>(self, x: [f64; N]) -> [f64; N] {
        let Self::Curve(handle) = self else {
            return x.map(|x| self.library(x));
        };
        let mut values = [0.0; N];
        handle.curve().estimate(&x, &mut values);
        values
    }

    /// The slope at `x`, where the function is `value`. For the search only.
    pub fn slope(self, x: f64, value: f64) -> f64 {
        match self {
            Self::Asin | Self::MirroredAcos => ((1.0 - x) * (1.0 + x)).sqrt().recip(),
            Self::Atan => x.mul_add(x, 1.0).recip(),
            Self::Sinh => value.hypot(1.0),
            Self::Tanh => x.cosh().powi(-2),
            Self::Erf | Self::MirroredErfc => FRAC_2_SQRT_PI * (-x * x).exp(),
            Self::Curve(_) => {
                const STEP: f64 = 1e-4;
                let [before, after] = self.estimate([x - STEP, x + STEP]);
                (after - before) / (2.0 * STEP)
            }
        }
    }
}
