//! Importance sampling from a mixture of normals: one at each design point, and a defensive share
//! at the origin, which bounds the weights.

use std::array::from_fn;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::design_point::{Crossing, unit};
use super::limit_state::LimitState;
use super::{STREAM, normals};
use crate::numeric::special::normal_tail;
use crate::search::Interrupt;
use crate::search::bfgs::dot;
use crate::search::sampler::Sampler;
use crate::tape::{BATCH, Batch, Quad, lanes_of, mask, quad};

const DEFENSIVE_SHARE: f64 = 0.08;
const MOST_CENTRES: usize = 32;
/// No descent begins after this much work. Each costs the square of the dimension, and the proof waits meanwhile.
const MOST_WORK: u64 = 300_000_000;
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
        let (mut mixture, limit) = (Self::default(), state.work + MOST_WORK);
        for lead in state.leads(Vec::new(), interrupt)? {
            let is_alike = |centre: &Crossing| dot(&centre.direction, &lead.direction) > 0.9;
            let is_known = mixture.centres.iter().any(is_alike);
            if !is_known
                && state.work < limit
                && normal_tail(lead.distance).hi > NEGLIGIBLE * probability
            {
                mixture.add(state.descend(lead.direction, interrupt));
            }
        }
        let (mut untried, mut repeats) = (Vec::from_iter(hits), 0);
        while mixture.centres.len() < MOST_CENTRES && repeats < MOST_REPEATS && state.work < limit {
            let weights = untried.iter().map(|hit| mixture.weight(hit)).enumerate();
            let Some((worst, weight)) = weights.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                break;
            };
            let centres = mixture.centres.len();
            if centres > 0 && weight < 20.0 * probability * centres as f64 {
                break;
            }
            let hit = untried.swap_remove(worst);
            untried.retain(|other| *other != hit);
            let centre = unit(hit).and_then(|direction| state.descend(direction, interrupt));
            repeats += usize::from(!mixture.add(centre));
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
        let is_new = |centre: &Crossing| self.centres.iter().all(|other| is_far(centre, other));
        let Some(centre) = centre.filter(is_new) else {
            return false;
        };
        self.centres.push(centre);
        // FORM's figures may be far off, so each centre also gets an even part.
        let tail = |each: &Crossing| normal_tail(each.distance).hi;
        let tails: Vec<f64> = self.centres.iter().map(tail).collect();
        let (total, even) = (tails.iter().sum::<f64>(), 1.0 / tails.len() as f64);
        let share = |tail: &f64| (1.0 - DEFENSIVE_SHARE) * (0.7 * tail / total + 0.3 * even);
        self.shares = tails.iter().map(share).collect();
        true
    }

    /// The normal density over the mixture's.
    fn weight(&self, point: &[f64]) -> f64 {
        let excess = |(centre, share): (&Crossing, &f64)| {
            let along = dot(&centre.direction, point) - 0.5 * centre.distance;
            share * ((centre.distance * along).exp() - 1.0)
        };
        let excesses = self.centres.iter().zip(&self.shares).map(excess);
        (1.0 + excesses.sum::<f64>()).recip()
    }

    /// About so many batches of evenly spread scores, each with its lanes' shares of the mass.
    pub fn even_draws(
        &self,
        sampler: &Sampler,
        dimension: usize,
        batches: usize,
    ) -> Vec<(Vec<Batch>, Batch)> {
        let origin = Crossing {
            distance: 0.0,
            direction: vec![0.0; dimension],
        };
        let shares = self
            .shares
            .iter()
            .copied()
            .chain([1.0 - self.shares.iter().sum::<f64>()]);
        let counts = shares.map(|share| (share * batches as f64).ceil() as usize);
        let centres = Vec::from_iter(self.centres.iter().chain([&origin]).zip(counts));
        let draw = |(stream, batch): (usize, usize)| {
            let (own, mut scores) = (
                centres[stream].0,
                sampler.even_scores(STREAM - 1 - stream, batch, dimension),
            );
            for (scores, part) in scores.iter_mut().zip(&own.direction) {
                *scores = scores.map(|score| own.distance.mul_add(*part, score));
            }
            let mut density = [0.0; BATCH];
            for &(centre, count) in &centres {
                let along = along(centre, &scores);
                density = from_fn(|lane| {
                    density[lane] + (count * BATCH) as f64 * (centre.distance * along[lane]).exp()
                });
            }
            (scores, density.map(f64::recip))
        };
        let places = (centres.iter().enumerate())
            .flat_map(|(stream, each)| (0..each.1).map(move |batch| (stream, batch)));
        Vec::from_iter(places)
            .into_par_iter()
            .with_min_len(64)
            .map(draw)
            .collect()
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
            if let Some(place) = self.shares.iter().position(is_chosen) {
                let centre = &self.centres[place];
                (scores.iter_mut().zip(&centre.direction))
                    .for_each(|(scores, part)| scores[lane] += centre.distance * part);
            }
        }
        let margins = state.margins(&scores, interrupt)?;
        let hits = mask(|at| quad(&margins, at).simd_le(Quad::ZERO));
        let mut density = [1.0 - self.shares.iter().sum::<f64>(); BATCH];
        for (centre, share) in self.centres.iter().zip(&self.shares) {
            let along = along(centre, &scores);
            lanes_of(hits)
                .for_each(|lane| density[lane] += share * (centre.distance * along[lane]).exp());
        }
        state.work += (BATCH * self.centres.len() * (8 + scores.len() / 2)) as u64;
        Some(from_fn(|lane| f64::from(hits >> lane & 1) / density[lane]))
    }
}

/// How far each point is towards a centre, beyond half of the way.
fn along(centre: &Crossing, scores: &[Batch]) -> Batch {
    (scores.iter().zip(&centre.direction))
        .fold([-0.5 * centre.distance; BATCH], |sum, (scores, part)| {
            from_fn(|lane| part.mul_add(scores[lane], sum[lane]))
        })
}
