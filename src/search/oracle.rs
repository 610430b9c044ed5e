//! The paper's oracles: a sampled violation rate, and its smoothed finite-difference gradient.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::Interrupt;
use super::sampler::Sampler;
use crate::model::AloeOptions;
use crate::tape::{BATCH, Batch, SampleEvaluator, Tape};

/// Common samples are stored, up to this many batches over all variables.
const MOST_STORED: usize = 1 << 14;

pub struct Oracle<'a> {
    evaluator: SampleEvaluator<'a>,
    sampler: &'a Sampler<'a>,
    source: Source,
    samples: usize,
}

enum Source {
    Fresh(Pcg64Mcg, Vec<Batch>),
    Common(Vec<Vec<Batch>>),
}

impl<'a> Oracle<'a> {
    /// Every call draws its own samples, as the paper has it.
    pub fn fresh(tape: &'a Tape, sampler: &'a Sampler, samples: usize, rng: Pcg64Mcg) -> Self {
        Self::new(tape, sampler, samples, Source::Fresh(rng, Vec::new()))
    }

    /// Every call uses the same evenly spread samples, so differences carry no sampling noise.
    pub fn common(tape: &'a Tape, sampler: &'a Sampler, samples: usize, stream: usize) -> Self {
        let first = sampler.even_batch(stream, 0);
        let samples = samples.min(BATCH * (MOST_STORED / first.len().max(1)).max(1));
        let rest = (1..samples.div_ceil(BATCH)).map(|batch| sampler.even_batch(stream, batch));
        let source = Source::Common(std::iter::once(first).chain(rest).collect());
        Self::new(tape, sampler, samples, source)
    }

    fn new(tape: &'a Tape, sampler: &'a Sampler, samples: usize, source: Source) -> Self {
        Self {
            evaluator: SampleEvaluator::new(tape),
            sampler,
            source,
            samples,
        }
    }

    /// The zeroth-order oracle: the share of samples on which the constraint fails.
    pub fn loss(&mut self, point: &[f64]) -> f64 {
        self.evaluator.set_parameters(point);
        let mut failures = 0;
        for batch in 0..self.samples.div_ceil(BATCH) {
            self.evaluator.run(match &mut self.source {
                Source::Common(batches) => &batches[batch],
                Source::Fresh(rng, samples) => {
                    self.sampler.draw(samples, rng);
                    samples
                }
            });
            let unused = BATCH.saturating_sub(self.samples - batch * BATCH);
            failures += (!self.evaluator.holds() << unused).count_ones();
        }
        f64::from(failures) / self.samples as f64
    }

    /// The first-order oracle, with each parameter measured in its unit.
    pub fn gradient(
        &mut self,
        point: &[f64],
        units: &[f64],
        options: &AloeOptions,
        rng: &mut impl Rng,
        interrupt: Interrupt,
    ) -> Vec<f64> {
        let here = self.loss(point);
        let mut gradient = vec![0.0; point.len()];
        let (mut direction, mut probe) = (gradient.clone(), gradient.clone());
        for _ in (0..options.directions).take_while(|_| !interrupt()) {
            for axis in 0..point.len() {
                direction[axis] = rng.sample(StandardNormal);
                probe[axis] = point[axis] + options.smoothing * units[axis] * direction[axis];
            }
            let slope = (self.loss(&probe) - here) / options.smoothing / options.directions as f64;
            for (sum, part) in gradient.iter_mut().zip(&direction) {
                *sum += slope * part;
            }
        }
        gradient
    }
}
