//! Outputs through the library: at the returned design, while running, and with their estimates.

use surebound::{Control, Event, OpenBounds, Problem, Solution, StopReason, solve};

fn solved(json: &str) -> Solution {
    solve(&Problem::parse(json).unwrap(), &Control::default(), |_| {})
}

#[track_caller]
fn assert_encloses(found: OpenBounds, value: f64) {
    let (lower, upper) = (found.lower.unwrap(), found.upper.unwrap());
    assert!(
        lower <= value + 1e-12 && value - 1e-12 <= upper,
        "{found:?} excludes {value}"
    );
}

#[test]
fn outputs_are_of_the_returned_design() {
    let solution = solved(
        r#"{"parameters": {"x": {"min": 0, "max": 4}},
            "random": {"y": {"distribution": "normal", "mean": 0, "std": 0.5}},
            "constraint": "1 <= x + y <= 3",
            "outputs": {"position": {"formula": "x + y", "limits": [1, 4]}}}"#,
    );
    let position = &solution.outputs["position"];
    let x = solution.parameters["x"];
    assert_eq!(solution.stop_reason, Some(StopReason::Converged));
    assert!((x - 2.0).abs() < 1e-4);
    assert_encloses(position.mean, x);
    assert_encloses(position.cp.unwrap(), 1.0);
    assert_encloses(position.cpk.unwrap(), (x - 1.0) / 1.5);
    assert!(
        position.worst_case.min.is_none()
            && position.clipped.is_none()
            && solution.warnings.is_empty()
    );
    let curve = &position.cdf;
    assert!(
        (10..=200).contains(&curve.len())
            && curve.iter().all(|point| point.upper - point.lower <= 0.02)
    );
    assert!(curve[0].upper < 0.01 && curve[curve.len() - 1].lower > 0.99);
}

/// With a correlation `r`, either of two standard normals explains `(1 + r)/2` of their sum, and leaves `(1 - r)/2`.
#[test]
fn contributions_are_sobols_shares_of_the_variance() {
    let solution = solved(
        r#"{"random": {"a": {"distribution": "normal", "mean": 0, "std": 1},
                       "b": {"distribution": "normal", "mean": 0, "std": 1},
                       "c": {"distribution": "uniform", "mean": 0, "std": 1}},
            "correlation": [["a", "b", 0.6]],
            "outputs": {"sum": "a + b", "mixed": "b + b*c"},
            "options": {"output_tolerance": 0.1}}"#,
    );
    for (output, variables, first_order, total) in [
        ("sum", ["a", "b"], [0.8, 0.8], [0.2, 0.2]),
        ("mixed", ["b", "c"], [0.5, 0.0], [1.0, 0.5]),
    ] {
        let estimate = solution.outputs[output].estimate.as_ref().unwrap();
        assert!(estimate.total.keys().eq(variables), "{estimate:?}");
        for (found, expected) in [
            (&estimate.first_order, first_order),
            (&estimate.total, total),
        ] {
            assert!(
                found
                    .values()
                    .zip(expected)
                    .all(|(found, share)| (found - share).abs() < 0.02),
                "{estimate:?}"
            );
        }
    }
}

#[test]
fn a_cancelled_solve_keeps_what_it_had_reported_and_says_what_is_wide() {
    let problem = Problem::parse(
        r#"{"random": {"a": {"distribution": "uniform", "min": 0, "max": 1},
                       "b": {"distribution": "uniform", "min": 0, "max": 1},
                       "c": {"distribution": "normal", "mean": 9, "std": 1}},
            "outputs": {"y": "sin(5*a*b*c)/c"}, "options": {"output_tolerance": 1e-9}}"#,
    );
    let (control, mut reported) = (Control::default(), None);
    let solution = solve(&problem.unwrap(), &control, |event| {
        if let Event::Bound(running) = event
            && running.outputs["y"].std.upper.is_some()
        {
            reported = Some(running.outputs["y"].clone());
            control.cancel();
        }
    });
    let (reported, last) = (reported.unwrap(), &solution.outputs["y"]);
    assert_eq!(solution.stop_reason, Some(StopReason::Cancelled));
    assert!(reported.cdf.len() <= 21 && reported.estimate.is_some());
    assert!(last.std.upper <= reported.std.upper && last.std.lower >= reported.std.lower);
    assert_eq!(last.clipped, Some(1e-6));
    for phrase in ["clipped", "still wider than `output_tolerance` in `median`"] {
        assert!(
            solution
                .warnings
                .iter()
                .any(|warning| warning.contains(phrase)),
            "{:?}",
            solution.warnings
        );
    }
}

#[test]
fn the_figures_are_the_same_on_any_number_of_threads() {
    let problem = r#"{"random": {"a": {"distribution": "gumbel", "mean": 5, "std": 1},
                                 "b": {"distribution": "lognormal", "mean": 2, "cov": 0.2},
                                 "c": {"distribution": "uniform", "min": 1, "max": 2}},
                      "outputs": {"y": {"formula": "a*c/b + c", "coverage": 0.9}}}"#;
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| solved(problem))
    });
    assert_eq!(one.stop_reason, Some(StopReason::Converged));
    assert_eq!(one.outputs, three.outputs);
}
