//! An expansion of the threshold as `ℓ + r ± ε`, with a separable `v` above all of it.
//!
//! `ℓ` is a sum of polynomials in one axis each, and `r` holds the cross terms. Young's inequality
//! bounds `|r|` by powers of single axes, and an odd power by the mean of its even neighbours.

use super::cross::Layout;
use super::polynomial::Polynomial;
use crate::numeric::Interval;
use crate::numeric::Mag;
use crate::numeric::expansion::{Expansion, Frame, Remainder, Support, shares};

/// One axis's part. Its polynomials have no constant term.
#[derive(Clone, Default)]
pub struct Part {
    /// Of `ℓ`.
    pub own: Polynomial,
    /// Of `v`.
    pub majorant: Polynomial,
    /// Bounds the slope of `r ± ε` along the axis.
    pub cross_slope: Mag,
    /// Its share of the sizes of `r`'s coefficients.
    pub cross_share: f64,
}

pub struct Separation {
    /// The constant term of `ℓ`.
    pub constant: f64,
    pub parts: Vec<Part>,
    /// The coefficients of `r`, by the layout's monomials.
    pub cross: Vec<f64>,
    /// Bounds the sum of the sizes of its terms.
    pub cross_size: Mag,
    pub remainder: Remainder,
    /// Of `ℓ`, and of `ℓ ± |r| ± ε`.
    pub own_range: Interval,
    pub range: Interval,
}

impl Separation {
    /// Of the expansion or, given a length, of that less the expansion.
    pub fn new(
        expansion: &Expansion,
        (frame, support, layout): (&Frame, &Support, &Layout),
        mirror: Option<f64>,
    ) -> Self {
        let sign = if mirror.is_some() { -1.0 } else { 1.0 };
        let constant = mirror.unwrap_or(0.0) + sign * expansion.coefficients[0];
        let mut remainder = expansion.remainder.clone();
        let rounding = Mag::roundings(1) * constant;
        remainder.fixed += rounding;

        let mut parts = vec![Part::default(); frame.reaches.len()];
        let (mut cross, mut cross_size) = (vec![0.0; layout.len()], 0.0);
        let (mut by_axis, roundings) = (vec![0.0; parts.len()], (layout.len() + 1) * frame.order);
        let terms = support.monomials().iter().zip(&expansion.coefficients);
        for ((monomial, &value), place) in terms.zip(&layout.places) {
            if let Some(place) = place {
                cross[*place as usize] = sign * value;
                let size = (monomial.factors()).fold(value.abs(), |size, i| size * frame.extent(i));
                monomial.factors().for_each(|axis| by_axis[axis] += size);
                cross_size += size;
            } else if let Some((axis, power)) = monomial.powers().next() {
                parts[axis].own.0[power] = sign * value;
            }
        }
        let cross_terms = layout
            .support
            .monomials()
            .iter()
            .copied()
            .zip(cross.iter().copied());
        let shares = shares(cross_terms, parts.len());
        let (top, mut own_range) = (frame.remainder_degree(), Interval::point(constant));
        for (axis, part) in parts.iter_mut().enumerate() {
            let (shares, rising) = (&shares[axis], remainder.axes[axis].rising);
            part.majorant = part.own;
            for degree in (2..=top).step_by(2) {
                let odd = (shares[degree - 1]
                    + shares.get(degree + 1).copied().unwrap_or_default())
                    * 0.5;
                let added = shares[degree] + odd + if degree == top { rising } else { Mag::ZERO };
                let term = &mut part.majorant.0[degree];
                *term = (Interval::point(*term) + added.ball()).hi;
            }
            let extents = &frame.extents[axis];
            part.cross_slope = Mag::computed(by_axis[axis], roundings) / frame.extent(axis)
                + rising * top as f64 * extents[top - 1];
            part.cross_share = shares.iter().map(|share| share.get()).sum();
            own_range += part.own.range(frame.reaches[axis]);
        }
        let cross_size = Mag::computed(cross_size, roundings);
        let spread = cross_size + expansion.largest_error + rounding;
        Self {
            constant,
            parts,
            cross,
            cross_size,
            remainder,
            own_range,
            range: own_range + spread.ball(),
        }
    }
}
