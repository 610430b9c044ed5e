//! Sweeps through the library: reading their points, and solving them.

use serde_json::{Value, json};
use surebound::{
    Bounds, Control, Event, Limits, Problem, ReadError, Solution, StopReason, Verdict, solve,
};

fn uniform() -> Value {
    json!({"distribution": "uniform", "min": 0, "max": 1})
}

/// The probability is `x`, within [0, 1].
fn ramp(sweep: Value) -> Value {
    json!({"parameters": {"x": {"sweep": sweep}}, "random": {"y": uniform()}, "constraint": "y <= x"})
}

/// Easy where `x` is 0, and elsewhere too tangled to converge.
fn tangled(sweep: Value, seconds: f64) -> Value {
    json!({
        "parameters": {"x": {"sweep": sweep}},
        "random": Value::from_iter(["a", "b", "c", "d", "e", "f"].map(|name| (name, uniform()))),
        "constraint": "a + x*(sin(9*a*b + c)*cos(7*d*e - f) + sin(5*a*d + b*e + c*f)) <= 0.75",
        "options": {"tolerance": 1e-13, "time_limit": seconds},
    })
}

fn read(problem: &Value) -> Problem {
    Problem::parse(problem.to_string()).unwrap()
}

fn solved(problem: &Value) -> Solution {
    solve(&read(problem), &Control::default(), |_| {})
}

fn values(sweep: Value) -> Vec<f64> {
    let description = serde_json::to_value(read(&ramp(sweep)).describe()).unwrap();
    serde_json::from_value(description["sweep"]["x"].clone()).unwrap()
}

fn refusal(problem: &Value) -> String {
    match Problem::parse(problem.to_string()) {
        Err(ReadError::Invalid(faults)) => faults[0].to_string(),
        other => panic!("{problem} gave {other:?}"),
    }
}

#[track_caller]
fn assert_encloses(found: Bounds, value: f64) {
    let is_within = found.lower <= value + 1e-15 && value - 1e-15 <= found.upper;
    assert!(is_within, "{found:?} excludes {value}");
}

#[test]
fn a_value_that_must_be_rounded_gets_a_warning() {
    assert!(solved(&ramp(json!(["1/4", 0.1]))).warnings.is_empty());
    let warnings = solved(&ramp(json!(["1/3", 0.1]))).warnings;
    assert!(warnings.len() == 1 && warnings[0].contains("no short decimal"));
}

#[test]
fn values_are_the_decimals_that_were_meant() {
    let tenths = values(json!({"from": 0.1, "to": 1.5, "points": 15}));
    assert_eq!(
        tenths,
        Vec::from_iter((1..=15).map(|k| f64::from(k) / 10.0))
    );
    for (sweep, expected) in [
        (
            json!({"from": 1, "to": 0, "points": 4}),
            &[1.0, 0.6667, 0.3333, 0.0][..],
        ),
        (
            json!({"from": 0, "to": "1/64", "points": 3}),
            &[0.0, 0.007_812_5, 0.015_625],
        ),
        (
            json!({"from": -1e308, "to": 1e308, "points": 3}),
            &[-1e308, 0.0, 1e308],
        ),
        (
            json!({"from": 1e-6, "to": 1e-4, "points": 5, "spacing": "log"}),
            &[1e-6, 3.162e-6, 1e-5, 3.162e-5, 1e-4],
        ),
        (
            json!({"from": -8, "to": -2, "points": 3, "Spacing": "Log"}),
            &[-8.0, -4.0, -2.0],
        ),
        (json!([3, "2^-2", -0.0, 3]), &[3.0, 0.25, 0.0, 3.0]),
    ] {
        assert_eq!(values(sweep), expected);
    }
}

#[test]
fn a_bad_sweep_is_refused_with_its_cause() {
    for (sweep, cause) in [
        (json!([]), "/x/sweep: the list is empty"),
        (json!(null), "`sweep` is null"),
        (json!(3), "expected a list of numbers, or an object"),
        (json!([1, "x"]), "/x/sweep/1: this must be a constant"),
        (json!(["y"]), "`y` is random"),
        (json!(["1e400"]), "within the range of doubles"),
        (
            json!({"from": 0, "to": 1}),
            "needs `from`, `to` and `points`",
        ),
        (
            json!({"from": 0, "to": 1, "point": 3}),
            "did you mean `points`?",
        ),
        (
            json!({"from": 0, "to": 1, "points": 2.5}),
            "a whole number from 2 to 10000",
        ),
        (
            json!({"from": 0, "to": 1, "points": 1e30}),
            "a whole number from 2 to 10000",
        ),
        (
            json!({"from": 1, "to": 1, "points": 3}),
            "`to` must differ from `from`",
        ),
        (
            json!({"from": 0, "to": 1, "points": 3, "spacing": "log"}),
            "neither may be 0",
        ),
        (
            json!({"from": 1, "to": 2, "points": 3, "spacing": "cubic"}),
            "`linear` or `log`",
        ),
        (
            json!({"from": 1, "to": "1 + 1e-15", "points": 99}),
            "too many for doubles",
        ),
    ] {
        let found = refusal(&ramp(sweep));
        assert!(found.contains(cause), "{found}");
    }
    let mut problem = ramp(json!([1, 2]));
    problem["parameters"]["x"]["min"] = 0.into();
    assert!(refusal(&problem).contains("takes only a `description`"));
}

