//! Builds nodes in normal form. No rewrite here gives a value to a point that had none.

use std::collections::BTreeMap;

use super::{Form, Ref, Term, power};
use crate::numeric::{Binary, Constant, Defined, Unary};

/// Nested products can share their factors, and so have exponentially many.
const MOST_FACTORS: usize = 1000;
/// The shares of a sum at which one term leads it, and how deep such sums are sought within each other.
const LEADING: std::ops::Range<f64> = 0.6..1.6;
const MOST_LEVELS: usize = 3;

fn product_of(a: &Constant, b: &Constant) -> Constant {
    match (a.is_one(), b.is_one()) {
        (true, _) => b.clone(),
        (_, true) => a.clone(),
        _ => a.times(b),
    }
}

fn raised(base: &Constant, exponent: &Constant) -> Option<Constant> {
    let (value, defined) = match exponent.integer() {
        Some(1) => return Some(base.clone()),
        Some(n) => base.unary(Unary::Powi(n)),
        None if base.is_one() => return Some(base.clone()),
        None => base.binary(Binary::Pow, exponent),
    };
    (defined == Defined::Everywhere).then_some(value)
}

impl Form {
    pub fn constant(&mut self, value: impl Into<Constant>) -> Ref {
        self.intern(Term::Sum(value.into(), Vec::new()))
    }

    pub fn as_constant(&self, node: Ref) -> Option<&Constant> {
        match &self[node] {
            Term::Sum(offset, terms) if terms.is_empty() => Some(offset),
            _ => None,
        }
    }

    /// The node as a multiple of another.
    pub(super) fn as_multiple(&self, node: Ref) -> Option<(Ref, Constant)> {
        match &self[node] {
            Term::Sum(offset, terms) if offset.is_zero() && terms.len() == 1 => {
                Some(terms[0].clone())
            }
            _ => None,
        }
    }

    pub fn scaled(&mut self, node: Ref, weight: impl Into<Constant>) -> Ref {
        self.sum(0.into(), [(node, weight.into())])
    }

    pub fn difference(&mut self, a: Ref, b: Ref) -> Ref {
        self.sum(0.into(), [(a, 1.into()), (b, (-1).into())])
    }

    pub fn sum(
        &mut self,
        mut offset: Constant,
        terms: impl IntoIterator<Item = (Ref, Constant)>,
    ) -> Ref {
        let is_exact = |weight: &Constant| weight.exact().is_some();
        let mut pending: Vec<_> = terms.into_iter().collect();
        let mut weights = BTreeMap::<Ref, Constant>::new();
        while let Some((node, weight)) = pending.pop() {
            self.visits += 1;
            match &self[node] {
                Term::Sum(inner, terms)
                    if terms.is_empty()
                        || (is_exact(&weight) && terms.iter().all(|(_, w)| is_exact(w)))
                        || (!is_exact(&weight) && inner.is_zero() && terms.len() == 1) =>
                {
                    if !inner.is_zero() {
                        let part = product_of(inner, &weight);
                        offset = if offset.is_zero() {
                            part
                        } else {
                            offset.plus(&part)
                        };
                    }
                    pending.extend(terms.iter().map(|(a, w)| (*a, product_of(w, &weight))));
                }
                _ => {
                    let (node, weight) = if is_exact(&weight) {
                        (node, weight)
                    } else {
                        let alone = Term::Sum(0.into(), vec![(node, weight)]);
                        (self.intern(alone), 1.into())
                    };
                    (weights.entry(node))
                        .and_modify(|known| *known = known.plus(&weight))
                        .or_insert(weight);
                }
            }
        }
        weights.retain(|&node, weight| !(weight.is_zero() && self.is_defined(node)));
        let terms: Vec<_> = weights.into_iter().collect();
        match &terms[..] {
            [(only, weight)] if offset.is_zero() && weight.is_one() => *only,
            _ => self.intern(Term::Sum(offset, terms)),
        }
    }

