//! A function of the parameters over a box, in mean-value form: with `c` the centre,
//! `f(x) ∈ f(c) + Σ slopeᵢ·(xᵢ - cᵢ)`. That overestimates by the square of the box's width.

use smallvec::SmallVec;

use crate::numeric::{Defined, Interval};
use crate::tape::slopes::{Function, Value};

/// It has a value all over the box.
#[derive(Clone)]
pub struct MeanValue {
    pub centre: Interval,
    pub range: Interval,
    pub slopes: SmallVec<[Interval; 8]>,
}

impl MeanValue {
    pub fn zero(axes: usize) -> Self {
        Self {
            centre: Interval::ZERO,
            range: Interval::ZERO,
            slopes: SmallVec::from_elem(Interval::ZERO, axes),
        }
    }

    /// Each output, unless it may lack a value somewhere in the box.
    pub fn of(function: &Function, sides: &[Interval]) -> Vec<Option<Self>> {
        if !sides.iter().all(|side| side.is_bounded()) {
            return vec![None; function.outputs.len()];
        }
        let middle = Vec::from_iter(sides.iter().map(|side| Interval::point(side.mid())));
        let mut values = Vec::new();
        function.enclose(&middle, sides.len(), &mut values);
        let at_middle = |&place: &usize| {
            let Value { range, defined, .. } = values[place];
            (defined == Defined::Everywhere).then(|| Self {
                centre: range,
                range,
                ..Self::zero(sides.len())
            })
        };
        let mut forms = Vec::from_iter(function.outputs.iter().map(at_middle));
        for axis in 0..sides.len() {
            function.enclose(sides, axis, &mut values);
            for (slot, &place) in forms.iter_mut().zip(&function.outputs) {
                let value = values[place];
                match slot {
                    Some(form) if value.defined == Defined::Everywhere => {
                        (form.range, form.slopes[axis]) = (value.range, value.slope);
                    }
                    _ => *slot = None,
                }
            }
        }
        forms
    }

    /// `self + weight·other`.
    #[must_use]
    pub fn plus(&self, weight: Interval, other: &Self) -> Self {
        Self {
            centre: self.centre + weight * other.centre,
            range: self.range + weight * other.range,
            slopes: self
                .slopes
                .iter()
                .zip(&other.slopes)
                .map(|(&a, &b)| a + weight * b)
                .collect(),
        }
    }

    /// An upper bound over the box.
    pub fn most(&self, sides: &[Interval]) -> f64 {
        let change =
            |(&slope, &side): (&Interval, &Interval)| slope * (side - Interval::point(side.mid()));
        let total = self
            .slopes
            .iter()
            .zip(sides)
            .map(change)
            .fold(self.centre, |sum, part| sum + part);
        total.hi.min(self.range.hi)
    }
}
