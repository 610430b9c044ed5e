//! A lower bound on the cost of every design that meets the demands.
//!
//! A box is dropped if no design in it meets some demand, and set aside if all of them cost too
//! much to matter. The least cost among the rest and those set aside is the bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::bound::{LEAST_PATIENCE, certifiers_that_fit};
use super::gaussian::Gaussian;
use super::region::{Region, halves};
use crate::distribution::Law;
use crate::model::graph::Id;
use crate::model::{Demand, Objective, Problem};
use crate::numeric::Interval;
use crate::proof::{Certifier, Effort, Halt, Interrupt, Mode};
use crate::strategy::Settings;

/// The most boxes in one round.
const ROUND: usize = 16;
const MOST_PATIENCE: u64 = 400_000_000;
/// How finely a dear end is cut off a side, in halvings; and for how many parameters that pays.
const SHAVINGS: usize = 8;
const MOST_SHAVED: usize = 12;

struct Branch {
    region: Region,
    /// No design in the box costs less.
    cost: f64,
    /// The most work on each demand.
    patience: u64,
    /// The demand that came nearest to dropping its parent.
    suspect: usize,
}

pub struct CostTree<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    demands: &'a [Demand],
    /// By demand, made when first needed.
    gaussians: Vec<OnceLock<Gaussian<'a>>>,
    cost_nodes: Vec<Id>,
    open: BinaryHeap<Branch>,
    /// The least cost among the boxes that were set aside.
    aside: f64,
    memory_limit: usize,
    effort: Effort,
}

impl<'a> CostTree<'a> {
    pub fn new(
        problem: &'a Problem,
        objective: &'a Objective,
        settings: &'a Settings,
        memory_limit: usize,
    ) -> Self {
        let mut tree = Self {
            problem,
            settings,
            demands: &objective.demands,
            gaussians: objective.demands.iter().map(|_| OnceLock::new()).collect(),
            cost_nodes: problem.graph.reachable(&[objective.cost]),
            open: BinaryHeap::new(),
            aside: f64::INFINITY,
            memory_limit,
            effort: Effort::default(),
        };
        let region = Region::whole(&problem.parameters);
        tree.open.push(Branch {
            cost: tree.cost(&region),
            region,
            patience: LEAST_PATIENCE,
            suspect: 0,
        });
        tree
    }

