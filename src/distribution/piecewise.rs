//! A density on `[0, 1]` that is linear on each of some bins: a histogram or a trapezoid.

use super::family::Family;
use super::indexed::running_sums;
use super::series::Series;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;

#[derive(Debug)]
struct Piecewise {
    /// Each lies somewhere in its interval, and no two of those meet.
    edges: Vec<Interval>,
    /// The density at the two ends of each bin.
    heights: Vec<[Interval; 2]>,
    /// The masses below and above each edge.
    at_edges: Vec<Tails>,
}

impl Law {
    /// The edges run from exactly 0 to exactly 1, and the heights are in any unit. `None` if two
    /// edges cannot be told apart, or there may be no mass.
    pub fn piecewise(edges: Vec<Interval>, heights: &[[Interval; 2]]) -> Option<Self> {
        let are_apart = edges.array_windows().all(|[a, b]| a.hi < b.lo);
        are_apart.then_some(())?;
        let area = |([a, b], [left, right]): (&[Interval; 2], &[Interval; 2])| {
            let twice = b.tight_sub(*a).tight_mul(left.tight_add(*right));
            twice.tight_mul(Interval::point(0.5))
        };
        let areas: Vec<_> = edges.array_windows().zip(heights).map(area).collect();
        let (below, above) = (running_sums(areas.iter()), running_sums(areas.iter().rev()));
        let total = below[areas.len()];
        (total.lo > 0.0 && total.is_bounded()).then_some(())?;
        let share = |part: &Interval| part.tight_div(total);
        let shares = |ends: &[Interval; 2]| ends.each_ref().map(share);
        let tails = |(below, above)| Tails::new(share(below), share(above));
        Some(Self::new(Piecewise {
            edges,
            heights: heights.iter().map(shares).collect(),
            at_edges: below.iter().zip(above.iter().rev()).map(tails).collect(),
        }))
    }
}

impl Piecewise {
    /// The bins that a side may reach into.
    fn bins(&self, side: Interval) -> std::ops::Range<usize> {
        let inner = &self.edges[1..self.heights.len()];
        let first = inner.partition_point(|edge| edge.hi <= side.lo);
        first..inner.partition_point(|edge| edge.lo < side.hi).max(first) + 1
    }

    fn width(&self, bin: usize) -> Interval {
        self.edges[bin + 1].tight_sub(self.edges[bin])
    }

    /// The mass of a bin within some distance of one of its ends.
    fn part(&self, bin: usize, end: usize, distance: Interval) -> Interval {
        let near = self.heights[bin][end];
        let far = self.heights[bin][1 - end];
        let width = self.width(bin);
        let length = distance.max(Interval::ZERO).min(width);
        let of_far = length / width * 0.5;
        length * (near * (Interval::ONE - of_far) + far * of_far)
    }

    /// The density at a point of a side, and its slope, if the side is within one bin.
    fn line(&self, side: Interval, x: Interval) -> Option<[Interval; 2]> {
        let bin = Some(self.bins(side)).filter(|bins| bins.len() == 1)?.start;
        let ([left, right], width) = (self.heights[bin], self.width(bin));
        let height = (left * (self.edges[bin + 1] - x) + right * (x - self.edges[bin])) / width;
        Some([height, right.tight_sub(left) / width])
    }
}

impl Family for Piecewise {
    fn support(&self) -> Interval {
        Interval::UNIT
    }

    fn breaks(&self) -> Vec<f64> {
        self.edges.iter().flat_map(|edge| edge.ends()).collect()
    }

    fn tails(&self, x: f64) -> Tails {
        let x = Interval::point(x);
        let bins = self.bins(x);
        let mut below = self.at_edges[bins.start].below;
        let mut above = self.at_edges[bins.end].above;
        for bin in bins {
            below += self.part(bin, 0, x.tight_sub(self.edges[bin]));
            above += self.part(bin, 1, self.edges[bin + 1].tight_sub(x));
        }
        Tails::new(below, above)
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Piecewise(self.edges.clone(), self.heights.clone()))
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        let [height, slope] = self.line(x.0[0], x.0[0])?;
        let mut density = x.scaled(slope);
        density.0[0] = height;
        (height.lo > 0.0).then(|| density.ln())
    }

    fn series(&self, side: Interval) -> Option<Series> {
        let (centre, radius) = side.centre_and_half_width();
        let [height, slope] = self.line(side, centre)?;
        let terms = [height * radius, slope * radius.square()];
        Some(Series::polynomial(&terms))
    }

    fn peak(&self, side: Interval) -> f64 {
        let heights = self.heights[self.bins(side)].iter().flatten();
        heights.fold(0.0, |most, height| height.hi.max(most))
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        let inner = &self.at_edges[1..self.heights.len()];
        let end = usize::from(below > above);
        let (bin, mass) = if end == 0 {
            let bin = inner.partition_point(|edge| edge.below.mid() < below);
            (bin, below - self.at_edges[bin].below.mid())
        } else {
            let bin = inner.partition_point(|edge| edge.above.mid() >= above);
            (bin, above - self.at_edges[bin + 1].above.mid())
        };
        let [near, far] = [end, 1 - end].map(|end| self.heights[bin][end].mid());
        let width = self.width(bin).mid();
        let square = near * near + 2.0 * mass * (far - near) / width;
        let root = square.max(0.0).sqrt();
        let length = (2.0 * mass / (near + root)).max(0.0).min(width);
        self.edges[bin + end].mid() + if end == 0 { length } else { -length }
    }
}
