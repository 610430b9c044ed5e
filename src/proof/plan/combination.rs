//! How the enclosures of a formula's pieces make up its own, and which piece to work on.

use super::Plan;
use crate::numeric::{Interval, Mag};
use crate::proof::{Enclosure, Halt, Round};
use crate::strategy::precedent::{Label, Precedent};
use crate::strategy::race::{self, Rival};

/// A width below this share of the smaller mass is down to rounding.
const ROUNDING_SHARE: f64 = 1e-9;

/// How a formula relates to its pieces.
pub enum Combination {
    /// It is the negation of the one piece.
    Not,
    /// It is the `and` of independent pieces.
    Independent,
    /// It is the `and` of pieces of which no two fail together.
    Exclusive,
    /// It implies the one piece.
    Implies,
    /// It is each piece with this probability.
    Cases(Vec<Interval>),
    /// The first piece implies it, and it implies the second.
    Between,
    /// It is the one piece, under normals whose covariance is this near.
    Near(Mag),
    /// Each piece is the whole formula, under a different method.
    Rivals,
}

impl Combination {
    pub(super) fn enclose(&self, pieces: &[Plan]) -> Enclosure {
        let each = || pieces.iter().map(Plan::enclosure);
        let enclosure = match self {
            Self::Not => !pieces[0].enclosure,
            Self::Near(distance) => pieces[0].enclosure.nearby(*distance),
            Self::Independent => each().fold(Enclosure::certain(true), Enclosure::and),
            Self::Exclusive => {
                let fails = Enclosure::total(pieces, Plan::enclosure).fails;
                let holds = each().next().map_or(Interval::ONE, |first| first.holds);
                let holds = each()
                    .skip(1)
                    .fold(holds, |holds, piece| holds - piece.fails);
                Enclosure { holds, fails }
            }
            Self::Implies => Enclosure {
                holds: Interval::new(0.0, pieces[0].enclosure.holds.hi),
                fails: Interval::new(pieces[0].enclosure.fails.lo, 1.0),
            },
            Self::Cases(weights) => {
                let cases: Vec<_> = each().zip(weights).collect();
                Enclosure::total(&cases, |(case, weight)| case.weighted(**weight))
            }
            Self::Between => {
                let (least, most) = (pieces[0].enclosure, pieces[1].enclosure);
                Enclosure {
                    holds: least.holds.hull(most.holds),
                    fails: least.fails.hull(most.fails),
                }
            }
            Self::Rivals => each().fold(Enclosure::UNKNOWN, Enclosure::meet),
        };
        enclosure.reconciled()
    }

    pub(super) fn refine(&self, pieces: &mut [Plan], round: &mut Round) -> Option<Halt> {
        if let Self::Rivals = self {
            return race(pieces, round);
        }
        let share = if let Self::Implies | Self::Near(_) = self {
            0.1
        } else {
            1e-3
        };
        let (doubts, width) = (self.doubts(pieces), self.enclose(pieces).width());
        refine_doubtful(pieces, &doubts, share * width, round)
    }

    /// How much of the whole's width is due to each piece.
    fn doubts(&self, pieces: &[Plan]) -> Vec<f64> {
        let holding = |piece: &Plan| piece.enclosure.holds.hi.max(f64::MIN_POSITIVE).ln();
        let all: f64 = if let Self::Independent = self {
            pieces.iter().map(holding).sum()
        } else {
            0.0
        };
        let doubt = |(index, piece): (usize, &Plan)| {
            let weight = match self {
                Self::Cases(weights) => weights[index].hi,
                Self::Independent => (all - holding(piece)).exp(),
                _ => 1.0,
            };
            weight * piece.enclosure.width()
        };
        pieces.iter().enumerate().map(doubt).collect()
    }
}

/// Works on the pieces that leave the most doubt, unless all that can go on leave a negligible one.
pub(in crate::proof) fn refine_doubtful(
    pieces: &mut [Plan],
    doubts: &[f64],
    negligible: f64,
    round: &mut Round,
) -> Option<Halt> {
    let of_live = pieces
        .iter()
        .zip(doubts)
        .filter(|(piece, _)| piece.halt.is_none());
    let largest = of_live.clone().map(|(_, &doubt)| doubt).fold(0.0, f64::max);
    if of_live.map(|(_, doubt)| doubt).sum::<f64>() <= negligible {
        return pieces
            .iter()
            .filter_map(Plan::halt)
            .max()
            .or(Some(Halt::Stalled));
    }
    for (piece, &doubt) in pieces.iter_mut().zip(doubts) {
        if doubt >= largest / 2.0 {
            piece.refine(round);
        }
    }
    halt_of_all(pieces)
}

fn halt_of_all(pieces: &[Plan]) -> Option<Halt> {
    (pieces.iter()).try_fold(Halt::Stalled, |worst, piece| Some(worst.max(piece.halt?)))
}

/// A plan that has no label goes by its place.
fn labels(plans: &[Plan]) -> impl Iterator<Item = Label> {
    let label = |(index, plan): (usize, &Plan)| match plan.label {
        none if none == Label::default() => none.and((index, plans.len())),
        own => own,
    };
    plans.iter().enumerate().map(label)
}

fn race(plans: &mut [Plan], round: &mut Round) -> Option<Halt> {
    let rivals = Vec::from_iter(plans.iter().map(|plan| Rival {
        record: &plan.record,
        width: plan.enclosure.width(),
        next_work: plan.halt.is_none().then(|| plan.next_work()),
    }));
    let precedent = round.settings.precedent.as_deref();
    let work = |plans: &[Plan]| plans.iter().map(Plan::work).sum();
    let favourite = match precedent {
        Some(Precedent::Follows(lessons)) => lessons.favourite(labels(plans), work(plans)),
        _ => None,
    };
    let favourite = favourite.filter(|&index| plans[index].halt.is_none());
    if let Some(next) = favourite.or_else(|| race::next(&rivals, &round.settings.tuning)) {
        plans[next].refine(round);
    }
    if let Some(Precedent::Sets(notes)) = precedent {
        let width = |index: usize| plans[index].enclosure.width();
        let leader = (0..plans.len()).min_by(|&a, &b| width(a).total_cmp(&width(b)));
        if let Some(leader) = leader.filter(|&leader| width(leader) < 1.0) {
            notes.race(labels(plans), leader, work(plans));
        }
    }
    // Once one has met the limit of doubles, no other can pass it.
    let narrowest = plans
        .iter()
        .map(|plan| plan.enclosure.width())
        .fold(1.0, f64::min);
    let is_final = |plan: &Plan| {
        let rounding = (ROUNDING_SHARE * plan.enclosure.rarer()).max(1e-290);
        plan.halt == Some(Halt::Stalled) && plan.enclosure.width() <= narrowest.min(rounding)
    };
    (plans.iter().any(is_final).then_some(Halt::Stalled)).or_else(|| halt_of_all(plans))
}
