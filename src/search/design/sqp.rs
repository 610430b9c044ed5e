//! Sequential quadratic programming, with Powell's damped BFGS and an ℓ1 merit function (Nocedal and
//! Wright, *Numerical Optimization*, chapter 18).

use crate::search::Interrupt;
use crate::search::bfgs::dot;
use crate::search::space::Space;

const MOST_ITERATIONS: usize = 60;
const MOST_BACKTRACKS: usize = 12;
const MOST_SWEEPS: usize = 3000;
/// A run ends once a step promises less than this, where a unit step costs about 1.
const PRECISION: f64 = 1e-9;
/// Caps the multipliers, so that constraints which contradict each other are missed by the least.
const MOST_PRICE: f64 = 1e4;
/// Keeps the quadratic programs well conditioned where the problem is nearly linear.
const MOST_INVERSE_CURVATURE: f64 = 1e3;

#[derive(Clone)]
pub struct Tangent {
    pub value: f64,
    pub gradient: Vec<f64>,
}

/// The cost at a point, and the constraints, which must not be negative.
#[derive(Clone)]
pub struct Iterate {
    pub point: Vec<f64>,
    pub cost: Tangent,
    pub constraints: Vec<Tangent>,
}

pub struct Program<'a, F> {
    pub space: &'a Space<'a>,
    pub evaluate: F,
    pub interrupt: Interrupt<'a>,
}

/// A quadratic model of the Lagrangian, in which a unit of each parameter and of the cost is 1.
struct Model {
    units: Vec<f64>,
    cost_unit: f64,
    hessian: Vec<Vec<f64>>,
    inverse: Vec<Vec<f64>>,
    /// The longest step along any axis.
    radius: f64,
}

