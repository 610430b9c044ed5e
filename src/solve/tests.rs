//! What a caller of `solve` relies on: why it stops, what it reports, and that it repeats.

use serde_json::{Value, json};

use super::*;

/// A chord of the unit circle, whose best design holds with probability `(√5 - 1)/4`.
fn chord(options: Value) -> Value {
    let mut problem: Value =
        serde_json::from_str(include_str!("../../examples/phi1.json")).unwrap();
    problem["options"] = options;
    problem
}

const CHORD_MAXIMUM: f64 = 0.309_016_994_374_947_4;

/// The unit ball in a cube of four dimensions, which fills `π²/32` of it.
fn ball(options: Value) -> Value {
    let side = json!({"distribution": "uniform", "min": -1, "max": 1});
    json!({
        "random": {"a": side, "b": side, "c": side, "d": side},
        "constraint": "a^2 + b^2 + c^2 + d^2 <= 1",
        "options": options
    })
}

const BALL_SHARE: f64 = std::f64::consts::PI * std::f64::consts::PI / 32.0;

fn followed(problem: &Value, control: &Control, report: impl FnMut(Event)) -> Solution {
    solve(
        &Problem::parse(problem.to_string()).unwrap(),
        control,
        report,
    )
}

fn solved(problem: &Value) -> Solution {
    followed(problem, &Control::default(), |_| {})
}

fn contains(bounds: Bounds, value: f64) -> bool {
    bounds.lower <= value && value <= bounds.upper
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let trajectory = serde_json::from_str(include_str!("../../examples/t11.json")).unwrap();
    let problems = [
        ball(json!({"tolerance": 3e-3})),
        chord(json!({"optimality_gap": 1e-4})),
        chord(json!({"method": "paper", "aloe": {"trials": 5}})),
        trajectory,
    ];
    for mut problem in problems {
        problem["options"]["time_limit"] = 600.into();
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let mut solution = pool.unwrap().install(|| solved(&problem));
            assert_eq!(solution.stop_reason, Some(StopReason::Converged));
            solution.seconds = 0.0;
            serde_json::to_string(&solution).unwrap()
        });
        assert_eq!(one, three);
    }
}

#[test]
fn reported_bounds_only_improve() {
    let mut maxima = Vec::new();
    let problem = chord(json!({"optimality_gap": 1e-5}));
    let last = followed(&problem, &Control::default(), |event| {
        if let Event::Bound(solution) = event {
            maxima.push(solution.maximum);
        }
    });
    assert!(last.maximum.upper - last.maximum.lower <= 1e-5);
    maxima.push(last.maximum);
    assert!(maxima.len() > 2);
    assert!(maxima.is_sorted_by(|a, b| a.lower <= b.lower && a.upper >= b.upper));
    assert!(contains(last.maximum, CHORD_MAXIMUM));
}

#[test]
fn a_target_is_proved_or_refuted() {
    for (target, verdict) in [(0.309, Verdict::Proved), (0.3091, Verdict::Refuted)] {
        let solution = solved(&chord(json!({"target": target})));
        assert_eq!(solution.verdict, Some(verdict));
        assert_eq!(solution.stop_reason, Some(StopReason::Decided));
    }
}

#[test]
fn the_time_limit_leaves_a_valid_bound() {
    for method in ["auto", "paper"] {
        let options = json!({"tolerance": 1e-14, "time_limit": 0.2, "method": method});
        let solution = solved(&ball(options));
        assert_eq!(solution.stop_reason, Some(StopReason::TimeLimit));
        assert!(contains(solution.probability, BALL_SHARE));
    }
}

#[test]
fn cancelling_keeps_the_best_bound() {
    let (control, mut heard) = (Control::default(), 0.0);
    let solution = followed(&ball(json!({"tolerance": 1e-14})), &control, |event| {
        if let Event::Bound(solution) = event
            && solution.probability.lower > 0.1
        {
            heard = solution.probability.lower;
            control.cancel();
        }
    });
    assert_eq!(solution.stop_reason, Some(StopReason::Cancelled));
    assert!(heard > 0.1 && solution.probability.lower >= heard);
    assert!(contains(solution.probability, BALL_SHARE));
}

