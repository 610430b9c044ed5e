//! Accepting connections, and letting go of slow, idle and surplus ones.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio_io_timeout::{TimeoutReader, TimeoutStream};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::app::App;
use super::router::router;

/// Bounds a request's head, and what is buffered for a slow reader.
const BUFFER: usize = 64 << 10;
/// How long a client may pause in sending a body that was refused.
const LINGER: Duration = Duration::from_secs(2);

/// Serves until shutdown, and returns once the requests under way are answered.
pub async fn serve(listener: TcpListener, app: Arc<App>, shutdown: CancellationToken) {
    let timeout = app.settings.client_timeout;
    let room = Arc::new(Semaphore::new(app.settings.max_connections));
    let router = router(app);
    let connections = TaskTracker::new();
    let accept = async {
        // At the limit, newcomers wait in the listener's backlog.
        while let Ok(place) = room.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((socket, _)) => {
                    let talk = converse(socket, router.clone(), timeout, shutdown.clone());
                    connections.spawn(async move {
                        talk.await;
                        drop(place);
                    });
                }
                Err(error) => {
                    tracing::error!(%error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(200)).await;
                }
            }
        }
    };
    shutdown.run_until_cancelled(accept).await;
    drop(listener);
    connections.close();
    connections.wait().await;
}

async fn converse(
    mut socket: TcpStream,
    router: Router,
    timeout: Duration,
    shutdown: CancellationToken,
) {
    socket.set_nodelay(true).ok();
    {
        // Reads are timed by hyper and by the body extractor: a listening client is rightly silent.
        let mut timed = pin!(TimeoutStream::new(&mut socket));
        timed.as_mut().set_write_timeout_pinned(Some(timeout));
        let mut connection = pin!(
            http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(timeout)
                .max_buf_size(BUFFER)
                .serve_connection(TokioIo::new(timed), TowerToHyperService::new(router))
        );
        if shutdown
            .run_until_cancelled(connection.as_mut())
            .await
            .is_none()
        {
            connection.as_mut().graceful_shutdown();
            connection.await.ok();
        }
    }
    shutdown.run_until_cancelled(linger(socket, timeout)).await;
}

/// Closing with input unread sends a reset, which would keep a client that is still sending a
/// refused body from reading why.
async fn linger(mut socket: TcpStream, timeout: Duration) {
    socket.shutdown().await.ok();
    let mut unread = pin!(TimeoutReader::new(socket));
    unread.as_mut().set_timeout_pinned(Some(LINGER));
    let mut nowhere = tokio::io::sink();
    let drain = tokio::io::copy(&mut unread, &mut nowhere);
    tokio::time::timeout(timeout, drain).await.ok();
}
