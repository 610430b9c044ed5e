//! Encloses the first two derivatives of nodes, with respect to one that they read.

use super::Flow;
use crate::model::graph::{Graph, Node};
use crate::numeric::{Binary, Defined, Interval, Unary};

pub type Derivatives = [Interval; 2];

/// By place, from the values of all nodes. `None` unless every node of the source's way is smooth.
pub fn along(
    (graph, flow): (&Graph, &Flow),
    (source, way): (usize, &[usize]),
    values: &[(Interval, Defined)],
) -> Option<Vec<Derivatives>> {
    let place = *way.last()?;
    (values[place].1 == Defined::Everywhere).then_some(())?;
    let mut known = vec![[Interval::ZERO; 2]; place + 1];
    known[source][0] = Interval::ONE;
    for &each in way {
        let of = |operand: usize| {
            flow.operands[each]
                .get(operand)
                .map(|&at| (values[at].0, known[at]))
        };
        known[each] = of_node(&graph[flow.nodes[each]], (of(0)?, of(1)), values[each].0)?;
    }
    Some(known)
}

/// Of a node with this value, from its operands' values and derivatives. `None` unless it is smooth.
fn of_node(
    node: &Node,
    ((a, of_a), second): ((Interval, Derivatives), Option<(Interval, Derivatives)>),
    value: Interval,
) -> Option<Derivatives> {
    let (b, of_b) = second.unwrap_or((Interval::ZERO, [Interval::ZERO; 2]));
    let chained = |first: Interval, second: Interval| {
        [first * of_a[0], first * of_a[1] + second * of_a[0].square()]
    };
    Some(match *node {
        Node::Unary(Unary::Neg, _) => of_a.map(|each| -each),
        Node::Unary(Unary::Exp, _) => chained(value, value),
        Node::Unary(Unary::Log, _) => chained(a.recip(), -a.recip().square()),
        Node::Unary(Unary::Sqrt, _) if a.lo > 0.0 => {
            chained((value * 2.0).recip(), -(value * a * 4.0).recip())
        }
        Node::Unary(Unary::Sin, _) => chained(a.cos(), -value),
        Node::Unary(Unary::Cos, _) => chained(-a.sin(), -value),
        Node::Unary(Unary::Powi(power), _) if power != 0 => {
            let factor = f64::from(power);
            chained(
                a.powi(power - 1) * factor,
                a.powi(power - 2) * (factor * (factor - 1.0)),
            )
        }
        Node::Binary(Binary::Add, ..) => [0, 1].map(|order| of_a[order] + of_b[order]),
        Node::Binary(Binary::Sub, ..) => [0, 1].map(|order| of_a[order] - of_b[order]),
        Node::Binary(Binary::Mul, ..) => [
            of_a[0] * b + a * of_b[0],
            of_a[1] * b + of_a[0] * of_b[0] * 2.0 + a * of_b[1],
        ],
        Node::Binary(Binary::Div, ..) => {
            let slope = (of_a[0] - value * of_b[0]) / b;
            [
                slope,
                (of_a[1] - slope * of_b[0] * 2.0 - value * of_b[1]) / b,
            ]
        }
        _ => return None,
    })
}
