//! Branch and bound over the parameters, for the least of some loss.
//!
//! Every design is in an open box or in one that was set aside, unless it has been ruled out. So the
//! least of their bounds is at most the optimum. A probability's loss is its negative, or else its
//! complement. A box that monotony has made smaller stands for all that it held before.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::ceiling::Pinned;
use super::highest_probability::HighestProbability;
use super::least_cost::LeastCost;
use super::region::Region;
use super::{Context, Formula};
use crate::model::Problem;
use crate::numeric::{Interval, Mag};
use crate::proof::parametric::Escape;
use crate::proof::{Effort, Halt, Interrupt};
use crate::strategy::Settings;

pub const ROUND: usize = 8;
pub const LEAST_PATIENCE: u64 = 200_000;
/// What planning a certifier takes, for each node of the problem.
const PLANNING_BYTES: usize = 1000;

/// What can be asked about all designs. With ranges, each design is judged by its worst case.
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
    /// By how much the points that it stands for may do better than its own.
    pub escape: Escape,
    /// No design in the box has a lower loss.
    pub loss: f64,
    /// The most work on each question about it. Zero if nothing more can be done with it.
    pub patience: u64,
    /// The demand that came nearest to ruling its parent out.
    pub suspect: usize,
    /// Breaks ties in favour of older boxes, so that all of the domain gets its turn.
    pub(super) age: u64,
}

impl Branch {
    /// The first box inherits nothing, so it is bounded before it is cut.
    pub fn has_been_bounded(&self) -> bool {
        self.age > 0
    }

    pub fn pinned(&self) -> Pinned {
        Pinned {
            region: self.region.clone(),
            escape: self.escape,
        }
    }
}

/// What the caller has learnt from single points. No bound depends on it for its truth.
#[derive(Clone, Copy, Default)]
pub struct Advice {
    /// A difference of probability that matters.
    pub aim: f64,
    /// About the work that a question needs.
    pub patience: u64,
}

/// The work on one box.
#[derive(Clone)]
pub struct Task<'a> {
    pub context: Context<'a>,
    /// A bound this high is as good as any higher.
    pub wanted: f64,
    pub advice: Advice,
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
pub trait Bounds: Send + Sync {
    /// The most ways of cutting a box that are tried.
    fn cuts_tried(&self) -> usize;

    /// The most boxes that are split in one round. They share the memory.
    fn round(&self) -> usize {
        ROUND
    }

    /// Each is two boxes that together stand for this one. The first is taken, unless another does clearly better.
    fn cuts(&self, region: &Region, problem: &Problem) -> Vec<[Region; 2]>;

    /// Its bounds are sharpest around this point, which is where a design or one of its demands does worst.
    fn anchor_at(&mut self, demand: usize, point: &[f64], problem: &Problem);

    /// What is left of a box that is about to be cut.
    fn contract(&self, branch: Branch, _: &mut Task) -> Option<Branch> {
        Some(branch)
    }

    /// Improves on what a new box has inherited.
    fn bound(&self, branch: Branch, task: &mut Task) -> Branch;

    /// What is left of a box that cannot be cut.
    fn finish(&self, branch: Branch, task: &mut Task) -> Option<Branch>;
}

pub struct Tree<B: ?Sized = dyn Bounds> {
    /// With the nodes that the bounds have added.
    problem: Problem,
    settings: Settings,
    pub memory_limit: usize,
    pub advice: Advice,
    pub(super) bounds: Box<B>,
    /// Turns a value into a loss, and back.
    sign: f64,
    open: BinaryHeap<Branch>,
    aside: f64,
    effort: Effort,
    branches: u64,
}

impl Tree {
    pub fn new(context: Context, optimum: Optimum, interrupt: Interrupt) -> Self {
        let (mut problem, mut work) = (context.problem.clone(), 0);
        let (region, setting) = (
            Region::whole(&problem.parameters),
            (&mut problem, context.settings),
        );
        let room = (context.memory_limit, &mut work);
        let (start, bounds): (_, Box<dyn Bounds>) = match optimum {
            Optimum::HighestProbability(formula) => (
                [-1.0; 2],
                Box::new(HighestProbability::of_designs(
                    setting, formula, room, interrupt,
                )),
            ),
            Optimum::LeastCost => {
                let bounds = LeastCost::new(setting, room, interrupt);
                ([1.0, bounds.least(&region, &problem)], Box::new(bounds))
            }
        };
        Self::planted(context, (problem, work), bounds, (region, start))
    }
}

impl<B: Bounds + ?Sized> Tree<B> {
    /// Its first box comes with the sign of a loss, and with its own.
    pub(super) fn planted(
        context: Context,
        (problem, work): (Problem, u64),
        bounds: Box<B>,
        (region, [sign, loss]): (Region, [f64; 2]),
    ) -> Self {
        let whole = Branch {
            region,
            escape: Escape::NONE,
            loss,
            patience: LEAST_PATIENCE,
            suspect: 0,
            age: 0,
        };
        Self {
            problem,
            settings: context.settings.clone(),
            memory_limit: context.memory_limit,
            advice: Advice::default(),
            bounds,
            sign,
            open: [whole].into(),
            aside: f64::INFINITY,
            effort: Effort::new(work, 0, false),
            branches: 0,
        }
    }