#[test]
fn an_undefined_side_that_matters_is_warned_of() {
    let warnings = |mean: f64| {
        let problem = json!({
            "random": {"u": {"distribution": "normal", "mean": mean, "std": 1}},
            "constraint": format!("sqrt(u) <= sqrt({mean})")
        });
        solved(&problem).warnings
    };
    assert!(warnings(1.0)[0].contains("undefined"));
    assert!(warnings(9.0).is_empty());
}

#[test]
fn a_tie_that_doubles_cannot_decide_stalls_at_once_and_says_why() {
    let solution = solved(&json!({
        "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": "sin(y)^2 + cos(y)^2 >= 1",
        "options": {"time_limit": 600}
    }));
    assert_eq!(solution.stop_reason, Some(StopReason::Stalled));
    assert!(contains(solution.probability, 1.0));
    assert!(
        solution
            .warnings
            .iter()
            .any(|each| each.contains("a small margin"))
    );
}

#[test]
fn a_pinned_parameter_leaves_nothing_to_choose() {
    let solution = solved(&json!({
        "parameters": {"x": {"min": 0.1, "max": 0.1}},
        "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": "y <= x and x <= 0.1",
        "options": {"optimality_gap": 1e-9}
    }));
    assert_eq!(solution.stop_reason, Some(StopReason::Converged));
    assert!(contains(solution.maximum, 0.1) && solution.maximum.upper < 0.1 + 1e-9);
}

#[test]
fn a_long_chain_of_definitions_fits_a_small_stack() {
    let step = |k: usize| {
        (
            format!("d{}", k + 1),
            json!(format!("sin(d{k}) + x/{}", k + 1)),
        )
    };
    let mut define: serde_json::Map<_, _> = (0..20_000).map(step).collect();
    define.insert("d0".into(), json!("a + b*c + d"));
    let mut problem = ball(json!({"time_limit": 3}));
    problem["parameters"] = json!({"x": {"min": 0, "max": 1}});
    (problem["define"], problem["constraint"]) = (define.into(), json!("d20000 > 0 and a < b"));
    let pool = rayon::ThreadPoolBuilder::new()
        .stack_size(512 << 10)
        .build();
    let solution = pool.unwrap().install(|| solved(&problem));
    assert!(solution.probability.lower <= 0.5);
}

#[test]
fn a_tie_does_not_hide_a_thin_region_beside_it() {
    let solution = solved(&json!({
        "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": "sin(y)^2 + cos(y)^2 >= 1 or sin(3*y) > 1 - 1e-9",
        "options": {"target": 1e-6}
    }));
    assert_eq!(solution.verdict, Some(Verdict::Proved));
}

/// Runs one guess before a solve of a problem whose probability is known.
fn after_guessing(guess: impl FnOnce(&mut Run), mut report: impl FnMut(Event)) -> Solution {
    let problem = Problem::parse(chord(json!({"tolerance": 1e-4})).to_string()).unwrap();
    let (control, search) = (Control::default(), Search::new(&problem));
    let mut run = Run::new(
        &problem,
        Clock::start(600.0, &control),
        (&search, &[]),
        &mut report,
    );
    run.guess(guess);
    let reason = auto::solve(&mut run, &search);
    run.finish(reason, StopReason::Converged)
}

#[test]
fn a_search_that_memory_cut_short_is_not_blamed_on_the_time() {
    budget::Budget::new(0).bind_this_thread();
    let guess = |run: &mut Run| {
        let held = std::hint::black_box(Vec::<u8>::with_capacity(64 << 20));
        run.note_hurry(1.0);
        drop(held);
        budget::reconsider();
    };
    let solution = after_guessing(guess, |_| {});
    assert_eq!(solution.stop_reason, Some(StopReason::MemoryLimit));
    assert_eq!(solution.warnings, [""; 0]);
}

#[test]
fn a_fault_in_a_guess_costs_only_a_warning() {
    let solution = after_guessing(|_| panic!("a guess went wrong"), |_| {});
    assert!(solution.probability.lower > CHORD_MAXIMUM - 1e-3);
    assert!(solution.warnings[0].contains("was left out"));
}

#[test]
#[should_panic(expected = "the caller's own")]
fn a_panic_of_the_caller_is_passed_on() {
    let mut is_first = true;
    after_guessing(
        |run| run.lower_ceiling(0.5),
        |_| assert!(!std::mem::take(&mut is_first), "the caller's own"),
    );
}
