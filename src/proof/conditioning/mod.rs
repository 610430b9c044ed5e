//! Conditioning: the probability of one comparison in many variables, at a cost that grows with its
//! curvature and hardly with its dimension.
//!
//! The comparison is put in normal form and its modules are merged (`model.rs`). It is solved for
//! one variable, the pivot (`subject.rs`). The others are cut into cells (`cells.rs`), over each of
//! which the pivot's distribution function is integrated (`rule/`). Several choices of pivot and
//! form race each other, since it is hard to tell the best beforehand.

mod attempt;
mod cells;
mod chebyshev;
mod examine;
mod expander;
mod implicit;
mod model;
mod modules;
mod normals;
mod paved;
mod program;
mod rough;
pub mod rule;
pub mod side;
mod source;

mod subject;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::attempt::Attempt;
pub use self::implicit::Implicit;
pub use self::model::Comparison;
pub use self::model::{Model, Precision};
use self::paved::Paved;
pub use self::program::{Program, Step};
pub use self::source::Source;
pub use self::subject::Subject;

use super::plan::{Engine, Plan};
use super::{Enclosure, Halt, Round};
use crate::strategy::Method;
use crate::strategy::conditioning::{self as steering, FIRST_PRECISION};

/// A paving pays nothing for wide windows, so its tails are this much smaller.
const PAVED_TAIL: f64 = 1e-12;

/// Encloses the probability that a comparison holds.
pub struct Conditioning {
    comparison: Arc<Comparison>,
    /// Made in the first round, which a quicker rival may spare it.
    race: Option<Plan>,
}

impl Conditioning {
    pub fn new(comparison: Comparison) -> Self {
        Self {
            comparison: Arc::new(comparison),
            race: None,
        }
    }

    fn race(&self, round: &mut Round) -> Option<Plan> {
        let (work, settings) = (&mut round.effort.work, round.settings);
        let mut first = self
            .comparison
            .merged(FIRST_PRECISION, false, round.interrupt)?;
        let precision = steering::first_precision(&first, &settings.tuning, work, round.interrupt);
        *work += first.take_work();
        let mut attempts = Vec::from_iter(first.decided().map(Plan::settled));
        drop(first);
        let mut plain = self.comparison.merged(precision, false, round.interrupt)?;
        *work += plain.take_work();
        let mut merged = plain.clone();
        merged.merge_modules(settings.allows(Method::Tables), round.interrupt)?;
        *work += merged.take_work();
        let merged = (merged.value != plain.value).then_some((merged, true));
        if let Some(strict) = self
            .comparison
            .strict
            .filter(|_| settings.allows(Method::MergedPaving) && Paved::suits(&plain))
        {
            let tail = PAVED_TAIL * precision.tail;
            let mut wide = (self.comparison).merged(
                Precision { tail, ..precision },
                false,
                round.interrupt,
            )?;
            *work += wide.take_work();
            let paved = Paved::suits(&wide).then(|| Paved::new(&wide, strict));
            attempts.extend(
                paved
                    .flatten()
                    .map(|paved| Plan::engine(Method::MergedPaving, paved)),
            );
        }
        for (model, has_tables) in merged.into_iter().chain([(plain, false)]) {
            let model = Arc::new(model);
            for choice in steering::choices((&model, has_tables), settings, work, round.interrupt) {
                let (method, handicap) = (choice.method, choice.handicap());
                attempts.push(
                    Plan::engine(method, Attempt::new(&self.comparison, &model, choice))
                        .handicapped(handicap),
                );
            }
        }
        (!(round.interrupt)()).then(|| Plan::race(attempts))
    }
}

impl Engine for Conditioning {
    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        if self.race.is_none() {
            if self.comparison.most_bytes(FIRST_PRECISION) > round.spare_memory {
                return (Enclosure::UNKNOWN, Some(Halt::MemoryLimit));
            }
            self.race = self.race(round);
        }
        match &mut self.race {
            Some(race) => {
                race.refine(round);
                (race.enclosure(), race.halt())
            }
            None => (
                Enclosure::UNKNOWN,
                (!(round.interrupt)()).then_some(Halt::Stalled),
            ),
        }
    }

    fn bytes(&self) -> usize {
        self.race.as_ref().map_or(0, Plan::bytes)
    }

    fn next_work(&self) -> u64 {
        if self.race.is_none() { 2_000_000 } else { 0 }
    }
}
