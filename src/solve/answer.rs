//! From the state of a solve to its result.

use std::time::{Duration, Instant};

use super::cheapest::WIDE_OPTIMUM;
use super::extremes::of_ranges;
use super::run::Run;
use super::solution::{Estimate, OpenBounds, Sense};
use super::standing::Standing;
use super::{Bounds, Requirement, Solution, StopReason};
use crate::budget;
use crate::distribution::normal_score;
use crate::estimate::{Explanation, design_point, explain, range_shares};

use crate::model::{self, Objective};
use crate::numeric::{Interval, decimal};
use crate::proof::{Enclosure, Interrupt};
use crate::query::{Formula, Question, Until};

/// How long the estimate, and then the explanation, may each take once the time is up.
const GRACE: Duration = Duration::from_millis(200);
/// The sampling for a job that has ended by itself: this share of the certifiers' work, or this much.
const SAMPLING_SHARE: u64 = 8;
const LEAST_SAMPLING: u64 = 1_000_000;
/// The work on all the requirements that share a target, to enclose each by itself.
const PARTS_WORK: u64 = 60_000_000;
const MOST_WARNINGS: usize = 64;
const NO_SEARCH_WARNING: &str = "the problem is too large to search within the memory limit, so the design is \
    the `start`, or else the middle of each range";
const RUNAWAY_WARNING: &str =
    "the objective seems to improve without end; give the parameters a `min` and a `max`";
const LOOSE_WARNING: &str = "the design is proved, but could not be brought as near to its requirements as the \
    tolerances ask; a slightly better one may exist";
const LOCAL_WARNING: &str = "the design is proved and the search finds none better, but `optimum` leaves room for one \
    that is over 1% better; give an `optimality_gap` to find it or rule it out";
const FAULT_WARNING: &str = "a part of the solver failed and was left out, which is a bug worth reporting; the \
    bounds hold, but without it they may be wider or the design worse";
const UNDECIDED_WARNING: &str = "some design is too near to a requirement to be proved or refuted";

