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
mod refine;
mod series;
mod slices;
mod terms;
#[cfg(test)]
mod tests;
mod truncation;

use std::sync::Arc;

use self::cell::{Cell, Subject, Tables};
use self::piece::Piece;
use super::{Quantity, Reach};
use crate::numeric::expansion::MAX_AXES;
use crate::numeric::{Defined, Interval, Mag};
use crate::proof::Interrupt;
use crate::proof::conditioning::expander::Expander;
use crate::proof::conditioning::side::Ledger;
use crate::proof::conditioning::{Model, Precision, Program, Source};
use crate::strategy::output::{Aim, Wishes};

/// How the number is written before it is expanded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variant {
    /// Whether modules have tables.
    pub has_tables: bool,
    /// The logarithm of a product is a sum, which needs no cuts.
    pub is_logarithm: bool,
}

impl Variant {
    pub const PLAIN: Self = Self {
        has_tables: false,
        is_logarithm: false,
    };
}

pub struct Cells {
    subject: Subject,
    tables: Option<Tables>,
    /// The size at which the next order last failed to fit.
    refused_entries: usize,
    cells: Vec<Cell>,
    escape: Mag,
    ledger: Arc<Ledger>,
    precision: Precision,
    variant: Variant,
    pub work: u64,
    pub boxes: u64,
    work_per_cell: u64,
}

impl Cells {
    /// `None` if the number has no normal form or too many variables, or the variant makes no difference.
    pub fn new(
        quantity: &Quantity,
        (precision, variant): (Precision, Variant),
        interrupt: Interrupt,
    ) -> Option<Self> {
        let values = (&quantity.graph, &[quantity.value][..]);
        let mut model = Model::of_values(values, &quantity.variables.laws, precision, interrupt)?;
        if variant.is_logarithm {
            // Factors that merge now would be parted by the logarithm.
            model.merge_modules(false, interrupt)?;
            model.take_logarithm()?;
        }
        model.merge_modules(variant.has_tables, interrupt)?;
        let (live, ledger) = (model.live(), Arc::default());
        (live.len() <= MAX_AXES).then_some(())?;
        let subject = Subject {
            program: Program::compile(model.form(), &[model.value()], &live)?,
            is_logarithm: variant.is_logarithm,
        };
        let sources = || live.iter().map(|&index| &model.variables()[index].source);
        (sources().any(|source| matches!(source, Source::Table(_))) == variant.has_tables)
            .then_some(())?;
        let pieces = sources().map(|source| Piece::whole(source, &ledger));
        let whole = Cell::rough(
            &subject,
            pieces.collect::<Option<_>>()?,
            Interval::ENTIRE,
            &mut 0,
        );
        Some(Self {
            variant,
            subject,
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
    /// that lies within the clamp, and `defined` encloses the chance of a value.
    pub fn clamped(
        &self,
        (clamp, centre): (Interval, f64),
        (reach, defined): (&Reach, Interval),
    ) -> [Interval; 2] {
        assert!(clamp.contains(centre));
        let (mut total, mut left_out) = ([Interval::ZERO; 2], self.escape);
        let (mut at_edge, mut inside) = (Vec::new(), Interval::ZERO);
        // The escape lies in the light cells, or else where the heavy ones reach furthest.
        let (mut in_light, mut furthest) = ([Mag::ZERO; 2], Mag::ZERO);
        for cell in self
            .cells
            .iter()
            .filter(|cell| cell.defined != Defined::Nowhere)
        {
            let size = (cell.range.clamped(clamp) - Interval::point(centre)).mag();
            if !size.is_finite() {
                left_out += cell.mass.mag();
                continue;
            }
            if cell.defined == Defined::Partly {
                at_edge.push(cell);
            } else {
                let own = cell.clamped(clamp, centre);
                (total, inside) = ([total[0] + own[0], total[1] + own[1]], inside + cell.mass);
            }
            match cell.mass.hi < self.escape.get() {
                true => in_light = [0, 1].map(|k| in_light[k] + cell.mass.mag() * size.pow(k + 1)),
                false => furthest = furthest.max(size),
            }
        }
        let edge = edge_integrals(
            &at_edge,
            (clamp, centre),
            defined - inside + left_out.ball(),
        );
        let outside = reach.under_clamp(left_out, (clamp, centre));
        [0, 1].map(|k| {
            total[k]
                + edge[k]
                + (outside[k] + in_light[k] + self.escape * furthest.pow(k + 1)).ball()
        })
    }

    /// Encloses the probability of a value below each of so many knots, which are exact multiples of a step. A tie may
    /// count on either side.
    pub fn staircase(&self, (first, step): (f64, f64), count: usize) -> Vec<Interval> {
        let (mut within, mut passed) = (vec![[0.0; 2]; count], vec![Interval::ZERO; count + 1]);
        for cell in &self.cells {
            passed[cell.add_staircase((first, step), &mut within)] += cell.defined_mass();
        }
        let (mut before, rounding) = (
            Interval::ZERO,
            Interval::ONE + Mag::roundings(self.cells.len() + 2).ball(),
        );
        let total = |([least, most], passed): ([f64; 2], Interval)| {
            before += passed;
            self.widened(before + Interval::new(least, most) * rounding)
        };
        within.into_iter().zip(passed).map(total).collect()
    }

    /// The sum of the widths of the cells' parts within a range.
    pub fn overlap(&self, range: Interval) -> f64 {
        self.cells
            .iter()
            .map(|cell| cell.range.clamped(range).width())
            .sum()
    }

    /// Whether it seems sharp enough for an aim that is not of moments.
    pub fn meets(&self, aim: Aim) -> bool {
        let sketches = Vec::from_iter(self.cells.iter().map(Cell::sketch));
        Wishes::new(&[aim], &sketches, 0.0, |_, _| [0.0; 2]).are_met()
    }
}

/// Of cells on which the number may have no value, given the mass on which it has one in all of them together. At the
/// edge of a root's domain their values are all nearly the same, so it hardly matters how that mass is shared out.
fn edge_integrals(
    cells: &[&Cell],
    (clamp, centre): (Interval, f64),
    mass: Interval,
) -> [Interval; 2] {
    [1, 2].map(|order| {
        let values =
            |cell: &Cell| (cell.range.clamped(clamp) - Interval::point(centre)).powi(order);
        let about = |level: f64| {
            let rest = cells
                .iter()
                .map(|cell| (values(cell) - Interval::point(level)) * cell.defined_mass());
            rest.fold(mass * level, |sum, own| sum + own)
        };
        let total = |of: &dyn Fn(&Cell) -> f64| {
            cells
                .iter()
                .map(|cell| cell.mass.hi * of(cell))
                .sum::<f64>()
        };
        let usual = Some(total(&|cell| values(cell).mid()) / total(&|_| 1.0))
            .filter(|level| level.is_finite());
        about(0.0).meet(about(usual.unwrap_or(0.0)))
    })
}
