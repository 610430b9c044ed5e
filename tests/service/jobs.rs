//! A job's life, through the routes.

use std::collections::HashSet;

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::problems::{QUICK_MAXIMUM, endless, lasting, quick, trivial};
use crate::harness::{Server, assert_sound_history, lower};

#[tokio::test]
async fn a_posted_problem_gets_a_certified_answer() {
    let server = Server::start(&[]).await;
    let accepted = server.post("/v1/jobs", quick()).await;
    let id = accepted.id();
    assert_eq!(accepted.headers["location"], format!("/v1/jobs/{id}"));

    let job = server.succeeded(&id).await;
    let result = &job["result"];
    assert_eq!(
        (&job["name"], &result["stop_reason"]),
        (&json!("quick"), &json!("converged"))
    );
    assert!((0.3..=QUICK_MAXIMUM).contains(&lower(result)), "{result}");
    assert!(result["maximum"]["upper"].as_f64().unwrap() >= QUICK_MAXIMUM);
    let times = ["created_at", "started_at", "finished_at"].map(|key| job[key].as_str().unwrap());
    assert!(times.is_sorted() && times[0].ends_with('Z'), "{times:?}");

    let bounds = server.get(&format!("/v1/jobs/{id}/bounds")).await.json(200);
    let bounds: Vec<_> = bounds["bounds"]
        .as_array()
        .unwrap()
        .iter()
        .map(lower)
        .collect();
    assert!(bounds.is_sorted());
    assert_eq!(bounds.last(), Some(&lower(result)));
}

#[tokio::test]
async fn waiting_gives_200_only_if_the_job_ends_in_time() {
    let server = Server::start(&[]).await;
    let job = server.post("/v1/jobs?wait=60", trivial()).await.json(200);
    assert_eq!(job["status"], "succeeded");
    let id = server.post("/v1/jobs?wait=0.1", endless()).await.id();
    let job = server
        .get(&format!("/v1/jobs/{id}?wait=0.1"))
        .await
        .json(200);
    assert!(job["finished_at"].is_null());
}

#[tokio::test]
async fn the_problem_comes_back_with_its_digits() {
    let server = Server::start(&[]).await;
    let text = r#"{ "parameters": {"k": {"value": 0.100000000000000000000000000001}},
                    "constraint": "k > 0.1" }"#;
    let form = server.with("content-type", "application/x-www-form-urlencoded");
    let id = form.submit(format!("\u{feff}{text}")).await;
    assert_eq!(
        server.get(&format!("/v1/jobs/{id}/problem")).await.text,
        text
    );
    assert_eq!(lower(&server.succeeded(&id).await["result"]), 1.0);
}

#[tokio::test]
async fn a_job_that_runs_out_of_time_succeeds_with_its_best_bound() {
    let server = Server::start(&[]).await;
    let job = server.succeeded(&server.submit(lasting(0.5)).await).await;
    assert_eq!(job["result"]["stop_reason"], "time_limit");
}

#[tokio::test]
async fn cancelling_keeps_the_best_bound_and_frees_the_worker() {
    let server = Server::start(&["--workers", "1"]).await;
    let (running, queued) = (
        server.submit(endless()).await,
        server.submit(endless()).await,
    );
    let before = server.under_way(&running).await;
    assert!(before["progress"]["seconds"].is_number() && before["result"]["stop_reason"].is_null());

    let never_started = server.cancel(&queued).await;
    assert_eq!(never_started["status"], "cancelled");
    assert!(never_started["started_at"].is_null() && never_started["result"].is_null());

    let job = server.cancel(&running).await;
    assert_eq!(
        [&job["status"], &job["result"]["stop_reason"]],
        ["cancelled"; 2]
    );
    assert!(lower(&job["result"]) >= lower(&before["result"]));
    server.succeeded(&server.submit(trivial()).await).await;
    assert_eq!(server.cancel(&running).await, job);
}

