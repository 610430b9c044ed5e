//! Bounds one box of parameters. The question is when more work on it gains less than splitting
//! it would.

use std::cmp::Ordering;

use super::gaussian::Gaussian;
use super::region::Region;
use crate::distribution::Law;
use crate::model::Problem;
use crate::proof::{Certifier, Effort, Interrupt, Mode};
use crate::strategy::Settings;

pub const LEAST_PATIENCE: u64 = 200_000;
const MOST_PATIENCE: u64 = 200_000_000;
/// A split has clearly paid if it removes this share of what still has to go.
const CLEAR_GAIN: f64 = 0.15;
/// Work ends once all the work in the world could remove no more than this share.
const LEFT_TO_GAIN: f64 = 0.25;
/// What planning a certifier takes, for each node of the problem.
const PLANNING_BYTES: usize = 1000;

pub fn certifiers_that_fit(problem: &Problem, memory_limit: usize) -> usize {
    memory_limit / 2 / (PLANNING_BYTES * problem.graph.len())
}

#[derive(Clone)]
pub struct Branch {
    pub region: Region,
    /// No design in the box has a higher probability.
    pub upper: f64,
    /// The most work that each of its halves gets. Zero if nothing more can be done with it.
    pub patience: u64,
    /// Breaks ties in favour of older boxes, so that all of the domain gets its turn.
    pub age: u64,
}

pub struct Bounder<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub gaussian: &'a Gaussian<'a>,
    /// A bound this low is as good as any lower.
    pub wanted: f64,
    pub memory_limit: usize,
    pub interrupt: Interrupt<'a>,
}

impl Bounder<'_> {
    /// For a box that cannot be cut.
    pub fn again(&self, branch: &Branch) -> (Branch, Effort) {
        let patient = Branch {
            patience: MOST_PATIENCE,
            ..branch.clone()
        };
        let (mut again, effort) = self.certified(branch.region.clone(), &patient, 1e-3);
        // A design that is too good to discard still bounds the maximum by its own probability.
        again.patience *= u64::from((self.interrupt)());
        (again, effort)
    }

    pub fn bound(&self, region: Region, parent: &Branch) -> (Branch, Effort) {
        let mut branch = Branch { region, ..*parent };
        if (self.interrupt)() {
            return (branch, Effort::default());
        }
        let index = self.gaussian.highest_index(
            &branch.region.sides(&self.problem.parameters),
            self.interrupt,
        );
        branch.upper = branch.upper.min(Law::normal().tails(index).below.hi);
        let mut effort = Effort::default();
        effort.work = self.gaussian.work();
        if branch.upper > self.wanted && !self.gaussian.is_sharp(index) {
            let spent;
            (branch, spent) = self.certified(branch.region.clone(), &branch, LEFT_TO_GAIN);
            effort += spent;
        }
        (branch, effort)
    }

    fn certified(&self, region: Region, parent: &Branch, left_to_gain: f64) -> (Branch, Effort) {
        let parameters = region.constants(&self.problem.parameters);
        let mut certifier = Certifier::new(
            self.problem,
            &parameters,
            (Mode::UpperBound, self.settings),
            self.memory_limit,
            self.interrupt,
        );
        let planning = certifier.effort().work;
        let (upper, is_over) = loop {
            let enclosure = certifier.enclosure();
            let upper = enclosure.probability().hi;
            let is_over = upper <= self.wanted
                || enclosure.width() <= left_to_gain * (upper - self.wanted)
                || certifier.halt().is_some()
                || (self.interrupt)();
            if is_over || certifier.effort().work >= 3 * planning + parent.patience {
                break (upper.min(parent.upper), is_over);
            }
            certifier.refine(self.interrupt);
        };
        // Where splitting gained little, the certifier may be what holds the bound up.
        let patience = if is_over {
            2 * (certifier.effort().work - planning)
        } else if parent.upper - upper < CLEAR_GAIN * (parent.upper - self.wanted) {
            parent.patience + parent.patience / 2
        } else {
            parent.patience
        };
        let patience = patience.clamp(LEAST_PATIENCE, MOST_PATIENCE);
        (
            Branch {
                region,
                upper,
                patience,
                age: 0,
            },
            certifier.effort(),
        )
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
