//! Numbers that know their own error.

mod constant;
pub mod convolution;
pub mod decimal;
mod elementary;
pub mod expansion;
pub mod fourier;
mod function;
mod interval;
pub mod special;
pub mod taylor;
#[cfg(test)]
pub mod tests;
mod tight;

pub use constant::Constant;
pub use function::{Binary, Defined, Unary};
pub use interval::{Interval, Intervals};
