//! Some points of a sweep, solved one after another wherever there is a core.

use std::time::Instant;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Hints;
use super::rough::Rough;
use crate::budget;
use crate::model::{Problem, Unread};
use crate::solve::{Control, Event, Progress, Solution, StopReason, best, solve_one};

/// A batch begins no turn after this long, so that other jobs get theirs. It reports as often.
pub const BATCH_SECONDS: f64 = 0.2;
/// A rough turn may take this long to reach a first bound, however short its share of the time.
const LEAST_PATIENCE: f64 = 0.5;
/// Only a turn of so many seconds is worth an estimate and an explanation when it falls short.
const WORTH_EXPLAINING: f64 = 2.0;

/// Makes the problem at a point, unless it is told to stop.
pub type Reader<'a> =
    &'a (dyn Fn(&IndexMap<String, f64>, &dyn Fn() -> bool) -> Result<Problem, Unread> + Sync);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Batch {
    pub turns: Vec<Turn>,
    /// Of the whole sweep's seconds.
    pub time_left: f64,
    pub detail: Detail,
}

/// What is wanted of a point beside its bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Detail {
    /// Nothing, and a point gets only its rough turn. This is for pictures.
    #[default]
    Sketch,
    /// Only what does not grow with the problem's variables and formulas.
    Brief,
    Full,
}

/// Some time for one point.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Turn {
    pub point: usize,
    pub at: IndexMap<String, f64>,
    pub seconds: f64,
    pub is_rough: bool,
    pub hints: Hints,
}

/// What a turn has proved so far.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Visit {
    pub point: usize,
    pub result: Option<Solution>,
    /// `None` while it goes on, and if it was cancelled.
    pub ending: Option<Ending>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ending {
    pub seconds: f64,
    pub trials: u64,
    pub boxes: u64,
    pub hints: Hints,
}

/// What a batch has proved since it last said.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Findings {
    pub visits: Vec<Visit>,
    /// Since the batch began.
    pub seconds: f64,
}

pub enum BatchEvent {
    Findings(Findings),
    /// With the seconds of the batch, and the counts of its present turn.
    Progress(Progress),
}

/// Gathers visits, to pass them on a few at a time.
struct Outbox<'a> {
    started: Instant,
    visits: Vec<Visit>,
    sent_at: f64,
    report: &'a mut dyn FnMut(BatchEvent),
}

impl Outbox<'_> {
    fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// It takes the place of an earlier one of its turn.
    fn put(&mut self, visit: Visit) {
        self.visits.pop_if(|last| last.point == visit.point);
        self.visits.push(visit);
    }

    fn send(&mut self) {
        self.sent_at = self.seconds();
        let visits = std::mem::take(&mut self.visits);
        // The receiver frees them, which this thread's budget would not see.
        let findings = budget::uncharged(|| Findings {
            visits: visits.clone(),
            seconds: self.sent_at,
        });
        (self.report)(BatchEvent::Findings(findings));
    }

    fn hear(&mut self, point: usize, event: Event) {
        match event {
            Event::Bound(bound) => self.put(Visit {
                point,
                result: Some(bound),
                ending: None,
            }),
            Event::Progress(progress) => {
                let seconds = self.seconds();
                (self.report)(BatchEvent::Progress(Progress {
                    seconds,
                    ..progress
                }));
                if !self.visits.is_empty() && seconds - self.sent_at >= BATCH_SECONDS {
                    self.send();
                }
            }
        }
    }
}

impl Batch {
    pub fn points(&self) -> impl Iterator<Item = usize> {
        self.turns.iter().map(|turn| turn.point)
    }

    /// Takes its first turn, and as many more as there is time for.
    pub fn solve(&self, read: Reader, control: &Control, report: &mut dyn FnMut(BatchEvent)) {
        let mut outbox = Outbox {
            started: Instant::now(),
            visits: Vec::new(),
            sent_at: 0.0,
            report,
        };
        for turn in &self.turns {
            // The turn before has freed all that it held.
            budget::reconsider();
            let time_left = self.time_left - outbox.seconds();
            let mut hear = |event| outbox.hear(turn.point, event);
            let mut visit = turn.take(read, control, (time_left, self.detail), &mut hear);
            if self.detail != Detail::Full {
                visit.result.iter_mut().for_each(best::leave_out_details);
            }
            outbox.put(visit);
            if control.is_cancelled() || outbox.seconds() >= BATCH_SECONDS.min(self.time_left) {
                break;
            }
        }
        outbox.send();
    }
}

impl Turn {
    fn take(
        &self,
        read: Reader,
        control: &Control,
        (time_left, detail): (f64, Detail),
        report: &mut dyn FnMut(Event),
    ) -> Visit {
        let started = Instant::now();
        let patience = if self.is_rough { LEAST_PATIENCE } else { 0.0 };
        let limit = self.seconds.max(patience).min(time_left);
        let is_over = || {
            control.take_turn();
            control.is_cancelled() || started.elapsed().as_secs_f64() >= limit
        };
        let (mut hints, mut progress) = (Hints::default(), Progress::START);
        let result = match read(&self.at, &is_over) {
            Ok(mut problem) => {
                problem.options.time_limit = limit;
                let mut control = control.clone().after_reading_for(started.elapsed());
                control.rough = self.is_rough.then(|| Rough::new(started, self.seconds));
                self.hints.advise(&mut problem, &mut control.settings);
                let is_explained = |reason| match reason {
                    _ if detail == Detail::Sketch => false,
                    StopReason::TimeLimit => !self.is_rough && limit >= WORTH_EXPLAINING,
                    reason => reason != StopReason::Cancelled,
                };
                let result;
                (result, progress) = solve_one(&problem, &control, report, &is_explained);
                hints = self
                    .hints
                    .after((&problem, &control.settings), &result, &progress);
                Some(result)
            }
            Err(Unread::Refused(error)) => Some(Solution {
                stop_reason: Some(StopReason::Stalled),
                warnings: vec![error.to_string()],
                ..Solution::blank()
            }),
            Err(Unread::Interrupted) => None,
        };
        let ending = (!control.is_cancelled()).then(|| Ending {
            seconds: started.elapsed().as_secs_f64(),
            trials: progress.trials,
            boxes: progress.boxes,
            hints,
        });
        Visit {
            point: self.point,
            result,
            ending,
        }
    }
}
