//! The certifier's guesses: which method to try, and how. Any answer is sound.

mod settings;
mod statistics;
mod table;
#[cfg(test)]
mod tests;

pub use settings::{Methods, Settings};

pub use table::{Method, Role, Tuning};
