//! The guesses of the column rule: which way to integrate, when to give up and which axis to blame.

//!
//! `axes` names the patch's axis behind each variable of a task, and `along` is a position in it.

use smallvec::SmallVec;

use crate::numeric::Interval;
use crate::numeric::taylor::{Basis, MAX_VARIABLES, Moments, Taylor};

/// How much more each degree counts when choosing the axis to cut.
const EMPHASIS: f64 = 2.0;
/// Below this variation of the boundary, the box is cut across the columns.
const LEAST_SPREAD: f64 = 0.2;
/// Columns are kept tall where their slope stays above this share of its value at the centre.
const STRAIGHT: f64 = 0.9;

pub struct Steering {
    /// How many axes the patch has.
    axes: usize,
    steps_left: usize,
    /// The doubt left by the first step, beside which much finer work is wasted.
    floor: f64,
    /// Doubt known to be due to each axis, and each axis's part in the rest.
    blame: [f64; MAX_VARIABLES],
    influence: [f64; MAX_VARIABLES],
    doubt: f64,
}

impl Steering {
    pub fn new(axes: usize, steps_left: usize) -> Self {
        Self {
            axes,
            steps_left,
            floor: 0.0,
            blame: [0.0; MAX_VARIABLES],
            influence: [0.0; MAX_VARIABLES],
            doubt: 0.0,
        }
    }

    /// Whether to try for better than `rough`. If so, a step is spent.
    pub fn takes_step(&mut self, conditions: &[Taylor], rough: Interval) -> bool {
        let is_vague = |condition: &Taylor| condition.error().get() >= condition.variation();
        if self.steps_left == 0
            || rough.width() <= self.floor / 4.0
            || conditions.iter().any(is_vague)
        {
            return false;
        }
        self.steps_left -= 1;
        true
    }

    /// The variable to integrate out next, given the error of each axis's density if it has a model.
    pub fn best_direction(
        &mut self,
        mut density_error: impl FnMut(usize) -> Option<f64>,
        conditions: &[Taylor],
        axes: &[usize],
    ) -> Option<usize> {
        let mut costs: SmallVec<[(f64, usize); 8]> = (0..axes.len())
            .filter(|&k| conditions.iter().any(|condition| condition.slope(k) != 0.0))
            .map(|k| {
                (
                    conditions
                        .iter()
                        .map(|condition| awkwardness(condition, k))
                        .sum(),
                    k,
                )
            })
            .collect();
        costs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best: Option<(f64, usize)> = None;
        for (cost, k) in costs {
            if best.is_some_and(|(least, _)| least <= cost) {
                break;
            }
            let Some(error) = density_error(axes[k]) else {
                self.blame[axes[k]] += 0.25 * cost.max(self.floor).min(1.0);
                continue;
            };
            let cost = cost + error.min(1e-3);
            best = best.filter(|(least, _)| *least <= cost).or(Some((cost, k)));
        }
        best.map(|(_, k)| k)
    }

    /// An overlap of ends that costs little beside the error so far, for an integrand this tall.
    pub fn cheap_overlap(&self, error: f64, tallest: f64) -> f64 {
        (error.max(self.floor) / tallest / 4.0).clamp(1e-14, 1.0)
    }

    pub fn most_to_blame(&self) -> Option<usize> {
        let unexplained = (self.doubt - self.blame.iter().sum::<f64>()).max(0.25 * self.doubt);
        let per_influence = unexplained / self.influence.iter().sum::<f64>().max(1e-300);
        let score = |axis: usize| self.blame[axis] + per_influence * self.influence[axis];
        let axes = (0..self.axes).filter(|&axis| score(axis) > 0.0);
        axes.max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }

    pub fn note_doubt(&mut self, width: f64) {
        self.doubt += width;
    }

    pub fn note_error(&mut self, error: f64, axes: &[usize]) {
        if self.is_first(axes) {
            self.floor = self.floor.max(error);
        }
    }

    /// No variable could be integrated out.
    pub fn note_dead_end(&mut self, conditions: &[Taylor], axes: &[usize]) {
        if self.is_first(axes) {
            for condition in conditions {
                self.note_influence(condition, axes, 1.0);
            }
        }
    }

    pub fn note_moments(&mut self, moments: &Moments, f: &Taylor, along: usize, axes: &[usize]) {
        if moments.looseness() > 1e-9 {
            self.blame[axes[along]] += (moments.looseness() * f.influence(along, 1.0)).min(1.0);
        }
    }

    /// A condition lost a share of its variation as a wall, around an integrand in `range`.
    pub fn note_wall(
        &mut self,
        condition: &Taylor,
        loss: f64,
        range: Interval,
        along: usize,
        axes: &[usize],
    ) {
        if self.is_first(axes) {
            self.note_influence(condition, axes, 1.0);
        }
        self.blame[axes[along]] += 0.25 * loss.min(1.0) * range.magnitude();
    }

