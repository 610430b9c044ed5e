//! Upper bounds on the means of a number's powers, from those of its variables. A finite one proves that the
//! moment exists; it may be far too large.
//!
//! Each operation passes the question on to its operands: sums by Minkowski's inequality, and products by
//! independence or else by Hölder's. Where a number has no value it counts as zero, and all bounds are logarithms.

use rustc_hash::FxHashMap;

use super::choices::Branch;
use super::quantity::Quantity;
use super::support::Support;
use crate::budget::tick;
use crate::distribution::{Law, log_of_sum, power_by_exponentials};
use crate::model::graph::{Id, Node};
use crate::model::linear::{Linear, is_linear};
use crate::numeric::{Binary, Interval, Rising, Unary};

/// Of nodes visited.
const MOST_WORK: usize = 3_000_000;
const UNBOUNDED: f64 = f64::INFINITY;

/// A function of a node, with the bits of its rate or power.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Mean(Id, Kind, u64);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    /// `|X|ᵖ`.
    Power,
    /// `exp(sX)`.
    Exp,
}

pub struct Norms<'a> {
    quantity: &'a Quantity,
    /// By node, a bit for each variable that it reads.
    reads: Vec<Vec<u64>>,
    known: FxHashMap<Mean, f64>,
    /// What the rule at hand has asked for, and is not yet known. Chains are too deep for recursion.
    missing: Vec<Mean>,
    work: usize,
}

fn sum(a: f64, b: f64) -> f64 {
    (Interval::point(a) + Interval::point(b)).hi
}

/// For a number that lies in a range.
fn within(range: Interval, kind: Kind, rate: Interval) -> f64 {
    match kind {
        Kind::Power if range == Interval::ZERO && rate.lo > 0.0 => 0.0,
        Kind::Power => (range.abs().ln() * rate).hi,
        Kind::Exp => (range * rate).hi,
    }
}

fn joined(a: &mut [u64], b: &[u64]) {
    a.iter_mut().zip(b).for_each(|(a, b)| *a |= b);
}

fn are_apart(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a & b == 0)
}

impl<'a> Norms<'a> {
    pub fn new(quantity: &'a Quantity) -> Self {
        let (graph, mut places) = (&quantity.graph, indexmap::IndexSet::<usize>::new());
        places.extend(graph.nodes().iter().filter_map(Node::variable));
        let mut reads: Vec<Vec<u64>> = Vec::with_capacity(graph.len());
        for node in graph.nodes() {
            let mut own = vec![0; places.len().div_ceil(64)];
            node.operands()
                .for_each(|each| joined(&mut own, &reads[each.index()]));
            if let Some(place) = node
                .variable()
                .and_then(|index| places.get_index_of(&index))
            {
                own[place / 64] |= 1 << (place % 64);
            }
            reads.push(own);
        }
        Self {
            quantity,
            reads,
            known: FxHashMap::default(),
            missing: Vec::new(),
            work: 0,
        }
    }

    /// Bounds `(E|Y|ᵖ)^(1/p)` for a positive `p`.
    pub fn norm(&mut self, power: f64) -> f64 {
        let wanted = Mean(self.quantity.value, Kind::Power, power.to_bits());
        let mut pending = vec![wanted];
        self.work = 0;
        while let Some(&mean) = pending.last() {
            if self.work > MOST_WORK {
                return UNBOUNDED;
            }
            if !self.known.contains_key(&mean) {
                let bound = self.rule(mean);
                if !self.missing.is_empty() {
                    pending.append(&mut self.missing);
                    continue;
                }
                self.known.insert(mean, bound);
            }
            pending.pop();
        }
        (Interval::point(self.known[&wanted]) / power).exp().hi
    }

    fn range(&self, id: Id) -> Interval {
        self.quantity.ranges.of(id).0
    }

    fn by_range(&self, id: Id, kind: Kind, rate: Interval) -> f64 {
        within(self.range(id), kind, rate)
    }

    /// For any rate in a range. By Jensen's inequality, the end that is further from zero bounds the others.
    fn of(&mut self, id: Id, kind: Kind, rate: Interval) -> f64 {
        let mut at = |end: f64, least: f64| {
            let mean = Mean(id, kind, end.to_bits());
            let known = self.known.get(&mean).copied();
            self.missing.extend(known.is_none().then_some(mean));
            let shares = (Interval::point(least) / end).hull(Interval::ONE);
            (Interval::point(known.unwrap_or(UNBOUNDED)) * shares).hi
        };
        match rate.ends() {
            _ if !rate.is_bounded() => UNBOUNDED,
            [0.0, 0.0] => 0.0,
            [lo, hi] if lo >= 0.0 => at(hi, lo),
            [lo, hi] if hi <= 0.0 => at(lo, hi),
            [lo, hi] => at(lo, 0.0).max(at(hi, 0.0)),
        }
    }

