//! The paper's Algorithm 2: ALOE from each of many random starts, and every result certified with
//! plain boxes.
//!
//! All trials get a coarse bound before any gets the full tolerance. The outcome is the same, but
//! a job that runs out of time has then spent it on the best.

use rayon::prelude::*;

use super::race::{Contender, Race};
use super::run::Run;
use super::{Phase, StopReason, proof};

use crate::search::Search;

const COARSE_WORK: u64 = 2_000_000;

pub fn solve(run: &mut Run, search: &Search) -> StopReason {
    let (clock, trials) = (run.clock, run.problem.options.aloe.trials);
    let searches = !run.problem.parameters.is_empty() && run.has_room_to_search();
    let trials: Vec<usize> = (0..if searches { trials } else { 1 }).collect();
    let mut found = Vec::new();
    for wave in trials.chunks(rayon::current_num_threads()) {
        let trial = |&index: &usize| {
            if searches {
                search.paper_trial(index, &|| clock.is_past(0.9))
            } else {
                search.first_point()
            }
        };
        let points = wave
            .par_iter()
            .with_min_len(search.grain(wave.len()))
            .map(trial);
        let points = run.guess(|_| points.collect());
        for point in points.unwrap_or_else(|| vec![search.first_point()]) {
            run.progress.trials += 1;
            let contender = certified(run, point.clone(), COARSE_WORK);
            found.push((contender.enclosure().probability().lo, point));
            if let Some(reason) = run.stop_reason() {
                return reason;
            }
        }
        if run.note_hurry(0.9) {
            break;
        }
    }
    if run.goal.needs_proof() {
        return proof::prove(run, &mut Race::default(), None);
    }
    run.progress.phase = Phase::Certifying;
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut outcome = None;
    for (_, point) in found {
        let contender = certified(run, point, u64::MAX);
        if let Some(reason) = run.stop_reason() {
            return reason;
        }
        if contender.leads(run) {
            outcome = contender.outcome();
        }
    }
    outcome.unwrap_or(StopReason::Stalled)
}

fn certified(run: &mut Run, point: Vec<f64>, work: u64) -> Contender {
    let mut contender = Contender::new(run, point, 0.0);
    contender.inquiry.set_memory_limit(run.memory_limit());
    loop {
        contender.refine(run);
        if contender.work() >= work || contender.outcome().is_some() || run.stop_reason().is_some()
        {
            return contender;
        }
    }
}
