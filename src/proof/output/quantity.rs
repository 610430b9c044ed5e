//! A number at one design, as a function of independent variables.

use std::sync::Arc;

use super::peak::Peak;
use super::ranges::Ranges;
use super::support::Support;
use crate::distribution::Law;
use crate::model::Problem;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::Linear;
use crate::numeric::curve::Handle;
use crate::numeric::{Binary, Constant, Defined, Interval, Rising, Unary};
use crate::proof::Interrupt;
use crate::proof::rewrites::event::Event;

/// The work on each end of one operand that intervals take past the edge of a domain, and on all of them.
const NARROWING_WORK: [u64; 2] = [400_000, 20_000_000];

/// What the parts of a quantity share.
pub struct Variables {
    pub laws: Vec<Law>,
    pub supports: Vec<Support>,
    /// The law that each curve gives to a standard normal score.
    pub curves: Vec<(Handle, Law)>,
    /// Of each score that evidence has moved: its curve, and the logarithm of a bound on its density over a standard normal's.
    pub moved_scores: Vec<(Handle, f64)>,
}

/// `N(m, s²)` is at most `exp(m²/(2(1 - s²)))/s` times the standard normal. Infinite for any other law.
fn log_density_ratio(graph: &Graph, score: Id, laws: &[Law]) -> f64 {
    let (linear, mut variance) = (Linear::of(graph, score).0, Interval::ZERO);
    for (term, weight) in &linear.terms {
        match graph[*term] {
            Node::Variable(index) if laws[index].is_standard_normal() => {
                variance += weight.enclosure().square();
            }
            _ => return f64::INFINITY,
        }
    }
    if variance.lo <= 0.0 || variance.hi >= 1.0 {
        return f64::INFINITY;
    }
    let shift = linear.offset.enclosure().square() / (Interval::ONE - variance);
    ((shift - variance.ln()) * 0.5).hi
}

pub struct Quantity {
    pub graph: Graph,
    pub value: Id,
    pub variables: Arc<Variables>,
    /// Over the supports.
    pub(super) ranges: Ranges,
}

impl Quantity {
    /// Also gives the copy of each node of the problem that it reads. A copula's score need not be standard in an envelope.
    pub fn new(
        (problem, value): (&Problem, Id),
        (parameters, is_envelope): (&[Constant], bool),
        interrupt: Interrupt,
    ) -> (Self, Vec<(Id, Id)>) {
        let (mut graph, mut copies) = (Graph::default(), Vec::<(Id, Id)>::new());
        for id in problem.graph.reachable(&[value]) {
            let copy_of = |operand: Id| copies[copies.partition_point(|each| each.0 < operand)].1;
            let copy = match &problem.graph[id] {
                &Node::Parameter(index) => graph.constant(parameters[index].clone()),
                node => graph.rebuild(node, copy_of),
            };
            copies.push((id, copy));
        }
        let (all, laws) = (problem.variables.iter(), problem.laws());
        let moved_score = |&(id, copy): &(Id, Id)| match (&problem.graph[id], &graph[copy]) {
            (&Node::Unary(_, score), &Node::Unary(Unary::Rising(Rising::Curve(handle)), own))
                if (problem.evidence.is_some() || is_envelope)
                    && all.clone().all(|each| each.score != Some(score)) =>
            {
                Some((handle, log_density_ratio(&graph, own, &laws)))
            }
            _ => None,
        };
        let variables = Variables {
            moved_scores: copies.iter().filter_map(moved_score).collect(),
            laws,
            supports: all
                .clone()
                .map(|each| Support::of(each, &each.law))
                .collect(),
            curves: all
                .filter_map(|each| Some((each.curve.as_ref()?.0, each.marginal.clone())))
                .collect(),
        };
        let value = copies[copies.len() - 1].1;
        (
            Self::of(graph, value, Arc::new(variables), interrupt),
            copies,
        )
    }

