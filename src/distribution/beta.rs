//! The beta law, with density `yᵃ⁻¹ (1 - y)ᵇ⁻¹ / B(a, b)`.

use rand::{Rng, RngExt};

use super::family::Family;
use super::growth::ln_gamma;
use super::inversion::{Local, invert, log_gamma_guess, logistic};
use super::normal::normal_score;
use super::pearson::Pearson;
use super::series::Series;
use super::shape::{Power, check_shape, excess, nearest};
use super::{Kernel, Law, LawError, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;
use crate::numeric::special::{IncompleteBeta, Precise, digamma};

#[derive(Debug)]
struct Beta {
    alpha: Interval,
    beta: Interval,
    /// The laws at two corners of the shapes' box. Mass moves up as `alpha` grows or `beta` falls.
    lowest: IncompleteBeta,
    highest: IncompleteBeta,
    /// The slopes of `ln B` along `alpha` and `beta`.
    scale_slopes: [Interval; 2],
    sampler: rand_distr::Beta<f64>,
}

impl Law {
    /// Beta on `[0, 1]`.
    pub fn beta(alpha: Interval, beta: Interval) -> Result<Self, LawError> {
        check_shape("alpha", alpha)?;
        check_shape("beta", beta)?;
        if [alpha, beta] == [Interval::ONE; 2] {
            return Ok(Self::uniform());
        }
        Ok(Self::new(Beta {
            alpha,
            beta,
            lowest: IncompleteBeta::new(alpha.lo, beta.hi),
            highest: IncompleteBeta::new(alpha.hi, beta.lo),
            scale_slopes: [alpha, beta].map(|shape| digamma(shape) - digamma(alpha + beta)),
            sampler: rand_distr::Beta::new(alpha.lo, beta.hi).expect("the shapes were checked"),
        }))
    }
}

impl Beta {
    /// The density at the point that is `y` from zero and `rest` from one.
    fn density(&self, y: Precise, rest: Precise) -> Interval {
        let (log_y, log_rest) = (y.ln(), rest.ln());
        let at_lowest = log_y * (Precise::exact(self.alpha.lo) - 1.0)
            + log_rest * (Precise::exact(self.beta.hi) - 1.0)
            - self.lowest.log_scale;
        // The mean value theorem in the shapes lets their large effects cancel.
        let drift = excess(self.alpha) * (log_y.enclosure() - self.scale_slopes[0])
            - excess(self.beta) * (log_rest.enclosure() - self.scale_slopes[1]);
        (at_lowest + drift).exp_enclosure()
    }

    fn greatest_density(&self, y: Interval) -> f64 {
        // A power that is not negative only grows as its base leaves zero.
        let off_zero = |base: Interval, shape: Interval| {
            let least = if shape.lo >= 1.0 { 1e-200 } else { 0.0 };
            base.max(Interval::point(least)).into()
        };
        let rest = Interval::ONE.tight_sub(y);
        self.density(off_zero(y, self.alpha), off_zero(rest, self.beta))
            .hi
    }
}

impl Family for Beta {
    fn reflected(&self) -> Option<Law> {
        let is_steeper_at_one = self.beta.hi < self.alpha.lo.min(1.0);
        is_steeper_at_one.then(|| Law::beta(self.beta, self.alpha).ok())?
    }

    fn support(&self) -> Interval {
        Interval::UNIT
    }

    fn log_mean_power(&self, power: f64) -> Interval {
        let rise = |shape: Interval| ln_gamma(shape + Interval::point(power)) - ln_gamma(shape);
        rise(self.alpha) - rise(self.alpha + self.beta)
    }

    fn tails(&self, x: f64) -> Tails {
        let (x, rest) = (Precise::exact(x), Precise::complement(x));
        let tails = Tails::from(self.lowest.log_tail(x, rest));
        if self.alpha.lo == self.alpha.hi && self.beta.lo == self.beta.hi {
            tails
        } else {
            tails.hull(self.highest.log_tail(x, rest).into())
        }
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Beta([self.alpha, self.beta]))
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        let [below, above] = [self.alpha, self.beta].map(|shape| shape.tight_sub(Interval::ONE));
        let rest = x.affine(Interval::ONE, -Interval::ONE);
        Some(x.ln().scaled(below).plus(&rest.ln().scaled(above)))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        // With `u = r/c` and `v = -r/(1 - c)`, `g` is a multiple of `(1 + u t)ᵃ⁻¹ (1 + v t)ᵇ⁻¹`.
        let (centre, radius) = side.centre_and_half_width();
        let y = Precise::midpoint(side);
        let rest = (Precise::complement(side.lo) + Precise::complement(side.hi)) * 0.5;
        let u = radius.tight_div(centre);
        let v = -radius.tight_div(rest.enclosure());
        let (left, right) = (Power::new(self.alpha, u), Power::new(self.beta, v));
        let both_rates = left.real_rate * right.real_rate;
        let equation = Pearson {
            numerator: [
                left.real_slope().tight_add(right.real_slope()),
                (left.real_exponent + right.real_exponent) * both_rates,
            ],
            denominator: [left.real_rate + right.real_rate, both_rates],
        };
        let series = equation.series(radius * self.density(y, rest))?;
        let series = series.times_power(u, left.whole);
        Some(series.times_power(v, right.whole))
    }

    fn peak(&self, side: Interval) -> f64 {
        let at_ends = [side.lo, side.hi].map(|end| self.greatest_density(Interval::point(end)));
        let mut peak = at_ends[0].max(at_ends[1]);
        if self.alpha.hi > 1.0 && self.beta.hi > 1.0 {
            let [rising, falling] = [self.alpha, self.beta].map(|shape| shape - Interval::ONE);
            let mode = rising / (rising + falling);
            peak = peak.max(self.greatest_density(nearest(side, mode)));
        }
        peak
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        // The odds are a ratio of two gamma variables, and the one of smaller shape varies more.
        let (a, b, score) = (self.alpha.lo, self.beta.hi, normal_score(below, above));
        let guess = log_gamma_guess(a, score * (b / (a + b)).sqrt())
            - log_gamma_guess(b, -score * (a / (a + b)).sqrt());
        logistic(invert(below, above, guess, |log_odds| {
            let (y, rest) = (logistic(log_odds), logistic(-log_odds));
            Local {
                tail: self.lowest.log_tail(y.into(), rest.into()),
                log_density: a * y.ln() + b * rest.ln() - self.lowest.log_scale.estimate(),
                log_density_slope: a * rest - b * y,
            }
        }))
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        rng.sample(self.sampler)
    }
}