#[test]
fn a_grid_keeps_to_the_limit_on_points() {
    let mut problem = ramp(json!([1, 2, 3]));
    problem["parameters"]["z"] = json!({"sweep": [1, 2]});
    let mut limits = Limits::default();
    limits.sweep_points = 6;
    assert!(Problem::parse_with(problem.to_string(), &limits).is_ok());
    limits.sweep_points = 5;
    let error = Problem::parse_with(problem.to_string(), &limits).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("make 6 points, and the limit is 5")
    );

    let mut problem = ramp(json!({"from": 0, "to": 1, "points": 10_000}));
    problem["outputs"] = Value::from_iter((0..20).map(|k| (format!("o{k}"), "y")));
    assert!(refusal(&problem).contains("ask for fewer points or outputs"));
}

#[test]
fn an_invalid_point_is_named() {
    let mut problem = ramp(json!([1, -0.5, 2]));
    problem["random"]["y"] = json!({"distribution": "gamma", "shape": "x", "scale": 1});
    let found = refusal(&problem);
    assert!(
        found.starts_with("/random/y/shape") && found.ends_with("(at `x` = -0.5)"),
        "{found}"
    );
}

#[test]
fn a_description_reads_back_as_the_same_sweep() {
    let mut problem = ramp(json!({"from": 0, "to": "2*half", "points": 3}));
    problem["parameters"]["half"] = json!({"value": 0.5});
    problem["parameters"]["z"] = json!({"sweep": [1, "1/4"], "description": "other"});
    let describe = |problem: &Value| serde_json::to_value(read(problem).describe()).unwrap();
    let first = describe(&problem);
    assert_eq!(
        first["sweep"],
        json!({"x": [0.0, 0.5, 1.0], "z": [1.0, 0.25]})
    );
    assert_eq!(describe(&first["problem"]), first);
}

#[test]
fn points_come_in_the_grids_order_and_the_job_encloses_them_all() {
    let mut problem = ramp(json!([0.5, 0.25]));
    problem["parameters"]["z"] = json!({"sweep": [1, 0.5, 0.1]});
    problem["constraint"] = "y <= x*z".into();
    let found = solved(&problem);
    let expected = [0.5, 0.25, 0.05, 0.25, 0.125, 0.025];
    assert_eq!(found.sweep.len(), expected.len());
    for (index, (point, probability)) in found.sweep.iter().zip(expected).enumerate() {
        assert_eq!(
            (point.index, point.at["x"] * point.at["z"]),
            (index, probability)
        );
        assert_encloses(point.result.probability, probability);
        assert_eq!(point.result.stop_reason, Some(StopReason::Converged));
    }
    let [most, least] = [0, 5].map(|index| &found.sweep[index].result);
    assert_eq!(found.probability.lower, least.probability.lower);
    assert_eq!(found.violation.lower, most.violation.lower);
    let index = |of: &Solution| of.reliability_index.unwrap();
    assert_eq!(
        (index(&found).lower, index(&found).upper),
        (index(least).lower, index(most).upper)
    );
    assert_eq!(found.stop_reason, Some(StopReason::Converged));
    assert_eq!(
        (found.points.unwrap().finished, &found.warnings),
        (6, &vec![])
    );
}

#[test]
fn a_point_is_fixed_at_exactly_its_decimal() {
    let mut problem = ramp(json!({"from": 0.1, "to": 0.5, "points": 5}));
    problem["constraint"] = "10*x == 3 or y <= 1/2".into();
    let found = solved(&problem);
    for (point, probability) in found.sweep.iter().zip([0.5, 0.5, 1.0, 0.5, 0.5]) {
        assert_encloses(point.result.probability, probability);
        assert!(point.result.probability.upper - point.result.probability.lower < 1e-9);
    }
}

#[test]
fn a_swept_parameter_stands_wherever_a_fixed_one_may() {
    let mut problem = json!({
        "parameters": {"k": {"sweep": [0.25, 0.5]}},
        "random": {
            "a": {"distribution": "gamma", "shape": "8*k", "scale": 1},
            "b": {"distribution": "normal", "mean": 0, "std": 1, "truncate": ["-k", null]},
        },
        "correlation": [["a", "b", "k"]],
        "constraint": "a + b <= 5",
        "outputs": {"b": {"formula": "b", "limits": [null, "k"], "quantiles": ["k"]}},
        "options": {"target": "1 - k/2", "output_tolerance": 0.1},
    });
    for point in solved(&problem).sweep {
        problem["parameters"]["k"] = json!({"value": point.at["k"]});
        let (own, alone) = (&point.result, solved(&problem));
        assert_eq!(own.verdict, alone.verdict);
        assert!(own.violation.lower <= alone.violation.upper);
        assert!(alone.violation.lower <= own.violation.upper);
        assert_eq!(own.outputs["b"].limits, Some([None, Some(point.at["k"])]));
    }
}

