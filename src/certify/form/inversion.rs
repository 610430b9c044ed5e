//! Solves a comparison for one variable, by undoing each operation on the way down to it.
//!
//! Undoing a product or a power needs signs. Each is guessed at the medians, and becomes a guard.
//! Where the value, the threshold and the guards are defined and every guard is positive, the value
//! is positive if the variable is strictly on one side of the threshold, and negative on the other.

use super::{Dependence, Form, Ref, Term};
use crate::numeric::{Constant, Unary};

pub struct Threshold {
    /// It does not read the variable. Guards may.
    pub at: Ref,
    /// Whether the value is positive below the threshold, rather than above it.
    pub holds_below: bool,
    pub guards: Vec<Ref>,
}

fn typical_sign(form: &Form, node: Ref) -> Option<i32> {
    let typical = form.typical(node);
    (typical.abs() > 0.0).then(|| typical.signum() as i32)
}

impl Form {
    /// The highest node that every way down to a variable passes through, of those that have no
    /// other variable under them.
    pub fn neck(&self, variable: Ref, users: &[Vec<Ref>]) -> Ref {
        let mut node = variable;
        while let [user] = users[node.index()][..]
            && self[user].operands().count() == 1
        {
            node = user;
        }
        node
    }

    /// `None` unless the value is affine in a monotone function of the variable, under monotone
    /// wrappers.
    pub fn threshold(&mut self, value: Ref, variable: Ref) -> Option<Threshold> {
        let neck = self.neck(variable, &self.users(value));
        let [on_neck, on_variable] = [neck, variable].map(|on| Dependence::new(self, value, &[on]));
        let mut threshold = Threshold {
            at: self.constant(0),
            holds_below: false,
            guards: Vec::new(),
        };
        let mut node = value;
        while node != variable {
            node = if let Some(next) = on_variable.only_way(self, node) {
                threshold.undo(self, node, next)?;
                next
            } else {
                on_neck.is_affine(node).then_some(())?;
                let affine = on_neck.coefficients(self, node);
                threshold.at = self.difference(threshold.at, affine.rest);
                threshold.divide(self, *affine.coefficients.get(&neck)?)?;
                neck
            };
        }
        Some(threshold)
    }
}

impl Threshold {
    /// From a threshold for a node to one for its operand.
    fn undo(&mut self, form: &mut Form, node: Ref, operand: Ref) -> Option<()> {
        let apart = |list: Vec<(Ref, Constant)>| {
            let (own, others): (Vec<_>, Vec<_>) =
                list.into_iter().partition(|(a, _)| *a == operand);
            (own[0].1.clone(), others)
        };
        match form[node].clone() {
            Term::Sum(offset, terms) => {
                let (weight, others) = apart(terms);
                let (rest, weight) = (form.sum(offset, others), form.constant(weight));
                self.at = form.difference(self.at, rest);
                self.divide(form, weight)
            }
            Term::Product(factors) => {
                let (exponent, others) = apart(factors);
                let rest = form.product(others);
                self.divide(form, rest)?;
                if exponent.is_one() {
                    return Some(());
                }
                self.take_root(form, operand, &exponent)
            }
            Term::Apply(Unary::Exp, _) => {
                self.at = form.logarithm(self.at, &typical_sign)?;
                Some(())
            }
            Term::Apply(Unary::Log, _) => {
                self.at = form.apply(Unary::Exp, self.at);
                Some(())
            }
            Term::Apply(Unary::Abs, _) => {
                let sign = self.guard(form, operand)?;
                self.reflect(form, sign);
                Some(())
            }
            _ => None,
        }
    }

    /// Guesses a node's sign, and requires it.
    fn guard(&mut self, form: &mut Form, node: Ref) -> Option<i32> {
        let sign = typical_sign(form, node)?;
        if form.sign(node) != Some(sign) {
            self.guards.push(form.scaled(node, sign));
        }
        Some(sign)
    }

    fn reflect(&mut self, form: &mut Form, sign: i32) {
        self.at = form.scaled(self.at, sign);
        self.holds_below ^= sign < 0;
    }

    fn divide(&mut self, form: &mut Form, factor: Ref) -> Option<()> {
        self.holds_below ^= self.guard(form, factor)? < 0;
        self.at = form.quotient(self.at, factor);
        Some(())
    }

    /// `|base|^exponent` rises or falls with `|base|`, over all the positive numbers.
    fn take_root(&mut self, form: &mut Form, base: Ref, exponent: &Constant) -> Option<()> {
        let sign = self.guard(form, base)?;
        if sign < 0 && exponent.integer()? % 2 != 0 {
            self.reflect(form, -1);
        }
        (self.guard(form, self.at)? > 0).then_some(())?;
        let inverse = Constant::from(1).over(exponent)?;
        self.holds_below ^= !exponent.is_positive(true)?;
        self.at = form.power(self.at, inverse);
        self.reflect(form, sign);
        Some(())
    }
}
