//! The principal axes of a threshold's curvature. Along them its second-order terms are separable.

use crate::proof::conditioning::Program;

const SWEEPS: usize = 6;
/// In standard deviations.
const DIFFERENCE: f64 = 0.3;

/// An orthogonal matrix whose columns are the axes, among these inputs of the first output.
pub fn principal_axes(program: &Program, point: &[f64], inputs: &[usize]) -> Option<Vec<Vec<f64>>> {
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
    let symmetric = |i: usize| (0..rows.len()).map(|j| rows[i][j] + rows[j][i]).collect();
    Some(eigenvectors((0..rows.len()).map(symmetric).collect()))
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

/// Jacobi's method.
fn eigenvectors(mut matrix: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = matrix.len();
    let unit = |i: usize| (0..size).map(|j| f64::from(i == j)).collect();
    let mut vectors: Vec<Vec<f64>> = (0..size).map(unit).collect();
    let pairs = (0..size).flat_map(|p| (0..p).map(move |q| (p, q)));
    for (p, q) in std::iter::repeat_n(pairs, SWEEPS).flatten() {
        let angle = 0.5 * (2.0 * matrix[p][q] / (matrix[p][p] - matrix[q][q])).atan();
        let (sin, cos) = if angle.is_nan() {
            (0.0, 1.0)
        } else {
            angle.sin_cos()
        };
        let turned = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
        for row in matrix.iter_mut().chain(&mut vectors) {
            (row[p], row[q]) = turned(row[p], row[q]);
        }
        let (before, after) = matrix.split_at_mut(p);
        for (a, b) in after[0].iter_mut().zip(&mut before[q]) {
            (*a, *b) = turned(*a, *b);
        }
    }
    vectors
}
