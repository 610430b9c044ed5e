//! A smooth estimate of a probability near one design, from weighted samples around the boundary there.
//!
//! Among many variables few rays meet a far boundary, so their slopes are rough. These samples all lie near it. Each counts
//! by a smooth step of its margin, which biases the value a little, and the slopes along all parameters alike.

use rayon::prelude::*;

use super::blend::{Blender, Margin};
use crate::tape::{BATCH, Batch, Tape};

/// The batches are summed in so many parts, whatever the number of threads.
const PARTS: usize = 4;
/// With fewer samples of the rarer outcome than this, by their weights, the slopes would be rough too.
const FEWEST_HITS: f64 = 20.0;

pub struct Focus {
    tape: Tape,
    /// By comparison id.
    spreads: Vec<f64>,
    /// 1 if the rarer outcome is a violation, and -1 if it is success.
    sign: f64,
    /// By the tape's variable, with each lane's share of the mass.
    batches: Vec<(Vec<Batch>, Batch)>,
    /// Half the width of the step: the mean depth of the rarer outcome.
    depth: f64,
}

impl Focus {
    /// `None` if too few samples have the rarer outcome at this point.
    pub fn new(
        (tape, spreads, sign): (Tape, Vec<f64>, f64),
        batches: Vec<(Vec<Batch>, Batch)>,
        point: &[f64],
    ) -> Option<Self> {
        let mut focus = Self {
            tape,
            spreads,
            sign,
            batches,
            depth: 0.0,
        };
        let [mut mass, mut squares, mut depth] = [0.0; 3];
        focus.run(&focus.batches, point, |_, margins, weights| {
            for (margin, weight) in margins.iter().zip(weights).filter(|each| *each.0 <= 0.0) {
                (mass, squares, depth) = (
                    mass + weight,
                    squares + weight * weight,
                    depth - weight * margin.max(-4.0),
                );
            }
        });
        focus.depth = depth / mass;
        (mass * mass >= FEWEST_HITS * squares && focus.depth.is_normal()).then_some(focus)
    }

    /// `note` is given each batch's margins, which are not positive for the rarer outcome, and its weights.
    fn run(
        &self,
        batches: &[(Vec<Batch>, Batch)],
        point: &[f64],
        mut note: impl FnMut(&mut Blender, Batch, &Batch),
    ) {
        let mut blender = Blender::new(&self.tape);
        blender.set_spreads(&self.spreads);
        blender.evaluator.set_parameters(point);
        let mut samples = vec![[0.0; BATCH]; self.tape.variables.last().map_or(0, |last| last + 1)];
        for (values, weights) in batches {
            (self.tape.variables.iter().zip(values))
                .for_each(|(&index, values)| samples[index] = *values);
            let margins = blender
                .run_with_slopes(&Margin(0.0), &samples)
                .map(|margin| self.sign * margin);
            note(&mut blender, margins, weights);
        }
    }

    /// The masses on which the formula holds and fails. Adds the gradient of the second, unless there is no room for it.
    pub fn masses(&self, point: &[f64], gradient: &mut [f64]) -> [f64; 2] {
        let length = gradient.len();
        let of_part = |batches: &[(Vec<Batch>, Batch)]| {
            let (mut mass, mut slopes) = (0.0, vec![0.0; length]);
            self.run(batches, point, |blender, margins, weights| {
                let inside = margins.map(|margin| (-margin / self.depth).clamp(-1.0, 1.0));
                let step = |t: f64| 0.5 + t * (15.0 - t * t * (10.0 - 3.0 * t * t)) / 16.0;
                mass += (0..BATCH)
                    .map(|lane| weights[lane] * step(inside[lane]))
                    .sum::<f64>();
                if length > 0 {
                    let slope = |lane: usize| {
                        -weights[lane] * (1.0 - inside[lane].powi(2)).powi(2) * 15.0
                            / 16.0
                            / self.depth
                    };
                    blender.add_gradient(&std::array::from_fn(slope), &mut slopes);
                }
            });
            (mass, slopes)
        };
        let parts: Vec<_> = self
            .batches
            .par_chunks(self.batches.len().div_ceil(PARTS))
            .map(of_part)
            .collect();
        let mut rarer = 0.0;
        for (mass, slopes) in parts {
            rarer += mass;
            gradient
                .iter_mut()
                .zip(slopes)
                .for_each(|(sum, slope)| *sum += slope);
        }
        let rarer = f64::clamp(rarer, 0.0, 1.0);
        if self.sign > 0.0 {
            [1.0 - rarer, rarer]
        } else {
            [rarer, 1.0 - rarer]
        }
    }

    /// Of a violation.
    pub fn log_odds(&self, point: &[f64]) -> f64 {
        let [holds, fails] = self.masses(point, &mut []);
        (fails / holds).ln()
    }
}
