//! From an expression of a graph to its normal form.

use super::{Form, Ref, Term};
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Unary};
use crate::proof::Interrupt;

/// For each node of the graph. Flattening shared sums can cost the square of their length.
const MOST_VISITS: usize = 40;

impl Form {
    /// A node for each value. `variable` gives each variable's node.
    /// `None` if it has a part that no form has, or is too long, or if interrupted.
    pub fn read(
        &mut self,
        graph: &Graph,
        values: &[Id],
        mut variable: impl FnMut(&mut Self, &Node) -> Option<Ref>,
        interrupt: Interrupt,
    ) -> Option<Vec<Ref>> {
        let mut nodes: Vec<Option<Ref>> = vec![None; graph.len()];
        let reachable = graph.reachable(values);
        let is_sum = |id: Id| matches!(graph[id], Node::Binary(Binary::Add | Binary::Sub, ..));
        // A sum that is used just once, by another sum, is read as part of that.
        let mut uses = vec![0_usize; graph.len()];
        for &id in &reachable {
            let count = if is_sum(id) { 1 } else { 2 };
            (graph[id].operands()).for_each(|operand| uses[operand.index()] += count);
        }
        values.iter().for_each(|value| uses[value.index()] += 2);
        let is_partial = |id: Id| is_sum(id) && uses[id.index()] == 1;
        let most_visits = MOST_VISITS * reachable.len().max(1000);
        for id in reachable.into_iter().filter(|&id| !is_partial(id)) {
            (self.visits < most_visits && !interrupt()).then_some(())?;
            let of = |operand: Id| nodes[operand.index()];
            nodes[id.index()] = Some(match graph[id] {
                Node::Constant(ref constant) => self.constant(constant.clone()),
                ref node @ (Node::Variable(_) | Node::Pick(..)) => variable(self, node)?,
                Node::Unary(op, a) => self.apply(op, of(a)?),
                _ if is_sum(id) => {
                    let (mut terms, mut pending) = (Vec::new(), vec![(id, 1)]);
                    while let Some((part, sign)) = pending.pop() {
                        match graph[part] {
                            Node::Binary(op, a, b) if part == id || is_partial(part) => {
                                pending.extend([
                                    (a, sign),
                                    (b, if op == Binary::Sub { -sign } else { sign }),
                                ]);
                            }
                            _ => terms.push((of(part)?, sign.into())),
                        }
                    }
                    self.sum(0.into(), terms)
                }
                Node::Binary(op, a, b) => self.binary(op, of(a)?, of(b)?)?,
                _ => return None,
            });
        }
        values.iter().map(|value| nodes[value.index()]).collect()
    }

    fn binary(&mut self, op: Binary, a: Ref, b: Ref) -> Option<Ref> {
        Some(match op {
            Binary::Add => self.sum(0.into(), [(a, 1.into()), (b, 1.into())]),
            Binary::Sub => self.difference(a, b),
            Binary::Mul => self.product([(a, 1.into()), (b, 1.into())]),
            Binary::Div => self.quotient(a, b),
            Binary::Max => self.max(a, b),
            Binary::Min => {
                let [a, b] = [a, b].map(|each| self.scaled(each, -1));
                let larger = self.max(a, b);
                self.scaled(larger, -1)
            }
            Binary::Pow => match self.as_constant(b).cloned() {
                Some(exponent) => self.power(a, exponent),
                None => {
                    self.is_positive(a).then_some(())?;
                    let logarithm = self.apply(Unary::Log, a);
                    let exponent = self.binary(Binary::Mul, b, logarithm)?;
                    self.apply(Unary::Exp, exponent)
                }
            },
        })
    }

    /// `c·a + d·b` has the sign of `c·a/|b| ± d` where `b` is not zero. Then a resistance's factors
    /// and a load's are in one product, where they can merge.
    pub fn as_ratio(&mut self, value: Ref) -> Ref {
        let Term::Sum(offset, terms) = &self[value] else {
            return value;
        };
        let ([first, second], true) = (&terms[..], offset.is_zero()) else {
            return value;
        };
        let orders = [(first, second), (second, first)];
        let signed = orders
            .iter()
            .find_map(|&(a, b)| Some((a.clone(), b.clone(), self.sign(b.0)?)));
        let Some(((a, c), (b, d), sign)) = signed else {
            return value;
        };
        let ratio = self.quotient(a, b);
        let scaled = self.sum(d, [(ratio, c)]);
        self.scaled(scaled, sign)
    }
}
