//! Tasks for a worker in a process of its own.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, ensure};
use async_nats::jetstream::{AckKind, Message};
use async_nats::{Request, RequestErrorKind, Subscriber};
use futures_util::StreamExt;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;
use uuid::Uuid;

use super::link::{
    LONGEST_ABSENCE, LONGEST_BACK_OFF, PROGRESS, REPORTS, REVOCATIONS, ROLL_CALL, TASKS,
};
use super::{Link, Reports, SignOfLife};
use crate::Progress;
use crate::jobs::{Lease, Report, Run, Source, Task};

/// A run is asked after for at least this long, before it counts as lost.
const SHORTEST_ROLL_CALL: Duration = Duration::from_secs(4);
/// However long the lease, since it may be shortened while a job runs.
const LONGEST_SILENCE: Duration = Duration::from_secs(1);

/// The runs that this worker holds, each with the token that revokes it.
#[derive(Clone, Default)]
struct Held(Arc<Mutex<HashMap<Run, CancellationToken>>>);

impl Held {
    fn runs(&self) -> MutexGuard<'_, HashMap<Run, CancellationToken>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn obey(self, mut revocations: Subscriber) {
        while let Some(message) = revocations.next().await {
            if let Ok(run) = serde_json::from_slice(&message.payload)
                && let Some(revoked) = self.runs().get(&run)
            {
                revoked.cancel();
            }
        }
    }

    async fn answer(self, mut roll_calls: Subscriber, link: Link) {
        while let Some(message) = roll_calls.next().await {
            let run = serde_json::from_slice(&message.payload);
            let is_here = run.is_ok_and(|run: Run| self.runs().contains_key(&run));
            if let Some(reply) = message.reply.filter(|_| is_here) {
                link.client.publish(reply, "here".into()).await.ok();
            }
        }
    }
}

pub struct Remote {
    link: Link,
    held: Held,
    _listeners: [AbortOnDropHandle<()>; 2],
}

impl Remote {
    pub async fn new(link: Link) -> Result<Self> {
        let held = Held::default();
        let revocations = link.client.subscribe(REVOCATIONS).await?;
        let roll_calls = link.client.subscribe(ROLL_CALL).await?;
        let listeners = [
            tokio::spawn(held.clone().obey(revocations)),
            tokio::spawn(held.clone().answer(roll_calls, link.clone())),
        ];
        Ok(Self {
            link,
            held,
            _listeners: listeners.map(AbortOnDropHandle::new),
        })
    }

    async fn next(&self) -> Result<(Task, RemoteLease)> {
        loop {
            // Looked up each time, since the server may have come back with another lease.
            let consumer = self.link.consumer(&TASKS).await?;
            let ack_wait = consumer.cached_info().config.ack_wait;
            let Some(message) = self.link.pull(&consumer).await? else {
                continue;
            };
            let renewal = tokio::spawn(renew(self.link.clone(), message.clone(), ack_wait));
            let renewal = AbortOnDropHandle::new(renewal);
            let Some(task) = self.link.unpack::<Task>(&message).await? else {
                continue;
            };
            // A task also comes again after an outage, or a change of the lease.
            let is_repeat = message.info().map_err(|error| anyhow!(error))?.delivered > 1;
            if self.held.runs().contains_key(&task.run)
                || (is_repeat && self.is_held_elsewhere(&task.run, ack_wait).await?)
            {
                continue;
            }
            let revoked = CancellationToken::new();
            self.held.runs().insert(task.run.clone(), revoked.clone());
            let lease = RemoteLease {
                link: self.link.clone(),
                held: self.held.clone(),
                run: task.run.clone(),
                message,
                revoked,
                _renewal: renewal,
            };
            if !is_repeat {
                return Ok((task, lease));
            }
            lease.report(vec![Report::Lost]).await;
        }
    }

    /// Asks for long enough that a worker which is reconnecting can answer, however short the lease.
    async fn is_held_elsewhere(&self, run: &Run, lease: Duration) -> Result<bool> {
        let connections = || self.link.client.statistics().connects.load(Relaxed);
        let (question, before) = (serde_json::to_vec(run)?, connections());
        let absence = LONGEST_SILENCE + LONGEST_ABSENCE + LONGEST_BACK_OFF;
        let end = Instant::now() + SHORTEST_ROLL_CALL.max(absence.saturating_sub(lease));
        while Instant::now() < end {
            let request = Request::new()
                .payload(question.clone().into())
                .timeout(Some(LONGEST_BACK_OFF));
            match self.link.client.send_request(ROLL_CALL, request).await {
                Ok(_) => return Ok(true),
                Err(error) if error.kind() == RequestErrorKind::TimedOut => {}
                Err(error) => return Err(error.into()),
            }
        }
        // The silence may have been that of our own node.
        self.link.consumer(&TASKS).await?;
        ensure!(
            self.link.is_connected() && connections() == before,
            "the connection went down"
        );
        Ok(false)
    }
}

impl Source for Remote {
    type Lease = RemoteLease;

    async fn take(&mut self, shutdown: &CancellationToken) -> Option<(Task, RemoteLease)> {
        let next = self.link.keep_trying("take a job", || self.next());
        let (task, lease) = shutdown.run_until_cancelled(next).await?;
        lease.report(vec![Report::Started]).await;
        Some((task, lease))
    }
}

pub struct RemoteLease {
    link: Link,
    held: Held,
    run: Run,
    message: Message,
    revoked: CancellationToken,
    _renewal: AbortOnDropHandle<()>,
}

impl Lease for RemoteLease {
    async fn progress(&self, progress: Progress) {
        if self.link.is_connected() {
            let run = self.run.clone();
            let sign = serde_json::to_vec(&SignOfLife { run, progress });
            let sign = sign.expect("progress is plain data");
            self.link.client.publish(PROGRESS, sign.into()).await.ok();
        }
    }

    async fn report(&self, reports: Vec<Report>) {
        let last = reports.iter().any(Report::ends_the_run);
        let run = self.run.clone();
        let (content, id) = (Reports { run, reports }, Uuid::now_v7().to_string());
        let send = || self.link.send(REPORTS.subject(&self.run), &id, &content);
        self.link.keep_trying("send a report", send).await;
        if last {
            self.link.settle(&self.message).await;
        }
    }

    async fn revoked(&self) {
        self.revoked.cancelled().await;
    }
}

impl Drop for RemoteLease {
    fn drop(&mut self) {
        self.held.runs().remove(&self.run);
    }
}

/// Tells JetStream that the task is still in hand, several times within each `ack_wait`.
async fn renew(link: Link, message: Message, ack_wait: Duration) {
    loop {
        tokio::time::sleep(LONGEST_SILENCE.min(ack_wait / 4)).await;
        if link.is_connected() {
            message.ack_with(AckKind::Progress).await.ok();
        }
    }
}
