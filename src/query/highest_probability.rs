//! Bounds the probability of every design in a box. The question is when more work on that gains less
//! than splitting the box would.

use super::gaussian::Gaussian;
use super::tree::{Bounds, Branch, LEAST_PATIENCE, Task};
use super::{Context, Designs, Formula, Question, Until};
use crate::distribution::Law;

const MOST_PATIENCE: u64 = 200_000_000;
/// A split has clearly paid if it removes this share of what still has to go.
const CLEAR_GAIN: f64 = 0.15;
/// Work ends once all the work in the world could remove no more than this share.
const LEFT_TO_GAIN: f64 = 0.25;

pub struct HighestProbability<'a> {
    formula: Formula,
    gaussian: Gaussian<'a>,
}

impl<'a> HighestProbability<'a> {
    pub fn new(context: Context<'a>, formula: Formula) -> Self {
        Self {
            formula,
            gaussian: Gaussian::new(context, formula),
        }
    }

    fn certified(&self, mut branch: Branch, share: f64, task: &mut Task) -> Branch {
        let (wanted, before) = (-task.wanted, -branch.loss);
        let question = Question {
            formula: self.formula,
            designs: Designs::BestOf(branch.region.clone()),
            until: vec![Until::Below { wanted, share }],
        };
        let mut inquiry = task.context.ask(question, task.interrupt);
        let planning = inquiry.effort().work;
        inquiry.pursue(3 * planning + branch.patience, task.interrupt, |_, _| true);
        task.effort += inquiry.effort();
        let upper = before.min(inquiry.enclosure().probability().hi);
        // Where splitting gained little, the certifier may be what holds the bound up.
        if inquiry.is_over() {
            branch.patience = 2 * (inquiry.effort().work - planning);
        } else if before - upper < CLEAR_GAIN * (before - wanted) {
            branch.patience += branch.patience / 2;
        }
        (branch.loss, branch.patience) =
            (-upper, branch.patience.clamp(LEAST_PATIENCE, MOST_PATIENCE));
        branch
    }
}

impl Bounds for HighestProbability<'_> {
    fn sides_tried(&self) -> usize {
        3
    }

    fn anchor_at(&mut self, design: &[f64]) {
        self.gaussian.anchor_at(design);
    }

    fn bound(&self, mut branch: Branch, task: &mut Task) -> Branch {
        if (task.interrupt)() {
            return branch;
        }
        let index = self.gaussian.highest_index(&branch.region, task);
        branch.loss = branch.loss.max(-Law::normal().tails(index).below.hi);
        if branch.loss >= task.wanted || self.gaussian.is_sharp(index) {
            return branch;
        }
        self.certified(branch, LEFT_TO_GAIN, task)
    }

    /// A design that is too good to discard still bounds the maximum by its own probability.
    fn finish(&self, mut branch: Branch, task: &mut Task) -> Option<Branch> {
        branch.patience = MOST_PATIENCE;
        branch = self.certified(branch, 1e-3, task);
        branch.patience *= u64::from((task.interrupt)());
        Some(branch)
    }
}
