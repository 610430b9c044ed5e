//! The upper bound on the maximum, by branch and bound over the parameters.
//!
//! The certifier, given an interval for each parameter, bounds the probability of every design in
//! that box. The boxes cover the domain, so the highest of their bounds is at least the maximum.

use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::bound::{Bounder, Branch, LEAST_PATIENCE, certifiers_that_fit};
use super::gaussian::Gaussian;
use super::region::Region;
use crate::model::Problem;
use crate::numeric::Interval;
use crate::proof::{Effort, Halt, Interrupt};
use crate::strategy::Settings;

/// The most boxes split in one round.
const ROUND: usize = 8;
/// How many of a box's widest sides are each tried as the one to cut.
const SIDES_TRIED: usize = 3;

pub struct Tree<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    gaussian: Gaussian<'a>,
    open: BinaryHeap<Branch>,
    /// The highest bound among boxes that will not be looked at again.
    closed: f64,
    memory_limit: usize,
    effort: Effort,
    branches: u64,
}

impl<'a> Tree<'a> {
    pub fn new(problem: &'a Problem, settings: &'a Settings, memory_limit: usize) -> Self {
        let open = BinaryHeap::from([Branch {
            region: Region::whole(&problem.parameters),
            upper: 1.0,
            patience: LEAST_PATIENCE,
            age: 0,
        }]);
        Self {
            problem,
            settings,
            gaussian: Gaussian::new(problem, problem.constraint, settings),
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
        } else if certifiers_that_fit(self.problem, self.memory_limit) == 0 {
            Some(Halt::MemoryLimit)
        } else {
            (self.open.len() * each > self.memory_limit / 2).then_some(Halt::MemoryLimit)
        }
    }

    /// The fewest tasks that a thread must take: all of them, if a round's would not fit in memory.
    fn grain(&self) -> usize {
        if certifiers_that_fit(self.problem, self.memory_limit) < 2 * ROUND * SIDES_TRIED {
            usize::MAX
        } else {
            1
        }
    }

    /// The middle of the box that might hold the best design.
    pub fn most_promising(&self) -> Option<Vec<f64>> {
        Some(self.open.peek()?.region.middle(&self.problem.parameters))
    }

    /// Bounds are sharpest around this design, which should be the best known.
    pub fn anchor_at(&mut self, point: &[f64]) {
        self.gaussian.anchor_at(point);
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
            settings: self.settings,
            gaussian: &self.gaussian,
            wanted,
            memory_limit,
            interrupt,
        };
        let splits: Vec<_> = parents
            .par_iter()
            .with_min_len(self.grain())
            .map(|parent| self.split(parent, &bounder))
            .collect();
        for (children, effort) in splits {
            self.effort += effort;
            for child in children {
                if child.patience == 0 {
                    self.closed = self.closed.max(child.upper);
                    continue;
                }
                self.open.push(Branch {
                    age: self.branches,
                    ..child
                });
                self.branches += 1;
            }
        }
    }

    /// The halves that bring the bound down the most, or if there are none, the same with more work.
    fn split(&self, parent: &Branch, bounder: &Bounder) -> (Vec<Branch>, Effort) {
        let cuts = parent.region.cuts(&self.problem.parameters, SIDES_TRIED);
        if cuts.is_empty() {
            let (again, effort) = bounder.again(parent);
            return (vec![again], effort);
        }
        let tries: Vec<[(Branch, Effort); 2]> = (cuts.into_par_iter().with_min_len(self.grain()))
            .map(|(axis, [low, high])| {
                let half = |side| bounder.bound(parent.region.with(axis, side), parent);
                rayon::join(|| half(low), || half(high)).into()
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
        let better = |best, next| {
            if excess(&next) < 0.95 * excess(&best) {
                next
            } else {
                best
            }
        };
        (
            halves.reduce(better).into_iter().flatten().collect(),
            effort,
        )
    }
}
