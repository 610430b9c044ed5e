//! Questions to the certifier, as data, and the branch and bound that asks them over all designs and ranges.

mod ceiling;
mod dual;
mod extreme;
mod gaussian;
mod highest_probability;
mod inquiry;
mod least_cost;
mod mean_value;
mod monotone;
pub mod output;
mod quantile_plane;
mod question;
mod region;
#[cfg(test)]
mod tests;
mod tree;

pub use dual::dual_bound;
pub use inquiry::{Context, Inquiry};
pub use question::{Designs, Formula, Precision, Question, Until, is_within};
pub use tree::{Advice, Optimum, Tree};
