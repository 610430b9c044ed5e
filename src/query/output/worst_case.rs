//! The least and the greatest value of an output, with each variable anywhere within its tolerance or its support.
//! A range is one more variable, numbered after the others.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::numeric::{Binary, Constant, Interval, Rising, Unary, decimal};
use crate::proof::Interrupt;
use crate::proof::output::{Peak, Support, peak};
use crate::proof::rewrites::event::Event;

/// An end with no bound counts as unbounded once a value is found that is so many times the output's usual size.
const UNBOUNDED: f64 = 1e12;
/// The work on an end before the search for a bound is given up, and more for each node.
const SEARCH_WORK: [u64; 2] = [5_000_000, 20_000];

pub struct WorstCase {
    /// Of the negated output, and of the output.
    peaks: [Peak; 2],
    /// The variable of each of their inputs.
    variables: Vec<usize>,
    /// The nodes that stand for a correlated variable's own standard value.
    marginals: FxHashMap<Id, usize>,
    search_work: u64,
    /// Whether evidence may rule some outcomes out, along a boundary that boxes close in on only slowly.
    is_confined: bool,
}

/// About the size of the output's values, and how narrow an end must be.
#[derive(Clone, Copy)]
pub struct Gauge {
    pub size: f64,
    pub width: f64,
}

impl Gauge {
    fn is_unbounded(self, found: Interval) -> bool {
        found.hi == f64::INFINITY && found.lo > UNBOUNDED * self.size
    }

    fn is_enough(self, found: Interval) -> bool {
        // A bound that is far out has fewer digits than a deviation.
        found.width() <= self.width.max(1e-11 * found.lo.abs().min(f64::MAX))
            || self.is_unbounded(found)
    }
}

impl WorstCase {
    pub fn new((problem, value): (&Problem, Id), parameters: &[Constant]) -> Self {
        let (graph, variables) = (&problem.graph, &problem.variables);
        let scores = FxHashMap::from_iter(
            variables
                .iter()
                .zip(0..)
                .filter_map(|(each, index)| Some((each.score?, index))),
        );
        let marginal = |id: Id| match graph[id] {
            Node::Unary(Unary::Rising(Rising::Curve(_)), score) => Some((id, scores[&score])),
            _ => scores
                .get(&id)
                .filter(|&&index: &&usize| variables[index].curve.is_none())
                .map(|&index| (id, index)),
        };
        let marginals =
            FxHashMap::from_iter(graph.reachable(&[value]).into_iter().filter_map(marginal));
        let angles = FxHashSet::from_iter(
            problem
                .angles
                .iter()
                .copied()
                .filter(|&id| matches!(graph[id], Node::Binary(..))),
        );
        let free = Event::rewritten(graph, value, |copy, id, copies| match graph[id] {
            Node::Parameter(index) if problem.parameters[index].is_range() => {
                Some(copy.variable(variables.len() + index))
            }
            Node::Parameter(index) => Some(copy.constant(parameters[index].clone())),
            ref node if angles.contains(&id) => {
                let angle = copy.rebuild(node, |operand| copies.of(operand));
                let [least, most] = [-Interval::PI, Interval::PI].map(|end| copy.constant(end));
                let raised = copy.binary(Binary::Max, angle, least);
                Some(copy.binary(Binary::Min, raised, most))
            }
            _ => marginals.get(&id).map(|&index| copy.variable(index)),
        });
        let mut supports = Vec::from_iter(variables.iter().map(|each| {
            let support = Support::of(each, &each.marginal);
            each.sigmas.iter().fold(support, |support, sigmas| {
                support.within(sigmas.enclosure())
            })
        }));
        supports.extend(
            (problem.parameters.iter().filter(|_| problem.has_ranges())).map(Support::of_parameter),
        );
        let [(least, variables), (most, _)] =
            [true, false].map(|is_negated| peak((&free.graph, free.root), is_negated, &supports));
        Self {
            peaks: [least, most],
            variables,
            marginals,
            is_confined: (problem.evidence.as_ref())
                .is_some_and(|own| graph[own.facts] != Node::Truth(true)),
            search_work: SEARCH_WORK[0] + SEARCH_WORK[1] * free.graph.len() as u64,
        }
    }

    pub fn work(&self) -> u64 {
        self.peaks.iter().map(Peak::work).sum()
    }

    pub fn bytes(&self) -> usize {
        self.peaks.iter().map(Peak::bytes).sum()
    }

    /// Whether it has no bound or is confined, and the search is over.
    fn is_given_up(&self, side: usize) -> bool {
        let peak = &self.peaks[side];
        (self.is_confined || peak.enclosure().hi == f64::INFINITY)
            && (peak.is_exhausted() || peak.work() > self.search_work)
    }

    /// The ends that are still too wide: 0 for the least, and 1 for the greatest.
    pub fn open(&self, gauge: Gauge) -> impl Iterator<Item = usize> {
        (0..2).filter(move |&side| {
            !gauge.is_enough(self.peaks[side].enclosure()) && !self.is_given_up(side)
        })
    }

    /// Returns whether any end could have more work.
    pub fn refine(&mut self, gauge: Gauge, interrupt: Interrupt) -> bool {
        let open = self
            .open(gauge)
            .filter(|&side| !self.peaks[side].is_exhausted());
        let Some(side) = open.min_by_key(|&side| self.peaks[side].work()) else {
            return false;
        };
        let peak = &mut self.peaks[side];
        peak.refine(
            peak.work().clamp(100_000, 20_000_000),
            |found| gauge.is_enough(found),
            interrupt,
        );
        true
    }

    /// Encloses an end. `None` if it is unbounded.
    pub fn end(&self, side: usize, gauge: Gauge) -> Option<Interval> {
        let found = self.peaks[side].enclosure();
        (!gauge.is_unbounded(found)).then_some(if side == 0 { -found } else { found })
    }

    /// Each variable and range that the output reads, with about its value where an end's inner bound is attained.
    pub fn point(
        &self,
        side: usize,
        problem: &Problem,
        design: &[f64],
    ) -> Option<Vec<(usize, f64)>> {
        let inputs = self
            .variables
            .iter()
            .copied()
            .zip(self.peaks[side].point()?);
        let mut inputs = std::collections::BTreeMap::from_iter(
            inputs.map(|(index, value)| (index, decimal::shortest(*value))),
        );
        let (mut ranges, mut design) =
            (inputs.split_off(&problem.variables.len()), design.to_vec());
        for (index, value) in &mut ranges {
            let (axis, near) = (
                index - problem.variables.len(),
                Interval::widened(*value, *value),
            );
            let ends = [
                problem.parameters[axis].lowest,
                problem.parameters[axis].highest,
            ];
            *value = ends
                .into_iter()
                .find(|&end| near.contains(end))
                .unwrap_or(*value);
            design[axis] = *value;
        }
        let (graph, root) = (&problem.graph, |index: usize| {
            problem.variables[index].value
        });
        let mut values = vec![f64::NAN; graph.len()];
        for id in graph.reachable(&Vec::from_iter(inputs.keys().map(|&index| root(index)))) {
            values[id.index()] = match self.marginals.get(&id).copied().or(graph[id].variable()) {
                Some(index) => inputs.get(&index).copied().unwrap_or(f64::NAN),
                None => graph[id].estimate(&design, |_| f64::NAN, |each| values[each.index()]),
            };
        }
        let value = |&index: &usize| {
            Some((index, values[root(index).index()].clamp(f64::MIN, f64::MAX)))
                .filter(|each| !each.1.is_nan())
        };
        Some(inputs.keys().filter_map(value).chain(ranges).collect())
    }
}
