//! The guesses of the transform: its tilt, its lattices, and how they get finer.

mod approach;
mod factors;

use std::f64::consts::{PI, TAU};

pub use self::approach::{Approach, Sketch, head_start};
pub use self::factors::factors;
use super::Tuning;
use super::correlation::Structure;
use crate::distribution::normal_quantile;
use crate::numeric::Interval;

const MOST_FINENESS: usize = 1024;
const LEAST_TAIL: f64 = 1e-80;

#[derive(Clone, Copy)]
pub struct Precision {
    /// The slices in a row's deviation. It is a power of two.
    pub fineness: usize,
    /// About the mass that each end of a window leaves out.
    pub tail: f64,
    /// The width that the last round reached.
    reached: f64,
}

/// The frequencies of a table: so many octaves of so many steps. Those of the first are a unit apart.
#[derive(Clone, Copy)]
pub struct Octaves {
    pub unit: f64,
    pub steps: usize,
    pub count: usize,
}

impl Precision {
    pub fn first(tuning: &Tuning) -> Self {
        Self {
            fineness: 8,
            tail: tuning.transform_escape,
            reached: f64::INFINITY,
        }
    }

    /// About the share of the probability that a round leaves in doubt.
    fn share(self) -> f64 {
        3.0 / (self.fineness * self.fineness) as f64
    }

    /// Whether five digits of each term will do.
    pub fn is_rough(self) -> bool {
        self.fineness <= 64
    }

    /// Of a window, in normal deviations.
    pub fn reach(self) -> f64 {
        -normal_quantile(self.tail)
    }

    /// For a variable with no correlation.
    pub fn slices(self) -> usize {
        (4.0 * self.reach()).max(8.0) as usize * self.fineness
    }

    /// Of the ball that the nodes of so many factors fill.
    pub fn squared_radius(self, factors: usize) -> f64 {
        self.reach().powi(2) + 2.0 * (factors as f64 - 1.0)
    }

    /// Between the nodes of one of so many factors.
    pub fn gap(self, precision: f64, factors: usize) -> f64 {
        PI * (2.0 / precision / (16.0 * factors as f64 / self.share()).ln()).sqrt()
    }

    pub fn octaves(self, deviation: f64, terms: usize) -> Octaves {
        // Each of many terms matters at its lowest frequencies only.
        let (steps, halvings) = (
            2 * (3.0 * (self.fineness as f64).powf(0.66)) as usize,
            (terms / 3).max(1).ilog2() / 3,
        );
        Octaves {
            unit: 2.0 / (deviation.max(1e-100) * (steps << halvings) as f64),
            steps,
            count: ((self.fineness.ilog2() + 3) / 2 + halvings) as usize,
        }
    }

    /// The index beyond which a ramp's transform falls faster than a step's.
    pub fn cutoff(self) -> f64 {
        256.0 / self.share()
    }

    pub fn boxes(self, sums: usize) -> usize {
        (100 * self.fineness * sums.pow(3)).min(1 << 20)
    }

    /// The error that is not worth more work. Without a better guess, the probability is that of normal sums.
    pub fn enough(self, known: Interval, chernoff: f64, [tilts, deviations]: [&[f64]; 2]) -> f64 {
        let spread = |(tilt, deviation): (&f64, &f64)| (2.5 * tilt * deviation).max(1.0);
        let guess = chernoff / tilts.iter().zip(deviations).map(spread).product::<f64>();
        0.5 * self.share() * guess.min(known.hi).max(known.lo)
    }

    /// About the entries of a group's tables, and those of them that each frequency visits.
    pub fn entries(self, factors: Option<&Structure>, terms: usize) -> [f64; 2] {
        let table = (6 * self.fineness + self.slices()) as f64;
        let Some(Structure {
            weights,
            deviations,
            ..
        }) = factors
        else {
            return [20.0 * table, 50.0];
        };
        let count = weights[0].len();
        let points = |factor: usize| {
            let loads = weights
                .iter()
                .zip(deviations)
                .map(|(own, deviation)| (own[factor] / deviation).powi(2));
            // The share of a cube that a ball fills falls by about this with each dimension.
            let filled = (1.0 + 0.6 * factor as f64).sqrt().recip();
            filled * 2.0 * self.squared_radius(count).sqrt()
                / self.gap(1.0 + loads.sum::<f64>(), count)
        };
        let rows = deviations
            .iter()
            .map(|each| 4.0 * self.reach() / each)
            .sum::<f64>()
            / terms as f64;
        let mixing = terms as f64 * rows * (0..count).map(points).product::<f64>();
        [mixing + 2.0 * terms as f64 * rows * table, mixing]
    }

