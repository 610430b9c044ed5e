//! Every change that a sweep can undergo. Each of its batches is a run of its own.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::task::Portion;
use super::{EventKind, Holder, MAX_CRASHES, Record, Report, Status};
use crate::model::{Template, point_name};
use crate::recovery::CONTRADICTION;
use crate::solve::sweep::{Batch, Findings, Layout, Schedule};
use crate::{Phase, Progress, Solution, StopReason};

/// A pause of more seconds between batches is time in the queue, and not of the time limit.
const LONGEST_PAUSE: f64 = 0.05;
/// The most seconds that a sweep may owe to other jobs, and that they may owe to it.
const MOST_OWING: f64 = 2.0;
const MOST_OWED: f64 = 10.0;
/// Until it has run for so many seconds, a sweep goes before older ones.
const YOUTH: f64 = 2.0;
/// A batch keeps the time limit itself, unless it has waited in NATS. So late, it is stopped.
const OVERTIME: f64 = 0.3;

/// A sweep that has not ended.
#[derive(Debug)]
pub struct Ledger {
    pub schedule: Schedule,
    pub template: Template,
    pub tally: Tally,
    /// By attempt.
    pub batches: BTreeMap<i64, Handout>,
    pub draft: Draft,
}

/// What one transaction has read and changed.
#[derive(Debug, Default)]
pub struct Draft {
    /// Of the points that its reports name.
    pub results: BTreeMap<usize, Option<Solution>>,
    pub points: BTreeSet<usize>,
    pub attempts: BTreeSet<i64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tally {
    /// The time in which some batch was at work. Batches that overlap count once.
    seconds: f64,
    time_limit: f64,
    trials: u64,
    boxes: u64,
    /// The most batches that have run side by side since a worker was last lost.
    lanes: usize,
    /// By point: how often its batch has gone down with its process.
    losses: BTreeMap<usize, i64>,
    /// These two are Unix times.
    touched_at: f64,
    pub owed_at: f64,
}

/// A batch that is out.
#[derive(Debug, sqlx::FromRow)]
pub struct Handout {
    pub attempt: i64,
    pub holder: Holder,
    /// The sweep's seconds when a worker began it.
    pub since: Option<f64>,
    /// Those whose turns have not ended.
    #[sqlx(json)]
    pub points: Vec<usize>,
}

pub fn unix_time() -> f64 {
    (SystemTime::UNIX_EPOCH.elapsed()).map_or(0.0, |time| time.as_secs_f64())
}

impl Tally {
    pub fn new(layout: &Layout) -> Self {
        Self {
            seconds: 0.0,
            time_limit: layout.time_limit,
            trials: 0,
            boxes: 0,
            lanes: 1,
            losses: BTreeMap::new(),
            touched_at: 0.0,
            owed_at: unix_time() + MOST_OWING,
        }
    }

    pub fn is_young(&self) -> bool {
        self.seconds < YOUTH
    }

    /// The sweep's, when a batch is known to have got to so many seconds.
    pub fn progress(&self, phase: Phase, seconds: f64) -> Progress {
        Progress {
            phase,
            seconds: self.seconds.max(seconds),
            trials: self.trials,
            boxes: self.boxes,
        }
    }

    pub fn is_overtime(&self, seconds: f64) -> bool {
        seconds >= self.time_limit + OVERTIME
    }

    /// Moves the clock on to at least so many seconds. It runs on its workers' word, so that
    /// neither a lost one nor a server that is down uses up the time limit.
    fn advance(&mut self, seconds: f64) {
        let now = unix_time();
        let pause =
            Some(now - self.touched_at).filter(|pause| (0.0..LONGEST_PAUSE).contains(pause));
        let gain = (seconds - self.seconds).max(pause.unwrap_or(0.0));
        (self.seconds, self.touched_at) = (self.seconds + gain, now);
        // Each second that it runs pays for itself, and for one of waiting.
        self.owed_at = (self.owed_at + 2.0 * gain).clamp(now - MOST_OWED, now + MOST_OWING);
    }
}

impl Ledger {
    pub fn is_ready(&self) -> bool {
        !self.schedule.due(self.tally.seconds).is_empty()
    }

    /// The batches that a worker has begun.
    fn running(&self) -> usize {
        self.batches
            .values()
            .filter(|each| each.since.is_some())
            .count()
    }

    /// A point that has twice been in a lost batch is in one of its own, to take the blame alone.
    fn next_batch(&mut self) -> Batch {
        let Tally {
            seconds,
            lanes,
            losses,
            ..
        } = &self.tally;
        let mut due = self.schedule.due(*seconds);
        let is_suspect = |point: &usize| losses.get(point) == Some(&(MAX_CRASHES - 1));
        if let Some(&suspect) = due.iter().find(|point| is_suspect(point)) {
            due = vec![suspect];
        }
        self.schedule
            .batch_of(&due, *seconds, *lanes)
            .unwrap_or_default()
    }

    fn begin(&mut self, attempt: i64) {
        if let Some(batch) = self.batches.get_mut(&attempt) {
            self.tally.advance(0.0);
            batch.since.get_or_insert(self.tally.seconds);
            self.tally.lanes = self.tally.lanes.max(self.running());
        }
    }

