//! What to do about a cell's width: which axis to cut, and how much of it no cut would remove.

use std::sync::Arc;

use super::tilt::{Cut, Guesses, Tilt};
use crate::numeric::expansion::{ByDegree, Expansion, Frame, Remainder};
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::rule::{Errors, Integral, Moments};
use crate::proof::conditioning::side::Side;
use crate::proof::conditioning::{Scene, Standing, Subject};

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

/// About how much a step changes along each axis of a cell.
fn changes(subject: &Subject, axes: &[Interval], step: usize) -> Vec<f64> {
    // Off the middle, where an even function has no slope.
    let point = Vec::from_iter(
        axes.iter()
            .chain(&subject.pivot_windows)
            .map(|range| range.lo + 0.6 * range.width()),
    );
    let slopes = subject.program.estimate(&point, step).1;
    slopes
        .iter()
        .zip(axes)
        .map(|(slope, range)| slope.abs() * range.width())
        .collect()
}

/// How much each axis is to blame, where some comparisons have no models.
pub fn variations(scene: &mut Scene, atoms: &[usize]) -> Vec<f64> {
    let open = atoms.iter().find_map(|&atom| {
        if let Standing::Open(step) = scene.ranges.standing(atom) {
            Some(step)
        } else {
            None
        }
    });
    let mut blame = changes(
        scene.subject,
        scene.values,
        open.unwrap_or(scene.subject.atoms[atoms[0]].value),
    );
    if !blame.iter().sum::<f64>().is_normal() {
        blame.fill(1.0);
    }
    blame
}

impl Advice {
    pub fn blaming(sides: &[Arc<Side>], blame: impl Iterator<Item = f64>, tilt: &Tilt) -> Self {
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

    /// To narrow the range of a step, or else of the first value, from its slopes at one point.
    pub fn by_slopes(
        subject: &Subject,
        sides: &[Arc<Side>],
        step: Option<usize>,
        tilt: &Tilt,
    ) -> Self {
        let ranges = Vec::from_iter(sides.iter().map(|side| side.range));
        Self::blaming(
            sides,
            changes(subject, &ranges, step.unwrap_or(subject.atoms[0].value)).into_iter(),
            tilt,
        )
    }

    /// For a cell that intervals decide.
    pub fn of_settled(sides: &[Arc<Side>], width: f64, tilt: &Tilt) -> Self {
        Self {
            cut: None,
            from_tables: width,
            ..Self::blaming(sides, std::iter::empty(), tilt)
        }
    }

    /// For a model that is integrated term by term, with this error.
    pub fn by_remainder(
        sides: &[Arc<Side>],
        (model, frame, moments): (&Expansion, &Frame, &[ByDegree<Interval>]),
        (error, width): (Mag, f64),
        tilt: &Tilt,
    ) -> Self {
        let top = |axis: usize| moments[axis][frame.remainder_degree()].hi / moments[axis][0].hi;
        let blame = (model.remainder.axes.iter().enumerate())
            .map(|(axis, own)| (own.flat + own.rising * top(axis)).get());
        let fixed = model.remainder.fixed.get()
            / (model.remainder.fixed.get() + blame.clone().sum::<f64>());
        let fixed = if 2.0 * error.get() < 5.0 * width && fixed.is_finite() {
            fixed
        } else {
            0.0
        };
        Self {
            from_tables: fixed * width,
            from_order: (1.0 - fixed) * width,
            ..Self::blaming(sides, blame, tilt)
        }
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

    /// `of_total` is the part of the width that is due to the weight's own integral.
    pub fn by_rule(
        sides: &[Arc<Side>],
        cell: &Integral,
        (guesses, found): (&Guesses, Option<(Moments, Errors)>),
        [width, of_total]: [f64; 2],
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
        let total = errors.total().width() + of_total;
        let share_of = |remainder: &Remainder, axis: usize| {
            let own =
                remainder.axes[axis].flat + remainder.axes[axis].rising * moments.axes[axis].top;
            own.get()
                / remainder
                    .mean(|axis| moments.axes[axis].top)
                    .get()
                    .max(f64::MIN_POSITIVE)
        };
        let of_weight = errors.weight[0].width() + of_total;
        let by_weight = |axis: usize| {
            cell.weighting.map_or(0.0, |own| {
                // The other errors go with the most that the weight is, and not with its level.
                let from_level = errors.weight[1].width()
                    + total * (1.0 - own.level / own.most.get()).max(0.0).powi(2);
                of_weight * share_of(&own.model.remainder, axis)
                    + from_level * share_of(&own.distance, axis)
            })
        };
        let blame = (0..parts.len()).map(|axis| {
            let error = remainder.axes[axis];
            by_weight(axis)
                + per_error * (error.flat + error.rising * moments.axes[axis].top).get()
                + errors.cross.width() * (parts[axis].cross_share / shares)
                - total * (-guesses.excesses[axis].max(0.0)).exp_m1()
        });
        let of_profiles = cell.weighting.map_or(0.0, |own| {
            of_weight
                * (1.0
                    - (0..parts.len())
                        .map(|axis| share_of(&own.model.remainder, axis))
                        .sum::<f64>())
        });
        let (fixed, share) = (per_error * remainder.fixed.get(), (width / total).min(1.0));
        Self {
            from_tables: share
                * (errors.table.width() + errors.smoothing.width() + fixed + of_profiles),
            from_order: share * (errors.remainder.width() - fixed + of_weight - of_profiles),
            ..Self::blaming(sides, blame, tilt)
        }
    }
}
