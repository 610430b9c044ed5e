//! The interface between the queue and a worker, in this process or another.

use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;

use super::Accepted;
use crate::model::Template;
use crate::solve::sweep::{Batch, Findings};
use crate::{Progress, Solution};

/// A job is failed once this many of its runs have ended with their process.
pub const MAX_CRASHES: i64 = 3;

/// One handing-out of a job, or of a batch of its points.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, sqlx::FromRow)]
pub struct Run {
    #[sqlx(rename = "id")]
    pub job: String,
    pub attempt: i64,
}

/// Everything a worker needs to solve a job.
#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    pub run: Run,
    pub problem: Accepted,
    /// Working memory, in bytes.
    pub memory_limit: usize,
    /// Earlier runs ended with their process, so this one has no neighbours to share the blame.
    pub suspect: bool,
    /// Of a sweep. The text of `problem` is then a [stand-in](Portion::STAND_IN).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub portion: Option<Portion>,
}

/// Some points of a sweep. It is no larger for a sweep that has more.
#[derive(Clone, Serialize, Deserialize)]
pub struct Portion {
    pub template: Template,
    pub batch: Batch,
}

impl Portion {
    /// A worker that knows no sweeps refuses this for its `sweep`, and so solves nothing in its place.
    pub const STAND_IN: &str = r#"{"parameters": {"x": {"sweep": [0]}}, "constraint": "x >= 0"}"#;
}

/// What a worker has to say that must be stored. Hearing one twice does no harm.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Report {
    Started,
    Bound(Solution),
    Finished(Solution),
    /// Of a batch.
    Points(Findings),
    Failed(String),
    /// The worker has stopped, and another should take what is left.
    Released,
    /// The lease ran out, and no worker says that it has the task.
    Lost,
}

impl Report {
    pub fn ends_the_run(&self) -> bool {
        !matches!(self, Self::Started | Self::Bound(_) | Self::Points(_))
    }

    /// The points of a sweep that these say something of.
    pub fn points(reports: &[Self]) -> Vec<usize> {
        let visits = reports.iter().flat_map(|report| match report {
            Self::Points(findings) => &findings.visits[..],
            _ => &[],
        });
        visits.map(|visit| visit.point).collect()
    }

    /// About what it takes to store these: each result as an event, and one in the job itself.
    pub fn bytes(reports: &[Self]) -> usize {
        let sizes = reports
            .iter()
            .map(|report| serde_json::to_vec(report).map_or(0, |text| text.len()));
        let (all, largest) = sizes.fold((0, 0), |(all, largest), size| {
            (all + size, size.max(largest))
        });
        all + largest
    }

    /// Of one run's bounds, the last proves all that the others do.
    pub fn without_earlier_bounds(reports: &[Self]) -> Vec<Self> {
        let last = reports
            .iter()
            .rposition(|report| matches!(report, Self::Bound(_) | Self::Finished(_)));
        let is_kept = |&(place, report): &(usize, &Self)| {
            Some(place) == last || !matches!(report, Self::Bound(_))
        };
        reports
            .iter()
            .enumerate()
            .filter(is_kept)
            .map(|(_, report)| report.clone())
            .collect()
    }
}

/// Where a worker gets its tasks.
pub trait Source {
    type Lease: Lease;

    /// Waits for a task and has its job marked as running. Gives `None` only on shutdown.
    async fn take(&mut self, shutdown: &CancellationToken) -> Option<(Task, Self::Lease)>;
}

/// A worker's hold on a task, and its way to answer.
pub trait Lease: Send + Sync + 'static {
    /// Passes on a sign of life, if that can be done at once.
    fn progress(&self, progress: Progress) -> impl Future<Output = ()> + Send;

    /// Returns once the reports are stored durably, however long that takes.
    fn report(&self, reports: Vec<Report>) -> impl Future<Output = ()> + Send;

    /// Resolves when the run is no longer wanted.
    fn revoked(&self) -> impl Future<Output = ()> + Send;
}
