//! Absorbs measurements into a standard normal `z` that they are linear in, with coefficients that are random.
//!
//! Let each residual be `a + b·z` with the precision `p`, let `S = 1 + Σ p·b²` and `m = -Σ p·a·b/S`. Given the other
//! variables, `z` is then `m + z′/√S` with `z′` a standard normal. What is left of the likelihood is that of the residuals
//! at `z = m`, and of `m` itself with a precision of 1, over `√S`.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node};
use super::least_squares::Residual;
use super::linear::add_multiple;
use crate::numeric::{Binary, Unary};

pub struct Conjugate {
    /// The node that has the normal's posterior law.
    pub value: Id,
    pub left: Vec<Residual>,
    /// `log √S`, which is not negative.
    pub penalty: Id,
}

/// `a` and `b`. `None` unless the number is linear in the variable.
pub fn line(graph: &mut Graph, root: Id, variable: usize) -> Option<[Id; 2]> {
    let [zero, one] = [0, 1].map(|value| graph.constant(value));
    let mut lines = FxHashMap::<Id, [Id; 2]>::default();
    for id in graph.reachable(&[root]) {
        let of = |id: Id| lines.get(&id).copied();
        let own = match graph[id] {
            Node::Variable(index) if index == variable => [zero, one],
            ref node if node.operands().all(|each| of(each).is_none()) => continue,
            Node::Unary(Unary::Neg, a) => of(a)?.map(|part| graph.unary(Unary::Neg, part)),
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                let [a, b] = [a, b].map(|each| of(each).unwrap_or([each, zero]));
                [0, 1].map(|part| graph.binary(op, a[part], b[part]))
            }
            Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) if of(b).is_none() => {
                of(a)?.map(|part| graph.binary(op, part, b))
            }
            Node::Binary(Binary::Mul, a, b) if of(a).is_none() => {
                of(b)?.map(|part| graph.binary(Binary::Mul, a, part))
            }
            _ => return None,
        };
        lines.insert(id, own);
    }
    Some(lines.remove(&root).unwrap_or([root, zero]))
}

/// `None` unless every residual is linear in the variable.
pub fn absorb_one(graph: &mut Graph, residuals: &[Residual], variable: usize) -> Option<Conjugate> {
    let lines = residuals
        .iter()
        .map(|each| line(graph, each.value, variable));
    let lines: Vec<[Id; 2]> = lines.collect::<Option<_>>()?;
    let (mut spread, mut pull) = (graph.constant(1), graph.constant(0));
    for (&[a, b], Residual { precision, .. }) in lines.iter().zip(residuals) {
        let [square, product] = [b, a].map(|other| graph.binary(Binary::Mul, b, other));
        spread = add_multiple(graph, spread, precision, square);
        pull = add_multiple(graph, pull, &precision.negated(), product);
    }
    let (mean, root) = (
        graph.binary(Binary::Div, pull, spread),
        graph.unary(Unary::Sqrt, spread),
    );
    let left = match (&lines[..], residuals) {
        // Its two squares are one.
        (&[[a, _]], [only]) => vec![Residual {
            value: graph.binary(Binary::Div, a, root),
            ..only.clone()
        }],
        _ => {
            let at_mean = |(&[a, b], residual): (&[Id; 2], &Residual)| {
                let moved = graph.binary(Binary::Mul, b, mean);
                (
                    graph.binary(Binary::Add, a, moved),
                    residual.precision.clone(),
                )
            };
            let all = lines
                .iter()
                .zip(residuals)
                .map(at_mean)
                .chain([(mean, 1.into())]);
            all.map(|(value, precision)| Residual { value, precision })
                .collect()
        }
    };
    let standard = graph.variable(variable);
    let noise = graph.binary(Binary::Div, standard, root);
    Some(Conjugate {
        value: graph.binary(Binary::Add, mean, noise),
        left,
        penalty: graph.unary(Unary::Log, root),
    })
}
