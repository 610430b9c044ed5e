//! Orthogonal matrices from doubles.
//!
//! If `‖VᵀV - I‖₂ ≤ ε < 1`, the singular values of `V` are within `ε` of 1, so the orthogonal factor of `V` is within
//! `ε` of it in every entry.

use super::Interval;

/// Encloses an orthogonal matrix of this size. `None` unless the given one is nearly that.
pub fn nearest_orthogonal(rows: &[Vec<f64>], size: usize) -> Option<Vec<Vec<Interval>>> {
    let is_row = |row: &Vec<f64>| row.len() == size && row.iter().all(|x| x.is_finite());
    (rows.len() == size && rows.iter().all(is_row)).then_some(())?;
    let defect = |a: usize, b: usize| {
        let start = Interval::point(if a == b { -1.0 } else { 0.0 });
        (rows.iter())
            .fold(start, |sum, row| sum + Interval::point(row[a]) * row[b])
            .abs()
    };
    // The largest row sum bounds a symmetric matrix's norm.
    let row_sum = |a: usize| (0..size).fold(Interval::ZERO, |sum, b| sum + defect(a, b));
    let distance = (0..size).map(|a| row_sum(a).hi).fold(0.0, f64::max);
    let entry = |&x: &f64| Interval::point(x) + Interval::symmetric(distance);
    (distance < 1e-9).then(|| {
        rows.iter()
            .map(|row| row.iter().map(entry).collect())
            .collect()
    })
}
