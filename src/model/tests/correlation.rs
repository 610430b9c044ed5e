//! Correlated normals have the covariances asked for, and impossible ones are refused.

use num_rational::BigRational;
use serde_json::{Map, Value, json};

use super::{assert_refused, estimate, read};
use crate::model::Problem;
use crate::model::linear::Linear;

fn with_correlation(correlation: Value) -> Value {
    json!({
        "random": {
            "a": {"distribution": "normal", "mean": 1, "std": 2},
            "b": {"distribution": "normal", "mean": -1, "variance": 9},
            "c": {"distribution": "normal", "mean": 0, "std": 1},
            "cut": {"distribution": "normal", "mean": 0, "std": 1, "truncate": [0, null]},
            "d": {"distribution": "normal", "mean": 5, "std": 0.5},
            "flat": {"distribution": "uniform", "min": 0, "max": 1},
            "skew": {"distribution": "lognormal", "mu": 0, "sigma": 1},
        },
        "correlation": correlation,
        "constraint": "a < b",
    })
}

/// Standard normals whose correlation depends on how far apart they are listed.
fn with_lags(count: usize, coefficient: fn(usize) -> f64) -> Value {
    let name = |index: usize| format!("v{index:03}");
    let normal = json!({"distribution": "normal", "mean": 0, "std": 1});
    let random: Map<_, _> = (0..count)
        .map(|index| (name(index), normal.clone()))
        .collect();
    let pairs =
        (0..count).flat_map(|i| (0..i).map(move |j| json!([name(i), name(j), coefficient(i - j)])));
    json!({"random": random, "correlation": pairs.collect::<Vec<_>>(), "constraint": "v000 < 1"})
}

/// How much a variable moves with each standard one.
fn loadings(problem: &Problem, variable: usize) -> Vec<f64> {
    let count = problem.variables.len();
    let at = |moved: usize| {
        let standard: Vec<f64> = (0..count).map(|index| f64::from(index == moved)).collect();
        estimate(problem, problem.variables[variable].value, &[], &standard)
    };
    let mean = at(count);
    (0..count).map(|moved| at(moved) - mean).collect()
}

fn covariance(problem: &Problem, first: usize, second: usize) -> f64 {
    let pairs = loadings(problem, first)
        .into_iter()
        .zip(loadings(problem, second));
    pairs.map(|(a, b)| a * b).sum()
}

#[test]
fn covariances_are_those_asked_for() {
    let problem = read(&with_correlation(json!([
        ["b", "a", 0.5],
        [" a", "d", "-1/4"]
    ])));
    let (a, b, c, d) = (0, 1, 2, 4);
    for (first, second, expected) in [
        (a, a, 4.0),
        (b, b, 9.0),
        (c, c, 1.0),
        (d, d, 0.25),
        (a, b, 3.0),
        (a, d, -0.25),
        (b, d, 0.0),
        (a, c, 0.0),
    ] {
        let found = covariance(&problem, first, second);
        assert!(
            (found - expected).abs() < 1e-13,
            "{first}, {second}: {found}"
        );
    }
}

#[test]
fn variables_that_are_not_linked_share_no_standard_variable() {
    let problem = read(&with_correlation(json!([
        ["a", "c", 0.3],
        ["b", "d", 0.7],
        ["a", "b", 0]
    ])));
    let sources = |variable: usize| {
        let nodes = problem
            .graph
            .reachable(&[problem.variables[variable].value]);
        nodes
            .into_iter()
            .filter_map(|id| problem.graph[id].variable())
            .collect::<Vec<_>>()
    };
    let expected: [&[usize]; 7] = [&[0], &[1], &[0, 2], &[3], &[1, 4], &[5], &[6]];
    assert_eq!((0..7).map(sources).collect::<Vec<_>>(), expected);
}

#[test]
fn large_matrices_of_the_usual_kinds_are_accepted() {
    const COUNT: usize = 100;
    let kinds: [fn(usize) -> f64; 3] = [
        |_| 0.9,
        |lag| (-(lag as f64) / 10.0).exp(),
        |lag| 1.0 / (1.0 + (lag as f64 / 2.0).powi(2)),
    ];
    for coefficient in kinds {
        let problem = read(&with_lags(COUNT, coefficient));
        for lag in [1, 7, COUNT - 1] {
            let found = covariance(&problem, COUNT - 1, COUNT - 1 - lag);
            assert!((found - coefficient(lag)).abs() < 1e-12, "{lag}: {found}");
        }
        let graph = &problem.graph;
        let nodes = graph.reachable(&[problem.variables[COUNT - 1].value]);
        let widths = nodes
            .into_iter()
            .filter_map(|id| Some(graph.as_constant(id)?.enclosure().width()));
        let widest = widths.fold(0.0, f64::max);
        assert!(widest < 1e-9, "{widest}");
    }
}

#[test]
fn the_weights_contain_the_exact_factor() {
    // With all correlations 1/2, the square of a weight below the diagonal is 1/(2(j + 1)(j + 2)).
    // Small and large matrices are rounded in different ways.
    for count in [30, 60] {
        let problem = read(&with_lags(count, |_| 0.5));
        let (last, _) = Linear::of(&problem.graph, problem.variables[count - 1].value);
        assert_eq!(last.terms.len(), count);
        for ((_, weight), j) in last.terms[..count - 1].iter().zip(0..) {
            let square = BigRational::new(1.into(), (2 * (j + 1) * (j + 2)).into());
            let [lo, hi] = weight.enclosure().ends();
            let [lo, hi] = [lo, hi].map(|end| BigRational::from_float(end).unwrap().pow(2));
            assert!(lo <= square && square <= hi, "{j}: {weight:?}");
        }
    }
}

#[test]
fn a_fault_late_in_a_large_matrix_is_found_where_it_is() {
    // All correlations -1/49 are possible for 49 variables, and singular for 50.
    let mut problem = with_lags(60, |_| 0.0);
    for triple in problem["correlation"].as_array_mut().unwrap() {
        triple[2] = json!("-1/49");
    }
    assert_refused(problem, "/correlation", None, "correlations of `v049`");
}

#[test]
fn a_matrix_that_is_not_positive_definite_is_refused() {
    for correlation in [
        json!([["a", "b", 0.9], ["b", "c", 0.9], ["a", "c", -0.9]]),
        json!([["a", "b", 0.9], ["b", "c", 0.9]]),
        // These two are exactly singular.
        json!([["a", "c", 0.6], ["b", "c", 0.8]]),
        json!([["a", "b", -0.5], ["b", "c", -0.5], ["a", "c", -0.5]]),
    ] {
        for words in ["not positive definite", "correlations of `c`"] {
            assert_refused(
                with_correlation(correlation.clone()),
                "/correlation",
                None,
                words,
            );
        }
    }
}

#[test]
fn a_bad_entry_is_refused() {
    for (correlation, place, words) in [
        (
            json!([["a", "b", 1]]),
            "/0/2",
            "`define` one variable from the other",
        ),
        (json!([["a", "b", -60]]), "/0/2", "above -1 and below 1"),
        (json!([["a", "a", 0.5]]), "/0", "two different variables"),
        (
            json!([["a", "b", 0.5], ["b", "a", 0.5]]),
            "/1",
            "given twice",
        ),
        (json!([["a", "B", 0.5]]), "/0/1", "did you mean `b`?"),
        (json!([["a", "b"]]), "/0", "a triple"),
        (json!({"a": 0.5}), "/a", "unknown key"),
    ] {
        assert_refused(
            with_correlation(correlation),
            &format!("/correlation{place}"),
            None,
            words,
        );
    }
}
