//! How wide a model's windows are, and how fine its tables.

use super::Focus;

use crate::proof::conditioning::{Model, Precision};
use crate::strategy::Tuning;

/// Its windows are wide enough for a first look at how rare the event is.
pub const FIRST_PRECISION: Precision = Precision {
    tail: 1e-15,
    bins: 2048,
};
const MOST_BINS: usize = 1 << 16;
/// Below this, the floors of the bounds' own arithmetic begin to tell.
const LEAST_TAIL: f64 = 1e-100;
/// The share of the width at which a floor calls for a finer model.
const FLOOR_SHARE: f64 = 0.4;

/// From a model with wide windows.
pub fn first_precision(model: &Model, focus: &Focus, tuning: &Tuning) -> Precision {
    let rarer = focus.chances[0].min(focus.chances[1]);
    Precision {
        tail: tuning.first_escape * rarer.clamp(1e-20, 0.1) / model.variables().len() as f64,
        bins: tuning.first_bins,
    }
}

/// The parts of an enclosure's width that only a finer model would shrink.
pub struct Floor {
    pub from_escape: f64,
    pub from_tables: f64,
}

impl Floor {
    pub fn holds_up(&self, width: f64) -> bool {
        self.from_escape + self.from_tables > FLOOR_SHARE * width
    }
}

/// What to go on with, from the width that was reached and the rarer outcome's probability. `None` if
/// nothing finer is of use.
pub fn finer(spent: Precision, floor: &Floor, [width, rarer]: [f64; 2]) -> Option<Precision> {
    let aim = (0.01 * width).min(2e-4 * rarer);
    let has_coarse_tables = floor.from_tables > FLOOR_SHARE / 6.0 * width;
    let tail = spent.tail * (aim / floor.from_escape).min(1.0);
    let bins = spent.bins * if has_coarse_tables { 3 } else { 1 };
    Some(Precision { tail, bins }).filter(|&precision| is_usable(precision))
}

pub fn is_usable(precision: Precision) -> bool {
    precision.bins <= MOST_BINS && precision.tail >= LEAST_TAIL
}
