//! The state of one solve: its clock, the best that is proved so far, and what the caller hears.

use std::time::{Duration, Instant};

use super::goal::Goal;
use super::{Bounds, Control, Event, Phase, Progress, Requirement, Solution, StopReason, Verdict};
use crate::certify::Enclosure;
use crate::model::{Problem, quoted};
use crate::numeric::Interval;
use crate::search::Search;

/// Seconds between reports of progress, and at least between small improvements of the bound.
const REPORT_INTERVAL: f64 = 0.1;
/// So many large improvements are reported at once, however close together they come.
const PROMPT_BOUNDS: usize = 8;
/// How long the explanation may take once the time is up.
const EXPLANATION_GRACE: Duration = Duration::from_millis(200);
const MOST_WARNINGS: usize = 64;
const NO_SEARCH_WARNING: &str = "the problem is too large to search within the memory limit, so the design is \
    the `start`, or else the middle of each range";

#[derive(Clone, Copy)]
pub struct Clock<'a> {
    start: Instant,
    limit: f64,
    control: &'a Control,
}

impl<'a> Clock<'a> {
    pub fn start(limit: f64, control: &'a Control) -> Self {
        Self {
            start: Instant::now(),
            limit,
            control,
        }
    }

    /// Whether this share of the time limit is used up, or the caller wants no more.
    pub fn is_past(&self, share: f64) -> bool {
        self.control.take_turn();
        self.control.is_cancelled() || self.seconds() >= share * self.limit
    }

    fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }
}

pub struct Run<'a> {
    pub problem: &'a Problem,
    pub goal: Goal<'a>,
    pub clock: Clock<'a>,
    /// The design with the highest proved probability, and its enclosure.
    point: Vec<f64>,
    best: Enclosure,
    /// No design has a higher probability.
    ceiling: f64,
    /// The limit that ended the search early, so that the seed alone no longer fixes the result.
    pub cut_short: Option<StopReason>,
    pub progress: Progress,
    report: &'a mut dyn FnMut(Event),
    reported: Reported,
}

struct Reported {
    best: Enclosure,
    ceiling: f64,
    seconds: f64,
    count: usize,
}

impl<'a> Run<'a> {
    pub fn new(
        problem: &'a Problem,
        clock: Clock<'a>,
        point: Vec<f64>,
        report: &'a mut dyn FnMut(Event),
    ) -> Self {
        Self {
            problem,
            goal: Goal::new(&problem.options),
            clock,
            point,
            best: Enclosure::UNKNOWN,
            ceiling: 1.0,
            cut_short: None,
            progress: Progress {
                phase: Phase::Searching,
                seconds: 0.0,
                trials: 0,
                boxes: 0,
            },
            report,
            reported: Reported {
                best: Enclosure::UNKNOWN,
                ceiling: 1.0,
                seconds: 0.0,
                count: 0,
            },
        }
    }

    pub fn point(&self) -> &[f64] {
        &self.point
    }

    pub fn best(&self) -> Enclosure {
        self.best
    }

    /// Whether there is nothing to choose, so that the best design's bounds are the maximum's.
    pub fn has_one_design(&self) -> bool {
        self.problem.parameters.iter().all(|each| each.is_pinned)
    }

    pub fn ceiling(&self) -> f64 {
        self.ceiling
    }

    pub fn memory_limit(&self) -> usize {
        self.clock.control.memory_limit()
    }

    pub fn has_room_for(&mut self, search: &Search) -> bool {
        if !search.fits_in_memory() {
            self.cut_short = Some(StopReason::MemoryLimit);
        }
        search.fits_in_memory()
    }

    /// Whether the search fits in memory, and is ready within this share of the time.
    pub fn prepare(&mut self, search: &Search, share: f64) -> bool {
        let clock = self.clock;
        self.has_room_for(search)
            && (search.prepare(&|| clock.is_past(share)) || !self.note_hurry(share))
    }

    /// Whether this share of the time is used up, which cuts the search short.
    pub fn note_hurry(&mut self, share: f64) -> bool {
        let is_past = self.clock.is_past(share);
        self.cut_short = self.cut_short.or(is_past.then_some(StopReason::TimeLimit));
        is_past
    }

    /// Takes note of an enclosure at a design, which becomes the best if more is proved of it.
    pub fn offer(&mut self, point: &[f64], enclosure: Enclosure) {
        let rank = |each: Enclosure| (each.probability().lo, -each.violation().hi);
        // While nothing is proved of either, the one that still may succeed is the better.
        let hope = |each: Enclosure| {
            if each == Enclosure::UNKNOWN {
                0.0
            } else {
                each.probability().hi
            }
        };
        let is_hopeless = self.best.probability().lo == 0.0;
        if point == self.point {
            self.best = self.best.meet(enclosure);
        } else if rank(enclosure) > rank(self.best)
            || self.best == Enclosure::UNKNOWN
            || (is_hopeless
                && rank(enclosure) == rank(self.best)
                && hope(enclosure) > hope(self.best))
        {
            (self.point, self.best) = (point.to_vec(), enclosure);
        }
        if self.has_one_design() {
            self.ceiling = self.best.probability().hi;
        }
        self.tell();
    }

