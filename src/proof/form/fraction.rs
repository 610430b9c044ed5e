//! A node as a polynomial of low degree in an unknown, over at most one divisor that reads it.
//!
//! The fraction equals the node wherever the node is defined.

use std::collections::BTreeMap;

use super::{Dependence, Form, Ref, Term};
use crate::numeric::Constant;

const MOST_DEGREE: usize = 2;

/// Coefficients that do not read the unknown, from the constant one up.
type Polynomial = Vec<Ref>;
/// A numerator, and a divisor that is itself a polynomial.
type Fraction = (Polynomial, Option<Ref>);

impl Form {
    /// `None` if the root is no such fraction.
    pub(super) fn fraction(&mut self, root: Ref, unknown: Ref) -> Option<Fraction> {
        let dependence = Dependence::new(self, root, &[unknown]);
        let mut known = BTreeMap::<Ref, Fraction>::new();
        for node in self.reachable(&[root]) {
            let fraction = match self[node].clone() {
                _ if node == unknown => (vec![self.constant(0), self.constant(1)], None),
                _ if dependence.is_free(node) => (vec![node], None),
                Term::Sum(offset, terms) => self.sum_of_fractions(offset, &terms, &known)?,
                Term::Product(factors) => {
                    let (free, moving): (Vec<_>, Vec<_>) =
                        (factors.into_iter()).partition(|(base, _)| dependence.is_free(*base));
                    let free = self.product(free);
                    self.product_of_fractions(free, &moving, &known)?
                }
                _ => return None,
            };
            known.insert(node, fraction);
        }
        known.remove(&root)
    }

    fn sum_of_fractions(
        &mut self,
        offset: Constant,
        terms: &[(Ref, Constant)],
        known: &BTreeMap<Ref, Fraction>,
    ) -> Option<Fraction> {
        let divisor = terms.iter().find_map(|(term, _)| known[term].1);
        let one = (vec![self.constant(1)], None);
        let parts = terms.iter().map(|(term, weight)| (&known[term], weight));
        let mut by_degree: Vec<Vec<(Ref, Constant)>> = Vec::new();
        for ((numerator, own), weight) in parts.chain([(&one, &offset)]) {
            let numerator = match (own, divisor) {
                (None, Some(divisor)) => self.multiplied(numerator, &known[&divisor].0)?,
                _ => (*own == divisor).then(|| numerator.clone())?,
            };
            by_degree.resize(by_degree.len().max(numerator.len()), Vec::new());
            for (terms, coefficient) in by_degree.iter_mut().zip(numerator) {
                terms.push((coefficient, weight.clone()));
            }
        }
        let total = |terms| self.sum(0.into(), terms);
        Some((by_degree.into_iter().map(total).collect(), divisor))
    }

    fn product_of_fractions(
        &mut self,
        free: Ref,
        factors: &[(Ref, Constant)],
        known: &BTreeMap<Ref, Fraction>,
    ) -> Option<Fraction> {
        let (mut numerator, mut divisors) = (vec![free], Vec::new());
        for (base, exponent) in factors {
            let (own, divisor) = &known[base];
            match exponent.integer()? {
                -1 if divisor.is_none() => divisors.push(*base),
                power @ (1 | 2) => {
                    for _ in 0..power {
                        numerator = self.multiplied(&numerator, own)?;
                        divisors.extend(divisor);
                    }
                }
                _ => return None,
            }
        }
        (divisors.len() <= 1).then(|| (numerator, divisors.pop()))
    }

    fn multiplied(&mut self, a: &[Ref], b: &[Ref]) -> Option<Polynomial> {
        let degree = Some(a.len() + b.len() - 2).filter(|&degree| degree <= MOST_DEGREE)?;
        let mut by_degree = vec![Vec::new(); degree + 1];
        for (i, &a) in a.iter().enumerate() {
            for (terms, &b) in by_degree[i..].iter_mut().zip(b) {
                terms.push((self.product([(a, 1.into()), (b, 1.into())]), 1.into()));
            }
        }
        Some(
            by_degree
                .into_iter()
                .map(|terms| self.sum(0.into(), terms))
                .collect(),
        )
    }
}
