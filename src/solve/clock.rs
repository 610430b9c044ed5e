//! The time that a solve has used.

use std::time::Instant;

use super::Control;

#[derive(Clone, Copy)]
pub struct Clock<'a> {
    start: Instant,
    limit: f64,
    pub control: &'a Control,
}

impl<'a> Clock<'a> {
    pub fn start(limit: f64, control: &'a Control) -> Self {
        Self {
            start: Instant::now(),
            limit,
            control,
        }
    }

    /// Whether this share of the time limit is used up, or the caller wants no more.
    pub fn is_past(&self, share: f64) -> bool {
        self.control.take_turn();
        self.control.is_cancelled() || self.seconds() >= share * self.limit
    }

    pub fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }
}
