//! Sweeps: a [`Schedule`] deals the points out in [`Batch`]es, and gathers what they prove.
//!
//! This file runs the batches on threads. A server sends them to its workers instead.

mod batch;
mod hints;
mod layout;
mod rough;
mod schedule;
mod summary;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::num::NonZeroU16;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

#[cfg(feature = "service")]
pub use batch::Findings;
pub use batch::{Batch, BatchEvent, Detail, Reader};
use hints::Hints;
pub use layout::Layout;
pub use rough::Rough;
pub use schedule::Schedule;

use super::{Control, Event, Phase, Progress, Solution, StopReason};
use crate::budget::counted_pool;
use crate::model::point_name;
use crate::recovery::contradiction;

/// Batches that run side by side in one process share the job's memory, and get at least this much.
const LEAST_MEMORY: usize = 64 << 20;
const REPORT_INTERVAL: Duration = Duration::from_millis(100);
/// How soon a cancellation reaches the batches.
const POLL: Duration = Duration::from_millis(20);

/// How many batches of a job may run side by side in one process.
pub fn lanes(cores: usize, memory_limit: usize) -> usize {
    cores.min(memory_limit / LEAST_MEMORY).max(1)
}

enum Message {
    Event(BatchEvent),
    /// A batch of these points has returned, or panicked.
    Ended(Vec<usize>, thread::Result<()>),
}

/// A sweep that is being solved in this process.
struct Course<'a> {
    schedule: Schedule,
    results: Vec<Option<Solution>>,
    /// The points that the caller has yet to hear of.
    changed: BTreeSet<usize>,
    progress: Progress,
    started: Instant,
    reported: Instant,
    report: &'a mut dyn FnMut(Event),
}

/// Stops the batches however the sweep ends, since their threads are waited for.
struct StopOnDrop(Control);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Solves a sweep on as many threads as the current rayon pool has.
pub fn solve(
    layout: Layout,
    read: Reader,
    control: &Control,
    report: &mut dyn FnMut(Event),
) -> Solution {
    let threads = rayon::current_num_threads();
    let lanes = lanes(threads.min(layout.grid.points()), control.memory_limit());
    let now = Instant::now();
    let mut course = Course {
        results: vec![None; layout.grid.points()],
        schedule: Schedule::new(layout),
        changed: BTreeSet::new(),
        progress: Progress::START,
        started: now.checked_sub(control.reading_time()).unwrap_or(now),
        reported: now,
        report,
    };
    thread::scope(|scope| {
        let batches = StopOnDrop(control.for_batches(lanes));
        let (tell, messages) = mpsc::channel();
        let mut running = 0;
        loop {
            if control.is_cancelled() {
                batches.0.cancel();
            } else if running < lanes
                && let Some(batch) = course.schedule.next_batch(course.seconds(), lanes)
            {
                let (control, tell) = (batches.0.clone(), tell.clone());
                scope.spawn(move || work(&batch, read, (&control, threads), &tell));
                running += 1;
                continue;
            }
            if running == 0 {
                break;
            }
            match messages.recv_timeout(POLL) {
                Ok(Message::Event(event)) => course.hear(event),
                Ok(Message::Ended(points, outcome)) => {
                    outcome.unwrap_or_else(|panic| resume_unwind(panic));
                    course.schedule.set_out(points, false);
                    running -= 1;
                }
                Err(_) => {}
            }
            course.tell();
        }
    });
    course.finish(match control.is_cancelled() {
        true => StopReason::Cancelled,
        false => StopReason::TimeLimit,
    })
}

/// On a pool of its own, since a budget holds one solve at a time to its limits.
fn work(
    batch: &Batch,
    read: Reader,
    (control, threads): (&Control, usize),
    tell: &mpsc::Sender<Message>,
) {
    let solve = || {
        batch.solve(read, control, &mut |event| {
            drop(tell.send(Message::Event(event)))
        })
    };
    let threads = u16::try_from(threads).ok().and_then(NonZeroU16::new);
    let pool = counted_pool(threads.unwrap_or(NonZeroU16::MAX), control.memory_limit());
    let outcome = catch_unwind(AssertUnwindSafe(|| match pool {
        Ok(pool) => pool.install(solve),
        Err(_) => solve(),
    }));
    tell.send(Message::Ended(batch.points().collect(), outcome))
        .ok();
}

impl Course<'_> {
    fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn hear(&mut self, event: BatchEvent) {
        let visits = match event {
            BatchEvent::Progress(progress) => return self.progress.phase = progress.phase,
            BatchEvent::Findings(findings) => findings.visits,
        };
        for visit in visits {
            match self.schedule.learn(&visit, &mut self.results[visit.point]) {
                Ok(has_changed) => self.changed.extend(has_changed.then_some(visit.point)),
                Err(_) => {
                    let point = point_name(&self.schedule.layout.grid.at(visit.point));
                    contradiction(format_args!("those of two turns at {point}"));
                }
            }
            self.schedule.count_turn(&visit);
            if let Some(ending) = visit.ending {
                self.progress.phase = Phase::Certifying;
                self.progress.trials += ending.trials;
                self.progress.boxes += ending.boxes;
            }
        }
    }

    fn tell(&mut self) {
        if self.reported.elapsed() < REPORT_INTERVAL {
            return;
        }
        (self.reported, self.progress.seconds) = (Instant::now(), self.seconds());
        if !self.changed.is_empty() {
            let changed = std::mem::take(&mut self.changed).into_iter();
            let changed = changed.filter_map(|point| Some((point, self.results[point].as_ref()?)));
            (self.report)(Event::Bound(
                self.schedule.news(self.progress.seconds, changed),
            ));
        }
        (self.report)(Event::Progress(self.progress.clone()));
    }

    fn finish(self, ending: StopReason) -> Solution {
        let mut whole = self.schedule.summary(self.seconds(), Some(ending));
        self.schedule.layout.fill(&mut whole, self.results);
        whole
    }
}
