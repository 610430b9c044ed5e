//! The weight `exp(-Q)` on boxes of the variables that it reads, kept for all the questions that share it.
//!
//! Those variables come first. Some may be written as functions of normal scores, and the scores turned by an
//! orthogonal matrix, which keeps their law, so that the boxes lie along the posterior's ridge.

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexSet;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::distribution::{Law, QuantileCurve};
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::{Linear, add_multiple};
use crate::numeric::curve::Registration;
use crate::numeric::orthogonal::nearest_orthogonal;
use crate::numeric::taylor::{Basis, Taylor};
use crate::numeric::{Binary, Constant, Defined, Interval, Rising, Unary};
use crate::proof::rewrites::event::Event;
use crate::strategy::paving::weighted as steering;
use crate::tape::{LaneEvaluator, Lanes, ModelEvaluator, Tape};

/// The sides of a box by their bits, and an order.
pub type Key = (SmallVec<[[u64; 2]; 4]>, usize);

/// What is known of the weight on one box.
pub struct Local {
    pub range: Interval,
    /// The weight is the factor times this.
    pub model: Option<(Taylor, Interval)>,
    /// How much each axis is to blame for the rest.
    pub blame: SmallVec<[f64; 4]>,
}

/// A variable's mixture of the new ones, and any map from that to its own law.
type Mixture = (Vec<(usize, Interval)>, Option<Registration>);

pub struct Weight {
    /// The problem's variables that it reads.
    variables: Vec<usize>,
    pub laws: Vec<Law>,
    /// For each of those.
    mixtures: Vec<Mixture>,
    /// Compares each penalty with zero. The weight has a factor of `exp(-Q)`, or 1 if that is less, for each.
    tape: Tape,
    /// If there is one penalty, which is a constant plus the squares of these comparisons' values.
    squares: Option<(Tape, Interval)>,
    /// Whether the penalties are known not to be negative where the facts of the evidence hold.
    is_plain: bool,
    known: HashMap<Key, Arc<Local>>,
    bytes: usize,
}

pub fn key(sides: &[Interval], order: usize) -> Key {
    // Short binary fractions differ only in their high bits.
    let bits = |side: &Interval| side.ends().map(|end| end.to_bits().rotate_left(24));
    (sides.iter().map(bits).collect(), order)
}

impl Weight {
    /// The graph has no parameters.
    pub fn new(
        (graph, penalties): (&Graph, &[Id]),
        is_plain: bool,
        laws: &[Law],
        work: &mut u64,
    ) -> Self {
        let nodes = graph.reachable(penalties).into_iter();
        let variables = Vec::from_iter(IndexSet::<usize>::from_iter(
            nodes.filter_map(|id| graph[id].variable()),
        ));
        let mut weight = Self {
            laws: variables.iter().map(|&index| laws[index].clone()).collect(),
            mixtures: (0..variables.len())
                .map(|axis| (vec![(axis, Interval::ONE)], None))
                .collect(),
            variables,
            tape: Tape::compile_parts(graph, &[]),
            squares: None,
            is_plain,
            known: HashMap::default(),
            bytes: 0,
        };
        if let Some((axes, turn)) =
            steering::turn((graph, penalties), (&weight.variables, laws), work)
            && axes.iter().all(|&axis| !weight.laws[axis].is_discrete())
            && axes.is_sorted_by(|a, b| a < b)
            && let Some(turn) = nearest_orthogonal(&turn, axes.len())
        {
            for (&axis, row) in axes.iter().zip(turn) {
                let law = std::mem::replace(&mut weight.laws[axis], Law::normal());
                let curve =
                    (!law.is_standard_normal()).then(|| Registration::new(QuantileCurve::new(law)));
                weight.mixtures[axis] = (axes.iter().copied().zip(row).collect(), curve);
            }
        }
        let mut compared = graph.clone();
        let parts = Vec::from_iter(
            penalties
                .iter()
                .map(|&penalty| compared.positive(penalty, true)),
        );
        let (mut copy, mut others) = (Graph::default(), IndexSet::new());
        let roots = weight.rewritten((&compared, &parts), &mut copy, &mut others);
        weight.tape = Tape::compile_parts(&copy, &roots).reading(weight.variables.len());
        // Two that have become one comparison, or one that has been decided, would not count as often as they should.
        assert_eq!(weight.tape.comparisons.len(), penalties.len());
        if let [root] = roots[..] {
            let squares = squares(&mut copy, root);
            weight.squares =
                squares.map(|(tape, offset)| (tape.reading(weight.variables.len()), offset));
        }
        weight
    }

