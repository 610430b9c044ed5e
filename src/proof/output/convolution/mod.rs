//! The law of a sum of independent terms, from theirs; or of their greatest, and of a rising function of either. Unlike a
//! series, it needs no density, so the terms may have atoms.
//!
//! Each term is clamped to a window, and its distribution function is enclosed at the knots of a lattice. Those bounds
//! give two laws on the lattice, one stochastically below the term and one above it. Sums of independent variables keep
//! that order, so the two convolutions enclose the sum's distribution function, a step apart for each term. For the
//! greatest, the distribution functions multiply.

mod shape;
mod staircase;

use num_complex::Complex64;
use rayon::prelude::*;

use self::shape::{Join, Outer};
use self::staircase::Staircase;
use super::reach::Shell;
use super::{Cells, Domain, Quantity, Reach, Variant};
use crate::numeric::fourier::{transform, transform_error};
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::Precision;
use crate::proof::{Halt, Interrupt};
use crate::strategy::output::{Aim, lattices};

const MOST_KNOTS: usize = 1 << 22;
/// While a lattice is convolved.
const KNOT_BYTES: usize = 160;

struct Term {
    quantity: Quantity,
    reach: Reach,
    cells: Cells,
    window: Shell,
}

pub struct Convolution {
    outer: Outer,
    join: Join,
    terms: Vec<Term>,
    /// Bounds the chance that a term leaves its window, and the mean distance by which they all do.
    escape: Mag,
    overshoot: Mag,
    /// Of the clamped terms, with its step.
    lattice: Option<(Staircase, f64)>,
    own_work: u64,
}

impl Term {
    /// Refines its cells until they are as sharp as a lattice, or have had so much more work.
    fn sharpen(&mut self, step: f64, work: u64, (spare_memory, interrupt): (usize, Interrupt)) {
        let (aim, end) = (
            Aim::band(self.reach.shells[0].range, step),
            self.cells.work + work,
        );
        while self.cells.work < end && !self.cells.meets(aim) && !interrupt() {
            if self
                .cells
                .refine(
                    &[aim],
                    (&self.quantity, &self.reach),
                    (spare_memory, interrupt),
                )
                .is_some()
            {
                break;
            }
        }
    }

    /// The first knot as a multiple of the step, and the number of knots that span the window.
    fn knots(&self, step: f64) -> Option<(f64, usize)> {
        let places = Some(self.window.range / step).filter(|places| places.magnitude() < 1e13)?;
        Some((
            places.lo.floor(),
            (places.hi.ceil() - places.lo.floor()) as usize + 1,
        ))
    }

    /// At each knot, the distribution function of a law on the knots that is below the clamped term, and of one that is
    /// above it.
    fn levels(&self, step: f64, (first, count): (f64, usize)) -> [Vec<f64>; 2] {
        let below = self.cells.staircase((first, step), count);
        // A running maximum keeps an upper bound above a rising function, and a lower bound below it.
        let rising = |levels: &mut dyn Iterator<Item = f64>| {
            Vec::from_iter(levels.chain([1.0]).scan(0.0, |reached: &mut f64, level| {
                *reached = reached.max(level);
                Some(*reached)
            }))
        };
        [
            rising(&mut below[1..].iter().map(|each| each.hi)),
            rising(&mut below[..count - 1].iter().map(|each| each.lo)),
        ]
    }
}

