//! Casting rays: where the margin changes sign along them, and the mass between those points.

use std::ops::Range;

use super::dip::Dip;
use super::{Factor, Stretch};
use crate::search::blend::{Blender, Margin};
use crate::search::sampler::Sampler;
use crate::tape::{BATCH, Batch, Quad, lanes_of, mask, quad};

/// With one variable: how often a crossing is magnified.
const LINE_ZOOMS: usize = 3;
/// With more variables: the half width of a crossing's next bracket, beside the width of its last.
const NARROWING: f64 = 1.0 / 16.0;

/// One ray in this many is more than graze an obstacle.
const CUSP_SHARE: usize = 5;

/// Two radii on a ray, and the margins there, of which one is positive.
#[derive(Clone, Copy)]
struct Crossing {
    ray: usize,
    radii: [f64; 2],
    margins: [f64; 2],
}

/// Some of a factor's rays, with the room to cast them in.
pub struct Bundle<'a> {
    factor: &'a Factor,
    rays: Range<usize>,
    sampler: &'a Sampler<'a>,
    blender: Blender<'a>,
    are_kinks_measured: bool,
    /// Of the last estimate.
    crossings: Vec<Crossing>,
    dips: Vec<Dip>,
}

/// Each has its own digits.
#[derive(Clone, Copy, Default)]
pub struct Masses {
    pub holds: f64,
    pub fails: f64,
}

impl<'a> Bundle<'a> {
    pub(super) fn new(
        factor: &'a Factor,
        rays: Range<usize>,
        sampler: &'a Sampler,
        spreads: &[f64],
    ) -> Self {
        let mut blender = Blender::new(&factor.tape);
        blender.set_spreads(spreads);
        Self {
            factor,
            rays,
            sampler,
            blender,
            are_kinks_measured: false,
            crossings: Vec::new(),
            dips: Vec::new(),
        }
    }

    /// These rays' share of the factor's mass.
    pub fn estimate(&mut self, point: &[f64], margin: &Margin) -> Masses {
        let (factor, sampler) = (self.factor, self.sampler);
        let (first, each) = (self.rays.start, factor.stretches.len() / factor.rays.len());
        if margin.0 > 0.0 && !std::mem::replace(&mut self.are_kinks_measured, true) {
            let samples = &factor.stretches[0].samples;
            self.blender.measure_kinks(point, samples);
        }
        self.blender.evaluator.soften_kinks(margin.0);
        self.blender.evaluator.set_parameters(point);
        let mut crossings = std::mem::take(&mut self.crossings);
        crossings.clear();
        self.dips.clear();
        let (mut ends, mut scratch) = (vec![false; self.rays.len()], Vec::new());
        for stretch in &factor.stretches[first * each..self.rays.end * each] {
            let samples = factor.leaked(stretch, margin, &mut scratch);
            let mut margins = *self.blender.run(margin, samples);
            ends[stretch.ray - first] = margins[BATCH - 1] > 0.0;
            if factor.narrowings > 0 {
                let known = self.dips.len();
                self.dips.extend(Dip::along(stretch, &margins, margin.0));
                // Its band is not counted again between crossings.
                (self.dips[known..].iter()).for_each(|dip| margins[dip.lane] = 1.0);
            }
            crossings.extend(stretch.crossings(&margins));
        }
        for crossing in crossings.iter_mut().filter(|_| factor.is_exact()) {
            for _ in 0..LINE_ZOOMS {
                let closer = factor.stretch(sampler, crossing.ray, crossing.radii);
                let samples = factor.leaked(&closer, margin, &mut scratch);
                let margins = self.blender.run(margin, samples);
                *crossing = closer.crossings(margins).next().unwrap_or(*crossing);
            }
        }
        for chunk in crossings.chunks_mut(BATCH / 2) {
            (0..factor.narrowings).for_each(|_| self.narrow(margin, chunk));
        }
        // From the outside in, so that small masses are never differences of large ones.
        let (mut masses, mut counted) = ([0.0; 2], vec![0.0; ends.len()]);
        for crossing in crossings.iter().rev() {
            let (ray, beyond) = (crossing.ray - first, factor.radial.beyond(crossing.root()));
            let share = beyond - counted[ray];
            masses[usize::from(crossing.margins[1] > 0.0)] +=
                share * factor.rays[crossing.ray].mass;
            (counted[ray], ends[ray]) = (beyond, crossing.margins[0] > 0.0);
        }
        for ((holds, counted), ray) in ends.into_iter().zip(counted).zip(&factor.rays[first..]) {
            masses[usize::from(holds)] += (1.0 - counted) * ray.mass;
        }
        self.crossings = crossings;
        let bands = self.measure_dips(margin);
        let [fails, holds] = [masses[0] + bands, masses[1] - bands].map(|mass: f64| mass.max(0.0));
        Masses { holds, fails }
    }

