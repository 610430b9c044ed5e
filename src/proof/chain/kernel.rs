//! A noise on a lattice, with what bounds the error of taking the mean of `G(x + noise)` there.
//!
//! For any `G`, a **histogram** serves. If the noise's distribution function is within `d` of the
//! histogram's, the means differ by at most `∫ d |dG|`. Between lattice points `x`, the mean strays
//! from its chord by at most a quarter of each change in the histogram's height, times `G`'s
//! variation there.
//!
//! For a continuous `G` that is linear between lattice points, **atoms** do better. Write `G` as a
//! line plus `Σ bendᵢ·(s - i)₊`. A piece of width `w` raises the mean of such a term by at most `w/4`
//! over an atom at its mean, and an atom a share `t` along a step lowers it below its chord by at
//! most `t(1 - t)`. An error in the piece's mean costs that times the slope.

use super::noise::{Cutting, Leftovers, Noise, Piece};
use crate::numeric::{Interval, Mag};
use crate::proof::Interrupt;

/// The entries at each end that lie beyond the window.
pub const SPARE: i64 = 2;

/// Entry `k` of each list goes with entry `j + k` of `G`'s, for the step from `x = j` on.
#[derive(Debug)]
pub struct Kernel {
    /// The lattice point of entry 0.
    pub first: i64,
    /// With `G`'s mean over each step, or with its value at each point.
    pub weights: Vec<f64>,
    /// With its variation over each step.
    pub slack: Vec<f64>,
    /// With its bend at each point: how far that can raise the mean, and lower it. A histogram has none.
    pub spreads: [Vec<f64>; 2],
    pub leftovers: Leftovers,
    /// The most that any entry has had.
    pub roundings: usize,
}

/// How far a bend of 1 at a point takes a function from its chord over the step.
fn leverage(at: f64) -> f64 {
    (at - at.floor()) * (at.floor() + 1.0 - at)
}

impl Kernel {
    /// `None` if interrupted.
    pub fn new(
        noise: &Noise,
        cutting: Cutting,
        work: &mut usize,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let first = cutting.window.lo as i64 - SPARE;
        let len = cutting.window.width().round() as usize + 1 + 2 * SPARE as usize;
        let spread = if cutting.is_histogram {
            Vec::new()
        } else {
            vec![0.0; len]
        };
        let mut kernel = Self {
            first,
            weights: vec![0.0; len],
            slack: vec![0.0; len],
            spreads: [spread.clone(), spread],
            leftovers: Leftovers::default(),
            roundings: 64,
        };
        let (mut jumps, mut last, mut spans) = (vec![0.0; len], None, 0);
        let visit = |piece: Piece| {
            kernel.roundings += 2;
            spans += piece.range.width() as usize;
            if cutting.is_histogram {
                kernel.add_to_histogram(piece, &mut jumps, &mut last);
            } else {
                kernel.add_atom(piece);
            }
        };
        kernel.leftovers = noise.cut(cutting, visit, work, interrupt)?;
        *work += 4 * spans;
        if cutting.is_histogram {
            kernel.finish_histogram(jumps, last);
        }
        Some(kernel)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + 2 * size_of_val(&self.weights[..])
            + 2 * size_of_val(&self.spreads[0][..])
    }

    fn entry(&self, x: f64) -> usize {
        (x.floor() as i64 - self.first) as usize
    }

    fn entries(&self, range: Interval) -> std::ops::RangeInclusive<usize> {
        self.entry(range.lo)..=self.entry(range.hi)
    }

    /// `jumps` sums how far the changes of the ramps' density within each step take their distribution function from its chord.
    /// `last` is the end of the
    /// last ramp and its density, signed by its direction, which the next may cancel.
    fn add_to_histogram(&mut self, piece: Piece, jumps: &mut [f64], last: &mut Option<(f64, f64)>) {
        let error = piece.ramp.map_or(piece.mass, |ramp| ramp.1.get());
        self.entries(piece.range)
            .for_each(|k| self.slack[k] += error);
        let Some(([start, end], _)) = piece.ramp else {
            let entries = self.entries(piece.range);
            let share = piece.mass / entries.clone().count() as f64;
            return entries.for_each(|k| self.weights[k] += share);
        };
        let values = Interval::new(start.min(end), start.max(end));
        let density = piece.mass / (end - start);
        for k in self.entries(values) {
            let step = (self.first + k as i64) as f64;
            self.weights[k] += density.abs() * (values.hi.min(step + 1.0) - values.lo.max(step));
        }
        let mut change = density;
        match last.replace((end, density)) {
            Some((at, before)) if at == start => change -= before,
            Some((at, before)) => jumps[self.entry(at)] += before.abs() * leverage(at),
            None => {}
        }
        jumps[self.entry(start)] +=
            change.abs() * leverage(start) + (Mag::roundings(8) * density).get() / 4.0;
    }

