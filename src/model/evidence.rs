//! What is known of the random variables, as one formula that every answer is conditional on.
//!
//! A measurement weighs each outcome by its likelihood. Scaled to at most 1, that is the chance that a variable of
//! its own passes a test, and so a part of the formula. What [least squares](super::least_squares) absorbs of it is
//! not there: the problem's formulas then read the posterior variables in place of the prior ones.

use super::graph::{Id, Node};
use super::{Problem, Variable, quoted};
use crate::distribution::Law;
use crate::numeric::{Interval, Mag};

#[derive(Clone, Debug)]
pub struct Evidence {
    /// Holds where the user's formulas hold and each measurement can have had its value.
    pub facts: Id,
    /// The tests of the variables that stand for likelihoods.
    pub tests: Id,
    /// The `and` of those two.
    pub whole: Id,
    /// The user's formulas, over the prior variables.
    pub stated: Id,
    pub observations: Vec<Observation>,
    pub exchanges: Vec<Exchange>,
    /// The standard variables that have been replaced, each with the node that has its posterior law.
    pub moved: Vec<(usize, Id)>,
    /// The constraint over the prior variables.
    #[cfg_attr(
        not(feature = "service"),
        allow(dead_code, reason = "only pictures read it")
    )]
    pub prior_constraint: Id,
}

/// A test in other variables. For any formula `F` that does not read the test's draw, the chance of `F` and the test is
/// `scale` times that of `F` and the replacement after the moves, plus at most `outside`.
#[derive(Clone, Debug)]
pub struct Exchange {
    /// One comparison.
    pub test: Id,
    pub replacement: Id,
    /// Standard variables, with the nodes to put in their places one after the other.
    pub moves: Vec<(usize, Id)>,
    pub scale: Interval,
    pub outside: Mag,
}

/// One entry of `given`.
#[derive(Clone, Debug)]
pub struct Observation {
    /// Its name, or its formula as written.
    pub text: String,
    pub is_measurement: bool,
    /// Over the prior variables, holds wherever this can have been observed.
    pub possible: Id,
}

impl Observation {
    /// What a message calls it.
    pub fn quoted(&self) -> String {
        match self.is_measurement {
            true => format!("the measurement of {}", quoted(&self.text)),
            false => quoted(&self.text),
        }
    }
}

impl Problem {
    /// The formula that answers are conditional on, unless it always holds.
    pub(crate) fn condition(&self) -> Option<Id> {
        let whole = self.evidence.as_ref()?.whole;
        (self.graph[whole] != Node::Truth(true)).then_some(whole)
    }

    /// Whether it has evidence that is the same at every design.
    pub(crate) fn is_evidence_fixed(&self) -> bool {
        let is_free = |id: Id| matches!(self.graph[id], Node::Parameter(index) if !self.parameters[index].is_pinned);
        (self.condition())
            .is_some_and(|whole| !self.graph.reachable(&[whole]).into_iter().any(is_free))
    }

    /// Whether evidence says anything of these standard variables.
    pub(crate) fn is_informed(&self, variables: &[usize]) -> bool {
        self.evidence.as_ref().is_some_and(|own| {
            let read = self.graph.reachable(&[own.whole]).into_iter();
            let mut informed = (read.filter_map(|id| self.graph[id].variable()))
                .chain(own.moved.iter().map(|each| each.0));
            informed.any(|variable| variables.contains(&variable))
        })
    }

    /// Adds a standard variable that has no name, and gives its node.
    pub(crate) fn add_variable(&mut self, law: Law) -> Id {
        let variable = Variable::standard(&mut self.graph, self.variables.len(), law);
        self.variables.push_mut(variable).value
    }

    /// The user's own, which come first.
    pub(crate) fn named_variables(&self) -> &[Variable] {
        &self.variables[..self.variables.partition_point(|each| !each.name.is_empty())]
    }

    /// Puts nodes in place of some standard variables, in all that is asked and given. The nodes themselves stay
    /// as they are, so they may read those variables.
    pub(crate) fn move_variables(&mut self, moves: &[(usize, Id)]) {
        let Some(evidence) = self.evidence.as_mut().filter(|_| !moves.is_empty()) else {
            return;
        };
        let demands = self.objective.iter_mut().flat_map(|own| &mut own.demands);
        let mut roots = vec![
            &mut self.constraint,
            &mut evidence.facts,
            &mut evidence.tests,
        ];
        roots.extend(self.requirements.iter_mut().map(|each| &mut each.formula));
        roots.extend(demands.map(|each| &mut each.formula));
        roots.extend(self.outputs.iter_mut().map(|each| &mut each.value));
        roots.extend(
            (evidence.exchanges.iter_mut())
                .flat_map(|each| [&mut each.test, &mut each.replacement]),
        );
        roots.extend(evidence.moved.iter_mut().map(|each| &mut each.1));

        let graph = &mut self.graph;
        let mut needed = Vec::from_iter(roots.iter().map(|root| **root));
        needed.extend(self.switches.nodes());
        let mut places = vec![None; self.variables.len()];
        (moves.iter()).for_each(|&(variable, node)| places[variable] = Some(node));
        let copies = graph.substituted(&needed, |graph, id, rebuilt| {
            graph[id]
                .variable()
                .and_then(|variable| places[variable])
                .unwrap_or(rebuilt)
        });
        let copy = |id: Id| copies.of(id);
        roots.into_iter().for_each(|root| *root = copy(*root));
        self.switches.add_copies(copy);

        evidence.whole = graph.all([evidence.facts, evidence.tests]);
        for &(variable, _) in &evidence.moved {
            places[variable] = None;
        }
        (evidence.moved).extend(moves.iter().filter(|each| places[each.0].is_some()));
    }
}
