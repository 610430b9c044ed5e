//! Polishing: from a good design to the best one near it, on an estimate that is smooth and
//! accurate. Kinks and walls are first rounded off, and then sharpened stage by stage.

mod correction;
pub mod rounding;

use std::sync::Arc;

use super::bfgs::{Bfgs, Gradient, PATIENCE, Stop};
use super::estimator::Estimator;
use super::rays::{Factor, Rays};
use super::scales::Scales;
use super::walls::Walls;
use super::{Candidate, Interrupt, Search};

/// Each stage is this much sharper than the last.
const SHARPENING: f64 = 0.15;
/// A stage need not chase gains below this share of its softness.
const STAGE_GAIN: f64 = 1e-2;
/// The same on a rounded crest, which is quick to follow only while it is soft.
const CREST_GAIN: f64 = 1e-5;
/// Gains in log odds below this are lost in rounding.
const FINEST_GAIN: f64 = 1e-11;
/// The density of rays that a fine polish needs, times the root of its precision.
const RAYS_BY_PRECISION: f64 = 0.15;
/// What stalling on a ridge may cost in log odds, and a patience that outlasts two such stalls.
const RIDGE_LOSS: f64 = 1e-3;
const RIDGE_PATIENCE: usize = 2 * PATIENCE + 1;

/// How well the user wants the probability known, and so how far polishing is worth taking.
#[derive(Clone, Copy)]
pub struct Aim {
    pub tolerance: f64,
    pub relative_tolerance: f64,
}

impl Aim {
    /// The gain in log odds that is a tenth of the tolerance.
    fn precision(self, log_odds: f64) -> f64 {
        let absolute = self.tolerance * (2.0 + 2.0 * log_odds.cosh());
        (0.1 * absolute.max(self.relative_tolerance)).clamp(FINEST_GAIN, 1e-2)
    }

    /// The log odds at which the violation is too small to matter.
    pub fn good_enough(self) -> f64 {
        (1e-3 * self.tolerance).ln()
    }
}

pub struct Polisher<'a> {
    search: &'a Search<'a>,
    factors: Arc<[Factor]>,
    walls: Walls<'a>,
    scales: Scales,
    bfgs: Bfgs<'a>,
    patience: usize,
    /// The best design so far, and its log odds.
    point: Vec<f64>,
    log_odds: f64,
    /// The width in spreads over which kinks are rounded off, which is also the strength of the
    /// barrier: now, and at the sharpest.
    softness: f64,
    sharpest: f64,
    /// Where the last stage ended, which on a rounded kink need not be the best design.
    last_stage: Option<Stage>,
    is_on_cusp: bool,
    /// Whether the design has left the estimate's peak for the true one.
    is_corrected: bool,
    is_finished: bool,
}

struct Stage {
    point: Vec<f64>,
    sharp: f64,
    /// The next stage's softness, over this one's.
    sharpening: f64,
}

impl<'a> Polisher<'a> {
    /// Enough to tell which of several designs leads to the best.
    pub fn rough(search: &'a Search, point: Vec<f64>) -> Self {
        let mut polisher = Self::new(search, point, Rays::FEW, (0.2, 0.01));
        // Each wall that binds costs about the softness, which would put a free peak ahead.
        if !polisher.walls.is_empty() {
            polisher.sharpest *= SHARPENING;
        }
        polisher
    }

    /// To follow a rough polish, with as many rays as the aim has use for.
    pub fn fine(search: &'a Search, start: Candidate, aim: Aim) -> Self {
        let density = (RAYS_BY_PRECISION / aim.precision(start.log_odds).sqrt()).ceil() as usize;
        let rays = Rays::fine(density.clamp(2, 6));
        Self::new(search, start.point, rays, (0.02, FINEST_GAIN)).patient(aim)
    }

    fn new(
        search: &'a Search,
        point: Vec<f64>,
        rays: Rays,
        (softness, sharpest): (f64, f64),
    ) -> Self {
        let scales = search.scales(&point);
        let walls = Walls::around(search, &point, &scales.spreads);
        let factors = search.factors.inside(&walls, &search.sampler, rays);
        Self {
            log_odds: Estimator::new(&factors, search, &scales).log_odds(&point),
            bfgs: Bfgs::new(&search.space, scales.reaches.clone()),
            patience: PATIENCE,
            search,
            factors,
            walls,
            scales,
            point,
            softness,
            sharpest,
            last_stage: None,
            is_on_cusp: false,
            is_corrected: false,
            is_finished: false,
        }
    }

