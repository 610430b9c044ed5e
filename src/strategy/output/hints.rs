//! Where an output's values seem to lie. These numbers place thresholds and centres, and any would be sound.

use crate::distribution::{normal_quantile, normal_score};

/// About the most values at which the distribution function is shown, and the fewest that must be narrow.
const SHOWN: f64 = 100.0;
const REQUIRED: usize = 12;

pub struct Hints {
    /// Finite, and in rising order.
    values: Vec<f64>,
    pub mean: f64,
    pub deviation: f64,
    /// That, unless it is zero.
    pub scale: f64,
    /// Whether any value was seen.
    pub has_values: bool,
}

impl Hints {
    /// From values that the output has been seen to take. There may be none.
    pub fn new(mut values: Vec<f64>) -> Self {
        let has_values = values.iter().any(|value| value.is_finite());
        values.retain(|value| value.abs() < 1e150);
        values.sort_by(f64::total_cmp);
        values.extend(values.is_empty().then_some(0.0));
        let (median, count) = (values[values.len() / 2], values.len() as f64);
        let mean = median + values.iter().map(|value| value - median).sum::<f64>() / count;
        let deviation = (values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            / count)
            .sqrt();
        let scale = [deviation, mean.abs(), 1.0]
            .into_iter()
            .find(|&scale| scale > 1e-150);
        Self {
            values,
            mean,
            deviation,
            scale: scale.unwrap_or(1.0),
            has_values,
        }
    }

    /// With the values of other cases too, so that the curve is shown for all of them.
    #[must_use]
    pub fn spanning(self, others: Vec<f64>) -> Self {
        Self {
            values: Self::new([self.values, others].concat()).values,
            ..self
        }
    }

    /// The value at a normal score. Past the values that were seen, it goes on straight.
    pub fn at(&self, score: f64) -> f64 {
        let count = self.values.len() as f64;
        let seen = |score: f64| {
            let below = 0.5 * pxfm::f_erfc(-score * std::f64::consts::FRAC_1_SQRT_2);
            self.values[((below * count) as usize).min(self.values.len() - 1)]
        };
        let edge = -normal_quantile((1.5 / count).min(0.1));
        let near = score.clamp(-edge, edge);
        seen(near)
            + (score - near)
                * (seen(near) - seen(near - near.signum()))
                    .abs()
                    .max(0.1 * self.scale)
    }

    /// Whether it seems to be positive, and to vary by enough of itself that its logarithm may be the straighter.
    pub fn suits_logarithm(&self) -> bool {
        self.values[0] > 0.0 && self.deviation > 0.02 * self.mean
    }

    /// How fast that rises.
    pub fn slope(&self, score: f64) -> f64 {
        (self.at(score + 0.25) - self.at(score - 0.25)).max(0.005 * self.scale) * 2.0
    }

    /// A point between two, which is their middle unless they are far apart. Either may be infinite.
    pub fn between(&self, lo: f64, hi: f64) -> f64 {
        let [a, b] = [lo, hi].map(|end| ((end - self.mean) / self.scale).asinh());
        let middle = match (a.is_finite(), b.is_finite()) {
            (true, true) if b - a < 1.0 => return lo.midpoint(hi),
            (true, true) => a.midpoint(b),
            (true, false) => a + 0.5 * a.max(2.0),
            (false, true) => b + 0.5 * b.min(-2.0),
            (false, false) => 0.0,
        };
        (self.mean + self.scale * middle.sinh()).clamp(lo.max(f64::MIN), hi.min(f64::MAX))
    }

    /// Round values that show the whole curve, each with whether it must be narrow. They keep clear of atoms, unless
    /// the output is a whole number.
    pub fn grid(&self, is_whole: bool) -> Vec<(f64, bool)> {
        let at = |below: f64| self.at(normal_score(below, 1.0 - below));
        let bulk = 6.0 * (at(0.75) - at(0.25));
        let lo = at(0.0005).max((at(0.25) - bulk).min(at(0.01)));
        let hi = at(0.9995).min((at(0.75) + bulk).max(at(0.99)));
        let span = if hi > lo { hi - lo } else { self.scale };
        let least = (span / (SHOWN - 8.0))
            .max(1e-13 * lo.abs().max(hi.abs()))
            .max(if is_whole { 1.0 } else { 1e-280 });
        // In tenths of a power of ten, so that the grid can be moved by a part of a step.
        let exponent = least.log10().floor() as i32 - 1;
        let unit = 10f64.powi(exponent);
        let step = [10, 20, 50]
            .into_iter()
            .find(|&step| step as f64 * unit >= 0.999 * least)
            .unwrap_or(100_i64);
        let (first, last) = ((lo / unit) as i64 / step - 2, (hi / unit) as i64 / step + 2);
        let padding = (REQUIRED as i64 - (last - first)).max(0) / 2;
        let (first, last) = (first - padding, last + padding);
        let stride = ((last - first) as usize / (REQUIRED - 1)).max(1);
        let moved = |offset: i64| {
            let value = |k: i64| {
                format!("{}e{exponent}", k * step + offset)
                    .parse()
                    .unwrap_or(0.0)
            };
            Vec::from_iter(
                (first..=last)
                    .zip(0..)
                    .map(|(k, place)| (value(k), place % stride == 0 || k == last)),
            )
        };
        let is_atom = |value: f64| {
            let margin = 1e-6 * unit;
            let [start, end] =
                [-margin, margin].map(|by| self.values.partition_point(|&each| each <= value + by));
            end > start
        };
        let mut grids = [0, step / 2, 3, 1].into_iter().map(moved);
        let is_clear =
            |grid: &Vec<(f64, bool)>| is_whole || !grid.iter().any(|point| is_atom(point.0));
        grids.find(is_clear).unwrap_or_else(|| moved(7))
    }
}