impl<F: Fn(Vec<f64>) -> Iterate> Program<'_, F> {
    /// A local minimum, and what a unit of each constraint costs there.
    pub fn minimise(&self, start: Vec<f64>) -> (Iterate, Vec<f64>) {
        let mut found = self.run((self.evaluate)(start.clone()));
        let mut before = self.units(&start);
        // A parameter that has changed its order of magnitude needs a new unit.
        for _ in 0..6 {
            let units = self.units(&found.0.point);
            if units
                .iter()
                .zip(&before)
                .all(|(a, b)| a.max(*b) <= 10.0 * a.min(*b))
            {
                break;
            }
            (found, before) = (self.run(found.0), units);
        }
        found
    }

    pub fn units(&self, point: &[f64]) -> Vec<f64> {
        let unit = |(axis, x): (usize, &f64)| match self.space.range(axis) {
            range if range < 1e300 => x.abs().clamp(range / 8.0, range),
            _ => x.abs().max(1.0),
        };
        point.iter().enumerate().map(unit).collect()
    }

    fn run(&self, mut here: Iterate) -> (Iterate, Vec<f64>) {
        let mut model = Model::new(self.units(&here.point), &here);
        let (mut prices, mut penalties) = (
            vec![0.0; here.constraints.len()],
            vec![0.0; here.constraints.len()],
        );
        for _ in (0..MOST_ITERATIONS).take_while(|_| !(self.interrupt)()) {
            let step;
            (step, prices) = self.quadratic_step(&model, &here, 1.0);
            for ((penalty, price), constraint) in
                penalties.iter_mut().zip(&prices).zip(&here.constraints)
            {
                let least = 0.1 / model.length(&constraint.gradient).max(0.1);
                *penalty = f64::max(2.0 * price, 0.5 * *penalty).max(least);
            }
            let Some(next) = self.line_search(&model, &here, &step, &penalties) else {
                break;
            };
            model.learn(&here, &next, &prices);
            here = next;
        }
        // Newton's method onto the constraints that are still missed.
        for _ in 0..4 {
            let missed = |at: &Iterate| {
                at.constraints
                    .iter()
                    .zip(&penalties)
                    .map(|(each, penalty)| penalty * (-each.value).max(0.0))
                    .sum::<f64>()
            };
            if missed(&here) == 0.0 || (self.interrupt)() {
                break;
            }
            let next = self.moved(
                &model,
                &here,
                &self.quadratic_step(&model, &here, 0.0).0,
                1.0,
            );
            if missed(&next) >= missed(&here) {
                break;
            }
            here = next;
        }
        (
            here,
            prices.iter().map(|price| price * model.cost_unit).collect(),
        )
    }

    fn line_search(
        &self,
        model: &Model,
        here: &Iterate,
        step: &[f64],
        penalties: &[f64],
    ) -> Option<Iterate> {
        let merit = |at: &Iterate, along: f64| {
            let ahead = |each: &Tangent| {
                each.value
                    + if along > 0.0 {
                        dot(&model.scaled(&each.gradient), step)
                    } else {
                        0.0
                    }
            };
            let missed = (at.constraints.iter().zip(penalties))
                .map(|(each, penalty)| penalty * (-ahead(each)).max(0.0));
            (ahead(&at.cost) - here.cost.value) / model.cost_unit + missed.sum::<f64>()
        };
        let now = merit(here, 0.0);
        let promised = Some(now - merit(here, 1.0)).filter(|&gain| gain > PRECISION)?;
        let is_better =
            |next: &Iterate, length: f64| merit(next, 0.0) <= now - 1e-4 * length * promised;
        let whole = self.moved(model, here, step, 1.0);
        if is_better(&whole, 1.0) {
            return Some(whole);
        }
        // A second-order correction, for the curvature of the constraints.
        let mut bent = here.clone();
        for (each, reached) in bent.constraints.iter_mut().zip(&whole.constraints) {
            each.value = reached.value - dot(&model.scaled(&each.gradient), step);
        }
        let corrected = self.moved(model, here, &self.quadratic_step(model, &bent, 1.0).0, 1.0);
        let lengths = (1..=MOST_BACKTRACKS as i32)
            .map(|k| 0.35f64.powi(k))
            .take_while(|_| !(self.interrupt)());
        let mut tries = std::iter::once((corrected, 1.0))
            .chain(lengths.map(|length| (self.moved(model, here, step, length), length)));
        tries
            .find(|(next, length)| is_better(next, *length))
            .map(|(next, _)| next)
    }

    fn moved(&self, model: &Model, here: &Iterate, step: &[f64], length: f64) -> Iterate {
        let moved = |axis: usize| {
            let (value, unit) = (
                here.point[axis] + length * step[axis] * model.units[axis],
                model.units[axis],
            );
            // A step that was meant to end on a bound does so exactly.
            let ends = [-1e-9, 1e-9].map(|nudge| value + nudge * unit).into_iter();
            let beyond = ends
                .map(|end| (end, self.space.clamp(axis, end)))
                .find(|(end, inside)| end != inside);
            beyond.map_or(value, |(_, inside)| inside)
        };
        (self.evaluate)((0..step.len()).map(moved).collect())
    }

    /// The step that is best for the model, with this weight on the cost, and the multipliers. By
    /// Hildreth's method: coordinate ascent on the dual.
    fn quadratic_step(&self, model: &Model, here: &Iterate, weight: f64) -> (Vec<f64>, Vec<f64>) {
        let size = here.point.len();
        let mut rows: Vec<_> = (here.constraints.iter())
            .map(|each| {
                (
                    model.scaled(&each.gradient),
                    each.value,
                    MOST_PRICE / model.length(&each.gradient),
                )
            })
            .collect();
        for (axis, &unit) in model
            .units
            .iter()
            .enumerate()
            .filter(|(_, unit)| **unit > 0.0)
        {
            for sign in [1.0, -1.0] {
                let room = (self
                    .space
                    .clamp(axis, here.point[axis] - sign * model.radius * unit)
                    - here.point[axis])
                    .abs()
                    / unit;
                rows.push((
                    (0..size)
                        .map(|each| if each == axis { sign } else { 0.0 })
                        .collect(),
                    room,
                    f64::INFINITY,
                ));
            }
        }
        let images: Vec<_> = rows
            .iter()
            .map(|(row, ..)| times(&model.inverse, row))
            .collect();
        let downhill = times(&model.inverse, &model.scaled(&here.cost.gradient));
        let mut step: Vec<f64> = downhill
            .iter()
            .map(|part| -weight * part / model.cost_unit)
            .collect();
        let mut prices = vec![0.0; rows.len()];
        for sweep in 0..MOST_SWEEPS {
            let mut largest: f64 = 0.0;
            for (((row, value, most), image), price) in rows.iter().zip(&images).zip(&mut prices) {
                let stiffness = dot(row, image);
                if stiffness.is_normal() && value.is_finite() {
                    let change =
                        (*price - (value + dot(row, &step)) / stiffness).clamp(0.0, *most) - *price;
                    step.iter_mut()
                        .zip(image)
                        .for_each(|(part, along)| *part += change * along);
                    (*price, largest) = (*price + change, largest.max(change * change * stiffness));
                }
            }
            if largest < 1e-26 || (sweep % 16 == 15 && (self.interrupt)()) {
                break;
            }
        }
        prices.truncate(here.constraints.len());
        (step, prices)
    }
}

