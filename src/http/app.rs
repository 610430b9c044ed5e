//! What every handler shares.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use metrics_exporter_prometheus::PrometheusHandle;
use utoipa_axum::router::OpenApiRouter;

use super::access::Access;
use super::computations::Computations;
use super::error::Error;
use crate::jobs::{Jobs, shelf};
use crate::model::decode_text;
use crate::proof::Interrupt;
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
    computations: Computations,
}

impl App {
    pub fn new(
        jobs: Arc<Jobs>,
        access: Access,
        settings: Settings,
        metrics: PrometheusHandle,
    ) -> Arc<Self> {
        Arc::new(Self {
            jobs,
            access: Arc::new(access),
            settings,
            metrics,
            computations: Computations::new(),
        })
    }

    /// Reads a problem under the server's limits, and computes something from it and its text.
    pub(super) async fn with_problem<T: Send + 'static>(
        &self,
        body: Bytes,
        work: fn(&str, &Problem, Interrupt) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let limits = self.settings.limits;
        let read = move |interrupt: Interrupt| {
            let text = decode_text(&body)?;
            let problem = shelf::read(&text, &limits, interrupt)?;
            work(&text, &problem, interrupt)
        };
        self.computations.run(read).await
    }
}
