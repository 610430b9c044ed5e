//! A cost to minimise, and the reliabilities that a design must reach.

use super::graph::Id;
use crate::numeric::Interval;

#[derive(Clone, Debug)]
pub struct Objective {
    /// The user's expression, negated if it is to be maximised.
    pub cost: Id,
    pub is_maximised: bool,
    pub demands: Vec<Demand>,
}

/// A formula that must hold with at least some probability.
#[derive(Clone, Debug)]
pub struct Demand {
    pub formula: Id,
    /// Whether any random variable enters it. If none does, it must simply hold.
    pub is_random: bool,
    /// That probability, and its complement.
    pub least_probability: Interval,
    pub most_violation: Interval,
    /// The requirements whose `and` it is, by index.
    pub requirements: Vec<usize>,
}
