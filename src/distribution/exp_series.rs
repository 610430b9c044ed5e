//! Series of densities whose logarithm has a known series: the Weibull and Gumbel.
//!
//! If `t g'/g = Σ dⱼ tʲ`, the coefficients of `g` obey `n aₙ = Σ dⱼ aₙ₋ⱼ`. Let `Dₘ` be the sum of
//! `|dⱼ|` from `j = m` on. Summing the recurrence, the sizes of all terms from `aₙ` on add up to
//! `S ≤ (D₁ S + Σ |aᵢ| Dₙ₋ᵢ) / n` over `i < n`, which bounds `S` once `D₁ < n`.

use super::series::Series;
use crate::numeric::Interval;

/// A term of a sequence in which no later term exceeds `ratio` times the one before, in size.
#[derive(Clone, Copy)]
pub(super) struct Decaying {
    term: Interval,
    ratio: f64,
}

impl Decaying {
    pub fn new(term: Interval, ratio: f64) -> Self {
        Self { term, ratio }
    }

    /// Its upper end bounds the sizes of this term and all later ones together.
    fn total(self) -> Interval {
        let room = Interval::ONE - Interval::new(0.0, self.ratio);
        self.term.abs()
            * if room.lo > 0.0 {
                room.recip()
            } else {
                Interval::NON_NEGATIVE
            }
    }
}

/// The series of the `g` that is `at_centre` at zero. `slope` is called with `j = 1, 2, …` in turn,
/// and gives `dⱼ` as the sum of two sequences.
pub(super) fn exp_series(
    at_centre: Interval,
    mut slope: impl FnMut(f64) -> [Decaying; 2],
) -> Option<Series> {
    let mut series = Series::polynomial(&[Interval::ONE]);
    // Entry `j - 1` is `dⱼ`.
    let mut slopes = [Interval::ZERO; Series::CAPACITY];
    for n in 1..=Series::CAPACITY {
        let [first, second] = slope(n as f64);
        slopes[n - 1] = first.term + second.term;
        let pairs = || series.terms().iter().zip(slopes[..n].iter().rev());
        let next = pairs().fold(Interval::ZERO, |sum, (&a, &d)| sum + a * d) / n as f64;
        let is_last = n == Series::CAPACITY;
        if is_last || next.magnitude() < Series::PRECISION {
            let mut later_slopes = first.total() + second.total();
            let mut inflow = later_slopes;
            for (a, d) in pairs().skip(1) {
                later_slopes += d.abs();
                inflow += a.abs() * later_slopes;
            }
            let room = Interval::point(n as f64) - later_slopes;
            let remainder = (inflow / room).hi;
            if room.lo > 0.0 && (is_last || remainder < 4.0 * Series::PRECISION) {
                series.remainder = remainder;
                series.scale(at_centre);
                return Some(series);
            }
        }
        if is_last || next.magnitude() > Series::HOPELESS {
            break;
        }
        series.push(next);
    }
    None
}
