//! From the entries of `given` to the one formula that stands for them.

use rustc_hash::FxHashMap;

use super::Reader;
use super::evidence::Given;
use super::json::Entry;
use super::likelihood::Bin;
use crate::distribution::Law;
use crate::model::conjugate::{Conjugate, absorb_one};
use crate::model::graph::{Id, Node};
use crate::model::least_squares::{Residual, absorb};
use crate::model::{Evidence, Output, Variable};
use crate::numeric::{Binary, Constant, Unary};

/// With more residuals, a normal's posterior would cost every question more than it saves.
const MOST_CONJUGATE: usize = 4;

impl Reader<'_> {
    /// Also gives the nodes that must replace some variables, set by set. The variables gain those that stand for likelihoods.
    pub fn weigh(
        &mut self,
        mut given: Given,
        constraint: Id,
        variables: &mut Vec<Variable>,
    ) -> (Evidence, Vec<Vec<(usize, Id)>>) {
        let residual = |(&measured, [precision, sum]): (&Id, &[Constant; 2])| Residual {
            value: self.sub(measured, sum.binary(Binary::Div, precision).0),
            precision: precision.clone(),
        };
        let mut left = Vec::from_iter(given.readings.iter().map(residual));
        let mut penalties = Vec::from_iter(given.likelihoods.iter().map(|each| each.penalty));
        let (mut moves, is_normal) = (Vec::new(), |index: usize| {
            variables[index].law.is_standard_normal()
        });
        if let Some(absorbed) = absorb(&mut self.graph, &left, is_normal, self.interrupt) {
            left = absorbed.left;
            moves.push(absorbed.moves);
            (given.facts).extend(
                absorbed
                    .partial
                    .into_iter()
                    .map(|term| self.has_value(term)),
            );
        }
        let each = left.drain(..).map(|each| (each.clone(), each.value));
        for group in self.graph.independent_groups(each.collect()) {
            match self.conjugate(&group, variables) {
                Some((variable, found)) => {
                    moves.push(vec![(variable, found.value)]);
                    penalties.push(found.penalty);
                    left.extend(found.left);
                }
                None => left.extend(group),
            }
        }

        // Each group has a test to itself, so that those which do not matter to a question can cancel.
        let penalties = penalties.into_iter().map(|each| (Err(each), each));
        let parts = left
            .into_iter()
            .map(|each| (Ok(each.clone()), each.value))
            .chain(penalties);
        let (mut tests, mut exchanges) = (Vec::new(), Vec::new());
        for group in self.graph.independent_groups(parts.collect()) {
            let (mut residuals, mut others) = (Vec::new(), self.graph.constant(0));
            for part in group {
                match part {
                    Ok(residual) => residuals.push(residual),
                    Err(penalty) => others = self.add(others, penalty),
                }
            }
            let penalty =
                (residuals.iter()).fold(others, |sum, each| each.added_to(&mut self.graph, sum));
            if self.graph.as_constant(penalty).is_some() {
                continue;
            }
            // An exponential variable exceeds it with the chance `exp(-penalty)`.
            let draw = self.draw(Law::exponential(), variables);
            let test = self.less(penalty, draw, true);
            tests.push(test);
            if matches!(self.graph[test], Node::Positive { .. }) {
                exchanges.extend(self.exchange((&residuals, others), (test, draw), variables));
            }
        }
        for own in given
            .likelihoods
            .iter()
            .filter(|each| !each.bins.is_empty())
        {
            let draw = self.draw(Law::uniform(), variables);
            let passes = |Bin { inside, heights }: &Bin| {
                let below = heights.iter().map(|&height| self.less(draw, height, true));
                let parts = Vec::from_iter(below.chain([*inside]));
                self.graph.all(parts)
            };
            let bins = Vec::from_iter(own.bins.iter().map(passes));
            tests.push(self.graph.any(bins));
        }

        let stated = given
            .observations
            .iter()
            .filter(|each| !each.is_measurement);
        let (facts, tests) = (self.graph.all(given.facts), self.graph.all(tests));
        let evidence = Evidence {
            facts,
            tests,
            whole: self.graph.all([facts, tests]),
            stated: self.graph.all(stated.map(|each| each.possible)),
            observations: given.observations,
            exchanges,
            moved: Vec::new(),
            prior_constraint: constraint,
        };
        (evidence, moves)
    }

    /// Of a few residuals, if the variable that moves them most is a normal. Absorbing another would leave the
    /// likelihood as narrow, and keep that one from being exchanged.
    fn conjugate(
        &mut self,
        residuals: &[Residual],
        variables: &[Variable],
    ) -> Option<(usize, Conjugate)> {
        (residuals.len() <= MOST_CONJUGATE).then_some(())?;
        let effects = self.effects(
            &self
                .graph
                .reachable(&[residuals[residuals.len() - 1].value]),
            variables,
        );
        let (index, _) = effects.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        variables[index].law.is_standard_normal().then_some(())?;
        Some((index, absorb_one(&mut self.graph, residuals, index)?))
    }

    fn draw(&mut self, law: Law, variables: &mut Vec<Variable>) -> Id {
        let variable = Variable::standard(&mut self.graph, variables.len(), law);
        variables.push_mut(variable).value
    }

    pub fn has_value(&mut self, number: Id) -> Id {
        if self.almost_sure_range(number, None).is_some() {
            return self.graph.truth(true);
        }
        let nothing = self.mul(0, number);
        self.graph.positive(nothing, false)
    }

    /// Leaves each output's prior value undefined where the evidence rules it out. What the evidence keeps on one side
    /// of a constant is also clamped there, since boxes would never quite show that.
    pub fn confine(&mut self, outputs: &mut [Output], given: &Given, entry: &Entry) -> Option<()> {
        if outputs.is_empty() {
            return Some(());
        }
        let possible = self
            .graph
            .all(given.observations.iter().map(|each| each.possible));
        let holds = self.indicator(entry, possible)?;
        let shortfall = self.sub(holds, 1);
        let partial = self.apply(Unary::Sqrt, shortfall);
        let (nothing, clamps) = (self.mul(0, partial), self.clamps(possible));
        for output in outputs {
            let is_leaf = |id: Id| self.switches.is_variable(id);
            let inner = self.graph.walk(output.prior, is_leaf);
            let clamped = self
                .graph
                .substituted(&[output.prior], |graph, id, rebuilt| {
                    // A variable's own formula stays as it is.
                    let own = if inner.binary_search(&id).is_ok() {
                        rebuilt
                    } else {
                        id
                    };
                    let limits = clamps.get(&id).into_iter().flatten();
                    limits.fold(own, |value, &(op, limit)| graph.binary(op, value, limit))
                });
            output.prior = self.add(clamped.of(output.prior), nothing);
        }
        Some(())
    }

    /// By node, the operations with a constant that leave it as it is wherever a formula holds.
    fn clamps(&mut self, formula: Id) -> FxHashMap<Id, Vec<(Binary, Id)>> {
        let (mut clamps, mut pending) = (FxHashMap::<Id, Vec<_>>::default(), vec![formula]);
        let zero = self.graph.constant(0);
        let is_constant = |id: Id| self.graph.as_constant(id).is_some();
        while let Some(id) = pending.pop() {
            let (node, clamp) = match self.graph[id] {
                Node::All(ref parts) => {
                    pending.extend(parts);
                    continue;
                }
                Node::Positive { value, .. } => match self.graph[value] {
                    Node::Binary(Binary::Sub, a, b) if is_constant(b) => (a, (Binary::Max, b)),
                    Node::Binary(Binary::Sub, a, b) if is_constant(a) => (b, (Binary::Min, a)),
                    Node::Unary(Unary::Neg, a) => (a, (Binary::Min, zero)),
                    _ => (value, (Binary::Max, zero)),
                },
                _ => continue,
            };
            clamps.entry(node).or_default().push(clamp);
        }
        clamps
    }
}
