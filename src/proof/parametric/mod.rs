//! A formula or a number as a function of the parameters, over a box of them.
//!
//! `merging` leaves fewer ways in which they act. `trend` and `stack` show that one acts one way, so that it can be fixed
//! at an end. `drift` shows it up to a factor, and `likelihood_ratio` under evidence. `vertices` bounds what is left by its
//! values at the ends, and so does `curvature` under evidence. `pivot` and `moments` keep the parameters as axes of a Taylor
//! model, which `average` integrates over the variables alone.

mod affine;
mod average;
mod curvature;
mod derivatives;
mod drift;
mod flow;
mod likelihood_ratio;
mod limits;
mod merging;
mod moments;
mod pivot;
mod prior;
mod stack;
#[cfg(test)]
mod tests;
mod trend;
mod vertices;

pub use self::affine::Affine;
pub use self::curvature::curvature;
pub use self::drift::{Drift, Escape, drift};
pub use self::flow::Flow;
pub use self::likelihood_ratio::trend_given;
pub use self::limits::Limits;
pub use self::merging::{Tie, merged_normals, ties};
pub use self::moments::{Moments, Spread};
pub use self::pivot::{Expanded, expanded};
pub use self::stack::{Stack, Turn};
pub use self::trend::{Scene, Trend, Trends};
pub use self::vertices::enveloped;

use crate::distribution::Law;
use crate::numeric::{Interval, Mag};

/// A side that leaves out about this much at each unbounded end, and the mass outside it.
fn window(law: &Law, tail: f64) -> (Interval, Mag) {
    let support = law.support();
    if law.is_discrete() || support.is_bounded() {
        return (support, Mag::ZERO);
    }
    // Laws keep few windows, so these tails are made alike.
    let digits = (-tail.max(1e-290).log10() / 2.0).ceil().max(1.0);
    let side = law.window(100f64.powi(-digits as i32));
    (side, outside(law, side))
}

fn outside(law: &Law, side: Interval) -> Mag {
    (law.tails(side.lo).below + law.tails(side.hi).above).mag()
}
