//! The least cost at a required reliability.
//!
//! The search finds the cheapest design by estimated reliability indices, and the certifier encloses
//! the true ones there. The difference corrects the estimates for the next round. Early rounds aim well
//! inside the demands, which is quick to prove, and later ones ever nearer to them. `floor` then
//! shows how little any design can cost.

mod aims;
mod floor;
mod rounds;

use self::aims::Aims;
use super::run::Run;
use super::standing::Standing;
use super::{Phase, StopReason};
use crate::model::{Objective, Problem};
use crate::numeric::{Constant, Interval};
use crate::proof::{Enclosure, Interrupt};
use crate::query::{Formula, Question, Until};
use crate::search::Designer;

/// An `optimum` that is wider than this share of the cost deserves a warning.
pub const WIDE_OPTIMUM: f64 = 0.01;
/// The share of a demand's probability that the first round leaves unused.
const FIRST_SLACK: f64 = 0.25;
/// The work on one demand, after which a round makes do with a wider enclosure. It then doubles.
const FIRST_PATIENCE: u64 = 300_000_000;
/// On finding out where in the ranges each demand does worst, before any search.
const SCENARIO_WORK: u64 = 30_000_000;
/// The planning that a first design still gets once the time is up, which decides its plainest demands.
const LATE_WORK: u64 = 20_000_000;

struct Solver<'r, 'a> {
    run: &'r mut Run<'a>,
    objective: &'a Objective,
    aims: Aims<'a>,
    patience: u64,
    /// The most that any question of a design has taken.
    dearest: u64,
    /// Spent since it was told to stop.
    late_work: u64,
}

/// What is proved of a demand at a design.
struct Finding {
    enclosure: Enclosure,
    /// Where in the ranges it is within that.
    point: Vec<f64>,
    /// Whether more work would be of no use.
    is_over: bool,
}

pub fn solve<'a>(run: &mut Run<'a>, objective: &'a Objective) -> StopReason {
    let (problem, clock, start) = (run.problem, run.clock, run.point().to_vec());
    let is_over = || clock.is_past(1.0);
    let mut solver = Solver {
        aims: Aims::new(
            problem,
            &objective.demands,
            vec![start.clone(); objective.demands.len()],
        ),
        run,
        objective,
        patience: FIRST_PATIENCE,
        dearest: 0,
        late_work: 0,
    };
    let is_started = problem
        .free_parameters()
        .iter()
        .any(|each| each.start.is_some());
    let is_start_open = is_started && !solver.try_design(start.clone());
    for demand in (0..objective.demands.len()).filter(|_| problem.has_ranges()) {
        let question =
            Question::worst_case(Formula::Demand(demand), &start, &[Until::relative(1.0)]);
        solver.aims.each[demand].scenario = solver.certify(question, SCENARIO_WORK).point;
    }
    let pinned = problem
        .has_ranges()
        .then(|| solver.run.search.problem.in_scenario(&start));
    let (designer, starts) = solver
        .search(
            pinned.as_ref().unwrap_or(solver.run.search.problem),
            &is_over,
        )
        .unzip();
    let starts =
        starts.map(|starts| [starts, Vec::from_iter(is_started.then(|| start.clone()))].concat());
    let is_tight = (designer.as_ref().zip(starts))
        .is_some_and(|(designer, starts)| solver.close_in(designer, starts));
    // A start is not given up for being hard to decide.
    if is_start_open {
        while solver.is_cheaper(&start) && !is_over() && !solver.try_design(start.clone()) {
            solver.patience = solver.patience.saturating_mul(4);
        }
    }
    if solver.run.standing.is_none() {
        solver.try_design(solver.run.point().to_vec());
    }
    solver.bound_below(designer.as_ref(), is_tight)
}

