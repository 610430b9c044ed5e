//! A slope on plateaus. Where every sample fails ALOE sees no gradient, but how far the samples
//! are from succeeding still has one.

use super::bfgs::{Bfgs, PATIENCE, Stop};
use super::blend::{Blender, Shortfall};
use super::scales::Scales;
use super::{Interrupt, Search};
use crate::tape::{BATCH, Batch, sum_lanes};

/// For each round: the margin sought, in spreads, and how much more a wall counts than chance.
const ROUNDS: [(f64, f64); 5] = [
    (1.0, 3.0),
    (0.5, 30.0),
    (0.25, 1e3),
    (0.1, 1e5),
    (0.01, 1e8),
];

/// Lowest for the design at which the most samples succeed, or else fall least short.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    failures: u32,
    /// It is never negative, so its bits are in its order.
    shortfall: u64,
}

pub struct Descent<'a> {
    search: &'a Search<'a>,
    blender: Blender<'a>,
    samples: Vec<Batch>,
    pub interrupt: Interrupt<'a>,
}

impl<'a> Descent<'a> {
    pub fn new(search: &'a Search, stream: usize, interrupt: Interrupt<'a>) -> Self {
        Self {
            search,
            blender: Blender::new(&search.tape),
            samples: search.sampler.even_batch(stream, 0),
            interrupt,
        }
    }

    pub fn scales(&mut self, point: &[f64]) -> Scales {
        let evaluator = &mut self.blender.evaluator;
        Scales::measure(self.search, evaluator, &self.samples, point, self.interrupt)
    }

    pub fn is_on_plateau(&mut self, point: &[f64]) -> bool {
        self.failures(point) == BATCH as u32
    }

    /// How far a design is from success, in its own units.
    pub fn shortfall(&mut self, point: &[f64]) -> f64 {
        self.measure_in_units_at(point);
        self.blender.evaluator.set_parameters(point);
        mean(self.blender.run(&Shortfall(0.0), &self.samples))
    }

    /// In the units last measured.
    pub fn score(&mut self, point: &[f64]) -> Score {
        let failures = self.failures(point);
        self.score_of_last_run(failures)
    }

    /// The start with the best score.
    pub fn best_of(&mut self, starts: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
        let mut starts = starts.peekable();
        let mut best = starts.next().expect("there is a start");
        if starts.peek().is_none() {
            return best;
        }
        self.measure_in_units_at(&best);
        let (mut least, interrupt) = (self.score(&best), self.interrupt);
        for start in starts.take_while(|_| !interrupt()) {
            let failures = self.failures(&start);
            if failures <= least.failures {
                let score = self.score_of_last_run(failures);
                if score < least {
                    (best, least) = (start, score);
                }
            }
        }
        best
    }

    /// The number of branches of the widest `or`.
    pub fn most_branches(&self) -> usize {
        let ors = self.blender.junctions.iter().filter(|each| each.is_any);
        ors.map(|or| or.inputs.len()).max().unwrap_or(0)
    }

    /// Descends along one branch of each `or`, since otherwise the nearest always wins, and a
    /// narrow peak beside a wide one is seldom nearest. `choose` takes its number and its width.
    pub fn along_branches(
        &mut self,
        mut point: Vec<f64>,
        choose: impl Fn(usize, usize) -> usize,
    ) -> Vec<f64> {
        let whole = self.blender.junctions.clone();
        for (number, or) in self.blender.junctions.iter_mut().enumerate() {
            if or.is_any && !or.inputs.is_empty() {
                or.inputs = vec![or.inputs[choose(number, or.inputs.len())]].into();
            }
        }
        if self.blender.junctions != whole {
            self.run(&mut point);
        }
        self.blender.junctions = whole;
        point
    }

    /// Sharpens the margin, round by round, until some samples succeed.
    pub fn run(&mut self, point: &mut Vec<f64>) {
        for (round, (margin, stiffness)) in ROUNDS.into_iter().enumerate() {
            let mut scales = self.scales(point);
            let comparisons = &self.search.tape.comparisons;
            for wall in comparisons.iter().filter(|each| !each.is_random) {
                scales.spreads[wall.id] /= stiffness;
            }
            self.blender.set_spreads(&scales.spreads);
            let stop = Stop {
                evaluations: 40 + 4 * point.len(),
                gain: 1e-3,
                relative: true,
                patience: PATIENCE,
                good_enough: 1e-4 * margin * margin,
                interrupt: self.interrupt,
            };
            let mut bfgs = Bfgs::new(&self.search.space, scales.reaches);
            let left = bfgs.run(point, &stop, |point, gradient| {
                let blender = &mut self.blender;
                blender.evaluator.set_parameters(point);
                let shortfall = mean(blender.run_with_slopes(&Shortfall(margin), &self.samples));
                if shortfall <= gradient.wanted_up_to {
                    blender.add_gradient(&[1.0 / BATCH as f64; BATCH], gradient.sum);
                }
                shortfall
            });
            let is_settled = round > 0 || left <= stop.good_enough;
            if (self.interrupt)() || (is_settled && !self.is_on_plateau(point)) {
                break;
            }
        }
    }

    pub fn measure_in_units_at(&mut self, point: &[f64]) {
        let spreads = self.scales(point).spreads;
        self.blender.set_spreads(&spreads);
    }

    fn score_of_last_run(&mut self, failures: u32) -> Score {
        let shortfall = mean(self.blender.blend_last_run(&Shortfall(1.0)));
        Score {
            failures,
            shortfall: shortfall.to_bits(),
        }
    }

    fn failures(&mut self, point: &[f64]) -> u32 {
        self.blender.evaluator.set_parameters(point);
        self.blender.evaluator.run(&self.samples);
        self.blender.evaluator.holds().count_zeros()
    }
}

fn mean(values: &Batch) -> f64 {
    sum_lanes(|lane| values[lane]) / BATCH as f64
}
