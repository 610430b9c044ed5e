//! The law of a number, rather than the chance of a formula.
//!
//! `cells` enclose its distribution function and its moments from one set of Taylor models, and `parts` the
//! moments of a sum or product of independent parts. `reach` bounds what lies beyond any cell, and `peak`
//! finds its extremes.

mod cells;
mod domain;
mod norms;
mod parts;
mod peak;
mod quantity;
mod ranges;
mod reach;
mod support;

pub use self::cells::Cells;
pub use self::domain::Domain;
pub use self::parts::Parts;
pub use self::peak::Peak;
pub use self::quantity::{Quantity, peak};
pub use self::reach::Reach;
pub use self::support::Support;
