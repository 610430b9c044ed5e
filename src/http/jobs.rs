//! `/v1/jobs`.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::State;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE, LOCATION};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::access::Owner;
use super::app::{App, Routes};
use super::error::Error;
use super::extract::{Body, JobId, Query, canonical_id};
use super::headers::IDEMPOTENCY_KEY;
use crate::jobs::{Accepted, IdempotencyKey, Job, Status, Submission};
use crate::model::{ProblemSchema, decode_text};
use crate::solve::sweep::Layout;
use crate::{Solution, inspect};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(submit_job, list_jobs))
        .routes(routes!(get_job, delete_job))
        .routes(routes!(get_problem))
        .routes(routes!(get_bounds))
        .routes(routes!(get_csv))
        .routes(routes!(cancel_job))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Wait {
    /// Hold the answer until the job ends, for at most this many seconds.
    #[param(minimum = 0, maximum = 60)]
    wait: Option<f64>,
}

impl Wait {
    fn patience(&self) -> Result<Duration, Error> {
        match self.wait.unwrap_or(0.0) {
            seconds @ 0.0..=60.0 => Ok(Duration::from_secs_f64(seconds.abs())),
            _ => Err(Error::invalid("`wait` must be from 0 to 60 seconds")),
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Selection {
    /// Only jobs in this state.
    #[param(inline)]
    status: Option<Status>,
    /// The most jobs on a page. A page also ends at 2 MiB.
    #[param(minimum = 1, maximum = 1000, default = 50)]
    limit: Option<u32>,
    /// The `next` of the page before.
    #[param(format = "uuid")]
    cursor: Option<String>,
}

/// Jobs, newest first.
#[derive(Serialize, ToSchema)]
struct JobPage {
    jobs: Vec<Job>,
    /// The `cursor` of the next page; null on the last.
    #[schema(required, format = "uuid")]
    next: Option<String>,
}

/// A job's certified bounds, in the order in which they were proved.
#[derive(Serialize, ToSchema)]
struct BoundHistory {
    #[schema(value_type = Vec<Solution>)]
    bounds: Vec<Box<RawValue>>,
}

/// Submit a problem
///
/// The job is stored durably before the answer is sent.
#[utoipa::path(
    post, path = "/v1/jobs", tag = "Jobs", request_body = ProblemSchema,
    params(
        Wait,
        ("Idempotency-Key" = Option<String>, Header, nullable = false, min_length = 1, max_length = 255,
            description = "A retry with the same key and body gets the same job."),
    ),
    responses(
        (status = 202, description = "Accepted.", body = Job,
            headers(("Location" = String, description = "The job's path."))),
        (status = 200, description = "With `wait`: the job has ended.", body = Job,
            headers(("Location" = String, description = "The job's path."))),
        (status = 429, description = "Your queue is full."),
    ),
)]
async fn submit_job(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    Query(wait): Query<Wait>,
    headers: HeaderMap,
    Body(body): Body,
) -> Result<impl IntoResponse, Error> {
    let patience = wait.patience()?;
    let idempotency_key = idempotency_key(&headers)?;
    // A retry is answered even if today's limits would refuse its problem.
    let earlier = match (&idempotency_key, decode_text(&body)) {
        (Some(key), Ok(text)) => app.jobs.retry(&owner.name, key, &text).await?,
        _ => None,
    };
    let mut job = match earlier {
        Some(job) => job,
        None => accept(&app, &owner, idempotency_key, body).await?,
    };
    tracing::Span::current().record("job_id", &job.id);
    let mut status = StatusCode::ACCEPTED;
    // The job is stored, so the client must learn of it even if waiting fails.
    if !patience.is_zero()
        && let Ok(later) = app.jobs.wait(&owner.name, &job.id, patience).await
    {
        job = later;
        if job.status.is_final() {
            status = StatusCode::OK;
        }
    }
    let location = format!("/v1/jobs/{}", job.id);
    Ok((status, [(LOCATION, location)], Json(job)))
}

async fn accept(
    app: &App,
    owner: &Owner,
    idempotency_key: Option<IdempotencyKey>,
    body: Bytes,
) -> Result<Job, Error> {
    let read = app.with_problem(body, |text, problem, _| {
        let sweep = problem.sweep.as_ref();
        let sweep = sweep.map(|sweep| (Layout::of(problem, sweep), sweep.template.clone()));
        Ok((problem.name().map(str::to_owned), text.to_owned(), sweep))
    });
    let (name, text, sweep) = read.await?;
    let limits = app.settings.limits;
    let submission = Submission {
        owner: owner.name.to_string(),
        idempotency_key,
        name,
        problem: Accepted { text, limits },
        sweep,
    };
    Ok(app.jobs.clone().submit(submission).await?)
}

fn idempotency_key(headers: &HeaderMap) -> Result<Option<IdempotencyKey>, Error> {
    let read = |sent: &HeaderValue| {
        let key = sent.to_str().ok().and_then(IdempotencyKey::new);
        key.ok_or_else(|| Error::invalid("`Idempotency-Key` must be 1 to 255 ASCII characters"))
    };
    headers.get(IDEMPOTENCY_KEY).map(read).transpose()
}

/// List your jobs
///
/// Outputs are abridged as in a running result, and a sweep has no `sweep`. The job itself has them whole.
#[utoipa::path(
    get, path = "/v1/jobs", tag = "Jobs", params(Selection),
    responses((status = 200, description = "A page of jobs.", body = JobPage)),
)]
async fn list_jobs(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    Query(selection): Query<Selection>,
) -> Result<Json<JobPage>, Error> {
    let limit @ 1..=1000 = selection.limit.unwrap_or(50) else {
        return Err(Error::invalid("`limit` must be from 1 to 1000"));
    };
    let bad_cursor = || Error::invalid("`cursor` must be the `next` of an earlier page");
    let read = |text: String| canonical_id(&text).ok_or_else(bad_cursor);
    let cursor = selection.cursor.map(read).transpose()?;
    let found = app
        .jobs
        .list(&owner.name, selection.status, cursor.as_deref(), limit);
    let (jobs, more) = found.await?;
    let next = jobs.last().filter(|_| more).map(|job| job.id.clone());
    Ok(Json(JobPage { jobs, next }))
}

