//! A slope on plateaus. Where every sample fails ALOE sees no gradient, but how far the samples
//! are from succeeding still has one.

use rand::{Rng, RngExt};

use super::blend::{Blender, Junction, Shortfall};
use super::minimise::{Minimiser, PATIENCE, Stop};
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

pub struct Descent<'a> {
    search: &'a Search<'a>,
    blender: Blender<'a>,
    samples: Vec<Batch>,
    interrupt: Interrupt<'a>,
}

impl<'a> Descent<'a> {
    pub fn new(search: &'a Search, stream: usize, interrupt: Interrupt<'a>) -> Self {
        let samples = search.sampler.even_batch(stream, 0);
        Self {
            search,
            blender: Blender::new(&search.tape),
            samples,
            interrupt,
        }
    }

    pub fn scales(&mut self, point: &[f64]) -> Scales {
        let Search { tape, space, .. } = self.search;
        Scales::measure(
            tape,
            &mut self.blender.evaluator,
            &self.samples,
            space,
            point,
        )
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

    /// The start at which the most samples succeed, or else fall least short.
    pub fn best_of(&mut self, mut starts: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
        let first = starts.next().expect("there is a start");
        self.measure_in_units_at(&first);
        let interrupt = self.interrupt;
        let (mut best, mut least) = (first.clone(), (u32::MAX, 0.0));
        for start in std::iter::once(first).chain(starts.take_while(|_| !interrupt())) {
            let failures = self.failures(&start);
            if failures <= least.0 {
                let shortfall = mean(self.blender.blend_last_run(&Shortfall(1.0)));
                if (failures, shortfall) < least {
                    (best, least) = (start, (failures, shortfall));
                }
            }
        }
        best
    }

    /// Descends with one branch of each `or` chosen at random, since otherwise the nearest always
    /// wins, and a narrow peak beside a wide one is seldom nearest.
    pub fn along_random_branches(&mut self, mut point: Vec<f64>, rng: &mut impl Rng) -> Vec<f64> {
        let whole = self.blender.junctions.clone();
        for Junction { is_any, inputs, .. } in &mut self.blender.junctions {
            if *is_any && !inputs.is_empty() {
                *inputs = vec![inputs[rng.random_range(0..inputs.len())]].into();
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
            let Scales {
                mut spreads,
                reaches,
            } = self.scales(point);
            for wall in self
                .search
                .tape
                .comparisons
                .iter()
                .filter(|each| !each.is_random)
            {
                spreads[wall.id] /= stiffness;
            }
            self.blender.set_spreads(&spreads);
            let stop = Stop {
                evaluations: 40 + 4 * point.len(),
                gain: 1e-3,
                relative: true,
                patience: PATIENCE,
                good_enough: 1e-4 * margin * margin,
                interrupt: self.interrupt,
            };
            let mut minimiser = Minimiser::new(&self.search.space, reaches);
            let left = minimiser.run(point, &stop, |point, gradient| {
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

    fn measure_in_units_at(&mut self, point: &[f64]) {
        let spreads = self.scales(point).spreads;
        self.blender.set_spreads(&spreads);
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
