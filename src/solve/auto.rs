//! The default strategy: search from many starts, polish the best, and certify it.

use rayon::prelude::*;

use super::race::Race;
use super::run::Run;
use super::{Phase, StopReason, proof, robust};
use crate::numeric::Interval;
use crate::query::{Formula, Question};
use crate::search::{Aim, CLEAR_LEAD, Candidate, Finding, Polisher, Search, shortlist, winner};

/// The shares of the time limit by which each phase must end, to leave time for certifying.
pub const SEARCH_ENDS: f64 = 0.4;
pub const POLISH_ENDS: f64 = 0.65;
/// Trials that run side by side.
const WAVE: usize = 10;
/// How many designs get a rough polish.
const SEMIFINALISTS: usize = 8;
/// How many leaders begin their rough polish at once when a wave sets a record.
const EARLY_POLISHES: usize = 2;
/// The work on an early bound; and on one that, if it holds, leaves nothing to search for.
const EARLY_WORK: u64 = 1_500_000;
const HOPEFUL_WORK: u64 = 100_000_000;
/// The work on the designs that a search has found, before anything else is done with the best.
pub const FIRST_RACE: u64 = 4 * EARLY_WORK;
/// The work that the certifier may lend to polishing.
const CORRECTION_WORK: u64 = 200_000_000;

/// The lowest log odds so far, give or take noise.
#[derive(Default)]
struct Record(Option<f64>);

impl Record {
    /// Log odds that break the record become the record.
    fn is_broken_by(&mut self, log_odds: f64, aim: Aim) -> bool {
        let beats = |record| log_odds < record - CLEAR_LEAD || log_odds <= aim.good_enough();
        let is_broken = self.0.is_none_or(beats);
        if is_broken {
            self.0 = Some(log_odds);
        }
        is_broken
    }
}

pub fn solve(run: &mut Run, search: &Search) -> StopReason {
    let mut race = Race::default();
    let mut search = Some(search).filter(|_| !run.has_one_design() && run.prepare(SEARCH_ENDS));
    if let Some(own) = search {
        if run.problem.has_ranges() {
            run.guess(|run| robust::search(run, &mut race));
            search = None;
        } else {
            find(run, own, &mut race);
        }
        if !run.goal.needs_proof() {
            race.run(run, FIRST_RACE);
            proof::glance(run, &mut race, search);
        }
    }
    if run.goal.needs_proof() {
        proof::prove(run, &mut race, search)
    } else {
        race.finish(run)
    }
}

/// Enters the designs that a search finds.
pub fn find(run: &mut Run, search: &Search, race: &mut Race) {
    run.guess(|run| {
        if let Some(found) = explore(run, search, race) {
            polish(run, search, race, found);
        }
    });
}

