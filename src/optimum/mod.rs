//! The upper bound on the maximum, by branch and bound over the parameters.
//!
//! The certifier, given an interval for each parameter, bounds the probability of every design in
//! that box. The boxes cover the domain, so the highest of their bounds is at least the maximum.

mod bound;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use self::bound::Bounder;
use crate::certify::{Effort, Halt, Interrupt};
use crate::model::Problem;
use crate::numeric::Interval;

/// The most boxes split in one round.
const ROUND: usize = 8;
/// How many of a box's widest sides are each tried as the one to cut.
const SIDES_TRIED: usize = 3;
/// A side is left alone while another is this many times wider, relative to their domains.
const MOST_ASPECT: f64 = 256.0;
/// What planning a certifier takes, for each node of the problem.
const PLANNING_BYTES: usize = 1000;

#[derive(Clone)]
struct Branch {
    sides: Vec<Interval>,
    /// No design in the box has a higher probability.
    upper: f64,
    /// The most work that each of its halves gets.
    patience: u64,
    /// Breaks ties in favour of older boxes, so that all of the domain gets its turn.
    age: u64,
}

pub struct Tree<'a> {
    problem: &'a Problem,
    open: BinaryHeap<Branch>,
    /// The highest bound among boxes that will not be looked at again.
    closed: f64,
    memory_limit: usize,
    effort: Effort,
    branches: u64,
}

impl<'a> Tree<'a> {
    pub fn new(problem: &'a Problem, memory_limit: usize) -> Self {
        let sides = problem
            .parameters
            .iter()
            .map(|parameter| parameter.domain)
            .collect();
        let open = BinaryHeap::from([Branch {
            sides,
            upper: 1.0,
            patience: bound::LEAST_PATIENCE,
            age: 0,
        }]);
        Self {
            problem,
            open,
            closed: 0.0,
            memory_limit,
            effort: Effort::default(),
            branches: 1,
        }
    }

