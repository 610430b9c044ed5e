//! A box of designs.

use serde::{Deserialize, Serialize};

use crate::model::Parameter;
use crate::numeric::{Constant, Interval, decimal};

/// A side is left alone while another is this many times wider, relative to their domains.
const MOST_ASPECT: f64 = 256.0;

/// The side of a discrete parameter runs between two of its values, as they print.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Region(pub Vec<Interval>);

impl Region {
    pub fn whole(parameters: &[Parameter]) -> Self {
        let side = |parameter: &Parameter| match parameter.allowed {
            Some(_) => Interval::new(parameter.lowest, parameter.highest),
            None => parameter.domain,
        };
        Self(parameters.iter().map(side).collect())
    }

    /// For each parameter, a number that stands for any of its values here.
    pub fn constants(&self, parameters: &[Parameter]) -> Vec<Constant> {
        let constant = |(&side, parameter): (&Interval, &Parameter)| match side.ends() {
            _ if parameter.allowed.is_none() => side.into(),
            [lo, hi] if lo == hi => decimal::printed(lo).into(),
            [lo, hi] => Interval::widened(lo, hi).meet(parameter.domain).into(),
        };
        self.0.iter().zip(parameters).map(constant).collect()
    }

    pub fn sides(&self, parameters: &[Parameter]) -> Vec<Interval> {
        let side = |(&side, parameter): (&Interval, &Parameter)| match parameter.allowed {
            Some(_) => Interval::widened(side.lo, side.hi).meet(parameter.domain),
            None => side,
        };
        self.0.iter().zip(parameters).map(side).collect()
    }

    /// A design in it.
    pub fn middle(&self, parameters: &[Parameter]) -> Vec<f64> {
        let middle = |(side, parameter): (&Interval, &Parameter)| {
            parameter.nearest(
                short_point(*side)
                    .max(parameter.lowest)
                    .min(parameter.highest),
            )
        };
        self.0.iter().zip(parameters).map(middle).collect()
    }

    #[must_use]
    pub fn with(&self, axis: usize, side: Interval) -> Self {
        let mut region = self.clone();
        region.0[axis] = side;
        region
    }

    /// The halves of the widest sides, widest first, each with its axis.
    pub fn cuts(&self, parameters: &[Parameter], most: usize) -> Vec<(usize, [Interval; 2])> {
        let cut = |(axis, (&side, parameter)): (usize, (&Interval, &Parameter))| {
            Some((
                relative_width(side, parameter.domain),
                axis,
                halves(side, parameter)?,
            ))
        };
        let mut cuts: Vec<_> = self
            .0
            .iter()
            .zip(parameters)
            .enumerate()
            .filter_map(cut)
            .collect();
        cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
        let wide = cuts
            .iter()
            .take(most)
            .filter(|cut| cut.0 * MOST_ASPECT >= cuts[0].0);
        wide.map(|&(_, axis, halves)| (axis, halves)).collect()
    }
}

/// `None` if the side has a single value, or doubles allow no cut.
pub fn halves(side: Interval, parameter: &Parameter) -> Option<[Interval; 2]> {
    let at = short_point(side);
    let [below, above] = match &parameter.allowed {
        Some(allowed) => {
            (side.lo < side.hi).then(|| allowed.around(at.min(side.hi.next_down())))?
        }
        None => (side.lo < at && at < side.hi).then_some([at; 2])?,
    };
    Some([Interval::new(side.lo, below), Interval::new(above, side.hi)])
}

/// An unbounded domain is measured by `asinh`, under which its doubling sides are alike.
fn relative_width(side: Interval, domain: Interval) -> f64 {
    if domain.width().is_finite() {
        side.width() / domain.width()
    } else if side.width().is_finite() {
        (side.hi.asinh() - side.lo.asinh()) / 16.0
    } else {
        1.0 / (2.0 + side.mignitude()).log2()
    }
}

/// A finite point of a side, which is its middle if it has one.
fn short_point(side: Interval) -> f64 {
    match (side.lo.is_finite(), side.hi.is_finite()) {
        (true, true) => side.mid(),
        _ if side.lo < 0.0 && side.hi > 0.0 => 0.0,
        (true, false) => (4.0 * side.lo).clamp(1.0, f64::MAX),
        _ => (4.0 * side.hi).clamp(f64::MIN, -1.0),
    }
}
