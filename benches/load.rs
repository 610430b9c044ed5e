//! The server under load, over loopback: `cargo bench --bench load [PART...]`. Reads `/proc`, so
//! Linux only.

#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../tests/service/harness/mod.rs"]
mod harness;

use std::time::{Duration, Instant};

use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
use rustix::process::{Resource, Rlimit, prlimit};
use sqlx::Connection;

use harness::problems::{endless, largest, lasting, quick, trivial};
use harness::{Api, Server, assert_sound_history, until};

const POLLS: usize = 2_000;
const STREAMS: usize = 500;
const JOBS: usize = 5_000;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let cores = std::thread::available_parallelism().unwrap().get();
    println!("{cores} cores\n");
    // Cargo adds `--bench`.
    let chosen: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let wants = |name| chosen.is_empty() || chosen.iter().any(|word| word == name);
    if wants("sharing") {
        short_job_beside_long_ones().await;
    }
    if wants("limits") {
        problems_at_the_limits().await;
    }
    if wants("polls") {
        polls_and_streams().await;
    }
    if wants("small") {
        many_small_jobs().await;
    }
    if wants("stored") {
        many_stored_jobs().await;
    }
}

async fn short_job_beside_long_ones() {
    let mut alone = None;
    for count in [0, 4, 20] {
        let server = Server::start(&["--log", "warn"]).await;
        join_all((0..count).map(|_| server.submit(lasting(30.0)))).await;
        let mut times = Vec::new();
        for _ in 0..9 {
            tokio::time::sleep(Duration::from_millis(300)).await;
            let started = Instant::now();
            let job = server.succeeded(&server.submit(quick()).await).await;
            times.push(started.elapsed());
            let proved = &job["result"]["probability"];
            assert_eq!(proved, alone.get_or_insert_with(|| proved.clone()));
        }
        let [median, worst] = [0.5, 1.0].map(|quantile| milliseconds(&mut times, quantile));
        println!(
            "phi1 beside {count} long jobs: median {median:.0} ms, worst {worst:.0} ms, the same bounds"
        );
    }
    println!();
}

/// A server that cannot take the machine's memory, even if it breaks its limit.
async fn capped_server(mebibytes: u32) -> Server {
    let server = Server::start(&["--max-memory", &mebibytes.to_string()]).await;
    let cap = Some(4 << 30);
    prlimit(
        Some(server.process.pid()),
        Resource::Data,
        Rlimit {
            current: cap,
            maximum: cap,
        },
    )
    .unwrap();
    server
}

async fn problems_at_the_limits() {
    const SECONDS: f64 = 3.0;
    for mebibytes in [64, 512] {
        for (name, problem) in largest(SECONDS) {
            let server = capped_server(mebibytes).await;
            let id = server.submit(&problem).await;
            let started = Instant::now();
            let job = server.succeeded(&id).await;
            let (late, peak) = (
                started.elapsed().as_secs_f64() - SECONDS,
                server.process.peak_mebibytes(),
            );

            // The answer to a cancel does not wait for a slow solver, but the log does.
            let mut slowest = Duration::ZERO;
            for (earlier, delay) in (1..).zip([100, 700, 1500]) {
                let id = server.submit(&problem).await;
                tokio::time::sleep(Duration::from_millis(delay)).await;
                let started = Instant::now();
                let stops = until("the solver stops", async || {
                    server.process.stderr().matches("stopped solving").count() > earlier
                });
                tokio::join!(server.cancel(&id), stops);
                slowest = slowest.max(started.elapsed());
            }
            println!(
                "{name}, {mebibytes} MiB: {} at {late:+.2} s of the time limit, {peak:.0} MiB resident, cancelled in {:.2} s",
                job["result"]["stop_reason"],
                slowest.as_secs_f64()
            );
        }
    }
    println!();
}

/// A server with one worker on a job that uses every core, and two more to spare.
async fn busy_server() -> (Server, String) {
    let server = Server::start(&["--workers", "3", "--log", "warn", "--max-memory", "64"]).await;
    let id = occupy(&server).await;
    (server, id)
}

async fn occupy(server: &Server) -> String {
    let id = server.submit(endless()).await;
    server.under_way(&id).await;
    id
}

async fn assert_still_solving(server: &Server, id: &str) {
    assert_eq!(
        server.job(id).await["status"],
        "running",
        "the load ended early"
    );
}

async fn latency(api: &Api, path: &str) -> Duration {
    let started = Instant::now();
    assert_eq!(api.get(path).await.status, 200);
    started.elapsed()
}

fn milliseconds(times: &mut [Duration], quantile: f64) -> f64 {
    times.sort();
    times[((times.len() - 1) as f64 * quantile) as usize].as_secs_f64() * 1e3
}

