//! The moments of a polynomial of independent variables, to about twice the order of its basis.
//!
//! Let `P_i` be the model of `u^i`, within `e_i`. The mean of `P_i·P_j` is a sum over pairs of
//! monomials in which nothing is dropped, and
//! `|E[u^(i+j)] - E[P_i·P_j]| <= e_i·E|u^j| + e_j·(E|u^i| + e_i)`.
//! A dropped term costs its size at the worst corner of the cube, so low powers, which drop little,
//! give far better moments this way than a model of the high power would.

use smallvec::{SmallVec, smallvec};

use super::calculus::monomial_means;
use super::{Basis, Buffer, MAX_ORDER, Moments, Taylor};
use crate::numeric::{Interval, Mag};

impl Taylor {
    /// Encloses `E[u^k]` for each `k` up to twice the order, where `u` is the polynomial less its
    /// centre value. The order must be at most half of [`MAX_ORDER`].
    pub fn centred_moments<'a>(
        &self,
        moments: impl Fn(usize) -> &'a Moments,
    ) -> SmallVec<[Interval; MAX_ORDER + 1]> {
        let order = self.basis.order;
        let mut powers: SmallVec<[Self; MAX_ORDER / 2 + 1]> =
            smallvec![Self::constant(self.basis, Interval::ONE), self.clone()];
        (powers[1].coefficients[0], powers[1].error) = (0.0, Mag::ZERO);
        for k in 2..=order {
            powers.push(powers[k - 1].times(&powers[1]));
        }
        let range = powers[1].range();
        let mut known: SmallVec<[Interval; MAX_ORDER + 1]> =
            (0..=2 * order as i32).map(|k| range.powi(k)).collect();
        let doubled = Basis::get(self.basis.variables, 2 * order);
        let len = doubled.of_degree(2 * powers[order].degree).end;
        let (means, errors) = monomial_means(doubled, len, moments);
        // Each pair's mean is off by this, and the two sums round by no more than the rest.
        let worst = errors.iter().fold(0.0, |most: f64, &each| most.max(each));
        let slack = Mag::computed(worst, 2 * order)
            + Mag::roundings(2 * (powers[order].coefficients.len() + order + 1));
        for i in [0, order / 2, order] {
            let weights = powers[i].paired_means(doubled, &means, powers[order].degree);
            for (j, power) in powers.iter().enumerate() {
                let terms = power.coefficients.iter().zip(weights.iter());
                let mean = terms.fold(0.0, |sum, (a, b)| a.mul_add(*b, sum));
                let (own, other) = (powers[i].error, power.error);
                let error = slack * (powers[i].norm() * power.norm())
                    + own * mean_size(&known, j)
                    + other * (mean_size(&known, i) + own);
                if (mean + error.get()).is_finite() {
                    let found = Interval::point(mean) + error.ball();
                    known[i + j] = known[i + j].meet(found);
                }
            }
        }
        known
    }

    /// The mean of the polynomial times each monomial up to a degree.
    fn paired_means(&self, doubled: &Basis, means: &[f64], degree: usize) -> Buffer {
        let mut sums = Buffer::zeros(self.basis.of_degree(degree).end);
        for (sum, products) in sums.iter_mut().zip(&doubled.products) {
            let (quads, rest) = self.coefficients.as_chunks::<4>();
            let (places, last) = products[..self.coefficients.len()].as_chunks::<4>();
            let mean = |place: u16| means[usize::from(place)];
            let parts = quads.iter().zip(places).fold([0.0; 4], |parts, (a, at)| {
                std::array::from_fn(|k| a[k].mul_add(mean(at[k]), parts[k]))
            });
            let total = (parts[0] + parts[1]) + (parts[2] + parts[3]);
            *sum = (rest.iter().zip(last)).fold(total, |sum, (a, &at)| a.mul_add(mean(at), sum));
        }
        sums
    }
}

/// Bounds `E|u^k|`, for an odd power by the Cauchy–Schwarz inequality.
fn mean_size(moments: &[Interval], k: usize) -> Mag {
    if k.is_multiple_of(2) {
        Mag::of(moments[k].hi)
    } else {
        (Mag::of(moments[k - 1].hi) * moments[k + 1].hi).sqrt()
    }
}
