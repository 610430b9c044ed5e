//! Draws of the random variables: independent ones, and evenly spread ones from Sobol's sequence.

use std::array::from_fn;
use std::f64::consts::SQRT_2;

use rand::Rng;
use rayon::prelude::*;
use sobol_burley::{NUM_DIMENSION_SETS_4D, sample_4d};

use super::Interrupt;
use super::bfgs::dot;
use crate::distribution::NormalMap;
use crate::model::{Problem, Variable};
use crate::tape::{BATCH, Batch};

/// Separate scramblings for the uses that are not a trial's samples.
const STARTS: usize = usize::MAX;
const DIRECTIONS: usize = usize::MAX - 1;

/// The standard normal quantile in single precision, which is all that Sobol's points have.
pub fn rough_normal_quantile(fraction: f64) -> f64 {
    let tail = 2.0 * fraction.min(1.0 - fraction);
    (SQRT_2 * f64::from(pxfm::f_erfcinvf(tail as f32))).copysign(fraction - 0.5)
}

pub struct Sampler<'a> {
    variables: &'a [Variable],
    seed: u32,
}

impl<'a> Sampler<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (variables, seed) = (&problem.variables[..], problem.options.seed);
        let seed = (seed ^ seed >> 32) as u32;
        Self { variables, seed }
    }

    /// Tabulates the laws, which for some takes long. Returns whether there was time.
    pub fn prepare(&self, interrupt: Interrupt) -> bool {
        let is_ready =
            |variable: &Variable| variable.marginal.normal_map_unless(interrupt).is_some();
        self.variables.par_iter().all(is_ready)
    }

    /// Fills a batch for each variable with independent draws.
    pub fn draw(&self, samples: &mut Vec<Batch>, rng: &mut impl Rng) {
        samples.clear();
        let draw = |variable: &Variable| from_fn(|_| variable.law.sample(rng));
        samples.extend(self.variables.iter().map(draw));
    }

    /// One of a stream's evenly spread batches, for each variable.
    pub fn even_batch(&self, stream: usize, batch: usize) -> Vec<Batch> {
        let scores = self.even_scores(stream, batch, self.variables.len());
        let mapped = |(variable, scores)| self.mapped(variable, scores);
        scores.iter().enumerate().map(mapped).collect()
    }

    /// The same, of so many normal scores.
    pub fn even_scores(&self, stream: usize, batch: usize, count: usize) -> Vec<Batch> {
        let mut scores = vec![[0.0; BATCH]; count];
        for lane in 0..BATCH {
            let fractions = self.fractions(stream, (batch * BATCH + lane) as u32);
            for (scores, fraction) in scores.iter_mut().zip(fractions) {
                scores[lane] = rough_normal_quantile(fraction);
            }
        }
        scores
    }

    /// A point of the unit cube, of so many coordinates.
    pub fn start(&self, number: u32, dimension: usize) -> Vec<f64> {
        self.fractions(STARTS, number).take(dimension).collect()
    }

    /// About so many evenly spread unit vectors.
    pub fn directions(&self, dimension: usize, count: usize) -> Vec<Vec<f64>> {
        let offset = self.fractions(DIRECTIONS, 0).next().unwrap_or_default();
        let direction = |number: usize| match dimension {
            0 | 1 => vec![1.0; dimension],
            2 => {
                let turn = (number as f64 + offset) / count as f64;
                let (sin, cos) = (turn * std::f64::consts::TAU).sin_cos();
                vec![cos, sin]
            }
            _ => {
                let fractions = self.fractions(DIRECTIONS, number as u32).take(dimension);
                let scores: Vec<f64> = fractions.map(rough_normal_quantile).collect();
                let length = dot(&scores, &scores).sqrt();
                scores.iter().map(|score| score / length).collect()
            }
        };
        let opposite = |direction: &[f64]| direction.iter().map(|x| -x).collect();
        let pairs = if dimension < 2 { 1 } else { count.div_ceil(2) };
        (0..pairs)
            .map(direction)
            .flat_map(|each| [opposite(&each), each])
            .collect()
    }

    /// The values of a variable that have these standard normal scores.
    pub fn mapped(&self, variable: usize, scores: &Batch) -> Batch {
        let mut values = [0.0; BATCH];
        self.map(variable).apply(scores, &mut values);
        values
    }

    /// For each value of a discrete variable, a score that gives it and its mass.
    pub fn outcomes(&self, variable: usize) -> Option<Vec<(f64, f64)>> {
        self.map(variable).outcomes()
    }

    /// A variable's spread if its density has an end, and otherwise zero.
    pub fn spread_if_bounded(&self, variable: usize) -> f64 {
        let law = &self.variables[variable].law;
        if law.is_discrete() || !(law.support().lo.is_finite() || law.support().hi.is_finite()) {
            return 0.0;
        }
        let values = self.mapped(variable, &from_fn(|lane| lane as f64 - 1.0));
        0.5 * (values[2] - values[0])
    }

    fn map(&self, variable: usize) -> &NormalMap {
        self.variables[variable].law.normal_map()
    }

    /// A point's coordinates, each strictly between 0 and 1. Past the sequence's size, it is
    /// scrambled afresh.
    fn fractions(&self, stream: usize, number: u32) -> impl Iterator<Item = f64> {
        let four = move |set: u32| {
            let parts = [stream as u32, number >> 16, set / NUM_DIMENSION_SETS_4D];
            let seed = parts.iter().fold(self.seed, |seed, part| {
                seed.wrapping_mul(0x9e37_79b1).wrapping_add(*part)
            });
            sample_4d(number & 0xffff, set % NUM_DIMENSION_SETS_4D, seed)
        };
        (0..).flat_map(four).map(|each| f64::from(each) + 2e-8)
    }
}
