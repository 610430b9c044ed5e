//! How the enclosures of a formula's pieces make up its own, and which piece to work on.

use super::{Plan, race};
use crate::certify::{Enclosure, Halt, Round};
use crate::numeric::Interval;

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
    /// Each piece is the whole formula, under a different method.
    Rivals,
}

impl Combination {
    pub(super) fn enclose(&self, pieces: &[Plan]) -> Enclosure {
        let each = || pieces.iter().map(Plan::enclosure);
        let enclosure = match self {
            Self::Not => !pieces[0].enclosure,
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
            return race::refine(pieces, round);
        }
        let doubts = self.doubts(pieces);
        let of_live = pieces
            .iter()
            .zip(&doubts)
            .filter(|(piece, _)| piece.halt.is_none());
        let largest = of_live.clone().map(|(_, &doubt)| doubt).fold(0.0, f64::max);
        let live: f64 = of_live.map(|(_, doubt)| doubt).sum();
        let negligible = if let Self::Implies = self { 0.1 } else { 1e-3 };
        if live <= negligible * self.enclose(pieces).width() {
            return pieces
                .iter()
                .filter_map(Plan::halt)
                .max()
                .or(Some(Halt::Stalled));
        }
        for (piece, doubt) in pieces.iter_mut().zip(doubts) {
            if doubt >= largest / 2.0 {
                piece.refine(round);
            }
        }
        pieces
            .iter()
            .map(Plan::halt)
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .max()
    }

    /// How much of the whole's width is due to each piece.
    fn doubts(&self, pieces: &[Plan]) -> Vec<f64> {
        let doubt = |(index, piece): (usize, &Plan)| {
            let weight = match self {
                Self::Cases(weights) => weights[index].hi,
                Self::Independent => {
                    let others = pieces
                        .iter()
                        .enumerate()
                        .filter(|&(other, _)| other != index);
                    others.map(|(_, other)| other.enclosure.holds.hi).product()
                }
                _ => 1.0,
            };
            weight * piece.enclosure.width()
        };
        pieces.iter().enumerate().map(doubt).collect()
    }
}
