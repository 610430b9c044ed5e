//! Importance sampling from a mixture of normals: one at each design point, and a defensive share
//! at the origin, which bounds the weights.

use std::array::from_fn;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::design_point::{Crossing, unit};
use super::limit_state::LimitState;
use super::normals;
use crate::numeric::special::normal_tail;
use crate::search::Interrupt;
use crate::search::bfgs::dot;
use crate::tape::{BATCH, Batch, lanes_of};

const DEFENSIVE_SHARE: f64 = 0.08;
const MOST_CENTRES: usize = 32;
/// After this many descents that end at a known centre, no more are tried.
const MOST_REPEATS: usize = 2;
/// A design point that FORM gives less than this share of the estimate is left to the others.
const NEGLIGIBLE: f64 = 1e-4;

/// With no centre, this is plain sampling.
#[derive(Default)]
pub struct Mixture {
    pub centres: Vec<Crossing>,
    shares: Vec<f64>,
}

impl Mixture {
    /// Adds design points until the weights are even over `hits`, which are a sample of an outcome of
    /// about this probability. `None` if interrupted.
    pub fn covering(
        state: &mut LimitState,
        hits: &[Vec<f64>],
        probability: f64,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let mut mixture = Self::default();
        for lead in state.leads(Vec::new(), interrupt)? {
            let is_known = mixture
                .centres
                .iter()
                .any(|centre| dot(&centre.direction, &lead.direction) > 0.9);
            if !is_known && normal_tail(lead.distance).hi > NEGLIGIBLE * probability {
                mixture.add(state.descend(lead.direction, interrupt));
            }
        }
        let (mut untried, mut repeats) = (Vec::from_iter(hits), 0);
        while mixture.centres.len() < MOST_CENTRES && repeats < MOST_REPEATS {
            let weights = untried.iter().map(|hit| mixture.weight(hit)).enumerate();
            let Some((worst, weight)) = weights.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                break;
            };
            if weight < 20.0 * probability * (mixture.centres.len() as f64).max(1.0)
                && !mixture.centres.is_empty()
            {
                break;
            }
            let hit = untried.swap_remove(worst);
            untried.retain(|other| *other != hit);
            repeats += usize::from(
                !mixture.add(unit(hit).and_then(|direction| state.descend(direction, interrupt))),
            );
        }
        (!interrupt()).then_some(mixture)
    }

    /// The relative variance of one draw, as a sample of an outcome of this probability shows it.
    pub fn relative_variance(&self, hits: &[Vec<f64>], probability: f64) -> f64 {
        if self.centres.len() >= MOST_CENTRES || hits.is_empty() {
            // The outcome lies in more directions than there are centres for.
            return f64::INFINITY;
        }
        hits.iter().map(|hit| self.weight(hit)).sum::<f64>() / hits.len() as f64 / probability
    }

    /// Returns whether it was new.
    fn add(&mut self, centre: Option<Crossing>) -> bool {
        let is_far = |a: &Crossing, b: &Crossing| {
            a.distance.powi(2) + b.distance.powi(2)
                - 2.0 * a.distance * b.distance * dot(&a.direction, &b.direction)
                > 0.25
        };
        let Some(centre) =
            centre.filter(|centre| self.centres.iter().all(|other| is_far(centre, other)))
        else {
            return false;
        };
        self.centres.push(centre);
        // FORM's figures may be far off, so each centre also gets an even part.
        let tails: Vec<f64> = self
            .centres
            .iter()
            .map(|each| normal_tail(each.distance).hi)
            .collect();
        let (total, even) = (tails.iter().sum::<f64>(), 1.0 / tails.len() as f64);
        self.shares = tails
            .iter()
            .map(|tail| (1.0 - DEFENSIVE_SHARE) * (0.7 * tail / total + 0.3 * even))
            .collect();
        true
    }

    /// The normal density over the mixture's.
    fn weight(&self, point: &[f64]) -> f64 {
        let excess = |(centre, share): (&Crossing, &f64)| {
            share
                * ((centre.distance * (dot(&centre.direction, point) - 0.5 * centre.distance))
                    .exp()
                    - 1.0)
        };
        (1.0 + self
            .centres
            .iter()
            .zip(&self.shares)
            .map(excess)
            .sum::<f64>())
        .recip()
    }

    /// A batch of unbiased estimates.
    pub fn draw(
        &self,
        state: &mut LimitState,
        rng: &mut Pcg64Mcg,
        interrupt: Interrupt,
    ) -> Option<Batch> {
        let mut scores = normals(state.dimension(), rng);
        for lane in (0..BATCH).take_while(|_| !self.centres.is_empty()) {
            let mut left: f64 = rng.random();
            let is_chosen = |share: &f64| {
                left -= share;
                left < 0.0
            };
            if let Some(centre) = self
                .shares
                .iter()
                .position(is_chosen)
                .map(|place| &self.centres[place])
            {
                (scores.iter_mut().zip(&centre.direction))
                    .for_each(|(scores, part)| scores[lane] += centre.distance * part);
            }
        }
        let margins = state.margins(&scores, 0.0, interrupt)?;
        let hits = (0..BATCH).fold(0, |mask, lane| {
            mask | u32::from(margins[lane] <= 0.0) << lane
        });
        let mut density = [1.0 - self.shares.iter().sum::<f64>(); BATCH];
        for (centre, share) in self.centres.iter().zip(&self.shares) {
            let along = (scores.iter().zip(&centre.direction))
                .fold([-0.5 * centre.distance; BATCH], |sum, (scores, part)| {
                    from_fn(|lane| part.mul_add(scores[lane], sum[lane]))
                });
            lanes_of(hits)
                .for_each(|lane| density[lane] += share * (centre.distance * along[lane]).exp());
        }
        state.work += (BATCH * self.centres.len() * (8 + scores.len() / 2)) as u64;
        Some(from_fn(|lane| f64::from(hits >> lane & 1) / density[lane]))
    }
}
