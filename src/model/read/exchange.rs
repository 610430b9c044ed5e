//! Exchanges a variable for the error of a measurement that pins it down.
//!
//! A precise reading leaves a thin ridge of likely outcomes, which cells must follow. If a residual `r`, in deviations,
//! can be solved for a variable with the density `f`, as `u = ψ(r, others)`, then
//!
//! ```text
//! ∫ exp(-r²/2)·f(u) du = ∫ √(2π)·f(ψ)·|∂ψ/∂r|·φ(r) dr.
//! ```
//!
//! So `r` becomes a standard normal variable, and the weight is `f(ψ)·|∂ψ/∂r|`, which is broad. No residual reads the
//! variable of a later one, so their Jacobians multiply. The weight is divided by a bound that holds where all variables
//! and residuals are in wide windows. Elsewhere it may pass 1, or `ψ` may miss a root. Either only loses mass, and no more
//! than there is outside the windows.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Reader;
use crate::distribution::Law;
use crate::model::graph::{Id, Node};
use crate::model::least_squares::Residual;
use crate::model::linear::add_multiple;
use crate::model::{Exchange, Variable};
use crate::numeric::{Binary, Constant, Interval, Mag, Unary};

/// The mass that each end of a variable's window leaves out, and the window of a residual.
const TAIL: f64 = 1e-26;
const REACH: f64 = 11.0;
/// A variable is exchanged only if one deviation of it moves the residual by more than this.
const LEAST_EFFECT: f64 = 1.2;
/// Larger residuals are left alone, as are the later ones of many.
const MOST_NODES: usize = 2000;
const MOST_EXCHANGED: usize = 16;

/// A product of powers of nodes, each of which has one sign within the windows. With each node is its range there.
#[derive(Clone, Default)]
struct Monomial(BTreeMap<Id, (Constant, Interval)>);

impl Monomial {
    fn of(node: Id, range: Interval) -> Self {
        Self(BTreeMap::from([(node, (1.into(), range))]))
    }

    fn times(mut self, other: &Self, power: &Constant) -> Self {
        for (&node, (own, range)) in &other.0 {
            let known = self.0.entry(node).or_insert((0.into(), *range));
            known.0 = known.0.plus(&own.times(power));
        }
        self.0.retain(|_, (power, _)| !power.is_zero());
        self
    }
}

/// A residual, solved for a variable.
struct Solved {
    variable: usize,
    /// `ψ`. It is a root wherever it and the logarithms of the Jacobian's factors have values.
    value: Id,
    /// These hold where the variable can take that value.
    limits: Vec<Id>,
    /// The size of `∂ψ/∂r`.
    jacobian: Monomial,
}

