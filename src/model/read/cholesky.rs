//! An enclosure of the Cholesky factor `L` of a symmetric matrix `A`.
//!
//! The usual recurrence on intervals keeps exact zeros, but on a full matrix its widths grow
//! exponentially with the size. So it is met with a second enclosure. Let `X` be any lower
//! triangular matrix with a positive diagonal. Then `XL` is lower triangular with a positive
//! diagonal too, so it is the factor `C` of `XAXᵀ`, which exists only if `A` is positive definite,
//! and `LCᵀ = AXᵀ`. With `X` near the inverse of `L`, `C` is near the identity, and the
//! recurrences for `C` and then `L` hardly widen. All this holds for each leading block.

use std::cell::Cell;

use crate::numeric::Interval;

/// Rows that end at the diagonal, of a lower triangular or a symmetric matrix.
type Rows = Vec<Vec<Interval>>;

/// From this many rows on, rounding each product in its own direction is what takes the time.
const MANY_ROWS: usize = 48;

/// The factor, or the first row whose leading block is not certainly positive definite. If
/// interrupted, that is any row.
pub fn factor(matrix: &[Vec<Interval>], interrupt: &dyn Fn() -> bool) -> Result<Rows, usize> {
    let mut algebra = Algebra {
        is_tight: matrix.len() < MANY_ROWS,
        is_refuted: Cell::new(false),
        interrupt,
    };
    loop {
        let known = algebra.preconditioned(matrix).unwrap_or_default();
        let rows = algebra.recurrence(matrix, &known);
        if rows.len() == matrix.len() {
            return Ok(rows);
        } else if algebra.is_tight || algebra.is_refuted.get() {
            return Err(rows.len());
        }
        algebra.is_tight = true;
    }
}

struct Algebra<'a> {
    /// Whether sums of products are rounded as little as can be, at many times the cost.
    is_tight: bool,
    /// Whether a pivot was certainly negative, which no tighter rounding would change.
    is_refuted: Cell<bool>,
    interrupt: &'a dyn Fn() -> bool,
}

impl Algebra<'_> {
    /// The leading rows of the factor, as far as it certainly exists. `known` encloses some of them.
    fn recurrence(&self, matrix: &[Vec<Interval>], known: &[Vec<Interval>]) -> Rows {
        let mut factor = Rows::new();
        for (index, entries) in matrix.iter().enumerate() {
            let known = known.get(index);
            let narrowed =
                |entry: Interval, column: usize| known.map_or(entry, |row| entry.meet(row[column]));
            let mut row = Vec::new();
            for (column, above) in factor.iter().enumerate() {
                let entry = self.substituted(entries[column], &row, above);
                row.push(narrowed(entry, column));
            }
            let pivot = entries[index].tight_sub(self.dot(&row, &row));
            let root = (pivot != Interval::ONE).then(|| pivot.sqrt());
            let diagonal = narrowed(root.unwrap_or(pivot), index);
            if diagonal.lo <= 0.0 || (self.interrupt)() {
                self.is_refuted.set(self.is_refuted.get() || pivot.hi < 0.0);
                break;
            }
            row.push(diagonal);
            factor.push(row);
        }
        factor
    }

    /// The leading rows of the factor, from `LCᵀ = AXᵀ`. `None` if interrupted.
    fn preconditioned(&self, a: &[Vec<Interval>]) -> Option<Rows> {
        let x = self.approximate_inverse_factor(a);
        let whole_rows: Rows = (0..x.len())
            .map(|i| (0..x.len()).map(|j| a[i.max(j)][i.min(j)]).collect())
            .collect();
        // Entry `[j][i]` is that of `AXᵀ` in row `i` and column `j`.
        let columns = self.rows(x.len(), |j| {
            whole_rows.iter().map(|row| self.dot(row, &x[j])).collect()
        })?;
        let near_identity = self.rows(x.len(), |i| {
            let entry = |column: &Vec<_>| self.dot(&x[i], column);
            columns[..=i].iter().map(entry).collect()
        })?;
        let c = self.recurrence(&near_identity, &[]);
        self.rows(c.len(), |index| {
            let mut row = Vec::new();
            for (column, c_row) in columns.iter().zip(&c[..=index]) {
                row.push(self.substituted(column[index], &row, c_row));
            }
            row
        })
    }

    fn rows(&self, count: usize, row: impl Fn(usize) -> Vec<Interval>) -> Option<Rows> {
        (0..count)
            .map(|index| (!(self.interrupt)()).then(|| row(index)))
            .collect()
    }

    /// The leading rows of `X`, as points. Their accuracy decides widths, never correctness.
    fn approximate_inverse_factor(&self, a: &[Vec<Interval>]) -> Rows {
        let mut x = Rows::new();
        for (index, entries) in a.iter().enumerate() {
            // The new row of `L` is `Xa`, and that of `X` follows from `LX = I`.
            let weights: Vec<f64> = x.iter().map(|row| self.dot(row, entries).mid()).collect();
            let pivot =
                entries[index].mid() - weights.iter().map(|weight| weight * weight).sum::<f64>();
            let undone = |column: usize| -> f64 {
                (column..index).map(|k| -weights[k] * x[k][column].lo).sum()
            };
            let unscaled = (0..index).map(undone).chain([1.0]);
            let row: Vec<f64> = unscaled.map(|entry| entry / pivot.sqrt()).collect();
            if !row.iter().all(|entry| entry.abs() < 1e100) || (self.interrupt)() {
                break;
            }
            x.push(row.into_iter().map(Interval::point).collect());
        }
        x
    }

    /// The entry that makes the product of `row`, once it is appended, and `other` equal `product`.
    fn substituted(&self, product: Interval, row: &[Interval], other: &[Interval]) -> Interval {
        let rest = product.tight_sub(self.dot(row, other));
        rest.tight_div(other[row.len()])
    }

    /// Over the length of the shorter. Exact zeros stay exact.
    fn dot(&self, a: &[Interval], b: &[Interval]) -> Interval {
        let terms =
            (a.iter().zip(b)).filter(|&(&a, &b)| a != Interval::ZERO && b != Interval::ZERO);
        if self.is_tight {
            terms.fold(Interval::ZERO, |sum, (&a, &b)| {
                sum.tight_add(a.tight_mul(b))
            })
        } else {
            terms.fold(Interval::ZERO, |sum, (&a, &b)| sum + a * b)
        }
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn either_rounding_encloses_the_exact_sum_of_products() {
        let (mut rng, exact) = (Pcg64::seed_from_u64(1), |x| {
            BigRational::from_float(x).unwrap()
        });
        for (length, is_tight) in (1..60).flat_map(|length| [(length, true), (length, false)]) {
            let algebra = Algebra {
                is_tight,
                is_refuted: Cell::new(false),
                interrupt: &|| false,
            };
            // Some products are zero, and some underflow.
            let mut entry =
                |_| [0.0, 1e-200, 1.0, 1.0][rng.random_range(0..4)] * rng.random_range(-1.0..1.0);
            let [a, b] =
                [(); 2].map(|()| Vec::from_iter((0..length).map(&mut entry).map(Interval::point)));
            let truth: BigRational = a
                .iter()
                .zip(&b)
                .map(|(a, b)| exact(a.lo) * exact(b.lo))
                .sum();
            let found = algebra.dot(&a, &b);
            assert!(
                exact(found.lo) <= truth && truth <= exact(found.hi),
                "{length}, {is_tight}"
            );
            assert!(found.width() < 1e-13);
        }
    }
}
