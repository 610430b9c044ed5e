//! Server-sent events.

use crate::harness::problems::{endless, lasting, named, quick, trivial};
use crate::harness::{Server, assert_sound_history};

#[tokio::test]
async fn a_stream_shows_the_job_live_and_closes_after_done() {
    let server = Server::start(&["--workers", "1"]).await;
    // Holds the job back until its stream is open.
    let ahead = server.submit(endless()).await;
    let id = server.submit(lasting(1.5)).await;
    let mut stream = server.follow(&id).await;
    server.cancel(&ahead).await;
    let headers = stream.response.headers();
    assert_eq!(headers["content-type"], "text/event-stream");
    assert_eq!(headers["x-accel-buffering"], "no");

    let (mut stored, mut progress) = (Vec::new(), Vec::new());
    while let Some(event) = stream.next().await {
        match event.id {
            Some(_) => stored.push(event),
            None => progress.push(event),
        }
    }
    assert_sound_history(&stored);
    let statuses = stored.iter().filter(|event| event.kind == "status");
    let statuses: Vec<_> = statuses.map(|event| &event.data["status"]).collect();
    assert_eq!(statuses, ["queued", "running", "succeeded"]);
    let job = server.job(&id).await;
    assert_eq!(stored.last().unwrap().data, job);
    assert_eq!(server.history(&id).await, stored);

    assert!(progress.iter().all(|event| event.kind == "progress"));
    let most = 10.0 * job["result"]["seconds"].as_f64().unwrap() + 2.0;
    assert!(
        (1..=most as usize).contains(&progress.len()),
        "{}",
        progress.len()
    );
}

#[tokio::test]
async fn a_stream_resumes_after_any_event_also_across_a_restart() {
    let mut server = Server::start(&[]).await;
    let id = server.submit(quick()).await;
    let history = server.history(&id).await;
    server.process.kill();
    server.restart().await;
    for seen in 0..history.len() {
        let resumed = server.with("last-event-id", &seen.to_string());
        assert_eq!(resumed.history(&id).await, history[seen..]);
    }
    let path = format!("/v1/jobs/{id}/events");
    for past_done in [history.len(), usize::MAX] {
        let resumed = server.with("last-event-id", &past_done.to_string());
        assert_eq!(resumed.get(&path).await.status, 204);
    }
    server
        .with("last-event-id", "first")
        .get(&path)
        .await
        .error(422);
}

#[tokio::test]
async fn a_quiet_stream_gets_comments_and_outlives_the_client_timeout() {
    // A NATS that never answers keeps the job queued.
    let mute = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let nats = format!("nats://{}", mute.local_addr().unwrap());
    let server = Server::start(&["--nats", &nats, "--client-timeout", "2"]).await;
    let id = server.submit(endless()).await;
    let mut stream = server.follow(&id).await;
    stream.next_of("comment").await;
    server.cancel(&id).await;
    assert_eq!(stream.next_of("done").await.data["status"], "cancelled");
}

#[tokio::test]
async fn a_reader_that_stalls_holds_up_no_job_and_misses_nothing() {
    let server = Server::start(&["--max-body", "20000000"]).await;
    // Its last event is larger than the buffers of a socket.
    let name = "n".repeat(16 << 20);
    let id = server.submit(named(&name, lasting(1.0))).await;
    let stalled = server.follow(&id).await;
    server.succeeded(&id).await;
    server.succeeded(&server.submit(quick()).await).await;
    assert_sound_history(&stalled.stored().await);
}

#[tokio::test]
async fn unicodes_line_ends_are_escaped() {
    let server = Server::start(&[]).await;
    let name = "a\u{2028}b\u{2029}c\u{85}d";
    let id = server.submit(named(name, trivial())).await;
    assert!(
        server
            .get(&format!("/v1/jobs/{id}/events"))
            .await
            .text
            .is_ascii()
    );
    assert_eq!(server.history(&id).await.pop().unwrap().data["name"], name);
}
