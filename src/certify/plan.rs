//! A tree that combines the enclosures of a formula's pieces, and sends each round of work to the
//! pieces that leave the most in doubt.

use super::polarity::Polarity;
use super::{Enclosure, Halt, Round};
use crate::numeric::Interval;

/// The leader of a race gets as many times a rival's work as it is narrower, within these limits.
const LEADER_SHARES: [f64; 2] = [2.0, 24.0];
/// A width below this share of the smaller mass is down to rounding.
const ROUNDING_SHARE: f64 = 1e-9;

/// A method that encloses a formula's probability, a round at a time.
pub(super) trait Engine: Send + Sync {
    /// `known` is its narrowest enclosure so far. What it returns is valid even if interrupted.
    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>);

    /// What it holds between rounds.
    fn bytes(&self) -> usize {
        0
    }

    /// The work of its next round, if that may be large beside all so far.
    fn next_work(&self) -> u64 {
        0
    }
}

pub struct Plan {
    shape: Shape,
    enclosure: Enclosure,
    halt: Option<Halt>,
    work: u64,
}

enum Shape {
    Settled,
    Engine(Box<dyn Engine>),
    Combined(Combination, Vec<Plan>),
}

/// How a formula relates to its pieces.
pub enum Combination {
    /// It is the negation of the one piece.
    Not,
    /// It is the `and` of independent pieces.
    Independent,
    /// It is the `and` of pieces of which no two fail together.
    Exclusive,
    /// It is the `and` of pieces that may depend on each other in any way.
    Dependent,
    /// It is each piece with this probability.
    Cases(Vec<Interval>),
    /// The first piece implies it, and it implies the second.
    Between,
    /// Each piece is the whole formula, under a different method.
    Rivals,
}

impl Plan {
    pub fn settled(enclosure: Enclosure) -> Self {
        Self {
            shape: Shape::Settled,
            enclosure,
            halt: Some(Halt::Stalled),
            work: 0,
        }
    }

    pub(super) fn engine(engine: impl Engine + 'static) -> Self {
        Self::unstarted(Shape::Engine(Box::new(engine)))
    }

    /// Each rival encloses the same formula.
    pub fn race(mut rivals: Vec<Self>) -> Self {
        match rivals.len() {
            1 => rivals.remove(0),
            _ => Self::combined(Combination::Rivals, rivals),
        }
    }

    pub fn combined(combination: Combination, pieces: Vec<Self>) -> Self {
        let enclosure = combination.enclose(&pieces);
        if pieces.iter().all(|piece| piece.halt.is_some()) {
            return Self::settled(enclosure);
        }
        Self {
            enclosure,
            ..Self::unstarted(Shape::Combined(combination, pieces))
        }
    }

    #[must_use]
    pub fn with(self, polarity: Polarity) -> Self {
        match polarity {
            Polarity::Positive => self,
            Polarity::Negative => Self::combined(Combination::Not, vec![self]),
        }
    }

    fn unstarted(shape: Shape) -> Self {
        Self {
            shape,
            enclosure: Enclosure::UNKNOWN,
            halt: None,
            work: 0,
        }
    }

    pub fn enclosure(&self) -> Enclosure {
        self.enclosure
    }

    pub fn halt(&self) -> Option<Halt> {
        self.halt
    }

    pub fn bytes(&self) -> usize {
        match &self.shape {
            Shape::Settled => 0,
            Shape::Engine(engine) => engine.bytes(),
            Shape::Combined(_, pieces) => pieces.iter().map(Self::bytes).sum(),
        }
    }

    pub(super) fn refine(&mut self, round: &mut Round) {
        if self.halt.is_some() || (round.interrupt)() {
            return;
        }
        let work_before = round.effort.work;
        let (enclosure, halt) = match &mut self.shape {
            Shape::Settled => return,
            Shape::Engine(engine) => engine.refine(self.enclosure, round),
            Shape::Combined(combination, pieces) => {
                let halt = combination.refine(pieces, round);
                (combination.enclose(pieces), halt)
            }
        };
        self.enclosure = self.enclosure.meet(enclosure).reconciled();
        self.halt = halt;
        self.work += round.effort.work - work_before;
        if halt.is_some() {
            self.shape = Shape::Settled;
        }
    }

    /// The least work that its next round will cost, as far as can be told.
    fn next_work(&self) -> u64 {
        match &self.shape {
            Shape::Settled => 0,
            Shape::Engine(engine) => engine.next_work(),
            Shape::Combined(_, pieces) => {
                let live = pieces.iter().filter(|piece| piece.halt.is_none());
                live.map(Self::next_work).min().unwrap_or(0)
            }
        }
    }
}

impl Combination {
    fn enclose(&self, pieces: &[Plan]) -> Enclosure {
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
            Self::Dependent => {
                let likeliest = each().map(|piece| piece.fails.lo).fold(0.0, f64::max);
                let rarest = each().map(|piece| piece.holds.hi).fold(1.0, f64::min);
                let all = Enclosure::total(pieces, Plan::enclosure).fails.hi;
                Enclosure {
                    holds: Interval::new(0.0, rarest),
                    fails: Interval::new(likeliest, all),
                }
            }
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

    fn refine(&self, pieces: &mut [Plan], round: &mut Round) -> Option<Halt> {
        if let Self::Rivals = self {
            return refine_rivals(pieces, round);
        }
        let doubts = self.doubts(pieces);
        let of_live = pieces
            .iter()
            .zip(&doubts)
            .filter(|(piece, _)| piece.halt.is_none());
        let largest = of_live.clone().map(|(_, &doubt)| doubt).fold(0.0, f64::max);
        let live: f64 = of_live.map(|(_, doubt)| doubt).sum();
        if live <= 1e-3 * self.enclose(pieces).width() {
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

fn refine_rivals(rivals: &mut [Plan], round: &mut Round) -> Option<Halt> {
    let narrowest = rivals
        .iter()
        .map(|rival| rival.enclosure.width())
        .fold(1.0, f64::min);
    let charge = |rival: &Plan| {
        let (width, [least, most]) = (rival.enclosure.width(), LEADER_SHARES);
        let share = if width <= narrowest {
            1.0
        } else {
            (width / narrowest).clamp(least, most)
        };
        share * (rival.work + rival.next_work()) as f64
    };
    let live = rivals.iter_mut().filter(|rival| rival.halt.is_none());
    if let Some(next) = live.min_by(|a, b| charge(a).total_cmp(&charge(b))) {
        next.refine(round);
    }
    // Once one has met the limit of doubles, no other can pass it.
    let is_final = |rival: &Plan| {
        let rounding = (ROUNDING_SHARE * rival.enclosure.rarer()).max(1e-290);
        rival.halt == Some(Halt::Stalled) && rival.enclosure.width() <= narrowest.min(rounding)
    };
    if rivals.iter().any(is_final) {
        return Some(Halt::Stalled);
    }
    rivals
        .iter()
        .map(Plan::halt)
        .collect::<Option<Vec<_>>>()?
        .into_iter()
        .max()
}
