//! Convolution: the distribution of a sum of independent terms, built up a term at a time.
//!
//! Rounding every term down can only raise `P(sum <= 0)`, and rounding up can only lower it. So
//! each term becomes a discrete variable that is rounded one way (`term.rs`), and the distribution
//! function of the running sum is carried as a piecewise linear bound on a lattice (`bound.rs`).
//! The cost grows with the number of terms, not exponentially in it.

mod bound;
mod term;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::bound::{Bound, Side};
use self::term::Term;
use super::plan::Engine;
use super::{Enclosure, Halt, Interrupt, Round};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::tape::Tape;

/// The pieces that each variable is cut into in the first round, and at most.
const FIRST_PIECES: usize = 256;
const MOST_PIECES: usize = 1 << 30;
/// The most steps in the finer lattice of the first term.
const MOST_FINE_STEPS: usize = 1 << 22;
/// Spare lattice points at each end of a window, for each term still to come.
const MARGIN: i64 = 3;

/// Encloses the probability that a sum is positive, whichever way ties count.
pub struct Convolution {
    terms: Vec<Term>,
    pieces: usize,
}

impl Convolution {
    /// Each tape has one variable and one comparison, whose value is the term. `None` unless
    /// every term is defined throughout its support.
    pub fn new(terms: Vec<(Tape, Law)>) -> Option<Self> {
        let terms = terms.into_iter().map(|(tape, law)| Term::new(tape, law));
        Some(Self {
            terms: terms.collect::<Option<_>>()?,
            pieces: FIRST_PIECES,
        })
    }
}

impl Engine for Convolution {
    fn next_work(&self) -> u64 {
        let per_piece: usize = self.terms.iter().map(|term| 60 + 2 * term.size()).sum();
        (per_piece * (self.pieces + 200)) as u64
    }

    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        // Rounding errors are relative to the side that is computed, so compute the smaller.
        let flip = known.holds.mid() < known.fails.mid();
        let tail_mass = 1e-3 * known.width().clamp(1e-280, 1e-2) / self.terms.len() as f64;
        round.effort.work += self.next_work();
        let outcome = self.at_most_zero(flip, tail_mass, round.spare_memory, round.interrupt);
        self.pieces *= 3;
        match outcome {
            Ok(share) => {
                let small = Enclosure::from_share(share);
                let is_last = self.pieces > MOST_PIECES;
                (
                    if flip { small } else { !small },
                    is_last.then_some(Halt::Stalled),
                )
            }
            Err(halt) => (Enclosure::UNKNOWN, halt),
        }
    }
}

impl Convolution {
    /// Encloses both `P(sum < 0)` and `P(sum <= 0)`, of the negated sum if `flip`.
    fn at_most_zero(
        &self,
        flip: bool,
        tail_mass: f64,
        memory: usize,
        interrupt: Interrupt,
    ) -> Result<Interval, Option<Halt>> {
        let mut cores: Vec<_> = self
            .terms
            .iter()
            .map(|term| term.core(tail_mass, flip))
            .collect();
        // The widest term has the smoothest distribution function, which makes the best start.
        let widest = (0..cores.len())
            .max_by(|&a, &b| cores[a].values.width().total_cmp(&cores[b].values.width()));
        cores.swap(0, widest.unwrap_or(0));
        let ranges: Vec<Interval> = cores.iter().map(|core| core.values).collect();
        let layout = Layout::new(&ranges, self.pieces).ok_or(Some(Halt::Stalled))?;
        if layout.bytes() > memory {
            return Err(Some(Halt::MemoryLimit));
        }
        let rounded: Option<Vec<_>> = (cores.par_iter().zip(&layout.terms).enumerate())
            .map(|(index, (core, &window))| {
                let finer = if index == 0 { layout.fineness } else { 1 };
                let window = (window.0 * finer, window.1 * finer);
                core.rounded(
                    self.pieces,
                    layout.step / finer as f64,
                    window,
                    index == 0,
                    interrupt,
                )
            })
            .collect();
        let rounded = rounded.ok_or(None)?;
        let bound = |side: Side| {
            let mut terms = rounded.iter().map(|both| &both[side as usize]);
            let mut bound = Bound::first(side, terms.next()?, layout.fineness as usize);
            for (term, &window) in terms.zip(&layout.sums[1..]) {
                bound = bound.convolved(term, window, interrupt)?;
            }
            Some(bound.at(0))
        };
        let (lower, upper) = rayon::join(|| bound(Side::Lower), || bound(Side::Upper));
        Ok(Interval::new(lower.ok_or(None)?, upper.ok_or(None)?))
    }
}

