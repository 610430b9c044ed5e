//! A condition `g > 0` seen along one axis `s`.
//!
//! Let `g` be within `r` of the polynomial `P`, let `|P(t, h(t))| <= d`, and let `|∂P/∂s| >= m > 0`
//! for every `s` between the cube and `h`. By the mean value theorem `g` is not zero, and has the
//! sign that `P`'s slope gives it, wherever `|s - h(t)| > (r + d)/m`. So the graph of `h` misplaces
//! only a band of that half-thickness. This holds for any `h`, however it was found.

use crate::numeric::taylor::Taylor;
use crate::numeric::{Interval, Mag};

pub enum Boundary {
    /// The condition is `s > height` if it rises and `s < height` if not, outside the band.
    Graph {
        height: Taylor,
        rises: bool,
        band: Mag,
    },
    /// A model of the condition over the base that holds for every `s`, and the share of the
    /// condition's variation that was given up for that.
    Wall { condition: Taylor, loss: f64 },
}

impl Boundary {
    pub fn new(condition: &Taylor, axis: usize) -> Self {
        let sections = condition.sections(axis);
        let (dependence, error) = (sections.dependence(), condition.error());
        let loss = dependence.get() / condition.variation();
        let graph = || {
            let cube = Interval::new(-1.0, 1.0);
            if dependence.get() <= error.get() || sections.slopes(cube).contains(0.0) {
                return None;
            }
            let height = sections.approximate_root()?;
            let slopes = sections.slopes(height.range().hull(cube));
            let band = (error + sections.on(&height).range().mag()) / slopes.mignitude();
            // Both costs in units of the condition's whole variation.
            let is_better =
                band.get() < loss + error.get() / condition.variation() + 0.25 * loss.powi(2);
            let is_only_way = loss > 0.3 && band.is_finite();
            (is_better || is_only_way).then_some(Self::Graph {
                height,
                rises: slopes.lo > 0.0,
                band,
            })
        };
        graph().unwrap_or_else(|| Self::Wall {
            condition: sections.flattened(error),
            loss,
        })
    }
}