impl Model {
    fn new(units: Vec<f64>, at: &Iterate) -> Self {
        let identity = |row: usize| {
            (0..units.len())
                .map(|column| f64::from(row == column))
                .collect()
        };
        let identity: Vec<Vec<f64>> = (0..units.len()).map(identity).collect();
        let mut model = Self {
            hessian: identity.clone(),
            inverse: identity,
            units,
            cost_unit: 1.0,
            radius: 1.0,
        };
        let choices = [model.length(&at.cost.gradient), at.cost.value.abs()];
        model.cost_unit = choices
            .into_iter()
            .find(|each| each.is_normal())
            .unwrap_or(1.0);
        model
    }

    fn scaled(&self, gradient: &[f64]) -> Vec<f64> {
        gradient
            .iter()
            .zip(&self.units)
            .map(|(slope, unit)| slope * unit)
            .collect()
    }

    fn length(&self, gradient: &[f64]) -> f64 {
        self.scaled(gradient)
            .iter()
            .fold(0.0, |sum, part| part.hypot(sum))
    }

    fn learn(&mut self, from: &Iterate, to: &Iterate, prices: &[f64]) {
        let lagrangian = |at: &Iterate, axis: usize| {
            let pull: f64 = at
                .constraints
                .iter()
                .zip(prices)
                .map(|(each, price)| price * each.gradient[axis])
                .sum();
            (at.cost.gradient[axis] / self.cost_unit - pull) * self.units[axis]
        };
        let axes = 0..self.units.len();
        let step: Vec<f64> = axes
            .clone()
            .map(|axis| {
                (to.point[axis] - from.point[axis]) / self.units[axis].max(f64::MIN_POSITIVE)
            })
            .collect();
        let mut change: Vec<f64> = axes
            .map(|axis| lagrangian(to, axis) - lagrangian(from, axis))
            .collect();
        self.radius = step
            .iter()
            .fold(1.0, |radius, part| f64::max(radius, 4.0 * part.abs()));
        let expected = times(&self.hessian, &step);
        let (known, seen) = (dot(&step, &expected), dot(&step, &change));
        let least = (0.2 * known)
            .max(dot(&step, &step) / MOST_INVERSE_CURVATURE)
            .min(known);
        if seen < least {
            let share = (known - least) / (known - seen);
            (change.iter_mut().zip(&expected))
                .for_each(|(part, old)| *part = share * *part + (1.0 - share) * old);
        }
        let (curvature, image) = (dot(&step, &change), times(&self.inverse, &change));
        let stretch = 1.0 + dot(&image, &change) / curvature;
        if !(curvature.is_normal() && known.is_normal() && stretch.is_finite() && curvature > 0.0) {
            return;
        }
        for (i, (hessian, inverse)) in self.hessian.iter_mut().zip(&mut self.inverse).enumerate() {
            for j in 0..step.len() {
                hessian[j] += change[i] * change[j] / curvature - expected[i] * expected[j] / known;
                inverse[j] +=
                    (stretch * step[i] * step[j] - image[i] * step[j] - step[i] * image[j])
                        / curvature;
            }
        }
    }
}

fn times(matrix: &[Vec<f64>], vector: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| dot(row, vector)).collect()
}
