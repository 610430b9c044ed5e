//! A bound of second order over a box of designs, for a comparison that is linear in normals.
//!
//! `m(x) + c(x)·z ≥ 0` has the probability `Φ(m/|c|)`, and `|c| ≥ a·c` for any `a` no longer than 1. So if
//! `m - β a·c < 0` all over the box for some `β ≥ 0`, no design there does better than `Φ(β)`. Only designs
//! that meet a deterministic requirement `w(x) ≥ 0` count, so any positive multiple of `w` may be added.
//! An `and` is no likelier than any of its parts.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Formula;
use super::mean_value::MeanValue;
use super::region::Region;
use super::tree::Task;
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::numeric::special::normal_tail;
use crate::numeric::{Interval, Unary};
use crate::proof::parametric::Affine;
use crate::strategy::{Method, Settings};
use crate::tape::slopes::{Builder, Function};

/// Of the terms and their operations, times the parameters.
const MOST_SIZE: usize = 400_000;
const MOST_WALLS: usize = 8;

pub struct Gaussian {
    /// The terms of the values that must not be negative, and which of its outputs are each one's.
    terms: Function,
    parts: Vec<Range<usize>>,
    /// Whether the formula is one such comparison, and otherwise deterministic ones.
    is_whole: bool,
    /// For each part, an `a` from the best design.
    anchors: Vec<Vec<f64>>,
}

impl Gaussian {
    pub fn new((problem, settings): (&mut Problem, &Settings), formula: Formula) -> Self {
        let (is_conditional, formula) = (formula.condition(problem).is_some(), formula.id(problem));
        let (graph, variables) = (&mut problem.graph, &problem.variables);
        // Under evidence no value is normal.
        let mut pending = Vec::from_iter((!is_conditional).then_some(formula));
        let (mut parts, mut has_others) = (Vec::new(), is_conditional);
        let (mut seen, mut size) = (FxHashSet::default(), 0);
        while let Some(id) = pending.pop() {
            let (inner, is_negated) = if let Node::Not(inner) = graph[id] {
                (inner, true)
            } else {
                (id, false)
            };
            match graph[inner] {
                _ if !seen.insert(id) => {}
                Node::All(ref inner) if !is_negated => pending.extend(inner),
                Node::Positive { value, .. }
                    if size <= MOST_SIZE && settings.allows(Method::Gaussian) =>
                {
                    let signed = if is_negated {
                        graph.unary(Unary::Neg, value)
                    } else {
                        value
                    };
                    let is_normal = |own: &Affine| {
                        own.terms
                            .iter()
                            .all(|term| variables[term.0].law.is_standard_normal())
                    };
                    size += graph.walk(value, |_| false).len();
                    match Affine::of(graph, signed).filter(is_normal) {
                        Some(affine) => parts.push(affine),
                        None => has_others = true,
                    }
                }
                _ => has_others = true,
            }
        }
        let random = parts.iter().filter(|part| !part.terms.is_empty()).count();
        let (mut builder, mut places) = (Builder::of_parameters(graph), Vec::new());
        for Affine { rest, terms } in &parts {
            let start = builder.function.outputs.len();
            let numbers = [*rest].into_iter().chain(terms.iter().map(|term| term.1));
            let outputs = Vec::from_iter(numbers.map(|number: Id| builder.node(number)));
            builder.function.outputs.extend(outputs);
            places.push(start..builder.function.outputs.len());
        }
        let size = (builder.function.len() + builder.function.outputs.len())
            * problem.parameters.len().max(8);
        let (terms, parts) = if random > 0 && size <= MOST_SIZE {
            (builder.function, places)
        } else {
            Default::default()
        };
        Self {
            is_whole: random == 1 && !has_others,
            terms,
            parts,
            anchors: Vec::new(),
        }
    }

    pub fn anchor_at(&mut self, point: &[f64]) {
        let values = self.evaluate(&Vec::from_iter(point.iter().map(|&x| Interval::point(x))));
        self.anchors = values
            .iter()
            .map(|part| part.as_deref().map_or_else(Vec::new, at_centre))
            .collect();
    }

