//! Sequential quadratic programming, with Powell's damped BFGS and an ℓ1 merit function (Nocedal and
//! Wright, *Numerical Optimization*, chapter 18).

use nalgebra::{DMatrix, DVector};

use crate::quadratic::{self, Constraint};
use crate::search::Interrupt;
use crate::search::space::Space;

const MOST_ITERATIONS: usize = 60;
const MOST_BACKTRACKS: usize = 12;

/// A run ends once a step promises less than this, where a unit step costs about 1.
const PRECISION: f64 = 1e-9;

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
    hessian: DMatrix<f64>,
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

    fn units(&self, point: &[f64]) -> Vec<f64> {
        let unit = |(axis, x): (usize, &f64)| match self.space.range(axis) {
            range if range < 1e300 => x.abs().clamp(range / 8.0, range),
            _ => x.abs().max(1.0),
        };
        point.iter().enumerate().map(unit).collect()
    }

    fn run(&self, mut here: Iterate) -> (Iterate, Vec<f64>) {
        let mut model = Model::new(self.units(&here.point), &here);
        let mut prices = vec![0.0; here.constraints.len()];
        let mut penalties = vec![0.0; here.constraints.len()];
        for _ in (0..MOST_ITERATIONS).take_while(|_| !(self.interrupt)()) {
            let step;
            (step, prices) = self.quadratic_step(&model, &here, 1.0);
            for ((penalty, price), constraint) in
                penalties.iter_mut().zip(&prices).zip(&here.constraints)
            {
                let least = 0.1 / model.scaled(constraint).norm().max(0.1);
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
            let missed =
                |at: &Iterate| penalty(at.constraints.iter().map(|each| each.value), &penalties);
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
        step: &DVector<f64>,
        penalties: &[f64],
    ) -> Option<Iterate> {
        let merit = |at: &Iterate, value: &dyn Fn(&Tangent) -> f64| {
            (value(&at.cost) - here.cost.value) / model.cost_unit
                + penalty(at.constraints.iter().map(value), penalties)
        };
        let now = merit(here, &|each| each.value);
        let ahead = merit(here, &|each| each.value + model.scaled(each).dot(step));
        let promised = Some(now - ahead).filter(|&gain| gain > PRECISION)?;
        let is_better = |next: &Iterate, length: f64| {
            merit(next, &|each| each.value) <= now - 1e-4 * length * promised
        };
        let whole = self.moved(model, here, step, 1.0);
        if is_better(&whole, 1.0) {
            return Some(whole);
        }
        // A second-order correction, for the curvature of the constraints.
        let mut bent = here.clone();
        for (each, reached) in bent.constraints.iter_mut().zip(&whole.constraints) {
            each.value = reached.value - model.scaled(each).dot(step);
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

    fn moved(&self, model: &Model, here: &Iterate, step: &DVector<f64>, length: f64) -> Iterate {
        let moved = |axis: usize| {
            let value = here.point[axis] + length * step[axis] * model.units[axis];
            let unit = model.units[axis];
            // A step that was meant to end on a bound does so exactly.
            let ends = [-1e-9, 1e-9].map(|nudge| value + nudge * unit).into_iter();
            let beyond = ends
                .map(|end| (end, self.space.clamp(axis, end)))
                .find(|(end, inside)| end != inside);
            beyond.map_or(value, |(_, inside)| inside)
        };
        (self.evaluate)((0..step.len()).map(moved).collect())
    }

    /// The step that is best for the model, with this weight on the cost, and the multipliers.
    fn quadratic_step(
        &self,
        model: &Model,
        here: &Iterate,
        weight: f64,
    ) -> (DVector<f64>, Vec<f64>) {
        let linearised = |each: &Tangent| Constraint {
            value: each.value,
            slopes: model.scaled(each),
            is_elastic: true,
        };
        let mut constraints = Vec::from_iter(here.constraints.iter().map(linearised));
        for (axis, (&unit, &x)) in model.units.iter().zip(&here.point).enumerate() {
            constraints.extend([1.0, -1.0].map(|sign| Constraint {
                value: (self.space.clamp(axis, x - sign * model.radius * unit) - x).abs() / unit,
                slopes: DVector::from_fn(
                    here.point.len(),
                    |each, _| if each == axis { sign } else { 0.0 },
                ),
                is_elastic: false,
            }));
        }
        let gradient = model.scaled(&here.cost) * (weight / model.cost_unit);
        let (step, mut prices) = quadratic::minimise(&model.hessian, &gradient, &constraints);
        prices.truncate(here.constraints.len());
        (step, prices)
    }
}

fn penalty(values: impl Iterator<Item = f64>, weights: &[f64]) -> f64 {
    values
        .zip(weights)
        .map(|(value, weight)| weight * (-value).max(0.0))
        .sum()
}

impl Model {
    fn new(units: Vec<f64>, at: &Iterate) -> Self {
        let hessian = DMatrix::identity(units.len(), units.len());
        let mut model = Self {
            units,
            cost_unit: 1.0,
            hessian,
            radius: 1.0,
        };
        let choices = [model.scaled(&at.cost).norm(), at.cost.value.abs()];
        model.cost_unit = choices
            .into_iter()
            .find(|each| each.is_normal())
            .unwrap_or(1.0);
        model
    }

    fn scaled(&self, tangent: &Tangent) -> DVector<f64> {
        DVector::from_fn(self.units.len(), |axis, _| {
            tangent.gradient[axis] * self.units[axis]
        })
    }

    fn learn(&mut self, from: &Iterate, to: &Iterate, prices: &[f64]) {
        let lagrangian = |at: &Iterate| {
            let pulls = at.constraints.iter().zip(prices);
            pulls.fold(
                self.scaled(&at.cost) / self.cost_unit,
                |sum, (each, &price)| sum - self.scaled(each) * price,
            )
        };
        let mut change = lagrangian(to) - lagrangian(from);
        let step = DVector::from_fn(change.len(), |axis, _| {
            (to.point[axis] - from.point[axis]) / self.units[axis].max(f64::MIN_POSITIVE)
        });
        self.radius = (4.0 * step.amax()).max(1.0);
        let expected = &self.hessian * &step;
        let (known, seen) = (step.dot(&expected), step.dot(&change));
        let least = (0.2 * known)
            .max(step.norm_squared() / MOST_INVERSE_CURVATURE)
            .min(known);
        if seen < least {
            change = expected.lerp(&change, (known - least) / (known - seen));
        }
        let curvature = step.dot(&change);
        if curvature.is_normal() && known.is_normal() && curvature > 0.0 {
            self.hessian.ger(1.0 / curvature, &change, &change, 1.0);
            self.hessian.ger(-1.0 / known, &expected, &expected, 1.0);
        }
    }
}
