//! `if(formula, a, b)`.
//!
//! It is `s·a + (1 - s)·b`, where `s` is 1 if the formula holds and otherwise 0. The branch not taken
//! may be undefined, so each operand `u` that could make it so becomes `s·u + (1 - s)/2`, at which
//! every function has a value. `Switches` then splits a comparison of few `if`s into its cases.

use std::collections::HashMap;

use super::Reader;
use super::json::Entry;
use crate::model::graph::{Id, Node};
use crate::numeric::{Binary, Constant, Interval, Unary};

/// So many visits to a node count as one operation.
const VISITS_PER_OPERATION: usize = 16;

/// For a formula, its `s`. For a number, a stand-in that is the same wherever the number has a
/// value. Both with a node that is 1 there and otherwise 0. All these have a value everywhere.
pub type Completed = HashMap<Id, [Id; 2]>;

impl Reader<'_> {
    pub fn conditional(&mut self, entry: &Entry, formula: Id, [a, b]: [Id; 2]) -> Option<Id> {
        if let Node::Truth(holds) = self.graph[formula] {
            return Some(if holds { a } else { b });
        }
        let s = self.switch(entry, formula)?;
        let [of_a, of_b] = [a, b].map(|root| self.graph.walk(root, |id| self.is_total(id)));
        self.spend(entry, (of_a.len() + of_b.len()) / VISITS_PER_OPERATION)?;
        let not_s = self.sub(1, s);
        let [a, b] =
            [(a, s, &of_a, &of_b), (b, not_s, &of_b, &of_a)].map(|(root, taken, own, other)| {
                // What both branches need has to have a value anyway.
                let own = own.iter().filter(|id| other.binary_search(id).is_err());
                let mut copies = HashMap::new();
                for &id in own {
                    self.spend(entry, 1)?;
                    let copy = self.guarded(id, taken, &|id| *copies.get(&id).unwrap_or(&id));
                    copies.insert(id, copy);
                }
                Some(self.mul(taken, *copies.get(&root).unwrap_or(&root)))
            });
        Some(self.add(a?, b?))
    }

    /// The `s` of a formula.
    pub fn switch(&mut self, entry: &Entry, formula: Id) -> Option<Id> {
        let s = self.indicator(entry, formula)?;
        if self.graph.as_constant(s).is_none() {
            self.switches.add(s, formula);
        }
        Some(s)
    }

    /// `smaller < larger`, or `<=` unless strict.
    pub fn less(&mut self, smaller: Id, larger: Id, strict: bool) -> Id {
        self.switches.less(&mut self.graph, smaller, larger, strict)
    }

    fn is_total(&self, id: Id) -> bool {
        self.graph.is_total(id) || self.everywhere_defined.contains(&id)
    }

    /// A node on new operands. It is unchanged where `taken` is 1, and has a value where that is 0.
    fn guarded(&mut self, id: Id, taken: Id, operand: &dyn Fn(Id) -> Id) -> Id {
        let skipped = self.sub(1, taken);
        let guard = |reader: &mut Self, id: Id| {
            let (kept, filler) = (reader.mul(taken, operand(id)), reader.div(skipped, 2));
            reader.add(kept, filler)
        };
        let may_be_zero = |divisor: &Constant| divisor.enclosure().contains(0.0);
        match self.graph[id].clone() {
            Node::Undefined => self.div(0, skipped),
            Node::Unary(op, a) if !op.is_total() => {
                let a = guard(self, a);
                self.apply(op, a)
            }
            Node::Binary(Binary::Div, a, b)
                if self.graph.as_constant(b).is_none_or(may_be_zero) =>
            {
                let b = guard(self, b);
                self.div(operand(a), b)
            }
            Node::Binary(Binary::Pow, a, b) => {
                let a = guard(self, a);
                self.combine(Binary::Pow, a, operand(b))
            }
            node => self.graph.rebuild(&node, operand),
        }
    }

    pub fn indicator(&mut self, entry: &Entry, formula: Id) -> Option<Id> {
        let is_number = |id: Id| !self.graph[id].is_formula();
        let is_done =
            |id: Id| self.completed.contains_key(&id) || (is_number(id) && self.is_total(id));
        let nodes = self.graph.walk(formula, is_done);
        let one = self.graph.constant(1);
        for id in nodes {
            self.spend(entry, 1)?;
            let node = self.graph[id].clone();
            let completed = |id| *self.completed.get(&id).unwrap_or(&[id, one]);
            let (values, domains): (Vec<Id>, Vec<Id>) =
                node.operands().map(completed).map(<(Id, Id)>::from).unzip();
            let defined = domains.iter().fold(one, |all, &each| self.mul(all, each));
            let pair = match node {
                Node::Truth(holds) => [self.graph.constant(i32::from(holds)), one],
                Node::Positive { strict, .. } => {
                    let holds = self.step_at(values[0], strict);
                    [self.mul(defined, holds), one]
                }
                Node::Not(_) => [self.sub(1, values[0]), one],
                Node::All(_) | Node::Any(_) => {
                    let op = match node {
                        Node::All(_) => Binary::Min,
                        _ => Binary::Max,
                    };
                    let joined = values.into_iter().reduce(|a, b| self.combine(op, a, b))?;
                    [joined, one]
                }
                Node::AtLeast(count, _) => {
                    let total = values.into_iter().reduce(|a, b| self.add(a, b))?;
                    let excess = self.sub(total, Interval::point(count as f64 - 0.5));
                    [self.step_at(excess, true), one]
                }
                _ => {
                    let inside = self.domain(&node, &values);
                    let stand_in = |id: Id| {
                        let place = node.operands().position(|each| each == id);
                        place.map_or(id, |at| values[at])
                    };
                    let value = self.guarded(id, inside, &stand_in);
                    [value, self.mul(defined, inside)]
                }
            };
            self.completed.insert(id, pair);
        }
        Some(self.completed[&formula][0])
    }

    /// 1 where the value is positive, or unless strict zero, and otherwise 0.
    fn step_at(&mut self, value: Id, strict: bool) -> Id {
        if strict {
            return self.apply(Unary::Step, value);
        }
        let negated = self.apply(Unary::Neg, value);
        let is_negative = self.apply(Unary::Step, negated);
        self.sub(1, is_negative)
    }

    fn is_nonzero(&mut self, value: Id) -> Id {
        let size = self.apply(Unary::Abs, value);
        self.step_at(size, true)
    }

    /// 1 where an operation has a value at these operands, and otherwise 0.
    fn domain(&mut self, node: &Node, operands: &[Id]) -> Id {
        match (node, operands) {
            (Node::Undefined, _) => self.graph.constant(0),
            (Node::Unary(Unary::Sqrt, _), &[a]) => self.step_at(a, false),
            (Node::Unary(Unary::Log, _), &[a]) => self.step_at(a, true),
            (Node::Unary(Unary::Powi(..0), _), &[a]) | (Node::Binary(Binary::Div, ..), &[_, a]) => {
                self.is_nonzero(a)
            }
            (Node::Unary(Unary::Tan, _), &[a]) => {
                let cos = self.apply(Unary::Cos, a);
                self.is_nonzero(cos)
            }
            (Node::Unary(Unary::Rising(function), _), &[a]) if function.is_arc() => {
                let size = self.apply(Unary::Abs, a);
                let room = self.sub(1, size);
                self.step_at(room, false)
            }
            (Node::Binary(Binary::Pow, ..), &[base, exponent]) => {
                let angle = self.mul(self.pi, exponent);
                let sin = self.apply(Unary::Sin, angle);
                let is_fractional = self.is_nonzero(sin);
                let (is_whole, is_not_negative) =
                    (self.sub(1, is_fractional), self.step_at(base, false));
                let (is_nonzero, may_be_zero) =
                    (self.is_nonzero(base), self.step_at(exponent, false));
                let is_real = self.combine(Binary::Max, is_whole, is_not_negative);
                let is_finite = self.combine(Binary::Max, is_nonzero, may_be_zero);
                self.mul(is_real, is_finite)
            }
            _ => self.graph.constant(1),
        }
    }
}
