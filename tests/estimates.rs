//! The index, the estimate and the design point, on problems whose answers are known.

use serde_json::{Value, json};
use surebound::{Control, Event, Problem, Solution, solve};

/// The normal law's mass above 3, 4 and 7.
const TAILS: [f64; 3] = [
    1.349_898_031_630_093e-3,
    3.167_124_183_311_986e-5,
    1.279_812_543_885_835e-12,
];

fn normals(count: usize) -> Value {
    let normal = json!({"distribution": "normal", "mean": 0, "std": 1});
    Value::from_iter((0..count).map(|i| (format!("y{i}"), normal.clone())))
}

fn sum(range: std::ops::Range<usize>, suffix: &str) -> String {
    range
        .map(|i| format!("y{i}{suffix}"))
        .collect::<Vec<_>>()
        .join(" + ")
}

fn solved(problem: &Value) -> Solution {
    solve(
        &Problem::parse(problem.to_string()).unwrap(),
        &Control::default(),
        |_| {},
    )
}

/// The first figure from sampling that is within 10%. Plain boxes leave all these problems wide.
fn sampled(random: &Value, constraint: &str, seed: u64) -> (f64, f64) {
    sampled_given(random, &Value::Null, constraint, seed)
}

fn sampled_given(random: &Value, given: &Value, constraint: &str, seed: u64) -> (f64, f64) {
    let options = json!({"method": "paper", "relative_tolerance": 1e-6, "seed": seed});
    let problem =
        json!({"random": random, "given": given, "constraint": constraint, "options": options});
    let (control, mut found) = (Control::default(), None);
    let last = solve(
        &Problem::parse(problem.to_string()).unwrap(),
        &control,
        |event| {
            if let Event::Bound(Solution {
                estimate: Some(estimate),
                ..
            }) = event
                && estimate.standard_error < 0.1 * estimate.violation
            {
                found.get_or_insert((estimate.violation, estimate.standard_error));
                control.cancel();
            }
        },
    );
    assert!(
        last.warnings.is_empty(),
        "{constraint}: {:?}",
        last.warnings
    );
    found.expect(constraint)
}

#[test]
fn the_posterior_is_sampled_however_rare_or_split_it_is() {
    let (first, second) = (sum(0..9, ""), sum(9..18, ""));
    let beyond_one = 0.158_655_253_931_457;
    let squared = json!([{"measured": format!("({first})^2"), "value": 36, "std": 0.5}]);
    for (given, constraint, truth) in [
        (
            json!([format!("{first} > 9")]),
            format!("{first} < 12 and {second} < 30"),
            TAILS[1] / TAILS[0],
        ),
        (
            json!([format!("{first} > 15")]),
            format!("{first} > 0 and {second} < 3"),
            beyond_one,
        ),
        // The reading leaves two modes, of equal mass.
        (
            squared,
            format!("{first} < 0 or {second} < 3"),
            beyond_one / 2.0,
        ),
    ] {
        let (found, error) = sampled_given(&normals(18), &given, &constraint, 0);
        assert!(
            (found - truth).abs() < 4.0 * error,
            "{given}: {found} ± {error}, not {truth}"
        );
    }
}

#[test]
fn estimates_are_within_their_errors() {
    let coin = json!({"distribution": "bernoulli", "p": 0.5});
    let coins = Value::from_iter((0..24).map(|i| (format!("y{i}"), coin.clone())));
    // The chi-squared law with 12 degrees of freedom, above 40.
    let outside_ball: f64 = (0..6)
        .map(|k| (1..=k).fold((-20f64).exp(), |term, j| term * 20.0 / f64::from(j)))
        .sum();
    for (random, constraint, truth) in [
        (normals(16), format!("{} < 28", sum(0..16, "")), TAILS[2]),
        (normals(256), format!("{} < 64", sum(0..256, "")), TAILS[1]),
        (
            normals(18),
            format!(
                "abs({}) < 12 and abs({}) < 12",
                sum(0..9, ""),
                sum(9..18, "")
            ),
            4.0 * TAILS[1],
        ),
        (
            normals(18),
            format!("{} < 9 or {} < 9", sum(0..9, ""), sum(9..18, "")),
            TAILS[0].powi(2),
        ),
        (
            normals(12),
            format!("{} < 40", sum(0..12, "^2")),
            outside_ball,
        ),
        (
            coins,
            format!("{} < 21.5", sum(0..24, "")),
            301.0 / 2f64.powi(24),
        ),
    ] {
        let (violation, error) = sampled(&random, &constraint, 0);
        assert!(
            (violation - truth).abs() < 4.0 * error,
            "{constraint:.60}: {violation} ± {error} for {truth}"
        );
    }
}

