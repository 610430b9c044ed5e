//! One comparison of a subject, and what stands for it on a cell.

use crate::numeric::Interval;

/// Its numbers are steps of the subject's program.
pub struct Atom {
    pub value: usize,
    pub strict: bool,
    pub pivot: Pivoting,
}

pub enum Pivoting {
    /// It has no pivot.
    None,
    /// Where `at` and every one of `defined` have a value, and every guard is positive, it holds if its pivot
    /// is on one side of `at` and fails on the other.
    Solved {
        at: usize,
        defined: Vec<usize>,
        guards: Vec<usize>,
        holds_below: bool,
    },
    /// Its threshold has no formula. With the steps under its value that read the pivot.
    Implicit {
        moving: Vec<usize>,
        holds_below: bool,
    },
}

#[derive(Clone, Copy)]
pub enum Standing {
    /// It is the same for every value of its pivot.
    Decided(bool),
    /// With the range of its threshold.
    Solved(Interval),
    /// With a step whose range keeps it from being either.
    Open(usize),
}

impl Atom {
    /// The step to expand, if there is one.
    pub fn expanded(&self) -> Option<usize> {
        match self.pivot {
            Pivoting::None => None,
            Pivoting::Solved { at, .. } => Some(at),
            Pivoting::Implicit { .. } => Some(self.value),
        }
    }

    /// Whether it holds with its pivot below its threshold.
    pub fn holds_below(&self) -> Option<bool> {
        match self.pivot {
            Pivoting::None => None,
            Pivoting::Solved { holds_below, .. } | Pivoting::Implicit { holds_below, .. } => {
                Some(holds_below)
            }
        }
    }
}
