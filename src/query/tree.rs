//! Branch and bound over the parameters, for the least of some loss.
//!
//! Every design is in an open box or in one that was set aside, unless it has been ruled out. So the
//! least of their bounds is at most the optimum. A probability's loss is its negative.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::highest_probability::HighestProbability;
use super::least_cost::LeastCost;
use super::region::Region;
use super::{Context, Formula};
use crate::numeric::Interval;
use crate::proof::{Effort, Halt, Interrupt};

/// The most boxes that are split in one round.
const ROUND: usize = 8;
pub const LEAST_PATIENCE: u64 = 200_000;
/// What planning a certifier takes, for each node of the problem.
const PLANNING_BYTES: usize = 1000;

/// What can be asked about all designs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Optimum {
    HighestProbability(Formula),
    /// Of the designs that meet the objective's demands.
    LeastCost,
}

#[derive(Clone)]
pub struct Branch {
    pub region: Region,
    /// No design in the box has a lower loss.
    pub loss: f64,
    /// The most work on each question about it. Zero if nothing more can be done with it.
    pub patience: u64,
    /// The demand that came nearest to ruling its parent out.
    pub suspect: usize,
    /// Breaks ties in favour of older boxes, so that all of the domain gets its turn.
    age: u64,
}

/// The work on one box.
#[derive(Clone)]
pub struct Task<'a> {
    pub context: Context<'a>,
    /// A bound this high is as good as any higher.
    pub wanted: f64,
    pub interrupt: Interrupt<'a>,
    pub effort: Effort,
    /// The least loss among the parts that were set aside, and those of them that are single designs.
    pub aside: f64,
    pub designs: Vec<Vec<f64>>,
}

impl Task<'_> {
    fn absorb(&mut self, other: Self) {
        self.effort += other.effort;
        self.aside = self.aside.min(other.aside);
        self.designs.extend(other.designs);
    }
}

/// How boxes are bounded for one kind of optimum.
pub trait Bounds: Sync {
    /// How many of a box's widest sides are each tried as the one to cut.
    fn sides_tried(&self) -> usize;

    /// Its bounds are sharpest around this design.
    fn anchor_at(&mut self, _design: &[f64]) {}

    /// What is left of a box that is about to be cut.
    fn contract(&self, branch: Branch, _: &mut Task) -> Option<Branch> {
        Some(branch)
    }

    /// Improves on what a new box has inherited.
    fn bound(&self, branch: Branch, task: &mut Task) -> Branch;

    /// What is left of a box that cannot be cut.
    fn finish(&self, branch: Branch, task: &mut Task) -> Option<Branch>;
}

pub struct Tree<'a> {
    context: Context<'a>,
    bounds: Box<dyn Bounds + 'a>,
    /// Turns a value into a loss, and back.
    sign: f64,
    open: BinaryHeap<Branch>,
    aside: f64,
    effort: Effort,
    branches: u64,
}

impl<'a> Tree<'a> {
    pub fn new(context: Context<'a>, optimum: Optimum) -> Self {
        let region = Region::whole(&context.problem.parameters);
        let (sign, loss, bounds): (_, _, Box<dyn Bounds>) = match optimum {
            Optimum::HighestProbability(formula) => (
                -1.0,
                -1.0,
                Box::new(HighestProbability::new(context, formula)),
            ),
            Optimum::LeastCost => {
                let bounds = LeastCost::new(context);
                (1.0, bounds.least(&region), Box::new(bounds))
            }
        };
        let whole = Branch {
            region,
            loss,
            patience: LEAST_PATIENCE,
            suspect: 0,
            age: 0,
        };
        Self {
            context,
            bounds,
            sign,
            open: [whole].into(),
            aside: f64::INFINITY,
            effort: Effort::default(),
            branches: 0,
        }
    }

