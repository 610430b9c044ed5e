//! Another law, given that its value lies between two limits.

use rand::{Rng, RngExt};
use rand_distr::Open01;

use super::family::Family;
use super::series::Series;
use super::{Kernel, Law, LawError, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;

/// With less mass than this, dividing by it would magnify the allowance for underflow.
const LEAST_MASS: f64 = 1e-280;

/// Keeping less than this share of either tail beyond it loses digits to cancellation.
const NARROW: f64 = 1e-4;

#[derive(Debug)]
struct Truncated {
    whole: Law,
    low: Interval,
    high: Interval,
    at_low: Tails,
    at_high: Tails,
    kept: Interval,
    /// Whether the tails at the two limits cancel, so that masses must come from the density.
    is_narrow: bool,
}

/// Encloses the mass from anywhere in one interval to anywhere in another, by the density's series.
fn mass_between(law: &Law, start: Interval, end: Interval) -> Interval {
    let [least, most] = [(start.hi, end.lo), (start.lo, end.hi)].map(|(lo, hi)| {
        let mut mass = [Interval::ZERO];
        if lo < hi {
            law.moments(Interval::new(lo, hi), &mut mass);
        }
        mass[0]
    });
    Interval::new(least.lo, most.hi)
}

impl Law {
    /// This law between two limits, each of which lies somewhere in its interval.
    pub fn truncated(
        &self,
        low: Option<Interval>,
        high: Option<Interval>,
    ) -> Result<Self, LawError> {
        let support = self.support();
        let (start, end) = (Interval::point(support.lo), Interval::point(support.hi));
        let low = low.map_or(start, |low| low.max(start));
        let high = high.map_or(end, |high| high.min(end));
        if (low, high) == (start, end) {
            return Ok(self.clone());
        }
        let tails_over = |limit: Interval| self.tails(limit.lo).hull(self.tails(limit.hi));
        let (at_low, at_high) = (tails_over(low), tails_over(high));
        let mut kept = at_low.mass_to(at_high);
        let nearer_tail = at_low.below.lo.min(at_high.above.lo);
        let is_narrow =
            kept.hi < NARROW * nearer_tail && low.hull(high).is_bounded() && !self.is_discrete();
        if is_narrow {
            kept = mass_between(self, low, high);
        }
        if kept.lo < LEAST_MASS {
            return Err(LawError::NoMassKept);
        }
        Ok(Self::new(Truncated {
            whole: self.clone(),
            low,
            high,
            at_low,
            at_high,
            kept,
            is_narrow,
        }))
    }
}

impl Family for Truncated {
    fn support(&self) -> Interval {
        Interval::new(self.low.lo, self.high.hi)
    }

    fn breaks(&self) -> Vec<f64> {
        let mut breaks = [self.whole.breaks(), &[self.low.hi, self.high.lo]].concat();
        breaks.sort_by(f64::total_cmp);
        breaks
    }

    fn log_mean_exp(&self, rate: f64) -> Interval {
        Interval::point(self.whole.log_mean_exp(rate)) - self.kept.ln()
    }

    fn log_mean_power(&self, power: f64) -> Interval {
        Interval::point(self.whole.log_mean_power(power)) - self.kept.ln()
    }

    fn tails(&self, x: f64) -> Tails {
        let (below, above) = if self.is_narrow {
            let x = Interval::point(x);
            let below = mass_between(&self.whole, self.low, x);
            (below, mass_between(&self.whole, x, self.high))
        } else {
            let at_x = self.whole.tails(x);
            (self.at_low.mass_to(at_x), at_x.mass_to(self.at_high))
        };
        Tails::new(below.tight_div(self.kept), above.tight_div(self.kept))
    }

    fn kernel(&self) -> Option<Kernel> {
        let whole = Box::new(self.whole.kernel()?);
        Some(Kernel::Truncated(whole, [self.low, self.high]))
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        (self.low.hi <= x.0[0].lo && x.0[0].hi <= self.high.lo).then_some(())?;
        self.whole.family.log_density(x)
    }

    fn series(&self, side: Interval) -> Option<Series> {
        if side.lo < self.low.hi || side.hi > self.high.lo {
            return None;
        }
        let mut series = self.whole.family.series(side)?;
        series.scale(Interval::ONE.tight_div(self.kept));
        Some(series)
    }

    fn peak(&self, side: Interval) -> f64 {
        (Interval::new(0.0, self.whole.family.peak(side)) / self.kept).hi
    }

    fn is_discrete(&self) -> bool {
        self.whole.family.is_discrete()
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        if self.is_narrow {
            // So little of a tail is nearly uniform.
            let width = self.high.lo - self.low.hi;
            return below.mul_add(width, self.low.hi).min(self.high.hi);
        }
        let kept = self.kept.mid();
        let below = below.mul_add(kept, self.at_low.below.mid());
        let above = above.mul_add(kept, self.at_high.above.mid());
        let value = self.whole.family.quantile(below, above);
        // Staying off the upper limit keeps the whole part of an indexed value right.
        value.min(self.high.lo.next_down()).max(self.low.hi)
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        // Rejection beats inversion while it succeeds often.
        if self.kept.lo < 0.25 {
            let below: f64 = rng.sample(Open01);
            return self.quantile(below, 1.0 - below);
        }
        loop {
            let value = self.whole.family.sample(rng);
            if self.support().contains(value) {
                return value;
            }
        }
    }
}
