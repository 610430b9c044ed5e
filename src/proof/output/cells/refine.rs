//! Makes the cells sharper: by cuts, by a higher order, or by starting again with finer windows and tables.

use std::sync::Arc;

use rayon::prelude::*;

use super::Cells;
use super::cell::{Cell, Tables};
use super::piece::Piece;
use crate::numeric::Mag;
use crate::proof::conditioning::expander::Expander;
use crate::proof::conditioning::rule::Layout;
use crate::proof::output::{Quantity, Reach};
use crate::proof::{Halt, Interrupt};
use crate::strategy::output::{Aim, Shortfall, Wishes, cuts, finer};

/// An allowance for what cutting one cell adds.
const CUT_BYTES: usize = 48 << 10;
/// About what each bin of the tables takes while they are made.
const TABLE_BYTES: usize = 1000;

impl Cells {
    /// One round. Where the windows or the tables hold the width up, it starts again with finer ones.
    pub fn refine(
        &mut self,
        aims: &[Aim],
        (quantity, reach): (&Quantity, &Reach),
        (spare_memory, interrupt): (usize, Interrupt),
    ) -> Option<Halt> {
        let shortfall = match self.cut(aims, reach, (spare_memory, interrupt)) {
            Ok(shortfall) => shortfall?,
            Err(halt) => return Some(halt),
        };
        let precision = finer(self.precision, shortfall)
            .filter(|_| self.variant.has_tables || shortfall == Shortfall::Windows);
        if precision.is_some_and(|own| {
            self.variant.has_tables && own.bins * TABLE_BYTES > spare_memory + self.bytes()
        }) {
            return Some(Halt::MemoryLimit);
        }
        match precision
            .and_then(|precision| Self::new(quantity, (precision, self.variant), interrupt))
        {
            Some(next) => {
                *self = Self {
                    work: self.work + next.work,
                    boxes: self.boxes,
                    ..next
                };
                None
            }
            None => (!interrupt()).then_some(Halt::Stalled),
        }
    }

    /// Cuts or expands the cells that leave the most doubt about these aims.
    fn cut(
        &mut self,
        aims: &[Aim],
        reach: &Reach,
        (spare_memory, interrupt): (usize, Interrupt),
    ) -> Result<Option<Shortfall>, Halt> {
        self.raise_order(spare_memory, interrupt);
        let Some(tables) = &self.tables else {
            return if interrupt() {
                Ok(None)
            } else {
                Err(Halt::Stalled)
            };
        };
        let sketches = Vec::from_iter(self.cells.iter().map(Cell::sketch));
        let beyond = |clamp, mass: f64| reach.under_clamp(Mag::of(mass), clamp).map(Mag::get);
        let mut wishes = Wishes::new(aims, &sketches, self.escape.get(), beyond);
        let affordable = Some(spare_memory / CUT_BYTES)
            .filter(|&count| count > 0)
            .ok_or(Halt::MemoryLimit)?;
        let most = cuts::paid_for(self.work, self.work_per_cell).min(affordable);
        let chosen = match wishes.choose(&sketches, |index| self.cells[index].advice, most) {
            Ok(chosen) if chosen.is_empty() => return Err(Halt::Stalled),
            Ok(chosen) => chosen,
            Err(shortfall) => return Ok(Some(shortfall)),
        };
        let subject = (&self.subject, tables);
        // From the last, so that the other places stay as they are.
        let chosen = Vec::from_iter(
            chosen
                .into_iter()
                .rev()
                .map(|(index, cut)| (self.cells.swap_remove(index), cut)),
        );
        let refine = |(mut cell, cut): (Cell, Option<usize>)| {
            let mut work = 0;
            let Some(axis) = cut.filter(|_| !interrupt()) else {
                if !interrupt() {
                    cell.expand(subject, &wishes, &mut work);
                }
                return (vec![cell], work);
            };
            let part = |piece: &Arc<Piece>| {
                let mut pieces = cell.pieces.clone();
                pieces[axis] = Arc::clone(piece);
                let mut part = Cell::rough(subject.0, pieces, cell.range, &mut work);
                if wishes.is_worth_expanding(&part.sketch()) {
                    part.expand(subject, &wishes, &mut work);
                }
                part
            };
            (cell.pieces[axis].parts().iter().map(part).collect(), work)
        };
        let (count, mut work) = (chosen.len() as u64, 0);
        let found: Vec<_> = chosen.into_par_iter().map(refine).collect();
        for (cells, own) in found {
            (work, self.boxes) = (work + own as u64, self.boxes + cells.len() as u64);
            self.cells.extend(cells);
        }
        self.work_per_cell = (work / count).max(1);
        self.work += work
            + self.ledger.take_work()
            + (100 + 60 * aims.len() as u64) * self.cells.len() as u64;
        Ok(None)
    }

    /// Takes the highest order that the work so far pays for. Cells are expanded again when their turn comes.
    fn raise_order(&mut self, spare_memory: usize, interrupt: Interrupt) {
        let before = self.tables.as_ref().map_or(1, |own| own.expander.order);
        let advice = self
            .cells
            .iter()
            .filter_map(|cell| Some((cell.mass.hi, cell.advice?)));
        let room = spare_memory / Expander::BYTES_PER_ENTRY / 4;
        let Some((orders, most)) =
            cuts::higher_orders(before, (self.work, self.refused_entries, room), advice)
        else {
            return;
        };
        let (axes, root) = (self.cells[0].pieces.len(), self.subject.program.outputs[0]);
        for order in orders {
            let most = if self.tables.is_none() { room } else { most };
            let Some(expander) = Expander::new(
                (&self.subject.program, &[root]),
                (axes, order),
                most,
                interrupt,
            ) else {
                self.refused_entries = if interrupt() { 0 } else { most };
                self.work += 15 * most as u64;
                break;
            };
            let support = expander.support(root);
            let layouts = [Layout::whole(support, axes), Layout::new(support, axes)];
            self.work += (15 * expander.size + 600 * layouts[0].len()) as u64;
            self.tables = Some(Tables { expander, layouts });
        }
        if self
            .tables
            .as_ref()
            .is_some_and(|own| own.expander.order > before)
        {
            self.cells.iter_mut().for_each(|cell| cell.advice = None);
            self.work_per_cell *= 4;
        }
    }
}
