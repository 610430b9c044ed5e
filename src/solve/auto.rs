//! The default strategy: search from many starts, polish the best few, and race them.

use std::borrow::Borrow;

use rayon::prelude::*;

use super::race::{Race, as_printed};
use super::run::Run;
use super::{Phase, StopReason, proof};
use crate::certify::{Certifier, Interrupt, Mode};
use crate::numeric::Interval;
use crate::search::{Aim, Candidate, Polisher, Search, shortlist};

/// The shares of the time limit by which each phase must end, to leave time for certifying.
const SEARCH_ENDS: f64 = 0.4;
const POLISH_ENDS: f64 = 0.65;
/// Trials that run side by side.
const WAVE: usize = 10;
/// How many designs get a rough polish, and at most a fine one.
const SEMIFINALISTS: usize = 8;
const FINALISTS: usize = 2;
/// How many leaders get their rough polish at once when a wave sets a record.
const EARLY_POLISHES: usize = 2;
/// A difference in estimated log odds that is more than noise.
const CLEAR_LEAD: f64 = 0.1;
/// The work on an early bound; and on one that, if it holds, leaves nothing to search for.
const EARLY_WORK: u64 = 1_500_000;
const HOPEFUL_WORK: u64 = 100_000_000;
/// The work that the certifier may lend to polishing.
const CORRECTION_WORK: u64 = 200_000_000;

/// The end of a trial. It is ranked as it came, and roughly polished at most once.
struct Finding<'a> {
    raw: Candidate,
    polisher: Option<Polisher<'a>>,
}

impl Borrow<Candidate> for Finding<'_> {
    fn borrow(&self) -> &Candidate {
        &self.raw
    }
}

impl<'a> Finding<'a> {
    /// Its rough polish, with the first stage done.
    fn begin(&mut self, search: &'a Search, aim: Aim, interrupt: Interrupt) -> &mut Polisher<'a> {
        let rough = || Polisher::rough(search, self.raw.point.clone());
        let polisher = self.polisher.get_or_insert_with(rough);
        polisher.begin(aim, interrupt);
        polisher
    }

    /// The better of what came and what polishing made of it.
    fn best(&self) -> Candidate {
        let polished = self.polisher.as_ref().map(Polisher::candidate);
        let better = polished.filter(|polished| polished.log_odds < self.raw.log_odds);
        better.unwrap_or_else(|| self.raw.clone())
    }
}

/// The lowest log odds so far, give or take noise.
#[derive(Default)]
struct Record(Option<f64>);

impl Record {
    /// Takes note of it if so.
    fn is_beaten_by(&mut self, log_odds: f64, aim: Aim) -> bool {
        let beats = |record| log_odds < record - CLEAR_LEAD || log_odds <= aim.good_enough();
        let is_beaten = self.0.is_none_or(beats);
        if is_beaten {
            self.0 = Some(log_odds);
        }
        is_beaten
    }
}

pub fn solve(run: &mut Run, search: &Search) -> StopReason {
    let mut race = Race::new(Mode::Full);
    if !run.problem.parameters.is_empty() {
        if let Some(found) = explore(run, search, &mut race) {
            polish(run, search, &mut race, found);
        }
        if !run.goal.needs_proof() {
            race.run(run, 4 * EARLY_WORK);
            proof::glance(run, &mut race, search);
        }
    }
    if run.goal.needs_proof() {
        proof::prove(run, &mut race, Some(search))
    } else {
        race.finish(run)
    }
}

/// Runs the trials. `None` if there is no need or no time to go on from them.
fn explore<'a>(run: &mut Run, search: &'a Search, race: &mut Race) -> Option<Vec<Finding<'a>>> {
    let (clock, aim) = (run.clock, run.goal.aim);
    let interrupt = || clock.is_past(SEARCH_ENDS);
    if run
        .problem
        .parameters
        .iter()
        .any(|parameter| parameter.start.is_some())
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
        let candidates: Vec<Candidate> = wave.par_iter().filter_map(trial).collect();
        run.progress.trials += candidates.len() as u64;
        done += wave.len();
        found.extend(candidates.into_iter().map(|raw| Finding {
            raw,
            polisher: None,
        }));
        found = shortlist(found, SEMIFINALISTS);
        if done < trials.len() && raw.is_beaten_by(found[0].raw.log_odds, aim) {
            let leaders = found.par_iter_mut().take(EARLY_POLISHES);
            let begun = leaders.map(|finding| finding.begin(search, aim, &interrupt));
            let best = begun.min_by(|a, b| a.log_odds().total_cmp(&b.log_odds()));
            if let Some(best) = best.filter(|best| entered.is_beaten_by(best.log_odds(), aim)) {
                best.anneal(aim, &interrupt);
                let best = best.rounded(aim, &interrupt);
                let is_hopeful = best.log_odds <= aim.tolerance.ln();
                race.enter(run, best.point, best.log_odds);
                race.run(run, if is_hopeful { HOPEFUL_WORK } else { EARLY_WORK });
            }
        }
        run.tell();
        run.was_hurried |= interrupt();
        if run.stop_reason().is_some() || run.best().violation().hi <= aim.tolerance {
            return None;
        }
        if run.was_hurried {
            break;
        }
    }
    Some(found)
}

