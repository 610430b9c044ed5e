//! The two masses that a point divides a law into.

use crate::numeric::Interval;
use crate::numeric::special::LogTail;

/// The masses below and above a point. Each has its own digits, so a far tail on either side
/// keeps its relative accuracy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tails {
    pub below: Interval,
    pub above: Interval,
}

/// The nearest values in `[0, 1]`.
#[inline]
fn clamped(mass: Interval) -> Interval {
    mass.max(Interval::ZERO).min(Interval::ONE)
}

impl Tails {
    /// At or before the start of the support.
    pub const START: Self = Self {
        below: Interval::ZERO,
        above: Interval::ONE,
    };
    /// At or after its end.
    pub const END: Self = Self {
        below: Interval::ONE,
        above: Interval::ZERO,
    };

    #[inline]
    pub(super) fn new(below: Interval, above: Interval) -> Self {
        Self {
            below: clamped(below),
            above: clamped(above),
        }
    }

    /// Uses that the two add up to 1.
    pub fn reconciled(below: Interval, above: Interval) -> Self {
        Self::new(
            below.meet(Interval::ONE - above),
            above.meet(Interval::ONE - below),
        )
    }

    /// Of a law that is symmetric about zero, from the smaller tail at `x`.
    #[inline]
    pub(super) fn symmetric(x: f64, near: Interval) -> Self {
        let far = Interval::ONE.tight_sub(near);
        if x < 0.0 {
            Self::new(near, far)
        } else {
            Self::new(far, near)
        }
    }

    /// The tails of the law's mirror image.
    pub(super) fn mirrored(self) -> Self {
        Self {
            below: self.above,
            above: self.below,
        }
    }

    /// Encloses everything between two pairs of tails.
    pub fn hull(self, other: Self) -> Self {
        Self {
            below: self.below.hull(other.below),
            above: self.above.hull(other.above),
        }
    }

    /// The mass from this point up to another; zero if that one is lower.
    #[inline]
    pub fn mass_to(self, upper: Self) -> Interval {
        clamped(if upper.below.hi <= self.above.hi {
            upper.below.tight_sub(self.below)
        } else {
            self.above.tight_sub(upper.above)
        })
    }
}

impl From<LogTail> for Tails {
    fn from(tail: LogTail) -> Self {
        let (LogTail::Below(log) | LogTail::Above(log)) = tail;
        let tails = Self::new(log.exp_enclosure(), -log.enclosure().exp_m1());
        match tail {
            LogTail::Below(_) => tails,
            LogTail::Above(_) => tails.mirrored(),
        }
    }
}
