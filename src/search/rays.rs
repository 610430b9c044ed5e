//! A smooth estimate of the probability, and its gradient, that keeps its accuracy in the tails.
//!
//! Every variable is seen as a function of a standard normal score. Along a ray from the origin,
//! the points where the formula's margin changes sign are found, and the mass between them is
//! known exactly. Only the directions are sampled, and with one variable there are just two.
//!
//! The end of a density puts a kink in the probability, and optima like to sit on it. So while the
//! margin is soft, a bounded variable gets thin normal tails.

use std::array::from_fn;

use super::blend::{Blender, Margin};
use super::radial::Radial;
use super::sampler::Sampler;
use crate::tape::{BATCH, Batch, Tape};

/// With one variable: the batches along each ray, and how often a crossing is magnified.
const LINE_BATCHES: usize = 4;
const LINE_ZOOMS: usize = 3;
/// Fewer rays are cast where their steps would be more than this in all.
const MOST_STEPS: usize = 1 << 19;
/// The tails of a bounded variable, beside the softness of the margin.
const LEAK: f64 = 0.5;
/// With more variables: the half width of a crossing's next bracket, beside the width of its last.
const NARROWING: f64 = 1.0 / 16.0;

/// How much an estimate may cost.
#[derive(Clone, Copy, PartialEq)]
pub struct Rays {
    density: usize,
    /// How often each crossing's bracket is narrowed.
    narrowings: usize,
}

impl Rays {
    pub const FEW: Self = Self {
        density: 1,
        narrowings: 0,
    };

    /// Interpolating across a curved margin errs to one side, which more rays do not average out.
    pub const fn fine(density: usize) -> Self {
        Self {
            density,
            narrowings: 2,
        }
    }
}

/// A part of the formula that shares no variable with the rest.
pub struct Factor {
    tape: Tape,
    /// The problem's number for each variable of the tape.
    variables: Vec<usize>,
    /// For each variable, how far a unit of score carries it past its ends at a softness of 1.
    leaks: Vec<f64>,
    radial: Radial,
    directions: Vec<Vec<f64>>,
    stretches: Vec<Stretch>,
    narrowings: usize,
}

/// A batch of points along a ray.
struct Stretch {
    ray: usize,
    radii: Batch,
    samples: Vec<Batch>,
}

/// Two radii on a ray, and the margins there, of which one is positive.
#[derive(Clone, Copy)]
struct Crossing {
    ray: usize,
    radii: [f64; 2],
    margins: [f64; 2],
}

/// Each has its own digits.
pub struct Estimate {
    pub holds: f64,
    pub fails: f64,
}

impl Factor {
    pub fn new(tape: &Tape, sampler: &Sampler, rays: Rays) -> Self {
        let (variables, dimension) = (tape.variables.clone(), tape.variables.len());
        let count = rays.density * if dimension == 2 { 40 } else { 128 };
        let directions = sampler.directions(dimension, count.min(MOST_STEPS / tape.size()).max(8));
        let radial = Radial::new(dimension);
        let leak = |&variable: &usize| LEAK * sampler.spread_if_bounded(variable);
        let mut factor = Self {
            tape: tape.renumbered(),
            leaks: variables.iter().map(leak).collect(),
            variables,
            radial,
            directions,
            stretches: Vec::new(),
            narrowings: if dimension < 2 { 0 } else { rays.narrowings },
        };
        let batches = if factor.is_exact() { LINE_BATCHES } else { 1 };
        let length = (factor.radial.outer - factor.radial.inner) / batches as f64;
        for ray in 0..factor.directions.len() {
            // Staggering the rays averages out the error of interpolating between their points.
            let stagger = if factor.is_exact() {
                0.0
            } else {
                (0.618 * (ray / 2) as f64).fract() / BATCH as f64
            };
            for batch in 0..batches {
                let from = factor.radial.inner + length * (batch as f64 + stagger);
                let stretch = factor.stretch(
                    sampler,
                    ray,
                    [
                        from.max(factor.radial.inner),
                        from + length * (1.0 - stagger),
                    ],
                );
                factor.stretches.push(stretch);
            }
        }
        factor
    }

    /// Whether no direction is left to chance.
    pub fn is_exact(&self) -> bool {
        self.variables.len() < 2
    }

    /// The share of one sampled ray. Slopes are off by about this even where the value is right.
    pub fn coarseness(&self) -> f64 {
        if self.is_exact() {
            0.0
        } else {
            (self.directions.len() as f64).recip()
        }
    }

