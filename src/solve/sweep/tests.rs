use super::batch::{Ending, Visit};
use super::*;
use crate::model::{Grid, Limits, Problem};
use crate::solve::best::tests::{solution, stopped};

fn schedule(lengths: &[usize]) -> Schedule {
    let values = |length: usize| Vec::from_iter((0..length).map(|value| value as f64));
    let axis = |(axis, &length)| (format!("x{axis}"), values(length));
    Schedule::new(Layout {
        grid: Grid(lengths.iter().enumerate().map(axis).collect()),
        time_limit: 60.0,
        detail: Detail::Full,
        sense: None,
        has_verdict: false,
        warnings: Vec::new(),
    })
}

/// A turn that has run out of time, after so many seconds.
fn visit(point: usize, [lower, upper]: [f64; 2], seconds: f64) -> Visit {
    let result = stopped(solution(1.0, lower, upper, 1.0), StopReason::TimeLimit);
    let hints = Hints::default();
    Visit {
        point,
        result: Some(result),
        ending: Some(Ending {
            seconds,
            trials: 0,
            boxes: 0,
            hints,
        }),
    }
}

fn end(schedule: &mut Schedule, visit: &Visit) {
    assert!(schedule.learn(visit, &mut None).is_ok());
    schedule.count_turn(visit);
    schedule.set_out([visit.point], false);
}

#[test]
fn an_anchor_is_near_its_points_and_is_its_own() {
    for lengths in [&[1][..], &[2], &[51], &[1, 40], &[7, 11], &[4, 2, 5, 3]] {
        let layout = schedule(lengths).layout;
        for point in 0..layout.grid.points() {
            let anchor = layout.anchor_of(point);
            assert_eq!(layout.anchor_of(anchor), anchor);
            let [own, theirs] = [point, anchor].map(|each| layout.grid.places(each));
            assert!(own.iter().zip(theirs).all(|(a, b)| a.abs_diff(b) <= 8));
        }
    }
}

#[test]
fn every_point_has_a_rough_turn_after_its_anchor_and_then_the_widest_goes_first() {
    let (mut schedule, mut seen) = (schedule(&[40]), Vec::new());
    while seen.len() < 40 {
        for turn in schedule.next_batch(0.0, 1).unwrap().turns {
            let anchor = schedule.layout.anchor_of(turn.point);
            assert!(turn.is_rough && (anchor == turn.point || seen.contains(&anchor)));
            assert!(!seen.contains(&turn.point));
            seen.push(turn.point);
            let upper = 0.25 + (turn.point * 7 % 40 + 1) as f64 / 200.0;
            end(&mut schedule, &visit(turn.point, [0.25, upper], 0.01));
        }
    }
    let widths = Vec::from_iter(schedule.due(20.0).iter().map(|point| point * 7 % 40));
    assert_eq!(widths, Vec::from_iter((0..40).rev()));
    let turn = schedule.next_batch(20.0, 2).unwrap().turns.remove(0);
    assert_eq!((turn.is_rough, turn.seconds), (false, 2.0));
    end(&mut schedule, &visit(turn.point, [0.0, 1.0], 2.0));
    assert!(!schedule.due(22.0).contains(&turn.point));
}

#[test]
fn no_turn_is_given_that_could_only_repeat_the_last() {
    let mut schedule = schedule(&[1]);
    end(&mut schedule, &visit(0, [0.25, 0.5], 20.0));
    assert_eq!(
        [20.0, 40.0, 60.0].map(|seconds| schedule.due(seconds).len()),
        [1, 0, 0]
    );
}

#[test]
fn a_finished_point_never_changes_but_can_be_contradicted() {
    let (mut schedule, mut result) = (schedule(&[1]), None);
    let mut last = visit(0, [0.25, 0.5], 1.0);
    last.result.as_mut().unwrap().stop_reason = Some(StopReason::Converged);
    let mut learn = |visit| schedule.learn(&visit, &mut result).ok();
    assert_eq!(learn(last), Some(true));
    assert_eq!(learn(visit(0, [0.375, 0.5], 1.0)), Some(false));
    assert_eq!(learn(visit(0, [0.625, 0.75], 1.0)), None);
}

#[test]
fn a_point_that_is_found_invalid_in_its_turn_is_stalled_and_says_why() {
    let text = r#"{"parameters": {"x0": {"sweep": [1]}}, "constraint": "y <= 1",
        "random": {"y": {"distribution": "normal", "mean": 0, "std": "x0"}}}"#;
    let template = Problem::parse(text).unwrap().sweep.unwrap().template;
    let read: Reader = &|at, interrupt| template.problem_at(at, &Limits::default(), interrupt);
    let found = solve(schedule(&[2]).layout, read, &Control::default(), &mut drop);
    let [invalid, valid] = [0, 1].map(|point| &found.sweep[point].result);
    assert_eq!(invalid.stop_reason, Some(StopReason::Stalled));
    assert!(invalid.warnings[0].ends_with("(at `x0` = 0)"));
    assert_eq!(valid.stop_reason, Some(StopReason::Converged));
    assert_eq!(
        (found.stop_reason, found.violation),
        (invalid.stop_reason, invalid.violation)
    );
}
