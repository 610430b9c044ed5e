//! Looks for the best corner, and measures how each axis bears on the bounds. Nothing here is a bound.

use std::collections::VecDeque;

use super::{Extreme, drifted, log_odds};
use crate::numeric::{Interval, decimal};
use crate::proof::Interrupt;
use crate::proof::parametric::Escape;
use crate::query::Until;
use crate::query::ceiling::{Attempt, Pinned};
use crate::query::highest_probability::HighestProbability;
use crate::query::tree::Task;

/// A drift will do for an axis along which the odds fall this many times faster than its bound overshoots.
const STEEP: f64 = 4.0;
/// The share of a box's excess to which it is measured.
const GAUGE_SHARE: f64 = 0.2;
/// The share of a side on which that is done. All of it would also show errors of second order, which a few cuts remove.
const GAUGED_SIDE: f64 = 0.25;

/// Each is the leader, but for one axis.
pub enum Probe {
    /// At its other end.
    Flip(usize),
    Middle(usize),
    /// Over a part of its side.
    Widen {
        axis: usize,
        has_axes: bool,
    },
}

impl Extreme {
    /// Returns whether there was one left.
    pub(super) fn probe(&mut self, aim: f64, interrupt: Interrupt) -> bool {
        let attempt = Attempt {
            until: Until::Possible,
            patience: self.tree.advice.patience,
            aim,
        };
        if self.probes.is_none() {
            self.probes = Some(self.planned(attempt, interrupt));
        }
        let Some(probe) = self.probes.as_mut().and_then(VecDeque::pop_front) else {
            return false;
        };
        let (mut point, monotone) = (
            self.leader.point().to_vec(),
            &self.tree.bounds.ceiling.monotone,
        );
        match probe {
            Probe::Flip(axis) => {
                let was_low = point[axis] == self.root.0[axis].lo;
                for (other, is_alike) in monotone.tied_to(axis) {
                    point[other] = self.root.0[other].ends()[usize::from(is_alike == was_low)];
                }
                self.enter(point, Some(axis), interrupt);
            }
            Probe::Middle(axis) => {
                for (other, _) in monotone.tied_to(axis) {
                    point[other] = decimal::short_inside(self.root.0[other], 0.5);
                }
                self.enter(point, None, interrupt);
            }
            Probe::Widen { axis, has_axes } => {
                // An envelope overshoots less where a variable matters little, but its kink slows the certifier.
                let of_drift = self.overshoot((axis, true, GAUGED_SIDE), attempt, interrupt);
                let is_steep = self.gauges.falls[axis] >= STEEP * of_drift;
                if has_axes && !is_steep {
                    self.leave_to_axes();
                    self.probes = Some(VecDeque::new());
                    return true;
                }
                let has_drift =
                    drifted(&mut self.tree, &self.root, interrupt).0[axis] != self.root.0[axis];
                let of_envelope = (has_drift && !is_steep)
                    .then(|| self.overshoot((axis, false, GAUGED_SIDE), attempt, interrupt));
                let of_envelope = of_envelope.filter(|&own| own < 0.5 * of_drift);
                self.tree.bounds.ceiling.drifts[axis] = has_drift && of_envelope.is_none();
                self.gauges.overshoots[axis] = of_envelope.unwrap_or(of_drift);
                if !has_drift {
                    self.gauges.bends[axis] =
                        (self.overshoot((axis, false, 1.0), attempt, interrupt) - of_drift)
                            .max(0.0);
                }
                self.gauges.best = point;
            }
        }
        true
    }

    fn planned(&mut self, attempt: Attempt, interrupt: Interrupt) -> VecDeque<Probe> {
        let (axes, root) = (
            self.tree.bounds.ceiling.monotone.leading_axes(&self.root),
            &self.root,
        );
        let glance = (
            true,
            Attempt {
                patience: 0,
                ..attempt
            },
        );
        let has_axes = self.tree.run(
            |bounds, task| bounds.ceiling.expanded(root, glance, task).is_some(),
            interrupt,
        );
        let turning = drifted(&mut self.tree, root, interrupt).open_axes(self.problem().ranges());
        let mut probes = VecDeque::from_iter(axes.iter().map(|&axis| Probe::Flip(axis)));
        if has_axes && !turning.is_empty() {
            self.leave_to_axes();
        } else {
            probes.extend(
                axes.iter()
                    .filter(|axis| turning.contains(axis))
                    .map(|&axis| Probe::Middle(axis)),
            );
            probes.extend(axes.iter().map(|&axis| Probe::Widen { axis, has_axes }));
        }
        probes
    }

    /// A bound of high order needs no such care.
    fn leave_to_axes(&mut self) {
        self.tree.bounds.ceiling.drifts.fill(false);
        self.gauges.best.clear();
    }

    /// In the logarithm of the odds, from a share of a side, as it would be over all of it.
    fn overshoot(
        &mut self,
        (axis, drifts, share): (usize, bool, f64),
        attempt: Attempt,
        interrupt: Interrupt,
    ) -> f64 {
        let (event, point) = (self.turned(self.leader.enclosure()), self.leader.point());
        let mut region = self.root.clone().at(point, self.problem().ranges());
        for (other, _) in self.tree.bounds.ceiling.monotone.tied_to(axis) {
            let [low, high] = self.root.0[other]
                .ends()
                .map(|end| point[other] + share * (end - point[other]));
            region.0[other] = Interval::new(low, high).clamped(self.root.0[other]);
        }
        let until = match self.tree.bounds.is_by_complement {
            true => Until::ViolatedAbove {
                wanted: event.violation().hi - attempt.aim,
                share: GAUGE_SHARE,
            },
            false => Until::Below {
                wanted: event.probability().lo + attempt.aim,
                share: GAUGE_SHARE,
            },
        };
        let pinned = Pinned {
            region,
            escape: Escape::NONE,
        };
        self.tree.bounds.ceiling.drifts[axis] = drifts;
        let bound = |bounds: &HighestProbability, task: &mut Task| {
            bounds
                .ceiling
                .bound(&pinned, Attempt { until, ..attempt }, task)
        };
        let found = self.tree.run(bound, interrupt).enclosure;
        let highest = (found.probability().hi / found.violation().lo.max(1e-300)).ln();
        ((highest - log_odds(event)) / share).clamp(0.0, 10.0)
    }
}
