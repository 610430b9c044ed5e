//! A number of the model: exact while it is a rational of bounded size, enclosed after that.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Binary, Defined, Interval, Unary, decimal};

/// Rationals stay exact up to this many bits, enough for any literal and for products of a few.
const EXACT_BITS: u64 = 8192;

/// One real number, known exactly or only to lie in an interval.
#[derive(Clone, Debug)]
pub struct Constant {
    exact: Arc<Option<BigRational>>,
    enclosure: Interval,
}

/// Equal means provably the same number: an inexact constant equals only its own clones.
impl PartialEq for Constant {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.exact, &other.exact)
            || self
                .exact()
                .zip(other.exact())
                .is_some_and(|(a, b)| a.numer() == b.numer() && a.denom() == b.denom())
    }
}

impl Eq for Constant {}

impl Hash for Constant {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.exact() {
            Some(exact) => (exact.numer(), exact.denom()).hash(state),
            None => Arc::as_ptr(&self.exact).hash(state),
        }
    }
}

fn bits(value: &BigRational) -> u64 {
    value.numer().bits() + value.denom().bits()
}

/// Of a positive number that may be beyond the range of doubles.
fn logarithm(value: &BigRational) -> Interval {
    let shift = value.numer().bits() as i32 - value.denom().bits() as i32;
    let near_one = value / BigRational::from_integer(2.into()).pow(shift);
    decimal::enclose(&near_one).ln() + Interval::point(2.0).ln() * f64::from(shift)
}

impl From<BigRational> for Constant {
    fn from(value: BigRational) -> Self {
        let enclosure = decimal::enclose(&value);
        Self {
            exact: Arc::new((bits(&value) <= EXACT_BITS).then_some(value)),
            enclosure,
        }
    }
}

impl From<i32> for Constant {
    fn from(value: i32) -> Self {
        let exact = Arc::new(Some(BigRational::from_integer(value.into())));
        Self {
            exact,
            enclosure: Interval::point(value.into()),
        }
    }
}

/// Some number in the interval.
impl From<Interval> for Constant {
    fn from(enclosure: Interval) -> Self {
        let exact = (enclosure.lo == enclosure.hi).then(|| BigRational::from_float(enclosure.lo));
        Self {
            exact: Arc::new(exact.flatten()),
            enclosure,
        }
    }
}

impl Constant {
    pub fn exact(&self) -> Option<&BigRational> {
        Option::as_ref(&self.exact)
    }

    pub fn enclosure(&self) -> Interval {
        self.enclosure
    }

    /// A nearby double, for the search and for display.
    pub fn estimate(&self) -> f64 {
        let mid = || self.enclosure.mid();
        self.exact()
            .and_then(ToPrimitive::to_f64)
            .unwrap_or_else(mid)
            .clamp(f64::MIN, f64::MAX)
    }

    pub fn is_zero(&self) -> bool {
        self.enclosure == Interval::ZERO
    }

    pub fn is_one(&self) -> bool {
        self.exact().is_some_and(One::is_one)
    }

    /// The value, if it is exactly an integer that fits.
    pub fn integer(&self) -> Option<i32> {
        self.exact()
            .filter(|exact| exact.is_integer())
            .and_then(|exact| exact.numer().to_i32())
    }

    /// Whether it is above zero (or at zero, unless `strict`); `None` if that cannot be told.
    pub fn is_positive(&self, strict: bool) -> Option<bool> {
        if let Some(exact) = self.exact() {
            return Some(exact.is_positive() || (!strict && exact.is_zero()));
        }
        let holds = |x: f64| x > 0.0 || (!strict && x == 0.0);
        let (at_lo, at_hi) = (holds(self.enclosure.lo), holds(self.enclosure.hi));
        (at_lo == at_hi).then_some(at_lo)
    }

    /// The result of an operation, which means something only where it is defined.
    pub fn unary(&self, op: Unary) -> (Self, Defined) {
        let exact = self.exact().and_then(|x| match op {
            Unary::Neg => Some(-x),
            Unary::Abs => Some(x.abs()),
            Unary::Step => Some(BigRational::from_integer(u8::from(x.is_positive()).into())),
            Unary::Sqrt if !x.is_negative() => {
                let root = BigRational::new_raw(x.numer().sqrt(), x.denom().sqrt());
                (root.pow(2) == *x).then_some(root)
            }
            Unary::Powi(n) if n >= 0 || !x.is_zero() => {
                (bits(x) * u64::from(n.unsigned_abs()) <= 2 * EXACT_BITS).then(|| x.pow(n))
            }
            _ => None,
        });
        if let Some(exact) = exact {
            return (exact.into(), Defined::Everywhere);
        }
        let is_normal = self.enclosure.lo.is_normal() && self.enclosure.hi.is_normal();
        let (value, defined) = match self.exact() {
            Some(x) if op == Unary::Log && x.is_positive() && !is_normal => {
                (logarithm(x), Defined::Everywhere)
            }
            _ => op.enclose(self.enclosure),
        };
        (value.into(), defined)
    }

    /// The result of an operation, which means something only where it is defined.
    pub fn binary(&self, op: Binary, other: &Self) -> (Self, Defined) {
        let exact = self.exact().zip(other.exact()).and_then(|(a, b)| match op {
            Binary::Add => Some(a + b),
            Binary::Sub => Some(a - b),
            Binary::Mul => Some(a * b),
            Binary::Div if !b.is_zero() => Some(a / b),
            Binary::Min => Some(a.min(b).clone()),
            Binary::Max => Some(a.max(b).clone()),
            Binary::Pow => self.unary(Unary::Powi(other.integer()?)).0.exact().cloned(),
            Binary::Div => None,
        });
        if let Some(exact) = exact {
            return (exact.into(), Defined::Everywhere);
        }
        let (value, defined) = op.enclose(self.enclosure, other.enclosure);
        (value.into(), defined)
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.binary(Binary::Add, other).0
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.binary(Binary::Sub, other).0
    }

    pub fn times(&self, other: &Self) -> Self {
        self.binary(Binary::Mul, other).0
    }

    /// The quotient, if the divisor is certainly not zero.
    pub fn over(&self, other: &Self) -> Option<Self> {
        let (value, defined) = self.binary(Binary::Div, other);
        (defined == Defined::Everywhere).then_some(value)
    }

    pub fn negated(&self) -> Self {
        Self {
            exact: Arc::new(self.exact().map(|exact| -exact)),
            enclosure: -self.enclosure,
        }
    }
}
