//! Remote workers over NATS JetStream.
//!
//! The server puts tasks on one work queue and takes reports from another. Delivery, leases and
//! redelivery are JetStream's. The database stays the only record of a job: whatever NATS loses is
//! handed out again. Progress and revocations are plain messages, since both are repeated.

mod address;
mod credentials;
mod dispatch;
mod link;
mod parcel;
mod receive;
mod remote;
mod streams;

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use address::{Address, Security};
pub use link::Link;
pub use remote::Remote;

use crate::Progress;
use crate::jobs::{Jobs, Report, Run};

pub struct Settings {
    /// How long a silent worker keeps its job.
    pub lease: Duration,
    /// How many jobs may wait in NATS. The rest wait in the database, where owners take turns.
    pub backlog: u32,
    /// Copies of each stream, unless that is left as it is.
    pub replicas: Option<usize>,
}

/// On the reports queue.
#[derive(Serialize, Deserialize)]
struct Reports {
    run: Run,
    reports: Vec<Report>,
}

/// On the progress subject.
#[derive(Serialize, Deserialize)]
struct SignOfLife {
    run: Run,
    progress: Progress,
}

/// The server's side of the fleet. Never returns, and outlasts any trouble with NATS.
pub async fn direct(link: Link, jobs: Arc<Jobs>, settings: Settings) {
    tokio::join!(
        link.keep_trying("hand out jobs", || dispatch::tasks(&link, &jobs, &settings)),
        link.keep_trying("send revocations", || dispatch::revocations(&link, &jobs)),
        link.keep_trying("receive reports", || receive::reports(
            &link, &jobs, &settings
        )),
        link.keep_trying("receive progress", || receive::progress(&link, &jobs)),
        link.watch_queue(&link::TASKS, settings.replicas),
        link.watch_queue(&link::REPORTS, settings.replicas),
        link.watch(parcel::PARCELS, None, settings.replicas),
    );
}
