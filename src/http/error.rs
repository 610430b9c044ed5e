//! The one error type, and its form on the wire: RFC 9457 problem details.

use std::time::Duration;

use axum::Json;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::Unread;
use crate::{Fault, ReadError, jobs};

pub const MEDIA_TYPE: &str = "application/problem+json";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Malformed(String),
    #[error("this route needs a key: send `Authorization: Bearer KEY`")]
    NoKey,
    #[error("the key is not one of this server's")]
    WrongKey,
    #[error("{0}")]
    Forbidden(&'static str),
    #[error("the body did not arrive within {0:?}")]
    SlowBody(Duration),
    #[error("the body is larger than the limit of {0} bytes")]
    TooLarge(usize),
    #[error("{}", summarise(.0))]
    Invalid(Vec<Fault>),
    #[error("you have too many event streams open; close one first")]
    TooManyStreams,
    #[error("the job has no result to show")]
    NoResult,
    #[error("the work was interrupted")]
    Interrupted,
    #[error(transparent)]
    Jobs(#[from] jobs::Error),
    #[error("{0}")]
    Internal(String),
}

/// An error, as RFC 9457 describes.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct ProblemDetails {
    /// Always `about:blank`: the status says what kind of error it is.
    pub r#type: String,
    /// The name of the status.
    pub title: String,
    /// The HTTP status.
    pub status: u16,
    /// What went wrong.
    pub detail: String,
    /// With a 422: every fault that was found.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<Fault>,
}

impl Error {
    /// A fault in the query or in a header, which no pointer into the body can name.
    pub fn invalid(detail: impl Into<String>) -> Self {
        Self::Invalid(vec![Fault {
            pointer: String::new(),
            detail: detail.into(),
            column: None,
        }])
    }

    fn status(&self) -> StatusCode {
        use jobs::Error::{KeyReused, NotFound, QueueFull, ShuttingDown, Storage, Unfinished};
        match self {
            Self::Malformed(_) => StatusCode::BAD_REQUEST,
            Self::NoKey | Self::WrongKey => StatusCode::UNAUTHORIZED,
            Self::Forbidden(_) => StatusCode::FORBIDDEN,
            Self::Jobs(NotFound) => StatusCode::NOT_FOUND,
            Self::SlowBody(_) => StatusCode::REQUEST_TIMEOUT,
            Self::NoResult | Self::Jobs(Unfinished(_)) => StatusCode::CONFLICT,
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Invalid(_) | Self::Jobs(KeyReused) => StatusCode::UNPROCESSABLE_ENTITY,
            Self::TooManyStreams | Self::Jobs(QueueFull(_)) => StatusCode::TOO_MANY_REQUESTS,
            Self::Internal(_) | Self::Interrupted => StatusCode::INTERNAL_SERVER_ERROR,
            Self::Jobs(ShuttingDown | Storage(_)) => StatusCode::SERVICE_UNAVAILABLE,
        }
    }
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Invalid(faults) => Self::Invalid(faults),
            other => Self::Malformed(other.to_string()),
        }
    }
}

impl From<Unread> for Error {
    fn from(unread: Unread) -> Self {
        match unread {
            Unread::Refused(error) => error.into(),
            Unread::Interrupted => Self::Interrupted,
        }
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let (status, detail) = (self.status(), self.to_string());
        let hide = |public: &str| {
            tracing::error!(cause = ?detail, "{public}");
            problem(status, public.into(), Vec::new())
        };
        match self {
            Self::Jobs(jobs::Error::Storage(cause)) if jobs::is_full(&cause) => {
                hide("the server's disk is full; delete finished jobs, and try again")
            }
            Self::Jobs(jobs::Error::Storage(_)) => hide("storage is unavailable; try again"),
            Self::Internal(_) => hide("the server failed; its log has the cause"),
            Self::Jobs(jobs::Error::KeyReused) => Self::invalid(detail).into_response(),
            Self::Invalid(faults) => problem(status, detail, faults),
            _ => problem(status, detail, Vec::new()),
        }
    }
}

/// Gives the framework's own bare rejections the same form as ours.
pub async fn explain_rejection(response: Response) -> Response {
    let status = response.status();
    let content_type = response.headers().get(CONTENT_TYPE);
    if status.as_u16() < 400 || content_type.is_some_and(|given| given == MEDIA_TYPE) {
        return response;
    }
    let detail = match status {
        StatusCode::NOT_FOUND => "there is no such route; /docs lists them",
        StatusCode::METHOD_NOT_ALLOWED => "this route takes only the methods in the Allow header",
        _ => "the request was not understood",
    };
    let (mut head, _) = response.into_parts();
    let (ours, body) = problem(status, detail.into(), Vec::new()).into_parts();
    head.headers.remove(CONTENT_LENGTH);
    head.headers.extend(ours.headers);
    Response::from_parts(head, body)
}

fn problem(status: StatusCode, detail: String, errors: Vec<Fault>) -> Response {
    let details = ProblemDetails {
        r#type: "about:blank".into(),
        title: status.canonical_reason().unwrap_or("Error").into(),
        status: status.as_u16(),
        detail,
        errors,
    };
    let mut response = (status, [(CONTENT_TYPE, MEDIA_TYPE)], Json(details)).into_response();
    let (name, value) = match status {
        StatusCode::UNAUTHORIZED => (WWW_AUTHENTICATE, "Bearer"),
        StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => (RETRY_AFTER, "2"),
        _ => return response,
    };
    let headers = response.headers_mut();
    headers.insert(name, HeaderValue::from_static(value));
    response
}

fn summarise(faults: &[Fault]) -> String {
    match faults {
        [only] if only.pointer.is_empty() => only.detail.clone(),
        [only] => format!("{}: {}", only.pointer, only.detail),
        _ => format!(
            "the problem has {} faults, listed in `errors`",
            faults.len()
        ),
    }
}
