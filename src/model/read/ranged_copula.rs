//! A copula whose matrix moves with ranges. Its Cholesky factor is then a formula in them.

use nalgebra::{DMatrix, DVector};

use super::Reader;
use super::json::Entry;
use crate::model::graph::Id;
use crate::numeric::{Interval, Unary};

/// A fit is as close as the rounding of a coefficient that is a constant.
const MOST_MISS: f64 = 5e-7;
const MOST_DEGREE: usize = 12;
/// The points at which it is checked, for each degree.
const CHECKS: usize = 8;

/// A polynomial of a number with these values, which stands for a smooth function of it. `None` if none is close.
pub fn fitted(
    reader: &mut Reader,
    (number, values): (Id, Interval),
    function: impl Fn(f64) -> f64,
) -> Option<Id> {
    let (middle, radius) = (values.mid(), (0.5 * values.width()).max(MOST_MISS));
    let wanted = |t: f64| function(radius.mul_add(t, middle));
    let place = |k: usize, count: usize| pxfm::f_cospi(k as f64 / count as f64);
    let fit = |degree: usize| {
        let powers = DMatrix::from_fn(degree + 1, degree + 1, |k, power| {
            place(k, degree).powi(power as i32)
        });
        let terms = (powers.lu()).solve(&DVector::from_fn(degree + 1, |k, _| {
            wanted(place(k, degree))
        }))?;
        let value = |t: f64| terms.iter().rfold(0.0, |higher, term| higher * t + term);
        let mut checks = (0..CHECKS * degree).map(|k| place(k, CHECKS * degree));
        checks
            .all(|t| (value(t) - wanted(t)).abs() <= MOST_MISS)
            .then_some(terms)
    };
    let terms = (1..=MOST_DEGREE).find_map(fit)?;
    let offset = reader.sub(number, Interval::point(middle));
    let (t, zero) = (
        reader.div(offset, Interval::point(radius)),
        reader.graph.constant(0),
    );
    Some(terms.iter().rfold(zero, |higher, &term| {
        let product = reader.mul(higher, t);
        reader.add(product, Interval::point(term))
    }))
}

impl Reader<'_> {
    /// The rows of the factor of a matrix of this size, which must be positive definite all over the ranges.
    pub fn ranged_factor(
        &mut self,
        (size, entry): (usize, impl Fn(usize, usize) -> Option<Id>),
        section: &Entry,
    ) -> Option<Vec<Vec<Id>>> {
        let mut rows = Vec::<Vec<Id>>::new();
        for index in 0..size {
            let (mut row, known) = (Vec::new(), self.graph.known());
            for (column, earlier) in rows.iter().enumerate() {
                let given = entry(index, column).unwrap_or_else(|| self.graph.constant(0));
                let rest = self.less_products(given, &row, earlier);
                // Over a pivot that is proved positive, zero stays zero.
                let is_zero = self
                    .graph
                    .as_constant(rest)
                    .is_some_and(|rest| rest.is_zero());
                row.push(if is_zero {
                    rest
                } else {
                    self.div(rest, earlier[column])
                });
            }
            let one = self.graph.constant(1);
            let square = self.less_products(one, &row, &row);
            self.spend(section, self.graph.known() - known + index * index / 16)?;
            self.require_positive(
                square,
                section,
                "the correlation matrix must be positive definite",
            )?;
            row.push(self.apply(Unary::Sqrt, square));
            rows.push(row);
        }
        Some(rows)
    }

    fn less_products(&mut self, start: Id, a: &[Id], b: &[Id]) -> Id {
        let zero = self.graph.constant(0);
        let pairs = a.iter().zip(b).filter(|&(&a, &b)| a != zero && b != zero);
        pairs.fold(start, |rest, (&a, &b)| {
            let product = self.mul(a, b);
            self.sub(rest, product)
        })
    }
}
