//! Weights that integrate a function against a law, from its values at Chebyshev's points.
//!
//! The interpolant of `f` is `Σ f(tⱼ) Lⱼ(t)`, where `Lⱼ = (1 + 2 Σ Tₖ(tⱼ) Tₖ(t))/n`. So the weights
//! `∫ Lⱼ` follow from the law's moments, and the density itself need not be smooth.

use std::sync::LazyLock;

use crate::numeric::{Interval, Mag};

pub const NODES: usize = 16;

/// Row `j` encloses each `Tₖ(tⱼ)`.
static AT_NODES: LazyLock<[[Interval; NODES]; NODES]> = LazyLock::new(|| {
    let angle = |j: usize, k: usize| Interval::PI * (k * (2 * j + 1)) as f64 / (2 * NODES) as f64;
    std::array::from_fn(|j| std::array::from_fn(|k| angle(j, k).cos()))
});

/// Row `k` holds the coefficients of `Tₖ`, which are small integers.
static POLYNOMIALS: [[f64; NODES]; NODES] = {
    let mut rows = [[0.0; NODES]; NODES];
    (rows[0][0], rows[1][1]) = (1.0, 1.0);
    let mut k = 2;
    while k < NODES {
        rows[k][0] = -rows[k - 2][0];
        let mut power = 1;
        while power <= k {
            rows[k][power] = 2.0 * rows[k - 1][power - 1] - rows[k - 2][power];
            power += 1;
        }
        k += 1;
    }
    rows
};

/// The points in `[-1, 1]`, and how far any of them may be off.
pub static POINTS: LazyLock<Rounded> = LazyLock::new(|| Rounded::from(AT_NODES.map(|row| row[1])));

pub struct Rounded {
    pub values: [f64; NODES],
    /// Of any of them.
    pub error: Mag,
}

impl From<[Interval; NODES]> for Rounded {
    fn from(exact: [Interval; NODES]) -> Self {
        Self {
            values: exact.map(Interval::mid),
            error: exact
                .map(Interval::radius)
                .into_iter()
                .fold(Mag::ZERO, Mag::max),
        }
    }
}

/// From the integrals of `tᵏ`.
pub fn weights(moments: &[Interval; NODES]) -> Rounded {
    let integrals = POLYNOMIALS.map(|row| {
        let terms = moments.iter().zip(row).filter(|(_, factor)| *factor != 0.0);
        terms.fold(Interval::ZERO, |sum, (&moment, factor)| {
            sum + moment * factor
        })
    });
    let weights = AT_NODES.map(|row| {
        let terms = integrals.iter().zip(row).skip(1);
        terms.fold(integrals[0] / 2.0, |sum, (&integral, value)| {
            sum + integral * value
        }) * (2.0 / NODES as f64)
    });
    weights.into()
}
