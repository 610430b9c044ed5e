//! Expressions and formulas as one graph, in which equal sub-expressions are one node.
//!
//! Operands come before their users, so every walk is a loop and none recurses. Building a node
//! folds what can be folded without changing its meaning, undefined points included.

use std::collections::HashSet;
use std::sync::Arc;

use foldhash::HashMap;

use crate::budget::tick;
use crate::numeric::{Binary, Constant, Defined, DisjointSets, Interval, Unary};

/// The largest integer power, in absolute value.
pub const MAX_POWER: i32 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(Constant),
    /// A number that has no value anywhere, such as `1/0`.
    Undefined,
    /// A free parameter, by index.
    Parameter(usize),
    /// An independent random variable in standard form, by index.
    Variable(usize),
    /// A discrete variable: the value whose index is the whole part of a random variable.
    Pick(usize, Arc<[Constant]>),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Truth(bool),
    /// `value > 0`, or `value >= 0` unless strict. False where `value` is undefined.
    Positive {
        value: Id,
        strict: bool,
    },
    Not(Id),
    All(Box<[Id]>),
    Any(Box<[Id]>),
    /// At least so many of the parts hold. A part may be repeated.
    AtLeast(usize, Box<[Id]>),
}

impl Node {
    pub fn operands(&self) -> impl Iterator<Item = Id> {
        let (pair, list): ([Option<Id>; 2], &[Id]) = match self {
            Self::Unary(_, a) | Self::Not(a) | Self::Positive { value: a, .. } => {
                ([Some(*a), None], &[])
            }
            Self::Binary(_, a, b) => ([Some(*a), Some(*b)], &[]),
            Self::All(parts) | Self::Any(parts) | Self::AtLeast(_, parts) => ([None; 2], parts),
            _ => ([None; 2], &[]),
        };
        pair.into_iter().flatten().chain(list.iter().copied())
    }

    /// Its value in doubles, from those of the standard variables and of its operands. Not for bounds.
    pub fn estimate(
        &self,
        parameters: &[f64],
        variable: impl Fn(usize) -> f64,
        of: impl Fn(Id) -> f64,
    ) -> f64 {
        match *self {
            Self::Constant(ref constant) => constant.estimate(),
            Self::Parameter(index) => parameters[index],
            Self::Variable(index) => variable(index),
            Self::Pick(index, ref values) => {
                values[(variable(index) as usize).min(values.len() - 1)].estimate()
            }
            Self::Unary(op, a) => op.estimate(of(a)),
            Self::Binary(op, a, b) => op.estimate(of(a), of(b)),
            _ => f64::NAN,
        }
    }

    /// Whether it is true or false, rather than a number.
    pub fn is_formula(&self) -> bool {
        matches!(
            self,
            Self::Truth(_)
                | Self::Positive { .. }
                | Self::Not(_)
                | Self::All(_)
                | Self::Any(_)
                | Self::AtLeast(..)
        )
    }

    /// The random variable that this node reads, if it reads one directly.
    pub fn variable(&self) -> Option<usize> {
        match self {
            Self::Variable(index) | Self::Pick(index, _) => Some(*index),
            _ => None,
        }
    }
}

/// The new id of each node copied so far.
pub struct Copies(pub Vec<Option<Id>>);

impl Copies {
    pub fn of(&self, id: Id) -> Id {
        self.0[id.index()].expect("operands are copied before their users")
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    /// Whether each node has a value at every point.
    total: Vec<bool>,
    known: HashMap<Node, Id>,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Every node, in the order of their ids.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// How many distinct things have been built, those that folded to a known constant included.
    pub fn known(&self) -> usize {
        self.known.len()
    }

    pub fn is_total(&self, id: Id) -> bool {
        self.total[id.index()]
    }

    pub fn as_constant(&self, id: Id) -> Option<&Constant> {
        match &self[id] {
            Node::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    /// The nodes that `roots` depend on, operands first.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        tick(self.len());
        let mut seen = vec![false; self.len()];
        let room = self.len().min(64);
        let (mut found, mut pending) = (Vec::with_capacity(room), Vec::with_capacity(room));
        pending.extend_from_slice(roots);
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut seen[id.index()], true) {
                found.push(id);
                self[id].operands().for_each(|each| pending.push(each));
            }
        }
        found.sort_unstable();
        found
    }

    /// The nodes under a root, operands first, without the leaves and what lies only under those.
    pub fn walk(&self, root: Id, is_leaf: impl Fn(Id) -> bool) -> Vec<Id> {
        let (mut seen, mut pending) = (HashSet::new(), vec![root]);
        while let Some(id) = pending.pop() {
            if !is_leaf(id) && seen.insert(id) {
                pending.extend(self[id].operands());
            }
        }
        let mut nodes = Vec::from_iter(seen);
        nodes.sort_unstable();
        nodes
    }

