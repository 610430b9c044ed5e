//! The Laplace transform `M` of the smoothed pivot, at `sₖ = rate + 2πik/period`.
//!
//! Each bin is a hat, so `M(s) = Σ mⱼ exp(-sj)·exp(s/2)·((1 - exp(-s))/s)²`. But for `1/s²`, its size
//! repeats with the period. A frequency `ω` in `[0, π]` thus stands for `2πm ± ω` too, over which
//! `Σ 1/|s|² ≤ 1/4` and `|s| ≥ π`. That bounds the whole tail of a series.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::numeric::fourier::{TRANSFORM_ERROR, rotation, transform};
use crate::numeric::taylor::inflated;

pub const LONGEST_PERIOD: usize = 1 << 18;
/// The most terms of a series.
const MOST_TERMS: usize = 2048;
/// The weighted masses are within this share of the truth, for tables of up to `2¹⁸` bins.
const INPUT_ERROR: f64 = 4e-10;
/// `1 - exp(-s)` is within `4ε`, and at least `2e-6` in size.
const KERNEL_ERROR: f64 = 2e-9;

/// Sums over some frequencies, of `|M/s|` for the distribution function and `|M|` for the density.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sizes {
    pub below: f64,
    pub density: f64,
}

impl Sizes {
    fn add(&mut self, size: f64, modulus: f64) {
        self.below += size / modulus;
        self.density += size;
    }
}

pub struct Spectrum {
    pub values: Vec<Complex64>,
    /// Entry `k` bounds the terms from `k` on, once inflated. It has one more entry than `values`.
    pub tails: Vec<Sizes>,
    /// The errors of all the `values`, likewise.
    pub errors: Sizes,
}

impl Spectrum {
    /// From the weighted masses, summed by their bin modulo the period.
    pub fn new(folded: &[f64], rate: f64) -> Self {
        let (period, sums) = (folded.len(), transform(folded));
        let doubt = inflated((TRANSFORM_ERROR + INPUT_ERROR) * folded.iter().sum::<f64>());
        let (growth, decay) = (pxfm::f_exp(0.5 * rate), pxfm::f_exp(-rate));
        let kept = MOST_TERMS.min(period / 2);
        let (mut values, mut tails) = (Vec::with_capacity(kept), Vec::with_capacity(kept + 1));
        let [mut tail, mut aliases, mut errors] = [Sizes::default(); 3];
        for k in (0..=period / 2).rev() {
            let s = Complex64::new(rate, TAU * (k as f64 / period as f64));
            let half_turn = rotation(0.5 * s.im);
            let difference = 1.0 - (half_turn * half_turn).conj() * decay;
            let (modulus, repeating) = (s.norm_sqr().sqrt(), growth * difference.norm_sqr());
            let sum = sums[k].norm_sqr().sqrt();
            let error = repeating * sum.mul_add(KERNEL_ERROR, 2.0 * doubt);
            let size = repeating.mul_add(sum, error);
            aliases.add(size / 4.0, PI);
            tail.add(size / s.norm_sqr(), modulus);
            if k <= kept {
                tails.push(tail);
            }
            if k < kept {
                values.push(sums[k] * half_turn * growth * (difference * s.inv()).powu(2));
                errors.add(error / s.norm_sqr(), modulus);
            }
        }
        values.reverse();
        tails.reverse();
        for tail in &mut tails {
            tail.below += aliases.below;
            tail.density += aliases.density;
        }
        Self {
            values,
            tails,
            errors,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.tails[..])
    }
}
