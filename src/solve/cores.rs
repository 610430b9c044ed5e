//! Keeps the solves that run side by side to a number of cores.
//!
//! A thread books a short slice of the core that is free soonest, and sleeps until that begins. It
//! never has to give the core back, so one that idles or blocks holds up nobody.

use std::cell::Cell;
use std::num::NonZeroU16;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{available_parallelism, sleep};
use std::time::{Duration, Instant};

const SLICE: Duration = Duration::from_millis(2);

thread_local! {
    static BOOKED_UNTIL: Cell<Option<Instant>> = const { Cell::new(None) };
}

#[derive(Clone, Debug)]
pub struct Cores {
    count: NonZeroU16,
    /// When each is next free. `None` if the machine has no more than these.
    free_from: Option<Arc<Mutex<Vec<Instant>>>>,
}

impl Cores {
    pub fn new(count: NonZeroU16) -> Self {
        let is_part = available_parallelism().is_ok_and(|all| all > count.into());
        let free_from = || Arc::new(Mutex::new(vec![Instant::now(); count.get().into()]));
        Self {
            count,
            free_from: is_part.then(free_from),
        }
    }

    pub fn count(&self) -> NonZeroU16 {
        self.count
    }

    /// Returns when this thread may go on.
    pub fn take_turn(&self) {
        let Some(free_from) = &self.free_from else {
            return;
        };
        let now = Instant::now();
        if BOOKED_UNTIL.get().is_some_and(|end| now < end) {
            return;
        }
        let mut free_from = free_from.lock().unwrap_or_else(PoisonError::into_inner);
        let soonest = free_from.iter_mut().min().expect("there is a core");
        let start = now.max(*soonest);
        *soonest = start + SLICE;
        drop(free_from);
        BOOKED_UNTIL.set(Some(start + SLICE));
        sleep(start - now);
    }
}