    pub fn product(&mut self, factors: impl IntoIterator<Item = (Ref, Constant)>) -> Ref {
        let mut coefficient = Constant::from(1);
        let mut pending: Vec<_> = factors.into_iter().collect();
        let mut kept: Vec<(Ref, Constant)> = Vec::new();
        while let Some((base, exponent)) = pending.pop() {
            self.visits += 1 + kept.len() / 16;
            let constant = self.as_constant(base);
            let multiple = self.as_multiple(base).filter(|(_, weight)| {
                exponent.integer().is_some() || weight.is_positive(true) == Some(true)
            });
            if let Some(value) = constant.and_then(|value| raised(value, &exponent)) {
                coefficient = product_of(&coefficient, &value);
            } else if let Some((inner, weight)) = multiple
                && let Some(value) = raised(&weight, &exponent)
            {
                coefficient = product_of(&coefficient, &value);
                pending.push((inner, exponent));
            } else if let Term::Product(inner) = &self[base]
                && (inner.iter()).all(|(a, own)| self.exponents_multiply(*a, own, &exponent))
            {
                pending.extend((inner.iter()).map(|(a, own)| (*a, product_of(own, &exponent))));
            } else if let Some((_, known)) = (kept.iter_mut())
                .find(|(a, known)| *a == base && self.exponents_add(base, known, &exponent))
            {
                *known = known.plus(&exponent);
            } else {
                kept.push((base, exponent));
            }
        }
        kept.retain(|(base, exponent)| !(exponent.is_zero() && self.is_defined(*base)));
        kept.sort_by_key(|(base, _)| *base);
        let node = match &kept[..] {
            [] => return self.constant(coefficient),
            [(only, exponent)] if exponent.is_one() => *only,
            _ => self.intern(Term::Product(kept)),
        };
        self.scaled(node, coefficient)
    }

    /// Whether `(base^inner)^outer` is `base^(inner·outer)`, whatever it is multiplied by.
    fn exponents_multiply(&self, base: Ref, inner: &Constant, outer: &Constant) -> bool {
        let is_total = || power(self.range(base), inner).1 == Defined::Everywhere;
        match (inner.integer(), outer.integer()) {
            (_, Some(1)) => true,
            (Some(inner), Some(outer)) => inner >= 0 || outer > 0 || is_total(),
            (None, Some(_)) => is_total(),
            (_, None) => self.is_positive(base),
        }
    }

    /// Whether `base^a·base^b` is `base^(a + b)`.
    fn exponents_add(&self, base: Ref, a: &Constant, b: &Constant) -> bool {
        match (a.integer(), b.integer()) {
            (Some(a), Some(b)) => (a < 0) == (b < 0) || self.sign(base).is_some(),
            _ => self.is_positive(base),
        }
    }

    pub fn power(&mut self, base: Ref, exponent: impl Into<Constant>) -> Ref {
        self.product([(base, exponent.into())])
    }

    pub fn quotient(&mut self, a: Ref, b: Ref) -> Ref {
        self.product([(a, 1.into()), (b, (-1).into())])
    }

    pub fn apply(&mut self, op: Unary, a: Ref) -> Ref {
        if let Some((value, Defined::Everywhere)) = self.as_constant(a).map(|a| a.unary(op)) {
            return self.constant(value);
        }
        match (op, &self[a]) {
            (Unary::Neg, _) => self.scaled(a, -1),
            (Unary::Powi(n), _) => self.power(a, n),
            (Unary::Sqrt, _) => self.power(a, crate::numeric::Interval::point(0.5)),
            (Unary::Tan, _) => {
                let [sin, cos] = [Unary::Sin, Unary::Cos].map(|op| self.apply(op, a));
                self.quotient(sin, cos)
            }
            (Unary::Abs, _) if self.range(a).lo >= 0.0 => a,
            (Unary::Abs, _) if self.range(a).hi <= 0.0 => self.scaled(a, -1),
            (Unary::Exp, &Term::Apply(Unary::Log, inner)) if self.is_positive(inner) => inner,
            (Unary::Log, _) => (self.logarithm(a, &|form, node| form.sign(node)))
                .unwrap_or_else(|| self.intern(Term::Apply(op, a))),
            _ => self.intern(Term::Apply(op, a)),
        }
    }

    /// The logarithm as a sum over factors, given each factor's sign. Wherever the result is
    /// defined, the node is positive and this is its logarithm. `None` if the signs say otherwise.
    pub(super) fn logarithm(
        &mut self,
        node: Ref,
        sign: &dyn Fn(&Self, Ref) -> Option<i32>,
    ) -> Option<Ref> {
        let (logarithm, whole_sign) = self.logarithm_of_size(node, sign, &mut { MOST_FACTORS })?;
        (whole_sign > 0).then_some(logarithm)
    }

