//! A bound of second order over a box of designs, for a comparison that is linear in normals.
//!
//! `m(x) + c(x)·z ≥ 0` has the probability `Φ(m/|c|)`, and `|c| ≥ a·c` for any `a` no longer than 1. So if
//! `m - β a·c < 0` all over the box for some `β ≥ 0`, no design there does better than `Φ(β)`. Only designs
//! that meet a deterministic requirement `w(x) ≥ 0` count, so any positive multiple of `w` may be added.
//! An `and` is no likelier than any of its parts.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::mean_value::MeanValue;
use super::region::Region;
use super::tree::Task;
use super::{Context, Formula};
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::special::normal_tail;
use crate::numeric::{Binary, Interval, Unary};
use crate::strategy::Method;
use crate::tape::slopes::{Builder, Function, Op};

/// Of nodes, times parameters, times variables.
const MOST_SIZE: usize = 400_000;
const MOST_WALLS: usize = 8;

/// The places of a value's constant term, and of its coefficient for each normal that enters it.
type Affine = BTreeMap<Option<usize>, usize>;

pub struct Gaussian<'a> {
    context: Context<'a>,
    /// The terms of the values that must not be negative, and which of its outputs are each one's.
    terms: Function,
    parts: Vec<Range<usize>>,
    /// Whether the formula is one such comparison, and otherwise deterministic ones.
    is_whole: bool,
    /// For each part, an `a` from the best design.
    anchors: Vec<Vec<f64>>,
}

impl<'a> Gaussian<'a> {
    pub fn new(context: Context<'a>, formula: Formula) -> Self {
        let is_conditional = formula.condition(context.problem).is_some();
        let (problem, formula) = (context.problem, formula.id(context.problem));
        let graph = &problem.graph;
        // 0 if chance does not enter, 1 if it is linear in normals, and more otherwise.
        let mut degrees = vec![0_u8; graph.len()];
        for id in graph.reachable(&[formula]) {
            let of = |operand: Id| degrees[operand.index()];
            degrees[id.index()] = match graph[id] {
                Node::Variable(index) if problem.variables[index].law.is_standard_normal() => 1,
                Node::Variable(_) | Node::Pick(..) => 2,
                Node::Unary(Unary::Neg, a) => of(a),
                Node::Binary(Binary::Add | Binary::Sub, a, b) => of(a).max(of(b)),
                Node::Binary(Binary::Mul, a, b) => (of(a) + of(b)).min(2),
                Node::Binary(Binary::Div, a, b) if of(b) == 0 => of(a),
                ref node => 2 * u8::from(node.operands().any(|operand| of(operand) > 0)),
            };
        }
        // Under evidence no value is normal.
        let mut pending = Vec::from_iter((!is_conditional).then_some(formula));
        let (mut parts, mut has_others) = (Vec::new(), is_conditional);
        let mut seen = vec![false; graph.len()];
        while let Some(id) = pending.pop() {
            let (inner, sign) = if let Node::Not(inner) = graph[id] {
                (inner, -1.0)
            } else {
                (id, 1.0)
            };
            match graph[inner] {
                _ if std::mem::replace(&mut seen[id.index()], true) => {}
                Node::All(ref inner) if sign > 0.0 => pending.extend(inner),
                Node::Positive { value, .. } if degrees[value.index()] < 2 => {
                    parts.push((value, sign))
                }
                _ => has_others = true,
            }
        }
        let random = parts
            .iter()
            .filter(|(value, _)| degrees[value.index()] == 1)
            .count();
        let nodes = graph.reachable(&Vec::from_iter(parts.iter().map(|part| part.0)));
        let normals = nodes.iter().filter_map(|&id| graph[id].variable()).count();
        let size = nodes.len() * problem.parameters.len().max(8) * (normals + 1);
        let is_used = random > 0 && size <= MOST_SIZE && context.settings.allows(Method::Gaussian);
        let (terms, parts) = if is_used {
            terms(graph, &nodes, &parts)
        } else {
            Default::default()
        };
        Self {
            context,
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
        let sides = &region.sides(&self.context.problem.parameters);
        let settings = self.context.settings;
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

/// Of values that are linear in the variables, after their signs.
fn terms(graph: &Graph, nodes: &[Id], parts: &[(Id, f64)]) -> (Function, Vec<Range<usize>>) {
    let (mut builder, mut known) = (Builder::of_parameters(graph), BTreeMap::<Id, Affine>::new());
    let [zero, one] =
        [Interval::ZERO, Interval::ONE].map(|value| builder.push(Op::Constant(value)));
    for &id in nodes {
        let affine = match graph[id] {
            Node::Variable(index) => [(None, zero), (Some(index), one)].into(),
            Node::Unary(op, a) => (known[&a]
                .iter()
                .map(|(&key, &term)| (key, builder.push(Op::Unary(op, term)))))
            .collect(),
            Node::Binary(op, a, b) => {
                // A number without chance adds to the constant term alone, but scales every term.
                let is_sum = matches!(op, Binary::Add | Binary::Sub);
                let [a, b] = [&known[&a], &known[&b]];
                let term = |of: &Affine, key| {
                    *of.get(key)
                        .unwrap_or(if is_sum { &zero } else { &of[&None] })
                };
                let keys = BTreeSet::from_iter(a.keys().chain(b.keys()));
                let join = |key| match [term(a, key), term(b, key)] {
                    [a, b] if is_sum && b == zero => (*key, a),
                    [a, b] => (*key, builder.push(Op::Binary(op, a, b))),
                };
                keys.into_iter().map(join).collect()
            }
            _ => [(None, builder.node(id))].into(),
        };
        known.insert(id, affine);
    }
    let part = |&(id, sign): &(Id, f64)| {
        let start = builder.function.outputs.len();
        for &term in known[&id].values() {
            let signed = if sign < 0.0 {
                builder.push(Op::Unary(Unary::Neg, term))
            } else {
                term
            };
            builder.function.outputs.push(signed);
        }
        start..builder.function.outputs.len()
    };
    let parts = parts.iter().map(part).collect();
    (builder.function, parts)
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
