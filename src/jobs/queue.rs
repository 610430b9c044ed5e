//! The workers' side of [`Jobs`]: handing jobs out and hearing back.

use std::borrow::Cow;
use std::time::Duration;

use tokio::sync::broadcast;

use super::{
    Choice, Claim, EventKind, Holder, Jobs, MAX_CRASHES, Purpose, Record, Report, Run, Status,
    Task, is_full,
};
use crate::Progress;

const STORAGE_RETRY: Duration = Duration::from_millis(500);

impl Jobs {
    /// Takes back the jobs that the last server left with workers that are gone. With `fleet`,
    /// remote workers carry on with theirs.
    pub async fn recover(&self, fleet: bool) -> sqlx::Result<()> {
        for run in self.held_by(Holder::Local).await? {
            let lose = |record: &mut Record| record.hear(run.attempt, &Report::Lost);
            self.change((&run.job, &[]), Purpose::Control, lose).await?;
            tracing::warn!(
                job_id = run.job,
                "the server went down while solving this job"
            );
        }
        if !fleet {
            self.take_back(Holder::Fleet).await?;
        }
        Ok(())
    }

    /// The same, trying for as long as storage fails.
    pub async fn recover_in_time(&self, fleet: bool) {
        while self.recover(fleet).await.is_err() {
            tokio::time::sleep(STORAGE_RETRY).await;
        }
    }

    /// Returns all of a holder's jobs to the queue, without blame.
    pub async fn take_back(&self, holder: Holder) -> sqlx::Result<()> {
        for run in self.held_by(holder).await? {
            self.reclaim(&run).await?;
        }
        Ok(())
    }

    /// Returns a job to the queue, if it is still waiting for this run.
    pub async fn reclaim(&self, run: &Run) -> sqlx::Result<()> {
        let release = |record: &mut Record| record.hear(run.attempt, &Report::Released);
        self.change((&run.job, &[]), Purpose::Control, release)
            .await
            .map(drop)
    }

    pub async fn held_by(&self, holder: Holder) -> sqlx::Result<Vec<Run>> {
        self.store.held_by(holder).await
    }

    pub async fn hand_out(&self, holder: Holder, choice: Choice) -> sqlx::Result<Option<Task>> {
        // A second batch in NATS would only stand in front of other jobs.
        let most_at_hand = match holder {
            Holder::Local => self.settings.lanes,
            Holder::Fleet => 1,
        };
        let Some(claim) = self.store.claim(holder, choice, most_at_hand).await? else {
            return Ok(None);
        };
        let Claim {
            mut record,
            problem,
            portion,
            crashes,
        } = claim;
        self.announce(&mut record);
        Ok(Some(Task {
            run: record.run(),
            problem,
            memory_limit: self.settings.memory_limit
                / if record.is_sweep { most_at_hand } else { 1 },
            portion,
            suspect: match holder {
                Holder::Local => crashes > 0,
                // Machines are lost for many reasons, and each job that runs alone idles a whole
                // worker, so only the run that could fail the job does.
                Holder::Fleet => crashes == MAX_CRASHES - 1,
            },
        }))
    }

    /// Resolves when [`Jobs::hand_out`] is worth another try. Only one task may wait here.
    pub async fn queue_moved(&self) {
        self.queue_moved.notified().await;
    }

    /// Stores a worker's reports, and keeps trying for as long as storage fails.
    pub async fn hear(&self, run: &Run, reports: &[Report]) {
        let (points, mut reports) = (Report::points(reports), Cow::Borrowed(reports));
        let record = loop {
            self.cancellations.offer(run, &reports).await;
            let purpose = Purpose::Work(Report::bytes(&reports));
            let hear_all = |record: &mut Record| {
                reports
                    .iter()
                    .for_each(|report| record.hear(run.attempt, report))
            };
            match self.change((&run.job, &points), purpose, hear_all).await {
                Ok(record) => break record,
                Err(error) => {
                    tracing::error!(job_id = run.job, %error, "cannot store a report");
                    if is_full(&error) {
                        reports = Report::without_earlier_bounds(&reports).into();
                    }
                }
            }
            tokio::time::sleep(STORAGE_RETRY).await;
        };
        let awaited = record.is_some_and(|record| record.awaits(run.attempt));
        if !awaited && !reports.iter().any(Report::ends_the_run) {
            self.revoke(run.clone());
        }
    }

    /// Shows a run's progress. A run that nobody waits for has missed its revocation, and gets
    /// another.
    pub async fn hear_progress(&self, run: &Run, progress: Progress) {
        if !matches!(self.store.awaits(run).await, Ok(false)) {
            return self.feed.publish_progress(&run.job, progress);
        }
        match self.store.batch_clock(run).await {
            Ok(Some((tally, Some(since)))) if !tally.is_overtime(since + progress.seconds) => {
                let progress = tally.progress(progress.phase, since + progress.seconds);
                self.feed.publish_progress(&run.job, progress);
            }
            Ok(Some((_, None))) | Err(_) => {}
            Ok(_) => self.revoke(run.clone()),
        }
    }

    /// The runs that are to stop, from now on.
    pub fn revocations(&self) -> broadcast::Receiver<Run> {
        self.revocations.subscribe()
    }

    pub(super) fn revoke(&self, run: Run) {
        self.revocations.send(run).ok();
    }

    pub(super) async fn change(
        &self,
        (id, points): (&str, &[usize]),
        purpose: Purpose,
        edit: impl FnOnce(&mut Record),
    ) -> sqlx::Result<Option<Record>> {
        let mut record = self.store.update((id, points), purpose, edit).await?;
        if let Some(record) = &mut record {
            self.announce(record);
        }
        Ok(record)
    }

    fn announce(&self, record: &mut Record) {
        let (progress, job) = (record.job.progress.take(), &record.job);
        // A job that starts makes room in the backlog.
        let mut moved = record.holder.is_none();
        for mut event in record.new_events.drain(..) {
            moved |= event.kind == EventKind::Status && record.holder == Some(Holder::Fleet);
            if event.kind == EventKind::Done {
                let (status, error) = (job.status, job.error.as_deref());
                tracing::info!(job_id = job.id, %status, error, "job ended");
                finished_counter(status).increment(1);
                if let Some(result) = &job.result {
                    metrics::histogram!("surebound_solve_seconds").record(result.seconds);
                }
                if job.has_points() {
                    // Whoever follows the job reads its points from the store.
                    event.data.clear();
                }
                for &attempt in &record.batches {
                    self.revoke(Run {
                        job: job.id.clone(),
                        attempt,
                    });
                }
            }
            self.feed.publish(&job.id, event);
        }
        if let Some(progress) = progress.filter(|_| job.status == Status::Running) {
            self.feed.publish_progress(&job.id, progress);
        }
        if moved {
            self.queue_moved.notify_one();
        }
    }
}

pub fn finished_counter(outcome: Status) -> metrics::Counter {
    metrics::counter!("surebound_jobs_finished_total", "outcome" => outcome.to_string())
}
