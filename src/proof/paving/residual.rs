//! What is left of the formula on a box, once the comparisons that it has decided are taken out.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::leaf::Decisions;
use crate::proof::rules::Factor;
use crate::tape::{Gate, Tape};

/// The cache is emptied when its tapes have this many steps in all.
const CACHED_STEPS: usize = 50_000;

pub struct Residual {
    pub tape: Tape,
    /// Parts that share no variable on this box.
    pub factors: Vec<Factor>,
    /// Whether the formula is their `and`, rather than their `or`.
    pub is_conjunction: bool,
}

#[derive(Default)]
pub struct Residuals {
    known: FxHashMap<Decisions, Arc<Residual>>,
    steps: usize,
}

impl Residuals {
    pub fn get(&mut self, tape: &Tape, decisions: &Decisions) -> Arc<Residual> {
        if let Some(residual) = self.known.get(decisions) {
            return Arc::clone(residual);
        }
        if self.steps > CACHED_STEPS {
            *self = Self::default();
        }
        let tape =
            tape.shortened(|each, negated| decisions.get(each).map(|holds| holds != negated));
        self.steps += tape.size() + 8;
        let residual = Arc::new(Residual {
            factors: tape
                .independent_parts()
                .into_iter()
                .map(Factor::new)
                .collect(),
            is_conjunction: !matches!(tape.logic.root(), Gate::Any(_)),
            tape,
        });
        self.known.insert(decisions.clone(), Arc::clone(&residual));
        residual
    }
}
