//! Limits that keep the server usable for everyone.

use std::pin::pin;

use futures_util::future::join_all;

use crate::harness::problems::{endless, trivial};
use crate::harness::{Server, until};

#[tokio::test]
async fn a_full_queue_gives_429_to_its_owner_only() {
    let server = Server::start_with_keys(&["--workers", "1", "--max-queued", "2"]).await;
    let (alice, bob) = (
        server.with_key("alice-secret"),
        server.with_key("bob-secret"),
    );
    alice.under_way(&alice.submit(endless()).await).await;
    let retrying = alice.with("idempotency-key", "once");
    let queued = retrying.submit(trivial()).await;
    alice.submit(trivial()).await;

    let refused = alice.post("/v1/jobs", trivial()).await;
    refused.error(429);
    assert!(refused.headers.contains_key("retry-after"));
    assert_eq!(retrying.submit(trivial()).await, queued);
    bob.submit(trivial()).await;
    alice.cancel(&queued).await;
    alice.submit(trivial()).await;
}

#[tokio::test]
async fn one_owners_backlog_does_not_starve_another() {
    let server = Server::start_with_keys(&["--workers", "1"]).await;
    let (alice, bob) = (
        server.with_key("alice-secret"),
        server.with_key("bob-secret"),
    );
    let first = alice.submit(endless()).await;
    alice.under_way(&first).await;
    join_all((0..10).map(|_| alice.submit(endless()))).await;
    let latecomer = bob.submit(trivial()).await;
    alice.cancel(&first).await;
    bob.succeeded(&latecomer).await;
}

#[tokio::test]
async fn streams_are_capped_and_a_closed_one_makes_room() {
    let server = Server::start_with_keys(&["--max-streams", "2"]).await;
    let (alice, bob) = (
        server.with_key("alice-secret"),
        server.with_key("bob-secret"),
    );
    let id = alice.submit(endless()).await;
    let (first, _second) = (alice.follow(&id).await, alice.follow(&id).await);
    alice.get(&format!("/v1/jobs/{id}/events")).await.error(429);
    bob.history(&bob.submit(trivial()).await).await;
    drop(first);
    until("it is closed", async || {
        alice.metric("surebound_open_streams").await == Some(1.0)
    })
    .await;
    alice.follow(&id).await;
}

#[tokio::test]
async fn probes_are_answered_while_large_problems_are_read() {
    let server = Server::start(&[]).await;
    let terms: Vec<_> = (1..45_000).map(|k| format!("{k}.5*y")).collect();
    let mut large = trivial();
    large["constraint"] = format!("{} <= 1", terms.join(" + ")).into();
    let large = large.to_string();
    // Enough to occupy every thread of the runtime, were they read there.
    let readers = 2 * std::thread::available_parallelism().unwrap().get();
    let reading = (0..readers).map(|_| Box::pin(server.post("/v1/validate", &large)));
    let mut first_read = pin!(futures_util::future::select_all(reading));
    let mut probes = 0;
    loop {
        tokio::select! {
            (answer, ..) = &mut first_read => break drop(answer.json(200)),
            _ = server.get("/healthz") => probes += 1,
        }
    }
    assert!(probes >= 10, "{probes}");
}

#[tokio::test]
async fn only_finished_jobs_are_pruned_and_only_on_request() {
    let mut server = Server::start(&[]).await;
    let (old, running) = (
        server.submit(trivial()).await,
        server.submit(endless()).await,
    );
    server.succeeded(&old).await;
    for flag in ["--workers=2", "--retention=1d"] {
        server.terminate().await;
        server.flags = vec![flag.into()];
        server.restart().await;
        server.follow(&running).await.next_of("progress").await;
        server.job(&old).await;
    }
    server.terminate().await;
    server.flags = vec!["--retention=0.01s".into()];
    server.restart().await;
    until("it is pruned", async || {
        server.get(&format!("/v1/jobs/{old}")).await.status == 404
    })
    .await;
    server.job(&running).await;
}
