//! Which panics a solve outlives.
//!
//! A method that panics has returned nothing, so what was proved before it still holds. Two proofs
//! that contradict each other are another matter: one is wrong, and no bound may be given.

use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::budget::{self, is_overrun};

pub const CONTRADICTION: &str = "two proofs contradict each other";

/// Fails the whole solve.
#[cold]
#[track_caller]
pub fn contradiction(detail: fmt::Arguments) -> ! {
    let message = format!("{CONTRADICTION}: {detail}");
    budget::doom(&message);
    panic!("{message}")
}

/// `None` if `work` panics, which the panic hook logs. The caller must then drop whatever `work`
/// was changing.
pub fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch(work).ok()
}

/// The same, for a caller that may yet pass the panic on.
pub fn catch<T>(work: impl FnOnce() -> T) -> std::thread::Result<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        if is_overrun(&*panic) || message(&*panic).starts_with(CONTRADICTION) {
            resume_unwind(panic);
        }
        budget::fail_if_doomed();
        panic
    })
}

pub fn message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted
        .or_else(|| panic.downcast_ref::<&str>().copied())
        .unwrap_or("no reason given")
}