impl Reader<'_> {
    /// For residuals and another penalty that are tested together by one exponential `draw`. The variables gain the errors.
    pub fn exchange(
        &mut self,
        (residuals, others): (&[Residual], Id),
        (test, draw): (Id, Id),
        variables: &mut Vec<Variable>,
    ) -> Option<Exchange> {
        let (mut penalty, mut limits, mut moves) = (others, Vec::new(), Vec::new());
        let (mut scale, mut outside, mut is_read) =
            (Interval::ONE, Mag::ZERO, vec![false; variables.len()]);
        for residual in residuals {
            self.go_on()?;
            let nodes = self.graph.reachable(&[residual.value]);
            let error = self.graph.variable(variables.len());
            let found = (nodes.len() <= MOST_NODES && moves.len() < MOST_EXCHANGED)
                .then(|| self.exchanged(residual, &nodes, error, (variables, &is_read)));
            let Some((solved, own, factor)) = found.flatten() else {
                penalty = residual.added_to(&mut self.graph, penalty);
                continue;
            };
            for index in nodes.iter().filter_map(|&id| self.graph[id].variable()) {
                let (law, side) = (&variables[index].law, window(&variables[index].law));
                outside += (law.tails(side.lo).below + law.tails(side.hi).above).mag();
                is_read[index] = true;
            }
            outside += (Interval::point(REACH).square() * -0.5).exp().mag();
            variables.push(Variable::standard(
                &mut self.graph,
                variables.len(),
                Law::normal(),
            ));
            (penalty, scale) = (self.add(penalty, own), scale * factor);
            limits.extend(solved.limits);
            moves.push((solved.variable, solved.value));
        }
        (!moves.is_empty() && scale.lo > 0.0 && scale.is_bounded()).then_some(())?;
        limits.push(self.less(penalty, draw, true));
        moves.reverse();
        Some(Exchange {
            test,
            replacement: self.graph.all(limits),
            moves,
            scale,
            outside,
        })
    }

    /// With the penalty, which is not negative within the windows, and the factor on `exp(-penalty)` in the weight.
    fn exchanged(
        &mut self,
        residual: &Residual,
        nodes: &[Id],
        error: Id,
        (variables, is_read): (&[Variable], &[bool]),
    ) -> Option<(Solved, Id, Interval)> {
        let deviation = Constant::from(1).over(&residual.precision.unary(Unary::Sqrt).0)?;
        let ranges = self.ranges(nodes, variables)?;
        let mut candidates = self.effects(nodes, variables);
        candidates.retain(|&(index, effect)| {
            !is_read[index] && effect > LEAST_EFFECT * deviation.estimate()
        });
        candidates.sort_by(|a, b| b.1.total_cmp(&a.1));
        candidates.into_iter().take(8).find_map(|(index, _)| {
            let law = &variables[index].law;
            let mut solved = self.solved((nodes, &ranges), index, error, &deviation)?;
            let prior = self
                .density(law, solved.value, None)
                .filter(|own| own.bins.is_empty())?;
            solved.limits.extend(prior.limits);
            let (mut penalty, mut most) = (prior.penalty, Interval::ZERO);
            for (&node, (power, range)) in &solved.jacobian.0 {
                let size = self.signed(node, *range)?;
                let logarithm = self.apply(Unary::Log, size);
                penalty = add_multiple(&mut self.graph, penalty, &power.negated(), logarithm);
                most += power.enclosure() * range.abs().ln();
            }
            let most = Interval::point(Some(most.hi).filter(|most| most.is_finite())?);
            // The density is a multiple of `exp(-penalty)`, which any one point shows.
            let median = law.median();
            let side = Interval::new(
                median,
                median + 1e-12 * law.window(0.25).width().max(median.abs()),
            );
            let point = self.graph.constant(side);
            let there = self.density(law, point, None)?.penalty;
            let peak = law.density_range(side) * self.graph.as_constant(there)?.enclosure().exp();
            let factor = (Interval::PI * 2.0).sqrt() * peak * most.exp();
            Some((solved, self.add(penalty, most), factor))
        })
    }

    /// Encloses each node, where it has a value, with the variables in their windows.
    fn ranges(&self, nodes: &[Id], variables: &[Variable]) -> Option<FxHashMap<Id, Interval>> {
        let mut ranges = FxHashMap::<Id, Interval>::default();
        for &id in nodes {
            let range = match self.graph[id] {
                Node::Constant(ref value) => value.enclosure(),
                Node::Parameter(index) => self.parameters.as_ref()?[index].domain,
                Node::Variable(index) => window(&variables[index].law),
                Node::Pick(_, ref values) => values
                    .iter()
                    .map(Constant::enclosure)
                    .reduce(Interval::hull)?,
                Node::Unary(op, a) => op.enclose(ranges[&a]).0,
                Node::Binary(op, a, b) => op.enclose(ranges[&a], ranges[&b]).0,
                _ => return None,
            };
            (range.lo <= range.hi).then_some(())?;
            ranges.insert(id, range);
        }
        Some(ranges)
    }

    /// About how far one deviation of each continuous variable moves the last node.
    pub fn effects(&self, nodes: &[Id], variables: &[Variable]) -> Vec<(usize, f64)> {
        let root = nodes[nodes.len() - 1];
        let design = Vec::from_iter(self.parameters.iter().flatten().map(|each| {
            each.start.unwrap_or_else(|| {
                if each.domain.is_bounded() {
                    each.domain.mid()
                } else {
                    1.0
                }
            })
        }));
        let mut standard = vec![0.0; variables.len()];
        let read = Vec::from_iter(nodes.iter().filter_map(|&id| self.graph[id].variable()));
        read.iter()
            .for_each(|&index| standard[index] = variables[index].law.median());
        let effect = |index: usize| {
            let [low, high] = variables[index].law.window(0.16).ends().map(|end| {
                let median = std::mem::replace(&mut standard[index], end);
                let value = self.graph.estimates(&[root], &design, &standard)[root.index()];
                standard[index] = median;
                value
            });
            (index, 0.5 * (high - low).abs())
        };
        let continuous = read
            .iter()
            .copied()
            .filter(|&index| !variables[index].law.is_discrete());
        continuous.take(64).map(effect).collect()
    }

    /// The size of a node that has one sign within the windows. It is negative where the node has the other.
    fn signed(&mut self, node: Id, range: Interval) -> Option<Id> {
        (!range.contains(0.0)).then(|| {
            if range.lo > 0.0 {
                node
            } else {
                self.apply(Unary::Neg, node)
            }
        })
    }

    /// Undoes each operation from the last node down to the variable. `None` unless there is one way down, and each
    /// operation on it is one to one within the windows.
    fn solved(
        &mut self,
        (nodes, ranges): (&[Id], &FxHashMap<Id, Interval>),
        variable: usize,
        error: Id,
        deviation: &Constant,
    ) -> Option<Solved> {
        let mut readers = Vec::new();
        for &id in nodes {
            let node = &self.graph[id];
            if node.variable() == Some(variable)
                || node
                    .operands()
                    .any(|each| readers.binary_search(&each).is_ok())
            {
                readers.push(id);
            }
        }
        let reads = |id: Id| readers.binary_search(&id).is_ok();
        let (one, minus_one, step) = (
            Constant::from(1),
            Constant::from(-1),
            self.graph.constant(deviation.clone()),
        );
        // What `node` must be, as an expression and as a product; and its range within the windows.
        let (mut node, mut value) = (nodes[nodes.len() - 1], self.mul(step, error));
        let mut range = deviation.enclosure() * Interval::symmetric(REACH);
        let (mut product, mut jacobian) = (None, Monomial::of(step, deviation.enclosure()));
        loop {
            let own = ranges[&node];
            (own.lo <= range.hi && range.lo <= own.hi).then_some(())?;
            range = range.meet(own);
            let before = product.take().unwrap_or_else(|| Monomial::of(value, range));
            let (inner, undo, other) = match self.graph[node] {
                Node::Variable(_) => break,
                Node::Unary(op, a) => (a, Undo::unary(op)?, None),
                Node::Binary(op, a, b) if reads(a) != reads(b) => {
                    let (inner, other) = if reads(a) { (a, b) } else { (b, a) };
                    (
                        inner,
                        Undo::binary(op, reads(a), self.graph.as_constant(other))?,
                        Some(other),
                    )
                }
                _ => return None,
            };
            let other = other.map(|other| (other, ranges[&other]));
            match (undo, other) {
                (Undo::Negate, _) => (value, range) = (self.apply(Unary::Neg, value), -range),
                (Undo::Apply(op, is_first), Some((other, span))) => {
                    let operands = [(value, range), (other, span)];
                    let [a, b] = if is_first {
                        operands
                    } else {
                        [operands[1], operands[0]]
                    };
                    (value, range) = (self.combine(op, a.0, b.0), op.enclose(a.1, b.1).0);
                    if matches!(op, Binary::Mul | Binary::Div) {
                        (!span.contains(0.0)).then_some(())?;
                        let (factor, is_divisor) =
                            (Monomial::of(other, span), op == Binary::Div && is_first);
                        let after = Monomial::default()
                            .times(&before, if is_first { &one } else { &minus_one })
                            .times(&factor, if is_divisor { &minus_one } else { &one });
                        (jacobian, product) = (
                            jacobian.times(&after, &one).times(&before, &minus_one),
                            Some(after),
                        );
                    }
                }
                (Undo::Logarithm, _) => {
                    jacobian = jacobian.times(&before, &minus_one);
                    (value, range) = (self.apply(Unary::Log, value), Unary::Log.enclose(range).0);
                }
                (Undo::Exponential, _) => {
                    (value, range) = (self.apply(Unary::Exp, value), range.exp());
                    jacobian = jacobian.times(&Monomial::of(value, range), &one);
                }
                (Undo::Power(power), _) => {
                    (ranges[&inner].lo > 0.0 && range.lo > 0.0).then_some(())?;
                    let factor = self.graph.constant(power.clone());
                    // Through its logarithm, a value that is not positive has no root.
                    let logarithm = self.apply(Unary::Log, value);
                    let exponent = self.mul(factor, logarithm);
                    (value, range) = (
                        self.apply(Unary::Exp, exponent),
                        range.pow(power.enclosure()),
                    );
                    let after = Monomial::default().times(&before, &power);
                    jacobian = (jacobian.times(&after, &one).times(&before, &minus_one))
                        .times(&Monomial::of(factor, power.enclosure()), &one);
                    product = Some(after);
                }
                (Undo::Apply(..), None) => return None,
            }
            node = inner;
        }
        Some(Solved {
            variable,
            value,
            limits: Vec::new(),
            jacobian,
        })
    }
}

