//! The guesses of conditioning: which pivot, which tilt and which cut. Any answer is sound.

mod advice;
mod blend;
mod choices;
mod design_point;
mod principal_axes;
mod tilt;

pub use self::advice::Advice;
pub use self::blend::blend_weights;
pub use self::choices::{Choice, FIRST_PRECISION, choices, first_precision};
pub use self::tilt::{FIRST_CLASS, Tilt};