#[test]
fn a_verdict_is_of_all_points() {
    for (sweep, verdict) in [
        ([0.6, 0.7], Verdict::Proved),
        ([0.6, 0.4], Verdict::Refuted),
    ] {
        let mut problem = ramp(json!(sweep));
        problem["options"] = json!({"target": 0.5});
        let found = solved(&problem);
        assert_eq!(
            (found.verdict, found.stop_reason),
            (Some(verdict), Some(StopReason::Decided))
        );
    }
}

#[test]
fn each_point_gets_its_own_design_even_where_the_best_peak_changes() {
    let found = solved(&json!({
        "parameters": {"x": {"min": -9, "max": 9}, "w": {"sweep": [0.1, 0.15, 0.2, 0.4, 0.45]}},
        "random": {"y": uniform()},
        "constraint": "abs(x + y + 6) <= 0.3 or abs(x + y - 6) <= w",
    }));
    for point in found.sweep {
        let best = 2.0 * point.at["w"].max(0.3);
        assert!(
            (point.result.probability.lower - best).abs() < 1e-3,
            "{point:?}"
        );
    }
}

#[test]
fn an_objective_gives_cost_against_reliability() {
    let found = solved(&json!({
        "parameters": {"x": {"min": 0, "max": 9}, "beta": {"sweep": [1, 2, 3, 4]}},
        "random": {"y": {"distribution": "normal", "mean": 0, "std": 1}},
        "objective": {"minimize": "x"},
        "constraint": {"formula": "x >= y", "reliability_index": "beta"},
    }));
    assert_eq!(found.verdict, Some(Verdict::Proved));
    for point in found.sweep {
        let excess = point.result.parameters["x"] - point.at["beta"];
        assert!((0.0..1e-3).contains(&excess), "{point:?}");
    }
}

#[test]
fn evidence_holds_at_each_point() {
    let mut problem = ramp(json!([0.5, 0.8]));
    (problem["given"], problem["constraint"]) = ("y <= x".into(), "y <= 0.2".into());
    let found = solved(&problem);
    for point in &found.sweep {
        assert_encloses(point.result.probability, 0.2 / point.at["x"]);
        assert_encloses(point.result.evidence.unwrap(), point.at["x"]);
        assert_encloses(found.evidence.unwrap(), point.at["x"]);
    }
}

#[test]
fn the_figures_do_not_depend_on_the_threads() {
    let problem = json!({
        "parameters": {"t": {"sweep": {"from": 0, "to": 2, "points": 20}}},
        "random": {
            "a": {"distribution": "lognormal", "mean": 9, "cov": 0.1},
            "b": {"distribution": "weibull", "mean": 2, "cov": 0.1},
            "c": {"distribution": "normal", "mean": 5, "std": 1},
            "d": {"distribution": "gumbel", "mean": 1, "cov": 0.2},
        },
        "constraint": "(a - t*d)*b >= c + d",
        "options": {"relative_tolerance": 0.01, "time_limit": 3000},
    });
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let mut points = pool.unwrap().install(|| solved(&problem)).sweep;
        points
            .iter_mut()
            .for_each(|point| point.result.seconds = 0.0);
        points
    });
    assert_eq!(one, three);
}

#[test]
fn hard_points_do_not_starve_the_rest() {
    let (problem, control) = (
        read(&tangled(json!([1, 0.9, 0.8, 0]), 3000.0)),
        Control::default(),
    );
    let mut heard = Vec::new();
    let found = solve(&problem, &control, |event| {
        if let Event::Bound(bound) = event {
            heard.extend(bound.sweep.iter().map(|point| point.index));
            if bound
                .points
                .is_some_and(|each| each.reached == 4 && each.finished == 1)
            {
                control.cancel();
            }
        }
    });
    assert!((0..4).all(|point| heard.contains(&point)));
    assert_eq!(found.stop_reason, Some(StopReason::Cancelled));
    assert_eq!(
        found.sweep[3].result.stop_reason,
        Some(StopReason::Converged)
    );
    assert_eq!(
        found.sweep[0].result.stop_reason,
        Some(StopReason::Cancelled)
    );
    assert!(found.warnings[0].contains("3 of the 4 points, first at `x` = 1"));
}

#[test]
fn a_point_that_is_not_reached_counts_as_anything() {
    let found = solved(&tangled(
        json!({"from": 0.5, "to": 1, "points": 5000}),
        0.05,
    ));
    let anything = Bounds {
        lower: 0.0,
        upper: 1.0,
    };
    assert_eq!((found.sweep.len(), found.violation), (5000, anything));
    assert_eq!(found.stop_reason, Some(StopReason::TimeLimit));
    assert!(found.warnings[0].starts_with("nothing is proved of"));
    let last = &found.sweep[4999];
    assert_eq!((last.at["x"], last.result.probability), (1.0, anything));
    assert_eq!(last.result.stop_reason, Some(StopReason::TimeLimit));
}
