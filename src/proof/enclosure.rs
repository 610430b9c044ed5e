//! Proved bounds on where a formula holds and where it fails.

use std::ops::{Add, Not};

use crate::distribution::{Law, normal_score};
use crate::model::Reliability;
use crate::numeric::{Interval, Mag};

/// The mass of a region on which a formula holds, and on which it fails. Each is kept apart, so
/// that the smaller keeps its digits. Only `proof` can make one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Enclosure {
    pub(super) holds: Interval,
    pub(super) fails: Interval,
}

impl Enclosure {
    /// True of any formula over the whole space.
    pub const UNKNOWN: Self = Self {
        holds: Interval::UNIT,
        fails: Interval::UNIT,
    };
    /// Of a region with no mass.
    pub(super) const EMPTY: Self = Self {
        holds: Interval::ZERO,
        fails: Interval::ZERO,
    };

    pub fn probability(self) -> Interval {
        self.holds
    }

    pub fn violation(self) -> Interval {
        self.fails
    }

    /// Of the `and` of formulas that may depend on each other in any way: it fails at least as
    /// often as any of them, and at most as often as they all do in turn.
    pub fn of_all(parts: &[Self]) -> Self {
        if let [only] = parts {
            return *only;
        }
        let each = || parts.iter().map(|part| part.fails);
        let least = each().fold(Interval::ZERO, Interval::max);
        let most = each().fold(Interval::ZERO, Interval::tight_add);
        let holds = parts.iter().fold(1.0, |most, part| part.holds.hi.min(most));
        Self {
            holds: Interval::new(0.0, holds),
            fails: least.hull(most),
        }
        .reconciled()
    }

    /// Of a formula that this one implies.
    #[must_use]
    pub fn of_consequence(self) -> Self {
        Self {
            holds: self.holds.hull(Interval::ONE),
            fails: self.fails.hull(Interval::ZERO),
        }
    }

    /// Of any probability that is at least this one, and at most another.
    #[must_use]
    pub fn up_to(self, highest: Self) -> Self {
        let unbounded = !(!highest).of_consequence();
        self.of_consequence().meet(unbounded)
    }

    /// Of any probability that is at most this.
    pub fn at_most(ceiling: f64) -> Self {
        Self::from_share(Interval::new(0.0, ceiling.max(0.0)))
    }

    /// Of any probability whose complement is at least this.
    pub fn failing_at_least(floor: f64) -> Self {
        !Self::from_share(Interval::new(floor.min(1.0), 1.0))
    }

    /// Whether the probability certainly reaches what is demanded, or certainly does not.
    pub fn meets(self, level: Reliability) -> Option<bool> {
        let (least, most) = (level.least_probability, level.most_violation);
        if self.holds.lo >= least.hi || self.fails.hi <= most.lo {
            return Some(true);
        }
        (self.holds.hi < least.lo || self.fails.lo > most.hi).then_some(false)
    }

    /// Encloses `-Φ⁻¹(violation)`.
    pub fn reliability_index(self) -> Interval {
        let least = |holds: f64, fails: f64| {
            let guess = normal_score(holds, fails.max(1e-300)).min(37.0);
            let candidates = (0..40).map(|k| guess - 1e-15 * (1.0 + guess.abs()) * 2f64.powi(k));
            let is_below = |&index: &f64| {
                let tails = Law::normal().tails(index);
                tails.below.hi <= holds || tails.above.lo >= fails
            };
            candidates
                .take_while(|index| index.is_finite())
                .find(is_below)
                .unwrap_or(f64::NEG_INFINITY)
        };
        Interval::new(
            least(self.holds.lo, self.fails.hi),
            -least(self.fails.lo, self.holds.hi),
        )
    }

    /// The width of the side that has more digits.
    pub fn width(self) -> f64 {
        self.holds.width().min(self.fails.width())
    }

    /// The common part of two enclosures of the same masses.
    #[must_use]
    pub fn meet(self, other: Self) -> Self {
        Self {
            holds: self.holds.meet(other.holds),
            fails: self.fails.meet(other.fails),
        }
    }

    pub(super) fn certain(holds: bool) -> Self {
        let always = Self {
            holds: Interval::ONE,
            fails: Interval::ZERO,
        };
        if holds { always } else { !always }
    }

    /// Of the whole space, from the probability that the formula holds.
    pub(super) fn from_share(holds: Interval) -> Self {
        Self {
            holds: holds.meet(Interval::UNIT),
            fails: Interval::UNIT,
        }
        .reconciled()
    }

    /// Uses that the two masses add up to 1, as they do over the whole space.
    pub(super) fn reconciled(self) -> Self {
        let rest = |side| Interval::ONE.tight_sub(side);
        self.meet(Self::UNKNOWN).meet(Self {
            holds: rest(self.fails),
            fails: rest(self.holds),
        })
    }

    /// Of a formula over the whole space that differs from this one with at most this probability.
    #[must_use]
    pub fn widened(self, escape: Mag) -> Self {
        let escape = escape.ball();
        Self {
            holds: self.holds + escape,
            fails: self.fails + escape,
        }
        .reconciled()
    }

    /// An upper bound on the smaller of the two masses.
    pub(super) fn rarer(self) -> f64 {
        self.holds.hi.min(self.fails.hi)
    }

    pub(super) fn weighted(self, mass: Interval) -> Self {
        Self {
            holds: self.holds * mass,
            fails: self.fails * mass,
        }
    }

    /// Of the `and` of two independent formulas over the whole space.
    pub(super) fn and(self, other: Self) -> Self {
        // `a + b(1 - a)` rises with both, so its extremes are at matching ends.
        let either = |a: f64, b: f64| {
            let a = Interval::point(a);
            a.tight_add(Interval::point(b).tight_mul(Interval::ONE.tight_sub(a)))
        };
        let (a, b) = (self.fails, other.fails);
        let fails = Interval::new(either(a.lo, b.lo).lo, either(a.hi, b.hi).hi);
        Self {
            holds: self.holds.tight_mul(other.holds),
            fails,
        }
        .reconciled()
    }

    /// Adds in pairs, so that rounding grows with the logarithm of the count.
    pub(super) fn total<T>(items: &[T], of: impl Fn(&T) -> Self + Copy) -> Self {
        if items.len() <= 4 {
            return items.iter().map(of).reduce(Add::add).unwrap_or(Self::EMPTY);
        }
        let (left, right) = items.split_at(items.len() / 2);
        Self::total(left, of) + Self::total(right, of)
    }
}

/// Of two disjoint regions together.
impl Add for Enclosure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            holds: self.holds + other.holds,
            fails: self.fails + other.fails,
        }
    }
}

/// Of the formula's negation.
impl Not for Enclosure {
    type Output = Self;

    fn not(self) -> Self {
        Self {
            holds: self.fails,
            fails: self.holds,
        }
    }
}
