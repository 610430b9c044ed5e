//! Chooses a cell's rate `θ`, and centres each axis where the weight `exp(θh)` puts its mass.
//!
//! The rate makes Chernoff's bound over `θ` least, which is about the size of the errors. The same
//! weight says where a side is best cut.

use std::sync::Arc;

use wide::f64x4;

use crate::proof::conditioning::rule::{Part, Pivot, Polynomial, RATES, Separation};
use crate::proof::conditioning::side::{BINS, Side};
use crate::proof::conditioning::{Lead, Subject, Tree};

use crate::strategy::lighter;

pub const FIRST_CLASS: usize = 14;
/// Past this logarithm of the ratio of `E exp(θv)` to `E exp(θℓ)`, the rule is hopeless.
const MOST_EXCESS: f64 = 8.0;

/// A side's tails are what holds this share of its weighted mass at each end.
const TAIL_SHARE: f64 = 1e-3;
/// They are cut off if that leaves no more bins than this.
const LONGEST_CORE: usize = 12;
/// A bound need not be below this share of the width of the cells that are being cut.
const ENOUGH: f64 = 1e-2;

type ByBin = [f64; BINS];

/// A side as masses at the middles of its bins.
struct Sketch {
    places: ByBin,
    masses: ByBin,
    /// In proportion to the masses under the tilt.
    weights: ByBin,
    centre: f64,
    scale: f64,
}

pub struct Tilt {
    /// Whether the rule is to find the mass above the threshold, which is the smaller.
    pub is_mirrored: bool,
    pub class: usize,
    sketches: Vec<Sketch>,
    /// The logarithm of a bound that need not be any smaller.
    enough: f64,
}

/// Where to cut an axis, among its side's bins.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub axis: usize,
    pub edges: [usize; 2],
}

pub struct Guesses {
    /// For each axis, `E exp(θv)`, and the logarithm of its ratio to `E exp(θℓ)`.
    pub totals: Vec<f64>,
    pub excesses: Vec<f64>,
}

impl Guesses {
    pub fn is_promising(&self) -> bool {
        self.excesses.iter().sum::<f64>() < MOST_EXCESS
    }
}

impl Sketch {
    /// The masses weighted by `exp(rate·value)` over its largest, and that largest exponent.
    fn weighted(&self, values: &ByBin, rate: f64) -> (ByBin, f64) {
        let top = rate * values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mut weights = self.masses;
        let quads = weights.as_chunks_mut().0.iter_mut();
        for (weights, values) in quads.zip(values.as_chunks().0) {
            let exponents = f64x4::from_array(*values) * rate - top;
            let growth = exponents.max(f64x4::splat(-400.0)).exp();
            *weights = (f64x4::from_array(*weights) * growth).to_array();
        }
        (weights, top)
    }

    fn log_total(&self, values: &ByBin, rate: f64) -> f64 {
        let (weights, top) = self.weighted(values, rate);
        weights.iter().sum::<f64>().max(1e-300).ln() + top
    }

    /// Sets the centre to the weighted mean, and the scale to the norm of this degree about it.
    fn recentre(&mut self, weights: &ByBin, degree: i32) {
        let (total, places) = (weights.iter().sum::<f64>(), self.places);
        let width = places[1] - places[0];
        let mean = |of: &dyn Fn(f64) -> f64| {
            (0..BINS)
                .map(|bin| weights[bin] * of(places[bin]))
                .sum::<f64>()
                / total
        };
        let centre = mean(&|y| y);
        self.weights = *weights;
        let norm = mean(&|y| ((y - centre) / width).powi(degree)).powf(1.0 / f64::from(degree));
        if centre.is_finite() && norm.is_finite() {
            (self.centre, self.scale) = (centre, width * norm.max(0.7));
        }
    }

    fn values(&self, polynomial: &Polynomial) -> ByBin {
        self.places
            .map(|y| polynomial.at((y - self.centre) / self.scale))
    }
}

