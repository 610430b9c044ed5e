//! Tells a client when its connection will close because its request was not read to the end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::HeaderValue;
use axum::http::header::CONNECTION;
use axum::middleware::Next;
use axum::response::Response;
use futures_util::{StreamExt, stream};

/// hyper hangs up after an answer that leaves the body unread, but has sent the head by then. A
/// client that is not told would lose its next request on the dead connection.
pub async fn announce_closing(request: Request, next: Next) -> Response {
    if request.body().is_end_stream() {
        return next.run(request).await;
    }
    let version = request.version();
    let was_read = Arc::new(AtomicBool::new(false));
    let note = was_read.clone();
    let end = stream::poll_fn(move |_| {
        note.store(true, Ordering::Relaxed);
        Poll::Ready(None)
    });
    let watched = request.map(|body| Body::from_stream(body.into_data_stream().chain(end)));
    let mut response = next.run(watched).await;
    if !was_read.load(Ordering::Relaxed) {
        let close = HeaderValue::from_static("close");
        response.headers_mut().insert(CONNECTION, close);
        // Or hyper would add `keep-alive` for a client of HTTP/1.0.
        *response.version_mut() = version;
    }
    response
}
