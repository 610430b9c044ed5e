//! Where a trial starts. Trials take turns at three ways, since each finds peaks that the others
//! miss, and those of one way share out what the formula itself suggests.

use rand::seq::SliceRandom;

use super::bfgs::{Bfgs, PATIENCE, Stop};
use super::descent::Descent;
use super::{Interrupt, Search};
use crate::tape::{BATCH, SampleEvaluator, Waking, sum_lanes};

const WAYS: usize = 3;
/// A trial that screens its start takes the best of this many.
const SCREENED: usize = 96;
/// The most branches of one `or`, or dormant terms, that a single trial looks into.
const MOST_HINTS: usize = 8;

impl Search<'_> {
    /// A start that is off any plateau, if descent can get it there.
    pub(super) fn start(&self, trial: usize, descent: &mut Descent) -> Vec<f64> {
        let interrupt = descent.interrupt;
        let spread = |number: usize| {
            let number = (trial * SCREENED + number) as u32;
            let fractions = self.sampler.start(number, self.problem.parameters.len());
            self.space.spread_point(trial, &fractions)
        };
        let screened = (0..SCREENED).map(spread);
        let mut point = match trial % WAYS {
            _ if trial == 0 => self.first_point(),
            0 => descent.best_of(screened),
            1 => {
                let count = self.share_of(descent.most_branches()).max(1);
                let along = |number: usize| {
                    let turn = trial / WAYS * count + number;
                    descent.along_branches(spread(number), |or, width| self.branch(or, width, turn))
                };
                let numbers = (0..count).take_while(|&number| number == 0 || !interrupt());
                let ends: Vec<_> = numbers.map(along).collect();
                descent.best_of(ends.into_iter())
            }
            _ => {
                let dormant = self.tape.dormant_steps();
                let count = self.share_of(dormant.len());
                let own = dormant.iter().skip(trial / WAYS).step_by(self.turns());
                let woken = own.take(count).zip(screened.clone());
                let woken = woken.map(|(&term, start)| self.woken(term, start, interrupt));
                descent.best_of(screened.chain(woken))
            }
        };
        if !trial.is_multiple_of(WAYS) || descent.is_on_plateau(&point) {
            descent.run(&mut point);
        }
        point
    }

    /// How many trials each way gets.
    fn turns(&self) -> usize {
        (self.problem.options.aloe.trials / WAYS).max(1)
    }

    fn share_of(&self, hints: usize) -> usize {
        hints.div_ceil(self.turns()).min(MOST_HINTS)
    }

    /// Deals the branches of an `or` like cards, so that none comes twice before all have come.
    fn branch(&self, or: usize, width: usize, turn: usize) -> usize {
        let mut deck: Vec<usize> = (0..width).collect();
        deck.shuffle(&mut self.rng(!(or << 16 ^ (turn / width))));
        deck[turn % width]
    }

    /// Moves to where a dormant term has most effect, such as the top of a narrow bell.
    fn woken(
        &self,
        (step, waking): (usize, Waking),
        mut point: Vec<f64>,
        interrupt: Interrupt,
    ) -> Vec<f64> {
        let tape = self.tape.up_to(step);
        let mut evaluator = SampleEvaluator::new(&tape);
        let stop = Stop {
            evaluations: 30 + 3 * point.len(),
            gain: 1e-6,
            relative: true,
            patience: PATIENCE,
            good_enough: f64::MIN,
            interrupt,
        };
        let span = |(axis, &value)| self.space.span(axis, value);
        let units = point.iter().enumerate().map(span).collect();
        Bfgs::new(&self.space, units).run(&mut point, &stop, |point, gradient| {
            evaluator.set_parameters(point);
            evaluator.run(self.pilot());
            let values = evaluator.value(0);
            let signs = match waking {
                Waking::Rise => [-1.0; BATCH],
                Waking::Fall => [1.0; BATCH],
                Waking::Vanish => values.map(f64::signum),
            };
            evaluator.add_gradient(&[signs], gradient.sum);
            sum_lanes(|lane| signs[lane] * values[lane])
        });
        point
    }
}
