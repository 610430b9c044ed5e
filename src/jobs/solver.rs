//! Reads and solves a problem on threads of its own, for async code to follow.
//!
//! On a shared pool, each parallel step of a short job would wait behind whole rounds of the long
//! ones. With a pool each, the operating system shares the cores among them.

use std::cell::OnceCell;
use std::num::NonZeroU16;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::ThreadPoolBuildError;
use tokio::sync::{mpsc, watch};

use super::task::Portion;
use super::{Accepted, shelf};
use crate::budget::{counted_pool, uncharged};
use crate::model::{Outline, Unread};
use crate::solve::sweep::{BatchEvent, Findings, Reader};
use crate::{Control, Event, Limits, Problem, Progress, ReadError, Solution, StopReason, recovery};

/// Reading may go on for this long whatever happens, so that an ordinary problem always gets a result.
const LEAST_READING: Duration = Duration::from_millis(400);

/// What a solver has to say. The last four each end the run.
pub enum News {
    Began {
        name: Option<String>,
        time_limit: f64,
    },
    Bound(Solution),
    /// Of a batch.
    Points(Findings),
    Finished(Solution),
    /// It has no result: it was a batch, or was cancelled before the problem was read.
    Released,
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
    /// Solves all of a problem, or else only a portion.
    pub fn start(
        (accepted, portion): (Accepted, Option<Portion>),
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
            let run = || match &portion {
                Some(portion) => run_batch((portion, &accepted.limits), &control, tell, show),
                None => run(&accepted, control, tell, show),
            };
            tell(catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| {
                let cause = recovery::message(&*panic);
                News::Failed(format!("the solver panicked: {cause}"))
            }));
        });
        Ok(Self { news, progress })
    }
}

fn run_batch(
    (portion, limits): (&Portion, &Limits),
    control: &Control,
    tell: impl Fn(News),
    show: impl Fn(Progress),
) -> News {
    let read: Reader = &|at, interrupt| {
        let problem = portion.template.problem_at(at, limits, interrupt)?;
        #[cfg(debug_assertions)]
        super::fault::inject(&problem);
        Ok(problem)
    };
    portion
        .batch
        .solve(read, control, &mut |event| match event {
            BatchEvent::Findings(findings) => tell(News::Points(findings)),
            BatchEvent::Progress(progress) => show(progress),
        });
    News::Released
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
                return News::Released;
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
