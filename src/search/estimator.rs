//! The log odds of a violation, from the rays of each independent factor.

use rayon::prelude::*;

use super::Search;
use super::bfgs::Gradient;
use super::blend::Margin;
use super::rays::{Bundle, Factor, Masses};
use super::scales::Scales;

/// An estimate of fewer steps is over before a second thread could help.
const LEAST_SHARED_WORK: usize = 2000;
/// From outside the pool, an estimate must also repay the wait for its threads to wake.
const LEAST_REMOTE_WORK: usize = 30_000;

pub struct Estimator<'a> {
    /// Each with the number of its factor.
    bundles: Vec<(usize, Bundle<'a>)>,
    factors: &'a [Factor],
    work: usize,
}

impl<'a> Estimator<'a> {
    pub fn new(factors: &'a [Factor], search: &'a Search, scales: &Scales) -> Self {
        let bundles = factors.iter().enumerate().flat_map(|(number, factor)| {
            let bundles = factor.bundles(&search.sampler, &scales.spreads);
            bundles.into_iter().map(move |bundle| (number, bundle))
        });
        Self {
            bundles: bundles.collect(),
            factors,
            work: factors.iter().map(Factor::work).sum(),
        }
    }

    /// Runs a series of estimates wherever they can be shared out. Only short ones move to the pool
    /// as a whole, since a long task there could hold up another job's.
    pub fn in_series<T: Send>(&mut self, series: impl FnOnce(&mut Self) -> T + Send) -> T {
        if (LEAST_SHARED_WORK..LEAST_REMOTE_WORK).contains(&self.work) {
            rayon::scope(|_| series(self))
        } else {
            series(self)
        }
    }

    /// With every kink sharp.
    pub fn log_odds(&mut self, point: &[f64]) -> f64 {
        self.smoothed(point, 0.0, Gradient::new(&mut [], f64::NEG_INFINITY))
    }

    /// With kinks rounded off. Adds its gradient, if that is wanted.
    pub fn smoothed(&mut self, point: &[f64], softness: f64, gradient: Gradient) -> f64 {
        let (margin, mut masses) = (
            Margin(softness),
            vec![Masses::default(); self.factors.len()],
        );
        for (factor, share) in self.of_bundles(|bundle| bundle.estimate(point, &margin)) {
            masses[factor].holds += share.holds;
            masses[factor].fails += share.fails;
        }
        let factors = self.factors;
        let log_mass = |is_of_violation: bool| -> f64 {
            let own = masses
                .iter()
                .zip(factors)
                .filter(|each| each.1.is_of_violation == is_of_violation);
            own.map(|each| log_holds(each.0)).sum()
        };
        let log_holds = log_mass(false);
        // Under evidence the violation has factors of its own, and otherwise it is the rest.
        let (log_fails, fails) = match factors.iter().any(|each| each.is_of_violation) {
            true if log_holds == f64::NEG_INFINITY => return f64::INFINITY,
            true => (log_mass(true), 1.0),
            false => ((0.0 - log_holds.exp_m1()).ln(), 0.0 - log_holds.exp_m1()),
        };
        let log_odds = log_fails - log_holds;
        if log_odds.is_finite() && log_odds <= gradient.wanted_up_to {
            let slopes = |bundle: &mut Bundle| {
                let mut slopes = vec![0.0; point.len()];
                bundle.add_gradient(&margin, &mut slopes);
                slopes
            };
            for (factor, slopes) in self.of_bundles(slopes) {
                let sign = if factors[factor].is_of_violation {
                    1.0
                } else {
                    -1.0
                };
                for (sum, slope) in gradient.sum.iter_mut().zip(slopes) {
                    *sum += sign * slope / masses[factor].holds / fails;
                }
            }
        }
        log_odds
    }

    pub fn is_on_cusp(&self) -> bool {
        self.bundles.iter().any(|(_, bundle)| bundle.is_on_cusp())
    }

    fn of_bundles<T: Send>(&mut self, work: impl Fn(&mut Bundle) -> T + Sync) -> Vec<(usize, T)> {
        let numbered = |(factor, bundle): &mut (usize, Bundle)| (*factor, work(bundle));
        let least = match rayon::current_thread_index() {
            Some(_) => LEAST_SHARED_WORK,
            None => LEAST_REMOTE_WORK,
        };
        if self.work >= least {
            self.bundles.par_iter_mut().map(numbered).collect()
        } else {
            self.bundles.iter_mut().map(numbered).collect()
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
