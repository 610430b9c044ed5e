//! The standard normal law.

use std::f64::consts::SQRT_2;

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::family::Family;
use super::growth::ln_gamma;
use super::pearson::Pearson;
use super::series::Series;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;
use crate::numeric::special::{normal_density, normal_tail};

#[derive(Debug)]
struct Normal;

impl Law {
    /// Normal with mean zero and variance one.
    pub fn normal() -> Self {
        Self::new(Normal)
    }
}

/// Estimates the point that has mass `p` below it. Not for bounds.
pub fn normal_quantile(p: f64) -> f64 {
    -SQRT_2 * pxfm::f_erfcinv(2.0 * p)
}

/// Estimates the point that has these tails, from the smaller of the two.
pub fn normal_score(below: f64, above: f64) -> f64 {
    if below < above {
        normal_quantile(below)
    } else {
        -normal_quantile(above)
    }
}

impl Family for Normal {
    fn support(&self) -> Interval {
        Interval::ENTIRE
    }

    fn log_mean_exp(&self, rate: f64) -> Interval {
        Interval::point(rate).square() * 0.5
    }

    fn log_mean_power(&self, power: f64) -> Interval {
        let half = Interval::point(power) * 0.5;
        half * Interval::point(2.0).ln() + ln_gamma(half + Interval::point(0.5))
            - Interval::PI.ln() * 0.5
    }

    fn tails(&self, x: f64) -> Tails {
        Tails::symmetric(x, normal_tail(x.abs()))
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Normal)
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        Some(x.square().scaled(Interval::point(-0.5)))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        let (centre, radius) = side.centre_and_half_width();
        let equation = Pearson::entire([-(centre * radius), -radius.square()]);
        equation.series(radius * normal_density(centre))
    }

    fn peak(&self, side: Interval) -> f64 {
        normal_density(side).hi
    }

    fn is_standard_normal(&self) -> bool {
        true
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        normal_score(below, above)
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        rng.sample(StandardNormal)
    }
}
