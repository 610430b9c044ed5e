//! The figures that are wanted of an output, and how narrow each must be.

use super::figures::{Figure, Figures};
use crate::distribution::{Tails, normal_score};
use crate::model::Output;
use crate::numeric::{Constant, Interval, Mag, decimal};
use crate::strategy::output::Hints;

/// An output with no proved moments is clipped at this quantile and its opposite.
pub const CLIPPED: f64 = 1e-6;
/// The widths that are enough for a point of the distribution function, for a probability beyond a limit, and for
/// that of having no value.
pub(super) const SHOWN_WIDTH: f64 = 0.98 * 0.02;
pub(super) const OUTSIDE_WIDTH: f64 = 1e-9;
const UNDEFINED_WIDTH: f64 = 1e-6;
/// An output whose deviation is below this share of its mean is a constant, as far as doubles can tell.
const CONSTANT: f64 = 1e-13;
/// Printing widens a figure a little.
const PRINTING: f64 = 0.999;

/// The probability of a quantile.
#[derive(Clone)]
pub struct Level {
    pub probability: Constant,
    pub tails: Tails,
    /// Whether it stands for every level within `tails`, so that no tie may be settled exactly.
    pub is_widened: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A point of the distribution function.
    Shown {
        value: f64,
        is_required: bool,
    },
    Below,
    Above,
}

#[derive(Clone)]
pub struct Threshold {
    /// For an output of whole numbers, it lies between two.
    pub cut: Constant,
    pub purpose: Purpose,
}

pub struct Request {
    /// The median, the quantiles, the ends of the coverage interval, and then those that other figures need.
    pub levels: Vec<Level>,
    reported_levels: usize,
    /// For each tail mean, the place of its level.
    pub tails: Vec<usize>,
    /// If it is clipped, the places of those two levels.
    pub clip: Option<[usize; 2]>,
    pub thresholds: Vec<Threshold>,
    pub is_whole: bool,
    pub tolerance: f64,
    pub hints: Hints,
}

impl Level {
    fn new(probability: Constant) -> Self {
        let tails = Tails {
            below: probability.enclosure(),
            above: Constant::from(1).minus(&probability).enclosure(),
        };
        Self {
            probability,
            tails,
            is_widened: false,
        }
    }

    /// Whether a threshold with these tails is at or above the quantile, if that is certain.
    pub fn is_reached(&self, at: Tails) -> Option<bool> {
        if at.below.lo >= self.tails.below.hi || at.above.hi <= self.tails.above.lo {
            return Some(true);
        }
        (at.below.hi < self.tails.below.lo || at.above.lo > self.tails.above.hi).then_some(false)
    }

    /// 1 from a half up, and otherwise 0.
    pub fn side(&self) -> usize {
        usize::from(
            self.tails.below.hi >= 0.5
                && self.probability.minus(&half()).is_positive(false) != Some(false),
        )
    }

    /// The probability beyond the quantile, on its own side.
    pub fn tail(&self) -> Interval {
        [self.tails.below, self.tails.above][self.side()]
    }

    pub fn score(&self) -> f64 {
        normal_score(
            self.tails.below.hi.max(1e-300),
            self.tails.above.hi.max(1e-300),
        )
    }
}

pub fn half() -> Constant {
    Interval::point(0.5).into()
}

impl Request {
    pub fn new(
        output: &Output,
        tolerance: f64,
        hints: Hints,
        [is_whole, is_clipped]: [bool; 2],
    ) -> Self {
        let rest = |probability: &Constant| Constant::from(1).minus(probability);
        let ends = output.coverage.iter().flat_map(|inside| {
            let below = rest(inside).times(&half());
            [below.clone(), rest(&below)]
        });
        let reported = [half()]
            .into_iter()
            .chain(output.quantiles.iter().cloned())
            .chain(ends);
        let mut levels = Vec::from_iter(reported.map(Level::new));
        let reported_levels = levels.len();
        let mut add = |level: Level| {
            levels.push(level);
            levels.len() - 1
        };
        let clipped = Constant::from(decimal::printed(CLIPPED));
        let clip =
            is_clipped.then(|| [clipped.clone(), rest(&clipped)].map(|each| add(Level::new(each))));
        let tail = |probability: &Constant| match (Level::new(probability.clone()), clip) {
            // Beyond the clip, the output has just one value.
            (level, Some(clip)) if level.tail().hi < clipped.enclosure().lo => clip[level.side()],
            (level, _) => add(level),
        };
        let tails = output.tail_means.iter().map(tail).collect();

        let between = |cut: Constant, purpose: Purpose| match cut.exact().filter(|_| is_whole) {
            Some(exact) if purpose == Purpose::Below => Constant::from(exact.ceil()).minus(&half()),
            Some(exact) => Constant::from(exact.floor()).plus(&half()),
            None => cut,
        };
        let shown = hints
            .grid(is_whole)
            .into_iter()
            .map(|(value, is_required)| {
                (
                    decimal::printed(value).into(),
                    Purpose::Shown { value, is_required },
                )
            });
        let limits = (output.limits.iter().zip([Purpose::Below, Purpose::Above]))
            .filter_map(|(limit, purpose)| Some((limit.clone()?, purpose)));
        let threshold = |(cut, purpose)| Threshold {
            cut: between(cut, purpose),
            purpose,
        };
        Self {
            levels,
            reported_levels,
            tails,
            clip,
            thresholds: shown.chain(limits).map(threshold).collect(),
            is_whole,
            tolerance,
            hints,
        }
    }

