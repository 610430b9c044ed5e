//! Where to test the distribution function next, to bracket a quantile.

use super::Hints;
use crate::distribution::{Tails, normal_score};
use crate::numeric::Interval;

const MOST_TESTS: usize = 120;

/// For when a test is cheap, but may be undecided. It closes in on the undecided stretch from both sides.
pub struct Bisection {
    outer: [f64; 2],
    undecided: Option<[f64; 2]>,
    /// The ends that have not been shown to bound the quantile.
    untested: Vec<f64>,
    resolution: f64,
    tests: usize,
}

impl Bisection {
    /// It keeps within the range.
    pub fn new(range: Interval, known: Interval, resolution: f64) -> Self {
        Self {
            outer: range.ends(),
            undecided: None,
            untested: range
                .ends()
                .into_iter()
                .filter(|end| !known.ends().contains(end))
                .collect(),
            resolution,
            tests: 0,
        }
    }

    pub fn next(&mut self, hints: &Hints) -> Option<f64> {
        self.tests += 1;
        if let end @ Some(_) = self.untested.pop() {
            return end;
        }
        let [lo, hi] = self.outer;
        let ([start, end], least) = match self.undecided {
            Some([first, last]) if first - lo > hi - last => ([lo, first], (last - first) / 16.0),
            Some([first, last]) => ([last, hi], (last - first) / 16.0),
            None => ([lo, hi], 0.0),
        };
        let is_wide = end - start > least.max(self.resolution) && self.tests < MOST_TESTS;
        Some(hints.between(start, end)).filter(|&at| is_wide && start < at && at < end)
    }

    pub fn learn(&mut self, at: f64, is_reached: Option<bool>) {
        match is_reached {
            Some(is_reached) => self.outer[usize::from(is_reached)] = at,
            None => {
                self.undecided = Some(
                    self.undecided
                        .map_or([at; 2], |[first, last]| [first.min(at), last.max(at)]),
                )
            }
        }
        let [lo, hi] = self.outer;
        self.undecided = self
            .undecided
            .filter(|&[first, last]| lo <= first && last <= hi);
    }
}

fn scores(tails: Tails) -> [f64; 2] {
    let score = |below: f64, above: f64| normal_score(below.max(1e-300), above.max(1e-300));
    [
        score(tails.below.lo, tails.above.hi),
        score(tails.below.hi, tails.above.lo),
    ]
}

/// For when each test is a proof of its own. It goes by secants in normal scores.
pub struct Secants {
    score: f64,
    /// Thresholds, each with the middle and the width of its score.
    tests: Vec<[f64; 3]>,
    /// The bracket's width when it last halved, and the tests since.
    record: (f64, usize),
}

impl Secants {
    pub fn new(score: f64) -> Self {
        Self {
            score,
            tests: Vec::new(),
            record: (f64::INFINITY, 0),
        }
    }

    fn guess(&self, bracket: Interval, hints: &Hints) -> f64 {
        let mut tests = self.tests.clone();
        // A band's bounds are far wider than its error.
        let doubt = 0.02 * bracket.width() / hints.slope(self.score);
        tests.extend((doubt < 0.02).then(|| [bracket.mid(), self.score, doubt]));
        let miss = |test: &[f64; 3]| (test[1] - self.score).abs() + test[2];
        tests.sort_by(|a, b| miss(a).total_cmp(&miss(b)));
        let Some(&[at, score, doubt]) = tests.first() else {
            return hints.at(self.score);
        };
        let is_apart = |other: &&[f64; 3]| {
            (other[1] - score).abs() > 2.0 * (doubt + other[2]) && other[1].abs() < 8.0
        };
        let slope = tests[1..]
            .iter()
            .find(is_apart)
            .map(|other| (other[0] - at) / (other[1] - score));
        at + (self.score - score).clamp(-3.0, 3.0)
            * slope.unwrap_or_else(|| hints.slope(self.score))
    }

    /// Just beside the guess, on the side where the known bracket is the looser.
    pub fn next(&mut self, [known, of_band]: [Interval; 2], allowed: f64, hints: &Hints) -> f64 {
        self.record = if known.width() < 0.5 * self.record.0 {
            (known.width(), 0)
        } else {
            (self.record.0, self.record.1 + 1)
        };
        let guess = self.guess(of_band, hints).clamp(known.lo, known.hi);
        let [below, above] = [guess - known.lo, known.hi - guess];
        let step = (0.95 * allowed - below.min(above))
            .max(0.45 * allowed)
            .min(1e3 * hints.scale);
        let at = if below > above {
            guess - step
        } else {
            guess + step
        };
        let is_new = known.lo < at && at < known.hi && self.tests.iter().all(|test| test[0] != at);
        // Secants get nowhere at an atom.
        if is_new && self.record.1 < 4 {
            at
        } else {
            hints.between(known.lo, known.hi)
        }
    }

    /// Whether a test has told all that is worth knowing: its side and about its distance, or that it is too near.
    pub fn is_placed(&self, tails: Tails, allowed: f64, hints: &Hints) -> bool {
        let [lo, hi] = scores(tails);
        let distance = (lo - self.score).max(self.score - hi);
        let enough = allowed / hints.slope(self.score);
        distance > 1.0
            || hi - lo < (0.2 * enough).min(0.01)
            || (distance > 0.0 && hi - lo < distance.max(0.5 * enough))
            || (distance > 0.0 && self.record.0 < 3.0 * allowed)
    }

    pub fn learn(&mut self, at: f64, tails: Tails) {
        let [lo, hi] = scores(tails).map(|score| score.clamp(-9.0, 9.0));
        self.tests.push([at, lo.midpoint(hi), hi - lo]);
    }

    /// Whether it has stopped gaining, as where the distribution function is flat at its level.
    pub fn is_stuck(&self) -> bool {
        self.record.1 > 24 && (self.record.0.is_finite() || self.tests.len() > 60)
    }
}
