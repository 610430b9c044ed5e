//! A model solved for its pivot, and ready to be enclosed over cells of its other variables.

use std::sync::Arc;

use super::expander::Expander;
use super::implicit::Implicit;
use super::model::Model;
use super::program::Program;
use super::rule::{Layout, Pivot};
use super::side::{Ledger, Side};
use super::source::Source;
use super::table::Table;
use crate::numeric::Mag;
use crate::numeric::expansion::MAX_AXES;
use crate::proof::Interrupt;
use crate::tape::slopes::Function;

pub struct Subject {
    /// Its outputs are the threshold, the value and the guards. Its last input is the pivot.
    pub program: Program,
    pub holds_below: bool,
    /// If the threshold has no formula, the value stands in for it, and this is for its slopes.
    implicit: Option<Function>,
    /// The pivot, and its mirror image.
    pub pivots: [Pivot; 2],
    /// The window of each axis.
    pub windows: Vec<Arc<Side>>,
    pub order: Option<Order>,
    /// Bounds how far the sum over the cells may be from the probability.
    pub escape: Mag,
    pub ledger: Arc<Ledger>,
}

/// The tables for expansions of one order.
pub struct Order {
    pub expander: Expander,
    pub layout: Layout,
}

impl Subject {
    /// The pivot must have a table.
    pub fn new(mut model: Model, pivot: usize) -> Option<Self> {
        let Source::Table(table) = model.variables[pivot].source.clone() else {
            return None;
        };
        let threshold = (model.form).threshold(model.value, model.form.variable(pivot));
        let mut inputs = model.live();
        inputs.remove(inputs.iter().position(|&variable| variable == pivot)?);
        (inputs.len() <= MAX_AXES).then_some(())?;
        let ledger = Arc::<Ledger>::default();
        let window = |&variable: &usize| Side::whole(&model.variables[variable].source, &ledger);
        let windows = inputs.iter().map(window).collect();
        inputs.push(pivot);
        let roots = match &threshold {
            Some(threshold) => [&[threshold.at, model.value], &threshold.guards[..]].concat(),
            None => vec![model.value; 2],
        };
        let program = Program::compile(&model.form, &roots, &inputs)?;
        ledger.charge(model.bytes() + 32 * program.size(), 300 * program.size());
        let is_falling = || {
            let median = |&variable: &usize| model.variables[variable].source.middle(0.5).mid();
            let medians: Vec<f64> = inputs.iter().map(median).collect();
            program.estimate(&medians, program.outputs[0]).1[inputs.len() - 1] < 0.0
        };
        Some(Self {
            implicit: threshold
                .is_none()
                .then(|| model.form.function(model.value, &inputs)),
            holds_below: threshold.map_or_else(is_falling, |found| found.holds_below),
            program,
            pivots: [Arc::clone(&table), Arc::new(table.mirrored())]
                .map(|each| Pivot::new(each, &ledger)),
            windows,
            order: None,
            escape: model.escape,
            ledger,
        })
    }

    pub fn table(&self) -> &Table {
        &self.pivots[0].table
    }

    pub fn implicit(&self) -> Option<Implicit<'_>> {
        self.implicit.as_ref().map(|slopes| Implicit {
            slopes,
            program: &self.program,
            window: self.table().window(),
            is_falling: self.holds_below,
        })
    }

    /// That of its expansions, or 1 before it has any.
    pub fn order(&self) -> usize {
        self.order.as_ref().map_or(1, |own| own.expander.order)
    }

    /// Moves to expansions of this order, unless their tables would have more than `most` entries.
    pub fn try_order(&mut self, order: usize, most: usize, interrupt: Interrupt) -> bool {
        let expander = Expander::new(&self.program, (self.windows.len(), order), most, interrupt);
        self.ledger
            .charge(0, 15 * expander.as_ref().map_or(most, |each| each.size));
        let Some(expander) = expander else {
            return false;
        };
        let layout = Layout::new(expander.support(), self.windows.len());
        self.ledger.charge(0, 300 * layout.len());
        self.order = Some(Order { expander, layout });
        true
    }

    pub fn bytes(&self) -> usize {
        let tables = |order: &Order| Expander::BYTES_PER_ENTRY * order.expander.size;
        self.ledger.bytes() + self.order.as_ref().map_or(0, tables)
    }
}
