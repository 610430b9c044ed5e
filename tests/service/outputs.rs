//! Outputs in events, in the history, and through a cancel, a restart and the fleet.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::harness::problems::{endless, slow_to_read};
use crate::harness::{Nats, Process, Server, assert_sound_history, surebound, until};

/// The sum of two uniforms: its mean is 1, its variance 1/6, and it is below 1/2 with chance 1/8.
fn triangle() -> Value {
    let uniform = json!({"distribution": "uniform", "min": 0, "max": 1});
    json!({
        "random": {"a": uniform, "b": uniform},
        "outputs": {"sum": {
            "formula": "a + b", "unit": "mm", "limits": [0.5, null], "quantiles": [0.125],
        }},
    })
}

/// Only an output, too tangled to converge. By symmetry its mean is 0.
fn tangled() -> Value {
    json!({
        "random": endless()["random"],
        "outputs": {"wave": "sin(3*a*b + c) * cos(2*d*e - f) + sin(a*d + b*e + c*f)"},
        "options": {"output_tolerance": 1e-12, "time_limit": 600},
    })
}

/// Infinite if an end is open.
#[track_caller]
fn width_around(figure: &Value, truth: f64) -> f64 {
    assert!(figure.is_object(), "no such figure");
    let lower = figure["lower"].as_f64().unwrap_or(f64::NEG_INFINITY);
    let upper = figure["upper"].as_f64().unwrap_or(f64::INFINITY);
    assert!(lower <= truth && truth <= upper, "{figure} misses {truth}");
    upper - lower
}

fn mean_width(result: &Value) -> f64 {
    width_around(&result["outputs"]["wave"]["mean"], 0.0)
}

#[track_caller]
fn assert_abridged(output: &Value) {
    assert!(output["cdf"].as_array().unwrap().len() <= 21);
    assert!(output["worst_case"]["min"]["at"].is_null());
    assert!(output["estimate"]["total"]["a"].is_null());
}

async fn printed(problem: impl ToString) -> String {
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("problem.json");
    std::fs::write(&file, problem.to_string()).unwrap();
    let mut solving = Process::start(surebound(&["solve"]).arg(file));
    assert!(solving.ended().await.success());
    solving.stdout()
}

async fn solved_triangle(server: &Server) -> Value {
    let id = server.submit(triangle()).await;
    let history = server.history(&id).await;
    assert_sound_history(&history);
    let mut result = server.succeeded(&id).await["result"].take();
    assert_eq!(history.last().unwrap().data["result"], result);
    assert_eq!(result["stop_reason"], "converged");
    assert_eq!(result["warnings"], json!([]));
    let sum = &result["outputs"]["sum"];
    let std = 6_f64.sqrt().recip();
    assert!(width_around(&sum["mean"], 1.0) <= 0.01 * std);
    assert!(width_around(&sum["quantiles"][0], 0.5) <= 0.01 * std);
    assert!(width_around(&sum["below"], 0.125) <= 0.01 * 0.125);
    assert!(
        sum["worst_case"]["min"]["at"].is_object() && sum["estimate"]["total"]["a"].is_number()
    );

    let bounds = history.into_iter().filter(|event| event.kind == "bound");
    let bounds = Vec::from_iter(bounds.map(|event| event.data));
    let stored = server.get(&format!("/v1/jobs/{id}/bounds")).await.json(200);
    assert_eq!(stored["bounds"], json!(bounds));
    let listed = server.list("").await[0]["result"].take();
    for brief in [bounds.last().unwrap(), &listed] {
        assert!(width_around(&brief["outputs"]["sum"]["mean"], 1.0) <= 0.01 * std);
        assert_abridged(&brief["outputs"]["sum"]);
    }
    result["seconds"].take();
    result
}

/// Follows a job until its mean has narrowed twice, and gives its id and that width.
async fn narrowing(server: &Server) -> (String, f64) {
    let id = server.submit(tangled()).await;
    let (mut stream, mut widths) = (server.follow(&id).await, vec![f64::INFINITY]);
    while widths.len() < 3 {
        let bound = stream.next_of("bound").await.data;
        assert_eq!(bound["probability"], json!({"lower": 1.0, "upper": 1.0}));
        assert_abridged(&bound["outputs"]["wave"]);
        widths.push(mean_width(&bound));
        widths.dedup();
    }
    assert!(widths.is_sorted_by(|a, b| a > b), "{widths:?}");
    (id, widths[2])
}

async fn assert_cancel_keeps(server: &Server, id: &str, width: f64) {
    let job = server.cancel(id).await;
    assert_eq!(job["result"]["stop_reason"], "cancelled");
    assert!(mean_width(&job["result"]) <= width);
    let history = server.history(id).await;
    assert_sound_history(&history);
    let bounds = history.iter().filter(|event| event.kind == "bound");
    let widths = Vec::from_iter(bounds.map(|event| mean_width(&event.data)));
    assert!(widths.is_sorted_by(|a, b| a >= b), "{widths:?}");
}

