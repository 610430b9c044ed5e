//! Remote workers, on a real nats-server.

use std::time::Duration;

use futures_util::future::join_all;
use rustix::process::Signal;
use serde_json::Value;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

use crate::harness::problems::{endless, lasting, named, padded, quick, trivial};
use crate::harness::{Nats, Process, Server, assert_sound_history, lower, until};

async fn start() -> (Nats, Server) {
    let nats = Nats::start().await;
    let server = Server::start(&["--nats", &nats.url(), "--nats-lease", "2s"]).await;
    (nats, server)
}

/// How often the worker has begun, or ended, a run of the job.
fn runs(worker: &Process, message: &str, id: &str) -> usize {
    let log = worker.stderr();
    let about = |line: &&str| line.contains(id) && line.ends_with(&format!(": {message}"));
    log.lines().filter(about).count()
}

async fn until_stopped(worker: &Process, id: &str) {
    until("the worker is done with the job", async || {
        runs(worker, "stopped solving", id) > 0
    })
    .await;
}

/// A way to NATS that can be cut: while it is, connections break and new ones fail.
async fn cable(nats: &Nats) -> (String, watch::Sender<bool>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = Nats::url_on(&listener.local_addr().unwrap().port().to_string());
    let target = format!("127.0.0.1:{}", nats.port);
    let (cut, is_cut) = watch::channel(false);
    tokio::spawn(async move {
        while let Ok((mut near, _)) = listener.accept().await {
            let (mut is_cut, mut far) =
                (is_cut.clone(), TcpStream::connect(&target).await.unwrap());
            tokio::spawn(async move {
                tokio::select! {
                    biased;
                    _ = is_cut.wait_for(|&cut| cut) => {}
                    _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                }
            });
        }
    });
    (url, cut)
}

