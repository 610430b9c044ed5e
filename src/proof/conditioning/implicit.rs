//! A threshold for a pivot that the value cannot be solved for.
//!
//! Take any polynomial `p(w)`, and say that the value `g(y, w)` rises with the pivot `y`. Cut a
//! stretch that covers `p` and the pivot's window into pieces. On each, let `g` have a slope of at
//! least `m > 0`, or else let it be positive on a piece above `p`, or negative on one below. Then `g`
//! has the sign of `y - p` wherever `|y - p| > |g(p, w)|/m`. The chord method makes that small.

use super::expander::Expander;
use super::program::Program;
use crate::numeric::expansion::{Expansion, Frame, Support};
use crate::numeric::{Defined, Interval, Mag};
use crate::tape::slopes::Function;

const PIECES: usize = 8;

/// The zero of a program's first output, along its last input.
pub struct Implicit<'a> {
    pub program: &'a Program,
    /// The same output, of the same inputs.
    pub slopes: &'a Function,
    pub window: Interval,
    pub is_falling: bool,
}

impl Implicit<'_> {
    /// A model of the threshold. The other inputs are about `centres`, within `values`, and
    /// `input` expands them.
    pub fn expand(
        &self,
        (expander, frame): (&Expander, &Frame),
        (centres, values): (&[f64], &[Interval]),
        input: impl Fn(usize, &Support) -> Expansion,
        work: &mut usize,
    ) -> Option<Expansion> {
        let (support, (height, slopes)) = (expander.support(), self.estimate(centres));
        let mut coefficients = vec![0.0; support.monomials().len()];
        coefficients[0] = height;
        let mut residual = |guess: &Expansion| {
            *work += expander.work(centres.len());
            let input = |axis: usize, support: &Support| {
                if axis < centres.len() {
                    input(axis, support)
                } else {
                    guess.clone()
                }
            };
            let models = expander.run(self.program, frame, input);
            models.into_iter().nth(self.program.outputs[0])
        };
        let polynomial = |coefficients: Vec<f64>| {
            Some(Expansion::polynomial(frame, support, coefficients)).filter(Expansion::is_finite)
        };
        let mut guess = polynomial(coefficients)?;
        // Each step makes one more degree right.
        for _ in 0..frame.order {
            let terms = (guess.coefficients.iter()).zip(residual(&guess)?.coefficients);
            let next = terms.map(|(own, left)| own - left / slopes[centres.len()]);
            guess = polynomial(next.collect())?;
        }
        let left = residual(&guess)?;
        *work += PIECES * 40 * self.program.size();
        let per_slope = Mag::ONE / self.least_slope(values, guess.range)?;
        Some(guess.within(&left, per_slope, frame, support)).filter(Expansion::is_finite)
    }

    /// `m`, for a polynomial with this range.
    pub fn least_slope(&self, values: &[Interval], range: Interval) -> Option<f64> {
        let whole = Some(self.window.hull(range)).filter(|whole| whole.width().is_finite())?;
        let edge = |index: usize| match index {
            PIECES => whole.hi,
            _ => (whole.lo + whole.width() * (index as f64 / PIECES as f64)).min(whole.hi),
        };
        let (mut inputs, mut least) = ([values, &[whole]].concat(), f64::MAX);
        let mut steps = Vec::new();
        for index in 0..PIECES {
            let piece = Interval::new(edge(index), edge(index + 1));
            inputs[values.len()] = piece;
            self.slopes.enclose(&inputs, values.len(), &mut steps);
            let found = steps[self.slopes.outputs[0]];
            (found.defined == Defined::Everywhere).then_some(())?;
            let [value, slope] =
                [found.range, found.slope].map(|each| if self.is_falling { -each } else { each });
            if !((piece.lo > range.hi && value.lo > 0.0) || (piece.hi < range.lo && value.hi < 0.0))
            {
                least = least.min(slope.lo);
            }
        }
        (least > 0.0).then_some(least)
    }
}
