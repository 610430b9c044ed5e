//! A job and its events, as clients see them.

use std::fmt;

use serde::{Deserialize, Serialize};
use time::UtcDateTime;
use utoipa::ToSchema;

use crate::{Limits, Progress, Solution};

/// A submitted problem and what has come of it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Job {
    /// Names the job in routes.
    #[schema(format = "uuid")]
    pub id: String,
    /// The problem's name, if it has one.
    #[schema(required)]
    pub name: Option<String>,
    /// Where the job is in its life.
    pub status: Status,
    /// When it was accepted.
    #[schema(format = DateTime)]
    pub created_at: String,
    /// When solving first began.
    #[schema(required, format = DateTime)]
    pub started_at: Option<String>,
    /// When it ended.
    #[schema(required, format = DateTime)]
    pub finished_at: Option<String>,
    /// The best result so far, from the first bound on. Its lower bound never falls.
    #[schema(required)]
    pub result: Option<Solution>,
    /// Where a running job has got to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub progress: Option<Progress>,
    /// Why a failed job failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

impl Job {
    /// Whether its result is a sweep's, whose points are stored apart.
    pub(super) fn has_points(&self) -> bool {
        (self.result.as_ref()).is_some_and(|result| result.points.is_some())
    }
}

/// Where a job is in its life. The last three are final.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Status {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

impl Status {
    pub const FINAL: [Self; 3] = [Self::Succeeded, Self::Failed, Self::Cancelled];

    pub fn is_final(self) -> bool {
        Self::FINAL.contains(&self)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

/// A problem as submitted, with the limits that it was accepted under.
#[derive(Clone, Serialize, Deserialize, sqlx::FromRow)]
pub struct Accepted {
    pub text: String,
    #[sqlx(json)]
    pub limits: Limits,
}

/// One entry in a job's history.
#[derive(Clone, Debug, sqlx::FromRow)]
pub struct StoredEvent {
    pub id: i64,
    pub kind: EventKind,
    /// JSON, on one line.
    pub data: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum EventKind {
    Status,
    Bound,
    Done,
}

impl fmt::Display for EventKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

/// RFC 3339 at a fixed width, so that timestamps sort as text.
pub fn timestamp(at: UtcDateTime) -> String {
    let (hour, minute, second, milli) = at.as_hms_milli();
    format!(
        "{}T{hour:02}:{minute:02}:{second:02}.{milli:03}Z",
        at.date()
    )
}
