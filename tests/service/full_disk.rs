//! A real disk with no room left.
#![cfg(target_os = "linux")]

use reqwest::Method;
use serde_json::json;

use crate::harness::problems::{endless, lasting, padded, trivial};
use crate::harness::{Server, assert_sound_history, until};

/// Submits ever smaller problems until not even the smallest is accepted.
async fn fill_with_jobs(server: &Server) -> Vec<String> {
    let mut ids = Vec::new();
    for size in [1 << 20, 1 << 16, 1 << 12, 1 << 8] {
        loop {
            let answer = server.post("/v1/jobs", padded(&trivial(), size)).await;
            if answer.status != 202 {
                let detail = answer.error(503)["detail"].to_string();
                assert!(detail.contains("disk is full"), "{detail}");
                break;
            }
            ids.push(answer.id());
        }
    }
    assert!(ids.len() >= 16, "{}", ids.len());
    server.get("/readyz").await.error(503);
    ids
}

async fn delete(server: &Server, id: &str) {
    let answer = server.call(Method::DELETE, &format!("/v1/jobs/{id}")).await;
    assert_eq!(answer.status, 204, "{}", answer.text);
}

async fn assert_takes_jobs(server: &Server) {
    until("it is ready", async || {
        server.get("/readyz").await.status == 200
    })
    .await;
    let large = padded(&trivial(), 1 << 20);
    server.succeeded(&server.submit(large).await).await;
}

#[tokio::test]
#[ignore = "needs unshare and nsenter"]
async fn a_disk_full_of_jobs_lets_the_server_start_read_delete_and_recover() {
    let mut server = Server::start_on_disk(32, &["--threads", "1"]).await;
    let running = server.submit(endless()).await;
    server.under_way(&running).await;
    let ids = fill_with_jobs(&server).await;
    let stored = server.succeeded(&ids[0]).await;
    server.process.kill();
    server.restart().await;
    assert_eq!(server.job(&ids[0]).await, stored);
    assert_eq!(server.cancel(&running).await["status"], "cancelled");
    for id in &ids[..4] {
        delete(&server, id).await;
    }
    assert_takes_jobs(&server).await;
    for id in &ids[4..] {
        server.succeeded(id).await;
    }
    assert_sound_history(&server.history(&running).await);
}

#[tokio::test]
#[ignore = "needs unshare and nsenter"]
async fn a_disk_full_of_queued_jobs_can_be_cancelled_and_pruned() {
    let mut server = Server::start_on_disk(32, &["--workers", "1", "--threads", "1"]).await;
    server.under_way(&server.submit(endless()).await).await;
    let ids = fill_with_jobs(&server).await;
    for id in &ids {
        assert_eq!(server.cancel(id).await["status"], "cancelled");
    }
    server.terminate().await;
    server.flags = vec!["--retention=0.01s".into()];
    server.restart().await;
    until("they are pruned", async || server.list("").await.len() == 1).await;
    server.terminate().await;
    server.flags.clear();
    server.restart().await;
    assert_takes_jobs(&server).await;
}

#[tokio::test]
#[ignore = "needs unshare and nsenter"]
async fn a_disk_that_another_program_filled_still_serves_reads_after_a_kill() {
    let mut server = Server::start_on_disk(32, &["--threads", "1"]).await;
    let stored = server.succeeded(&server.submit(trivial()).await).await;
    let running = server.submit(endless()).await;
    server.under_way(&running).await;
    server.process.kill();
    let filler = server.disk.as_ref().unwrap().fill();
    server.restart().await;
    assert_eq!(server.job(stored["id"].as_str().unwrap()).await, stored);
    server
        .post("/v1/jobs", padded(&trivial(), 1 << 20))
        .await
        .error(503);
    std::fs::remove_file(filler).unwrap();
    server.follow(&running).await.next_of("progress").await;
    server.cancel(&running).await;
    assert_takes_jobs(&server).await;
}

#[tokio::test]
#[ignore = "needs unshare and nsenter"]
async fn a_job_whose_own_bounds_fill_the_disk_can_end_or_be_cancelled() {
    for is_cancelled in [false, true] {
        let server = Server::start_on_disk(32, &["--threads", "1", "--workers", "1"]).await;
        let ahead = server.submit(endless()).await;
        server.under_way(&ahead).await;
        // Each bound repeats the name.
        let mut verbose = if is_cancelled {
            endless()
        } else {
            lasting(4.0)
        };
        verbose["parameters"] = json!({"x".repeat(900_000): {"min": 1, "max": 1}});
        let id = server.submit(verbose).await;
        let others = fill_with_jobs(&server).await;
        for id in others.iter().chain([&ahead]) {
            server.cancel(id).await;
        }
        // Its other bounds pile up meanwhile.
        until("a bound has failed to fit for a while", async || {
            server.process.stderr().matches("cannot store").count() > 10
        })
        .await;
        if is_cancelled {
            assert_eq!(server.cancel(&id).await["status"], "cancelled");
        }
        for id in &others[..8] {
            delete(&server, id).await;
        }
        let ending = if is_cancelled {
            "cancelled"
        } else {
            "succeeded"
        };
        assert_eq!(server.ended(&id).await["status"], ending);
        delete(&server, &id).await;
        assert_takes_jobs(&server).await;
    }
}
