//! Subset simulation (Au and Beck, 2001), which needs no slope and no shape.
//!
//! The outcome is reached through nested sets, by Markov chains that stay within each. A first run
//! chooses the sets and the chains' steps. With those fixed, each later run is unbiased, so the spread
//! among runs is an honest error.

use std::array::from_fn;

use nalgebra::DMatrix;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::limit_state::LimitState;
use super::normals;
use super::steps::Steps;
use crate::search::Interrupt;
use crate::tape::{BATCH, Batch};

/// The batches of chains at each level, and their length. One point in that many seeds the next.
const CHAINS: usize = 4;
const LENGTH: usize = 8;
const POINTS: usize = BATCH * CHAINS * LENGTH;
const MOST_LEVELS: usize = 30;

/// Batches of scores, each with its margins.
type Population = Vec<(Vec<Batch>, Batch)>;

#[derive(Default)]
pub struct Subsets {
    /// Each set's highest margin, and the steps of the chains within it.
    levels: Vec<(f64, Steps)>,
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
        let mut steps = subsets
            .levels
            .last()
            .map_or(Steps::FIRST, |last| last.1.clone());
        let mut batches = Vec::new();
        // The first round only spreads the few that were found.
        for round in 0..=rounds {
            let seeds = Some(within(&population, 0.0)).filter(|seeds| !seeds.is_empty())?;
            fit(&mut steps, state, &population, &seeds);
            let acceptance;
            (population, acceptance) =
                spread(state, &population, &seeds, (0.0, &steps), rng, interrupt)?;
            steps.adapt(acceptance);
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
        let (mut probability, mut steps) = (1.0, Steps::FIRST);
        while subsets.levels.len() < MOST_LEVELS {
            let mut margins: Vec<f64> = population.iter().flat_map(|batch| batch.1).collect();
            margins.sort_by(f64::total_cmp);
            // On a plateau, whatever lies below it will do.
            let mut lowest = margins[..POINTS / LENGTH].iter().rev();
            let below_all = lowest.find(|&&margin| margin < margins[POINTS - 1]);
            let Some(highest) = below_all.filter(|_| margins[POINTS / LENGTH] > 0.0) else {
                break;
            };
            let level = highest.max(0.0);
            let seeds = within(&population, level);
            probability *= seeds.len() as f64 / POINTS as f64;
            fit(&mut steps, state, &population, &seeds);
            let acceptance;
            (population, acceptance) =
                spread(state, &population, &seeds, (level, &steps), rng, interrupt)?;
            subsets.levels.push((level, steps.clone()));
            steps.adapt(acceptance);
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
        for (level, steps) in &self.levels {
            let seeds = within(&population, *level);
            if seeds.is_empty() {
                return Some(0.0);
            }
            probability *= seeds.len() as f64 / POINTS as f64;
            population = spread(state, &population, &seeds, (*level, steps), rng, interrupt)?.0;
        }
        Some(probability * within(&population, 0.0).len() as f64 / POINTS as f64)
    }
}

/// Without evidence, a set is mostly a half space, which steps of one size suit.
fn fit(steps: &mut Steps, state: &LimitState, population: &Population, seeds: &[(usize, usize)]) {
    if state.has_evidence() {
        let score = |axis: usize, seed: usize| population[seeds[seed].0].0[axis][seeds[seed].1];
        steps.fit(DMatrix::from_fn(state.dimension(), seeds.len(), score));
    }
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

/// Runs chains from evenly chosen seeds. Also returns the share of steps that were taken.
fn spread(
    state: &mut LimitState,
    population: &Population,
    seeds: &[(usize, usize)],
    (level, steps): (f64, &Steps),
    rng: &mut Pcg64Mcg,
    interrupt: Interrupt,
) -> Option<(Population, f64)> {
    let offset = rng.random::<f64>();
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
            let mut scores = steps.take(before, normals(state.dimension(), rng));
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
