//! Upper bounds on the means of a variable's powers and exponentials, which say how heavy its tails are.
//!
//! Each is a logarithm, and infinite where the mean does not exist or is not known to.

use super::Law;
use crate::numeric::Interval;
use crate::numeric::special::log_gamma;

/// Encloses `ln Γ`. Unbounded unless the argument is positive.
pub(super) fn ln_gamma(x: Interval) -> Interval {
    if x.lo > 0.0 && x.is_bounded() {
        log_gamma(x.into()).enclosure()
    } else {
        Interval::ENTIRE
    }
}

/// Bounds `-ln(1 - x)`, which is infinite from 1 on.
pub(super) fn ln_geometric_sum(x: Interval) -> Interval {
    match Interval::ONE - x {
        rest if rest.lo > 0.0 => -rest.ln(),
        _ => Interval::ENTIRE,
    }
}

/// Bounds `ln(eᵃ + eᵇ)`.
pub fn log_of_sum(a: f64, b: f64) -> f64 {
    (Interval::point(a.max(b)) + Interval::point(2.0).ln()).hi
}

/// Bounds `ln E|X|ᵖ` for a positive `p`, given bounds on `ln E exp(sX)`. For any positive `s`,
/// `|x|ᵖ ≤ (p/s)ᵖ·exp(s|x|)`.
pub fn power_by_exponentials(power: f64, log_mean_exp: impl Fn(f64) -> f64) -> f64 {
    let at = |s: f64| {
        let both = log_of_sum(log_mean_exp(s), log_mean_exp(-s));
        ((Interval::point(power) / s).ln() * power + Interval::point(both)).hi
    };
    let rates = (0..12).map(|k| 0.5 / f64::from(1 << (2 * k)));
    rates.map(at).fold(f64::INFINITY, f64::min)
}

impl Law {
    /// Bounds `ln E exp(rate·X)`.
    pub fn log_mean_exp(&self, rate: f64) -> f64 {
        let by_support = (self.support() * rate).hi;
        by_support.min(self.family.log_mean_exp(rate).hi)
    }

    /// Bounds `ln E|X|^power`.
    pub fn log_mean_power(&self, power: f64) -> f64 {
        let support = self.support();
        let by_support = (support.abs().ln() * power).hi;
        let otherwise = if power > 0.0 {
            power_by_exponentials(power, |rate| self.log_mean_exp(rate))
        } else if power > -1.0 && support.is_bounded() {
            // Within ±1 the density is at most its peak, and elsewhere the power is at most 1.
            let peak = Interval::point(self.density_range(support).hi);
            (Interval::ONE + peak * 2.0 / (Interval::ONE + Interval::point(power)))
                .ln()
                .hi
        } else {
            f64::INFINITY
        };
        (by_support.min(otherwise)).min(self.family.log_mean_power(power).hi)
    }
}
