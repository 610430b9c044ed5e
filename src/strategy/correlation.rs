//! Simple structures that a correlation matrix may have: a few common factors, or a memory of one or two steps.

use nalgebra::{DMatrix, DVector};

use crate::model::Variable;
use crate::numeric::Interval;
use crate::proof::Interrupt;

const MOST_FACTORS: usize = 6;
const MOST_MEMORY: usize = 2;
const MOST_SWEEPS: usize = 400;
/// A matrix that is this near, in the root of the sum of squares, is worth offering.
const NEAR: f64 = 1e-4;
/// Below this, a score's own deviation makes too narrow a pivot.
const LEAST_OWN: f64 = 1e-3;
const GRID: f64 = (1_u64 << 44) as f64;

/// Each score is a weighted sum of common factors or else of the scores before it, plus a normal of its own.
pub struct Structure {
    pub has_factors: bool,
    /// On each factor, or on each score from the last back.
    pub weights: Vec<Vec<f64>>,
    pub deviations: Vec<f64>,
}

/// Whether a function of a normal score is far from straight, by its rise over three deviations each way.
pub fn is_bent(value: impl Fn(f64) -> f64) -> bool {
    let slope = (value(1.0) - value(-1.0)) / 2.0;
    [-3.0, 3.0]
        .into_iter()
        .any(|score| !(0.6..2.5).contains(&((value(score) - value(0.0)) / score / slope)))
}

/// The laws that are furthest from normal go first, where they are mixed with least. The last has a normal of its own
/// to be a pivot.
pub fn order(block: &mut [&Variable]) {
    block.sort_by_cached_key(|each| {
        (
            !is_bent(|score| each.marginal.value_at(score)),
            each.marginal.is_standard_normal(),
        )
    });
}

/// Of a symmetric matrix, from its rows up to the diagonal.
pub fn middles(rows: &[Vec<Interval>]) -> DMatrix<f64> {
    DMatrix::from_fn(rows.len(), rows.len(), |a, b| {
        rows[a.max(b)][a.min(b)].mid()
    })
}

/// The simplest, if there is one.
pub fn structure(matrix: &DMatrix<f64>, work: &mut u64, interrupt: Interrupt) -> Option<Structure> {
    let size = matrix.nrows();
    for complexity in 1..=MOST_FACTORS {
        // Any matrix has about half as many factors as rows.
        if size > 3 * complexity || (size, complexity) == (3, 1) {
            let found = factors(matrix, complexity, work, interrupt);
            if found.is_some() {
                return found;
            }
        }
        if complexity <= MOST_MEMORY
            && size > complexity + 2
            && let Some(found) = memory(matrix, complexity)
        {
            return Some(found);
        }
    }
    None
}

/// Fits the entries off the diagonal by least squares, a row at a time, from the leading eigenvectors.
fn factors(
    matrix: &DMatrix<f64>,
    rank: usize,
    work: &mut u64,
    interrupt: Interrupt,
) -> Option<Structure> {
    let size = matrix.nrows();
    let mut reduced = matrix.clone();
    for row in 0..size {
        reduced[(row, row)] = (0..size)
            .filter(|&other| other != row)
            .map(|other| matrix[(row, other)].abs())
            .fold(0.0, f64::max);
    }
    let mut loads = DMatrix::from_fn(size, rank, |row, column| {
        ((row * (column + 1)) as f64 * 0.7 + column as f64).cos() + f64::from(column == 0)
    });
    for _ in 0..12 {
        loads = (&reduced * loads).qr().q();
    }
    let strengths = (loads.tr_mul(&reduced) * &loads)
        .diagonal()
        .map(|each| each.abs().sqrt());
    loads *= DMatrix::from_diagonal(&strengths);

    let mut misfit = f64::INFINITY;
    for sweep in 0..MOST_SWEEPS {
        (!interrupt()).then_some(())?;
        *work += (size * (size * (4 + 2 * rank) + 400)) as u64;
        let mut gram = loads.tr_mul(&loads);
        for row in 0..size {
            let own = loads.row(row).transpose();
            gram -= &own * own.transpose();
            let moments = loads.tr_mul(&matrix.column(row)) - &own * matrix[(row, row)];
            let ridge = DMatrix::identity(rank, rank) * 1e-12;
            let fitted = &own + (&gram + ridge).cholesky()?.solve(&(moments - &gram * &own));
            gram += &fitted * fitted.transpose();
            loads.set_row(row, &fitted.transpose());
        }
        let mut gaps = matrix - &loads * loads.transpose();
        gaps.fill_diagonal(0.0);
        let before = std::mem::replace(&mut misfit, gaps.norm());
        if misfit < 1e-15 || (sweep > 8 && misfit > 0.99 * before) {
            break;
        }
    }
    // Scores that are alike then get the very same numbers, and share their tables.
    loads.apply(|load| *load = (*load * GRID).round() / GRID);
    let deviations = Vec::from_iter(
        loads
            .row_iter()
            .map(|row| (1.0 - row.norm_squared()).sqrt()),
    );
    (misfit < NEAR && deviations.iter().all(|&each| each > LEAST_OWN)).then(|| Structure {
        has_factors: true,
        weights: loads
            .row_iter()
            .map(|row| row.iter().copied().collect())
            .collect(),
        deviations,
    })
}

/// Regresses each score on so many before it.
pub fn memory(matrix: &DMatrix<f64>, steps: usize) -> Option<Structure> {
    let (mut weights, mut deviations, mut misfit) = (Vec::new(), Vec::new(), 0.0);
    for row in 0..matrix.nrows() {
        let count = steps.min(row);
        let with_earlier =
            |other: usize| DVector::from_fn(count, |back, _| matrix[(row - 1 - back, other)]);
        let among = DMatrix::from_fn(count, count, |a, b| matrix[(row - 1 - a, row - 1 - b)]);
        let own = among.cholesky()?.solve(&with_earlier(row));
        misfit += (0..row)
            .map(|other| (matrix[(row, other)] - own.dot(&with_earlier(other))).powi(2))
            .sum::<f64>();
        (misfit < NEAR * NEAR).then_some(())?;
        deviations.push(
            Some((1.0 - own.dot(&with_earlier(row))).sqrt()).filter(|&each| each > LEAST_OWN)?,
        );
        weights.push(own.iter().copied().collect());
    }
    Some(Structure {
        has_factors: false,
        weights,
        deviations,
    })
}
