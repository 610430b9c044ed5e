//! The certifier's guesses: which method to try, and where to cut. Any answer is sound.
//!
//! `proof` asks, and checks what it is told. Nothing here can make an enclosure, or change what one
//! is made from.

pub mod chain;
pub mod conditioning;
pub mod frontier;
pub mod paving;
pub mod race;
mod settings;
mod statistics;
pub mod system;
mod table;
#[cfg(test)]
mod tests;

pub use settings::{Methods, Settings};

pub use table::{Method, Role, Tuning};
