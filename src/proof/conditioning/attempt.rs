//! One way of conditioning, at a precision that gets finer whenever it is what holds the width up.

use std::sync::Arc;

use super::cells::Cells;
use super::formula::Formula;
use super::model::{Model, Precision};
use super::subject::Subject;
use super::trail::Trail;
use crate::proof::plan::Engine;
use crate::proof::{Enclosure, Halt, Round};
use crate::strategy::conditioning::{Choice, finer, is_usable};
use crate::strategy::precedent::{Label, Precedent, Subdivision};

/// With less to spare, a precedent's cells might not fit.
const MEMORY_TO_FOLLOW: usize = 16 << 20;

pub struct Attempt {
    formula: Arc<Formula>,
    choice: Choice,
    label: Label,
    precision: Precision,
    /// The tails of its first precision, once it has begun.
    first_tail: Option<f64>,
    state: State,
    /// The width that the last precision reached.
    reached: f64,
}

enum State {
    /// With the merged model, if it is at hand.
    Waiting(Option<Arc<Model>>),
    Running(Box<Cells>),
}

impl Attempt {
    pub fn new(
        formula: &Arc<Formula>,
        model: &Arc<Model>,
        (choice, label): (Choice, Label),
    ) -> Self {
        Self {
            formula: Arc::clone(formula),
            choice,
            label,
            precision: model.precision,
            first_tail: None,
            state: State::Waiting(Some(Arc::clone(model))),
            reached: f64::INFINITY,
        }
    }

    /// Takes the precision that a precedent came to.
    fn skip_to(&mut self, subdivision: &Subdivision) {
        let tail = self.precision.tail * subdivision.tail_share.min(1.0);
        let bins = self.precision.bins.max(subdivision.bins);
        let precision = Precision { tail, bins };
        if (tail < self.precision.tail || bins > self.precision.bins) && is_usable(precision) {
            self.precision = precision;
            self.state = State::Waiting(None);
        }
    }

    fn start(&self, model: Option<&Model>, round: &mut Round) -> Option<Cells> {
        let mut model = match model {
            Some(model) => model.clone(),
            None => self
                .formula
                .merged(self.precision, self.choice.has_tables, round.interrupt)?,
        };
        let pivots = self
            .choice
            .apply((&mut model, &self.formula), &mut round.effort.work);
        round.effort.work += model.take_work();
        Some(Cells::new(Subject::new(
            model,
            &self.formula,
            &pivots?,
            (round.spare_memory / 2, round.interrupt),
        )?))
    }
}

impl Engine for Attempt {
    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        let (precedent, is_first) = (
            round.settings.precedent.as_deref(),
            self.first_tail.is_none(),
        );
        let first_tail = *self.first_tail.get_or_insert(self.precision.tail);
        let (followed, notes) = match precedent {
            Some(Precedent::Follows(lessons))
                if is_first && round.spare_memory >= MEMORY_TO_FOLLOW =>
            {
                (lessons.subdivision(self.label), None)
            }
            Some(Precedent::Sets(notes)) if notes.wants_subdivisions() => (None, Some(notes)),
            _ => (None, None),
        };
        followed.into_iter().for_each(|each| self.skip_to(each));
        if let State::Waiting(model) = &self.state {
            if self.formula.most_bytes(self.precision) > round.spare_memory {
                return (Enclosure::UNKNOWN, Some(Halt::MemoryLimit));
            }
            let Some(mut cells) = self.start(model.as_deref(), round) else {
                return (
                    Enclosure::UNKNOWN,
                    (!(round.interrupt)()).then_some(Halt::Stalled),
                );
            };
            if let Some(subdivision) = followed {
                cells.follow(subdivision, &mut round.effort.work);
            }
            cells.trail = notes.map(|_| Trail::new(&cells.subject));
            round.spare_memory = round.spare_memory.saturating_sub(cells.bytes());
            self.state = State::Running(Box::new(cells));
        }
        let State::Running(cells) = &mut self.state else {
            unreachable!("it has just been started");
        };
        let mut halt = cells.refine(round);
        let enclosure = cells.enclosure();
        let (floor, width) = (cells.floor(), enclosure.width());
        if let Some((notes, trail)) = notes.zip(cells.trail.as_ref()) {
            let subdivision = Subdivision {
                cuts: trail.cuts.clone(),
                work: cells.work,
                tail_share: self.precision.tail / first_tail,
                bins: self.precision.bins,
            };
            notes.subdivision(self.label, is_first, subdivision);
        }

        if halt == Some(Halt::Stalled) || floor.holds_up(width) {
            let has_gained = width < 0.7 * std::mem::replace(&mut self.reached, width);
            let next = finer(
                self.precision,
                &floor,
                [width, known.meet(enclosure).rarer()],
            )
            .filter(|_| has_gained);
            halt = next.is_none().then_some(Halt::Stalled);
            (self.precision, self.state) = (next.unwrap_or(self.precision), State::Waiting(None));
        }
        (enclosure, halt)
    }

    fn bytes(&self) -> usize {
        match &self.state {
            State::Waiting(model) => model
                .as_ref()
                .map_or(0, |model| model.bytes() / Arc::strong_count(model)),
            State::Running(cells) => cells.bytes(),
        }
    }

    fn next_work(&self) -> u64 {
        match self.state {
            State::Waiting(_) => 1500 * self.precision.bins as u64,
            State::Running(_) => 0,
        }
    }
}