impl Solver<'_, '_> {
    /// The search and its best starts, unless there is no time or no room for it.
    fn search<'s>(
        &mut self,
        problem: &'s Problem,
        interrupt: Interrupt<'s>,
    ) -> Option<(Designer<'s>, Vec<Vec<f64>>)> {
        self.run.prepare(1.0).then_some(())?;
        let levels = self.aims.levels(FIRST_SLACK);
        let search = |_: &mut Run| {
            let designer = Designer::new(problem, interrupt)?;
            let starts = designer.promising(&levels);
            Some((designer, starts))
        };
        self.run.guess(search).flatten()
    }

    fn certify(&mut self, question: Question, patience: u64) -> Finding {
        let run = &mut *self.run;
        let clock = run.clock;
        let is_over = || clock.is_past(1.0);
        let is_late = is_over();
        if is_late && (run.standing.is_some() || self.late_work > LATE_WORK) {
            return Finding {
                enclosure: Enclosure::UNKNOWN,
                point: question.designs.point().to_vec(),
                is_over: true,
            };
        }
        run.progress.phase = Phase::Certifying;
        let mut inquiry = run.context(2).ask(question, &is_over);
        self.late_work += u64::from(is_late) * inquiry.effort().work;
        inquiry.pursue(patience, &is_over, |before, inquiry| {
            run.account(before, inquiry.effort());
            run.tell();
            true
        });
        self.dearest = self.dearest.max(inquiry.effort().work);
        Finding {
            enclosure: inquiry.enclosure(),
            point: inquiry.point().to_vec(),
            is_over: inquiry.is_over(),
        }
    }

    fn is_met(&self, place: usize, point: &[f64], enclosure: Enclosure) -> bool {
        let (demand, clock) = (&self.objective.demands[place], self.run.clock);
        let exactly = |level| {
            self.run
                .context(2)
                .reaches((Formula::Demand(place), point), enclosure, level, &|| {
                    clock.is_past(1.0)
                })
        };
        (enclosure.meets(demand.level))
            .unwrap_or_else(|| demand.exact_level.as_ref().is_some_and(exactly))
    }

    /// Returns whether more work would tell no more about it.
    fn try_design(&mut self, point: Vec<f64>) -> bool {
        let (mut findings, mut is_refuted) = (Vec::new(), false);
        let has_proof = self
            .run
            .standing
            .as_ref()
            .is_some_and(|best| best.is_proved);
        for (place, demand) in self.objective.demands.iter().enumerate() {
            let question = Question::worst_case(
                Formula::Demand(place),
                &point,
                &[Until::Decided(demand.level)],
            );
            let found = self.certify(question, self.patience);
            is_refuted |= found.enclosure.meets(demand.level) == Some(false);
            if is_refuted && has_proof {
                return true;
            }
            findings.push(found);
        }
        let is_over = is_refuted || findings.iter().all(|each| each.is_over);
        self.offer(point, findings, None, false);
        is_over
    }

    fn cost(&self, point: &[f64]) -> Interval {
        let (problem, graph) = (self.run.problem, &self.run.problem.graph);
        let design = Vec::from_iter(problem.constants(point).iter().map(Constant::enclosure));
        graph.enclose(&graph.reachable(&[self.objective.cost]), &design)
    }

    /// Than the best design that is proved, if there is one.
    fn is_cheaper(&self, point: &[f64]) -> bool {
        let best = self.run.standing.as_ref().filter(|best| best.is_proved);
        best.is_none_or(|best| self.cost(point).hi < best.cost.lo)
    }

    /// Keeps a design if it is the best so far. `binds` is known only of one that the search has found. Returns whether it is proved.
    fn offer(
        &mut self,
        point: Vec<f64>,
        findings: Vec<Finding>,
        binds: Option<Vec<bool>>,
        runs_away: bool,
    ) -> bool {
        let (demands, cost) = (&self.objective.demands, self.cost(&point));
        let (enclosures, scenarios): (Vec<_>, Vec<_>) = findings
            .into_iter()
            .map(|each| (each.enclosure, each.point))
            .unzip();
        let is_proved = cost.is_bounded()
            && self.run.problem.nearest_allowed(&point) == point
            && (0..demands.len()).all(|place| self.is_met(place, &point, enclosures[place]));
        let excess = |enclosures: &[Enclosure]| -> f64 {
            let each = enclosures.iter().zip(demands);
            each.map(|(each, demand)| {
                (each.violation().hi - demand.level.most_violation.lo).max(0.0)
            })
            .sum()
        };
        let is_best =
            self.run
                .standing
                .as_ref()
                .is_none_or(|best| match (best.is_proved, is_proved) {
                    (true, _) => is_proved && cost.hi <= best.cost.hi,
                    (false, _) => is_proved || excess(&enclosures) < excess(&best.enclosures),
                });
        let before = self.run.standing.as_mut();
        if is_best {
            let floor = before.as_ref().map_or(f64::NEG_INFINITY, |best| best.floor);
            let binds = (binds.or_else(|| Some(before?.binds.clone())))
                .unwrap_or_else(|| vec![false; demands.len()]);
            self.run.adopt(
                point,
                Standing {
                    enclosures,
                    scenarios,
                    binds,
                    is_proved,
                    cost,
                    floor,
                    runs_away,
                },
            );
        } else if let Some((best, binds)) = before
            .zip(binds)
            .filter(|(best, _)| is_proved && !best.binds.contains(&true))
        {
            best.binds = binds;
        }
        is_proved
    }
}
