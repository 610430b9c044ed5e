//! Functions of an expansion.
//!
//! About `c`, with `s = x - c`, `f(x) = Σ f⁽ᵏ⁾(c) sᵏ/k! + C(x) sᵖ⁺¹`. Here `C(x)` is a mean of
//! `f⁽ᵖ⁺¹⁾/(p+1)!` between `c` and `x`, so this holds on the whole domain, not only where the
//! series converges. If that derivative is monotone then so is `C`, and its ends bound it.

use super::{Expansion, Frame, MAX_ORDER, Pairs, Remainder, Support};
use crate::numeric::series::Function;
use crate::numeric::{Interval, Mag, Rising, Unary};

/// The tables for a function of an expansion.
pub struct Powers {
    pub support: Support,
    /// For the square and each higher power of `s`.
    products: Vec<(Support, Pairs)>,
    /// For `s` and each power, its places in `support`.
    places: Vec<Vec<u32>>,
}

impl Powers {
    /// `None` if a table would have more than `most` entries.
    pub fn new(base: &Support, function: Function, order: usize, most: usize) -> Option<Self> {
        let mut products: Vec<(Support, Pairs)> = Vec::new();
        for _ in 1..function.degree().unwrap_or(order).min(order) {
            let last = products.last().map_or(base, |(support, _)| support);
            products.push(base.product(last, order, 1, most)?);
        }
        let parts = || {
            [base]
                .into_iter()
                .chain(products.iter().map(|(each, _)| each))
        };
        let support = Support::new(parts().flat_map(|part| part.monomials()).copied());
        let places = parts().map(|part| support.places(part)).collect();
        Some(Self {
            support,
            products,
            places,
        })
    }

    /// Of as many terms as there are powers, and the constant.
    pub(super) fn polynomial(
        &self,
        frame: &Frame,
        terms: &[Interval],
        powers: &[Expansion],
    ) -> (Vec<f64>, Remainder) {
        let parts = (terms[1..].iter().zip(powers).zip(&self.places))
            .map(|((&term, power), places)| (term, power, &places[..]));
        Expansion::combined(frame, &self.support, terms[0], parts)
    }

    /// The entries of its tables.
    pub fn len(&self) -> usize {
        let entries = |(support, pairs): &(Support, Pairs)| pairs.len() + support.monomials().len();
        self.products.iter().map(entries).sum()
    }
}

impl Function {
    /// An upper bound on `|C|` over a range, from the terms at `centre`.
    fn tail(self, terms: &[Interval], centre: f64, range: Interval) -> Option<Mag> {
        let (centre, degree) = (Interval::point(centre), terms.len());
        let range = range.hull(centre);
        let by_derivative = self.series::<{ MAX_ORDER + 2 }>(range, 1.0, degree)?[degree].mag();
        let is_monotone = match self {
            Self::Unary(Unary::Exp | Unary::Log) | Self::Power(_) => true,
            Self::Unary(Unary::Powi(_)) => !range.contains(0.0),
            Self::Unary(_) => false,
        };
        if !is_monotone || !range.is_bounded() {
            return Some(by_derivative);
        }
        let at = |end: f64| {
            let s = Interval::point(end) - centre;
            let sum = (terms.iter().rev()).fold(Interval::ZERO, |higher, &term| higher * s + term);
            let left = self.enclose(Interval::point(end)).0 - sum;
            if s.contains(0.0) {
                return Mag::INFINITY;
            }
            (left / s.powi(degree as i32)).mag()
        };
        Some(by_derivative.min(at(range.lo).max(at(range.hi))))
    }
}

impl Expansion {
    /// The first powers of its distance from its constant term, up to a degree.
    pub(super) fn powers(&self, frame: &Frame, tables: &Powers, degree: usize) -> Vec<Self> {
        let (mut s, centre) = (self.clone(), self.coefficients[0]);
        s.coefficients[0] = 0.0;
        s.range = self.range - Interval::point(centre);
        s.norm = Mag::distance(s.norm.get(), centre.abs());
        let mut powers = vec![s];
        for (k, (support, pairs)) in (2..=degree as i32).zip(&tables.products) {
            let (s, last) = (&powers[0], &powers[powers.len() - 1]);
            powers.push(s.times(last, frame, (support, pairs), s.range.powi(k)));
        }
        powers
    }

    /// `range` encloses the result. `None` unless the function is smooth over all of the operand's.
    pub fn apply(
        &self,
        function: Function,
        frame: &Frame,
        tables: &Powers,
        range: Interval,
    ) -> Option<Self> {
        let (centre, order) = (self.coefficients[0], frame.order);
        self.is_finite().then_some(())?;
        if let Function::Unary(Unary::Rising(Rising::Curve(handle))) = function
            && let Some(profile) = handle.curve().profile()
        {
            let is_within = profile
                .domain()
                .hull(self.range)
                .hull(Interval::point(centre))
                == profile.domain();
            return is_within.then(|| self.fitted(profile, (frame, tables), 0.0))?;
        }
        let terms = function.series::<{ MAX_ORDER + 2 }>(Interval::point(centre), 1.0, order)?;
        let powers = self.powers(frame, tables, order);
        let (coefficients, mut remainder) = tables.polynomial(frame, &terms, &powers);
        if function.degree().is_none_or(|degree| degree > order) {
            // The next power has no term within the order, so it is all remainder.
            let next = powers[0].product_remainder(&powers[order - 1], frame);
            remainder.add_multiple(function.tail(&terms[..=order], centre, self.range)?, &next);
        }
        Some(Self::new(
            frame,
            &tables.support,
            coefficients,
            remainder,
            range,
        ))
    }

    /// `max(a, b)`, where `lead` is `a - b`. For any `k` in `[0, 1]` it exceeds `k·a + (1 - k)·b`
    /// by no more than `(1 - k)·lead` or `-k·lead`.
    pub fn max(
        frame: &Frame,
        support: &Support,
        [a, b]: [(&Self, &[u32]); 2],
        lead: &Self,
        range: Interval,
    ) -> Option<Self> {
        let (ahead, behind) = (lead.range.hi.max(0.0), (-lead.range.lo).max(0.0));
        let share = ahead / (ahead + behind).max(f64::MIN_POSITIVE);
        let k = Interval::point(share.is_finite().then_some(share)?);
        let rest = Interval::ONE.tight_sub(k);
        let half_gap = 0.5 * (rest * ahead).max(k * behind).hi;
        let parts = [(k, a.0, a.1), (rest, b.0, b.1)];
        let parts = (parts.into_iter()).filter(|(weight, ..)| *weight != Interval::ZERO);
        let (coefficients, mut remainder) =
            Self::combined(frame, support, Interval::point(half_gap), parts);
        // Whichever axis carries the gap, the sum is the same.
        let widest = (lead.variations(frame).enumerate()).max_by(|a, b| a.1.total_cmp(&b.1));
        match widest {
            Some((axis, _)) => remainder.axes[axis].flat += Mag::of(half_gap),
            None => remainder.fixed += Mag::of(half_gap),
        }
        Some(Self::new(frame, support, coefficients, remainder, range))
    }
}
