//! Proves that a field which depends on parameters is valid over their whole domain.

use rustc_hash::FxHashMap;

use super::Reader;
use super::json::Entry;
use crate::model::graph::{Id, Node};
use crate::model::linear::Linear;
use crate::numeric::{Binary, Defined, Interval, Unary};

/// Interval operations allowed for all the proofs of one problem.
const MOST_WORK: usize = 4_000_000;
/// The work of one exact operation.
const EXACT_WORK: usize = 30;
const MOST_BOXES: usize = 20_000;

impl Reader<'_> {
    /// Requires a value everywhere; `claim` says so in words.
    pub fn require_defined(&mut self, id: Id, entry: &Entry, claim: &str) -> Option<()> {
        if self.graph.is_total(id) || self.reads_random(id) {
            return Some(());
        }
        self.require_everywhere(id, |_| true, entry, claim)
    }

    /// Whether that is plain from the parameters' ranges.
    pub fn is_positive(&self, id: Id) -> bool {
        if let Some(constant) = self.graph.as_constant(id) {
            return constant.is_positive(true) == Some(true);
        }
        if self.reads_random(id) {
            return self
                .almost_sure_range(id, None)
                .is_some_and(|range| range.is_positive);
        }
        let range = |sides: Vec<_>| self.enclosure(&self.graph.reachable(&[id]), &sides);
        self.domain_sides()
            .and_then(range)
            .is_some_and(|range| range.is_positive)
    }

    pub fn domain_sides(&self) -> Option<Vec<Interval>> {
        let parameters = self.parameters.as_ref()?;
        Some(parameters.iter().map(|each| each.domain).collect())
    }

    pub fn require_positive(&mut self, id: Id, entry: &Entry, claim: &str) -> Option<()> {
        // Collecting terms shows that `(x + 1) - (x - 1)` is 2, which intervals never would.
        let mut collected = id;
        if self.graph.as_constant(id).is_none() && self.proof_work < MOST_WORK {
            // A variable stays whole, since what is known of it is.
            let (linear, visited) =
                Linear::down_to(&self.graph, id, |id| self.switches.is_variable(id));
            self.proof_work += EXACT_WORK * visited;
            collected = linear.build(&mut self.graph, |term| term);
        }
        if self.reads_random(collected) {
            self.guard(collected, true);
            return Some(());
        }
        match self.graph.as_constant(collected) {
            Some(constant) => self.require(constant.is_positive(true) == Some(true), entry, claim),
            None => self.require_everywhere(collected, |range| range.is_positive, entry, claim),
        }
    }

    pub fn require_chance(&mut self, id: Id, entry: &Entry, claim: &str) -> Option<()> {
        let is_chance = |range: Range| range.values.hull(Interval::UNIT) == Interval::UNIT;
        self.require_everywhere(id, is_chance, entry, claim)
    }

    fn require_everywhere(
        &mut self,
        id: Id,
        holds: impl Fn(Range) -> bool,
        entry: &Entry,
        claim: &str,
    ) -> Option<()> {
        let mut pending = vec![(self.domain_sides()?, 0)];
        if self.proof_work > MOST_WORK {
            let detail =
                format!("{claim}, and the fields of the distributions are too large to prove it");
            return self.faults.add(entry, detail);
        }
        let nodes = self.graph.reachable(&[id]);
        let parameter = |&id: &Id| match self.graph[id] {
            Node::Parameter(index) => Some(index),
            _ => None,
        };
        let used: Vec<usize> = nodes.iter().filter_map(parameter).collect();
        for _ in 0..MOST_BOXES {
            let Some((sides, depth)) = pending.pop() else {
                return Some(());
            };
            self.proof_work += nodes.len() + sides.len() / 8;
            if self.proof_work > MOST_WORK {
                break;
            }
            if self.enclosure(&nodes, &sides).is_some_and(&holds) {
                continue;
            }
            let Some(&axis) = used.get(depth % used.len().max(1)) else {
                break;
            };
            let [lo, hi] = sides[axis].ends();
            let cut = match (lo.is_finite(), hi.is_finite()) {
                (true, true) => sides[axis].mid(),
                (true, false) => lo + 1.0 + lo.abs(),
                (false, true) => hi - 1.0 - hi.abs(),
                (false, false) => 0.0,
            };
            if !cut.is_finite() || depth > 64 * used.len() {
                break;
            }
            for half in [Interval::new(lo, cut), Interval::new(cut, hi)] {
                let mut child = sides.clone();
                child[axis] = half;
                pending.push((child, depth + 1));
            }
        }
        let detail = match self.parameters_in(id) {
            [true, false] => format!(
                "{claim} for every value in the ranges, and that could not be proved; narrow `between`"
            ),
            _ => format!(
                "{claim} for every value of the parameters, and that could not be proved; narrow their `min` and `max`"
            ),
        };
        self.faults.add(entry, detail)
    }

    /// The values of the last node over a box, if it certainly has one everywhere.
    fn enclosure(&self, nodes: &[Id], sides: &[Interval]) -> Option<Range> {
        let mut values = FxHashMap::<Id, Range>::default();
        for &id in nodes {
            let range = Range::of(&self.graph[id], sides, |operand| Some(values[&operand]))?;
            values.insert(id, range);
        }
        values.get(nodes.last()?).copied()
    }
}

/// An interval cannot say that `exp(s)` or `1/s` never reaches zero on an unbounded side.
#[derive(Clone, Copy)]
pub struct Range {
    pub values: Interval,
    pub is_positive: bool,
}

impl Range {
    /// Of a node, from the parameters' sides and its operands' ranges, if it certainly has a value.
    pub fn of(node: &Node, sides: &[Interval], of: impl Fn(Id) -> Option<Self>) -> Option<Self> {
        match *node {
            Node::Constant(ref constant) => Some(Self::new(constant.enclosure(), false)),
            Node::Parameter(index) => Some(Self::new(sides[index], false)),
            Node::Unary(op, a) => of(a)?.unary(op),
            Node::Binary(op, a, b) => of(a)?.binary(op, of(b)?),
            _ => None,
        }
    }

    pub fn new(values: Interval, is_positive: bool) -> Self {
        Self {
            values: if is_positive {
                values.max(Interval::ZERO)
            } else {
                values
            },
            is_positive: is_positive || values.lo > 0.0,
        }
    }

    /// `None` unless it certainly has a value.
    fn unary(self, op: Unary) -> Option<Self> {
        let (values, defined) = op.enclose(self.values);
        let keeps_sign =
            self.is_positive && matches!(op, Unary::Abs | Unary::Sqrt | Unary::Powi(_));
        let is_defined =
            defined == Defined::Everywhere || keeps_sign || (self.is_positive && op == Unary::Log);
        is_defined.then(|| Self::new(values, keeps_sign || op == Unary::Exp))
    }

    fn binary(self, op: Binary, other: Self) -> Option<Self> {
        let (values, defined) = op.enclose(self.values, other.values);
        let either = self.is_positive || other.is_positive;
        let is_positive = match op {
            Binary::Mul | Binary::Div | Binary::Min => self.is_positive && other.is_positive,
            Binary::Add => either && self.values.lo >= 0.0 && other.values.lo >= 0.0,
            Binary::Max => either,
            Binary::Pow => self.is_positive,
            Binary::Sub => false,
        };
        let is_defined = defined == Defined::Everywhere
            || is_positive
            || (op == Binary::Div && other.is_positive);
        is_defined.then(|| Self::new(values, is_positive))
    }
}
