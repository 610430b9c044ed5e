//! Solves a comparison for one variable, by undoing each operation on the way down to it.
//!
//! Undoing a product or a power needs signs. Each is guessed at the medians, and becomes a guard.
//! Where the value, the threshold and the guards are defined and every guard is positive, the value
//! is positive if the variable is strictly on one side of the threshold, and negative on the other.

use std::collections::BTreeSet;

use super::{Dependence, Form, Ref, Term};
use crate::numeric::curve::INVERTIBLE;
use crate::numeric::{Constant, Rising, Unary};

/// The most branches of `min` and `max` that are followed.
const MOST_BRANCHES: usize = 32;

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
    pub fn dominator(&self, variable: Ref, users: &[Vec<Ref>]) -> Ref {
        let mut node = variable;
        while let [user] = users[node.index()][..]
            && self[user].operands().count() == 1
        {
            node = user;
        }
        node
    }

    /// `None` unless each step down to the variable is monotone, or a quadratic over at most one
    /// divisor.
    pub fn threshold(&mut self, value: Ref, variable: Ref) -> Option<Threshold> {
        let (dependence, zero) = (Dependence::new(self, value, &[variable]), self.constant(0));
        let threshold = self.crossing((value, zero), (variable, &dependence), &mut {
            MOST_BRANCHES
        })?;
        let is_apart = !self.reachable(&[threshold.at]).contains(&variable);
        is_apart.then_some(threshold)
    }

    /// Where a node passes a level.
    fn crossing(
        &mut self,
        (root, level): (Ref, Ref),
        (variable, dependence): (Ref, &Dependence),
        branches_left: &mut usize,
    ) -> Option<Threshold> {
        *branches_left = branches_left.checked_sub(1)?;
        let mut threshold = Threshold {
            at: level,
            holds_below: false,
            guards: Vec::new(),
        };
        for step in self.dominators(root, dependence, variable)?.windows(2) {
            let (node, next) = (step[0], step[1]);
            match (dependence.only_way(self, node), &self[node]) {
                (Some(_), _) => threshold.undo(self, node, next)?,
                (None, &Term::Max(a, b)) => {
                    let [a, b] = [a, b].map(|each| {
                        self.crossing((each, threshold.at), (variable, dependence), branches_left)
                    });
                    return threshold.either(self, a?, b?);
                }
                (None, _) => threshold.solve(self, node, next)?,
            }
        }
        Some(threshold)
    }

    /// The nodes that every way down to the variable passes through, from the root on.
    fn dominators(&self, root: Ref, dependence: &Dependence, variable: Ref) -> Option<Vec<Ref>> {
        let (mut front, mut found) = (BTreeSet::from([root]), Vec::new());
        while let Some(node) = front.pop_last() {
            found.extend(front.is_empty().then_some(node));
            front.extend(
                self[node]
                    .operands()
                    .filter(|&each| !dependence.is_free(each)),
            );
        }
        (found.last() == Some(&variable)).then_some(found)
    }
}

impl Threshold {
    /// The larger of two is above a level where either is, if both move the same way.
    fn either(mut self, form: &mut Form, a: Self, b: Self) -> Option<Self> {
        (a.holds_below == b.holds_below).then_some(())?;
        let sign = if a.holds_below { 1 } else { -1 };
        let [first, second] = [a.at, b.at].map(|at| form.scaled(at, sign));
        let farther = form.max(first, second);
        self.at = form.scaled(farther, sign);
        self.holds_below ^= a.holds_below;
        self.guards.extend(a.guards.into_iter().chain(b.guards));
        Some(self)
    }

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
            Term::Apply(Unary::Rising(Rising::Curve(handle)), _) => {
                let inverse = handle
                    .curve()
                    .inverse()
                    .filter(|_| form.range(operand).magnitude() <= INVERTIBLE)?;
                self.at = form.apply(Unary::Rising(Rising::Curve(inverse)), self.at);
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

    /// From a threshold for a node to one for an unknown that it is a fraction in.
    fn solve(&mut self, form: &mut Form, node: Ref, unknown: Ref) -> Option<()> {
        let excess = form.difference(node, self.at);
        let (numerator, divisor) = form.fraction(excess, unknown)?;
        if let Some(divisor) = divisor {
            self.holds_below ^= self.guard(form, divisor)? < 0;
        }
        self.at = form.scaled(numerator[0], -1);
        match numerator[..] {
            [_, slope] => self.divide(form, slope),
            [c, b, a] => self.take_branch(form, [a, b, c], unknown),
            _ => None,
        }
    }

    /// With `Δ = b² - 4ac` and `s = ±1`, `ax² + bx + c = (x - r)(2ax + b + s√Δ)/2` for the root
    /// `r = (s√Δ - b)/2a = -2c/(b + s√Δ)`. So where `2ax + b` has the sign `s`, only `r` counts.
    fn take_branch(&mut self, form: &mut Form, [a, b, c]: [Ref; 3], x: Ref) -> Option<()> {
        let [ax, ac] = [x, c].map(|other| form.product([(a, 1.into()), (other, 1.into())]));
        let slope = form.sum(0.into(), [(ax, 2.into()), (b, 1.into())]);
        let sign = self.guard(form, slope)?;
        self.holds_below ^= sign < 0;
        let square = form.power(b, 2);
        let discriminant = form.sum(0.into(), [(square, 1.into()), (ac, (-4).into())]);
        let root = form.apply(Unary::Sqrt, discriminant);
        // Whichever of the two does not cancel.
        self.at = if typical_sign(form, b) == Some(sign) {
            let divisor = form.sum(0.into(), [(b, 1.into()), (root, sign.into())]);
            let twice = form.scaled(c, -2);
            form.quotient(twice, divisor)
        } else {
            let dividend = form.sum(0.into(), [(b, (-1).into()), (root, sign.into())]);
            let twice = form.scaled(a, 2);
            form.quotient(dividend, twice)
        };
        Some(())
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
        // The guard shows that each base is nonzero, so a divisor's divisors may come up on top.
        let (base, weight) = form.as_multiple(factor).unwrap_or((factor, 1.into()));
        let mut factors = match &form[base] {
            Term::Product(factors) => factors.clone(),
            _ => vec![(base, 1.into())],
        };
        factors.push((form.constant(weight), 1.into()));
        let inverses = (factors.into_iter()).map(|(base, power)| (base, power.times(&(-1).into())));
        self.at = form.product(inverses.chain([(self.at, 1.into())]));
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
