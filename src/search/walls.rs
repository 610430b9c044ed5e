//! Walls: comparisons of parameters alone. The probability jumps where one of them changes, so
//! polishing keeps those that it relies on true, by a barrier.

use super::Search;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::decimal;
use crate::tape::{BATCH, Comparison, Gate, SampleEvaluator, Tape, Truths};

/// A point this near a wall is moved about this far from it. Both are in spreads.
const TOUCHING: f64 = 1e-12;
const NUDGE: f64 = 1e-3;

/// By comparison id: whether the formula still needs it, as it stands and negated.
pub type Reliance = Vec<[bool; 2]>;

pub struct Walls<'a> {
    search: &'a Search<'a>,
    evaluator: SampleEvaluator<'a>,
    /// Each wall's comparison, and the factor that makes its value a positive number of spreads.
    walls: Vec<(usize, f64)>,
    pub reliance: Reliance,
    /// By comparison id: whether it holds, if it has no randomness.
    truths: Vec<bool>,
}

impl<'a> Walls<'a> {
    pub fn around(search: &'a Search, point: &[f64], spreads: &[f64]) -> Self {
        let tape = &search.tape;
        let mut evaluator = SampleEvaluator::new(tape);
        evaluator.set_parameters(point);
        let mut truths = vec![false; spreads.len()];
        for (index, comparison) in tape.comparisons.iter().enumerate() {
            truths[comparison.id] =
                !comparison.is_random && comparison.holds(evaluator.value(index)[0]);
        }
        let mut gates = Vec::new();
        tape.logic.evaluate(&mut gates, |index| {
            let comparison = tape.comparisons[index];
            Truths::everywhere((!comparison.is_random).then_some(truths[comparison.id]))
        });
        let (mut is_needed, mut walls) = (vec![false; gates.len()], Vec::new());
        let mut reliance = vec![[false; 2]; spreads.len()];
        is_needed[gates.len() - 1] = true;
        for (index, gate) in tape.logic.gates().iter().enumerate().rev() {
            if !is_needed[index] || gates[index].possibly == 0 {
                continue;
            }
            let inputs = gate.inputs();
            let certain = inputs.iter().find(|&&input| gates[input].certainly != 0);
            match *gate {
                Gate::Literal {
                    comparison,
                    negated,
                } => {
                    let Comparison { id, is_random, .. } = tape.comparisons[comparison];
                    reliance[id][usize::from(negated)] = true;
                    if !is_random {
                        walls.push((comparison, if negated { -1.0 } else { 1.0 } / spreads[id]));
                    }
                }
                Gate::Any(_) if let Some(&input) = certain => is_needed[input] = true,
                _ => inputs.iter().for_each(|&input| is_needed[input] = true),
            }
        }
        Self {
            search,
            evaluator,
            walls,
            reliance,
            truths,
        }
    }

    /// What is left of the formula, for as long as the walls hold.
    pub fn rest(&self) -> Tape {
        self.search.tape.shortened(|each, negated| {
            (!each.is_random).then(|| self.reliance[each.id][usize::from(negated)])
        })
    }

    /// The same of the two sides of a formula under evidence.
    pub fn sides(&self) -> Option<[Tape; 2]> {
        let stands = |each: &Comparison, negated: bool| {
            (!each.is_random).then(|| self.truths[each.id] != negated)
        };
        Some(
            self.search
                .sides
                .as_ref()?
                .each_ref()
                .map(|side| side.shortened(stands)),
        )
    }

    pub fn is_empty(&self) -> bool {
        self.walls.is_empty()
    }

    /// Zero a spread or more inside every wall, and infinite outside any. Adds its gradient.
    pub fn barrier(&mut self, point: &[f64], strength: f64, gradient: &mut [f64]) -> f64 {
        if self.walls.is_empty() {
            return 0.0;
        }
        self.evaluator.set_parameters(point);
        let mut weights = vec![[0.0; BATCH]; self.search.tape.comparisons.len()];
        let mut height = 0.0;
        for &(comparison, factor) in &self.walls {
            let clearance = factor * self.evaluator.value(comparison)[0];
            if clearance <= 0.0 || clearance.is_nan() {
                return f64::INFINITY;
            }
            if clearance < 1.0 {
                height += clearance - 1.0 - clearance.ln();
                weights[comparison][0] += strength * factor * (1.0 - clearance.recip());
            }
        }
        self.evaluator.add_gradient(&weights, gradient);
        strength * height
    }

    /// The point, or if it lies on a wall, where the barrier is infinite, one a little way inside.
    pub fn just_inside(&mut self, point: &[f64], reaches: &[f64]) -> Vec<f64> {
        if self.walls.is_empty() {
            return point.to_vec();
        }
        self.evaluator.set_parameters(point);
        let mut weights = vec![[0.0; BATCH]; self.search.tape.comparisons.len()];
        let mut inward = vec![0.0; point.len()];
        for &(comparison, factor) in &self.walls {
            if factor * self.evaluator.value(comparison)[0] < TOUCHING {
                weights[comparison][0] += factor;
            }
        }
        self.evaluator.add_gradient(&weights, &mut inward);
        let step = |axis: usize| NUDGE * reaches[axis] * (reaches[axis] * inward[axis]);
        let moved = self.search.space.clamped(|axis| point[axis] + step(axis));
        if self.barrier(&moved, 1.0, &mut inward).is_finite() {
            moved
        } else {
            point.to_vec()
        }
    }

    /// Whether two points, read as the decimals that they print as, are provably on the same side
    /// of every comparison that chance does not enter.
    pub fn agree_exactly(&self, a: &[f64], b: &[f64]) -> bool {
        self.walls.is_empty() || self.exact_truths(a) == self.exact_truths(b)
    }

    fn exact_truths(&self, point: &[f64]) -> Vec<Option<bool>> {
        let source = &self.search.problem.graph;
        let (mut graph, mut copies) = (Graph::default(), vec![None; source.len()]);
        let mut truths = Vec::new();
        for id in source.reachable(&[self.search.problem.constraint]) {
            let node = &source[id];
            let copied = |operand: Id| copies[operand.index()];
            let copy = match *node {
                Node::Parameter(index) => graph.constant(decimal::printed(point[index])),
                _ if node.variable().is_some() => continue,
                _ if node.operands().any(|each| copied(each).is_none()) => continue,
                _ => graph.rebuild(node, |operand| copied(operand).expect("just checked")),
            };
            copies[id.index()] = Some(copy);
            if let Node::Positive { .. } = node {
                truths.push(match graph[copy] {
                    Node::Truth(holds) => Some(holds),
                    _ => None,
                });
            }
        }
        truths
    }
}
