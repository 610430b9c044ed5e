//! The Poisson and binomial laws, as tables.
//!
//! Away from the mode, each mass is a smaller share of the one before than that was of its own. So
//! a tail is at most a geometric series, and a far one becomes a single outcome, whose value is
//! known only to lie in a range.

use crate::numeric::Interval;

/// A mass below this share of the mode's begins a far tail.
const FAR: f64 = 1e-40;

/// In rising order.
pub struct Counts {
    pub values: Vec<Interval>,
    pub masses: Vec<Interval>,
}

impl Counts {
    /// The mean is positive, and at most some millions.
    pub fn poisson(mean: Interval) -> Self {
        Self::new(mean.lo.floor(), f64::INFINITY, |k| mean / (k + 1.0))
    }

    /// The odds of a success are positive and finite.
    pub fn binomial(trials: f64, odds: Interval) -> Self {
        let mode = ((trials + 1.0) / (1.0 + odds.mid().recip()))
            .floor()
            .min(trials);
        Self::new(mode, trials, |k| odds * (trials - k) / (k + 1.0))
    }

    /// `rise` is the mass of `k + 1` over that of `k`, and falls as `k` grows.
    fn new(mode: f64, most: f64, rise: impl Fn(f64) -> Interval) -> Self {
        let mut outcomes = walk(mode, 0.0, |k| rise(k - 1.0).recip());
        outcomes.reverse();
        outcomes.push((Interval::point(mode), Interval::ONE));
        outcomes.extend(walk(mode, most, rise));
        let total = (outcomes.iter()).fold(Interval::ZERO, |sum, (_, weight)| sum + *weight);
        let share =
            |(value, weight): (Interval, Interval)| (value, (weight / total).meet(Interval::UNIT));
        let (values, masses) = outcomes.into_iter().map(share).unzip();
        Self { values, masses }
    }
}

/// The outcomes after the mode up to `last`, with their masses over the mode's. `ratio` takes one
/// mass to the next.
fn walk(mode: f64, last: f64, ratio: impl Fn(f64) -> Interval) -> Vec<(Interval, Interval)> {
    let (mut outcomes, mut k, mut weight) = (Vec::new(), mode, Interval::ONE);
    while k != last {
        let (ratio, next) = (ratio(k), k + (last - k).signum());
        (k, weight) = (next, weight * ratio);
        if weight.hi < FAR && ratio.hi < 1.0 && k != last {
            let values = Interval::new(k.min(last), k.max(last));
            outcomes.push((values, weight.hull(weight / (Interval::ONE - ratio))));
            break;
        }
        outcomes.push((Interval::point(k), weight));
    }
    outcomes
}
