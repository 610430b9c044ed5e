//! The law of a sum of independent terms, from theirs. Unlike a series, it needs no density, so the terms may have atoms.
//!
//! Each term is clamped to a window, and its distribution function is enclosed at the knots of a lattice. Those bounds
//! give two laws on the lattice, one stochastically below the term and one above it. Sums of independent variables keep
//! that order, so the two convolutions enclose the sum's distribution function, a step apart for each term.

use num_complex::Complex64;
use rayon::prelude::*;

use super::parts::independent_terms;
use super::reach::Shell;
use super::{Cells, Domain, Quantity, Reach, Variant};
use crate::numeric::fourier::{transform, transform_error};
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::Precision;
use crate::proof::{Halt, Interrupt};
use crate::strategy::output::{Aim, lattices};

/// With more, the lattice would be too fine.
const MOST_TERMS: usize = 64;
const MOST_KNOTS: usize = 1 << 22;
/// While a lattice is convolved.
const KNOT_BYTES: usize = 160;

struct Term {
    quantity: Quantity,
    reach: Reach,
    cells: Cells,
    window: Shell,
}

/// Bounds on the distribution function of the sum of the clamped terms.
struct Lattice {
    /// The first knot.
    origin: Interval,
    step: f64,
    /// From each knot up to the next. It is 0 before the first, and 1 from the last on.
    below: Vec<Interval>,
}

pub struct Convolution {
    offset: Interval,
    terms: Vec<Term>,
    /// Bounds the chance that a term leaves its window, and the mean distance by which they all do.
    escape: Mag,
    overshoot: Mag,
    lattice: Option<Lattice>,
    own_work: u64,
}

impl Term {
    /// Refines its cells until they are as sharp as a lattice, or have had so much more work.
    fn sharpen(&mut self, step: f64, work: u64, (spare_memory, interrupt): (usize, Interrupt)) {
        let (aim, end) = (Aim::band(self.reach.shells[0].range, step), self.cells.work + work);
        while self.cells.work < end && !self.cells.meets(aim) && !interrupt() {
            if self.cells.refine(&[aim], (&self.quantity, &self.reach), (spare_memory, interrupt)).is_some() {
                break;
            }
        }
    }

    /// The first knot as a multiple of the step, and the number of knots that span the window.
    fn knots(&self, step: f64) -> Option<(f64, usize)> {
        let places = Some(self.window.range / step).filter(|places| places.magnitude() < 1e14)?;
        Some((places.lo.floor(), (places.hi.ceil() - places.lo.floor()) as usize + 1))
    }

    /// The masses at the knots of a law that is below the clamped term, and of one that is above it.
    fn masses(&self, step: f64, (first, count): (f64, usize)) -> [Vec<f64>; 2] {
        let below = self.cells.staircase((first, step), count);
        let rises = |levels: &mut dyn Iterator<Item = f64>| {
            let mut reached = 0.0;
            Vec::from_iter(levels.chain([1.0]).map(|level| {
                let level = level.max(reached);
                level - std::mem::replace(&mut reached, level)
            }))
        };
        // A running maximum keeps an upper bound above, and a lower bound on a rising function below.
        [rises(&mut below[1..].iter().map(|each| each.hi)), rises(&mut below[..count - 1].iter().map(|each| each.lo))]
    }
}

impl Convolution {
    /// `None` unless there are a few terms, each with cells and almost surely with a value. Each window leaves out no
    /// more than about `tail`.
    pub fn new(quantity: &Quantity, tail: f64, interrupt: Interrupt) -> Option<Self> {
        let (offset, terms) = independent_terms(quantity, MOST_TERMS, interrupt)?;
        let term = |quantity: Quantity| {
            (Domain::of(&quantity).is_everywhere() && !interrupt()).then_some(())?;
            let reach = Reach::of(&quantity, interrupt);
            let window = *reach.shells.iter().find(|shell| shell.outside.get() <= tail).filter(|shell| shell.range.is_bounded())?;
            let precision = Precision { tail: 1e-2 * tail, bins: 0 };
            Some(Term { cells: Cells::new(&quantity, (precision, Variant::PLAIN), interrupt)?, quantity, reach, window })
        };
        let terms: Vec<Term> = terms.into_iter().map(term).collect::<Option<_>>()?;
        let overshoot = |term: &Term| term.reach.over(term.window.outside, (term.window.range.mid(), 1));
        Some(Self {
            offset,
            escape: terms.iter().map(|term| term.window.outside).sum(),
            overshoot: terms.iter().map(overshoot).sum(),
            own_work: 100_000 * terms.len() as u64,
            terms,
            lattice: None,
        })
    }

    pub fn work(&self) -> u64 {
        self.own_work + self.terms.iter().map(|term| term.cells.work).sum::<u64>()
    }

    pub fn bytes(&self) -> usize {
        let lattice = self.lattice.as_ref().map_or(0, |own| size_of_val(&own.below[..]));
        lattice + self.terms.iter().map(|term| term.cells.bytes()).sum::<usize>()
    }

    /// The step of the next lattice, if the figures are so many times too wide, and about its work.
    pub fn next(&self, excess: f64) -> (f64, u64) {
        let span: f64 = self.terms.iter().map(|term| term.window.range.width()).sum();
        let step = lattices::next_step(span, self.lattice.as_ref().map(|own| own.step), excess);
        (step, lattices::work(span / step, self.terms.len()))
    }

