//! The likeliest point at which a model's value is zero, by the iteration of Hasofer, Lind,
//! Rackwitz and Fiessler. It tells how rare the event is, and which variables drive it.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::proof::Interrupt;
use crate::proof::conditioning::{Model, Program, Source};

/// Quantiles are taken at whole normal scores up to this.
const MOST_SCORE: usize = 8;
const STEPS: usize = 16;
/// In normal scores.
const LONGEST_STEP: f64 = 1.5;

pub struct DesignPoint {
    /// The value's variables, and where each is.
    pub variables: Vec<usize>,
    pub point: Vec<f64>,
    /// How much a deviation of each moves the value there.
    pub effects: Vec<f64>,
    /// The first-order estimate of the rarer outcome's probability.
    pub probability: f64,
    /// The value's tangent plane there, in normal scores: its height at the medians, and its slopes.
    pub tangent: (f64, Vec<f64>),
}

fn normal_tail(score: f64) -> f64 {
    0.5 * pxfm::f_erfc(score * FRAC_1_SQRT_2)
}

/// A variable as a piecewise linear function of its normal score.
struct Quantiles([f64; 2 * MOST_SCORE + 1]);

impl Quantiles {
    fn new(source: &Source) -> Self {
        let (mut values, window) = ([0.0; _], source.window());
        for score in 0..=MOST_SCORE {
            let ends = source.middle(normal_tail(score as f64)).ends();
            [values[MOST_SCORE - score], values[MOST_SCORE + score]] =
                ends.map(|end| end.clamp(window.lo, window.hi));
        }
        Self(values)
    }

    fn at(&self, score: f64) -> f64 {
        let place = score + MOST_SCORE as f64;
        let index = (place as usize).min(2 * MOST_SCORE - 1);
        self.0[index] + (place - index as f64) * (self.0[index + 1] - self.0[index])
    }

    fn slope(&self, score: f64) -> f64 {
        self.at(score + 0.5) - self.at(score - 0.5)
    }
}

impl DesignPoint {
    /// Of one of the model's comparisons.
    pub fn new(
        (model, atom): (&Model, usize),
        work: &mut u64,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let value = model.values()[atom];
        let variables = model.form().variables_of(&[value]);
        let program = Program::compile(model.form(), &[value], &variables)?;
        *work += (5000 * variables.len() + (300 + 15 * STEPS) * program.size()) as u64;
        let laws: Vec<_> = (variables
            .iter()
            .map(|&each| (!interrupt()).then(|| Quantiles::new(&model.variables()[each].source))))
        .collect::<Option<_>>()?;
        let (mut scores, mut found) = (vec![0.0; laws.len()], None);
        for step in 0..STEPS {
            let point: Vec<f64> = laws
                .iter()
                .zip(&scores)
                .map(|(law, &z)| law.at(z))
                .collect();
            let (value, slopes) = program.estimate(&point, program.outputs[0]);
            let each = || laws.iter().zip(&scores).zip(&slopes);
            let gradient: Vec<f64> = each()
                .map(|((law, &z), slope)| slope * law.slope(z))
                .collect();
            if !(value + dot(&gradient, &gradient)).is_finite() {
                break;
            }
            let effects =
                each().map(|((law, &z), slope)| slope.abs() * law.slope(z).max(law.slope(0.0)));
            let tangent = (value - dot(&gradient, &scores), gradient.clone());
            found = Some((
                point,
                effects.collect(),
                dot(&scores, &scores).sqrt(),
                tangent,
            ));
            let along = (dot(&gradient, &scores) - value) / dot(&gradient, &gradient);
            let mut moves: Vec<f64> = gradient
                .iter()
                .zip(&scores)
                .map(|(g, z)| along * g - z)
                .collect();
            if !along.is_finite() {
                // A saddle or a peak at the medians: start from somewhere uneven.
                moves = (1..=laws.len()).map(|k| (k as f64).sin()).collect();
            }
            let damping = if step < STEPS / 2 { 1.0 } else { 0.5 };
            let share = (LONGEST_STEP / dot(&moves, &moves).sqrt()).min(damping);
            scores
                .iter_mut()
                .zip(moves)
                .for_each(|(z, by)| *z += share * by);
        }
        let (point, effects, distance, tangent) = found?;
        Some(Self {
            variables,
            point,
            effects,
            probability: normal_tail(distance),
            tangent,
        })
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
