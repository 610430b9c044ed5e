//! How large a problem may be.

use serde::{Deserialize, Serialize};

/// The most that a problem may ask for. Start from [`Limits::default`] and change fields.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// Parameters, fixed ones included. 256 by default.
    pub parameters: usize,
    /// Random variables. 2,000 by default.
    pub variables: usize,
    /// Nesting in a formula, through definitions of formulas too. 200 by default.
    pub nesting: usize,
    /// Distinct operations over all formulas. 100,000 by default.
    pub operations: usize,
    /// Outputs. 64 by default.
    pub outputs: usize,
    /// Points in a sweep. 10,000 by default.
    pub sweep_points: usize,
    /// The `time_limit` option, in seconds. 3,600 by default.
    pub time_limit: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            parameters: 256,
            variables: 2000,
            nesting: 200,
            operations: 100_000,
            outputs: 64,
            sweep_points: 10_000,
            time_limit: 3600.0,
        }
    }
}
