//! The design whose worst case over the ranges is best.
//!
//! The search is run for the values at which some design has done worst, and the certifier finds where the new design does
//! worst. That goes on until it is a known place. Where several bind, they are then balanced against each other.

use super::auto::{self, FIRST_RACE, POLISH_ENDS, SEARCH_ENDS};
use super::goal::Goal;
use super::race::Race;
use super::run::Run;
use crate::distribution::normal_score;
use crate::model::graph::Id;
use crate::model::{Demand, Objective, Problem, Reliability};
use crate::numeric::Interval;
use crate::proof::Enclosure;
use crate::query::{Formula, Inquiry, Question, Until};
use crate::search::{Designer, Level, Search};

const MOST_ROUNDS: usize = 8;
const BALANCINGS: usize = 3;
/// On each question that only steers, and how closely a worst case is then looked for.
const STEERING_WORK: u64 = 200_000_000;
const ROUGH: f64 = 0.1;
/// Values that differ by less than this share of each range are taken to be one place.
const NEAR: f64 = 0.03;
/// By how many spreads a deterministic requirement is aimed to hold.
const CLEARANCE: f64 = 1e-7;

/// Whether two points have about the same values in the ranges.
pub fn are_near(problem: &Problem, a: &[f64], b: &[f64]) -> bool {
    (problem.ranges())
        .all(|axis| (a[axis] - b[axis]).abs() <= NEAR * problem.parameters[axis].domain.width())
}

pub fn search(run: &mut Run, race: &mut Race) {
    let (problem, start) = (run.problem, run.point().to_vec());
    if problem
        .free_parameters()
        .iter()
        .any(|each| each.start.is_some())
    {
        race.enter(run, start.clone(), f64::INFINITY);
    }
    let rough = [run.goal.narrow(), Until::relative(ROUGH)];
    let mut scenarios = vec![
        steered(
            run,
            Question::worst_case(Formula::Constraint, &start, &rough),
        )
        .point()
        .to_vec(),
    ];
    for _ in 0..MOST_ROUNDS {
        let mut design = likeliest(run, &scenarios);
        if scenarios.len() > 1 {
            race.enter(run, design.clone(), f64::INFINITY);
            design = balanced(run, design, &scenarios);
        }
        let worst = steered(
            run,
            Question::worst_case(Formula::Constraint, &design, &rough),
        );
        race.forget_estimates();
        race.enter(run, design.clone(), 0.0);
        run.offer(&design, &worst);
        if scenarios
            .iter()
            .any(|known| are_near(problem, known, worst.point()))
            || run.note_hurry(POLISH_ENDS)
            || run.stop_reason().is_some()
        {
            return;
        }
        scenarios.push(worst.point().to_vec());
    }
}

fn steered(run: &mut Run, question: Question) -> Inquiry {
    let clock = run.clock;
    let inquiry = run
        .context(2)
        .answer(question, STEERING_WORK, &|| clock.is_past(POLISH_ENDS));
    run.account(Default::default(), inquiry.effort());
    inquiry
}

/// The design at which the constraint is likeliest to hold in all of these scenarios at once.
fn likeliest(run: &mut Run, scenarios: &[Vec<f64>]) -> Vec<f64> {
    let (whole, clock) = (run.search.problem, run.clock);
    let mut problem = whole.in_scenario(&scenarios[scenarios.len() - 1]);
    let copy =
        |point: &Vec<f64>| whole.formula_in_scenario(&mut problem.graph, whole.constraint, point);
    let copies = Vec::from_iter(scenarios.iter().map(copy));
    (problem.constraint, problem.outputs) = (problem.graph.all(copies), Vec::new());
    let is_over = || clock.is_past(1.0);
    let search = Search::new(&problem).within(run.memory_limit() / 2, &is_over);
    let (mut unheard, mut race) = (drop, Race::default());
    let mut inner = Run::new(&problem, clock, (&search, &[]), &mut unheard);
    inner.goal = Goal::new(&problem).without_proof();
    inner.estimation.give_up();
    if inner.prepare(SEARCH_ENDS) {
        auto::find(&mut inner, &search, &mut race);
        race.run(&mut inner, FIRST_RACE);
    }
    run.progress.trials += inner.progress.trials;
    (run.cut_short, run.has_fault) = (
        run.cut_short.or(inner.cut_short),
        run.has_fault || inner.has_fault,
    );
    run.problem
        .nearest_allowed(race.favourite().unwrap_or(inner.point()))
}

fn index(found: Enclosure) -> f64 {
    normal_score(found.probability().mid(), found.violation().mid())
}

/// The design nearby whose least index among these scenarios is highest.
fn balanced(run: &mut Run, mut design: Vec<f64>, scenarios: &[Vec<f64>]) -> Vec<f64> {
    let (whole, clock) = (run.problem, run.clock);
    let (problem, interrupt) = (as_demands(run.search.problem.in_scenario(&design)), || {
        clock.is_past(POLISH_ENDS)
    });
    let (Some(designer), Some(objective)) =
        (Designer::new(&problem, &interrupt), &problem.objective)
    else {
        return design;
    };
    let level = |(demand, point): (usize, &Vec<f64>)| Level {
        demand,
        scenario: point[whole.ranges()].to_vec(),
        focus: None,
        wanted: CLEARANCE,
        play: 0.0,
    };
    let places = (0..objective.demands.len())
        .flat_map(|demand| scenarios.iter().map(move |point| (demand, point)));
    let (mut levels, mut best) = (
        Vec::from_iter(places.map(level)),
        (f64::NEG_INFINITY, design.clone()),
    );
    for round in 0..=BALANCINGS {
        let certified = |point: &Vec<f64>| {
            let question = Question::at(
                Formula::Constraint,
                &whole.joined(&design, point),
                &[run.goal.narrow()],
            );
            index(steered(run, question).enclosure())
        };
        let indices = Vec::from_iter(scenarios.iter().map(certified));
        let least = indices.iter().copied().fold(f64::INFINITY, f64::min);
        if least > best.0 {
            best = (least, design.clone());
        }
        if round == BALANCINGS || !least.is_finite() || interrupt() {
            break;
        }
        // The estimates are moved onto the certified indices, less the least of those.
        for (level, index) in levels.iter_mut().zip(indices) {
            level.wanted += Some(designer.surplus(&design, level) - (index - least))
                .filter(|each| each.is_finite())
                .unwrap_or(0.0);
        }
        design = whole.nearest_allowed(&designer.balanced(&design, &levels));
    }
    best.1
}

/// With no cost, and a demand for the random requirements together and then for each of the others.
fn as_demands(mut problem: Problem) -> Problem {
    let is_random = problem.graph.randomness();
    let parts = problem.requirements.iter().map(|each| each.formula);
    let (random, walls): (Vec<Id>, Vec<Id>) = parts.partition(|part| is_random[part.index()]);
    let demand = |(place, formula): (usize, Id)| Demand {
        formula,
        is_random: place == 0,
        level: Reliability {
            least_probability: Interval::ONE,
            most_violation: Interval::ZERO,
        },
        exact_level: None,
        requirements: Vec::new(),
    };
    let demands = [problem.graph.all(random)]
        .into_iter()
        .chain(walls)
        .enumerate()
        .map(demand)
        .collect();
    problem.objective = Some(Objective {
        cost: problem.graph.constant(0),
        is_maximised: false,
        demands,
    });
    problem
}
