//! The map `T = F⁻¹∘Φ` from a normal score to a law, enclosed, for the Gaussian copula.
//!
//! A value is guessed, and then bracketed by two points whose enclosed tails lie on either side of
//! the score's. Derivatives follow from `T' = φ(z)/f(T)`. Over a range that recurrence cancels
//! badly, so each short piece has its coefficients `aⱼ` at the centre, and only the last, `A`, over
//! the whole piece. By Taylor's theorem for the `k`-th derivative, at `t` from the centre
//! `T⁽ᵏ⁾/k! ∈ Σ C(j, k) aⱼ tʲ⁻ᵏ + C(N, k) A tᴺ⁻ᵏ`.

use std::sync::OnceLock;

use super::Law;
use super::scores::{Scored, Scores};
use crate::numeric::Interval;
use crate::numeric::curve::{Curve, Handle, Registration};
use crate::numeric::jet::{Jet, sum};
use crate::numeric::profile::Profile;
use crate::numeric::special::normal_density;

/// The pieces cover scores up to this size.
const REACH: f64 = 12.0;
/// A power of two, so that every edge is exact.
const PIECES_PER_UNIT: f64 = 32.0;
/// `N`, and the most coefficients that are asked for.
const DEGREE: usize = 24;
const MOST_TERMS: usize = crate::numeric::taylor::MAX_ORDER + 2;
/// Further out, a normal tail underflows.
const FARTHEST_SCORE: f64 = 37.0;
/// A value from a piece is bracketed afresh if it is vaguer than this, relatively.
const VAGUE: f64 = 1e-11;
/// Over a wider range of scores, the table is as good as the pieces.
const WIDE: f64 = 0.25;

pub struct QuantileCurve {
    law: Law,
    /// Its table, and that as a curve.
    scored: Scored,
    inverse: Registration,
    normal: Law,
    /// Each is made when first needed. `None` where the density may not be smooth.
    pieces: Vec<OnceLock<Option<Box<Piece>>>>,
}

struct Piece {
    centre: f64,
    /// The `aⱼ`, and then `A`.
    terms: [Interval; DEGREE + 1],
    /// The coefficients over all of it.
    whole: [Interval; MOST_TERMS],
}

impl Piece {
    fn coefficient(&self, k: usize, t: Interval) -> Interval {
        // Each binomial is a whole number below 2⁵³, and so is each product on the way.
        let mut binomial = (1..=k).fold(1.0, |sum, i| sum * (DEGREE - k + i) as f64 / i as f64);
        let mut total = Interval::ZERO;
        for j in (k..=DEGREE).rev() {
            total = total * t + self.terms[j] * binomial;
            binomial = binomial * (j - k) as f64 / j.max(1) as f64;
        }
        total
    }
}

impl QuantileCurve {
    pub fn new(law: Law) -> Self {
        let count = (2.0 * REACH * PIECES_PER_UNIT) as usize;
        let scored = Scored::new(law.clone());
        Self {
            law,
            inverse: Registration::new(scored.clone()),
            scored,
            normal: Law::normal(),
            pieces: std::iter::repeat_with(OnceLock::new).take(count).collect(),
        }
    }

    /// The table, if it serves over a range.
    fn table(&self, scores: Interval) -> Option<&Scores> {
        (scores.width() > WIDE)
            .then(|| self.scored.table())?
            .filter(|table| table.covers(scores))
    }

    fn bracket(&self, score: f64) -> Interval {
        let support = self.law.support();
        if score.abs() > FARTHEST_SCORE {
            let end = if score > 0.0 { support.hi } else { support.lo };
            let [lo, hi] = self.bracket(FARTHEST_SCORE.copysign(score)).ends();
            return Interval::new(lo.min(end), hi.max(end));
        }
        let (wanted, guess) = (self.normal.tails(score), self.law.value_at(score));
        let end = |direction: f64| {
            let mut step = 2e-15 * if guess == 0.0 { 1e-285 } else { guess.abs() };
            let mut growth: f64 = 4.0;
            loop {
                let x = direction.mul_add(step, guess);
                (support.contains(x) && x.is_finite()).then_some(())?;
                let tails = self.law.tails(x);
                let (lower, higher) = if direction < 0.0 {
                    (tails, wanted)
                } else {
                    (wanted, tails)
                };
                if lower.below.hi < higher.below.lo || lower.above.lo > higher.above.hi {
                    return Some(x);
                }
                // Near zero a guess can be off by any number of its own sizes.
                let most = (4.0 * step).max(1e-15);
                step = (step * growth).max(f64::MIN_POSITIVE).min(most);
                growth = (growth * growth).min(1e100);
            }
        };
        let lo = end(-1.0).unwrap_or(support.lo);
        Interval::new(lo, end(1.0).unwrap_or(support.hi))
    }

