//! The time that a solve has used, and whether it must stop.

use std::time::Instant;

use super::Control;
use crate::budget;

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
            limit: limit - control.reading_time().as_secs_f64(),
            control,
        }
    }

    /// Whether this share of the time limit is used up, the memory is, or the caller wants no more.
    pub fn is_past(&self, share: f64) -> bool {
        self.control.take_turn();
        self.control.is_cancelled()
            || budget::is_exhausted()
            || (self.control.rough.as_ref()).is_some_and(|rough| rough.is_over())
            || self.seconds() >= share * self.limit
    }

    /// Whether all of the time is used up or the caller wants no more, to ask from anywhere.
    pub fn alarm(&self) -> impl Fn() -> bool + Send + Sync + Clone + use<> {
        let (start, limit, control) = (self.start, self.limit, self.control.clone());
        move || control.is_cancelled() || start.elapsed().as_secs_f64() >= limit
    }

    pub fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }
}
