//! Holds a job to its limits even where a method forgets them.
//!
//! Methods plan within their share of memory by estimates, which do not depend on the threads, and ask
//! their interrupt between steps. Behind that stands a [`Budget`], which all of a job's threads share.
//! The allocator charges it (`memory.rs`), and once it is overdrawn the interrupt fires. A method that
//! is slow to ask is unwound from the next basic operation that it calls (`deadline.rs`).
//!
//! On a thread that has no budget, as in the library, none of this does anything.

mod deadline;
mod memory;
#[cfg(all(feature = "service", target_os = "linux", target_env = "gnu"))]
pub mod release;
#[cfg(not(all(feature = "service", target_os = "linux", target_env = "gnu")))]
pub mod release {
    pub fn limit_retention() {}
    pub fn free_pages() {}
}
mod threads;

use std::cell::RefCell;
use std::panic::resume_unwind;
use std::sync::{Arc, OnceLock};

pub use deadline::{enforce, is_overrun, tick};
#[cfg(feature = "service")]
pub use memory::CountingAllocator;
pub use memory::{is_exhausted, reconsider};
#[cfg(feature = "service")]
pub use threads::STACK_SIZE;
pub use threads::counted_pool;

thread_local! {
    static BUDGET: RefCell<Option<Arc<Budget>>> = const { RefCell::new(None) };
}

pub struct Budget {
    account: memory::Account,
    deadline: deadline::Deadline,
    /// Why the job must fail. Of panics on several threads at once, only one is passed on.
    doom: OnceLock<String>,
}

impl Budget {
    /// For a job with so many bytes of working memory.
    pub fn new(memory_limit: usize) -> Arc<Self> {
        Arc::new(Self {
            account: memory::Account::new(memory_limit),
            deadline: deadline::Deadline::default(),
            doom: OnceLock::new(),
        })
    }

    pub fn bind_this_thread(self: &Arc<Self>) {
        memory::replace_unsettled(0);
        BUDGET.set(Some(Arc::clone(self)));
    }
}

/// For what a job's thread makes and the job does not hold: its problem, and what it sends away.
pub fn uncharged<T>(make: impl FnOnce() -> T) -> T {
    let (budget, unsettled) = (BUDGET.take(), memory::replace_unsettled(0));
    let made = make();
    memory::replace_unsettled(unsettled);
    BUDGET.set(budget);
    made
}

pub fn doom(reason: &str) {
    with_budget(|budget| budget.doom.set(reason.to_owned()));
}

/// For whoever has caught a panic and means to go on.
pub fn fail_if_doomed() {
    if let Some(reason) = with_budget(|budget| budget.doom.get().cloned()).flatten() {
        resume_unwind(Box::new(reason));
    }
}

/// The allocator calls this too, so it must itself neither panic nor allocate.
fn with_budget<T>(read: impl FnOnce(&Budget) -> T) -> Option<T> {
    let found = BUDGET.try_with(|budget| budget.try_borrow().ok()?.as_deref().map(read));
    found.ok().flatten()
}
