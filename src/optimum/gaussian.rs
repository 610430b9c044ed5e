//! A bound of second order over a box of designs, for a comparison that is linear in normals.
//!
//! `m(x) + c(x)·z ≥ 0` has the probability `Φ(m/|c|)`, and `|c| ≥ a·c` for any `a` no longer than 1. So if
//! `m - β a·c < 0` all over the box for some `β ≥ 0`, no design there does better than `Φ(β)`. Only designs
//! that meet a deterministic requirement `w(x) ≥ 0` count, so any positive multiple of `w` may be added.
//! An `and` is no likelier than any of its parts.

use super::sloped::Sloped;
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::numeric::special::normal_tail;
use crate::numeric::{Binary, Interval, Unary};
use crate::proof::Interrupt;
use crate::strategy::{Method, Settings};

/// Of nodes, times parameters, times variables.
const MOST_SIZE: usize = 400_000;
const MOST_WALLS: usize = 8;

/// The constant term and, unless chance does not enter, a coefficient for each normal.
type Affine = Vec<Sloped>;

pub struct Gaussian<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    /// Values that must not be negative, after their signs.
    parts: Vec<(Id, f64)>,
    nodes: Vec<Id>,
    normals: Vec<usize>,
    /// Whether the formula is one such comparison, and otherwise deterministic ones.
    is_whole: bool,
    /// For each part, an `a` from the best design.
    anchors: Vec<Vec<f64>>,
}

impl<'a> Gaussian<'a> {
    pub fn new(problem: &'a Problem, formula: Id, settings: &'a Settings) -> Self {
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
        let (mut parts, mut pending, mut has_others) = (Vec::new(), vec![formula], false);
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
        let mut nodes = graph.reachable(&Vec::from_iter(parts.iter().map(|part| part.0)));
        let normals: Vec<_> = nodes
            .iter()
            .filter_map(|&id| graph[id].variable())
            .collect();
        if random == 0
            || !settings.allows(Method::Gaussian)
            || nodes.len() * problem.parameters.len().max(8) * (normals.len() + 1) > MOST_SIZE
        {
            (parts, nodes) = Default::default();
        }
        Self {
            problem,
            settings,
            is_whole: random == 1 && !has_others,
            parts,
            nodes,
            normals,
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

    pub fn work(&self) -> u64 {
        (5 * self.nodes.len() * self.problem.parameters.len() * (self.normals.len() + 1)) as u64
    }

    /// Whether a certifier could add next to nothing to this bound.
    pub fn is_sharp(&self, index: f64) -> bool {
        self.is_whole && index > 0.0 && index.is_finite()
    }

    /// No design in the box has a higher reliability index.
    pub fn highest_index(&self, sides: &[Interval], interrupt: Interrupt) -> f64 {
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
        for (place, part) in values.iter().enumerate().take_while(|_| !interrupt()) {
            if let Some(part) = part.as_ref().filter(|part| part.len() > 1) {
                for direction in [&at_centre(part)]
                    .into_iter()
                    .chain(self.anchors.get(place))
                {
                    least = least.min(index_along(part, direction, &walls, sides).unwrap_or(least));
                }
            }
        }
        self.settings
            .count(Method::Gaussian, least < f64::INFINITY, self.work());
        let widths = [1.0, normal_tail(-least.clamp(-40.0, 40.0)).hi];
        (self.settings).credit([Method::Gaussian].into_iter().collect(), widths);
        least
    }

    /// Each part, after its sign, unless it may lack a value somewhere in the box.
    fn evaluate(&self, sides: &[Interval]) -> Vec<Option<Affine>> {
        let constant = |value| Sloped::constant(value, sides.len());
        let mut values: Vec<Option<Affine>> = Vec::with_capacity(self.nodes.len());
        let place = |id: Id| self.nodes.partition_point(|&each| each < id);
        let is_bounded = sides.iter().all(|side| side.is_bounded());
        for &id in &self.nodes {
            let of = |operand: Id| values[place(operand)].as_ref();
            let value = || match self.problem.graph[id] {
                _ if !is_bounded => None,
                Node::Constant(ref value) => Some(vec![constant(value.enclosure())]),
                Node::Parameter(axis) => Some(vec![Sloped::parameter(sides, axis)]),
                Node::Variable(index) => {
                    let weights = self.normals.iter().map(|&each| f64::from(each == index));
                    Some(
                        [0.0]
                            .into_iter()
                            .chain(weights)
                            .map(Interval::point)
                            .map(constant)
                            .collect(),
                    )
                }
                Node::Unary(op, a) => of(a)?.iter().map(|term| term.unary(op)).collect(),
                Node::Binary(op, a, b) => {
                    let (a, b, zero) = (of(a)?, of(b)?, constant(Interval::ZERO));
                    // A number without chance adds to the constant term alone, but scales every term.
                    let is_sum = matches!(op, Binary::Add | Binary::Sub);
                    let rests = [a, b].map(|terms| if is_sum { &zero } else { &terms[0] });
                    let term = |k: usize| {
                        a.get(k)
                            .unwrap_or(rests[0])
                            .binary(op, b.get(k).unwrap_or(rests[1]))
                    };
                    (0..a.len().max(b.len())).map(term).collect()
                }
                _ => None,
            };
            values.push(value());
        }
        let signed = |&(id, sign): &(Id, f64)| {
            let terms = values[place(id)].as_ref()?.iter();
            terms
                .map(|term| {
                    if sign < 0.0 {
                        term.unary(Unary::Neg)
                    } else {
                        Some(term.clone())
                    }
                })
                .collect()
        };
        self.parts.iter().map(signed).collect()
    }
}

fn at_centre(part: &[Sloped]) -> Vec<f64> {
    part[1..].iter().map(|term| term.centre.mid()).collect()
}

/// A `β` for which the inequality holds, with `a` along this direction.
fn index_along(
    part: &[Sloped],
    direction: &[f64],
    walls: &[&Sloped],
    sides: &[Interval],
) -> Option<f64> {
    let direction = || direction.iter().map(|&each| Interval::point(each));
    let length = direction()
        .fold(Interval::ZERO, |sum, each| sum + each.square())
        .sqrt();
    (length.lo > 0.0 && length.is_bounded()).then_some(())?;
    let zero = Sloped::constant(Interval::ZERO, sides.len());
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
