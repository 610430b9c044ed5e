//! A program's values and slopes at a point, in doubles.

use crate::budget::tick;
use crate::proof::conditioning::{Implicit, Lead, Program, Step, Subject, Threshold, Tree};

const NEWTON_STEPS: usize = 12;

/// Some steps' values at a point, and for each function its slope.
struct Values<'a> {
    program: &'a Program,
    inputs: usize,
    steps: Vec<usize>,
    values: Vec<(f64, f64)>,
}

impl Program {
    /// A step's value and its slopes at a point.
    pub fn estimate(&self, inputs: &[f64], step: usize) -> (f64, Vec<f64>) {
        let values = Values::new(self, inputs, [step]);
        (values.of(step), values.slopes([(step, 1.0)]))
    }
}

impl<'a> Values<'a> {
    fn new(program: &'a Program, inputs: &[f64], roots: impl IntoIterator<Item = usize>) -> Self {
        let steps = program.needed(roots);
        tick(4 * steps.len());
        let mut values = vec![(0.0, 0.0); steps.last().map_or(0, |last| last + 1)];
        for &index in &steps {
            let of = |step: usize| values[step].0;
            values[index] = match program.steps[index] {
                Step::Input(index) => (inputs[index], 0.0),
                Step::Linear(offset, ref terms) => (
                    terms
                        .iter()
                        .fold(offset.lo, |sum, &(step, weight)| sum + weight.lo * of(step)),
                    0.0,
                ),
                Step::Product(a, b) => (of(a) * of(b), 0.0),
                Step::Apply(function, a) => function.estimate(of(a)),
                Step::Max(a, b, _) => (of(a).max(of(b)), 0.0),
            };
        }
        Self {
            program,
            inputs: inputs.len(),
            steps,
            values,
        }
    }

    fn of(&self, step: usize) -> f64 {
        self.values[step].0
    }

    /// Of a weighted sum of steps.
    fn slopes(&self, terms: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let (mut effects, mut slopes) = (vec![0.0; self.values.len()], vec![0.0; self.inputs]);
        terms
            .into_iter()
            .for_each(|(step, weight)| effects[step] += weight);
        for &index in self.steps.iter().rev() {
            let effect = effects[index];
            match self.program.steps[index] {
                _ if effect == 0.0 => {}
                Step::Input(input) => slopes[input] += effect,
                Step::Linear(_, ref terms) => {
                    (terms.iter()).for_each(|&(step, weight)| effects[step] += effect * weight.lo);
                }
                Step::Product(a, b) => {
                    effects[a] += effect * self.of(b);
                    effects[b] += effect * self.of(a);
                }
                Step::Apply(_, a) => effects[a] += effect * self.values[index].1,
                Step::Max(a, b, _) => {
                    effects[if self.of(a) > self.of(b) { a } else { b }] += effect
                }
            }
        }
        slopes
    }
}

impl Implicit<'_> {
    /// The zero over a point of the other inputs, and the value's slopes there.
    pub fn estimate(&self, point: &[f64]) -> (f64, Vec<f64>) {
        let (mut point, last) = ([point, &[self.window.mid()]].concat(), point.len());
        let (reach, mut slopes) = (self.window.width(), Vec::new());
        for _ in 0..NEWTON_STEPS {
            let value;
            (value, slopes) = self.program.estimate(&point, self.value);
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
    /// The lead's threshold and its slopes at a point. `tree` is what matters of it there, if its pivot is shared.
    pub fn estimate(
        &self,
        (lead, tree): (&Lead, Option<&Tree>),
        point: &[f64],
        work: &mut usize,
    ) -> Option<(f64, Vec<f64>)> {
        let explicit = |atom: usize| {
            self.atoms[atom]
                .expanded()
                .filter(|_| self.implicit(atom).is_none())
        };
        let hazards = match &lead.threshold {
            Threshold::Hazards(hazards) => hazards,
            Threshold::Shared(whole) => {
                let tree = tree.unwrap_or(whole);
                let values = Values::new(
                    &self.program,
                    point,
                    tree.literals()
                        .into_iter()
                        .filter_map(|each| explicit(each.0)),
                );
                *work += 30 * values.steps.len();
                let (height, atom, slopes) = self.decisive(tree, &values, point, work)?;
                return Some((
                    height,
                    slopes.or_else(|| Some(values.slopes([(explicit(atom)?, 1.0)])))?,
                ));
            }
        };
        let values = Values::new(
            &self.program,
            point,
            hazards.parts.iter().filter_map(|part| explicit(part.0)),
        );
        *work += 30 * values.steps.len() + 100 * hazards.parts.len();
        let solved = hazards
            .parts
            .iter()
            .filter_map(|part| Some((explicit(part.0)?, &part.2.profile)));
        let mut parts =
            Vec::from_iter(solved.map(|(step, profile)| (step, profile.estimate(values.of(step)))));
        parts.retain(|part| part.1.0.is_finite());
        let largest = parts
            .iter()
            .map(|part| part.1.0)
            .fold(f64::NEG_INFINITY, f64::max);
        let total = largest
            + parts
                .iter()
                .map(|part| (part.1.0 - largest).exp())
                .sum::<f64>()
                .ln();
        let terms = parts
            .iter()
            .map(|&(step, (own, rise))| (step, (own - total).exp() * rise / hazards.step));
        Some((
            (total - hazards.origin.mid()) / hazards.step,
            values.slopes(terms),
        ))
    }

    /// The threshold of a tree and the comparison that sets it, with the slopes if they came with it.
    fn decisive(
        &self,
        tree: &Tree,
        values: &Values,
        point: &[f64],
        work: &mut usize,
    ) -> Option<(f64, usize, Option<Vec<f64>>)> {
        match *tree {
            Tree::Certain(_) => None,
            Tree::Literal(atom, _) => {
                let Some(implicit) = self.implicit(atom) else {
                    return Some((values.of(self.atoms[atom].expanded()?), atom, None));
                };
                *work += 100 * implicit.moving.len();
                let (height, slopes) = implicit.estimate(point);
                let (others, own) = slopes.split_at(point.len());
                Some((
                    height,
                    atom,
                    Some(others.iter().map(|slope| -slope / own[0]).collect()),
                ))
            }
            Tree::Junction(is_any, ref parts) => {
                let found = parts
                    .iter()
                    .filter_map(|part| self.decisive(part, values, point, work))
                    .filter(|each| !each.0.is_nan());
                found.reduce(|a, b| if (b.0 > a.0) == is_any { b } else { a })
            }
        }
    }
}
