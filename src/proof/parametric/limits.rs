//! A formula as limits on numbers, which must all be kept.

use super::Flow;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Unary};
use crate::proof::polarity::Polarity;
use crate::proof::rewrites::event::Event;

/// `offset + core` or `offset - core` must not be negative. Whether it may be zero is not said.
#[derive(Clone, Copy)]
pub struct Limit {
    pub value: Id,
    /// Chance does not enter it.
    pub offset: Id,
    pub core: Id,
    pub is_upper: bool,
}

pub struct Limits {
    /// Their `and` follows from the formula at this polarity, even where a value is undefined.
    pub each: Vec<Limit>,
    pub polarity: Polarity,
    /// Whether it also implies that, but for ties.
    pub is_whole: bool,
}

impl Limits {
    pub fn of(graph: &mut Graph, flow: &Flow) -> Self {
        let (parts, polarity) = Event::conjuncts_in(graph, flow.root());
        let (mut each, mut is_whole) = (Vec::new(), true);
        for (part, own) in parts {
            let is_upper = own == Polarity::Negative;
            let value = match graph[part] {
                // A negated comparison holds where it has no value.
                Node::Positive { value, .. } if !is_upper || graph.is_total(value) => value,
                _ => {
                    is_whole = false;
                    continue;
                }
            };
            let zero = graph.constant(0);
            let limit = peeled((graph, flow), (zero, value, is_upper));
            match graph[limit.core] {
                Node::Unary(Unary::Abs, inner) if limit.is_upper => {
                    each.extend(
                        [false, true]
                            .map(|is_upper| peeled((graph, flow), (limit.offset, inner, is_upper))),
                    );
                }
                _ => each.push(limit),
            }
        }
        Self {
            each,
            polarity,
            is_whole,
        }
    }
}

/// With as much as can be moved from the core to the offset.
fn peeled(
    (graph, flow): (&mut Graph, &Flow),
    (mut offset, mut core, mut is_upper): (Id, Id, bool),
) -> Limit {
    let signed = |is_negative: bool| {
        if is_negative {
            Binary::Sub
        } else {
            Binary::Add
        }
    };
    loop {
        match graph[core] {
            Node::Unary(Unary::Neg, inner) => (core, is_upper) = (inner, !is_upper),
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b)
                if flow.reads_chance(a) != flow.reads_chance(b) =>
            {
                let is_b_negative = is_upper != (op == Binary::Sub);
                if flow.reads_chance(a) {
                    (offset, core) = (graph.binary(signed(is_b_negative), offset, b), a);
                } else {
                    (offset, core, is_upper) =
                        (graph.binary(signed(is_upper), offset, a), b, is_b_negative);
                }
            }
            _ => {
                let value = graph.binary(signed(is_upper), offset, core);
                return Limit {
                    value,
                    offset,
                    core,
                    is_upper,
                };
            }
        }
    }
}
