//! Guesses where a formula of one variable is undecided even at single points. A wrong guess only
//! leaves a box undecided.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::numeric::Interval;
use crate::tape::{LANES, LaneEvaluator, Lanes, Tape};

/// Whether each comparison is decided on the whole side, or at none of some points in it.
pub fn is_tied(tape: &Tape, side: Interval, lanes: &mut LaneEvaluator) -> bool {
    if !side.is_bounded() {
        return false;
    }
    // Uneven shares, so that a periodic formula cannot tie at all of them.
    let input = |lane: usize| match lane {
        0 => side,
        _ => Interval::point(side.lo + side.width() * (lane as f64 * FRAC_1_SQRT_2).fract()),
    };
    lanes.run(tape, |_| Lanes::from_fn(input));
    let mut has_tie = false;
    let is_fixed = tape.comparisons.iter().all(|comparison| {
        let truths = lanes.value(comparison).is_positive(comparison.strict);
        let is_decided = |lane: usize| truths.across(1 << lane).is_some();
        has_tie |= !is_decided(0);
        is_decided(0) || !(1..LANES).any(is_decided)
    });
    is_fixed && has_tie
}
