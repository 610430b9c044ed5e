//! How a value depends on some chosen nodes, and its coefficients where it is affine in them.

use std::collections::BTreeMap;

use super::{Form, Ref, Term};
use crate::numeric::{Constant, Unary};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Free,
    Affine,
    Curved,
}

pub struct Dependence {
    chosen: Vec<Ref>,
    /// By node, for those that there were when it was made.
    kinds: Vec<Kind>,
}

/// `rest + Σ coefficient·node` over the chosen nodes, on which no part of it depends.
#[derive(Clone)]
pub struct Affine {
    pub coefficients: BTreeMap<Ref, Ref>,
    pub rest: Ref,
}

impl Dependence {
    pub fn new(form: &Form, root: Ref, chosen: &[Ref]) -> Self {
        let mut kinds = vec![Kind::Free; form.len()];
        for node in form.reachable(&[root]) {
            let kind = |operand: Ref| kinds[operand.index()];
            let worst = form[node].operands().map(kind).max().unwrap_or(Kind::Free);
            let is_one_factor = |factors: &[(Ref, Constant)]| {
                let mut moving = factors.iter().filter(|(base, _)| kind(*base) != Kind::Free);
                moving.next().is_some_and(|(_, power)| power.is_one()) && moving.next().is_none()
            };
            kinds[node.index()] = match &form[node] {
                _ if chosen.contains(&node) => Kind::Affine,
                _ if worst == Kind::Free => worst,
                Term::Sum(..) => worst,
                Term::Product(factors) if is_one_factor(factors) => worst,
                _ => Kind::Curved,
            };
        }
        Self {
            chosen: chosen.to_vec(),
            kinds,
        }
    }

    pub(super) fn is_free(&self, node: Ref) -> bool {
        self.kinds[node.index()] == Kind::Free
    }

    pub(super) fn is_affine(&self, node: Ref) -> bool {
        self.kinds[node.index()] == Kind::Affine
    }

    /// The operand through which a node depends on the chosen ones, if there is only one.
    pub(super) fn only_way(&self, form: &Form, node: Ref) -> Option<Ref> {
        let mut moving = form[node].operands().filter(|&each| !self.is_free(each));
        let first = moving.next().filter(|_| !self.chosen.contains(&node))?;
        moving.next().is_none().then_some(first)
    }

    /// The lowest node that every way down to the chosen ones passes through, if the way to it
    /// can be inverted and it is affine in them.
    pub fn fork(&self, form: &Form, root: Ref) -> Option<Ref> {
        let mut node = root;
        while let Some(next) = self.only_way(form, node) {
            let is_invertible = matches!(
                form[node],
                Term::Sum(..)
                    | Term::Product(_)
                    | Term::Tuple(_)
                    | Term::Apply(Unary::Exp | Unary::Log | Unary::Abs, _)
            );
            node = is_invertible.then_some(next)?;
        }
        self.is_affine(node).then_some(node)
    }

    /// The node must be affine in the chosen ones.
    pub fn coefficients(&self, form: &mut Form, root: Ref) -> Affine {
        let mut known = BTreeMap::<Ref, Affine>::new();
        for node in form.reachable(&[root]) {
            if !self.is_affine(node) {
                continue;
            }
            let affine = match form[node].clone() {
                _ if self.chosen.contains(&node) => Affine {
                    coefficients: [(node, form.constant(1))].into(),
                    rest: form.constant(0),
                },
                Term::Sum(offset, terms) => {
                    let (mut rest, mut parts) = (Vec::new(), BTreeMap::<Ref, Vec<_>>::new());
                    for (term, weight) in terms {
                        let inner = known.get(&term);
                        for (&chosen, &part) in inner.iter().flat_map(|each| &each.coefficients) {
                            parts
                                .entry(chosen)
                                .or_default()
                                .push((part, weight.clone()));
                        }
                        rest.push((inner.map_or(term, |inner| inner.rest), weight));
                    }
                    let total = |(chosen, parts)| (chosen, form.sum(0.into(), parts));
                    Affine {
                        coefficients: parts.into_iter().map(total).collect(),
                        rest: form.sum(offset, rest),
                    }
                }
                Term::Product(factors) => {
                    let (free, moving): (Vec<_>, Vec<_>) =
                        (factors.into_iter()).partition(|(base, _)| self.is_free(*base));
                    let mut affine = known[&moving[0].0].clone();
                    for part in affine.coefficients.values_mut().chain([&mut affine.rest]) {
                        *part = form.product(free.iter().cloned().chain([(*part, 1.into())]));
                    }
                    affine
                }
                _ => unreachable!("only sums and products are affine"),
            };
            known.insert(node, affine);
        }
        known.remove(&root).expect("the root is affine")
    }
}
