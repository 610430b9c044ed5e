//! Enclosures of the special functions behind the distributions.

mod incomplete;
mod log_gamma;
mod normal;
mod precise;
#[cfg(test)]
mod tests;

pub use incomplete::{IncompleteBeta, IncompleteGamma, LogTail};
pub use log_gamma::{digamma, log_gamma};
pub use normal::{normal_density, normal_tail};
pub use precise::Precise;
