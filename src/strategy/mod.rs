//! The certifier's guesses: which method to try, and where to cut. Any answer is sound.
//!
//! `proof` asks, and checks what it is told. Nothing here can make an enclosure, or change what one
//! is made from.

pub mod chain;
pub mod conditioning;

pub mod correlation;
pub mod orders;
pub mod output;
pub mod parametric;
pub mod paving;
pub mod posterior;
pub mod precedent;
pub mod race;
mod settings;
mod statistics;
pub mod system;
mod table;
#[cfg(test)]
mod tests;
pub mod transform;

pub use settings::{Methods, Settings};

pub use table::{Method, Role, Tuning};

/// How many of the first masses together stay below this.
pub fn lighter<'a>(masses: impl Iterator<Item = &'a f64>, mut tail: f64) -> usize {
    let is_within = |&mass: &&f64| {
        tail -= mass;
        tail > 0.0
    };
    masses.take_while(is_within).count()
}
