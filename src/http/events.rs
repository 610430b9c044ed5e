//! A job's events, as a server-sent stream.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use axum::Extension;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::StreamExt;
use tokio::sync::OwnedSemaphorePermit;
use utoipa_axum::routes;

use super::access::Owner;
use super::app::{App, Routes};
use super::error::Error;
use super::extract::JobId;
use super::headers::LAST_EVENT_ID;
use crate::jobs::Notice;

const KEEP_ALIVE: Duration = Duration::from_secs(15);

pub fn routes() -> Routes {
    Routes::new().routes(routes!(follow_job))
}

/// Follow a job
///
/// Each event carries JSON: `status`; `bound`, shaped like `result`; `progress`, at most ten a
/// second and without an id; and last `done`, the job. All but `progress` are stored, and are
/// replayed from the start or after `Last-Event-ID`. A sweep's `bound` has only the points that
/// have changed.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/events", tag = "Jobs",
    params(
        JobId,
        ("Last-Event-ID" = Option<u32>, Header, nullable = false, description = "Resume after this event."),
    ),
    responses(
        (status = 200, description = "Server-sent events.", content_type = "text/event-stream"),
        (status = 204, description = "The job has ended, and there is nothing after that event."),
        (status = 429, description = "You have too many streams open."),
    ),
)]
async fn follow_job(
    State(app): State<Arc<App>>,
    Extension(owner): Extension<Owner>,
    JobId(id): JobId,
    headers: HeaderMap,
) -> Result<Response, Error> {
    let after = last_event_id(&headers)?;
    let Some(notices) = app.jobs.clone().follow(&owner.name, id, after).await? else {
        return Ok(StatusCode::NO_CONTENT.into_response());
    };
    let open = OpenStream::new(&owner)?;
    // An error breaks the connection, and the client resumes from its last event.
    let events = notices.map(move |notice| {
        let _held_by_the_stream = &open;
        notice.map(event)
    });
    let keep_alive = KeepAlive::new().interval(KEEP_ALIVE).text("keep-alive");
    let stream = Sse::new(events).keep_alive(keep_alive);
    Ok(([("x-accel-buffering", "no")], stream).into_response())
}

fn last_event_id(headers: &HeaderMap) -> Result<i64, Error> {
    let Some(id) = headers.get(LAST_EVENT_ID).filter(|id| !id.is_empty()) else {
        return Ok(0);
    };
    let id = id.to_str().ok().and_then(|id| id.parse::<u64>().ok());
    let id = id.ok_or_else(|| Error::invalid("`Last-Event-ID` must be the id of an event"))?;
    Ok(id.try_into().unwrap_or(i64::MAX))
}

fn event(notice: Notice) -> Event {
    match notice {
        Notice::Stored(stored) => Event::default()
            .id(stored.id.to_string())
            .event(stored.kind.to_string())
            .data(without_line_ends(&stored.data)),
        Notice::Progress(progress) => Event::default()
            .event("progress")
            .json_data(progress)
            .expect("progress is plain data"),
    }
}

/// Some clients also end a line at these characters. In JSON they can only be inside a string.
fn without_line_ends(json: &str) -> Cow<'_, str> {
    if json.is_ascii() {
        return json.into();
    }
    let ends = [
        ('\u{85}', "\\u0085"),
        ('\u{2028}', "\\u2028"),
        ('\u{2029}', "\\u2029"),
    ];
    (ends.iter()).fold(json.into(), |text, (end, escape)| {
        text.replace(*end, escape).into()
    })
}

/// Counts against its owner's limit, and in the metrics, until dropped.
struct OpenStream {
    gauge: metrics::Gauge,
    _permit: OwnedSemaphorePermit,
}

impl OpenStream {
    fn new(owner: &Owner) -> Result<Self, Error> {
        let permit = owner.streams.clone().try_acquire_owned();
        let _permit = permit.map_err(|_| Error::TooManyStreams)?;
        let gauge = metrics::gauge!("surebound_open_streams");
        gauge.increment(1);
        Ok(Self { gauge, _permit })
    }
}

impl Drop for OpenStream {
    fn drop(&mut self) {
        self.gauge.decrement(1);
    }
}
