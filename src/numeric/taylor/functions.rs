//! The functions of the formula language, on Taylor models.
//!
//! A smooth function is expanded about the model's centre value `c`, in `s = (x - c)/reach`, where
//! `reach` bounds `|x - c|`. So `|s| <= 1`, and a series' tail is at most its terms' total size.

use super::{MAX_ORDER, Taylor};
use crate::numeric::series::Function;
use crate::numeric::{Binary, Interval, Mag, Unary};

impl Taylor {
    /// A model of `op(self)`, or `None` if no expansion converges. The operation must be defined
    /// at every value that the function takes.
    pub fn unary(&self, op: Unary) -> Option<Self> {
        match op {
            Unary::Neg => Some(self.clone().negated()),
            Unary::Abs => self.abs(),
            Unary::Sqrt => self.apply(Function::Power(Interval::point(0.5))),
            Unary::Exp | Unary::Log | Unary::Sin | Unary::Cos | Unary::Rising(_) => {
                self.apply(Function::Unary(op))
            }
            Unary::Tan => self
                .unary(Unary::Sin)?
                .binary(Binary::Div, &self.unary(Unary::Cos)?),
            Unary::Powi(n) if n < 0 => Some(self.recip()?.natural_power(n.unsigned_abs())),
            Unary::Powi(n) => Some(self.natural_power(n.unsigned_abs())),
            Unary::Step => Some(Self::constant(self.basis, op.enclose(self.range()).0)),
        }
    }

    /// A model of `op(self, other)`, on the same terms as [`Self::unary`].
    pub fn binary(&self, op: Binary, other: &Self) -> Option<Self> {
        match op {
            Binary::Add => Some(self.clone().plus(other)),
            Binary::Sub => Some(self.clone().minus(other)),
            Binary::Mul => Some(self.times(other)),
            Binary::Div => Some(self.times(&other.recip()?)),
            Binary::Max => self.max(other),
            Binary::Min => Some(
                self.clone()
                    .negated()
                    .max(&other.clone().negated())?
                    .negated(),
            ),
            Binary::Pow if other.degree == 0 => self.apply(Function::Power(other.range())),
            Binary::Pow => self.unary(Unary::Log)?.times(other).unary(Unary::Exp),
        }
    }

    fn natural_power(&self, n: u32) -> Self {
        match n {
            0 => Self::constant(self.basis, Interval::ONE),
            1 => self.clone(),
            2 => self.times(self),
            _ => {
                let even = self.natural_power(n / 2).natural_power(2);
                if n % 2 == 1 { even.times(self) } else { even }
            }
        }
    }

    /// Across a kink, for any `|k| <= 1`: `0 <= |x| - k·x <= max((1 - k)·hi, -(1 + k)·lo)`.
    fn abs(&self) -> Option<Self> {
        let range = self.range();
        if range.lo >= 0.0 {
            return Some(self.clone());
        }
        if range.hi <= 0.0 {
            return Some(self.clone().negated());
        }
        let chord = (range.hi + range.lo) / range.width();
        let k = Interval::point(chord.is_finite().then(|| chord.clamp(-1.0, 1.0))?);
        let gap = ((Interval::ONE - k) * range.hi).max((Interval::ONE + k) * -range.lo);
        Some(self.clone().scaled(k).shifted(Interval::new(0.0, gap.hi)))
    }

    fn max(&self, other: &Self) -> Option<Self> {
        let lead = self.clone().minus(other);
        match lead.range() {
            range if range.lo >= 0.0 => Some(self.clone()),
            range if range.hi <= 0.0 => Some(other.clone()),
            _ => Some(
                lead.abs()?
                    .plus(self)
                    .plus(other)
                    .scaled(Interval::point(0.5)),
            ),
        }
    }

    fn recip(&self) -> Option<Self> {
        self.apply(Function::Unary(Unary::Powi(-1)))
    }

    /// In the series of `xᵃ` or, with `a = 0`, of the logarithm, term `k + 1` is `|a - k|/(k + 1)` times
    /// `reach/|c|` times term `k`. As `k` grows that fraction falls or stays under 1, so the tail is
    /// geometric. Any other function has Lagrange's remainder.
    fn apply(&self, function: Function) -> Option<Self> {
        let centre = Interval::point(self.centre());
        let range = self.range();
        let next = self.basis.order + 1;
        let reach =
            Some((range - centre).magnitude().max(1e-100)).filter(|reach| reach.is_finite())?;
        let terms: [_; MAX_ORDER + 2] = function.series(centre, reach, next)?;
        let tail = match function.exponent() {
            Some(exponent) => {
                let growth = (exponent - Interval::point(next as f64)).mag() / (next + 1) as f64;
                let decay = growth.max(Mag::ONE) * reach / centre.mignitude();
                terms[next].mag() / (Interval::ONE - decay.ball()).lo
            }
            None => {
                function.series::<{ MAX_ORDER + 2 }>(range.hull(centre), reach, next)?[next].mag()
            }
        };
        tail.is_finite().then_some(())?;
        let mut s = self.clone();
        s.coefficients[0] = 0.0;
        let s = s.scaled(Interval::point(reach).recip());
        let top = Self::constant(self.basis, terms[next - 1]);
        let sum =
            (terms[..next - 1].iter()).rfold(top, |higher, &term| higher.times(&s).shifted(term));
        Some(sum.shifted(tail.ball()))
    }
}
