//! The cells of one subject. Each round cuts or sharpens those that leave the most in doubt.
//!
//! Which cells are chosen, and the order of every sum, depend on the cells alone. So the result is
//! the same on any number of threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::examine::Cell;
use super::expander::Expander;
use super::subject::{Subject, Threshold};
use super::trail::{self, Trail};
use crate::numeric::expansion::MAX_ORDER;

use crate::proof::{Enclosure, Halt, Round};
use crate::strategy::conditioning::{Advice, FIRST_CLASS, Floor};
use crate::strategy::lighter;
use crate::strategy::precedent::Subdivision;

/// The most work in one round: this, and no more than half of all so far.
const ROUND_WORK: u64 = 100_000_000;
/// The entries that the tables of the first expansions may have.
const FIRST_ENTRIES: usize = 35_000;
/// Later tables may have one for this much of the work done.
const WORK_PER_ENTRY: u64 = 40;
/// A sum of hazards is so nearly straight in its logarithm that a higher order only costs more.
const HAZARD_ORDER: usize = 4;
/// An allowance for what cutting one cell adds to the caches.
const CACHE_BYTES: usize = 64 << 10;

pub struct Cells {
    pub subject: Subject,
    open: Vec<Cell>,
    /// The total over cells that cannot be cut.
    settled: Enclosure,
    pub work: u64,
    work_per_cell: u64,
    /// The size at which the next order last failed to fit.
    refused_entries: usize,
    /// If its cuts are to be a precedent.
    pub trail: Option<Trail>,
    /// The work of the precedent that it follows, which it may count on.
    foreseen_work: u64,
}

impl Cells {
    pub fn new(subject: Subject) -> Self {
        let whole = Cell::rough(&subject, (subject.windows.clone(), None), &mut 0);
        Self {
            subject,
            open: vec![whole],
            settled: Enclosure::EMPTY,
            work: 0,
            work_per_cell: 1,
            refused_entries: 0,
            trail: None,
            foreseen_work: 0,
        }
    }

    /// In place of the first cell. This spares the expansions of all that was cut on the way.
    pub fn follow(&mut self, subdivision: &Subdivision, work: &mut u64) {
        let mut own = 0;
        self.open = trail::follow(&self.subject, &subdivision.cuts, &mut own);
        self.foreseen_work = subdivision.work;
        *work += own as u64;
    }

    pub fn enclosure(&self) -> Enclosure {
        let total = self.settled + Enclosure::total(&self.open, |cell| cell.enclosure);
        total.widened(self.subject.escape)
    }

    pub fn floor(&self) -> Floor {
        Floor {
            from_escape: 2.0
                * (self.subject.escape.get()
                    + self
                        .subject
                        .lead
                        .as_ref()
                        .map_or(0.0, |lead| lead.slack().get())),
            from_tables: self.settled.width() + self.advised(|advice| advice.from_tables),
        }
    }

    fn advised(&self, part: impl Fn(Advice) -> f64) -> f64 {
        self.open
            .iter()
            .filter_map(|cell| cell.advice)
            .map(part)
            .sum()
    }

    fn cell_bytes(&self) -> usize {
        2 * size_of::<Cell>() + size_of_val(&self.subject.windows[..])
    }

    pub fn bytes(&self) -> usize {
        let trees = self.open.iter().filter_map(|cell| cell.tree.as_ref());
        let trees: usize = trees
            .map(|tree| tree.bytes() / Arc::strong_count(tree))
            .sum();
        self.subject.bytes() + self.open.len() * self.cell_bytes() + trees
    }