    /// For a rate that varies within a range, in any way.
    fn of_varying(&mut self, id: Id, kind: Kind, rate: Interval) -> f64 {
        let [a, b] = rate
            .ends()
            .map(|end| self.of(id, kind, Interval::point(end)));
        log_of_sum(a, b)
    }

    fn rule(&mut self, Mean(id, kind, rate): Mean) -> f64 {
        tick(64);
        self.work += 8;
        let (graph, rate) = (&self.quantity.graph, Interval::point(f64::from_bits(rate)));
        let by_range = self.by_range(id, kind, rate);
        if by_range < UNBOUNDED {
            return by_range;
        }
        if let Some(choice) = self.quantity.ranges.choices.get(&id) {
            let [on, off] = choice.branches.map(|branch| {
                let by_range = within(branch.range(|id| self.range(id)), kind, rate);
                match branch {
                    Branch::Node(id, _) if by_range == UNBOUNDED => self.of(id, kind, rate),
                    _ => by_range,
                }
            });
            return log_of_sum(on, off);
        }
        let of_law = |law: &Law| match kind {
            Kind::Power => law.log_mean_power(rate.lo),
            Kind::Exp => law.log_mean_exp(rate.lo),
        };
        let variables = &self.quantity.variables;
        match (&graph[id], kind) {
            _ if is_linear(graph, id) => self.of_sum(id, kind, rate),
            (&Node::Variable(index), _) => of_law(&variables.laws[index]),
            (&Node::Unary(Unary::Rising(Rising::Curve(handle)), _), _) => {
                let curve = variables.curves.iter().find(|each| each.0 == handle);
                let prior = curve.map_or(UNBOUNDED, |each| of_law(&each.1));
                let moved = variables
                    .moved_scores
                    .iter()
                    .filter(|each| each.0 == handle);
                match moved.map(|each| each.1).reduce(f64::max) {
                    None => prior,
                    Some(ratio) if ratio.max(prior) < UNBOUNDED => sum(prior, ratio.max(0.0)),
                    Some(_) => UNBOUNDED,
                }
            }
            (Node::Pick(index, values), _)
                if matches!(variables.supports[*index], Support::Whole(_)) =>
            {
                // An unbounded count is Poisson's, and its far tail begins above its mean.
                let mean = Interval::new(0.0, values[values.len() - 1].enclosure().lo);
                let log_mean_exp = |rate: f64| (mean * Interval::point(rate).exp_m1()).hi;
                match kind {
                    Kind::Exp => log_mean_exp(rate.lo),
                    Kind::Power if rate.lo > 0.0 => power_by_exponentials(rate.lo, log_mean_exp),
                    Kind::Power => UNBOUNDED,
                }
            }
            (&Node::Binary(Binary::Min | Binary::Max, a, b), _) => {
                log_of_sum(self.of(a, kind, rate), self.of(b, kind, rate))
            }
            (node, Kind::Power) => self.power_of(node, rate),
            (node, Kind::Exp) => self.exponential_of(node, rate),
        }
    }

    fn power_of(&mut self, node: &Node, power: Interval) -> f64 {
        match *node {
            Node::Unary(Unary::Abs, a) => self.of(a, Kind::Power, power),
            Node::Unary(Unary::Sqrt, a) => {
                self.of(a, Kind::Power, power.tight_mul(Interval::point(0.5)))
            }
            Node::Unary(Unary::Powi(n), a) => {
                self.of(a, Kind::Power, power.tight_mul(Interval::point(n.into())))
            }
            Node::Unary(Unary::Exp, a) => self.of(a, Kind::Exp, power),
            Node::Unary(Unary::Rising(Rising::Sinh), a) if power.lo > 0.0 => {
                self.of_varying(a, Kind::Exp, power.hull(-power))
            }
            Node::Unary(Unary::Log, a) if power.lo > 0.0 => {
                // `|y|ᵖ ≤ (p/s)ᵖ·exp(s|y|)`, with a small `s`, since few negative moments exist.
                let rate = 1.0 / 256.0;
                let both = self.of_varying(a, Kind::Power, Interval::symmetric(rate));
                sum(((power / rate).ln() * power).hi, both)
            }
            Node::Binary(Binary::Mul, a, b) => self.of_product([(a, power), (b, power)]),
            Node::Binary(Binary::Div, a, b) => self.of_product([(a, power), (b, -power)]),
            Node::Binary(Binary::Pow, a, b) if self.range(b).is_bounded() => {
                let powers = power * self.range(b);
                match self.quantity.graph.as_constant(b) {
                    Some(_) => self.of(a, Kind::Power, powers),
                    None => self.of_varying(a, Kind::Power, powers),
                }
            }
            Node::Binary(Binary::Pow, a, b) if self.range(a).lo > 0.0 => {
                self.of_varying(b, Kind::Exp, power * self.range(a).ln())
            }
            _ => UNBOUNDED,
        }
    }

