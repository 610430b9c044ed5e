//! What every handler shares.

use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use metrics_exporter_prometheus::PrometheusHandle;
use tokio::sync::Semaphore;
use utoipa_axum::router::OpenApiRouter;

use super::access::Access;
use super::error::Error;
use crate::jobs::Jobs;
use crate::{Limits, Problem};

/// Routes, with their part of the OpenAPI document.
pub type Routes = OpenApiRouter<Arc<App>>;

pub struct Settings {
    /// What a problem may ask for.
    pub limits: Limits,
    /// The largest request body, in bytes.
    pub max_body: usize,
    pub max_connections: usize,
    /// How long a client may take to send a head or a body, or to accept more of an answer.
    pub client_timeout: Duration,
}

pub struct App {
    pub(super) jobs: Arc<Jobs>,
    pub(super) access: Arc<Access>,
    pub(super) settings: Settings,
    pub(super) metrics: PrometheusHandle,
    /// Bounds the threads and the memory that [`App::compute`] can take.
    computations: Arc<Semaphore>,
}

impl App {
    pub fn new(
        jobs: Arc<Jobs>,
        access: Access,
        settings: Settings,
        metrics: PrometheusHandle,
    ) -> Arc<Self> {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Arc::new(Self {
            jobs,
            access: Arc::new(access),
            settings,
            metrics,
            computations: Arc::new(Semaphore::new(4 * cores)),
        })
    }

    /// Runs bounded, CPU-heavy work off the async runtime.
    pub(super) async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let permit = self.computations.clone().acquire_owned().await;
        let work = move || {
            // Held here, since the work goes on when its client hangs up.
            let _permit = permit;
            work()
        };
        let outcome = tokio::task::spawn_blocking(work).await;
        outcome.map_err(|error| Error::Internal(error.to_string()))?
    }

    /// Reads a problem under the server's limits, and computes something from it.
    pub(super) async fn with_problem<T: Send + 'static>(
        &self,
        body: Bytes,
        work: impl FnOnce(Problem) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let limits = self.settings.limits;
        let read = move || work(Problem::parse_with(&body, &limits)?);
        self.compute(read).await
    }
}
