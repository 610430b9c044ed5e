//! Tasks for workers in the server's own process.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{Mutex, broadcast};
use tokio_util::sync::CancellationToken;

use super::{Choice, Holder, Jobs, Lease, Report, Run, Source, Task};
use crate::Progress;

pub struct Local(pub Arc<Jobs>);

pub struct LocalLease {
    jobs: Arc<Jobs>,
    run: Run,
    revocations: Mutex<broadcast::Receiver<Run>>,
}

impl Local {
    /// A job that has never run, if there is one.
    pub async fn newcomer(&self) -> Option<(Task, LocalLease)> {
        self.try_take(Choice::Newcomer).await.ok().flatten()
    }

    /// Resolves when a job has been submitted since the last call.
    pub async fn arrival(&self) {
        self.0.arrived.notified().await;
    }

    async fn try_take(&self, choice: Choice) -> sqlx::Result<Option<(Task, LocalLease)>> {
        // Subscribed before the job can be seen to run, so that no cancellation is missed.
        let revocations = Mutex::new(self.0.revocations());
        let task = self.0.hand_out(Holder::Local, choice).await;
        let task =
            task.inspect_err(|error| tracing::error!(%error, "cannot take a job from the queue"))?;
        Ok(task.map(|task| {
            let lease = LocalLease {
                jobs: self.0.clone(),
                run: task.run.clone(),
                revocations,
            };
            (task, lease)
        }))
    }
}

impl Source for Local {
    type Lease = LocalLease;

    async fn take(&mut self, shutdown: &CancellationToken) -> Option<(Task, LocalLease)> {
        while !shutdown.is_cancelled() {
            match self.try_take(Choice::Next { backlog: u32::MAX }).await {
                Ok(Some(taken)) => return Some(taken),
                Ok(None) => shutdown.run_until_cancelled(self.0.queue_moved()).await?,
                Err(_) => {
                    let pause = tokio::time::sleep(Duration::from_secs(1));
                    shutdown.run_until_cancelled(pause).await?;
                }
            }
        }
        None
    }
}

impl Lease for LocalLease {
    async fn progress(&self, progress: Progress) {
        self.jobs.hear_progress(&self.run, progress).await;
    }

    async fn report(&self, reports: Vec<Report>) {
        self.jobs.hear(&self.run, &reports).await;
    }

    async fn revoked(&self) {
        let mut revocations = self.revocations.lock().await;
        loop {
            match revocations.recv().await {
                Ok(run) if run != self.run => {}
                // One that was missed is sent again at the next sign of life.
                Err(RecvError::Lagged(_)) => {}
                Ok(_) | Err(RecvError::Closed) => return,
            }
        }
    }
}