#[test]
fn a_narrow_enclosure_is_its_own_estimate_and_gives_the_index() {
    let result = solved(&json!({"random": normals(2), "constraint": "3*y0 - 4*y1 < 15"}));
    let (index, estimate) = (result.reliability_index.unwrap(), result.estimate.unwrap());
    assert!(
        (3.0 - 1e-9..=3.0).contains(&index.lower.unwrap())
            && (3.0..3.0 + 1e-9).contains(&index.upper.unwrap())
    );
    assert_eq!(
        estimate.standard_error,
        0.5 * (result.violation.upper - result.violation.lower)
    );
    assert!((estimate.violation / TAILS[0] - 1.0).abs() < 1e-9);
    let (point, importance) = (estimate.design_point.unwrap(), estimate.importance.unwrap());
    for (name, value, share) in [("y0", 1.8, 0.36), ("y1", -2.4, 0.64)] {
        assert!(
            (point[name] - value).abs() < 1e-3 && (importance[name] - share).abs() < 1e-3,
            "{point:?}"
        );
    }
}

#[test]
fn a_certain_outcome_has_no_index_and_no_design_point() {
    let result = solved(&json!({"random": normals(1), "constraint": "y0^2 >= 0"}));
    let shown =
        json!({"index": result.reliability_index, "point": result.estimate.unwrap().design_point});
    assert_eq!(
        shown,
        json!({"index": {"lower": null, "upper": null}, "point": null})
    );
}

#[test]
fn importance_does_not_depend_on_the_order_of_correlated_variables() {
    let importance = |constraint: &str| {
        let problem = json!({"random": normals(3), "correlation": [["y0", "y1", 0.6]], "constraint": constraint});
        solved(&problem).estimate.unwrap().importance.unwrap()
    };
    let (first, second) = (
        importance("2*y0 + y1 + 2*y2 < 9"),
        importance("y0 + 2*y1 + 2*y2 < 9"),
    );
    assert!((first["y0"] - 4.0 / 9.0).abs() < 1e-3 && (second["y1"] - 4.0 / 9.0).abs() < 1e-3);
}

#[test]
fn a_wide_proof_names_the_requirement_that_holds_the_doubt() {
    let tangle = "sin(3*y1*y2 + y3)*cos(y4*y5 - y6) < 0.9";
    let problem = json!({"random": normals(7), "constraint": ["y0 < 0", tangle], "options": {"time_limit": 1}});
    let warnings = solved(&problem).warnings;
    assert!(
        warnings[0].contains(tangle) && warnings[0].contains("6 random variables"),
        "{warnings:?}"
    );
}

#[test]
fn a_tail_that_lies_in_every_direction_is_estimated() {
    // The chi-squared law's mass above a limit at which it is about 1e-7.
    for (count, limit) in [(6, 43.0), (16, 64.0), (30, 89.0)] {
        let half: f64 = limit / 2.0;
        let term = |k| (1..=k).fold((-half).exp(), |term, j| term * half / j as f64);
        let truth: f64 = (0..count / 2).map(term).sum();
        let constraint = format!("{} < {limit}", sum(0..count, "^2"));
        for seed in 0..3 {
            let (violation, error) = sampled(&normals(count), &constraint, seed);
            assert!(
                (violation - truth).abs() < 4.0 * error,
                "{count}, {seed}: {violation} ± {error} for {truth}"
            );
        }
    }
}