/// Get a job
#[utoipa::path(
    get, path = "/v1/jobs/{id}", tag = "Jobs", params(JobId, Wait),
    responses((status = 200, description = "The job.", body = Job)),
)]
async fn get_job(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
    Query(wait): Query<Wait>,
) -> Result<Json<Job>, Error> {
    Ok(Json(
        app.jobs.wait(&owner.name, &id, wait.patience()?).await?,
    ))
}

/// Get a job's problem
#[utoipa::path(
    get, path = "/v1/jobs/{id}/problem", tag = "Jobs", params(JobId),
    responses((status = 200, description = "The problem as submitted, digits intact.", body = ProblemSchema)),
)]
async fn get_problem(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
) -> Result<impl IntoResponse, Error> {
    let problem = app.jobs.problem(&owner.name, &id).await?;
    Ok(([(CONTENT_TYPE, "application/json")], problem.text))
}

/// Get a job's rising bounds
#[utoipa::path(
    get, path = "/v1/jobs/{id}/bounds", tag = "Jobs", params(JobId),
    responses((status = 200, description = "Every improvement so far.", body = BoundHistory)),
)]
async fn get_bounds(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
) -> Result<Json<BoundHistory>, Error> {
    let bounds = app.jobs.bounds(&owner.name, &id).await?;
    Ok(Json(BoundHistory { bounds }))
}

/// Get a job's result as CSV
///
/// A row for each point of a sweep, or one for any other job. Bounds are rounded outward to 15
/// digits, and no text cell begins a formula.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/sweep.csv", tag = "Jobs", params(JobId),
    responses(
        (status = 200, description = "The best result so far.", content_type = "text/csv", body = String),
        (status = 409, description = "The job has no result."),
    ),
)]
async fn get_csv(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
) -> Result<impl IntoResponse, Error> {
    let result = app.jobs.get(&owner.name, &id).await?.result;
    let result = result.ok_or(Error::NoResult)?;
    let table = tokio::task::spawn_blocking(move || inspect::csv(&result)).await;
    let table = table.map_err(|error| Error::Internal(error.to_string()))?;
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8".into()),
        (
            CONTENT_DISPOSITION,
            format!("attachment; filename=\"{id}.csv\""),
        ),
    ];
    Ok((headers, table))
}

/// Cancel a job
///
/// It stops within a second and keeps its best bound. A job that has ended stays as it is.
#[utoipa::path(
    post, path = "/v1/jobs/{id}/cancel", tag = "Jobs", params(JobId),
    responses((status = 200, description = "The job, in its final state.", body = Job)),
)]
async fn cancel_job(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
) -> Result<Json<Job>, Error> {
    let cancelled = app.jobs.clone().cancel(owner.name.to_string(), id);
    Ok(Json(cancelled.await?))
}

/// Delete a finished job
#[utoipa::path(
    delete, path = "/v1/jobs/{id}", tag = "Jobs", params(JobId),
    responses(
        (status = 204, description = "Deleted, with its problem and its events."),
        (status = 409, description = "The job is queued or running."),
    ),
)]
async fn delete_job(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
) -> Result<StatusCode, Error> {
    app.jobs.delete(&owner.name, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}
