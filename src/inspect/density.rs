//! The shape of each random variable, to draw.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::draws::quantile;
use super::marginal::{Marginal, Origin, finite};
use super::{Deadline, named, rounded, steps};
use crate::Problem;
use crate::model::Parameter;
use crate::numeric::Constant;
use crate::numeric::special::normal_tail;

const BINS: usize = 64;
const MOST_VALUES: usize = 128;
/// In normal scores.
const REACH: f64 = 3.0;

/// The random variables, each by itself.
#[derive(Debug, Serialize, ToSchema)]
pub struct Densities {
    /// The design that they are drawn at: each parameter's `start`, or the middle of its range.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub parameters: IndexMap<String, f64>,
    /// In the problem's order. Any that there was no time for are left out.
    pub variables: Vec<Density>,
}

/// A random variable's distribution in its own units. It is rounded for drawing, and is no
/// bound. It is sampled only where its fields read other random variables.
#[derive(Debug, Serialize, ToSchema)]
#[schema(examples(json!({
    "name": "k", "min": 1, "max": 4, "values": [1, 2, 4], "masses": [0.5, 0.3, 0.2]
})))]
pub struct Density {
    /// The variable.
    pub name: String,
    /// The low end of what is shown.
    pub min: f64,
    /// The high end of what is shown.
    pub max: f64,
    /// For a discrete variable: its values in rising order, or the 128 likeliest.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub values: Option<Vec<f64>>,
    /// The probability of each of `values`, or else of each of 64 equal bins from `min` to `max`.
    pub masses: Vec<f64>,
}

pub fn densities(problem: &Problem, deadline: Deadline) -> Densities {
    let point: Vec<f64> = problem.parameters.iter().map(typical).collect();
    let origin = Origin::new(problem, &point);
    let variables = (problem.named_variables().iter().enumerate())
        .take_while(|_| !deadline.is_past())
        .map(|(index, variable)| Density::new(&variable.name, &origin.marginal(index), REACH));
    Densities {
        parameters: named(problem, &point),
        variables: variables.collect(),
    }
}

fn typical(parameter: &Parameter) -> f64 {
    let middle = rounded(parameter.lowest.midpoint(parameter.highest), 15);
    let guess = if middle.is_finite() { middle } else { 0.0 };
    (parameter.start).unwrap_or(guess.clamp(parameter.lowest, parameter.highest))
}

impl Density {
    pub(super) fn new(name: &str, marginal: &Marginal, reach: f64) -> Self {
        let (min, max, values, masses) = match marginal {
            Marginal::Continuous(scaled) => {
                let (min, max) = scaled.window(reach);
                let edge = |bin: usize| min + (max - min) * (bin as f64 / BINS as f64);
                let edges: Vec<f64> = (0..=BINS).map(edge).collect();
                (min, max, None, scaled.masses(&edges))
            }
            Marginal::Drawn(draws) => {
                let tail = normal_tail(reach).mid();
                let [min, max] = [tail, 1.0 - tail].map(|below| rounded(quantile(draws, below), 6));
                let max = max.max(min + (min.abs() * 1e-6).max(1e-290));
                let mut masses = vec![0.0; BINS];
                for bin in draws.iter().filter_map(|&draw| bin_of(draw, [min, max])) {
                    masses[bin] += (draws.len() as f64).recip();
                }
                (min, max, None, masses)
            }
            Marginal::Discrete(outcomes) => {
                let drawn = |(value, mass): &(Constant, f64)| (finite(value.estimate()), *mass);
                let (values, masses): (Vec<_>, Vec<_>) = likeliest(outcomes).map(drawn).unzip();
                (values[0], values[values.len() - 1], Some(values), masses)
            }
        };
        Self {
            name: name.to_owned(),
            min,
            max,
            values,
            masses: masses.into_iter().map(|mass| rounded(mass, 4)).collect(),
        }
    }

    /// The place among `masses` of a value, if it is shown.
    pub(super) fn place(&self, value: f64) -> Option<usize> {
        match &self.values {
            Some(values) => values
                .iter()
                .position(|&each| (each - value).abs() <= 1e-12 * value.abs()),
            None => bin_of(value, [self.min, self.max]),
        }
    }

    /// The middle of each bin.
    pub(super) fn centres(&self) -> Vec<f64> {
        let ends = steps(self.min, self.max, 2 * self.masses.len());
        ends.into_iter().skip(1).step_by(2).collect()
    }
}

fn bin_of(value: f64, [min, max]: [f64; 2]) -> Option<usize> {
    (min..=max)
        .contains(&value)
        .then(|| (((value - min) / (max - min) * BINS as f64) as usize).min(BINS - 1))
}

/// The outcomes that are shown, in their order.
pub(super) fn likeliest(outcomes: &[(Constant, f64)]) -> impl Iterator<Item = &(Constant, f64)> {
    let mut places: Vec<usize> = (0..outcomes.len()).collect();
    places.sort_by(|&a, &b| outcomes[b].1.total_cmp(&outcomes[a].1));
    places.truncate(MOST_VALUES);
    places.sort_unstable();
    places.into_iter().map(|place| &outcomes[place])
}
