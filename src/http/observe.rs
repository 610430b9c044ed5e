//! Request ids, the access log and metrics.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{MatchedPath, Request, State};
use axum::http::header::{CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, Method};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use metrics::{describe_counter, describe_gauge, describe_histogram, gauge};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use tracing::Instrument;
use tracing::field::Empty;
use utoipa_axum::routes;
use uuid::Uuid;

use super::app::{App, Routes};
use super::error::Error;
use super::headers::REQUEST_ID;

const BUCKETS: [f64; 15] = [
    0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0, 600.0, 3600.0,
];

pub fn routes() -> Routes {
    Routes::new().routes(routes!(get_metrics))
}

/// Starts collecting this process's metrics.
pub fn install_metrics() -> anyhow::Result<PrometheusHandle> {
    let handle = PrometheusBuilder::new()
        .set_buckets(&BUCKETS)?
        .install_recorder()?;
    describe_gauge!("surebound_jobs_queued", "Jobs waiting for a worker");
    describe_gauge!("surebound_jobs_running", "Jobs being solved");
    describe_gauge!("surebound_open_streams", "Event streams being served");
    describe_gauge!(
        "surebound_nats_connected",
        "Whether jobs can be handed to NATS"
    );
    describe_counter!(
        "surebound_jobs_finished_total",
        "Jobs that ended, by outcome"
    );
    describe_histogram!("surebound_solve_seconds", "Solving time of jobs that ended");
    describe_histogram!("surebound_request_seconds", "Time until an answer begins");
    gauge!("surebound_open_streams").set(0);
    // Without this, samples pile up on a server that nobody scrapes.
    let upkeep = handle.clone();
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(Duration::from_secs(2)).await;
            upkeep.run_upkeep();
        }
    });
    Ok(handle)
}

/// Get metrics
#[utoipa::path(
    get, path = "/metrics", tag = "Operations",
    responses((status = 200, description = "Prometheus text.", body = String, content_type = "text/plain")),
)]
async fn get_metrics(State(app): State<Arc<App>>) -> impl IntoResponse {
    // When storage fails, the other metrics matter all the more.
    if let Ok((queued, running)) = app.jobs.unfinished().await {
        gauge!("surebound_jobs_queued").set(queued);
        gauge!("surebound_jobs_running").set(running);
    }
    let content_type = "text/plain; version=0.0.4; charset=utf-8";
    ([(CONTENT_TYPE, content_type)], app.metrics.render())
}

/// Passes the route's pattern out to [`trace`]. Paths themselves are the client's text, and stay
/// out of logs and labels.
pub async fn name_route(request: Request, next: Next) -> Response {
    let route = request.extensions().get::<MatchedPath>().cloned();
    let mut response = next.run(request).await;
    if let Some(route) = route {
        response.extensions_mut().insert(route);
    }
    response
}

pub async fn trace(request: Request, next: Next) -> Response {
    let started = Instant::now();
    let id = request_id(&request);
    let method = method_label(request.method());
    let span = tracing::info_span!("request", request_id = id, owner = Empty, job_id = Empty);
    let answer = AssertUnwindSafe(next.run(request)).catch_unwind();
    let answer = answer.instrument(span.clone()).await;

    let _entered = span.enter();
    let panicked = |_| Error::Internal("a handler panicked".into()).into_response();
    let mut response = answer.unwrap_or_else(panicked);
    let route = response.extensions().get::<MatchedPath>();
    let route = route.map_or("none", MatchedPath::as_str).to_owned();
    let (status, seconds) = (response.status().as_u16(), started.elapsed().as_secs_f64());
    // Polls and probes would drown everything else.
    if method == "GET" && status < 400 {
        tracing::debug!(method, route, status, seconds, "answered");
    } else {
        tracing::info!(method, route, status, seconds, "answered");
    }
    let labels = [
        ("method", method.into()),
        ("route", route),
        ("status", status.to_string()),
    ];
    metrics::histogram!("surebound_request_seconds", &labels).record(seconds);

    let headers = response.headers_mut();
    headers.insert(REQUEST_ID, id.try_into().expect("an id is ASCII"));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

/// The client's or a proxy's id if it is plain, or else a new one.
fn request_id(request: &Request) -> String {
    let plain = |id: &&str| {
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
        (1..=64).contains(&id.len()) && id.bytes().all(allowed)
    };
    let given = request.headers().get(REQUEST_ID);
    let given = given.and_then(|id| id.to_str().ok()).filter(plain);
    given.map_or_else(|| Uuid::now_v7().to_string(), str::to_owned)
}

/// A client can invent methods, and each label costs memory.
fn method_label(method: &Method) -> &'static str {
    let known = ["GET", "HEAD", "POST", "DELETE", "OPTIONS"];
    let label = known.into_iter().find(|name| method == name);
    label.unwrap_or("other")
}