    fn exponential_of(&mut self, node: &Node, rate: Interval) -> f64 {
        match *node {
            Node::Unary(Unary::Log, a) => self.of(a, Kind::Power, rate),
            Node::Unary(Unary::Abs, a) => self.of_varying(a, Kind::Exp, rate.hull(-rate)),
            Node::Binary(Binary::Div, a, b) => self.of_varying(a, Kind::Exp, rate / self.range(b)),
            Node::Binary(Binary::Mul, a, b) => {
                let [own, other] = if self.range(a).is_bounded() {
                    [b, a]
                } else {
                    [a, b]
                };
                self.of_varying(own, Kind::Exp, rate * self.range(other))
            }
            _ => UNBOUNDED,
        }
    }

    fn of_product(&mut self, [(a, p), (b, q)]: [(Id, Interval); 2]) -> f64 {
        let [most_a, most_b] =
            [(a, p), (b, q)].map(|(id, power)| self.by_range(id, Kind::Power, power));
        if most_a < UNBOUNDED {
            sum(most_a, self.of(b, Kind::Power, q))
        } else if most_b < UNBOUNDED {
            sum(most_b, self.of(a, Kind::Power, p))
        } else if are_apart(&self.reads[a.index()], &self.reads[b.index()]) {
            sum(self.of(a, Kind::Power, p), self.of(b, Kind::Power, q))
        } else {
            // The heavier factor may need nearly all of Hölder's weight.
            let mut bound = UNBOUNDED;
            for share in [0.5, 0.875, 0.125].map(Interval::point) {
                if bound == UNBOUNDED && self.missing.is_empty() {
                    let [a, b] = [(a, p, share), (b, q, Interval::ONE.tight_sub(share))].map(
                        |(id, power, share)| {
                            share
                                * Interval::point(self.of(id, Kind::Power, power.tight_div(share)))
                        },
                    );
                    bound = (a + b).hi;
                }
            }
            bound
        }
    }

    fn of_sum(&mut self, id: Id, kind: Kind, rate: Interval) -> f64 {
        let (linear, visited) = Linear::of(&self.quantity.graph, id);
        self.work += visited;
        let offset = linear.offset.enclosure();
        let terms = Vec::from_iter(
            linear
                .terms
                .iter()
                .map(|(id, weight)| (*id, weight.enclosure())),
        );
        match kind {
            Kind::Exp => {
                let mut read = vec![0; self.reads[id.index()].len()];
                let are_independent = terms.iter().all(|(term, _)| {
                    let is_new = are_apart(&read, &self.reads[term.index()]);
                    joined(&mut read, &self.reads[term.index()]);
                    is_new
                });
                let count = if are_independent {
                    1.0
                } else {
                    terms.len() as f64
                };
                let each = terms
                    .iter()
                    .map(|&(term, weight)| self.of(term, kind, rate * weight * count));
                (offset * rate + Interval::point(each.fold(0.0, sum)) / count).hi
            }
            Kind::Power if rate.lo > 0.0 => {
                let power = rate.max(Interval::ONE);
                let norms =
                    terms
                        .iter()
                        .filter(|each| each.1 != Interval::ZERO)
                        .map(|&(term, weight)| {
                            weight.abs()
                                * (Interval::point(self.of(term, kind, power)) / power).exp()
                        });
                (norms.fold(offset.abs(), |sum, norm| sum + norm).ln() * rate).hi
            }
            // Terms of one sign add up to more than any of them.
            Kind::Power => {
                let all = terms.iter().fold(offset, |all, &(term, weight)| {
                    all.hull(weight * self.range(term))
                });
                let terms = terms.iter().filter(|_| all.lo >= 0.0 || all.hi <= 0.0);
                let each = terms.map(|&(term, weight)| {
                    sum((weight.abs().ln() * rate).hi, self.of(term, kind, rate))
                });
                each.fold(UNBOUNDED, f64::min)
            }
        }
    }
}
