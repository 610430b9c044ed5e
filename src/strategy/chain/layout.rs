//! Chooses each link's lattice, and the stretches of it that matter.
//!
//! The distribution of the sum is carried forward roughly, cut by the requirements on the way.

use foldhash::HashMap;

use super::Precision;
use super::survey::survey;
use crate::numeric::Interval;
use crate::numeric::convolution::convolve;
use crate::proof::Interrupt;
use crate::proof::chain::noise::{Cutting, Noise};
use crate::proof::chain::{FURTHEST_POINT, Kernel, Kernels, Link};
use crate::strategy::lighter;
use crate::tape::slopes::{Function, Value};

/// Spare lattice points at each end of a window.
const MARGIN: f64 = 4.0;

const HALVINGS: usize = 24;

/// Ranges of a value, each with about its mass.
pub type Cloud = Vec<(Interval, f64)>;

pub struct Layout {
    /// A power of two.
    pub step: f64,
    /// The link's noises in the order in which they are added, each with the window of its values.
    pub noises: Vec<(usize, Interval)>,
    /// Of the sum before each noise, and after the last.
    pub windows: Vec<(i64, i64)>,
}

/// What one round has found of each noise's range.
pub type Surveys = HashMap<*const Noise, Option<Interval>>;

/// Narrows a range of sums to where the outcome is not yet decided.
fn undecided(link: &Link, range: Interval) -> Interval {
    let mut values = Vec::new();
    let mut is_decided = |lo: f64, hi: f64| {
        let sums = Interval::new(lo, hi);
        let truth = link.stage.value(&[sums], &mut values).range;
        truth.hi == 0.0 || (truth.lo == 1.0 && link.children.is_empty())
    };
    let mut edge = |[mut decided, mut open]: [f64; 2], outwards: f64| {
        for _ in 0..HALVINGS {
            let middle = decided.midpoint(open);
            let is_beyond = is_decided(middle.min(outwards), middle.max(outwards));
            *if is_beyond { &mut decided } else { &mut open } = middle;
        }
        decided
    };
    let lo = edge(range.ends(), f64::NEG_INFINITY);
    Interval::new(lo, edge([range.hi, lo], f64::INFINITY))
}

/// The nearest below.
pub fn power_of_two(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & f64::INFINITY.to_bits())
}

impl Layout {
    /// Also returns what each child starts from. `None` if no lattice suits, or if interrupted.
    pub fn new(
        link: &Link,
        start: &Cloud,
        precision: Precision,
        (surveys, kernels): (&mut Surveys, &mut Kernels),
        interrupt: Interrupt,
    ) -> Option<(Self, Vec<Cloud>)> {
        let Precision { steps, tail } = precision;
        let survey = |(index, noise): (usize, &Noise)| {
            let range = surveys
                .entry(noise)
                .or_insert_with(|| survey(noise, tail, &mut kernels.work));
            Some((index, (*range)?))
        };
        let noises = link.noises.iter().map(AsRef::as_ref).enumerate();
        let mut noises: Vec<_> = noises.map(survey).collect::<Option<_>>()?;
        // The widest of one variable is likely to smooth the stage's jumps best.
        let variables = |index: usize| link.noises[index].laws.len();
        noises.sort_by(|a, b| {
            (variables(b.0).cmp(&variables(a.0))).then(a.1.width().total_cmp(&b.1.width()))
        });
        let is_heavy = |(range, mass): &&(Interval, f64)| range.is_bounded() && *mass > 1e-3 * tail;
        let heavy = start.iter().filter(is_heavy).map(|each| each.0);
        let mut reach = vec![heavy.reduce(Interval::hull).unwrap_or(Interval::ZERO)];
        let mut spreads = vec![reach[0].width()];
        for (k, (_, range)) in noises.iter().enumerate() {
            reach.push(reach[k] + *range);
            spreads.push(spreads[k].hypot(range.width()));
        }
        // A sum matters only if it can occur, and the later noises can then leave it undecided.
        let mut relevant = vec![undecided(link, reach[noises.len()])];
        kernels.work += 2 * HALVINGS * link.stage.work();
        for (_, range) in noises.iter().rev() {
            relevant.push(relevant[relevant.len() - 1] - *range);
        }
        relevant.reverse();
        let widths =
            (0..reach.len()).map(|k| relevant[k].clamped(reach[k]).width().min(spreads[k]));
        let last = noises[noises.len() - 1].1;
        let mut widest = widths.fold(1e-7 * spreads[noises.len()], f64::max);
        if noises.len() == 1 {
            widest = widest.max((relevant[1] - reach[0]).clamped(last).width());
        }
        let step = power_of_two(1.4 * widest / steps as f64);
        let ranges = reach.iter().chain(noises.iter().map(|each| &each.1));
        let step = ranges.fold(step.max(1e-99), |step, range| {
            step.max(8.0 * range.magnitude() / FURTHEST_POINT as f64)
        });
        let step = Some(power_of_two(step)).filter(|&step| step < 1e100)?;

        let on_lattice = |range: Interval, margin: f64| {
            let [lo, hi] = range.ends().map(|end| end / step);
            Interval::new(lo.floor() - margin, hi.ceil() + margin)
        };
        // A bound spreads by a few points with each noise.
        let matters = |k: usize| on_lattice(relevant[k], MARGIN * (1 + noises.len() - k) as f64);
        let mut sum = Masses::new(start, step, on_lattice(reach[0], 0.0).clamped(matters(0)));
        let (mut added, mut windows) = (Vec::new(), vec![sum.trim(tail)]);
        for (k, (index, range)) in noises.iter().enumerate() {
            let before = Interval::new(windows[k].0 as f64, windows[k].1 as f64);
            let needed = matters(k + 1) - before + Interval::symmetric(MARGIN);
            let window =
                on_lattice(*range, 1.0).clamped(Interval::new(needed.lo.floor(), needed.hi.ceil()));
            (window.width() < 256.0 * (steps + 8 * noises.len()) as f64).then_some(())?;
            let is_histogram = k + 1 == noises.len();
            let cutting = Cutting {
                step,
                window,
                tail,
                is_histogram,
            };
            let kernel = kernels.get(&link.noises[*index], cutting, interrupt)?;
            kernels.work += sum.masses.len() * kernel.weights.len() / 4;
            sum = sum.plus(&kernel, matters(k + 1), interrupt)?;
            windows.push(sum.trim(tail));
            added.push((*index, window));
        }

        let clouds = sum.mapped(&link.stage, step, &mut kernels.work);
        let noises = added;
        Some((
            Self {
                step,
                noises,
                windows,
            },
            clouds,
        ))
    }
}

