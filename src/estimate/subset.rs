//! Subset simulation (Au and Beck, 2001), which needs no slope and no shape.
//!
//! The outcome is reached through nested sets, by Markov chains that stay within each. A first run
//! chooses the sets and the chains' steps. With those fixed, each later run is unbiased, so the spread
//! among runs is an honest error.

use std::array::from_fn;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::limit_state::LimitState;
use super::normals;
use crate::search::Interrupt;
use crate::tape::{BATCH, Batch};

/// The batches of chains at each level, and their length. One point in that many seeds the next.
const CHAINS: usize = 4;
const LENGTH: usize = 8;
const POINTS: usize = BATCH * CHAINS * LENGTH;
const MOST_LEVELS: usize = 30;
const BEST_ACCEPTANCE: f64 = 0.4;

/// Batches of scores, each with its margins.
type Population = Vec<(Vec<Batch>, Batch)>;

#[derive(Default)]
pub struct Subsets {
    /// Each set's highest margin, and the step of the chains within it.
    levels: Vec<(f64, f64)>,
}

impl Subsets {
    /// Also returns a first estimate, and points at which the outcome occurs. `None` if interrupted.
    pub fn choose(
        state: &mut LimitState,
        rng: &mut Pcg64Mcg,
        interrupt: Interrupt,
    ) -> Option<(Self, f64, Vec<Vec<f64>>)> {
        let (subsets, probability, population) = Self::descend(state, rng, interrupt)?;
        let hits = within(&population, 0.0);
        let point = |&(batch, lane): &(usize, usize)| {
            let (scores, _) = &population[batch];
            scores.iter().map(|scores| scores[lane]).collect()
        };
        let probability = probability * hits.len() as f64 / POINTS as f64;
        Some((subsets, probability, hits.iter().map(point).collect()))
    }

    /// Batches of scores at which the outcome occurs, from so many rounds of chains. `None` if none is found.
    pub fn sample(
        state: &mut LimitState,
        rounds: usize,
        rng: &mut Pcg64Mcg,
        interrupt: Interrupt,
    ) -> Option<Vec<Vec<Batch>>> {
        let (subsets, _, mut population) = Self::descend(state, rng, interrupt)?;
        let (mut step, mut batches) =
            (subsets.levels.last().map_or(0.7, |last| last.1), Vec::new());
        // The first round only spreads the few that were found.
        for round in 0..=rounds {
            let seeds = Some(within(&population, 0.0)).filter(|seeds| !seeds.is_empty())?;
            let acceptance;
            (population, acceptance) =
                spread(state, &population, &seeds, (0.0, step), rng, interrupt)?;
            step = adapted(step, acceptance);
            batches.extend(
                population
                    .iter()
                    .filter(|_| round > 0)
                    .map(|batch| batch.0.clone()),
            );
        }
        Some(batches)
    }

    /// Also returns the probability of the last set, and a sample of it.
    fn descend(
        state: &mut LimitState,
        rng: &mut Pcg64Mcg,
        interrupt: Interrupt,
    ) -> Option<(Self, f64, Population)> {
        let (mut subsets, mut population) = (Self::default(), fresh(state, rng, interrupt)?);
        let (mut probability, mut step) = (1.0, 0.7);
        while subsets.levels.len() < MOST_LEVELS {
            let mut margins: Vec<f64> = population.iter().flat_map(|batch| batch.1).collect();
            margins.sort_by(f64::total_cmp);
            // On a plateau, whatever lies below it will do.
            let mut lowest = margins[..POINTS / LENGTH].iter().rev();
            let below_all = lowest.find(|&&margin| margin < margins[POINTS - 1]);
            let Some(highest) = below_all.filter(|_| margins[POINTS / LENGTH] > 0.0) else {
                break;
            };
            let level = (highest.max(0.0), step);
            let seeds = within(&population, level.0);
            probability *= seeds.len() as f64 / POINTS as f64;
            subsets.levels.push(level);
            let acceptance;
            (population, acceptance) = spread(state, &population, &seeds, level, rng, interrupt)?;
            step = adapted(step, acceptance);
        }
        Some((subsets, probability, population))
    }

