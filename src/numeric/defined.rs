//! Where an operation has a value.

use super::Interval;

/// Over a set of arguments. The worse of two is their maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Defined {
    Everywhere,
    /// Not known to be either of the others.
    Partly,
    Nowhere,
}

impl Defined {
    #[inline(always)]
    pub(super) fn given(everywhere: bool, nowhere: bool) -> Self {
        match (everywhere, nowhere) {
            (true, _) => Self::Everywhere,
            (_, true) => Self::Nowhere,
            _ => Self::Partly,
        }
    }

    #[inline(always)]
    pub(super) fn unless_zero(x: Interval) -> Self {
        Self::given(!x.contains(0.0), x == Interval::ZERO)
    }
}
