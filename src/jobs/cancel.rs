//! Cancelling a job, either wholly or not at all.
//!
//! Only the request itself stores a cancellation, together with the worker's last bound. If that
//! write fails, the worker's report counts as handing the job back, and it runs again.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::mpsc;

use super::{Error, Job, Jobs, Purpose, Report, Run, Status, is_full, uninterrupted};

/// How long a cancellation waits for the worker's last and best bound.
const GRACE: Duration = Duration::from_millis(700);

/// For each run that is being cancelled, the way to the request that does it.
#[derive(Default)]
pub struct Cancellations(Mutex<HashMap<Run, mpsc::Sender<Vec<Report>>>>);

impl Cancellations {
    fn runs(&self) -> MutexGuard<'_, HashMap<Run, mpsc::Sender<Vec<Report>>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// If another request came first, the reports go to that one.
    fn expect(&self, run: Run) -> mpsc::Receiver<Vec<Report>> {
        let (sender, receiver) = mpsc::channel(1);
        let mut runs = self.runs();
        runs.retain(|_, earlier| !earlier.is_closed());
        runs.entry(run).or_insert(sender);
        receiver
    }

    /// Passes a run's last reports to the request that is cancelling it, and waits until that is over.
    pub async fn offer(&self, run: &Run, reports: &[Report]) {
        let request = self.runs().get(run).cloned();
        if let Some(request) = request.filter(|_| reports.iter().any(Report::ends_the_run)) {
            request.send(reports.to_vec()).await.ok();
            request.closed().await;
        }
    }
}

impl Jobs {
    /// Returns the job in its final state, which is another if it ended first.
    pub async fn cancel(self: Arc<Self>, owner: String, id: String) -> Result<Job, Error> {
        uninterrupted(async move {
            let record = self.record(&owner, &id).await?;
            if record.job.status.is_final() {
                return self.in_full(record.job).await;
            }
            let mut from_worker = self.cancellations.expect(record.run());
            let mut last = Vec::new();
            // A sweep's batches have already reported all but their last moment.
            if record.job.status == Status::Running && !record.is_sweep {
                // Where nothing can be stored, the job is not even disturbed.
                self.store.touch(Purpose::Control).await?;
                self.revoke(record.run());
                tokio::select! {
                    Some(reports) = from_worker.recv() => last = reports,
                    _ = self.wait(&owner, &id, GRACE) => {}
                }
            }
            let cancel = async |purpose, last: &[Report]| {
                self.change((&id, &[]), purpose, |stored| {
                    stored.cancel_after(record.attempt, last)
                })
                .await
            };
            let cancelled = match cancel(Purpose::Work(Report::bytes(&last)), &last).await {
                Err(error) if is_full(&error) => {
                    // The bound that is stored will do, unless the run has shown it wrong.
                    last.retain(|report| matches!(report, Report::Failed(_)));
                    cancel(Purpose::Control, &last).await
                }
                outcome => outcome,
            };
            let cancelled = cancelled?.ok_or(Error::NotFound)?;
            self.revoke(cancelled.run());
            self.in_full(cancelled.job).await
        })
        .await
    }
}
