//! A threshold for a pivot that the value cannot be solved for.
//!
//! Take any polynomial `p(w)`, and say that the value `g(y, w)` rises with the pivot `y`. Cut a
//! stretch that covers `p` into pieces. On each, let `g` have a slope of at least `m > 0`, or else let it be
//! positive on a piece above `p`, or negative on one below. Then within the stretch, `g` has the sign of `y - p`
//! wherever `|y - p| > |g(p, w)|/m`. The chord method makes that small. The pivot's mass beyond the stretch,
//! where `g` may have a second zero, stays undecided.

use super::examine::Scene;
use super::program::Program;
use super::side::Scaled;
use crate::numeric::expansion::{Expansion, Remainder};
use crate::numeric::{Defined, Interval, Mag};

const PIECES: usize = 8;
/// A piece that will not do is halved, this many times over.
const MOST_HALVINGS: usize = 2;
/// A guess that bends by more than this share of the pivot's window will not settle.
const MOST_BEND: f64 = 0.3;

/// The zero of a program's step, along the input after the axes.
pub struct Implicit<'a> {
    pub program: &'a Program,
    pub value: usize,
    /// The steps under it that read the pivot, in order.
    pub moving: &'a [usize],
    pub window: Interval,
    pub is_falling: bool,
}

impl Implicit<'_> {
    /// A model of the threshold, and the stretch of the pivot within which it is one. An error below `enough` is not worth more work.
    pub fn expand(&self, scene: &mut Scene, enough: f64) -> Option<(Expansion, Interval)> {
        let (frame, support) = (scene.models.frame, scene.models.support(self.value));
        let (height, slopes) =
            self.estimate(&Vec::from_iter(scene.axes.iter().map(Scaled::centre)));
        let mut coefficients = vec![0.0; support.monomials().len()];
        coefficients[0] = height;
        for (coefficient, monomial) in coefficients
            .iter_mut()
            .zip(support.monomials())
            .filter(|each| each.1.degree() == 1)
        {
            let axis = monomial.factors().sum::<usize>();
            *coefficient = -slopes[axis] * scene.axes[axis].scale() / slopes[scene.axes.len()];
        }
        let (models, readers) = (&mut scene.models, &scene.subject.reads_pivot);
        let mut residual = |guess: &Expansion| {
            models.set_pivot(guess.clone(), readers);
            models.of(self.value).ok().cloned()
        };
        let polynomial = |coefficients: Vec<f64>| {
            Some(Expansion::polynomial(frame, support, coefficients)).filter(Expansion::is_finite)
        };
        let mut guess = polynomial(coefficients)?;
        let (slope, mut left) = (slopes[frame.reaches.len()], residual(&guess)?);
        // Each step makes one more degree right. They stop once what is left is mostly remainder.
        for step in 0..frame.order {
            let size = |remainder: &Remainder| remainder.mean(|_| Mag::ONE).get();
            if step > 0
                && size(&left.distance_from(0.0, frame))
                    < 1.5 * size(&left.remainder) + enough * slope.abs()
            {
                break;
            }
            let terms = (guess.coefficients.iter()).zip(&left.coefficients);
            guess = polynomial(terms.map(|(own, left)| own - left / slope).collect())?;
            if step == 0 && guess.bends(frame).sum::<f64>() > MOST_BEND * self.window.width() {
                scene.blame = guess.bends(frame).collect();
                return None;
            }
            left = residual(&guess)?;
        }
        let found = self.least_slope(scene, guess.range);
        scene.ranges.set_pivot(self.window);
        let (least, stretch) = found?;

        Some((
            guess.within(&left, Mag::ONE / least, frame, support),
            stretch,
        ))
        .filter(|found| found.0.is_finite())
    }

    /// `m` and the stretch, for a polynomial with this range.
    fn least_slope(&self, scene: &mut Scene, range: Interval) -> Option<(f64, Interval)> {
        let whole = Some(self.window.hull(range)).filter(|whole| whole.width().is_finite())?;
        let edge = |index: usize| match index {
            PIECES => whole.hi,
            _ => (whole.lo + whole.width() * (index as f64 / PIECES as f64)).min(whole.hi),
        };
        let mut pending = Vec::from_iter(
            (0..PIECES).map(|index| (Interval::new(edge(index), edge(index + 1)), 0)),
        );
        let distance = |piece: Interval| (piece.lo - range.hi).max(range.lo - piece.hi);
        pending.sort_by(|a, b| distance(b.0).total_cmp(&distance(a.0)));
        let (mut least, [mut start, mut end]) = (f64::MAX, whole.ends());
        while let Some((piece, halvings)) = pending.pop() {
            let (is_above, is_below) = (piece.lo > range.hi, piece.hi < range.lo);
            let mut slope = |by_models: bool| {
                let [value, slope] = self.over(scene, piece, by_models)?;
                let is_clear = (is_above && value.lo > 0.0) || (is_below && value.hi < 0.0);
                Some(if is_clear { f64::MAX } else { slope.lo }).filter(|&slope| slope > 0.0)
            };
            if piece.hi <= start || piece.lo >= end {
                continue;
            }
            match slope(false).or_else(|| slope(true)) {
                Some(slope) => least = least.min(slope),
                None if halvings < MOST_HALVINGS => {
                    let mut halves = [[piece.lo, piece.mid()], [piece.mid(), piece.hi]]
                        .map(|[lo, hi]| (Interval::new(lo, hi), halvings + 1));
                    halves.sort_by(|a, b| distance(b.0).total_cmp(&distance(a.0)));
                    pending.extend(halves);
                }
                None if is_above => end = piece.lo,
                None if is_below => start = piece.hi,
                None => return None,
            }
        }
        Some((least, Interval::new(start, end)))
    }

    /// The value and its slope over a piece, as if it rose. Models cost far more than intervals, but see what cancels.
    fn over(&self, scene: &mut Scene, piece: Interval, by_models: bool) -> Option<[Interval; 2]> {
        scene.ranges.set_pivot(piece);
        if by_models {
            let (frame, support) = (scene.models.frame, scene.models.support(self.value));
            scene.models.set_pivot(
                Expansion::constant(frame, support, piece, std::iter::empty()),
                &scene.subject.reads_pivot,
            );
            scene.models.of(self.value).ok();
            scene
                .ranges
                .learn(&scene.models, self.moving.iter().copied());
        }
        let (value, defined) = scene.ranges.of(self.value);
        (defined == Defined::Everywhere).then_some(())?;
        scene.ranges.work += 40 * self.moving.len();
        let mut slopes: Vec<Interval> = Vec::with_capacity(self.moving.len());
        for &step in self.moving {
            let of = |operand: usize| {
                self.moving
                    .binary_search(&operand)
                    .map_or(Interval::ZERO, |place| slopes[place])
            };
            let own = self.program.steps[step].enclose_slope(scene.ranges.of(step).0, |operand| {
                [scene.ranges.of(operand).0, of(operand)]
            });
            slopes.push(own);
        }
        Some([value, *slopes.last()?].map(|each| if self.is_falling { -each } else { each }))
    }
}
