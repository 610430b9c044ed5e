//! The promises about a job's memory and time, on problems that strain them.
#![cfg(target_os = "linux")]

use serde_json::{Value, json};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;

use crate::harness::problems::{
    large_counts, large_histograms, long_chain, many_conditions, named, slow_to_read, trivial,
};
use crate::harness::{Process, Server, surebound, until};

#[tokio::test]
async fn a_job_holds_no_more_than_its_limit_and_the_allowance_and_then_gives_it_back() {
    for problem in [
        long_chain(10_000, 5.0),
        many_conditions(5.0),
        large_counts(5.0),
        large_histograms(5.0),
    ] {
        let server = Server::start(&["--max-memory", "64", "--threads", "2"]).await;
        let idle = server.process.peak_mebibytes();
        server.succeeded(&server.submit(&problem).await).await;
        let held = server.process.peak_mebibytes() - idle;
        assert!(held <= 164.0, "{held} MiB for {}", problem["name"]);
        until("its memory is given back", async || {
            server.process.resident_mebibytes() - idle <= 50.0
        })
        .await;
    }
}

#[tokio::test]
async fn a_search_that_outgrows_the_limit_gives_way_to_a_proof_at_the_start() {
    let server = Server::start(&["--max-memory", "16"]).await;
    let mut problem = long_chain(2_000, 600.0);
    problem["parameters"]["x"]["start"] = 5.into();
    // These hold for certain, but each gets a model of the whole chain.
    for requirement in problem["constraint"].as_array_mut().unwrap() {
        let step = requirement["formula"]
            .as_str()
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        requirement["formula"] = format!("sin({step}) <= x - 3").into();
    }
    let id = server.submit(&problem).await;
    let mut stream = server.follow(&id).await;
    let mut bound = Value::Null;
    while bound["verdict"] != "proved" {
        bound = stream.next_of("bound").await.data;
    }
    assert_eq!(bound["parameters"]["x"], 5.0);
}

/// The processor time that the server takes for `work`.
async fn cost(server: &Server, work: impl Future) -> f64 {
    let before = server.process.processor_seconds();
    work.await;
    server.process.processor_seconds() - before
}

#[tokio::test]
async fn a_cancelled_job_gives_up_its_worker() {
    let server = Server::start(&["--max-memory", "64", "--threads", "1"]).await;
    let problem = long_chain(16_000, 600.0);
    let reading = cost(&server, server.post("/v1/validate", &problem)).await;
    let id = server.submit(&problem).await;
    let start = server.process.processor_seconds();
    until("it is at work", async || {
        server.process.processor_seconds() > start + 3.0 * reading
    })
    .await;
    let stopping =
        async { tokio::join!(server.cancel(&id), server.process.logged("stopped solving")) };
    let stopping = cost(&server, stopping).await;
    assert!(
        stopping < 1.0 + 5.0 * reading,
        "{stopping} s against {reading} s"
    );
}

#[tokio::test]
async fn a_problem_is_read_once_and_not_for_a_client_that_left() {
    let server = Server::start(&["--threads", "1"]).await;
    let problem = |name: &str| named(name, slow_to_read(12, 0.001)).to_string();
    let reading = cost(&server, server.post("/v1/validate", problem("checked"))).await;

    let submitting = cost(&server, server.submit(problem("checked"))).await;
    assert!(
        submitting < 0.5 * reading,
        "{submitting} s against {reading} s"
    );
    // A second reading would have used up its time limit.
    let job = server
        .succeeded(&server.submit(problem("solved")).await)
        .await;
    let warning = job["result"]["warnings"][0].to_string();
    assert!(warning.contains("solved for numerically"), "{job}");

    let abandoned = cost(&server, async {
        let mut clients = Vec::new();
        for number in 0..16 {
            let body = named(&number.to_string(), slow_to_read(90, 1.0)).to_string();
            let mut client = TcpStream::connect(server.address()).await.unwrap();
            let head = format!(
                "POST /v1/validate HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n",
                body.len()
            );
            client.write_all((head + &body).as_bytes()).await.unwrap();
            clients.push(client);
        }
        // It is answered even while they all wait.
        server.submit(trivial()).await;
        drop(clients);
        until("the server is idle", async || {
            let pause = tokio::time::sleep(std::time::Duration::from_millis(500));
            cost(&server, pause).await < 0.02
        })
        .await;
    });
    let (abandoned, one) = (abandoned.await, reading * 90.0 / 12.0);
    assert!(
        abandoned < 2.0 * one,
        "{abandoned} s against {one} s for one"
    );
}

#[tokio::test]
async fn reading_counts_towards_the_time_limit() {
    let mut problem = slow_to_read(90, 0.01);
    problem["parameters"] = json!({"x": {"min": 1, "max": 3}});
    problem["options"]["target"] = 0.5.into();
    let mut solver =
        Process::start(&mut surebound(&["solve", "-", "--json"])).fed(&problem.to_string());
    assert!(solver.ended().await.success(), "{}", solver.stderr());
    let result: Value = serde_json::from_str(&solver.stdout()).unwrap();
    assert!(
        result["warnings"].to_string().contains("being read"),
        "{result}"
    );
    let expected = json!([{"x": 2.0}, {"lower": 0.0, "upper": 1.0}, "time_limit", "unknown"]);
    let fields = ["parameters", "probability", "stop_reason", "verdict"];
    assert_eq!(json!(fields.map(|name| &result[name])), expected);
}

#[tokio::test]
async fn reading_can_be_cancelled() {
    let problem = slow_to_read(90, 600.0).to_string();
    let mut solver = Process::start(&mut surebound(&["solve", "-", "--events"])).fed(&problem);
    until("it is reading", async || {
        solver.stdout().contains("progress")
    })
    .await;
    solver.signal(rustix::process::Signal::INT);
    assert_eq!(solver.ended().await.code(), Some(130));
    assert!(
        solver.stderr().contains("Cancelled before the first bound"),
        "{}",
        solver.stderr()
    );
}
