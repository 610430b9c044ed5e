//! A law's values with their normal scores, as a table that is read both ways.
//!
//! The score `Φ⁻¹(F(x))` is enclosed at each knot, and its slope `f/φ` over each piece. That is far cheaper than a
//! series, and serves wherever a range is wide.

use std::sync::{Arc, OnceLock};

use super::normal::normal_score;
use super::{Law, Tails};
use crate::numeric::curve::{Curve, Handle};
use crate::numeric::jet::Jet;
use crate::numeric::profile::{Profile, chord_error};
use crate::numeric::special::{normal_density, normal_tail};
use crate::numeric::{Interval, Mag};

/// The knots are this far apart in the score, and beyond [`BULK`] ever further.
const STEP: f64 = 1.0 / 256.0;
const BULK: f64 = 5.0;
/// Scores are held within this, where a normal tail is still a double.
const FARTHEST: f64 = 37.0;
/// Pieces whose slopes are kept together.
const BLOCK: usize = 16;

pub struct Scores {
    /// The value as a function of the score, and the reverse.
    pub values: Profile,
    scores: Profile,
    /// The first score of each block, with the slope of `values` there.
    blocks: Vec<(f64, Interval)>,
}

/// A law, with its table once that is asked for. As a curve, it is the score of a value.
#[derive(Clone)]
pub struct Scored(pub Law, Arc<OnceLock<Option<Scores>>>);

/// Encloses the score that has these tails, held within [`FARTHEST`].
fn score_of(tails: Tails) -> Interval {
    // At most the score of a point whose tails are any of these.
    let least = |below: Interval, above: Interval| {
        let guess =
            normal_score(below.lo.max(1e-305), above.hi.max(1e-305)).clamp(-FARTHEST, FARTHEST);
        let is_below = |&x: &f64| {
            if x <= 0.0 {
                normal_tail(-x).hi <= below.lo
            } else {
                normal_tail(x).lo >= above.hi
            }
        };
        let candidates = (0..14).map(|k| guess - 1e-14 * 16_f64.powi(k));
        candidates
            .take_while(|&x| x > -FARTHEST)
            .find(is_below)
            .unwrap_or(-FARTHEST)
    };
    Interval::new(
        least(tails.below, tails.above),
        -least(tails.above, tails.below),
    )
}

