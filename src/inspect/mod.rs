//! Pictures of a problem at one design: its densities, where its constraint holds, and how its
//! probability changes along a parameter. Each does a bounded amount of work. Also a result as CSV.

mod density;
mod digits;
mod draws;
mod marginal;
mod paving;
mod profile;
mod spreadsheet;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

pub use density::{Densities, densities};
pub use digits::Decimal;
pub use paving::{Paving, REACHES, paving, reach_for};
pub use profile::{Profile, profile};
pub use spreadsheet::csv;

use indexmap::IndexMap;

use crate::numeric::{Constant, decimal};
use crate::{Problem, budget};

/// Stands in for an end that overflows, and leaves room to subtract two of them.
const FURTHEST: f64 = 1e300;

/// Why a picture cannot be made, in words for the user.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("`{0}` must name one of the problem's random variables")]
    NoSuchVariable(&'static str),
    #[error("`x` and `y` must name different variables")]
    SameVariable,
    #[error("`reach` must be from {} to {}", REACHES.start(), REACHES.end())]
    Reach,
    #[error("`parameter` must name one of the problem's free parameters")]
    NoSuchParameter,
    #[error("`min` and `max` must be finite, in order, and overlap the parameter's range")]
    Range,
    #[error("the problem is too large to draw in the time allowed")]
    TooLarge,
    #[error(
        "a variable whose fields may be invalid cannot be drawn where an `if` or a `count` reads it"
    )]
    Guarded,
}

/// The backstop behind the budgets of work, which are what usually ends a picture.
#[derive(Clone, Copy)]
pub struct Deadline(Instant);

impl Deadline {
    pub fn after(time: Duration) -> Self {
        Self(Instant::now() + time)
    }

    fn is_past(self) -> bool {
        Instant::now() >= self.0 || budget::is_exhausted()
    }

    fn seconds_left(self) -> f64 {
        (self.0.saturating_duration_since(Instant::now())).as_secs_f64()
    }
}

/// The free parameters by name, and then the values of the ranges.
fn named(problem: &Problem, point: &[f64]) -> IndexMap<String, f64> {
    let names = problem.parameters.iter().map(|each| each.name.clone());
    names.zip(point.iter().copied()).collect()
}

/// The decimal that a finite double prints as.
fn as_printed(x: f64) -> Constant {
    decimal::printed(x).into()
}

/// The nearest number with so many significant digits, which is shorter to print.
fn rounded(x: f64, digits: usize) -> f64 {
    let short = format!("{x:.*e}", digits - 1).parse().ok();
    short.filter(|short: &f64| short.is_finite()).unwrap_or(x) + 0.0
}

/// The ends of so many nearly equal steps from `min` to `max`, in order and with few digits.
fn steps(min: f64, max: f64, count: usize) -> Vec<f64> {
    let step = max / count as f64 - min / count as f64;
    let resolution = 10f64.powf(step.log10().floor() - 2.0);
    let end = |index: usize| {
        let share = index as f64 / count as f64;
        let x = min * (1.0 - share) + max * share;
        let short = rounded((x / resolution).round() * resolution, 15);
        if short.is_finite() { short } else { x }.clamp(min, max)
    };
    let mut ends: Vec<f64> = (1..count).map(end).chain([min, max]).collect();
    ends.sort_by(f64::total_cmp);
    ends
}
