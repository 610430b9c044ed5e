//! What a solve says of its ranges. The worst case is the design's own enclosure, and this adds the best.

use indexmap::IndexMap;

use super::answer::index_of;
use super::run::Run;
use super::{Extremes, Phase, Scenario, StopReason};
use crate::budget;
use crate::model::{Problem, quoted};
use crate::numeric::Interval;
use crate::proof::{Effort, Enclosure};
use crate::query::{Formula, Inquiry, Question, Until};

/// While the design may still change, the best case waits for this share of the time, and then gets this part of the work.
const SEARCHING_ENDS: f64 = 0.7;
const SEARCHING_SHARE: u64 = 8;
/// Where something else ends the job, it gets half of all the work so far or this much, and need be no closer than this.
const LEAST_WORK: u64 = 100_000_000;
const CLOSE_ENOUGH: f64 = 0.01;
const MOST_NAMED: usize = 6;

/// Each range's name with its value.
pub fn of_ranges(problem: &Problem, values: &[f64]) -> IndexMap<String, f64> {
    let names = problem.parameters[problem.ranges()]
        .iter()
        .map(|each| each.name.clone());
    names.zip(values.iter().copied()).collect()
}

impl Run<'_> {
    /// The question of the best case, if it is of the present design.
    fn best_case(&self) -> Option<&Inquiry> {
        let design = 0..self.problem.ranges().start;
        (self.best_case.as_ref()).filter(|own| own.point()[design.clone()] == self.point()[design])
    }

    /// The best case's point and its enclosure. Until it is asked for, it is no worse than the worst.
    pub fn best_scenario(&self) -> (&[f64], Enclosure) {
        (self.best_case()).map_or((self.scenario(), self.best().of_consequence()), |own| {
            (own.point(), own.enclosure())
        })
    }

    /// Of the design, for every value in the ranges.
    pub fn throughout(&self) -> Enclosure {
        match self.problem.has_ranges() {
            true => self.best().up_to(self.best_scenario().1),
            false => self.best(),
        }
    }

    fn must_narrow_best_case(&self) -> bool {
        !self.goal.needs_proof() && self.problem.objective.is_none()
    }

    fn best_case_work(&self) -> u64 {
        self.best_case().map_or(0, |own| own.effort().work)
    }

    /// Starts it, or runs one round. Returns why it needs no more, if it does not.
    fn advance_best_case(&mut self) -> Option<StopReason> {
        let clock = self.clock;
        let (interrupt, before) = (|| clock.is_past(1.0), self.best_case().map(Inquiry::effort));
        match self.best_case.as_mut().filter(|_| before.is_some()) {
            Some(own) if own.is_answered() => return Some(StopReason::Converged),
            Some(own) if let Some(halt) = own.halt() => return Some(halt.into()),
            Some(own) => own.refine(&interrupt),
            None => {
                let until = [self.goal.narrow(), Until::relative(CLOSE_ENOUGH)];
                let question = Question::best_case(
                    Formula::Constraint,
                    self.point(),
                    &until[..2 - usize::from(self.must_narrow_best_case())],
                );
                self.best_case = Some(self.context(2).ask(question, &interrupt));
            }
        }
        let effort = self
            .best_case()
            .map_or_else(Effort::default, Inquiry::effort);
        self.progress.boxes += effort.since(before.unwrap_or_default()).boxes;
        self.has_fault |= effort.has_fault;
        self.note_news();
        self.limit_reached()
    }

    /// Gives it its share of the work so far.
    pub fn keep_up_best_case(&mut self) {
        let share = match self.has_one_design() {
            _ if !self.problem.has_ranges() => return,
            true if self.must_narrow_best_case() => self.work,
            false if !self.clock.is_past(SEARCHING_ENDS) => return,
            _ => self.work / SEARCHING_SHARE,
        };
        while self.best_case_work() < share && self.advance_best_case().is_none() {}
    }

    /// Works on it for as long as it deserves. Returns why the work on the constraint ended, with this part of it.
    pub fn finish_best_case(&mut self, reason: StopReason) -> StopReason {
        if !self.problem.has_ranges()
            || self.limit_reached().is_some()
                && self.best_case().is_none_or(|own| !own.is_answered())
        {
            let is_short = self.problem.has_ranges()
                && self.must_narrow_best_case()
                && reason == StopReason::Converged;
            return self.limit_reached().filter(|_| is_short).unwrap_or(reason);
        }
        budget::reconsider();
        self.progress.phase = Phase::Certifying;
        let (alarm, is_needed) = (self.clock.alarm(), self.must_narrow_best_case());
        let most = if is_needed {
            u64::MAX
        } else {
            LEAST_WORK.max(self.work / 2)
        };
        let finish = || loop {
            match self.advance_best_case() {
                None if self.best_case_work() < most => self.tell(),
                own => return own.unwrap_or(StopReason::Converged),
            }
        };
        let own = budget::enforce(alarm, finish).or_else(|| self.limit_reached());
        match reason {
            StopReason::Converged if is_needed => own.unwrap_or(StopReason::TimeLimit),
            _ => reason,
        }
    }

    pub fn extremes(&self) -> Option<Extremes> {
        let scenario = |(point, found): (&[f64], Enclosure)| Scenario {
            at: of_ranges(self.problem, &point[self.problem.ranges()]),
            probability: found.probability().into(),
            violation: found.violation().into(),
            reliability_index: index_of(found),
        };
        self.problem.has_ranges().then(|| Extremes {
            worst: scenario((self.scenario(), self.best())),
            best: scenario(self.best_scenario()),
            maximum: (!self.has_one_design())
                .then(|| Interval::new(self.best().probability().lo, self.ceiling()).into()),
            range_share_estimate: IndexMap::new(),
        })
    }

    /// Why an extreme is wider than was asked, if that is down to the ranges.
    pub fn ranges_warning(&self) -> Option<String> {
        let (case, open) = match self.best_case() {
            _ if !self.goal.narrow().holds_of(self.best()) => ("worst", self.open_ranges.clone()),
            Some(own) if !own.is_answered() => ("best", own.open_ranges()),
            _ => return None,
        };
        let mut names = Vec::from_iter(
            open.iter()
                .take(MOST_NAMED)
                .map(|&axis| quoted(&self.problem.parameters[axis].name)),
        );
        names.extend((open.len() > MOST_NAMED).then(|| "others".into()));
        match (case, names.is_empty()) {
            ("worst", true) => None,
            (_, true) => Some(
                "the best case over the ranges is still wider than was asked; the worst is not"
                    .into(),
            ),
            _ => Some(format!(
                "the {case} case over the ranges is still wider than was asked, since {} could not be shown to act one way; \
                 the bounds hold for every value, and narrower ranges or a looser tolerance would close them sooner",
                names.join(", ")
            )),
        }
    }
}
