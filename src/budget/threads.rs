//! The threads of a job.

use std::num::NonZeroU16;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::Budget;

/// The stack of every thread that reads or solves problems. Formulas are walked recursively.
pub const STACK_SIZE: usize = 32 << 20;

/// Threads that may hold so many bytes among them.
pub fn counted_pool(
    threads: NonZeroU16,
    memory_limit: usize,
) -> Result<ThreadPool, ThreadPoolBuildError> {
    let budget = Budget::new(memory_limit);
    ThreadPoolBuilder::new()
        .num_threads(threads.get().into())
        .stack_size(STACK_SIZE)
        .thread_name(|index| format!("solver-{index}"))
        .start_handler(move |_| budget.bind_this_thread())
        .build()
}