/// How often any of the workers began the job.
pub fn starts(workers: &[Process], id: &str) -> usize {
    workers.iter().map(|each| runs(each, "solving", id)).sum()
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn clients_see_the_same_results_and_streams() {
    let (nats, server) = start().await;
    let worker = nats.worker().await;
    let seen_on = async |server: &Server| {
        let id = server.submit(quick()).await;
        let history = server.history(&id).await;
        assert_sound_history(&history);
        let mut result = history.last().unwrap().data["result"].clone();
        result["seconds"] = Value::Null;
        let statuses = history.into_iter().filter(|event| event.kind == "status");
        (result, statuses.map(|event| event.data).collect::<Vec<_>>())
    };
    assert_eq!(
        seen_on(&server).await,
        seen_on(&Server::start(&[]).await).await
    );

    let id = server.submit(endless()).await;
    server.follow(&id).await.next_of("progress").await;
    let before = server.under_way(&id).await;
    let cancelled = tokio::time::timeout(Duration::from_secs(2), async {
        tokio::join!(server.cancel(&id), until_stopped(&worker, &id)).0
    });
    let job = cancelled.await.expect("the promise is two seconds");
    assert_eq!(job["result"]["stop_reason"], "cancelled");
    assert!(lower(&job["result"]) >= lower(&before["result"]));
    assert!(!(worker.stderr() + &server.process.stderr()).contains("secret"));
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_job_cancelled_while_it_waits_in_nats_does_not_hold_a_worker() {
    let (nats, server) = start().await;
    let _worker = nats.worker().await;
    let running = server.submit(endless()).await;
    let waiting = server.submit(endless()).await;
    server.under_way(&running).await;
    let cancelled = server.cancel(&waiting).await;
    server.cancel(&running).await;
    server.succeeded(&server.submit(trivial()).await).await;
    assert_eq!(server.job(&waiting).await, cancelled);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_killed_or_stopped_workers_job_is_finished_by_another() {
    let (nats, server) = start().await;
    for signal in [Signal::KILL, Signal::TERM] {
        let (mut first, mut second) = (nats.worker().await, nats.worker().await);
        let id = server.submit(lasting(3.0)).await;
        server.under_way(&id).await;
        let took_it = |worker: &Process| runs(worker, "solving", &id) > 0;
        until("a worker says that it took the job", async || {
            took_it(&first) || took_it(&second)
        })
        .await;
        if took_it(&second) {
            std::mem::swap(&mut first, &mut second);
        }
        first.signal(signal);
        assert_eq!(first.ended().await.success(), signal == Signal::TERM);
        server.succeeded(&id).await;
        assert_sound_history(&server.history(&id).await);
        assert_eq!(runs(&second, "solving", &id), 1);
        second.kill();
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_cut_off_workers_late_messages_change_nothing_final() {
    let (nats, server) = start().await;
    let (url, cut) = cable(&nats).await;
    let lost = Nats::worker_at(&url, &["--threads", "1"]).await;
    let id = server.submit(lasting(3.0)).await;
    server.under_way(&id).await;
    cut.send_replace(true);
    let mut other = nats.worker().await;
    let job = server.succeeded(&id).await;
    let history = server.history(&id).await;
    assert_sound_history(&history);
    other.kill();

    cut.send_replace(false);
    until_stopped(&lost, &id).await;
    // Reports are heard in order, so after this one the late ones have been.
    server.succeeded(&server.submit(trivial()).await).await;
    assert_eq!(
        (server.job(&id).await, server.history(&id).await),
        (job, history)
    );
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn two_workers_on_one_job_never_lower_its_bound() {
    let (nats, server) = start().await;
    let frozen = nats.worker().await;
    let id = server.submit(endless()).await;
    server.under_way(&id).await;
    frozen.signal(Signal::STOP);
    let other = nats.worker().await;
    until("it is redelivered", async || {
        runs(&other, "solving", &id) == 1
    })
    .await;
    let mut stream = server.follow(&id).await;
    for _ in 0..20 {
        stream.next_of("progress").await;
    }
    frozen.signal(Signal::CONT);
    for _ in 0..20 {
        stream.next_of("progress").await;
    }
    server.cancel(&id).await;
    tokio::join!(until_stopped(&frozen, &id), until_stopped(&other, &id));
    assert_sound_history(&server.history(&id).await);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_job_longer_than_its_lease_runs_once() {
    let (nats, server) = start().await;
    let workers = [nats.worker().await, nats.worker().await];
    let id = server.submit(lasting(7.0)).await;
    assert_eq!(
        server.succeeded(&id).await["result"]["stop_reason"],
        "time_limit"
    );
    assert_eq!(starts(&workers, &id), 1);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_worker_takes_no_more_jobs_than_it_can_run() {
    let (nats, server) = start().await;
    let ids = join_all((0..8).map(|_| server.submit(endless()))).await;
    let running = async || server.list("status=running").await.len();
    let _double = Nats::worker_at(&nats.url(), &["--threads", "1", "--workers", "2"]).await;
    until("two run", async || running().await >= 2).await;
    // Had the first worker taken more, and renewed their leases, these would get nothing.
    let mut singles = Vec::new();
    for expected in 3..=ids.len() {
        assert_eq!(running().await, expected - 1);
        singles.push(nats.worker().await);
        until("one more runs", async || running().await >= expected).await;
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn jobs_are_accepted_while_nats_is_down_and_run_when_it_returns() {
    let (mut nats, server) = start().await;
    let _worker = nats.worker().await;
    for wiped in [false, true] {
        let mut ids = vec![
            server.submit(lasting(2.0)).await,
            server.submit(trivial()).await,
        ];
        server.under_way(&ids[0]).await;
        nats.process.kill();
        ids.extend(join_all((0..6).map(|_| server.submit(trivial()))).await);
        server.get("/readyz").await.json(200);
        until("it is noticed", async || {
            server.metric("surebound_nats_connected").await == Some(0.0)
        })
        .await;
        if wiped {
            nats.wipe();
        }
        nats.restart().await;
        for id in ids {
            server.succeeded(&id).await;
            assert_sound_history(&server.history(&id).await);
        }
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_store_wiped_while_the_server_was_down_loses_no_job() {
    let (mut nats, mut server) = start().await;
    let mut worker = nats.worker().await;
    let ids = [
        server.submit(lasting(2.0)).await,
        server.submit(trivial()).await,
    ];
    server.under_way(&ids[0]).await;
    server.process.kill();
    worker.kill();
    nats.process.kill();
    nats.wipe();
    server.restart().await;
    nats.restart().await;
    let _worker = nats.worker().await;
    for id in ids {
        server.succeeded(&id).await;
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_result_finished_while_the_server_was_down_is_stored() {
    let (nats, mut server) = start().await;
    let mut worker = nats.worker().await;
    let id = server.submit(lasting(2.0)).await;
    server.under_way(&id).await;
    server.process.kill();
    until_stopped(&worker, &id).await;
    worker.kill();
    server.restart().await;
    server.succeeded(&id).await;
    assert_sound_history(&server.history(&id).await);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_server_that_leaves_the_fleet_solves_its_jobs_itself() {
    let (nats, mut server) = start().await;
    let _worker = nats.worker().await;
    let id = server.submit(lasting(2.0)).await;
    server.under_way(&id).await;
    server.terminate().await;
    server.flags.clear();
    server.restart().await;
    server.succeeded(&id).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_problem_at_the_body_limit_gets_through() {
    let (nats, server) = start().await;
    let _worker = nats.worker().await;
    // Line breaks double in size inside the task.
    let text = padded(&named("large", trivial()), 1 << 20).replacen(' ', "\n", 1 << 19);
    let job = server.succeeded(&server.submit(text).await).await;
    assert!((0.2499..=0.25).contains(&lower(&job["result"])));
}

#[cfg(debug_assertions)]
#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_job_that_ends_three_workers_is_failed() {
    let (nats, server) = start().await;
    let id = server.submit(named("fault:abort", trivial())).await;
    for _ in 0..3 {
        assert!(!nats.worker().await.ended().await.success());
    }
    let _worker = nats.worker().await;
    let job = server.ended(&id).await;
    assert_eq!(
        job["error"],
        "a worker went down 3 times while solving this job"
    );
    server.succeeded(&server.submit(trivial()).await).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn only_a_jobs_last_chance_needs_a_worker_to_itself() {
    let (nats, server) = start().await;
    let double = async || Nats::worker_at(&nats.url(), &["--threads", "1", "--workers", "2"]).await;
    let begins = async |worker: &Process, id: &str| {
        until("the job begins", async || runs(worker, "solving", id) == 1).await;
    };
    let mut first = nats.worker().await;
    let unlucky = server.submit(endless()).await;
    begins(&first, &unlucky).await;
    let mut second = double().await;
    let neighbour = server.submit(endless()).await;
    begins(&second, &neighbour).await;
    first.kill();
    begins(&second, &unlucky).await;

    server.cancel(&neighbour).await;
    until_stopped(&second, &neighbour).await;
    second.kill();
    let third = double().await;
    begins(&third, &unlucky).await;
    let next = server.submit(trivial()).await;
    let kept_waiting = server.get(&format!("/v1/jobs/{next}?wait=1")).await;
    assert_eq!(kept_waiting.json(200)["status"], "queued");
    server.cancel(&unlucky).await;
    server.succeeded(&next).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn restarts_of_nats_are_not_a_jobs_fault() {
    let (mut nats, server) = start().await;
    let workers = [
        nats.worker().await,
        nats.worker().await,
        nats.worker().await,
    ];
    let id = server.submit(endless()).await;
    server.under_way(&id).await;
    for _ in 0..4 {
        nats.process.kill();
        // Longer than the lease.
        tokio::time::sleep(Duration::from_millis(2200)).await;
        nats.restart().await;
        server.succeeded(&server.submit(trivial()).await).await;
    }
    assert_eq!(server.job(&id).await["status"], "running");
    assert_eq!(starts(&workers, &id), 1);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_shorter_lease_fails_no_job() {
    let nats = Nats::start().await;
    let mut server = Server::start(&["--nats", &nats.url(), "--nats-lease", "60s"]).await;
    let workers = join_all((0..4).map(|_| nats.worker())).await;
    server.succeeded(&server.submit(trivial()).await).await;
    server.terminate().await;
    server.flags[3] = "0.5s".into();
    server.restart().await;
    let id = server.submit(lasting(5.0)).await;
    server.succeeded(&id).await;
    assert_eq!(starts(&workers, &id), 1);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_small_largest_payload_lets_a_large_problem_through() {
    let nats = Nats::with_password_and("max_payload: 16KB").await;
    let server = Server::start(&["--nats", &nats.url()]).await;
    let _worker = nats.worker().await;
    server
        .succeeded(&server.submit(padded(&trivial(), 100_000)).await)
        .await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_short_job_passes_a_long_one_on_a_worker_with_a_free_slot() {
    let (nats, server) = start().await;
    let _worker = Nats::worker_at(&nats.url(), &["--threads", "1", "--workers", "2"]).await;
    let long = server.submit(endless()).await;
    server.under_way(&long).await;
    let job = server.succeeded(&server.submit(quick()).await).await;
    assert_eq!(job["result"]["stop_reason"], "converged");
}
