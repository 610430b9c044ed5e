//! The guesses of a chain: its lattices, and how they get finer.

mod layout;
mod plane;
mod survey;

pub use self::layout::{Cloud, Layout, Surveys, first_clouds};

pub use self::plane::{Frame, frames};

const MOST_STEPS: usize = 1 << 18;
const LEAST_TAIL: f64 = 1e-180;

#[derive(Clone, Copy)]
pub struct Precision {
    /// About the number of steps in a window.
    pub steps: usize,
    /// About the mass that each end of a window leaves out.
    pub tail: f64,
}

impl Precision {
    /// Widens the windows of so many noises if they may be what holds the width up, and else halves the
    /// step. Returns how many times the work will grow; `None` if it can get no finer.
    pub fn sharpen(&mut self, width: f64, noises: usize, is_plane: bool) -> Option<u64> {
        let wanted = 1e-3 * width / (8 * noises) as f64;
        if self.tail > 100.0 * wanted && self.tail > LEAST_TAIL {
            self.tail = (self.tail * self.tail.sqrt()).max(LEAST_TAIL);
            return Some(1);
        }
        (self.steps, self.tail) = (2 * self.steps, self.tail.min(wanted).max(LEAST_TAIL));
        (self.steps <= MOST_STEPS).then_some(if is_plane { 4 } else { 3 })
    }
}
