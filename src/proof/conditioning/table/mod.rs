//! A random variable's law as a histogram, with a bound on how far off that is.
//!
//! The variable lies in `[0, n]`, and bin `k` is `[k, k + 1]`. The histogram is the law that is
//! uniform within each bin, with masses in proportion to `masses`. Over bin `k` the two
//! distribution functions differ by at most `errors[k]`. Errors shrink with the tails, so both
//! tails keep their relative accuracy.

mod sum;
mod tabulate;
#[cfg(test)]
pub mod tests;

pub use self::tabulate::Map;
use crate::distribution::{Stretch, Tails};
use crate::numeric::Interval;
use crate::numeric::Mag;
use crate::numeric::convolution::running_totals;

/// A coupling is sought within this many bins.
const NEAR: usize = 64;

#[derive(Debug)]
pub struct Table {
    masses: Vec<f64>,
    errors: Vec<f64>,
    /// The histogram's tails at each lattice point.
    below: Vec<f64>,
    above: Vec<f64>,
}

/// The variable `origin + step·table`.
#[derive(Debug)]
pub struct Placed {
    pub table: Table,
    pub origin: Interval,
    pub step: f64,
}

impl Table {
    /// The histogram of these masses. `error` gives each bin's error, and may read the histogram.
    /// `None` if anything is not finite.
    fn new(mut masses: Vec<f64>, error: impl Fn(&Self, usize) -> Mag) -> Option<Self> {
        let total: f64 = masses.iter().sum();
        total.is_normal().then_some(())?;
        masses.iter_mut().for_each(|mass| *mass /= total);
        let ([below, above], errors) = (running_totals(&masses), Vec::new());
        let mut table = Self {
            masses,
            errors,
            below,
            above,
        };
        table.errors = (0..table.len()).map(|k| error(&table, k).get()).collect();
        (table.errors.iter().all(|error| error.is_finite())).then_some(table)
    }

    pub fn len(&self) -> usize {
        self.masses.len()
    }

    pub fn bytes(&self) -> usize {
        4 * size_of_val(&self.masses[..])
    }

    pub fn window(&self) -> Interval {
        Interval::new(0.0, self.len() as f64)
    }

    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    pub fn error(&self, bin: usize) -> Mag {
        Mag::of(self.errors[bin])
    }

    /// The histogram's mass below each lattice point.
    pub fn below(&self) -> &[f64] {
        &self.below
    }

    /// What turns a sum of `masses` into an enclosure of the histogram's true mass.
    pub fn rounding(&self) -> Interval {
        Interval::ONE + Mag::roundings(2 * self.len() + 8).ball()
    }

    /// The table of `n` less the variable.
    pub fn mirrored(&self) -> Self {
        let reversed = |values: &[f64]| values.iter().rev().copied().collect();
        Self {
            masses: reversed(&self.masses),
            errors: reversed(&self.errors),
            below: reversed(&self.above),
            above: reversed(&self.below),
        }
    }

    fn bin(&self, x: f64) -> usize {
        (x as usize).min(self.len() - 1)
    }

    /// The bins that a side touches.
    pub fn bins(&self, side: Interval) -> std::ops::RangeInclusive<usize> {
        self.bin(side.lo.next_down())..=self.bin(side.hi)
    }

    pub fn histogram_tails(&self, x: f64) -> Tails {
        let (bin, x) = (self.bin(x), x.clamp(0.0, self.len() as f64));
        let (mass, along) = (self.masses[bin], x - bin as f64);
        Tails {
            below: self.rounding() * mass.mul_add(along, self.below[bin]),
            above: self.rounding() * mass.mul_add(1.0 - along, self.above[bin + 1]),
        }
    }

    /// The tails of the variable itself.
    pub fn tails(&self, x: f64) -> Tails {
        if x < 0.0 {
            return Tails::START;
        }
        if x > self.len() as f64 {
            return Tails::END;
        }
        let (tails, error) = (self.histogram_tails(x), self.error(self.bin(x)));
        let widened = |tail: Interval| (tail + error.ball()).meet(Interval::UNIT);
        Tails {
            below: widened(tails.below),
            above: widened(tails.above),
        }
    }