    /// The coefficients at every score in a range, which `T` takes into `values`.
    fn solve(&self, scores: Interval, values: Interval) -> Option<Jet> {
        let around = Interval::widened(values.lo, values.hi);
        self.law.is_one_piece(around).then_some(())?;
        let density = Some(self.law.density_range(around)).filter(|density| density.lo > 0.0)?;
        let mut slope = Jet::new(&[normal_density(scores) / density], 1);
        // The coefficients of the slope's logarithm.
        let mut logarithm = Jet::new(&[Interval::ZERO, -scores, Interval::point(-0.5)], DEGREE);
        for n in 1..DEGREE {
            logarithm.0[n] += -self.law.family.log_density(&slope.integral(values))?.0[n];
            let next = sum(1..=n, |j| logarithm.0[j] * slope.0[n - j] * j as f64);
            slope.0.push(next / n as f64);
        }
        Some(slope.integral(values))
    }

    fn piece(&self, index: usize) -> Option<&Piece> {
        let make = || {
            let radius = 0.5 / PIECES_PER_UNIT;
            let centre = index as f64 / PIECES_PER_UNIT + radius - REACH;
            let scores = Interval::new(centre - radius, centre + radius);
            let values = self.bracket(scores.lo).hull(self.bracket(scores.hi));
            let crude = self.solve(scores, values)?;
            let sharp = self.solve(Interval::point(centre), self.bracket(centre))?;
            let mut piece = Piece {
                centre,
                terms: std::array::from_fn(|j| if j < DEGREE { sharp.0[j] } else { crude.0[j] }),
                whole: [Interval::ZERO; _],
            };
            let t = Interval::symmetric(radius);
            piece.whole = std::array::from_fn(|k| piece.coefficient(k, t).meet(crude.0[k]));
            Some(Box::new(piece))
        };
        self.pieces[index].get_or_init(make).as_deref()
    }

    /// The piece that a score lies in, if it is within reach.
    fn index(score: f64) -> Option<usize> {
        (score.abs() < REACH)
            .then(|| ((score * PIECES_PER_UNIT).floor() + REACH * PIECES_PER_UNIT) as usize)
    }

    fn at(&self, score: f64) -> Interval {
        let piece = Self::index(score).and_then(|index| self.piece(index));
        let from_piece = piece.and_then(|piece| {
            let value =
                piece.coefficient(0, Interval::point(score) - Interval::point(piece.centre));
            let size = value.mignitude() + piece.terms[1].mignitude();
            (value.width() <= VAGUE * size).then_some(value)
        });
        from_piece.unwrap_or_else(|| self.bracket(score))
    }
}

impl Curve for QuantileCurve {
    fn enclose(&self, x: Interval) -> Interval {
        let support = self.law.support();
        if let Some(table) = self.table(x) {
            return table.values.enclose(x).meet(support);
        }
        let at = |end: f64| {
            if end.is_finite() {
                self.at(end)
            } else {
                support
            }
        };
        Interval::new(at(x.lo).lo, at(x.hi).hi).meet(support)
    }

    fn series(&self, x: Interval, length: usize) -> Option<Jet> {
        let (first, last) = (Self::index(x.lo)?, Self::index(x.hi)?);
        let piece = self.piece(first)?;
        if first == last {
            let t = x - Interval::point(piece.centre);
            let term = |k| piece.coefficient(k, t).meet(piece.whole[k]);
            return Some(Jet((0..length).map(term).collect()));
        }
        let mut terms = Jet::new(&piece.whole, length);
        for index in first + 1..=last {
            let others = terms.0.iter_mut().zip(&self.piece(index)?.whole);
            others.for_each(|(term, other)| *term = term.hull(*other));
        }
        Some(terms)
    }

    fn slopes(&self, x: Interval) -> Interval {
        match self.table(x) {
            Some(table) => table.slopes(x),
            None => self
                .series(x, 2)
                .map_or(Interval::NON_NEGATIVE, |jet| jet.0[1]),
        }
    }

    fn tabulated(&self, x: Interval) -> Option<[Interval; 2]> {
        let table = self.scored.table().filter(|table| table.covers(x))?;
        Some([
            table.values.enclose(x).meet(self.law.support()),
            table.slopes(x),
        ])
    }

    fn profile(&self) -> Option<&Profile> {
        Some(&self.scored.table()?.values)
    }

    fn inverse(&self) -> Option<Handle> {
        self.scored.table().map(|_| self.inverse.0)
    }

    fn estimate(&self, x: &[f64], values: &mut [f64]) {
        self.law.normal_map().apply(x, values);
    }
}
