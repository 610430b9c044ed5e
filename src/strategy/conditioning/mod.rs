//! The guesses of conditioning: which pivot, which tilt and which cut.

mod advice;
mod blend;
mod choices;
mod design_point;
mod estimates;
mod focus;
mod parts;
mod precision;
mod principal_axes;
mod tilt;

pub use self::advice::{Advice, variations};
pub use self::blend::blend_weights;
pub use self::choices::{Choice, Leading, Outlook, Pivots};
pub use self::focus::Focus;
pub use self::precision::{FIRST_PRECISION, Floor, finer, first_precision, is_usable};
pub use self::tilt::{FIRST_CLASS, Tilt};