    /// No design has a higher probability.
    pub fn ceiling(&self) -> f64 {
        self.open
            .peek()
            .map_or(self.closed, |top| top.upper.max(self.closed))
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// Why no round can bring the ceiling down any further towards `wanted`.
    pub fn halt(&self, wanted: f64) -> Option<Halt> {
        let each = size_of::<Branch>() * 2 + size_of::<Interval>() * self.problem.parameters.len();
        if self
            .open
            .peek()
            .is_none_or(|top| top.upper <= wanted.max(self.closed))
        {
            Some(Halt::Stalled)
        } else if self.certifiers_that_fit() == 0 {
            Some(Halt::MemoryLimit)
        } else {
            (self.open.len() * each > self.memory_limit / 2).then_some(Halt::MemoryLimit)
        }
    }

    fn certifiers_that_fit(&self) -> usize {
        self.memory_limit / 2 / (PLANNING_BYTES * self.problem.graph.len())
    }

    /// The fewest tasks that a thread must take: all of them, if a round's would not fit in memory.
    fn grain(&self) -> usize {
        if self.certifiers_that_fit() < 2 * ROUND * SIDES_TRIED {
            usize::MAX
        } else {
            1
        }
    }

    /// The middle of the box that might hold the best design.
    pub fn most_promising(&self) -> Option<Vec<f64>> {
        let middle = |(side, parameter): (&Interval, &crate::model::Parameter)| {
            short_point(*side)
                .max(parameter.lowest)
                .min(parameter.highest)
        };
        Some(
            self.open
                .peek()?
                .sides
                .iter()
                .zip(&self.problem.parameters)
                .map(middle)
                .collect(),
        )
    }

    /// Splits the highest boxes. Nothing is spent on bringing a bound below `wanted`.
    pub fn refine(&mut self, wanted: f64, interrupt: Interrupt) {
        let (mut parents, cutoff) = (Vec::new(), wanted + 0.5 * (self.ceiling() - wanted));
        let most = ROUND.min(1 + self.open.len() / 4);
        while parents.len() < most
            && self
                .open
                .peek()
                .is_some_and(|top| top.upper >= cutoff || parents.is_empty())
        {
            parents.extend(self.open.pop());
        }
        let memory_limit = self.memory_limit / (4 * ROUND * SIDES_TRIED);
        let bounder = Bounder {
            problem: self.problem,
            wanted,
            memory_limit,
            interrupt,
        };
        let splits: Vec<_> = parents
            .par_iter()
            .with_min_len(self.grain())
            .map(|parent| self.split(parent, &bounder))
            .collect();
        for (parent, (children, effort)) in parents.iter().zip(splits) {
            self.effort += effort;
            if children.is_none() {
                self.closed = self.closed.max(parent.upper);
            }
            for child in children.into_iter().flatten() {
                self.open.push(Branch {
                    age: self.branches,
                    ..child
                });
                self.branches += 1;
            }
        }
    }

    /// The halves that bring the bound down the most; `None` if doubles allow no cut.
    fn split(&self, parent: &Branch, bounder: &Bounder) -> (Option<[Branch; 2]>, Effort) {
        let tries: Vec<[(Branch, Effort); 2]> =
            (self.cuts(parent).into_par_iter().with_min_len(self.grain()))
                .map(|(axis, at)| {
                    let half = |side: Interval| {
                        let mut sides = parent.sides.clone();
                        sides[axis] = side;
                        bounder.bound(sides, parent)
                    };
                    let [lo, hi] = parent.sides[axis].ends();
                    rayon::join(
                        || half(Interval::new(lo, at)),
                        || half(Interval::new(at, hi)),
                    )
                    .into()
                })
                .collect();
        let mut effort = Effort::default();
        tries
            .iter()
            .flatten()
            .for_each(|(_, spent)| effort += *spent);
        let excess = |halves: &[Branch; 2]| {
            halves
                .iter()
                .map(|half| (half.upper - bounder.wanted).max(0.0))
                .sum::<f64>()
        };
        // The widest side comes first, and another must do clearly better to displace it.
        let halves = tries.into_iter().map(|halves| halves.map(|(half, _)| half));
        (
            halves.reduce(|best, next| {
                if excess(&next) < 0.95 * excess(&best) {
                    next
                } else {
                    best
                }
            }),
            effort,
        )
    }

    /// Where the widest few sides would be cut, widest first.
    fn cuts(&self, branch: &Branch) -> Vec<(usize, f64)> {
        let sides = branch
            .sides
            .iter()
            .zip(&self.problem.parameters)
            .enumerate();
        let cut = |(axis, (&side, parameter)): (usize, (&Interval, &crate::model::Parameter))| {
            let at = short_point(side);
            (side.lo < at && at < side.hi)
                .then(|| (relative_width(side, parameter.domain), axis, at))
        };
        let mut cuts: Vec<_> = sides.filter_map(cut).collect();
        cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
        let wide = cuts
            .iter()
            .take(SIDES_TRIED)
            .filter(|cut| cut.0 * MOST_ASPECT >= cuts[0].0);
        wide.map(|&(_, axis, at)| (axis, at)).collect()
    }
}

/// An unbounded domain is measured by `asinh`, under which its doubling sides are alike.
fn relative_width(side: Interval, domain: Interval) -> f64 {
    if domain.width().is_finite() {
        side.width() / domain.width()
    } else if side.width().is_finite() {
        (side.hi.asinh() - side.lo.asinh()) / 16.0
    } else {
        1.0 / (2.0 + side.mignitude()).log2()
    }
}

/// A finite point of a side, which is its middle if it has one.
fn short_point(side: Interval) -> f64 {
    match (side.lo.is_finite(), side.hi.is_finite()) {
        (true, true) => side.mid(),
        _ if side.lo < 0.0 && side.hi > 0.0 => 0.0,
        (true, false) => (4.0 * side.lo).clamp(1.0, f64::MAX),
        _ => (4.0 * side.hi).clamp(f64::MIN, -1.0),
    }
}

impl Ord for Branch {
    fn cmp(&self, other: &Self) -> Ordering {
        self.upper
            .total_cmp(&other.upper)
            .then(other.age.cmp(&self.age))
    }
}

impl PartialOrd for Branch {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Branch {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Branch {}
