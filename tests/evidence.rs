//! Evidence through the library: every kind of answer is conditional on it. The true values are closed forms.

use serde_json::{Value, json};
use surebound::{Bounds, Control, OpenBounds, Problem, Solution, StopReason, solve};

fn solved(problem: &Value) -> Solution {
    let problem = Problem::parse(problem.to_string()).unwrap();
    solve(&problem, &Control::default(), |_| {})
}

#[track_caller]
fn converged(problem: &Value) -> Solution {
    let solution = solved(problem);
    let reason = solution.stop_reason;
    assert_eq!(reason, Some(StopReason::Converged), "{solution:?}");
    solution
}

fn normal(mean: f64, std: f64) -> Value {
    json!({"distribution": "normal", "mean": mean, "std": std})
}

fn uniform(min: f64, max: f64) -> Value {
    json!({"distribution": "uniform", "min": min, "max": max})
}

/// The true values have twelve digits.
#[track_caller]
fn assert_encloses(Bounds { lower, upper }: Bounds, value: f64) {
    let slack = 1e-11 * value.abs();
    assert!(
        lower <= value + slack && value - slack <= upper,
        "{lower} to {upper} excludes {value}"
    );
}

fn closed(found: OpenBounds) -> Bounds {
    Bounds {
        lower: found.lower.unwrap(),
        upper: found.upper.unwrap(),
    }
}

/// Φ(−1) and Φ(−2).
const TAILS: [f64; 2] = [0.158_655_253_931, 0.022_750_131_948_2];

#[test]
fn evidence_of_one_in_a_billion_leaves_the_answer_its_digits() {
    let solution = converged(&json!({
        "random": {"a": {"distribution": "exponential", "rate": 1}, "b": {"distribution": "exponential", "rate": 1}},
        "given": ["a + b > 24"],
        "constraint": "a + b <= 34"
    }));
    assert_encloses(solution.violation, 1.4 * (-10.0_f64).exp());
    let evidence = solution.evidence.unwrap();
    assert_encloses(evidence, 25.0 * (-24.0_f64).exp());
    assert!(evidence.upper < 1.01 * evidence.lower);
}

/// The precisions are 1 and 8 × 1, so the posterior is a normal with the mean 16/9 and the deviation 1/3.
#[test]
fn eight_readings_give_the_conjugate_posterior() {
    let solution = converged(&json!({
        "random": {"y": normal(0.0, 1.0)},
        "given": [{"measured": "y", "value": [1.5, 2.5, 1, 3, 2, 2, 0.5], "std": 1},
                  {"measured": "2*y", "value": 7, "std": 2}],
        "constraint": "y <= 22/9",
        "outputs": {"y": "y"}
    }));
    assert_encloses(solution.violation, TAILS[1]);
    assert_encloses(closed(solution.outputs["y"].mean), 16.0 / 9.0);
    assert_encloses(closed(solution.outputs["y"].std), 1.0 / 3.0);
    assert_eq!(solution.evidence.unwrap().lower, 1.0);
}

/// The likelihood is even, so the modes at ±2 are in the ratio of the prior's heights there.
#[test]
fn both_modes_count() {
    let solution = converged(&json!({
        "random": {"y": {"distribution": "histogram", "edges": [-5, 0, 5], "weights": [1, 3]}},
        "given": [{"measured": "y^2", "value": 4, "std": 0.01}],
        "constraint": "y > 0"
    }));
    assert_encloses(solution.probability, 0.75);
}

#[test]
fn a_reading_tells_which_discrete_state_holds() {
    let solution = converged(&json!({
        "random": {"worn": {"distribution": "bernoulli", "p": 0.1}},
        "given": [{"measured": "2*worn", "value": 1.5, "std": 1}],
        "constraint": "not worn"
    }));
    let odds = 1.0_f64.exp() / 9.0;
    assert_encloses(solution.violation, odds / (1.0 + odds));
}

/// Given the reading, `a` has the mean 1 and the variance 1/2, and so `b` has 0.6 and 0.64 + 0.36/2.
#[test]
fn a_reading_moves_what_is_correlated_with_it() {
    let solution = converged(&json!({
        "random": {"a": normal(0.0, 1.0), "b": normal(0.0, 1.0)},
        "correlation": [["a", "b", 0.6]],
        "given": [{"measured": "a", "value": 2, "std": 1}],
        "constraint": "b <= 0.6 + sqrt(0.82)"
    }));
    assert_encloses(solution.violation, TAILS[0]);
}

