//! What the options ask for, and whether it has been reached. Everything is judged on the figures
//! as they are printed.

use super::{Bounds, Verdict};
use crate::model::Problem;
use crate::numeric::{Constant, Interval, decimal};
use crate::proof::Enclosure;
use crate::query::{Precision, Until, is_within};
use crate::search::Aim;

#[derive(Clone, Copy)]
pub struct Goal<'a> {
    /// Under an objective, these two are not about the highest probability.
    pub target: Option<&'a Constant>,
    gap: Option<f64>,
    pub aim: Aim,
}

impl<'a> Goal<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (options, is_plain) = (&problem.options, problem.objective.is_none());
        let gap = options.optimality_gap.filter(|_| is_plain);
        let (tolerance, relative_tolerance) = match gap {
            Some(gap) if !options.tolerance_given => (gap / 4.0, 0.0),
            _ => (options.tolerance, options.relative_tolerance),
        };
        Self {
            target: options.target.as_ref().filter(|_| is_plain),
            gap,
            aim: Aim {
                tolerance,
                relative_tolerance,
            },
        }
    }

    /// With the same tolerances.
    #[must_use]
    pub fn without_proof(self) -> Self {
        Self {
            target: None,
            gap: None,
            ..self
        }
    }

    /// Whether a target or a gap ends the job, rather than the tolerances.
    pub fn needs_proof(&self) -> bool {
        self.target.is_some() || self.gap.is_some()
    }

    fn precision(&self) -> Precision {
        Precision {
            absolute: self.aim.tolerance,
            relative: self.aim.relative_tolerance,
        }
    }

    pub fn allowed_width(&self, enclosure: Enclosure) -> f64 {
        self.precision().width(enclosure)
    }

    /// When the tolerances are met.
    pub fn narrow(&self) -> Until {
        Until::Narrow(self.precision())
    }

    pub fn is_gap_closed(&self, best: Enclosure, ceiling: f64) -> bool {
        let maximum = Interval::new(best.probability().lo, ceiling);
        self.gap.is_some_and(|gap| is_within(maximum, gap))
    }

    /// `None` without a target.
    pub fn verdict(&self, best: Enclosure, ceiling: f64) -> Option<Verdict> {
        let target = self.target?;
        let printed = |x: f64| Constant::from(decimal::printed(x));
        let reaches = |value: Constant| value.minus(target).is_positive(false);
        let holds = Bounds::from(best.probability());
        let fails = Bounds::from(best.violation());
        let lowers = [
            printed(holds.lower),
            Constant::from(1).minus(&printed(fails.upper)),
        ];
        Some(if lowers.map(reaches).contains(&Some(true)) {
            Verdict::Proved
        } else if reaches(printed(decimal::printable_above(ceiling))) == Some(false) {
            Verdict::Refuted
        } else {
            Verdict::Unknown
        })
    }

    /// Whether more work on this design could still prove the target.
    pub fn may_be_proved_by(&self, enclosure: Enclosure) -> bool {
        self.target
            .is_some_and(|target| enclosure.probability().hi >= target.enclosure().lo)
    }

    /// A difference of probability that matters to the ceiling.
    pub fn aim_of_ceiling(&self, best: Enclosure) -> f64 {
        let rarer = |target: f64| target.min(1.0 - target);
        let by_target = self.target.map(|target| 1e-6 * rarer(target.estimate()));
        (self.gap.into_iter().chain(by_target).reduce(f64::min))
            .unwrap_or_else(|| self.allowed_width(best))
    }

    /// A ceiling that would end the job, or leave nothing worth finding.
    pub fn wanted_ceiling(&self, best: Enclosure) -> f64 {
        let lower = best.probability().lo;
        let by_gap = self.gap.map(|gap| lower + 0.999 * gap);
        let by_target = self
            .target
            .map(|target| target.enclosure().lo * (1.0 - 1e-15));
        by_gap
            .into_iter()
            .chain(by_target)
            .reduce(f64::max)
            .unwrap_or(lower + self.allowed_width(best))
    }
}

impl From<Interval> for Bounds {
    fn from(interval: Interval) -> Self {
        Self {
            lower: decimal::printable_below(interval.lo),
            upper: decimal::printable_above(interval.hi),
        }
    }
}
