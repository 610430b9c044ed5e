//! The log odds of a violation, from the rays of each independent factor.

use super::Search;
use super::blend::{Blender, Margin};
use super::rays::Factor;
use super::sampler::Sampler;
use super::scales::Scales;

pub struct Estimator<'a> {
    factors: Vec<(&'a Factor, Blender<'a>)>,
    sampler: &'a Sampler<'a>,
}

impl<'a> Estimator<'a> {
    pub fn new(factors: &'a [Factor], search: &'a Search, scales: &Scales) -> Self {
        let factors = factors
            .iter()
            .map(|factor| (factor, factor.blender(&scales.spreads)));
        Self {
            factors: factors.collect(),
            sampler: &search.sampler,
        }
    }

    /// Adds its derivative to `gradient`, if that is given.
    pub fn log_odds(&mut self, point: &[f64], softness: f64, gradient: Option<&mut [f64]>) -> f64 {
        let (mut log_holds, mut log_slopes) = (0.0, vec![0.0; point.len()]);
        for (factor, blender) in &mut self.factors {
            let mut slopes = vec![0.0; point.len()];
            let wanted = gradient.is_some().then_some(&mut slopes[..]);
            let estimate = factor.estimate(blender, self.sampler, point, &Margin(softness), wanted);
            if estimate.holds == 0.0 {
                return f64::INFINITY;
            }
            log_holds += if estimate.fails < 0.5 {
                (-estimate.fails).ln_1p()
            } else {
                estimate.holds.ln()
            };
            log_slopes
                .iter_mut()
                .zip(slopes)
                .for_each(|(sum, slope)| *sum += slope / estimate.holds);
        }
        let fails: f64 = 0.0 - f64::exp_m1(log_holds);
        if let Some(gradient) = gradient.filter(|_| fails > 0.0) {
            gradient
                .iter_mut()
                .zip(log_slopes)
                .for_each(|(sum, slope)| *sum -= slope / fails);
        }
        fails.ln() - log_holds
    }
}
