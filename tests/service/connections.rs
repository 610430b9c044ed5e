//! When the server hangs up, and what the client has heard by then.

use std::io;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use reqwest::{Body, Method};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::harness::problems::{padded, trivial};
use crate::harness::{Answer, PATIENCE, Server};

/// What the server says to `request` before it hangs up.
async fn until_hung_up(server: &Server, request: &str) -> String {
    let mut socket = TcpStream::connect(server.address()).await.unwrap();
    socket.write_all(request.as_bytes()).await.unwrap();
    let mut answer = String::new();
    let closed = tokio::time::timeout(PATIENCE, socket.read_to_string(&mut answer));
    closed.await.unwrap().unwrap();
    answer
}

#[tokio::test]
async fn slow_and_idle_clients_are_timed_out() {
    let server = Server::start(&["--client-timeout", "1"]).await;
    let (silent, slow_head, idle, slow_body) = tokio::join!(
        until_hung_up(&server, ""),
        until_hung_up(&server, "GET /healthz HTTP/1.1\r\nHo"),
        until_hung_up(&server, "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"),
        until_hung_up(
            &server,
            "POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"
        ),
    );
    assert_eq!([silent, slow_head], [""; 2]);
    assert!(idle.starts_with("HTTP/1.1 200") && slow_body.starts_with("HTTP/1.1 408"));
}

#[tokio::test]
async fn a_client_that_stops_reading_loses_its_connection_to_the_next() {
    let server = Server::start(&["--client-timeout", "1", "--max-connections", "1"]).await;
    let id = server
        .with("connection", "close")
        .submit(padded(&trivial(), 1 << 20))
        .await;
    let mut stalled = TcpStream::connect(server.address()).await.unwrap();
    let request = format!("GET /v1/jobs/{id}/problem HTTP/1.1\r\nHost: localhost\r\n\r\n");
    stalled
        .write_all(request.repeat(64).as_bytes())
        .await
        .unwrap();
    server.get("/healthz").await.json(200);
    let mut received = Vec::new();
    stalled.read_to_end(&mut received).await.ok();
    assert!(received.len() < 64 << 20);
}

#[tokio::test]
async fn an_answer_that_leaves_the_body_unread_says_that_the_connection_closes() {
    let server = Server::start_with_keys(&["--max-body", "1000", "--client-timeout", "3"]).await;
    let alice = server.with_key("alice-secret");
    for (api, method, path, sent, status) in [
        (&*server, Method::POST, "/v1/jobs", 1, 401),
        (&alice, Method::POST, "/v2", 1, 404),
        (&alice, Method::PUT, "/v1/jobs", 1, 405),
        (&alice, Method::POST, "/v1/jobs", 1, 408),
        (&alice, Method::POST, "/v1/jobs", 1001, 413),
        (&alice, Method::POST, "/v1/jobs?wait=soon", 1, 422),
        (&alice, Method::GET, "/healthz", 1, 200),
    ] {
        for declared in [Some(sent + 1), None] {
            let unfinished = stream::iter([io::Result::Ok(" ".repeat(sent))]);
            let body = Body::wrap_stream(unfinished.chain(stream::pending()));
            let request = api.request(method.clone(), path).body(body);
            let request = match declared {
                Some(length) => request.header("content-length", length),
                None => request.header("transfer-encoding", "chunked"),
            };
            let answer = Answer::to(request).await.unwrap();
            answer.json(status);
            let says = answer.headers.get("connection");
            assert!(says.is_some_and(|says| says == "close"), "{answer:?}");
        }
    }
}

#[tokio::test]
async fn a_request_that_was_read_whole_keeps_its_connection() {
    let server = Server::start(&[]).await;
    let chunked = Body::wrap_stream(stream::iter([io::Result::Ok(trivial().to_string())]));
    let chunked = server.request(Method::POST, "/v1/jobs").body(chunked);
    for (answer, status) in [
        (server.post("/v1/jobs", trivial()).await, 202),
        (Answer::to(chunked).await.unwrap(), 202),
        (server.post("/v1/jobs", "{").await, 400),
        (server.post("/v2", "").await, 404),
        (server.get("/healthz").await, 200),
    ] {
        answer.json(status);
        assert!(!answer.headers.contains_key("connection"), "{answer:?}");
    }
}

#[tokio::test]
async fn an_old_client_is_not_also_told_to_keep_a_closing_connection() {
    let server = Server::start(&[]).await;
    let head = "POST /v2 HTTP/1.0\r\nHost: localhost\r\nConnection: keep-alive\r\n";
    let answer = until_hung_up(&server, &format!("{head}Content-Length: 9\r\n\r\n")).await;
    assert!(answer.contains("connection: close\r\n"), "{answer}");
    assert!(!answer.contains("keep-alive"), "{answer}");
}

/// Sends a refused body of so many bytes, ten a second, and reads only after that.
async fn upload_slowly(server: &Server, bytes: usize) -> io::Result<String> {
    let mut socket = TcpStream::connect(server.address()).await.unwrap();
    let head = format!("POST /v2 HTTP/1.1\r\nHost: localhost\r\nContent-Length: {bytes}\r\n\r\n");
    socket.write_all(head.as_bytes()).await.unwrap();
    for _ in 0..bytes {
        tokio::time::sleep(Duration::from_millis(100)).await;
        socket.write_all(b" ").await?;
    }
    let mut answer = String::new();
    socket.read_to_string(&mut answer).await?;
    Ok(answer)
}

#[tokio::test]
async fn a_slow_upload_hears_its_refusal_if_it_ends_within_the_client_timeout() {
    let patient = Server::start(&[]).await;
    let impatient = Server::start(&["--client-timeout", "3"]).await;
    let (timely, endless) =
        tokio::join!(upload_slowly(&patient, 30), upload_slowly(&impatient, 200));
    assert!(timely.unwrap().starts_with("HTTP/1.1 404"));
    endless.unwrap_err();
}
