//! The table of a sum of independent variables.
//!
//! With `X̃` and `Ỹ` for the histograms, and `d` for a variable's distribution function less its
//! histogram's, `P(X + Y ≤ t) = P(X̃ + Ỹ ≤ t) + E d_X(t - Y) + E d_Y(t - X̃)`. The density of `X̃ + Ỹ`
//! is linear within each bin, so its distribution function is within an eighth of that density's
//! rise of its chord.

use super::{Placed, Table};
use crate::numeric::convolution::convolve;
use crate::numeric::{Interval, Mag};
use crate::proof::Interrupt;

/// Entry `k` of the result joins entries `k - 1` and `k`, with zeros beyond the ends.
fn joined(values: &[f64], join: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let (before, after) = ([0.0].iter().chain(values), values.iter().chain(&[0.0]));
    before.zip(after).map(|(&a, &b)| join(a, b)).collect()
}

impl Table {
    /// The histogram's smaller tail, anywhere in a bin, is no more than this.
    fn smaller_tail(&self, bin: usize) -> Mag {
        self.rounding().mag() * self.below[bin + 1].min(self.above[bin])
    }
}

impl Placed {
    /// Both must have the same step. `None` if interrupted.
    pub fn plus(&self, other: &Self, interrupt: Interrupt) -> Option<Self> {
        let (x, y) = (&self.table, &other.table);
        let densities = convolve(&x.masses, &y.masses, interrupt)?;
        let rises = joined(&densities, |a, b| (a - b).abs());
        // A bin of `t` less a bin of the other variable spans two bins.
        let [x_errors, y_errors] = [x, y].map(|each| joined(&each.errors, f64::max));
        let true_masses: Vec<f64> = (y.masses.iter().zip(&y.errors))
            .map(|(mass, error)| mass + 2.0 * error)
            .collect();
        let from_x = convolve(&x_errors, &true_masses, interrupt)?;
        let from_y = convolve(&y_errors, &x.masses, interrupt)?;
        // Moving each mass by a share of itself moves each tail by twice that share of the smaller.
        let roundings = 16 * (x.len() + y.len() + 8);
        let error = |table: &Table, bin: usize| {
            let carried = Mag::computed(from_x[bin] + from_y[bin] + rises[bin] / 8.0, roundings);
            carried + Mag::roundings(roundings) * table.smaller_tail(bin)
        };
        Some(Self {
            table: Table::new(joined(&densities, f64::midpoint), error)?,
            origin: self.origin + other.origin,
            step: self.step,
        })
    }

    /// The variable given that it is outside tails of about this mass each, and an upper bound on
    /// the chance that it is not.
    ///
    /// Given `[a, b]`, of mass `K`, the distribution functions differ by
    /// `(d(x) - d(a)·(1 - F) - d(b)·F)/K`, where `F` is the new histogram's.
    pub fn trimmed(&self, tail: f64) -> Option<(Self, Mag)> {
        let old = &self.table;
        let start = old.below.partition_point(|&mass| mass <= tail) - 1;
        let end = old.above.partition_point(|&mass| mass > tail);
        (start < end).then_some(())?;
        let at_start = start.checked_sub(1).map_or(Mag::ZERO, |bin| old.error(bin));
        let at_end = if end < old.len() {
            old.error(end)
        } else {
            Mag::ZERO
        };
        let outside = (Mag::of(old.below[start]) + Mag::of(old.above[end])) * old.rounding().mag();
        let lost = outside + at_start + at_end;
        let kept = Some((Interval::ONE - lost.ball()).lo).filter(|&kept| kept > 0.5)?;
        let error = |table: &Table, bin: usize| {
            let at_ends = at_start * table.above[bin] + at_end * table.below[bin + 1];
            (old.error(start + bin) + at_ends * table.rounding().mag()) / kept
                + Mag::roundings(4) * table.smaller_tail(bin)
        };
        let trimmed = Self {
            table: Table::new(old.masses[start..end].to_vec(), error)?,
            origin: self.origin + Interval::point(self.step) * start as f64,
            step: self.step,
        };
        Some((trimmed, lost))
    }
}