/// How an operand follows from the result.
enum Undo {
    Negate,
    /// An operation on the result and the other operand, with whether the result comes first.
    Apply(Binary, bool),
    Logarithm,
    Exponential,
    /// Of a positive result, for a positive operand.
    Power(Constant),
}

impl Undo {
    fn unary(op: Unary) -> Option<Self> {
        Some(match op {
            Unary::Neg => Self::Negate,
            Unary::Exp => Self::Logarithm,
            Unary::Log => Self::Exponential,
            Unary::Sqrt => Self::Power(2.into()),
            Unary::Powi(power) => Self::Power(Constant::from(1).over(&power.into())?),
            _ => return None,
        })
    }

    fn binary(op: Binary, is_first: bool, other: Option<&Constant>) -> Option<Self> {
        Some(match (op, is_first) {
            (Binary::Add, _) => Self::Apply(Binary::Sub, true),
            (Binary::Sub, true) => Self::Apply(Binary::Add, true),
            (Binary::Mul, _) => Self::Apply(Binary::Div, true),
            (Binary::Div, true) => Self::Apply(Binary::Mul, true),
            (Binary::Sub | Binary::Div, false) => Self::Apply(op, false),
            (Binary::Pow, true) => Self::Power(Constant::from(1).over(other?)?),
            _ => return None,
        })
    }
}

fn window(law: &Law) -> Interval {
    match law.is_discrete() {
        true => law.support(),
        false => law.window(TAIL),
    }
}
