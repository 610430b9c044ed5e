//! Which requirement binds, and whether undefined values matter: both by sampling.
//!
//! Points are spread along rays and weighted by their mass, so a violation of 1e-12 is seen as
//! readily as one of a half.

use std::array::from_fn;

use rayon::prelude::*;

use crate::model::Problem;
use crate::model::graph::Id;
use crate::search::radial::Radial;
use crate::search::{Interrupt, Search};
use crate::tape::{BATCH, Batch, SampleEvaluator, Tape, Truths, lanes_of, mask};

const MOST_RAYS: usize = 1024;
/// Fewer rays are cast where their steps would be more than this in all.
const MOST_STEPS: usize = 1 << 18;
/// The rays that one thread casts at a time.
const BUNDLE: usize = 128;

pub struct Explanation {
    /// For each requirement, its share of the violation.
    pub shares: Vec<f64>,
    /// For each requirement, the probability that it turns on an undefined value.
    pub undefined: Vec<f64>,
}

impl Explanation {
    /// For when there are no samples.
    pub fn none(problem: &Problem) -> Self {
        Self {
            shares: vec![0.0; problem.requirements.len()],
            undefined: vec![0.0; problem.requirements.len()],
        }
    }
}

pub fn explain(search: &Search, point: &[f64], interrupt: Interrupt) -> Explanation {
    let problem = search.problem;
    let mut parts: Vec<Id> = problem
        .requirements
        .iter()
        .map(|each| each.formula)
        .collect();
    let is_total = parts.iter().all(|&part| problem.graph.is_total(part));
    if is_total && parts.len() == 1 {
        return Explanation {
            shares: vec![1.0],
            undefined: vec![0.0],
        };
    }
    if !search.is_ready_to_sample(interrupt) {
        return Explanation::none(problem);
    }
    let is_plain = problem.condition().is_none();
    parts.extend(problem.condition());
    let tape = Tape::compile_parts(&problem.graph, &parts);
    let dimension = problem.variables.len();
    let count = (MOST_STEPS / (tape.size() + 8 * dimension))
        .clamp(16, MOST_RAYS >> (2 * usize::from(dimension < 3)));
    let directions = search.sampler.directions(dimension, count);
    let radial = Radial::new(dimension);
    let rays: Vec<usize> = (0..count).collect();
    let cast = |&ray: &usize| {
        let direction = &directions[ray % directions.len()];
        ray_of(search, &radial, direction, ray, count)
    };
    let tally = |rays: &[usize]| masses(&tape, [is_total, is_plain], point, rays.iter().map(cast));
    let tallies: Vec<Explanation> = rays.par_chunks(BUNDLE).map(tally).collect();
    let total = |of: fn(&Explanation) -> &[f64]| -> Vec<f64> {
        let of_part = |part: usize| tallies.iter().map(|tally| of(tally)[part]).sum();
        (0..parts.len()).map(of_part).collect()
    };
    let (mut shares, mut undefined) = (total(|each| &each.shares), total(|each| &each.undefined));
    if !is_plain {
        let (_, evidence) = (undefined.pop(), shares.pop().unwrap_or(1.0));
        undefined
            .iter_mut()
            .for_each(|mass| *mass /= evidence.max(f64::MIN_POSITIVE));
    }
    let violation: f64 = shares.iter().sum();
    for share in &mut shares {
        *share = if violation > 0.0 {
            *share / violation + 0.0
        } else {
            0.0
        };
    }
    Explanation { shares, undefined }
}

/// For one of so many rays: a batch for each variable, and the mass that each point stands for.
fn ray_of(
    search: &Search,
    radial: &Radial,
    direction: &[f64],
    number: usize,
    count: usize,
) -> (Vec<Batch>, Batch) {
    let step = (radial.outer - radial.inner) / BATCH as f64;
    let stagger = (0.5 + 0.618_034 * (number / 2) as f64).fract();
    let radii: Batch = from_fn(|lane| radial.inner + step * (lane as f64 + stagger));
    let values = |(variable, part): (usize, &f64)| {
        let scores = radii.map(|radius| radius * part);
        search.sampler.mapped(variable, &scores)
    };
    (
        direction.iter().enumerate().map(values).collect(),
        radii.map(|radius| radial.density(radius) * step / count as f64),
    )
}

/// What these rays add to an explanation, with its shares still as masses. Unless it is plain, the last part is
/// the evidence, and its share is its own mass.
fn masses(
    tape: &Tape,
    [is_total, is_plain]: [bool; 2],
    point: &[f64],
    rays: impl Iterator<Item = (Vec<Batch>, Batch)>,
) -> Explanation {
    let roots = tape.logic.root().inputs();
    let mut evaluator = SampleEvaluator::new(tape);
    evaluator.set_parameters(point);
    let (mut shares, mut undefined) = (vec![0.0; roots.len()], vec![0.0; roots.len()]);
    let mut gates = Vec::new();
    let (roots, evidence) = roots.split_at(roots.len() - usize::from(!is_plain));
    for (samples, mut masses) in rays {
        evaluator.run(&samples);
        let truths = evaluator.truths();
        for &root in evidence {
            lanes_of(!truths[root].certainly).for_each(|lane| masses[lane] = 0.0);
            shares[roots.len()] += masses.iter().sum::<f64>();
        }
        let mut broken = [0u32; BATCH];
        let failing = |root: usize| lanes_of(!truths[root].certainly);
        for lane in roots.iter().flat_map(|&root| failing(root)) {
            broken[lane] += 1;
        }
        let part = |lane: usize| masses[lane] / f64::from(broken[lane]);
        for (share, &root) in shares.iter_mut().zip(roots) {
            *share += failing(root).map(part).sum::<f64>();
        }
        if !is_total {
            tape.logic.evaluate(&mut gates, |index| {
                let values = evaluator.quad_reader(index, 1.0);
                let certainly = evaluator.holding(index);
                Truths {
                    certainly,
                    possibly: certainly | mask(|quad| values(quad).is_nan()),
                }
            });
            for (mass, &root) in undefined.iter_mut().zip(roots) {
                let lanes = lanes_of(gates[root].possibly & !gates[root].certainly);
                *mass += lanes.map(|lane| masses[lane]).sum::<f64>();
            }
        }
    }
    Explanation { shares, undefined }
}
