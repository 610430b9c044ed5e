//! A term of noise, cut into pieces whose values are each nearly uniform, or within a short range.
//!
//! Where a term is monotone on a piece, its density there lies in some `[g, G]`. Over values of
//! width `w`, its distribution function is then within `w·(G - g)/4` of its chord.

use super::function::{Function, Value};
use crate::certify::Interrupt;
use crate::distribution::{Law, Stretch};
use crate::numeric::Interval;
use crate::numeric::taylor::inflated;

/// A piece's true mass is taken to be at most this many times its least. Any more is `unknown`.
pub const MASS_SLACK: f64 = 1.0 + 1e-8;
/// The widths aimed for, in steps of the lattice: of a nearly uniform piece, and of any other.
const WIDTHS: [f64; 2] = [0.5, 1.0 / 32.0];
const SURVEY: usize = 24;
const MOST_PARTS: f64 = 64.0;
const MOST_DEPTH: usize = 16;

/// A function of one or two independent variables.
pub struct Noise {
    pub function: Function,
    pub laws: Vec<Law>,
}

/// Values are in steps of the lattice.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// At most its true mass.
    pub mass: f64,
    pub range: Interval,
    /// If it is nearly uniform: from where to where, and how far its distribution function is off.
    pub ramp: Option<([f64; 2], f64)>,
}

/// What is left over once every piece has been visited.
#[derive(Clone, Copy, Debug, Default)]
pub struct Leftovers {
    /// Upper bounds on the mass that was moved up to the first lattice point, and down to the last.
    pub moved: [f64; 2],
    /// An upper bound on the mass that is in no piece.
    pub unknown: f64,
}

/// How to cut a noise. Any choice is sound.
#[derive(Clone, Copy)]
pub struct Cutting {
    /// A power of two.
    pub step: f64,
    /// Values are clamped to these lattice points.
    pub window: Interval,
    pub tail: f64,
}

struct Cutter<'a, F> {
    noise: &'a Noise,
    cutting: Cutting,
    visit: F,
    leftovers: Leftovers,
    values: Vec<Value>,
    /// Parts that may still be cut off.
    parts_left: usize,
    work: usize,
    interrupt: Interrupt<'a>,
}

/// Rising points that cut a side into so many equal parts, and at the law's breaks.
fn edges(law: &Law, side: Interval, parts: usize) -> Vec<f64> {
    let inner = (1..parts).map(|k| side.lo + side.width() * (k as f64 / parts as f64));
    let inner = inner
        .filter(|_| !law.is_discrete())
        .chain(law.breaks().iter().copied());
    let mut edges: Vec<f64> = inner
        .filter(|&x| side.lo < x && x < side.hi)
        .chain(side.ends())
        .collect();
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    edges
}

fn window(law: &Law, tail: f64) -> Interval {
    if law.is_discrete() {
        law.support()
    } else {
        law.window(tail)
    }
}

fn sides(edges: &[f64]) -> impl Iterator<Item = Interval> + Clone {
    edges.windows(2).map(|ends| Interval::new(ends[0], ends[1]))
}

impl Noise {
    /// Estimates the range of its values, but for tails of this mass.
    pub fn survey(&self, tail: f64, work: &mut usize) -> Option<Interval> {
        let cut = |law: &Law| edges(law, window(law, tail), SURVEY / self.laws.len());
        let (first, second) = (
            cut(&self.laws[0]),
            self.laws.get(1).map_or(vec![0.0; 2], cut),
        );
        *work += 2000 + first.len() * second.len() * self.function.work();
        let mut values = Vec::new();
        let boxes = sides(&first).flat_map(|a| sides(&second).map(move |b| [a, b]));
        let ranges = boxes.map(|sides| self.function.value(&sides, &mut values).known());
        ranges
            .filter(|range| range.is_bounded())
            .reduce(Interval::hull)
    }

    /// Visits the pieces, in the order of its first variable. `None` if interrupted.
    pub fn cut(
        &self,
        cutting: Cutting,
        visit: impl FnMut(Piece),
        work: &mut usize,
        interrupt: Interrupt,
    ) -> Option<Leftovers> {
        let windows: Vec<Interval> = self
            .laws
            .iter()
            .map(|law| window(law, cutting.tail))
            .collect();
        let outside = |(law, window): (&Law, &Interval)| {
            (law.tails(window.lo).below + law.tails(window.hi).above).hi
        };
        let mut cutter = Cutter {
            noise: self,
            cutting,
            visit,
            leftovers: Leftovers {
                unknown: self.laws.iter().zip(&windows).map(outside).sum(),
                ..Leftovers::default()
            },
            values: Vec::new(),
            parts_left: 4096 + 64 * cutting.window.width() as usize,
            work: 0,
            interrupt,
        };
        let finished = match windows[..] {
            _ if !windows
                .iter()
                .all(|each| each.width().is_finite() && each.lo < each.hi) =>
            {
                cutter.leftovers.unknown = 1.0;
                Some(())
            }
            [only] => cutter.cover(only, SURVEY, 0),
            _ => cutter.cover_grid(&windows),
        };
        *work += cutter.work;
        // The number of additions is not bounded, so each sum is doubled.
        let Leftovers { moved, unknown } = cutter.leftovers;
        finished.map(|()| Leftovers {
            moved: moved.map(|each| 2.0 * each),
            unknown: 2.0 * unknown,
        })
    }
}

