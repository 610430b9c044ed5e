//! What to do about a cell's width: which axis to cut, and how much of it no cut would remove.

use std::sync::Arc;

use super::tilt::{Cut, Guesses, Tilt};
use crate::numeric::expansion::{Expansion, Frame};
use crate::proof::conditioning::Subject;
use crate::proof::conditioning::rule::{Errors, Integral, Moments};
use crate::proof::conditioning::side::Side;

#[derive(Clone, Copy, Debug)]
pub struct Advice {
    /// `None` if no side can be cut.
    pub cut: Option<Cut>,
    /// The class of its tilt, for its parts to start from.
    pub class: usize,
    /// The parts of its width that finer tables would shrink, and a higher order.
    pub from_tables: f64,
    pub from_order: f64,
}

impl Advice {
    fn blaming(sides: &[Arc<Side>], blame: impl Iterator<Item = f64>, tilt: &Tilt) -> Self {
        // Among equals, and where nothing is known, the side with the most mass is cut.
        let known = blame.map(|each| if each > 0.0 { each } else { 0.0 });
        let ranked = (known.zip(sides).enumerate()).filter(|(_, (_, side))| side.is_divisible());
        let worst = ranked.max_by(|(_, a), (_, b)| {
            a.0.total_cmp(&b.0)
                .then(a.1.mass.hi.total_cmp(&b.1.mass.hi))
        });
        Self {
            cut: worst.map(|(axis, _)| tilt.cut(axis)),
            class: tilt.class,
            from_tables: 0.0,
            from_order: 0.0,
        }
    }

    /// To narrow the range of a step, or else of the threshold, from its slopes at one point.
    pub fn by_slopes(
        subject: &Subject,
        sides: &[Arc<Side>],
        step: Option<usize>,
        tilt: &Tilt,
    ) -> Self {
        // Off the middle, where an even function has no slope.
        let ranges = sides
            .iter()
            .map(|side| side.range)
            .chain([subject.table().window()]);
        let point: Vec<f64> = ranges.map(|range| range.lo + 0.6 * range.width()).collect();
        let (_, slopes) =
            (subject.program).estimate(&point, step.unwrap_or(subject.program.outputs[0]));
        let blame = slopes
            .iter()
            .zip(sides)
            .map(|(slope, side)| slope.abs() * side.range.width());
        Self::blaming(sides, blame, tilt)
    }

    /// To narrow the range of a model.
    pub fn by_model(sides: &[Arc<Side>], model: &Expansion, frame: &Frame, tilt: &Tilt) -> Self {
        let degree = frame.remainder_degree();
        let errors = (model.remainder.axes.iter().zip(&frame.extents))
            .map(|(error, extents)| (error.flat + error.rising * extents[degree]).get());
        Self::blaming(
            sides,
            model.variations(frame).zip(errors).map(|(a, b)| a + b),
            tilt,
        )
    }

    pub fn by_rule(
        sides: &[Arc<Side>],
        cell: &Integral,
        (guesses, found): (&Guesses, Option<(Moments, Errors)>),
        width: f64,
        tilt: &Tilt,
    ) -> Self {
        let (remainder, parts) = (&cell.separation.remainder, &cell.separation.parts);
        let Some((moments, errors)) = found else {
            let flat = remainder
                .axes
                .iter()
                .map(|error| cell.pivot.rate * error.flat.get());
            return Self {
                from_order: width,
                ..Self::blaming(
                    sides,
                    guesses.excesses.iter().zip(flat).map(|(a, b)| a + b),
                    tilt,
                )
            };
        };
        let per_error = errors.remainder.width() / moments.remainder.mean.get();
        let shares = parts
            .iter()
            .map(|part| part.cross_share)
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        let total = errors.total().width();
        let blame = (0..parts.len()).map(|axis| {
            let error = remainder.axes[axis];
            per_error * (error.flat + error.rising * moments.axes[axis].top).get()
                + errors.cross.width() * (parts[axis].cross_share / shares)
                - total * (-guesses.excesses[axis].max(0.0)).exp_m1()
        });
        let (fixed, share) = (per_error * remainder.fixed.get(), (width / total).min(1.0));
        Self {
            from_tables: share * (errors.table.width() + errors.smoothing.width() + fixed),
            from_order: share * (errors.remainder.width() - fixed),
            ..Self::blaming(sides, blame, tilt)
        }
    }
}