    /// As [`Self::logarithm`], with the signs of the medians. A sum of which one term is most is taken as that term
    /// times a factor near 1.
    pub fn logarithm_by_leaders(&mut self, node: Ref) -> Option<Ref> {
        let sign = |form: &Self, node: Ref| {
            Some(form.typical(node))
                .filter(|each| each.is_normal())
                .map(|each| each.signum() as i32)
        };
        let mut logarithm = self.logarithm(node, &sign)?;
        for _ in 0..MOST_LEVELS {
            let mut replacements = Vec::new();
            for each in self.reachable(&[logarithm]) {
                if let Term::Apply(Unary::Log, sum) = self[each]
                    && let Some((leader, factor)) = self.leader_and_factor(sum)
                    && let Some(of_leader) = self.logarithm(leader, &sign)
                {
                    let of_factor = self.intern(Term::Apply(Unary::Log, factor));
                    replacements.push((
                        each,
                        self.sum(0.into(), [(of_leader, 1.into()), (of_factor, 1.into())]),
                    ));
                }
            }
            logarithm = self.substituted(logarithm, &replacements);
        }
        Some(logarithm)
    }

    /// Where the first is not zero, the sum is their product.
    fn leader_and_factor(&mut self, sum: Ref) -> Option<(Ref, Ref)> {
        let Term::Sum(offset, terms) = self[sum].clone() else {
            return None;
        };
        let share = |(term, weight): &(Ref, Constant)| {
            weight.estimate() * self.typical(*term) / self.typical(sum)
        };
        let is_product = |term: Ref| {
            matches!(
                self[self.as_multiple(term).map_or(term, |each| each.0)],
                Term::Product(_) | Term::Apply(Unary::Exp, _)
            )
        };
        let place = terms
            .iter()
            .position(|each| is_product(each.0) && LEADING.contains(&share(each)))?;
        let leader = self.scaled(terms[place].0, terms[place].1.clone());
        let mut rest = vec![(self.power(leader, -1), offset)];
        for (_, (term, weight)) in terms.into_iter().enumerate().filter(|each| each.0 != place) {
            rest.push((self.quotient(term, leader), weight));
        }
        Some((leader, self.sum(1.into(), rest)))
    }

    fn logarithm_of_size(
        &mut self,
        node: Ref,
        sign: &dyn Fn(&Self, Ref) -> Option<i32>,
        factors_left: &mut usize,
    ) -> Option<(Ref, i32)> {
        *factors_left = factors_left.checked_sub(1)?;
        let factors = match (&self[node], self.as_multiple(node)) {
            (&Term::Apply(Unary::Exp, inner), _) => return Some((inner, 1)),
            (Term::Product(factors), _) => factors.clone(),
            (_, Some((inner, weight))) => {
                vec![(inner, 1.into()), (self.constant(weight), 1.into())]
            }
            _ => {
                let sign = sign(self, node)?;
                let size = self.scaled(node, sign);
                let logarithm = match self.as_constant(size).map(|size| size.unary(Unary::Log)) {
                    Some((value, Defined::Everywhere)) => self.constant(value),
                    _ => self.intern(Term::Apply(Unary::Log, size)),
                };
                return Some((logarithm, sign));
            }
        };
        let (mut terms, mut whole_sign) = (Vec::new(), 1);
        for (base, exponent) in factors {
            let (logarithm, sign) = self.logarithm_of_size(base, sign, factors_left)?;
            if sign < 0 && exponent.integer()? % 2 != 0 {
                whole_sign = -whole_sign;
            }
            terms.push((logarithm, exponent));
        }
        Some((self.sum(0.into(), terms), whole_sign))
    }

    pub fn max(&mut self, a: Ref, b: Ref) -> Ref {
        let is_above = |a: Ref, b: Ref| self.is_defined(b) && self.range(a).lo >= self.range(b).hi;
        match (is_above(a, b), is_above(b, a)) {
            (true, _) => a,
            (_, true) => b,
            _ => self.intern(Term::Max(a.min(b), a.max(b))),
        }
    }
}
