//! The state of one solve: the best that is proved so far, and what the caller hears.

use std::panic::resume_unwind;

use super::clock::Clock;
use super::estimation::Estimation;
use super::goal::Goal;
use super::outputs::Outputs;
use super::standing::Standing;
use super::{Event, Phase, Progress, StopReason, Verdict};
use crate::budget;
use crate::model::{Method, Problem};
use crate::proof::{Effort, Enclosure};
use crate::query::{Context, Formula, Inquiry};
use crate::recovery;
use crate::search::Search;
use crate::strategy::Settings;

/// Seconds between reports of progress, and at least between small improvements of the bound.
const REPORT_INTERVAL: f64 = 0.1;
/// The share of the time so far that passes between reports of the outputs alone.
const OUTPUTS_INTERVAL: f64 = 0.2;
/// So many large improvements are reported at once, however close together they come.
const PROMPT_BOUNDS: usize = 8;

pub struct Run<'a> {
    pub problem: &'a Problem,
    pub search: &'a Search<'a>,
    pub goal: Goal<'a>,
    /// For certifying single designs.
    settings: Settings,
    pub clock: Clock<'a>,
    /// The design with the highest proved probability, and its enclosure. With ranges, that is of its worst case.
    point: Vec<f64>,
    best: Enclosure,
    /// The same design, with values in the ranges at which its probability is within that.
    scenario: Vec<f64>,
    /// With ranges, the question of its best case.
    pub(super) best_case: Option<Inquiry>,
    /// No design has a higher probability.
    ceiling: f64,
    /// The last design whose probability was worked out exactly, and whether it reaches the target.
    tie: Option<(Vec<f64>, bool)>,
    /// The limit that ended the search early, so that the seed alone no longer fixes the result.
    pub cut_short: Option<StopReason>,
    /// Whether there was no room for the search at all.
    pub is_search_left_out: bool,
    /// With an objective: what is proved of the design's demands and of the cost.
    pub standing: Option<Standing>,
    pub estimation: Estimation<'a>,
    pub outputs: Outputs<'a>,
    /// The variables that the best design's certifier could not take apart.
    pub coupled: Vec<usize>,
    /// The ranges that keep its worst case wide.
    pub open_ranges: Vec<usize>,
    /// The certifiers', so far.
    pub work: u64,
    /// Whether a method or a guess panicked, and was left out.
    pub has_fault: bool,
    pub progress: Progress,
    report: &'a mut dyn FnMut(Event),
    /// Set while the caller's code runs, whose panics are not ours to survive.
    is_reporting: bool,
    reported: Reported,
}

struct Reported {
    best: Enclosure,
    ceiling: f64,
    seconds: f64,
    count: usize,
    /// Whether the estimate or the bound on the cost has changed since.
    is_outdated: bool,
}