/// Eight clients, each pausing 10 ms between polls.
async fn report_polls(label: &str, server: &Server, id: &str) {
    let path = format!("/v1/jobs/{id}");
    let poll = async |_| {
        tokio::time::sleep(Duration::from_millis(10)).await;
        latency(server, &path).await
    };
    let (started, before) = (Instant::now(), server.process.processor_seconds());
    let mut times: Vec<_> = stream::iter(0..POLLS)
        .map(poll)
        .buffer_unordered(8)
        .collect()
        .await;
    let cores = (server.process.processor_seconds() - before) / started.elapsed().as_secs_f64();
    let [median, p99, worst] = [0.5, 0.99, 1.0].map(|quantile| milliseconds(&mut times, quantile));
    println!(
        "{label}: median {median:.2} ms, p99 {p99:.2} ms, worst {worst:.1} ms ({cores:.2} cores busy)"
    );
}

async fn polls_and_streams() {
    let (server, id) = busy_server().await;
    report_polls("polls", &server, &id).await;

    let streams = join_all((0..STREAMS).map(|_| server.follow(&id))).await;
    let reading = join_all(
        streams
            .into_iter()
            .map(|stream| tokio::spawn(stream.stored())),
    );
    assert_eq!(
        server.metric("surebound_open_streams").await,
        Some(STREAMS as f64)
    );
    report_polls(&format!("polls beside {STREAMS} streams"), &server, &id).await;
    assert_still_solving(&server, &id).await;
    server.cancel(&id).await;
    let histories = reading.await;
    let expected = server.history(&id).await;
    assert_sound_history(&expected);
    assert!(
        histories
            .into_iter()
            .all(|history| history.unwrap() == expected)
    );
    println!(
        "each of {STREAMS} streams got all {} stored events\n",
        expected.len()
    );
}

async fn many_small_jobs() {
    let (server, mut load) = busy_server().await;
    let started = Instant::now();
    let round = JOBS / 5;
    for done in (round..=JOBS).step_by(round) {
        let submissions = stream::iter(0..round).map(|_| server.submit(trivial()));
        let ids: Vec<_> = submissions.buffer_unordered(16).collect().await;
        for id in &ids {
            server.succeeded(id).await;
        }
        // The load's own memory grows with its boxes, so it is measured without.
        assert_still_solving(&server, &load).await;
        server.cancel(&load).await;
        let (seconds, memory) = (
            started.elapsed().as_secs_f64(),
            server.process.resident_mebibytes(),
        );
        println!("{done} small jobs succeeded after {seconds:.1} s; {memory:.1} MiB resident");
        load = occupy(&server).await;
    }
    let succeeded = server
        .metric(r#"surebound_jobs_finished_total{outcome="succeeded"}"#)
        .await;
    assert_eq!(succeeded, Some(JOBS as f64));
    println!();
}

/// A server that holds `count` copies of a finished job, with their problems and events.
async fn server_holding(count: u32) -> Server {
    let mut server = Server::start(&["--log", "warn", "--max-memory", "64"]).await;
    let original = server.submit(quick()).await;
    server.succeeded(&original).await;
    server.terminate().await;
    let mut database = server.database().await;
    sqlx::query(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ?1)
         INSERT INTO jobs (id, owner, name, status, created_at, started_at, finished_at, result, last_event)
         SELECT printf('00000000-0000-7000-8000-%012d', n), owner, name, status, created_at,
                started_at, finished_at, result, last_event FROM numbers, jobs WHERE id = ?2;
         INSERT INTO problems SELECT id, limits, text FROM jobs, problems WHERE job = ?2 AND id != ?2;
         INSERT INTO events SELECT jobs.id, events.id, kind, data FROM jobs CROSS JOIN events
         WHERE job = ?2 AND jobs.id != ?2",
    )
    .bind(count)
    .bind(original)
    .execute(&mut database)
    .await
    .unwrap();
    database.close().await.unwrap();
    server.restart().await;
    server
}

async fn many_stored_jobs() {
    let servers = [
        (server_holding(10_000).await, 10_000),
        (server_holding(100_000).await, 100_000),
    ];
    let (busy, load) = busy_server().await;
    for (label, path) in [
        ("poll", "/v1/jobs/{id}"),
        ("first page", "/v1/jobs"),
        ("deep page", "/v1/jobs?cursor={id}"),
        ("page of an absent status", "/v1/jobs?status=failed"),
    ] {
        let mut times = [Vec::new(), Vec::new()];
        // In turn, so that both meet the same noise, and all over the table.
        for step in 1..=POLLS / 2 {
            for ((server, count), times) in servers.iter().zip(&mut times) {
                let id = format!(
                    "00000000-0000-7000-8000-{:012}",
                    100 + step * 7919 % (count - 100)
                );
                times.push(latency(server, &path.replace("{id}", &id)).await);
            }
        }
        let [few, many] = times.map(|mut times| milliseconds(&mut times, 0.5));
        println!(
            "{label}: median {few:.3} ms with 10,000 jobs, {many:.3} ms with 100,000, ratio {:.2}",
            many / few
        );
    }
    assert_still_solving(&busy, &load).await;
}
