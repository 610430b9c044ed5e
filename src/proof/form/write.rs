//! From a normal form back to an expression of a graph.

use super::{Form, Ref, Term};
use crate::model::graph::{Graph, Id};
use crate::model::linear::add_multiple;
use crate::numeric::{Binary, Unary};

impl Form {
    /// Its variables keep their indices.
    pub fn write(&self, root: Ref, graph: &mut Graph) -> Id {
        let mut ids: Vec<Option<Id>> = vec![None; self.len()];
        for node in self.reachable(&[root]) {
            let of = |operand: &Ref| ids[operand.index()].expect("operands come first");
            ids[node.index()] = Some(match &self[node] {
                &Term::Variable(index) => graph.variable(index),
                Term::Sum(offset, terms) => {
                    let offset = graph.constant(offset.clone());
                    (terms.iter()).fold(offset, |sum, (a, weight)| {
                        add_multiple(graph, sum, weight, of(a))
                    })
                }
                Term::Product(factors) => {
                    (factors.iter()).fold(graph.constant(1), |product, (a, exponent)| {
                        let power = match exponent.integer() {
                            Some(n) => graph.unary(Unary::Powi(n), of(a)),
                            None => {
                                let exponent = graph.constant(exponent.clone());
                                graph.binary(Binary::Pow, of(a), exponent)
                            }
                        };
                        graph.binary(Binary::Mul, product, power)
                    })
                }
                Term::Apply(op, a) => graph.unary(*op, of(a)),
                Term::Max(a, b) => graph.binary(Binary::Max, of(a), of(b)),
                Term::Tuple(_) => unreachable!("a tuple is no number"),
            });
        }
        ids[root.index()].expect("the root is reachable")
    }
}
