use serde_json::json;

use super::*;
use crate::Problem;
use crate::solve::best::tests::{solution, stopped};

/// A sweep of two points, whose first is out in attempt 1.
fn begun() -> Record {
    let text = r#"{"parameters": {"t": {"sweep": [1, 2]}}, "constraint": "t >= 0"}"#;
    let problem = Problem::parse(text).unwrap();
    let sweep = problem.sweep.as_ref().unwrap();
    let layout = Layout::of(&problem, sweep);
    let mut record = Record::new(None);
    record.is_sweep = true;
    record.ledger = Some(Ledger {
        tally: Tally::new(&layout),
        schedule: Schedule::new(layout),
        template: sweep.template.clone(),
        batches: BTreeMap::new(),
        draft: Draft {
            results: [(0, None), (1, None)].into(),
            ..Draft::default()
        },
    });
    assert_eq!(hand_out(&mut record), [0]);
    record
}

fn hand_out(record: &mut Record) -> Vec<usize> {
    let mut ledger = record.ledger.take().unwrap();
    let (portion, _) = record.hand_batch_to(Holder::Local, &mut ledger);
    record.ledger = Some(ledger);
    portion.batch.points().collect()
}

fn turn(point: usize, [lower, upper]: [f64; 2], (reason, seconds): (StopReason, f64)) -> Report {
    let visit = json!({
        "point": point,
        "result": stopped(solution(1.0, lower, upper, 1.0), reason),
        "ending": {"seconds": seconds, "trials": 0, "boxes": 7, "hints": {}},
    });
    serde_json::from_value(json!({"points": {"visits": [visit], "seconds": seconds}})).unwrap()
}

const CONVERGED: (StopReason, f64) = (StopReason::Converged, 1.0);

#[test]
fn a_report_that_is_heard_twice_counts_once() {
    let mut record = begun();
    let report = turn(0, [0.25, 0.5], (StopReason::TimeLimit, 10.0));
    record.hear(1, &report);
    let events = record.last_event;
    record.hear(1, &report);
    let tally = record.ledger.unwrap().tally;
    assert_eq!(
        (record.last_event, tally.boxes, tally.seconds.floor()),
        (events, 7, 10.0)
    );
}

#[test]
fn a_batch_that_was_given_up_can_finish_a_point_and_cannot_fail_the_job() {
    let mut record = begun();
    record.hear(1, &Report::Lost);
    record.hear(1, &Report::Failed("late".into()));
    record.hear(1, &turn(0, [0.25, 0.5], CONVERGED));
    record.hear(1, &turn(9, [0.25, 0.5], CONVERGED));
    assert_eq!(hand_out(&mut record), [1]);
    record.hear(2, &turn(1, [0.625, 0.75], CONVERGED));
    record.hear(2, &Report::Released);
    let result = record.job.result.unwrap();
    assert_eq!(record.job.status, Status::Succeeded);
    assert_eq!(
        (result.probability.lower, result.probability.upper),
        (0.25, 0.75)
    );
}

#[test]
fn a_contradiction_at_one_point_withdraws_the_whole_result() {
    let panic = Report::Failed(format!("the solver panicked: {CONTRADICTION}"));
    for report in [turn(0, [0.625, 0.75], CONVERGED), panic] {
        let mut record = begun();
        record.hear(1, &turn(0, [0.25, 0.5], CONVERGED));
        record.hear(1, &Report::Released);
        record.hear(1, &report);
        assert_eq!(
            (record.job.status, record.job.result),
            (Status::Failed, None)
        );
        assert!(record.job.error.unwrap().contains(CONTRADICTION));
    }
}

#[test]
fn a_worker_that_knows_no_batches_gives_no_answer() {
    let mut record = begun();
    let last = stopped(solution(1.0, 1.0, 1.0, 1.0), StopReason::Converged);
    record.hear(1, &Report::Finished(last));
    assert_eq!(
        (record.job.status, record.job.result),
        (Status::Failed, None)
    );
}

#[test]
fn a_sweep_ends_once_its_batches_have_used_the_time() {
    let mut record = begun();
    record.hear(1, &turn(0, [0.25, 0.5], (StopReason::TimeLimit, 60.0)));
    assert_eq!(record.job.status, Status::Running);
    record.hear(1, &Report::Released);
    let result = record.job.result.unwrap();
    assert_eq!(result.stop_reason, Some(StopReason::TimeLimit));
    assert_eq!(
        (result.probability.upper, result.points.unwrap().reached),
        (1.0, 1)
    );
}
