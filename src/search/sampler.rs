//! Draws of the random variables: independent ones, and evenly spread ones from Sobol's sequence.

use std::array::from_fn;
use std::f64::consts::SQRT_2;
use std::sync::OnceLock;

use rand::Rng;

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
    maps: Vec<OnceLock<NormalMap>>,
    seed: u32,
}

impl<'a> Sampler<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (variables, seed) = (&problem.variables[..], problem.options.seed);
        Self {
            variables,
            maps: vec![OnceLock::new(); variables.len()],
            seed: (seed ^ seed >> 32) as u32,
        }
    }

    /// Fills a batch for each variable with independent draws.
    pub fn draw(&self, samples: &mut Vec<Batch>, rng: &mut impl Rng) {
        samples.clear();
        samples.extend(
            self.variables
                .iter()
                .map(|variable| from_fn(|_| variable.law.sample(rng))),
        );
    }

    /// One of a stream's evenly spread batches, for each variable.
    pub fn even_batch(&self, stream: usize, batch: usize) -> Vec<Batch> {
        let of_variable = |variable: usize| {
            let fraction =
                |lane: usize| self.fraction(stream, (batch * BATCH + lane) as u32, variable);
            self.mapped(
                variable,
                &from_fn(|lane| rough_normal_quantile(fraction(lane))),
            )
        };
        (0..self.variables.len()).map(of_variable).collect()
    }

    pub fn start_coordinate(&self, number: u32, axis: usize) -> f64 {
        self.fraction(STARTS, number, axis)
    }

    /// About so many evenly spread unit vectors.
    pub fn directions(&self, dimension: usize, count: usize) -> Vec<Vec<f64>> {
        let direction = |number: usize| match dimension {
            0 | 1 => vec![1.0; dimension],
            2 => {
                let turn = (number as f64 + self.fraction(DIRECTIONS, 0, 0)) / count as f64;
                let (sin, cos) = (turn * std::f64::consts::TAU).sin_cos();
                vec![cos, sin]
            }
            _ => {
                let score =
                    |axis| rough_normal_quantile(self.fraction(DIRECTIONS, number as u32, axis));
                let scores: Vec<f64> = (0..dimension).map(score).collect();
                let length = scores.iter().map(|score| score * score).sum::<f64>().sqrt();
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
        self.maps[variable]
            .get_or_init(|| self.variables[variable].law.normal_map())
            .apply(scores, &mut values);
        values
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

    /// A coordinate strictly between 0 and 1. Past the sequence's size, it is scrambled afresh.
    fn fraction(&self, stream: usize, number: u32, axis: usize) -> f64 {
        let (block, axis) = (
            axis as u32 / sobol_burley::NUM_DIMENSIONS,
            axis as u32 % sobol_burley::NUM_DIMENSIONS,
        );
        let parts = [stream as u32, number >> 16, block];
        let seed = parts.iter().fold(self.seed, |seed, part| {
            seed.wrapping_mul(0x9e37_79b1).wrapping_add(*part)
        });
        f64::from(sobol_burley::sample(number & 0xffff, axis, seed)) + 2e-8
    }
}
