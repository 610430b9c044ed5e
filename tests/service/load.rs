//! Limits that keep the server usable for everyone.

use std::pin::pin;

use futures_util::future::join_all;
use serde_json::Value;

use crate::harness::problems::{endless, largest, quick, trivial};
use crate::harness::{Server, assert_sound_history, until};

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

#[tokio::test]
async fn a_new_job_gets_a_turn_however_many_long_ones_wait() {
    let server = Server::start(&["--threads", "1"]).await;
    let alone = server.succeeded(&server.submit(quick()).await).await;
    let mut long = Vec::new();
    for _ in 0..5 {
        long.push(server.submit(endless()).await);
    }
    let beside = server.succeeded(&server.submit(quick()).await).await;
    assert_eq!(
        beside["result"]["probability"],
        alone["result"]["probability"]
    );

    // Each of the others has its turn, and goes back to the queue with what it proved.
    for id in &long {
        server.under_way(id).await;
    }
    until("only the slots are in use", async || {
        server.list("status=running").await.len() == 2
    })
    .await;
    assert_eq!(server.list("status=queued").await.len(), 3);
    server.cancel(&long[0]).await;
    until("the oldest runs next", async || {
        server.job(&long[2]).await["status"] == "running"
    })
    .await;
    server.cancel(&long[2]).await;
    assert_sound_history(&server.history(&long[2]).await);
}

#[tokio::test]
async fn a_search_that_would_not_fit_in_memory_is_left_out() {
    let server = Server::start(&["--max-memory", "16"]).await;
    let (_, mut problem) = largest(60.0).swap_remove(1);
    problem["options"]["tolerance"] = 0.5.into();
    let job = server.succeeded(&server.submit(&problem).await).await;
    assert_eq!(job["result"]["stop_reason"], "memory_limit");
    assert!(
        job["result"]["warnings"]
            .to_string()
            .contains("too large to search")
    );
}

#[tokio::test]
async fn a_formula_is_stored_once_and_a_page_is_bounded() {
    let mut server = Server::start(&[]).await;
    let long = format!("y <=\n{} 1/4", " ".repeat(600_000));
    let mut problem = trivial();
    problem["constraint"] = [&long, "y \u{2264} 2", "y >= 0"].into();
    // The second formula is sent with an escape that the server would not write.
    let text = problem.to_string().replace('\u{2264}', "\\u2264");
    let mut jobs = Vec::new();
    for _ in 0..5 {
        jobs.insert(0, server.succeeded(&server.submit(&text).await).await);
    }
    server.terminate().await;
    assert!(server.file("surebound.db").metadata().unwrap().len() < 6 * text.len() as u64);

    server.restart().await;
    let requirements = jobs[0]["result"]["requirements"].as_array().unwrap();
    assert!(
        Value::from_iter(requirements.iter().map(|each| each["formula"].clone()))
            == problem["constraint"]
    );
    assert!(
        server
            .history(jobs[0]["id"].as_str().unwrap())
            .await
            .pop()
            .unwrap()
            .data
            == jobs[0]
    );
    let first = server.get("/v1/jobs").await.json(200);
    let rest = server
        .list(&format!("cursor={}", first["next"].as_str().unwrap()))
        .await;
    assert!(*first["jobs"].as_array().unwrap() == jobs[..3] && rest == jobs[3..]);
}