impl Tilt {
    /// From the threshold's tangent planes, starting at a class of rates.
    pub fn new(
        (subject, tree): (&Subject, Option<&Tree>),
        sides: &[Arc<Side>],
        (class, usual): (usize, f64),
        work: &mut usize,
    ) -> Self {
        let degree = (subject.order() + 1).next_multiple_of(2) as i32;
        let sketch = |side: &Arc<Side>| {
            let bins = side.bins();
            let masses = bins.map(|bin| bin.mass.hi);
            let mut sketch = Sketch {
                places: bins.map(|bin| bin.range.mid()),
                masses,
                weights: masses,
                centre: side.range.mid(),
                scale: (side.range.width() / 2.0).max(f64::MIN_POSITIVE),
            };
            sketch.recentre(&masses, degree);
            sketch
        };
        let mut tilt = Self {
            is_mirrored: false,
            class,
            sketches: sides.iter().map(sketch).collect(),
            enough: (usual * ENOUGH).ln(),
        };
        let Some(lead) = &subject.lead else {
            return tilt;
        };
        let table = lead.table();
        for pass in 0..3 {
            *work += 600 * sides.len();
            let centres: Vec<f64> = tilt.sketches.iter().map(|sketch| sketch.centre).collect();
            let Some((mut height, mut slopes)) = subject.estimate((lead, tree), &centres, work)
            else {
                break;
            };
            if !(height + slopes.iter().sum::<f64>()).is_finite() {
                break;
            }
            tilt.is_mirrored |= pass == 0 && height > table.quantile(0.5);
            if tilt.is_mirrored {
                height = table.len() as f64 - height;
                slopes.iter_mut().for_each(|slope| *slope = -*slope);
            }
            let line = |(sketch, slope): (&Sketch, &f64)| {
                sketch.places.map(|y| slope * (y - sketch.centre))
            };
            let values: Vec<ByBin> = tilt.sketches.iter().zip(&slopes).map(line).collect();
            let (before, rate) = (tilt.class, tilt.descend(lead, height, &values));
            for (sketch, values) in tilt.sketches.iter_mut().zip(&values) {
                sketch.recentre(&sketch.weighted(values, rate).0, degree);
            }
            if pass > 0 && tilt.class == before {
                break;
            }
        }
        tilt
    }

    pub fn centre_and_scale(&self, axis: usize) -> [f64; 2] {
        [self.sketches[axis].centre, self.sketches[axis].scale]
    }

    /// Long tails inflate the bounds on a remainder, so they are cut off before a side is halved.
    pub fn cut(&self, axis: usize) -> Cut {
        let weights = &self.sketches[axis].weights;
        let mass = TAIL_SHARE * weights.iter().sum::<f64>();
        let tails = [
            lighter(weights.iter(), mass),
            lighter(weights.iter().rev(), mass),
        ];
        let [start, end] = tails.map(|bins| if bins > 1 { bins } else { 0 });
        let edges = match BINS.saturating_sub(start + end) {
            1..=LONGEST_CORE => [start, BINS - end],
            _ => [0, BINS / 2],
        };
        Cut { axis, edges }
    }

    /// Chooses the rate again, now for the expansion.
    pub fn settle(&mut self, lead: &Lead, separation: &Separation, work: &mut usize) -> Guesses {
        *work += 700 * self.sketches.len();
        let parts = self.sketches.iter().zip(&separation.parts);
        let values = |(sketch, part): (&Sketch, &Part)| {
            (sketch.values(&part.own), sketch.values(&part.majorant))
        };
        let (own, above): (Vec<_>, Vec<_>) = parts.map(values).unzip();
        let constant = separation.constant + separation.remainder.constant().get();
        let rate = self.descend(lead, constant, &above);
        let (mut totals, mut excesses) = (Vec::new(), Vec::new());
        for ((sketch, own), above) in self.sketches.iter().zip(&own).zip(&above) {
            let total = sketch.log_total(above, rate);
            totals.push(total.exp());
            excesses.push(total - sketch.log_total(own, rate));
        }
        Guesses { totals, excesses }
    }

    /// Moves to the best class for a threshold that is a constant plus each axis's values.
    fn descend(&mut self, lead: &Lead, constant: f64, values: &[ByBin]) -> f64 {
        let pivot: &Pivot = &lead.pivots[usize::from(self.is_mirrored)];
        let cost = |class: usize| {
            let tilted = pivot.tilted(class);
            let axes = self.sketches.iter().zip(values);
            let own = axes.map(|(sketch, values)| sketch.log_total(values, tilted.rate));
            let bound =
                (tilted.total / tilted.rate).ln() + tilted.rate * constant + own.sum::<f64>();
            // Of the rates that are enough, the gentlest.
            bound.max(self.enough - 1e-6 * class as f64)
        };
        let (mut class, mut least) = (self.class, cost(self.class));
        for direction in [1, -1] {
            while let Some(next @ ..RATES) = class.checked_add_signed(direction)
                && let Some(lower) = Some(cost(next)).filter(|&cost| cost < least)
            {
                (class, least) = (next, lower);
            }
            if class != self.class {
                break;
            }
        }
        self.class = class;
        pivot.tilted(class).rate
    }
}