/// What the first link's children start from.
pub fn first_clouds(stage: &Function) -> Vec<Cloud> {
    let masses = vec![1.0];
    Masses { first: 0, masses }.mapped(stage, 1.0, &mut 0)
}

/// At consecutive lattice points.
struct Masses {
    first: i64,
    masses: Vec<f64>,
}

impl Masses {
    fn new(cloud: &Cloud, step: f64, window: Interval) -> Self {
        let mut masses = vec![0.0; window.width().round() as usize + 1];
        for (range, mass) in cloud {
            let ends = (*range * step.recip()).clamped(window).ends();
            let [lo, hi] = ends.map(|end| (end.round() - window.lo) as usize);
            (lo..=hi).for_each(|point| masses[point] += mass / (hi - lo + 1) as f64);
        }
        let first = window.lo as i64;
        Self { first, masses }
    }

    /// What passes an end of the window stays at that end.
    fn plus(&self, kernel: &Kernel, window: Interval, interrupt: Interrupt) -> Option<Self> {
        let sums = convolve(&self.masses, &kernel.weights, interrupt)?;
        let start = self.first + kernel.first;
        let place = |index: usize| (start + index as i64).clamp(window.lo as i64, window.hi as i64);
        let first = place(0);
        let mut masses = vec![0.0; (place(sums.len() - 1) - first + 1) as usize];
        (sums.iter().enumerate())
            .for_each(|(index, mass)| masses[(place(index) - first) as usize] += mass);
        Some(Self { first, masses })
    }

    /// Drops its tails, and returns a window around the rest.
    fn trim(&mut self, tail: f64) -> (i64, i64) {
        let end = (self.masses.len() - lighter(self.masses.iter().rev(), tail)).max(1);
        let start = lighter(self.masses.iter(), tail).min(end - 1);
        (self.first, self.masses) = (self.first + start as i64, self.masses[start..end].to_vec());
        let last = self.first + (end - start) as i64;
        (self.first - MARGIN as i64, last + MARGIN as i64)
    }

    fn mapped(&self, stage: &Function, step: f64, work: &mut usize) -> Vec<Cloud> {
        let mut clouds = vec![Cloud::new(); stage.outputs.len() - 1];
        let mut values = Vec::<Value>::new();
        let points = (self.first..).zip(&self.masses);
        for (point, &mass) in points.take_while(|_| stage.outputs.len() > 1) {
            *work += stage.work();
            let sums = Interval::new(point as f64 - 0.5, point as f64 + 0.5) * step;
            if stage.value(&[sums], &mut values).range.hi > 0.0 {
                for (cloud, &output) in clouds.iter_mut().zip(&stage.outputs[1..]) {
                    let range = values[output].known();
                    cloud.extend(range.is_bounded().then_some((range, mass)));
                }
            }
        }
        clouds
    }
}
