//! Extractors that fail with our errors.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{self, FromRequest, FromRequestParts, Request};
use axum::http::header::CONTENT_LENGTH;
use axum::http::request::Parts;
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use utoipa::IntoParams;
use uuid::Uuid;

use super::app::App;
use super::error::Error;
use crate::jobs;

/// The whole body, whatever its `Content-Type`, within the limits on size and time.
pub struct Body(pub Bytes);

impl FromRequest<Arc<App>> for Body {
    type Rejection = Error;

    async fn from_request(request: Request, app: &Arc<App>) -> Result<Self, Error> {
        let (limit, timeout) = (app.settings.max_body, app.settings.client_timeout);
        let declared = request.headers().get(CONTENT_LENGTH);
        let declared = declared.and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
        if declared.is_some_and(|length| length > limit as u64) {
            return Err(Error::TooLarge(limit));
        }
        let mut chunks = request.into_body().into_data_stream();
        let collect = async {
            let mut body = Vec::new();
            while let Some(chunk) = chunks.next().await {
                let chunk = chunk.map_err(|_| Error::Malformed("the body was cut short".into()))?;
                if body.len() + chunk.len() > limit {
                    return Err(Error::TooLarge(limit));
                }
                body.extend_from_slice(&chunk);
            }
            Ok(Self(body.into()))
        };
        let collected = tokio::time::timeout(timeout, collect).await;
        collected.map_err(|_| Error::SlowBody(timeout))?
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Error> {
        match extract::Query::try_from_uri(&parts.uri) {
            Ok(extract::Query(query)) => Ok(Self(query)),
            Err(rejection) => {
                let text = rejection.body_text();
                let cause = text.split_once(": ").map_or(&*text, |(_, cause)| cause);
                Err(Error::invalid(format!("in the query, {cause}")))
            }
        }
    }
}

/// The job that the path names.
#[derive(IntoParams)]
#[into_params(names("id"), parameter_in = Path)]
pub struct JobId(
    /// The job's `id`.
    #[param(format = "uuid")]
    pub String,
);

impl<S: Send + Sync> FromRequestParts<S> for JobId {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Error> {
        let segment = extract::Path::<String>::from_request_parts(parts, state).await;
        let id = segment.ok().and_then(|segment| canonical_id(&segment));
        let id = id.ok_or(jobs::Error::NotFound)?;
        tracing::Span::current().record("job_id", &id);
        Ok(Self(id))
    }
}

/// The id as it is stored, if `text` is one at all.
pub fn canonical_id(text: &str) -> Option<String> {
    Uuid::try_parse(text).ok().map(|id| id.to_string())
}