    /// Copies formulas into its own variables. Any others follow those, in the order of the set.
    pub fn rewritten(
        &self,
        (source, roots): (&Graph, &[Id]),
        graph: &mut Graph,
        others: &mut IndexSet<usize>,
    ) -> Vec<Id> {
        let copies = Event::copy(source, roots, graph, |graph, id, _| {
            let variable = source[id].variable()?;
            let own = self.variables.iter().position(|&each| each == variable);
            let axis = own.unwrap_or_else(|| self.variables.len() + others.insert_full(variable).0);
            Some(match (&source[id], self.mixtures.get(axis)) {
                (Node::Pick(_, values), _) => graph.pick(axis, Arc::clone(values)),
                (_, None) => graph.variable(axis),
                (_, Some((mixture, curve))) => {
                    let mut score = graph.constant(0);
                    for &(axis, entry) in mixture {
                        let normal = graph.variable(axis);
                        score = add_multiple(graph, score, &entry.into(), normal);
                    }
                    curve.iter().fold(score, |score, own| {
                        graph.unary(Unary::Rising(Rising::Curve(own.0)), score)
                    })
                }
            })
        });
        roots.iter().map(|&root| copies.of(root)).collect()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn forget(&mut self) {
        (self.known, self.bytes) = (HashMap::default(), 0);
    }

    /// The work of one run by intervals.
    pub fn rough_work(&self) -> u64 {
        200 + 40 * self.tape.size() as u64
    }

    /// By intervals alone.
    pub fn range(&self, sides: &[Interval], lanes: &mut LaneEvaluator) -> Interval {
        lanes.run(&self.tape, |index| Lanes::splat(sides[index]));
        let factors = self.tape.comparisons.iter().map(|penalty| {
            let found = lanes.value(penalty);
            match found.defined(0) {
                Defined::Everywhere => factor(found.value(0)),
                Defined::Partly => factor(found.value(0)).hull(Interval::ZERO),
                Defined::Nowhere => Interval::ZERO,
            }
        });
        factors
            .reduce(|a, b| a * b)
            .unwrap_or(Interval::ONE)
            .meet(Interval::UNIT)
    }

    /// For each of some boxes. Returns the work on those that were not known.
    pub fn locals(&mut self, boxes: &[&[Interval]], order: usize) -> (Vec<Arc<Local>>, u64) {
        let mut missing = HashMap::default();
        for sides in boxes
            .iter()
            .filter(|sides| !self.known.contains_key(&key(sides, order)))
        {
            missing.insert(key(sides, order), sides);
        }
        let make = |(lanes, models): &mut _, (key, sides): (Key, &&[Interval])| {
            (key, self.local(sides, order, lanes, models))
        };
        let made: Vec<_> = Vec::from_iter(missing)
            .into_par_iter()
            .with_min_len(4)
            .map_init(Default::default, make)
            .collect();
        let mut work = 0;
        for (key, (local, own)) in made {
            let coefficients = local
                .model
                .as_ref()
                .map_or(0, |_| Basis::size(self.laws.len(), order));
            (work, self.bytes) = (
                work + own,
                self.bytes + 256 + size_of::<Local>() + 8 * coefficients,
            );
            self.known.insert(key, Arc::new(local));
        }
        let found = boxes
            .iter()
            .map(|sides| Arc::clone(&self.known[&key(sides, order)]));
        (found.collect(), work)
    }

    fn local(
        &self,
        sides: &[Interval],
        order: usize,
        lanes: &mut LaneEvaluator,
        models: &mut ModelEvaluator,
    ) -> (Local, u64) {
        let (mut range, mut work, mut model) = (self.range(sides, lanes), self.rough_work(), None);
        let mut penalty = None;
        for order in [2, order]
            .into_iter()
            .filter(|_| sides.iter().all(|side| side.is_bounded()))
        {
            models.run(&self.tape, sides, order);
            work += steering::work_of_models(self.tape.size(), sides.len(), order);
            let parts = self
                .tape
                .comparisons
                .iter()
                .map(|each| models.model(each).zip(models.range(each)));
            let Some(parts) = parts.collect::<Option<SmallVec<[_; 2]>>>() else {
                break;
            };
            range = range.meet(
                parts
                    .iter()
                    .map(|part| factor(part.1))
                    .fold(Interval::ONE, |a, b| a * b),
            );
            let sum = (parts[1..].iter()).fold(parts[0].0.clone(), |sum, part| sum.plus(part.0));
            let sum = penalty.insert(sum);
            if !steering::is_worth_expanding(sum)
                || !(self.is_plain || parts.iter().all(|part| part.1.lo >= 0.0))
            {
                break;
            }
            if order > 2 {
                let level = Interval::point(sum.centre());
                let relative = sum.clone().negated().shifted(level).unary(Unary::Exp);
                model = relative
                    .filter(Taylor::is_finite)
                    .map(|own| (own, (-level).exp()));
                work += steering::work_of_models(2 * order, sides.len(), order);
            }
        }
        if model.is_none() && sides.iter().all(|side| side.is_bounded()) {
            let least = self.least_penalty(sides, models, &mut work);
            range = least.iter().fold(range, |range, &least| {
                range.meet(factor(Interval::new(least, f64::INFINITY)))
            });
        }
        let blame = match &penalty {
            Some(sum) if sum.error().get() < 0.25 * sum.variation() => {
                steering::blame_by_model(sum)
            }
            _ => {
                work += 2 * sides.len() as u64 * self.rough_work();
                self.blame_by_slices(sides, lanes)
            }
        };
        (
            Local {
                range,
                model,
                blame,
            },
            work,
        )
    }

    /// By Cauchy and Schwarz, `Σ s² ≥ (Σ λ·s)²/Σ λ²`. That sum is one model, in which what the `s` share cancels.
    fn least_penalty(
        &self,
        sides: &[Interval],
        models: &mut ModelEvaluator,
        work: &mut u64,
    ) -> Option<f64> {
        let (tape, offset) = self.squares.as_ref()?;
        models.run(tape, sides, steering::BOUNDING_ORDER);
        *work += steering::work_of_models(2 * tape.size(), sides.len(), steering::BOUNDING_ORDER);
        let parts: Vec<&Taylor> = tape
            .comparisons
            .iter()
            .map(|each| models.model(each))
            .collect::<Option<_>>()?;
        let (mut sum, mut length) = (
            Taylor::constant(parts[0].basis(), Interval::ZERO),
            Interval::ZERO,
        );
        for (part, factor) in parts.iter().zip(steering::least_residuals(&parts)) {
            let factor = Interval::point(Some(factor).filter(|factor| factor.is_finite())?);
            (sum, length) = (
                sum.plus(&(*part).clone().scaled(factor)),
                length + factor.square(),
            );
        }
        (length.lo > 0.0).then(|| (sum.range().square() / length + *offset).lo)
    }

    /// How much the penalties change along each axis, through the middle of the box.
    fn blame_by_slices(&self, sides: &[Interval], lanes: &mut LaneEvaluator) -> SmallVec<[f64; 4]> {
        let blame = |axis: usize| {
            let slices = steering::slices(sides[axis]);
            let centre =
                |index: usize| Lanes::splat(Interval::point(steering::inside(sides[index])));
            lanes.run(&self.tape, |index| {
                if index == axis {
                    Lanes::from_fn(slices)
                } else {
                    centre(index)
                }
            });
            self.tape
                .comparisons
                .iter()
                .map(|each| steering::spread(lanes.value(each)))
                .sum()
        };
        (0..sides.len()).map(blame).collect()
    }
}

/// The value that a comparison reads, as two or more squares and a constant.
fn squares(graph: &mut Graph, comparison: Id) -> Option<(Tape, Interval)> {
    let penalty = graph[comparison].operands().next()?;
    let Linear { offset, terms, .. } = Linear::of(graph, penalty).0;
    let root = |(term, weight): &(Id, Constant)| {
        let Node::Unary(Unary::Powi(2), base) = graph[*term] else {
            return None;
        };
        let scale = graph.constant(
            weight
                .is_positive(true)?
                .then(|| weight.unary(Unary::Sqrt).0)?,
        );
        let value = graph.binary(Binary::Mul, scale, base);
        Some(graph.positive(value, true))
    };
    let roots: Vec<Id> = terms.iter().map(root).collect::<Option<_>>()?;
    (roots.len() > 1).then(|| (Tape::compile_parts(graph, &roots), offset.enclosure()))
}

/// The chance that an exponential variable exceeds a penalty.
fn factor(penalty: Interval) -> Interval {
    (-penalty.max(Interval::ZERO)).exp().meet(Interval::UNIT)
}
