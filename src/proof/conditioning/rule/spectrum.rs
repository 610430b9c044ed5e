//! The Laplace transform `M` of the smoothed pivot, at `sₖ = rate + 2πik/period`.
//!
//! Each bin is a hat, so `M(s) = Σ mⱼ exp(-sj)·exp(s/2)·((1 - exp(-s))/s)²`. But for `1/s²`, its size
//! repeats with the period. A frequency `ω` in `[0, π]` thus stands for `2πm ± ω` too, over which
//! `Σ 1/|s|² ≤ 1/4` and `|s| ≥ π`. That bounds the whole tail of a series.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::numeric::fourier::{rotation, transform, transform_error};
use crate::numeric::{Interval, Mag};

pub const LONGEST_PERIOD: usize = 1 << 18;
/// The most terms of a series.
const MOST_TERMS: usize = 2048;
/// Covers a sum whose square underflows.
const LEAST_DOUBT: Mag = Mag::of(1e-150);

/// Sums over some frequencies, of `|M/s|` for the distribution function and `|M|` for the density.
pub type Sizes<T = Mag> = [T; 2];

fn add(sums: &mut Sizes<f64>, size: f64, modulus: f64) {
    *sums = [sums[0] + size / modulus, sums[1] + size];
}

pub struct Spectrum {
    pub values: Vec<Complex64>,
    /// Entry `k` sums the terms from `k` on. It has one more entry than `values`.
    tails: Vec<Sizes<f64>>,
    /// What turns one of those into an enclosure.
    rounding: Interval,
    /// The errors of all the `values`.
    pub errors: Sizes,
}

impl Spectrum {
    /// From the weighted masses, summed by their bin modulo the period, with their total and its error.
    pub fn new(folded: &[f64], [total, error]: [Mag; 2], rate: f64) -> Self {
        let (period, sums) = (folded.len(), transform(folded));
        let doubt = (total * transform_error(period) + error + LEAST_DOUBT).get();
        // How far `1 - exp(-s)` may be off, and the share by which the other factors of a value may be.
        let [miss, share] = [12, 32].map(|count| Mag::roundings(count).get());
        let (growth, decay) = (pxfm::f_exp(0.5 * rate), pxfm::f_exp(-rate));
        let kept = MOST_TERMS.min(period / 2);
        let (mut values, mut tails) = (Vec::with_capacity(kept), Vec::with_capacity(kept + 1));
        let [mut tail, mut aliases, mut errors] = [[0.0; 2]; 3];
        for k in (0..=period / 2).rev() {
            let s = Complex64::new(rate, TAU * (k as f64 / period as f64));
            let half_turn = rotation(0.5 * s.im);
            let difference = 1.0 - (half_turn * half_turn).conj() * decay;
            let [modulus, length, sum] = [s, difference, sums[k]].map(|z| z.norm_sqr().sqrt());
            let repeating = growth * (length + miss).powi(2);
            let error =
                growth * miss * (2.0 * length + miss) * sum + repeating * (share * sum + doubt);
            let size = repeating * (sum + doubt);
            add(&mut aliases, size / 4.0, PI);
            add(&mut tail, size / s.norm_sqr(), modulus);
            if k <= kept {
                tails.push(tail);
            }
            if k < kept {
                values.push(sums[k] * half_turn * growth * (difference * s.inv()).powu(2));
                add(&mut errors, error / s.norm_sqr(), modulus);
            }
        }
        values.reverse();

        let with_aliases =
            |[below, density]: Sizes<f64>| [below + aliases[0], density + aliases[1]];
        let roundings = period / 2 + 32;
        Self {
            values,
            tails: tails.into_iter().rev().map(with_aliases).collect(),
            rounding: Interval::ONE + Mag::roundings(roundings).ball(),
            errors: errors.map(|each| Mag::computed(each, roundings)),
        }
    }

    /// Of the terms from this one on.
    pub fn tail(&self, first: usize) -> Sizes {
        self.tails[first].map(|sum| self.rounding.mag() * sum)
    }

    /// Of so many terms from the first.
    pub fn head(&self, count: usize) -> Sizes {
        [0, 1].map(|kind| {
            (self.rounding * self.tails[0][kind] - self.rounding * self.tails[count][kind]).mag()
        })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.tails[..])
    }
}

#[cfg(test)]
mod tests {

    use super::{Complex64, Mag, Spectrum, TAU, transform_error};
    use crate::numeric::tests::{assert_covers, assert_spares, ulps};

    const PERIOD: usize = 4096;

    /// Of one mass in the first bin.
    fn spectrum(mass: f64, sizes: [f64; 2]) -> Spectrum {
        let mut folded = [0.0; PERIOD];
        folded[0] = mass;
        Spectrum::new(&folded, sizes.map(Mag::of), 0.5)
    }

    /// The sum of `|M|` over some terms, for a mass of 1.
    fn exact(terms: std::ops::Range<usize>) -> f64 {
        let size = |k: usize| {
            let s = Complex64::new(0.5, TAU * k as f64 / PERIOD as f64);
            ((0.5 * s).exp() * ((1.0 - (-s).exp()) / s).powu(2)).norm()
        };
        terms.map(size).sum()
    }

    #[test]
    fn a_tail_holds_the_frequencies_beyond_the_period() {
        let tail = |mass: f64| spectrum(mass, [0.0; 2]).tail(PERIOD / 2)[1].get();
        let beyond = exact(PERIOD / 2..20 * PERIOD);
        assert_covers(tail(1.0), beyond);
        // Its square underflows.
        assert_covers(tail(1e-170), 1e-170 * beyond);
    }

    #[test]
    fn values_allow_for_each_error_and_sums_for_their_rounding() {
        let (kept, unit) = (exact(0..PERIOD / 2), spectrum(1.0, [0.0; 2]));
        let error = |sizes: [f64; 2]| spectrum(0.0, sizes).errors[1].get();
        assert_spares(error([0.0, 1.0]), kept, PERIOD / 2);
        assert_covers(error([1.0, 0.0]), kept * transform_error(PERIOD).get());
        assert_covers(unit.errors[1].get(), kept * ulps(32));
        assert_covers(unit.head(0)[1].get(), kept * ulps(PERIOD));
    }
}