#[tokio::test]
async fn cancellation_racing_with_completion_ends_in_one_state() {
    let server = Server::start(&[]).await;
    let mut outcomes = HashSet::new();
    // The delay homes in on the moment of completion, and then straddles it.
    let mut delay = std::time::Duration::from_millis(5);
    for _ in 0..60 {
        let id = server.submit(lasting(0.02)).await;
        tokio::time::sleep(delay).await;
        let (first, second) = tokio::join!(server.cancel(&id), server.cancel(&id));
        let history = server.history(&id).await;
        assert_sound_history(&history);
        assert_eq!(
            [
                &second,
                &history.last().unwrap().data,
                &server.job(&id).await
            ],
            [&first; 3]
        );
        delay = delay.mul_f64(if first["status"] == "cancelled" {
            1.25
        } else {
            0.8
        });
        outcomes.insert(first["status"].as_str().unwrap().to_owned());
    }
    assert_eq!(outcomes, ["cancelled".into(), "succeeded".into()].into());
}

#[tokio::test]
async fn only_a_finished_job_can_be_deleted() {
    let server = Server::start(&[]).await;
    let id = server.submit(endless()).await;
    let path = format!("/v1/jobs/{id}");
    server.call(Method::DELETE, &path).await.error(409);
    server.cancel(&id).await;
    assert_eq!(server.call(Method::DELETE, &path).await.status, 204);
    server.call(Method::DELETE, &path).await.error(404);
    for part in ["", "/problem", "/bounds", "/events"] {
        server.get(&format!("{path}{part}")).await.error(404);
    }
}

#[tokio::test]
async fn pages_list_every_job_once_newest_first() {
    let server = Server::start(&["--workers", "1"]).await;
    let mut ids = Vec::new();
    for _ in 0..6 {
        ids.insert(0, server.submit(endless()).await);
    }
    server.cancel(&ids[2]).await;
    let id = |job: &Value| job["id"].as_str().unwrap().to_owned();

    let first = server.get("/v1/jobs?limit=3").await.json(200);
    server.submit(endless()).await;
    let cursor = first["next"].as_str().unwrap();
    let second = server
        .get(&format!("/v1/jobs?limit=3&cursor={cursor}"))
        .await
        .json(200);
    assert!(second["next"].is_null());
    let pages = [first, second];
    let listed = pages
        .iter()
        .flat_map(|page| page["jobs"].as_array().unwrap());
    assert_eq!(listed.map(id).collect::<Vec<_>>(), ids);
    let cancelled = server.list("status=cancelled").await;
    assert_eq!(cancelled.iter().map(id).collect::<Vec<_>>(), ids[2..3]);
}

#[tokio::test]
async fn concurrent_retries_with_one_key_make_one_job() {
    let mut server = Server::start(&[]).await;
    let keyed = server.with("idempotency-key", "order-17");
    let ids = join_all((0..24).map(|_| keyed.submit(trivial()))).await;
    assert!(ids.iter().all(|id| *id == ids[0]));
    keyed.post("/v1/jobs", quick()).await.error(422);

    server.process.kill();
    server.restart().await;
    assert_eq!(
        server
            .with("idempotency-key", "order-17")
            .submit(trivial())
            .await,
        ids[0]
    );
    assert_eq!(server.list("").await.len(), 1);
}

#[tokio::test]
async fn every_example_is_valid_and_validating_stores_nothing() {
    let server = Server::start(&[]).await;
    let examples = server.get("/v1/examples").await.json(200);
    let examples = examples["examples"].as_array().unwrap();
    assert!(examples.len() >= 16);
    for example in examples {
        let understood = server.post("/v1/validate", example).await.json(200);
        assert!(understood["warnings"].is_array());
    }
    assert!(server.list("").await.is_empty());
}

#[tokio::test]
async fn a_retry_gets_its_job_with_or_without_quotes_and_under_lower_limits() {
    let mut server = Server::start(&[]).await;
    let submit =
        async |server: &Server, key| server.with("idempotency-key", key).submit(quick()).await;
    let ids = [submit(&server, "k1").await, submit(&server, "\"k2\"").await];
    server.terminate().await;
    server.flags = ["--max-parameters", "0"].map(String::from).into();
    server.restart().await;
    assert_eq!(
        [submit(&server, "\"k1\"").await, submit(&server, "k2").await],
        ids
    );
    server
        .with("idempotency-key", "k2")
        .post("/v1/jobs", trivial())
        .await
        .error(422);
    server
        .with("idempotency-key", "k3")
        .post("/v1/jobs", quick())
        .await
        .error(422);
}
