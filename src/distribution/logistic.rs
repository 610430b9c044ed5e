//! The logistic law. Its distribution function is `σ = 1/(1 + e⁻ʸ)`, and its density `σ - σ²`.

use super::family::Family;
use super::growth::ln_gamma;
use super::series::Series;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::{Jet, sum};

/// Within this distance of a real `c`, the density is at most `GROWTH` times that at `c`: it is
/// `1/(4 cosh²(y/2))`, `|cosh(a + ib)| ≥ cosh a cos b`, and `e^2.5 / cos² 1.25 < 123`.
const RADIUS: f64 = 2.5;
const GROWTH: f64 = 123.0;

#[derive(Debug)]
struct Logistic;

impl Law {
    /// Logistic with location zero and scale one.
    pub fn logistic() -> Self {
        Self::new(Logistic)
    }
}

fn smaller_tail(y: Interval) -> Interval {
    Interval::ONE.tight_div(Interval::ONE.tight_add(y.abs().exp()))
}

fn density(y: Interval) -> Interval {
    let tail = smaller_tail(y);
    tail * (Interval::ONE - tail)
}

impl Family for Logistic {
    fn support(&self) -> Interval {
        Interval::ENTIRE
    }

    fn log_mean_exp(&self, rate: f64) -> Interval {
        ln_gamma(Interval::ONE + Interval::point(rate))
            + ln_gamma(Interval::ONE - Interval::point(rate))
    }

    fn tails(&self, x: f64) -> Tails {
        Tails::symmetric(x, smaller_tail(Interval::point(x)))
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Logistic)
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        // The density is even, and nothing cancels on the side where the exponential is small.
        let falling = x.scaled(Interval::point(-x.0[0].mid().signum()));
        let total = falling.exp().affine(Interval::ONE, Interval::ONE);
        Some(falling.plus(&total.ln().scaled(Interval::point(-2.0))))
    }

    /// By Cauchy's estimate, term `k` is at most `GROWTH·(r/RADIUS)ᵏ` times the first.
    fn series(&self, side: Interval) -> Option<Series> {
        let (centre, radius) = side.centre_and_half_width();
        let ratio = radius / RADIUS;
        (ratio.hi <= 0.5 && (centre.lo >= 0.0 || centre.hi <= 0.0)).then_some(())?;
        // The smaller tail, as a function of `t`.
        let sign = Interval::point(if centre.lo >= 0.0 { -1.0 } else { 1.0 });
        let mut tail = vec![smaller_tail(centre)];
        let mut series = Series::polynomial(&[]);
        let mut rest = (Interval::ONE - ratio).recip() * GROWTH;
        for k in 0..Series::CAPACITY {
            let term = (tail[k] - sum(0..=k, |j| tail[j] * tail[k - j])) * radius;
            series.push(term);
            tail.push(sign * term / (k + 1) as f64);
            rest = rest * ratio;
            if rest.hi < Series::PRECISION {
                break;
            }
        }
        series.remainder = (rest * series.terms()[0]).magnitude();
        Some(series)
    }

    fn peak(&self, side: Interval) -> f64 {
        density(Interval::point(side.mignitude())).hi
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        below.ln() - above.ln()
    }
}
