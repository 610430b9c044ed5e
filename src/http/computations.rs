//! CPU-heavy work for a request, off the async runtime, and only while its client waits.

use std::num::NonZero;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

use super::error::Error;
use crate::proof::Interrupt;

/// What work gets at once while others hold every place. Nearly all needs less.
const FIRST_TURN: Duration = Duration::from_millis(100);

/// Bounds the threads and the memory that such work can take.
pub struct Computations {
    places: Arc<Semaphore>,
    first_turns: Arc<Semaphore>,
}

impl Computations {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self {
            places: Arc::new(Semaphore::new(4 * cores)),
            first_turns: Arc::new(Semaphore::new(cores)),
        }
    }

    /// `work` returns [`Error::Interrupted`] when told to, and may then be run again.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl Fn(Interrupt) -> Result<T, Error> + Clone + Send + 'static,
    ) -> Result<T, Error> {
        if self.places.available_permits() == 0 {
            let turn = place_in(&self.first_turns).await;
            match run_in(turn, FIRST_TURN, work.clone()).await {
                Err(Error::Interrupted) => {}
                outcome => return outcome,
            }
        }
        run_in(place_in(&self.places).await, Duration::MAX, work).await
    }
}

pub async fn place_in(places: &Arc<Semaphore>) -> OwnedSemaphorePermit {
    let place = Arc::clone(places).acquire_owned().await;
    place.expect("the semaphore is never closed")
}

/// The work is interrupted after `time`, or once nobody awaits it.
pub async fn run_in<T: Send + 'static>(
    place: OwnedSemaphorePermit,
    time: Duration,
    work: impl FnOnce(Interrupt) -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    let abandoned = CancellationToken::new();
    let _while_awaited = abandoned.clone().drop_guard();
    let outcome = tokio::task::spawn_blocking(move || {
        let (_place, started) = (place, Instant::now());
        work(&|| abandoned.is_cancelled() || started.elapsed() >= time)
    });
    (outcome.await).map_err(|error| Error::Internal(error.to_string()))?
}
