//! Bounds the cost of every design in a box that meets the demands.
//!
//! A box is ruled out if no design in it meets some demand, and set aside if all of them cost too much
//! to matter.

use super::ceiling::{Attempt, Ceiling, Pinned};
use super::gaussian::Gaussian;
use super::region::{Region, halves};
use super::tree::{Bounds, Branch, Task};
use super::{Formula, Until};
use crate::distribution::Law;
use crate::model::graph::Id;
use crate::model::{Problem, Reliability};
use crate::numeric::Interval;
use crate::proof::Interrupt;
use crate::proof::parametric::Escape;
use crate::strategy::Settings;

const MOST_PATIENCE: u64 = 400_000_000;
/// How finely a dear end is cut off a side, in halvings: of a lone parameter, and of one among several. And for how many
/// parameters that pays.
const SHAVINGS: [usize; 2] = [48, 8];
const MOST_SHAVED: usize = 12;
/// A difference that matters, as a share of a demand's rarer outcome.
const AIM: f64 = 1e-4;

pub struct LeastCost {
    demands: Vec<(Reliability, Gaussian, Ceiling)>,
    cost_nodes: Vec<Id>,
}

impl LeastCost {
    pub fn new(
        (problem, settings): (&mut Problem, &Settings),
        (memory_limit, work): (usize, &mut u64),
        interrupt: Interrupt,
    ) -> Self {
        let objective = problem.objective.clone().expect("it has a cost");
        let (whole, axes) = (
            Region::whole(&problem.parameters),
            0..problem.ranges().start,
        );
        // A demand that there is no time for rules nothing out.
        let places = (0..objective.demands.len()).take_while(|_| !interrupt());
        let demands = places.map(|place| {
            let formula = Formula::Demand(place);
            let ceiling = Ceiling::new(
                (problem, settings),
                (formula, false),
                (&whole, axes.clone()),
                (memory_limit, work),
                interrupt,
            );
            (
                objective.demands[place].level,
                Gaussian::new((problem, settings), formula),
                ceiling,
            )
        });
        Self {
            demands: demands.collect(),
            cost_nodes: problem.graph.reachable(&[objective.cost]),
        }
    }

    pub fn least(&self, region: &Region, problem: &Problem) -> f64 {
        (problem
            .graph
            .enclose(&self.cost_nodes, &region.sides(&problem.parameters)))
        .lo
    }

    /// Sets aside the ends of sides that cost at least what is wanted.
    fn shave(&self, region: &mut Region, task: &mut Task) {
        let problem = task.context.problem;
        let shavings = SHAVINGS[usize::from(region.open_axes(0..problem.ranges().start).len() > 1)];
        let parameters = problem
            .free_parameters()
            .iter()
            .enumerate()
            .take(MOST_SHAVED);
        for ((axis, parameter), end) in parameters.flat_map(|each| [(each, 0), (each, 1)]) {
            let mut doubtful = region.0[axis];
            for _ in 0..shavings {
                let Some(halves) = halves(doubtful, parameter) else {
                    break;
                };
                let cost = self.least(&region.with(axis, halves[end]), problem);
                let is_dear = cost >= task.wanted;
                doubtful = halves[end ^ usize::from(is_dear)];
                if is_dear {
                    let mut ends = region.0[axis].ends();
                    ends[end] = doubtful.ends()[end];
                    (task.aside, region.0[axis]) =
                        (task.aside.min(cost), Interval::new(ends[0], ends[1]));
                }
            }
        }
    }
}

impl Bounds for LeastCost {
    fn cuts_tried(&self) -> usize {
        1
    }

    fn cuts(&self, region: &Region, problem: &Problem) -> Vec<[Region; 2]> {
        let cuts = region
            .cuts(&problem.parameters, 0..problem.ranges().start, 1)
            .into_iter();
        cuts.map(|(axis, sides)| sides.map(|side| region.with(axis, side)))
            .collect()
    }

    fn anchor_at(&mut self, demand: usize, point: &[f64], problem: &Problem) {
        if let Some((.., ceiling)) = self.demands.get_mut(demand) {
            ceiling.note_scenario(point, problem);
        }
    }

    fn contract(&self, mut branch: Branch, task: &mut Task) -> Option<Branch> {
        self.shave(&mut branch.region, task);
        let (problem, interrupt) = (task.context.problem, task.interrupt);
        let is_single = self.cuts(&branch.region, problem).is_empty();
        let patience = if is_single {
            MOST_PATIENCE
        } else {
            branch.patience.max(task.advice.patience)
        };
        let (count, mut nearest) = (self.demands.len(), 0.0);
        let places = (0..count).cycle().skip(branch.suspect).take(count);
        for place in places.take_while(|_| !interrupt()) {
            let (level, gaussian, ceiling) = &self.demands[place];
            task.effort.work += 20 * (SHAVINGS[1] * self.cost_nodes.len()) as u64;
            for region in ceiling.scenarios(&branch.region, problem) {
                let index = gaussian.highest_index(&region, task);
                (Law::normal().tails(index).above.lo <= level.most_violation.hi).then_some(())?;
                let attempt = Attempt {
                    until: Until::Decided(*level),
                    patience,
                    aim: AIM * level.rarer(),
                };
                let pinned = ceiling.pin(
                    Pinned {
                        region,
                        escape: Escape::NONE,
                    },
                    attempt.aim,
                    task,
                );
                let is_point = pinned
                    .region
                    .open_axes(ceiling.monotone.axes.clone())
                    .is_empty();
                if gaussian.is_sharp(index) && !is_single && !is_point {
                    continue;
                }
                let bound = ceiling.bound(&pinned, attempt, task);
                (bound.enclosure.meets(*level) != Some(false)).then_some(())?;
                if bound.needed.is_none() {
                    branch.patience = (2 * patience).min(MOST_PATIENCE);
                }
                let nearness = bound.enclosure.violation().hi / level.most_violation.hi;
                if nearness > nearest {
                    (nearest, branch.suspect) = (nearness, place);
                }
            }
        }
        Some(branch)
    }

    fn bound(&self, mut branch: Branch, task: &mut Task) -> Branch {
        branch.loss = branch
            .loss
            .max(self.least(&branch.region, task.context.problem));
        branch
    }

    fn finish(&self, branch: Branch, task: &mut Task) -> Option<Branch> {
        let problem = task.context.problem;
        task.aside = task.aside.min(self.least(&branch.region, problem));
        task.designs.push(branch.region.middle(&problem.parameters));
        None
    }
}
