//! Where to cut a box of ranges, when its bound is of first order.
//!
//! Along each axis, a box's bound overshoots in proportion to its width, and the probability falls with the distance
//! from the best point. So boxes near that point must be thin, and those further off need not be.

use crate::numeric::Interval;

/// The least and the greatest share of a side that its part next to the best point gets.
const SHARES: [f64; 2] = [0.125, 0.5];
/// Every axis is taken to overshoot by this share of the most that any does, in case it was measured badly.
const LEAST_OVERSHOOT: f64 = 0.02;

/// By axis, what has been measured over its whole range: changes in the logarithm of the odds.
#[derive(Clone, Default)]
pub struct Gauges {
    pub overshoots: Vec<f64>,
    /// What all of a range adds to that, which the first cuts remove.
    pub bends: Vec<f64>,
    pub falls: Vec<f64>,
    pub best: Vec<f64>,
}

impl Gauges {
    pub fn new(axes: usize) -> Self {
        Self {
            overshoots: vec![0.0; axes],
            bends: vec![0.0; axes],
            falls: vec![0.0; axes],
            best: Vec::new(),
        }
    }

    /// How much a cut of a side is worth, beside those of the other axes.
    pub fn worth(&self, axis: usize, side: Interval, whole: Interval) -> f64 {
        let most = self.overshoots.iter().copied().fold(1e-9, f64::max);
        let share = side.width() / whole.width();
        self.overshoots[axis].max(LEAST_OVERSHOOT * most) * share + self.bends[axis] * share.powi(3)
    }

    /// The share of the way along a side at which to cut it.
    pub fn share(&self, axis: usize, side: Interval, whole: Interval) -> f64 {
        let (overshoot, fall) = (self.overshoots[axis], self.falls[axis]);
        let near = (overshoot / (overshoot + 0.7 * fall).max(1e-300)).clamp(SHARES[0], SHARES[1]);
        match self.best.get(axis) {
            _ if fall == 0.0 => 0.5,
            Some(&best) if best == whole.lo => near.max(0.5 * (side.lo - best) / (side.hi - best)),
            Some(&best) if best == whole.hi => {
                1.0 - near.max(0.5 * (best - side.hi) / (best - side.lo))
            }
            _ => 0.5,
        }
    }
}
