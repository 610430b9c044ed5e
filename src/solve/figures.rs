//! What is proved of an output, as users read it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Bounds, OpenBounds};

/// The figures of one output at the returned design. All but `undefined` are conditional on its
/// having a value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Output {
    /// Its label, as given.
    #[schema(required)]
    pub unit: Option<String>,
    /// The lower and the upper limit, as given. Either may be null.
    #[schema(required, value_type = Option<Vec<Option<f64>>>, min_items = 2, max_items = 2)]
    pub limits: Option<[Option<f64>; 2]>,
    /// Encloses the mean.
    pub mean: OpenBounds,
    /// Encloses the standard deviation.
    pub std: OpenBounds,
    /// Encloses the median.
    pub median: OpenBounds,
    /// Each encloses the least value at which the distribution function reaches its probability.
    pub quantiles: Vec<AtProbability>,
    /// The two quantiles that leave out equal tails.
    #[schema(required)]
    pub coverage: Option<Coverage>,
    /// Each encloses the mean beyond a quantile: upward from 0.5, and downward below it.
    pub tail_means: Vec<AtProbability>,
    /// The distribution function, at rising values. A final result has more of them.
    pub cdf: Vec<CdfPoint>,
    /// With each variable anywhere within its tolerance, or else its support.
    pub worst_case: WorstCase,
    /// Encloses the probability of lying strictly below the lower limit, if there is one.
    #[schema(required)]
    pub below: Option<Bounds>,
    /// Encloses the probability of lying strictly above the upper limit, if there is one.
    #[schema(required)]
    pub above: Option<Bounds>,
    /// With both limits: encloses their distance, over six deviations.
    #[schema(required)]
    pub cp: Option<OpenBounds>,
    /// With a limit: encloses the mean's margin to the nearer one, over three deviations.
    #[schema(required)]
    pub cpk: Option<OpenBounds>,
    /// Encloses the probability that it has no value.
    pub undefined: Bounds,
    /// If its tails could not be bounded, the probability that is cut off each. `mean`, `std`,
    /// `tail_means`, `cp` and `cpk` are then of the output clipped at those quantiles.
    #[schema(required)]
    pub clipped: Option<f64>,
    /// What sampling says. Null if no sample had a value.
    #[schema(required)]
    pub estimate: Option<OutputEstimate>,
}

/// A proved interval that belongs to a probability. An end that is infinite or not proved is null.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct AtProbability {
    /// As asked for.
    pub probability: f64,
    /// The true value is at least this.
    #[schema(required)]
    pub lower: Option<f64>,
    /// The true value is at most this.
    #[schema(required)]
    pub upper: Option<f64>,
}

/// An interval that leaves out equal tails.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Coverage {
    /// The probability between its ends, as asked for.
    pub probability: f64,
    /// Encloses its lower end.
    pub low: OpenBounds,
    /// Encloses its upper end.
    pub high: OpenBounds,
}

/// Encloses the probability that an output is at most a value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct CdfPoint {
    /// It means the decimal that is printed.
    pub value: f64,
    /// The true probability is at least this.
    pub lower: f64,
    /// The true probability is at most this.
    pub upper: f64,
}

/// The extremes of an output. Correlation is ignored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct WorstCase {
    /// Null if the output has no lower bound.
    #[schema(required)]
    pub min: Option<Extreme>,
    /// Null if it has no upper bound.
    #[schema(required)]
    pub max: Option<Extreme>,
}

/// Encloses the least or the greatest value of an output. An end that is not proved is null.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Extreme {
    /// The true extreme is at least this.
    #[schema(required)]
    pub lower: Option<f64>,
    /// The true extreme is at most this.
    #[schema(required)]
    pub upper: Option<f64>,
    /// Values of the output's variables and ranges that bring it within this interval. Null while running.
    #[schema(required, value_type = Option<std::collections::BTreeMap<String, f64>>)]
    pub at: Option<IndexMap<String, f64>>,
}

/// Figures of an output that are not proved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct OutputEstimate {
    /// From sampling, or the middle of the enclosure if that is narrower.
    pub mean: f64,
    /// Likewise.
    pub std: f64,
    /// Sobol's share of the variance that each of its variables causes alone. Empty while running.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub first_order: IndexMap<String, f64>,
    /// The share that each causes alone or together with others. Empty while running.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub total: IndexMap<String, f64>,
    /// With ranges: each one's share of how far they move the output. The rest is at about their middles.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub ranges: IndexMap<String, f64>,
}