impl<F: FnMut(Piece)> Cutter<'_, F> {
    fn in_steps(&mut self, inputs: &[Interval]) -> (Interval, Interval) {
        self.work += self.noise.function.work();
        let value = self.noise.function.value(inputs, &mut self.values);
        let per_step = self.cutting.step.recip();
        (value.known() * per_step, value.slope * per_step)
    }

    fn clamped(&self, range: Interval) -> Interval {
        let window = self.cutting.window;
        range
            .max(Interval::point(window.lo))
            .min(Interval::point(window.hi))
    }

    fn cover(&mut self, whole: Interval, parts: usize, depth: usize) -> Option<()> {
        (!(self.interrupt)()).then_some(())?;
        let law = &self.noise.laws[0];
        let edges = edges(law, whole, parts);
        self.work += 3000 + 150 * edges.len();
        let mut last_end = None;
        for (side, stretch) in sides(&edges).zip(law.stretches(&edges)) {
            let (range, slope) = self.in_steps(&[side]);
            let density = stretch.density / slope.abs();
            let is_even = range.is_bounded() && density.width() < 0.25 * density.lo;
            let width = self.clamped(range).width();
            let parts = match (width / WIDTHS[usize::from(!is_even)]).ceil() {
                _ if depth == MOST_DEPTH
                    || law.is_discrete()
                    || stretch.mass.hi < self.cutting.tail =>
                {
                    1.0
                }
                // Its parts may be even, and then need not be so narrow.
                parts if !is_even => parts.min(8.0),
                parts => parts.min(MOST_PARTS),
            } as usize;
            let start = last_end.take();
            if parts > 1 && parts <= self.parts_left && side.lo < side.mid() && side.mid() < side.hi
            {
                self.parts_left -= parts;
                self.cover(side, parts, depth + 1)?;
            } else if is_even && self.clamped(range) == range {
                let start = start.unwrap_or_else(|| self.in_steps(&[Interval::point(side.lo)]).0);
                let end = *last_end.insert(self.in_steps(&[Interval::point(side.hi)]).0);
                self.add(stretch.mass, range, ramp([start, end], stretch, density));
            } else {
                self.add(stretch.mass, range, None);
            }
        }
        Some(())
    }

    fn cover_grid(&mut self, windows: &[Interval]) -> Option<()> {
        let parts = SURVEY.max(self.cutting.window.width() as usize / 2);
        let [first, second] = [0, 1].map(|axis| {
            let law = &self.noise.laws[axis];
            let edges = edges(law, windows[axis], parts);
            Vec::from_iter(sides(&edges).zip(law.stretches(&edges)))
        });
        for (a, own) in first {
            (!(self.interrupt)()).then_some(())?;
            for &(b, other) in &second {
                let range = self.in_steps(&[a, b]).0;
                self.add(own.mass * other.mass, range, None);
            }
        }
        Some(())
    }

    fn add(&mut self, mass: Interval, range: Interval, ramp: Option<([f64; 2], f64)>) {
        self.work += 60;
        let least = if range.is_bounded() {
            mass.lo.max(0.0)
        } else {
            0.0
        };
        self.leftovers.unknown += (mass - Interval::point(least) * MASS_SLACK).hi.max(0.0);
        if least > 0.0 {
            let window = self.cutting.window;
            self.leftovers.moved[0] += if range.lo < window.lo { mass.hi } else { 0.0 };
            self.leftovers.moved[1] += if range.hi > window.hi { mass.hi } else { 0.0 };
            let range = self.clamped(range);
            let ramp = ramp.filter(|(ends, error)| {
                *error < least && ends.iter().all(|&end| range.contains(end))
            });
            (self.visit)(Piece {
                mass: least,
                range,
                ramp,
            });
        }
    }
}

/// Moving either end of a chord moves it by no more than its slope times the distance.
fn ramp(ends: [Interval; 2], stretch: Stretch, density: Interval) -> Option<([f64; 2], f64)> {
    let (width, shift) = (
        (ends[1] - ends[0]).abs(),
        ends[0].radius() + ends[1].radius(),
    );
    let error = width.hi * density.width() / 4.0 + shift * stretch.mass.hi / width.lo;
    (width.lo > 1e-9).then(|| (ends.map(Interval::mid), inflated(error)))
}
