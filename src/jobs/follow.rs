//! Following a job: its history and then its news, without a gap or a repeat.

use std::sync::Arc;
use std::time::Duration;

use async_stream::try_stream;
use futures_util::{Stream, StreamExt};
use tokio::sync::broadcast::error::RecvError;

use super::{Error, EventKind, Job, Jobs, Notice};

impl Jobs {
    /// The job as soon as it ends, or as it is after `patience` or on shutdown.
    pub async fn wait(&self, owner: &str, id: &str, patience: Duration) -> Result<Job, Error> {
        let job = self.record(owner, id).await?.job;
        if job.status.is_final() || patience.is_zero() {
            return self.in_full(job).await;
        }
        let mut notices = self.feed.subscribe(id);
        // It may have ended just before the subscription began.
        if !self.record(owner, id).await?.job.status.is_final() {
            // The channel closes when the job ends.
            let ended = async { while !matches!(notices.recv().await, Err(RecvError::Closed)) {} };
            let ended = self.shutdown.run_until_cancelled(ended);
            tokio::time::timeout(patience, ended).await.ok();
        }
        self.get(owner, id).await
    }

    /// The job's events after the one numbered `after`, with progress between them, up to `done`
    /// or shutdown. `None` if the job has ended and there are no more.
    pub async fn follow(
        self: Arc<Self>,
        owner: &str,
        id: String,
        after: i64,
    ) -> Result<Option<impl Stream<Item = Result<Notice, Error>> + use<>>, Error> {
        let record = self.record(owner, &id).await?;
        if record.job.status.is_final() && after >= record.last_event {
            return Ok(None);
        }
        let shutdown = self.shutdown.clone().cancelled_owned();
        let notices = self.notices(id, after.min(record.last_event));
        Ok(Some(notices.take_until(shutdown)))
    }

    fn notices(
        self: Arc<Self>,
        id: String,
        mut seen: i64,
    ) -> impl Stream<Item = Result<Notice, Error>> {
        try_stream! {
            // Subscribing comes first: an event is then in the store, in the channel, or in both.
            let mut live = self.feed.subscribe(&id);
            // The store has no page for a job that was deleted meanwhile.
            while let Some(page) = self.store.events(&id, seen).await? {
                let caught_up = page.is_empty();
                for event in page {
                    seen = event.id;
                    let done = event.kind == EventKind::Done;
                    yield Notice::Stored(Arc::new(event));
                    if done {
                        return;
                    }
                }
                if !caught_up {
                    continue;
                }
                // Lagging, an event out of turn, or one without its data leads back to the store.
                while let Ok(notice) = live.recv().await {
                    let mut done = false;
                    match &notice {
                        Notice::Stored(event) if event.id <= seen => continue,
                        Notice::Stored(event) if event.id > seen + 1 || event.data.is_empty() => break,
                        Notice::Stored(event) => {
                            seen = event.id;
                            done = event.kind == EventKind::Done;
                        }
                        Notice::Progress(_) => {}
                    }
                    yield notice;
                    if done {
                        return;
                    }
                }
            }
        }
    }
}
