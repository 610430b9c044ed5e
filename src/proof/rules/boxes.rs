//! Boxes: the interval test, and contraction by it.
//!
//! If an enclosure of a compared value over a box lies on one side of zero, the comparison has one
//! truth value on the whole box. A box is cut into slices along one variable and all are tested in
//! one batch. Decided slices at either end are peeled off, which contracts the box.

use std::array::from_fn;

use crate::numeric::Interval;
use crate::strategy::paving::narrowing;
use crate::tape::{LANES, LaneEvaluator, Lanes, ModelEvaluator, Tape, Truths};

/// A side in equal slices, one for each lane. Every slice of an unbounded side is all of it.
pub struct Slices {
    side: Interval,
    slices: [Interval; LANES],
    is_divided: bool,
}

impl Slices {
    pub fn new(side: Interval) -> Self {
        let step = side.width() / LANES as f64;
        let edge = |index: usize| match index {
            LANES => side.hi,
            _ => step.mul_add(index as f64, side.lo).min(side.hi),
        };
        let is_divided = step.is_finite();
        let slices = from_fn(|i| {
            if is_divided {
                Interval::new(edge(i), edge(i + 1))
            } else {
                side
            }
        });
        Self {
            side,
            slices,
            is_divided,
        }
    }

    /// Finds each comparison's truth on each slice by interval arithmetic. Returns how much the
    /// slicing narrows the undecided values, from 0 to 1.
    pub fn test(
        &self,
        tape: &Tape,
        sides: &[Interval],
        variable: usize,
        lanes: &mut LaneEvaluator,
        truths: &mut Vec<Truths>,
    ) -> f64 {
        let sliced = Lanes::from_fn(|lane| self.slices[lane]);
        lanes.run(tape, |index| {
            if index == variable {
                sliced
            } else {
                Lanes::splat(sides[index])
            }
        });
        truths.clear();
        let (mut gain, mut undecided) = (0.0, 0);
        for comparison in &tape.comparisons {
            let values = lanes.value(comparison);
            let truth = values.is_positive(comparison.strict);
            if truth.across((1 << LANES) - 1).is_none() {
                (gain, undecided) = (gain + narrowing(values), undecided + 1);
            }
            truths.push(truth);
        }
        gain / f64::from(undecided.max(1))
    }

    /// The same by Taylor models over a box with this side as its `axis`. A model's slope along
    /// the axis moves from slice to slice, and the rest of it is enclosed once.
    pub fn test_by_models(
        &self,
        tape: &Tape,
        models: &ModelEvaluator,
        axis: usize,
        truths: &mut Vec<Truths>,
    ) {
        let (centre, half_width) = self.side.centre_and_half_width();
        let scaled = self.slices.map(|slice| (slice - centre) / half_width);
        truths.clear();
        truths.extend(tape.comparisons.iter().map(|comparison| {
            let model = models.model(comparison).filter(|_| half_width.lo > 0.0);
            model.map_or(Truths::UNKNOWN, |model| {
                let (rest, slope) = (model.range_less_slopes(|k| k == axis), model.slope(axis));
                Lanes::from_fn(|lane| rest + scaled[lane] * slope).is_positive(comparison.strict)
            })
        }));
    }

    /// Hands each decided run of slices at an end to `settle`. Returns the side that is left and
    /// its lanes, if any is.
    pub fn peel(
        &self,
        formula: Truths,
        mut settle: impl FnMut(Interval, bool),
    ) -> Option<(Interval, u32)> {
        let all = (1 << LANES) - 1;
        if let Some(holds) = formula.across(all) {
            settle(self.side, holds);
            return None;
        }
        if !self.is_divided {
            return Some((self.side, all));
        }
        let truth = |lane: usize| formula.across(1 << lane);
        let span =
            |from: usize, to: usize| Interval::new(self.slices[from].lo, self.slices[to - 1].hi);
        let first = (0..LANES)
            .find(|&lane| truth(lane).is_none())
            .unwrap_or(LANES);
        let end = (first..LANES)
            .rfind(|&lane| truth(lane).is_none())
            .map_or(LANES, |lane| lane + 1);
        for (mut start, stop) in [(0, first), (end, LANES)] {
            while let Some(holds) = (start < stop).then(|| truth(start)).flatten() {
                let next = (start..stop)
                    .find(|&lane| truth(lane) != Some(holds))
                    .unwrap_or(stop);
                settle(span(start, next), holds);
                start = next;
            }
        }
        (first < end).then(|| (span(first, end), (1 << end) - (1 << first)))
    }
}
