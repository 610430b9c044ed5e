//! The Weibull law: `yᵏ` is exponential.

use super::exp_series::{Decaying, exp_series};
use super::family::Family;
use super::growth::ln_gamma;
use super::series::Series;
use super::shape::{LEAST_SHAPE, MOST_SHAPE, Power, check_shape, nearest};
use super::{Kernel, Law, LawError, Tails, exponential};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;
use crate::numeric::special::{Precise, log_gamma};

#[derive(Debug)]
struct Weibull {
    shape: Interval,
}

impl Law {
    /// Weibull with scale one.
    pub fn weibull(shape: Interval) -> Result<Self, LawError> {
        check_shape("shape", shape)?;
        Ok(if shape == Interval::ONE {
            Self::exponential()
        } else {
            Self::new(Weibull { shape })
        })
    }
}

impl Weibull {
    /// `yᵏ`, and the density at `y`.
    fn power_and_density(&self, y: Precise) -> (Interval, Interval) {
        let log = y.ln();
        let power = (log * self.shape).exp_enclosure();
        let rising = (log * (Precise::from(self.shape) - 1.0)).enclosure();
        (power, self.shape * rising.tight_sub(power).exp())
    }
}

impl Family for Weibull {
    fn support(&self) -> Interval {
        Interval::NON_NEGATIVE
    }

    fn log_mean_exp(&self, rate: f64) -> Interval {
        if self.shape.lo <= 1.0 || rate <= 0.0 {
            return Interval::ENTIRE;
        }
        // Past this point `rate·y ≤ yᵏ/2`, and the mean of `exp(yᵏ/2)` is 2.
        let crossing = Interval::point(2.0 * rate).pow((self.shape - Interval::ONE).recip());
        crossing * rate + Interval::point(2.0).ln()
    }

    fn log_mean_power(&self, power: f64) -> Interval {
        ln_gamma(Interval::ONE + Interval::point(power) / self.shape)
    }

    fn tails(&self, x: f64) -> Tails {
        exponential::tails_at_exp(Precise::exact(x).ln() * self.shape)
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Weibull(self.shape))
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        let log = x.ln();
        let decay = log.scaled(self.shape).exp().scaled(-Interval::ONE);
        Some(log.scaled(self.shape.tight_sub(Interval::ONE)).plus(&decay))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        // With `u = r/c`, `ln g` is a constant plus `(k - 1) ln(1 + u t) - cᵏ (1 + u t)ᵏ`.
        let (centre, radius) = side.centre_and_half_width();
        let rate = radius.tight_div(centre);
        let factor = Power::new(self.shape, rate);
        let (power, density) = self.power_and_density(Precise::midpoint(side));
        let (mut logarithm, mut binomial) = (factor.real_slope(), -power * self.shape * rate);
        let series = exp_series(radius * density, |j| {
            let ratio = self.shape.tight_sub(Interval::point(j)) * rate / j;
            // The ratios fall to zero, where a whole shape ends them, and then grow towards `-u`.
            let slope = [
                Decaying::new(logarithm, factor.real_rate.hi),
                Decaying::new(binomial, ratio.hull(factor.real_rate).magnitude()),
            ];
            (logarithm, binomial) = (-logarithm * rate, binomial * ratio);
            slope
        })?;
        Some(series.times_power(rate, factor.whole))
    }

    fn peak(&self, side: Interval) -> f64 {
        let inverse = self.shape.recip();
        let mode = (Interval::ONE - inverse).pow(inverse);
        self.power_and_density(nearest(side, mode).into()).1.hi
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        exponential::quantile(below, above).powf(self.shape.lo.recip())
    }
}

/// The logarithm of the mean of `yⁿ`, which is `Γ(1 + n/shape)`.
fn log_moment(shape: Precise, n: f64) -> Precise {
    log_gamma(Precise::exact(n) / shape + 1.0)
}

/// At scale one.
pub fn weibull_mean(shape: Interval) -> Interval {
    log_moment(shape.into(), 1.0).exp_enclosure()
}

/// Encloses the shape that has this coefficient of variation, which falls as the shape grows.
pub fn weibull_shape(variation: Interval) -> Option<Interval> {
    let at = |shape: f64| {
        let log_ratio = log_moment(shape.into(), 2.0) - log_moment(shape.into(), 1.0) * 2.0;
        log_ratio.enclosure().exp_m1().sqrt()
    };
    // From a shape that passes the test, towards one that need not.
    let last_passing = |[mut passing, mut failing]: [f64; 2], test: &dyn Fn(Interval) -> bool| {
        test(at(passing)).then_some(())?;
        loop {
            let middle = f64::from_bits(passing.to_bits().midpoint(failing.to_bits()));
            if middle == passing || middle == failing {
                return Some(passing);
            }
            *if test(at(middle)) {
                &mut passing
            } else {
                &mut failing
            } = middle;
        }
    };
    Some(Interval::new(
        last_passing([LEAST_SHAPE, MOST_SHAPE], &|found| found.lo >= variation.hi)?,
        last_passing([MOST_SHAPE, LEAST_SHAPE], &|found| found.hi <= variation.lo)?,
    ))
}