    pub(super) fn context(&self) -> Context<'_> {
        Context {
            problem: &self.problem,
            settings: &self.settings,
            memory_limit: self.memory_limit,
        }
    }

    /// The box with the lowest bound.
    pub(super) fn top(&self) -> Option<&Branch> {
        self.open.peek()
    }

    /// Replaces that box by one that stands for it.
    pub(super) fn change_top(
        &mut self,
        change: impl FnOnce(&B, Branch, &mut Task) -> Branch,
        interrupt: Interrupt,
    ) {
        let Some(top) = self.open.peek().cloned() else {
            return;
        };
        let changed = self.run(|bounds, task| change(bounds, top, task), interrupt);
        self.open.pop();
        self.open.push(changed);
    }

    /// Does some work of the caller's with the bounds.
    pub(super) fn run<T>(
        &mut self,
        work: impl FnOnce(&B, &mut Task) -> T,
        interrupt: Interrupt,
    ) -> T {
        let mut task = self.task(f64::INFINITY, self.memory_limit / 2, interrupt);
        let (found, effort) = (work(&self.bounds, &mut task), task.effort);
        self.effort += effort;
        found
    }

    fn task<'a>(&'a self, wanted: f64, memory_limit: usize, interrupt: Interrupt<'a>) -> Task<'a> {
        Task {
            context: Context {
                memory_limit,
                ..self.context()
            },
            wanted,
            advice: self.advice,
            interrupt,
            effort: Effort::default(),
            aside: f64::INFINITY,
            designs: Vec::new(),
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
        let each = 2 * size_of::<Branch>() + size_of::<Interval>() * self.problem.parameters.len();
        let is_full =
            self.open.len() * each > self.memory_limit / 2 || self.certifiers_that_fit() == 0;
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
        self.memory_limit / 2 / (PLANNING_BYTES * self.problem.graph.len())
    }

    /// The middle of the box that might hold the best design.
    pub fn most_promising(&self) -> Option<Vec<f64>> {
        Some(self.open.peek()?.region.middle(&self.problem.parameters))
    }

    /// If every parameter is discrete: all designs in the boxes that may do better than `wanted`, the most promising first.
    /// No other does better than the bound that comes with them, nor than one of them by more than the probability.
    pub fn designs_beyond(&self, wanted: f64) -> (Vec<Vec<f64>>, f64, Mag) {
        let (mut designs, mut rest, mut escape) = (Vec::new(), self.aside, Mag::ZERO);
        for branch in self.open.clone().into_sorted_vec().into_iter().rev() {
            if branch.loss < self.sign * wanted {
                designs.extend(branch.region.designs(&self.problem.parameters));
                escape = escape.max(branch.escape.beside(1.0));
            } else {
                rest = rest.min(branch.loss);
            }
        }
        (designs, self.sign * rest, escape)
    }

    /// The design should be the best known, and the ranges where it does worst. Without an objective, `demand` is 0.
    pub fn anchor_at(&mut self, demand: usize, point: &[f64]) {
        self.bounds.anchor_at(demand, point, &self.problem);
    }

    /// Splits the most promising boxes, spending nothing on a bound beyond `wanted`. Returns the single
    /// designs that were set aside.
    pub fn refine(&mut self, wanted: f64, interrupt: Interrupt) -> Vec<Vec<f64>> {
        let (wanted, most) = (
            self.sign * wanted,
            self.bounds.round().min(1 + self.open.len() / 4),
        );
        let (mut parents, mut cutoff) = (Vec::new(), wanted);
        while parents.len() < most
            && let Some(top) = self.top_below(cutoff)
        {
            if parents.is_empty() && (top.loss + wanted).is_finite() {
                cutoff = top.loss.midpoint(wanted).next_up();
            }
            parents.extend(self.open.pop());
        }
        let at_once = 2 * parents.len().max(1) * self.bounds.cuts_tried();
        let mut total = self.task(wanted, self.memory_limit / (2 * at_once), interrupt);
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
        let (children, tasks): (Vec<_>, Vec<_>) = splits.into_iter().unzip();
        tasks.into_iter().for_each(|task| total.absorb(task));
        let Task {
            effort,
            aside,
            designs,
            ..
        } = total;
        for child in children.into_iter().flatten() {
            self.branches += 1;
            self.open.push(Branch {
                age: self.branches,
                ..child
            });
        }
        self.effort += effort;
        self.aside = self.aside.min(aside);
        designs
    }

    /// The halves that raise the bound the most.
    fn split(&self, parent: Branch, task: &mut Task, grain: usize) -> Vec<Branch> {
        if !parent.has_been_bounded() {
            return vec![self.bounds.bound(parent, task)];
        }
        let fresh = task.clone();
        let Some(parent) = self.bounds.contract(parent, task) else {
            return Vec::new();
        };
        let cuts = self.bounds.cuts(&parent.region, &self.problem);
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
        let halves = cuts.concat().into_par_iter().with_min_len(grain).map(half);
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
