//! How a caller steers a solve and hears from it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Solution;
use super::sweep::Rough;
use crate::strategy::Settings;

/// The caller's hold on a solve. Clones share one cancellation flag.
#[derive(Clone, Debug)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    memory_limit: usize,
    reading_time: Duration,
    pub(crate) settings: Settings,
    /// If the solve is the rough turn of a sweep's point.
    pub(super) rough: Option<Arc<Rough>>,
    #[cfg(feature = "service")]
    cores: Option<super::Cores>,
}

impl Control {
    /// The working memory of a solve unless told otherwise, in bytes.
    pub const DEFAULT_MEMORY_LIMIT: usize = 512 << 20;

    /// Sets the working memory that the solve may use, in bytes.
    #[must_use]
    pub fn with_memory_limit(self, bytes: usize) -> Self {
        Self {
            memory_limit: bytes,
            ..self
        }
    }

    /// Asks the solve to stop. It returns soon after, with its best bound.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`Control::cancel`] was called on this value or a clone.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    #[cfg(feature = "service")]
    pub(crate) fn sharing(mut self, cores: super::Cores) -> Self {
        self.cores = Some(cores);
        self
    }

    /// For each of so many batches that run side by side. They are cancelled apart from this.
    pub(super) fn for_batches(&self, count: usize) -> Self {
        Self {
            cancelled: Arc::default(),
            memory_limit: self.memory_limit / count,
            ..self.clone()
        }
    }

    /// The time that it took to read the problem comes out of its time limit.
    pub(crate) fn after_reading_for(mut self, time: Duration) -> Self {
        self.reading_time = time;
        self
    }

    pub(crate) fn reading_time(&self) -> Duration {
        self.reading_time
    }

    /// Lets other solves have their share of the cores.
    pub(crate) fn take_turn(&self) {
        #[cfg(feature = "service")]
        self.cores.iter().for_each(super::Cores::take_turn);
    }

    pub(crate) fn memory_limit(&self) -> usize {
        self.memory_limit
    }
}

impl Default for Control {
    fn default() -> Self {
        Self {
            cancelled: Arc::default(),
            memory_limit: Self::DEFAULT_MEMORY_LIMIT,
            reading_time: Duration::ZERO,
            settings: Settings::default(),
            rough: None,
            #[cfg(feature = "service")]
            cores: None,
        }
    }
}

/// What a solve reports while it runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[expect(
    clippy::large_enum_variant,
    reason = "a box would change the public type"
)]
pub enum Event {
    /// A better certified result. Its lower bound is at least that of the one before. Of a
    /// sweep it has only the points that have changed, in brief.
    Bound(Solution),
    /// A sign of life, at most ten a second.
    Progress(Progress),
}

/// Where a running solve has got to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Progress {
    /// What the solver is doing.
    pub phase: Phase,
    /// Solving time so far.
    pub seconds: f64,
    /// Search trials finished.
    pub trials: u64,
    /// Boxes examined by the certifier.
    pub boxes: u64,
}

impl Progress {
    pub(crate) const START: Self = Self {
        phase: Phase::Searching,
        seconds: 0.0,
        trials: 0,
        boxes: 0,
    };
}

/// A stage of solving.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Phase {
    /// Looking for good parameters from many starts.
    Searching,
    /// Improving the best few.
    Polishing,
    /// Narrowing the enclosure at the best point.
    Certifying,
    /// Lowering the upper bound on the maximum.
    Proving,
}
