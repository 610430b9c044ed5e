//! Columns: integrates out one variable at a time, between boundaries that are graphs.
//!
//! The task is `E[f(t) · 1(every g_j(t) > 0)]`, at first with `f = 1`. Choose an axis `s`, and
//! replace each condition that rises or falls along it by `s > h(t)` or `s < h(t)` for a polynomial
//! `h` (`boundary.rs` bounds the cost of that). With `F` an antiderivative along `s` of `f` times
//! the density, `L` the lower ends (-1 among them) and `U` the upper ends (1 among them), a column
//! holds `F(min U) - F(max L)`, or nothing where `max L > min U`. That is
//!
//! ```text
//! F(U₁) - F(L₁) + Σ_i 1(L_i is max)·(F(L₁) - F(L_i)) + Σ_j 1(U_j is min)·(F(U_j) - F(U₁))
//!               + Σ_ij 1(L_i is max, U_j is min, L_i > U_j)·(F(L_i) - F(U_j))
//! ```
//!
//! and each term is the same kind of task in one variable fewer. With no condition left it is a sum
//! of moments. The corrections vanish on the edge of their own region, so they are small and a rough
//! bound on one costs little. Recursing on the base follows R. Saye's quadrature (SIAM J. Sci.
//! Comput. 37(2), 2015), which gives no bounds.

mod boundary;
mod integrate;

mod tall;
#[cfg(test)]
mod tests;

use self::integrate::{Conditions, Integrator};
use self::tall::Lone;
use super::{Finding, Patch, Rule};
use crate::numeric::Interval;
use crate::numeric::taylor::{Basis, Taylor};

pub struct Columns;

impl Rule for Columns {
    fn useful_above(&self) -> f64 {
        0.0
    }

    fn apply(&self, patch: &mut Patch) -> Option<Finding> {
        let cases = patch.factor.cases()?;
        let lone = Lone::of(patch, cases);
        if let Some(found) = lone.as_ref().and_then(|lone| lone.integrate(patch)) {
            return Some(found);
        }
        let one = Taylor::constant(Basis::get(patch.axes(), patch.order), Interval::ONE);
        let found = weighted_share(patch, one)?;
        Some(Finding {
            axis: lone.map_or(found.axis, |lone| lone.keeping_tall(found.axis)),
            ..found
        })
    }
}

/// Encloses the mean over a box of a function, times 1 where the formula holds and 0 elsewhere.
pub fn weighted_share(patch: &mut Patch, weight: Taylor) -> Option<Finding> {
    let cases = patch.factor.cases()?;
    let mut integrator = Integrator::new(patch);
    let (mut share, mut is_smooth) = (Interval::ZERO, true);
    for case in &cases.each {
        let mut conditions = Conditions::new();
        for &(comparison, holds) in case {
            let model = integrator.patch.model(comparison)?.clone();
            is_smooth &= model.error().get() < 0.25 * model.variation();
            conditions.push(if holds { model } else { model.negated() });
        }
        share += integrator.share(weight.clone(), conditions);
    }
    if !cases.truth {
        let is_flat = weight.variation() == 0.0;
        share = if is_flat {
            Interval::point(weight.centre()) + weight.error().ball()
        } else {
            integrator.share(weight, Conditions::new())
        } - share;
    }
    // A model that is mostly error cannot say which variable the error comes from.
    let axis = integrator.steering.most_to_blame().filter(|_| is_smooth);
    Some(Finding { share, axis })
}