impl<'a> Run<'a> {
    /// Under evidence, `sides` are for the estimate.
    pub fn new(
        problem: &'a Problem,
        clock: Clock<'a>,
        (search, sides): (&'a Search<'a>, &'a [Search<'a>]),
        report: &'a mut dyn FnMut(Event),
    ) -> Self {
        Self {
            problem,
            search,
            goal: Goal::new(problem),
            settings: match problem.options.method {
                Method::Auto => clock.control.settings.clone(),
                Method::Paper => clock.control.settings.plain_boxes(),
            },
            clock,
            point: search.first_point(),
            scenario: search.first_point(),
            best_case: None,
            standing: None,
            estimation: Estimation::new(if sides.is_empty() {
                std::slice::from_ref(search)
            } else {
                sides
            }),
            outputs: Outputs::new(Context {
                problem,
                settings: &clock.control.settings,
                memory_limit: clock.control.memory_limit() / 8
                    * if problem.requirements.is_empty() {
                        7
                    } else {
                        3
                    },
            }),
            coupled: Vec::new(),
            open_ranges: Vec::new(),
            work: 0,
            has_fault: false,
            best: Enclosure::UNKNOWN,
            tie: None,
            ceiling: 1.0,
            cut_short: None,
            is_search_left_out: false,
            progress: Progress::START,
            report,
            is_reporting: false,
            reported: Reported {
                best: Enclosure::UNKNOWN,
                ceiling: 1.0,
                seconds: 0.0,
                count: 0,
                is_outdated: false,
            },
        }
    }

    pub fn point(&self) -> &[f64] {
        &self.point
    }

    pub fn scenario(&self) -> &[f64] {
        &self.scenario
    }

    pub fn best(&self) -> Enclosure {
        self.best
    }

    /// Whether there is nothing to choose, so that the best design's bounds are the maximum's.
    pub fn has_one_design(&self) -> bool {
        self.problem
            .free_parameters()
            .iter()
            .all(|each| each.is_pinned)
    }

    /// `None` without a target.
    pub fn verdict(&self) -> Option<Verdict> {
        match &self.tie {
            Some((point, true)) if *point == self.point => Some(Verdict::Proved),
            _ => self.goal.verdict(self.best, self.ceiling),
        }
    }

    /// Works out the best design's probability exactly, if only rounding keeps it from the target.
    fn break_tie(&mut self) {
        let is_new = self
            .tie
            .as_ref()
            .is_none_or(|(point, _)| *point != self.point);
        if let Some(target) = self.goal.target
            && is_new
            && self.best.width() < 1e-9
            && self.verdict() == Some(Verdict::Unknown)
        {
            let (clock, design) = (self.clock, (Formula::Constraint, &self.point[..]));
            let is_reached = self
                .full_context()
                .reaches(design, self.best, target, &|| clock.is_past(1.0));
            self.tie = Some((self.point.clone(), is_reached));
        }
    }

    pub fn ceiling(&self) -> f64 {
        self.ceiling
    }

    /// What the methods may plan with. It leaves a margin, since going over the limit ends the job, and a part for any outputs
    /// and for the best case over any ranges.
    pub fn memory_limit(&self) -> usize {
        self.clock.control.memory_limit() / if self.problem.has_ranges() { 12 } else { 8 }
            * if self.problem.outputs.is_empty() {
                7
            } else {
                4
            }
    }

    /// For questions about single designs, each with such a part of the memory.
    pub fn context(&self, parts: usize) -> Context<'_> {
        Context {
            problem: self.problem,
            settings: &self.settings,
            memory_limit: self.memory_limit() / parts,
        }
    }

    /// For half of the memory, and with every method even if single designs get the paper's.
    pub fn full_context(&self) -> Context<'a> {
        Context {
            problem: self.problem,
            settings: &self.clock.control.settings,
            memory_limit: self.memory_limit() / 2,
        }
    }

    /// If the memory ran out before anything was proved, goes back to the start, to do without the
    /// search. Returns whether it did. All that the strategy held must be gone.
    pub fn falls_back_to_start(&mut self) -> bool {
        let has_proof = match self.problem.objective {
            Some(_) => self.standing.as_ref().is_some_and(|best| best.is_proved),
            None => self.best != Enclosure::UNKNOWN,
        };
        let has_searched = !self.has_one_design() && !self.is_search_left_out;
        if has_proof || !has_searched || !budget::is_exhausted() {
            return false;
        }
        budget::reconsider();
        (self.point, self.best) = (self.search.first_point(), Enclosure::UNKNOWN);
        (self.scenario, self.standing) = (self.point.clone(), None);
        self.leave_search_out();
        true
    }

    fn leave_search_out(&mut self) {
        (self.is_search_left_out, self.cut_short) = (true, Some(StopReason::MemoryLimit));
    }

    /// Runs a step that only guesses, so that a fault in it costs the guess and not the job.
    pub fn guess<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> Option<T> {
        match recovery::catch(|| step(self)) {
            Ok(value) => Some(value),
            Err(panic) if self.is_reporting => resume_unwind(panic),
            Err(_) => {
                self.has_fault = true;
                None
            }
        }
    }

    pub fn has_room_to_search(&mut self) -> bool {
        if !self.search.fits_in_memory() {
            self.leave_search_out();
        }
        !self.is_search_left_out
    }

    /// Whether the search fits in memory, and is ready within this share of the time.
    pub fn prepare(&mut self, share: f64) -> bool {
        let (clock, search) = (self.clock, self.search);
        let prepare =
            |run: &mut Self| search.prepare(&|| clock.is_past(share)) || !run.note_hurry(share);
        self.has_room_to_search() && self.guess(prepare) == Some(true)
    }

    /// Whether this share of the time is used up, or the memory, which cuts the search short.
    pub fn note_hurry(&mut self, share: f64) -> bool {
        let is_past = self.clock.is_past(share);
        let limit = match budget::is_exhausted() {
            true => StopReason::MemoryLimit,
            false => StopReason::TimeLimit,
        };
        self.cut_short = self.cut_short.or(is_past.then_some(limit));
        is_past
    }

    /// Takes note of what a question has shown of a design, which becomes the best if more is proved of it.
    pub fn offer(&mut self, point: &[f64], inquiry: &Inquiry) {
        let enclosure = inquiry.enclosure();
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
            if rank(!enclosure) >= rank(!self.best) {
                inquiry.point().clone_into(&mut self.scenario);
            }
            self.best = self.best.meet(enclosure);
        } else if rank(enclosure) > rank(self.best)
            || self.best == Enclosure::UNKNOWN
            || (is_hopeless
                && rank(enclosure) == rank(self.best)
                && hope(enclosure) > hope(self.best))
        {
            (self.point, self.best) = (point.to_vec(), enclosure);
            inquiry.point().clone_into(&mut self.scenario);
        }
        if self.has_one_design() {
            self.ceiling = self.best.probability().hi;
        }
        self.break_tie();
        self.tell();
    }

    /// Makes this the design, and reports it at once.
    pub fn adopt(&mut self, point: Vec<f64>, standing: Standing) {
        let worst = (standing.enclosures.iter().zip(&standing.scenarios))
            .max_by(|a, b| a.0.violation().lo.total_cmp(&b.0.violation().lo));
        self.scenario = worst.map_or_else(|| point.clone(), |each| each.1.clone());
        (self.point, self.best) = (point, Enclosure::of_all(&standing.enclosures));
        self.standing = Some(standing);
        (self.reported.count, self.reported.is_outdated) = (0, true);
        self.tell();
    }

    pub fn raise_floor(&mut self, floor: f64) {
        if let Some(standing) = self
            .standing
            .as_mut()
            .filter(|standing| floor > standing.floor)
        {
            standing.floor = floor;
            self.reported.is_outdated = true;
        }
        self.tell();
    }

    /// Counts what a certifier has done since `before`, and gives sampling and the outputs their shares.
    pub fn account(&mut self, before: Effort, after: Effort) {
        self.progress.boxes += after.boxes - before.boxes;
        self.work += after.work - before.work;
        self.has_fault |= after.has_fault;
        let is_news =
            self.guess(|run| run.estimation.keep_up((&run.scenario, run.best), run.clock));
        match is_news {
            Some(is_news) => self.reported.is_outdated |= is_news,
            None => self.estimation.give_up(),
        }
        self.keep_up_best_case();
        let share = self.outputs.share(self.work, self.has_one_design());
        while self.outputs.effort.work < share
            && !self.problem.outputs.is_empty()
            && self.advance_outputs().is_none()
        {}
    }

    /// For what is proved beside the design's own enclosure.
    pub fn note_news(&mut self) {
        self.reported.is_outdated = true;
    }

    /// Returns why the outputs get no more work, if they do not.
    fn advance_outputs(&mut self) -> Option<StopReason> {
        let (clock, before) = (self.clock, self.outputs.effort);
        let reason = self.outputs.advance(&self.point, &|| clock.is_past(1.0));
        self.progress.boxes += self.outputs.effort.boxes - before.boxes;
        // A result with outputs is long, so these reports thin out as the job goes on.
        let is_due = self.reported.seconds <= (1.0 - OUTPUTS_INTERVAL) * clock.seconds();
        self.reported.is_outdated |= reason.is_none() && is_due;
        reason.or_else(|| self.limit_reached())
    }

    /// Works on the outputs of the best design, until they are answered or can get no further.
    pub fn finish_outputs(&mut self) -> StopReason {
        if self.problem.outputs.is_empty() {
            return StopReason::Converged;
        }
        // The certifiers are gone by now.
        budget::reconsider();
        self.progress.phase = Phase::Certifying;
        let alarm = self.clock.alarm();
        let finish = || loop {
            match self.advance_outputs() {
                Some(reason) => return reason,
                None => self.tell(),
            }
        };
        (budget::enforce(alarm, finish).or_else(|| self.limit_reached()))
            .unwrap_or(StopReason::TimeLimit)
    }

    pub fn lower_ceiling(&mut self, ceiling: f64) {
        self.ceiling = self.ceiling.min(ceiling);
        self.tell();
    }

    /// Why the solve must end now, whatever phase it is in.
    pub fn stop_reason(&self) -> Option<StopReason> {
        if self
            .verdict()
            .is_some_and(|verdict| verdict != Verdict::Unknown)
        {
            Some(StopReason::Decided)
        } else if self.goal.is_gap_closed(self.best, self.ceiling) {
            Some(StopReason::Converged)
        } else {
            self.limit_reached()
        }
    }

    pub fn limit_reached(&self) -> Option<StopReason> {
        if self.clock.control.is_cancelled() {
            Some(StopReason::Cancelled)
        } else if budget::is_exhausted() {
            Some(StopReason::MemoryLimit)
        } else {
            self.clock.is_past(1.0).then_some(StopReason::TimeLimit)
        }
    }

    /// Reports whatever is due.
    pub fn tell(&mut self) {
        self.end_rough_turn_if_due();
        let (seconds, last) = (self.clock.seconds(), &self.reported);
        let doubt = |best: Enclosure, ceiling: f64| (best.width(), ceiling - best.probability().lo);
        let now = doubt(self.best, self.ceiling);
        let before = doubt(last.best, last.ceiling);
        let is_large = last.count == 0 || now.0 < before.0 / 16.0 || now.1 < before.1 * 0.75;
        let is_due = seconds - last.seconds >= REPORT_INTERVAL.max(seconds / 50.0);
        let is_news = last.is_outdated || (self.best, self.ceiling) != (last.best, last.ceiling);
        if is_news && (is_due || (is_large && last.count < PROMPT_BOUNDS)) {
            self.reported = Reported {
                best: self.best,
                ceiling: self.ceiling,
                seconds,
                count: last.count + 1,
                is_outdated: false,
            };
            let solution = self.solution(false);
            self.report(Event::Bound(solution));
        }
        if seconds - self.progress.seconds >= REPORT_INTERVAL {
            self.progress.seconds = seconds;
            self.report(Event::Progress(self.progress.clone()));
        }
    }

    fn report(&mut self, event: Event) {
        self.is_reporting = true;
        (self.report)(event);
        self.is_reporting = false;
    }
}
