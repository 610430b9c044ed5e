//! An output's sampled values, and Sobol's shares of its variance.
//!
//! Two evenly spread sets of normal scores, `A` and `B`, are mixed. For a variable's first-order share, its own score
//! comes from `A` and the rest are drawn given that; for its total share, the other variables' scores come from `A`.
//! Without correlation these are Saltelli's and Jansen's estimates, and with it Kucherenko's.

use std::array::from_fn;

use super::posterior::draws;
use crate::model::Problem;
use crate::model::graph::Id;
use crate::search::Interrupt;
use crate::search::bfgs::dot;
use crate::search::sampler::Sampler;
use crate::tape::{BATCH, Batch, SampleEvaluator, Tape};

/// The stream of evenly spread points, apart from the trials'.
const STREAM: usize = usize::MAX / 5;
/// The fewest and the most batches for the values, and for the shares.
const VALUE_BATCHES: [usize; 2] = [4, 32];
const SHARE_BATCHES: [usize; 2] = [2, 256];
/// The steps of the tape and the scores that each may cost, in batches.
const VALUE_WORK: usize = 200_000;
const SHARE_WORK: usize = 400_000;
/// Fewer batches give poor shares, so these may cost more.
const USABLE_BATCHES: usize = 32;
const MOST_SHARE_WORK: usize = 20_000_000;
/// Under evidence the values come from Markov chains, which need more draws.
const POSTERIOR_ROUNDS: usize = 8;
/// A score costs so many steps.
const SCORE_STEPS: usize = 30;

pub struct OutputSampler<'a> {
    problem: &'a Problem,
    design: Vec<f64>,
    sampler: Sampler<'a>,
    /// `None` for an output that is a constant.
    tape: Option<Tape>,
    constant: f64,
    /// The user's variables that the output reads.
    read: Vec<usize>,
}

/// Of one variable.
pub struct Share {
    pub variable: usize,
    pub first_order: f64,
    pub total: f64,
}

/// A power of two, for which Sobol's points are the most even.
fn affordable(batches: usize, [fewest, most]: [usize; 2]) -> usize {
    1 << batches.clamp(fewest, most).ilog2()
}

