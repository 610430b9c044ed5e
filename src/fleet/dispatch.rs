//! From the server to the workers.

use std::time::Duration;

use anyhow::Result;
use tokio::time::{Instant, timeout_at};
use uuid::Uuid;

use super::link::{REPORTS, REVOCATIONS, TASKS, connected_gauge};
use super::{Link, Settings};
use crate::jobs::{Choice, Holder, Jobs};

/// How often the database is compared with what NATS holds.
const AUDIT_INTERVAL: Duration = Duration::from_secs(2);
const UNLIMITED: i64 = -1;

/// Keeps the work queue supplied, until something fails.
pub async fn tasks(link: &Link, jobs: &Jobs, settings: &Settings) -> Result<()> {
    let outcome = supply(link, jobs, settings).await;
    connected_gauge().set(0);
    outcome
}

async fn supply(link: &Link, jobs: &Jobs, settings: &Settings) -> Result<()> {
    link.declare(&TASKS, settings.replicas, settings.lease, UNLIMITED)
        .await?;
    super::receive::declare(link, settings).await?;
    let next = Choice::Next {
        backlog: settings.backlog,
    };
    loop {
        // The audit fails if a queue is gone, but would not miss this.
        link.declare_parcels(settings.replicas).await?;
        reclaim_lost(link, jobs).await?;
        connected_gauge().set(1);
        let next_audit = Instant::now() + AUDIT_INTERVAL;
        while Instant::now() < next_audit {
            let Some(task) = jobs.hand_out(Holder::Fleet, next).await? else {
                timeout_at(next_audit, jobs.queue_moved()).await.ok();
                continue;
            };
            let id = Uuid::now_v7().to_string();
            link.send(TASKS.subject(&task.run), &id, &task).await?;
        }
    }
}

/// Requeues the runs that NATS has lost, or never got.
///
/// A worker acknowledges its task only after sending its last report, and the server acknowledges
/// a report only after storing it. So, looking in that order, a live run is found among the tasks
/// or among the reports, or the database has stopped waiting for it.
async fn reclaim_lost(link: &Link, jobs: &Jobs) -> Result<()> {
    let held = jobs.held_by(Holder::Fleet).await?;
    let tasks = link.subjects(&TASKS).await?;
    let reports = link.subjects(&REPORTS).await?;
    for run in held {
        if !tasks.contains(&TASKS.subject(&run)) && !reports.contains(&REPORTS.subject(&run)) {
            jobs.reclaim(&run).await?;
        }
    }
    Ok(())
}

pub async fn revocations(link: &Link, jobs: &Jobs) -> Result<()> {
    let mut revocations = jobs.revocations();
    loop {
        let run = serde_json::to_vec(&revocations.recv().await?)?;
        link.client.publish(REVOCATIONS, run.into()).await?;
    }
}
