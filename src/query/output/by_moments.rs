//! An output's mean and deviation over the ranges, from its moments given that every variable is in its window.
//!
//! Let `Y′` be the output inside the windows, and a fresh draw from inside them elsewhere. The two differ only on the mass
//! outside, so their distance in the mean square bounds the change of either figure. A clipped output stays within the
//! windows' range, of width `w`, if less than the clip lies outside them. It then differs from `Y′` on a mass `m` of
//! that and two clips, so the mean moves by at most `m·w`, and the variance by `m·w² + (m·w)²`.

use super::Subject;
use super::request::CLIPPED;
use crate::numeric::{Interval, Mag};
use crate::proof::parametric::{Moments, Spread};

/// The mass outside the windows: of an output with moments, and of a clipped one, which may have a pole further out.
pub const OUTSIDE: [f64; 2] = [1e-14, 1e-7];

/// Of the mean and of the deviation.
pub fn spreads(Subject { request, reach, .. }: &Subject, moments: &Moments) -> Option<[Spread; 2]> {
    let Moments {
        mean,
        variance,
        range,
        outside,
    } = *moments;
    let inside = (Interval::ONE - outside.ball()).lo;
    let (shift, of_variance, of_deviation) = match request.clip {
        None => {
            let centre = range.mid();
            let beyond = reach.over(outside, (centre, 2)).sqrt() + outside.sqrt() * range.radius();
            let distance = beyond / Interval::point(inside).sqrt().lo;
            (distance, Mag::ZERO, distance)
        }
        Some(_) => {
            ((outside / inside).get() < 0.5 * CLIPPED).then_some(())?;
            let mass = outside / inside + Interval::widened(CLIPPED, CLIPPED).mag() * 2.0;
            let shift = mass * range.diameter();
            (shift, shift * range.diameter() + shift.pow(2), Mag::ZERO)
        }
    };
    let deviation = |variance: Interval| {
        let root = (variance + of_variance.ball()).max(Interval::ZERO).sqrt();
        (root + of_deviation.ball()).max(Interval::ZERO)
    };
    Some([mean.map(|end| end + shift.ball()), variance.map(deviation)])
}