    /// Whether thin bands were being born on many rays at once, in the last estimate.
    pub fn is_on_cusp(&self) -> bool {
        self.dips.len() * CUSP_SHARE > self.rays.len()
    }

    /// Returns the mass of their bands, and forgets those that have none.
    fn measure_dips(&mut self, margin: &Margin) -> f64 {
        let (factor, mut total) = (self.factor, 0.0);
        for chunk in self.dips.chunks_mut(BATCH) {
            let place = |dip: &Dip| (dip.ray, dip.vertex);
            let vertex = |lane: usize| chunk.get(lane).map_or((0, 0.0), place);
            let samples = factor.samples(self.sampler, margin.0, vertex);
            for (dip, &lowest) in chunk.iter_mut().zip(self.blender.run(margin, &samples)) {
                total += dip.measure(lowest, margin.0, &factor.radial) * factor.rays[dip.ray].mass;
            }
        }
        self.dips.retain(|dip| dip.slopes != [0.0; 4]);
        total
    }

    /// Adds the derivative of `holds` in the last estimate. Mass enters at each crossing as fast as
    /// its root moves, times the density there.
    pub fn add_gradient(&mut self, margin: &Margin, gradient: &mut [f64]) {
        let factor = self.factor;
        let at_crossings = self.crossings.iter().flat_map(|crossing| {
            let (ray, radii, margins) = (crossing.ray, crossing.radii, crossing.margins);
            let density = factor.radial.density(crossing.root());
            let rate = density * (radii[1] - radii[0]) / (margins[1] - margins[0]).powi(2);
            [0, 1].map(|end| (ray, radii[end], rate * margins[1 - end].abs()))
        });
        let at_dips = self.dips.iter().flat_map(|dip| {
            let points = dip.radii().into_iter().zip(dip.slopes);
            points.map(|(radius, slope)| (dip.ray, radius, -slope))
        });
        for chunk in Vec::from_iter(at_crossings.chain(at_dips)).chunks(BATCH) {
            let (mut points, mut weights) = ([(0, 0.0); BATCH], [0.0; BATCH]);
            for (lane, &(ray, radius, rate)) in chunk.iter().enumerate() {
                (points[lane], weights[lane]) = ((ray, radius), rate * factor.rays[ray].mass);
            }
            let samples = factor.samples(self.sampler, margin.0, |lane| points[lane]);
            self.blender.run_with_slopes(margin, &samples);
            self.blender.add_gradient(&weights, gradient);
        }
    }

    /// Looks just to either side of where each root seems to be. Unlike Newton's method this keeps
    /// the root bracketed, even where the margin jumps.
    fn narrow(&mut self, margin: &Margin, crossings: &mut [Crossing]) {
        let (factor, mut points) = (self.factor, [(0, 0.0); BATCH]);
        for (crossing, pair) in crossings.iter().zip(points.as_chunks_mut::<2>().0) {
            let (root, [from, to]) = (crossing.root(), crossing.radii);
            let reach = NARROWING * (to - from);
            *pair =
                [from.max(root - reach), to.min(root + reach)].map(|radius| (crossing.ray, radius));
        }
        let samples = factor.samples(self.sampler, margin.0, |lane| points[lane]);
        let margins = self.blender.run(margin, &samples);
        for lane in 0..2 * crossings.len() {
            crossings[lane / 2].split_at(points[lane].1, margins[lane]);
        }
    }
}

impl Stretch {
    fn crossings<'a>(&'a self, margins: &'a Batch) -> impl Iterator<Item = Crossing> + 'a {
        let holds = mask(|at| quad(margins, at).simd_gt(Quad::ZERO));
        lanes_of((holds ^ holds << 1) & !1).map(|lane| Crossing {
            ray: self.ray,
            radii: [self.radii[lane - 1], self.radii[lane]],
            margins: [margins[lane - 1], margins[lane]],
        })
    }
}

impl Crossing {
    /// Keeps the side of a radius on which the margin changes sign.
    fn split_at(&mut self, radius: f64, margin: f64) {
        if self.radii[0] < radius && radius < self.radii[1] {
            let end = usize::from((margin > 0.0) == (self.margins[1] > 0.0));
            (self.radii[end], self.margins[end]) = (radius, margin);
        }
    }

    fn root(&self) -> f64 {
        let Self { radii, margins, .. } = self;
        radii[0] + (radii[1] - radii[0]) * (margins[0] / (margins[0] - margins[1]))
    }
}