    pub fn refine(&mut self, excess: f64, (spare_memory, interrupt): (usize, Interrupt)) -> Option<Halt> {
        let (step, work) = self.next(excess);
        let Some(knots) = self.terms.iter().map(|term| term.knots(step)).collect::<Option<Vec<_>>>() else {
            return Some(Halt::Stalled);
        };
        let count = knots.iter().map(|each| each.1 - 1).sum::<usize>() + 1;
        let length = count.next_power_of_two().max(2);
        if length > MOST_KNOTS || !step.is_normal() {
            return Some(Halt::Stalled);
        }
        if length * KNOT_BYTES > spare_memory {
            return Some(Halt::MemoryLimit);
        }
        let room = (spare_memory - length * KNOT_BYTES) / self.terms.len();
        self.terms.par_iter_mut().for_each(|term| term.sharpen(step, work, (room, interrupt)));
        let mut products = [(); 2].map(|()| vec![Complex64::ONE; length]);
        for (term, &knots) in self.terms.iter().zip(&knots) {
            (!interrupt()).then_some(())?;
            products.par_iter_mut().zip(term.masses(step, knots)).for_each(|(product, mut masses)| {
                masses.resize(length, 0.0);
                product.iter_mut().zip(transform(&masses)).for_each(|(product, own)| *product *= own);
            });
        }
        let (of_lower, of_higher) = rayon::join(|| totals(&products[0], count), || totals(&products[1], count));
        // Each transform is at most 1 in size, so their errors add. Taking differences of parts, twice, doubles that.
        let each = transform_error(length) + Mag::roundings(8);
        let growth = (Mag::ONE + each).pow(self.terms.len() + 1);
        let error = (Mag::distance(growth.get(), 1.0) * (2 * count) as f64 + Mag::roundings(2 * count)).ball();
        let enclosed = |(most, least): (f64, f64)| (Interval::point(least).hull(Interval::point(most)) + error).clamped(Interval::UNIT);
        let first = knots.iter().fold(Interval::ZERO, |sum, each| sum + Interval::point(each.0));
        self.lattice = Some(Lattice {
            origin: self.offset + first * step,
            step,
            below: of_lower.into_iter().zip(of_higher).map(enclosed).collect(),
        });
        self.own_work += work;
        None
    }

    pub fn span(&self) -> Option<Interval> {
        let own = self.lattice.as_ref()?;
        Some(own.origin + Interval::new(-1.0, own.below.len() as f64) * own.step)
    }

    /// Encloses the probabilities of a value below and above any threshold in a range. A tie may count on either side.
    pub fn masses(&self, threshold: Interval) -> [Interval; 2] {
        let below = self.lattice.as_ref().map_or(Interval::UNIT, |own| {
            let places = (threshold - own.origin) / own.step;
            Interval::new(own.at(places.lo.next_down()).lo, own.at(places.hi).hi) + self.escape.ball()
        });
        [below, Interval::ONE - below].map(|mass| mass.clamped(Interval::UNIT))
    }

    /// Encloses the mean of the sum, clamped, less a centre that lies within the clamp. That is the integral of the upper
    /// tail above the centre, less that of the lower tail below it.
    pub fn clamped(&self, (clamp, centre): (Interval, f64)) -> Interval {
        let Some(own) = &self.lattice else {
            return Interval::ENTIRE;
        };
        let place = |value: f64| (Interval::point(value) - own.origin) / own.step;
        let (span, middle) = (Interval::new(0.0, own.below.len() as f64), place(centre));
        let mut doubt = middle.diameter();
        let [start, end] = clamp.ends().map(|end| {
            let found = place(end).clamped(span.hull(middle));
            doubt += found.diameter();
            found.mid()
        });
        let (middle, mut sum) = (middle.mid(), Interval::ZERO);
        if !span.contains(middle) {
            return Interval::ENTIRE;
        }
        let length = |from: f64, to: f64| (Interval::point(to) - Interval::point(from)).max(Interval::ZERO);
        for (index, &below) in own.below.iter().enumerate().take(end as usize + 1).skip(start as usize) {
            let (from, to) = (start.max(index as f64), end.min(index as f64 + 1.0));
            sum += (Interval::ONE - below) * length(from.max(middle), to) - below * length(from, to.min(middle));
        }
        let beyond = self.overshoot.min(self.escape * clamp.diameter());
        (sum + (doubt * 2.0).ball()) * own.step + beyond.ball()
    }
}

impl Lattice {
    fn at(&self, place: f64) -> Interval {
        match self.below.get(place as usize) {
            _ if place < 0.0 => Interval::ZERO,
            found => found.copied().unwrap_or(Interval::ONE),
        }
    }
}

/// The first running totals of the masses that have this transform. They are real, so one real transform of the
/// difference of its parts gives them (Hartley's).
fn totals(spectrum: &[Complex64], count: usize) -> Vec<f64> {
    let back = transform(&Vec::from_iter(spectrum.iter().map(|each| each.re - each.im)));
    let masses = back[..count].iter().map(|each| (each.re - each.im) / spectrum.len() as f64);
    Vec::from_iter(masses.scan(0.0, |total, mass| {
        *total += mass;
        Some(*total)
    }))
}
