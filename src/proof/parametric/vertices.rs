//! An envelope that is as narrow as one parameter's effect on one node, however often that node reads it.
//!
//! Let `d` dominate the parameter, which runs from `a` to `b`. Then `d` is within `e = (b - a)²·max|d″|/8` of its chord,
//! so it lies between `min(d(a), d(b)) - e` and `max(d(a), d(b)) + e`. If the root is monotone in `d`, one of those can
//! stand for it. The same holds with `e = 0` where `d` is monotone in the parameter for each outcome.

use super::{Flow, Scene, Trends, derivatives, window};
use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Constant, Interval, Mag};

/// With a larger `e`, as a share of the node's change, plain intervals do better.
const MOST_BEND: f64 = 0.25;

/// A root that does not read the parameter. It is at least the given one, or else at most, for each value between the
/// ends, but on the mass that is returned. It may have a wide constant.
pub fn enveloped(
    (graph, root): (&mut Graph, Id),
    (axis, ends): (usize, [Constant; 2]),
    (scene, is_up): (Scene, bool),
    work: &mut u64,
) -> Option<(Id, Mag)> {
    let flow = Flow::new(graph, root);
    *work += 400 * flow.nodes.len() as u64;
    let source = flow.place_of(axis)?;
    // A constant can stand for a node that chance does not enter, and leaves no kink.
    let certain = flow
        .dominators(source)
        .take_while(|&each| !flow.is_random[each])
        .last();
    let mut places = certain.into_iter().chain(flow.first_random(axis));
    places.find_map(|place| {
        at_node(
            (graph, &flow),
            (source, place),
            (axis, &ends),
            (scene, is_up),
            work,
        )
    })
}

fn at_node(
    (graph, flow): (&mut Graph, &Flow),
    (source, place): (usize, usize),
    (axis, ends): (usize, &[Constant; 2]),
    (scene, is_up): (Scene, bool),
    work: &mut u64,
) -> Option<(Id, Mag)> {
    let root = flow.root();
    let (node, way) = (flow.nodes[place], flow.between(source, place));
    (!graph[node].is_formula()).then_some(())?;
    let (error, beyond) =
        distance_from_ends((graph, flow), (source, &way), (scene, scene.sides[axis]))?;
    let mut trends = Trends::new(graph, flow, scene);
    let trend = trends.along(place, error);
    *work += trends.work;
    let reads = |operand: &usize| *operand == source || way.binary_search(operand).is_ok();
    let has_one_way = way.iter().all(|&each| {
        flow.operands[each]
            .iter()
            .filter(|each| reads(each))
            .count()
            == 1
    });
    (trend.is_some() || (error == Mag::ZERO && !has_one_way && flow.is_random[place]))
        .then_some(())?;

    let [first, second] = ends.each_ref().map(|end| {
        let at_end = |graph: &mut Graph, id, rebuilt| {
            if id == flow.nodes[source] {
                graph.constant(end.clone())
            } else {
                rebuilt
            }
        };
        graph.substituted(&[node], at_end).of(node)
    });
    let stand_in = match trend {
        Some(trend) => {
            let (op, sign) = if trend.rises == is_up {
                (Binary::Max, 1.0)
            } else {
                (Binary::Min, -1.0)
            };
            let (furthest, margin) = (
                graph.binary(op, first, second),
                graph.constant(Interval::point(sign * error.get())),
            );
            graph.binary(Binary::Add, furthest, margin)
        }
        // Any point of the chord, with the parameter in one place.
        None => {
            let (change, share) = (
                graph.binary(Binary::Sub, second, first),
                graph.constant(Interval::UNIT),
            );
            let part = graph.binary(Binary::Mul, share, change);
            graph.binary(Binary::Add, first, part)
        }
    };
    let copies = graph.substituted(
        &[root],
        |_, id, rebuilt| if id == node { stand_in } else { rebuilt },
    );
    Some((
        copies.of(root),
        trend.map_or(beyond, |trend| beyond + trend.escape),
    ))
}

/// `e` for the last node of a way, and the mass on which it may not hold.
fn distance_from_ends(
    (graph, flow): (&Graph, &Flow),
    (source, way): (usize, &[usize]),
    (scene, side): (Scene, Interval),
) -> Option<(Mag, Mag)> {
    let place = *way.last()?;
    let distance = |inputs: &[Interval]| {
        let values = flow.enclose_all(graph, [scene.sides, inputs]);
        let known = derivatives::along((graph, flow), (source, way), &values)?;
        let ([slope, bend], operands) = (known[place], &flow.operands[place]);
        // A product or a quotient of something random, and of a monotone function of the parameters.
        let is_monotone = |&at: &usize| match flow.is_random[at] {
            true => way.binary_search(&at).is_err(),
            false => known[at][0].lo >= 0.0 || known[at][0].hi <= 0.0,
        };
        let is_scaling = flow.is_random[place]
            && matches!(
                graph[flow.nodes[place]],
                Node::Binary(Binary::Mul | Binary::Div, ..)
            );
        let is_one_way = slope.lo >= 0.0 || slope.hi <= 0.0;
        if bend == Interval::ZERO || is_one_way || (is_scaling && operands.iter().all(is_monotone))
        {
            return Some(Mag::ZERO);
        }
        let error = bend.mag() * side.diameter().pow(2) / 8.0;
        (error.is_finite() && error.get() <= MOST_BEND * slope.magnitude() * side.width())
            .then_some(error)
    };
    let mut inputs = Vec::from_iter(scene.laws.iter().map(Law::support));
    if let Some(error) = distance(&inputs) {
        return Some((error, Mag::ZERO));
    }
    let under = graph.walk(flow.nodes[place], |_| false);
    let variables = Vec::from_iter(under.into_iter().filter_map(|id| graph[id].variable()));
    let mut beyond = Mag::ZERO;
    for &index in &variables {
        let (side, own) = window(
            &scene.laws[index],
            scene.most_escape / (4 * variables.len()) as f64,
        );
        (inputs[index], beyond) = (side, beyond + own);
    }
    (beyond.get() <= scene.most_escape).then_some(())?;
    Some((distance(&inputs)?, beyond))
}