    /// No design does better. Infinite if all are ruled out.
    pub fn bound(&self) -> f64 {
        self.sign
            * self
                .open
                .peek()
                .map_or(self.aside, |top| top.loss.min(self.aside))
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// Why no round can bring the bound any nearer to `wanted`.
    pub fn halt(&self, wanted: f64) -> Option<Halt> {
        let each =
            2 * size_of::<Branch>() + size_of::<Interval>() * self.context.problem.parameters.len();
        let is_full = self.open.len() * each > self.context.memory_limit / 2
            || self.certifiers_that_fit() == 0;
        match self.top_below(self.sign * wanted) {
            None => Some(Halt::Stalled),
            Some(_) => is_full.then_some(Halt::MemoryLimit),
        }
    }

    fn top_below(&self, loss: f64) -> Option<&Branch> {
        self.open
            .peek()
            .filter(|top| top.loss < loss && top.patience > 0)
    }

    fn certifiers_that_fit(&self) -> usize {
        self.context.memory_limit / 2 / (PLANNING_BYTES * self.context.problem.graph.len())
    }

    /// The middle of the box that might hold the best design.
    pub fn most_promising(&self) -> Option<Vec<f64>> {
        Some(
            self.open
                .peek()?
                .region
                .middle(&self.context.problem.parameters),
        )
    }

    /// The design should be the best known.
    pub fn anchor_at(&mut self, design: &[f64]) {
        self.bounds.anchor_at(design);
    }

    /// Splits the most promising boxes, spending nothing on a bound beyond `wanted`. Returns the single
    /// designs that were set aside.
    pub fn refine(&mut self, wanted: f64, interrupt: Interrupt) -> Vec<Vec<f64>> {
        let (wanted, most) = (self.sign * wanted, ROUND.min(1 + self.open.len() / 4));
        let (mut parents, mut cutoff) = (Vec::new(), wanted);
        while parents.len() < most
            && let Some(top) = self.top_below(cutoff)
        {
            if parents.is_empty() && (top.loss + wanted).is_finite() {
                cutoff = top.loss.midpoint(wanted).next_up();
            }
            parents.extend(self.open.pop());
        }
        let at_once = 2 * ROUND * self.bounds.sides_tried();
        let memory_limit = self.context.memory_limit / (2 * at_once);
        let context = Context {
            memory_limit,
            ..self.context
        };
        let mut total = Task {
            context,
            wanted,
            interrupt,
            effort: Effort::default(),
            aside: f64::INFINITY,
            designs: Vec::new(),
        };
        // One thread takes them all, if a round's certifiers would not fit in memory together.
        let grain = if self.certifiers_that_fit() < at_once {
            usize::MAX
        } else {
            1
        };
        let split = |parent| {
            let mut task = total.clone();
            (self.split(parent, &mut task, grain), task)
        };
        let splits: Vec<_> = parents
            .into_par_iter()
            .with_min_len(grain)
            .map(split)
            .collect();
        for (children, task) in splits {
            total.absorb(task);
            for child in children {
                self.branches += 1;
                self.open.push(Branch {
                    age: self.branches,
                    ..child
                });
            }
        }
        self.effort += total.effort;
        self.aside = self.aside.min(total.aside);
        total.designs
    }

    /// The halves that raise the bound the most.
    fn split(&self, parent: Branch, task: &mut Task, grain: usize) -> Vec<Branch> {
        let fresh = task.clone();
        let Some(parent) = self.bounds.contract(parent, task) else {
            return Vec::new();
        };
        let cuts =
            (parent.region).cuts(&self.context.problem.parameters, self.bounds.sides_tried());
        if cuts.is_empty() {
            return Vec::from_iter(self.bounds.finish(parent, task));
        }
        let half = |region: Region| {
            let mut own = fresh.clone();
            (
                self.bounds.bound(Branch { region, ..parent }, &mut own),
                own,
            )
        };
        let regions = cuts
            .iter()
            .flat_map(|&(axis, sides)| sides.map(|side| parent.region.with(axis, side)));
        let halves = Vec::from_iter(regions)
            .into_par_iter()
            .with_min_len(grain)
            .map(half);
        let (halves, tasks): (Vec<_>, Vec<_>) = halves.unzip();
        tasks.into_iter().for_each(|own| task.absorb(own));
        let excess = |pair: &[Branch]| {
            pair.iter()
                .map(|half| (task.wanted - half.loss).max(0.0))
                .sum::<f64>()
        };
        // The widest side comes first, and another must do clearly better to displace it.
        let better = |best, next| {
            if excess(next) < 0.95 * excess(best) {
                next
            } else {
                best
            }
        };
        halves.chunks(2).reduce(better).unwrap_or_default().to_vec()
    }
}

impl Ord for Branch {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .loss
            .total_cmp(&self.loss)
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
