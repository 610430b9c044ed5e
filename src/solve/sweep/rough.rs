//! When a point's first turn is over. It is measured in work, so that it leaves the same hints each
//! time, unless there are too many points for the time limit.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use crate::solve::run::Run;

/// Enough for a first bound on most problems.
const WORK: u64 = 50_000_000;
/// A second turn would repeat the first, so this much is allowed where that would be a great waste:
/// with a search, with outputs, and where the width is within so many times of its goal.
const MOST_WORK: u64 = 400_000_000;
const WITHIN_REACH: f64 = 100.0;

#[derive(Debug)]
pub struct Rough {
    started: Instant,
    /// After so many, any bound will do.
    seconds: f64,
    is_over: AtomicBool,
}

impl Rough {
    pub fn new(started: Instant, seconds: f64) -> Arc<Self> {
        Arc::new(Self {
            started,
            seconds,
            is_over: AtomicBool::new(false),
        })
    }

    pub fn is_over(&self) -> bool {
        self.is_over.load(Relaxed)
    }
}

impl Run<'_> {
    /// Called between rounds.
    pub(in crate::solve) fn end_rough_turn_if_due(&self) {
        let Some(rough) = &self.clock.control.rough else {
            return;
        };
        let (best, work) = (self.best(), self.work + self.outputs.effort.work);
        let is_plain =
            self.has_one_design() && self.problem.outputs.is_empty() && !self.problem.has_ranges();
        let is_near = best.width() <= WITHIN_REACH * self.goal.allowed_width(best);
        let has_bound = best.probability().lo > 0.0 && best.violation().lo > 0.0;
        let is_due =
            work >= if is_plain && !is_near {
                WORK
            } else {
                MOST_WORK
            } || (has_bound && rough.started.elapsed().as_secs_f64() >= rough.seconds);
        let is_done = || is_plain && !self.goal.needs_proof() && self.goal.narrow().holds_of(best);
        if is_due && !is_done() {
            rough.is_over.store(true, Relaxed);
        }
    }
}
