//! Reading and validating a problem.

mod conjugate;
pub mod cost;
mod description;
mod evidence;
#[cfg(any(test, feature = "service"))]
mod examples;
mod fault;
mod formula;
pub mod graph;
mod grid;
mod least_squares;
mod limits;
pub mod linear;
mod objective;
mod options;
#[cfg(feature = "service")]
mod outline;
mod output;
mod parameter;
mod problem;
mod read;
mod sweep;
mod switches;
pub mod tally;
#[cfg(test)]
mod tests;
mod text;
mod variable;

pub use conjugate::line;
pub use description::Description;
#[cfg(feature = "service")]
pub use description::ProblemSchema;
pub use evidence::{Evidence, Exchange, Observation};
#[cfg(any(test, feature = "service"))]
pub use examples::EXAMPLES;
pub use fault::{Fault, ReadError, Unread, quoted};
pub use grid::{Grid, point_name};
pub use limits::Limits;
pub use objective::{Demand, Objective, Reliability};
pub use options::{AloeOptions, Method, Options};
#[cfg(feature = "service")]
pub use outline::Outline;
pub use output::Output;
pub use parameter::{Allowed, Parameter, nearest_allowed};
pub use problem::{Problem, Requirement};
pub use sweep::{Sweep, Template};
pub use switches::Switches;
#[cfg(feature = "service")]
pub use text::decode_text;
pub use variable::{ExactLaw, Form, Variable};
