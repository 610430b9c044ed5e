//! Nothing accepted is lost, however the server ends.

use std::collections::BTreeMap;
use std::time::Duration;

use futures_util::future::join_all;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use reqwest::Method;
use sqlx::Connection;

use crate::harness::problems::{endless, lasting, quick, trivial};
use crate::harness::{Answer, Api, Event, Server, Stream, assert_sound_history, lower};

/// Submits until the server dies, and returns the jobs that got a 202.
async fn submit_until_killed(api: &Api, pace: Duration) -> Vec<String> {
    let mut accepted = Vec::new();
    for problem in [lasting(0.15), trivial(), quick(), trivial(), trivial()]
        .iter()
        .cycle()
        .take(12)
    {
        let request = api
            .request(Method::POST, "/v1/jobs")
            .body(problem.to_string());
        let Ok(answer) = Answer::to(request).await else {
            break;
        };
        accepted.push(answer.id());
        tokio::time::sleep(pace).await;
    }
    accepted
}

/// Reads on from the last event seen, until the job ends or the server dies.
async fn read_on(api: &Api, id: &str, seen: &mut Vec<Event>) {
    if seen.last().is_some_and(|event| event.kind == "done") {
        return;
    }
    let last = seen.last().and_then(|event| event.id).unwrap_or(0);
    let request = api.request(Method::GET, &format!("/v1/jobs/{id}/events"));
    if let Ok(response) = request.header("last-event-id", last).send().await {
        seen.extend(Stream::new(response).stored().await);
    }
}

#[tokio::test]
async fn every_accepted_job_succeeds_once_through_25_kills() {
    let mut server = Server::start(&["--workers", "2"]).await;
    let mut rng = Pcg64::seed_from_u64(6);
    let mut streams = BTreeMap::<String, Vec<Event>>::new();
    for _ in 0..25 {
        let api = Api::clone(&server);
        let lifetime = Duration::from_millis(rng.random_range(5..400));
        let following = join_all(streams.iter_mut().map(|(id, seen)| read_on(&api, id, seen)));
        let killing = async {
            tokio::time::sleep(lifetime).await;
            server.process.kill();
        };
        let (accepted, ..) =
            tokio::join!(submit_until_killed(&api, lifetime / 8), following, killing);
        streams.extend(accepted.into_iter().map(|id| (id, Vec::new())));

        // A job under way at three deaths is rightly blamed for them, so none is hit a third time.
        server.restart().await;
        let mut database = server.database().await;
        let twice_hit = sqlx::query_scalar::<_, String>("SELECT id FROM jobs WHERE crashes = 2");
        for id in twice_hit.fetch_all(&mut database).await.unwrap() {
            server.succeeded(&id).await;
        }
        database.close().await.unwrap();
    }

    let mut reruns = 0;
    for (id, seen) in &mut streams {
        read_on(&server, id, seen).await;
        assert_sound_history(seen);
        assert_eq!(seen.last().unwrap().data, server.succeeded(id).await);
        assert_eq!(*seen, server.history(id).await);
        reruns += seen
            .iter()
            .filter(|event| event.data["status"] == "running")
            .count()
            - 1;
    }
    assert!(
        streams.len() >= 25 && reruns >= 5,
        "{} jobs, {reruns} reruns",
        streams.len()
    );
}

