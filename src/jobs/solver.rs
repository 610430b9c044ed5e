//! Reads and solves a problem on threads of its own, for async code to follow.
//!
//! On a shared pool, each parallel step of a short job would wait behind whole rounds of the long
//! ones. With a pool each, the operating system shares the cores among them.

use std::cell::OnceCell;
use std::num::NonZeroU16;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::{mpsc, watch};

use super::{Accepted, shelf};
use crate::budget::{Budget, uncharged};
use crate::model::{Outline, Unread};
use crate::{Control, Event, Problem, Progress, ReadError, Solution, StopReason, recovery};

/// The stack of every thread that reads or solves problems. Formulas are walked recursively.
pub const STACK_SIZE: usize = 32 << 20;
/// Reading may go on for this long whatever happens, so that an ordinary problem always gets a result.
const LEAST_READING: Duration = Duration::from_millis(400);

/// What a solver has to say. The last four each end the run.
pub enum News {
    Began {
        name: Option<String>,
        time_limit: f64,
    },
    Bound(Solution),
    Finished(Solution),
    /// It was cancelled before the problem was read.
    Unstarted,
    Refused(ReadError),
    Failed(String),
}

/// A solve under way. The solver never waits for either channel.
pub struct Solver {
    pub news: mpsc::UnboundedReceiver<News>,
    /// Only the latest is kept.
    pub progress: watch::Receiver<Option<Progress>>,
}

impl Solver {
    pub fn start(
        accepted: Accepted,
        control: Control,
        threads: NonZeroU16,
    ) -> Result<Self, ThreadPoolBuildError> {
        let (tell, news) = mpsc::unbounded_channel();
        let (show, progress) = watch::channel(None);
        let pool = |threads| counted_pool(threads, control.memory_limit());
        let pool = pool(threads).or_else(|_| pool(NonZeroU16::MIN))?;
        let span = tracing::Span::current();
        // The pool lasts until its work is done.
        pool.spawn(move || {
            let _entered = span.enter();
            let tell = |news| drop(tell.send(news));
            let show = |progress| _ = show.send_replace(Some(progress));
            let run = || run(&accepted, control, tell, show);
            tell(catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| {
                let cause = recovery::message(&*panic);
                News::Failed(format!("the solver panicked: {cause}"))
            }));
        });
        Ok(Self { news, progress })
    }
}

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

fn run(
    accepted: &Accepted,
    control: Control,
    tell: impl Fn(News),
    show: impl Fn(Progress),
) -> News {
    let started = Instant::now();
    let began = |name: Option<&str>, time_limit| {
        let name = name.map(str::to_owned);
        tell(News::Began { name, time_limit });
    };
    let outline = OnceCell::new();
    let problem = match uncharged(|| read(accepted, &control, &outline)) {
        Ok(problem) => problem,
        Err(Unread::Refused(error)) => return News::Refused(error),
        Err(Unread::Interrupted) => {
            let outline = outline.into_inner().flatten();
            let Some(outline) = outline.filter(|_| !control.is_cancelled()) else {
                return News::Unstarted;
            };
            began(outline.name.as_deref(), outline.options.time_limit);
            return News::Finished(Solution::unread(&outline));
        }
    };
    #[cfg(debug_assertions)]
    super::fault::inject(&problem);
    began(problem.name(), problem.time_limit());
    let control = control.after_reading_for(started.elapsed());
    let last = crate::solve(&problem, &control, |event| match event {
        Event::Bound(bound) => uncharged(|| tell(News::Bound(bound.clone()))),
        Event::Progress(progress) => show(progress),
    });
    // A job that is stopped after its first turn will run again.
    if last.stop_reason != Some(StopReason::Cancelled) {
        shelf::discard(&problem);
    }
    News::Finished(last)
}

/// Until it is cancelled or its time is up. Only a slow read asks the outline when that is.
fn read(
    Accepted { text, limits }: &Accepted,
    control: &Control,
    outline: &OnceCell<Option<Outline>>,
) -> Result<Arc<Problem>, Unread> {
    let started = Instant::now();
    let is_late = || {
        let outline = outline.get_or_init(|| Outline::read(text, limits)).as_ref();
        outline.is_some_and(|each| started.elapsed().as_secs_f64() >= each.options.time_limit)
    };
    shelf::read(text, limits, &|| {
        control.take_turn();
        started.elapsed() >= LEAST_READING && (control.is_cancelled() || is_late())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    #[test]
    fn a_cancel_that_comes_before_a_quick_read_still_gets_a_result() {
        let accepted = Accepted {
            text: include_str!("../../examples/phi1.json").into(),
            limits: Limits::default(),
        };
        let control = Control::default();
        control.cancel();
        let last = run(&accepted, control, drop, drop);
        assert!(
            matches!(last, News::Finished(last) if last.stop_reason == Some(StopReason::Cancelled))
        );
    }
}
