//! A smooth estimate of the probability, and its gradient, that keeps its accuracy in the tails.
//!
//! Every variable is seen as a function of a standard normal score. Along a ray from the origin,
//! the points where the formula's margin changes sign are found, and the mass between them is
//! known exactly. Only the directions are sampled, and with one variable there are just two.
//!
//! The end of a density puts a kink in the probability, and optima like to sit on it. So while the
//! margin is soft, a bounded variable gets thin normal tails.

mod bundle;
mod cases;
mod dip;

use std::array::from_fn;

pub use self::bundle::{Bundle, Masses};
use self::cases::Case;
use super::blend::Margin;
use super::radial::Radial;
use super::sampler::Sampler;
use crate::tape::{BATCH, Batch, Gate, SampleEvaluator, Tape};

/// With one variable: the batches along each ray.
const LINE_BATCHES: usize = 4;
/// Fewer rays are cast where their steps would be more than this in all.
const MOST_STEPS: usize = 1 << 19;
const FEWEST_RAYS: usize = 8;
/// However many cases there are, they get at most this many times the rays of one.
const MOST_CASE_COST: usize = 4;
/// The tails of a bounded variable, beside the softness of the margin.
const LEAK: f64 = 0.5;
/// Rays start about this far from the median, where a round design often ties, and a tie has no
/// slope.
const OFF_CENTRE: f64 = 1e-10;
/// Rays are cast in bundles, side by side.
const MOST_BUNDLES: usize = 4;
/// In batches.
const LEAST_BUNDLE: usize = 20;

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
    /// How many variables change along a ray.
    dimension: usize,
    rays: Vec<Ray>,
    /// How many directions each case has.
    directions: usize,
    stretches: Vec<Stretch>,
    narrowings: usize,
    /// Under evidence: whether it is a factor of the violation, and not of the success.
    pub is_of_violation: bool,
}

/// A half line of standard normal scores.
struct Ray {
    origin: Vec<f64>,
    direction: Vec<f64>,
    /// The probability that it stands for.
    mass: f64,
}

/// A batch of points along a ray.
struct Stretch {
    ray: usize,
    radii: Batch,
    samples: Vec<Batch>,
}

impl Ray {
    /// About `count` rays for each case, along the free axes.
    fn for_cases(cases: &[Case], free: &[usize], count: usize, sampler: &Sampler) -> Vec<Self> {
        // Evenly spaced directions serve every case. Sampled ones must differ, or errors add up.
        let sets = if free.len() > 2 { cases.len() } else { 1 };
        let directions = sampler.directions(free.len(), sets * count.next_multiple_of(2));
        let mut rays = Vec::new();
        let sets = directions.chunks(directions.len() / sets).cycle();
        for (case, set) in cases.iter().zip(sets) {
            for along_free in set {
                let mut origin = case.scores.clone();
                let mut direction = vec![0.0; origin.len()];
                for (&axis, &part) in free.iter().zip(along_free) {
                    origin[axis] = OFF_CENTRE * (axis as f64 + 2.0).ln();
                    direction[axis] = part;
                }
                rays.push(Self {
                    origin,
                    direction,
                    mass: case.mass / set.len() as f64,
                });
            }
        }
        rays
    }
}

impl Factor {
    /// One for each independent part of an `and`, and otherwise one for the whole formula.
    pub fn all_of(tape: &Tape, sampler: &Sampler, rays: Rays) -> Vec<Self> {
        let factor = |part: &Tape| Self::new(part, sampler, rays);
        match tape.logic.root() {
            Gate::All(_) => tape.independent_parts().iter().map(factor).collect(),
            _ => vec![factor(tape)],
        }
    }

    /// Those of the evidence with the formula, and then with its negation.
    pub fn of_sides([holds, fails]: &[Tape; 2], sampler: &Sampler, rays: Rays) -> Vec<Self> {
        let mut others = Self::all_of(fails, sampler, rays);
        others
            .iter_mut()
            .for_each(|each| each.is_of_violation = true);
        Self::all_of(holds, sampler, rays)
            .into_iter()
            .chain(others)
            .collect()
    }

    fn new(tape: &Tape, sampler: &Sampler, rays: Rays) -> Self {
        let (variables, most) = (tape.variables.clone(), MOST_STEPS / tape.size());
        let (cases, free) = cases::split(&variables, sampler, most / FEWEST_RAYS);
        let dimension = free.len();
        let wanted = rays.density * if dimension == 2 { 40 } else { 128 };
        let count = (wanted * cases.len().min(MOST_CASE_COST)).min(most) / cases.len();
        let cast = Ray::for_cases(&cases, &free, count.max(FEWEST_RAYS), sampler);
        let radial = Radial::new(dimension);
        let leak = |&variable: &usize| LEAK * sampler.spread_if_bounded(variable);
        let mut factor = Self {
            tape: tape.renumbered(),
            leaks: variables.iter().map(leak).collect(),
            directions: cast.len() / cases.len(),
            rays: cast,
            variables,
            radial,
            dimension,
            stretches: Vec::new(),
            is_of_violation: false,
            narrowings: if dimension < 2 { 0 } else { rays.narrowings },
        };
        let batches = if factor.is_exact() { LINE_BATCHES } else { 1 };
        let length = (factor.radial.outer - factor.radial.inner) / batches as f64;
        for ray in 0..factor.rays.len() {
            // Staggering the rays averages out the error of interpolating between their points.
            let stagger = if factor.is_exact() {
                0.0
            } else {
                (0.618 * (ray / 2) as f64).fract() / BATCH as f64
            };
            for batch in 0..batches {
                let from = factor.radial.inner + length * (batch as f64 + stagger);
                let ends = [
                    from.max(factor.radial.inner),
                    from + length * (1.0 - stagger),
                ];
                factor.stretches.push(factor.stretch(sampler, ray, ends));
            }
        }
        factor
    }

    /// Whether no direction is left to chance.
    pub fn is_exact(&self) -> bool {
        self.dimension < 2
    }

    /// The share of one sampled ray. Slopes are off by about this even where the value is right.
    pub fn coarseness(&self) -> f64 {
        if self.is_exact() {
            0.0
        } else {
            (self.directions as f64).recip()
        }
    }

    /// Whether it has an `abs`, `min` or `max` of parameters alone.
    pub fn has_kinks(&self) -> bool {
        SampleEvaluator::new(&self.tape).has_kinks()
    }

    /// The steps in one estimate, roughly.
    pub fn work(&self) -> usize {
        self.stretches.len() * self.tape.size()
    }

    /// They do not depend on the number of threads, so neither does their sum.
    pub fn bundles<'a>(&'a self, sampler: &'a Sampler, spreads: &[f64]) -> Vec<Bundle<'a>> {
        let rays = self.rays.len();
        let count = (self.stretches.len() / LEAST_BUNDLE).clamp(1, MOST_BUNDLES);
        let edge = |number: usize| number * rays / count;
        let bundle = |number| Bundle::new(self, edge(number)..edge(number + 1), sampler, spreads);
        (0..count).map(bundle).collect()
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
            let scores = from_fn(|lane| {
                let (ray, radius) = (&self.rays[point(lane).0], point(lane).1);
                ray.direction[axis].mul_add(radius, ray.origin[axis])
            });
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
            let rate = margin.0 * self.leaks[axis] * self.rays[stretch.ray].direction[axis];
            from_fn::<_, BATCH, _>(|lane| values[lane] + rate * stretch.radii[lane])
        }));
        scratch
    }
}
