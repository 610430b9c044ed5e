//! The uniform law on `[0, 1]`.

use super::family::Family;
use super::series::Series;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;

#[derive(Debug)]
struct Uniform;

impl Law {
    /// Uniform on `[0, 1]`.
    pub fn uniform() -> Self {
        Self::new(Uniform)
    }
}

impl Family for Uniform {
    fn support(&self) -> Interval {
        Interval::UNIT
    }

    fn tails(&self, x: f64) -> Tails {
        let below = Interval::point(x);
        Tails::new(below, Interval::ONE.tight_sub(below))
    }

    fn is_standard_uniform(&self) -> bool {
        true
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Uniform)
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        Some(x.scaled(Interval::ZERO))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        Some(Series::polynomial(&[side.centre_and_half_width().1]))
    }

    fn quantile(&self, below: f64, _above: f64) -> f64 {
        below
    }
}
