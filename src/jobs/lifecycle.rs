//! Every change that a job can undergo. The store applies each within one transaction.

use serde::Serialize;
use serde_json::json;
use time::UtcDateTime;
use uuid::Uuid;

use super::job::timestamp;
use super::ledger::Ledger;
use super::{EventKind, Job, MAX_CRASHES, Report, Run, Status, StoredEvent};
use crate::recovery::CONTRADICTION;
use crate::solve::best;
use crate::{Solution, StopReason};

/// Who has been handed a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, sqlx::Type)]
#[sqlx(rename_all = "lowercase")]
pub enum Holder {
    /// A worker in the server's own process.
    Local,
    /// The JetStream work queue, or a worker that took the job from it.
    Fleet,
}

impl Holder {
    /// What a message calls it.
    pub fn process(self) -> &'static str {
        match self {
            Self::Local => "the server",
            Self::Fleet => "a worker",
        }
    }
}

/// A job with the bookkeeping that clients do not see.
#[derive(Debug, sqlx::FromRow)]
pub struct Record {
    #[sqlx(flatten)]
    pub job: Job,
    pub holder: Option<Holder>,
    pub attempt: i64,
    pub crashes: i64,
    pub last_event: i64,
    pub is_sweep: bool,
    /// Of a sweep, while the store is changing it.
    #[sqlx(skip)]
    pub ledger: Option<Ledger>,
    /// Of a sweep that the store has changed: the attempts that are out.
    #[sqlx(skip)]
    pub batches: Vec<i64>,
    /// The events added since the record was read.
    #[sqlx(skip)]
    pub new_events: Vec<StoredEvent>,
}

impl Record {
    pub fn new(name: Option<String>) -> Self {
        let mut record = Self {
            job: Job {
                id: Uuid::now_v7().to_string(),
                name,
                status: Status::Queued,
                created_at: timestamp(UtcDateTime::now()),
                started_at: None,
                finished_at: None,
                result: None,
                progress: None,
                error: None,
            },
            holder: None,
            attempt: 0,
            crashes: 0,
            last_event: 0,
            is_sweep: false,
            ledger: None,
            batches: Vec::new(),
            new_events: Vec::new(),
        };
        record.enter(Status::Queued);
        record
    }

    /// The job's latest run.
    pub fn run(&self) -> Run {
        Run {
            job: self.job.id.clone(),
            attempt: self.attempt,
        }
    }

    /// Whether `attempt` is a run that the job is waiting for.
    pub fn awaits(&self, attempt: i64) -> bool {
        (self.holder.is_some() && self.attempt == attempt)
            || (self.batches.contains(&attempt) && !self.job.status.is_final())
    }

    pub fn hand_to(&mut self, holder: Holder) {
        self.holder = Some(holder);
        self.attempt += 1;
        if holder == Holder::Local {
            self.start();
        }
    }

    /// Takes in a worker's report. A stale run can add what it proved, finish the job with a
    /// complete answer or show a proof wrong, and nothing else. A final job never changes.
    pub fn hear(&mut self, attempt: i64, report: &Report) {
        if self.job.status.is_final() {
            return;
        }
        if self.is_sweep {
            return self.with_ledger(|record, ledger| record.hear_batch(ledger, attempt, report));
        }
        if let Some(reason) = self.contradiction(report) {
            return self.withdraw(reason);
        }
        let current = self.awaits(attempt);
        match report {
            Report::Bound(solution) => self.raise(solution),
            Report::Finished(last) if last.stop_reason != Some(StopReason::Cancelled) => {
                self.conclude(last, Status::Succeeded);
            }
            // It was stopped, but only a cancellation that is stored may end the job.
            Report::Finished(last) => {
                self.raise(last);
                self.hear(attempt, &Report::Released);
            }
            Report::Points(_) => {}
            _ if !current => {}
            Report::Started => self.start(),
            Report::Failed(reason) => self.fail(reason.clone()),
            Report::Lost if self.job.status == Status::Running => self.crashed(),
            Report::Released | Report::Lost => self.requeue(),
        }
    }

