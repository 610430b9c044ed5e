//! The connection to NATS, and the queues on it.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use async_nats::connection::State;
use async_nats::jetstream::consumer::{AckPolicy, PullConsumer, pull};
use async_nats::jetstream::stream::{self, DiscardPolicy, RetentionPolicy};
use async_nats::jetstream::{self, Message};
use async_nats::{Client, Event};
use futures_util::{StreamExt, TryStreamExt};
use tokio::sync::watch;

use super::address::Address;
use super::streams::Known;
use crate::jobs::Run;

pub const PROGRESS: &str = "surebound.progress";
pub const REVOCATIONS: &str = "surebound.revocations";
/// Asks which worker has a run.
pub const ROLL_CALL: &str = "surebound.roll-call";
pub const TASKS: Queue = Queue {
    stream: "SUREBOUND_TASKS",
    prefix: "surebound.tasks",
    consumer: "workers",
};
pub const REPORTS: Queue = Queue {
    stream: "SUREBOUND_REPORTS",
    prefix: "surebound.reports",
    consumer: "server",
};

const RETRY: Duration = Duration::from_millis(500);
/// The longest pause between attempts to connect.
pub const LONGEST_BACK_OFF: Duration = Duration::from_secs(1);
const PING_INTERVAL: Duration = Duration::from_secs(1);
const CONNECTING: Duration = Duration::from_secs(2);
/// The longest that it takes to leave a node that has frozen: the client waits out three pings, may
/// try that node first, and pauses before it tries the next.
pub const LONGEST_ABSENCE: Duration = PING_INTERVAL
    .saturating_mul(3)
    .saturating_add(CONNECTING)
    .saturating_add(LONGEST_BACK_OFF);
/// A request for a message is renewed this often, since a restart of NATS forgets it.
const PULL_EXPIRY: Duration = Duration::from_secs(2);

/// A stream that keeps each message until its one consumer has acknowledged it.
pub struct Queue {
    stream: &'static str,
    prefix: &'static str,
    consumer: &'static str,
}

impl Queue {
    /// Each run has a subject of its own, so that the stream can say which runs it holds.
    pub fn subject(&self, run: &Run) -> String {
        format!("{}.{}.{}", self.prefix, run.job, run.attempt)
    }
}

#[derive(Clone)]
pub struct Link {
    pub(super) client: Client,
    pub(super) jetstream: jetstream::Context,
    pub(super) known: Arc<Mutex<Known>>,
}

impl Link {
    /// Returns at once. The connection is made, and made again, in the background.
    pub async fn open(address: Address) -> Result<Self> {
        connected_gauge().set(0);
        let (failed, failures) = watch::channel(());
        let observe = move |event| {
            match event {
                Event::Connected => tracing::info!("NATS: connected"),
                Event::ClientError(_) => failed.send_replace(()),
                _ => tracing::warn!(event = event.to_string(), "trouble with NATS"),
            }
            if event == Event::Disconnected {
                connected_gauge().set(0);
            }
            async {}
        };
        let back_off = |attempt: usize| {
            LONGEST_BACK_OFF.min(RETRY * attempt.saturating_sub(1).min(1000) as u32)
        };
        let client = address
            .options()
            .retry_on_initial_connect()
            .reconnect_delay_callback(back_off)
            .ping_interval(PING_INTERVAL)
            .connection_timeout(CONNECTING)
            .event_callback(observe)
            .connect(&address.servers)
            .await?;
        tokio::spawn(explain_failures(address, failures));
        let jetstream = jetstream::new(client.clone());
        Ok(Self {
            client,
            jetstream,
            known: Arc::default(),
        })
    }

    /// Sends the acknowledgements that are still buffered.
    pub async fn flush(&self) {
        if self.is_connected() {
            self.client.flush().await.ok();
        }
    }

