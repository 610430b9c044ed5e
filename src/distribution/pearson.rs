//! Series of densities whose logarithmic slope is a ratio of small polynomials: the normal,
//! exponential, gamma and beta.
//!
//! If `(1 + q₁t + q₂t²) g' = (p₀ + p₁t) g`, the coefficients of `g` obey
//! `(k + 1) aₖ₊₁ = (p₀ - k q₁) aₖ + (p₁ - (k - 1) q₂) aₖ₋₁`. Divided by `k + 1`, each bracket moves
//! monotonically towards `-q₁` or `-q₂` as `k` grows, so from any `k` on the two are at most some
//! `α` and `β` in size. Summing the recurrence, the sizes of all terms after `aₖ` add up to
//! `S ≤ α (|aₖ| + S) + β (|aₖ₋₁| + |aₖ| + S)`, which bounds `S` once `α + β < 1`.

use super::series::Series;
use crate::numeric::Interval;

pub(super) struct Pearson {
    /// `p₀` and `p₁`.
    pub numerator: [Interval; 2],
    /// `q₁` and `q₂`.
    pub denominator: [Interval; 2],
}

impl Pearson {
    /// With `q₁ = q₂ = 0`.
    #[inline(always)]
    pub fn entire(numerator: [Interval; 2]) -> Self {
        Self {
            numerator,
            denominator: [Interval::ZERO; 2],
        }
    }

    /// The series of the solution that is `at_centre` at zero.
    #[inline(always)]
    pub fn series(&self, at_centre: Interval) -> Option<Series> {
        let ([p0, p1], [q1, q2]) = (self.numerator, self.denominator);
        let is_entire = self.denominator == [Interval::ZERO; 2];
        // Starting from one keeps the recurrence clear of underflow.
        let (mut previous, mut current) = (Interval::ZERO, Interval::ONE);
        let mut series = Series::polynomial(&[at_centre]);
        for k in 0..Series::CAPACITY {
            let (near, far) = if is_entire {
                (p0, p1)
            } else {
                (p0 - q1 * k as f64, p1 - q2 * (k as f64 - 1.0))
            };
            let share = Interval::point(k as f64 + 1.0).recip();
            let (near, far) = (near * share, far * share);
            let next = near * current + far * previous;
            let is_last = k + 1 == Series::CAPACITY;
            if is_last || next.magnitude() + current.magnitude() < Series::PRECISION {
                let alpha = Interval::point(near.hull(q1).magnitude());
                let beta = Interval::point(far.hull(q2).magnitude());
                let room = Interval::ONE - alpha - beta;
                if room.lo > 0.0 {
                    let rest = ((alpha + beta) * current.abs() + beta * previous.abs()) / room;
                    series.remainder = (rest * at_centre).magnitude();
                    return Some(series);
                }
            }
            if is_last || next.magnitude() > Series::HOPELESS {
                break;
            }
            series.push(next * at_centre);
            (previous, current) = (current, next);
        }
        None
    }
}
