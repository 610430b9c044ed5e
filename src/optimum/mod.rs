//! Bounds over all designs, by branch and bound over the parameters: on the highest probability,
//! and on the least cost.

mod bound;
mod cost_tree;
mod gaussian;
mod region;
mod sloped;
#[cfg(test)]
mod tests;
mod tree;

pub use cost_tree::CostTree;
pub use tree::Tree;
