//! The standard laws that every random variable is rewritten over: enclosed masses and moments
//! for the certifier, and draws for the search.
//!
//! A family is one file, with its constructor and its [`family::Family`].

mod beta;
mod counts;
mod density_model;
mod density_range;
mod exp_series;
mod exponential;
mod family;
mod gamma;
mod growth;
mod gumbel;
mod indexed;
mod inversion;
mod kernel;
mod laplace;
mod law;
mod logistic;
mod moments;
mod normal;
mod normal_map;
mod pearson;
mod piecewise;
mod quantile_curve;
mod scores;
mod series;
mod shape;
mod spline;
mod student;
mod tails;
#[cfg(test)]
mod tests;
mod triangular;
mod truncated;
mod uniform;
mod weibull;

pub use counts::Counts;
pub use density_range::Stretch;
pub use growth::{log_of_sum, power_by_exponentials};
pub use kernel::Kernel;
pub use law::{Law, LawError};
pub use normal::{normal_quantile, normal_score};
pub use normal_map::NormalMap;
pub use quantile_curve::QuantileCurve;
pub use tails::Tails;
pub use weibull::{weibull_mean, weibull_shape};