    /// Returns the points whose results have changed, or one at which two contradict each other.
    fn learn(&mut self, attempt: i64, findings: &Findings) -> Result<BTreeSet<usize>, usize> {
        let mut batch = self.batches.get_mut(&attempt);
        if let Some(since) = batch.as_ref().and_then(|batch| batch.since) {
            self.tally.advance(since + findings.seconds);
        }
        let mut changed = BTreeSet::new();
        for visit in &findings.visits {
            let point = visit.point;
            let Some(result) = self.draft.results.get_mut(&point) else {
                continue;
            };
            let has_changed = self.schedule.learn(visit, result).map_err(|_| point)?;
            changed.extend(has_changed.then_some(point));
            if let (Some(batch), Some(ending)) = (&mut batch, &visit.ending)
                && let Some(place) = batch.points.iter().position(|&each| each == point)
            {
                batch.points.remove(place);
                self.schedule.count_turn(visit);
                self.schedule.set_out([point], false);
                self.draft.points.insert(point);
                self.tally.losses.remove(&point);
                self.tally.trials += ending.trials;
                self.tally.boxes += ending.boxes;
            }
        }
        self.draft.points.extend(&changed);
        Ok(changed)
    }

    fn take_back(&mut self, attempt: i64) -> Option<Handout> {
        let batch = self.batches.remove(&attempt)?;
        self.schedule.set_out(batch.points.iter().copied(), false);
        Some(batch)
    }

    /// Fails once a point has been lost too often.
    fn lose(&mut self, attempt: i64) -> Result<(), String> {
        let Some(batch) = self
            .take_back(attempt)
            .filter(|batch| batch.since.is_some())
        else {
            return Ok(());
        };
        self.tally.lanes = self.running().max(1);
        for point in batch.points {
            let losses = self.tally.losses.entry(point).or_default();
            *losses += 1;
            if *losses >= MAX_CRASHES {
                let (process, point) = (batch.holder.process(), self.name_of(point));
                return Err(format!(
                    "{process} went down {MAX_CRASHES} times while solving this job at {point}"
                ));
            }
        }
        Ok(())
    }

    fn name_of(&self, point: usize) -> String {
        point_name(&self.schedule.layout.grid.at(point))
    }

    fn is_over(&self) -> bool {
        let is_late = self.tally.seconds >= self.tally.time_limit;
        (is_late && self.running() == 0) || (self.batches.is_empty() && !self.is_ready())
    }
}

impl Record {
    /// Also says how often any of the batch's points has been lost.
    pub fn hand_batch_to(&mut self, holder: Holder, ledger: &mut Ledger) -> (Portion, i64) {
        let batch = ledger.next_batch();
        self.attempt += 1;
        let (attempt, points) = (self.attempt, Vec::from_iter(batch.points()));
        let losses = points
            .iter()
            .filter_map(|point| ledger.tally.losses.get(point));
        let losses = losses.copied().max().unwrap_or(0);
        let handout = Handout {
            attempt,
            holder,
            since: None,
            points,
        };
        ledger.batches.insert(attempt, handout);
        ledger.draft.attempts.insert(attempt);
        if holder == Holder::Local {
            self.hear_batch(ledger, attempt, &Report::Started);
        }
        let template = ledger.template.clone();
        (Portion { template, batch }, losses)
    }

    /// A batch that was given up can add what it proved or show a proof wrong, and nothing else.
    pub fn hear_batch(&mut self, ledger: &mut Ledger, attempt: i64, report: &Report) {
        ledger.draft.attempts.insert(attempt);
        match report {
            Report::Failed(reason) if reason.contains(CONTRADICTION) => {
                return self.withdraw(reason.clone());
            }
            Report::Points(findings) => match ledger.learn(attempt, findings) {
                Ok(changed) => self.show_points(ledger, &changed),
                Err(point) => {
                    let point = ledger.name_of(point);
                    return self
                        .withdraw(format!("{CONTRADICTION}: those of two turns at {point}"));
                }
            },
            _ if !ledger.batches.contains_key(&attempt) => return,
            Report::Started => {
                ledger.begin(attempt);
                return self.start();
            }
            Report::Released => drop(ledger.take_back(attempt)),
            Report::Lost => {
                if let Err(reason) = ledger.lose(attempt) {
                    return self.fail(reason);
                }
            }
            Report::Failed(reason) => return self.fail(reason.clone()),
            Report::Bound(_) | Report::Finished(_) => {
                return self.fail("a worker took a sweep for one problem; upgrade it".into());
            }
        }
        if ledger.is_over() {
            self.end_sweep(ledger, StopReason::TimeLimit, Status::Succeeded);
        }
    }

    pub fn cancel_sweep(&mut self, ledger: &Ledger) {
        match self.job.result {
            Some(_) => self.end_sweep(ledger, StopReason::Cancelled, Status::Cancelled),
            None => self.finish(Status::Cancelled),
        }
    }

    fn show_points(&mut self, ledger: &Ledger, changed: &BTreeSet<usize>) {
        if changed.is_empty() {
            return;
        }
        let result = |&point: &usize| Some((point, ledger.draft.results.get(&point)?.as_ref()?));
        let mut news =
            (ledger.schedule).news(ledger.tally.seconds, changed.iter().filter_map(result));
        self.emit(EventKind::Bound, &news);
        news.sweep.clear();
        self.job.result = Some(news);
    }

    fn end_sweep(&mut self, ledger: &Ledger, ending: StopReason, status: Status) {
        self.job.result = Some(ledger.schedule.summary(ledger.tally.seconds, Some(ending)));
        self.finish(status);
    }
}
