//! Natural units at a design, which make the search blind to the units of the problem.

use super::{Interrupt, Search};
use crate::tape::{BATCH, Batch, SampleEvaluator, Tape, sum_lanes};

pub struct Scales {
    /// For each comparison of the compiled tape, how much chance moves its value. Where chance
    /// does not, it is how much the parameters do within their reaches.
    pub spreads: Vec<f64>,
    /// For each parameter, the shortest move that shifts some comparison by its spread.
    pub reaches: Vec<f64>,
}

impl Scales {
    pub fn measure(
        Search { tape, space, .. }: &Search,
        evaluator: &mut SampleEvaluator,
        samples: &[Batch],
        point: &[f64],
        interrupt: Interrupt,
    ) -> Self {
        evaluator.set_parameters(point);
        evaluator.run(samples);
        let values: Vec<Batch> = (0..tape.comparisons.len())
            .map(|index| evaluator.value(index))
            .collect();
        let by_chance: Vec<f64> = values.iter().map(spread).collect();
        let mut by_design = vec![0.0; values.len()];
        let (mut reaches, mut probe) = (Vec::new(), point.to_vec());
        for (axis, &value) in point.iter().enumerate() {
            let span = space.span(axis, value);
            if interrupt() {
                reaches.push(span);
                continue;
            }
            let step = 1e-6 * value.abs().min(1e3 * span) + 1e-9 * span;
            let is_at_top = space.blocks(axis, value, -1.0);
            probe[axis] += if is_at_top { -step } else { step };
            evaluator.set_parameters(&probe);
            evaluator.run(samples);
            probe[axis] = value;
            let slope = |(index, before): (usize, &Batch)| {
                let after = evaluator.reader(index);
                finite_mean(|lane| (after(lane) - before[lane]).abs()) / step
            };
            let slopes: Vec<f64> = values.iter().enumerate().map(slope).collect();
            let ratios = (by_chance.iter().zip(&slopes)).map(|(spread, slope)| spread / slope);
            let ratios = ratios.filter(|&ratio| ratio > 0.0 && ratio.is_finite());
            let shortest = ratios.reduce(f64::min).unwrap_or(span);
            let reach = shortest.min(space.range(axis)).min(1e3 * span);
            for (sum, slope) in by_design.iter_mut().zip(slopes) {
                if slope != 0.0 {
                    *sum = f64::hypot(*sum, slope * reach);
                }
            }
            reaches.push(reach);
        }
        let choices = |index: usize| [by_chance[index], by_design[index], values[index][0].abs()];
        let spreads = spreads_by_id(tape, choices);
        Self { spreads, reaches }
    }
}

/// Gives each comparison the first of its choices that can be divided by, or else 1.
pub fn spreads_by_id<const N: usize>(tape: &Tape, choices: impl Fn(usize) -> [f64; N]) -> Vec<f64> {
    let mut spreads = vec![1.0; tape.comparisons.last().map_or(0, |last| last.id + 1)];
    for (index, comparison) in tape.comparisons.iter().enumerate() {
        let usable = choices(index).into_iter().find(|each| each.is_normal());
        spreads[comparison.id] = usable.unwrap_or(1.0);
    }
    spreads
}

/// The mean distance from the mean, which unlike the variance does not overflow.
pub fn spread(values: &Batch) -> f64 {
    let first = *values.iter().find(|each| each.is_finite()).unwrap_or(&0.0);
    let mean = finite_mean(|lane| values[lane] - first);
    finite_mean(|lane| (values[lane] - first - mean).abs())
}

#[inline(always)]
fn finite_mean(value: impl Fn(usize) -> f64) -> f64 {
    let plain = sum_lanes(&value);
    if plain.is_finite() {
        return plain / BATCH as f64;
    }
    let finite = (0..BATCH).map(value).filter(|value| value.is_finite());
    let (sum, count) = finite.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    sum / f64::from(count.max(1))
}
