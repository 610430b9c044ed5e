//! Any correlation matrix as common factors and a variance of each score's own.

use nalgebra::{DMatrix, DVector};

use super::Precision;
use crate::proof::Interrupt;
use crate::proof::transform::GRAIN;
use crate::strategy::Tuning;
use crate::strategy::correlation::{Structure, structure};

/// A factor that adds less than this share to any variance is left out.
const WEAKEST: f64 = 1e-6;
/// The most scores whose own variances are optimised.
const MOST_OPTIMISED: usize = 12;

/// Common factors with as few nodes as can be found. Given them, the scores are independent.
pub fn factors(
    matrix: &DMatrix<f64>,
    tuning: &Tuning,
    work: &mut u64,
    interrupt: Interrupt,
) -> Option<Structure> {
    let size = matrix.nrows();
    if let Some(found) = structure(matrix, work, interrupt).filter(|found| found.has_factors) {
        return with_own(
            matrix,
            &DVector::from_vec(found.deviations).map(|each| each * each),
            work,
        );
    }
    (size <= MOST_OPTIMISED).then_some(())?;
    let (mut rewards, mut found) = (DVector::zeros(size), Vec::new());
    // Each round rewards what would make the weak factors vanish (Fazel, Hindi and Boyd's log-det heuristic).
    for softening in [0.3, 0.1, 0.03, 0.01, 0.01, 0.01] {
        let Some(variances) = own_variances(matrix, &rewards, work) else {
            break;
        };
        found.extend(with_own(matrix, &variances, work));
        let softened = matrix - DMatrix::from_diagonal(&variances.map(|each| each - softening));
        rewards = softened.cholesky()?.inverse().diagonal();
    }
    let cost = |each: &Structure| Precision::first(tuning).entries(Some(each), size)[0];
    found.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))
}

/// The factors that make up the rest of a matrix, beside about these own variances.
fn with_own(matrix: &DMatrix<f64>, variances: &DVector<f64>, work: &mut u64) -> Option<Structure> {
    let size = matrix.nrows();
    let deviations = variances.map(|each| (each.sqrt() / 5.0 / GRAIN).floor() * 5.0 * GRAIN);
    let common = DMatrix::from_fn(size, size, |a, b| {
        matrix[(a, b)] / deviations[a] / deviations[b] - f64::from(a == b)
    });
    *work += 10 * size.pow(3) as u64;
    let found = common.try_symmetric_eigen(1e-14, 10_000)?;
    let kept = Vec::from_iter((0..size).filter(|&each| found.eigenvalues[each] > WEAKEST));
    let row = |row: usize| {
        kept.iter()
            .map(|&each| {
                deviations[row] * found.eigenvectors[(row, each)] * found.eigenvalues[each].sqrt()
            })
            .collect()
    };
    Some(Structure {
        has_factors: true,
        weights: (0..size).map(row).collect(),
        deviations: deviations.iter().copied().collect(),
    })
}

/// Maximises `Σ (log d + reward·d) + μ·log det(C - diag d)` by Newton's method, as `μ` goes to zero.
fn own_variances(
    matrix: &DMatrix<f64>,
    rewards: &DVector<f64>,
    work: &mut u64,
) -> Option<DVector<f64>> {
    let size = matrix.nrows();
    let least = matrix
        .clone()
        .try_symmetric_eigen(1e-12, 1000)?
        .eigenvalues
        .min();
    let mut variances = DVector::repeat(size, Some(0.5 * least).filter(|&each| each > 1e-4)?);
    for weight in (0..10).map(|round| 0.1_f64.powi(round)) {
        for _ in 0..40 {
            *work += 1000 + 4 * size.pow(3) as u64;
            let inverse = (matrix - DMatrix::from_diagonal(&variances))
                .cholesky()?
                .inverse();
            let slopes = (variances.map(f64::recip) + rewards) / weight - inverse.diagonal();
            let bends = DMatrix::from_diagonal(&variances.map(|each| 1.0 / (weight * each * each)))
                + inverse.component_mul(&inverse);
            let Some(step) = bends.cholesky().map(|bends| bends.solve(&slopes)) else {
                return Some(variances);
            };
            let decrement = step.dot(&slopes).sqrt();
            variances += step / (1.0 + decrement);
            if decrement < 0.2 {
                break;
            }
        }
    }
    Some(variances)
}
