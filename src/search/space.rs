//! The domain of the parameters, and where in it to start.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::sampler::rough_normal_quantile;
use crate::model::Parameter;

/// Keeps sums and differences of coordinates finite.
const FARTHEST: f64 = 1e300;
/// How far trials look, in turn, along a parameter that has no bound.
const UNBOUNDED_SIZES: [f64; 11] = [1.0, 1.0, 10.0, 3.0, 100.0, 0.1, 1e3, 1e-3, 1e6, 1e-6, 1e9];
/// How many decades below its size a range that reaches zero is searched.
const DECADES_TOWARDS_ZERO: f64 = 9.0;

pub struct Space<'a>(&'a [Parameter]);

impl<'a> Space<'a> {
    pub fn new(parameters: &'a [Parameter]) -> Self {
        Self(parameters)
    }

    /// Infinite for an unbounded parameter.
    pub fn range(&self, axis: usize) -> f64 {
        self.0[axis].highest - self.0[axis].lowest
    }

    /// A finite length that is natural for a parameter with this value.
    pub fn span(&self, axis: usize, value: f64) -> f64 {
        let range = self.range(axis);
        if range < FARTHEST {
            range
        } else {
            value.abs().clamp(1.0, FARTHEST)
        }
    }

    /// The ends of the range or, where it has none, so many spans from this value.
    pub fn window(&self, axis: usize, value: f64, spans: f64) -> [f64; 2] {
        let reach = spans * self.span(axis, value);
        [value - reach, value + reach].map(|end| self.clamp(axis, end))
    }

    /// The nearest value in the domain.
    pub fn clamp(&self, axis: usize, value: f64) -> f64 {
        let finite = if value.is_nan() { 0.0 } else { value }.clamp(-FARTHEST, FARTHEST);
        finite.max(self.0[axis].lowest).min(self.0[axis].highest) + 0.0
    }

    /// The point of the domain that is nearest to the one with these coordinates.
    pub fn clamped(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        self.point(|axis, _| value(axis))
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        (point.iter().enumerate()).all(|(axis, &value)| self.clamp(axis, value) == value)
    }

    /// Whether a bound stops any move from this value against this slope.
    pub fn blocks(&self, axis: usize, value: f64, slope: f64) -> bool {
        let (lowest, highest) = (self.0[axis].lowest, self.0[axis].highest);
        value == if slope > 0.0 { lowest } else { highest }
    }

    pub fn first_point(&self) -> Vec<f64> {
        self.point(|_, each| each.start.unwrap_or_else(|| placed(each, 0.5, 1.0)))
    }

    /// Uniform in the domain, and standard normal where there is none.
    pub fn random_point(&self, rng: &mut impl Rng) -> Vec<f64> {
        self.point(|_, parameter| {
            if parameter.domain.is_bounded() {
                placed(parameter, rng.random(), 1.0)
            } else {
                from_end(parameter, rng.sample(StandardNormal))
            }
        })
    }

    /// The point at these fractions of the domain. Trials measure it in different ways, so that
    /// some of them suit a badly scaled parameter.
    pub fn spread_point(&self, trial: usize, fractions: &[f64]) -> Vec<f64> {
        let size = UNBOUNDED_SIZES[trial % UNBOUNDED_SIZES.len()];
        self.point(|axis, parameter| {
            if parameter.domain.is_bounded() && trial % 5 == 4 {
                by_magnitude(parameter, fractions[axis])
            } else {
                placed(parameter, fractions[axis], size)
            }
        })
    }

    fn point(&self, mut value: impl FnMut(usize, &Parameter) -> f64) -> Vec<f64> {
        let axes = self.0.iter().enumerate();
        axes.map(|(axis, parameter)| self.clamp(axis, value(axis, parameter)))
            .collect()
    }
}

fn placed(parameter: &Parameter, fraction: f64, size: f64) -> f64 {
    match (parameter.lowest.is_finite(), parameter.highest.is_finite()) {
        (true, true) => parameter.lowest * (1.0 - fraction) + parameter.highest * fraction,
        (false, false) => parameter.start.unwrap_or(0.0) + size * rough_normal_quantile(fraction),
        _ => from_end(parameter, size * fraction / (1.0 - fraction)),
    }
}

/// Moves inwards from the finite end, if there is one.
fn from_end(parameter: &Parameter, offset: f64) -> f64 {
    if parameter.lowest.is_finite() {
        parameter.lowest + offset.abs()
    } else if parameter.highest.is_finite() {
        parameter.highest - offset.abs()
    } else {
        offset
    }
}

/// Gives each decade of a bounded range the same share.
fn by_magnitude(parameter: &Parameter, fraction: f64) -> f64 {
    let (lowest, highest) = (parameter.lowest, parameter.highest);
    let towards_zero = |end: f64, share: f64| end * 10f64.powf(-DECADES_TOWARDS_ZERO * share);
    if lowest > 0.0 || highest < 0.0 {
        lowest * (highest / lowest).powf(fraction)
    } else if lowest == 0.0 || highest == 0.0 {
        towards_zero(lowest + highest, fraction)
    } else {
        let end = if fraction < 0.5 { lowest } else { highest };
        towards_zero(end, (2.0 * fraction).fract())
    }
}
