//! Each rule alone, on one box.

mod curves;
mod planes;
mod slices;
mod subdivision;

use super::{Factor, Marginals, Patch, Rule, columns, cuts};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::proof::Effort;
use crate::strategy::Settings;
use crate::tape::tests::formulas::problem;
use crate::tape::{ModelEvaluator, Tape};

const RULES: [&dyn Rule; 2] = [&columns::Columns, &cuts::Cuts];

/// A formula, with all that the rules need to work on it.
pub struct Subject {
    factor: Factor,
    laws: Vec<Law>,
    marginals: Marginals,
}

impl Subject {
    pub fn new(laws: &[&str], formula: &str) -> Self {
        let problem = problem(laws, formula);
        Self {
            factor: Factor::new(Tape::compile(&problem.graph, problem.constraint)),
            laws: problem.laws(),
            marginals: Marginals::default(),
        }
    }

    /// Works on a box in the standard variables.
    pub fn on<T>(
        &mut self,
        sides: &[Interval],
        order: usize,
        work: impl FnOnce(&mut Patch) -> T,
    ) -> T {
        let mut models = ModelEvaluator::default();
        models.run(&self.factor.tape, sides, order);
        work(&mut Patch {
            factor: &self.factor,
            models: &models,
            order,
            sides,
            laws: &self.laws,
            marginals: &mut self.marginals,
            settings: &Settings::default(),
            effort: &mut Effort::default(),
        })
    }

    /// What each rule says of a box.
    fn shares(&mut self, sides: &[Interval], order: usize) -> [Interval; RULES.len()] {
        self.on(sides, order, |patch| {
            RULES.map(|rule| {
                rule.apply(patch)
                    .map_or(Interval::UNIT, |found| found.share)
            })
        })
    }
}

/// Counts the answers that say something, so that a rule cannot pass by knowing nothing.
#[derive(Default)]
struct Tally([u64; RULES.len()]);

impl Tally {
    fn add(&mut self, shares: [Interval; RULES.len()]) {
        for (count, share) in self.0.iter_mut().zip(shares) {
            *count += u64::from(share.width() < 0.05 && share.lo > 0.01 && share.hi < 0.99);
        }
    }

    #[track_caller]
    fn assert_each_reached(&self, least: u64) {
        assert!(self.0.iter().all(|&count| count >= least), "{:?}", self.0);
    }
}