#[tokio::test]
async fn sigterm_ends_streams_and_requeues_running_jobs_without_blame() {
    let mut server = Server::start(&["--workers", "1"]).await;
    let (running, queued) = (
        server.submit(endless()).await,
        server.submit(trivial()).await,
    );
    let mut proved = lower(&server.under_way(&running).await["result"]);
    // More stops than would fail a job that had crashed.
    for _ in 0..4 {
        let mut stream = server.follow(&running).await;
        stream.next_of("progress").await;
        let half_a_request = tokio::net::TcpStream::connect(server.address())
            .await
            .unwrap();
        half_a_request.try_write(b"POST /v1/jobs HTTP/1.1\r\n").ok();

        let exit = tokio::time::timeout(Duration::from_secs(5), server.terminate());
        exit.await.expect("the promise is five seconds");
        assert!(
            stream
                .stored()
                .await
                .iter()
                .all(|event| event.kind != "done")
        );
        let mut database = server.database().await;
        let statuses = sqlx::query_scalar::<_, String>("SELECT status FROM jobs");
        assert_eq!(
            statuses.fetch_all(&mut database).await.unwrap(),
            ["queued"; 2]
        );
        database.close().await.unwrap();

        server.restart().await;
        let now = lower(&server.job(&running).await["result"]);
        assert!(now >= proved);
        proved = now;
    }
    assert_eq!(server.cancel(&running).await["status"], "cancelled");
    assert_sound_history(&server.history(&running).await);
    server.succeeded(&queued).await;
}

/// These need the faults that only a debug build can inject.
#[cfg(debug_assertions)]
mod faults {
    use super::*;
    use crate::harness::problems::named;

    #[tokio::test]
    async fn a_panic_fails_that_job_alone() {
        let server = Server::start(&["--workers", "2"]).await;
        let neighbour = server.submit(lasting(1.0)).await;
        for _ in 0..3 {
            let job = server
                .ended(&server.submit(named("fault:panic", trivial())).await)
                .await;
            assert_eq!(job["status"], "failed");
            assert_eq!(job["error"], "the solver panicked: injected fault");
        }
        server.succeeded(&neighbour).await;
        server.succeeded(&server.submit(trivial()).await).await;
    }

    #[tokio::test]
    async fn a_job_that_ends_the_process_three_times_fails_and_its_neighbour_does_not() {
        let mut server = Server::start(&["--workers", "2"]).await;
        // Run beside the culprit, it would never have time to finish.
        let neighbour = server.submit(lasting(3.0)).await;
        let culprit = server.submit(named("fault:abort", trivial())).await;
        for _ in 0..3 {
            assert!(!server.process.ended().await.success());
            server.restart().await;
        }
        let job = server.ended(&culprit).await;
        assert_eq!(job["status"], "failed");
        assert_eq!(
            job["error"],
            "the server went down 3 times while solving this job"
        );
        server.succeeded(&neighbour).await;
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_hangup_is_a_request_to_stop_unless_it_is_ignored() {
    use crate::harness::{Process, until};
    use rustix::process::Signal;

    for (disposition, stops) in [
        ("--default-signal=HUP", true),
        ("--ignore-signal=HUP", false),
    ] {
        let folder = tempfile::TempDir::new().unwrap();
        let mut command = std::process::Command::new("env");
        command.args([
            disposition,
            env!("CARGO_BIN_EXE_surebound"),
            "--listen",
            "127.0.0.1:0",
        ]);
        let mut server = Process::start(command.current_dir(&folder));
        until("it listens", async || server.stdout().contains('\n')).await;
        server.signal(Signal::HUP);
        if stops {
            assert!(server.ended().await.success());
        } else {
            let api = Api::new(server.stdout().split_whitespace().nth(4).unwrap());
            api.succeeded(&api.submit(quick()).await).await;
        }
    }
}

#[tokio::test]
async fn a_proved_design_outlives_a_crash() {
    let mut problem = endless();
    problem["parameters"] = serde_json::json!({"q": {"min": 0, "max": 3}});
    problem["objective"] = serde_json::json!({"minimize": "q"});
    problem["constraint"] = problem["constraint"]
        .as_str()
        .unwrap()
        .replace("0.4", "q")
        .into();
    problem["options"]["target"] = 0.5.into();
    let mut server = Server::start(&[]).await;
    let id = server.submit(problem).await;
    let best = async |server: &Server| server.job(&id).await["result"]["optimum"]["upper"].as_f64();
    crate::harness::until("a design is proved", async || best(&server).await.is_some()).await;
    let before = best(&server).await;
    server.process.kill();
    server.restart().await;
    let result = server.cancel(&id).await["result"].clone();
    assert!(
        result["verdict"] == "proved" && result["objective"]["upper"].as_f64() <= before,
        "{result}"
    );
}
