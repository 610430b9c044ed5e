//! The principal axes of a threshold's curvature. Along them its second-order terms are separable.

use nalgebra::{DMatrix, DVector};

use crate::proof::conditioning::Program;

/// In standard deviations.
const DIFFERENCE: f64 = 0.3;

/// An orthogonal matrix whose columns are the axes, among these inputs of the first output. Kinks bend it
/// far more than anything else, each along its own direction.
pub fn principal_axes(
    program: &Program,
    point: &[f64],
    inputs: &[usize],
    kinks: &[Vec<f64>],
) -> Option<Vec<Vec<f64>>> {
    let slopes = |input: usize, by: f64| {
        let mut moved = point.to_vec();
        moved[input] += by;
        program.estimate(&moved, program.outputs[0]).1
    };
    let row = |&input: &usize| {
        let (after, before) = (slopes(input, DIFFERENCE), slopes(input, -DIFFERENCE));
        inputs
            .iter()
            .map(|&other| after[other] - before[other])
            .collect()
    };
    let rows: Vec<Vec<f64>> = inputs.iter().map(row).collect();
    rows.iter()
        .flatten()
        .all(|entry| entry.is_finite())
        .then_some(())?;
    let mut curvature = DMatrix::from_fn(rows.len(), rows.len(), |i, j| rows[i][j] + rows[j][i]);
    if !kinks.is_empty() {
        curvature *= 1e-3 / curvature.norm().max(f64::MIN_POSITIVE);
    }
    for kink in kinks
        .iter()
        .map(|kink| DVector::from_column_slice(kink))
        .filter(|kink| kink.norm().is_finite())
    {
        curvature += &kink * kink.transpose();
    }
    let axes = (!rows.is_empty())
        .then(|| curvature.try_symmetric_eigen(1e-12, 1000))??
        .eigenvectors;
    Some((axes.row_iter().map(|row| row.iter().copied().collect())).collect())
}

/// Householder's orthogonal matrix, whose first column lies along a direction.
pub fn reflection(mut direction: Vec<f64>) -> Vec<Vec<f64>> {
    let square = |vector: &[f64]| vector.iter().map(|each| each * each).sum::<f64>();
    direction[0] += square(&direction).sqrt().copysign(direction[0]);
    let (scale, size) = (2.0 / square(&direction), direction.len());
    let entry = |i: usize, j: usize| f64::from(i == j) - scale * direction[i] * direction[j];
    (0..size)
        .map(|i| (0..size).map(|j| entry(i, j)).collect())
        .collect()
}
