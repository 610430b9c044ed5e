//! Tells whoever is following a job what just happened to it. Never waits for a reader.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::broadcast;

use super::{EventKind, StoredEvent};
use crate::Progress;

/// A reader that falls further behind than this catches up from the store.
const BACKLOG: usize = 64;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// Progress that arrived just after its job ended is dropped at this age.
const PROGRESS_LIFETIME: Duration = Duration::from_secs(600);

#[derive(Clone, Debug)]
pub enum Notice {
    Stored(Arc<StoredEvent>),
    Progress(Progress),
}

#[derive(Default)]
pub struct Feed(Mutex<State>);

#[derive(Default)]
struct State {
    channels: HashMap<String, broadcast::Sender<Notice>>,
    progress: HashMap<String, (Instant, Progress)>,
}

impl Feed {
    pub fn subscribe(&self, job: &str) -> broadcast::Receiver<Notice> {
        let mut state = self.state();
        let channel = state.channels.entry(job.to_owned());
        channel
            .or_insert_with(|| broadcast::Sender::new(BACKLOG))
            .subscribe()
    }

    pub fn publish(&self, job: &str, event: StoredEvent) {
        let mut state = self.state();
        let kind = event.kind;
        state.send(job, Notice::Stored(Arc::new(event)));
        match kind {
            EventKind::Status => drop(state.progress.remove(job)),
            EventKind::Done => drop(state.channels.remove(job)),
            EventKind::Bound => {}
        }
    }

    pub fn publish_progress(&self, job: &str, progress: Progress) {
        let mut state = self.state();
        let previous = state.progress.get(job);
        // The batches of a sweep do not agree to the moment.
        let is_due = |(at, last): &(Instant, Progress)| {
            at.elapsed() >= PROGRESS_INTERVAL && progress.seconds >= last.seconds
        };
        if previous.is_none_or(is_due) {
            state.send(job, Notice::Progress(progress.clone()));
            let latest = (Instant::now(), progress);
            state.progress.insert(job.to_owned(), latest);
        }
    }

    pub fn progress(&self, job: &str) -> Option<Progress> {
        let state = self.state();
        state.progress.get(job).map(|(_, latest)| latest.clone())
    }

    /// Forgets what nobody can ask for any more.
    pub fn sweep(&self) {
        let State { channels, progress } = &mut *self.state();
        channels.retain(|_, channel| channel.receiver_count() > 0);
        progress.retain(|_, (at, _)| at.elapsed() < PROGRESS_LIFETIME);
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn send(&self, job: &str, notice: Notice) {
        if let Some(channel) = self.channels.get(job) {
            channel.send(notice).ok();
        }
    }
}
