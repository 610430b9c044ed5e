//! A discrete choice, spread over unit cells so that it has a density like any other law.

use super::family::Family;
use super::series::Series;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;
use crate::numeric::special::Precise;

#[derive(Debug)]
struct Indexed {
    probabilities: Vec<Interval>,
    /// The tails at each whole number from zero to the number of cells.
    edges: Vec<Tails>,
}

impl Law {
    /// Uniform within each cell `[i, i + 1)`, which has mass `probabilities[i]`. The true
    /// probabilities must add up to exactly one.
    pub fn indexed(probabilities: &[Interval]) -> Self {
        let below = running_sums(probabilities.iter());
        let above = running_sums(probabilities.iter().rev());
        let edges = below.iter().zip(above.iter().rev());
        Self::new(Indexed {
            probabilities: probabilities.to_vec(),
            edges: edges
                .map(|(&below, &above)| Tails::new(below, above))
                .collect(),
        })
    }
}

/// The sums of no terms, of one, and so on up to all.
pub(super) fn running_sums<'a>(terms: impl Iterator<Item = &'a Interval>) -> Vec<Interval> {
    // The tight sum stays exact where it can, and the precise one gathers no rounding errors.
    let (mut tight, mut precise) = (Interval::ZERO, Precise::ZERO);
    let sums = terms.map(|&term| {
        precise = precise + term;
        tight = tight.tight_add(term).meet(precise.enclosure());
        tight
    });
    std::iter::once(Interval::ZERO).chain(sums).collect()
}

impl Family for Indexed {
    fn support(&self) -> Interval {
        Interval::new(0.0, self.probabilities.len() as f64)
    }

    fn breaks(&self) -> Vec<f64> {
        let edges = 1..self.probabilities.len();
        edges.map(|edge| edge as f64).collect()
    }

    fn tails(&self, x: f64) -> Tails {
        let (cell, passed) = (x as usize, Interval::point(x.fract()));
        if passed == Interval::ZERO {
            return self.edges[cell];
        }
        let (mass, ahead) = (self.probabilities[cell], Interval::ONE.tight_sub(passed));
        Tails::new(
            self.edges[cell].below.tight_add(mass.tight_mul(passed)),
            self.edges[cell + 1].above.tight_add(mass.tight_mul(ahead)),
        )
    }

    fn kernel(&self) -> Option<Kernel> {
        None
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        Some(x.scaled(Interval::ZERO))
    }

    fn series(&self, side: Interval) -> Option<Series> {
        let radius = side.centre_and_half_width().1;
        let mass = self.probabilities[side.lo as usize];
        Some(Series::polynomial(&[radius.tight_mul(mass)]))
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        let beyond = |edge: &Tails| {
            if below < above {
                below - edge.below.lo
            } else {
                edge.above.lo - above
            }
        };
        let inner_edges = &self.edges[1..self.probabilities.len()];
        let cell = inner_edges.partition_point(|edge| beyond(edge) >= 0.0);
        let start = cell as f64;
        let value = start + beyond(&self.edges[cell]) / self.probabilities[cell].hi;
        value.max(start).min((start + 1.0).next_down())
    }
}
