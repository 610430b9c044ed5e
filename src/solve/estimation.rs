//! How much sampling a solve gets, and what is said of it beside the proof.

use super::clock::Clock;
use super::solution::Estimate;
use crate::estimate::{Estimator, Sampled};
use crate::proof::{Enclosure, Interrupt};
use crate::search::Search;

/// The standard error, as a share of the rarer outcome, that sampling first aims for. An enclosure
/// that is within twice this of its middle is its own estimate.
const FIRST_AIM: f64 = 0.01;
/// Seconds before sampling begins, since most proofs are done by then.
const DELAY: f64 = 0.25;
/// Its share of the time until there is a usable figure, and after.
const SHARES: [f64; 2] = [0.3, 0.05];
const USABLE: f64 = 0.03;
/// An estimate that is more standard errors than this outside the enclosure is withheld.
const MOST_ERRORS: f64 = 6.0;

#[derive(Default)]
pub struct Estimation<'a> {
    /// The constraint's, or under evidence those of its two sides.
    searches: &'a [Search<'a>],
    /// With the design that it is of.
    sampling: Option<(Vec<f64>, Estimator<'a>)>,
    /// Spent on all designs.
    seconds: f64,
    told_error: f64,
    has_given_up: bool,
}

pub type Subject<'p> = (&'p [f64], Enclosure);

impl<'a> Estimation<'a> {
    pub fn new(searches: &'a [Search<'a>]) -> Self {
        Self {
            searches,
            ..Self::default()
        }
    }

    /// Samples for its share of the time so far. Returns whether there is a better figure to tell.
    pub fn keep_up(&mut self, subject: Subject, clock: Clock) -> bool {
        let (start, spent) = (clock.seconds(), self.seconds);
        if start < DELAY || spent >= SHARES[0] * start {
            return false;
        }
        // The aim moves in steps, so that a job which keeps up with it repeats its figure.
        let aim = FIRST_AIM / 2f64.powf((0.5 * start).log(4.0).ceil().max(0.0));
        let share = |error: f64| SHARES[usize::from(error <= USABLE)];
        let goes_on = |_: u64, error: f64| {
            error > aim && spent + clock.seconds() - start < share(error) * start
        };
        self.sample(subject, goes_on, &|| clock.is_past(1.0));
        self.seconds += clock.seconds() - start;
        let error = self
            .sampled(subject.0)
            .map_or(0.0, |sampled| sampled.standard_error);
        let is_news = error > 0.0 && !(0.7..1.5).contains(&(error / self.told_error));
        if is_news {
            self.told_error = error;
        }
        is_news
    }

    /// After a step of sampling that did not return. The figure so far stays.
    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }

    /// For a job that has run out of time or memory.
    pub fn top_up(&mut self, subject: Subject, interrupt: Interrupt) {
        self.sample(subject, |_, error| error > FIRST_AIM, interrupt);
    }

    /// For a job that has ended by itself, whose figures must not depend on the clock.
    pub fn start_afresh(&mut self, subject: Subject, work: u64, interrupt: Interrupt) {
        self.sampling = None;
        self.sample(
            subject,
            |done, error| done < work && error > FIRST_AIM,
            interrupt,
        );
    }

    /// `goes_on` is given the work so far and the relative error.
    fn sample(
        &mut self,
        (point, enclosure): Subject,
        goes_on: impl Fn(u64, f64) -> bool,
        interrupt: Interrupt,
    ) {
        let middle = middle_of(enclosure);
        if middle.standard_error <= 2.0 * FIRST_AIM * middle.probability.min(middle.violation)
            || self.has_given_up
            || !goes_on(0, f64::INFINITY)
        {
            return;
        }
        if self
            .sampling
            .as_ref()
            .is_none_or(|(known, _)| known != point)
        {
            self.sampling = Estimator::new(self.searches, point, interrupt)
                .map(|sampling| (point.to_vec(), sampling));
        }
        let Some((_, sampling)) = &mut self.sampling else {
            return;
        };
        let error = |sampling: &Estimator| {
            sampling
                .estimate()
                .map_or(f64::INFINITY, |each| each.standard_error / each.probability)
        };
        while goes_on(sampling.work(), error(sampling)) && sampling.step(interrupt).is_some() {}
    }

    fn of(&self, point: &[f64]) -> Option<&Estimator<'a>> {
        self.sampling
            .as_ref()
            .filter(|(known, _)| known == point)
            .map(|(_, sampling)| sampling)
    }

    pub fn sampled(&self, point: &[f64]) -> Option<Sampled> {
        self.of(point)?.estimate()
    }

    /// Directions in which the rarer outcome has been found.
    pub fn hints(&self, point: &[f64]) -> Vec<Vec<f64>> {
        self.of(point).map(Estimator::hints).unwrap_or_default()
    }

    /// The better of the sampled figure and the enclosure's middle, and a warning if the two disagree.
    pub fn estimate(&self, (point, enclosure): Subject) -> (Estimate, Option<String>) {
        let middle = middle_of(enclosure);
        let Some(sampled) = self.sampled(point) else {
            return (middle, None);
        };
        let side = if sampled.is_of_violation {
            enclosure.violation()
        } else {
            enclosure.probability()
        };
        let probability = sampled.probability.clamp(side.lo, side.hi);
        if (probability - sampled.probability).abs()
            > MOST_ERRORS * sampled.standard_error + 1e-9 * probability
        {
            let warning = "sampling gave a figure far outside the proved bounds, so it is withheld; \
                           rounding in doubles, or a region that sampling missed, can cause this";
            return (middle, Some(warning.into()));
        }
        (
            if sampled.standard_error < middle.standard_error {
                Sampled {
                    probability,
                    ..sampled
                }
                .into()
            } else {
                middle
            },
            None,
        )
    }
}

fn middle_of(enclosure: Enclosure) -> Estimate {
    Estimate::middle_of(enclosure.probability().into(), enclosure.violation().into())
}

impl From<Sampled> for Estimate {
    fn from(sampled: Sampled) -> Self {
        let mut sides = [sampled.probability, 1.0 - sampled.probability];
        if sampled.is_of_violation {
            sides.reverse();
        }
        Self {
            probability: sides[0],
            violation: sides[1],
            standard_error: sampled.standard_error,
            design_point: None,
            importance: None,
        }
    }
}
