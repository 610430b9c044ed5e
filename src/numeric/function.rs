//! The operations of the formula language, on doubles and on intervals.

use super::{Defined, Interval, Rising};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Abs,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    /// An integer power. `0^0` is 1.
    Powi(i32),
    Rising(Rising),
    /// 1 above zero, and otherwise 0.
    Step,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    /// A real power. A negative base needs an integer exponent, and zero one that is not negative.
    Pow,
}

impl Unary {
    /// Whether every real argument has a value.
    pub fn is_total(self) -> bool {
        match self {
            Self::Rising(function) => !function.is_arc(),
            _ => self.enclose(Interval::ENTIRE).1 == Defined::Everywhere,
        }
    }

    /// Encloses the values over `x`, where there are any.
    #[inline(always)]
    pub fn enclose(self, x: Interval) -> (Interval, Defined) {
        let total = |value| (value, Defined::Everywhere);
        match self {
            Self::Neg => total(-x),
            Self::Abs => total(x.abs()),
            Self::Sqrt => (x.sqrt(), Defined::given(x.lo >= 0.0, x.hi < 0.0)),
            Self::Exp => total(x.exp()),
            Self::Log => (x.ln(), Defined::given(x.lo > 0.0, x.hi <= 0.0)),
            Self::Sin => total(x.sin()),
            Self::Cos => total(x.cos()),
            Self::Tan => x.tan().map_or((Interval::ENTIRE, Defined::Partly), total),
            Self::Powi(2) => total(x.square()),
            Self::Powi(n) if n >= 0 => total(x.powi(n)),
            Self::Powi(n) => (x.powi(n), Defined::unless_zero(x)),
            Self::Rising(function) => function.enclose(x),
            Self::Step => total(Interval::new(f64::from(x.lo > 0.0), f64::from(x.hi > 0.0))),
        }
    }

    /// Encloses the difference quotients over `x`, where it is defined and within `value`.
    pub fn enclose_slope(self, x: Interval, value: Interval) -> Interval {
        match self {
            Self::Neg => -Interval::ONE,
            Self::Abs if x.lo >= 0.0 => Interval::ONE,
            Self::Abs if x.hi <= 0.0 => -Interval::ONE,
            Self::Abs => Interval::symmetric(1.0),
            Self::Sqrt => (value * 2.0).recip(),
            Self::Exp => value,
            Self::Log => x.recip(),
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => Interval::ONE + value.square(),
            Self::Powi(n) => x.powi(n.saturating_sub(1)) * f64::from(n),
            Self::Rising(Rising::Curve(handle)) => handle.curve().slopes(x),
            Self::Rising(function) => function
                .series(x, 2)
                .map_or(Interval::NON_NEGATIVE, |jet| jet.0[1]),
            Self::Step if x.lo > 0.0 || x.hi <= 0.0 => Interval::ZERO,
            Self::Step => Interval::ENTIRE,
        }
    }

    /// The value in doubles, NaN where there is none. For the search only.
    #[inline(always)]
    pub fn estimate(self, x: f64) -> f64 {
        match self {
            Self::Neg => -x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Log if x > 0.0 => x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Powi(2) => x * x,
            Self::Powi(n) if !x.is_nan() && (n >= 0 || x != 0.0) => x.powi(n),
            Self::Rising(function) => function.estimate([x])[0],
            Self::Step if !x.is_nan() => f64::from(x > 0.0),
            Self::Log | Self::Powi(_) | Self::Step => f64::NAN,
        }
    }

    /// The slope at `x`, where the function is `value`. For the search only.
    #[inline(always)]
    pub fn slope(self, x: f64, value: f64) -> f64 {
        match self {
            Self::Neg => -1.0,
            Self::Abs => x.signum(),
            Self::Sqrt => 0.5 / value,
            Self::Exp => value,
            Self::Log => 1.0 / x,
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => 1.0 + value * value,
            Self::Powi(2) => 2.0 * x,
            Self::Powi(n) => f64::from(n) * x.powi(n.saturating_sub(1)),
            Self::Rising(function) => function.slope(x, value),
            Self::Step => 0.0,
        }
    }
}

