//! Taylor models: a polynomial on the cube `[-1, 1]^n`, and a bound on its distance from the
//! function that it stands for.
//!
//! Coefficients are rounded to nearest. A sum of `n` products is then off by at most `n·ε` times
//! the sum of their sizes (Higham, *Accuracy and Stability of Numerical Algorithms*, §3.1), and as
//! no monomial exceeds 1 on the cube, that much is added to the error.

mod basis;
mod buffer;
mod calculus;
mod functions;
mod powers;
#[cfg(test)]
pub mod tests;

pub use basis::{Basis, MAX_ORDER, MAX_VARIABLES};
use buffer::Buffer;
pub use calculus::{Moments, Sections};

use super::{Interval, Mag};

/// Rounded to nearest.
#[inline]
fn sum_of_sizes(values: &[f64]) -> f64 {
    let (quads, rest) = values.as_chunks::<4>();
    let sums = quads
        .iter()
        .fold([0.0; 4], |s, q| std::array::from_fn(|i| s[i] + q[i].abs()));
    rest.iter()
        .fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, value| {
            sum + value.abs()
        })
}

/// Overflow or NaN anywhere makes `error` infinite or NaN, and such a model says nothing.
#[derive(Clone, Debug)]
pub struct Taylor {
    basis: &'static Basis,
    /// Those of every monomial up to `degree`.
    coefficients: Buffer,
    degree: usize,
    error: Mag,
}

impl Taylor {
    #[inline]
    fn zero(basis: &'static Basis, degree: usize) -> Self {
        Self {
            basis,
            coefficients: Buffer::zeros(basis.of_degree(degree).end),
            degree,
            error: Mag::ZERO,
        }
    }

    pub fn constant(basis: &'static Basis, value: Interval) -> Self {
        let mut model = Self::zero(basis, 0);
        (model.coefficients[0], model.error) = (value.mid(), value.radius());
        model
    }

    /// A polynomial in one variable, given by rising power, within `error`.
    pub fn along(basis: &'static Basis, axis: usize, terms: &[Interval], mut error: Mag) -> Self {
        let degree = terms
            .iter()
            .rposition(|&term| term != Interval::ZERO)
            .unwrap_or(0);
        let mut model = Self::zero(basis, degree.min(basis.order));

        for (power, term) in terms[..=degree].iter().enumerate() {
            if let Some(&index) = basis.powers[axis].get(power) {
                model.coefficients[usize::from(index)] = term.mid();
                error += term.radius();
            } else {
                error += term.mag();
            }
        }
        model.error = error;
        model
    }