#[tokio::test]
async fn the_job_has_its_outputs_whole_and_its_events_and_the_list_abridged() {
    solved_triangle(&Server::start(&[]).await).await;
}

#[tokio::test]
async fn outputs_narrow_in_the_stream_and_a_cancel_keeps_them() {
    let server = Server::start(&["--threads", "1"]).await;
    let (id, width) = narrowing(&server).await;
    assert_cancel_keeps(&server, &id, width).await;
}

#[tokio::test]
async fn a_rerun_loses_nothing_that_was_proved_of_an_output() {
    let mut server = Server::start(&["--threads", "1"]).await;
    let (id, width) = narrowing(&server).await;
    server.process.signal(Signal::KILL);
    server.process.ended().await;
    server.restart().await;
    until("it runs again", async || {
        server.job(&id).await["progress"].is_object()
    })
    .await;
    assert_cancel_keeps(&server, &id, width).await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn the_fleet_carries_outputs_and_their_limit() {
    let nats = Nats::start().await;
    let server = Server::start(&["--nats", &nats.url(), "--max-outputs", "65"]).await;
    let _worker = nats.worker().await;
    let alone = solved_triangle(&Server::start(&[]).await).await;
    assert_eq!(solved_triangle(&server).await, alone);
    let (id, width) = narrowing(&server).await;
    assert_cancel_keeps(&server, &id, width).await;

    let mut many = triangle();
    many["outputs"] = (0..65).map(|k| (format!("o{k}"), "a + b")).collect();
    let job = server.succeeded(&server.submit(many).await).await;
    assert_eq!(job["result"]["outputs"].as_object().unwrap().len(), 65);
}

#[tokio::test]
async fn too_many_outputs_are_refused() {
    let server = Server::start(&["--max-outputs", "1"]).await;
    let mut problem = triangle();
    let understood = server.post("/v1/validate", &problem).await.json(200);
    assert_eq!(understood["problem"]["outputs"], problem["outputs"]);
    problem["outputs"]["other"] = "a".into();
    let refusal = server.post("/v1/jobs", problem).await.error(422);
    assert_eq!(refusal["errors"][0]["pointer"], "/outputs");
}

#[tokio::test]
async fn a_problem_without_a_constraint_can_be_drawn() {
    let server = Server::start(&[]).await;
    let mut problem = triangle();
    problem["parameters"] = json!({"x": {"min": 1, "max": 2}});
    problem["objective"] = json!({"maximize": "x"});
    problem["outputs"] = json!({"sum": "x*a + b"});
    server.post("/v1/densities", &problem).await.json(200);
    let id = server.submit(problem).await;
    let result = server.succeeded(&id).await["result"].take();
    assert_eq!(result["stop_reason"], "converged");
    let x = result["parameters"]["x"].as_f64().unwrap();
    assert!(x > 1.999 && width_around(&result["outputs"]["sum"]["mean"], x / 2.0 + 0.5) < 0.01);
    let picture = async |query: &str| {
        server
            .get(&format!("/v1/jobs/{id}/{query}"))
            .await
            .json(200)
    };
    picture("paving?x=a&y=b").await;
    let profile = picture("profile?parameter=x").await;
    assert_eq!(profile["points"][0]["probability"]["lower"], 1.0);
}

#[tokio::test]
async fn the_table_in_the_manual_agrees_with_what_its_problem_prints() {
    let manual = include_str!("../../docs/outputs.md");
    let block = |kind| {
        manual
            .split(kind)
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap()
    };
    let table = printed(block("```json")).await;
    let rows = |text: &str| -> Vec<(String, f64, f64)> {
        let row = |line: &str| {
            let mut cells = line
                .split("  ")
                .map(str::trim)
                .filter(|cell| !cell.is_empty());
            let figure = cells.next()?.to_owned();
            Some((
                figure,
                cells.next()?.parse().ok()?,
                cells.next()?.parse().ok()?,
            ))
        };
        text.lines().filter_map(row).collect()
    };
    let (shown, found) = (rows(block("```text")), rows(&table));
    assert_eq!((shown.len(), found.len()), (11, 11), "{table}");
    for (shown, found) in shown.iter().zip(&found) {
        let overlap = shown.1 <= found.2 && found.1 <= shown.2;
        assert!(shown.0 == found.0 && overlap, "{shown:?}, {found:?}");
    }
}

#[tokio::test]
async fn a_problem_that_was_never_read_has_its_outputs_with_open_ends() {
    let mut problem = slow_to_read(400, 0.01);
    problem["constraint"].take();
    problem["outputs"] = json!({"o": {"formula": "y0", "limits": [0, null], "coverage": 0.9}});
    let table = printed(problem).await;
    let words = table.split_whitespace().collect::<Vec<_>>().join(" ");
    for expected in [
        "s output o figure",
        "coverage 0.9, low end not proved not proved",
        "probability below 0 0 1",
        "while the problem was being read",
    ] {
        assert!(words.contains(expected), "{table}");
    }
}