/// The prior's moments of `y` are far below the posterior's. The true values are by quadrature, with mpmath.
#[test]
fn the_tails_of_a_correlated_variable_move_with_the_reading() {
    let solution = converged(&json!({
        "random": {"x": normal(0.0, 1.0), "y": {"distribution": "pareto", "shape": 3, "scale": 1}},
        "correlation": {"kind": "normal", "pairs": [["x", "y", 0.9]]},
        "given": [{"measured": "x", "value": 5.5, "std": 0.1}],
        "outputs": {"y": "y"}
    }));
    let output = &solution.outputs["y"];
    assert_eq!(output.clipped, None);
    assert_encloses(closed(output.mean), 179.415_324_281_5);
    assert_encloses(closed(output.std), 180.858_347_746_4);
}

/// The error's formula for its density passes its peak where the error cannot be. The true value is by quadrature.
#[test]
fn an_error_that_peaks_at_its_limit_weighs_nothing_beyond() {
    let solution = converged(&json!({
        "random": {"x": normal(10.0, 1.0), "y": {"distribution": "gumbel", "mean": 3, "std": 1}},
        "given": [{"measured": "x - y", "value": 7.2, "error": {"distribution": "exponential", "mean": 1}}],
        "constraint": "x*y < 40"
    }));
    assert_encloses(solution.probability, 0.845_863_489_87);
}

#[test]
fn what_has_no_value_was_not_measured() {
    let solution = converged(&json!({
        "random": {"y": uniform(-1.0, 1.0), "z": normal(0.0, 1.0)},
        "given": [{"measured": "z + 0*sqrt(y)", "value": 1, "std": 1}],
        "constraint": "y > 0.25"
    }));
    assert_encloses(solution.probability, 0.75);
}

/// Given the inequality, `a` has the density 2a.
#[test]
fn outputs_and_their_worst_case_are_of_the_posterior() {
    let solution = converged(&json!({
        "random": {"a": uniform(0.0, 1.0), "b": uniform(0.0, 1.0), "c": uniform(0.0, 4.0)},
        "given": ["b <= a", "c >= 3"],
        "outputs": {"a": {"formula": "a", "limits": [0.1, null], "tail_means": [0.25]}, "c": "c"}
    }));
    let [a, c] = ["a", "c"].map(|name| &solution.outputs[name]);
    assert_encloses(closed(a.mean), 2.0 / 3.0);
    assert_encloses(closed(a.std), 18.0_f64.sqrt().recip());
    assert_encloses(closed(a.median), 0.5_f64.sqrt());
    assert_encloses(a.below.unwrap(), 0.01);
    assert!(a.tail_means[0].lower <= Some(1.0 / 3.0) && a.tail_means[0].upper >= Some(1.0 / 3.0));
    let least = c.worst_case.min.as_ref().unwrap();
    assert!(least.lower > Some(2.99) && least.lower <= Some(3.0) && least.upper >= Some(3.0));
    assert_encloses(solution.evidence.unwrap(), 0.125);
    let estimate = a.estimate.as_ref().unwrap();
    assert!((estimate.mean - 2.0 / 3.0).abs() < 0.02 && estimate.total.is_empty());
}

/// An exponential forgets that it has passed 5.
#[test]
fn the_cheapest_design_meets_its_requirement_under_the_evidence() {
    let solution = solved(&json!({
        "parameters": {"limit": {"min": 0, "max": 20}},
        "random": {"wait": {"distribution": "exponential", "rate": 1}},
        "given": ["wait >= 5"],
        "objective": {"minimize": "limit"},
        "constraint": [{"formula": "wait <= limit", "probability": 0.99}]
    }));
    let optimum = 5.0 + 100.0_f64.ln();
    assert_encloses(closed(solution.optimum.unwrap()), optimum);
    assert!((0.0..0.01).contains(&(solution.parameters["limit"] - optimum)));
}

