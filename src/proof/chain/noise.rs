//! A term of noise, cut into pieces whose values are each nearly uniform, or within a short range.
//!
//! Where a term is monotone on a piece, its density there lies in some `[g, G]`. Over values of
//! width `w`, its distribution function is then within `w·(G - g)/4` of its chord.

use crate::distribution::{Law, Stretch};
use crate::numeric::{Interval, Mag};
use crate::proof::Interrupt;
use crate::tape::slopes::{Function, Value};

/// A piece's true mass is taken to be at most this many times its least. Any more is `unknown`.
pub const MASS_SLACK: f64 = 1.0 + 1e-8;
/// The widths aimed for, in steps of the lattice: of a nearly uniform piece, and of any other.
const WIDTHS: [f64; 2] = [0.5, 1.0 / 32.0];
/// The parts that a window is first cut into.
pub const FIRST_PARTS: usize = 24;
const MOST_DEPTH: usize = 40;

/// A function of one or two independent variables.
#[derive(Debug)]
pub struct Noise {
    pub function: Function,
    pub laws: Vec<Law>,
}

type Ramp = ([f64; 2], Mag);

/// Values are in steps of the lattice.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// At most its true mass.
    pub mass: f64,
    pub range: Interval,
    /// Encloses its mean, within the range.
    pub mean: Interval,
    /// If it is nearly uniform: from where to where, and how far its distribution function is off.
    pub ramp: Option<Ramp>,
}

/// What is left over once every piece has been visited.
#[derive(Clone, Copy, Debug, Default)]
pub struct Leftovers {
    /// Upper bounds on the mass that was moved up to the first lattice point, and down to the last.
    pub moved: [Mag; 2],
    /// An upper bound on the mass that is in no piece.
    pub unknown: Mag,
}

/// How to cut a noise.
#[derive(Clone, Copy)]
pub struct Cutting {
    /// A power of two.
    pub step: f64,
    /// Values are clamped to these lattice points.
    pub window: Interval,
    pub tail: f64,
    /// Whether its pieces are to make a histogram, for which their means do not matter.
    pub is_histogram: bool,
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
pub fn edges(law: &Law, side: Interval, parts: usize) -> Vec<f64> {
    let inner = (1..parts).map(|k| side.lo + side.width() * (k as f64 / parts as f64));
    let mut edges = Vec::from_iter(inner.filter(|_| !law.is_discrete()));
    edges.extend(law.breaks());
    edges.retain(|&x| side.lo < x && x < side.hi);
    edges.extend(side.ends());
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    edges
}

pub fn window(law: &Law, tail: f64) -> Interval {
    if law.is_discrete() {
        law.support()
    } else {
        law.window(tail)
    }
}

pub fn sides(edges: &[f64]) -> impl DoubleEndedIterator<Item = Interval> + Clone {
    edges.windows(2).map(|ends| Interval::new(ends[0], ends[1]))
}

impl Noise {
    /// About the work that its laws' breaks add to any round. Those of two laws make a grid.
    pub fn grid_work(&self) -> usize {
        match &self.laws[..] {
            [first, second] => {
                (first.breaks().len() * second.breaks().len()) * (200 + 3 * self.function.work())
            }
            _ => 0,
        }
    }

    /// Visits the pieces, in the order of its first variable. `None` if interrupted.
    pub fn cut(
        &self,
        cutting: Cutting,
        visit: impl FnMut(Piece),
        work: &mut usize,
        interrupt: Interrupt,
    ) -> Option<Leftovers> {
        let windows = Vec::from_iter(self.laws.iter().map(|law| window(law, cutting.tail)));
        let outside = |(law, window): (&Law, &Interval)| {
            (law.tails(window.lo).below + law.tails(window.hi).above).mag()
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
        let is_proper = |each: &Interval| each.width().is_finite() && each.lo < each.hi;
        let finished = match windows[..] {
            _ if !windows.iter().all(is_proper) => {
                cutter.leftovers.unknown = Mag::ONE;
                Some(())
            }
            [only] => cutter.cover(only, FIRST_PARTS, 0),
            _ => cutter.cover_grid(&windows),
        };
        *work += cutter.work;
        finished.map(|()| cutter.leftovers)
    }
}

impl<F: FnMut(Piece)> Cutter<'_, F> {
    fn in_steps(&mut self, inputs: &[Interval]) -> (Interval, Interval) {
        self.work += self.noise.function.work();
        let value = self.noise.function.value(inputs, &mut self.values);
        let per_step = self.cutting.step.recip();
        (value.known() * per_step, value.slope * per_step)
    }

