//! What a family of laws has to provide.

use std::fmt::Debug;

use rand::{Rng, RngExt};
use rand_distr::Open01;

use super::series::Series;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;

/// A law with a density. Its parameters are known only to lie in intervals, and every enclosure
/// holds for all of them.
pub(super) trait Family: Debug + Send + Sync {
    /// An interval that holds all the mass.
    fn support(&self) -> Interval;

    /// Sorted points between which the density is smooth, and turns at most once.
    fn breaks(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The tails at a point strictly inside the support.
    fn tails(&self, x: f64) -> Tails;

    /// Expands the density over a bounded side of the support with no break inside it. `None` if
    /// the series does not converge there, or too slowly.
    fn series(&self, side: Interval) -> Option<Series>;

    /// The logarithm of the density along a function, up to a constant. The function's values lie
    /// strictly between two neighbouring breaks or ends.
    fn log_density(&self, x: &Jet) -> Option<Jet>;

    /// `None` if it is discrete.
    fn kernel(&self) -> Option<Kernel>;

    /// An upper bound on the density over a side, for when it is too wide for a series.
    /// Infinite if there is none.
    fn peak(&self, _side: Interval) -> f64 {
        f64::INFINITY
    }

    /// Its upper end bounds `ln E exp(rate·X)`.
    fn log_mean_exp(&self, _rate: f64) -> Interval {
        Interval::ENTIRE
    }

    /// Its upper end bounds `ln E|X|^power`. Only what the support and the exponentials do not show is needed.
    fn log_mean_power(&self, _power: f64) -> Interval {
        Interval::ENTIRE
    }

    /// Whether all that matters of a value is which two breaks it lies between.
    fn is_discrete(&self) -> bool {
        false
    }

    fn is_standard_normal(&self) -> bool {
        false
    }

    fn is_standard_uniform(&self) -> bool {
        false
    }

    /// The law of 1 less the variable, if doubles would resolve that better.
    fn reflected(&self) -> Option<Law> {
        None
    }

    /// Estimates the point with these tails, from the smaller of the two. Both are positive.
    fn quantile(&self, below: f64, above: f64) -> f64;

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        let below: f64 = rng.sample(Open01);
        self.quantile(below, 1.0 - below)
    }
}
