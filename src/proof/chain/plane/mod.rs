//! A chain whose state has two values, such as a position and a speed.
//!
//! Going backwards, the chance of the rarer outcome is bounded from each side by a [sheet](sheet) over the state. The
//! lattice's lines run along the noise, so taking the mean over that is, on each line, what it is for one value, and
//! commutes with going from line to line. The lattice is sheared so that a limit on the state lies straight across its lines.
//! The error is then of second order in the step, and at any other limit of first order.

mod read;
mod sheet;
mod strips;

use std::ops::Range;

use rayon::prelude::*;

pub use self::read::read;
use self::sheet::{Sheet, UNKNOWN};
use self::strips::{Grid, Stage};
use super::bound::{Bound, SIDES};
use super::lattice::{Kernels, Lattice};
use super::{Chain, Outcome, before_noises};
use crate::numeric::Interval;
use crate::proof::{Halt, Interrupt};
use crate::strategy::chain::frames;

/// About what each link adds to the first round.
pub const FIRST_WORK: usize = 800_000;
/// The strips that one thread takes at a time.
const BATCH: usize = 16;
/// What a batch takes for each step of each line.
const BYTES_PER_CELL: usize = 150;
/// The places of more lines would not all be exact.
const MOST_STRIPS: usize = 1 << 20;

/// Encloses the chance of failure, or else of success, within so much memory.
pub(super) fn chance(
    chain: &Chain,
    is_failure: bool,
    kernels: &mut Kernels,
    (memory, interrupt): (usize, Interrupt),
) -> Outcome<Interval> {
    let stalled = || (!interrupt()).then_some(Halt::Stalled);
    let layouts = frames(&chain.links, chain.precision, kernels, interrupt)
        .filter(|each| each.len() + 1 == chain.links.len())
        .ok_or_else(stalled)?;
    let mut next: Option<(Sheet, Grid)> = None;
    for (link, (frame, layout)) in chain.links[1..].iter().zip(layouts).rev() {
        let is_frame = frame.gap > 0.0
            && (frame.origin + frame.gap + frame.shear).is_finite()
            && (1..MOST_STRIPS).contains(&frame.strips);
        let lattice = is_frame
            .then(|| Lattice::new(link, layout, (kernels, chain.precision.tail), interrupt))
            .flatten()
            .ok_or_else(stalled)?;
        let grid = Grid {
            frame,
            step: lattice.step,
        };
        let batches = Vec::from_iter((0..frame.strips).step_by(BATCH).map(|start| {
            let strips = start..(start + BATCH).min(frame.strips);
            let part = lattice.within(|is_first| frame.band(&strips, lattice.step, is_first));
            (strips, part)
        }));
        let length = |window: &(i64, i64)| (window.1 - window.0 + 1) as f64;
        let nodes: f64 = batches
            .iter()
            .map(|(strips, part)| (strips.len() + 1) as f64 * length(&part.windows[0]))
            .sum();
        let longest = batches
            .iter()
            .flat_map(|batch| &batch.1.windows)
            .map(length)
            .fold(0.0, f64::max);
        // The next sheet is dropped before this one gets its shapes, and four threads are allowed for.
        let bytes =
            Sheet::BYTES_PER_NODE as f64 * nodes + (4 * BATCH * BYTES_PER_CELL) as f64 * longest;
        if bytes > memory.saturating_sub(kernels.bytes) as f64 {
            return Err(Some(Halt::MemoryLimit));
        }
        let batch = |(strips, part): (Range<usize>, Lattice)| {
            (!interrupt()).then_some(())?;
            let stage = Stage {
                function: &link.stage,
                grid,
                window: *part.windows.last()?,
                next: next.as_ref().map(|(sheet, grid)| (sheet, *grid)),
                is_failure,
            };
            let mut work = (strips.len() + 1) * part.products();
            let profiles = stage.profiles(strips, &mut work);
            let bounds = profiles.iter().map(|own| {
                let [lower, upper] =
                    [0, 1].map(|side| before_noises(SIDES[side], &own[side], &part, interrupt));
                Some([lower?, upper?])
            });
            Some((bounds.collect::<Option<Vec<_>>>()?, work))
        };
        let batches: Vec<_> = batches
            .into_par_iter()
            .with_max_len(1)
            .map(batch)
            .collect::<Option<_>>()
            .ok_or(None)?;
        kernels.work += batches.iter().map(|batch| batch.1).sum::<usize>();
        drop(next);
        next = Some((
            Sheet::new(joined(batches.into_iter().map(|batch| batch.0))),
            grid,
        ));
    }

    let (start, mut values) = (&chain.links[0].stage, Vec::new());
    let truth = start.value(&[Interval::ZERO; 2], &mut values).range;
    let (sheet, grid) = next.ok_or(Some(Halt::Stalled))?;
    let place = grid.place(
        [1, 2].map(|output| values[start.outputs[output]].known()),
        grid.frame.origin,
    );
    let is_defined = [1, 2]
        .iter()
        .all(|&output| values[start.outputs[output]].known().is_bounded());
    let corners = is_defined
        .then(|| sheet.at_box(place))
        .flatten()
        .unwrap_or(UNKNOWN);
    let onward = Interval::new(corners[0][0][0], corners[1][0][0]);
    let on_failure = Interval::point(is_failure.into());
    Ok(match truth.ends() {
        [_, 0.0] => on_failure,
        [0.0, _] => onward.hull(on_failure),
        _ => onward,
    })
}

/// The line between two batches gets the weaker of their bounds.
fn joined(batches: impl Iterator<Item = Vec<[Bound; 2]>>) -> Vec<[Bound; 2]> {
    let mut lines: Vec<[Bound; 2]> = Vec::new();
    for mut batch in batches {
        for (own, other) in batch[0].iter_mut().zip(lines.pop().into_iter().flatten()) {
            for (point, value) in (own.first..).zip(&mut own.values) {
                *value = own.side.weaker(*value, other.at(point));
            }
        }
        lines.append(&mut batch);
    }
    lines
}
