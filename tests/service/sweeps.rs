//! Sweeps as jobs: on a server, over a fleet and from the command line.

use std::collections::BTreeMap;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::problems::{endless, lasting, named, quick, ramp, trivial, wearing};
use crate::harness::{Api, Event, Nats, Process, Server, assert_sound_history, surebound, until};

fn points(result: &Value) -> &[Value] {
    result["sweep"].as_array().map_or(&[], Vec::as_slice)
}

fn without_seconds(result: &Value) -> Vec<Value> {
    let mut points = points(result).to_vec();
    points
        .iter_mut()
        .for_each(|point| point["seconds"] = Value::Null);
    points
}

/// The points that have converged, by index, once there are so many.
async fn finished(api: &Api, id: &str, least: usize) -> BTreeMap<usize, Value> {
    let mut events = api.follow(id).await;
    let count = |event: Event| event.data["points"]["finished"].as_u64().unwrap() as usize;
    while count(events.next_of("bound").await) < least {}
    let job = api.job(id).await;
    let all = points(&job["result"]).iter().cloned().enumerate();
    all.filter(|(_, point)| point["stop_reason"] == "converged")
        .collect()
}

/// A point that was solved again would have other seconds.
async fn assert_kept(api: &Api, id: &str, kept: &BTreeMap<usize, Value>) {
    let job = api.succeeded(id).await;
    assert_eq!(job["result"]["stop_reason"], "converged");
    assert!(
        kept.len() < points(&job["result"]).len(),
        "it was over too soon"
    );
    for (&index, point) in kept {
        assert_eq!(&points(&job["result"])[index], point);
    }
    assert_sound_history(&api.history(id).await);
}

fn swept(mut problem: Value, values: &[f64]) -> Value {
    problem["parameters"]["x"] = json!({ "sweep": values });
    problem
}

async fn printed(problem: &Value, flags: &[&str]) -> String {
    let mut solving =
        Process::start(surebound(&["solve", "-"]).args(flags)).fed(&problem.to_string());
    assert!(solving.ended().await.success(), "{}", solving.stderr());
    solving.stdout()
}

#[tokio::test]
async fn a_server_gives_the_points_that_the_command_line_does() {
    let (server, problem) = (Server::start(&[]).await, wearing(20));
    let job = server.succeeded(&server.submit(&problem).await).await;
    let here = serde_json::from_str(&printed(&problem, &["--json", "--threads", "1"]).await);
    assert_eq!(points(&job["result"]).len(), 20);
    assert_eq!(
        without_seconds(&job["result"]),
        without_seconds(&here.unwrap())
    );
}

#[tokio::test]
async fn events_carry_each_point_once_and_a_listing_carries_none() {
    let server = Server::start(&[]).await;
    let id = server.submit(ramp(1001)).await;
    let history = server.history(&id).await;
    assert_sound_history(&history);
    let job = server.job(&id).await;
    assert_eq!(history.last().unwrap().data, job);
    assert_eq!(server.history(&id).await, history);

    let bounds = history.iter().filter(|event| event.kind == "bound");
    let told = bounds.flat_map(|event| points(&event.data));
    let told = Vec::from_iter(told.filter(|point| point["stop_reason"].is_string()));
    assert_eq!(told.len(), 1001);
    for point in told {
        let whole = &points(&job["result"])[point["index"].as_u64().unwrap() as usize];
        assert_eq!(
            (&point["at"], &point["violation"]),
            (&whole["at"], &whole["violation"])
        );
        let [lower, upper] = ["lower", "upper"].map(|end| point["probability"][end].as_f64());
        assert!(
            (lower..=upper).contains(&point["at"]["x"].as_f64()),
            "{point}"
        );
    }
    let listed = &server.list("").await[0]["result"];
    assert_eq!(
        (points(listed).len(), &listed["points"]["finished"]),
        (0, &json!(1001))
    );
}

#[tokio::test]
async fn a_short_job_passes_a_long_sweep_on_one_slot() {
    let server = Server::start(&["--workers", "1"]).await;
    let id = server.submit(wearing(10_000)).await;
    finished(&server, &id, 1).await;
    server.succeeded(&server.submit(trivial()).await).await;
    server.succeeded(&server.submit(ramp(5)).await).await;
    let cancelled = server.cancel(&id).await;
    assert_eq!(cancelled["result"]["stop_reason"], "cancelled");
    assert_eq!(points(&cancelled["result"]).len(), 10_000);
    assert_eq!(server.job(&id).await, cancelled);
}

