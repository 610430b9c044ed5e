//! Runs the blocking solver on threads of its own, for async code to follow.
//!
//! On a shared pool, each parallel step of a short job would wait behind whole rounds of the long
//! ones. With a pool each, the operating system shares the cores among them.

use std::any::Any;
use std::num::NonZeroU16;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::{ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::{mpsc, watch};

use super::task::Report;
use crate::{Control, Event, Problem, Progress};

/// The stack of every thread that reads or solves problems. Formulas are walked recursively.
pub const STACK_SIZE: usize = 32 << 20;

/// A solve under way. The solver never waits for either channel.
pub struct Solver {
    /// Each bound, then one report that ends the run.
    pub reports: mpsc::UnboundedReceiver<Report>,
    /// Only the latest is kept.
    pub progress: watch::Receiver<Option<Progress>>,
}

impl Solver {
    /// Starts solving what `read` returns. An error or a panic becomes [`Report::Failed`].
    pub fn start(
        read: impl FnOnce() -> Result<Problem, String> + Send + 'static,
        control: Control,
        threads: NonZeroU16,
    ) -> Result<Self, ThreadPoolBuildError> {
        let (report, reports) = mpsc::unbounded_channel();
        let (show, progress) = watch::channel(None);
        let span = tracing::Span::current();
        let run = move || {
            let _entered = span.enter();
            let observer = |event| match event {
                Event::Bound(bound) => drop(report.send(Report::Bound(bound))),
                Event::Progress(progress) => drop(show.send_replace(Some(progress))),
            };
            let solve = || read().map(|problem| crate::solve(&problem, &control, observer));
            let last = match catch_unwind(AssertUnwindSafe(solve)) {
                Ok(Ok(solution)) => Report::Finished(solution),
                Ok(Err(reason)) => Report::Failed(reason),
                Err(panic) => Report::Failed(format!("the solver panicked: {}", message(&*panic))),
            };
            report.send(last).ok();
        };
        let pool = |threads: u16| {
            ThreadPoolBuilder::new()
                .num_threads(threads.into())
                .stack_size(STACK_SIZE)
                .thread_name(|index| format!("solver-{index}"))
                .build()
        };
        // The pool lasts until its work is done.
        pool(threads.get()).or_else(|_| pool(1))?.spawn(run);
        Ok(Self { reports, progress })
    }
}

fn message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted
        .or_else(|| panic.downcast_ref::<&str>().copied())
        .unwrap_or("no reason given")
}
