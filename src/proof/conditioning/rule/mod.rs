//! The conditioning rule: the mass of a cell on which the pivot is below a threshold `h`.
//!
//! That mass is `E F(h)` over the cell, with `F` the pivot's distribution function. Write
//! `h = ℓ + r ± ε`, with `ℓ` separable. `F` rises, so `F(h)` lies between `F(ℓ + r ± ε)`. With `F̃` the
//! histogram's function and `F̂` that smoothed, each of those is
//!
//! ```text
//! F̂(ℓ) + F̂′(ℓ)·r + (F - F̃) + (F̃ - F̂) ± ε·F̃′ + ½r²·F̂″,
//! ```
//!
//! where each error is a mean over points `x` of the form `ℓ + t·r + t′·ε`, with `|t|, |t′| ≤ 1`. The
//! first two terms are summed as a series. Each error is some `g(x)·q`, and `x ≤ v` for a separable
//! `v`, so it is at most `g(x)·exp(-θx)` times `q·exp(θv)`. Its mean has two bounds: the peak of the
//! first times the integral of the second; and, where `x` is monotone along an axis, the integral
//! of the first times the peak of the second along that axis, over the least slope.

mod cross;
mod decay;
mod moments;
mod pivot;
mod polynomial;
mod quadrature;
mod separation;
mod series;
mod spectrum;
#[cfg(test)]
mod tests;
mod weighting;

pub use self::cross::{ByPower, Factor, Layout, Quad};
pub use self::moments::Moments;
use self::moments::Size;
use self::pivot::Envelope;
pub use self::pivot::{Pivot, RATES, Tilted};
pub use self::polynomial::Polynomial;
pub use self::quadrature::{Integrand, Quadrature};
pub use self::separation::{Part, Separation};
pub use self::series::{LEAST_DIVISOR, Series, integrate, to_ratios};
pub use self::weighting::Weighting;
use super::side::Scaled;
use crate::numeric::Interval;
use crate::numeric::Mag;
use crate::numeric::expansion::Frame;

/// `E F(h)` or `E g·F(h)` over a cell, which has at least one axis.
pub struct Integral<'a> {
    pub axes: &'a [Scaled<'a>],
    pub mass: Interval,
    pub frame: &'a Frame,
    pub layout: &'a Layout,
    pub separation: &'a Separation,
    pub weighting: Option<&'a Weighting<'a>>,
    pub pivot: &'a Tilted,
    /// About each axis's integral of `exp(θv)`. They only set the accuracy to aim for.
    pub guesses: &'a [f64],
}

/// The mass less the main term is the sum of these.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    /// From `F - F̃`.
    pub table: Interval,
    /// From `F̃ - F̂`.
    pub smoothing: Interval,
    /// From `ε`.
    pub remainder: Interval,
    /// From `r²`.
    pub cross: Interval,
    /// From the remainder of a weight, and from its change beside `r`.
    pub weight: [Interval; 2],
}

impl Integral<'_> {
    /// The highest power of an axis in any term of the series.
    fn power(&self, axis: usize) -> usize {
        self.layout.powers[axis].max(self.weighting.map_or(0, |own| own.layout.powers[axis]))
    }

    /// Bounds the weight.
    fn most(&self) -> Mag {
        self.weighting.map_or(Mag::ONE, |own| own.most)
    }
}

impl Errors {
    pub fn new(cell: &Integral, moments: &Moments) -> Self {
        let range = cell.separation.range;
        let envelopes = cell.pivot.envelopes(range);
        let bound =
            |g: Envelope, q: Size| moments.weight * (g.peak * q.mean).min(g.total * q.sliced);
        let of_bump = |g: Envelope| {
            let (peak, total) = (g.peak / 8.0, g.total / 24.0);
            bound(Envelope { peak, total }, moments.one)
        };
        let of_square = |g: Envelope| bound(g, moments.cross_square) * 0.5;
        // One kink's part is also at most its rise times `1/8` or `|r|`, with no weight at all.
        let first = cell
            .pivot
            .first_kink(range)
            .map_or([Mag::ZERO; 2], |(rise, g)| {
                let unweighted = rise * cell.mass.hi;
                [
                    of_bump(g).min(unweighted / 8.0),
                    of_square(g).min(unweighted * cell.separation.cross_size),
                ]
            });
        let between = |below: Mag, above: Mag| Interval::new(-below.get(), above.get());
        // Two slopes of `F̂` differ by no more than the larger.
        let first_order =
            moments.weight * (envelopes.density.peak * moments.cross_square.mean.sqrt());
        let mut errors = Self {
            weight: [Interval::ZERO; 2],
            table: bound(envelopes.error, moments.one).ball(),
            smoothing: between(
                of_bump(envelopes.convex) + first[0],
                of_bump(envelopes.concave),
            ),
            remainder: bound(envelopes.density, moments.remainder).ball(),
            cross: between(
                of_square(envelopes.concave),
                of_square(envelopes.convex) + first[1],
            )
            .meet(first_order.ball()),
        };
        if let Some(weighting) = cell.weighting {
            for error in [
                &mut errors.table,
                &mut errors.smoothing,
                &mut errors.remainder,
                &mut errors.cross,
            ] {
                *error = *error * weighting.most.get();
            }
            let [remainder, beside_cross] = weighting.errors(moments);
            errors.weight = [
                envelopes.below.peak * remainder,
                envelopes.density.peak * beside_cross,
            ]
            .map(|each| (moments.weight * each).ball());
        }
        errors
    }

    pub fn total(&self) -> Interval {
        self.table + self.smoothing + self.remainder + self.cross + self.weight[0] + self.weight[1]
    }

    /// Encloses the mass.
    pub fn around(&self, series: &Series, cell: &Integral) -> Interval {
        let main = series.sum + series.aliasing + series.truncation + series.quadrature;
        let histogram =
            main + self.smoothing + self.remainder + self.cross + self.weight[0] + self.weight[1];
        histogram * cell.pivot.table().rounding() + self.table
    }
}

/// Chernoff's bound on the mass, which needs no series: `F(h) ≤ A·exp(θv)`.
pub fn at_most(cell: &Integral, moments: &Moments) -> Interval {
    let peak = cell.pivot.envelopes(cell.separation.range).below.peak;
    Interval::new(0.0, (moments.weight * peak * cell.most()).get())
}
