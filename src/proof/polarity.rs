//! Whether a formula is taken as it is, or negated.

use std::ops::{Mul, Not};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    Positive,
    Negative,
}

impl Not for Polarity {
    type Output = Self;

    fn not(self) -> Self {
        self * Self::Negative
    }
}

/// That of a part of a part.
impl Mul for Polarity {
    type Output = Self;

    fn mul(self, inner: Self) -> Self {
        if self == inner {
            Self::Positive
        } else {
            Self::Negative
        }
    }
}
