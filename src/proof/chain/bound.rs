//! Bounds on the chance of the rarer outcome, as a function of the value so far.
//!
//! If `G` bounds that chance after a noise is added, the mean of `G(x + noise)` bounds it before.
//! The kernel gives that mean at lattice points, and a gap for each step between them. Moving each
//! point by the gaps beside it makes a bound again.

use super::kernel::{Kernel, SPARE};
use super::noise::MASS_SLACK;
use crate::numeric::convolution::{correlate, running_totals};
use crate::numeric::{Interval, Mag};
use crate::proof::Interrupt;

/// Covers every underflow in one step, and keeps products clear of the slow subnormal numbers.
pub const UNDERFLOW: Mag = Mag::of(1e-200);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

/// Linear between consecutive lattice points, constant beyond both ends, and nowhere negative.
#[derive(Debug)]
pub struct Bound {
    pub side: Side,
    pub first: i64,
    pub values: Vec<f64>,
}

/// Any function that is nowhere negative, by its mean and variation over each step. It is constant
/// over its first and last steps, and beyond them.
pub struct Profile {
    pub first: i64,
    pub means: Vec<f64>,
    /// Each includes the jump at the step's start.
    pub variations: Vec<f64>,
    /// The most that a mean or a variation has had.
    pub roundings: usize,
}

pub const SIDES: [Side; 2] = [Side::Lower, Side::Upper];

/// A bound's values at the two ends of a piece. Neither is negative.
pub type Line = [f64; 2];

/// A profile in the making.
pub struct Tally {
    profile: Profile,
    last: f64,
    /// In the last step.
    pieces: usize,
}

impl Tally {
    /// With its level before a first lattice point.
    pub fn new(first: i64, level: f64) -> Self {
        let profile = Profile {
            first: first - 1,
            means: vec![level],
            variations: vec![0.0],
            roundings: 0,
        };
        Self {
            profile,
            last: level,
            pieces: 0,
        }
    }

    pub fn start_step(&mut self) {
        self.profile.means.push(0.0);
        self.profile.variations.push(0.0);
        self.pieces = 0;
    }

    pub fn add(&mut self, [start, end]: Line, width: f64) {
        let step = self.profile.means.len() - 1;
        self.profile.means[step] += width * 0.5 * (start + end);
        self.profile.variations[step] += (start - self.last).abs() + (end - start).abs();
        (self.last, self.pieces) = (end, self.pieces + 1);
        self.profile.roundings = self.profile.roundings.max(self.pieces + 4);
    }

    /// With its level after the last step.
    pub fn finish(mut self, level: f64) -> Profile {
        // The jump gets a step to itself, so that the last is level.
        for _ in 0..2 {
            self.start_step();
            self.add([level; 2], 1.0);
        }
        self.profile
    }
}

impl Side {
    /// The direction in which a bound may be moved.
    pub fn sign(self) -> f64 {
        if self == Self::Upper { 1.0 } else { -1.0 }
    }

    /// The one of two bounds that says less.
    pub fn weaker(self, a: f64, b: f64) -> f64 {
        if self == Self::Upper {
            a.max(b)
        } else {
            a.min(b)
        }
    }
}

/// The entries for so many lattice points from `start` on, with those at the ends repeated.
fn extended(values: &[f64], first: i64, (start, count): (i64, usize)) -> Vec<f64> {
    let at = |point: i64| values[(point - first).clamp(0, values.len() as i64 - 1) as usize];
    (start..).take(count).map(at).collect()
}

impl Bound {
    pub fn at(&self, point: i64) -> f64 {
        self.values[(point - self.first).clamp(0, self.values.len() as i64 - 1) as usize]
    }

    /// The values that decide its extremes over a range of the lattice.
    pub fn over(&self, range: Interval) -> &[f64] {
        let index = |x: f64| ((x - self.first as f64).max(0.0) as usize).min(self.values.len() - 1);
        &self.values[index(range.lo.floor())..=index(range.hi.ceil())]
    }

    /// The bound before a noise of atoms, on a window. `None` if interrupted.
    pub fn before(
        &self,
        kernel: &Kernel,
        window: (i64, i64),
        interrupt: Interrupt,
    ) -> Option<Self> {
        let points = self.first - 1..=self.first + self.values.len() as i64;
        let profile = Profile {
            first: self.first - 1,
            means: points.clone().map(|i| self.at(i)).collect(),
            variations: points
                .map(|i| (self.at(i + 1) - self.at(i)).abs())
                .collect(),
            roundings: 1,
        };
        let (values, mut gaps) = profile.correlated(kernel, window, interrupt)?;
        let places = (window.0 + kernel.first..).take(gaps.len() + kernel.weights.len());
        for (spread, sign) in kernel.spreads.iter().zip([1.0, -1.0]) {
            let bend = |i: i64| {
                let (sides, middle) = (self.at(i - 1) + self.at(i + 1), 2.0 * self.at(i));
                (sign * self.side.sign() * (sides - middle)
                    + Mag::roundings(4).get() * (sides + middle))
                    .max(0.0)
            };
            correlate(
                spread,
                &Vec::from_iter(places.clone().map(bend)),
                &mut gaps,
                interrupt,
            )?;
        }
        Some(profile.moved(self.side, kernel, window, (&values, &gaps)))
    }
}

