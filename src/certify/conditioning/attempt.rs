//! One way of conditioning, at a precision that gets finer whenever it is what holds the width up.

use std::sync::Arc;

use super::cells::Cells;
use super::model::{Comparison, Model, Precision};
use super::steering::Choice;
use super::subject::Subject;
use crate::certify::plan::Engine;
use crate::certify::{Enclosure, Halt, Round};

const MOST_BINS: usize = 1 << 16;
/// Below this, the floors of the bounds' own arithmetic begin to tell.
const LEAST_TAIL: f64 = 1e-100;
/// The share of the width at which a floor calls for a finer model.
const FLOOR_SHARE: f64 = 0.4;

pub struct Attempt {
    comparison: Arc<Comparison>,
    choice: Choice,
    precision: Precision,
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
    pub fn new(comparison: &Arc<Comparison>, model: &Arc<Model>, choice: Choice) -> Self {
        Self {
            comparison: Arc::clone(comparison),
            choice,
            precision: model.precision,
            state: State::Waiting(Some(Arc::clone(model))),
            reached: f64::INFINITY,
        }
    }

    fn start(&self, model: Option<&Model>, round: &mut Round) -> Option<Cells> {
        let mut model = match model {
            Some(model) => model.clone(),
            None => {
                self.comparison
                    .merged(self.precision, self.choice.has_tables, round.interrupt)?
            }
        };
        let pivot = self.choice.apply(&mut model);
        round.effort.work += model.take_work();
        Some(Cells::new(Subject::new(model, pivot?)?))
    }

    /// The precision to go on with, if this one is spent.
    fn finer(&self, cells: &Cells, known: Enclosure, is_stalled: bool) -> Option<Precision> {
        let (width, floor) = (cells.enclosure().width(), cells.floor());
        (is_stalled || floor.from_escape + floor.from_tables > FLOOR_SHARE * width).then_some(())?;
        let aim = (0.01 * width).min(2e-4 * known.rarer());
        let has_coarse_tables = floor.from_tables > FLOOR_SHARE / 6.0 * width;
        Some(Precision {
            tail: self.precision.tail * (aim / floor.from_escape).min(1.0),
            bins: self.precision.bins * if has_coarse_tables { 3 } else { 1 },
        })
    }
}

impl Engine for Attempt {
    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        if let State::Waiting(model) = &self.state {
            if self.comparison.most_bytes(self.precision) > round.spare_memory {
                return (Enclosure::UNKNOWN, Some(Halt::MemoryLimit));
            }
            let Some(cells) = self.start(model.as_deref(), round) else {
                return (
                    Enclosure::UNKNOWN,
                    (!(round.interrupt)()).then_some(Halt::Stalled),
                );
            };
            round.spare_memory = round.spare_memory.saturating_sub(cells.bytes());
            self.state = State::Running(Box::new(cells));
        }
        let State::Running(cells) = &mut self.state else {
            unreachable!("it has just been started");
        };
        let mut halt = cells.refine(round);
        let State::Running(cells) = &self.state else {
            unreachable!("it has just been started");
        };
        let enclosure = cells.enclosure();
        if let Some(finer) = self.finer(cells, known.meet(enclosure), halt == Some(Halt::Stalled)) {
            let has_gained =
                enclosure.width() < 0.7 * std::mem::replace(&mut self.reached, enclosure.width());
            let is_possible = finer.bins <= MOST_BINS && finer.tail >= LEAST_TAIL;
            halt = (!(has_gained && is_possible)).then_some(Halt::Stalled);
            (self.precision, self.state) = (finer, State::Waiting(None));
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
