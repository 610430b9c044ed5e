//! The Laplace law, with density `e^-|y| / 2`.

use super::family::Family;
use super::growth::ln_geometric_sum;
use super::pearson::Pearson;
use super::series::Series;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;

#[derive(Debug)]
struct Laplace;

impl Law {
    /// Laplace with location zero and scale one.
    pub fn laplace() -> Self {
        Self::new(Laplace)
    }
}

/// It is also the tail beyond `y`.
fn density(y: Interval) -> Interval {
    (-y.abs()).exp().tight_mul(Interval::point(0.5))
}

/// Of the density's logarithm, on one side of zero.
fn slope(side: Interval) -> Interval {
    Interval::point(if side.lo >= 0.0 { -1.0 } else { 1.0 })
}

impl Family for Laplace {
    fn support(&self) -> Interval {
        Interval::ENTIRE
    }

    fn breaks(&self) -> Vec<f64> {
        vec![0.0]
    }

    fn log_mean_exp(&self, rate: f64) -> Interval {
        ln_geometric_sum(Interval::point(rate).square())
    }

    fn tails(&self, x: f64) -> Tails {
        Tails::symmetric(x, density(Interval::point(x)))
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Laplace)
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        Some(x.scaled(slope(x.0[0])))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        let (centre, radius) = side.centre_and_half_width();
        Pearson::entire([slope(side) * radius, Interval::ZERO]).series(radius * density(centre))
    }

    fn peak(&self, side: Interval) -> f64 {
        density(side).hi
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        (2.0 * below.min(above)).ln().copysign(below - above)
    }
}
