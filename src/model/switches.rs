//! Comparisons of numbers that hold an `if` or a `count`.
//!
//! Such a number reads switches: each is 1 where a formula holds, and otherwise 0. A comparison of
//! few is split into its cases, which the search and the rules see as smooth boundaries.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::graph::{Graph, Id, Node};
use super::linear::Linear;
use super::tally::as_logic;
use crate::numeric::{Binary, Interval, Unary};

/// Of one comparison.
const MOST_CASES: usize = 32;
/// The nodes that the splitting of all comparisons may visit.
const MOST_SPLITTING: usize = 400_000;

/// The switches of one graph, and of its clones. A clone shares the tables, and spends its own budget.
#[derive(Clone, Debug, Default)]
pub struct Switches {
    /// For each, its place in the order of reading and its formula.
    formulas: Arc<HashMap<Id, (usize, Id)>>,
    /// The random variables that are no switch. Nothing under them is split.
    variables: Arc<HashSet<Id>>,
    splitting: usize,
}

impl Switches {
    pub(super) fn add(&mut self, switch: Id, formula: Id) {
        let formulas = Arc::make_mut(&mut self.formulas);
        let place = formulas.len();
        formulas.entry(switch).or_insert((place, formula));
    }

    pub(super) fn add_variable(&mut self, value: Id) {
        Arc::make_mut(&mut self.variables).insert(value);
    }

    pub(super) fn is_variable(&self, id: Id) -> bool {
        self.variables.contains(&id)
    }

    /// All that it knows of.
    pub(super) fn nodes(&self) -> Vec<Id> {
        let pairs = self
            .formulas
            .iter()
            .flat_map(|(&switch, own)| [switch, own.1]);
        pairs.chain(self.variables.iter().copied()).collect()
    }

    /// Knows the same of a copy of each of those.
    pub(super) fn add_copies(&mut self, copy: impl Fn(Id) -> Id) {
        let mut known = Vec::from_iter(self.formulas.iter().map(|(&switch, &own)| (own, switch)));
        known.sort_unstable();
        for ((_, formula), switch) in known {
            self.add(copy(switch), copy(formula));
        }
        for variable in Vec::from_iter(self.variables.iter().copied()) {
            self.add_variable(copy(variable));
        }
    }

    pub(super) fn with_fresh_budget(&self) -> Self {
        Self {
            splitting: 0,
            ..self.clone()
        }
    }

    /// `smaller < larger`, or `<=` unless strict. Once the budget is spent, it is left whole.
    pub fn less(&mut self, graph: &mut Graph, smaller: Id, larger: Id, strict: bool) -> Id {
        let value = graph.binary(Binary::Sub, larger, smaller);
        let has_cases = !self.formulas.is_empty();
        if has_cases
            && let Some(formula) = (self.tally(graph, value, strict))
                .or_else(|| self.split(graph, value, strict, &mut { MOST_CASES }))
        {
            return formula;
        }
        // A count ties with its limit, and rounding would leave that undecided.
        if has_cases && self.is_whole(graph, value) {
            let half = graph.constant(Interval::point(if strict { -0.5 } else { 0.5 }));
            let moved = graph.binary(Binary::Add, value, half);
            return graph.positive(moved, true);
        }
        graph.positive(value, strict)
    }

    /// The comparison as logic, if its value is a sum of switches.
    fn tally(&mut self, graph: &mut Graph, value: Id, strict: bool) -> Option<Id> {
        (self.splitting < MOST_SPLITTING).then_some(())?;
        let is_switch = |id: Id| self.formulas.contains_key(&id);
        let (sum, visited) = Linear::down_to(graph, value, is_switch);
        self.splitting += visited;
        let formula = |_: &mut Graph, term: Id| Some(self.formulas.get(&term)?.1);
        as_logic(graph, (&sum, strict), formula)
    }

    fn is_whole(&mut self, graph: &Graph, value: Id) -> bool {
        if self.splitting > 2 * MOST_SPLITTING {
            return false;
        }
        let is_step = |id: Id| matches!(graph[id], Node::Unary(Unary::Step, _));
        let nodes = graph.walk(value, is_step);
        self.splitting += nodes.len();
        nodes.into_iter().all(|id| match &graph[id] {
            Node::Constant(constant) => constant.integer().is_some(),
            Node::Binary(op, ..) => !matches!(op, Binary::Div | Binary::Pow),
            node => matches!(node, Node::Unary(Unary::Neg, _)),
        })
    }

    fn split(
        &mut self,
        graph: &mut Graph,
        value: Id,
        strict: bool,
        cases_left: &mut usize,
    ) -> Option<Id> {
        (self.splitting < MOST_SPLITTING).then_some(())?;
        let nodes = graph.walk(value, |id| self.is_variable(id));
        self.splitting += nodes.len();
        // The last to be read is the outermost.
        let condition = |id: &Id| Some((self.formulas.get(id)?, *id));
        let Some((&(_, formula), s)) = nodes.iter().filter_map(condition).max() else {
            return Some(graph.positive(value, strict));
        };
        *cases_left = cases_left.checked_sub(1).filter(|&left| left > 0)?;
        let mut cases = Vec::new();
        for (holds, condition) in [(1, formula), (0, graph.not(formula))] {
            let mut copies = HashMap::from([(s, graph.constant(holds))]);
            for &id in nodes.iter().filter(|&&id| id > s) {
                let node = graph[id].clone();
                let copied = |id| *copies.get(&id).unwrap_or(&id);
                copies.insert(id, graph.rebuild(&node, copied));
            }
            let case = self.split(graph, copies[&value], strict, cases_left)?;
            cases.push(graph.all([condition, case]));
        }
        Some(graph.any(cases))
    }
}
