//! The normal form of a compared value: flat sums and products, with constants collected exactly.
//!
//! Every variable has a window that holds nearly all of its mass. While the variables are in their
//! windows, each node built here has the value of the expression that it stands for, and is
//! undefined at the same points. Whoever uses a form counts the mass outside them as undecided.

mod affine;
mod algebra;
mod fraction;
mod inversion;
mod read;
#[cfg(test)]
mod tests;
mod write;

use foldhash::HashMap;

pub use self::affine::Dependence;
use crate::budget::tick;
use crate::numeric::{Binary, Constant, Defined, Interval, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ref(u32);

impl Ref {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Variable(usize),
    /// An offset and weighted terms. A constant has no terms. An inexact weight is alone in its
    /// sum, so that the weights of any longer one can be compared exactly.
    Sum(Constant, Vec<(Ref, Constant)>),
    /// Bases and their exponents.
    Product(Vec<(Ref, Constant)>),
    /// Any function but a power or a negation.
    Apply(Unary, Ref),
    Max(Ref, Ref),
    /// Two or more compared values, so that a rewrite sees all the uses of a variable. It is no number.
    Tuple(Vec<Ref>),
}

impl Term {
    pub fn operands(&self) -> impl Iterator<Item = Ref> {
        let (pair, list): ([Option<Ref>; 2], &[(Ref, Constant)]) = match self {
            Self::Variable(_) | Self::Tuple(_) => ([None; 2], &[]),
            Self::Sum(_, list) | Self::Product(list) => ([None; 2], list),
            Self::Apply(_, a) => ([Some(*a), None], &[]),
            Self::Max(a, b) => ([Some(*a), Some(*b)], &[]),
        };
        let values = if let Self::Tuple(values) = self {
            &values[..]
        } else {
            &[]
        };
        (pair.into_iter().flatten())
            .chain(list.iter().map(|(operand, _)| *operand))
            .chain(values.iter().copied())
    }
}

#[derive(Clone)]
struct Node {
    term: Term,
    /// Encloses its values over the windows.
    range: Interval,
    /// Whether it has a value all over them.
    is_defined: bool,
    /// Its value at the variables' medians: for steering.
    typical: f64,
}

/// Nodes that share their equal parts. Operands come before their users.
#[derive(Clone, Default)]
pub struct Form {
    nodes: Vec<Node>,
    known: HashMap<Term, Ref>,
    variables: Vec<Ref>,
    /// Operands handled so far.
    pub visits: usize,
    /// Those of all its nodes.
    operands: usize,
}

impl std::ops::Index<Ref> for Form {
    type Output = Term;

    fn index(&self, node: Ref) -> &Term {
        &self.nodes[node.index()].term
    }
}

/// Encloses `base^exponent`.
pub fn power(base: Interval, exponent: &Constant) -> (Interval, Defined) {
    match exponent.integer() {
        Some(n) => Unary::Powi(n).enclose(base),
        None => Binary::Pow.enclose(base, exponent.enclosure()),
    }
}

impl Form {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        300 * self.len() + 100 * self.operands
    }

    /// Adds the variable with the next index.
    pub fn new_variable(&mut self, window: Interval, median: f64) -> Ref {
        let node = self.push(Node {
            term: Term::Variable(self.variables.len()),
            range: window,
            is_defined: true,
            typical: median,
        });
        self.variables.push(node);
        node
    }

    pub fn variable(&self, index: usize) -> Ref {
        self.variables[index]
    }

    pub fn range(&self, node: Ref) -> Interval {
        self.nodes[node.index()].range
    }

    pub fn typical(&self, node: Ref) -> f64 {
        self.nodes[node.index()].typical
    }

    pub fn is_defined(&self, node: Ref) -> bool {
        self.nodes[node.index()].is_defined
    }

    /// Whether it is defined and above zero all over the windows.
    pub fn is_positive(&self, node: Ref) -> bool {
        self.is_defined(node) && self.range(node).lo > 0.0
    }

    /// 1 or -1, if it is defined and has that sign all over the windows.
    pub fn sign(&self, node: Ref) -> Option<i32> {
        let range = self.range(node);
        (self.is_defined(node) && !range.contains(0.0)).then(|| range.lo.signum() as i32)
    }

    /// The nodes that `roots` depend on, operands first.
    pub fn reachable(&self, roots: &[Ref]) -> Vec<Ref> {
        let mut is_seen = vec![false; self.len()];
        let (mut found, mut pending) = (Vec::new(), roots.to_vec());
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_seen[node.index()], true) {
                found.push(node);
                pending.extend(self[node].operands());
            }
        }
        found.sort_unstable();
        found
    }

    /// The variables that `roots` read, in rising order.
    pub fn variables_of(&self, roots: &[Ref]) -> Vec<usize> {
        let index = |node: Ref| match self[node] {
            Term::Variable(index) => Some(index),
            _ => None,
        };
        (self.reachable(roots).into_iter().filter_map(index)).collect()
    }

    /// For each node, the nodes under `root` that use it, once for each use.
    pub fn users(&self, root: Ref) -> Vec<Vec<Ref>> {
        let mut users = vec![Vec::new(); self.len()];
        for node in self.reachable(&[root]) {
            (self[node].operands()).for_each(|operand| users[operand.index()].push(node));
        }
        users
    }

    /// `root`, with the second of each pair in place of the first.
    pub fn substituted(&mut self, root: Ref, replacements: &[(Ref, Ref)]) -> Ref {
        let mut new = vec![None; self.len()];
        for &(old, replacement) in replacements {
            new[old.index()] = Some(replacement);
        }
        for node in self.reachable(&[root]) {
            let is_changed = |operand: Ref| new[operand.index()].is_some();
            if new[node.index()].is_some() || !self[node].operands().any(is_changed) {
                continue;
            }
            let of = |operand: Ref| new[operand.index()].unwrap_or(operand);
            let each = |list: Vec<(Ref, Constant)>| list.into_iter().map(|(a, k)| (of(a), k));
            new[node.index()] = Some(match self[node].clone() {
                Term::Variable(_) => node,
                Term::Sum(offset, terms) => self.sum(offset, each(terms)),
                Term::Product(factors) => self.product(each(factors)),
                Term::Apply(op, a) => self.apply(op, of(a)),
                Term::Max(a, b) => self.max(of(a), of(b)),
                Term::Tuple(values) => self.tuple(values.into_iter().map(of).collect()),
            });
        }
        new[root.index()].unwrap_or(root)
    }

    /// One value stands for itself.
    pub fn tuple(&mut self, values: Vec<Ref>) -> Ref {
        match values[..] {
            [only] => only,
            _ => self.intern(Term::Tuple(values)),
        }
    }

    fn intern(&mut self, term: Term) -> Ref {
        tick(32);
        self.visits += 1 + term.operands().count();
        if let Some(&node) = self.known.get(&term) {
            return node;
        }
        let mut is_defined = term.operands().all(|operand| self.is_defined(operand));
        let mut checked = |(range, defined): (Interval, Defined)| {
            is_defined &= defined == Defined::Everywhere;
            range
        };
        let (range, typical) = match &term {
            Term::Variable(_) => unreachable!("variables are made with their windows"),
            Term::Sum(offset, terms) => {
                let start = (offset.enclosure(), offset.enclosure().mid());
                terms.iter().fold(start, |(range, typical), (a, weight)| {
                    let weight = weight.enclosure();
                    (
                        range + weight * self.range(*a),
                        typical + weight.mid() * self.typical(*a),
                    )
                })
            }
            Term::Product(factors) => {
                (factors.iter()).fold((Interval::ONE, 1.0), |(range, typical), (a, exponent)| {
                    (
                        range * checked(power(self.range(*a), exponent)),
                        typical * self.typical(*a).powf(exponent.enclosure().mid()),
                    )
                })
            }
            Term::Apply(op, a) => (
                checked(op.enclose(self.range(*a))),
                op.estimate(self.typical(*a)),
            ),
            Term::Tuple(_) => (Interval::ENTIRE, f64::NAN),
            Term::Max(a, b) => (
                self.range(*a).max(self.range(*b)),
                self.typical(*a).max(self.typical(*b)),
            ),
        };
        let node = self.push(Node {
            term: term.clone(),
            range,
            is_defined,
            typical,
        });
        self.known.insert(term, node);
        node
    }

    fn push(&mut self, node: Node) -> Ref {
        self.operands += node.term.operands().count();
        self.nodes.push(node);
        Ref(self.nodes.len() as u32 - 1)
    }
}
