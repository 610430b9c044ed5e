//! How far a probability can bend between the ends of a parameter that only moves a normal, whatever the evidence.
//!
//! Let the parameter `θ` and a standard normal `z` be read only through `x = A(θ) + B(θ)·z`. Then `θ` changes no event in
//! `x`, but only its log density `ℓ`. On a window of `x`, the logarithm of any event's mass has the second derivative
//! `E ℓ″ + Var ℓ′`, given that event. That of a conditional probability is the difference of two of those, so its size is at
//! most `K = osc ℓ″ + (osc ℓ′)²/4`. Over a side of width `w`, the probability is then within a factor `e^(Kw²/8)` of lying
//! between its values at the ends.
//!
//! With `a = A′/B` and `b = B′/B`, `ℓ′ = az + b(z² - 1)` and `ℓ″ = (A″/B - 4ab)z + (B″/B - 3b²)z²` plus a constant.

use super::{Escape, Flow, Scene, derivatives, window};
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::Interval;

/// Of a formula given another, which are the roots. The mass is of the prior.
pub fn curvature(
    (graph, roots): (&Graph, [Id; 2]),
    axis: usize,
    scene: Scene,
    work: &mut u64,
) -> Option<Escape> {
    let node = roots.into_iter().find_map(|root| {
        let flow = Flow::new(graph, root);
        *work += 400 * flow.nodes.len() as u64;
        Some(flow.nodes[flow.first_random(axis)?])
    })?;
    let own = Flow::new(graph, node);
    let (normal, index) = own.sole_variable(graph)?;
    let is_inside = |id: &Id| *id == own.nodes[normal] || graph[*id] == Node::Parameter(axis);
    let is_read_apart = roots
        .iter()
        .any(|&root| graph.walk(root, |id| id == node).iter().any(is_inside));
    (scene.laws[index].is_standard_normal() && !is_read_apart).then_some(())?;

    let along = |source: usize, score: Interval| {
        let values = own.enclose_all(graph, [scene.sides, &vec![score; scene.laws.len()]]);
        Some(
            derivatives::along(
                (graph, &own),
                (source, &own.between(source, own.top())),
                &values,
            )?[own.top()],
        )
    };
    let [scale, bend] = along(normal, Interval::ENTIRE)?;
    (bend == Interval::ZERO).then_some(())?;
    let source = own.place_of(axis)?;
    let (of_shift, of_both) = (
        along(source, Interval::ZERO)?,
        along(source, Interval::ONE)?,
    );
    let [[a, a_bend], [b, b_bend]] = [
        of_shift,
        [0, 1].map(|order| of_both[order] - of_shift[order]),
    ]
    .map(|own| own.map(|each| each.mag() / scale.mignitude()));
    let (side, outside) = window(&scene.laws[index], scene.most_escape / 8.0);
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
