//! A thin band of failure, where a ray's margin dips to about zero and rises again.
//!
//! Such a band is born with a width like the root of its depth. That puts a cusp in the probability,
//! on which an optimum may sit, and the points along a ray step over it. So the band is measured on a
//! parabola, and its birth is rounded off as kinks are.

use super::Stretch;
use crate::search::radial::Radial;
use crate::tape::{BATCH, Batch};

/// A band is born this many times the softness above zero.
const REACH: f64 = 3.0;

pub struct Dip {
    pub ray: usize,
    /// The lowest of the ray's points.
    pub lane: usize,
    radii: [f64; 3],
    /// The second difference of the margins there.
    bend: f64,
    /// Where the parabola is lowest.
    pub vertex: f64,
    /// How the band's mass changes with the margin at each of those four radii.
    pub slopes: [f64; 4],
}

impl Dip {
    pub fn along<'a>(
        stretch: &'a Stretch,
        margins: &'a Batch,
        softness: f64,
    ) -> impl Iterator<Item = Self> + 'a {
        (1..BATCH - 1).filter_map(move |lane| {
            let [before, here, after] = [lane - 1, lane, lane + 1].map(|lane| margins[lane]);
            (before > here.max(0.0) && after >= here && after > 0.0).then_some(())?;
            let bend = before - 2.0 * here + after;
            (here - 0.25 * bend < REACH * softness).then_some(())?;
            let radii = [lane - 1, lane, lane + 1].map(|lane| stretch.radii[lane]);
            Some(Self {
                ray: stretch.ray,
                lane,
                radii,
                bend,
                vertex: radii[1] - (radii[2] - radii[1]) * (after - before) / (2.0 * bend),
                slopes: [0.0; 4],
            })
        })
    }

    pub fn radii(&self) -> [f64; 4] {
        [self.radii[0], self.radii[1], self.radii[2], self.vertex]
    }

    /// The share of the ray that the band holds, given the margin at the vertex.
    pub fn measure(&mut self, lowest: f64, softness: f64, radial: &Radial) -> f64 {
        let (depth, deepening) = if -lowest >= softness {
            (-lowest, 1.0)
        } else {
            let grown = ((REACH - lowest / softness) / (REACH + 1.0)).max(0.0);
            (softness * grown.powi(4), grown.powi(3))
        };
        let (step, bend) = (self.radii[2] - self.radii[1], self.bend);
        // A margin that jumps is no parabola.
        let half_width = step * (2.0 * depth / bend).sqrt().min(2.0);
        if depth <= 0.0 {
            return 0.0;
        }
        let start = (self.vertex - half_width).max(radial.inner);
        let ends = [start, self.vertex + half_width];
        let [near, far] = ends.map(|radius| radial.density(radius));
        let (widening, shifting) = (0.5 * (far + near) * half_width, (far - near) / bend);
        let of_bend = -widening / bend - shifting * (self.vertex - self.radii[1]);
        self.slopes = [
            of_bend + 0.5 * step * shifting,
            -2.0 * of_bend,
            of_bend - 0.5 * step * shifting,
            -widening * deepening / depth,
        ];
        radial.beyond(ends[0]) - radial.beyond(ends[1])
    }
}
