//! The chance of the rarer outcome given a link's sum, bounded by a line on each piece of its lattice.
//!
//! Where a requirement fails, the outcome is certain. Elsewhere it depends on each child's bound at
//! the value that the child starts from, and given the sum the children are independent.

use super::bound::{Bound, Line, Profile, SIDES, Side, Tally, UNDERFLOW};
use crate::numeric::{Defined, Interval, Mag};
use crate::proof::Interrupt;
use crate::tape::slopes::{Function, Value};

/// No value here has more.
const ROUNDINGS: usize = 16;
/// In one step of a profile.
pub const MOST_PIECES: usize = 4096;
/// Up to this lattice point, the middle of any piece of a step is exact.
pub const FURTHEST_POINT: i64 = (1 << 51) / MOST_PIECES as i64;

/// A child's bounds, and the step of its lattice.
pub type Child = ([Bound; 2], f64);

pub struct Stage<'a> {
    pub function: &'a Function,
    pub children: Vec<Child>,
    /// Whether the outcome in question is failure.
    pub is_failure: bool,
    pub values: Vec<Value>,
    pub work: usize,
}

fn level(bound: &Bound, range: Interval) -> Line {
    let values = bound.over(range).iter().copied();
    [values.reduce(|a, b| bound.side.weaker(a, b)).unwrap_or(0.0); 2]
}

/// The ends of a line that `middle + t·reach` follows for `|t| ≤ 1`, and how far it may miss that.
fn chord(middle: Interval, reach: Interval) -> ([f64; 2], Mag) {
    let rounding = Mag::roundings(ROUNDINGS) * (middle.mag() + reach.mag());
    let ends = [middle.mid() - reach.mid(), middle.mid() + reach.mid()];
    (ends, middle.radius() + reach.radius() + rounding)
}

/// Of the bound at a point that is within `miss` of the line between these two.
fn along(bound: &Bound, [start, end]: [f64; 2], miss: Mag) -> Option<Line> {
    let at = |x: f64| {
        let (point, share) = (x.floor() as i64, x - x.floor());
        bound.at(point) * (1.0 - share) + bound.at(point + 1) * share
    };
    let (line, sign) = ([at(start), at(end)], bound.side.sign());
    let covered = Interval::new(start.min(end), start.max(end));
    let values = bound.over(covered + miss.ball());
    let slope = values
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .fold(0.0, f64::max);
    let last = bound.first + bound.values.len() as i64;
    let corners =
        (covered.lo.floor() as i64 + 1).max(bound.first)..(covered.hi.ceil() as i64).min(last);
    let excess = |point: i64| {
        let share = (point as f64 - start) / (end - start);
        sign * (bound.at(point) - (line[0] + share * (line[1] - line[0])))
    };
    let margin = Mag::of(corners.map(excess).fold(0.0, f64::max))
        + Mag::computed(slope, 1) * miss
        + Mag::roundings(ROUNDINGS) * values.iter().copied().fold(0.0, f64::max);
    Some(line.map(|value| value + sign * margin.get()))
        .filter(|line| line[0] >= 0.0 && line[1] >= 0.0)
}

