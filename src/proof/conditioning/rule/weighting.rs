//! A weight `g` in `[0, 1]`, under which the rule encloses `E g·F(h)`.
//!
//! With `g = P ± δ` and any level `b`, and with `e` for all the errors of the rule without a weight,
//!
//! ```text
//! g·F(h) = P·F̂(ℓ) + b·F̂′(ℓ)·r + g·e ± δ·F̂(ℓ) ± |g - b|·F̂′(ℓ)·|r|.
//! ```
//!
//! The first two terms are still a series, since the monomials of `P` factorise as those of `r` do. The last is of
//! third order. If `|g - b| ≤ ρ`, its mean square is at most `ρ` times its mean, which Cauchy and Schwarz then use.

use super::{Layout, Moments};
use crate::numeric::Mag;
use crate::numeric::expansion::{Expansion, Frame, Remainder};

pub struct Weighting<'a> {
    pub model: &'a Expansion,
    /// Of every monomial of the model.
    pub layout: &'a Layout,
    /// `b`.
    pub level: f64,
    /// Bounds the sum of the sizes of the terms of `P`.
    pub size: Mag,
    /// Bounds on `g`, and on `|g - b|`.
    pub most: Mag,
    radius: Mag,
    pub distance: Remainder,
}

impl<'a> Weighting<'a> {
    pub fn new(model: &'a Expansion, (frame, layout): (&Frame, &'a Layout)) -> Self {
        let level = model.coefficients[0]
            .max(model.range.lo)
            .min(model.range.hi);
        let terms = layout.support.monomials().iter().zip(&model.coefficients);
        let sizes = terms.map(|(monomial, value)| {
            monomial
                .factors()
                .fold(value.abs(), |size, axis| size * frame.extent(axis))
        });
        Self {
            model,
            layout,
            level,
            size: Mag::computed(sizes.sum(), (layout.len() + 1) * frame.order),
            most: model.range.mag(),
            radius: Mag::distance(model.range.hi, level).max(Mag::distance(level, model.range.lo)),
            distance: model.distance_from(level, frame),
        }
    }

    /// Bounds, under the tilt, on the mean of `δ` and on that of `|g - b|·|r|`.
    pub(super) fn errors(&self, moments: &Moments) -> [Mag; 2] {
        let mean = |remainder: &Remainder| remainder.mean(|axis| moments.axes[axis].top);
        let square = self.radius * self.radius.min(mean(&self.distance));
        [
            mean(&self.model.remainder),
            (square * moments.cross_square.mean).sqrt(),
        ]
    }
}
