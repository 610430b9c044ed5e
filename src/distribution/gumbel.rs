//! The Gumbel law of maxima: `e⁻ʸ` is exponential.

use super::exp_series::{Decaying, exp_series};
use super::family::Family;
use super::growth::ln_gamma;
use super::series::Series;
use super::shape::nearest;
use super::{Kernel, Law, Tails, exponential};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;

#[derive(Debug)]
struct Gumbel;

impl Law {
    /// Gumbel for maxima, with location zero and scale one.
    pub fn gumbel() -> Self {
        Self::new(Gumbel)
    }
}

fn density(y: Interval) -> Interval {
    (-y).tight_sub((-y).exp()).exp()
}

impl Family for Gumbel {
    fn support(&self) -> Interval {
        Interval::ENTIRE
    }

    fn log_mean_exp(&self, rate: f64) -> Interval {
        ln_gamma(Interval::ONE - Interval::point(rate))
    }

    fn tails(&self, x: f64) -> Tails {
        exponential::tails_at_exp((-x).into()).mirrored()
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Gumbel)
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        let falling = x.scaled(-Interval::ONE);
        Some(falling.plus(&falling.exp().scaled(-Interval::ONE)))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        // `ln g` is a constant, less `r t + e⁻ᶜ e⁻ʳᵗ`.
        let (centre, radius) = side.centre_and_half_width();
        let (mut linear, mut curved) = (-radius, (-centre).exp() * radius);
        exp_series(radius * density(centre), |j| {
            let ratio = radius / j;
            let slope = [Decaying::new(linear, 0.0), Decaying::new(curved, ratio.hi)];
            (linear, curved) = (Interval::ZERO, -curved * ratio);
            slope
        })
    }

    fn peak(&self, side: Interval) -> f64 {
        density(nearest(side, Interval::ZERO)).hi
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        -exponential::quantile(above, below).ln()
    }
}