    pub fn lower_ceiling(&mut self, ceiling: f64) {
        self.ceiling = self.ceiling.min(ceiling);
        self.tell();
    }

    /// Why the solve must end now, whatever phase it is in.
    pub fn stop_reason(&self) -> Option<StopReason> {
        if self
            .goal
            .verdict(self.best, self.ceiling)
            .is_some_and(|verdict| verdict != Verdict::Unknown)
        {
            Some(StopReason::Decided)
        } else if self.goal.is_gap_closed(self.best, self.ceiling) {
            Some(StopReason::Converged)
        } else if self.clock.control.is_cancelled() {
            Some(StopReason::Cancelled)
        } else {
            self.clock.is_past(1.0).then_some(StopReason::TimeLimit)
        }
    }

    /// Reports whatever is due.
    pub fn tell(&mut self) {
        let (seconds, last) = (self.clock.seconds(), &self.reported);
        let doubt = |best: Enclosure, ceiling: f64| (best.width(), ceiling - best.probability().lo);
        let (now, before) = (
            doubt(self.best, self.ceiling),
            doubt(last.best, last.ceiling),
        );
        let is_large = last.count == 0 || now.0 < before.0 / 16.0 || now.1 < before.1 * 0.75;
        let is_due = seconds - last.seconds >= REPORT_INTERVAL.max(seconds / 50.0);
        let is_news = (self.best, self.ceiling) != (last.best, last.ceiling);
        if is_news && (is_due || (is_large && last.count < PROMPT_BOUNDS)) {
            self.reported = Reported {
                best: self.best,
                ceiling: self.ceiling,
                seconds,
                count: last.count + 1,
            };
            let solution = self.solution();
            (self.report)(Event::Bound(solution));
        }
        if seconds - self.progress.seconds >= REPORT_INTERVAL {
            self.progress.seconds = seconds;
            (self.report)(Event::Progress(self.progress.clone()));
        }
    }

    pub fn finish(self, reason: StopReason, search: &Search) -> Solution {
        let deadline = Instant::now() + EXPLANATION_GRACE;
        let explanation = search.explain(&self.point, &|| {
            Instant::now() > deadline && self.clock.is_past(1.0)
        });
        let mut solution = self.solution();
        let may_fail = self.best.violation().hi > 0.0;
        let noticeable = 1e-3 * self.best.probability().hi.min(self.best.violation().hi);
        for (index, (formula, _)) in self.problem.requirements.iter().enumerate() {
            let violation_share_estimate = if may_fail {
                explanation.shares[index]
            } else {
                0.0
            };
            solution.requirements.push(Requirement {
                formula: formula.clone(),
                violation_share_estimate,
            });
            let undefined = explanation.undefined[index];
            if undefined > noticeable && solution.warnings.len() < MOST_WARNINGS {
                let formula = quoted(formula);
                solution.warnings.push(format!(
                    "{formula} turns on an undefined value with a probability estimated at {undefined:.1e}; \
                     a comparison is false where either side is undefined"
                ));
            }
        }
        if reason == StopReason::Stalled && !self.goal.is_narrow(self.best) {
            solution.warnings.push(stall_warning(self.best));
        }
        if self.cut_short == Some(StopReason::MemoryLimit) {
            solution.warnings.push(NO_SEARCH_WARNING.into());
        }
        let seems_done = reason == StopReason::Converged && !self.goal.needs_proof();
        solution.stop_reason = self.cut_short.filter(|_| seems_done).or(Some(reason));
        solution
    }

    fn solution(&self) -> Solution {
        let names = self
            .problem
            .parameters
            .iter()
            .map(|parameter| parameter.name.clone());
        let probability = self
            .best
            .probability()
            .meet(Interval::new(0.0, self.ceiling));
        Solution {
            parameters: names.zip(self.point.iter().copied()).collect(),
            probability: probability.into(),
            violation: self.best.violation().into(),
            maximum: Bounds::from(Interval::new(probability.lo, self.ceiling)),
            stop_reason: None,
            verdict: self.goal.verdict(self.best, self.ceiling),
            seconds: self.clock.seconds(),
            warnings: self.problem.warnings().to_vec(),
            requirements: Vec::new(),
        }
    }
}

fn stall_warning(best: Enclosure) -> String {
    let (width, rarer) = (best.width(), best.probability().hi.min(best.violation().hi));
    if width < 1e-9 * rarer || width < 1e-130 {
        return format!(
            "the bounds are {width:.1e} apart, which is down to rounding; ask for a looser tolerance"
        );
    }
    format!(
        "with a probability of up to {width:.1e}, the two sides of a comparison are equal or closer than \
         doubles can tell, or a function is at the edge of its domain; more time would not narrow the \
         bounds, but a small margin in that comparison would"
    )
}
