//! Where the constraint holds, in the plane of two random variables or on the line of one.

mod boxes;
mod slice;

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use self::boxes::{Axis, Boxes};
use self::slice::Slice;
use super::density::Density;
use super::draws::draws;
use super::marginal::{Marginal, Origin, finite};
use super::{Deadline, Error, named, rounded};
use crate::distribution::normal_quantile;
use crate::model::Form;
use crate::{Problem, Solution};

/// How far a paving may extend into the tails, in normal scores.
pub const REACHES: RangeInclusive<f64> = 1.0..=12.0;

/// A slice through the random variables at one design, cut into boxes.
///
/// A box lists the low and high end of each axis in turn. On a discrete axis both ends are one
/// value. Verdicts are proved for the closed box, with the other variables at `held`.
#[derive(Debug, Serialize, ToSchema)]
#[schema(examples(json!({
    "parameters": {"x": 0.5},
    "axes": [{"name": "k", "min": 1, "max": 2, "values": [1, 2], "masses": [0.8, 0.2]}],
    "held": {"y": 0}, "reach": 4, "density": [[1, 0.25]],
    "satisfied": [[1, 1]], "violated": [[2, 2]], "undecided": []
})))]
pub struct Paving {
    /// The design.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub parameters: IndexMap<String, f64>,
    /// `x`, and `y` if it was given.
    pub axes: Vec<Density>,
    /// The other random variables that the constraint reads, each held at its own median or at
    /// the design point.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub held: IndexMap<String, f64>,
    /// How far the axes extend, in normal scores.
    pub reach: f64,
    /// The axes' joint density as a share of its peak, to draw: a row for each of the `masses`
    /// of `y`, and a column for each of those of `x`.
    pub density: Vec<Vec<f64>>,
    /// Boxes on which the constraint holds everywhere.
    pub satisfied: Vec<Vec<f64>>,
    /// Boxes on which it holds nowhere.
    pub violated: Vec<Vec<f64>>,
    /// The rest.
    pub undecided: Vec<Vec<f64>>,
}

/// A reach that takes in the rarer of success and failure.
pub fn reach_for(solution: &Solution) -> f64 {
    let rarer = solution.probability.upper.min(solution.violation.upper);
    if rarer == 0.0 {
        return 4.0;
    }
    let score = -normal_quantile(rarer.clamp(1e-100, 0.5));
    (score + 1.5).ceil().clamp(4.0, *REACHES.end())
}

pub fn paving(
    problem: &Problem,
    point: &[f64],
    (x, y): (&str, Option<&str>),
    (reach, through): (f64, Option<&IndexMap<String, f64>>),
    deadline: Deadline,
) -> Result<Paving, Error> {
    let chosen = choose(problem, x, y)?;
    if !REACHES.contains(&reach) {
        return Err(Error::Reach);
    }
    let origin = Origin::new(problem, point);
    let slice = Slice::new(problem, point, &chosen, (&origin, through), deadline)?;
    let name = |index: usize| &problem.variables[index].name;
    let (mut marginals, mut densities, mut axes) = (Vec::new(), Vec::new(), Vec::new());
    for &index in &chosen {
        let marginal = origin.marginal(index);
        let density = Density::new(name(index), &marginal, reach);
        axes.push(Axis::new(&marginal, &density));
        densities.push(density);
        marginals.push(marginal);
    }
    let boxes = Boxes::pave(&slice, &axes, deadline);
    let held = slice.held.iter();
    Ok(Paving {
        parameters: named(problem, point),
        held: held
            .map(|(index, median)| (name(*index).clone(), finite(median.estimate())))
            .collect(),
        reach,
        density: shares(match chosen[..] {
            [x, y]
                if [x, y]
                    .iter()
                    .any(|&each| matches!(problem.variables[each].form, Form::Formula { .. })) =>
            {
                counted(
                    [x, y].map(|each| draws(problem, point, problem.variables[each].value)),
                    &densities,
                )
            }
            _ => joint_density(&marginals, &densities),
        }),
        axes: densities,
        satisfied: boxes.satisfied,
        violated: boxes.violated,
        undecided: boxes.undecided,
    })
}

fn choose(problem: &Problem, x: &str, y: Option<&str>) -> Result<Vec<usize>, Error> {
    let find = |key, name: &str| {
        let index = problem
            .named_variables()
            .iter()
            .position(|each| each.name == name);
        index.ok_or(Error::NoSuchVariable(key))
    };
    match (find("x", x)?, y.map(|y| find("y", y)).transpose()?) {
        (x, None) => Ok(vec![x]),
        (x, Some(y)) if x == y => Err(Error::SameVariable),
        (x, Some(y)) => Ok(vec![x, y]),
    }
}

fn joint_density(marginals: &[Marginal], axes: &[Density]) -> Vec<Vec<f64>> {
    match marginals {
        [Marginal::Continuous(x), Marginal::Continuous(y)] if x.correlation(y) != 0.0 => {
            let rho = x.correlation(y);
            // The copula's density, times the two masses.
            let joint = |(u, across): (f64, f64), (v, up): (f64, f64)| {
                let exponent = u * u - (u - rho * v).powi(2) / (1.0 - rho * rho).abs();
                finite((0.5 * exponent).exp() * across * up)
            };
            let [across, up] = [(x, &axes[0]), (y, &axes[1])].map(|(marginal, axis)| {
                let scores = axis.centres().into_iter().map(|at| marginal.score(at));
                scores.zip(axis.masses.iter().copied()).collect::<Vec<_>>()
            });
            let row = |&v: &(f64, f64)| across.iter().map(|&u| joint(u, v)).collect();
            up.iter().map(row).collect::<Vec<Vec<f64>>>()
        }
        _ => {
            let up = axes.get(1).map_or(&[1.0][..], |y| &y.masses);
            let row = |weight: &f64| axes[0].masses.iter().map(|mass| mass * weight).collect();
            up.iter().map(row).collect()
        }
    }
}

/// How many joint draws fall in each pair of bins.
fn counted([across, up]: [Vec<f64>; 2], axes: &[Density]) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![0.0; axes[0].masses.len()]; axes[1].masses.len()];
    for (x, y) in across.into_iter().zip(up) {
        if let Some((column, row)) = axes[0].place(x).zip(axes[1].place(y)) {
            rows[row][column] += 1.0;
        }
    }
    rows
}

/// Each over the largest.
fn shares(rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let peak = rows.iter().flatten().fold(0.0, |a: f64, &b| a.max(b));
    let share = |cell: f64| rounded(finite(cell / peak), 3);
    let shares = |row: Vec<f64>| row.into_iter().map(share).collect();
    rows.into_iter().map(shares).collect()
}
