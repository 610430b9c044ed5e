//! The Taylor coefficients of the language's functions, for every kind of model.

use super::{Binary, Defined, Interval, Unary};

#[derive(Clone, Copy, Debug)]
pub enum Function {
    Unary(Unary),
    Power(Interval),
}

impl Function {
    /// Its degree, if it is a polynomial.
    pub fn degree(self) -> Option<usize> {
        match self {
            Self::Unary(Unary::Powi(n)) => n.try_into().ok(),
            _ => None,
        }
    }

    pub fn enclose(self, x: Interval) -> (Interval, Defined) {
        match self {
            Self::Unary(op) => op.enclose(x),
            Self::Power(exponent) if exponent == Interval::point(0.5) => Unary::Sqrt.enclose(x),
            Self::Power(exponent) => Binary::Pow.enclose(x, exponent),
        }
    }

    /// The value and the slope: for steering.
    pub fn estimate(self, x: f64) -> (f64, f64) {
        match self {
            Self::Unary(op) => {
                let value = op.estimate(x);
                (value, op.slope(x, value))
            }
            Self::Power(exponent) => {
                let value = x.powf(exponent.mid());
                (value, exponent.mid() * value / x)
            }
        }
    }

    /// The `a` for which its slope is a multiple of `xᵃ⁻¹`, if there is one.
    pub fn exponent(self) -> Option<Interval> {
        match self {
            Self::Unary(Unary::Log) => Some(Interval::ZERO),
            Self::Unary(Unary::Powi(n)) => Some(Interval::point(n.into())),
            Self::Power(exponent) => Some(exponent),
            Self::Unary(_) => None,
        }
    }

    /// Encloses `f⁽ᵏ⁾(x)·stepᵏ/k!` for `k` up to `last`; over a wide `x`, only the last is sure to be
    /// narrow. `None` unless it is smooth there.
    pub fn series<const N: usize>(
        self,
        x: Interval,
        step: f64,
        last: usize,
    ) -> Option<[Interval; N]> {
        let (mut terms, step) = ([Interval::ZERO; N], Interval::point(step));
        if let Self::Unary(Unary::Rising(function)) = self {
            let jet = function.series(x, last + 1)?.0;
            (0..=last).for_each(|k| terms[k] = jet[k] * step.powi(k as i32));
            return Some(terms);
        }
        let (value, defined) = self.enclose(x);
        (defined == Defined::Everywhere).then_some(())?;
        terms[0] = value;
        let slope = match self {
            Self::Unary(Unary::Sin) => x.cos(),
            Self::Unary(Unary::Cos) => -x.sin(),
            Self::Unary(Unary::Exp | Unary::Log | Unary::Powi(_)) => value,
            Self::Power(_) if x.lo > 0.0 => value,
            Self::Unary(Unary::Step) if value.lo == value.hi => return Some(terms),
            _ => return None,
        };
        // Each term is a constant times a part that depends on `x`.
        let is_log = matches!(self, Self::Unary(Unary::Log));
        let (mut constant, mut part) = (Interval::ONE, if is_log { Interval::ONE } else { value });
        let (ratio, degree) = (step / x, self.degree());
        for (k, term) in (1..).zip(&mut terms[1..=last.min(degree.unwrap_or(last))]) {
            let growth = match self.exponent() {
                None => step,
                Some(_) if is_log && k == 1 => Interval::ONE,
                Some(exponent) => exponent - Interval::point(f64::from(k - 1)),
            };
            part = match self {
                Self::Unary(Unary::Exp) => value,
                Self::Unary(Unary::Sin | Unary::Cos) => {
                    [value, slope, -value, -slope][k as usize % 4]
                }
                // Over a wide range, dividing would lose what the two have in common.
                Self::Unary(Unary::Powi(n)) if degree.is_some() || x.lo < x.hi => {
                    x.powi(n.checked_sub(k)?) * step.powi(k)
                }
                Self::Power(exponent) if x.lo < x.hi && k as usize == last => {
                    x.pow(exponent - Interval::point(k.into())) * step.powi(k)
                }
                _ => part * ratio,
            };
            constant = constant * growth / f64::from(k);
            *term = constant * part;
        }
        Some(terms)
    }
}
