//! Monotony under evidence, for a parameter that shifts or scales a [prior](super::prior).
//!
//! Shifting a log-concave law raises its density by a ratio that is monotone in `x`, and so does scaling one whose logarithm
//! has such a law. Any likelihood cancels in that ratio, so the posteriors of `x` are in the same order (Karlin and Rubin,
//! 1956), and can be coupled so that one draw is never above the other. If the evidence links `x` to no other variable that the
//! root reads, those keep their draws, and the root moves with `θ` as it does with `x`.

use super::prior::Prior;
use super::{Flow, Scene, Trend, Trends};
use crate::model::graph::{Graph, Id};
use crate::numeric::{Interval, Mag};
use crate::proof::posterior::related;

/// Of the flow's root, given a condition. The escape is a mass of the prior. None may be allowed unless the condition is known to
/// be possible all over the box.
pub fn trend_given(
    (graph, flow, condition): (&Graph, &Flow, Id),
    axis: usize,
    scene: Scene,
    work: &mut u64,
) -> Option<Trend> {
    let prior = Prior::of((graph, [condition, flow.root()]), axis, scene, work)?;
    let place = flow.nodes.binary_search(&prior.node()).ok()?;
    let variable = |&id: &Id| graph[id].variable();
    let [near, _] = related(graph, prior.node(), condition);
    let linked = graph.reachable(&Vec::from_iter(near.into_iter().map(|part| part.0)));
    let linked = Vec::from_iter(linked.iter().filter_map(variable));
    let is_free = |index: usize| index == prior.variable || !linked.contains(&index);
    (flow.nodes.iter().filter_map(variable).all(is_free)).then_some(())?;

    let law = &scene.laws[prior.variable];
    let (kernel, slope) = (law.kernel()?, |values| Some(prior.derivatives(values)?[0]));
    // `A′ + B′z` is bounded only if `B′` is zero.
    let (slope, keeps_support) = match slope(Interval::ENTIRE)? {
        shift if shift.is_bounded() && kernel.is_log_concave() => {
            (shift, law.support() == Interval::ENTIRE)
        }
        _ if slope(Interval::ZERO)? == Interval::ZERO && kernel.has_log_concave_logarithm() => {
            (slope(Interval::ONE)?, !law.support().is_bounded())
        }
        _ => return None,
    };
    // One end must not stand for values at which the evidence is impossible.
    (keeps_support || scene.most_escape > 0.0).then_some(())?;
    (slope.lo >= 0.0 || slope.hi <= 0.0).then_some(())?;

    // Either of the two draws may be outside the windows.
    let most_escape = scene.most_escape / 4.0;
    let mut trends = Trends::new(
        graph,
        flow,
        Scene {
            most_escape,
            ..scene
        },
    );
    let trend = trends.throughout(place);
    *work += trends.work;
    trend.map(|Trend { rises, escape }| Trend {
        rises: rises == (slope.lo >= 0.0),
        escape: if escape == Mag::ZERO {
            escape
        } else {
            escape * 2.0
        },
    })
}