    /// Groups items, each with its node, so that no two groups share a variable, which makes them independent.
    pub fn independent_groups<T>(&self, items: Vec<(T, Id)>) -> Vec<Vec<T>> {
        let (mut sets, mut linked) = (DisjointSets::default(), vec![None; self.len()]);
        for id in self.reachable(&Vec::from_iter(items.iter().map(|item| item.1))) {
            let node = &self[id];
            let operands = node
                .operands()
                .filter_map(|operand| linked[operand.index()]);
            linked[id.index()] = sets.join(operands.chain(node.variable()));
        }
        sets.groups(
            items
                .into_iter()
                .map(|(item, id)| (item, linked[id.index()])),
        )
    }

    /// By node, whether a random variable enters it.
    pub fn randomness(&self) -> Vec<bool> {
        let mut is_random = Vec::with_capacity(self.len());
        for node in &self.nodes {
            is_random
                .push(node.variable().is_some() || node.operands().any(|id| is_random[id.index()]));
        }
        is_random
    }

    /// By node, the values in doubles of some numbers, given the parameters and the standard variables.
    /// Not for bounds.
    pub fn estimates(&self, roots: &[Id], parameters: &[f64], standard: &[f64]) -> Vec<f64> {
        let mut values = vec![f64::NAN; self.len()];
        for id in self.reachable(roots) {
            let variable = |index: usize| standard.get(index).copied().unwrap_or(f64::NAN);
            values[id.index()] =
                self[id].estimate(parameters, variable, |each| values[each.index()]);
        }
        values
    }

    /// Encloses a number that chance does not enter, where it has a value. `nodes` are all that it
    /// depends on, operands first and itself last.
    pub fn enclose(&self, nodes: &[Id], parameters: &[Interval]) -> Interval {
        tick(8 * nodes.len());
        let mut values: Vec<Interval> = Vec::with_capacity(nodes.len());
        for &id in nodes {
            let of = |operand: Id| values[nodes.partition_point(|&each| each < operand)];
            let (value, defined) = match self[id] {
                Node::Constant(ref constant) => (constant.enclosure(), Defined::Everywhere),
                Node::Parameter(index) => (parameters[index], Defined::Everywhere),
                Node::Unary(op, a) => op.enclose(of(a)),
                Node::Binary(op, a, b) => op.enclose(of(a), of(b)),
                _ => (Interval::ENTIRE, Defined::Partly),
            };
            values.push(if defined == Defined::Nowhere {
                Interval::ENTIRE
            } else {
                value
            });
        }
        values[nodes.len() - 1]
    }

    pub fn constant(&mut self, value: impl Into<Constant>) -> Id {
        self.intern(Node::Constant(value.into()))
    }

    pub fn parameter(&mut self, index: usize) -> Id {
        self.intern(Node::Parameter(index))
    }

    pub fn variable(&mut self, index: usize) -> Id {
        self.intern(Node::Variable(index))
    }

    pub fn pick(&mut self, variable: usize, values: Arc<[Constant]>) -> Id {
        self.intern(Node::Pick(variable, values))
    }