    /// A number of another graph, over the same variables.
    pub(super) fn part(&self, graph: &Graph, value: Id, interrupt: Interrupt) -> Self {
        let Event { graph, root } = Event::rewritten(graph, value, |_, _, _| None);
        Self::of(graph, root, Arc::clone(&self.variables), interrupt)
    }

    fn of(graph: Graph, value: Id, variables: Arc<Variables>, interrupt: Interrupt) -> Self {
        let mut ranges = Ranges::new(&graph, value);
        let input =
            |node: &Node| variables.supports[node.variable().expect("it is an input")].hull();
        ranges.run(&graph, input);
        // Where a variable recurs in a divisor, intervals may see a pole that is not there.
        let mut is_suspect = vec![false; graph.len()];
        for &id in &ranges.nodes {
            let (operand, defined) = match graph[id] {
                Node::Unary(op, a) => (a, op.enclose(ranges.of(a).0).1),
                Node::Binary(op, a, b) => (
                    if op == Binary::Div { b } else { a },
                    op.enclose(ranges.of(a).0, ranges.of(b).0).1,
                ),
                _ => continue,
            };
            is_suspect[operand.index()] |= defined == Defined::Partly;
        }
        let mut work = 0;
        ranges.run_narrowed(&graph, input, |id, mut range| {
            let is_worth_it = is_suspect[id.index()] && range.is_bounded() && range.contains(0.0);
            for is_negated in [false, true].into_iter().filter(|_| is_worth_it) {
                if work < NARROWING_WORK[1] {
                    let (mut peak, _) = peak((&graph, id), is_negated, &variables.supports);
                    peak.refine(
                        NARROWING_WORK[0],
                        |found| found.lo >= 0.0 || found.hi < 0.0,
                        interrupt,
                    );
                    work += peak.work() + 50 * graph.len() as u64;
                    let below = Interval::new(f64::NEG_INFINITY, peak.enclosure().hi);
                    range = range.clamped(if is_negated { -below } else { below });
                }
            }
            range
        });
        Self {
            graph,
            value,
            variables,
            ranges,
        }
    }

    /// Encloses all of its values.
    pub fn range(&self) -> Interval {
        self.ranges.of(self.value).0
    }

    pub fn is_nowhere_defined(&self) -> bool {
        self.ranges.of(self.value).1 == Defined::Nowhere
    }

    /// Whether all of its values are whole numbers, by how it is built.
    pub fn is_whole(&self) -> bool {
        let mut is_whole = vec![false; self.graph.len()];
        let is_integer = |value: &Constant| value.exact().is_some_and(|exact| exact.is_integer());
        for &id in &self.ranges.nodes {
            let node = &self.graph[id];
            let has_whole_operands = node.operands().all(|each| is_whole[each.index()]);
            is_whole[id.index()] = match node {
                Node::Constant(value) => is_integer(value),
                Node::Pick(index, values) => {
                    matches!(self.variables.supports[*index], Support::Whole(_))
                        || values.iter().all(is_integer)
                }
                Node::Unary(Unary::Step, _) => true,
                Node::Unary(Unary::Neg | Unary::Abs | Unary::Powi(0..), _) => has_whole_operands,
                Node::Binary(op, ..) => {
                    has_whole_operands && !matches!(op, Binary::Div | Binary::Pow)
                }
                _ => false,
            };
        }
        is_whole[self.value.index()] && self.range().mignitude() < 1e15
    }
}

/// The search for the greatest value of a number or of its negation, and the variables that it reads.
pub fn peak(
    (graph, value): (&Graph, Id),
    is_negated: bool,
    supports: &[Support],
) -> (Peak, Vec<usize>) {
    let mut read = indexmap::IndexSet::<usize>::new();
    let Event { mut graph, root } = Event::rewritten(graph, value, |copy, id, _| {
        let place = read.insert_full(graph[id].variable()?).0;
        Some(copy.variable(place))
    });
    let root = if is_negated {
        graph.unary(Unary::Neg, root)
    } else {
        root
    };
    let supports = read.iter().map(|&index| supports[index].clone()).collect();
    (Peak::new(graph, root, supports), read.into_iter().collect())
}
