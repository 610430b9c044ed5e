//! The law of a private pivot, given that it is in its window, as [profiles](Profile).

use super::source::Source;
use crate::distribution::{Tails, normal_score};

use crate::numeric::profile::{Profile, chord_error};
use crate::numeric::{Interval, Mag};

/// A law is followed for so many more normal scores, with so many knots at each end.
const FURTHER: f64 = 5.0;
const FAR_KNOTS: usize = 160;
/// A hazard is followed no further than this.
const LEAST_TAIL: f64 = 1e-200;

/// A distribution function at knots. On each piece, the pivot's is within an offset of this one.
pub struct Knots {
    xs: Vec<f64>,
    tails: Vec<Tails>,
    densities: Vec<Interval>,
    offsets: Vec<Mag>,
}

/// The chance that the pivot is below a point, and above it.
pub struct Chance {
    pub below: Profile,
    pub above: Profile,
    pub median: f64,
}

/// `log(-log(p))`, where `p` is the chance that the pivot is on one side of a point. Far out it only goes
/// on the same way, and `p` is then off by no more than the slack.
pub struct LogHazard {
    pub profile: Profile,
    pub slack: Mag,
}

impl Knots {
    /// About so many in its window, which for a law are even in its normal score. Unless `is_given_window`, a law is
    /// taken as it is, and followed well beyond that.
    pub fn new(source: &Source, count: usize, is_given_window: bool) -> Option<Self> {
        let (xs, mut tails, densities, offsets): (_, Vec<Tails>, Vec<Interval>, _) = match source {
            &Source::Law(ref law, window) => {
                let outside = (0.5 * source.outside().get()).max(1e-18);
                let reach = normal_score(1.0 - outside, outside);
                let scores = Vec::from_iter(
                    (1..count).map(|k| reach * (2.0 * k as f64 / count as f64 - 1.0)),
                );
                let mut xs = vec![0.0; scores.len()];
                law.normal_map().apply(&scores, &mut xs);
                if !is_given_window {
                    let beyond =
                        (1..=FAR_KNOTS).map(|k| reach + FURTHER * k as f64 / FAR_KNOTS as f64);
                    xs.extend(
                        beyond
                            .flat_map(|score| [-score, score])
                            .map(|score| law.value_at(score)),
                    );
                    let (xs, tails, densities) =
                        law.ladder(xs, |x| law.support().lo < x && x < law.support().hi)?;
                    return Some(Self {
                        offsets: vec![Mag::ZERO; densities.len()],
                        xs,
                        tails,
                        densities,
                    });
                }
                xs.extend(window.ends());
                let (xs, tails, densities) = law.ladder(xs, |x| window.contains(x))?;
                let (first, last, per_kept) =
                    (tails[0], tails[tails.len() - 1], law.mass(window).recip());
                let given = |own: &Tails| {
                    Tails::reconciled(
                        (own.below - first.below) * per_kept,
                        (own.above - last.above) * per_kept,
                    )
                };
                let offsets = vec![Mag::ZERO; densities.len()];
                (
                    xs,
                    tails.iter().map(given).collect(),
                    densities.into_iter().map(|each| each * per_kept).collect(),
                    offsets,
                )
            }
            Source::Table(table) => {
                let xs = Vec::from_iter((0..=table.len()).map(|edge| edge as f64));
                let tails = xs
                    .iter()
                    .map(|&x| table.histogram_tails(x))
                    .map(|own| Tails::reconciled(own.below, own.above))
                    .collect();
                let (densities, offsets) = (0..table.len())
                    .map(|bin| (table.rounding() * table.masses()[bin], table.error(bin)))
                    .unzip();
                (xs, tails, densities, offsets)
            }
            Source::Counted(_) => return None,
        };
        (tails[0], tails[xs.len() - 1]) = (Tails::START, Tails::END);
        Some(Self {
            xs,
            tails,
            densities,
            offsets,
        })
    }

    pub fn work(&self) -> usize {
        700 * self.xs.len()
    }

    fn side(&self, piece: usize) -> Interval {
        Interval::new(self.xs[piece], self.xs[piece + 1])
    }

