//! The standard laws that every random variable is rewritten over: enclosed masses and moments
//! for the certifier, and draws for the search.
//!
//! A family is one file, with its constructor and its [`family::Family`].

mod beta;
mod density_model;
mod density_range;
mod exp_series;
mod exponential;
mod family;
mod gamma;
mod gumbel;
mod indexed;
mod inversion;
mod law;
mod moments;
mod normal;
mod normal_map;
mod pearson;
mod series;
mod shape;
mod spline;
mod tails;
#[cfg(test)]
mod tests;
mod triangular;
mod truncated;
mod uniform;
mod weibull;

pub use density_range::Stretch;
pub use law::{Law, LawError};
#[cfg(any(test, feature = "service"))]
pub use normal::normal_quantile;
pub use normal_map::NormalMap;
pub use tails::Tails;
