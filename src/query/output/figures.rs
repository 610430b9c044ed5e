//! Enclosures of an output's figures, and how they follow from masses and integrals.
//!
//! A clipped output differs from one that is clamped further out only beyond its clip, which has a known
//! probability. The mean beyond a quantile `q` with the tail `α` is the least, over `t`, of
//! `V(t) = t + E(Y - t)₊/α`, and is reached at `q` (Rockafellar and Uryasev). Above `q`, the slope of `V` is
//! `1 - P(Y > t)/α`.

use std::ops::Index;

use super::request::{CLIPPED, Purpose, Request, Threshold};
use crate::distribution::Tails;
use crate::numeric::Interval;
use crate::proof::posterior::share;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Figure {
    Undefined,
    Mean,
    Std,
    /// These three by their places in the request.
    Quantile(usize),
    TailMean(usize),
    Chance(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Figures {
    /// The first three.
    single: [Interval; 3],
    lists: [Vec<Interval>; 3],
    /// For each tail mean, at most the probability beyond the outer bound of its quantile.
    beyond: Vec<f64>,
    /// For each quantile, the narrowest bracket that one band has given. Its middle is a good guess.
    brackets: Vec<Interval>,
    /// Whether the distribution function seems to be flat at its level, so that no bound could tell its ends apart.
    ties: Vec<bool>,
    is_whole: bool,
}

impl Index<Figure> for Figures {
    type Output = Interval;

    fn index(&self, figure: Figure) -> &Interval {
        match figure {
            Figure::Undefined => &self.single[0],
            Figure::Mean => &self.single[1],
            Figure::Std => &self.single[2],
            Figure::Quantile(place) => &self.lists[0][place],
            Figure::TailMean(place) => &self.lists[1][place],
            Figure::Chance(place) => &self.lists[2][place],
        }
    }
}

/// A range that the output is clamped to, and a centre within it.
pub type Clamp = (Interval, f64);

impl Figures {
    pub fn unknown(request: &Request) -> Self {
        Self {
            single: [Interval::UNIT, Interval::ENTIRE, Interval::NON_NEGATIVE],
            lists: [
                vec![Interval::ENTIRE; request.levels.len()],
                vec![Interval::ENTIRE; request.tails.len()],
                vec![Interval::UNIT; request.thresholds.len()],
            ],
            beyond: vec![0.0; request.tails.len()],
            brackets: vec![Interval::ENTIRE; request.levels.len()],
            ties: vec![false; request.levels.len()],
            is_whole: request.is_whole,
        }
    }

    fn slot(&mut self, figure: Figure) -> &mut Interval {
        match figure {
            Figure::Undefined => &mut self.single[0],
            Figure::Mean => &mut self.single[1],
            Figure::Std => &mut self.single[2],
            Figure::Quantile(place) => &mut self.lists[0][place],
            Figure::TailMean(place) => &mut self.lists[1][place],
            Figure::Chance(place) => &mut self.lists[2][place],
        }
    }

    /// Every other figure needs the output to have a value sometimes, and means nothing until that is proved.
    pub(super) fn narrow(&mut self, figure: Figure, found: Interval) {
        let found = match figure {
            Figure::Undefined => found,
            _ if self.defined().lo <= 0.0 => return,
            Figure::Quantile(_) if self.is_whole => {
                Interval::new(found.lo.ceil(), found.hi.floor())
            }
            _ => found,
        };
        *self.slot(figure) = self[figure].meet(found);
    }

    pub(super) fn forget(&mut self, figure: Figure) {
        *self.slot(figure) = Interval::ENTIRE;
    }

    pub(super) fn note_bracket(&mut self, place: usize, bracket: Interval, is_tied: bool) {
        if bracket.width() < self.brackets[place].width() {
            self.brackets[place] = bracket;
        }
        self.ties[place] |= is_tied;
    }

    pub(super) fn bracket(&self, place: usize) -> Interval {
        self.brackets[place]
    }

    pub fn is_tied(&self, figure: Figure) -> bool {
        matches!(figure, Figure::Quantile(place) if self.ties[place])
    }

    /// The probability of having a value.
    pub fn defined(&self) -> Interval {
        Interval::ONE.tight_sub(self[Figure::Undefined])
    }

    /// Given a value, from the probabilities of one on either side of a threshold.
    pub(super) fn conditional(&self, [below, above]: [Interval; 2]) -> Tails {
        let defined = self.defined();
        if defined.lo <= 0.0 {
            return Tails::START.hull(Tails::END);
        }
        let [below, above] = [below.meet(defined - above), above.meet(defined - below)]
            .map(|mass| mass.max(Interval::ZERO));
        let share = |own: Interval, other: Interval| share(own, other).meet(own.tight_div(defined));
        Tails::reconciled(share(below, above), share(above, below))
    }

    pub(super) fn narrow_chance(&mut self, request: &Request, place: usize, tails: Tails) {
        let is_above = request.thresholds[place].purpose == Purpose::Above;
        self.narrow(
            Figure::Chance(place),
            if is_above { tails.above } else { tails.below },
        );
    }

    /// Takes a mean of a power of the output, from its integral under a clamp that reaches beyond any clip on these
    /// sides.
    fn unclamped(
        &self,
        request: &Request,
        ((clamp, centre), sides): (Clamp, &[usize]),
        order: i32,
        integral: Interval,
    ) -> Interval {
        let mut mean = integral / self.defined();
        for (&side, clip) in sides.iter().filter_map(|side| Some((side, request.clip?))) {
            let end = Interval::point(clamp.ends()[side]);
            let between = self[Figure::Quantile(clip[side])].hull(end) - Interval::point(centre);
            let change = Interval::new(0.0, between.powi(order).diameter().get());
            let change = match order {
                1 if side == 0 => -change,
                1 => change,
                _ if between.lo >= 0.0 && side == 1 || between.hi <= 0.0 && side == 0 => change,
                _ => change.hull(-change),
            };
            mean = mean - change * Interval::widened(CLIPPED, CLIPPED);
        }
        mean
    }

    /// From the integral of the distance from the centre, or of its square.
    pub(super) fn narrow_moment(
        &mut self,
        request: &Request,
        (figure, clamp): (Figure, Clamp),
        integral: Interval,
    ) {
        let order = if figure == Figure::Mean { 1 } else { 2 };
        let (about, centre) = (
            self.unclamped(request, (clamp, &[0, 1]), order, integral),
            Interval::point(clamp.1),
        );
        match figure {
            Figure::Mean => self.narrow(figure, centre + about),
            _ => self.narrow(
                figure,
                (about - (self[Figure::Mean] - centre).square()).sqrt(),
            ),
        }
    }

    /// The narrowest clamp for the mean and the deviation. `None` while a clip is unbounded.
    pub(super) fn whole_clamp(&self, request: &Request) -> Option<Clamp> {
        let centre = request.centre(self);
        let Some(clip) = request.clip else {
            return Some((Interval::ENTIRE, centre));
        };
        let range = self[Figure::Quantile(clip[0])].hull(self[Figure::Quantile(clip[1])]);
        range
            .is_bounded()
            .then(|| (range, centre.clamp(range.lo, range.hi)))
    }

    /// The clamp for a tail mean, whose centre is the outer bound of its quantile. `None` while that is unbounded.
    pub(super) fn tail_clamp(&self, request: &Request, place: usize) -> Option<Clamp> {
        let (level, side) = (
            request.tails[place],
            request.levels[request.tails[place]].side(),
        );
        let start =
            Some(self[Figure::Quantile(level)].ends()[side]).filter(|start| start.is_finite())?;
        let end = match request.clip {
            Some(clip) => Some(self[Figure::Quantile(clip[side])].ends()[side])
                .filter(|end| end.is_finite())?,
            None => Interval::ENTIRE.ends()[side],
        };
        Some((
            Interval::new(
                if side == 1 { start } else { end.min(start) },
                if side == 1 { end.max(start) } else { start },
            ),
            start,
        ))
    }

    /// From the tails at the centre of a tail mean's clamp.
    pub(super) fn note_tails(&mut self, request: &Request, place: usize, tails: Tails) {
        let beyond = [tails.below, tails.above][request.levels[request.tails[place]].side()];
        self.beyond[place] = self.beyond[place].max(beyond.lo);
    }

    /// Bounds the slope of `V` from a tail mean's quantile to the centre of its clamp.
    pub(super) fn tail_slope(&self, request: &Request, place: usize) -> f64 {
        let (level, quantile) = (&request.levels[request.tails[place]], |place: usize| {
            self[Figure::Quantile(place)]
        });
        let outward = |x: Interval| if level.side() == 1 { x } else { -x };
        let start = outward(quantile(request.tails[place])).hi;
        let is_inside_clip = request
            .clip
            .is_none_or(|clip| start < outward(quantile(clip[level.side()])).lo);
        let beyond = Interval::point(if is_inside_clip {
            self.beyond[place]
        } else {
            0.0
        });
        (Interval::ONE - beyond / level.tail()).hi.max(0.0)
    }

    /// From the integral of the distance from a clamp's centre, and the slope that went with that clamp.
    pub(super) fn narrow_tail_mean(
        &mut self,
        request: &Request,
        (place, clamp): (usize, Clamp),
        integral: Interval,
        slope: f64,
    ) {
        let (level, start) = (
            &request.levels[request.tails[place]],
            Interval::point(clamp.1),
        );
        let (side, quantile) = (level.side(), self[Figure::Quantile(request.tails[place])]);
        let outer = start + self.unclamped(request, (clamp, &[side]), 1, integral) / level.tail();
        let found = outer - ((start - quantile) * slope).hull(Interval::ZERO);
        self.narrow(Figure::TailMean(place), found);
    }

    /// Adds what the order of the figures implies, and that of the thresholds.
    pub(super) fn reconcile(&mut self, request: &Request) {
        let from = |lo: f64| Interval::new(lo, f64::INFINITY);
        for (place, level) in request.levels.iter().enumerate() {
            let own = self[Figure::Quantile(place)];
            for (other, each) in request.levels.iter().enumerate() {
                if each.probability == level.probability {
                    self.narrow(Figure::Quantile(other), own);
                } else if each.tails.below.lo >= level.tails.below.hi {
                    self.narrow(Figure::Quantile(other), from(own.lo));
                } else if each.tails.below.hi <= level.tails.below.lo {
                    self.narrow(Figure::Quantile(other), -from(-own.hi));
                }
            }
        }
        for (place, &level) in request.tails.iter().enumerate() {
            let own = self[Figure::Quantile(level)];
            let beyond = if request.levels[level].side() == 1 {
                from(own.lo)
            } else {
                -from(-own.hi)
            };
            self.narrow(Figure::TailMean(place), beyond);
        }
        let is_shown = |each: &&Threshold| matches!(each.purpose, Purpose::Shown { .. });
        let shown = request.thresholds.iter().filter(is_shown).count();
        for place in 1..shown {
            self.narrow(
                Figure::Chance(place),
                from(self[Figure::Chance(place - 1)].lo),
            );
            self.narrow(
                Figure::Chance(shown - place - 1),
                -from(-self[Figure::Chance(shown - place)].hi),
            );
        }
    }
}