    /// Whether a certifier could add next to nothing to this bound.
    pub fn is_sharp(&self, index: f64) -> bool {
        self.is_whole && index > 0.0 && index.is_finite()
    }

    /// No design in the box has a higher reliability index.
    pub fn highest_index(&self, region: &Region, task: &mut Task) -> f64 {
        let sides = &region.sides(&task.context.problem.parameters);
        let settings = task.context.settings;
        let work = 40 * (self.terms.len() * sides.len()) as u64;
        task.effort.work += work;
        settings.count(Method::Gaussian, work > 0, work);
        let values = self.evaluate(sides);
        let walls = values
            .iter()
            .flatten()
            .filter(|part| part.len() == 1)
            .map(|part| &part[0]);
        if walls.clone().any(|wall| wall.most(sides) < 0.0) {
            return f64::NEG_INFINITY;
        }
        let walls: Vec<_> = walls
            .filter(|wall| wall.range.lo < 0.0)
            .take(MOST_WALLS)
            .collect();
        let mut least = f64::INFINITY;
        for (place, part) in values
            .iter()
            .enumerate()
            .take_while(|_| !(task.interrupt)())
        {
            if let Some(part) = part.as_ref().filter(|part| part.len() > 1) {
                for direction in [&at_centre(part)]
                    .into_iter()
                    .chain(self.anchors.get(place))
                {
                    least = least.min(index_along(part, direction, &walls, sides).unwrap_or(least));
                }
            }
        }
        if settings.statistics.is_some() {
            let widths = [1.0, normal_tail(-least.clamp(-40.0, 40.0)).hi];
            settings.credit([Method::Gaussian].into_iter().collect(), widths);
        }
        least
    }

    /// Each part's terms, unless it may lack a value somewhere in the box.
    fn evaluate(&self, sides: &[Interval]) -> Vec<Option<Vec<MeanValue>>> {
        let terms = MeanValue::of(&self.terms, sides);
        self.parts
            .iter()
            .map(|part| terms[part.clone()].iter().cloned().collect())
            .collect()
    }
}

fn at_centre(part: &[MeanValue]) -> Vec<f64> {
    part[1..].iter().map(|term| term.centre.mid()).collect()
}

/// A `β` for which the inequality holds, with `a` along this direction.
fn index_along(
    part: &[MeanValue],
    direction: &[f64],
    walls: &[&MeanValue],
    sides: &[Interval],
) -> Option<f64> {
    let direction = || direction.iter().map(|&each| Interval::point(each));
    let length = direction()
        .fold(Interval::ZERO, |sum, each| sum + each.square())
        .sqrt();
    (length.lo > 0.0 && length.is_bounded()).then_some(())?;
    let zero = MeanValue::zero(sides.len());
    let spread = (part[1..].iter().zip(direction())).fold(zero, |sum, (term, weight)| {
        sum.plus(weight / length.hi, term)
    });
    let holds = |index: f64| {
        let mut excess = part[0].plus(Interval::point(-index), &spread);
        for wall in walls {
            // The best multiple levels the sum along some axis.
            let weights = excess
                .slopes
                .iter()
                .zip(&wall.slopes)
                .map(|(own, its)| -own.mid() / its.mid());
            let sums = weights
                .filter(|weight| *weight > 0.0 && weight.is_finite())
                .map(|weight| excess.plus(Interval::point(weight), wall));
            let sums = sums
                .chain([excess.clone()])
                .map(|sum| (sum.most(sides), sum));
            excess = sums.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        }
        (excess.most(sides) < 0.0).then_some(index)
    };
    holds(0.0).or_else(|| {
        let (mut low, mut high) = (0.0, [2.0, 8.0, 40.0].into_iter().find_map(holds)?);
        for _ in 0..26 {
            let middle = f64::midpoint(low, high);
            *if holds(middle).is_some() {
                &mut high
            } else {
                &mut low
            } = middle;
        }
        Some(high)
    })
}