    fn finish_histogram(&mut self, mut jumps: Vec<f64>, last: Option<(f64, f64)>) {
        if let Some((at, density)) = last {
            jumps[self.entry(at)] += density.abs() * leverage(at);
        }
        let (weights, rounding) = (&self.weights, Mag::roundings(self.roundings).get());
        let error = |k: usize| self.slack[k] + weights[k].min(jumps[k]);
        // As `x` crosses a step, a step of `G` meets two of the noise.
        let slack = (1..weights.len()).map(|k| {
            let rise =
                (weights[k] - weights[k - 1]).abs() + rounding * (weights[k] + weights[k - 1]);
            error(k - 1).max(error(k)) + rise / 4.0
        });
        self.slack = [0.0].into_iter().chain(slack).collect();
    }

    fn add_atom(
        &mut self,
        Piece {
            mass, range, mean, ..
        }: Piece,
    ) {
        let (k, along) = (self.entry(mean.mid()), mean.mid() - mean.mid().floor());
        self.weights[k] += mass * (1.0 - along);
        self.weights[k + 1] += mass * along;
        self.spreads[1][k + 1] += mass * along * (1.0 - along);
        // Just below zero, `along` is rounded.
        let miss = mass * (mean.radius().min(Mag::ONE) + Mag::roundings(4)).get();
        let (start, end) = self.entries(mean).into_inner();
        (start..=end + 1).for_each(|k| self.slack[k] += miss);
        if mean != range {
            let (start, end) = self.entries(range).into_inner();
            (start + 1..=end + 1).for_each(|k| self.spreads[0][k] += mass * range.width() / 4.0);
        }
    }
}

#[cfg(test)]
mod tests {

    use super::{Interval, Kernel, Leftovers, Mag, Piece};
    use crate::numeric::tests::{assert_covers, ulps};

    /// Entry `k` is the step from `k` on.
    fn empty() -> Kernel {
        let zeros = || vec![0.0; 5];
        Kernel {
            first: 0,
            weights: zeros(),
            slack: zeros(),
            spreads: [zeros(), zeros()],
            leftovers: Leftovers::default(),
            roundings: 0,
        }
    }

    /// The slack of ramps that each have a mass of 1.
    fn slack(ramps: &[[f64; 2]], error: f64, roundings: usize) -> Vec<f64> {
        let (mut kernel, mut jumps, mut last) = (
            Kernel {
                roundings,
                ..empty()
            },
            vec![0.0; 5],
            None,
        );
        for &ends in ramps {
            let (range, ramp) = (
                Interval::new(ends[0], ends[1]),
                Some((ends, Mag::of(error))),
            );
            kernel.add_to_histogram(
                Piece {
                    mass: 1.0,
                    range,
                    mean: range,
                    ramp,
                },
                &mut jumps,
                &mut last,
            );
        }
        kernel.finish_histogram(jumps, last);
        kernel.slack
    }

    #[test]
    fn a_histogram_allows_for_ramps_jumps_rises_and_rounding() {
        let long = [[0.0, 4.0]];
        assert_covers(slack(&long, 0.01, 0)[2], 0.01);
        assert_covers(slack(&long, 0.0, 64)[2], 0.5 * ulps(64) / 4.0);
        // The density jumps by 2 a quarter from each end, and the height rises by 1.
        assert_covers(slack(&[[1.25, 1.75]], 0.0, 0)[1], 2.0 * 2.0 * 0.1875 + 0.25);
        // The jumps at the joint cancel, but for their rounding.
        assert_covers(
            slack(&[[0.0, 2.0], [2.0, 4.0]], 0.0, 0)[2],
            0.5 * ulps(8) / 4.0,
        );
    }

    #[test]
    fn an_atom_allows_for_its_place_its_width_and_the_error_of_its_mean() {
        let atom = |range: Interval, mean: Interval| {
            let mut kernel = empty();
            kernel.add_atom(Piece {
                mass: 1.0,
                range,
                mean,
                ramp: None,
            });
            kernel
        };
        let (middle, around) = (Interval::point(1.5), Interval::new(1.25, 1.75));
        assert_covers(atom(middle, middle).spreads[1][2], 0.25);
        assert_covers(atom(middle, middle).slack[1], ulps(4));
        assert_covers(atom(around, middle).spreads[0][2], 0.5 / 4.0);
        assert_covers(atom(around, around).slack[1], 0.25);
    }
}
