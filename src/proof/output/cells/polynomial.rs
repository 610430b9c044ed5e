//! The mean and the mean square of a polynomial in independent axes.
//!
//! If each axis's matrix of moments were `RᵀR`, the mean square would be the sum of the squared coefficients
//! after each `R` has acted on them, and the mean would be the constant one. Entry by entry, the two tensor
//! products differ by at most `Π(1 + slack) - 1` times the sizes of both monomials.

use super::piece::Shape;
use crate::numeric::expansion::{Expansion, Frame, Monomial};
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::rule::Layout;

/// A polynomial on which the factors of some axes have acted.
pub struct Transformed {
    pub coefficients: Vec<f64>,
    /// As shares of the size of the terms: for a mean or, squared, a mean square; and for the coefficients' length.
    pub slack: Mag,
    pub rounding: Mag,
}

impl Transformed {
    pub fn new(
        layout: &Layout,
        mut coefficients: Vec<f64>,
        shapes: &[&Shape],
        is_kept: impl Fn(usize) -> bool,
    ) -> Self {
        let (mut growth, mut roundings) = (Mag::ONE, 0);
        for (axis, shape) in shapes.iter().enumerate().filter(|each| !is_kept(each.0)) {
            layout.transform(axis, &shape.factor, &mut coefficients);
            growth = growth * (Mag::ONE + shape.slack[layout.powers[axis]]);
            roundings += layout.powers[axis] + 1;
        }
        Self {
            coefficients,
            slack: Mag::distance(growth.get(), 1.0),
            rounding: Mag::roundings(roundings),
        }
    }
}

/// Bounds a term's root mean square, but for the axes that are kept. It has two roundings for each factor.
pub fn term_size(
    monomial: Monomial,
    coefficient: f64,
    shapes: &[&Shape],
    is_kept: impl Fn(usize) -> bool,
) -> f64 {
    let powers = monomial.powers().filter(|each| !is_kept(each.0));
    powers.fold(coefficient.abs(), |size, (axis, power)| {
        size * shapes[axis].sizes[power].get()
    })
}

/// Encloses the mean and the deviation of an expansion's function. The layout is of all of its monomials.
pub fn mean_and_deviation(
    expansion: &Expansion,
    (frame, layout): (&Frame, &Layout),
    shapes: &[&Shape],
) -> [Interval; 2] {
    let mut varying = expansion.coefficients.clone();
    let constant = std::mem::take(&mut varying[0]);
    let terms = layout.support.monomials().iter().zip(&varying);
    let size = terms.map(|(&monomial, &value)| term_size(monomial, value, shapes, |_| false));
    let roundings = layout.len() + 2 * frame.order;
    let size = Mag::computed(size.sum(), roundings);
    let found = Transformed::new(layout, varying, shapes, |_| false);
    let (slack, rounding) = (found.slack * size, found.rounding * size);
    let mean = Interval::point(found.coefficients[0]) + (slack + rounding).ball();
    let squares: f64 = found.coefficients.iter().map(|each| each * each).sum();
    let squares = Interval::point(squares)
        + (Mag::computed(squares, roundings) * Mag::roundings(roundings)).ball();
    let length = (squares.sqrt() + rounding.ball()).max(Interval::ZERO);
    let deviation = (length.square() + (slack * size).ball() - mean.square()).sqrt();

    let (remainder, top) = (&expansion.remainder, frame.remainder_degree());
    let in_mean = remainder.mean(|axis| shapes[axis].means[top].mag());
    let in_square = remainder.mean(|axis| shapes[axis].means[2 * top].mag().sqrt());
    [
        (Interval::point(constant) + mean + in_mean.ball()).clamped(expansion.range),
        (deviation + in_square.ball()).clamped(Interval::new(0.0, expansion.range.radius().get())),
    ]
}
