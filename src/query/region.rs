//! A box of designs and of ranges.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::{Allowed, Parameter, Problem};
use crate::numeric::{Constant, Interval, decimal};

/// A side is left alone while another is this many times wider, relative to their domains.
const MOST_ASPECT: f64 = 256.0;

/// The side of a discrete parameter or of a range runs between two of its values, as [`Parameter::constant`] reads them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Region(pub Vec<Interval>);

impl Region {
    pub fn whole(parameters: &[Parameter]) -> Self {
        let side = |parameter: &Parameter| match is_printed(parameter) {
            true => Interval::new(parameter.lowest, parameter.highest),
            false => parameter.domain,
        };
        Self(parameters.iter().map(side).collect())
    }

    /// One design, with all of the ranges. The problem is left with no other, so that its values mean their decimals.
    pub fn of_design(problem: &mut Problem, design: &[f64]) -> Self {
        let free = 0..problem.ranges().start;
        for (parameter, &value) in problem.parameters[free].iter_mut().zip(design) {
            parameter.pin(value);
            parameter.allowed = Some(Allowed::Values([value].into()));
        }
        Self::whole(&problem.parameters)
    }

    /// With some ranges at their values in a point.
    #[must_use]
    pub fn at(mut self, point: &[f64], axes: Range<usize>) -> Self {
        axes.for_each(|axis| self.0[axis] = Interval::point(point[axis]));
        self
    }

    /// For each parameter, a number that stands for any of its values here.
    pub fn constants(&self, parameters: &[Parameter]) -> Vec<Constant> {
        let constant = |(&side, parameter): (&Interval, &Parameter)| match side.ends() {
            [lo, hi] if lo == hi && is_printed(parameter) => parameter.constant(lo),
            _ => enclosure(side, parameter).into(),
        };
        self.0.iter().zip(parameters).map(constant).collect()
    }

    /// The two ends of a bounded side.
    pub fn ends(&self, axis: usize, parameter: &Parameter) -> [Constant; 2] {
        self.0[axis].ends().map(|end| match is_printed(parameter) {
            true => parameter.constant(end),
            false => Interval::point(end).into(),
        })
    }

    pub fn sides(&self, parameters: &[Parameter]) -> Vec<Interval> {
        let side = |(&side, parameter): (&Interval, &Parameter)| enclosure(side, parameter);
        self.0.iter().zip(parameters).map(side).collect()
    }

    /// Those of some axes whose sides are more than a point.
    pub fn open_axes(&self, axes: Range<usize>) -> Vec<usize> {
        axes.filter(|&axis| self.0[axis].lo < self.0[axis].hi)
            .collect()
    }

    /// A point of it whose ranges are at about their middles. If `snaps`, one that reaches just one of its own ends is there.
    pub fn scenario(&self, parameters: &[Parameter], snaps: bool) -> Vec<f64> {
        let value = |(&side, parameter): (&Interval, &Parameter)| match [
            side.lo == parameter.lowest,
            side.hi == parameter.highest,
        ] {
            [true, false] if snaps => side.lo,
            [false, true] if snaps => side.hi,
            _ if side.lo == side.hi => side.lo,
            _ => decimal::short_inside(side, 0.5),
        };
        self.0.iter().zip(parameters).map(value).collect()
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

    /// All that it holds, if every free parameter is discrete or pinned.
    pub fn designs(&self, parameters: &[Parameter]) -> Vec<Vec<f64>> {
        let mut designs = vec![self.middle(parameters)];
        for (axis, parameter) in parameters.iter().enumerate() {
            let Some(allowed) = &parameter.allowed else {
                continue;
            };
            let values = (0..allowed.count()).map(|k| allowed.value(k));
            let values = Vec::from_iter(values.filter(|&value| self.0[axis].contains(value)));
            let with = |design: &[f64], value: f64| {
                [&design[..axis], &[value], &design[axis + 1..]].concat()
            };
            designs = (designs.iter())
                .flat_map(|design| values.iter().map(|&value| with(design, value)))
                .collect();
        }
        designs
    }

    #[must_use]
    pub fn with(&self, axis: usize, side: Interval) -> Self {
        let mut region = self.clone();
        region.0[axis] = side;
        region
    }

    /// The halves of the widest sides among some axes, widest first, each with its axis.
    pub fn cuts(
        &self,
        parameters: &[Parameter],
        axes: impl Iterator<Item = usize>,
        most: usize,
    ) -> Vec<(usize, [Interval; 2])> {
        let cut = |axis: usize| {
            let (side, parameter) = (self.0[axis], &parameters[axis]);
            Some((
                relative_width(side, parameter.domain),
                axis,
                halves(side, parameter)?,
            ))
        };
        let mut cuts = Vec::from_iter(axes.filter_map(cut));
        cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
        let wide = cuts
            .iter()
            .take(most)
            .filter(|cut| cut.0 * MOST_ASPECT >= cuts[0].0);
        wide.map(|&(_, axis, halves)| (axis, halves)).collect()
    }
}

fn is_printed(parameter: &Parameter) -> bool {
    parameter.allowed.is_some() || parameter.is_range()
}

fn enclosure(side: Interval, parameter: &Parameter) -> Interval {
    if !is_printed(parameter) {
        return side;
    }
    let (near, whole) = (Interval::widened(side.lo, side.hi), parameter.domain);
    let lo = if side.lo <= parameter.lowest {
        whole.lo
    } else {
        near.lo
    };
    let hi = if side.hi >= parameter.highest {
        whole.hi
    } else {
        near.hi
    };
    Interval::new(lo, hi).meet(whole)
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
pub fn short_point(side: Interval) -> f64 {
    match (side.lo.is_finite(), side.hi.is_finite()) {
        (true, true) => side.mid(),
        _ if side.lo < 0.0 && side.hi > 0.0 => 0.0,
        (true, false) => (4.0 * side.lo).clamp(1.0, f64::MAX),
        _ => (4.0 * side.hi).clamp(f64::MIN, -1.0),
    }
}
