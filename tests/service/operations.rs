//! Metrics, logs and the API's description.

use std::path::Path;

use serde_json::Value;

use crate::harness::Server;
use crate::harness::problems::{endless, named, trivial};

/// Would forge a log line, an event and a header, and clear a terminal.
pub const AWKWARD_NAME: &str = "a\r\n\r\nevent: done\nX-Forged: 1\u{1b}[2J\u{9b}\"'; --";

#[tokio::test]
async fn metrics_count_jobs_and_requests() {
    let server = Server::start(&["--workers", "1"]).await;
    server.succeeded(&server.submit(trivial()).await).await;
    server.under_way(&server.submit(endless()).await).await;
    server.cancel(&server.submit(trivial()).await).await;
    server.submit(trivial()).await;
    server.submit(trivial()).await;
    for (series, expected) in [
        ("surebound_jobs_queued", 2.0),
        ("surebound_jobs_running", 1.0),
        (r#"surebound_jobs_finished_total{outcome="succeeded"}"#, 1.0),
        (r#"surebound_jobs_finished_total{outcome="cancelled"}"#, 1.0),
        (r#"surebound_jobs_finished_total{outcome="failed"}"#, 0.0),
        ("surebound_solve_seconds_count", 1.0),
        (
            r#"surebound_request_seconds_count{method="POST",route="/v1/jobs",status="202"}"#,
            5.0,
        ),
        (
            r#"surebound_request_seconds_count{method="POST",route="/v1/jobs/{id}/cancel",status="200"}"#,
            1.0,
        ),
    ] {
        assert_eq!(server.metric(series).await, Some(expected), "{series}");
    }
}

#[tokio::test]
async fn json_logs_carry_request_and_job_ids() {
    let mut server = Server::start(&["--log-format", "json"]).await;
    let accepted = server
        .with("x-request-id", "trace-7")
        .post("/v1/jobs", trivial())
        .await;
    assert_eq!(accepted.headers["x-request-id"], "trace-7");
    let id = accepted.id();
    server.succeeded(&id).await;
    let odd = server.with("x-request-id", "a b\"").get("/healthz").await;
    assert_eq!(odd.headers["x-request-id"].len(), 36);
    server.terminate().await;

    let log = server.process.stderr();
    let lines: Vec<Value> = log
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let line = |message| {
        lines
            .iter()
            .find(|line| line["message"] == message)
            .unwrap()
    };
    assert_eq!(line("job accepted")["span"]["request_id"], "trace-7");
    assert_eq!(line("job accepted")["job_id"], id);
    assert_eq!(line("answered")["span"]["job_id"], id);
    assert_eq!(line("solving")["span"]["job_id"], id);
}

#[tokio::test]
async fn a_name_stays_text_in_logs_headers_and_events() {
    let mut server = Server::start(&[]).await;
    let accepted = server
        .post("/v1/jobs", named(AWKWARD_NAME, trivial()))
        .await;
    assert!(!accepted.headers.contains_key("x-forged"));
    let history = server.history(&accepted.id()).await;
    crate::harness::assert_sound_history(&history);
    assert_eq!(history.last().unwrap().data["name"], AWKWARD_NAME);
    server.terminate().await;
    let log = server.process.stderr();
    assert!(log.contains(r"a\r\n\r\nevent: done") && !log.contains(['\u{1b}', '\u{9b}', '\r']));
}

#[tokio::test]
async fn the_committed_openapi_document_is_current() {
    let served = Server::start(&[])
        .await
        .get("/openapi.json")
        .await
        .json(200);
    let (schemas, served) = (&served["components"]["schemas"], format!("{served:#}\n"));
    for reference in served.split("#/components/schemas/").skip(1) {
        let name = reference.split('"').next().unwrap();
        assert!(schemas[name].is_object(), "{name} is not described");
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("openapi/openapi.json");
    if std::env::var_os("UPDATE_OPENAPI").is_some() {
        std::fs::write(&path, &served).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == served,
        "out of date; run `UPDATE_OPENAPI=1 cargo test --test service openapi`"
    );
}

#[tokio::test]
async fn the_reference_needs_nothing_from_elsewhere() {
    let server = Server::start(&[]).await;
    let page = server.get("/docs").await.text;
    let sources: Vec<_> = page
        .split(" src=\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap())
        .collect();
    assert!(!sources.is_empty());
    for source in sources {
        assert_eq!(
            server.get(&format!("/docs/{source}")).await.status,
            200,
            "{source}"
        );
    }
    let settings = server.get("/docs/swagger-initializer.js").await.text;
    assert!(settings.contains(r#""validatorUrl": "none""#), "{settings}");
}

#[tokio::test]
async fn the_greeting_holds_a_problem_that_works() {
    let mut server = Server::start(&[]).await;
    server.terminate().await;
    let greeting = server.process.stdout();
    let problem = greeting
        .split_once("--data-binary '")
        .unwrap()
        .1
        .trim()
        .trim_end_matches('\'');
    server.restart().await;
    server.succeeded(&server.submit(problem).await).await;
}

#[tokio::test]
async fn a_long_name_is_cut_in_the_log() {
    let server = Server::start(&[]).await;
    let problem = named(&"n".repeat(1_000_000), trivial());
    server.succeeded(&server.submit(problem).await).await;
    server.process.logged("job ended").await;
    let log = server.process.stderr();
    assert!(
        log.contains("nnnnnnnn") && log.len() < 10_000,
        "{}",
        log.len()
    );
}
