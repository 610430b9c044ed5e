//! From the workers to the server.

use std::time::Duration;

use anyhow::{Result, bail};
use async_nats::jetstream::consumer::PullConsumer;
use futures_util::StreamExt;

use super::link::{PROGRESS, REPORTS};
use super::{Link, Reports, Settings, SignOfLife};
use crate::jobs::Jobs;

/// How long a report that was with a server when it died holds up the ones behind it.
const ACK_WAIT: Duration = Duration::from_secs(3);

/// Only one report is out at a time, so that a redelivery cannot change their order.
pub async fn declare(link: &Link, settings: &Settings) -> Result<PullConsumer> {
    link.declare(&REPORTS, settings.replicas, ACK_WAIT, 1).await
}

/// Stores reports, until something fails.
pub async fn reports(link: &Link, jobs: &Jobs, settings: &Settings) -> Result<()> {
    let consumer = declare(link, settings).await?;
    loop {
        let Some(message) = link.pull(&consumer).await? else {
            continue;
        };
        if let Some(Reports { run, reports }) = link.unpack(&message).await? {
            jobs.hear(&run, &reports).await;
            link.settle(&message).await;
        }
    }
}

pub async fn progress(link: &Link, jobs: &Jobs) -> Result<()> {
    let mut messages = link.client.subscribe(PROGRESS).await?;
    while let Some(message) = messages.next().await {
        if let Ok(SignOfLife { run, progress }) = serde_json::from_slice(&message.payload) {
            jobs.hear_progress(&run, progress).await;
        }
    }
    bail!("the subscription ended")
}
