//! What an output's reach alone says of its figures.

use super::figures::{Figure, Figures};
use super::request::Request;
use crate::numeric::{Interval, Mag};
use crate::proof::output::Reach;

pub fn narrow(known: &mut Figures, request: &Request, reach: &Reach) {
    let whole = reach.shells[reach.shells.len() - 1].range;
    for shell in &reach.shells {
        let outside = Interval::new(0.0, shell.outside.get());
        let [before, after] = [[outside, Interval::UNIT], [Interval::UNIT, outside]]
            .map(|masses| known.conditional(masses));
        for (place, level) in request.levels.iter().enumerate() {
            let lo = if level.is_reached(before) == Some(false) {
                shell.range.lo
            } else {
                whole.lo
            };
            let hi = if level.is_reached(after) == Some(true) {
                shell.range.hi
            } else {
                whole.hi
            };
            known.narrow(Figure::Quantile(place), Interval::new(lo, hi));
        }
        for (place, threshold) in request.thresholds.iter().enumerate() {
            let cut = threshold.cut.enclosure();
            if cut.hi < shell.range.lo || cut.lo > shell.range.hi {
                known.narrow_chance(
                    request,
                    place,
                    if cut.hi < shell.range.lo {
                        before
                    } else {
                        after
                    },
                );
            }
        }
    }
    let Some((clamp, centre)) = known.whole_clamp(request) else {
        return;
    };
    let range = whole.clamped(clamp);
    let integrals = [1, 2].map(|order| reach.over(Mag::ONE, (centre, order)));
    let [first, second] = integrals.map(|integral| integral / known.defined().lo);
    known.narrow(Figure::Mean, range);
    known.narrow(Figure::Std, Interval::new(0.0, range.radius().get()));
    if request.clip.is_none() {
        known.narrow(Figure::Mean, Interval::point(centre) + first.ball());
        known.narrow(Figure::Std, Interval::new(0.0, second.sqrt().get()));
    }
    for (place, &level) in request.tails.iter().enumerate() {
        let most = (integrals[0] / (known.defined() * request.levels[level].tail()).lo).ball();
        known.narrow(Figure::TailMean(place), range);
        if request.clip.is_none() {
            known.narrow(Figure::TailMean(place), Interval::point(centre) + most);
        }
    }
}