impl Stage<'_> {
    /// Bounds from each side over some sums, and how many steps of a child's lattice they may blur.
    pub fn lines(&mut self, sums: Interval) -> ([Line; 2], f64) {
        let (function, on_failure) = (self.function, f64::from(self.is_failure));
        self.work += 2 * function.work() + 120 * self.children.len();
        let truth = function.value(&[sums], &mut self.values).range;
        if truth.hi == 0.0 {
            return ([[on_failure; 2]; 2], 0.0);
        }
        let starts: Vec<Value> = function.outputs[1..]
            .iter()
            .map(|&each| self.values[each])
            .collect();
        // The pieces are dyadic, so their middles are exact.
        if sums.is_bounded() && !starts.is_empty() {
            function.enclose(&[Interval::point(sums.mid())], 0, &mut self.values);
        }
        let (mut lines, mut blur) = (None::<[Line; 2]>, 0.0_f64);
        for (((bounds, step), start), &output) in
            self.children.iter().zip(starts).zip(&function.outputs[1..])
        {
            let range = start.known() * step.recip();
            let middle = self.values[output].known() * step.recip();
            let reach = start.slope * (0.5 * sums.width() / step);
            let (ends, miss) = chord(middle, reach);
            let is_straight = start.defined == Defined::Everywhere
                && miss.get() <= range.width().max(0.01)
                && range.mag().max(miss).get() < 1e15;
            blur = blur.max(if is_straight {
                miss.get()
            } else {
                range.width()
            });

            let own = bounds.each_ref().map(|bound| {
                // A child's bounds speak only of starts that have a value.
                if start.defined != Defined::Everywhere {
                    return [f64::from(bound.side == Side::Upper); 2];
                }
                let line = is_straight.then(|| along(bound, ends, miss)).flatten();
                line.unwrap_or_else(|| level(bound, range))
            });
            self.work += 4 * bounds[0].over(range).len();
            lines = Some(lines.map_or(own, |others| {
                [0, 1].map(|side| self.joined(SIDES[side], others[side], own[side]))
            }));
        }
        let mut lines = lines.unwrap_or([[1.0 - on_failure; 2]; 2]);
        if truth.lo == 0.0 {
            for (line, side) in lines.iter_mut().zip(SIDES) {
                *line = [side.weaker(on_failure, side.weaker(line[0], line[1])); 2];
            }
            blur = f64::INFINITY;
        }
        (lines, blur)
    }

    /// Of two independent children. A product of lines is within a quarter of the product of their
    /// rises of its chord.
    fn joined(&self, side: Side, a: Line, b: Line) -> Line {
        // The chance of either rises with each only up to 1.
        let [a, b] = [a, b].map(|line| match side {
            Side::Upper if line[0].max(line[1]) > 1.0 => [1.0; 2],
            _ => line,
        });
        let bend = Mag::distance(a[1], a[0]) * Mag::distance(b[1], b[0]) * 0.25;
        let line = [0, 1].map(|end| {
            let (a, b) = (a[end], b[end]);
            let chance = if self.is_failure {
                a + b * (1.0 - a)
            } else {
                a * b
            };
            chance
                + side.sign()
                    * (bend + Mag::roundings(ROUNDINGS) * (Mag::of(chance) + bend) + UNDERFLOW)
                        .get()
        });
        if line[0] < 0.0 || line[1] < 0.0 {
            [0.0; 2]
        } else {
            line
        }
    }

    /// From each side, over a window of a lattice and beyond it. `None` if interrupted.
    pub fn profiles(
        &mut self,
        step: f64,
        (first, last): (i64, i64),
        interrupt: Interrupt,
    ) -> Option<[Profile; 2]> {
        let count = (last - first) as f64;
        let outside = [
            (f64::NEG_INFINITY, first as f64 * step),
            (last as f64 * step, f64::INFINITY),
        ];
        let [before, after] = outside.map(|(lo, hi)| self.lines(Interval::new(lo, hi)).0);
        let mut tallies = before.map(|line| Tally::new(first, line[0]));
        // A jump is placed to within a share of a step that shrinks with the step.
        let shortest = (0.25 / count).max(2.0 / MOST_PIECES as f64);
        let mut cuts_left = 1000 + 8 * count as usize;
        let mut pending = Vec::new();
        for point in first..last {
            (point % 64 != 0 || !interrupt()).then_some(())?;
            tallies.iter_mut().for_each(Tally::start_step);
            pending.push((point as f64, 1.0));
            while let Some((start, width)) = pending.pop() {
                let (lines, blur) = self.lines(Interval::new(start * step, (start + width) * step));
                if width > shortest && blur * width * count > 4.0 && cuts_left > 0 {
                    cuts_left -= 1;
                    pending.extend([(start + width / 2.0, width / 2.0), (start, width / 2.0)]);
                } else {
                    (tallies.iter_mut().zip(lines))
                        .for_each(|(tally, line)| tally.add(line, width));
                }
            }
        }
        let [lower, upper] = tallies;
        Some([lower.finish(after[0][0]), upper.finish(after[1][0])])
    }
}

#[cfg(test)]
mod tests {

    use super::{
        Bound, Function, Interval, Mag, ROUNDINGS, Side, Stage, Tally, UNDERFLOW, along, chord,
    };
    use crate::numeric::tests::{assert_covers, assert_spares, ulps};

    #[test]
    fn a_step_varies_by_its_jumps_and_its_slopes() {
        let mut tally = Tally::new(1, 0.0);
        tally.add([0.5, 0.25], 1.0);
        assert_eq!(tally.finish(0.25).variations, [0.75, 0.0, 0.0]);
    }

    #[test]
    fn a_line_allows_for_the_doubt_in_its_place_and_for_rounding() {
        for (middle, reach) in [
            (Interval::ONE, Interval::ZERO),
            (Interval::ZERO, Interval::ONE),
        ] {
            assert_covers(chord(middle, reach).1.get(), ulps(ROUNDINGS));
            assert_covers(chord(middle.hull(reach), reach).1.get(), 0.5);
            assert_covers(chord(middle, reach.hull(middle)).1.get(), 0.5);
        }
        let ramp = Bound {
            side: Side::Upper,
            first: 0,
            values: vec![0.0, 1.0],
        };
        let upper = |x: f64, miss: f64| along(&ramp, [x; 2], Mag::of(miss)).unwrap()[0];
        assert_spares(upper(1.0, 0.0), 1.0, ROUNDINGS);
        assert_spares(upper(0.0, 1024.0), 1024.0, 5);
    }

    #[test]
    fn a_product_of_lines_allows_for_its_bend_and_for_rounding() {
        let stage = Stage {
            function: &Function::default(),
            children: Vec::new(),
            is_failure: false,
            values: Vec::new(),
            work: 0,
        };
        let squared = |line| stage.joined(Side::Upper, line, line)[0];
        assert_spares(squared([0.5; 2]), 0.25, ROUNDINGS);
        assert_spares(squared([0.0, 1.0]), 0.25, ROUNDINGS);
        assert_covers(squared([0.0; 2]), UNDERFLOW.get());
    }
}