/// The lattice, and the stretches of it that matter. Any layout is sound.
struct Layout {
    /// A power of two, so that scaling by it is exact.
    step: f64,
    /// How many times finer the first term's lattice is; also a power of two.
    fineness: i64,
    /// The first and last lattice point for each term, and for the sum up to it.
    terms: Vec<(i64, i64)>,
    sums: Vec<(i64, i64)>,
}

impl Layout {
    fn new(ranges: &[Interval], pieces: usize) -> Option<Self> {
        let total = |ranges: &[Interval]| {
            ranges
                .iter()
                .fold(Interval::ZERO, |sum, &range| sum + range)
        };
        // A value matters only if it can occur, and the other terms can then bring the sum to 0.
        let relevant = |own: Interval, others: Interval| {
            let clamp = |x: f64| x.clamp(own.lo, own.hi);
            Interval::new(clamp(-others.hi), clamp(-others.lo))
        };
        let indices = 0..ranges.len();
        let sums: Vec<_> = indices
            .clone()
            .map(|k| relevant(total(&ranges[..=k]), total(&ranges[k + 1..])))
            .collect();
        let terms: Vec<_> = indices
            .map(|k| relevant(ranges[k], total(&ranges[..k]) + total(&ranges[k + 1..])))
            .collect();
        let widest = sums
            .iter()
            .chain(&terms)
            .map(|window| window.width())
            .fold(0.0, f64::max);
        let widest = widest.max(1e-6 * total(ranges).width());
        let points = 6.0 * (pieces as f64).sqrt();
        let step = (widest / points).log2().round().exp2();
        let is_usable = |window: &Interval| window.magnitude() / step < 1e12;
        (total(ranges).is_bounded()
            && (1e-100..1e100).contains(&step)
            && sums.iter().chain(&terms).all(is_usable))
        .then_some(())?;
        // `exp2` is not promised to be exact.
        let step = f64::from_bits((step * 1.25).to_bits() & f64::INFINITY.to_bits());
        let on_lattice = |window: &Interval, margin: i64| {
            (
                (window.lo / step).floor() as i64 - margin,
                (window.hi / step).ceil() as i64 + margin,
            )
        };
        let count = ranges.len() as i64;
        let sums: Vec<_> = sums
            .iter()
            .zip(0..)
            .map(|(sum, k)| on_lattice(sum, MARGIN * (count - k)))
            .collect();
        let terms: Vec<_> = terms
            .iter()
            .map(|term| on_lattice(term, MARGIN * (count + 1)))
            .collect();
        let fine_steps = pieces.min(MOST_FINE_STEPS) * 2 / (terms[0].1 - terms[0].0) as usize;
        Some(Self {
            step,
            fineness: fine_steps.next_power_of_two() as i64,
            terms,
            sums,
        })
    }

    fn bytes(&self) -> usize {
        let len = |&(first, last): &(i64, i64)| (last - first + 1) as usize;
        let terms = self.terms.iter().map(len).sum::<usize>()
            + len(&self.terms[0]) * self.fineness as usize;
        size_of::<f64>() * (4 * terms + 20 * self.sums.iter().map(len).max().unwrap_or(0))
    }
}