    pub(super) fn is_connected(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    /// Repeats `attempt` until it succeeds. Nothing is tried without a connection: the client
    /// would hold it back, and send it long after it had been given up.
    pub(super) async fn keep_trying<T, F>(&self, what: &str, mut attempt: impl FnMut() -> F) -> T
    where
        F: Future<Output = Result<T>>,
    {
        let mut last_cause = String::new();
        loop {
            while !self.is_connected() {
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
            match attempt().await.map_err(|error| error.to_string()) {
                Ok(value) => return value,
                Err(cause) if cause == last_cause => {}
                Err(cause) => {
                    tracing::warn!(cause, "cannot {what} yet");
                    last_cause = cause;
                }
            }
            tokio::time::sleep(RETRY).await;
        }
    }

    /// Makes the queue unless it exists. A stream's other settings are left to the operator.
    pub(super) async fn declare(
        &self,
        queue: &Queue,
        replicas: Option<usize>,
        ack_wait: Duration,
        max_ack_pending: i64,
    ) -> Result<PullConsumer> {
        let create = async |num_replicas, max_bytes| {
            let config = stream::Config {
                name: queue.stream.into(),
                subjects: vec![format!("{}.>", queue.prefix)],
                retention: RetentionPolicy::WorkQueue,
                // A full queue makes its senders wait, and loses nothing.
                discard: DiscardPolicy::New,
                num_replicas,
                max_bytes,
                ..Default::default()
            };
            self.jetstream.create_stream(config).await?;
            Ok(())
        };
        let stream = self.declare_stream(queue.stream, replicas, create).await?;
        let consumer = pull::Config {
            durable_name: Some(queue.consumer.into()),
            ack_policy: AckPolicy::Explicit,
            ack_wait,
            max_ack_pending,
            // Each idle worker has one request waiting, and the default is 512.
            max_waiting: 65_536,
            ..Default::default()
        };
        Ok(stream.create_consumer(consumer).await?)
    }

    pub(super) async fn watch_queue(&self, queue: &Queue, replicas: Option<usize>) {
        self.watch(queue.stream, Some(queue.consumer), replicas)
            .await;
    }

    pub(super) async fn consumer(&self, queue: &Queue) -> Result<PullConsumer> {
        let found = self
            .jetstream
            .get_consumer_from_stream(queue.consumer, queue.stream);
        Ok(found.await?)
    }

    /// The subjects of the messages that are waiting or unacknowledged. Fails if the queue is gone.
    pub(super) async fn subjects(&self, queue: &Queue) -> Result<HashSet<String>> {
        self.consumer(queue).await?;
        let stream = self.jetstream.get_stream_no_info(queue.stream).await?;
        let counts = stream.info_with_subjects(">").await?;
        Ok(counts.map_ok(|(subject, _)| subject).try_collect().await?)
    }

    /// Asks for exactly one message, so that none is leased ahead of time.
    pub(super) async fn pull(&self, consumer: &PullConsumer) -> Result<Option<Message>> {
        ensure!(self.is_connected(), "the connection is down");
        let request = consumer.batch().max_messages(1).expires(PULL_EXPIRY);
        let mut answer = request.messages().await?;
        let message = tokio::time::timeout(2 * PULL_EXPIRY, answer.next()).await?;
        message.transpose().map_err(|error| anyhow!(error))
    }
}

/// 1 while jobs can be handed to NATS.
pub fn connected_gauge() -> metrics::Gauge {
    metrics::gauge!("surebound_nats_connected")
}

/// A client that retries tells only the kind of each failure, so one that does not is asked.
async fn explain_failures(address: Address, mut failures: watch::Receiver<()>) {
    let mut last_cause = None;
    while failures.changed().await.is_ok() {
        let attempt = address.options().connect(&address.servers);
        let cause = attempt.await.err().map(|error| error.to_string());
        if let Some(cause) = cause.as_ref().filter(|_| cause != last_cause) {
            tracing::warn!(cause, "cannot connect to NATS");
        }
        tokio::time::sleep(4 * LONGEST_BACK_OFF).await;
        // The next outage is news again.
        last_cause = cause.filter(|_| failures.has_changed().is_ok_and(|changed| changed));
    }
}