#[tokio::test]
async fn a_sweep_is_not_starved_by_later_jobs() {
    let server = Server::start(&["--workers", "1"]).await;
    let id = server.submit(wearing(60)).await;
    let mut last = String::new();
    for _ in 0..100 {
        last = server.submit(lasting(1.0)).await;
    }
    server.succeeded(&id).await;
    assert_eq!(server.job(&last).await["status"], "queued");
}

#[tokio::test]
async fn a_small_sweep_gets_a_first_turn_on_a_crowded_server() {
    let server = Server::start(&["--threads", "1"]).await;
    for _ in 0..2 {
        server.under_way(&server.submit(endless()).await).await;
    }
    server.succeeded(&server.submit(ramp(5)).await).await;
}

#[tokio::test]
async fn the_time_limit_is_for_all_points_and_each_gets_some() {
    let server = Server::start(&[]).await;
    let id = server.submit(swept(lasting(3.0), &[1.0, 2.0, 3.0])).await;
    let result = &server.succeeded(&id).await["result"];
    assert_eq!(
        result["points"],
        json!({"total": 3, "reached": 3, "finished": 0})
    );
    for each in points(result).iter().chain([result]) {
        assert_eq!(each["stop_reason"], "time_limit");
    }
}

#[tokio::test]
async fn finished_points_outlive_a_kill_and_a_shutdown() {
    let mut server = Server::start(&["--threads", "1"]).await;
    let id = server.submit(wearing(150)).await;
    let mut kept = finished(&server, &id, 20).await;
    server.process.kill();
    server.restart().await;
    let mut later = finished(&server, &id, kept.len() + 1).await;
    server.terminate().await;
    server.restart().await;
    later.append(&mut kept);
    assert_kept(&server, &id, &later).await;
}

#[tokio::test]
async fn deleting_a_sweep_leaves_none_of_its_rows() {
    let server = Server::start(&[]).await;
    let id = server.submit(wearing(10_000)).await;
    finished(&server, &id, 1).await;
    server.cancel(&id).await;
    assert_eq!(
        server
            .call(Method::DELETE, &format!("/v1/jobs/{id}"))
            .await
            .status,
        204
    );
    let rows = sqlx::query_scalar(
        "SELECT (SELECT count(*) FROM points) + (SELECT count(*) FROM layouts)
                + (SELECT count(*) FROM sweeps) + (SELECT count(*) FROM batches)",
    );
    let rows: i64 = rows.fetch_one(&mut server.database().await).await.unwrap();
    assert_eq!(rows, 0);
}

#[tokio::test]
async fn a_server_limits_the_points_and_names_an_invalid_one() {
    let server = Server::start(&["--max-sweep-points", "3"]).await;
    let refusal =
        async |problem| server.post("/v1/jobs", problem).await.error(422)["detail"].to_string();
    assert!(refusal(ramp(4)).await.contains("from 2 to 3"));
    let mut problem = ramp(3);
    problem["random"]["y"]["min"] = "x".into();
    assert!(refusal(problem).await.contains("(at `x` = 1)"));
}

#[tokio::test]
async fn a_picture_of_a_sweep_is_of_the_point_that_is_asked_for() {
    let server = Server::start(&[]).await;
    let mut problem = quick();
    problem["parameters"]["z"] = json!({"sweep": [0.25, 0.5]});
    problem["constraint"] = "abs(x + y) <= z".into();
    let id = server.submit(problem).await;
    server.succeeded(&id).await;
    let get = async |query| {
        server
            .get(&format!("/v1/jobs/{id}/profile?parameter=x{query}"))
            .await
    };
    for (query, most) in [("&point=0", 0.25), ("&point=1", 0.5)] {
        let middle = &get(query).await.json(200)["points"][20]["probability"];
        assert!((middle["lower"].as_f64().unwrap() - most).abs() < 1e-3);
    }
    for query in ["", "&point=2"] {
        assert!(
            get(query).await.error(422)["detail"]
                .to_string()
                .contains("from 0 to 1")
        );
    }
}

#[tokio::test]
async fn tables_have_a_row_for_each_point_and_no_formula() {
    let (server, mut problem) = (Server::start(&[]).await, ramp(3));
    problem["outputs"] = json!({"=1+1\u{1b}": "y - x"});
    let id = server.submit(&problem).await;
    server.succeeded(&id).await;
    let answer = server.get(&format!("/v1/jobs/{id}/sweep.csv")).await;
    assert_eq!(answer.headers["content-type"], "text/csv; charset=utf-8");
    assert_eq!(answer.text, printed(&problem, &["--csv"]).await);
    let rows = Vec::from_iter(
        answer
            .text
            .lines()
            .map(|row| Vec::from_iter(row.split(','))),
    );
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row[0])),
        ["x", "0", "0.5", "1"]
    );
    let mean = rows[0]
        .iter()
        .position(|&heading| heading == "'=1+1 .mean_lower")
        .unwrap();
    let [lower, upper] = [mean, mean + 1].map(|column| rows[3][column].parse::<f64>().unwrap());
    assert!((lower..=upper).contains(&-0.5));

    let table = printed(&problem, &["--server", &server.url]).await;
    let lines = Vec::from_iter(table.lines().map(str::trim_start));
    assert!(
        lines[2].starts_with("x ") && lines[4].starts_with("0.5 "),
        "{table}"
    );
    assert!(!table.contains('\u{1b}'));
}

