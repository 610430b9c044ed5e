//! Where a variable's law comes from: the problem, or a module's table.

use std::sync::Arc;

use super::counted::Counted;
use super::table::Table;
use crate::distribution::{Law, Stretch};
use crate::numeric::{Interval, Mag};

/// For a table, masses, densities and moments are those of its histogram.
#[derive(Clone)]
pub enum Source {
    /// A law and its window.
    Law(Law, Interval),
    Table(Arc<Table>),
    Counted(Arc<Counted>),
}

impl Source {
    pub fn window(&self) -> Interval {
        match self {
            Self::Law(_, window) => *window,
            Self::Table(table) => table.window(),
            Self::Counted(own) => own.window(),
        }
    }

    /// Bounds the mass outside its window.
    pub fn outside(&self) -> Mag {
        match self {
            Self::Law(law, window) => {
                (law.tails(window.lo).below + law.tails(window.hi).above).mag()
            }
            _ => Mag::ZERO,
        }
    }

    pub fn is_discrete(&self) -> bool {
        matches!(self, Self::Counted(_))
    }

    pub fn is_standard_normal(&self) -> bool {
        matches!(self, Self::Law(law, _) if law.is_standard_normal())
    }

    /// Estimates the side that leaves out this mass at each end.
    pub fn middle(&self, tail: f64) -> Interval {
        match self {
            Self::Law(law, _) => law.window(tail),
            Self::Counted(own) => own.middle(tail),
            Self::Table(table) => Interval::point(table.quantile(tail))
                .hull(Interval::point(table.quantile(1.0 - tail))),
        }
    }

    pub fn mass(&self, side: Interval) -> Interval {
        match self {
            Self::Law(law, _) => law.mass(side),
            Self::Table(table) => table.mass(side),
            Self::Counted(own) => own.mass(side),
        }
    }

    /// One for each side between rising edges.
    pub fn stretches(&self, edges: &[f64]) -> Vec<Stretch> {
        match self {
            Self::Law(law, _) => law.stretches(edges),
            Self::Counted(_) => unreachable!("it has no density"),
            Self::Table(table) => {
                let stretch = |side: &[f64]| table.stretch(Interval::new(side[0], side[1]));
                edges.windows(2).map(stretch).collect()
            }
        }
    }

    /// An upper bound on the density over a side.
    pub fn peak(&self, side: Interval) -> Mag {
        match self {
            Self::Law(law, _) => law.density_range(side).mag(),
            Self::Counted(_) => Mag::INFINITY,
            Self::Table(table) => table.stretch(side).density.mag(),
        }
    }

    /// Bounds the density's total variation over a closed side, but for jumps out of the window.
    pub fn density_variation(&self, side: Interval) -> Mag {
        match self {
            Self::Law(law, _) => Mag::of(law.density_variation(side)),
            Self::Table(table) => table.density_variation(side),
            Self::Counted(_) => Mag::INFINITY,
        }
    }

    pub fn moments(&self, side: Interval, moments: &mut [Interval]) {
        match self {
            Self::Law(law, _) => law.moments(side, moments),
            Self::Table(table) => table.moments(side, moments),
            Self::Counted(own) => own.moments(side, moments),
        }
    }

    /// How far the variable's distribution function may be from the one used here, over a side.
    pub fn error(&self, side: Interval) -> Mag {
        match self {
            Self::Law(..) | Self::Counted(_) => Mag::ZERO,
            Self::Table(table) => table
                .bins(side)
                .map(|bin| table.error(bin))
                .fold(Mag::ZERO, Mag::max),
        }
    }
}