impl Convolution {
    /// `None` unless there are a few terms, each with cells and almost surely with a value. Each window leaves out no
    /// more than about `tail`.
    pub fn new(quantity: &Quantity, tail: f64, interrupt: Interrupt) -> Option<Self> {
        let (outer, join, terms) = shape::find(quantity, interrupt)?;
        let term = |quantity: Quantity| {
            (Domain::of(&quantity).is_everywhere() && !interrupt()).then_some(())?;
            let reach = Reach::of(&quantity, interrupt);
            let window = *reach
                .shells
                .iter()
                .find(|shell| shell.outside.get() <= tail)
                .filter(|shell| shell.range.is_bounded())?;
            let precision = Precision {
                tail: 1e-2 * tail,
                bins: 0,
            };
            Some(Term {
                cells: Cells::new(&quantity, (precision, Variant::PLAIN), interrupt)?,
                quantity,
                reach,
                window,
            })
        };
        let terms: Vec<Term> = terms.into_iter().map(term).collect::<Option<_>>()?;
        let overshoot = |term: &Term| {
            term.reach
                .over(term.window.outside, (term.window.range.mid(), 1))
        };
        Some(Self {
            outer,
            join,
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
        let lattice = self.lattice.as_ref().map_or(0, |own| own.0.bytes());
        lattice
            + self
                .terms
                .iter()
                .map(|term| term.cells.bytes())
                .sum::<usize>()
    }

    /// The step of the next lattice, if the figures are so many times too wide, and about its work.
    pub fn next(&self, excess: f64) -> (f64, u64) {
        let span: f64 = self
            .terms
            .iter()
            .map(|term| term.window.range.width())
            .sum();
        let step = lattices::next_step(span, self.lattice.as_ref().map(|own| own.1), excess);
        let overlap: f64 = self
            .terms
            .iter()
            .map(|term| term.cells.overlap(term.window.range))
            .sum();
        (
            step,
            lattices::work([span / step, overlap / step], self.terms.len()),
        )
    }

    pub fn refine(
        &mut self,
        excess: f64,
        (spare_memory, interrupt): (usize, Interrupt),
    ) -> Option<Halt> {
        let (step, work) = self.next(excess);
        let knots = self
            .terms
            .iter()
            .map(|term| term.knots(step))
            .collect::<Option<Vec<_>>>();
        // With a step of three bits, every knot is exact.
        let Some(knots) =
            knots.filter(|_| step.is_normal() && step.to_bits().trailing_zeros() >= 50)
        else {
            return Some(Halt::Stalled);
        };
        // The first and the last knot of what they join to. These are whole numbers, and exact.
        let ends = knots
            .iter()
            .map(|&(first, count)| [first, first + (count - 1) as f64]);
        let [first, last] = ends.reduce(|a, b| [0, 1].map(|end| self.join.of(a[end], b[end])))?;
        let count = (last - first) as usize + 1;
        let longest = knots
            .iter()
            .map(|each| each.1)
            .fold(count, usize::max)
            .next_power_of_two()
            .max(2);
        if longest > MOST_KNOTS {
            return Some(Halt::Stalled);
        }
        let Some(room) = spare_memory.checked_sub(longest * KNOT_BYTES) else {
            return Some(Halt::MemoryLimit);
        };
        let room = room / self.terms.len();
        self.terms
            .par_iter_mut()
            .for_each(|term| term.sharpen(step, work, (room, interrupt)));
        let below = match self.join {
            Join::Sum => self.convolved(step, &knots, (count, longest), interrupt)?,
            _ => self.multiplied(step, &knots, (first, count), interrupt)?,
        };
        let values = (0..count).map(|place| {
            self.outer
                .enclose(Interval::point((first + place as f64) * step))
        });
        let values = values.collect();
        self.own_work += self.next(excess).1;
        self.lattice = Some((Staircase::new(values, below), step));
        None
    }

    /// From each knot up to the next, encloses the sum's distribution function. `None` if interrupted.
    fn convolved(
        &self,
        step: f64,
        knots: &[(f64, usize)],
        (count, length): (usize, usize),
        interrupt: Interrupt,
    ) -> Option<Vec<Interval>> {
        let mut products = [(); 2].map(|()| vec![Complex64::ONE; length]);
        for (term, &knots) in self.terms.iter().zip(knots) {
            (!interrupt()).then_some(())?;
            products
                .par_iter_mut()
                .zip(term.levels(step, knots))
                .for_each(|(product, levels)| {
                    let mut masses = Vec::from_iter(
                        [0.0]
                            .iter()
                            .chain(&levels)
                            .zip(&levels)
                            .map(|(from, to)| to - from),
                    );
                    masses.resize(length, 0.0);
                    product
                        .iter_mut()
                        .zip(transform(&masses))
                        .for_each(|(product, own)| *product *= own);
                });
        }
        let (of_lower, of_higher) = rayon::join(
            || totals(&products[0], count),
            || totals(&products[1], count),
        );
        // Each transform is at most 1 in size, so their errors add. Taking differences of parts, twice, doubles that.
        let growth =
            (Mag::ONE + transform_error(length) + Mag::roundings(8)).pow(self.terms.len() + 1);
        let error = (Mag::distance(growth.get(), 1.0) * (2 * count) as f64
            + Mag::roundings(2 * count))
        .ball();
        let enclosed = |(most, least): (f64, f64)| {
            (Interval::point(least).hull(Interval::point(most)) + error).clamped(Interval::UNIT)
        };
        Some(of_lower.into_iter().zip(of_higher).map(enclosed).collect())
    }

    /// The same, of the greatest or the least.
    fn multiplied(
        &self,
        step: f64,
        knots: &[(f64, usize)],
        (first, count): (f64, usize),
        interrupt: Interrupt,
    ) -> Option<Vec<Interval>> {
        let side = |below: Interval| {
            if self.join == Join::Max {
                below
            } else {
                Interval::ONE - below
            }
        };
        let mut products = vec![Interval::ONE; count];
        for (term, &knots) in self.terms.iter().zip(knots) {
            (!interrupt()).then_some(())?;
            let [most, least] = term.levels(step, knots);
            for (place, product) in products.iter_mut().enumerate() {
                let below = match first + place as f64 - knots.0 {
                    ..0.0 => Interval::ZERO,
                    own => most.get(own as usize).map_or(Interval::ONE, |&most| {
                        Interval::new(least[own as usize], most)
                    }),
                };
                *product = *product * side(below);
            }
        }
        Some(
            products
                .into_iter()
                .map(|product| side(product).clamped(Interval::UNIT))
                .collect(),
        )
    }

    pub fn span(&self) -> Option<Interval> {
        self.lattice
            .as_ref()
            .map(|own| own.0.span())
            .filter(|span| span.is_bounded())
    }

    /// Encloses the probabilities of a value below and above any threshold in a range. A tie may count on either side.
    pub fn masses(&self, threshold: Interval) -> [Interval; 2] {
        let below = self.lattice.as_ref().map_or(Interval::UNIT, |own| {
            own.0.below(threshold) + self.escape.ball()
        });
        [below, Interval::ONE - below].map(|mass| mass.clamped(Interval::UNIT))
    }

    /// As [`Cells::clamped`]. The escape is where the number differs from that of the clamped terms.
    pub fn clamped(&self, (clamp, centre): (Interval, f64), reach: &Reach) -> [Interval; 2] {
        let Some((lattice, _)) = &self.lattice else {
            return [Interval::ENTIRE; 2];
        };
        let furthest = (lattice.span().clamped(clamp) - Interval::point(centre)).mag();
        let (found, outside) = (
            lattice.clamped((clamp, centre)),
            reach.under_clamp(self.escape, (clamp, centre)),
        );
        let mut errors = [0, 1].map(|k| outside[k] + self.escape * furthest.pow(k + 1));
        if self.outer.is_plain {
            errors[0] = errors[0].min(self.overshoot);
        }
        [0, 1].map(|k| found[k] + errors[k].ball())
    }
}

/// The first running totals of the masses that have this transform. They are real, so one real transform of the
/// difference of its parts gives them (Hartley's).
fn totals(spectrum: &[Complex64], count: usize) -> Vec<f64> {
    let back = transform(&Vec::from_iter(
        spectrum.iter().map(|each| each.re - each.im),
    ));
    let masses = back[..count]
        .iter()
        .map(|each| (each.re - each.im) / spectrum.len() as f64);
    Vec::from_iter(masses.scan(0.0, |total, mass| {
        *total += mass;
        Some(*total)
    }))
}