impl Profile {
    /// Its extreme over a step.
    fn extreme(&self, side: Side, step: usize) -> f64 {
        let (mean, variation) = (self.means[step], self.variations[step]);
        let rounding = Mag::roundings(self.roundings + 2) * (Mag::of(mean) + Mag::of(variation));
        (mean + side.sign() * (Mag::of(variation) + rounding).get()).max(0.0)
    }

    /// The bound before a noise's histogram, on a window. `None` if interrupted.
    pub fn before(
        &self,
        side: Side,
        kernel: &Kernel,
        window: (i64, i64),
        interrupt: Interrupt,
    ) -> Option<Bound> {
        let (values, gaps) = self.correlated(kernel, window, interrupt)?;
        Some(self.moved(side, kernel, window, (&values, &gaps)))
    }

    /// The mean at each point of the window, and the gap that `G`'s variation leaves in each step.
    fn correlated(
        &self,
        kernel: &Kernel,
        (first, last): (i64, i64),
        interrupt: Interrupt,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let (steps, len) = ((last - first) as usize, kernel.weights.len());
        let places = (first + kernel.first, steps + len);
        let (mut values, mut gaps) = (vec![0.0; steps + 1], vec![0.0; steps]);
        correlate(
            &kernel.weights,
            &extended(&self.means, self.first, places),
            &mut values,
            interrupt,
        )?;
        let variations = [&[0.0], &self.variations[..], &[0.0]].concat();
        correlate(
            &kernel.slack,
            &extended(&variations, self.first - 1, places),
            &mut gaps,
            interrupt,
        )?;

        // Noise that was moved to an end of its window is off by all the variation beyond that.
        let [below, above] = running_totals(&variations);
        let ends = [
            (&below[1..], places.0 + SPARE + 2),
            (
                &above[..variations.len()],
                places.0 + len as i64 - SPARE - 3,
            ),
        ];
        for ((totals, start), moved) in ends.into_iter().zip(kernel.leftovers.moved) {
            let totals = extended(totals, self.first - 1, (start, steps));
            (gaps.iter_mut().zip(totals)).for_each(|(gap, total)| *gap += moved.get() * total);
        }
        Some((values, gaps))
    }

    fn moved(
        &self,
        side: Side,
        kernel: &Kernel,
        (first, last): (i64, i64),
        (values, gaps): (&[f64], &[f64]),
    ) -> Bound {
        let (end, unknown) = (gaps.len(), kernel.leftovers.unknown);
        let rounding = Mag::roundings(
            kernel.roundings + 4 * kernel.weights.len() + self.means.len() + self.roundings,
        );
        let finished = |value: f64, gap: Mag| {
            let error = gap + (Mag::of(value) + gap) * rounding + UNDERFLOW;
            match side {
                Side::Upper => ((Mag::of(value) + error + unknown) * MASS_SLACK).get(),
                Side::Lower => (Interval::point(value) - error.ball()).lo,
            }
        };
        let moved = |j: usize| {
            finished(
                values[j],
                Mag::of(gaps[j.saturating_sub(1)].max(gaps[j.min(end - 1)])),
            )
        };
        let moved: Vec<f64> = (0..=end).map(moved).collect();
        let mut values = moved.clone();
        // Raising a negative value to 0 is safe only if the steps beside it are 0 throughout.
        for j in (0..=end).filter(|&j| moved[j] < 0.0) {
            values[j.saturating_sub(1)..=end.min(j + 1)].fill(0.0);
        }

        // Beyond an end, all that is known is `G`'s extreme over what the noise can reach.
        let index =
            |point: i64| (point - self.first).clamp(0, self.means.len() as i64 - 1) as usize;
        let reaches = [
            0..=index(first + kernel.first + kernel.weights.len() as i64 - SPARE),
            index(last + kernel.first + SPARE - 1)..=self.means.len() - 1,
        ];
        for ((j, reach), moved) in [0, end]
            .into_iter()
            .zip(reaches)
            .zip(kernel.leftovers.moved.into_iter().rev())
        {
            let extremes = reach.map(|step| self.extreme(side, step));
            let extreme = extremes.reduce(|a, b| side.weaker(a, b)).unwrap_or(0.0);
            let gap = if side == Side::Upper {
                moved
            } else {
                (moved + unknown) * extreme
            };
            values[j] = side.weaker(values[j], finished(extreme, gap).clamp(0.0, 1.0));
        }
        Bound {
            side,
            first,
            values,
        }
    }
}
