//! Student's t, with density proportional to `(1 + y²/ν)^(-(ν + 1)/2)`.
//!
//! `ν/(ν + y²)` is beta with shapes `ν/2` and `1/2`, which gives the tails. Each tail shrinks as
//! `ν` grows.

use super::family::Family;
use super::growth::ln_gamma;
use super::inversion::{Local, invert, logistic};
use super::normal::normal_quantile;
use super::pearson::Pearson;
use super::series::Series;
use super::shape::check_shape;
use super::{Kernel, Law, LawError, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;
use crate::numeric::special::{IncompleteBeta, Precise, log_gamma};

/// Beyond this and within its reciprocal, a square would leave the doubles.
const FARTHEST: f64 = 1e140;

#[derive(Debug)]
struct Student {
    freedom: Interval,
    /// At the two ends of that interval.
    betas: [IncompleteBeta; 2],
    at_zero: Interval,
}

impl Law {
    /// Student's t with location zero and scale one.
    pub fn student(freedom: Interval) -> Result<Self, LawError> {
        check_shape("df", freedom)?;
        let half = Precise::from(freedom) * 0.5;
        let ratio = (log_gamma(half + 0.5) - log_gamma(half)).exp_enclosure();
        let beta = |end: f64| IncompleteBeta::new(0.5 * end, 0.5);
        Ok(Self::new(Student {
            freedom,
            betas: freedom.ends().map(beta),
            at_zero: ratio / (freedom * Interval::PI).sqrt(),
        }))
    }
}

impl Student {
    /// Of `ν + y²` in the density.
    fn exponent(&self) -> Interval {
        (self.freedom + Interval::ONE) * -0.5
    }

    fn density(&self, y: Interval) -> Interval {
        self.at_zero * (Interval::ONE + y.square() / self.freedom).pow(self.exponent())
    }

    /// The mass above a positive point.
    fn tail(&self, size: f64) -> Interval {
        let at = |end: usize| {
            let freedom = Precise::exact(self.freedom.ends()[end]);
            let square = Precise::exact(size) * size;
            let log =
                self.betas[end].log_tail(freedom / (freedom + square), square / (freedom + square));
            Tails::from(log).below * 0.5
        };
        if self.freedom.lo == self.freedom.hi {
            at(0)
        } else {
            at(0).hull(at(1))
        }
    }
}

impl Family for Student {
    fn support(&self) -> Interval {
        Interval::ENTIRE
    }

    fn log_mean_power(&self, power: f64) -> Interval {
        let (half, freedom) = (Interval::point(power) * 0.5, self.freedom * 0.5);
        half * self.freedom.ln() + ln_gamma(half + Interval::point(0.5)) + ln_gamma(freedom - half)
            - ln_gamma(freedom)
            - Interval::PI.ln() * 0.5
    }

    fn tails(&self, x: f64) -> Tails {
        let near = match x.abs() {
            0.0 => Interval::point(0.5),
            size if size > FARTHEST => Interval::new(0.0, self.tail(FARTHEST).hi),
            size if size < FARTHEST.recip() => Interval::new(0.5_f64.next_down(), 0.5),
            size => self.tail(size),
        };
        Tails::symmetric(x, near)
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Student(self.freedom))
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        let base = x.square().affine(self.freedom, Interval::ONE);
        Some(base.ln().scaled(self.exponent()))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        let (centre, radius) = side.centre_and_half_width();
        let per_base = radius / (self.freedom + centre.square());
        let [linear, square] = [centre * per_base * 2.0, radius * per_base];
        let equation = Pearson {
            numerator: [self.exponent() * linear, self.exponent() * square * 2.0],
            denominator: [linear, square],
        };
        equation.series(radius * self.density(centre))
    }

    fn peak(&self, side: Interval) -> f64 {
        self.density(Interval::point(side.mignitude())).hi
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        let (tail, freedom) = (below.min(above), self.freedom.lo);
        if tail >= 0.5 {
            return 0.0;
        }
        let guess = freedom.ln() - 2.0 * normal_quantile(tail).abs().ln();
        let log_odds = invert(2.0 * tail, 1.0 - 2.0 * tail, guess, |log_odds| {
            let (share, rest) = (logistic(log_odds), logistic(-log_odds));
            let [exact_share, exact_rest] = if share < rest {
                [share.into(), Precise::complement(share)]
            } else {
                [Precise::complement(rest), rest.into()]
            };
            let log_share = -(-log_odds).exp().ln_1p();
            Local {
                tail: self.betas[0].log_tail(exact_share, exact_rest),
                log_density: 0.5 * (freedom * log_share + rest.ln())
                    - self.betas[0].log_scale.estimate(),
                log_density_slope: 0.5 * (freedom * rest - share),
            }
        });
        (freedom.sqrt() * (-0.5 * log_odds).exp()).copysign(below - above)
    }
}
