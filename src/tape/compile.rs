//! From a graph to a tape.

use super::selection::select;
use super::{Comparison, Gate, Logic, Op, Tape};
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::Constant;

impl Tape {
    pub fn compile(graph: &Graph, formula: Id) -> Self {
        Self::compile_parts(graph, &[formula]).shortened(|_, _| None)
    }

    /// A tape whose root is an `All` of exactly these formulas, in this order.
    pub fn compile_parts(graph: &Graph, parts: &[Id]) -> Self {
        let (mut ops, mut comparisons, mut gates) = (Vec::new(), Vec::new(), Vec::new());
        // A number's step; or a formula's gate, which the gate of its negation follows.
        let mut places = vec![0; graph.len()];
        for id in graph.reachable(parts) {
            let node = &graph[id];
            let place = |operand: Id| places[operand.index()];
            let inputs = |negate: usize| node.operands().map(|part| place(part) ^ negate).collect();
            let pair = match *node {
                Node::Truth(value) => [Gate::constant(value), Gate::constant(!value)],
                Node::Positive { value, strict } => {
                    let id = comparisons.len();
                    comparisons.push(Comparison {
                        step: place(value),
                        strict,
                        id,
                        is_random: true,
                    });
                    [false, true].map(|negated| Gate::Literal {
                        comparison: id,
                        negated,
                    })
                }
                Node::Not(_) => [Gate::All(inputs(1)), Gate::All(inputs(0))],
                Node::All(_) => [Gate::All(inputs(0)), Gate::Any(inputs(1))],
                Node::Any(_) => [Gate::Any(inputs(0)), Gate::All(inputs(1))],
                Node::AtLeast(count, _) => {
                    select(count, node.operands().map(place).collect(), &mut gates)
                }
                _ => {
                    ops.push(arithmetic(node, place));
                    places[id.index()] = ops.len() - 1;
                    continue;
                }
            };
            places[id.index()] = gates.len();
            gates.extend(pair);
        }
        let roots = parts.iter().map(|part| places[part.index()]);
        gates.push(Gate::All(roots.collect()));
        Self::new(ops, comparisons, Logic::new(gates))
    }
}

fn arithmetic(node: &Node, step: impl Fn(Id) -> usize) -> Op {
    match *node {
        Node::Constant(ref value) => Op::Constant(value.enclosure()),
        Node::Undefined => Op::Undefined,
        Node::Parameter(index) => Op::Parameter(index),
        Node::Variable(index) => Op::Variable(index),
        Node::Pick(index, ref values) => {
            Op::Pick(index, values.iter().map(Constant::enclosure).collect())
        }
        Node::Unary(op, a) => Op::Unary(op, step(a)),
        Node::Binary(op, a, b) => Op::Binary(op, step(a), step(b)),
        _ => unreachable!("formulas compile to gates"),
    }
}
