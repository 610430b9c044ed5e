//! Finds the design that makes a random constraint most likely to hold, and proves bounds on
//! that probability.

#[cfg_attr(
    not(feature = "service"),
    allow(dead_code, reason = "only the service's jobs have budgets")
)]
mod budget;

#[cfg(feature = "service")]
mod cli;
mod distribution;
mod estimate;
#[cfg(feature = "service")]
mod fleet;
#[cfg(feature = "service")]
mod http;
#[cfg(feature = "service")]
mod inspect;
#[cfg(feature = "service")]
mod jobs;
mod model;
mod numeric;

mod proof;
mod quadratic;
mod query;
mod recovery;
mod search;
mod solve;
#[cfg_attr(
    not(feature = "service"),
    allow(dead_code, reason = "only the command line has switches")
)]
mod strategy;
mod tape;

#[cfg(feature = "service")]
pub use budget::CountingAllocator;
#[cfg(feature = "service")]
pub use cli::run_command_line;
pub use model::{Description, Fault, Limits, Problem, ReadError};
pub use solve::{
    AtProbability, Bounds, CdfPoint, Control, Coverage, Estimate, Event, Extreme, Extremes,
    OpenBounds, Output, OutputEstimate, Phase, PointCounts, Progress, Requirement, Scenario, Sense,
    Solution, StopReason, SweepPoint, Verdict, WorstCase, solve,
};
