//! The first Taylor coefficients of a function, each enclosed.
//!
//! The recurrences hold at every point. So if an operand's coefficients are enclosed over a range
//! of centres, the result's are too.

use smallvec::SmallVec;

use super::Interval;

#[derive(Clone, Debug)]
pub struct Jet(pub SmallVec<[Interval; 32]>);

impl Jet {
    /// The polynomial with these coefficients, as so many terms.
    pub fn new(first: &[Interval], length: usize) -> Self {
        let zeros = std::iter::repeat(Interval::ZERO);
        Self(first.iter().copied().chain(zeros).take(length).collect())
    }

    /// `offset + scale·self`.
    pub fn affine(&self, offset: Interval, scale: Interval) -> Self {
        let mut result = Self(self.0.iter().map(|&term| term * scale).collect());
        result.0[0] += offset;
        result
    }

    pub fn scaled(&self, scale: Interval) -> Self {
        Self(self.0.iter().map(|&term| term * scale).collect())
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| a + b).collect())
    }

    pub fn square(&self) -> Self {
        let term = |n: usize| match n {
            0 => self.0[0].square(),
            _ => sum(0..=n, |j| self.0[j] * self.0[n - j]),
        };
        Self((0..self.0.len()).map(term).collect())
    }

    pub fn exp(&self) -> Self {
        self.recurrence(self.0[0].exp(), |n, result| {
            sum(1..=n, |j| self.0[j] * result[n - j] * j as f64) / n as f64
        })
    }

    /// Of a function that is positive.
    pub fn ln(&self) -> Self {
        let inverse = self.0[0].recip();
        self.recurrence(self.0[0].ln(), |n, result| {
            let known = sum(1..=n - 1, |j| result[j] * self.0[n - j] * j as f64);
            (self.0[n] - known / n as f64) * inverse
        })
    }

    /// Of a function that is positive.
    pub fn pow(&self, exponent: f64) -> Self {
        let (inverse, exponent) = (self.0[0].recip(), Interval::point(exponent));
        self.recurrence(self.0[0].pow(exponent), |n, result| {
            let weight = |j: usize| exponent * j as f64 - Interval::point((n - j) as f64);
            sum(1..=n, |j| weight(j) * self.0[j] * result[n - j]) * inverse / n as f64
        })
    }

    /// It has one term more.
    pub fn integral(&self, constant: Interval) -> Self {
        let terms = self.0.iter().zip(1..).map(|(&term, n)| term / f64::from(n));
        Self(std::iter::once(constant).chain(terms).collect())
    }

    fn recurrence(&self, first: Interval, next: impl Fn(usize, &[Interval]) -> Interval) -> Self {
        let mut result = Self::new(&[first], 1);
        for n in 1..self.0.len() {
            result.0.push(next(n, &result.0));
        }
        result
    }
}

pub fn sum(range: std::ops::RangeInclusive<usize>, term: impl Fn(usize) -> Interval) -> Interval {
    range.fold(Interval::ZERO, |sum, j| sum + term(j))
}
