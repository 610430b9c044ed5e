//! The guesses of a paving: which order of model, where to cut, and when to give up.

pub mod columns;
mod frontier;
mod split;
mod ties;
pub mod weighted;

pub use self::frontier::widest;
pub use self::split::{Advice, Split, choose, narrowing};
pub use self::ties::is_tied;
use super::{Role, Settings};
use crate::numeric::taylor::{Basis, MAX_VARIABLES};
use crate::tape::Tape;

/// Whether a tape's Taylor models of this order fit in memory.
pub fn is_small(tape: &Tape, order: usize) -> bool {
    let variables = tape.variables.len();
    variables <= MAX_VARIABLES && tape.size() * Basis::size(variables, order) <= 1 << 21
}

/// The order of Taylor model that pays best for a tape; `None` if no rule would use any.
pub fn order(tape: &Tape, settings: &Settings) -> Option<usize> {
    const BY_VARIABLES: [usize; 11] = [2, 10, 10, 8, 6, 6, 5, 4, 3, 3, 3];
    (settings.methods.iter()).find(|method| matches!(method.role(), Role::Rule(_)))?;
    let best = BY_VARIABLES.get(tape.variables.len()).copied().unwrap_or(2);
    (2..=best.min(settings.tuning.paving_order)).rfind(|&order| is_small(tape, order))
}