    pub fn truth(&mut self, value: bool) -> Id {
        self.intern(Node::Truth(value))
    }

    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        let folded = match (op, &self[a]) {
            (_, Node::Undefined) | (Unary::Powi(1), _) => Some(a),
            (Unary::Neg, &Node::Unary(Unary::Neg, inner)) => Some(inner),
            (_, Node::Constant(constant)) => {
                let constant = constant.clone();
                self.folded(Node::Unary(op, a), || constant.unary(op))
            }
            _ => None,
        };
        folded.unwrap_or_else(|| self.intern(Node::Unary(op, a)))
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        let commutes = matches!(op, Binary::Add | Binary::Mul | Binary::Min | Binary::Max);
        let (a, b) = if commutes && b < a { (b, a) } else { (a, b) };
        if let Some(simpler) = self.simplified(op, a, b) {
            return simpler;
        }
        self.intern(Node::Binary(op, a, b))
    }

    pub fn positive(&mut self, value: Id, strict: bool) -> Id {
        let decided = match &self[value] {
            Node::Undefined => Some(false),
            Node::Constant(constant) => constant.is_positive(strict),
            _ => None,
        };
        self.intern(decided.map_or(Node::Positive { value, strict }, Node::Truth))
    }

    pub fn not(&mut self, formula: Id) -> Id {
        match self[formula] {
            Node::Truth(value) => self.truth(!value),
            Node::Not(inner) => inner,
            _ => self.intern(Node::Not(formula)),
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Id>) -> Id {
        self.junction(parts, true, Node::All)
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Id>) -> Id {
        self.junction(parts, false, Node::Any)
    }

    pub fn at_least(&mut self, mut count: usize, parts: impl IntoIterator<Item = Id>) -> Id {
        let mut open = Vec::new();
        for part in parts {
            match self[part] {
                Node::Truth(holds) => count = count.saturating_sub(holds.into()),
                _ => open.push(part),
            }
        }
        open.sort_unstable();
        match count {
            0 => self.truth(true),
            1 => self.any(open),
            _ if count > open.len() => self.truth(false),
            _ if count == open.len() => self.all(open),
            _ => self.intern(Node::AtLeast(count, open.into())),
        }
    }

    /// Builds here a node of another graph, with `operand` giving each operand's new id.
    pub fn rebuild(&mut self, node: &Node, operand: impl Fn(Id) -> Id) -> Id {
        match *node {
            Node::Unary(op, a) => self.unary(op, operand(a)),
            Node::Binary(op, a, b) => self.binary(op, operand(a), operand(b)),
            Node::Positive { value, strict } => self.positive(operand(value), strict),
            Node::Not(formula) => self.not(operand(formula)),
            Node::All(_) => self.all(node.operands().map(operand)),
            Node::Any(_) => self.any(node.operands().map(operand)),
            Node::AtLeast(count, _) => self.at_least(count, node.operands().map(operand)),
            _ => self.intern(node.clone()),
        }
    }

    /// Copies what some roots depend on, within this graph. `replace` is given each node and its copy over the copies
    /// of its operands, and returns what stands for it.
    pub fn substituted(
        &mut self,
        roots: &[Id],
        mut replace: impl FnMut(&mut Self, Id, Id) -> Id,
    ) -> Copies {
        let mut copies = Copies(vec![None; self.len()]);
        for id in self.reachable(roots) {
            let node = self[id].clone();
            let rebuilt = self.rebuild(&node, |operand| copies.of(operand));
            copies.0[id.index()] = Some(replace(self, id, rebuilt));
        }
        copies
    }

    fn simplified(&mut self, op: Binary, a: Id, b: Id) -> Option<Id> {
        if let Some(undefined) = [a, b].into_iter().find(|&id| self[id] == Node::Undefined) {
            return Some(undefined);
        }
        let (left, right) = (self.as_constant(a), self.as_constant(b));
        let is_zero = |side: Option<&Constant>| side.is_some_and(Constant::is_zero);
        let is_one = |side: Option<&Constant>| side.is_some_and(Constant::is_one);
        if op == Binary::Pow
            && let Some(n) = right.and_then(Constant::integer)
            && (-MAX_POWER..=MAX_POWER).contains(&n)
        {
            return Some(self.unary(Unary::Powi(n), a));
        }
        if let (Some(left), Some(right)) = (left, right) {
            let (left, right) = (left.clone(), right.clone());
            if op == Binary::Sub && a == b {
                return Some(self.constant(0));
            }
            return self.folded(Node::Binary(op, a, b), || left.binary(op, &right));
        }
        match op {
            Binary::Add | Binary::Sub if is_zero(right) => Some(a),
            Binary::Add if is_zero(left) => Some(b),
            Binary::Sub if is_zero(left) => Some(self.unary(Unary::Neg, b)),
            Binary::Sub if a == b && self.is_total(a) => Some(self.constant(0)),
            Binary::Mul if a == b => Some(self.unary(Unary::Powi(2), a)),
            Binary::Mul | Binary::Div if is_one(right) => Some(a),
            Binary::Mul if is_one(left) => Some(b),
            Binary::Mul if is_zero(left) && self.is_total(b) => Some(a),
            Binary::Mul if is_zero(right) && self.is_total(a) => Some(b),
            Binary::Div if is_zero(right) => Some(self.intern(Node::Undefined)),
            _ => None,
        }
    }

    /// The value of an operation on constants. It is remembered, so that an inexact value written
    /// twice is known to be one number.
    fn folded(&mut self, node: Node, apply: impl FnOnce() -> (Constant, Defined)) -> Option<Id> {
        if let Some(&id) = self.known.get(&node) {
            return Some(id);
        }
        let id = match apply() {
            (value, Defined::Everywhere) => self.constant(value),
            (_, Defined::Partly) => return None,
            (_, Defined::Nowhere) => self.intern(Node::Undefined),
        };
        self.known.insert(node, id);
        Some(id)
    }

    fn junction(
        &mut self,
        parts: impl IntoIterator<Item = Id>,
        neutral: bool,
        node: fn(Box<[Id]>) -> Node,
    ) -> Id {
        let mut open = Vec::new();
        for part in parts {
            match self[part] {
                Node::Truth(value) if value == neutral => {}
                Node::Truth(_) => return part,
                _ => open.push(part),
            }
        }
        open.sort_unstable();
        open.dedup();
        match open[..] {
            [] => self.truth(neutral),
            [only] => only,
            _ => self.intern(node(open.into())),
        }
    }

    fn intern(&mut self, node: Node) -> Id {
        tick(32);
        if let Some(&id) = self.known.get(&node) {
            return id;
        }
        let total_here = match node {
            Node::Undefined => false,
            Node::Unary(op, _) => op.is_total(),
            Node::Binary(Binary::Div, _, divisor) => self
                .as_constant(divisor)
                .is_some_and(|value| !value.enclosure().contains(0.0)),
            Node::Binary(op, ..) => op.is_total(),
            _ => true,
        };
        let id = Id(self.nodes.len() as u32);
        self.total
            .push(total_here && node.operands().all(|operand| self.is_total(operand)));
        self.nodes.push(node.clone());
        self.known.insert(node, id);
        id
    }
}
