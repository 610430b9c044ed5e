//! A study of a number that bounds an output, but for a small mass `ε`.
//!
//! Off that mass both have values, and are in order. Given that it has a value, either one's distribution function is within
//! `ε` of its own off that mass, so chances and the levels of quantiles move by at most `2ε`. Its law moves by at most
//! `2(T + εM)` in the mean, where `M` is its mean distance from a centre and `T` is the part of that which the mass holds.
//! That bounds the change of its mean, and of a tail mean times its tail. For a clipped number, moving every level by `2ε`
//! moves the mean by at most `2ε` times its range, and the clip times the change of each end.

use std::borrow::Cow;

use super::Sampler;
use crate::model::Problem;
use crate::model::graph::Id;
use crate::numeric::{Constant, Interval, Mag};
use crate::proof::{Effort, Interrupt};
use crate::query::output::request::{CLIPPED, Purpose, Request};
use crate::query::output::{Extent, Figure, Figures, Study, Subject};
use crate::strategy::Settings;
use crate::strategy::output::Hints;

/// The share of the tolerance for a number that is both a bound and a point, and for one that is only either.
const SHARES: [f64; 2] = [0.95, 0.4];
/// With more, the figures are not widened but given up.
const MOST_ESCAPE: f64 = 0.25 * CLIPPED;

pub struct Number<'a> {
    pub problem: Cow<'a, Problem>,
    pub value: Id,
    pub parameters: Vec<Constant>,
    /// Where it is sampled.
    pub point: Vec<f64>,
    pub escape: Mag,
    /// Whether it is the output at one point.
    pub is_point: bool,
    /// Whether it bounds its part, together with any others that do.
    pub is_outer: bool,
}

pub struct Member<'a> {
    study: Study<'a>,
    escape: Mag,
    pub is_point: bool,
    pub is_outer: bool,
}

/// The figures that have an order, each with whether it rises with the number.
pub fn ordered(request: &Request) -> impl Iterator<Item = (Figure, bool)> {
    request.figures().filter_map(|figure| match figure {
        Figure::Undefined | Figure::Std => None,
        Figure::Chance(place) => {
            Some((figure, request.thresholds[place].purpose == Purpose::Above))
        }
        _ => Some((figure, true)),
    })
}

impl<'a> Member<'a> {
    pub fn new(
        number: Number<'a>,
        (Subject { request, .. }, known, least_evidence): (&Subject, &Figures, f64),
        (settings, memory_limit, sample): (&'a Settings, usize, Sampler),
        interrupt: Interrupt,
    ) -> Self {
        let Number {
            problem,
            value,
            parameters,
            point,
            escape,
            is_point,
            is_outer,
        } = number;
        let hints = Hints::new(sample((&problem, value), &point, interrupt));
        // Its own deviation may be larger than the one that widths are measured by.
        let share = SHARES[usize::from(!(is_point && is_outer))]
            * (request.scale(known) / hints.scale).clamp(0.1, 1.0);
        let slack = if escape == Mag::ZERO {
            escape
        } else {
            escape.min(Mag::of(MOST_ESCAPE)) * 2.0
        };
        let own = |_| request.like(hints, share * request.tolerance, slack);
        let extent = if is_point {
            Extent::Point
        } else {
            Extent::Envelope { least_evidence }
        };
        let study = Study::of_number(
            (settings, memory_limit),
            (problem, value, parameters),
            extent,
            own,
            interrupt,
        );
        Self {
            study,
            escape,
            is_point,
            is_outer,
        }
    }

    pub fn work(&self) -> u64 {
        self.study.effort().work
    }

    /// Only a point is sure to get narrow.
    pub fn is_done(&self, patience: u64) -> bool {
        self.study.is_answered()
            || self.study.halt().is_some()
            || (!self.is_point && self.work() > patience)
    }

    pub fn refine(&mut self, memory_limit: usize, interrupt: Interrupt) -> Effort {
        let before = self.study.effort();
        self.study.refine(memory_limit, interrupt);
        self.study.effort().since(before)
    }

    pub fn complete(&mut self, interrupt: Interrupt) {
        self.study.complete(interrupt);
    }

    pub fn deviation(&self) -> Interval {
        self.study.figures()[Figure::Std]
    }

    /// Its own figure, widened by all that the mass can change in it and in the output's.
    pub fn figure(&self, figure: Figure, output: &Subject) -> Interval {
        let (own, request) = (self.study.figures()[figure], &output.request);
        // A level that was widened past 0 or 1 says nothing of the output.
        let is_lost = |place: usize| self.study.subject.request.levels[place].tail().lo <= 0.0;
        let error = match figure {
            _ if self.escape == Mag::ZERO => return own,
            _ if self.escape.get() > MOST_ESCAPE => Mag::INFINITY,
            Figure::Quantile(place) if is_lost(place) => Mag::INFINITY,
            Figure::TailMean(place) if is_lost(request.tails[place]) => Mag::INFINITY,
            Figure::Chance(_) => self.escape * 2.0,
            Figure::Mean => self.distance(output),
            Figure::TailMean(place) => {
                self.distance(output) / request.levels[request.tails[place]].tail().lo
            }
            _ => return own,
        };
        own + error.ball()
    }

    fn distance(&self, output: &Subject) -> Mag {
        if let Some(clip) = output.request.clip {
            let [low, high] = clip.map(|place| self.study.figures()[Figure::Quantile(place)]);
            let of_ends =
                (low.diameter() + high.diameter()) * Interval::widened(CLIPPED, CLIPPED).mag();
            return of_ends + low.hull(high).diameter() * self.escape * 2.0;
        }
        let moment = (output.request.hints.mean, 1);
        let moved = |Subject { reach, .. }: &Subject| {
            (reach.over(self.escape, moment) + self.escape * reach.over(Mag::ONE, moment)) * 2.0
        };
        // The order may pass through the output at a second point, of which only the law is bounded by this number.
        moved(output) * 2.0 + moved(&self.study.subject)
    }
}
