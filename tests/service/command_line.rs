//! `surebound solve`, here and on a server, and `surebound health`.

use rustix::process::Signal;
use serde_json::Value;

use crate::harness::problems::{endless, lasting, named, quick, trivial};
use crate::harness::{Api, Process, Server, lower, surebound, until};
use crate::operations::AWKWARD_NAME;

fn solve(problem: &impl ToString, flags: &[&str]) -> Process {
    Process::start(surebound(&["solve", "-"]).args(flags)).fed(&problem.to_string())
}

async fn result_of(mut solving: Process, exit_code: i32) -> Value {
    assert_eq!(solving.ended().await.code(), Some(exit_code));
    serde_json::from_str(&solving.stdout()).unwrap()
}

async fn only_job(api: &Api) -> String {
    until("the job arrives", async || !api.list("").await.is_empty()).await;
    api.list("").await[0]["id"].as_str().unwrap().to_owned()
}

#[tokio::test]
async fn here_and_on_a_server_the_result_is_the_same() {
    let server = Server::start_with_keys(&[]).await;
    let mut here = result_of(solve(&quick(), &["--json", "--threads", "1"]), 0).await;
    let remote = ["--json", "--server", &server.url, "--api-key", "bob-secret"];
    let there = result_of(solve(&quick(), &remote), 0).await;
    assert_eq!(here["stop_reason"], "converged");
    here["seconds"] = there["seconds"].clone();
    assert_eq!(here, there);
}

#[tokio::test]
async fn the_summary_encloses_the_result_and_keeps_the_name_as_text() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, named(AWKWARD_NAME, quick()).to_string()).unwrap();
    let mut solving = Process::start(surebound(&["solve"]).arg(file.path()));
    assert!(solving.ended().await.success());
    let summary = solving.stdout();
    assert!(summary.starts_with(r"a\r\n\r\nevent") && !summary.contains(['\u{1b}', '\u{9b}']));
    assert_eq!(solving.stderr(), "");

    let result = result_of(solve(&quick(), &["--json"]), 0).await;
    assert!(
        summary.contains(&format!("x = {}", result["parameters"]["x"])),
        "{summary}"
    );
    for label in ["probability", "violation", "maximum"] {
        let line = summary
            .lines()
            .find(|line| line.trim().starts_with(label))
            .unwrap();
        let ends: Vec<f64> = line
            .split(['[', ',', ']'])
            .filter_map(|end| end.trim().parse().ok())
            .collect();
        let [low, high] = ["lower", "upper"].map(|end| result[label][end].as_f64().unwrap());
        assert!(
            ends[0] <= low && high <= ends[1] && ends[1] - ends[0] <= 1.03 * (high - low),
            "{line}"
        );
    }
}