    pub fn chance(&self) -> Option<Chance> {
        let error = |piece: usize| {
            let mass = self.tails[piece].mass_to(self.tails[piece + 1]).mag();
            chord_error(self.side(piece), self.densities[piece]).min(mass) + self.offsets[piece]
        };
        let profile = |of: fn(&Tails) -> Interval| {
            let knots = Vec::from_iter(self.xs.iter().copied().zip(self.tails.iter().map(of)));
            Profile::new(&knots, (0..self.densities.len()).map(error), [0.0; 2])
        };
        Some(Chance {
            below: profile(|tails| tails.below)?,
            above: profile(|tails| tails.above)?,
            median: self.xs[self.tails.partition_point(|tails| tails.below.hi < 0.5)],
        })
    }

    /// Of the side below, or else above. It is followed as far as tails of `floor`, if they are known so far.
    pub fn log_hazard(&self, is_below: bool, floor: f64) -> Option<LogHazard> {
        let sides = |tails: Tails| {
            if is_below {
                [tails.below, tails.above]
            } else {
                [tails.above, tails.below]
            }
        };
        let hazard = |[own, other]: [Interval; 2]| (-own.ln()).meet(other.hull(other / own));
        let hazards = Vec::from_iter(self.tails.iter().map(|&tails| hazard(sides(tails))));
        let middle = self
            .tails
            .partition_point(|tails| tails.below.hi < 0.5)
            .min(self.densities.len() - 1);
        let above = |floor: f64| {
            let is_clear = |piece: &usize| {
                self.tails[*piece]
                    .below
                    .lo
                    .min(self.tails[piece + 1].above.lo)
                    > (self.offsets[*piece] * 2.0).get().max(floor)
            };
            Some((
                (0..=middle).rev().take_while(is_clear).last()?,
                (middle..self.densities.len()).take_while(is_clear).last()? + 1,
            ))
        };
        let (first, end) = above(floor.max(LEAST_TAIL))?;
        // Further out, the broken line itself stands for it, since a fit needs it smooth but not true.
        let (outermost, last) = if self.offsets[middle] == Mag::ZERO {
            above(LEAST_TAIL)?
        } else {
            (first, end)
        };
        let knot = |knot: usize| {
            let value = hazards[knot].ln();
            (
                self.xs[knot],
                if (first..=end).contains(&knot) {
                    value
                } else {
                    Interval::point(value.mid())
                },
            )
        };
        let knots = Vec::from_iter((outermost..=last).map(knot));
        let error = |piece: usize| {
            if !(first..end).contains(&piece) {
                return Mag::ZERO;
            }
            let [own, other] = sides(self.tails[piece].hull(self.tails[piece + 1]));
            let plain = self.densities[piece] / (own * hazards[piece].hull(hazards[piece + 1]));
            let rise = (knots[piece - outermost].1 - knots[piece + 1 - outermost].1).mag();
            let bend = chord_error(self.side(piece), plain).min(rise);
            if self.offsets[piece] == Mag::ZERO {
                return bend;
            }
            let [own, other] = [own, other]
                .map(|chance| (chance + self.offsets[piece].ball()).meet(Interval::UNIT));
            bend + self.offsets[piece] / (own * hazard([own, other])).lo
        };
        let run = ((knots.len() - 1) / 128).max(1);
        let slope =
            |a: usize, b: usize| (knots[b].1.mid() - knots[a].1.mid()) / (knots[b].0 - knots[a].0);
        let slopes = [slope(0, run), slope(knots.len() - 1 - run, knots.len() - 1)];
        let is_right_way = |slope: f64| if is_below { slope <= 0.0 } else { slope >= 0.0 };
        let mut outer = (outermost..first)
            .chain(end..last)
            .map(|piece| slope(piece - outermost, piece + 1 - outermost));
        (outer.all(is_right_way) && slopes.into_iter().all(is_right_way)).then_some(())?;
        // Beyond these knots, the true tail and the profile's are each no larger than at them.
        let beyond = [
            (self.tails[first].below, first),
            (self.tails[end].above, end - 1),
        ];
        Some(LogHazard {
            profile: Profile::new(&knots, (outermost..last).map(error), slopes)?,
            slack: beyond
                .map(|(tail, piece)| tail.mag() + self.offsets[piece])
                .into_iter()
                .fold(Mag::ZERO, Mag::max),
        })
    }
}