    /// Roughly the relative variance of a run, times its points.
    pub fn relative_variance(&self) -> f64 {
        (3 * LENGTH * (self.levels.len() + 1).pow(2)) as f64
    }

    pub fn run(
        &self,
        state: &mut LimitState,
        rng: &mut Pcg64Mcg,
        interrupt: Interrupt,
    ) -> Option<f64> {
        let (mut population, mut probability) = (fresh(state, rng, interrupt)?, 1.0);
        for &level in &self.levels {
            let seeds = within(&population, level.0);
            if seeds.is_empty() {
                return Some(0.0);
            }
            probability *= seeds.len() as f64 / POINTS as f64;
            population = spread(state, &population, &seeds, level, rng, interrupt)?.0;
        }
        Some(probability * within(&population, 0.0).len() as f64 / POINTS as f64)
    }
}

fn adapted(step: f64, acceptance: f64) -> f64 {
    (step * (2.0 * (acceptance - BEST_ACCEPTANCE)).exp()).min(1.0)
}

fn fresh(state: &mut LimitState, rng: &mut Pcg64Mcg, interrupt: Interrupt) -> Option<Population> {
    let draw = |_| {
        let scores = normals(state.dimension(), rng);
        let margins = state.margins(&scores, interrupt)?;
        Some((scores, margins))
    };
    (0..CHAINS * LENGTH).map(draw).collect()
}

/// By batch and lane.
fn within(population: &Population, level: f64) -> Vec<(usize, usize)> {
    let places = (0..population.len()).flat_map(|batch| (0..BATCH).map(move |lane| (batch, lane)));
    places
        .filter(|&(batch, lane)| population[batch].1[lane] <= level)
        .collect()
}

/// Runs chains from evenly chosen seeds, by Crank–Nicolson steps, which keep the normal law. Also
/// returns the share of steps that were taken.
fn spread(
    state: &mut LimitState,
    population: &Population,
    seeds: &[(usize, usize)],
    (level, step): (f64, f64),
    rng: &mut Pcg64Mcg,
    interrupt: Interrupt,
) -> Option<(Population, f64)> {
    let (kept, offset) = ((1.0 - step * step).sqrt(), rng.random::<f64>());
    let (mut next, mut taken) = (Population::new(), 0);
    for chain in 0..CHAINS {
        let share =
            |lane: usize| ((chain * BATCH + lane) as f64 + offset) / (CHAINS * BATCH) as f64;
        let chosen: [_; BATCH] = from_fn(|lane| {
            seeds[((share(lane) * seeds.len() as f64) as usize).min(seeds.len() - 1)]
        });
        let scores = (0..state.dimension())
            .map(|axis| chosen.map(|(batch, lane)| population[batch].0[axis][lane]));
        let margins = chosen.map(|(batch, lane)| population[batch].1[lane]);
        next.push((scores.collect(), margins));
        for _ in 1..LENGTH {
            let (before, margins_before) = &next[next.len() - 1];
            let mut scores = normals(state.dimension(), rng);
            for (scores, before) in scores.iter_mut().zip(before) {
                *scores = from_fn(|lane| kept.mul_add(before[lane], step * scores[lane]));
            }
            let mut margins = state.margins(&scores, interrupt)?;
            for lane in 0..BATCH {
                if margins[lane] <= level {
                    taken += 1;
                    continue;
                }
                margins[lane] = margins_before[lane];
                (scores.iter_mut().zip(before))
                    .for_each(|(scores, before)| scores[lane] = before[lane]);
            }
            next.push((scores, margins));
        }
    }
    let acceptance = f64::from(taken) / (BATCH * CHAINS * (LENGTH - 1)) as f64;
    Some((next, acceptance))
}