    pub fn note_density(&mut self, cost: f64, range: Interval, along: usize, axes: &[usize]) {
        if !self.is_first(axes) {
            self.blame[axes[along]] += cost.min(range.magnitude());
        }
    }

    /// The height and the integral of each end of the columns that run along `axis` over `base`.
    pub fn note_ends<'a>(
        &mut self,
        ends: impl Iterator<Item = (&'a Taylor, &'a Taylor)>,
        spread: f64,
        axis: usize,
        base: &[usize],
    ) {
        if base.len() + 1 < self.axes {
            return;
        }
        if spread < 0.35 && spread > 0.0 || base.is_empty() {
            // The columns are far taller than the boundaries need, and cutting the base won't help.
            self.influence[axis] += 10.0;
            return;
        }
        for (height, integral) in ends {
            let is_accurate = integral.error().get() < 0.01;
            let surface = if is_accurate { integral } else { height };
            self.note_influence(surface, base, height.variation().min(1.0));
        }
    }

    /// Shares out `weight` among the axes by their part in a polynomial's curvature.
    fn note_influence(&mut self, polynomial: &Taylor, axes: &[usize], weight: f64) {
        let parts: SmallVec<[f64; 8]> = (0..axes.len())
            .map(|k| polynomial.influence(k, EMPHASIS))
            .collect();
        let total: f64 = parts.iter().sum();
        if total > 0.0 && total.is_finite() {
            axes.iter()
                .zip(parts)
                .for_each(|(&axis, part)| self.influence[axis] += weight * part / total);
        }
    }

    fn is_first(&self, axes: &[usize]) -> bool {
        axes.len() == self.axes
    }
}

/// Whether columns with this error are worth adding up. Not if it is NaN.
pub fn improves_on(rough: Interval, error: f64) -> bool {
    error < rough.width() / 2.0
}

/// Where the middle column is empty, most are, and it is better to add up the others.
pub fn is_mostly_filled(lower: &Taylor, upper: &Taylor) -> bool {
    lower.centre() < upper.centre()
}

/// The axis to cut in place of the blamed one. A cut across tall columns would leave a corner where
/// the boundary meets it, whereas contraction shortens them for free once the base is cut.
pub fn keeping_tall(
    condition: &Taylor,
    along: usize,
    offset: Interval,
    blamed: Option<usize>,
) -> Option<usize> {
    let is_straight = condition.least_slope(along) > STRAIGHT * condition.slope(along).abs();
    if blamed.is_some_and(|axis| axis != along) || !is_straight || offset.width() < 1.0 {
        return blamed;
    }
    most_curved(condition, Some(along))
}

/// The axis to cut, for tall columns along one axis with this height over the others.
pub fn across_tall(height: &Taylor, along: usize, base: &[usize]) -> Option<usize> {
    Some(if height.variation() < LEAST_SPREAD {
        along
    } else {
        base[most_curved(height, None)?]
    })
}

fn most_curved(polynomial: &Taylor, but_for: Option<usize>) -> Option<usize> {
    let influence = |axis: usize| polynomial.influence(axis, EMPHASIS);
    let axes = (0..polynomial.basis().variables).filter(|&axis| Some(axis) != but_for);
    axes.max_by(|&a, &b| influence(a).total_cmp(&influence(b)))
}

/// The largest variation of any end.
pub fn spread<'a>(heights: impl Iterator<Item = &'a Taylor>) -> f64 {
    heights.map(Taylor::variation).fold(0.0, f64::max)
}

pub fn work_of_mean(variables: usize, order: usize) -> u64 {
    200 + 4 * Basis::size(variables, order) as u64
}

pub fn work_of_step(variables: usize, order: usize, surfaces: usize) -> u64 {
    let products = Basis::size(2 * (variables - 1), order);
    (surfaces * order * (60 + products / 3)) as u64
}

/// A guess at the share of a box that would be left in doubt by seeing a condition along an axis.
fn awkwardness(condition: &Taylor, axis: usize) -> f64 {
    let (basis, variation) = (condition.basis(), condition.variation());
    let influence = condition.influence(axis, 1.0) / variation;
    let least_slope = 2.0 * condition.slope(axis).abs() / variation - influence;
    let as_wall = influence.min(1.0);
    if least_slope <= 0.0 {
        return as_wall;
    }
    let straight: f64 = (0..basis.variables).map(|k| condition.slope(k).abs()).sum();
    let bend = (1.0 - straight / variation) / least_slope;
    // A shallow slope sends the graph far outside the cube, where polynomials grow fast.
    let as_graph = bend.powi(basis.order as i32 / 2 + 1) + 1e-4 / least_slope.powi(2);
    if influence > 0.3 {
        0.3 * as_graph / (0.3 + as_graph)
    } else {
        as_wall.min(as_graph)
    }
}
