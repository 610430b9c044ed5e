//! A law of any family, and what is the same for all of them.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rand::Rng;

use super::Tails;
use super::family::Family;
use super::normal_map::NormalMap;
use super::series::Series;
use super::shape::{LEAST_SHAPE, MOST_SHAPE};
use crate::budget::tick;
use crate::numeric::{Interval, Mag};

/// Why a law cannot be built, in words for the user.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum LawError {
    #[error("`{0}` must be between {LEAST_SHAPE} and {MOST_SHAPE}")]
    Shape(&'static str),
    #[error("the truncation keeps no probability, or too little to compute with; widen its limits")]
    NoMassKept,
}

/// The distribution of one standard variable. Clones share their data.
#[derive(Clone, Debug)]
pub struct Law {
    pub(super) family: Arc<dyn Family>,
    support: Interval,
    breaks: Arc<[f64]>,
    pub(super) estimates: Arc<Estimates>,
}

/// Kept, since one quantile of a large shape takes a millisecond.
#[derive(Default)]
pub(super) struct Estimates {
    /// By the mass left out at each end.
    windows: Mutex<Vec<(f64, Interval)>>,
    pub normal_map: OnceLock<NormalMap>,
}

/// Laws that are alike print alike, whatever has been asked of them. Chains rely on that.
impl std::fmt::Debug for Estimates {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("..")
    }
}

const MOST_WINDOWS: usize = 32;

impl Law {
    pub(super) fn new(family: impl Family + 'static) -> Self {
        let support = family.support();
        let mut breaks = family.breaks();
        breaks.retain(|&x| support.lo < x && x < support.hi);
        breaks.dedup();
        Self {
            family: Arc::new(family),
            support,
            breaks: breaks.into(),
            estimates: Arc::default(),
        }
    }

    /// Text that is the same only for laws with the same enclosures. `None` for one of many pieces.
    pub fn in_words(&self) -> Option<String> {
        (self.breaks.len() <= 16).then(|| format!("{self:?}"))
    }

    /// Whether it is the normal law, untruncated.
    pub fn is_standard_normal(&self) -> bool {
        self.family.is_standard_normal()
    }

    pub fn is_standard_uniform(&self) -> bool {
        self.family.is_standard_uniform()
    }

    /// The law of 1 less the variable, if its mass piles up just below 1, where doubles are sparse.
    pub fn reflected(&self) -> Option<Self> {
        self.family.reflected()
    }

    pub fn is_discrete(&self) -> bool {
        self.family.is_discrete()
    }

    /// An interval that holds all the mass.
    pub fn support(&self) -> Interval {
        self.support
    }

    /// The sorted points strictly inside the support where a side should be cut, so that the
    /// density is smooth on the pieces.
    pub fn breaks(&self) -> &[f64] {
        &self.breaks
    }

    pub(super) fn breaks_inside(&self, side: Interval) -> &[f64] {
        let later = &self.breaks[self.breaks.partition_point(|&x| x <= side.lo)..];
        &later[..later.partition_point(|&x| x < side.hi)]
    }

    /// The masses on either side of `x`, which may be infinite.
    #[inline]
    pub fn tails(&self, x: f64) -> Tails {
        tick(32);
        if x <= self.support.lo {
            Tails::START
        } else if x >= self.support.hi {
            Tails::END
        } else {
            self.family.tails(x)
        }
    }

    pub fn mass(&self, side: Interval) -> Interval {
        self.tails(side.lo).mass_to(self.tails(side.hi))
    }

    /// Whether the side is a point or lies outside the support.
    pub(super) fn is_massless(&self, side: Interval) -> bool {
        side.lo.max(self.support.lo) >= side.hi.min(self.support.hi)
    }

    /// Whether the side is bounded, within the support and free of breaks.
    pub(super) fn is_one_piece(&self, side: Interval) -> bool {
        side.is_bounded()
            && self.support.hull(side) == self.support
            && self.breaks_inside(side).is_empty()
    }

    pub(super) fn series(&self, side: Interval) -> Option<Series> {
        tick(256);
        self.is_one_piece(side).then_some(())?;
        let series = self.family.series(side)?;
        series.doubt().is_finite().then_some(series)
    }

    /// Bounds the density on a side. Infinite where it cannot be expanded.
    pub fn highest_density(&self, side: Interval) -> Mag {
        let half_width = (Interval::point(side.hi) - Interval::point(side.lo)) * 0.5;
        let series = self.series(side).filter(|_| half_width.lo > 0.0);
        series.map_or(Mag::INFINITY, |series| {
            let terms = series.terms().iter().map(|term| term.mag());
            (terms.sum::<Mag>() + Mag::of(series.remainder)) / half_width.lo
        })
    }

    /// A round point strictly inside an unbounded side that cuts off a negligible tail, the upper
    /// one if there are two. `None` for a bounded side, and once doubles run out.
    pub fn split_unbounded(&self, side: Interval) -> Option<f64> {
        const NEGLIGIBLE: f64 = 2e-15;
        let (direction, start) = if side.hi == f64::INFINITY {
            (1.0, side.lo)
        } else if side.lo == f64::NEG_INFINITY {
            (-1.0, -side.hi)
        } else {
            return None;
        };
        // Past underflow, every enclosure of a tail is a few times the least normal double.
        let allowed = (self.mass(side).hi * NEGLIGIBLE).max(1e-300);
        let powers_of_two = std::iter::successors(Some(1.0_f64), |x| Some(2.0 * x));
        powers_of_two
            .take_while(|distance| distance.is_finite())
            .filter(|&distance| distance > start)
            .map(|distance| direction * distance)
            .find(|&cut| {
                let tails = self.tails(cut);
                let beyond = if cut > 0.0 { tails.above } else { tails.below };
                beyond.hi <= allowed
            })
    }

    /// An estimate. Not for bounds.
    pub fn median(&self) -> f64 {
        self.window(0.5).lo
    }

    /// Estimates the side that leaves out this mass at each end. Not for bounds.
    pub fn window(&self, tail: f64) -> Interval {
        let windows = &self.estimates.windows;
        let known = || windows.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(_, window)) = known().iter().find(|each| each.0 == tail) {
            return window;
        }
        let ends = [(tail, 1.0 - tail), (1.0 - tail, tail)];
        let [lo, hi] = ends.map(|(below, above)| self.family.quantile(below, above));
        let window = Interval::new(lo.max(self.support.lo), hi.min(self.support.hi).max(lo));
        let mut known = known();
        if known.len() < MOST_WINDOWS {
            known.push((tail, window));
        }
        window
    }

    /// Draws a value. Not for bounds.
    pub fn sample(&self, rng: &mut impl Rng) -> f64 {
        self.family.sample(rng)
    }
}
