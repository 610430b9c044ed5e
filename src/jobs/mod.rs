//! Jobs from submission to deletion: what clients may ask, the queue, the store and the workers.

mod cancel;
#[cfg(debug_assertions)]
mod fault;
mod feed;
mod follow;
mod idempotency;
mod job;
mod ledger;
mod lifecycle;
mod local;
mod pool;
mod queue;
pub mod shelf;
mod solver;
mod store;
mod task;
mod upkeep;
mod worker;

use std::sync::Arc;
use std::time::Duration;

use serde_json::value::RawValue;
use tokio::sync::{Notify, broadcast};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

pub use feed::Notice;
pub use idempotency::IdempotencyKey;
pub use job::{Accepted, EventKind, Job, Status, StoredEvent};
pub use lifecycle::Holder;
pub use local::Local;
pub use pool::Pool;
pub use solver::{News, Solver};
pub use store::{Choice, Store, back_up, create_private, is_full};
pub use task::{Lease, Report, Run, Source, Task};

use crate::Progress;
use crate::model::Template;
use crate::solve::sweep::Layout;
use cancel::Cancellations;
use feed::Feed;
use lifecycle::Record;
use store::{Claim, Earlier, Inserted, Purpose};
use task::MAX_CRASHES;

/// The characters of a job's name that are logged.
const LOGGED_NAME: usize = 100;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no such job")]
    NotFound,
    #[error("the job is {0}; cancel it first")]
    Unfinished(Status),
    #[error("the queue is full: {0} of your jobs are waiting")]
    QueueFull(u32),
    #[error("this Idempotency-Key was already used for another problem")]
    KeyReused,
    #[error("the server is shutting down")]
    ShuttingDown,
    #[error(transparent)]
    Storage(#[from] sqlx::Error),
}

pub struct Settings {
    /// Queued jobs per owner.
    pub max_queued: u32,
    /// Working memory of a job, in bytes.
    pub memory_limit: usize,
    /// How many batches of a sweep may share that memory in this process.
    pub lanes: usize,
    /// How long finished jobs are kept; for ever if `None`.
    pub retention: Option<Duration>,
}

/// A valid problem on its way into the queue.
pub struct Submission {
    pub owner: String,
    pub idempotency_key: Option<IdempotencyKey>,
    pub name: Option<String>,
    pub problem: Accepted,
    pub sweep: Option<(Layout, Template)>,
}

/// All of a server's jobs. To everyone but its owner, a job does not exist.
pub struct Jobs {
    store: Store,
    settings: Settings,
    feed: Feed,
    /// Signalled when there may be a job to hand out, or room for one.
    queue_moved: Notify,
    /// Signalled at each submission.
    arrived: Notify,
    revocations: broadcast::Sender<Run>,
    cancellations: Cancellations,
    shutdown: CancellationToken,
}

impl Jobs {
    pub fn new(store: Store, settings: Settings, shutdown: CancellationToken) -> Arc<Self> {
        for outcome in Status::FINAL {
            queue::finished_counter(outcome).increment(0);
        }
        Arc::new(Self {
            store,
            settings,
            feed: Feed::default(),
            queue_moved: Notify::new(),
            arrived: Notify::new(),
            revocations: broadcast::Sender::new(1024),
            cancellations: Cancellations::default(),
            shutdown,
        })
    }

    /// Returns once the job is stored durably.
    pub async fn submit(self: Arc<Self>, submission: Submission) -> Result<Job, Error> {
        if self.shutdown.is_cancelled() {
            return Err(Error::ShuttingDown);
        }
        uninterrupted(async move {
            let limit = self.settings.max_queued;
            match self.store.insert(&submission, limit).await? {
                Inserted::New(job) => {
                    let cut = |name: &str| String::from_iter(name.chars().take(LOGGED_NAME));
                    let name = job.name.as_deref().map(cut);
                    tracing::info!(job_id = job.id, ?name, "job accepted");
                    self.queue_moved.notify_one();
                    self.arrived.notify_one();
                    Ok(job)
                }
                Inserted::Earlier(earlier) => self.repeated(earlier).await,
                Inserted::QueueFull => Err(Error::QueueFull(limit)),
            }
        })
        .await
    }

    /// The job that an earlier submission with this key made.
    pub async fn retry(
        &self,
        owner: &str,
        key: &IdempotencyKey,
        text: &str,
    ) -> Result<Option<Job>, Error> {
        match self.store.earlier(owner, key, text).await? {
            Some(earlier) => self.repeated(earlier).await.map(Some),
            None => Ok(None),
        }
    }

    pub async fn get(&self, owner: &str, id: &str) -> Result<Job, Error> {
        self.in_full(self.record(owner, id).await?.job).await
    }

    /// The newest jobs that are older than the one named by `before`, and whether there are more.
    pub async fn list(
        &self,
        owner: &str,
        status: Option<Status>,
        before: Option<&str>,
        limit: u32,
    ) -> Result<(Vec<Job>, bool), Error> {
        let (jobs, has_more) = self.store.list(owner, status, before, limit).await?;
        let jobs = jobs.into_iter().map(|job| self.with_progress(job));
        Ok((jobs.collect(), has_more))
    }

    pub async fn problem(&self, owner: &str, id: &str) -> Result<Accepted, Error> {
        self.store.problem(owner, id).await?.ok_or(Error::NotFound)
    }

    pub async fn bounds(&self, owner: &str, id: &str) -> Result<Vec<Box<RawValue>>, Error> {
        self.record(owner, id).await?;
        Ok(self.store.bounds(id).await?)
    }

    pub async fn delete(&self, owner: &str, id: &str) -> Result<(), Error> {
        let status = self.record(owner, id).await?.job.status;
        if !status.is_final() {
            return Err(Error::Unfinished(status));
        }
        Ok(self.store.delete(id).await?)
    }

    /// Succeeds if a submission could be stored now.
    pub async fn ready(&self) -> Result<(), Error> {
        if self.shutdown.is_cancelled() {
            return Err(Error::ShuttingDown);
        }
        Ok(self.store.probe().await?)
    }

    /// How many jobs are queued, and how many are running.
    pub async fn unfinished(&self) -> Result<(u32, u32), Error> {
        Ok(self.store.unfinished().await?)
    }

    async fn record(&self, owner: &str, id: &str) -> Result<Record, Error> {
        self.store.record(owner, id).await?.ok_or(Error::NotFound)
    }

    async fn repeated(&self, earlier: Earlier) -> Result<Job, Error> {
        let job = earlier.has_same_text.then_some(earlier.job);
        self.in_full(job.ok_or(Error::KeyReused)?).await
    }

    async fn in_full(&self, job: Job) -> Result<Job, Error> {
        let job = self.store.with_points(job).await?;
        Ok(self.with_progress(job.ok_or(Error::NotFound)?))
    }

    fn with_progress(&self, mut job: Job) -> Job {
        if job.status == Status::Running {
            job.progress = self.feed.progress(&job.id).or(Some(Progress::START));
        }
        job
    }
}

/// Runs `work` to its end even if the client hangs up, so that what is stored is also announced.
async fn uninterrupted<T: Send + 'static>(
    work: impl Future<Output = Result<T, Error>> + Send + 'static,
) -> Result<T, Error> {
    match tokio::spawn(work.in_current_span()).await {
        Ok(outcome) => outcome,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        Err(_) => Err(Error::ShuttingDown),
    }
}
