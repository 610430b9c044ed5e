//! Questions to the certifier, as data, and the branch and bound that asks them over all designs.

mod gaussian;
mod highest_probability;
mod inquiry;
mod least_cost;
mod mean_value;
pub mod output;
mod question;
mod region;
#[cfg(test)]
mod tests;
mod tree;

pub use inquiry::{Context, Inquiry};
pub use question::{Designs, Formula, Precision, Question, Until, is_within};
pub use tree::{Optimum, Tree};
