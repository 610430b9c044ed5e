//! A model that is ready to be enclosed over cells of its axes.
//!
//! Given the axes, its formula holds with the chance `g·F(h)`. The lead is the part whose pivot is integrated
//! exactly: `h` is its threshold. The weight `g` is the chance of the other parts. Either may be missing.

use std::sync::Arc;

use super::atom::{Atom, Pivoting};
use super::expander::Expander;
use super::hazards::Hazards;
use super::implicit::Implicit;
use super::inner::InnerTables;
use super::program::Program;
use super::rule::{Layout, Pivot};
use super::shared::Tree;
use super::side::{Ledger, Side};
use super::table::Table;
use super::weight::{Group, Weight};
use crate::numeric::expansion::{Dense, Monomial, Projection, Support};
use crate::numeric::{Interval, Mag};
use crate::proof::Interrupt;

pub struct Subject {
    /// Its inputs are the axes, the lead's pivot, the private pivots, and then the inner variables.
    pub program: Program,
    pub atoms: Vec<Atom>,
    pub lead: Option<Lead>,
    pub weight: Option<Weight>,
    /// The window of each axis, and of each other input.
    pub windows: Vec<Arc<Side>>,
    pub pivot_windows: Vec<Interval>,
    /// The most inner variables of any group.
    pub inner_axes: usize,
    /// By step, whether it reads the lead's pivot.
    pub reads_pivot: Vec<bool>,
    pub order: Option<Order>,
    /// Bounds how far the sum over the cells may be from the probability.
    pub escape: Mag,
    pub ledger: Arc<Ledger>,
}

pub struct Lead {
    /// The pivot, and its mirror image.
    pub pivots: [Pivot; 2],
    pub holds_below: bool,
    pub threshold: Threshold,
}

pub enum Threshold {
    /// Of a formula that holds where the pivot is below it.
    Shared(Arc<Tree>),
    Hazards(Hazards),
}

/// The tables for expansions of one order.
pub struct Order {
    pub expander: Expander,
    /// For a lead of several comparisons, and for the weight.
    pub lead: Option<Dense>,
    pub weight: Option<Dense>,
    pub inner: Option<InnerTables>,
    /// By comparison, the places of its threshold's monomials in one of those.
    pub places: Vec<Vec<u32>>,
    /// If there is a lead: the support of its threshold, and the layouts of that and of any weight.
    pub layouts: Option<(Support, Layout, Option<Layout>)>,
}

impl Lead {
    pub fn table(&self) -> &Table {
        &self.pivots[0].table
    }

    pub fn slack(&self) -> Mag {
        match &self.threshold {
            Threshold::Shared(_) => Mag::ZERO,
            Threshold::Hazards(hazards) => hazards.slack,
        }
    }

    fn atoms(&self) -> Vec<usize> {
        match &self.threshold {
            Threshold::Shared(tree) => tree
                .literals()
                .into_iter()
                .map(|literal| literal.0)
                .collect(),
            Threshold::Hazards(hazards) => hazards.parts.iter().map(|part| part.0).collect(),
        }
    }
}

impl Order {
    fn size(&self) -> usize {
        self.expander.size
            + self
                .lead
                .iter()
                .chain(&self.weight)
                .chain(self.inner.iter().map(|inner| &inner.dense))
                .map(Dense::len)
                .sum::<usize>()
    }
}

impl Subject {
    pub fn implicit(&self, atom: usize) -> Option<Implicit<'_>> {
        let Atom {
            value,
            pivot:
                Pivoting::Implicit {
                    moving,
                    holds_below,
                },
            ..
        } = &self.atoms[atom]
        else {
            return None;
        };
        Some(Implicit {
            moving,
            program: &self.program,
            value: *value,

            window: self.pivot_windows[0],
            is_falling: *holds_below,
        })
    }

    /// That of its expansions, or 1 before it has any.
    pub fn order(&self) -> usize {
        self.order.as_ref().map_or(1, |own| own.expander.order)
    }

    /// Moves to expansions of this order, unless their tables would have more than `most` entries.
    pub fn try_order(&mut self, order: usize, most: usize, interrupt: Interrupt) -> bool {
        let found = self.tables(order, most, interrupt);
        self.ledger
            .charge(0, 15 * found.as_ref().map_or(most, Order::size));
        let is_found = found.is_some();
        self.order = found.or(self.order.take());
        is_found
    }

    fn tables(&self, order: usize, most: usize, interrupt: Interrupt) -> Option<Order> {
        let (roots, axes) = (
            Vec::from_iter(self.atoms.iter().filter_map(Atom::expanded)),
            self.windows.len(),
        );
        let expander = Expander::new((&self.program, &roots), (axes, order), most, interrupt)?;
        let support = |atom: usize| {
            self.atoms[atom]
                .expanded()
                .map(|step| expander.support(step))
        };
        let mut places = vec![Vec::new(); self.atoms.len()];
        let mut dense = |atoms: &[usize], nodes: usize, always: usize| {
            let read = Support::new(
                atoms
                    .iter()
                    .filter_map(|&atom| support(atom))
                    .flat_map(|own| own.monomials().iter().copied().take(1 + axes))
                    .chain((0..always).map(|axis| Monomial::ONE.times_axis(axis))),
            );
            let dense = Dense::new(read.axes(), order, most)?;
            (dense.len() + nodes * dense.support.monomials().len() / 2 <= most).then_some(())?;
            for &atom in atoms {
                places[atom] = support(atom).map_or(Vec::new(), |own| dense.support.places(own));
            }
            Some(dense)
        };
        let of_lead = self.lead.as_ref().map(Lead::atoms).unwrap_or_default();
        let is_lone = self.lead.as_ref().is_none_or(|lead| matches!(&lead.threshold, Threshold::Shared(tree) if matches!(**tree, Tree::Literal(..))));
        let lead = if is_lone {
            None
        } else {
            Some(dense(&of_lead, of_lead.len(), 0)?)
        };
        let (mut weight, mut inner) = (None, None);
        if let Some(own) = &self.weight {
            let atoms = |has_inner: bool| {
                let open = own.groups.iter().filter_map(|group| match group {
                    Group::Open(open) if open.inner.variables.is_empty() != has_inner => {
                        Some(&open.atoms)
                    }
                    _ => None,
                });
                Vec::from_iter(open.flatten().copied())
            };
            let always = if self.inner_axes > 0 { axes } else { 0 };
            let outer = dense(&atoms(false), own.diagram.work() / 50, always)?;
            if self.inner_axes > 0 {
                let dense = dense(&atoms(true), 0, axes + self.inner_axes)?;
                inner = Some(InnerTables {
                    projection: Projection::new(&dense.support, &outer.support, axes),
                    dense,
                });
            }
            weight = Some(outer);
        }
        let whole = lead
            .as_ref()
            .map(|dense| &dense.support)
            .or_else(|| support(*of_lead.first()?));
        let layouts = whole.map(|whole| {
            let of_weight = weight
                .as_ref()
                .map(|dense| Layout::whole(&dense.support, axes));
            let layout = Layout::new(whole, axes);
            self.ledger.charge(
                0,
                300 * (layout.len() + of_weight.as_ref().map_or(0, Layout::len)),
            );
            (whole.clone(), layout, of_weight)
        });
        Some(Order {
            expander,
            lead,
            weight,
            inner,
            places,
            layouts,
        })
    }

    pub fn bytes(&self) -> usize {
        self.ledger.bytes()
            + self
                .order
                .as_ref()
                .map_or(0, |order| Expander::BYTES_PER_ENTRY * order.size())
    }
}
