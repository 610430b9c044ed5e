//! The greatest value of a number over its variables' supports, by branch and bound.
//!
//! A box is bounded by intervals and by the mean value theorem, after each variable along which the number is
//! monotone has been moved to its better end. The lower bound is the enclosed value at one point, which a
//! pattern search improves.

use std::collections::BTreeMap;

use super::ranges::Ranges;
use super::support::Support;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Defined, Interval};
use crate::proof::Interrupt;
use crate::strategy::output::Climb;

/// An unbounded side is not cut beyond this.
const FARTHEST: f64 = 1e150;
/// How often one box is narrowed by monotony before it is cut.
const MOST_PASSES: usize = 12;
/// The points that the pattern search tries at each of its turns.
const CLIMBING_STEPS: usize = 8;

struct Region {
    /// By variable.
    sides: Vec<Interval>,
    upper: f64,
    cut: usize,
}

pub struct Peak {
    graph: Graph,
    root: Id,
    /// Of the variables that the graph reads, which are numbered from zero.
    supports: Vec<Support>,
    ranges: Ranges,
    /// By their bounds, and then the latest last.
    open: BTreeMap<(i64, u64), Region>,
    made: u64,
    /// The highest bound of the boxes that cannot be cut.
    settled: f64,
    /// That of the box that is being cut, which must count even if the cut is unwound.
    in_hand: f64,
    /// The best point, and a lower bound on the value there.
    best: Option<(Vec<Interval>, f64)>,
    climb: Climb,
}