    pub fn basis(&self) -> &'static Basis {
        self.basis
    }

    pub fn error(&self) -> Mag {
        self.error
    }

    pub fn is_finite(&self) -> bool {
        self.error.is_finite()
    }

    /// The polynomial's value at the centre of the cube.
    pub fn centre(&self) -> f64 {
        self.coefficients[0]
    }

    /// The polynomial's slope at the centre of the cube.
    pub fn slope(&self, axis: usize) -> f64 {
        self.coefficients.get(1 + axis).copied().unwrap_or(0.0)
    }

    /// Of the sum of the coefficients' sizes.
    fn norm(&self) -> Mag {
        Mag::computed(sum_of_sizes(&self.coefficients), self.coefficients.len())
    }

    /// Roughly how far the polynomial strays from its centre value: for steering.
    pub fn variation(&self) -> f64 {
        sum_of_sizes(&self.coefficients[1..])
    }

    /// An upper bound on the function's size.
    pub fn magnitude(&self) -> Mag {
        self.norm() + self.error
    }

    /// Removes the error and returns it, leaving the polynomial as a function in its own right.
    pub fn take_error(&mut self) -> Mag {
        if self.is_finite() {
            std::mem::take(&mut self.error)
        } else {
            Mag::INFINITY
        }
    }

    pub fn range(&self) -> Interval {
        self.range_less_slopes(|_| false)
    }

    /// The range of the function less `slope(axis)·t[axis]` for each chosen axis.
    pub fn range_less_slopes(&self, is_removed: impl Fn(usize) -> bool) -> Interval {
        let (basis, values) = (self.basis, &self.coefficients);
        let (mut below, mut above) = (0.0, 0.0);
        for (value, monomial) in values
            .iter()
            .zip(&basis.monomials)
            .skip(1 + basis.variables)
        {
            below += if monomial.is_even && *value > 0.0 {
                0.0
            } else {
                value.abs()
            };
            above += if monomial.is_even && *value < 0.0 {
                0.0
            } else {
                value.abs()
            };
        }
        for axis in (0..basis.variables).filter(|&axis| !is_removed(axis)) {
            // Against its curvature c, `s·t + c·t²` reaches `|s| - |c|`, or `s²/4|c|` at a vertex.
            let slope = self.slope(axis).abs();
            let curve = if self.degree < 2 {
                0.0
            } else {
                values[basis.powers[axis][2] as usize]
            };
            let against = if slope >= 2.0 * curve.abs() {
                slope - curve.abs()
            } else {
                slope * (slope / curve.abs()) / 4.0
            };
            below += if curve > 0.0 { against } else { slope };
            above += if curve < 0.0 { against } else { slope };
        }
        let reach = |size: f64| (Mag::computed(size, values.len() + 2) + self.error).get();
        if !(below + above + self.error.get() + self.centre()).is_finite() {
            return Interval::ENTIRE;
        }
        Interval::point(self.centre()) + Interval::new(-reach(below), reach(above))
    }

    #[must_use]
    pub fn negated(mut self) -> Self {
        self.coefficients
            .iter_mut()
            .for_each(|value| *value = -*value);
        self
    }

    #[must_use]
    pub fn shifted(mut self, offset: Interval) -> Self {
        self.coefficients[0] += offset.mid();
        self.error += offset.radius() + Mag::roundings(1) * self.centre();
        self
    }

    #[must_use]
    pub fn scaled(mut self, factor: Interval) -> Self {
        let (norm, mid) = (self.norm(), factor.mid());
        self.coefficients.iter_mut().for_each(|value| *value *= mid);
        self.error =
            self.error * factor.mag() + norm * factor.radius() + norm * mid * Mag::roundings(1);
        self
    }

    #[must_use]
    pub fn plus(self, other: &Self) -> Self {
        self.plus_signed(1.0, other)
    }

    #[must_use]
    pub fn minus(self, other: &Self) -> Self {
        self.plus_signed(-1.0, other)
    }

    #[inline]
    fn plus_signed(mut self, sign: f64, other: &Self) -> Self {
        self.add_multiple(sign, other);
        let changed = &self.coefficients[..other.coefficients.len()];
        self.error +=
            other.error + Mag::computed(sum_of_sizes(changed), changed.len()) * Mag::roundings(1);
        self
    }

    /// Works on the polynomials alone.
    #[inline]
    fn add_multiple(&mut self, factor: f64, other: &Self) {
        if other.degree > self.degree {
            self.degree = other.degree;
            self.coefficients.resize(other.coefficients.len(), 0.0);
        }
        for (value, addend) in self.coefficients.iter_mut().zip(other.coefficients.iter()) {
            *value = addend.mul_add(factor, *value);
        }
    }

    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        let order = self.basis.order;
        let mut product = self.truncated_product(other, order);
        // `tails[d]` is the size of the other's terms of degree `d` and up.
        let mut tails = [0.0; MAX_ORDER + 2];
        for degree in (0..=other.degree).rev() {
            tails[degree] = tails[degree + 1] + other.size_of_degree(degree);
        }
        let (mut norm, mut dropped) = (0.0, 0.0);
        for degree in 0..=self.degree {
            let size = self.size_of_degree(degree);
            norm += size;
            dropped += size * tails[order + 1 - degree];
        }
        let lengths = [self, other].map(|each| each.coefficients.len());
        let [own, others, dropped] = [norm, tails[0], dropped]
            .map(|size| Mag::computed(size, lengths[0] + lengths[1] + order));
        let rounding = own * others * Mag::roundings(lengths[0].min(lengths[1]));
        product.error =
            dropped + rounding + (own * other.error + self.error * (others + other.error));
        product
    }

    #[inline]
    fn size_of_degree(&self, degree: usize) -> f64 {
        sum_of_sizes(&self.coefficients[self.basis.of_degree(degree)])
    }

    /// The product of the polynomials alone, up to a degree.
    fn truncated_product(&self, other: &Self, degree: usize) -> Self {
        let basis = self.basis;
        let (short, long) = if self.degree <= other.degree {
            (self, other)
        } else {
            (other, self)
        };
        let mut product = Self::zero(basis, degree.min(short.degree + long.degree));
        let sums = &mut product.coefficients[..];
        for (sum, value) in sums.iter_mut().zip(long.coefficients.iter()) {
            *sum = value * short.centre();
        }
        for short_degree in 1..=short.degree.min(degree) {
            let partners = basis.of_degree(long.degree.min(degree - short_degree)).end;
            let partners = &long.coefficients[..partners];
            for index in basis.of_degree(short_degree) {
                let factor = short.coefficients[index];
                if factor != 0.0 {
                    for (&target, value) in basis.products[index].iter().zip(partners) {
                        let sum = &mut sums[usize::from(target)];
                        *sum = value.mul_add(factor, *sum);
                    }
                }
            }
        }
        product
    }
}
