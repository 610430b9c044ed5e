//! The recursion of the column rule, and the account of its errors.
//!
//! Its choices are left to `strategy`. The enclosure is sound however they are made.

use smallvec::{SmallVec, smallvec};

use super::boundary::Boundary;
use crate::numeric::taylor::{Sections, Taylor};
use crate::numeric::{Interval, Mag};
use crate::proof::rules::Patch;
use crate::strategy::paving::columns::{self as steering, Steering};

/// Functions that must all be positive.
pub type Conditions = SmallVec<[Taylor; 4]>;

/// The furthest that an end may pass another and be ignored. Its cost is bounded this far out.
const MOST_OVERLAP: f64 = 1.0 / 64.0;

pub struct Integrator<'a, 'b> {
    pub patch: &'a mut Patch<'b>,
    pub steering: Steering,
}

/// A polynomial end of the columns, and the antiderivative on it.
struct End {
    height: Taylor,
    integral: Taylor,
}

/// A task with one variable integrated out.
struct Columns {
    /// The ends that may matter, the one that binds at the centre first.
    lower: SmallVec<[End; 2]>,
    upper: SmallVec<[End; 2]>,
    walls: Conditions,
    error: Mag,
}

impl<'a, 'b> Integrator<'a, 'b> {
    pub fn new(patch: &'a mut Patch<'b>) -> Self {
        let steering = Steering::new(patch.axes(), patch.settings.tuning.column_steps);
        Self { patch, steering }
    }

    pub fn share(&mut self, weight: Taylor, conditions: Conditions) -> Interval {
        let axes: SmallVec<[usize; 8]> = (0..self.patch.axes()).collect();
        let share = self.mean(weight, conditions, &axes);
        self.steering.note_doubt(share.width());
        share
    }

    /// Encloses `E[f · θ]` for every `θ` in `[0, 1]` that is 1 where the models show all the
    /// conditions to hold, and 0 where they show one to fail. `axes` names the patch's axis behind
    /// each variable.
    pub(super) fn mean(
        &mut self,
        mut f: Taylor,
        mut conditions: Conditions,
        axes: &[usize],
    ) -> Interval {
        let mut is_empty = false;
        conditions.retain(|condition| {
            let range = condition.range();
            is_empty |= range.hi < 0.0;
            range.lo <= 0.0
        });
        if is_empty {
            return Interval::ZERO;
        }
        if conditions.is_empty() {
            return self.unconditional_mean(&f, axes);
        }
        let rough = f.range().hull(Interval::ZERO);
        let is_finite = f.is_finite() && conditions.iter().all(Taylor::is_finite);
        if !is_finite || !self.steering.takes_step(&conditions, rough) {
            return rough;
        }
        let carried = f.take_error();
        let Some((along, columns)) = self.columns(&f, &conditions, axes) else {
            self.steering.note_dead_end(&conditions, axes);
            return rough;
        };
        let [floor, roof] =
            [&columns.lower, &columns.upper].map(|ends| ends[0].integral.error().get());
        self.steering
            .note_error(columns.error.get() + floor + roof, axes);
        if !steering::improves_on(rough, columns.error.get()) {
            return rough;
        }
        let base = without(axes, along);
        let error = (carried + columns.error).ball();
        (self.sum_over_base(&columns, &base) + error).meet(rough)
    }

    fn unconditional_mean(&mut self, f: &Taylor, axes: &[usize]) -> Interval {
        let moments: SmallVec<[_; 4]> = axes.iter().map(|&axis| self.patch.moments(axis)).collect();
        for (k, moments) in moments.iter().enumerate() {
            self.steering.note_moments(moments, f, k, axes);
        }
        self.patch.effort.work += steering::work_of_mean(axes.len(), self.patch.order);
        f.expectation(|k| &moments[k])
    }

