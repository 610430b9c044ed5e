//! A tree that combines the enclosures of a formula's pieces, and sends each round of work to the
//! pieces that leave the most in doubt.

mod combination;

#[cfg(test)]
mod tests;

pub use self::combination::Combination;
pub(super) use self::combination::refine_doubtful;

use std::hash::Hash;

use super::polarity::Polarity;
use super::{Enclosure, Halt, Round};
use crate::recovery::survive;
use crate::strategy::precedent::Label;
use crate::strategy::race::Record;
use crate::strategy::{Method, Methods};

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
    record: Record,
    label: Label,
    /// The methods that it is due to.
    authors: Methods,
    /// The variables of a formula that falls into no smaller ones.
    coupled: Vec<usize>,
}

enum Shape {
    Settled,
    /// With the method that its work is put down to, unless it only runs others.
    Engine(Box<dyn Engine>, Option<Method>),
    Combined(Combination, Vec<Plan>),
}

impl Plan {
    pub fn settled(enclosure: Enclosure) -> Self {
        Self {
            enclosure,
            halt: Some(Halt::Stalled),
            ..Self::unstarted(Shape::Settled)
        }
    }

    pub(super) fn engine(method: impl Into<Option<Method>>, engine: impl Engine + 'static) -> Self {
        Self::unstarted(Shape::Engine(Box::new(engine), method.into()))
    }

    #[must_use]
    pub fn by(self, method: Method) -> Self {
        Self {
            authors: self.authors | method,
            ..self
        }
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

    /// This tells it from its rivals, here and in a similar problem.
    #[must_use]
    pub fn labelled(mut self, what: impl Hash) -> Self {
        self.label = self.label.and(what);
        self
    }

    /// In a race, its work counts this many times.
    #[must_use]
    pub fn handicapped(mut self, factor: f64) -> Self {
        self.record.handicap *= factor;
        self
    }

    /// In a race, it counts as having had this much work already.
    #[must_use]
    pub fn delayed(mut self, work: u64) -> Self {
        self.record.work += work;
        self
    }

    /// In a race, it gets work only once the others have halted.
    #[must_use]
    pub fn in_reserve(self) -> Self {
        self.handicapped(1e12)
    }

    #[must_use]
    pub fn coupling(self, coupled: Vec<usize>) -> Self {
        Self { coupled, ..self }
    }

    /// Those of its widest piece.
    pub fn coupled_variables(&self) -> &[usize] {
        let Shape::Combined(_, pieces) = &self.shape else {
            return &self.coupled;
        };
        let widest = pieces
            .iter()
            .max_by(|a, b| a.enclosure.width().total_cmp(&b.enclosure.width()));
        let named = pieces.iter().find(|piece| !piece.coupled.is_empty());
        [
            Some(&self.coupled[..]),
            widest.map(Self::coupled_variables),
            named.map(Self::coupled_variables),
        ]
        .into_iter()
        .flatten()
        .find(|variables| !variables.is_empty())
        .unwrap_or_default()
    }

    fn unstarted(shape: Shape) -> Self {
        Self {
            shape,
            enclosure: Enclosure::UNKNOWN,
            halt: None,
            record: Record::default(),
            label: Label::default(),
            authors: Methods::default(),
            coupled: Vec::new(),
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
            Shape::Engine(engine, _) => engine.bytes(),
            Shape::Combined(_, pieces) => pieces.iter().map(Self::bytes).sum(),
        }
    }

    pub(super) fn refine(&mut self, round: &mut Round) {
        if self.halt.is_some() || (round.interrupt)() {
            return;
        }
        let (before, width) = (round.effort, self.enclosure.width());
        let (enclosure, halt) = match &mut self.shape {
            Shape::Settled => return,
            Shape::Engine(engine, method) => {
                let outcome = survive(|| engine.refine(self.enclosure, round));
                round.effort.has_fault |= outcome.is_none();
                if let Some(method) = *method {
                    round.effort.count((method, true), before, round.settings);
                    round.effort.helpers = round.effort.helpers | method;
                }
                outcome.unwrap_or((Enclosure::UNKNOWN, Some(Halt::Stalled)))
            }
            Shape::Combined(combination, pieces) => {
                let halt = combination.refine(pieces, round);
                (combination.enclose(pieces), halt)
            }
        };
        self.enclosure = self.enclosure.meet(enclosure).reconciled();
        self.halt = halt;
        (self.record).add(round.effort.work - before.work, self.enclosure.width());
        round.effort.helpers |= self.authors;
        if self.enclosure.width() >= width {
            round.effort.helpers = before.helpers;
        }
        if halt.is_some() {
            self.shape = Shape::Settled;
        }
    }

    pub fn work(&self) -> u64 {
        self.record.work
    }

    /// The least work that its next round will cost, as far as can be told.
    pub fn next_work(&self) -> u64 {
        match &self.shape {
            Shape::Settled => 0,
            Shape::Engine(engine, _) => engine.next_work(),
            Shape::Combined(_, pieces) => {
                let live = pieces.iter().filter(|piece| piece.halt.is_none());
                live.map(Self::next_work).min().unwrap_or(0)
            }
        }
    }
}