    /// On a ridge, steps gain little until its curvature is learnt, and beside a wall for longer.
    fn patient(mut self, aim: Aim) -> Self {
        if aim.precision(self.log_odds) < RIDGE_LOSS {
            self.patience = RIDGE_PATIENCE;
        }
        if !self.walls.is_empty() {
            self.patience += 2 * self.point.len();
        }
        self
    }

    pub fn log_odds(&self) -> f64 {
        self.log_odds
    }

    pub fn candidate(&self) -> Candidate {
        Candidate {
            point: self.point.clone(),
            log_odds: self.log_odds,
            shortfall: 0.0,
            reaches: self.scales.reaches.clone(),
        }
    }

    /// Runs the softest stage, unless that is done.
    pub fn begin(&mut self, aim: Aim, interrupt: Interrupt) {
        if self.last_stage.is_none() {
            self.stage(aim, interrupt);
        }
    }

    /// Runs the stages that are left.
    pub fn anneal(&mut self, aim: Aim, interrupt: Interrupt) {
        while self.stage(aim, interrupt) {}
    }

    /// Runs the next stage. Returns whether one was due.
    fn stage(&mut self, aim: Aim, interrupt: Interrupt) -> bool {
        let before = self.log_odds;
        if self.is_finished || !before.is_finite() || before <= aim.good_enough() || interrupt() {
            return false;
        }
        let is_first = self.last_stage.is_none();
        let mut point = if let Some(last) = &self.last_stage {
            self.softness = (self.softness * last.sharpening).max(self.sharpest);
            last.point.clone()
        } else {
            self.walls.just_inside(&self.point, &self.scales.reaches)
        };
        let (softness, precision) = (self.softness, aim.precision(before));
        let has_crest = self.is_on_cusp || self.factors.iter().any(Factor::has_kinks);
        let least_share = if has_crest { CREST_GAIN } else { STAGE_GAIN };
        let stop = Stop {
            evaluations: 80 + 8 * point.len(),
            gain: (0.1 * precision).max(least_share * softness),
            relative: false,
            patience: self.patience,
            good_enough: aim.good_enough(),
            interrupt,
        };
        let mut estimator = Estimator::new(&self.factors, self.search, &self.scales);
        let (smoothed, sharp) = estimator.in_series(|estimator| {
            let smoothed = self.bfgs.run(&mut point, &stop, |point, gradient| {
                smoothed(estimator, &mut self.walls, softness, point, gradient)
            });
            self.is_on_cusp |= estimator.is_on_cusp();
            (smoothed, estimator.log_odds(&point))
        });
        if sharp < before {
            (self.log_odds, self.point) = (sharp, point.clone());
        }
        // A rounded kink holds the design away from it, at a cost that shows only in the gain of
        // the next stage. That gain shrinks as the softness does.
        let next_gain = SHARPENING * (before - sharp);
        let doubt = (smoothed - sharp).abs().max(next_gain).max(stop.gain);
        self.is_finished =
            (!is_first && doubt < precision) || softness * SHARPENING < self.sharpest;
        // If sharpening has stopped mattering, one last stage at the softness that the precision
        // calls for will confirm it.
        let is_level = |last: &Stage| (last.sharp - sharp).abs() < precision;
        let sharpening = if doubt.is_finite() && self.last_stage.as_ref().is_some_and(is_level) {
            SHARPENING.min(0.5 * precision / doubt)
        } else {
            SHARPENING
        };
        self.last_stage = Some(Stage {
            point,
            sharp,
            sharpening,
        });
        true
    }

    fn estimator(&self) -> Estimator<'_> {
        Estimator::new(&self.factors, self.search, &self.scales)
    }
}

/// What a stage minimises. Adds its gradient, if that is wanted.
fn smoothed(
    estimator: &mut Estimator,
    walls: &mut Walls,
    softness: f64,
    point: &[f64],
    mut gradient: Gradient,
) -> f64 {
    // A weaker barrier lets the design hug a curved wall, along which it can only crawl.
    let barrier = walls.barrier(point, softness, gradient.sum);
    if barrier.is_finite() {
        // With room for rounding, so that no accepted step lacks its gradient.
        gradient.wanted_up_to += FINEST_GAIN - barrier;
        barrier + estimator.smoothed(point, softness, gradient)
    } else {
        barrier
    }
}