    /// Of the histogram.
    pub fn mass(&self, side: Interval) -> Interval {
        (self.histogram_tails(side.lo)).mass_to(self.histogram_tails(side.hi))
    }

    /// Of the histogram, over a side of its window.
    pub fn stretch(&self, side: Interval) -> Stretch {
        let masses = self.masses[self.bins(side)].iter();
        let range = masses
            .map(|&mass| Interval::point(mass))
            .reduce(Interval::hull);
        Stretch {
            mass: self.mass(side),
            density: range.unwrap_or(Interval::ZERO) * self.rounding(),
        }
    }

    /// Bounds the total variation of the histogram's density over a side, within its window.
    pub fn density_variation(&self, side: Interval) -> Mag {
        let steps = self.masses[self.bins(side)].windows(2);
        let total = steps.clone().map(|pair| (pair[1] - pair[0]).abs()).sum();
        Mag::computed(total, steps.len()) * self.rounding().mag()
    }

    /// As [`Law::moments`](crate::distribution::Law::moments), of the histogram.
    pub fn moments(&self, side: Interval, moments: &mut [Interval]) {
        let place = |x: f64| ((x - side.lo) - (side.hi - x)) / side.width();
        let mut sums = vec![0.0; moments.len()];
        for bin in self.bins(side) {
            let (start, end) = (side.lo.max(bin as f64), side.hi.min(bin as f64 + 1.0));
            let mass = self.masses[bin] * (end - start).max(0.0);
            let a = place(start);
            let b = place(end);
            // The mean of `tᵏ` from `a` to `b` is `Σ aʲ bᵏ⁻ʲ/(k + 1)`, in which nothing cancels.
            let (mut power, mut mixed) = (mass, mass);
            for sum in &mut sums {
                *sum += mixed;
                power *= a;
                mixed = mixed.mul_add(b, power);
            }
        }
        // Each power takes on the error of a place, and the roundings of its own step.
        let roundings = self.bins(side).count() + 12 * sums.len() + 8;
        let rounding = (Mag::computed(sums[0], roundings) * Mag::roundings(roundings)).ball();
        for ((moment, sum), k) in moments.iter_mut().zip(&sums).zip(1..) {
            *moment = (Interval::point(*sum) / f64::from(k) + rounding) * self.rounding();
        }
    }

    /// Estimates the point with this mass below it.
    pub fn quantile(&self, below: f64) -> f64 {
        self.below.partition_point(|&mass| mass < below) as f64 - 0.5
    }

    /// Draw the variable and its histogram as the same quantile of each. Then where the
    /// histogram's draw is in bin `k`, the variable is within entry `k` of it: that far away, the
    /// histogram's distribution function has moved by more than the error.
    pub fn coupling(&self) -> Vec<f64> {
        let last = self.len() - 1;
        let slack = self.rounding().mag() * (Mag::ONE + Mag::roundings(NEAR));
        let needed = |bin: usize| self.error(bin) * slack;
        let distance = |bin: usize| {
            let beside = bin.saturating_sub(1)..=last.min(bin + 1);
            let least = beside.clone().map(|k| self.masses[k]).fold(1.0, f64::min);
            let within_a_bin = (beside.map(needed).fold(Mag::ZERO, Mag::max) / least).get();
            if within_a_bin <= 1.0 {
                return within_a_bin;
            }
            let reach = |direction: isize| {
                let step = |by: usize| bin.checked_add_signed(direction * by as isize);
                let mut passed = 0.0;
                for by in 1..NEAR {
                    match (step(by), step(by + 1).filter(|&next| next <= last)) {
                        (Some(here), Some(next)) => {
                            passed += self.masses[here];
                            if passed > needed(here).max(needed(next)).get() {
                                return by + 1;
                            }
                        }
                        _ => return by + 1,
                    }
                }
                last + 1
            };
            reach(1).max(reach(-1)) as f64
        };
        (0..=last).map(distance).collect()
    }
}