fn polish<'a>(run: &mut Run, search: &'a Search, race: &mut Race, found: Vec<Finding<'a>>) {
    let (clock, aim) = (run.clock, run.goal.aim);
    let interrupt = || clock.is_past(POLISH_ENDS);
    run.progress.phase = Phase::Polishing;
    let finalists = finalists(search, found, aim, &interrupt);
    run.tell();
    let fine = |candidate: Candidate| {
        let mut polisher = Polisher::fine(search, candidate, aim);
        polisher.anneal(aim, &interrupt);
        (polisher.rounded(aim, &interrupt), polisher)
    };
    let mut polishers: Vec<(Candidate, Polisher)> = finalists.into_par_iter().map(fine).collect();
    polishers.sort_by(|a, b| a.0.log_odds.total_cmp(&b.0.log_odds));
    for (place, (candidate, polisher)) in polishers.into_iter().enumerate() {
        if place == 0 {
            let mut budget = CORRECTION_WORK;
            let corrected = polisher.corrected(aim, &interrupt, |points: &[Vec<f64>]| {
                certified_log_odds(run, points, &mut budget)
            });
            race.enter(
                run,
                corrected.rounded(aim, &interrupt).point,
                candidate.log_odds,
            );
        }
        race.enter(run, candidate.point, candidate.log_odds + 1e-9);
    }
    run.was_hurried |= interrupt();
}

/// Polishes the semifinalists roughly, and returns those that earn a fine polish.
fn finalists<'a>(
    search: &'a Search,
    mut found: Vec<Finding<'a>>,
    aim: Aim,
    interrupt: Interrupt,
) -> Vec<Candidate> {
    let begun = found
        .par_iter_mut()
        .map(|finding| finding.begin(search, aim, interrupt));
    let mut begun: Vec<&mut Polisher> = begun.collect();
    begun.sort_by(|a, b| a.log_odds().total_cmp(&b.log_odds()));
    let mut distinct: Vec<&mut Polisher> = Vec::new();
    for polisher in begun {
        if !distinct
            .iter_mut()
            .any(|better| better.shares_peak_with(polisher))
        {
            distinct.push(polisher);
        }
    }
    distinct
        .into_par_iter()
        .for_each(|polisher| polisher.anneal(aim, interrupt));
    let mut finalists = shortlist(found.iter().map(Finding::best).collect(), FINALISTS);
    let best = finalists[0].log_odds;
    finalists.retain(|each| each.log_odds <= best + CLEAR_LEAD);
    finalists
}

/// The log odds at each point, from an enclosure as narrow as was asked for. `None` if they are
/// too dear to take differences of within the budget.
fn certified_log_odds(run: &Run, points: &[Vec<f64>], budget: &mut u64) -> Option<Vec<Interval>> {
    let (problem, goal, clock) = (run.problem, run.goal, run.clock);
    let most = (*budget).min(CORRECTION_WORK / 4) / (problem.parameters.len() as u64 + 1);
    let memory_limit = run.memory_limit() / (2 * points.len().max(1));
    let interrupt = || clock.is_past(POLISH_ENDS);
    let certify = |point: &Vec<f64>| {
        let parameters = as_printed(point);
        let mut certifier =
            Certifier::new(problem, &parameters, Mode::Full, memory_limit, &interrupt);
        while !goal.is_narrow(certifier.enclosure()) && certifier.halt().is_none() {
            (certifier.effort().work <= most && !interrupt()).then_some(())?;
            certifier.refine(&interrupt);
        }
        let enclosure = certifier.enclosure();
        let log_odds = enclosure.violation().ln() - enclosure.probability().ln();
        Some((log_odds, certifier.effort().work))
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
