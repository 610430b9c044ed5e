//! The probability along one parameter, with the others held at a design.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::{Deadline, Error, FURTHEST, named, steps};
use crate::model::{Grid, Options, Parameter};
use crate::solve::sweep::{self, Detail, Layout, Reader};
use crate::{Bounds, Control, Problem};

const STEPS: usize = 40;
const MOST_MEMORY: usize = 32 << 20;
/// A width that no picture shows, as a share of the rarer of success and failure.
const NARROW: f64 = 2e-3;

/// Proved bounds at evenly spaced values of one parameter. Nothing is claimed between them.
#[derive(Debug, Serialize, ToSchema)]
#[schema(examples(json!({
    "parameters": {"x": 0.5}, "parameter": "x",
    "points": [{
        "value": 0.5,
        "probability": {"lower": 0.25, "upper": 0.2502},
        "violation": {"lower": 0.7498, "upper": 0.75}
    }]
})))]
pub struct Profile {
    /// The design, at which the other parameters are held.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub parameters: IndexMap<String, f64>,
    /// The parameter that varies.
    pub parameter: String,
    /// In rising order, with the design's own value if it is in the range.
    pub points: Vec<ProfilePoint>,
}

/// What is proved at one value. It is 0 to 1 if there was no time for it.
#[derive(Debug, Serialize, ToSchema)]
pub struct ProfilePoint {
    /// The parameter, read as the decimal that is printed.
    pub value: f64,
    /// Encloses the probability that the constraint holds.
    pub probability: Bounds,
    /// Encloses the probability that it fails, with its own digits.
    pub violation: Bounds,
}

pub fn profile(
    problem: &Problem,
    point: &[f64],
    name: &str,
    (min, max): (Option<f64>, Option<f64>),
    deadline: Deadline,
) -> Result<Profile, Error> {
    let index = problem.parameters.iter().position(|each| each.name == name);
    let index = index.ok_or(Error::NoSuchParameter)?;
    let values = values(&problem.parameters[index], point[index], min, max)?;
    let layout = Layout {
        grid: Grid([(name.to_owned(), values)].into()),
        time_limit: deadline.seconds_left(),
        detail: Detail::Sketch,
        sense: None,
        has_verdict: false,
        warnings: Vec::new(),
    };
    let read: Reader = &|at, _| {
        let mut design = point.to_vec();
        design[index] = at[name];
        Ok(pinned(problem, &design))
    };
    let control = Control::default().with_memory_limit(MOST_MEMORY);
    let found = sweep::solve(layout, read, &control, &mut drop);
    let points = found.sweep.into_iter().map(|point| ProfilePoint {
        value: point.at[name],
        probability: point.result.probability,
        violation: point.result.violation,
    });
    Ok(Profile {
        parameters: named(problem, point),
        parameter: name.to_owned(),
        points: points.collect(),
    })
}

fn values(
    parameter: &Parameter,
    own: f64,
    min: Option<f64>,
    max: Option<f64>,
) -> Result<Vec<f64>, Error> {
    if [min, max].iter().flatten().any(|end| !end.is_finite()) {
        return Err(Error::Range);
    }
    // An open end gives way to one at the design's own scale.
    let span = own.abs().clamp(1.0, FURTHEST);
    let closed = |end: f64, near: f64| if end.is_finite() { end } else { near };
    let min = min.unwrap_or(closed(parameter.lowest, own - span).max(f64::MIN));
    let max = max.unwrap_or(closed(parameter.highest, own + span).min(f64::MAX));
    // Outside its range, a parameter may not even give valid distributions.
    let (min, max) = (min.max(parameter.lowest), max.min(parameter.highest));
    if min > max {
        return Err(Error::Range);
    }
    let mut values = steps(min, max, STEPS);
    values.extend((min..=max).contains(&own).then_some(own));
    values.sort_by(f64::total_cmp);
    values.dedup();
    Ok(values)
}

/// The problem of how likely the constraint is at one design, which need not be an allowed one.
fn pinned(problem: &Problem, design: &[f64]) -> Problem {
    let mut pinned = problem.clone();
    for (parameter, &value) in pinned.parameters.iter_mut().zip(design) {
        parameter.pin(value);
    }
    (pinned.objective, pinned.outputs) = (None, Vec::new());
    pinned.options = Options {
        tolerance: 0.0,
        relative_tolerance: NARROW,
        ..Options::default()
    };
    pinned
}
