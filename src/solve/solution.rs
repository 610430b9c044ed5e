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
    /// Encloses `-Φ⁻¹(violation)`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reliability_index: Option<OpenBounds>,
    /// Encloses the highest probability that any design reaches.
    pub maximum: Bounds,
    /// With `given`: encloses the probability of the formulas in it, before any measurement.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evidence: Option<Bounds>,
    /// With ranges: the worst and the best case of the design. The enclosures above hold for every value in them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub extremes: Option<Extremes>,
    /// What sampling and FORM say, with ranges of the worst case. Every final result has it, but for a sweep's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimate: Option<Estimate>,
    /// With an `objective`: which way it is better.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sense: Option<Sense>,
    /// With an `objective`: encloses its value at `parameters`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub objective: Option<Bounds>,
    /// With an `objective`: encloses its best value among the designs that meet the requirements.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub optimum: Option<OpenBounds>,
    /// Why the solve ended; null while it runs.
    pub stop_reason: Option<StopReason>,
    /// With a `target` or an `objective`: whether some design is reliable enough.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// Solving time, without queueing.
    pub seconds: f64,
    /// Things about the problem or the answer that deserve a look.
    pub warnings: Vec<String>,
    /// The top-level parts of the constraint. Only a final result has them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<Requirement>,
    /// The figures of each of the problem's `outputs`, at `parameters`.
    #[serde(default, skip_serializing_if = "indexmap::IndexMap::is_empty")]
    #[schema(value_type = std::collections::BTreeMap<String, super::Output>)]
    pub outputs: indexmap::IndexMap<String, super::Output>,
    /// Of a sweep: how far its points have got. The bounds above then hold at every point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub points: Option<PointCounts>,
    /// Of a sweep: its points, with the first parameter changing slowest. An event has only those
    /// that have changed, and a list of jobs has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(no_recursion)]
    pub sweep: Vec<SweepPoint>,
}

impl Solution {
    /// Nothing is proved, of no design.
    pub(crate) fn blank() -> Self {
        Self {
            parameters: Default::default(),
            probability: Bounds::ANY,
            violation: Bounds::ANY,
            reliability_index: Some(OpenBounds::ANY),
            maximum: Bounds::ANY,
            evidence: None,
            extremes: None,
            estimate: None,
            sense: None,
            objective: None,
            optimum: None,
            stop_reason: None,
            verdict: None,
            seconds: 0.0,
            warnings: Vec::new(),
            requirements: Vec::new(),
            outputs: Default::default(),
            points: None,
            sweep: Vec::new(),
        }
    }
}

/// How likely a design is to fail, at the ends of what its ranges allow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Extremes {
    /// Where the violation is highest.
    pub worst: Scenario,
    /// Where it is lowest.
    pub best: Scenario,
    /// With free parameters: encloses the highest probability that any design reaches in its own worst case.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub maximum: Option<Bounds>,
    /// Each range's share of the way from the worst case to the best, from sampling. They sum to 1, and the
    /// largest is the one to measure next. Empty while running, and where sampling shows no change.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub range_share_estimate: indexmap::IndexMap<String, f64>,
}

/// The worst or the best case over the ranges.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Scenario {
    /// Values of the ranges at which the probability is within these enclosures. A field's key is as in `live.mean`.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub at: indexmap::IndexMap<String, f64>,
    /// Encloses the extreme of the probability.
    pub probability: Bounds,
    /// Encloses its complement, with its own digits.
    pub violation: Bounds,
    /// Encloses `-Φ⁻¹(violation)`.
    pub reliability_index: OpenBounds,
}

/// One point of a sweep.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct SweepPoint {
    /// Its place among all the points, from 0.
    pub index: usize,
    /// The swept parameters. Each means the decimal that is printed.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub at: indexmap::IndexMap<String, f64>,
    /// What is proved there.
    #[serde(flatten)]
    pub result: Solution,
}

/// How far the points of a sweep have got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct PointCounts {
    /// All of them.
    pub total: usize,
    /// Those that have a result of their own. The rest have bounds of 0 and 1.
    pub reached: usize,
    /// Those that more time would not change.
    pub finished: usize,
}

/// A proved interval. Each end holds both as a double and as the decimal that is printed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Bounds {
    /// The true value is at least this.
    pub lower: f64,
    /// The true value is at most this.
    pub upper: f64,
}

/// A proved interval, in which an end that is infinite or not proved is null.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct OpenBounds {
    /// The true value is at least this.
    #[schema(required)]
    pub lower: Option<f64>,
    /// The true value is at most this.
    #[schema(required)]
    pub upper: Option<f64>,
}

impl Bounds {
    /// Of any probability.
    pub(crate) const ANY: Self = Self {
        lower: 0.0,
        upper: 1.0,
    };
}

impl OpenBounds {
    pub(crate) const ANY: Self = Self {
        lower: None,
        upper: None,
    };
}

impl From<Bounds> for OpenBounds {
    fn from(bounds: Bounds) -> Self {
        Self {
            lower: Some(bounds.lower),
            upper: Some(bounds.upper),
        }
    }
}

/// Figures that are not proved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Estimate {
    /// From sampling, or the middle of the enclosure if that is narrower.
    pub probability: f64,
    /// Its complement, with its own digits.
    pub violation: f64,
    /// Of either. For an enclosure, half its width.
    pub standard_error: f64,
    /// The likeliest point of the rarer outcome. Null while running, and where there is none.
    #[schema(required, value_type = Option<std::collections::BTreeMap<String, f64>>)]
    pub design_point: Option<indexmap::IndexMap<String, f64>>,
    /// Each variable's squared direction cosine there. They sum to 1.
    #[schema(required, value_type = Option<std::collections::BTreeMap<String, f64>>)]
    pub importance: Option<indexmap::IndexMap<String, f64>>,
}

impl Estimate {
    pub(crate) fn middle_of(probability: Bounds, violation: Bounds) -> Self {
        let rarer = if violation.upper <= probability.upper {
            violation
        } else {
            probability
        };
        Self {
            probability: probability.lower.midpoint(probability.upper),
            violation: violation.lower.midpoint(violation.upper),
            standard_error: 0.5 * (rarer.upper - rarer.lower),
            design_point: None,
            importance: None,
        }
    }
}

/// Which way an objective is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    /// Lower.
    Minimize,
    /// Higher.
    Maximize,
}

impl Sense {
    pub(crate) fn new(is_maximised: bool) -> Self {
        if is_maximised {
            Self::Maximize
        } else {
            Self::Minimize
        }
    }
}

/// One top-level part of the constraint, and how much it is to blame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Requirement {
    /// Its `name`, if it was given one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The part as written.
    pub formula: String,
    /// Its share of the violation, from sampling. An outcome that breaks several parts counts
    /// equally towards each, so shares sum to 1, or are all 0 if no violation was seen.
    pub violation_share_estimate: f64,
    /// With an `objective`, like the fields below: the probability that it must reach, alone or
    /// together with the other plain requirements.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub required: Option<f64>,
    /// The same as a reliability index, if that is finite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub required_index: Option<f64>,
    /// Encloses the probability that it holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub probability: Option<Bounds>,
    /// Encloses the probability that it fails.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub violation: Option<Bounds>,
    /// Encloses its reliability index.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reliability_index: Option<OpenBounds>,
    /// Whether asking less of it would improve the objective, as the search sees it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub binds: Option<bool>,
}

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// The tolerance or the optimality gap was reached.
    Converged,
    /// The target was proved or refuted, or no design meets the requirements.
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