/// An integer in the same order.
fn rank(x: f64) -> i64 {
    let bits = x.to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

/// A finite point of a side, which for an unbounded one is well beyond its end.
fn inside(side: Interval) -> f64 {
    let beyond = |end: f64| {
        if end < 4.0 {
            end.max(-4.0) + 4.0
        } else {
            (end * end).min(FARTHEST).max(end)
        }
    };
    match side.ends().map(f64::is_finite) {
        [true, true] => side.mid(),
        [true, false] => beyond(side.lo),
        [false, true] => -beyond(-side.hi),
        [false, false] => 0.0,
    }
}

impl Peak {
    /// The graph's variables are numbered as the supports are.
    pub fn new(graph: Graph, root: Id, supports: Vec<Support>) -> Self {
        let sides = supports.iter().map(Support::hull).collect();
        let mut peak = Self {
            ranges: Ranges::new(&graph, root),
            graph,
            root,
            supports,
            open: BTreeMap::new(),
            made: 0,
            settled: f64::NEG_INFINITY,
            in_hand: f64::NEG_INFINITY,
            best: None,
            climb: Climb::default(),
        };
        peak.examine(sides, f64::INFINITY);
        peak
    }

    /// Encloses the greatest value, if there is any value at all.
    pub fn enclosure(&self) -> Interval {
        let open = self
            .open
            .last_key_value()
            .map_or(f64::NEG_INFINITY, |(_, top)| top.upper);
        Interval::new(
            self.attained(),
            open.max(self.settled)
                .max(self.in_hand)
                .max(self.attained()),
        )
    }

    /// Encloses each variable at a point where the lower bound is attained.
    pub fn point(&self) -> Option<&[Interval]> {
        self.best.as_ref().map(|best| &best.0[..])
    }

    pub fn work(&self) -> u64 {
        self.ranges.work
    }

    pub fn bytes(&self) -> usize {
        self.open.len() * (128 + size_of::<Interval>() * self.supports.len())
    }

    pub fn is_exhausted(&self) -> bool {
        self.open.is_empty() && self.climb.has_tried_enough()
    }

    /// Does about so much work, unless the enclosure is good enough before.
    pub fn refine(
        &mut self,
        work: u64,
        is_enough: impl Fn(Interval) -> bool,
        interrupt: Interrupt,
    ) {
        let end = self.work() + work;
        while self.work() < end
            && !is_enough(self.enclosure())
            && !self.is_exhausted()
            && !interrupt()
        {
            let before = self.work();
            self.climb();
            let turn = self.work() + 2 * (self.work() - before);
            while let Some((_, top)) = self.open.pop_last() {
                if top.upper > self.attained() {
                    self.cut(top);
                }
                if self.work() > turn {
                    break;
                }
            }
        }
    }

    fn attained(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.1)
    }

    fn run(&mut self, sides: &[Interval]) -> (Interval, Defined) {
        let input = |node: &Node| sides[node.variable().expect("it is an input")];
        self.ranges.run(&self.graph, input)
    }

    fn halves(&self, side: Interval, variable: usize) -> Option<[Option<Interval>; 2]> {
        let at = Some(inside(side)).filter(|&at| side.lo < at && at < side.hi)?;
        let halves = [Interval::new(side.lo, at), Interval::new(at, side.hi)];
        Some(halves.map(|half| self.supports[variable].part(half)))
    }

    fn cut(&mut self, region: Region) {
        let before = self.in_hand;
        self.in_hand = before.max(region.upper);
        let halves = self.halves(region.sides[region.cut], region.cut);
        for half in halves
            .expect("the side was chosen for that")
            .into_iter()
            .flatten()
        {
            let mut sides = region.sides.clone();
            sides[region.cut] = half;
            self.examine(sides, region.upper);
        }
        self.in_hand = before;
    }

    fn examine(&mut self, mut sides: Vec<Interval>, mut upper: f64) {
        let (mut slopes, mut is_defined) = (Vec::new(), false);
        for pass in 1..=MOST_PASSES {
            let (range, defined) = self.run(&sides);
            upper = upper.min(range.hi);
            if defined == Defined::Nowhere || upper <= self.attained() {
                return;
            }
            is_defined = defined == Defined::Everywhere;
            let sloped = if is_defined {
                self.root
            } else {
                self.obstacle()
            };
            slopes = self.ranges.slopes(&self.graph, sloped, sides.len());
            if !is_defined || pass == MOST_PASSES || !move_uphill(&mut sides, &slopes) {
                break;
            }
        }
        let middle = Vec::from_iter(sides.iter().map(|&side| Interval::point(inside(side))));
        if is_defined {
            let change = (sides.iter().zip(&middle).zip(&slopes))
                .fold(Interval::ZERO, |sum, ((&side, &middle), &slope)| {
                    sum + slope * (side - middle)
                });
            upper = upper.min((self.run(&middle).0 + change).hi);
        }
        let nearest = |(support, x): (&Support, &Interval)| support.nearest(x.lo);
        let point: Option<Vec<_>> = self.supports.iter().zip(&middle).map(nearest).collect();
        let before = self.attained();
        if let Some((point, value)) = point
            .and_then(|point| self.offer(point))
            .filter(|found| found.1 > before)
        {
            self.climb.move_to(
                point.iter().map(|&each| inside(each)).collect(),
                value,
                &sides,
            );
        }
        let effect = |&variable: &usize| {
            slopes[variable].magnitude().clamp(1e-150, FARTHEST)
                * sides[variable].width().min(FARTHEST)
        };
        let divisible =
            (0..sides.len()).filter(|&variable| self.halves(sides[variable], variable).is_some());
        match divisible.max_by(|a, b| effect(a).total_cmp(&effect(b))) {
            _ if upper <= self.attained() => {}
            Some(cut) => {
                self.made += 1;
                self.open
                    .insert((rank(upper), self.made), Region { sides, upper, cut });
            }
            None => self.settled = self.settled.max(upper),
        }
    }

    /// The operand of the first node that may have no value.
    fn obstacle(&self) -> Id {
        let mut nodes = self.ranges.nodes.iter().copied();
        let first = nodes.find(|&id| self.ranges.of(id).1 != Defined::Everywhere);
        let operands = self.graph[first.unwrap_or(self.root)].operands();
        operands
            .filter(|&id| self.graph.as_constant(id).is_none())
            .last()
            .unwrap_or(self.root)
    }

    /// With a lower bound on the value there, if it has one. It becomes the best point if it is better.
    fn offer(&mut self, point: Vec<Interval>) -> Option<(Vec<Interval>, f64)> {
        let (value, defined) = self.run(&point);
        (defined == Defined::Everywhere).then_some(())?;
        if value.lo > self.attained() {
            self.best = Some((point.clone(), value.lo));
        }
        Some((point, value.lo))
    }

    fn climb(&mut self) {
        let hulls = Vec::from_iter(self.supports.iter().map(Support::hull));
        for _ in 0..CLIMBING_STEPS {
            let wanted = self.climb.next(&hulls);
            let nearest = |(support, x): (&Support, f64)| support.nearest(x);
            let point: Option<Vec<_>> = self.supports.iter().zip(wanted).map(nearest).collect();
            self.ranges.work += 40 * hulls.len() as u64;
            let found = point.and_then(|point| self.offer(point));
            self.climb.learn(
                found.map(|(point, value)| (point.into_iter().map(inside).collect(), value)),
            );
        }
    }
}

/// Returns whether a side has become a point. One that is unbounded uphill only loses its near part.
fn move_uphill(sides: &mut [Interval], slopes: &[Interval]) -> bool {
    let mut has_moved = false;
    for (side, slope) in sides.iter_mut().zip(slopes) {
        let top = |side: Interval| {
            Interval::new(
                if side.hi.is_finite() {
                    side.hi
                } else {
                    inside(side)
                },
                side.hi,
            )
        };
        let moved = match (slope.lo >= 0.0, slope.hi <= 0.0) {
            (true, true) => Interval::point(inside(*side)),
            (true, false) => top(*side),
            (false, true) => -top(-*side),
            (false, false) => *side,
        };
        has_moved |= moved.is_bounded() && moved != *side;
        *side = moved;
    }
    has_moved
}
