//! Sends standard normal values to a law, quickly and smoothly. Not for bounds.
//!
//! The quantile of `Φ(u)` is tabulated in a coordinate that stretches the support over the whole
//! line, where it grows no faster than `u²`. A cubic spline there keeps the relative accuracy of
//! the distance to an end.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Law;
use super::inversion::logistic;
use super::normal::normal_score;
use super::spline::Spline;
use crate::numeric::Interval;
use crate::numeric::special::normal_tail;

/// The table covers scores up to this size, and goes on in a straight line.
const REACH: f64 = 10.0;
const FEWEST_CELLS: usize = 80;
const MOST_CELLS: usize = 2560;
/// The error in `u` that lets a table be the last but one. Halving its cells gains a factor of 16.
const TOLERANCE: f64 = 2e-6;
/// Further out, rounding near a truncation limit would be mistaken for a need of more cells.
const CHECKED_REACH: f64 = 5.0;
/// An end further than this many spans of the table is ignored: distances to it would round the
/// values away.
const FURTHEST_END: f64 = 1e3;

/// The increasing map that gives standard normal values some law.
#[derive(Clone, Debug)]
pub struct NormalMap(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Identity,
    /// The middle of each cell, and the scores that divide them.
    Cells {
        values: Vec<f64>,
        scores: Vec<f64>,
    },
    Table {
        spline: Spline,
        /// What the spline's coordinate stretches.
        range: Interval,
        support: Interval,
    },
}

impl Law {
    /// The map from standard normal values to this law.
    pub fn normal_map(&self) -> &NormalMap {
        self.normal_map_unless(&|| false)
            .expect("nothing interrupts it")
    }

    /// `None` if it is not built yet, and `interrupt` says to stop.
    pub fn normal_map_unless(&self, interrupt: &dyn Fn() -> bool) -> Option<&NormalMap> {
        if let Some(map) = self.estimates.normal_map.get() {
            return Some(map);
        }
        let kind = if self.is_standard_normal() {
            Kind::Identity
        } else if self.family.is_discrete() {
            self.cells()
        } else {
            (!interrupt()).then_some(())?;
            let range = self.without_far_ends();
            Kind::Table {
                spline: self.table(range, interrupt)?,
                range,
                support: self.support(),
            }
        };
        Some(self.estimates.normal_map.get_or_init(|| NormalMap(kind)))
    }

    fn cells(&self) -> Kind {
        let edges = [&[self.support().lo], self.breaks(), &[self.support().hi]].concat();
        let score = |&edge: &f64| {
            let tails = self.tails(edge);
            normal_score(tails.below.mid(), tails.above.mid())
        };
        let middles = edges.windows(2).map(|cell| cell[0].midpoint(cell[1]));
        Kind::Cells {
            values: middles.collect(),
            scores: self.breaks().iter().map(score).collect(),
        }
    }

    /// Estimates the value that has this normal score. Not for bounds.
    pub fn value_at(&self, score: f64) -> f64 {
        let near = normal_tail(score.abs()).mid();
        if score < 0.0 {
            self.family.quantile(near, 1.0 - near)
        } else {
            self.family.quantile(1.0 - near, near)
        }
    }

    /// The support, left open where it ends far from the mass.
    fn without_far_ends(&self) -> Interval {
        let (first, last) = (self.value_at(-REACH), self.value_at(REACH));
        let furthest = FURTHEST_END * (last - first);
        let [mut lo, mut hi] = self.support().ends();
        if first - lo > furthest {
            lo = f64::NEG_INFINITY;
        }
        if hi - last > furthest {
            hi = f64::INFINITY;
        }
        Interval::new(lo, hi)
    }

    fn table(&self, range: Interval, interrupt: &dyn Fn() -> bool) -> Option<Spline> {
        let mut step = 2.0 * REACH / FEWEST_CELLS as f64;
        let mut nodes: Vec<f64> = (0..=FEWEST_CELLS)
            .map(|node| stretch(range, self.value_at(node as f64 * step - REACH)))
            .collect();
        loop {
            let coarse = Spline::new(-REACH, step, &nodes);
            let mut is_accurate = true;
            let mut finer = vec![nodes[0]];
            for (cell, ends) in nodes.windows(2).enumerate() {
                (!interrupt()).then_some(())?;
                let score = (cell as f64 + 0.5) * step - REACH;
                let value = self.value_at(score);
                let (node, predicted) = (stretch(range, value), coarse.at(score));
                is_accurate &= score.abs() > CHECKED_REACH
                    || (predicted - node).abs() * step <= TOLERANCE * (ends[1] - ends[0])
                    || (unstretch(range, predicted) - value).abs() <= 1e-13 * value.abs() + 1e-200;
                finer.extend([node, ends[1]]);
            }
            (nodes, step) = (finer, 0.5 * step);
            if is_accurate || nodes.len() > MOST_CELLS {
                return Some(Spline::new(-REACH, step, &nodes));
            }
        }
    }
}

/// Takes a range to the whole line.
fn stretch(range: Interval, value: f64) -> f64 {
    let log_distance = |end: f64, distance: f64| {
        let resolved = (0.25 * f64::EPSILON * end.abs()).max(1e-290);
        distance.clamp(resolved, f64::MAX).ln()
    };
    let from_start = || log_distance(range.lo, value - range.lo);
    let from_end = || log_distance(range.hi, range.hi - value);
    match (range.lo.is_finite(), range.hi.is_finite()) {
        (true, true) => from_start() - from_end(),
        (true, false) => from_start(),
        (false, true) => -from_end(),
        (false, false) => value,
    }
}

#[inline(always)]
fn unstretch(range: Interval, stretched: f64) -> f64 {
    match (range.lo.is_finite(), range.hi.is_finite()) {
        (true, true) => range.width().mul_add(logistic(stretched), range.lo),
        (true, false) => (range.lo + stretched.exp()).min(f64::MAX),
        (false, true) => (range.hi - (-stretched).exp()).max(f64::MIN),
        (false, false) => stretched,
    }
}

impl NormalMap {
    /// For each value of a discrete law, a score that gives it and its mass.
    pub fn outcomes(&self) -> Option<Vec<(f64, f64)>> {
        let Kind::Cells { scores, .. } = &self.0 else {
            return None;
        };
        let above = |score: f64| 0.5 * pxfm::f_erfc(score * FRAC_1_SQRT_2);
        let outcome = |&[from, to]: &[f64; 2]| {
            // From the nearer tail, where the digits are.
            let mass = if from >= 0.0 {
                above(from) - above(to)
            } else {
                above(-to) - above(-from)
            };
            let finite_score_inside = from.max(to.min(0.0) - 1.0);
            (mass > 0.0).then_some((finite_score_inside, mass))
        };
        let edges = [&[f64::NEG_INFINITY], &scores[..], &[f64::INFINITY]].concat();
        Some(edges.array_windows().filter_map(outcome).collect())
    }

    /// Sets each of `out` to the quantile of `Φ(u)`. A discrete law gives the middle of the cell.
    pub fn apply(&self, u: &[f64], out: &mut [f64]) {
        match &self.0 {
            Kind::Identity => out.copy_from_slice(u),
            Kind::Cells { values, scores } => {
                for (out, &u) in out.iter_mut().zip(u) {
                    *out = values[scores.partition_point(|&score| score <= u)];
                }
            }
            Kind::Table {
                spline,
                range,
                support,
            } => {
                for (out, &u) in out.iter_mut().zip(u) {
                    *out = spline.at(u);
                }
                for out in out {
                    *out = unstretch(*range, *out).clamp(support.lo, support.hi);
                }
            }
        }
    }
}