impl Binary {
    /// Whether every pair of real arguments has a value.
    pub fn is_total(self) -> bool {
        self.enclose(Interval::ENTIRE, Interval::ENTIRE).1 == Defined::Everywhere
    }

    /// Encloses the values over `a` and `b`, where there are any.
    #[inline(always)]
    pub fn enclose(self, a: Interval, b: Interval) -> (Interval, Defined) {
        let total = |value| (value, Defined::Everywhere);
        match self {
            Self::Add => total(a + b),
            Self::Sub => total(a - b),
            Self::Mul => total(a * b),
            Self::Div => (a / b, Defined::unless_zero(b)),
            Self::Min => total(a.min(b)),
            Self::Max => total(a.max(b)),
            Self::Pow => enclose_power(a, b),
        }
    }

    /// Encloses the difference quotients of the result, from each operand's values and quotients,
    /// where it is defined and within `value`.
    pub fn enclose_slope(
        self,
        [a, of_a]: [Interval; 2],
        [b, of_b]: [Interval; 2],
        value: Interval,
    ) -> Interval {
        match self {
            Self::Add => of_a + of_b,
            Self::Sub => of_a - of_b,
            Self::Mul => of_a * b + a * of_b,
            Self::Div => (of_a - value * of_b) / b,
            Self::Min | Self::Max if a.hi > b.lo && b.hi > a.lo => of_a.hull(of_b),
            Self::Min | Self::Max if (a.hi <= b.lo) == (self == Self::Min) => of_a,
            Self::Min | Self::Max => of_b,
            Self::Pow if a.lo > 0.0 => value * (of_b * a.ln() + b * of_a / a),
            Self::Pow => Interval::ENTIRE,
        }
    }

    /// The same, along each operand alone.
    pub fn enclose_partials(self, a: Interval, b: Interval, value: Interval) -> [Interval; 2] {
        let (one, zero) = (Interval::ONE, Interval::ZERO);
        match self {
            Self::Add => [one, one],
            Self::Sub => [one, -one],
            _ => [[one, zero], [zero, one]]
                .map(|[of_a, of_b]| self.enclose_slope([a, of_a], [b, of_b], value)),
        }
    }

    /// The value in doubles, NaN where there is none. For the search only.
    #[inline(always)]
    pub fn estimate(self, a: f64, b: f64) -> f64 {
        let both_defined = !a.is_nan() & !b.is_nan();
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div if b != 0.0 => a / b,
            Self::Min if both_defined => a.min(b),
            Self::Max if both_defined => a.max(b),
            Self::Pow if both_defined && (a != 0.0 || b >= 0.0) => a.powf(b),
            Self::Div | Self::Min | Self::Max | Self::Pow => f64::NAN,
        }
    }

    /// The slopes along `a` and `b`, where the function is `value`. For the search only.
    #[inline(always)]
    pub fn slopes(self, a: f64, b: f64, value: f64) -> (f64, f64) {
        match self {
            Self::Add => (1.0, 1.0),
            Self::Sub => (1.0, -1.0),
            Self::Mul => (b, a),
            Self::Div => (1.0 / b, -value / b),
            Self::Min | Self::Max if value == a => (1.0, 0.0),
            Self::Min | Self::Max => (0.0, 1.0),
            Self::Pow => (b * value / a, value * a.ln()),
        }
    }
}

fn enclose_power(base: Interval, exponent: Interval) -> (Interval, Defined) {
    if base.lo > 0.0 || (base.lo >= 0.0 && exponent.lo > 0.0) {
        return (base.pow(exponent), Defined::Everywhere);
    }
    if exponent.may_hit_integer_plus(0.0) {
        return (Interval::ENTIRE, Defined::Partly);
    }
    let nowhere = base.hi < 0.0 || (base.hi <= 0.0 && exponent.hi < 0.0);
    (base.pow(exponent), Defined::given(false, nowhere))
}
