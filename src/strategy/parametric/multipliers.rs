//! Lagrange's multipliers at a design that is about the cheapest.

use nalgebra::{DMatrix, DVector};

use crate::model::Parameter;
use crate::model::graph::{Graph, Id};
use crate::quadratic::{self, Constraint};

/// Of a difference, as a share of a parameter's own scale.
const STEP: f64 = 1e-5;

/// For numbers that must not be negative: the weights with which their slopes come nearest to the cost's, along the
/// parameters that are inside their ranges. Those that are far from zero get none.
pub fn multipliers(
    graph: &Graph,
    (cost, limits): (Id, &[Id]),
    (parameters, design): (&[Parameter], &[f64]),
) -> Vec<f64> {
    let roots = [&[cost], limits].concat();
    let values = |point: &[f64]| {
        let all = graph.estimates(&roots, point, &[]);
        DVector::from_fn(roots.len(), |place, _| all[roots[place].index()])
    };
    let mut slopes = Vec::new();
    for (axis, parameter) in parameters.iter().enumerate() {
        let (x, range) = (design[axis], parameter.highest - parameter.lowest);
        let scale = if range.is_finite() {
            x.abs().clamp(1e-2 * range, range)
        } else {
            x.abs().max(1.0)
        };
        if parameter.lowest < x && x < parameter.highest {
            let [before, after] = [-STEP, STEP].map(|step| {
                let mut point = design.to_vec();
                point[axis] += step * scale;
                values(&point)
            });
            slopes.extend(
                Some((after - before) / (2.0 * STEP)).filter(|each| each.norm().is_finite()),
            );
        }
    }
    if slopes.is_empty() {
        return vec![0.0; limits.len()];
    }
    let (here, slopes) = (values(design), DMatrix::from_columns(&slopes));
    let units = DVector::from_fn(roots.len(), |place, _| slopes.row(place).norm().max(1e-150));
    let scaled = DMatrix::from_fn(limits.len(), slopes.ncols(), |row, axis| {
        slopes[(row + 1, axis)] / units[row + 1]
    });
    let hessian =
        &scaled * scaled.transpose() + DMatrix::identity(limits.len(), limits.len()) * 1e-9;
    // What a weight on a slack limit costs the bound. Near zero it is nothing but rounding.
    let slack = DVector::from_fn(limits.len(), |row, _| {
        ((here[row + 1] / units[row + 1]).max(0.02) - 0.02).min(1e3)
    });
    let gradient = slack - &scaled * slopes.row(0).transpose() / units[0];
    let positive = |row: usize| Constraint {
        value: 0.0,
        slopes: DVector::from_fn(limits.len(), |each, _| f64::from(each == row)),
        is_elastic: false,
    };
    let weights = quadratic::minimise(
        &hessian,
        &gradient,
        &Vec::from_iter((0..limits.len()).map(positive)),
    )
    .0;
    let unscaled = |(row, &weight): (usize, &f64)| {
        if weight > 1e-6 {
            weight * units[0] / units[row + 1]
        } else {
            0.0
        }
    };
    weights.iter().enumerate().map(unscaled).collect()
}
