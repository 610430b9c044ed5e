//! The chance of the rarer outcome given a link's two values, bounded on the strips between its lattice's lines.
//!
//! On a block of cells, the mean value theorem puts the next state near an affine function, and the next sheet is
//! bounded over each cell's image. A line's profile is the weaker of what the two strips beside it ask of it, so between two
//! lines their mean is a bound. Where a requirement is undecided, it is taken the weaker way over both strips.

use std::ops::Range;

use super::sheet::{Corners, Image, Sheet, UNKNOWN};
use crate::numeric::{Defined, Interval, Mag};
use crate::proof::chain::bound::{Line, Profile, SIDES, Tally};
use crate::proof::chain::stage::MOST_PIECES;
use crate::strategy::chain::Frame;
use crate::tape::slopes::{Function, Value};

/// Of a place that is computed from an affine function.
const ROUNDINGS: usize = 16;

/// A lattice: a state is at `(sum + shear·carried)/step` along the lines, and at `(carried - origin)/gap` across them.
#[derive(Clone, Copy)]
pub struct Grid {
    pub frame: Frame,
    pub step: f64,
}

pub struct Stage<'a> {
    pub function: &'a Function,
    pub grid: Grid,
    /// The steps along the lines.
    pub window: (i64, i64),
    /// The next link's bounds, with their lattice.
    pub next: Option<(&'a Sheet, Grid)>,
    /// Whether the outcome in question is failure.
    pub is_failure: bool,
}

/// The work on some strips.
struct Strips<'a> {
    stage: &'a Stage<'a>,
    strips: Range<usize>,
    /// For each, from where on the requirements have which truth, in rising order.
    truths: Vec<Vec<(f64, Interval)>>,
    /// By strip and step, given that they hold.
    cells: Vec<Corners>,
    values: [Vec<Value>; 3],
    work: usize,
}

impl Grid {
    /// Of a state, or with no origin of a change in it.
    pub fn place(self, [sum, carried]: [Interval; 2], origin: f64) -> [Interval; 2] {
        [
            (sum + carried * self.frame.shear) * self.step.recip(),
            (carried - Interval::point(origin)) / self.frame.gap,
        ]
    }

    fn state(self, [along, across]: [Interval; 2], origin: f64) -> [Interval; 2] {
        let carried = Interval::point(origin) + across * self.frame.gap;
        [along * self.step - carried * self.frame.shear, carried]
    }
}

impl Stage<'_> {
    pub fn steps(&self) -> usize {
        (self.window.1 - self.window.0) as usize
    }

    /// From each side, for the lines beside some strips. The first and the last allow for one strip only.
    pub fn profiles(&self, strips: Range<usize>, work: &mut usize) -> Vec<[Profile; 2]> {
        let lines = strips.start..=strips.end;
        let end = [[f64::from(!self.is_failure); 2]; 2];
        let mut own = Strips {
            stage: self,
            truths: vec![Vec::new(); strips.len()],
            cells: vec![
                if self.next.is_some() {
                    UNKNOWN
                } else {
                    [end; 2]
                };
                strips.len() * self.steps()
            ],
            strips: strips.clone(),
            values: Default::default(),
            work: 0,
        };
        own.decide(
            Interval::new(self.window.0 as f64, self.window.1 as f64),
            strips.clone(),
        );
        if let Some(next) = self.next {
            own.map(self.window.0..self.window.1, strips, next);
        }
        let profiles = lines.map(|line| own.profile(line)).collect();
        *work += own.work + 30 * own.cells.len();
        profiles
    }
}

