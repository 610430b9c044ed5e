//! Unwinds work that goes on after it should have stopped.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{fail_if_doomed, is_exhausted, with_budget};

/// Work that asks its interrupt stops well within this, and keeps what it has found.
const SLACK: Duration = Duration::from_millis(100);
/// A thread looks at the clock after so many operations.
const STRIDE: usize = 1 << 16;

thread_local! {
    static OPERATIONS: Cell<usize> = const { Cell::new(0) };
}

#[derive(Default)]
pub struct Deadline(Mutex<Option<Watch>>);

struct Watch {
    is_over: Box<dyn Fn() -> bool + Send>,
    over_since: Option<Instant>,
}

/// What is unwound with.
struct Overrun;

impl Deadline {
    fn watch(&self) -> MutexGuard<'_, Option<Watch>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_missed(&self) -> bool {
        self.watch().as_mut().is_some_and(|watch| {
            let since =
                (watch.is_over)().then(|| *watch.over_since.get_or_insert_with(Instant::now));
            is_exhausted() || since.is_some_and(|since| since.elapsed() >= SLACK)
        })
    }
}

/// `None` if `work` went on after `is_over` or with no memory left. The caller must then drop whatever
/// it was changing. Calls do not nest.
pub fn enforce<T>(
    is_over: impl Fn() -> bool + Send + 'static,
    work: impl FnOnce() -> T,
) -> Option<T> {
    let set = |watch| with_budget(|budget| *budget.deadline.watch() = watch);
    set(Some(Watch {
        is_over: Box::new(is_over),
        over_since: None,
    }));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    set(None);
    match outcome {
        Ok(value) => Some(value),
        Err(panic) if is_overrun(&*panic) => {
            fail_if_doomed();
            None
        }
        Err(panic) => resume_unwind(panic),
    }
}

/// Whether this is no panic, but an unwinding on its way to [`enforce`].
pub fn is_overrun(panic: &(dyn Any + Send)) -> bool {
    panic.is::<Overrun>()
}

/// Counts about so many operations on intervals. Whatever all long work is made of calls this.
#[inline]
pub fn tick(operations: usize) {
    let count = OPERATIONS.get() + operations;
    OPERATIONS.set(count);
    if count >= STRIDE {
        look();
    }
}

#[cold]
fn look() {
    OPERATIONS.set(0);
    if with_budget(|budget| budget.deadline.is_missed()) == Some(true) && !std::thread::panicking()
    {
        resume_unwind(Box::new(Overrun));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::distribution::Law;
    use crate::numeric::Interval;
    use crate::recovery::survive;

    #[test]
    #[should_panic(expected = "two proofs contradict each other")]
    fn a_contradiction_is_not_lost_behind_another_panic() {
        Budget::new(usize::MAX).bind_this_thread();
        // As rayon does, which passes on only the first of two.
        let first = || -> () { resume_unwind(Box::new(Overrun)) };
        let second = || Interval::ZERO.meet(Interval::ONE);
        enforce(
            || false,
            || {
                catch_unwind(second).ok();
                first()
            },
        );
    }

    #[test]
    fn work_that_never_asks_is_unwound_from_any_of_the_jobs_threads() {
        let budget = Budget::new(usize::MAX);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2);
        let pool = pool
            .start_handler(move |_| budget.bind_this_thread())
            .build();
        let law = Law::normal();
        let some = || (0..1_000_000).for_each(|_| _ = law.tails(0.5));
        let endless = || loop {
            some();
        };
        pool.unwrap().install(|| {
            let outcome = enforce(|| true, || survive(|| rayon::join(endless, endless)));
            assert_eq!(outcome, None::<Option<((), ())>>);
            some();
            assert_eq!(enforce(|| false, some), Some(()));
        });
    }
}
