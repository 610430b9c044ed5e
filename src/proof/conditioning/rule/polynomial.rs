//! Polynomials in one variable.

use crate::numeric::expansion::ByDegree;
use crate::numeric::{Interval, Mag};

#[derive(Clone, Copy, Debug, Default)]
pub struct Polynomial(pub ByDegree<f64>);

impl Polynomial {
    /// With a rounding for each of its terms.
    #[inline]
    pub fn at(&self, u: f64) -> f64 {
        self.0
            .iter()
            .rev()
            .fold(0.0, |higher, &term| higher.mul_add(u, term))
    }

    /// Encloses its coefficients in `t`, where `u = centre + radius·t`.
    pub fn shifted(&self, centre: Interval, radius: Interval) -> impl Iterator<Item = Interval> {
        let mut terms = self.0.map(Interval::point);
        let degree = self.0.iter().rposition(|&term| term != 0.0).unwrap_or(0);
        for start in 0..degree {
            for index in (start..degree).rev() {
                terms[index] += terms[index + 1] * centre;
            }
        }
        let mut power = Interval::ONE;
        (terms.into_iter().take(degree + 1)).map(move |term| {
            let next = power * radius;
            term * std::mem::replace(&mut power, next)
        })
    }

    /// Encloses a derivative of this order over a range.
    pub fn derivative(&self, order: usize, u: Interval) -> Interval {
        let terms = self.0.iter().enumerate().skip(order).rev();
        terms.skip_while(|(_, term)| **term == 0.0).fold(
            Interval::ZERO,
            |higher, (degree, &term)| {
                let factor: usize = (degree + 1 - order..=degree).product();
                higher * u + Interval::point(term) * factor as f64
            },
        )
    }

    pub fn range(&self, u: Interval) -> Interval {
        self.derivative(0, u)
    }

    /// An upper bound on `exp(rate·p)` over a short range.
    pub fn most_weight(&self, rate: f64, u: Interval) -> Mag {
        let middle = Interval::point(u.mid());
        let values = self.range(middle) + self.derivative(1, u) * (u - middle);
        Interval::point((values * rate).hi).exp().mag()
    }
}
