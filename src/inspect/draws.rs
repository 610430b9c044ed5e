//! Draws of a random variable whose fields are random, and whose law so has no formula.

use rustc_hash::FxHashMap;

use super::marginal::finite;
use crate::Problem;
use crate::model::graph::Id;
use crate::search::sampler::rough_normal_quantile;

const MOST_DRAWS: usize = 1 << 14;
/// Of draws times nodes.
const MOST_VALUES: usize = 1 << 22;

/// Entries at the same place are of the same outcome, whatever the variable.
pub fn draws(problem: &Problem, point: &[f64], value: Id) -> Vec<f64> {
    let nodes = problem.graph.reachable(&[value]);
    let count = (MOST_VALUES / nodes.len()).clamp(16, MOST_DRAWS);
    let mut columns = FxHashMap::<Id, Vec<f64>>::default();
    for id in nodes {
        let node = &problem.graph[id];
        let mut standard = vec![0.0; count];
        if let Some(index) = node.variable() {
            let (dimension, seed) = (
                index as u32 % sobol_burley::NUM_DIMENSIONS,
                index as u32 / sobol_burley::NUM_DIMENSIONS,
            );
            let fraction = |draw| f64::from(sobol_burley::sample(draw, dimension, seed)) + 2e-8;
            let scores = Vec::from_iter((0..count as u32).map(fraction).map(rough_normal_quantile));
            problem.variables[index]
                .law
                .normal_map()
                .apply(&scores, &mut standard);
        }
        let at = |draw: usize| {
            node.estimate(point, |_| standard[draw], |operand| columns[&operand][draw])
        };
        let column = match node.operands().next().is_some() || node.variable().is_some() {
            true => (0..count).map(at).collect(),
            false => vec![at(0); count],
        };
        columns.insert(id, column);
    }
    columns.remove(&value).unwrap_or_default()
}

/// Of those that have a value.
pub fn quantile(draws: &[f64], below: f64) -> f64 {
    let mut sorted = Vec::from_iter(draws.iter().copied().filter(|draw| !draw.is_nan()));
    sorted.sort_by(f64::total_cmp);
    let place = ((below * sorted.len() as f64) as usize).min(sorted.len().saturating_sub(1));
    finite(sorted.get(place).copied().unwrap_or(0.0))
}