impl<'a> OutputSampler<'a> {
    pub fn new((problem, value): (&'a Problem, Id), design: &[f64]) -> Self {
        let mut graph = problem.graph.clone();
        let compared = graph.positive(value, true);
        let tape = Some(Tape::compile_parts(&graph, &[compared]))
            .filter(|tape| !tape.variables.is_empty());
        let nodes = graph.reachable(&[value]);
        // The first of several correlated variables is in the others' scores, but is read only through its own value.
        let is_score = |id: Id| {
            problem
                .variables
                .iter()
                .any(|each| each.score == Some(id) && each.mixture.len() > 1)
        };
        let (mut is_read, has_scores) = (
            vec![false; graph.len()],
            problem.variables.iter().any(|each| each.score.is_some()),
        );
        is_read[value.index()] = true;
        for &id in nodes.iter().rev() {
            if is_read[id.index()] && !(has_scores && is_score(id)) {
                graph[id]
                    .operands()
                    .for_each(|each| is_read[each.index()] = true);
            }
        }
        let reads = |&index: &usize| is_read[problem.variables[index].value.index()];
        Self {
            problem,
            design: design.to_vec(),
            sampler: Sampler::new(problem),
            constant: graph.estimates(&[value], design, &[])[value.index()],
            tape,
            read: (0..problem.variables.len()).filter(reads).collect(),
        }
    }

    fn evaluator<'t>(&self, tape: &'t Tape) -> SampleEvaluator<'t> {
        let mut evaluator = SampleEvaluator::new(tape);
        evaluator.set_parameters(&self.design);
        evaluator
    }

    pub fn values_of(number: (&Problem, Id), design: &[f64], interrupt: Interrupt) -> Vec<f64> {
        OutputSampler::new(number, design).values(interrupt)
    }

    /// Some of its values, with NaN for those that it has none at.
    pub fn values(&self, interrupt: Interrupt) -> Vec<f64> {
        let Some(tape) = &self.tape else {
            return vec![self.constant];
        };
        let (mut evaluator, count) = (self.evaluator(tape), tape.variables.len());
        let mut samples = vec![[0.0; BATCH]; self.problem.variables.len()];
        let batches = affordable(
            VALUE_WORK / (tape.size() + SCORE_STEPS * count),
            VALUE_BATCHES,
        );
        let is_ready = |&index: &usize| {
            self.problem.variables[index]
                .law
                .normal_map_unless(interrupt)
                .is_some()
        };
        let batches = if tape.variables.iter().all(is_ready) {
            batches
        } else {
            0
        };
        let posterior = self.problem.condition().and_then(|condition| {
            let rounds = if batches == 0 { 0 } else { POSTERIOR_ROUNDS };
            draws((self.problem, condition), &self.design, rounds, interrupt)
        });
        let batches = match (
            &posterior,
            self.problem.is_informed(&tape.variables) && self.problem.condition().is_some(),
        ) {
            (Some(own), _) => own.scores.len(),
            (None, true) => 0,
            (None, false) => batches,
        };
        let batch = |batch: usize| {
            for (&index, scores) in tape
                .variables
                .iter()
                .zip(self.sampler.even_scores(STREAM, batch, count))
            {
                samples[index] = self.sampler.mapped(index, &scores);
            }
            if let Some(own) = &posterior {
                for (&index, scores) in own.variables.iter().zip(&own.scores[batch]) {
                    samples[index] = self.sampler.mapped(index, scores);
                }
            }
            evaluator.run(&samples);
            evaluator.value(0)
        };
        (0..batches)
            .take_while(|_| !interrupt())
            .flat_map(batch)
            .collect()
    }

    /// Each variable's shares, with the output kept within a range. Empty if too few samples have a value,
    /// or if evidence ties its variables together.
    pub fn shares(&self, (centre, range): (f64, [f64; 2]), interrupt: Interrupt) -> Vec<Share> {
        let Some(tape) = self
            .tape
            .as_ref()
            .filter(|tape| !self.problem.is_informed(&tape.variables))
        else {
            return Vec::new();
        };
        let (sources, mut evaluator) = (&tape.variables, self.evaluator(tape));
        let directions = Vec::from_iter(
            self.read
                .iter()
                .map(|&variable| self.directions(variable, sources)),
        );
        let runs: usize = directions
            .iter()
            .map(|[own, free]| 1 + usize::from(own != free))
            .sum();
        let cost = (runs + 2) * tape.size() + 2 * SCORE_STEPS * sources.len();
        let batches = affordable(
            (SHARE_WORK / cost).max((MOST_SHARE_WORK / cost).min(USABLE_BATCHES)),
            SHARE_BATCHES,
        );
        let mut samples = vec![[0.0; BATCH]; self.problem.variables.len()];
        let mut value = |samples: &[Batch]| {
            evaluator.run(samples);
            evaluator
                .value(0)
                .map(|value| value.clamp(range[0], range[1]) - centre)
        };
        let (mut spread, mut sums) = (
            Means::<2>::default(),
            vec![[Means::<1>::default(); 2]; self.read.len()],
        );
        for batch in (0..batches).take_while(|_| !interrupt()) {
            let scores = self.sampler.even_scores(STREAM, batch, 2 * sources.len());
            let [a, b]: [Vec<Batch>; 2] =
                from_fn(|set| scores.iter().skip(set).step_by(2).copied().collect());
            let [at_b, at_a] = [&b, &a].map(|set| {
                sources.iter().zip(set).for_each(|(&index, scores)| {
                    samples[index] = self.sampler.mapped(index, scores)
                });
                value(&samples)
            });
            at_a.iter()
                .chain(&at_b)
                .for_each(|&each| spread.add([each, each * each]));
            for ([own, free], [first_order, total]) in directions.iter().zip(&mut sums) {
                // `A`, but with the part of `B` along a direction.
                let mut mixed = |direction: &[(usize, f64)]| {
                    let gap: Batch = from_fn(|lane| {
                        direction
                            .iter()
                            .map(|&(place, weight)| weight * (b[place][lane] - a[place][lane]))
                            .sum()
                    });
                    let kept = Vec::from_iter(direction.iter().map(|&(place, weight)| {
                        let scores = from_fn(|lane| weight.mul_add(gap[lane], a[place][lane]));
                        std::mem::replace(
                            &mut samples[sources[place]],
                            self.sampler.mapped(sources[place], &scores),
                        )
                    }));
                    let found = value(&samples);
                    direction
                        .iter()
                        .zip(kept)
                        .for_each(|(&(place, _), kept)| samples[sources[place]] = kept);
                    found
                };
                let with_own = mixed(own);
                let with_free = if own == free { with_own } else { mixed(free) };
                for lane in 0..BATCH {
                    first_order.add([at_b[lane] * (with_own[lane] - at_a[lane])]);
                    total.add([0.5 * (with_free[lane] - at_a[lane]).powi(2)]);
                }
            }
        }
        let [mean, square] = spread.get();
        let share = |sum: &Means<1>| {
            Some(sum.get()[0] / (square - mean * mean))
                .filter(|share| share.is_finite())
                .map_or(0.0, |share| share.clamp(0.0, 1.0))
        };
        let of_variable = |((&variable, [own, free]), [first_order, total]): (
            (&usize, &[_; 2]),
            &[Means<1>; 2],
        )| {
            let most = if own == free { share(total) } else { 1.0 };
            Share {
                variable,
                first_order: share(first_order).min(most),
                total: share(total),
            }
        };
        let shares = self
            .read
            .iter()
            .zip(&directions)
            .zip(&sums)
            .map(of_variable);
        shares.filter(|_| spread.count >= BATCH as f64).collect()
    }

    /// Unit vectors among the sources' scores, by their places: that of a variable's own score, and the one that moves
    /// it and no other variable that is read.
    fn directions(&self, variable: usize, sources: &[usize]) -> [Vec<(usize, f64)>; 2] {
        let row = |variable: usize| {
            let mixture =
                self.problem.variables[variable].weights_at(&self.problem.graph, &self.design);
            Vec::from_iter(mixture.into_iter().filter_map(|(source, weight)| {
                Some((sources.binary_search(&source).ok()?, weight))
            }))
        };
        if self.problem.variables[variable].score.is_none() {
            return [row(variable), row(variable)];
        }
        let dense = |variable: usize| {
            let mut dense = vec![0.0; sources.len()];
            row(variable)
                .into_iter()
                .for_each(|(place, weight)| dense[place] = weight);
            dense
        };
        let others =
            self.read.iter().copied().filter(|&other| {
                other != variable && self.problem.variables[other].score.is_some()
            });
        let mut basis = Vec::<Vec<f64>>::new();
        for mut next in others.chain([variable]).map(dense) {
            crate::budget::tick(basis.len() * sources.len() / 4);
            for known in &basis {
                let along = dot(known, &next);
                next.iter_mut()
                    .zip(known)
                    .for_each(|(each, known)| *each -= along * known);
            }
            basis.push(super::unit(&next).unwrap_or(next));
        }
        let free = basis.pop().unwrap_or_default().into_iter().enumerate();
        [
            row(variable),
            free.filter(|each| each.1.abs() > 1e-9).collect(),
        ]
    }
}

/// Of the samples at which all are finite.
#[derive(Clone, Copy)]
struct Means<const N: usize> {
    sums: [f64; N],
    count: f64,
}

impl<const N: usize> Default for Means<N> {
    fn default() -> Self {
        Self {
            sums: [0.0; N],
            count: 0.0,
        }
    }
}

impl<const N: usize> Means<N> {
    fn add(&mut self, values: [f64; N]) {
        if values.iter().all(|value| value.is_finite()) {
            (self.sums, self.count) = (
                from_fn(|place| self.sums[place] + values[place]),
                self.count + 1.0,
            );
        }
    }

    fn get(&self) -> [f64; N] {
        self.sums.map(|sum| sum / self.count)
    }
}