    pub fn bytes(self, entries: f64, sums: usize) -> f64 {
        16.0 * entries + 250.0 * self.boxes(sums) as f64
    }

    pub fn work(self, [all, visited]: [f64; 2], sums: usize) -> u64 {
        (30.0 * all + (5000.0 + visited / 4.0) * 20_f64.powi(sums as i32)) as u64
    }

    /// Widens the windows if they held the width up, and else makes everything finer. Says whether that is worth a round.
    pub fn sharpen(&mut self, found: Interval, omitted: f64) -> bool {
        let (width, before) = (found.width(), self.reached);
        if omitted < 0.3 * width {
            self.fineness *= 2;
        }
        let wanted = 0.1 * self.share() * (found.hi - omitted).max(1e-4 * omitted);
        self.tail = (self.tail * (wanted / omitted).min(1.0)).max(LEAST_TAIL);
        // The rough rounds may say nothing yet.
        self.reached = if !self.is_rough() || omitted >= 0.3 * width {
            width
        } else {
            f64::INFINITY
        };
        self.fineness <= MOST_FINENESS && width < 0.8 * before
    }
}

/// With the deviations that it is made from.
pub fn first_tilt(deviations: Vec<f64>) -> [Vec<f64>; 2] {
    [
        deviations.iter().map(|each| each.recip()).collect(),
        deviations,
    ]
}

/// Moves to where the series' first term is least, by a pattern search. `None` once the transform's logarithm is.
pub fn best_tilt(
    tilts: &mut Vec<f64>,
    (is_first, deviations): (bool, &[f64]),
    mut logarithm: impl FnMut(&[f64]) -> Option<f64>,
) -> Option<()> {
    let mut cost =
        |tilts: &[f64]| Some(logarithm(tilts)? - tilts.iter().map(|each| each.ln()).sum::<f64>());
    let (count, mut least) = (tilts.len(), cost(tilts)?);
    let is_modest = |tilts: &[f64]| {
        tilts
            .iter()
            .zip(deviations)
            .all(|(tilt, deviation)| tilt * deviation < 1e3)
    };
    for ratio in [2.0, 1.4, 1.15]
        .into_iter()
        .skip(if is_first { 0 } else { 2 })
    {
        for _ in 0..12 {
            let before = least;
            // Each alone, and then all together.
            for moved in 0..count + usize::from(count > 1) {
                for factor in [ratio, 1.0 / ratio] {
                    let scaled = |(axis, tilt): (usize, &f64)| {
                        if moved == axis || moved == count {
                            tilt * factor
                        } else {
                            *tilt
                        }
                    };
                    let trial = Vec::from_iter(tilts.iter().enumerate().map(scaled));
                    let own = cost(&trial)?;
                    if own < least - 0.02 && is_modest(&trial) {
                        (least, *tilts) = (own, trial);
                        break;
                    }
                }
            }
            if least >= before {
                break;
            }
        }
    }
    Some(())
}

/// Between each sum's frequencies, such that the aliases together are a small part of what is enough.
pub fn gaps(aliases: &[(Vec<usize>, f64)], tilts: &[f64], enough: f64) -> Vec<f64> {
    let allowed = (enough / (4 * tilts.len()) as f64).ln();
    let gap = |(axis, tilt): (usize, &f64)| {
        let own = aliases.iter().filter(|alias| alias.0.contains(&axis));
        TAU * tilt
            / own
                .map(|(moved, logarithm)| (logarithm - allowed) / moved.len() as f64)
                .fold(1.0, f64::max)
    };
    tilts.iter().enumerate().map(gap).collect()
}

/// The side of a box to cut, and the size of the last index of its nearer half. `widths` say what a step along each is worth.
pub fn cut(indices: &[Interval], widths: &[f64]) -> Option<(usize, f64)> {
    let worth = |&axis: &usize| match indices[axis].is_bounded() {
        true => (false, indices[axis].width() * widths[axis]),
        false => (true, -indices[axis].mignitude() * widths[axis]),
    };
    let axes = (0..indices.len()).filter(|&axis| indices[axis].lo < indices[axis].hi);
    let axis = axes.max_by(|a, b| {
        worth(a)
            .partial_cmp(&worth(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    })?;
    let sizes = indices[axis].abs();
    Some((
        axis,
        sizes
            .lo
            .midpoint(sizes.hi)
            .floor()
            .min(4.0 * sizes.lo - 1.0),
    ))
}
