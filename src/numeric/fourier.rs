//! The discrete Fourier transform, with a bound on its rounding.
//!
//! An input reaches an output through one butterfly in each of the `log₂ n` passes. A butterfly's
//! root of unity is off by under `8ε`, and its product and sum add under `3ε`. So each output is
//! within `12ε log₂ n` of the truth, relative to the sum of the inputs' sizes.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::Mag;

/// That relative error.
pub fn transform_error(length: usize) -> Mag {
    Mag::roundings(12 * length.ilog2() as usize)
}

/// `exp(i·angle)`, each part within an ulp.
pub fn rotation(angle: f64) -> Complex64 {
    Complex64::new(pxfm::f_cos(angle), pxfm::f_sin(angle))
}

/// Entry `k` is `Σ values[j]·exp(-2πi jk/n)`. The length is a power of two, and not 1.
pub fn transform(values: &[f64]) -> Vec<Complex64> {
    let n = values.len();
    let reversed = |index: usize| index.reverse_bits() >> (usize::BITS - n.ilog2());
    let mut sums: Vec<Complex64> = (0..n).map(|index| values[reversed(index)].into()).collect();
    let mut roots: Vec<Complex64> = Vec::with_capacity(n / 2);
    for k in 0..n / 2 {
        // A quarter turn is exact.
        roots.push(match k.checked_sub(n / 4).filter(|_| n >= 4) {
            Some(earlier) => Complex64::new(roots[earlier].im, -roots[earlier].re),
            None => rotation(-TAU * (k as f64 / n as f64)),
        });
    }
    for half in (0..n.ilog2()).map(|pass| 1 << pass) {
        for block in sums.chunks_exact_mut(2 * half) {
            let (evens, odds) = block.split_at_mut(half);
            let roots = roots.iter().step_by(n / (2 * half));
            for ((even, odd), root) in evens.iter_mut().zip(odds).zip(roots) {
                let turned = *odd * root;
                (*even, *odd) = (*even + turned, *even - turned);
            }
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::{TAU, rotation, transform, transform_error};

    #[test]
    fn a_transform_is_the_sum_that_defines_it() {
        for n in [2, 4, 8, 256] {
            let values: Vec<f64> = (0..n).map(|j| f64::from(j * j % 17) - 5.0).collect();
            let size: f64 = values.iter().map(|value| value.abs()).sum();
            for (k, found) in (0..).zip(transform(&values)) {
                let turn = |j: i32| rotation(-TAU * f64::from(j * k % n) / f64::from(n));
                let miss = (0..)
                    .zip(&values)
                    .fold(found, |left, (j, value)| left - turn(j) * value);
                assert!(
                    miss.norm() < transform_error(values.len()).get() * size,
                    "{n}, {k}"
                );
            }
        }
    }
}
