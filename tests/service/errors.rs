//! Bad requests get problem details, and store nothing.

use futures_util::stream;
use reqwest::{Body, Method};
use serde_json::json;

use crate::harness::problems::{lasting, padded, quick, trivial};
use crate::harness::{Answer, Server};

#[tokio::test]
async fn an_invalid_problem_lists_every_fault_with_its_place() {
    let server = Server::start(&[]).await;
    let mut problem = quick();
    problem["constraint"] = "x + nowhere <= 1".into();
    problem["options"] = json!({"tolerence": 1e-3});
    let refused = server.post("/v1/jobs", &problem).await.error(422);
    let faults = refused["errors"].as_array().unwrap();
    let at = |pointer| {
        faults
            .iter()
            .find(|fault| fault["pointer"] == pointer)
            .unwrap()
    };
    assert_eq!(at("/constraint")["column"], 5);
    assert!(
        at("/options/tolerence")["detail"]
            .as_str()
            .unwrap()
            .contains("tolerance")
    );
    assert_eq!(
        server.post("/v1/validate", &problem).await.error(422),
        refused
    );
    assert!(server.list("").await.is_empty());
}

#[tokio::test]
async fn what_is_not_json_gets_400() {
    let server = Server::start(&[]).await;
    for body in [&b""[..], b"{", b"{} {}", b"\xff\xfd"] {
        let request = server.request(Method::POST, "/v1/jobs").body(body);
        Answer::to(request).await.unwrap().error(400);
    }
}

#[tokio::test]
async fn the_body_limit_is_exact_however_the_body_is_sent() {
    let server = Server::start(&[]).await;
    let limit = 1 << 20;
    for (size, status) in [(limit, 202), (limit + 1, 413), (8 * limit, 413)] {
        let text = padded(&trivial(), size);
        let chunked = Body::wrap_stream(stream::iter([std::io::Result::Ok(text.clone())]));
        for body in [text.into(), chunked] {
            let answer = Answer::to(server.request(Method::POST, "/v1/jobs").body(body)).await;
            answer.unwrap().json(status);
        }
    }
    assert_eq!(server.list("").await.len(), 2);
}

#[tokio::test]
async fn the_frameworks_own_rejections_are_problem_details() {
    let server = Server::start(&[]).await;
    for path in ["/v2", "/v1/jobs/17", "/v1/jobs/%ff", "/docs/missing.js"] {
        server.get(path).await.error(404);
    }
    let refused = server.call(Method::PUT, "/v1/jobs").await;
    refused.error(405);
    assert!(refused.headers["allow"].to_str().unwrap().contains("POST"));
}

#[tokio::test]
async fn a_bad_query_or_header_is_named() {
    let server = Server::start(&[]).await;
    let named = |answer: Answer, name: &str| {
        assert!(
            answer.error(422)["detail"].as_str().unwrap().contains(name),
            "{answer:?}"
        );
    };
    for (name, value) in [
        ("limit", "0"),
        ("limit", "many"),
        ("status", "done"),
        ("cursor", "x"),
    ] {
        named(server.get(&format!("/v1/jobs?{name}={value}")).await, name);
    }
    for wait in ["61", "-1", "NaN", "soon"] {
        named(
            server
                .post(&format!("/v1/jobs?wait={wait}"), trivial())
                .await,
            "wait",
        );
    }
    let long_key = server.with("idempotency-key", &"k".repeat(256));
    named(
        long_key.post("/v1/jobs", trivial()).await,
        "Idempotency-Key",
    );
    assert!(server.list("").await.is_empty());
}

#[tokio::test]
async fn limits_are_settings_and_lowering_them_spares_accepted_jobs() {
    let mut server = Server::start(&["--workers", "1"]).await;
    let id = server.submit(lasting(1.0)).await;
    server.terminate().await;
    server
        .flags
        .extend(["--max-variables=2".into(), "--max-time-limit=90".into()]);
    server.restart().await;
    server.succeeded(&id).await;

    server.post("/v1/jobs", lasting(1.0)).await.error(422);
    let mut patient = trivial();
    patient["options"] = json!({"time_limit": 91});
    let refused = server.post("/v1/jobs", patient).await.error(422);
    assert_eq!(refused["errors"][0]["pointer"], "/options/time_limit");
}

#[tokio::test]
async fn the_deepest_nesting_that_can_be_allowed_does_not_end_the_server() {
    let server = Server::start(&["--max-nesting", "1000"]).await;
    let nested = |depth| {
        let mut problem = trivial();
        problem["constraint"] =
            format!("{}y{} <= 2", "sin(".repeat(depth), ")".repeat(depth)).into();
        problem
    };
    server.succeeded(&server.submit(nested(990)).await).await;
    server.post("/v1/jobs", nested(100_000)).await.error(422);
}
