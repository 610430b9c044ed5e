//! A cost to minimise, and the reliabilities that a design must reach.

use serde::{Deserialize, Serialize};

use super::graph::Id;
use crate::numeric::{Constant, Interval};

#[derive(Clone, Debug)]
pub struct Objective {
    /// The user's expression, negated if it is to be maximised.
    pub cost: Id,
    pub is_maximised: bool,
    pub demands: Vec<Demand>,
}

/// A probability that must be reached, and its complement.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reliability {
    pub least_probability: Interval,
    pub most_violation: Interval,
}

impl Reliability {
    /// The smaller of the two.
    pub fn rarer(self) -> f64 {
        self.least_probability.lo.min(self.most_violation.lo)
    }
}

/// A formula that must hold with at least some probability.
#[derive(Clone, Debug)]
pub struct Demand {
    pub formula: Id,
    /// Whether any random variable enters it. If none does, it must simply hold.
    pub is_random: bool,
    pub level: Reliability,
    /// The same probability, unless it was given as an index.
    pub exact_level: Option<Constant>,
    /// The requirements whose `and` it is, by index.
    pub requirements: Vec<usize>,
}
