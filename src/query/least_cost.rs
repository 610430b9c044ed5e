//! Bounds the cost of every design in a box that meets the demands.
//!
//! A box is ruled out if no design in it meets some demand, and set aside if all of them cost too much
//! to matter.

use std::sync::OnceLock;

use super::gaussian::Gaussian;
use super::region::{Region, halves};
use super::tree::{Bounds, Branch, Task};
use super::{Context, Designs, Formula, Question, Until};
use crate::distribution::Law;
use crate::model::Demand;
use crate::model::graph::Id;
use crate::numeric::Interval;

const MOST_PATIENCE: u64 = 400_000_000;
/// How finely a dear end is cut off a side, in halvings; and for how many parameters that pays.
const SHAVINGS: usize = 8;
const MOST_SHAVED: usize = 12;

pub struct LeastCost<'a> {
    context: Context<'a>,
    demands: &'a [Demand],
    /// By demand, made when first needed.
    gaussians: Vec<OnceLock<Gaussian<'a>>>,
    cost_nodes: Vec<Id>,
}

impl<'a> LeastCost<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let objective = context.problem.objective.as_ref().expect("it has a cost");
        Self {
            context,
            demands: &objective.demands,
            gaussians: objective.demands.iter().map(|_| OnceLock::new()).collect(),
            cost_nodes: context.problem.graph.reachable(&[objective.cost]),
        }
    }

    pub fn least(&self, region: &Region) -> f64 {
        let problem = self.context.problem;
        problem
            .graph
            .enclose(&self.cost_nodes, &region.sides(&problem.parameters))
            .lo
    }

    /// Sets aside the ends of sides that cost at least what is wanted.
    fn shave(&self, region: &mut Region, task: &mut Task) {
        let parameters = self
            .context
            .problem
            .parameters
            .iter()
            .enumerate()
            .take(MOST_SHAVED);
        for ((axis, parameter), end) in parameters.flat_map(|each| [(each, 0), (each, 1)]) {
            let mut doubtful = region.0[axis];
            for _ in 0..SHAVINGS {
                let Some(halves) = halves(doubtful, parameter) else {
                    break;
                };
                let cost = self.least(&region.with(axis, halves[end]));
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

impl Bounds for LeastCost<'_> {
    fn sides_tried(&self) -> usize {
        1
    }

    fn contract(&self, mut branch: Branch, task: &mut Task) -> Option<Branch> {
        self.shave(&mut branch.region, task);
        let is_single = branch
            .region
            .cuts(&self.context.problem.parameters, 1)
            .is_empty();
        let patience = if is_single {
            MOST_PATIENCE
        } else {
            branch.patience
        };
        let (count, interrupt, mut nearest) = (self.demands.len(), task.interrupt, 0.0);
        for place in (0..count)
            .cycle()
            .skip(branch.suspect)
            .take(count)
            .take_while(|_| !interrupt())
        {
            let (formula, level) = (Formula::Demand(place), self.demands[place].level);
            let gaussian =
                self.gaussians[place].get_or_init(|| Gaussian::new(self.context, formula));
            let index = gaussian.highest_index(&branch.region, task);
            task.effort.work += 20 * (SHAVINGS * self.cost_nodes.len()) as u64;
            (Law::normal().tails(index).above.lo <= level.most_violation.hi).then_some(())?;
            if gaussian.is_sharp(index) && !is_single {
                continue;
            }
            let question = Question {
                formula,
                designs: Designs::BestOf(branch.region.clone()),
                until: vec![Until::Decided(level)],
            };
            let mut inquiry = task.context.ask(question, interrupt);
            inquiry.pursue(3 * inquiry.effort().work + patience, interrupt, |_, _| true);
            task.effort += inquiry.effort();
            (inquiry.enclosure().meets(level) != Some(false)).then_some(())?;
            if !inquiry.is_over() {
                branch.patience = (2 * patience).min(MOST_PATIENCE);
            }
            let nearness = inquiry.enclosure().violation().hi / level.most_violation.hi;
            if nearness > nearest {
                (nearest, branch.suspect) = (nearness, place);
            }
        }
        Some(branch)
    }

    fn bound(&self, mut branch: Branch, _: &mut Task) -> Branch {
        branch.loss = branch.loss.max(self.least(&branch.region));
        branch
    }

    fn finish(&self, branch: Branch, task: &mut Task) -> Option<Branch> {
        task.aside = task.aside.min(self.least(&branch.region));
        task.designs
            .push(branch.region.middle(&self.context.problem.parameters));
        None
    }
}
