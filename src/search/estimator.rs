//! The log odds of a violation, from the rays of each independent factor.

use rayon::prelude::*;

use super::Search;
use super::blend::Margin;
use super::minimise::Gradient;
use super::rays::{Factor, Masses, Sheaf};
use super::scales::Scales;

/// An estimate of fewer steps is over before a second thread could help.
const LEAST_SHARED_WORK: usize = 2000;

pub struct Estimator<'a> {
    /// Each with the number of its factor.
    sheaves: Vec<(usize, Sheaf<'a>)>,
    factors: usize,
    is_shared: bool,
}

impl<'a> Estimator<'a> {
    pub fn new(factors: &'a [Factor], search: &'a Search, scales: &Scales) -> Self {
        let sheaves = factors.iter().enumerate().flat_map(|(number, factor)| {
            let sheaves = factor.sheaves(&search.sampler, &scales.spreads);
            sheaves.into_iter().map(move |sheaf| (number, sheaf))
        });
        let work: usize = factors.iter().map(Factor::work).sum();
        Self {
            sheaves: sheaves.collect(),
            factors: factors.len(),
            // From outside the pool, each estimate would wait for two threads to wake.
            is_shared: work >= LEAST_SHARED_WORK && rayon::current_thread_index().is_some(),
        }
    }

    /// With every kink sharp.
    pub fn log_odds(&mut self, point: &[f64]) -> f64 {
        self.smoothed(point, 0.0, Gradient::unwanted(&mut []))
    }

    /// With kinks rounded off. Adds its gradient, if that is wanted.
    pub fn smoothed(&mut self, point: &[f64], softness: f64, gradient: Gradient) -> f64 {
        let (margin, mut masses) = (Margin(softness), vec![Masses::default(); self.factors]);
        for (factor, share) in self.of_sheaves(|sheaf| sheaf.estimate(point, &margin)) {
            masses[factor].holds += share.holds;
            masses[factor].fails += share.fails;
        }
        let log_holds: f64 = masses.iter().map(log_holds).sum();
        let fails: f64 = 0.0 - log_holds.exp_m1();
        let log_odds = fails.ln() - log_holds;
        if log_odds.is_finite() && log_odds <= gradient.wanted_up_to {
            let slopes = |sheaf: &mut Sheaf| {
                let mut slopes = vec![0.0; point.len()];
                sheaf.add_gradient(&margin, &mut slopes);
                slopes
            };
            for (factor, slopes) in self.of_sheaves(slopes) {
                for (sum, slope) in gradient.sum.iter_mut().zip(slopes) {
                    *sum -= slope / masses[factor].holds / fails;
                }
            }
        }
        log_odds
    }

    fn of_sheaves<T: Send>(&mut self, work: impl Fn(&mut Sheaf) -> T + Sync) -> Vec<(usize, T)> {
        let numbered = |(factor, sheaf): &mut (usize, Sheaf)| (*factor, work(sheaf));
        if self.is_shared {
            self.sheaves.par_iter_mut().map(numbered).collect()
        } else {
            self.sheaves.iter_mut().map(numbered).collect()
        }
    }
}

fn log_holds(masses: &Masses) -> f64 {
    if masses.fails < 0.5 {
        (-masses.fails).ln_1p()
    } else {
        masses.holds.ln()
    }
}
