//! What a solve says of the evidence itself: how likely it was, and which part of it cannot be.

use super::run::Run;
use crate::model::Observation;
use crate::proof::{Enclosure, Interrupt};
use crate::query::{Formula, Question, Until};

/// The work on each question of the evidence alone.
const LEAST_WORK: u64 = 10_000_000;
/// Its probability may have this much, or half of all so far, and need be no closer than this.
const PROBABILITY_WORK: u64 = 50_000_000;
const CLOSE_ENOUGH: f64 = 1e-3;
/// An enclosure of zero may reach this far, by rounding.
const UNDERFLOW: f64 = 1e-290;
/// Of more entries, only the first are asked about, and named.
const MOST_NAMED: usize = 16;

impl Run<'_> {
    fn ask(&self, formula: Formula, until: &[Until], work: u64, interrupt: Interrupt) -> Enclosure {
        let question = Question::at(formula, self.scenario(), until);
        self.full_context()
            .answer(question, work, interrupt)
            .enclosure()
    }

    fn all_work(&self) -> u64 {
        self.work + self.outputs.effort.work
    }

    /// Encloses the probability of the formulas in `given`, at the best design and for every value in the ranges.
    pub fn evidence_probability(&self, interrupt: Interrupt) -> Enclosure {
        let (work, until) = (
            PROBABILITY_WORK.max(self.all_work() / 2),
            [self.goal.narrow(), Until::relative(CLOSE_ENOUGH)],
        );
        let ask = |case: fn(Formula, &[f64], &[Until]) -> Question| {
            (self.full_context().answer(
                case(Formula::Stated, self.point(), &until),
                work,
                interrupt,
            ))
            .enclosure()
        };
        let lowest = ask(Question::worst_case);
        if self.problem.has_ranges() {
            lowest.up_to(ask(Question::best_case))
        } else {
            lowest
        }
    }

    /// Whether the evidence is shown to be impossible at every design, with little work.
    pub fn is_evidence_impossible(&self) -> bool {
        let clock = self.clock;
        self.problem.is_evidence_fixed()
            && self.possibility(Formula::Condition, LEAST_WORK, &|| clock.is_past(1.0))
                == Some(false)
    }

    fn possibility(&self, formula: Formula, work: u64, interrupt: Interrupt) -> Option<bool> {
        let chance = self
            .ask(formula, &[Until::Possible], work, interrupt)
            .probability();
        (chance.lo > 0.0 || chance.hi < UNDERFLOW).then_some(chance.lo > 0.0)
    }

    /// Why nothing is proved, if that is down to the evidence.
    pub fn evidence_warning(&self, interrupt: Interrupt) -> Option<String> {
        self.problem
            .condition()
            .filter(|_| self.best() == Enclosure::UNKNOWN)?;
        let observations = &self.problem.evidence.as_ref()?.observations;
        let work = LEAST_WORK.max(2 * self.all_work());
        let is_impossible = match self.possibility(Formula::Condition, work, interrupt) {
            Some(true) => return None,
            found => found.is_some(),
        };
        let first = &observations[..observations.len().min(MOST_NAMED)];
        let is_culprit = |&index: &usize| {
            self.possibility(Formula::Observation(index), LEAST_WORK, interrupt) == Some(false)
        };
        let place = if self.problem.is_evidence_fixed() {
            ""
        } else if self.problem.has_ranges() {
            " at the values in `extremes.worst.at`"
        } else {
            " at this design"
        };
        let mut names = Vec::from_iter(first.iter().map(Observation::quoted));
        names.extend((observations.len() > MOST_NAMED).then(|| "the rest".into()));
        let all = names.join(" and ");
        let culprit = (0..first.len()).find(is_culprit);
        if culprit.is_none() && !is_impossible {
            return Some(format!(
                "the evidence could not be shown to be possible{place}, so nothing is proved; it is {all}. Give an \
                 exact reading as a measurement, and look for one that is far from what the model allows"
            ));
        }
        let has_reading = observations.iter().any(|each| each.is_measurement);
        if culprit.is_none()
            && has_reading
            && self.possibility(Formula::Facts, LEAST_WORK, interrupt) != Some(false)
        {
            return Some(format!(
                "the likelihood of the evidence is too small for doubles{place}, so nothing is proved; it is {all}. \
                 Look for a reading that is far from what the model allows, or give hundreds of readings as their mean"
            ));
        }
        let culprit = culprit.or((names.len() == 1).then_some(0));
        let named = culprit.map_or_else(|| format!("{all} together"), |index| names[index].clone());
        Some(format!(
            "the evidence is impossible{place}, so nothing is proved: the probability of {named} is 0, as far as \
             doubles can tell"
        ))
    }
}