impl Strips<'_> {
    /// Returns whether the requirements hold there.
    fn evaluate(&mut self, along: Interval, strips: &Range<usize>) -> Interval {
        let (Stage { function, grid, .. }, across) = (
            self.stage,
            Interval::new(strips.start as f64, strips.end as f64),
        );
        // The ends are dyadic and few, so the middles and the half widths are exact.
        let [whole, middle] = [
            [along, across],
            [along, across].map(|side| Interval::point(side.mid())),
        ]
        .map(|place| grid.state(place, grid.frame.origin));
        let slopes = [
            [Interval::ONE, Interval::ZERO],
            [Interval::ZERO, Interval::ONE],
        ]
        .map(|change| grid.state(change, 0.0));
        let value = |range, slope| Value {
            range,
            slope,
            defined: Defined::Everywhere,
        };
        let inputs = [0, 1].map(|input| {
            [
                value(whole[input], slopes[0][input]),
                value(whole[input], slopes[1][input]),
                value(middle[input], Interval::ZERO),
            ]
        });
        function.enclose_centred(
            &inputs,
            [along, across].map(|side| 0.5 * side.width()),
            &mut self.values,
        );
        self.work += 3 * function.work() + 200;
        self.values[0][function.outputs[0]].range
    }

    fn decide(&mut self, along: Interval, strips: Range<usize>) {
        let truth = self.evaluate(along, &strips);
        if truth.lo < truth.hi {
            let open = self
                .stage
                .function
                .comparisons(&self.values[0])
                .filter(|each| each.1);
            let change = |axis: usize, compared: usize| {
                self.values[axis][compared].slope.magnitude().min(1e100)
            };
            let [by_steps, by_strips] = open.fold([0.0; 2], |sums, (compared, _)| {
                [0, 1].map(|axis| sums[axis] + change(axis, compared))
            });
            let (by_steps, by_strips) = (by_steps * along.width(), by_strips * strips.len() as f64);
            // A jump is placed to within a share of a step that shrinks with the step.
            let shortest = (0.25 / self.stage.steps() as f64).max(2.0 / MOST_PIECES as f64);
            let is_flat = by_steps.min(by_strips) >= 1e99 || by_steps + by_strips == 0.0;
            if strips.len() > 1 && (by_strips > by_steps || (is_flat && along.width() <= 1.0)) {
                let middle = strips.start.midpoint(strips.end);
                self.decide(along, strips.start..middle);
                return self.decide(along, middle..strips.end);
            }
            if along.width() > 1.0
                || (along.width() > shortest && by_steps > 0.5 * by_strips && !is_flat)
            {
                let middle = if along.width() > 1.0 {
                    along.mid().floor()
                } else {
                    along.mid()
                };
                self.decide(Interval::new(along.lo, middle), strips.clone());
                return self.decide(Interval::new(middle, along.hi), strips);
            }
        }
        for strip in strips {
            let own = &mut self.truths[strip - self.strips.start];
            own.extend(
                own.last()
                    .is_none_or(|last| last.1 != truth)
                    .then_some((along.lo, truth)),
            );
        }
    }

    fn map(
        &mut self,
        steps: Range<i64>,
        strips: Range<usize>,
        next @ (sheet, grid): (&Sheet, Grid),
    ) {
        let (along, count) = (
            Interval::new(steps.start as f64, steps.end as f64),
            (steps.end - steps.start) as usize,
        );
        if self.evaluate(along, &strips).hi == 0.0 {
            return;
        }
        let outputs = |kind: usize| {
            [1, 2].map(|output| self.values[kind][self.stage.function.outputs[output]])
        };
        let is_defined = [0, 2]
            .into_iter()
            .flat_map(outputs)
            .all(|output| output.defined == Defined::Everywhere);
        let [whole, middle] =
            [0, 2].map(|kind| grid.place(outputs(kind).map(Value::known), grid.frame.origin));
        let edges = [0, 1].map(|axis| grid.place(outputs(axis).map(|output| output.slope), 0.0));
        let radii = [0.5 * count as f64, 0.5 * strips.len() as f64];
        let misses = [0, 1].map(|axis| {
            edges[axis].map(|edge| {
                if edge.is_bounded() {
                    edge.radius() * radii[axis]
                } else {
                    Mag::INFINITY
                }
            })
        });
        let miss = [0, 1].map(|place| {
            let size = middle[place].mag()
                + edges[0][place].mag() * radii[0]
                + edges[1][place].mag() * radii[1];
            middle[place].radius()
                + misses[0][place]
                + misses[1][place]
                + Mag::roundings(ROUNDINGS) * size
        });
        let [by_steps, by_strips] = misses.map(|[a, b]| (a + b).get());
        // A miss that is this small costs less than the cells' own bends do.
        let is_close = is_defined && (miss[0] + miss[1]).get() * self.stage.steps() as f64 <= 1.0;
        if !is_close
            && count > 1
            && (strips.len() == 1
                || by_steps > by_strips
                || (by_steps == by_strips && count > strips.len()))
        {
            let middle = steps.start.midpoint(steps.end);
            self.map(steps.start..middle, strips.clone(), next);
            return self.map(middle..steps.end, strips, next);
        }
        if !is_close && strips.len() > 1 {
            let middle = strips.start.midpoint(strips.end);
            self.map(steps.clone(), strips.start..middle, next);
            return self.map(steps, middle..strips.end, next);
        }
        let is_straight = is_close
            || (miss[0] + miss[1]).get() <= whole[0].width() + whole[1].width()
                && miss.iter().all(|each| each.is_finite());
        let image = Image::new(edges.map(|edge| edge.map(Interval::mid)), miss);
        let centre = middle.map(Interval::mid);
        let place = |step: usize, line: usize| {
            let offsets = [step as f64 - radii[0], line as f64 - radii[1]];
            let along = |axis: usize| {
                centre[axis] + offsets[0] * image.edges[0][axis] + offsets[1] * image.edges[1][axis]
            };
            [along(0), along(1)]
        };
        let across = |step: usize, values: &mut Vec<[f64; 2]>| {
            values.clear();
            values.extend((0..=strips.len()).map(|line| sheet.at(place(step, line))));
        };
        let (mut before, mut after) = (Vec::new(), Vec::new());
        let first = (strips.start - self.strips.start) * self.stage.steps()
            + (steps.start - self.stage.window.0) as usize;
        across(0, &mut after);
        // Across the few lines first, so that what is read of the sheet stays close together.
        for step in 0..count {
            std::mem::swap(&mut before, &mut after);
            across(step + 1, &mut after);
            for line in 0..strips.len() {
                let values = [
                    [before[line], after[line]],
                    [before[line + 1], after[line + 1]],
                ];
                // The next bounds speak only of states that have a value.
                let corners = match (is_defined, is_straight) {
                    (false, _) => None,
                    (_, true) => {
                        sheet.over_image((place(step, line), values), &image, &mut self.work)
                    }
                    (_, false) => sheet.over(whole, &mut self.work),
                };
                self.cells[first + line * self.stage.steps() + step] = corners.unwrap_or(UNKNOWN);
            }
        }
        self.work += 40 * count * strips.len();
    }

    fn profile(&self, line: usize) -> [Profile; 2] {
        let (stage, on_failure) = (self.stage, f64::from(self.stage.is_failure));
        // The first or last line has one strip, which stands for both.
        let beside = [
            line.max(self.strips.start + 1) - 1,
            line.min(self.strips.end - 1),
        ]
        .map(|strip| (strip - self.strips.start, line - strip));
        let (mut tallies, mut places) = (
            [0.0, 1.0].map(|level| Tally::new(stage.window.0, level)),
            [0; 2],
        );
        for (step, point) in (stage.window.0..stage.window.1).enumerate() {
            tallies.iter_mut().for_each(Tally::start_step);
            let (point, mut from) = (point as f64, 0.0);
            let holds = |side: usize| {
                let own = &self.truths[beside[side].0][places[side]..];
                own[0].1.lo > 0.0 && own.get(1).is_none_or(|next| next.0 >= point + 1.0)
            };
            if holds(0) && holds(1) {
                let [(a, first), (b, second)] = beside;
                let (a, b) = (
                    &self.cells[a * stage.steps() + step],
                    &self.cells[b * stage.steps() + step],
                );
                for (index, side) in SIDES.into_iter().enumerate() {
                    let (a, b) = (a[index][first], b[index][second]);
                    tallies[index].add([side.weaker(a[0], b[0]), side.weaker(a[1], b[1])], 1.0);
                }
                continue;
            }
            while from < 1.0 {
                let mut to = 1.0_f64;
                let truths = [0, 1].map(|side| {
                    let (own, place) = (&self.truths[beside[side].0], &mut places[side]);
                    *place += own[*place + 1..]
                        .iter()
                        .take_while(|next| next.0 <= point + from)
                        .count();
                    to = own
                        .get(*place + 1)
                        .map_or(to, |next| to.min(next.0 - point));
                    own[*place].1
                });
                for (index, (tally, side)) in tallies.iter_mut().zip(SIDES).enumerate() {
                    let [a, b] = [0, 1].map(|strip| -> Line {
                        let (corners, own) = (
                            &self.cells[beside[strip].0 * stage.steps() + step][index],
                            beside[strip].1,
                        );
                        match truths[strip].ends() {
                            [_, 0.0] => [on_failure; 2],
                            [0.0, _] => {
                                [corners
                                    .as_flattened()
                                    .iter()
                                    .fold(on_failure, |a, &b| side.weaker(a, b));
                                    2]
                            }

                            _ => [from, to].map(|at| {
                                (corners[own][0] * (1.0 - at) + corners[own][1] * at)
                                    * (1.0 + side.sign() * Mag::roundings(8).get())
                            }),
                        }
                    });
                    tally.add([0, 1].map(|end| side.weaker(a[end], b[end])), to - from);
                }
                from = to;
            }
        }
        let [lower, upper] = tallies;
        [lower.finish(0.0), upper.finish(1.0)]
    }
}
