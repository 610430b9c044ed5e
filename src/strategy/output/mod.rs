//! Guesses for the figures of an output: which cells to cut and where, and which thresholds to ask about.

mod aims;
pub mod cuts;
mod hints;
mod precision;
pub mod probes;
pub mod turns;

pub use self::aims::{Aim, Shortfall, Sketch, Wishes};
pub use self::hints::Hints;
pub use self::precision::{finer, first_precision};
