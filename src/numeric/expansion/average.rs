//! The mean of an expansion over its last axes, as an expansion in the others.
//!
//! If a function is within `R` of `P`, its mean is within the mean of `R` of the mean of `P`. The axes are independent, so
//! each monomial's mean is a product of moments.

use super::{ByDegree, Expansion, Frame, Monomial, Remainder, Support};
use crate::numeric::{Interval, Mag};

/// For each monomial of a support: the place of its part in the first axes, and the rest of it.
pub struct Projection(Vec<(usize, Monomial)>);

impl Projection {
    /// `kept` has every monomial of the same order in the first so many axes.
    pub fn new(whole: &Support, kept: &Support, axes: usize) -> Self {
        let split = |monomial: &Monomial| {
            let part = |is_kept: bool| {
                monomial
                    .factors()
                    .filter(|&axis| (axis < axes) == is_kept)
                    .fold(Monomial::ONE, Monomial::times_axis)
            };
            (kept.index(part(true)).expect("it is dense"), part(false))
        };
        Self(whole.monomials().iter().map(split).collect())
    }
}

impl Expansion {
    /// `means` are those of each power of each axis beyond the frame. Also gives the error that is due to each of those.
    pub fn averaged(
        &self,
        projection: &Projection,
        means: &[ByDegree<Interval>],
        (frame, support): (&Frame, &Support),
    ) -> (Self, Vec<Mag>) {
        let (axes, mut sums) = (
            frame.reaches.len(),
            vec![Interval::ZERO; support.monomials().len()],
        );
        for (&(place, rest), &coefficient) in projection.0.iter().zip(&self.coefficients) {
            sums[place] += rest
                .powers()
                .fold(Interval::point(coefficient), |term, (axis, power)| {
                    term * means[axis - axes][power]
                });
        }
        let (kept, others) = self.remainder.axes.split_at(axes);
        assert_eq!(others.len(), means.len());
        let errors = others
            .iter()
            .zip(means)
            .map(|(own, means)| own.flat + own.rising * means[frame.remainder_degree()].mag());
        let errors = Vec::from_iter(errors);
        let mut remainder = Remainder {
            fixed: self.remainder.fixed,
            axes: kept.to_vec(),
        };
        for (monomial, sum) in support.monomials().iter().zip(&sums) {
            remainder.fixed += monomial
                .factors()
                .fold(sum.radius(), |size, axis| size * frame.extent(axis));
        }
        remainder.add_shared(errors.iter().copied().sum(), self.variations(frame));
        (
            Self::new(
                frame,
                support,
                sums.into_iter().map(Interval::mid).collect(),
                remainder,
                self.range,
            ),
            errors,
        )
    }
}