/// Runs the trials. `None` if there is no need or no time to go on from them.
fn explore<'a>(run: &mut Run, search: &'a Search, race: &mut Race) -> Option<Vec<Finding<'a>>> {
    let (clock, aim) = (run.clock, run.goal.aim);
    let interrupt = || clock.is_past(SEARCH_ENDS);
    if run
        .problem
        .parameters
        .iter()
        .any(|parameter| parameter.start.is_some() && !parameter.is_pinned)
    {
        race.enter(run, search.first_point(), f64::INFINITY);
        race.run(run, EARLY_WORK);
    }
    let trials: Vec<usize> = (0..run.problem.options.aloe.trials).collect();
    let (mut found, mut done) = (Vec::<Finding>::new(), 0);
    let (mut raw, mut entered) = (Record::default(), Record::default());
    for wave in std::iter::once(&trials[..1]).chain(trials[1..].chunks(WAVE)) {
        run.progress.phase = Phase::Searching;
        let trial =
            |&index: &usize| (index == 0 || !interrupt()).then(|| search.trial(index, &interrupt));
        let candidates: Vec<Candidate> = wave
            .par_iter()
            .with_min_len(search.grain(wave.len()))
            .with_max_len(1)
            .filter_map(trial)
            .collect();
        run.progress.trials += candidates.len() as u64;
        done += wave.len();
        found.extend(candidates.into_iter().map(Finding::from));
        found = shortlist(found, SEMIFINALISTS);
        if done < trials.len() && raw.is_broken_by(found[0].raw.log_odds, aim) {
            let leaders = found.par_iter_mut().take(EARLY_POLISHES);
            leaders.for_each(|finding| _ = finding.begin(search, aim, &interrupt));
            let best = found
                .iter_mut()
                .min_by(|a, b| a.log_odds().total_cmp(&b.log_odds()));
            if let Some(best) = best.filter(|best| entered.is_broken_by(best.log_odds(), aim)) {
                let best = best.begin(search, aim, &interrupt);
                best.anneal(aim, &interrupt);
                let best = best.rounded(aim, &interrupt);
                let is_hopeful = best.log_odds <= aim.tolerance.ln();
                race.enter(run, best.point, best.log_odds);
                race.run(run, if is_hopeful { HOPEFUL_WORK } else { EARLY_WORK });
            }
        }
        run.tell();
        let was_hurried = run.note_hurry(SEARCH_ENDS);
        if run.stop_reason().is_some() || run.best().violation().hi <= aim.tolerance {
            return None;
        }
        if was_hurried {
            break;
        }
    }
    Some(found)
}

fn polish<'a>(run: &mut Run, search: &'a Search, race: &mut Race, found: Vec<Finding<'a>>) {
    let (clock, aim) = (run.clock, run.goal.aim);
    let interrupt = || clock.is_past(POLISH_ENDS);
    run.progress.phase = Phase::Polishing;
    let peak = winner(search, found, aim, &interrupt);
    race.forget_estimates();
    run.tell();
    if run
        .problem
        .parameters
        .iter()
        .any(|each| each.allowed.is_some())
    {
        let candidate = search
            .stepped(peak.point.clone(), aim, &interrupt)
            .unwrap_or(peak);
        race.enter(run, candidate.point, candidate.log_odds);
    } else {
        let (mut polisher, mut budget) = (Polisher::fine(search, peak, aim), CORRECTION_WORK);
        polisher.anneal(aim, &interrupt);
        let Candidate {
            point, log_odds, ..
        } = polisher.rounded(aim, &interrupt);
        let certified = |points: &[Vec<f64>]| certified_log_odds(run, points, &mut budget);
        let corrected = polisher.corrected(aim, &interrupt, certified);
        race.enter(run, corrected.rounded(aim, &interrupt).point, log_odds);
        race.enter(run, point, log_odds + 1e-9);
    }
    run.note_hurry(POLISH_ENDS);
}

/// The log odds at each point, from an enclosure as narrow as was asked for. `None` if they are
/// too dear to take differences of within the budget.
fn certified_log_odds(run: &Run, points: &[Vec<f64>], budget: &mut u64) -> Option<Vec<Interval>> {
    let (problem, goal, clock) = (run.problem, run.goal, run.clock);
    let most = (*budget).min(CORRECTION_WORK / 4) / (problem.parameters.len() as u64 + 1);
    let (context, interrupt) = (run.context(2 * points.len().max(1)), || {
        clock.is_past(POLISH_ENDS)
    });
    let certify = |point: &Vec<f64>| {
        let inquiry = context.answer(
            Question::at(Formula::Constraint, point, &[goal.narrow()]),
            most,
            &interrupt,
        );
        let enclosure = inquiry.enclosure();
        let log_odds = enclosure.violation().ln() - enclosure.probability().ln();
        inquiry
            .is_over()
            .then_some((log_odds, inquiry.effort().work))
    };
    (most > 0).then_some(())?;
    let Some(found) = points.par_iter().map(certify).collect::<Option<Vec<_>>>() else {
        *budget = 0;
        return None;
    };
    *budget = budget.saturating_sub(found.iter().map(|(_, work)| work).sum());
    let bounded = |(range, _): (Interval, u64)| range.is_bounded().then_some(range);
    found.into_iter().map(bounded).collect()
}
