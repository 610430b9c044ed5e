//! How many jobs run at a time, and which.

use std::num::NonZeroU16;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, watch};
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::worker::attend;
use super::{Lease, Local, Report, Source, Task};
use crate::solve::Cores;

/// How long a first turn lasts if another job is waiting for its own, and if none is.
const SHORTEST_TURN: Duration = Duration::from_millis(500);
const LONGEST_TURN: Duration = Duration::from_secs(2);

pub struct Pool {
    pub slots: u16,
    cores: Cores,
    /// Every slot is taken, and by no job that must run alone.
    is_crowded: watch::Sender<bool>,
}

impl Pool {
    pub fn new(slots: u16, cores: NonZeroU16) -> Self {
        Self {
            slots,
            cores: Cores::new(cores),
            is_crowded: watch::Sender::new(false),
        }
    }

    /// Solves a task in each slot, until shutdown. Unfinished ones are then handed back.
    pub async fn work(&self, mut source: impl Source, shutdown: &CancellationToken) {
        let free = Arc::new(Semaphore::new(self.slots.into()));
        let acquire = async |count: u16| {
            let permits = free.clone().acquire_many_owned(count.into()).await;
            permits.expect("the semaphore is never closed")
        };
        loop {
            // The slot comes first, so that no task is taken and then left waiting.
            let mut slot = acquire(1).await;
            self.is_crowded.send_replace(false);
            let Some((task, lease)) = source.take(shutdown).await else {
                break;
            };
            if task.suspect {
                tokio::select! {
                    others = acquire(self.slots - 1) => slot.merge(others),
                    () = lease.revoked() => {
                        lease.report(vec![Report::Released]).await;
                        continue;
                    }
                }
            }
            let is_crowded = !task.suspect && free.available_permits() == 0;
            self.is_crowded.send_replace(is_crowded);
            self.start(task, lease, shutdown.clone(), slot);
        }
        drop(acquire(self.slots).await);
    }

    /// While the slots are taken, gives each new job a short turn in one more. Most jobs need no
    /// longer. One that does returns to its place in the queue, with what it has proved.
    pub async fn give_first_turns(&self, source: Local, shutdown: &CancellationToken) {
        let mut is_crowded = self.is_crowded.subscribe();
        let mut turn: Option<Turn> = None;
        while !shutdown.is_cancelled() {
            let newcomer = if *is_crowded.borrow_and_update() {
                source.newcomer().await
            } else {
                None
            };
            if let Some((task, lease)) = newcomer {
                Turn::end(turn.take()).await;
                let (stop, deadline) = (shutdown.child_token(), Instant::now() + LONGEST_TURN);
                let mut run = self.start(task, lease, stop.clone(), ());
                let goes_on = timeout(SHORTEST_TURN, &mut run).await.is_err();
                turn = goes_on.then_some(Turn {
                    run,
                    stop,
                    deadline,
                });
                continue;
            }
            let news = shutdown.run_until_cancelled(async {
                tokio::select! {
                    _ = is_crowded.changed() => {}
                    () = source.arrival() => {}
                }
            });
            match &turn {
                Some(Turn { deadline, .. }) => {
                    if timeout_at(*deadline, news).await.is_err() {
                        Turn::end(turn.take()).await;
                    }
                }
                None => drop(news.await),
            }
        }
        Turn::end(turn).await;
    }

    fn start(
        &self,
        task: Task,
        lease: impl Lease,
        stop: CancellationToken,
        slot: impl Send + 'static,
    ) -> JoinHandle<()> {
        let span = tracing::info_span!("job", job_id = task.run.job, attempt = task.run.attempt);
        let solving = attend(task, lease, self.cores.clone(), stop);
        let solve = async move {
            solving.await;
            drop(slot);
        };
        tokio::spawn(solve.instrument(span))
    }
}

struct Turn {
    run: JoinHandle<()>,
    stop: CancellationToken,
    deadline: Instant,
}

impl Turn {
    async fn end(turn: Option<Self>) {
        if let Some(Self { run, stop, .. }) = turn {
            stop.cancel();
            run.await.ok();
        }
    }
}
