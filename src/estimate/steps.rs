//! Crank–Nicolson steps, which keep the normal law: along each of some orthogonal axes, `√(1 - s²)·x + s·noise`.

use std::array::from_fn;

use nalgebra::DMatrix;

use crate::tape::{BATCH, Batch};

const BEST_ACCEPTANCE: f64 = 0.4;
/// With more scores, too few points are at hand to tell their principal axes.
const MOST_SHAPED: usize = 24;

#[derive(Clone)]
pub struct Steps {
    size: f64,
    /// The axes as columns, and the deviation along each. Without them, every step has the same size.
    shape: Option<(DMatrix<f64>, Vec<f64>)>,
}

impl Steps {
    pub const FIRST: Self = Self {
        size: 0.7,
        shape: None,
    };

    /// After this share of them was taken.
    pub fn adapt(&mut self, acceptance: f64) {
        let longest = self.shape.as_ref().map_or(1.0, |_| 4.0);
        self.size = (self.size * (2.0 * (acceptance - BEST_ACCEPTANCE)).exp()).min(longest);
    }

    /// Follows the spread of some points, which are the columns. A posterior may be far narrower one way than another.
    pub fn fit(&mut self, points: DMatrix<f64>) {
        let (size, count) = points.shape();
        if size <= MOST_SHAPED && count > 4 * size {
            let principal = covariance(points).1.try_symmetric_eigen(1e-10, 200);
            let deviation = |variance: &f64| variance.max(1e-12).sqrt();
            self.shape = principal.map(|own| {
                (
                    own.eigenvectors,
                    own.eigenvalues.iter().map(deviation).collect(),
                )
            });
        }
    }

    /// From some scores, with fresh normal ones.
    pub fn take(&self, before: &[Batch], noise: Vec<Batch>) -> Vec<Batch> {
        let step = |size: f64, before: &Batch, noise: &Batch| -> Batch {
            let kept = (1.0 - size * size).sqrt();
            from_fn(|lane| kept.mul_add(before[lane], size * noise[lane]))
        };
        let Some((axes, deviations)) = &self.shape else {
            return before
                .iter()
                .zip(&noise)
                .map(|(before, noise)| step(self.size, before, noise))
                .collect();
        };
        let mixed = |scores: &[Batch], weight: &dyn Fn(usize) -> f64| {
            let add = |sum: Batch, (place, own): (usize, &Batch)| {
                from_fn(|lane| weight(place).mul_add(own[lane], sum[lane]))
            };
            scores.iter().enumerate().fold([0.0; BATCH], add)
        };
        let along = |(axis, noise): (usize, &Batch)| {
            step(
                (self.size * deviations[axis]).min(1.0),
                &mixed(before, &|score| axes[(score, axis)]),
                noise,
            )
        };
        let moved = Vec::from_iter(noise.iter().enumerate().map(along));
        (0..before.len())
            .map(|score| mixed(&moved, &|axis| axes[(score, axis)]))
            .collect()
    }
}

/// The mean of some columns, and their covariance.
pub fn covariance(mut points: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let mean = points.column_mean();
    points
        .column_iter_mut()
        .for_each(|mut point| point -= &mean);
    (
        mean.iter().copied().collect(),
        &points * points.transpose() / points.ncols() as f64,
    )
}