#[cfg(debug_assertions)]
#[tokio::test]
async fn a_point_that_keeps_crashing_the_server_fails_its_job_and_is_named() {
    let folder = tempfile::TempDir::new().unwrap();
    let mut server = Server::start_in(folder, &[]).await;
    let id = server.submit(named("fault:abort", ramp(3))).await;
    for _ in 0..3 {
        server.process.ended().await;
        server.restart().await;
    }
    let error = server.ended(&id).await["error"].to_string();
    assert!(
        error.contains("went down 3 times") && error.contains("`x` = 0.5"),
        "{error}"
    );
}

async fn fleet() -> (Nats, Server) {
    let nats = Nats::start().await;
    let server = Server::start(&["--nats", &nats.url(), "--nats-lease", "2s"]).await;
    (nats, server)
}

async fn talkative_worker(nats: &Nats) -> Process {
    Nats::worker_at(
        &nats.url(),
        &["--threads", "1", "--log", "warn,surebound=debug"],
    )
    .await
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_sweep_spreads_over_the_workers_and_gives_the_same_points() {
    let ((nats, server), problem) = (fleet().await, wearing(80));
    let workers = [talkative_worker(&nats).await, talkative_worker(&nats).await];
    let id = server.submit(&problem).await;
    let job = server.succeeded(&id).await;
    assert!(workers.iter().all(|worker| worker.stderr().contains(&id)));
    let here = serde_json::from_str(&printed(&problem, &["--json"]).await).unwrap();
    assert_eq!(without_seconds(&job["result"]), without_seconds(&here));
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn no_finished_point_is_lost_with_a_worker_the_server_or_nats() {
    let (mut nats, mut server) = fleet().await;
    let mut first = nats.worker().await;
    let id = server.submit(wearing(250)).await;
    let mut kept = finished(&server, &id, 40).await;
    first.kill();
    let _second = nats.worker().await;
    let mut later = finished(&server, &id, kept.len() + 20).await;
    later.append(&mut kept);
    server.process.kill();
    server.restart().await;
    let mut last = finished(&server, &id, later.len() + 20).await;
    last.append(&mut later);
    nats.process.kill();
    nats.wipe();
    nats.restart().await;
    assert_kept(&server, &id, &last).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_short_job_passes_a_long_sweep_on_one_worker_and_a_cancel_frees_it() {
    let (nats, server) = fleet().await;
    let _worker = nats.worker().await;
    let long = server.submit(wearing(10_000)).await;
    finished(&server, &long, 1).await;
    server.succeeded(&server.submit(trivial()).await).await;
    assert_eq!(server.cancel(&long).await["status"], "cancelled");

    let hard = server.submit(swept(lasting(3000.0), &[1.0, 2.0])).await;
    let is_deep = |job: Value| job["progress"]["seconds"].as_f64() > Some(1.0);
    until("a long turn has begun", async || {
        is_deep(server.job(&hard).await)
    })
    .await;
    server.cancel(&hard).await;
    server.succeeded(&server.submit(trivial()).await).await;
}

#[tokio::test]
async fn the_extremes_over_ranges_reach_the_store_the_summary_and_the_table() {
    let problem = json!({
        "random": {"y": {"distribution": "uniform", "min": 0, "max": {"between": [2, 4]}}},
        "constraint": "y <= 1.5",
    });
    let server = Server::start(&[]).await;
    let id = server.submit(&problem).await;
    server.succeeded(&id).await;
    let table = server.get(&format!("/v1/jobs/{id}/sweep.csv")).await.text;
    let [headings, cells] = [0, 1].map(|row| table.lines().nth(row).unwrap().split(','));
    let row = std::collections::HashMap::<_, _>::from_iter(headings.zip(cells));
    assert_eq!([row["worst_at.y.max"], row["best_at.y.max"]], ["4", "2"]);
    assert!((row["best_violation_upper"].parse::<f64>().unwrap() - 0.25).abs() < 1e-4);
    let summary = printed(&problem, &[]).await;
    let (_, worst) = summary.split_once("worst case").unwrap();
    assert!(
        worst.lines().nth(1).unwrap().ends_with("at y.max = 4"),
        "{summary}"
    );
}