    pub fn refine(&mut self, round: &mut Round) -> Option<Halt> {
        let (bytes_before, refused_before) = (self.bytes(), self.refused_entries);
        self.raise_order(round);
        if self.subject.order() == 1 && self.refused_entries > refused_before {
            // Cuts gain next to nothing before there is an expansion.
            round.effort.work += self.subject.ledger.take_work();
            return None;
        }
        let spare = (round.spare_memory + bytes_before).saturating_sub(self.bytes());
        let affordable = spare / (4 * self.cell_bytes() + CACHE_BYTES);
        if affordable == 0 {
            return Some(Halt::MemoryLimit);
        }
        let paid_for = (ROUND_WORK.min(self.work / 2) / self.work_per_cell) as usize;
        (self.open).sort_by(|a, b| a.enclosure.width().total_cmp(&b.enclosure.width()));
        let widths = Vec::from_iter(self.open.iter().map(|cell| cell.enclosure.width()));
        // The widest, enough to cover half of the doubt.
        let needed = 1 + lighter(widths.iter().rev(), widths.iter().sum::<f64>() / 2.0);
        let count = needed.min(affordable).min(paid_for.max(2));
        let chosen = self.open.split_off(widths.len().saturating_sub(count));
        let least = chosen
            .iter()
            .map(|cell| cell.enclosure.width())
            .fold(f64::INFINITY, f64::min);
        if let Some(trail) = &mut self.trail {
            trail.note(&chosen);
        }
        let (count, subject) = (chosen.len() as u64, &self.subject);
        let refine = |cell: Cell| {
            let mut work = 0;
            // For hundreds of laws with large shapes, the bins alone take seconds.
            let is_in_time = !(round.interrupt)()
                && cell.sides.iter().all(|side| {
                    side.bins();
                    !(round.interrupt)()
                });
            let cells = if is_in_time {
                refined(subject, cell, least, &mut work)
            } else {
                vec![cell]
            };
            (cells, work as u64)
        };
        let found: Vec<_> = chosen.into_par_iter().with_max_len(1).map(refine).collect();
        let mut work = 0;
        for (cells, own) in found {
            work += own;
            round.effort.boxes += cells.len() as u64;
            for cell in cells {
                match cell.advice {
                    Some(Advice { cut: None, .. }) => self.settled = self.settled + cell.enclosure,
                    _ => self.open.push(cell),
                }
            }
        }
        self.work_per_cell = (work / count.max(1)).max(1);
        work += self.subject.ledger.take_work() + 60 * self.open.len() as u64;
        self.work += work;
        round.effort.work += work;
        round.spare_memory = (round.spare_memory + bytes_before).saturating_sub(self.bytes());
        self.open.is_empty().then_some(Halt::Stalled)
    }

    /// Takes the highest order whose tables the work so far pays for, while remainders are most of
    /// the doubt. The cells stay, and are sharpened again when their turn comes.
    fn raise_order(&mut self, round: &Round) {
        let before = self.subject.order();
        let doubt = self.open.iter().map(|cell| cell.enclosure.width());
        let least = if before == 1 {
            4 * self.refused_entries
        } else {
            0
        };
        let most = ((self.work.max(self.foreseen_work) / WORK_PER_ENTRY) as usize)
            .max(least.max(FIRST_ENTRIES))
            .min(round.spare_memory / Expander::BYTES_PER_ENTRY / 4);
        if self.subject.windows.is_empty()
            || most < 2 * self.refused_entries
            || (before > 1 && self.advised(|advice| advice.from_order) < 0.5 * doubt.sum::<f64>())
        {
            return;
        }
        let highest = match self.subject.lead.as_ref().map(|lead| &lead.threshold) {
            Some(Threshold::Hazards(_)) => HAZARD_ORDER,
            _ => MAX_ORDER,
        };
        for next in before + 1..=highest.min(round.settings.tuning.expansion_order) {
            if !self.subject.try_order(next, most, round.interrupt) {
                self.refused_entries = if (round.interrupt)() { 0 } else { most };
                break;
            }
        }
        if self.subject.order() > before {
            self.open.iter_mut().for_each(|cell| cell.advice = None);
            self.work_per_cell *= 4;
        }
    }
}

/// A rough cell sharpened, or a sharp one's parts. Those far narrower than `least` stay rough.
fn refined(subject: &Subject, mut cell: Cell, least: f64, work: &mut usize) -> Vec<Cell> {
    let Some(Advice {
        cut: Some(cut),
        class,
        ..
    }) = cell.advice
    else {
        cell.sharpen(subject, (FIRST_CLASS, least), work);
        return vec![cell];
    };
    let part = |side| {
        let mut sides = cell.sides.clone();
        sides[cut.axis] = side;
        let mut part = Cell::rough(subject, (sides, cell.tree.clone()), work);
        if part.enclosure.width() > least / 16.0 {
            part.sharpen(subject, (class, least), work);
        }
        part
    };
    cell.sides[cut.axis].parts(cut.edges).map(part).collect()
}
