//! Variables that only one group of comparisons reads, beside its pivot. They are no axes of the cells.
//!
//! Given the axes, the groups are still independent, and each one's chances are their means over its own inner
//! variables. So those are cut into pieces for that group alone, and take turns as the last axes of a larger frame.

use std::cell::RefCell;
use std::sync::Arc;

use super::examine::{Scene, expand_axis};
use super::expander::Models;
use super::rough::Ranges;
use super::side::{Scaled, Side};
use super::weight::Open;
use crate::numeric::expansion::{Dense, Expansion, Frame, Projection, Support};
use crate::numeric::{Interval, Mag};

/// Of one group.
pub const MOST_INNER: usize = 2;
/// For one inner variable. Each further one gets four times as many.
const MOST_PIECES: usize = 24;
/// The range of `u` on any piece.
const REACH: f64 = 1.001;

#[derive(Default)]
pub struct Inner {
    /// Each one's input to the program, and its window.
    pub variables: Vec<(usize, Arc<Side>)>,
    /// The steps that read any of them.
    pub readers: Vec<usize>,
}

/// For the expansions in the larger frame.
pub struct InnerTables {
    pub dense: Dense,
    pub projection: Projection,
}

struct Piece {
    sides: Vec<Arc<Side>>,
    /// Of the windows' mass.
    share: Interval,
    /// The mean chance of each outcome.
    models: Vec<Expansion>,
    /// About its part of the error: that due to each inner variable, and all of it.
    errors: Vec<f64>,
    error: f64,
}

struct Averager<'a, 's> {
    /// On the larger frame.
    scene: Scene<'s>,
    /// What its last axes now stand for.
    sides: &'a RefCell<Vec<Arc<Side>>>,
    tables: &'a InnerTables,
    outer: (&'a Frame, &'a Dense),
}

fn scaled(side: &Side) -> Scaled<'_> {
    Scaled::new(side, [side.range.mid(), 0.5 * side.range.width()])
}

/// For each group, with its outcomes' ranges and an error that is not worth more work: a model of each outcome's chance.
pub fn averages(
    scene: &mut Scene,
    dense: &Dense,
    groups: &[(&Open, &[Interval], f64)],
) -> Vec<Vec<Expansion>> {
    let (Some(tables), false) = (&scene.order.inner, groups.is_empty()) else {
        return Vec::new();
    };
    let (subject, axes, outer) = (scene.subject, scene.axes, scene.models.frame);
    let added = std::iter::repeat_n(Interval::symmetric(REACH), subject.inner_axes);
    let frame = Frame::new(
        outer.order,
        outer.reaches.iter().copied().chain(added).collect(),
    );
    let sides = RefCell::<Vec<Arc<Side>>>::default();
    let input = |axis: usize, support: &Support| match axes.get(axis) {
        Some(own) => expand_axis(&frame, (axis, support), own),
        None => expand_axis(
            &frame,
            (axis, support),
            &scaled(&sides.borrow()[axis - axes.len()]),
        ),
    };
    let mut averager = Averager {
        scene: Scene {
            models: Models::new((&subject.program, &scene.order.expander), &frame, &input),
            ranges: Ranges::new(subject, scene.values),
            blame: Vec::new(),
            ..*scene
        },
        sides: &sides,
        tables,
        outer: (outer, dense),
    };
    let found = groups
        .iter()
        .map(|&(open, known, enough)| averager.average(open, known, enough))
        .collect();
    scene.models.work += averager.scene.models.work + averager.scene.ranges.work;
    found
}