    /// Cancels the job, unless the last reports of a run end it otherwise.
    pub fn cancel_after(&mut self, attempt: i64, reports: &[Report]) {
        if self.is_sweep {
            return self.with_ledger(|record, ledger| record.cancel_sweep(ledger));
        }
        for report in reports {
            match report {
                Report::Finished(last)
                    if last.stop_reason == Some(StopReason::Cancelled)
                        && self.awaits(attempt)
                        && self.contradiction(report).is_none() =>
                {
                    self.conclude(last, Status::Cancelled);
                }
                Report::Released => {}
                _ => self.hear(attempt, report),
            }
        }
        if self.job.status.is_final() {
            return;
        }
        if let Some(result) = &mut self.job.result {
            result.stop_reason = Some(StopReason::Cancelled);
        }
        self.finish(Status::Cancelled);
    }

    fn with_ledger(&mut self, edit: impl FnOnce(&mut Self, &mut Ledger)) {
        let mut ledger = self.ledger.take().expect("the store has read it");
        edit(self, &mut ledger);
        self.ledger = Some(ledger);
    }

    /// The process that was solving this job went down.
    fn crashed(&mut self) {
        self.crashes += 1;
        if self.crashes < MAX_CRASHES {
            self.requeue();
        } else {
            let process = self.holder.unwrap_or(Holder::Local).process();
            self.fail(format!(
                "{process} went down {MAX_CRASHES} times while solving this job"
            ));
        }
    }

    /// Within the run that reports, or between it and what is stored.
    fn contradiction(&self, report: &Report) -> Option<String> {
        match (report, &self.job.result) {
            (Report::Failed(reason), _) => reason.contains(CONTRADICTION).then(|| reason.clone()),
            (Report::Bound(new) | Report::Finished(new), Some(stored)) => {
                best::contradict(stored, new)
                    .then(|| format!("{CONTRADICTION}: those of two runs of this job"))
            }
            _ => None,
        }
    }

    fn requeue(&mut self) {
        self.holder = None;
        if self.job.status == Status::Running {
            self.enter(Status::Queued);
        }
    }

    pub(super) fn start(&mut self) {
        if self.job.status == Status::Queued {
            self.note_start();
            self.enter(Status::Running);
        }
    }

    fn note_start(&mut self) {
        let now = || timestamp(UtcDateTime::now());
        self.job.started_at.get_or_insert_with(now);
    }

    fn raise(&mut self, solution: &Solution) {
        if let Some(best) = best::improved(self.job.result.as_ref(), solution) {
            self.emit(EventKind::Bound, &best);
            self.job.result = Some(best);
        }
    }

    fn conclude(&mut self, last: &Solution, status: Status) {
        let result = best::concluded(self.job.result.as_ref(), last);
        self.note_start();
        self.raise(&result);
        self.job.result = Some(result);
        self.finish(status);
    }

    /// One of two proofs is wrong, and it may be the one that is stored.
    pub(super) fn withdraw(&mut self, reason: String) {
        self.job.result = None;
        self.fail(reason);
    }

    pub(super) fn fail(&mut self, reason: String) {
        self.job.error = Some(reason);
        self.finish(Status::Failed);
    }

    pub(super) fn finish(&mut self, status: Status) {
        self.holder = None;
        self.job.finished_at = Some(timestamp(UtcDateTime::now()));
        self.enter(status);
        self.emit(EventKind::Done, &self.job.clone());
    }

    fn enter(&mut self, status: Status) {
        self.job.status = status;
        self.emit(EventKind::Status, &json!({ "status": status }));
    }

