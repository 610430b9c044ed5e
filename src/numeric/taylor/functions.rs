//! The functions of the formula language, on Taylor models.
//!
//! A smooth function is expanded about the model's centre value `c`, in `s = (x - c)/reach`, where
//! `reach` bounds `|x - c|`. So `|s| <= 1`, and a series' tail is at most its terms' total size.

use super::{MAX_ORDER, Taylor};
use crate::numeric::{Binary, Interval, Rising, Unary};

impl Taylor {
    /// A model of `op(self)`, or `None` if no expansion converges. The operation must be defined
    /// at every value that the function takes.
    pub fn unary(&self, op: Unary) -> Option<Self> {
        match op {
            Unary::Neg => Some(self.clone().negated()),
            Unary::Abs => self.abs(),
            Unary::Sqrt => self.real_power(Interval::point(0.5)),
            Unary::Exp => self.exp(),
            Unary::Log => self.ln(),
            Unary::Sin => self.wave(0),
            Unary::Cos => self.wave(1),
            Unary::Tan => Some(self.wave(0)?.times(&self.wave(1)?.recip()?)),
            Unary::Powi(n) if n < 0 => Some(self.recip()?.natural_power(n.unsigned_abs())),
            Unary::Powi(n) => Some(self.natural_power(n.unsigned_abs())),
            Unary::Rising(function) => self.rising(function),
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
            Binary::Pow if other.degree == 0 => self.real_power(other.range()),
            Binary::Pow => self.ln()?.times(other).exp(),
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

    fn exp(&self) -> Option<Self> {
        let (centre, range) = (Interval::point(self.centre()).exp(), self.range().exp());
        self.lagrange(|_| centre, range)
    }

    /// The sine, or with `turns` 1 the cosine, which is its derivative.
    fn wave(&self, turns: usize) -> Option<Self> {
        let centre = Interval::point(self.centre());
        let (sin, cos) = (centre.sin(), centre.cos());
        self.lagrange(|k| [sin, cos, -sin, -cos][(k + turns) % 4], Interval::ONE)
    }

    /// Expands a function with these derivatives at the centre, whose next derivative is no
    /// larger than `next` over the whole range.
    fn lagrange(&self, derivative: impl Fn(usize) -> Interval, next: Interval) -> Option<Self> {
        let reach = self.reach()?;
        let mut weight = Interval::ONE;
        let series = self.series(reach, |k| {
            let term = derivative(k) * weight;
            weight = weight * reach / (k + 1) as f64;
            term
        });
        Some(series.shifted(Interval::symmetric((next * weight).magnitude())))
    }

    fn rising(&self, function: Rising) -> Option<Self> {
        let (centre, length) = (Interval::point(self.centre()), self.basis.order + 2);
        let next = function.series(self.range().hull(centre), length)?.0[length - 1];
        let terms = function.series(centre, length)?;
        let factorial = |k: usize| (1..=k).product::<usize>() as f64;
        self.lagrange(|k| terms.0[k] * factorial(k), next * factorial(length - 1))
    }

    /// `ln x = ln c - Σ (-q·s)^k / k` with `q = reach/c`; past order p the terms total at most
    /// `q^(p+1) / ((p+1)(1-q))`.
    fn ln(&self) -> Option<Self> {
        let (reach, centre) = (self.reach()?, Interval::point(self.centre()));
        let ratio = Interval::point(reach) / centre;
        if centre.lo <= 0.0 || ratio.hi >= 1.0 {
            return None;
        }
        let term = |k: usize| -(-ratio).powi(k as i32) / k as f64;
        let series = self.series(reach, |k| if k == 0 { centre.ln() } else { term(k) });
        let tail = term(self.basis.order + 1) / (Interval::ONE - ratio);
        Some(series.shifted(Interval::symmetric(tail.magnitude())))
    }

    fn recip(&self) -> Option<Self> {
        self.binomial(-Interval::ONE, Interval::point(self.centre()).recip())
    }

    fn real_power(&self, exponent: Interval) -> Option<Self> {
        let centre = (self.centre() > 0.0).then(|| Interval::point(self.centre()))?;
        let is_root = exponent == Interval::point(0.5);
        self.binomial(
            exponent,
            if is_root {
                centre.sqrt()
            } else {
                centre.pow(exponent)
            },
        )
    }

    /// `x^a = c^a Σ C(a,k) (q·s)^k` with `q = reach/c`. Each term is `q·|a-k|/(k+1)` times the
    /// last, and as `k` grows that fraction falls or stays under 1, so the tail is geometric.
    fn binomial(&self, exponent: Interval, at_centre: Interval) -> Option<Self> {
        let reach = self.reach()?;
        let ratio = Interval::point(reach) / self.centre();
        let growth = |k: usize| (exponent - Interval::point(k as f64)) / (k + 1) as f64;
        let decay = ratio.abs() * growth(self.basis.order + 1).magnitude().max(1.0);
        if decay.hi >= 1.0 {
            return None;
        }
        let mut next = at_centre;
        let series = self.series(reach, |k| {
            let term = next;
            next = term * growth(k) * ratio;
            term
        });
        Some(series.shifted(Interval::symmetric(
            (next / (Interval::ONE - decay)).magnitude(),
        )))
    }

    fn reach(&self) -> Option<f64> {
        let reach = (self.range() - Interval::point(self.centre())).magnitude();
        reach.is_finite().then_some(reach.max(1e-100))
    }

    /// `Σ term(k)·s^k` up to the order. `term` is called once for each `k`, in rising order.
    fn series(&self, reach: f64, mut term: impl FnMut(usize) -> Interval) -> Self {
        let order = self.basis.order;
        let mut terms = [Interval::ZERO; MAX_ORDER + 1];
        (0..=order).for_each(|k| terms[k] = term(k));
        let mut s = self.clone();
        s.coefficients[0] = 0.0;
        let s = s.scaled(Interval::point(reach).recip());
        let top = Self::constant(self.basis, terms[order]);
        terms[..order]
            .iter()
            .rev()
            .fold(top, |higher, &term| higher.times(&s).shifted(term))
    }
}