    /// No design that meets the demands costs less. Infinite if there is no such design.
    pub fn floor(&self) -> f64 {
        self.open
            .peek()
            .map_or(self.aside, |top| top.cost.min(self.aside))
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// Why no round can raise the floor any further towards `wanted`.
    pub fn halt(&self, wanted: f64) -> Option<Halt> {
        let each = 2 * size_of::<Branch>() + size_of::<Interval>() * self.problem.parameters.len();
        if self.open.peek().is_none_or(|top| top.cost >= wanted) {
            return Some(Halt::Stalled);
        }
        let is_full = self.open.len() * each > self.memory_limit / 2
            || certifiers_that_fit(self.problem, self.memory_limit) == 0;
        is_full.then_some(Halt::MemoryLimit)
    }

    /// The middle of the cheapest box that is left.
    pub fn most_promising(&self) -> Option<Vec<f64>> {
        Some(self.open.peek()?.region.middle(&self.problem.parameters))
    }

    /// Works on the cheapest boxes. Returns the single designs among them that could not be dropped.
    pub fn refine(&mut self, wanted: f64, interrupt: Interrupt) -> Vec<Vec<f64>> {
        let most = ROUND
            .min(1 + self.open.len() / 2)
            .min(certifiers_that_fit(self.problem, self.memory_limit));
        let mut branches = Vec::new();
        while branches.len() < most && self.open.peek().is_some_and(|top| top.cost < wanted) {
            branches.extend(self.open.pop());
        }
        let examine = |mut branch: Branch| {
            let (aside, mut effort) = (self.shave(&mut branch.region, wanted), Effort::default());
            let is_dropped = self.is_ruled_out(&mut branch, &mut effort, interrupt);
            ((!is_dropped).then_some(branch), aside, effort)
        };
        let examined: Vec<_> = branches
            .into_par_iter()
            .with_max_len(1)
            .map(examine)
            .collect();
        let mut designs = Vec::new();
        for (branch, aside, effort) in examined {
            self.effort += effort;
            self.aside = self.aside.min(aside);
            let Some(branch) = branch else { continue };
            let Some((axis, sides)) = branch.region.cuts(&self.problem.parameters, 1).pop() else {
                self.aside = self.aside.min(self.cost(&branch.region));
                designs.push(branch.region.middle(&self.problem.parameters));
                continue;
            };
            for region in sides.map(|side| branch.region.with(axis, side)) {
                self.open.push(Branch {
                    cost: self.cost(&region).max(branch.cost),
                    region,
                    ..branch
                });
            }
        }
        designs
    }

    fn cost(&self, region: &Region) -> f64 {
        self.problem
            .graph
            .enclose(&self.cost_nodes, &region.sides(&self.problem.parameters))
            .lo
    }

    /// Cuts off the ends of sides that cost at least `wanted`, and returns their least cost.
    fn shave(&self, region: &mut Region, wanted: f64) -> f64 {
        let mut least = f64::INFINITY;
        let parameters = self.problem.parameters.iter().enumerate().take(MOST_SHAVED);
        for ((axis, parameter), end) in parameters.flat_map(|each| [(each, 0), (each, 1)]) {
            let mut doubtful = region.0[axis];
            for _ in 0..SHAVINGS {
                let Some(halves) = halves(doubtful, parameter) else {
                    break;
                };
                let cost = self.cost(&region.with(axis, halves[end]));
                let is_dear = cost >= wanted;
                doubtful = halves[end ^ usize::from(is_dear)];
                if is_dear {
                    let mut ends = region.0[axis].ends();
                    ends[end] = doubtful.ends()[end];
                    (least, region.0[axis]) = (least.min(cost), Interval::new(ends[0], ends[1]));
                }
            }
        }
        least
    }

    fn is_ruled_out(&self, branch: &mut Branch, effort: &mut Effort, interrupt: Interrupt) -> bool {
        let parameters = &self.problem.parameters;
        let (sides, constants) = (
            branch.region.sides(parameters),
            branch.region.constants(parameters),
        );
        let is_single = branch.region.cuts(parameters, 1).is_empty();
        let (patience, mut nearest) = (
            if is_single {
                MOST_PATIENCE
            } else {
                branch.patience
            },
            0.0,
        );
        let mut is_undecided = false;
        let order = (0..self.demands.len())
            .cycle()
            .skip(branch.suspect)
            .take(self.demands.len());
        for place in order.take_while(|_| !interrupt()) {
            let demand = &self.demands[place];
            let gaussian = self.gaussians[place]
                .get_or_init(|| Gaussian::new(self.problem, demand.formula, self.settings));
            let allowed = demand.most_violation.hi;
            let index = gaussian.highest_index(&sides, interrupt);
            effort.work += gaussian.work() + 20 * (SHAVINGS * self.cost_nodes.len()) as u64;
            if Law::normal().tails(index).above.lo > allowed {
                return true;
            }
            if gaussian.is_sharp(index) && !is_single {
                continue;
            }
            let memory_limit = self.memory_limit / (2 * ROUND);
            let mut certifier = Certifier::of(
                (self.problem, demand.formula),
                &constants,
                (Mode::UpperBound, self.settings),
                memory_limit,
                interrupt,
            );
            let planning = certifier.effort().work;
            while certifier.enclosure().meets(demand).is_none()
                && certifier.halt().is_none()
                && !interrupt()
            {
                if certifier.effort().work > 3 * planning + patience {
                    is_undecided = true;
                    break;
                }
                certifier.refine(interrupt);
            }
            *effort += certifier.effort();
            if certifier.enclosure().meets(demand) == Some(false) {
                return true;
            }
            let nearness = certifier.enclosure().violation().hi / allowed;
            if nearness > nearest {
                (nearest, branch.suspect) = (nearness, place);
            }
        }
        if is_undecided {
            branch.patience = (2 * branch.patience).min(MOST_PATIENCE);
        }
        false
    }
}

impl Ord for Branch {
    fn cmp(&self, other: &Self) -> Ordering {
        other.cost.total_cmp(&self.cost)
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
