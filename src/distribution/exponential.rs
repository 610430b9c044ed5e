//! The exponential law, with density `e⁻ʸ`.

use super::family::Family;
use super::growth::{ln_gamma, ln_geometric_sum};
use super::pearson::Pearson;
use super::series::Series;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;
use crate::numeric::special::Precise;

#[derive(Debug)]
struct Exponential;

impl Law {
    /// Exponential with rate one.
    pub fn exponential() -> Self {
        Self::new(Exponential)
    }
}

/// The tails of this law at `e^log_x`. The Weibull and Gumbel laws are this one in disguise.
pub(super) fn tails_at_exp(log_x: Precise) -> Tails {
    let x = log_x.exp_enclosure();
    // Far out, the tail magnifies an error in `x` by `x`.
    let above = if (4.0..750.0).contains(&x.lo) {
        (-log_x.exp()).exp_enclosure()
    } else {
        (-x).exp()
    };
    Tails::new(-(-x).exp_m1(), above)
}

/// Estimates the point of this law that has these tails.
pub(super) fn quantile(below: f64, above: f64) -> f64 {
    if below < above {
        -(-below).ln_1p()
    } else {
        -above.ln()
    }
}

impl Family for Exponential {
    fn support(&self) -> Interval {
        Interval::NON_NEGATIVE
    }

    fn log_mean_exp(&self, rate: f64) -> Interval {
        ln_geometric_sum(Interval::point(rate))
    }

    fn log_mean_power(&self, power: f64) -> Interval {
        ln_gamma(Interval::ONE + Interval::point(power))
    }

    fn tails(&self, x: f64) -> Tails {
        let exponent = Interval::point(-x);
        Tails::new(-exponent.exp_m1(), exponent.exp())
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Exponential)
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        Some(x.scaled(-Interval::ONE))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        let (centre, radius) = side.centre_and_half_width();
        Pearson::entire([-radius, Interval::ZERO]).series(radius * (-centre).exp())
    }

    fn peak(&self, side: Interval) -> f64 {
        (-side).exp().hi
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        quantile(below, above)
    }
}
