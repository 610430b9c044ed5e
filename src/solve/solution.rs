//! The result of a solve, as users read it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A design and what is proved about it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Solution {
    /// The free parameters. Each means the decimal that is printed.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub parameters: indexmap::IndexMap<String, f64>,
    /// Encloses the probability that the constraint holds at `parameters`.
    pub probability: Bounds,
    /// Encloses the probability that it fails there, with its own digits.
    pub violation: Bounds,
    /// Encloses the highest probability that any design reaches.
    pub maximum: Bounds,
    /// Why the solve ended; null while it runs.
    pub stop_reason: Option<StopReason>,
    /// With a `target`: whether some design reaches it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// Solving time, without queueing.
    pub seconds: f64,
    /// Things about the problem or the answer that deserve a look.
    pub warnings: Vec<String>,
    /// The top-level parts of the constraint. Only a final result has them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<Requirement>,
}

/// A proved interval. Each end holds both as a double and as the decimal that is printed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Bounds {
    /// The true value is at least this.
    pub lower: f64,
    /// The true value is at most this.
    pub upper: f64,
}

/// One top-level part of the constraint, and how much it is to blame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Requirement {
    /// The part as written.
    pub formula: String,
    /// Its share of the violation, from sampling. An outcome that breaks several parts counts
    /// equally towards each, so shares sum to 1, or are all 0 if no violation was seen.
    pub violation_share_estimate: f64,
}

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// The tolerance or the optimality gap was reached.
    Converged,
    /// The target was proved or refuted.
    Decided,
    /// Time ran out.
    TimeLimit,
    /// Going on needed more memory than allowed.
    MemoryLimit,
    /// More work would not narrow the bounds. A warning says why.
    Stalled,
    /// The caller asked to stop.
    Cancelled,
}

/// Whether some design reaches the target probability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// The returned design does.
    Proved,
    /// None does.
    Refuted,
    /// Neither was shown.
    Unknown,
}
