//! A program's values and slopes at a point, in doubles.

use crate::budget::tick;
use crate::proof::conditioning::{Implicit, Program, Step, Subject};

const NEWTON_STEPS: usize = 12;

impl Program {
    /// A step's value and its slopes at a point.
    pub fn estimate(&self, inputs: &[f64], last: usize) -> (f64, Vec<f64>) {
        tick(4 * last);
        let steps = &self.steps[..=last];
        // Each step's value, and for a function its slope.
        let mut values: Vec<(f64, f64)> = Vec::with_capacity(steps.len());
        for step in steps {
            let of = |step: usize| values[step].0;
            values.push(match *step {
                Step::Input(index) => (inputs[index], 0.0),
                Step::Linear(offset, ref terms) => {
                    let sum: f64 = terms
                        .iter()
                        .map(|&(step, weight)| weight.lo * of(step))
                        .sum();
                    (offset.lo + sum, 0.0)
                }
                Step::Product(a, b) => (of(a) * of(b), 0.0),
                Step::Apply(function, a) => function.estimate(of(a)),
                Step::Max(a, b, _) => (of(a).max(of(b)), 0.0),
            });
        }
        let (mut effects, mut slopes) = (vec![0.0; steps.len()], vec![0.0; inputs.len()]);
        effects[steps.len() - 1] = 1.0;
        for (index, step) in steps.iter().enumerate().rev() {
            let effect = effects[index];
            match *step {
                _ if effect == 0.0 => {}
                Step::Input(input) => slopes[input] += effect,
                Step::Linear(_, ref terms) => {
                    (terms.iter()).for_each(|&(step, weight)| effects[step] += effect * weight.lo);
                }
                Step::Product(a, b) => {
                    effects[a] += effect * values[b].0;
                    effects[b] += effect * values[a].0;
                }
                Step::Apply(_, a) => effects[a] += effect * values[index].1,
                Step::Max(a, b, _) => {
                    effects[if values[a].0 > values[b].0 { a } else { b }] += effect
                }
            }
        }
        (values[steps.len() - 1].0, slopes)
    }
}

impl Implicit<'_> {
    /// The zero over a point of the other inputs, and the value's slopes there.
    pub fn estimate(&self, point: &[f64]) -> (f64, Vec<f64>) {
        let (mut point, last) = ([point, &[self.window.mid()]].concat(), point.len());
        let (reach, mut slopes) = (self.window.width(), Vec::new());
        for _ in 0..NEWTON_STEPS {
            let value;
            (value, slopes) = self.program.estimate(&point, self.program.outputs[0]);
            let step = (value / slopes[last]).clamp(-reach / 4.0, reach / 4.0);
            if step.is_nan() || step.abs() < 1e-7 * reach {
                break;
            }
            point[last] = (point[last] - step).clamp(-reach, 2.0 * reach);
        }
        (point[last], slopes)
    }
}

impl Subject {
    /// The threshold and its slopes at a point.
    pub fn estimate(&self, point: &[f64]) -> (f64, Vec<f64>) {
        let Some(implicit) = self.implicit() else {
            return self.program.estimate(point, self.program.outputs[0]);
        };
        let (height, slopes) = implicit.estimate(point);
        let (others, own) = slopes.split_at(point.len());
        (height, others.iter().map(|slope| -slope / own[0]).collect())
    }
}
