//! Strategies that join the search to the certifier.

mod answer;
mod auto;
pub mod best;
mod cheapest;
mod clock;
mod control;
#[cfg(feature = "service")]
mod cores;
mod estimation;
mod evidence;
mod extremes;
mod figures;
mod goal;
mod outputs;
mod paper;
mod proof;
mod race;
mod report;
mod robust;
mod run;
mod solution;
mod standing;
pub mod sweep;
#[cfg(test)]
mod tests;
#[cfg(feature = "service")]
mod unread;

pub use control::{Control, Event, Phase, Progress};
#[cfg(feature = "service")]
pub use cores::Cores;
pub use figures::{AtProbability, CdfPoint, Coverage, Extreme, Output, OutputEstimate, WorstCase};
pub use solution::{
    Bounds, Estimate, Extremes, OpenBounds, PointCounts, Requirement, Scenario, Sense, Solution,
    StopReason, SweepPoint, Verdict,
};

use self::clock::Clock;
use self::run::Run;
use self::standing::Standing;
use self::sweep::{Layout, Reader};
use crate::model::{Method, Problem};
use crate::search::Search;
use crate::{budget, estimate, recovery};

/// The share of the time limit by which a guide for the search must be made.
const GUIDE_ENDS: f64 = 0.1;

/// Finds the best design it can, and proves bounds on its probability.
///
/// This blocks until the problem's goal or time limit is reached or `control` is cancelled, and
/// works on the current rayon pool. `report` is called on the calling thread; the final result is
/// returned rather than reported. A sweep works on threads of its own, and takes the size of that pool
/// for the number of cores.
///
/// ```
/// use surebound::{Control, Problem, solve};
///
/// let problem = Problem::parse(r#"{
///     "parameters": {"x": {"min": 0, "max": 4}},
///     "random": {"y": {"distribution": "normal", "mean": 0, "std": 1}},
///     "constraint": "1 <= x + y <= 3"
/// }"#)?;
/// let solution = solve(&problem, &Control::default(), |_| {});
/// assert_eq!(solution.parameters["x"], 2.0);
/// assert!(solution.probability.lower > 0.6826);
/// # Ok::<(), surebound::ReadError>(())
/// ```
pub fn solve(problem: &Problem, control: &Control, mut report: impl FnMut(Event)) -> Solution {
    let Some(swept) = &problem.sweep else {
        return solve_one(problem, control, &mut report, &|_| true).0;
    };
    let read: Reader = &|at, interrupt| swept.template.problem_at(at, &swept.limits, interrupt);
    sweep::solve(Layout::of(problem, swept), read, control, &mut report)
}

/// Solves a problem that is no sweep. `is_explained` says after which endings the result is worth
/// an estimate and its requirements.
fn solve_one(
    problem: &Problem,
    control: &Control,
    report: &mut dyn FnMut(Event),
    is_explained: &dyn Fn(StopReason) -> bool,
) -> (Solution, Progress) {
    let clock = Clock::start(problem.options.time_limit, control);
    let is_over = || clock.is_past(1.0);
    let guide = || recovery::survive(|| estimate::guide(problem, &|| clock.is_past(GUIDE_ENDS)));
    let guide = budget::enforce(clock.alarm(), guide).flatten().flatten();
    let within = |search| Search::within(search, control.memory_limit() / 2, &is_over);
    let search = within(Search::new(guide.as_ref().unwrap_or(problem)));
    let sides = Vec::from_iter(Search::of_sides(problem).into_iter().map(within));
    let mut run = Run::new(problem, clock, (&search, &sides), report);
    let attempt = |run: &mut Run| {
        let strategy = || match (&run.problem.objective, problem.options.method) {
            _ if !run.has_one_design() && run.is_evidence_impossible() => StopReason::Stalled,
            (Some(objective), _) => cheapest::solve(run, objective),
            (None, Method::Auto) => auto::solve(run, &search),
            (None, Method::Paper) => paper::solve(run, &search),
        };
        budget::enforce(clock.alarm(), strategy).or_else(|| run.stop_reason())
    };
    let mut reason = attempt(&mut run);
    if reason == Some(StopReason::MemoryLimit) && run.falls_back_to_start() {
        reason = attempt(&mut run);
    }
    let reason = run.finish_best_case(reason.unwrap_or(StopReason::TimeLimit));
    let of_outputs = run.finish_outputs();
    let progress = run.progress.clone();
    let Some(cut) = [reason, of_outputs]
        .into_iter()
        .find(|&each| !is_explained(each))
    else {
        return (run.finish(reason, of_outputs), progress);
    };
    if let Some(objective) = &problem.objective {
        run.standing
            .get_or_insert_with(|| Standing::unknown(objective));
    }
    let stop_reason = Some(cut);
    (
        Solution {
            stop_reason,
            ..run.solution(false)
        },
        progress,
    )
}