    fn cover(&mut self, whole: Interval, parts: usize, depth: usize) -> Option<()> {
        (!(self.interrupt)()).then_some(())?;
        let (law, window) = (&self.noise.laws[0], self.cutting.window);
        let edges = edges(law, whole, parts);
        self.work += 150 * edges.len() + 3000 * edges.len().min(128);
        let mut last_end = None;
        for (side, stretch) in sides(&edges).zip(law.stretches(&edges)) {
            let (range, slope) = self.in_steps(&[side]);
            let density = stretch.density / slope.abs();
            let is_even = range.is_bounded() && density.width() < 0.7 * density.lo;
            let width = range.clamped(window).width();
            let is_final = depth == MOST_DEPTH || law.is_discrete();
            let parts = match width / WIDTHS[0] {
                _ if is_final || stretch.mass.hi < self.cutting.tail => 1.0,
                parts if is_even || (depth == 0 && range.is_bounded()) => parts.round(),
                _ => (width / WIDTHS[1]).round().min(4.0),
            };
            let must_cut = depth == 0 && !is_even && width > WIDTHS[1];
            let parts = parts.max(if must_cut { 2.0 } else { 1.0 }) as usize;
            let start = last_end.take();
            if parts > 1 && parts <= self.parts_left && side.lo < side.mid() && side.mid() < side.hi
            {
                self.parts_left -= parts;
                self.cover(side, parts, depth + 1)?;
            } else if is_even && range.clamped(window) == range {
                let start = start.unwrap_or_else(|| self.in_steps(&[Interval::point(side.lo)]).0);
                let end = *last_end.insert(self.in_steps(&[Interval::point(side.hi)]).0);
                let ramp = ramp([start, end], stretch, density);
                let off_centre = |([start, end], error): Ramp| {
                    (Interval::point(start) + Interval::point(end)) / 2.0
                        + (error * range.diameter() / stretch.mass.lo).ball()
                };
                self.add(stretch.mass, [range, ramp.map_or(range, off_centre)], ramp);
            } else {
                self.add(stretch.mass, [range; 2], None);
            }
        }
        Some(())
    }

    /// By the mean value theorem, a box's mean is near the value at its middle.
    fn cover_grid(&mut self, windows: &[Interval]) -> Option<()> {
        let is_histogram = self.cutting.is_histogram;
        let parts = FIRST_PARTS
            .max(self.cutting.window.width() as usize / if is_histogram { 1 } else { 6 });
        let [first, second] = [0, 1].map(|axis| {
            let law = &self.noise.laws[axis];
            let edges = edges(law, windows[axis], parts);
            Vec::from_iter(sides(&edges).zip(law.stretches(&edges)))
        });
        let (function, per_step) = (&self.noise.function, self.cutting.step.recip());
        let drift = |(side, stretch): (Interval, Stretch), slope: Interval| {
            let offsets = side - Interval::point(side.mid());
            let lean = side.diameter().pow(2) * stretch.density.diameter() / stretch.mass.lo / 8.0;
            let mean = (lean + Mag::roundings(2) * side.mag()).ball().meet(offsets);
            mean * slope.mid() + offsets * slope.radius().ball()
        };
        for a in first {
            (!(self.interrupt)()).then_some(())?;
            for &b in &second {
                let (range, along_first) = self.in_steps(&[a.0, b.0]);
                if is_histogram {
                    self.add(a.1.mass * b.1.mass, [range; 2], None);
                    continue;
                }
                function.enclose(&[a.0, b.0], 1, &mut self.values);
                let along_second = self.values[function.outputs[0]].slope * per_step;
                let middles = [a, b].map(|each| Interval::point(each.0.mid()));
                let middle = self.in_steps(&middles).0;
                self.work += 100 + function.work();
                let is_smooth = along_first.is_bounded() && along_second.is_bounded();
                let mean = if is_smooth {
                    middle + drift(a, along_first) + drift(b, along_second)
                } else {
                    range
                };
                self.add(a.1.mass * b.1.mass, [range, mean], None);
            }
        }
        Some(())
    }

    fn add(&mut self, mass: Interval, [range, mean]: [Interval; 2], ramp: Option<Ramp>) {
        self.work += 60;
        let least = mass.lo.max(0.0) * f64::from(range.is_bounded());
        self.leftovers.unknown += Mag::of((mass - Interval::point(least) * MASS_SLACK).hi.max(0.0));
        if least > 0.0 {
            let window = self.cutting.window;
            let is_beyond = [range.lo < window.lo, range.hi > window.hi];
            for (moved, _) in (self.leftovers.moved.iter_mut().zip(is_beyond)).filter(|each| each.1)
            {
                *moved += mass.mag();
            }
            let mean = if range.clamped(window) == range {
                mean.meet(range)
            } else {
                range.clamped(window)
            };
            let range = range.clamped(window);
            let ramp = ramp.filter(|(ends, error)| {
                error.get() < least && ends.iter().all(|&end| range.contains(end))
            });
            (self.visit)(Piece {
                mass: least,
                range,
                mean,
                ramp,
            });
        }
    }
}

/// Moving either end of a chord moves it by no more than its slope times the distance.
fn ramp(ends: [Interval; 2], stretch: Stretch, density: Interval) -> Option<Ramp> {
    let width = (ends[1] - ends[0]).abs();
    let shift = ends[0].radius() + ends[1].radius();
    let error = width.mag() * density.diameter() * 0.25 + shift * stretch.mass.hi / width.lo;
    (width.lo > 1e-9).then(|| (ends.map(Interval::mid), error))
}

#[cfg(test)]
mod tests {

    use super::{Interval, Stretch, ramp};
    use crate::numeric::tests::assert_covers;

    #[test]
    fn a_ramp_allows_for_its_bend_and_for_either_end() {
        let error = |doubts: [f64; 2], density: Interval| {
            let ends = [
                Interval::symmetric(doubts[0]),
                Interval::ONE + Interval::symmetric(doubts[1]),
            ];
            ramp(
                ends,
                Stretch {
                    mass: Interval::ONE,
                    density,
                },
                density,
            )
            .unwrap()
            .1
            .get()
        };
        assert_covers(error([0.0; 2], Interval::new(0.5, 1.5)), 0.25);
        assert_covers(error([0.01, 0.0], Interval::ONE), 0.01);
        assert_covers(error([0.0, 0.01], Interval::ONE), 0.01);
    }
}
