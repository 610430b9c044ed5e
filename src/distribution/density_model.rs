//! A polynomial of a given length that stays near the density over a side.
//!
//! The terms of the series that do not fit are economised: `tᵏ` differs from a polynomial of lower
//! degree by the monic Chebyshev polynomial, which is at most `2¹⁻ᵏ` in size on `[-1, 1]`.

use super::Law;
use super::series::Series;
use crate::numeric::Interval;

/// Below this degree, doubles hold the Chebyshev coefficients exactly.
const DEGREES: usize = 40;

/// Row `k` holds the coefficients of `2¹⁻ᵏ Tₖ`.
static MONIC_CHEBYSHEV: [[f64; DEGREES]; DEGREES] = {
    let mut rows = [[0.0; DEGREES]; DEGREES];
    (rows[0][0], rows[1][1]) = (2.0, 1.0);
    let mut k = 2;
    while k < DEGREES {
        let mut power = 0;
        while power <= k {
            let shifted = if power > 0 {
                rows[k - 1][power - 1]
            } else {
                0.0
            };
            rows[k][power] = shifted - 0.25 * rows[k - 2][power];
            power += 1;
        }
        k += 1;
    }
    rows
};

impl Law {
    /// With `y = c + r t` running over a bounded side, models the density `r f(c + r t)` of `t`.
    /// On `(-1, 1)` it is within the returned error of a polynomial with coefficients in
    /// `coefficients`. `None` if the side straddles a break or an end of the support, or if the
    /// density is unbounded on it.
    pub fn density_model(&self, side: Interval, coefficients: &mut [Interval]) -> Option<f64> {
        coefficients.fill(Interval::ZERO);
        if self.is_massless(side) {
            return Some(0.0);
        }
        let Some(mut series) = self.series(side) else {
            let level = self.half_peak(side)?;
            coefficients[0] = Interval::point(level);
            return Some(level);
        };
        let error = shorten(&mut series, coefficients.len());
        let terms = series.terms();
        if error > 0.5 * terms[0].lo
            && let Some(level) = self.half_peak(side).filter(|&level| level < error)
        {
            coefficients[0] = Interval::point(level);
            return Some(level);
        }
        let length = terms.len().min(coefficients.len());
        coefficients[..length].copy_from_slice(&terms[..length]);
        Some(error)
    }

    /// A level that the density of `t` is never further from than zero is.
    fn half_peak(&self, side: Interval) -> Option<f64> {
        let peak = self.is_one_piece(side).then(|| self.family.peak(side))?;
        let level = (side.centre_and_half_width().1 * Interval::new(0.0, peak) * 0.5).hi;
        level.is_finite().then_some(level)
    }
}

/// Folds the series into its first `length` terms, and returns their error.
fn shorten(series: &mut Series, length: usize) -> f64 {
    let mut error = Interval::point(series.remainder);
    let terms = series.terms_mut();
    let left_out = terms.iter().skip(length);
    let leading: f64 = left_out.take(2).map(|a| a.magnitude()).sum();
    // Smaller terms add little to what the leading ones must cost, so they are just dropped.
    let worth_folding = leading / (16_u32 << length) as f64;
    for k in (length..terms.len()).rev() {
        let term = terms[k];
        if k >= DEGREES || term.magnitude() <= worth_folding {
            error += term.abs();
            continue;
        }
        let folded = Interval::point(term.mid());
        for power in (k % 2..k).step_by(2) {
            terms[power] += folded * -MONIC_CHEBYSHEV[k][power];
        }
        error += (term - folded).abs() + folded.abs() * (2.0 / (1_u64 << k) as f64);
    }
    error.hi
}
