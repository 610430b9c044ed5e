//! Numbers that know their own error.

mod constant;
pub mod convolution;
pub mod curve;
pub mod decimal;
mod defined;
mod disjoint_sets;
mod elementary;
pub mod expansion;
pub mod fourier;
mod function;
mod interval;
pub mod jet;
mod mag;
pub mod orthogonal;
pub mod profile;
mod rising;
pub mod series;
pub mod special;
pub mod taylor;
#[cfg(test)]
pub mod tests;
mod tight;

pub use constant::Constant;
pub use defined::Defined;
pub use disjoint_sets::DisjointSets;
pub use function::{Binary, Unary};
pub use interval::{Interval, Intervals};
pub use mag::Mag;
pub use rising::Rising;