    /// Integrates the polynomial `f` along the best variable, and says which that was.
    fn columns(
        &mut self,
        f: &Taylor,
        conditions: &[Taylor],
        axes: &[usize],
    ) -> Option<(usize, Columns)> {
        let density_error = |axis| Some(self.patch.density(axis)?.error.get());
        let along = self
            .steering
            .best_direction(density_error, conditions, axes)?;
        let (basis, base) = (f.basis(), without(axes, along));
        let density = self.patch.density(axes[along])?;
        let range = f.range();
        let tallest = range.mag() * density.range.hi;
        let mut integrand = f.times(&Taylor::along(basis, along, &density.terms, density.error));
        // A column is at most 2 long.
        let density_cost = integrand.take_error() * 2.0;
        let integrand = integrand.sections(along);

        let face = |at: f64| smallvec![Taylor::constant(basis.lower(), Interval::point(at))];
        let (mut lower, mut upper): (Conditions, Conditions) = (face(-1.0), face(1.0));
        let (mut walls, mut error) = (Conditions::new(), density_cost);
        for condition in conditions {
            match Boundary::new(condition, along) {
                Boundary::Graph {
                    height,
                    rises,
                    band,
                } => {
                    // Half of the band can only add and half only remove, unless `f` changes sign.
                    error += tallest * band * if range.contains(0.0) { 2.0 } else { 1.0 };
                    if rises { &mut lower } else { &mut upper }.push(height);
                }
                Boundary::Wall {
                    condition: wall,
                    loss,
                } => {
                    self.steering.note_wall(condition, loss, range, along, axes);
                    // A wall in doubt keeps any part of a column. If `f` changes sign, a part can
                    // hold more than the whole, by at most the lesser of the two signs' masses.
                    if range.contains(0.0) {
                        let doubt = self.share_in_doubt(&wall, &base);
                        error += doubt * range.hi.min(-range.lo);
                    }
                    walls.push(wall);
                }
            }
        }
        let spread = steering::spread(lower.iter().chain(&upper));
        let tallest = integrand.magnitude(1.0 + MOST_OVERLAP);
        let overlap = self
            .steering
            .cheap_overlap(error.get(), tallest.get())
            .clamp(0.0, MOST_OVERLAP);
        let overlaps = prune(&mut lower, 1.0, overlap) + prune(&mut upper, -1.0, overlap);
        let error = error + tallest * overlaps;
        let integral = integrand.antiderivative();
        let columns = Columns {
            lower: ends(lower, &integral),
            upper: ends(upper, &integral),
            walls,
            error,
        };

        let surfaces = conditions.len() + columns.lower.len() + columns.upper.len() - 1;
        self.patch.effort.work += steering::work_of_step(axes.len(), basis.order, surfaces);
        self.steering
            .note_density(density_cost.get(), range, along, axes);
        let ends =
            (columns.lower.iter().chain(&columns.upper)).map(|end| (&end.height, &end.integral));
        self.steering.note_ends(ends, spread, axes[along], &base);
        Some((along, columns))
    }

    /// Bounds the probability that a model leaves the sign open: along an axis on which its
    /// slope is at least `m`, that is so for a length of at most `2·error/m`.
    fn share_in_doubt(&mut self, condition: &Taylor, axes: &[usize]) -> Mag {
        if !condition.range().contains(0.0) {
            return Mag::ZERO;
        }
        let slopes = (0..axes.len()).map(|k| (condition.least_slope(k), axes[k]));
        let share = slopes
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .and_then(|(slope, axis)| {
                Some(condition.error() * 2.0 / slope * self.patch.density(axis)?.range.hi)
            });
        share.map_or(Mag::ONE, |share| share.min(Mag::ONE))
    }

    fn sum_over_base(&mut self, columns: &Columns, base: &[usize]) -> Interval {
        let Columns {
            lower,
            upper,
            walls,
            ..
        } = columns;
        let mut sum = Interval::ZERO;
        let mut add = |from: &End, to: &End, conditions: &mut dyn Iterator<Item = Taylor>| {
            let f = to.integral.clone().minus(&from.integral);
            sum += self.mean(f, walls.iter().cloned().chain(conditions).collect(), base);
        };
        let above = |high: &End, low: &End| high.height.clone().minus(&low.height);
        let others = |count: usize, chosen: usize| (0..count).filter(move |&other| other != chosen);
        let is_max = |i: usize| others(lower.len(), i).map(move |k| above(&lower[i], &lower[k]));
        let is_min = |j: usize| others(upper.len(), j).map(move |k| above(&upper[k], &upper[j]));
        // Either the filled columns are added up, or all are and the empty ones are taken back.
        let is_mostly_filled = steering::is_mostly_filled(&lower[0].height, &upper[0].height);
        if is_mostly_filled {
            add(&lower[0], &upper[0], &mut std::iter::empty());
            (1..lower.len()).for_each(|i| add(&lower[i], &lower[0], &mut is_max(i)));
            (1..upper.len()).for_each(|j| add(&upper[0], &upper[j], &mut is_min(j)));
        }
        for (i, floor) in lower.iter().enumerate() {
            for (j, roof) in upper.iter().enumerate() {
                let (low, high) = if is_mostly_filled {
                    (roof, floor)
                } else {
                    (floor, roof)
                };
                let gap = above(high, low);
                if gap.range().hi >= 0.0 {
                    add(low, high, &mut is_max(i).chain(is_min(j)).chain([gap]));
                }
            }
        }
        sum
    }
}

fn without(axes: &[usize], position: usize) -> SmallVec<[usize; 8]> {
    axes[..position]
        .iter()
        .chain(&axes[position + 1..])
        .copied()
        .collect()
}

fn ends(heights: Conditions, integral: &Sections) -> SmallVec<[End; 2]> {
    heights
        .into_iter()
        .map(|height| End {
            integral: integral.on(&height),
            height,
        })
        .collect()
}

/// Sorts ends by how far they reach in a direction, and drops each that passes one that is kept by
/// at most `allowed`. Returns how far that can move the furthest end.
fn prune(heights: &mut Conditions, direction: f64, allowed: f64) -> Mag {
    heights.sort_by(|a, b| (direction * b.centre()).total_cmp(&(direction * a.centre())));
    let mut moved: f64 = 0.0;
    for height in std::mem::take(heights) {
        let lead = |kept: &Taylor| (height.clone().minus(kept).range() * direction).hi;
        match heights.iter().map(lead).find(|&lead| lead <= allowed) {
            Some(lead) => moved = moved.max(lead),
            None => heights.push(height),
        }
    }
    Mag::of(moved)
}
