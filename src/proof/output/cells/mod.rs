//! A number's whole law from one set of cells, each with one Taylor model.
//!
//! The cells cover the windows of a [`Model`], whose modules may have been merged. That model's law and the true
//! one have a part in common, which lacks no more than the escape of either. So a probability is off by at most the
//! escape. A moment is off by what that much mass can hold under each law: [`Reach`] bounds it under the true one,
//! and the cells' ranges under the model's.
//!
//! Which cells are chosen, and the order of every sum, do not depend on the number of threads.

mod cell;
mod piece;
mod polynomial;
mod series;
mod slices;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rayon::prelude::*;

use self::cell::{Cell, Tables};
use self::piece::Piece;
use super::{Quantity, Reach};
use crate::numeric::expansion::MAX_AXES;
use crate::numeric::{Defined, Interval, Mag};
use crate::proof::conditioning::expander::Expander;
use crate::proof::conditioning::rule::Layout;
use crate::proof::conditioning::side::Ledger;
use crate::proof::conditioning::{Model, Precision, Program, Source};
use crate::proof::{Halt, Interrupt};
use crate::strategy::output::{Aim, Shortfall, Wishes, cuts, finer};

/// An allowance for what cutting one cell adds.
const CUT_BYTES: usize = 48 << 10;
/// About what each bin of the tables takes while they are made.
const TABLE_BYTES: usize = 1000;

pub struct Cells {
    program: Program,
    tables: Option<Tables>,
    /// The size at which the next order last failed to fit.
    refused_entries: usize,
    cells: Vec<Cell>,
    escape: Mag,
    ledger: Arc<Ledger>,
    precision: Precision,
    /// Whether any module has a table.
    pub has_tables: bool,
    pub work: u64,
    pub boxes: u64,
    work_per_cell: u64,
}

impl Cells {
    /// `None` if the number has no normal form, or too many variables.
    pub fn new(
        quantity: &Quantity,
        (precision, may_tabulate): (Precision, bool),
        interrupt: Interrupt,
    ) -> Option<Self> {
        let values = (&quantity.graph, &[quantity.value][..]);
        let mut model = Model::of_values(values, &quantity.variables.laws, precision, interrupt)?;
        model.merge_modules(may_tabulate, interrupt)?;
        let (live, ledger) = (model.live(), Arc::default());
        (live.len() <= MAX_AXES).then_some(())?;
        let program = Program::compile(model.form(), &[model.value()], &live)?;
        let sources = || live.iter().map(|&index| &model.variables()[index].source);
        let pieces = sources().map(|source| Piece::whole(source, &ledger));
        let whole = Cell::rough(
            &program,
            pieces.collect::<Option<_>>()?,
            Interval::ENTIRE,
            &mut 0,
        );
        Some(Self {
            has_tables: sources().any(|source| matches!(source, Source::Table(_))),
            program,
            tables: None,
            refused_entries: 0,
            cells: vec![whole],
            escape: model.escape(),
            ledger,
            precision,
            work: 20_000 + model.take_work(),
            boxes: 0,
            work_per_cell: 1,
        })
    }

    pub fn bytes(&self) -> usize {
        let tables = self
            .tables
            .as_ref()
            .map_or(0, |own| own.expander.size * Expander::BYTES_PER_ENTRY);
        tables
            + self.ledger.bytes()
            + self
                .cells
                .iter()
                .map(|cell| cell.bytes() + size_of::<Cell>())
                .sum::<usize>()
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    fn widened(&self, mass: Interval) -> Interval {
        (mass + self.escape.ball()).clamped(Interval::UNIT)
    }

    /// Encloses the probability that the number has no value.
    pub fn undefined(&self) -> Interval {
        self.widened(
            self.cells
                .iter()
                .fold(Interval::ZERO, |sum, cell| sum + cell.undefined_mass()),
        )
    }

    /// From the least to the greatest of the cells' ends that are finite.
    pub fn span(&self) -> Option<Interval> {
        let ends = self
            .cells
            .iter()
            .flat_map(|cell| cell.range.ends())
            .filter(|end| end.is_finite());
        ends.map(Interval::point).reduce(Interval::hull)
    }

    /// For thresholds within a range, encloses the probabilities of a value below and above each. A tie may count
    /// on either side.
    pub fn masses_within(&self, range: Interval) -> impl Fn(Interval) -> [Interval; 2] {
        let add = |[a, b]: [Interval; 2], [c, d]: [Interval; 2]| [a + c, b + d];
        let (mut far, mut near) = ([Interval::ZERO; 2], Vec::new());
        for cell in &self.cells {
            match cell.range.hi < range.lo || cell.range.lo > range.hi {
                true => far = add(far, cell.masses(range)),
                false => near.push(cell),
            }
        }
        move |threshold| {
            assert_eq!(range.hull(threshold), range);
            let total = near
                .iter()
                .map(|cell| cell.masses(threshold))
                .fold(far, add);
            total.map(|mass| self.widened(mass))
        }
    }

    /// Encloses the integrals of `Z` and `Z²` where the number has a value. `Z` is that, clamped, less a centre
    /// that lies within the clamp.
    pub fn clamped(&self, (clamp, centre): (Interval, f64), reach: &Reach) -> [Interval; 2] {
        let (mut total, mut left_out) = ([Interval::ZERO; 2], self.escape);
        for cell in self
            .cells
            .iter()
            .filter(|cell| cell.defined != Defined::Nowhere)
        {
            if cell.range.clamped(clamp).is_bounded() {
                let own = cell.clamped(clamp, centre);
                total = [total[0] + own[0], total[1] + own[1]];
            } else {
                left_out += cell.mass.mag();
            }
        }
        let errors = self.beyond((clamp, centre), left_out, reach);
        [
            total[0] + errors[0].ball(),
            (total[1] + errors[1].ball()).max(Interval::ZERO),
        ]
    }

    /// What so much mass outside the cells, and the escape within them, can add to those integrals.
    fn beyond(&self, (clamp, centre): (Interval, f64), mass: Mag, reach: &Reach) -> [Mag; 2] {
        assert!(clamp.contains(centre));
        let ranges = self.cells.iter().map(|cell| cell.range.clamped(clamp));
        let within = ranges
            .filter(|range| range.is_bounded())
            .fold(Interval::point(centre), Interval::hull);
        let [within, most] = [within, clamp].map(|range| (range - Interval::point(centre)).mag());
        [1, 2].map(|order| {
            reach
                .over(mass, (centre, order))
                .min(mass * most.pow(order))
                + self.escape * within.pow(order)
        })
    }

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
            .filter(|_| self.has_tables || shortfall == Shortfall::Windows);
        if precision.is_some_and(|own| {
            self.has_tables && own.bins * TABLE_BYTES > spare_memory + self.bytes()
        }) {
            return Some(Halt::MemoryLimit);
        }
        match precision
            .and_then(|precision| Self::new(quantity, (precision, self.has_tables), interrupt))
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
        let beyond = |clamp, mass: f64| self.beyond(clamp, Mag::of(mass), reach).map(Mag::get);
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
        let subject = (&self.program, tables);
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
        let (axes, root) = (self.cells[0].pieces.len(), self.program.outputs[0]);
        for order in orders {
            let most = if self.tables.is_none() { room } else { most };
            let Some(expander) =
                Expander::new((&self.program, &[root]), (axes, order), most, interrupt)
            else {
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