    /// The same figures of another number. Its quantiles are enclosed for every level within `slack` of theirs.
    pub fn like(&self, hints: Hints, tolerance: f64, slack: Mag) -> Self {
        let widened = |mass: Interval| {
            if slack == Mag::ZERO {
                mass
            } else {
                mass + slack.ball()
            }
        };
        let level = |level: &Level| Level {
            tails: Tails {
                below: widened(level.tails.below),
                above: widened(level.tails.above),
            },
            is_widened: slack != Mag::ZERO,
            ..level.clone()
        };
        Self {
            levels: self.levels.iter().map(level).collect(),
            tails: self.tails.clone(),
            thresholds: self.thresholds.clone(),
            tolerance,
            hints,
            ..*self
        }
    }

    pub fn is_reported(&self, figure: Figure) -> bool {
        !matches!(figure, Figure::Quantile(place) if place >= self.reported_levels)
    }

    /// Each comes after those that it is worked out from.
    pub fn figures(&self) -> impl Iterator<Item = Figure> + use<> {
        ([Figure::Undefined].into_iter())
            .chain((0..self.levels.len()).map(Figure::Quantile))
            .chain([Figure::Mean, Figure::Std])
            .chain((0..self.tails.len()).map(Figure::TailMean))
            .chain((0..self.thresholds.len()).map(Figure::Chance))
    }

    /// The least tail of a quantile, and the least probability that any figure resolves to its tolerance.
    pub fn rarest(&self) -> [f64; 2] {
        let has_limit = self
            .thresholds
            .iter()
            .any(|each| !matches!(each.purpose, Purpose::Shown { .. }));
        let tail = self
            .levels
            .iter()
            .map(|level| level.tail().hi)
            .fold(1.0, f64::min);
        [
            tail,
            if has_limit {
                tail.min(2.0 * OUTSIDE_WIDTH / self.tolerance)
            } else {
                tail
            },
        ]
    }

    /// The deviation that widths are measured by. Once `std` is within its tolerance, this is its lower bound.
    pub fn scale(&self, known: &Figures) -> f64 {
        let std = known[Figure::Std];
        match std.is_bounded() && std.width() <= self.tolerance.max(0.1) * std.hi {
            true => std.lo,
            false => self.hints.scale.clamp(std.lo, std.hi),
        }
    }

    /// The width of a figure in the output's units.
    pub fn width(&self, known: &Figures) -> f64 {
        let rounding = CONSTANT * known[Figure::Mean].mignitude() + 1e-120;
        match known[Figure::Std].hi <= rounding {
            true => 4.0 * rounding,
            false => PRINTING * self.tolerance * self.scale(known),
        }
    }

    pub fn centre(&self, known: &Figures) -> f64 {
        let mean = known[Figure::Mean];
        if mean.width() < 0.1 * self.hints.scale {
            mean.mid()
        } else {
            self.hints.mean.clamp(mean.lo, mean.hi)
        }
    }

    /// The width at which a figure needs no more work.
    pub fn allowed(&self, figure: Figure, known: &Figures) -> f64 {
        let relative = PRINTING * self.tolerance * known[figure].lo;
        match figure {
            Figure::Undefined => {
                // Every other figure is divided by its complement.
                let is_needed =
                    known[Figure::Mean].width().max(known[Figure::Std].width()) > self.width(known);
                let for_others = if is_needed {
                    0.03 * self.tolerance * known.defined().hi
                } else {
                    1.0
                };
                relative.max(UNDEFINED_WIDTH).min(for_others)
            }
            Figure::Chance(place) => match self.thresholds[place].purpose {
                Purpose::Shown {
                    is_required: true, ..
                } => SHOWN_WIDTH,
                Purpose::Shown { .. } => f64::INFINITY,
                _ => relative.max(PRINTING * OUTSIDE_WIDTH),
            },
            Figure::Quantile(place) if place >= self.reported_levels => {
                self.allowed_for_others(place, known)
            }
            _ => self.width(known),
        }
    }

    fn allowed_for_others(&self, place: usize, known: &Figures) -> f64 {
        let width = self.width(known);
        let is_open = |figure: Figure| known[figure].width() > width;
        let open_tails = || (0..self.tails.len()).filter(|&tail| is_open(Figure::TailMean(tail)));
        let own = open_tails().filter(|&tail| self.tails[tail] == place);
        let mut allowed = own
            .map(|tail| 0.3 * width / known.tail_slope(self, tail))
            .fold(f64::INFINITY, f64::min);
        if self.clip.is_some_and(|clip| clip.contains(&place)) {
            let levels = open_tails().map(|tail| &self.levels[self.tails[tail]]);
            let on_its_side = levels.filter(|level| level.side() == self.levels[place].side());
            allowed = on_its_side
                .map(|level| 0.2 * width * level.tail().lo / CLIPPED)
                .fold(allowed, f64::min);
            if is_open(Figure::Mean) || is_open(Figure::Std) {
                let distance = (known[Figure::Quantile(place)]
                    - Interval::point(self.centre(known)))
                .magnitude();
                let share = (self.scale(known) / distance).clamp(1e-12, 1.0);
                allowed = allowed.min(0.15 * width * share / CLIPPED);
            }
        }
        allowed
    }

    /// How many times too wide an enclosure of a figure is.
    pub fn excess(&self, figure: Figure, [own, known]: [&Figures; 2]) -> f64 {
        let (width, allowed) = (own[figure].width(), self.allowed(figure, known));
        if width <= allowed {
            0.0
        } else {
            (width / allowed).min(1e12)
        }
    }

    /// The figures that are still too wide.
    pub fn open(&self, known: &Figures) -> Vec<Figure> {
        self.figures()
            .filter(|&figure| self.excess(figure, [known; 2]) > 0.0)
            .collect()
    }
}
