//! ALOE, the paper's Algorithm 1: gradient descent with a line search that tolerates noise.

use rand::Rng;

use super::bfgs::dot;
use super::oracle::Oracle;
use super::{Interrupt, Search};

/// A scaled run ends after this many accepted steps in a row that find nothing better.
const PATIENCE: usize = 2;

pub enum Manner {
    /// A step out of the domain is rejected, every step is taken, and the last point is returned.
    Printed,
    /// Parameters are measured in these units, steps are projected onto the domain, and the run
    /// returns its best point as soon as it stops improving, or its loss is within the oracle's
    /// tolerance of zero.
    Scaled(Vec<f64>),
}

impl Search<'_> {
    pub(super) fn aloe(
        &self,
        oracle: &mut Oracle,
        mut point: Vec<f64>,
        manner: &Manner,
        rng: &mut impl Rng,
        interrupt: Interrupt,
    ) -> Vec<f64> {
        let (space, options) = (&self.space, &self.problem.options.aloe);
        let (units, is_scaled) = match manner {
            Manner::Printed => (&vec![1.0; point.len()], false),
            Manner::Scaled(units) => (units, true),
        };
        let (mut least_loss, mut best, mut idle_steps) = (oracle.loss(&point), point.clone(), 0);
        let (mut step_size, mut gradient) = (options.initial_step, None);
        for _ in (0..=options.steps).take_while(|_| !interrupt()) {
            if is_scaled && (least_loss <= options.oracle_tolerance || idle_steps == PATIENCE) {
                break;
            }
            // On common samples, a rejected step has nothing to gain from a new gradient.
            let kept = gradient.take().filter(|_| is_scaled);
            let slopes =
                kept.unwrap_or_else(|| oracle.gradient(&point, units, options, rng, interrupt));
            let moved = |axis: usize| point[axis] - step_size * units[axis] * slopes[axis];
            let proposal = match manner {
                Manner::Printed => (0..point.len()).map(moved).collect(),
                Manner::Scaled(_) => space.clamped(moved),
            };
            let required = step_size * options.armijo * dot(&slopes, &slopes);
            let loss = oracle.loss(&proposal);
            if space.contains(&proposal)
                && loss <= oracle.loss(&point) - required + 2.0 * options.oracle_tolerance
            {
                point = proposal;
                step_size = options.max_step.min(step_size / options.step_decay);
                idle_steps += 1;
                if loss < least_loss {
                    (least_loss, best, idle_steps) = (loss, point.clone(), 0);
                }
            } else {
                step_size *= options.step_decay;
                gradient = Some(slopes);
            }
        }
        if is_scaled { best } else { point }
    }
}