    pub(super) fn emit(&mut self, kind: EventKind, data: &impl Serialize) {
        self.last_event += 1;
        self.new_events.push(StoredEvent {
            id: self.last_event,
            kind,
            data: serde_json::to_string(data).expect("events are plain data"),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::best::tests::{solution, stopped};

    /// A job on its second attempt, whose first proved 0.5.
    fn rerun() -> Record {
        let mut record = Record::new(None);
        record.hand_to(Holder::Local);
        record.hear(1, &Report::Bound(solution(1.0, 0.5, 1.0, 1.0)));
        record.hear(1, &Report::Released);
        record.hand_to(Holder::Local);
        record.new_events.clear();
        record
    }

    fn reports() -> [Report; 6] {
        let low = solution(2.0, 0.25, 1.0, 1.0);
        [
            Report::Started,
            Report::Bound(low.clone()),
            Report::Finished(stopped(low, StopReason::Cancelled)),
            Report::Failed("late".into()),
            Report::Released,
            Report::Lost,
        ]
    }

    #[test]
    fn a_stale_run_cannot_cancel_fail_release_or_lower_a_job() {
        let mut record = rerun();
        for report in reports() {
            record.hear(1, &report);
        }
        assert!(record.awaits(2));
        assert!(record.new_events.is_empty());
    }

    #[test]
    fn a_stale_run_may_deliver_a_complete_answer() {
        let mut record = rerun();
        let last = stopped(solution(1.0, 0.75, 0.75, 1.0), StopReason::Converged);
        record.hear(1, &Report::Finished(last.clone()));
        assert_eq!(record.job.status, Status::Succeeded);
        assert_eq!(record.job.result, Some(last));
    }

    #[test]
    fn a_stopped_run_ends_its_job_only_together_with_the_cancellation() {
        let last = stopped(solution(1.0, 0.75, 0.875, 1.0), StopReason::Cancelled);
        let report = Report::Finished(last.clone());
        let (mut alone, mut together) = (rerun(), rerun());
        alone.hear(2, &report);
        assert_eq!(alone.job.status, Status::Queued);
        assert_eq!(alone.job.result.unwrap().probability, last.probability);
        together.cancel_after(2, &[report]);
        assert_eq!(together.job.status, Status::Cancelled);
        assert_eq!(together.job.result, Some(last));
    }

    #[test]
    fn a_contradiction_from_any_run_fails_the_job_and_withdraws_its_result() {
        let lower = solution(1.0, 0.125, 0.25, 1.0);
        for report in [
            Report::Failed(format!("the solver panicked: {CONTRADICTION}: in one run")),
            Report::Bound(lower.clone()),
            Report::Finished(stopped(lower.clone(), StopReason::Converged)),
            Report::Finished(stopped(lower, StopReason::Cancelled)),
        ] {
            let mut records = [(); 3].map(|()| rerun());
            records[0].hear(1, &report);
            records[1].hear(2, &report);
            records[2].cancel_after(2, &[report]);
            for Record { job, .. } in records {
                assert_eq!((job.status, job.result), (Status::Failed, None));
                assert!(job.error.unwrap().contains(CONTRADICTION));
            }
        }
    }

    #[test]
    fn any_other_failure_keeps_the_result() {
        let mut record = rerun();
        record.hear(2, &Report::Failed("the solver panicked".into()));
        assert_eq!(record.job.status, Status::Failed);
        assert_eq!(record.job.result.unwrap().probability.lower, 0.5);
    }

    #[test]
    fn only_a_lost_run_that_had_begun_counts_as_a_crash() {
        let mut record = Record::new(None);
        for (begins, crashes) in [(false, 0), (true, 1), (false, 1), (true, 2)] {
            record.hand_to(Holder::Fleet);
            if begins {
                record.hear(record.attempt, &Report::Started);
            }
            record.hear(record.attempt, &Report::Lost);
            record.hear(record.attempt, &Report::Lost);
            assert_eq!(
                (record.job.status, record.crashes),
                (Status::Queued, crashes)
            );
        }
    }

    #[test]
    fn a_final_job_never_changes() {
        let mut record = rerun();
        record.cancel_after(2, &[]);
        let settled = format!("{record:?}");
        let high = stopped(solution(1.0, 0.75, 0.75, 1.0), StopReason::Converged);
        let better = [Report::Bound(high.clone()), Report::Finished(high)];
        for report in reports().iter().chain(&better) {
            record.hear(2, report);
        }
        record.cancel_after(2, &reports());
        record.requeue();
        assert_eq!(format!("{record:?}"), settled);
    }
}