impl Scores {
    fn new(law: &Law) -> Option<Self> {
        let next = |&score: &f64| {
            (score < FARTHEST - 4.0)
                .then(|| score + (STEP * (score - BULK).max(0.0).exp()).min(1.0))
        };
        let half = Vec::from_iter(std::iter::successors(Some(0.5 * STEP), next));
        let guesses = Vec::from_iter(
            half.iter()
                .rev()
                .map(|score| -score)
                .chain(half.iter().copied()),
        );
        let mut xs = vec![0.0; guesses.len()];
        law.normal_map().apply(&guesses, &mut xs);
        (xs.iter_mut().zip(&guesses))
            .filter(|each| each.1.abs() > 9.0)
            .for_each(|(x, &score)| *x = law.value_at(score));
        let support = law.support();
        let (xs, tails, densities) = law.ladder(xs, |x| support.lo < x && x < support.hi)?;
        let scores = Vec::from_iter(tails.into_iter().map(score_of));

        // From the middle outward, as far as the scores are sharp and apart.
        let is_clear = |&piece: &usize| {
            let [start, end] = [scores[piece], scores[piece + 1]];
            8.0 * (start.width() + end.width()) < end.lo - start.hi
                && start.hull(end).magnitude() < FARTHEST
        };
        let middle = scores
            .partition_point(|score| score.hi < 0.0)
            .min(densities.len() - 1);
        let first = (0..=middle).rev().take_while(is_clear).last()?;
        let end = (middle..densities.len()).take_while(is_clear).last()? + 1;
        let (xs, scores, densities) = (
            &xs[first..=end],
            &scores[first..=end],
            &densities[first..end],
        );
        let span = |piece: usize| scores[piece].hull(scores[piece + 1]);
        let side = |piece: usize| Interval::new(xs[piece], xs[piece + 1]);
        let slopes = Vec::from_iter(
            (0..densities.len())
                .map(|piece| (densities[piece] / normal_density(span(piece))).max(Interval::ZERO)),
        );

        let knots = Vec::from_iter(xs.iter().copied().zip(scores.iter().copied()));
        let errors = (0..slopes.len())
            .map(|piece| chord_error(side(piece), slopes[piece]).min(span(piece).diameter()));
        let of_values = Profile::new(&knots, errors, [0.0; 2])?;

        // A knot in the score lies within the two pieces about its value.
        let around = |knot: usize| {
            (
                slopes[knot - 1]
                    .hull(slopes[knot])
                    .recip()
                    .max(Interval::ZERO),
                side(knot - 1).hull(side(knot)),
            )
        };
        let knot = |knot: usize| {
            let (slope, values) = around(knot);
            (
                scores[knot].mid(),
                (Interval::point(xs[knot]) + (scores[knot].radius() * slope.mag()).ball())
                    .meet(values),
            )
        };
        let mut knots = Vec::from_iter((1..slopes.len()).map(knot));
        let mut slopes = Vec::from_iter(
            (1..slopes.len() - 1).map(|piece| around(piece).0.hull(around(piece + 1).0)),
        );
        // Out to an end of the support, next to nothing is left to rise by.
        if support.lo.is_finite() && knots.first()?.0 < -BULK {
            knots.insert(0, (-FARTHEST, knots[0].1.hull(Interval::point(support.lo))));
            slopes.insert(0, Interval::NON_NEGATIVE);
        }
        if support.hi.is_finite()
            && let Some(&(_, last)) = knots.last().filter(|last| last.0 > BULK)
        {
            knots.push((FARTHEST, last.hull(Interval::point(support.hi))));
            slopes.push(Interval::NON_NEGATIVE);
        }
        let error = |(ends, &slope): (&[(f64, Interval)], &Interval)| -> Mag {
            chord_error(Interval::new(ends[0].0, ends[1].0), slope)
                .min(ends[0].1.hull(ends[1].1).diameter())
        };
        let block = |(index, own): (usize, &[Interval])| {
            Some((
                knots[BLOCK * index].0,
                own.iter().copied().reduce(Interval::hull)?,
            ))
        };
        Some(Self {
            values: Profile::new(&knots, knots.windows(2).zip(&slopes).map(error), [0.0; 2])?,
            scores: of_values,
            blocks: slopes
                .chunks(BLOCK)
                .enumerate()
                .map(block)
                .collect::<Option<_>>()?,
        })
    }

    pub fn covers(&self, scores: Interval) -> bool {
        self.values.domain().hull(scores) == self.values.domain()
    }

    /// Of the value, over scores that it covers.
    pub fn slopes(&self, scores: Interval) -> Interval {
        let [first, last] = scores
            .ends()
            .map(|end| self.blocks.partition_point(|block| block.0 <= end).max(1) - 1);
        self.blocks[first..=last]
            .iter()
            .fold(self.blocks[first].1, |hull, block| hull.hull(block.1))
    }
}

impl Scored {
    pub fn new(law: Law) -> Self {
        Self(law, Arc::default())
    }

    pub fn table(&self) -> Option<&Scores> {
        self.1.get_or_init(|| Scores::new(&self.0)).as_ref()
    }
}

impl Curve for Scored {
    fn enclose(&self, x: Interval) -> Interval {
        let profile = self.profile();
        let at = |end: f64| match profile.filter(|profile| profile.domain().contains(end)) {
            Some(profile) => profile.at(end),
            None => score_of(self.0.tails(end)),
        };
        Interval::new(at(x.lo).lo, at(x.hi).hi)
    }

    fn series(&self, _: Interval, _: usize) -> Option<Jet> {
        None
    }

    fn slopes(&self, _: Interval) -> Interval {
        Interval::NON_NEGATIVE
    }

    fn profile(&self) -> Option<&Profile> {
        Some(&self.table()?.scores)
    }

    fn inverse(&self) -> Option<Handle> {
        None
    }

    fn estimate(&self, x: &[f64], values: &mut [f64]) {
        let profile = self.profile();
        for (value, &x) in values.iter_mut().zip(x) {
            *value = profile.map_or(f64::NAN, |profile| profile.estimate(x).0);
        }
    }
}
