//! The gamma law, with density `yᵃ⁻¹ e⁻ʸ / Γ(a)`.

use rand::{Rng, RngExt};

use super::family::Family;
use super::growth::{ln_gamma, ln_geometric_sum};
use super::inversion::{Local, invert, log_gamma_guess};
use super::normal::normal_score;
use super::pearson::Pearson;
use super::series::Series;
use super::shape::{Power, check_shape, excess, nearest};
use super::{Kernel, Law, LawError, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;
use crate::numeric::special::{IncompleteGamma, Precise, digamma};

#[derive(Debug)]
struct Gamma {
    shape: Interval,
    /// The laws at the ends of the shape's interval. Mass moves up as the shape grows.
    lowest: IncompleteGamma,
    highest: IncompleteGamma,
    sampler: rand_distr::Gamma<f64>,
}

impl Law {
    /// Gamma with scale one.
    pub fn gamma(shape: Interval) -> Result<Self, LawError> {
        check_shape("shape", shape)?;
        if shape == Interval::ONE {
            return Ok(Self::exponential());
        }
        Ok(Self::new(Gamma {
            shape,
            lowest: IncompleteGamma::new(shape.lo),
            highest: IncompleteGamma::new(shape.hi),
            sampler: rand_distr::Gamma::new(shape.lo, 1.0).expect("the shape was checked"),
        }))
    }
}

impl Gamma {
    fn density(&self, y: Precise) -> Interval {
        let log = y.ln();
        let at_lowest = log * (Precise::exact(self.shape.lo) - 1.0) - y - self.lowest.log_scale;
        // The mean value theorem in the shape lets its two large effects cancel.
        let drift = excess(self.shape) * (log.enclosure() - digamma(self.shape));
        (at_lowest + drift).exp_enclosure()
    }
}

impl Family for Gamma {
    fn support(&self) -> Interval {
        Interval::NON_NEGATIVE
    }

    fn log_mean_exp(&self, rate: f64) -> Interval {
        self.shape * ln_geometric_sum(Interval::point(rate))
    }

    fn log_mean_power(&self, power: f64) -> Interval {
        ln_gamma(self.shape + Interval::point(power)) - ln_gamma(self.shape)
    }

    fn tails(&self, x: f64) -> Tails {
        let tails = Tails::from(self.lowest.log_tail(x));
        if self.shape.lo == self.shape.hi {
            tails
        } else {
            tails.hull(self.highest.log_tail(x).into())
        }
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Gamma(self.shape))
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        let power = x.ln().scaled(self.shape.tight_sub(Interval::ONE));
        Some(power.plus(&x.scaled(-Interval::ONE)))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        // With `u = r/c`, `g` is a multiple of `(1 + u t)ᵃ⁻¹ e⁻ʳᵗ`.
        let (centre, radius) = side.centre_and_half_width();
        let rate = radius.tight_div(centre);
        let factor = Power::new(self.shape, rate);
        let equation = Pearson {
            numerator: [
                factor.real_slope().tight_sub(radius),
                -radius * factor.real_rate,
            ],
            denominator: [factor.real_rate, Interval::ZERO],
        };
        let series = equation.series(radius * self.density(Precise::midpoint(side)))?;
        Some(series.times_power(rate, factor.whole))
    }

    fn peak(&self, side: Interval) -> f64 {
        let mode = self.shape.tight_sub(Interval::ONE);
        self.density(nearest(side, mode).into()).hi
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        let shape = self.shape.lo;
        let guess = log_gamma_guess(shape, normal_score(below, above));
        let log = invert(below, above, guess, |log| {
            let y = log.exp();
            Local {
                tail: self.lowest.log_tail(y),
                log_density: shape * log - y - self.lowest.log_scale.estimate(),
                log_density_slope: shape - y,
            }
        });
        log.exp()
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        rng.sample(self.sampler)
    }
}
