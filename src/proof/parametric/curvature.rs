//! How far a probability can bend between the ends of a parameter that only moves a normal, whatever the evidence.
//!
//! Let `ℓ` be the log density of such a [prior](super::prior), `x = A(θ) + B(θ)·z`. On a window of `x`, the logarithm of any
//! event's mass has the second derivative `E ℓ″ + Var ℓ′`, given that event. That of a conditional probability is the difference
//! of two of those, so its size is at most `K = osc ℓ″ + (osc ℓ′)²/4`. Over a side of width `w`, the probability is then within a
//! factor `e^(Kw²/8)` of lying between its values at the ends.
//!
//! With `a = A′/B` and `b = B′/B`, `ℓ′ = az + b(z² - 1)` and `ℓ″ = (A″/B - 4ab)z + (B″/B - 3b²)z²` plus a constant.

use super::prior::Prior;
use super::{Escape, Scene, window};
use crate::model::graph::{Graph, Id};
use crate::numeric::Interval;

/// Of a formula given another, which are the roots. The mass is of the prior.
pub fn curvature(
    (graph, roots): (&Graph, [Id; 2]),
    axis: usize,
    scene: Scene,
    work: &mut u64,
) -> Option<Escape> {
    let prior = Prior::of((graph, roots), axis, scene, work)?;
    let law = Some(&scene.laws[prior.variable]).filter(|law| law.is_standard_normal())?;
    let (of_shift, of_both) = (
        prior.derivatives(Interval::ZERO)?,
        prior.derivatives(Interval::ONE)?,
    );
    let [[a, a_bend], [b, b_bend]] = [
        of_shift,
        [0, 1].map(|order| of_both[order] - of_shift[order]),
    ]
    .map(|own| own.map(|each| each.mag() / prior.scale.mignitude()));
    let (side, outside) = window(law, scene.most_escape / 8.0);
    let width = scene.sides[axis].diameter();
    // A value that is within that side for some `θ` is within this reach for all.
    let reach = (side.mag() + a * width) * (b * width).ball().exp().mag();
    let of_slope = a * reach * 2.0 + b * reach.pow(2);
    let of_bend = (a_bend + a * b * 4.0) * reach * 2.0 + (b_bend + b.pow(2) * 3.0) * reach.pow(2);
    let escape = Escape {
        mass: outside * 2.0,
        growth: (of_bend + of_slope.pow(2) / 4.0) * width.pow(2) / 8.0,
    };
    (escape.mass.get() <= scene.most_escape && escape.growth.is_finite()).then_some(escape)
}