impl Averager<'_, '_> {
    fn average(&mut self, open: &Open, known: &[Interval], enough: f64) -> Vec<Expansion> {
        let windows = Vec::from_iter(open.inner.variables.iter().map(|each| Arc::clone(&each.1)));
        let (count, mut first) = (windows.len(), vec![windows]);
        // A model over more than a quarter of a window is seldom of use.
        for slot in (0..2 * count).map(|cut| cut % count) {
            first = first.iter().flat_map(|sides| halves(sides, slot)).collect();
        }
        let mut pieces = Vec::from_iter(
            first
                .into_iter()
                .map(|sides| self.piece((open, known.len()), sides, enough)),
        );
        while pieces.len() < MOST_PIECES << (2 * (count - 1)) {
            let (inner, all) = pieces.iter().fold((0.0, 0.0), |(inner, all), piece| {
                (inner + piece.errors.iter().sum::<f64>(), all + piece.error)
            });
            let cuts =
                (0..pieces.len()).flat_map(|place| (0..count).map(move |slot| (place, slot)));
            let cuts = cuts.filter(|&(place, slot)| pieces[place].sides[slot].is_divisible());
            let worst =
                cuts.max_by(|a, b| pieces[a.0].errors[a.1].total_cmp(&pieces[b.0].errors[b.1]));
            let Some((place, slot)) = worst.filter(|_| inner > (4.0 * enough).max(0.4 * all))
            else {
                break;
            };
            let sides = pieces.swap_remove(place).sides;
            pieces.extend(
                halves(&sides, slot).map(|sides| self.piece((open, known.len()), sides, enough)),
            );
        }
        let (frame, dense) = self.outer;
        let sum = |(outcome, &range): (usize, &Interval)| {
            dense.sum(
                frame,
                Interval::ZERO,
                &Vec::from_iter(
                    pieces
                        .iter()
                        .map(|piece| (piece.share, &piece.models[outcome])),
                ),
                range,
            )
        };
        known.iter().enumerate().map(sum).collect()
    }

    fn piece(
        &mut self,
        (open, outcomes): (&Open, usize),
        sides: Vec<Arc<Side>>,
        enough: f64,
    ) -> Piece {
        crate::budget::tick(self.tables.dense.len());
        let (inner, (frame, dense)) = (&open.inner, self.outer);
        let own = || inner.variables.iter().zip(&sides);
        let share = own().fold(Interval::ONE, |share, ((_, window), side)| {
            share * side.mass / window.mass
        });
        self.sides.replace(sides.clone());
        self.scene.models.forget(&inner.readers);
        self.scene.ranges.confine(
            own().map(|((input, _), side)| (*input, side.values())),
            &inner.readers,
        );
        let mut ranges = vec![Interval::ZERO; outcomes];
        open.enclose(&mut self.scene.ranges, &mut ranges);

        let width = ranges.iter().map(|range| range.width()).fold(0.0, f64::max);
        let (enough, axes) = (0.25 * enough / share.hi, frame.reaches.len());
        let is_worth_it = width > enough
            && sides
                .iter()
                .all(|side| scaled(side).reach().magnitude() <= REACH);
        let found = is_worth_it
            .then(|| open.expand(&mut self.scene, &self.tables.dense, &ranges, enough))
            .flatten();
        let found = found.and_then(|models| {
            let larger = self.scene.models.frame;
            // An axis that this group does not use is at 0.
            let unused = std::array::from_fn(|power| Interval::point(f64::from(power == 0)));
            let means = |axis: usize| {
                sides
                    .get(axis - axes)
                    .map_or(unused, |side| larger.means(axis, &scaled(side).moments()))
            };
            let means = Vec::from_iter((axes..larger.reaches.len()).map(means));
            self.scene.models.work += outcomes * self.tables.dense.product_work(axes);
            let averaged = models.iter().map(|model| {
                model.averaged(&self.tables.projection, &means, (frame, &dense.support))
            });
            let (models, errors): (Vec<_>, Vec<_>) = averaged.unzip();
            let errors = (0..sides.len())
                .map(|slot| errors.iter().map(|own| own[slot].get()).fold(0.0, f64::max));
            let error = models
                .iter()
                .map(|model| model.remainder.mean(|_| Mag::ONE))
                .fold(Mag::ZERO, Mag::max);
            models
                .iter()
                .all(Expansion::is_finite)
                .then(|| (models, Vec::from_iter(errors), error.get()))
        });
        let (models, errors, error) = found.unwrap_or_else(|| {
            let level =
                |&range: &Interval| dense.constant(frame, range, std::iter::repeat_n(1.0, axes));
            let part = |((_, window), side): (&(usize, Arc<Side>), &Arc<Side>)| {
                0.5 * width * side.range.width() / window.range.width()
            };
            (
                ranges.iter().map(level).collect(),
                own().map(part).collect(),
                0.5 * width,
            )
        });
        Piece {
            errors: errors.into_iter().map(|each| each * share.hi).collect(),
            error: error * share.hi,
            sides,
            share,
            models,
        }
    }
}

fn halves(sides: &[Arc<Side>], slot: usize) -> [Vec<Arc<Side>>; 2] {
    sides[slot].halves().each_ref().map(|half| {
        let mut own = sides.to_vec();
        own[slot] = Arc::clone(half);
        own
    })
}