impl Run<'_> {
    /// As it stands.
    pub fn solution(&self, is_final: bool) -> Solution {
        let names = self
            .problem
            .free_parameters()
            .iter()
            .map(|parameter| parameter.name.clone());
        let (point, best) = (self.point(), self.best());
        let throughout = self.throughout();
        // The ceiling is of the worst case, and these figures hold for any.
        let ceiling = match (self.problem.has_ranges(), self.has_one_design()) {
            (false, _) => self.ceiling(),
            (true, true) => throughout.probability().hi,
            (true, false) => 1.0,
        };
        let probability = throughout.probability().meet(Interval::new(0.0, ceiling));
        let (estimate, warning) = self.estimation.estimate((self.scenario(), best));
        let is_worth_telling = self.estimation.sampled(self.scenario()).is_some()
            || estimate.standard_error <= 0.1 * estimate.probability.min(estimate.violation);
        let mut solution = Solution {
            parameters: names.zip(point.iter().copied()).collect(),
            probability: probability.into(),
            violation: throughout.violation().into(),
            reliability_index: Some(index_of(throughout)),
            maximum: Bounds::from(Interval::new(probability.lo, ceiling)),
            extremes: self.extremes(),
            evidence: self
                .problem
                .evidence
                .as_ref()
                .map(|_| Interval::UNIT.into()),
            estimate: is_worth_telling.then_some(estimate),
            sense: None,
            objective: None,
            optimum: None,
            stop_reason: None,
            verdict: self.verdict(),
            seconds: self.clock.seconds(),
            warnings: self
                .problem
                .warnings()
                .iter()
                .cloned()
                .chain(warning)
                .chain(self.outputs.warnings(point, is_final))
                .collect(),
            requirements: Vec::new(),
            outputs: self.outputs.figures(point, is_final),
            points: None,
            sweep: Vec::new(),
        };
        if let Some((objective, standing)) =
            self.problem.objective.as_ref().zip(self.standing.as_ref())
        {
            let [least, most] = standing.optimum();
            let (sense, value, optimum) = match objective.is_maximised {
                true => (Sense::Maximize, -standing.cost, open(-most, -least)),
                false => (Sense::Minimize, standing.cost, open(least, most)),
            };
            (solution.sense, solution.optimum, solution.verdict) =
                (Some(sense), Some(optimum), Some(standing.verdict()));
            let OpenBounds { lower, upper } = open(value.lo, value.hi);
            solution.objective = lower
                .zip(upper)
                .map(|(lower, upper)| Bounds { lower, upper });
        }
        solution
    }

    /// The two reasons are why work on the constraint ended, and on the outputs.
    pub fn finish(mut self, reason: StopReason, of_outputs: StopReason) -> Solution {
        let seems_done = reason == StopReason::Converged && !self.goal.needs_proof();
        let reason = self.cut_short.filter(|_| seems_done).unwrap_or(reason);
        let clock = self.clock;
        let is_cut_off = !matches!(reason, StopReason::Converged | StopReason::Decided);
        let after_grace = || {
            let (deadline, is_over) = (Instant::now() + GRACE, clock.alarm());
            move || Instant::now() > deadline && (is_cut_off || is_over())
        };
        if let (Some(objective), None) = (&self.problem.objective, &self.standing) {
            self.standing = Some(Standing::unknown(objective));
        }
        let (point, best) = (self.point().to_vec(), self.best());
        if !self.problem.outputs.is_empty() {
            self.last_step(after_grace(), |run, interrupt| {
                run.outputs.wrap_up(&point, interrupt)
            });
            self.last_step(after_grace(), |run, interrupt| {
                run.outputs.estimate_shares(interrupt)
            });
        }
        let point = self.scenario().to_vec();
        let sampled = self.last_step(after_grace(), |run, interrupt| match reason {
            StopReason::Converged | StopReason::Decided | StopReason::Stalled => {
                let work = (run.work / SAMPLING_SHARE).max(LEAST_SAMPLING);
                run.estimation.start_afresh((&point, best), work, interrupt);
            }
            _ => run.estimation.top_up((&point, best), interrupt),
        });
        if sampled.is_none() {
            self.estimation.give_up();
        }
        let is_late = after_grace();
        let estimate = self.last_step(is_late.clone(), |run, interrupt| {
            run.final_estimate(interrupt)
        });
        let estimate = estimate.unwrap_or_else(|| self.estimation.estimate((&point, best)).0);
        let explanation = self.last_step(is_late.clone(), |run, interrupt| {
            explain(run.search, &point, interrupt)
        });
        let explanation = explanation.unwrap_or_else(|| Explanation::none(self.problem));
        let found = self.last_step(is_late, |run, interrupt| {
            run.requirements(&explanation, interrupt)
        });
        let (requirements, undefined) =
            found.unwrap_or_else(|| self.requirements(&explanation, &|| true));
        let mut solution = self.solution(true);
        if let Some(extremes) = &mut solution.extremes {
            let shares = self.last_step(after_grace(), |run, interrupt| {
                range_shares(
                    run.problem,
                    [run.scenario(), run.best_scenario().0],
                    interrupt,
                )
            });
            extremes.range_share_estimate =
                of_ranges(self.problem, &shares.flatten().unwrap_or_default());
        }
        let mut of_evidence = None;
        if self.problem.evidence.is_some() {
            of_evidence = self
                .last_step(after_grace(), |run, interrupt| {
                    run.evidence_warning(interrupt)
                })
                .flatten();
            let found = self.last_step(after_grace(), |run, interrupt| {
                run.evidence_probability(interrupt)
            });
            solution.evidence = found
                .map(|own| own.probability().into())
                .or(solution.evidence);
        }
        if of_evidence.is_some() {
            // What is said of the outputs would only bury the cause.
            solution.warnings = self.problem.warnings().to_vec();
        }
        solution
            .warnings
            .extend(undefined.into_iter().take(MOST_WARNINGS));
        solution
            .warnings
            .extend(of_evidence.or_else(|| self.why(reason, &requirements)));
        solution.warnings.extend(
            (self.has_fault || self.outputs.effort.has_fault).then(|| FAULT_WARNING.into()),
        );
        Solution {
            estimate: Some(estimate),
            requirements,
            stop_reason: Some(match (reason, of_outputs) {
                (_, StopReason::Converged)
                | (
                    StopReason::TimeLimit | StopReason::MemoryLimit | StopReason::Cancelled,
                    StopReason::Stalled,
                ) => reason,
                _ => of_outputs,
            }),
            ..solution
        }
    }

    /// `None` if it fails, or goes on too long.
    fn last_step<T>(
        &mut self,
        is_late: impl Fn() -> bool + Send + Sync + Clone + 'static,
        step: impl FnOnce(&mut Self, Interrupt) -> T,
    ) -> Option<T> {
        // The certifiers are gone by now, and so is whatever the step before held.
        budget::reconsider();
        let control = self.clock.control;
        let interrupt = || {
            control.take_turn();
            is_late() || budget::is_exhausted()
        };
        budget::enforce(is_late.clone(), || self.guess(|run| step(run, &interrupt))).flatten()
    }

    fn final_estimate(&self, interrupt: Interrupt) -> Estimate {
        let (point, best) = (self.scenario(), self.best());
        let mut estimate = self.estimation.estimate((point, best)).0;
        let is_uncertain = best.probability().hi > 0.0 && best.violation().hi > 0.0;
        let found = is_uncertain.then(|| {
            design_point(
                self.search,
                (point, best.violation().mid() <= 0.5),
                self.estimation.hints(point),
                interrupt,
            )
        });
        if let Some(found) = found.flatten().filter(|found| {
            found
                .values
                .iter()
                .chain(&found.importance)
                .all(|x| x.is_finite())
        }) {
            let named = |values: Vec<f64>| {
                self.problem
                    .named_variables()
                    .iter()
                    .map(|each| each.name.clone())
                    .zip(values)
                    .collect()
            };
            (estimate.design_point, estimate.importance) =
                (Some(named(found.values)), Some(named(found.importance)));
        }
        estimate
    }

    /// With warnings about undefined values.
    fn requirements(
        &self,
        explanation: &Explanation,
        interrupt: Interrupt,
    ) -> (Vec<Requirement>, Vec<String>) {
        let best = self.best();
        let noticeable = 1e-3 * best.probability().hi.min(best.violation().hi);
        let (mut requirements, mut warnings) = (Vec::new(), Vec::new());
        for (index, part) in self.problem.requirements.iter().enumerate() {
            requirements.push(Requirement {
                name: part.name.clone(),
                formula: part.text.clone(),
                violation_share_estimate: if best.violation().hi > 0.0 {
                    explanation.shares[index]
                } else {
                    0.0
                },
                required: None,
                required_index: None,
                probability: None,
                violation: None,
                reliability_index: None,
                binds: None,
            });
            let undefined = explanation.undefined[index];
            warnings.extend((undefined > noticeable).then(|| {
                format!(
                    "{} turns on an undefined value with a probability estimated at {undefined:.1e}; \
                     a comparison is false where either side is undefined",
                    part.quoted()
                )
            }));
        }
        if let Some((objective, standing)) =
            self.problem.objective.as_ref().zip(self.standing.as_ref())
        {
            self.add_levels(&mut requirements, objective, standing, interrupt);
        }
        (requirements, warnings)
    }

    fn add_levels(
        &self,
        requirements: &mut [Requirement],
        objective: &Objective,
        standing: &Standing,
        interrupt: Interrupt,
    ) {
        for (place, demand) in objective.demands.iter().enumerate() {
            let together = standing.enclosures[place];
            let work = PARTS_WORK / demand.requirements.len() as u64;
            let least = demand.level.least_probability.mid();
            let most = demand.level.most_violation.mid();
            for &index in &demand.requirements {
                let own = match demand.requirements.len() {
                    1 => together,
                    _ => together.of_consequence().meet(self.enclose_alone(
                        Question::worst_case,
                        (index, work),
                        interrupt,
                    )),
                };
                let own = match self.problem.has_ranges() {
                    true => own.up_to(self.best_alone(index, interrupt)),
                    false => own,
                };
                let requirement = &mut requirements[index];
                requirement.required = Some(decimal::shortest(demand.level.least_probability));
                requirement.required_index = Some(normal_score(least, most))
                    .filter(|index| index.is_finite())
                    .map(|index| (index * 1e9).round() / 1e9 + 0.0);
                (requirement.probability, requirement.violation) =
                    (Some(own.probability().into()), Some(own.violation().into()));
                (requirement.reliability_index, requirement.binds) =
                    (Some(index_of(own)), Some(standing.binds[place]));
            }
        }
    }

    fn best_alone(&self, requirement: usize, interrupt: Interrupt) -> Enclosure {
        match self.problem.requirements.len() as u64 {
            1 => self.best_scenario().1,
            count => self.enclose_alone(
                Question::best_case,
                (requirement, PARTS_WORK / count),
                interrupt,
            ),
        }
    }

    fn enclose_alone(
        &self,
        case: fn(Formula, &[f64], &[Until]) -> Question,
        (requirement, work): (usize, u64),
        interrupt: Interrupt,
    ) -> Enclosure {
        // Planning alone would cost more.
        if interrupt() || work < 300 * self.problem.graph.len() as u64 {
            return Enclosure::UNKNOWN;
        }
        let question = case(
            Formula::Requirement(requirement),
            self.point(),
            &[Until::relative(0.01)],
        );
        self.full_context()
            .answer(question, work, interrupt)
            .enclosure()
    }

    /// Why the result is less than was asked for.
    fn why(&self, reason: StopReason, requirements: &[Requirement]) -> Option<String> {
        let is_wide = !self.goal.narrow().holds_of(self.best());
        match (reason, &self.standing) {
            _ if self.is_search_left_out => Some(NO_SEARCH_WARNING.into()),
            (_, Some(standing)) if standing.runs_away => Some(RUNAWAY_WARNING.into()),
            (StopReason::Stalled, Some(standing))
                if standing.is_proved && self.problem.options.optimality_gap.is_none() =>
            {
                Some(LOOSE_WARNING.into())
            }
            (StopReason::Converged, Some(standing))
                if self.problem.options.optimality_gap.is_none()
                    && standing.room() > WIDE_OPTIMUM =>
            {
                Some(LOCAL_WARNING.into())
            }
            (StopReason::Stalled | StopReason::TimeLimit | StopReason::MemoryLimit, None)
                if let warning @ Some(_) = self.ranges_warning() =>
            {
                warning
            }
            (StopReason::Stalled, Some(_)) => Some(UNDECIDED_WARNING.into()),
            (StopReason::Stalled, None) if is_wide => Some(stall_warning(self.best())),
            (StopReason::TimeLimit | StopReason::MemoryLimit, None) if is_wide => {
                self.doubt_warning(requirements)
            }
            _ => None,
        }
    }

    fn doubt_warning(&self, requirements: &[Requirement]) -> Option<String> {
        let graph = &self.problem.graph;
        let mut reads_them = Vec::with_capacity(graph.len());
        for node in graph.nodes() {
            let reads = node
                .variable()
                .is_some_and(|variable| self.coupled.contains(&variable));
            reads_them.push(reads || node.operands().any(|id| reads_them[id.index()]));
        }
        let rank = |&(requirement, part): &(&Requirement, &model::Requirement)| {
            f64::from(u8::from(reads_them[part.formula.index()])) * 2.0
                + requirement.violation_share_estimate
        };
        let (_, worst) = requirements
            .iter()
            .zip(&self.problem.requirements)
            .max_by(|a, b| rank(a).total_cmp(&rank(b)))?;
        let variables = match self.coupled.len() {
            0 => String::new(),
            1 => ", with 1 random variable".into(),
            count => format!(", with {count} random variables that could not be taken apart"),
        };
        Some(format!(
            "the bounds are still {:.1e} apart; most of that seems to lie in {}{variables}",
            self.best().width(),
            worst.quoted()
        ))
    }
}

/// An infinite end is left out.
pub(super) fn open(lower: f64, upper: f64) -> OpenBounds {
    let is_finite = |end: &f64| end.is_finite();
    OpenBounds {
        lower: Some(lower)
            .filter(is_finite)
            .map(decimal::printable_below)
            .filter(is_finite),
        upper: Some(upper)
            .filter(is_finite)
            .map(decimal::printable_above)
            .filter(is_finite),
    }
}

pub(super) fn index_of(enclosure: Enclosure) -> OpenBounds {
    if enclosure.violation().hi == 0.0 || enclosure.probability().hi == 0.0 {
        return OpenBounds {
            lower: None,
            upper: None,
        };
    }
    let index = enclosure.reliability_index();
    open(index.lo, index.hi)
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
