//! Which ranges cost most: each one's share of the way from the worst case to the best, as it moves alone.

use super::{OutputSampler, focus};
use crate::model::Problem;
use crate::model::graph::Id;
use crate::search::Interrupt;

const BATCHES: usize = 64;
/// Samples of the worst case say little of a probability that has fallen by more than this, as a logarithm. The move is
/// then made shorter.
const FURTHEST: f64 = 2.0;
const STEPS: [f64; 5] = [1.0, 0.5, 0.25, 0.125, 0.03125];
/// An output's spread counts as so many deviations, beside its mean.
const DEVIATIONS: f64 = 2.0;

type LogOdds = Box<dyn Fn(&[f64]) -> f64>;

/// By range, of the logarithm of the odds of a violation. `None` if sampling shows no change.
pub fn range_shares(
    problem: &Problem,
    [worst, best]: [&[f64]; 2],
    interrupt: Interrupt,
) -> Option<Vec<f64>> {
    let moving = Vec::from_iter(problem.ranges().filter(|&axis| worst[axis] != best[axis]));
    if let [only] = moving[..] {
        return shares(
            problem
                .ranges()
                .map(|axis| f64::from(axis == only))
                .collect(),
        );
    }
    moving.first()?;
    let log_odds: LogOdds = match problem.condition() {
        None => {
            let own = focus((problem, problem.constraint), worst, BATCHES, interrupt)?;
            Box::new(move |point| own.log_odds(point))
        }
        Some(condition) => {
            let mut both = problem.clone();
            let graph = &mut both.graph;
            let sides = [problem.constraint, graph.not(problem.constraint)]
                .map(|own| graph.all([own, condition]));
            let [holds, fails] = sides.map(|side| focus((&both, side), worst, BATCHES, interrupt));
            let (holds, fails) = (holds?, fails?);
            Box::new(move |point| {
                (fails.masses(point, &mut [])[0] / holds.masses(point, &mut [])[0]).ln()
            })
        }
    };
    let before = log_odds(worst);
    let change = |axis: usize| {
        let after = |step: f64| {
            let mut point = worst.to_vec();
            point[axis] += step * (best[axis] - worst[axis]);
            Some((before - log_odds(&point)) / step)
                .filter(|change| (change * step).abs() <= FURTHEST)
        };
        STEPS
            .into_iter()
            .find_map(after)
            .map_or(FURTHEST / STEPS[4], f64::abs)
    };
    shares(
        problem
            .ranges()
            .map(|axis| (!interrupt()).then(|| change(axis)))
            .collect::<Option<_>>()?,
    )
}

/// By range, of how far an output's bulk moves between that range's ends.
pub fn output_range_shares(
    (problem, value): (&Problem, Id),
    design: &[f64],
    interrupt: Interrupt,
) -> Option<Vec<f64>> {
    let change = |axis: usize| {
        let [low, high] = [
            problem.parameters[axis].lowest,
            problem.parameters[axis].highest,
        ]
        .map(|end| {
            let mut point = design.to_vec();
            point[axis] = end;
            let mut values = OutputSampler::values_of((problem, value), &point, interrupt);
            values.retain(|value| value.is_finite());
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let variance = values
                .iter()
                .map(|value| (value - mean).powi(2))
                .sum::<f64>()
                / values.len() as f64;
            [mean, DEVIATIONS * variance.sqrt()]
        });
        (!interrupt()).then(|| (high[0] - low[0]).abs() + (high[1] - low[1]).abs())
    };
    shares(problem.ranges().map(change).collect::<Option<_>>()?)
}

fn shares(changes: Vec<f64>) -> Option<Vec<f64>> {
    let total = Some(changes.iter().sum::<f64>()).filter(|total| total.is_normal())?;
    Some(
        changes
            .iter()
            .map(|change| (change / total * 1e4).round() / 1e4)
            .collect(),
    )
}
