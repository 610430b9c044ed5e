//! Samples around a formula's boundary at one point, from which its probability nearby is a smooth function.

use super::importance::Mixture;
use super::subset::Subsets;
use super::{Method, Sampling};
use crate::model::Problem;
use crate::model::graph::Id;
use crate::search::{Focus, Interrupt, Search};
use crate::tape::{Batch, Tape};

/// Of the tape's steps times the batches, and of the batches of all variables, which take 256 bytes each.
const MOST_STEPS: usize = 400_000;
const MOST_KEPT: usize = 32_768;
const FEWEST_BATCHES: usize = 16;

/// In up to so many batches. The formula is not taken to be conditional on any evidence. `None` if chance does not enter
/// it, if it is too large, or if its rarer outcome is not found.
pub fn focus(
    (problem, formula): (&Problem, Id),
    point: &[f64],
    batches: usize,
    interrupt: Interrupt,
) -> Option<Focus> {
    let search = Search::plain(problem, Tape::compile(&problem.graph, formula));
    let dimension = search.tape.variables.len();
    let batches = batches
        .min(MOST_STEPS / search.tape.size())
        .min(MOST_KEPT / dimension.max(1));
    (batches >= FEWEST_BATCHES).then_some(())?;
    let mut sampling = Sampling::new(&search, point, interrupt)?;
    sampling.step(interrupt)?;
    let Sampling {
        mut state,
        mut rng,
        method,
        ..
    } = sampling;
    let mut mixture = Mixture::default();
    if matches!(method, Method::Unexplored) {
        let (_, probability, hits) = Subsets::choose(&mut state, &mut rng, interrupt)?;
        mixture = Mixture::covering(&mut state, &hits, probability, interrupt)?;
    }
    let mapped = |(scores, weights): (Vec<Batch>, Batch)| {
        let values = search
            .tape
            .variables
            .iter()
            .zip(&scores)
            .map(|(&index, scores)| search.sampler.mapped(index, scores));
        (values.collect(), weights)
    };
    let draws = mixture.even_draws(&search.sampler, dimension, batches);
    Focus::new(
        (search.tape.clone(), state.spreads, state.sign),
        draws.into_iter().map(mapped).collect(),
        point,
    )
}
