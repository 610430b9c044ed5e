//! The last step of a polish, which removes the error of sampling directions.

use super::{Aim, Polisher, SHARPENING};
use crate::numeric::Interval;
use crate::search::Interrupt;
use crate::search::bfgs::{Gradient, PATIENCE, Stop};
use crate::search::rays::{Factor, Rays};

/// A generous guess at the loss from an error in the estimate, over the square of that error.
const ERROR_COST: f64 = 10.0;
const CUSP_SOFTNESS: f64 = 3e-4;
const MOST_RAYS: Rays = Rays::fine(32);

/// Gives a range of log odds for each point, or `None` once it has cost enough.
pub trait Accurate: FnMut(&[Vec<f64>]) -> Option<Vec<Interval>> {}
impl<F: FnMut(&[Vec<f64>]) -> Option<Vec<Interval>>> Accurate for F {}

impl Polisher<'_> {
    /// Descends by differences of `accurate` log odds. They may cost too much, or straddle a kink
    /// and find no way down. Then many more rays are cast instead.
    #[must_use]
    pub fn corrected(mut self, aim: Aim, interrupt: Interrupt, accurate: impl Accurate) -> Self {
        let mut accurate = remembering(accurate);
        // Under evidence, the rays may be of a guide.
        let is_exact =
            self.factors.iter().all(Factor::is_exact) && self.search.problem.evidence.is_none();
        if !self.log_odds.is_finite() || is_exact {
            return self;
        }
        // Differences would straddle a cusp, which can be followed only while it is soft.
        if self.is_on_cusp {
            self.softness = self.softness.max(CUSP_SOFTNESS);
        } else if let Some(ranges) = accurate(std::slice::from_ref(&self.point)) {
            let error = (ranges[0] - Interval::point(self.log_odds)).mignitude();
            let coarseness = self.factors.iter().map(Factor::coarseness);
            let error = coarseness.fold(error, f64::max);
            // An error in the estimate moves the peak by about as much, which costs its square.
            if ERROR_COST * error.powi(2) < aim.precision(self.log_odds)
                || self.descend(aim, ranges[0].width(), interrupt, accurate)
            {
                return self;
            }
        }
        let softness = (self.softness / SHARPENING, self.sharpest);
        let mut polisher = Self::new(self.search, self.point, MOST_RAYS, softness).patient(aim);
        polisher.is_on_cusp = self.is_on_cusp;
        polisher.anneal(aim, interrupt);
        polisher
    }

    /// Returns whether the design moved. `noise` is how well `accurate` knows the log odds.
    fn descend(
        &mut self,
        aim: Aim,
        noise: f64,
        interrupt: Interrupt,
        mut accurate: impl Accurate,
    ) -> bool {
        let precision = aim.precision(self.log_odds);
        let (space, reaches, walls) = (&self.search.space, &self.scales.reaches, &mut self.walls);
        let mut objective = |point: &[f64], gradient: Gradient| {
            let barrier = Some(walls.barrier(point, self.softness, gradient.sum))
                .filter(|height| height.is_finite())?;
            let here = accurate(&[point.to_vec()])?[0].mid();
            (barrier + here <= gradient.wanted_up_to).then_some(())?;
            let (mut probes, mut steps) = (Vec::new(), Vec::new());
            for (axis, &value) in point.iter().enumerate() {
                let mut probe = point.to_vec();
                let is_allowed = |step: &f64| {
                    probe[axis] = value + step;
                    let height = walls.barrier(&probe, 1.0, &mut vec![0.0; point.len()]);
                    probe[axis] != value && space.contains(&probe) && height.is_finite()
                };
                let length = precision.sqrt() * reaches[axis];
                if let Some(step) = [length, -length].into_iter().find(is_allowed) {
                    steps.push((axis, step));
                    probes.push(probe);
                }
            }
            for ((axis, step), value) in steps.into_iter().zip(accurate(&probes)?) {
                gradient.sum[axis] += (value.mid() - here) / step;
            }
            Some(barrier + here)
        };
        // On a flat peak, steps gain little until its curvature is learnt. Only exact values show that.
        let is_exact = noise < 1e-2 * precision;
        let stop = Stop {
            evaluations: if is_exact { 80 } else { 16 },
            gain: if is_exact { 0.1 } else { 10.0 } * precision,
            relative: false,
            patience: if is_exact { self.patience } else { PATIENCE },
            good_enough: aim.good_enough(),
            interrupt,
        };
        let before = self.point.clone();
        // The curvature learnt so far may be that of a kink which only the rays have.
        for _ in 0..2 {
            self.bfgs.run(&mut self.point, &stop, |point, gradient| {
                objective(point, gradient).unwrap_or(f64::INFINITY)
            });
            self.bfgs.forget();
        }
        self.log_odds = self.estimator().log_odds(&self.point);
        self.is_corrected = self.point != before;
        self.is_corrected
    }
}

/// Each descent starts where the last one ended, and would pay again for the same answers.
fn remembering(mut accurate: impl Accurate) -> impl Accurate {
    let mut answers: Vec<(Vec<Vec<f64>>, Vec<Interval>)> = Vec::new();
    move |points: &[Vec<f64>]| {
        if let Some((_, ranges)) = answers.iter().find(|(asked, _)| asked == points) {
            return Some(ranges.clone());
        }
        let ranges = accurate(points)?;
        answers.push((points.to_vec(), ranges.clone()));
        Some(ranges)
    }
}