#[tokio::test]
async fn bad_input_exits_with_2_and_says_where() {
    let server = Server::start(&[]).await;
    for flags in [&[][..], &["--server", &server.url]] {
        for (problem, reason) in [
            (r#"{"constraint": "1 < z"}"#, "/constraint, column 5: "),
            ("{", "JSON"),
        ] {
            let mut solving = solve(&problem, flags);
            assert_eq!(solving.ended().await.code(), Some(2));
            assert!(solving.stderr().contains(reason) && solving.stdout().is_empty());
        }
    }
    let mut missing = Process::start(&mut surebound(&["solve", "missing.json"]));
    assert_eq!(missing.ended().await.code(), Some(2));
    assert!(missing.stderr().contains("cannot read missing.json"));
}

#[tokio::test]
async fn failure_exits_with_1() {
    let mut server = Server::start_with_keys(&[]).await;
    let url = server.url.clone();
    let fails = async |problem: Value, key, reason: &str| {
        let mut solving = solve(&problem, &["--server", &url, "--api-key", key]);
        assert_eq!(solving.ended().await.code(), Some(1));
        assert!(solving.stderr().contains(reason));
    };
    fails(trivial(), "wrong", "valid key").await;
    if cfg!(debug_assertions) {
        fails(
            named("fault:panic", trivial()),
            "bob-secret",
            "the job failed",
        )
        .await;
    }
    server.terminate().await;
    fails(trivial(), "bob-secret", "cannot reach the server").await;
}

#[tokio::test]
async fn ctrl_c_cancels_the_job_and_prints_its_best_bound() {
    let server = Server::start(&[]).await;
    let solving = solve(&endless(), &["--json", "--server", &server.url]);
    let id = only_job(&server).await;
    server.under_way(&id).await;
    solving.signal(Signal::INT);
    let result = result_of(solving, 130).await;
    let job = server.job(&id).await;
    assert_eq!(
        (&job["status"], &job["result"]),
        (&"cancelled".into(), &result)
    );
}

#[cfg(target_os = "linux")]
async fn until_it_has_thread(process: &Process, name: &str) -> Vec<String> {
    let names = || -> Vec<String> {
        let threads = std::fs::read_dir(format!("/proc/{}/task", process.pid())).unwrap();
        let names = threads
            .flatten()
            .flat_map(|thread| std::fs::read_to_string(thread.path().join("comm")));
        names.map(|name| name.trim().to_owned()).collect()
    };
    until("the thread starts", async || {
        names().iter().any(|each| each == name)
    })
    .await;
    names()
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn ctrl_c_stops_a_local_solve_with_its_best_bound() {
    let solving = solve(&endless(), &["--json"]);
    until_it_has_thread(&solving, "solver-0").await;
    solving.signal(Signal::INT);
    assert_eq!(result_of(solving, 130).await["stop_reason"], "cancelled");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_job_gets_the_number_of_threads_that_is_asked_for() {
    let count = std::thread::available_parallelism().unwrap().get() + 1;
    let mut command = surebound(&["solve", "-"]);
    command.env("SUREBOUND_THREADS", count.to_string());
    let solving = Process::start(&mut command).fed(&endless().to_string());
    let server = Server::start(&["--threads", &count.to_string()]).await;
    server.submit(endless()).await;
    for process in [&solving, &server.process] {
        let names = until_it_has_thread(process, &format!("solver-{}", count - 1)).await;
        assert!(!names.contains(&format!("solver-{count}")));
    }
}

#[tokio::test]
async fn the_client_follows_its_job_across_a_restart() {
    let mut server = Server::start(&[]).await;
    let solving = solve(&lasting(2.0), &["--json", "--server", &server.url]);
    let id = only_job(&server).await;
    let before = server.under_way(&id).await;
    server.process.kill();
    server.restart_on_the_same_port().await;
    let result = result_of(solving, 0).await;
    assert_eq!(result, server.succeeded(&id).await["result"]);
    assert!(lower(&result) >= lower(&before["result"]));
    assert_eq!(server.list("").await.len(), 1);
}

#[tokio::test]
async fn health_says_whether_the_server_is_ready() {
    let mut server = Server::start_with_keys(&[]).await;
    let mut health = surebound(&["health", "--listen", server.address()]);
    assert_eq!(Process::start(&mut health).ended().await.code(), Some(0));
    server.terminate().await;
    assert_eq!(Process::start(&mut health).ended().await.code(), Some(1));
}

#[tokio::test]
async fn an_empty_variable_counts_as_unset() {
    let mut command = surebound(&["solve", "-", "--json"]);
    for name in [
        "SERVER",
        "THREADS",
        "MAX_MEMORY",
        "API_KEY",
        "WORKERS",
        "NATS",
    ] {
        command.env(format!("SUREBOUND_{name}"), "");
    }
    let solving = Process::start(&mut command).fed(&quick().to_string());
    assert_eq!(result_of(solving, 0).await["stop_reason"], "converged");
}

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[tokio::test]
#[ignore = "needs qemu-x86_64"]
async fn an_old_processor_is_told_what_it_lacks() {
    for (processor, code) in [
        ("qemu64", 1),
        ("Nehalem", 1),
        ("IvyBridge", 1),
        ("Haswell", 0),
    ] {
        let mut command = std::process::Command::new("qemu-x86_64");
        let mut run = Process::start(
            command
                .args(["-cpu", processor])
                .arg(crate::harness::program())
                .arg("--version"),
        );
        assert_eq!(run.ended().await.code(), Some(code), "{processor}");
        assert_eq!(run.stderr().contains("lacks AVX2"), code == 1);
    }
}

#[tokio::test]
async fn statistics_go_beside_the_result_and_show_what_is_switched_off() {
    for (switch, idle, busy) in [
        ("--without", "columns", "cuts"),
        ("--only", "cuts", "columns"),
    ] {
        let problem = serde_json::json!({
            "random": {
                "a": {"distribution": "uniform", "min": 0, "max": 1},
                "b": {"distribution": "uniform", "min": 0, "max": 1}
            },
            "constraint": "a^2 + b^2 < 1"
        });
        let mut solving = solve(&problem, &["--json", "--stats", switch, "columns"]);
        assert!(solving.ended().await.success());
        let table = solving.stderr();
        let uses = |method: &str| {
            let row = table.lines().find(|row| row.trim().starts_with(method));
            let count = row.and_then(|row| row.split_whitespace().nth(1));
            count.unwrap().parse::<u64>().unwrap()
        };
        assert!(uses(idle) == 0 && uses(busy) > 0, "{table}");
        assert_eq!(result_of(solving, 0).await["stop_reason"], "converged");
    }
}

#[tokio::test]
async fn a_switch_that_cannot_be_used_is_refused_with_the_cause() {
    for (flags, cause) in [
        (&["--only", "magic"][..], "conditioning"),
        (&["--tune", "first_bins=1"], "first_bins"),
        (&["--stats", "--server", "http://127.0.0.1:9"], "--server"),
    ] {
        let mut solving = Process::start(surebound(&["solve", "-"]).args(flags));
        assert_eq!(solving.ended().await.code(), Some(2));
        assert!(solving.stderr().contains(cause), "{}", solving.stderr());
    }
}