/// Screening at `x` leaves the chance `(1 - 2x)/(1 - x)` that `y > 2x`, and this window is best at `x` = 1/4.
#[test]
fn evidence_may_depend_on_the_design() {
    let solution = converged(&json!({
        "parameters": {"x": {"min": 0, "max": 0.45}},
        "random": {"y": uniform(0.0, 1.0)},
        "given": ["y > x"],
        "constraint": "y > max(2*x, 0.5)",
        "options": {"optimality_gap": 1e-3}
    }));
    assert_encloses(solution.maximum, 2.0 / 3.0);
    assert_encloses(solution.evidence.unwrap(), 1.0 - solution.parameters["x"]);
}

#[test]
fn impossible_evidence_stalls_and_is_named() {
    let reading =
        json!({"measured": "y", "value": 3, "error": uniform(-0.5, 0.5), "name": "gauge"});
    for (given, named) in [
        (json!(["z > 0", "y > 2"]), "of `y > 2` is 0"),
        (json!(["y > 0.6", "y < 0.4"]), "`y < 0.4` together"),
        (json!([reading]), "the measurement of `gauge`"),
    ] {
        // Evidence on which the constraint does not depend must be possible too.
        for constraint in ["y < 0.5", "z < 1"] {
            let solution = solved(&json!({
                "random": {"y": uniform(0.0, 1.0), "z": normal(0.0, 1.0)},
                "given": given, "constraint": constraint
            }));
            let Bounds { lower, upper } = solution.probability;
            assert_eq!(
                (solution.stop_reason, lower, upper),
                (Some(StopReason::Stalled), 0.0, 1.0)
            );
            assert!(
                solution.warnings.iter().any(|each| each.contains(named)),
                "{:?}",
                solution.warnings
            );
        }
    }
}

#[test]
fn a_likelihood_that_underflows_is_not_called_impossible() {
    let solution = solved(&json!({
        "random": {"y": uniform(0.0, 1.0)},
        "given": [{"measured": "y", "value": 9, "std": 0.01}],
        "constraint": "y < 0.5"
    }));
    assert_eq!(solution.stop_reason, Some(StopReason::Stalled));
    assert!(solution.warnings[0].contains("too small for doubles"));
}

#[test]
fn bad_evidence_is_refused_with_its_cause() {
    let of_y = |key: &str, value: Value| json!({"measured": "y", "value": 1, key: value});
    for (entry, cause) in [
        (json!("y + 1"), "is a number where a formula belongs"),
        (json!(3), "a formula in quotes, or a measurement"),
        (json!({"measured": "y", "value": 1}), "one of `std` and"),
        (of_y("std", json!(0)), "must be above 0"),
        (of_y("std", json!("y")), "constant"),
        (
            of_y(
                "error",
                json!({"distribution": "normal", "mean": 0, "std": "y"}),
            ),
            "an error's fields must be constants",
        ),
        (of_y("sigma", json!(1)), "sigma"),
        (
            json!({"measured": "y", "value": [], "std": 1}),
            "at least one reading",
        ),
        (
            of_y("error", json!({"distribution": "poisson", "mean": 2})),
            "continuous",
        ),
        (
            of_y(
                "error",
                json!({"distribution": "arcsine", "min": -1, "max": 1}),
            ),
            "no peak",
        ),
    ] {
        let problem =
            json!({"random": {"y": normal(0.0, 1.0)}, "given": [entry], "constraint": "y < 1"});
        let error = Problem::parse(problem.to_string()).unwrap_err().to_string();
        assert!(
            error.contains(cause) && error.contains("/given/0"),
            "{entry}: {error}"
        );
    }
}

#[test]
fn the_figures_are_the_same_on_any_number_of_threads() {
    let lognormal = json!({"distribution": "lognormal", "mean": 2, "cov": 0.3});
    let problem = json!({
        "random": {"a": lognormal, "b": uniform(1.0, 3.0), "c": lognormal},
        "given": [{"measured": "a*b", "value": 5, "std": 0.3}, {"measured": "a + b", "value": 4.5, "std": 0.3}],
        "constraint": "a*c <= 9",
        "options": {"relative_tolerance": 0.01}
    });
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| converged(&problem))
    });
    assert_eq!(one.violation, three.violation);
}
