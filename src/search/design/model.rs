//! Smooth estimates of how reliably one demand is met.

use std::array::from_fn;
use std::sync::OnceLock;

use super::sqp::Tangent;
use crate::distribution::normal_score;
use crate::model::{Demand, Problem};
use crate::search::bfgs::Gradient;
use crate::search::blend::{Blender, Margin};
use crate::search::estimator::Estimator;
use crate::search::rays::{Factor, Rays};
use crate::search::scales::Scales;
use crate::search::{Focus, Interrupt, Search};
use crate::tape::{BATCH, Batch, SampleEvaluator, sum_lanes};

const RAYS: Rays = Rays::fine(4);
/// Of the corners between comparisons, in spreads.
const SOFTNESS: f64 = 0.01;
/// Where the margin's mean is this many deviations clear of what is needed, no rays are cast.
const CLEAR: f64 = 12.0;
const MANY_VARIABLES: usize = 4;

pub struct Model<'a> {
    search: Search<'a>,
    scales: Scales,
    /// Opposite points on a sphere, which have the right mean and variance.
    samples: Vec<Batch>,
    factors: OnceLock<Vec<Factor>>,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem, demand: &Demand, interrupt: Interrupt<'a>) -> Self {
        let search = Search {
            interrupt,
            ..Search::of(problem, demand.formula)
        };
        let variables = &search.tape.variables;
        let directions = search.sampler.directions(variables.len(), BATCH);
        let mut samples = vec![[0.0; BATCH]; variables.last().map_or(0, |last| last + 1)];
        for (axis, &variable) in variables.iter().enumerate() {
            let score = |lane: usize| {
                directions[lane % directions.len()][axis] * (variables.len() as f64).sqrt()
            };
            samples[variable] = search.sampler.mapped(variable, &from_fn(score));
        }
        let evaluator = &mut SampleEvaluator::new(&search.tape);
        let point = search.first_point();
        let scales = Scales::measure(&search, evaluator, &samples, &point, interrupt);
        Self {
            scales,
            samples,
            search,
            factors: OnceLock::new(),
        }
    }

    /// The margin's mean, less so many of its deviations: crude, but it has a slope everywhere. Also
    /// that deviation.
    pub fn margin(&self, point: &[f64], deviations: f64) -> (Tangent, f64) {
        let mut blender = Blender::new(&self.search.tape);
        blender.set_spreads(&self.scales.spreads);
        blender.evaluator.set_parameters(point);
        let margins = *blender.run_with_slopes(&Margin(0.0), &self.samples);
        let mean = sum_lanes(|lane| margins[lane]) / BATCH as f64;
        let deviation = (sum_lanes(|lane| (margins[lane] - mean).powi(2)) / BATCH as f64).sqrt();
        let pull = if deviation > 1e-12 * mean.abs() {
            deviations / deviation
        } else {
            0.0
        };
        let weights = margins.map(|margin| (1.0 - pull * (margin - mean)) / BATCH as f64);
        let (value, mut gradient) = (mean - deviations * deviation, vec![0.0; point.len()]);
        blender.add_gradient(&weights, &mut gradient);
        (Tangent { value, gradient }, deviation)
    }

    /// Whether there are so many variables that rays give rough slopes.
    pub fn is_rough(&self) -> bool {
        self.search.tape.variables.len() >= MANY_VARIABLES && self.search.sides.is_none()
    }

    /// How far the reliability index is above this one. Infinite where no ray sees a boundary.
    pub fn index_above(&self, point: &[f64], wanted: f64) -> Tangent {
        let (mut rough, deviation) = self.margin(point, wanted);
        let Search { tape, sampler, .. } = &self.search;
        if rough.value > CLEAR * deviation && deviation > 0.0 && tape.comparisons.len() == 1 {
            rough.value /= deviation;
            for slope in &mut rough.gradient {
                *slope /= deviation;
            }
            return rough;
        }
        let mut gradient = vec![0.0; point.len()];
        let make = || match &self.search.sides {
            Some(sides) => Factor::of_sides(sides, sampler, RAYS),
            None => Factor::all_of(tape, sampler, RAYS),
        };
        let factors = self.factors.get_or_init(make);
        let mut estimator = Estimator::new(factors, &self.search, &self.scales);
        let sum = Gradient::new(&mut gradient, f64::INFINITY);
        let log_odds = estimator.smoothed(point, SOFTNESS, sum);
        let [holds, fails] = [log_odds, -log_odds].map(|exponent| 1.0 / (1.0 + exponent.exp()));
        gradient
            .iter_mut()
            .for_each(|slope| *slope *= holds * fails);
        as_index([holds, fails], gradient, wanted)
    }
}

/// The same, from samples around the boundary.
pub fn focused_index_above(focus: &Focus, point: &[f64], wanted: f64) -> Tangent {
    let mut gradient = vec![0.0; point.len()];
    as_index(focus.masses(point, &mut gradient), gradient, wanted)
}

/// From the masses on which a formula holds and fails, and the gradient of the second.
fn as_index([holds, fails]: [f64; 2], mut gradient: Vec<f64>, wanted: f64) -> Tangent {
    let index = normal_score(holds, fails);
    let rate = -std::f64::consts::TAU.sqrt() * (0.5 * index * index).exp();
    for slope in &mut gradient {
        *slope = Some(*slope * rate)
            .filter(|slope| slope.is_finite())
            .unwrap_or(0.0);
    }
    let value = if index.is_nan() {
        f64::NEG_INFINITY
    } else {
        index - wanted
    };
    Tangent { value, gradient }
}
