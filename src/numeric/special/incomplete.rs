//! The regularised incomplete gamma and beta functions.
//!
//! Each tail is a power term times a sum of positive terms whose ratios fall, so a geometric
//! series bounds what is left out. Where the terms would turn negative, a continued fraction with
//! positive elements takes over, and its value lies between any two successive convergents.

use super::Precise;
use super::log_gamma::log_gamma;
use crate::budget::tick;
use crate::numeric::Interval;

/// The relative error allowed in a tail whose complement is not small.
const PRECISION: f64 = 2e-17;
/// No supported shape needs this many terms. Stopping early only widens the result.
const MOST_TERMS: u32 = 100_000;

/// The logarithm of the tail that is cheaper to compute, with digits to spare for the other.
#[derive(Clone, Copy, Debug)]
pub enum LogTail {
    Below(Precise),
    Above(Precise),
}

/// The tails of the gamma law of one shape.
#[derive(Clone, Copy, Debug)]
pub struct IncompleteGamma {
    shape: f64,
    /// `ln Γ(shape)`.
    pub log_scale: Precise,
}

impl IncompleteGamma {
    pub fn new(shape: f64) -> Self {
        Self {
            shape,
            log_scale: log_gamma(shape.into()),
        }
    }

    /// A tail at a positive `x`.
    pub fn log_tail(&self, x: f64) -> LogTail {
        let (shape, x) = (Precise::exact(self.shape), Precise::exact(x));
        let log_x = x.ln();
        let log_power = shape * log_x - x - self.log_scale;
        if x.estimate() < self.shape + 5.0 {
            // DLMF 8.7.1. For small shapes the other tail may be as little as 1e-5.
            let ratio = |n| Some(x / (shape + (n + 1.0)));
            let sum = falling_sum(1e-5 * PRECISION, ratio, |_| Precise::ONE);
            return LogTail::Below(log_power + (sum / shape).ln());
        }
        // Integration by parts lowers the shape to at most one, and then DLMF 8.9.2 applies.
        let ratio = |n| (self.shape - n > 1.0).then(|| (shape - (n + 1.0)) / x);
        let sum = falling_sum(PRECISION, ratio, |lowered| {
            let odd = |n| (-shape + (lowered + n + 1.0)) / x;
            positive_fraction(PRECISION, odd, |n| Precise::exact(n) / x)
        });
        LogTail::Above(log_power - log_x + sum.ln())
    }
}

/// The tails of the beta law of one pair of shapes.
#[derive(Clone, Copy, Debug)]
pub struct IncompleteBeta {
    alpha: f64,
    beta: f64,
    /// `ln B(alpha, beta)`.
    pub log_scale: Precise,
}

impl IncompleteBeta {
    pub fn new(alpha: f64, beta: f64) -> Self {
        let (a, b) = (Precise::exact(alpha), Precise::exact(beta));
        Self {
            alpha,
            beta,
            log_scale: log_gamma(a) + log_gamma(b) - log_gamma(a + b),
        }
    }

    /// A tail at the point that is `x` from zero and `rest` from one.
    pub fn log_tail(&self, x: Precise, rest: Precise) -> LogTail {
        if x.estimate() * (self.beta + 1.0) < rest.estimate() * (self.alpha + 1.0) {
            LogTail::Below(log_incomplete_beta(self.alpha, self.beta, x, rest) - self.log_scale)
        } else {
            LogTail::Above(log_incomplete_beta(self.beta, self.alpha, rest, x) - self.log_scale)
        }
    }
}

/// The integral is `xᵃ (1 - x)ᵇ⁻¹ F(1 - b, 1; a + 1; -x/(1 - x)) / a` (DLMF 8.17.9). Each term taken
/// from `F` moves a unit from `b` to `a`; at `b ≤ 1`, Gauss's continued fraction is positive.
fn log_incomplete_beta(alpha: f64, beta: f64, x: Precise, rest: Precise) -> Precise {
    let (a, b, odds) = (Precise::exact(alpha), Precise::exact(beta), x / rest);
    // The other tail may be as little as a tenth of `beta`.
    let precision = PRECISION * beta.min(1.0);
    let ratio = |n| (beta - n > 1.0).then(|| (b - (n + 1.0)) * odds / (a + (n + 1.0)));
    let sum = falling_sum(precision, ratio, |moved| {
        let (a, b) = (a + moved, b - moved);
        let element = |over: Precise, under: Precise| over * odds / (under * (under + 1.0));
        let odd = |n| element((-b + (n + 1.0)) * (a + n), a + 2.0 * n);
        let even = |n| element((a + b + (n - 1.0)) * n, a + (2.0 * n - 1.0));
        positive_fraction(precision, odd, even)
    });
    a * x.ln() + (b - 1.0) * rest.ln() + (sum / a).ln()
}

/// `1 + r₀ (1 + r₁ (1 + …))` for positive ratios that fall. If `rₙ` is the first that is missing,
/// `closing(n)`, which is in `[0, 1]`, stands for the bracket that would hold it.
fn falling_sum(
    precision: f64,
    ratio: impl Fn(f64) -> Option<Precise>,
    closing: impl Fn(f64) -> Precise,
) -> Precise {
    let (mut sum, mut term) = (Precise::ZERO, Precise::ONE);
    for n in (0..MOST_TERMS).map(f64::from) {
        tick(16);
        let Some(ratio) = ratio(n) else {
            return sum + term * closing(n);
        };
        if term.estimate() < precision * sum.estimate() * (1.0 - ratio.estimate()) {
            let room = Interval::ONE - ratio.enclosure();
            if room.lo > 0.0 {
                return sum + term * Interval::new(0.0, room.recip().hi);
            }
        }
        sum = sum + term;
        term = term * ratio;
    }
    Interval::NON_NEGATIVE.into()
}

/// `1/(1 + odd(0)/(1 + even(1)/(1 + odd(1)/(1 + …))))` for elements that are not negative, summed
/// as the alternating steps between its convergents.
fn positive_fraction(
    precision: f64,
    odd: impl Fn(f64) -> Precise,
    even: impl Fn(f64) -> Precise,
) -> Precise {
    // `shrink` is the ratio of the last two convergents' denominators.
    let (mut value, mut step, mut shrink) = (Precise::ONE, Precise::ONE, Precise::ONE);
    for level in 1..MOST_TERMS {
        let n = f64::from(level / 2);
        let weight = shrink * if level % 2 == 1 { odd(n) } else { even(n) };
        shrink = Precise::ONE / (weight + 1.0);
        step = -(step * weight * shrink);
        if step.estimate().abs() < precision * value.estimate() {
            break;
        }
        value = value + step;
    }
    value + Interval::symmetric(step.enclosure().magnitude())
}
