//! Finds each node's base: the lowest node through which all of its randomness comes.
//!
//! A base is a variable, or a join of operands that have different bases.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::is_linear;
use crate::numeric::{Binary, Interval};

/// The most variables in one term of noise.
const MOST_VARIABLES: usize = 2;

/// Nodes and their weights.
pub type Terms = Vec<(Id, Interval)>;
type Few = SmallVec<[usize; MOST_VARIABLES]>;

pub struct Bases<'a> {
    graph: &'a Graph,
    /// `None` for a node with no randomness.
    bases: Vec<Option<Id>>,
    /// A node's variables, unless they are too many for one term.
    few: Vec<Option<Few>>,
    uses: Vec<usize>,
    /// Whether a node's user is linear in it, if it has just one.
    is_summand: Vec<bool>,
}

fn united(a: Option<Few>, b: &Option<Few>) -> Option<Few> {
    let mut all = a?;
    for &variable in b.as_ref()? {
        if !all.contains(&variable) {
            (all.len() < MOST_VARIABLES).then_some(())?;
            all.push(variable);
        }
    }
    Some(all)
}

impl<'a> Bases<'a> {
    pub fn new(graph: &'a Graph, roots: &[Id]) -> Self {
        let mut found = Self {
            graph,
            bases: vec![None; graph.len()],
            few: vec![None; graph.len()],
            uses: vec![0; graph.len()],
            is_summand: vec![false; graph.len()],
        };
        for id in graph.reachable(roots) {
            let (node, is_linear) = (&graph[id], is_linear(graph, id));
            let mut base = node.variable().map(|_| id);
            let mut few = Some(Few::from_iter(node.variable()));
            for operand in node.operands().map(Id::index) {
                base = match (base, found.bases[operand]) {
                    (Some(a), Some(b)) if a != b => Some(id),
                    (a, b) => a.or(b),
                };
                few = united(few, &found.few[operand]);
                found.uses[operand] += 1;
                found.is_summand[operand] = is_linear;
            }
            (found.bases[id.index()], found.few[id.index()]) = (base, few);
        }
        found
    }

    pub fn of(&self, id: Id) -> Option<Id> {
        self.bases[id.index()]
    }

    pub fn uses(&self, id: Id) -> usize {
        self.uses[id.index()]
    }

    /// Whether it is linear, and no part of a larger sum.
    pub fn is_whole_sum(&self, id: Id) -> bool {
        is_linear(self.graph, id)
            && self.of(id).is_some()
            && !(self.uses[id.index()] == 1 && self.is_summand[id.index()])
    }

    /// The terms of a linear join. Sums that nothing else reads are flattened into it.
    pub fn terms(&self, join: Id) -> Terms {
        let (graph, mut terms, mut pending) = (self.graph, Vec::new(), vec![(join, Interval::ONE)]);
        while let Some((id, weight)) = pending.pop() {
            let constant = |id: Id| graph.as_constant(id).map(|each| each.enclosure());
            let is_own = id == join || (self.uses[id.index()] == 1 && self.is_summand[id.index()]);
            match graph[id] {
                _ if !(is_own && is_linear(graph, id)) => terms.push((id, weight)),
                Node::Unary(_, a) => pending.push((a, -weight)),
                Node::Binary(op, a, b) => match (op, constant(a), constant(b)) {
                    (Binary::Add, ..) => pending.extend([(b, weight), (a, weight)]),
                    (Binary::Sub, ..) => pending.extend([(b, -weight), (a, weight)]),
                    (Binary::Div, _, Some(divisor)) => pending.push((a, weight.tight_div(divisor))),
                    (Binary::Mul, Some(factor), _) => pending.push((b, weight.tight_mul(factor))),
                    (Binary::Mul, _, Some(factor)) => pending.push((a, weight.tight_mul(factor))),
                    _ => terms.push((id, weight)),
                },
                _ => terms.push((id, weight)),
            }
        }
        terms
    }

    /// Splits off the groups of terms in a few variables that nothing else reads.
    pub fn all_private_groups(&self, terms: Terms) -> (Vec<Terms>, Terms) {
        let mut partners = FxHashMap::<usize, usize>::default();
        for (id, _) in &terms {
            if let Some(&[a, b]) = self.few[id.index()].as_deref() {
                partners.insert(a.max(b), a.min(b));
            }
        }
        let (mut groups, mut rest) = (IndexMap::<usize, Terms>::new(), Vec::new());
        for term in terms {
            match self.few[term.0.index()]
                .as_ref()
                .and_then(|few| few.iter().min())
            {
                Some(first) => groups
                    .entry(*partners.get(first).unwrap_or(first))
                    .or_default()
                    .push(term),
                None => rest.push(term),
            }
        }
        let (private, shared): (Vec<_>, Vec<_>) = groups
            .into_values()
            .partition(|group| self.is_private(group, None));
        rest.extend(shared.into_iter().flatten());
        (private, rest)
    }

    /// The same, for a state of one value.
    pub fn private_groups(&self, terms: Terms) -> (Vec<Terms>, Terms) {
        let (mut private, mut rest) = self.all_private_groups(terms);
        // A term that is a link itself is better carried than taken as a noise of two variables.
        let is_link = |group: &Terms| {
            let base = self
                .of(group[0].0)
                .filter(|&base| is_linear(self.graph, base));
            base.is_some() && group.iter().all(|term| self.of(term.0) == base)
        };
        if private.len() > 1
            && rest.iter().all(|term| self.of(term.0).is_none())
            && let Some(place) = private.iter().position(is_link)
        {
            rest.extend(private.remove(place));
        }
        (private, rest)
    }

    /// Whether the terms have few variables, which are read only through them. The uses of `top`
    /// itself do not count.
    pub fn is_private(&self, terms: &Terms, top: Option<Id>) -> bool {
        let few = (terms.iter()).try_fold(Few::new(), |all, (id, _)| {
            united(Some(all), &self.few[id.index()])
        });
        if few.is_none() {
            return false;
        }
        let mut seen = FxHashMap::<Id, usize>::default();
        let mut pending: Vec<Id> = terms.iter().map(|term| term.0).collect();
        while let Some(id) = pending.pop() {
            let count = seen.entry(id).or_default();
            *count += 1;
            if *count == 1 {
                pending.extend(
                    self.graph[id]
                        .operands()
                        .filter(|&each| self.of(each).is_some()),
                );
            }
        }
        (seen.iter()).all(|(&id, &count)| Some(id) == top || count == self.uses[id.index()])
    }
}
