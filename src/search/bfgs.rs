//! BFGS within the domain's bounds. With a weak Wolfe line search it also closes in on kinks
//! (Lewis and Overton, Math. Program. 141, 2013).

use super::Interrupt;
use super::space::Space;

const SUFFICIENT_DECREASE: f64 = 1e-4;
const SUFFICIENT_FLATTENING: f64 = 0.9;
const MOST_TRIES: usize = 24;
/// The usual [`Stop::patience`]. A failed line search counts as this many small gains.
pub const PATIENCE: usize = 3;

pub struct Stop<'a> {
    pub evaluations: usize,
    /// A step that gains less is small; as a share of the value, if `relative`.
    pub gain: f64,
    pub relative: bool,
    /// A run ends after this many small gains in a row.
    pub patience: usize,
    pub good_enough: f64,
    pub interrupt: Interrupt<'a>,
}

/// Where an objective adds its gradient.
pub struct Gradient<'a> {
    pub sum: &'a mut [f64],
    /// A step to a higher value is rejected, and has no use for one.
    pub wanted_up_to: f64,
}

impl<'a> Gradient<'a> {
    pub fn new(sum: &'a mut [f64], wanted_up_to: f64) -> Self {
        Self { sum, wanted_up_to }
    }
}

/// What it learns about curvature is kept from one run to the next.
pub struct Bfgs<'a> {
    space: &'a Space<'a>,
    units: Vec<f64>,
    /// The inverse Hessian by rows, in those units. Empty until a step has been taken.
    inverse: Vec<f64>,
}

struct Probe {
    point: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

impl<'a> Bfgs<'a> {
    pub fn new(space: &'a Space, units: Vec<f64>) -> Self {
        Self {
            space,
            units,
            inverse: Vec::new(),
        }
    }

    /// Moves `point` downhill and returns the value there. `objective` is infinite where the point
    /// may not go.
    pub fn run(
        &mut self,
        point: &mut Vec<f64>,
        stop: &Stop,
        mut objective: impl FnMut(&[f64], Gradient) -> f64,
    ) -> f64 {
        let (units, interrupt, mut evaluations) = (self.units.clone(), stop.interrupt, 0);
        let mut probe = |point: Vec<f64>, wanted_up_to: f64| {
            evaluations += 1;
            (evaluations == 1 || evaluations <= stop.evaluations && !interrupt()).then(|| {
                let mut gradient = vec![0.0; point.len()];
                let value = objective(&point, Gradient::new(&mut gradient, wanted_up_to));
                for (slope, unit) in gradient.iter_mut().zip(&units) {
                    *slope *= unit;
                }
                Probe {
                    point,
                    value,
                    gradient,
                }
            })
        };
        let mut here =
            probe(point.clone(), f64::INFINITY).expect("the first evaluation is always made");
        let mut small_gains = 0;
        while here.value > stop.good_enough && here.value.is_finite() && small_gains < stop.patience
        {
            let Some(next) = self.line_search(&here, stop, &mut probe) else {
                // What was learnt may no longer fit, as when a bound has been reached.
                small_gains += PATIENCE;
                if self.inverse.is_empty() || small_gains >= stop.patience {
                    break;
                }
                self.forget();
                continue;
            };
            let small = stop.gain * if stop.relative { here.value.abs() } else { 1.0 };
            let is_small = here.value - next.value < small;
            small_gains = if is_small { small_gains + 1 } else { 0 };
            self.learn(&here, &next);
            here = next;
        }
        *point = here.point;
        here.value
    }

    pub fn forget(&mut self) {
        self.inverse.clear();
    }

    fn direction(&self, here: &Probe) -> Vec<f64> {
        let only_free = |mut values: Vec<f64>| {
            for (axis, &slope) in here.gradient.iter().enumerate() {
                if self.space.blocks(axis, here.point[axis], slope) {
                    values[axis] = 0.0;
                }
            }
            values
        };
        let downhill = only_free(here.gradient.iter().map(|slope| -slope).collect());
        if self.inverse.is_empty() {
            let length = dot(&downhill, &downhill).sqrt();
            return downhill.iter().map(|slope| slope / length).collect();
        }
        only_free(self.times_inverse(&downhill))
    }

    fn times_inverse(&self, vector: &[f64]) -> Vec<f64> {
        let rows = self.inverse.chunks(vector.len());
        rows.map(|row| dot(row, vector)).collect()
    }

    fn line_search(
        &self,
        here: &Probe,
        stop: &Stop,
        probe: &mut impl FnMut(Vec<f64>, f64) -> Option<Probe>,
    ) -> Option<Probe> {
        let direction = self.direction(here);
        (dot(&direction, &here.gradient) < 0.0).then_some(())?;
        let (mut short, mut long, mut length) = (0.0, f64::INFINITY, 1.0);
        let mut best: Option<Probe> = None;
        for _ in 0..MOST_TRIES {
            let moved =
                |axis: usize| here.point[axis] + length * direction[axis] * self.units[axis];
            let point = self.space.clamped(moved);
            let step = self.step(&here.point, &point);
            let slope = dot(&here.gradient, &step);
            let is_pointless = !stop.relative && length < 1.0 && slope.abs() < 1e-2 * stop.gain;
            if is_pointless || point == best.as_ref().unwrap_or(here).point {
                break;
            }
            let lower = best.as_ref().unwrap_or(here).value.next_down();
            let acceptable = lower.min(here.value + SUFFICIENT_DECREASE * slope);
            let Some(next) = probe(point, acceptable) else {
                break;
            };
            if next.value <= acceptable {
                if next.value <= stop.good_enough
                    || dot(&next.gradient, &step) >= SUFFICIENT_FLATTENING * slope
                {
                    return Some(next);
                }
                (short, best) = (length, Some(next));
            } else {
                long = length;
            }
            length = match (short > 0.0, long.is_finite()) {
                (_, false) => 4.0 * length,
                (false, _) => 0.3 * length,
                _ => short.midpoint(long),
            };
        }
        best
    }

    fn step(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let step = |axis: usize| (to[axis] - from[axis]) / self.units[axis].max(f64::MIN_POSITIVE);
        (0..from.len()).map(step).collect()
    }

    fn learn(&mut self, from: &Probe, to: &Probe) {
        let step = self.step(&from.point, &to.point);
        let size = step.len();
        // A parameter held at a bound says nothing about the curvature among the others.
        let change = |axis: usize| match step[axis] {
            0.0 => 0.0,
            _ => to.gradient[axis] - from.gradient[axis],
        };
        let change: Vec<f64> = (0..size).map(change).collect();
        let curvature = dot(&step, &change);
        if !(curvature.is_normal() && curvature > 0.0) {
            return;
        }
        if self.inverse.is_empty() {
            self.inverse = vec![0.0; size * size];
            let diagonal = dot(&step, &step) / curvature;
            (0..size).for_each(|axis| self.inverse[axis * (size + 1)] = diagonal);
        }
        let image = self.times_inverse(&change);
        let stretch = 1.0 + dot(&image, &change) / curvature;
        for (row, entries) in self.inverse.chunks_mut(size).enumerate() {
            let of_step = (stretch * step[row] - image[row]) / curvature;
            let of_image = step[row] / curvature;
            for (column, entry) in entries.iter_mut().enumerate() {
                *entry += of_step * step[column] - of_image * image[column];
            }
        }
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
