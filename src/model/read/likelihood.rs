//! The likelihood of a reading whose error is not normal.
//!
//! It is the error's density at the reading less what was measured. Over its peak, that is `exp(-penalty)` or a
//! `height`, each at most 1, wherever the error is possible, and zero elsewhere.

use super::Reader;
use super::laws::Recipe;
use crate::distribution::{Kernel, Law};
use crate::model::Form;
use crate::model::graph::Id;
use crate::numeric::{Binary, Constant, Interval, Unary};

/// A part of the range of an error, on which its density is linear.
pub struct Bin {
    /// Holds there.
    pub inside: Id,
    /// The density over its peak is the least of these.
    pub heights: Vec<Id>,
}

pub struct Likelihood {
    /// These all hold where the error is possible.
    pub limits: Vec<Id>,
    pub penalty: Id,
    pub bins: Vec<Bin>,
}

impl Reader<'_> {
    /// Of a continuous law whose fields are constants. `None` if its density has no peak.
    pub fn likelihood(&mut self, recipe: &Recipe, error: Id) -> Option<Likelihood> {
        let Form::Scaled {
            location,
            scale,
            exponential,
        } = recipe.form
        else {
            return None;
        };
        let (mut affine, mut limit) = (error, None);
        if let Some([shift, factor]) = exponential {
            let offset = self.sub(error, shift);
            let growth = self.div(offset, factor);
            (affine, limit) = (
                self.apply(Unary::Log, growth),
                Some(self.is_above(growth, 0, true)),
            );
        }
        let offset = self.sub(affine, location);
        let standard = self.div(offset, scale);
        let mut found = self.density(&recipe.law, standard, exponential.map(|_| scale))?;
        found.limits.extend(limit);
        Some(found)
    }

    /// Of a standard variable at a value; or of the exponential of that times a constant rate.
    pub fn density(&mut self, law: &Law, standard: Id, rate: Option<Id>) -> Option<Likelihood> {
        let (zero, mut kernel) = (self.graph.constant(0), law.kernel()?);
        let mut found = Likelihood {
            limits: Vec::new(),
            penalty: zero,
            bins: Vec::new(),
        };
        while let Kernel::Truncated(whole, [low, high]) = kernel {
            let negated = self.apply(Unary::Neg, standard);
            let limits = [(standard, low), (negated, -high)].into_iter();
            for (value, limit) in limits.filter(|each| each.1.lo.is_finite()) {
                found.limits.push(self.is_above(value, limit, false));
            }
            kernel = *whole;
        }
        let tilt = self.graph.as_constant(rate.unwrap_or(zero))?.enclosure();
        if let (Kernel::Normal, Some(rate)) = (&kernel, rate) {
            // As one square, intervals see that it grows towards the error's limit.
            let moved = self.add(standard, rate);
            found.penalty = self.penalty(&kernel, moved, &mut found);
            return Some(found);
        }
        let least = least_penalty(&kernel, tilt)?;
        let mut penalty = self.penalty(&kernel, standard, &mut found);
        if let Some(rate) = rate {
            let stretch = self.mul(rate, standard);
            penalty = self.add(penalty, stretch);
        }
        found.penalty = self.sub(penalty, Interval::point(least));
        Some(found)
    }

    fn is_above(&mut self, value: Id, limit: impl Into<Constant>, strict: bool) -> Id {
        let limit = self.graph.constant(limit);
        self.less(limit, value, strict)
    }

    /// `-(shape - 1)·log(base)`, where the base must not be negative.
    fn power_penalty(&mut self, base: Id, shape: Interval, found: &mut Likelihood) -> Id {
        let is_flat = shape == Interval::ONE;
        found.limits.push(self.is_above(base, 0, !is_flat));
        if is_flat {
            return self.graph.constant(0);
        }
        let logarithm = self.apply(Unary::Log, base);
        self.mul(Interval::ONE.tight_sub(shape), logarithm)
    }

    /// Minus the logarithm of the kernel at `u`, but for what goes into the limits and the bins.
    fn penalty(&mut self, kernel: &Kernel, u: Id, found: &mut Likelihood) -> Id {
        let (negated, rest) = (self.apply(Unary::Neg, u), self.sub(1, u));
        let [first, second] = match *kernel {
            Kernel::Normal => {
                let square = self.mul(u, u);
                return self.div(square, 2);
            }
            Kernel::Laplace => return self.apply(Unary::Abs, u),
            Kernel::Logistic => {
                let halves = [u, negated].map(|each| self.div(each, 2));
                let [a, b] = halves.map(|each| self.apply(Unary::Exp, each));
                let sum = self.add(a, b);
                [self.apply(Unary::Log, sum); 2]
            }
            Kernel::Student(freedom) => {
                let square = self.mul(u, u);
                let share = self.div(square, freedom);
                let base = self.add(1, share);
                let logarithm = self.apply(Unary::Log, base);
                return self.mul(
                    freedom
                        .tight_add(Interval::ONE)
                        .tight_mul(Interval::point(0.5)),
                    logarithm,
                );
            }
            Kernel::Gumbel => [u, self.apply(Unary::Exp, negated)],
            Kernel::Exponential => [u, self.power_penalty(u, Interval::ONE, found)],
            Kernel::Gamma(shape) => [u, self.power_penalty(u, shape, found)],
            Kernel::Weibull(shape) => [
                self.combine(Binary::Pow, u, shape),
                self.power_penalty(u, shape, found),
            ],
            Kernel::Beta([alpha, beta]) => [
                self.power_penalty(u, alpha, found),
                self.power_penalty(rest, beta, found),
            ],
            _ => {
                found.bins = self.bins(kernel, [u, rest]);
                [u, rest].map(|base| self.power_penalty(base, Interval::ONE, found))
            }
        };
        self.add(first, second)
    }

    fn bins(&mut self, kernel: &Kernel, [u, rest]: [Id; 2]) -> Vec<Bin> {
        match kernel {
            &Kernel::Triangular(mode) => {
                let slopes = [(u, mode), (rest, Interval::ONE.tight_sub(mode))].into_iter();
                let slopes = slopes.filter(|each| each.1 != Interval::ZERO);
                vec![Bin {
                    heights: slopes.map(|(run, whole)| self.div(run, whole)).collect(),
                    inside: self.graph.truth(true),
                }]
            }
            Kernel::Piecewise(edges, heights) => {
                let peak = heights
                    .iter()
                    .flatten()
                    .fold(0.0, |most, own| own.hi.max(most));
                let past = Vec::from_iter(edges.iter().map(|&edge| self.is_above(u, edge, false)));
                let bin = |(place, ends): (usize, &[Interval; 2])| {
                    // The last bin is closed, as the limits are.
                    let before_end = match place + 1 == heights.len() {
                        true => self.graph.truth(true),
                        false => self.graph.not(past[place + 1]),
                    };
                    let [left, right] = ends.map(|end| end / peak);
                    let slope = right
                        .tight_sub(left)
                        .tight_div(edges[place + 1] - edges[place]);
                    let run = self.sub(u, edges[place]);
                    let rise = self.mul(slope, run);
                    Bin {
                        inside: self.graph.all([past[place], before_end]),
                        heights: vec![self.add(left, rise)],
                    }
                };
                let has_mass = |each: &(usize, &[Interval; 2])| *each.1 != [Interval::ZERO; 2];
                heights
                    .iter()
                    .enumerate()
                    .filter(has_mass)
                    .map(bin)
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}

/// A lower bound on the penalty plus `tilt·u`, from where its slope is zero.
fn least_penalty(kernel: &Kernel, tilt: Interval) -> Option<f64> {
    // The least of `x - power·log(x)`.
    let least_of_gamma = |power: Interval| match power == Interval::ZERO {
        true => Some(power),
        false => (power.lo > 0.0).then(|| power * (Interval::ONE - power.ln())),
    };
    let excess = |shape: Interval| shape.tight_sub(Interval::ONE);
    let least = match *kernel {
        Kernel::Uniform => tilt.min(Interval::ZERO),
        Kernel::Exponential => (tilt.lo >= -1.0).then_some(Interval::ZERO)?,
        Kernel::Gumbel => least_of_gamma(Interval::ONE.tight_add(tilt))?,
        _ if tilt != Interval::ZERO => return None,
        Kernel::Logistic => Interval::point(4.0).ln(),
        Kernel::Gamma(shape) => least_of_gamma(excess(shape))?,
        Kernel::Weibull(shape) => least_of_gamma(excess(shape).tight_div(shape))?,
        Kernel::Beta(shapes) => {
            let [a, b] = shapes.map(excess);
            let [of_a, of_b, of_both] = [a, b, a.tight_add(b)].map(least_of_gamma);
            of_a? + of_b? - of_both?
        }
        _ => Interval::ZERO,
    };
    Some(least.lo).filter(|least| least.is_finite())
}