    pub fn blender(&self, spreads: &[f64]) -> Blender<'_> {
        let mut blender = Blender::new(&self.tape);
        blender.set_spreads(spreads);
        blender
    }

    /// Also adds the derivative of `holds` to `gradient`, if that is given.
    pub fn estimate(
        &self,
        blender: &mut Blender,
        sampler: &Sampler,
        point: &[f64],
        margin: &Margin,
        gradient: Option<&mut [f64]>,
    ) -> Estimate {
        blender.evaluator.set_parameters(point);
        let (mut crossings, mut ends) = (Vec::new(), vec![None; self.directions.len()]);
        let mut scratch = Vec::new();
        for stretch in &self.stretches {
            let margins = blender.run(margin, self.leaked(stretch, margin, &mut scratch));
            ends[stretch.ray] = Some(margins[BATCH - 1] > 0.0);
            crossings.extend(stretch.crossings(margins));
        }
        for crossing in crossings.iter_mut().filter(|_| self.is_exact()) {
            for _ in 0..LINE_ZOOMS {
                let closer = self.stretch(sampler, crossing.ray, crossing.radii);
                let found = closer
                    .crossings(blender.run(margin, self.leaked(&closer, margin, &mut scratch)))
                    .next();
                *crossing = found.unwrap_or(*crossing);
            }
        }
        for chunk in crossings.chunks_mut(BATCH / 2) {
            (0..self.narrowings).for_each(|_| self.narrow(blender, sampler, margin, chunk));
        }
        // From the outside in, so that small masses are never differences of large ones.
        let (mut masses, mut counted) = ([0.0; 2], vec![0.0; ends.len()]);
        for crossing in crossings.iter().rev() {
            let beyond = self.radial.beyond(crossing.root());
            masses[usize::from(crossing.margins[1] > 0.0)] += beyond - counted[crossing.ray];
            (counted[crossing.ray], ends[crossing.ray]) = (beyond, Some(crossing.margins[0] > 0.0));
        }
        for (holds, counted) in ends.into_iter().zip(counted) {
            masses[usize::from(holds == Some(true))] += 1.0 - counted;
        }
        if let Some(gradient) = gradient {
            crossings
                .chunks(BATCH / 2)
                .for_each(|chunk| self.add_gradient(blender, sampler, margin, chunk, gradient));
        }
        let [fails, holds] = masses.map(|mass: f64| mass.max(0.0) / self.directions.len() as f64);
        Estimate { holds, fails }
    }

    /// Looks just to either side of where each root seems to be. Unlike Newton's method this keeps
    /// the root bracketed, even where the margin jumps.
    fn narrow(
        &self,
        blender: &mut Blender,
        sampler: &Sampler,
        margin: &Margin,
        crossings: &mut [Crossing],
    ) {
        let mut points = [(0, 0.0); BATCH];
        for (crossing, pair) in crossings.iter().zip(points.as_chunks_mut::<2>().0) {
            let (root, [from, to]) = (crossing.root(), crossing.radii);
            let reach = NARROWING * (to - from);
            *pair =
                [from.max(root - reach), to.min(root + reach)].map(|radius| (crossing.ray, radius));
        }
        let margins = blender.run(
            margin,
            &self.samples(sampler, margin.0, |lane| points[lane]),
        );
        for lane in 0..2 * crossings.len() {
            crossings[lane / 2].split_at(points[lane].1, margins[lane]);
        }
    }

    /// Mass enters at each crossing as fast as its root moves, times the density there.
    fn add_gradient(
        &self,
        blender: &mut Blender,
        sampler: &Sampler,
        margin: &Margin,
        crossings: &[Crossing],
        gradient: &mut [f64],
    ) {
        let (mut points, mut weights) = ([(0, 0.0); BATCH], [0.0; BATCH]);
        for (index, crossing) in crossings.iter().enumerate() {
            let Crossing {
                ray,
                radii,
                margins,
            } = *crossing;
            let density = self.radial.density(crossing.root()) / self.directions.len() as f64;
            let rate = density * (radii[1] - radii[0]) / (margins[1] - margins[0]).powi(2);
            for end in 0..2 {
                (points[2 * index + end], weights[2 * index + end]) =
                    ((ray, radii[end]), rate * margins[1 - end].abs());
            }
        }
        blender.run_with_slopes(
            margin,
            &self.samples(sampler, margin.0, |lane| points[lane]),
        );
        blender.add_gradient(&weights, gradient);
    }

    fn stretch(&self, sampler: &Sampler, ray: usize, [from, to]: [f64; 2]) -> Stretch {
        let mut radii = from_fn(|lane| from + (to - from) * lane as f64 / (BATCH - 1) as f64);
        radii[BATCH - 1] = to;
        Stretch {
            ray,
            radii,
            samples: self.samples(sampler, 0.0, |lane| (ray, radii[lane])),
        }
    }

    fn samples(
        &self,
        sampler: &Sampler,
        softness: f64,
        point: impl Fn(usize) -> (usize, f64),
    ) -> Vec<Batch> {
        let of_variable = |(axis, &variable): (usize, &usize)| {
            let scores = from_fn(|lane| self.directions[point(lane).0][axis] * point(lane).1);
            let values = sampler.mapped(variable, &scores);
            from_fn(|lane| values[lane] + softness * self.leaks[axis] * scores[lane])
        };
        self.variables.iter().enumerate().map(of_variable).collect()
    }

    /// A stretch's samples at the margin's softness.
    fn leaked<'a>(
        &self,
        stretch: &'a Stretch,
        margin: &Margin,
        scratch: &'a mut Vec<Batch>,
    ) -> &'a [Batch] {
        if self.leaks.iter().all(|&leak| leak == 0.0) {
            return &stretch.samples;
        }
        scratch.clear();
        scratch.extend(stretch.samples.iter().enumerate().map(|(axis, values)| {
            let rate = margin.0 * self.leaks[axis] * self.directions[stretch.ray][axis];
            from_fn::<_, BATCH, _>(|lane| values[lane] + rate * stretch.radii[lane])
        }));
        scratch
    }
}

impl Stretch {
    fn crossings<'a>(&'a self, margins: &'a Batch) -> impl Iterator<Item = Crossing> + 'a {
        let changes = (1..BATCH).filter(|&lane| (margins[lane - 1] > 0.0) != (margins[lane] > 0.0));
        changes.map(|lane| Crossing {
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
