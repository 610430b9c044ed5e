//! The search on landscapes that defeat plain ALOE. Each optimum is known in closed form, and the
//! design is judged by what is proved of it.

use serde_json::{Value, json};

use super::oracle::Oracle;
use super::*;
use crate::{Control, Solution, solve};

/// The mass of a standard normal within one and two deviations.
const ONE_SIGMA: f64 = 0.682_689_492_137_085_9;
const TWO_SIGMA: f64 = 0.954_499_736_103_641_6;

fn normal(std: f64) -> Value {
    json!({"distribution": "normal", "mean": 0, "std": std})
}

fn parsed(problem: &Value) -> Problem {
    Problem::parse(problem.to_string()).unwrap()
}

fn solved(problem: &Value, seed: u64) -> Solution {
    let mut problem = problem.clone();
    problem["options"]["seed"] = seed.into();
    problem["options"]["time_limit"] = 600.into();
    solve(&parsed(&problem), &Control::default(), |_| {})
}

fn assert_reaches(mut problem: Value, maximum: f64) {
    problem["options"]["tolerance"] = 1e-7.into();
    for seed in 0..3 {
        let found = solved(&problem, seed);
        let lower = found.probability.lower;
        assert!(maximum - 1e-6 < lower, "seed {seed}: {found:?}");
        assert!(lower <= maximum + 1e-15, "seed {seed}: {found:?}");
    }
}

#[test]
fn crosses_a_plateau_of_zero() {
    let range = json!({"min": -5000, "max": 5000});
    let problem = json!({
        "parameters": {"a": range, "b": range},
        "random": {"u": normal(1.0), "v": normal(1.0)},
        "constraint": "(a + u - 1234.5)^2 + (b + v + 2718.2)^2 <= 2"
    });
    assert_reaches(problem, 1.0 - f64::exp(-1.0));
}

#[test]
fn is_blind_to_units_and_needs_no_range() {
    let problem = json!({
        "parameters": {"thin": {}, "stiff": {}},
        "random": {"u": normal(1e-9), "v": normal(1e8)},
        "constraint": ["3e-6 - 1e-9 <= thin + u <= 3e-6 + 1e-9", "2e11 <= stiff + v <= 2.004e11"]
    });
    assert_reaches(problem, ONE_SIGMA * TWO_SIGMA);
}

#[test]
fn finds_a_narrow_peak_beside_a_wide_one() {
    let range = json!({"min": -50, "max": 50});
    let problem = json!({
        "parameters": {"a": range, "b": range, "c": range},
        "random": {"u": normal(1.0)},
        "constraint": "abs((a + b)/40 + u) <= 1 \
            or abs(u) + 30*((a - 41)^2 + (b + 17)^2 + (c - 33)^2) <= 2"
    });
    assert_reaches(problem, TWO_SIGMA);
}

#[test]
fn polishes_a_design_that_starts_on_a_wall() {
    let problem = parsed(&json!({
        "parameters": {"a": {"min": 0, "max": 9}, "b": {"min": 0, "max": 9}},
        "random": {"u": normal(1.0), "v": normal(1.0)},
        "constraint": "a + b <= 2 and u <= a and v <= b"
    }));
    let aim = Aim {
        tolerance: 1e-7,
        relative_tolerance: 0.0,
    };
    let search = Search::new(&problem);
    let mut polisher = Polisher::rough(&search, vec![0.5, 1.5]);
    polisher.anneal(aim, &|| false);
    let point = polisher.candidate().point;
    assert!(point.iter().all(|x| (x - 1.0).abs() < 0.05), "{point:?}");
}

#[test]
fn ends_provably_inside_a_wall() {
    let problem = json!({
        "parameters": {"a": {"min": 0, "max": 9}, "b": {"min": 0, "max": 9}},
        "random": {"u": {"distribution": "exponential", "rate": 1}},
        "constraint": "a^2 + b^2 < 2 and u <= a + b"
    });
    assert_reaches(problem, 1.0 - f64::exp(-2.0));
}

#[test]
fn follows_the_end_of_a_density() {
    // Going past 1 costs more than it gains, so the optimum is on the kink at a = b = 1.
    let range = json!({"min": 0, "max": 3});
    let problem = json!({
        "parameters": {"a": range, "b": range},
        "random": {"u": normal(1.0), "limit": {"distribution": "uniform", "min": 1, "max": 1.5}},
        "constraint": ["a <= limit", "b <= limit", "abs(u) <= a + b"]
    });
    assert_reaches(problem, TWO_SIGMA);
}

#[test]
fn tells_tiny_violations_apart() {
    let problem = json!({
        "parameters": {"x": {"min": -20, "max": 20}},
        "random": {"u": normal(1.0)},
        "constraint": "-3 <= x + u <= 9"
    });
    // Twice the normal tail beyond 6.
    let least = 1.973_175_290_075_4e-9;
    let violation = solved(&problem, 0).violation;
    assert!(violation.upper >= least && violation.upper < 1.001 * least);
}

#[test]
fn copes_with_a_range_of_one_point_and_extreme_options() {
    let extremes = [
        json!({"trials": 1, "steps": 1, "samples": 1, "directions": 1}),
        json!({"trials": 2, "samples": 20000, "directions": 3, "smoothing": 1e-9}),
    ];
    for aloe in extremes {
        let problem = json!({
            "parameters": {"x": {"min": -4, "max": 4}, "half": {"min": 1, "max": 1}},
            "random": {"u": normal(1.0)},
            "constraint": "abs(x + u - 1) <= half",
            "options": {"aloe": aloe}
        });
        assert_reaches(problem, ONE_SIGMA);
    }
}

#[test]
fn shares_the_violation_among_the_requirements() {
    let problem = json!({
        "random": {"u": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": ["u >= 0.1", "u <= 0.7", "u <= 2"]
    });
    let requirements = solved(&problem, 0).requirements;
    let shares = requirements
        .iter()
        .map(|each| each.violation_share_estimate);
    assert_eq!(shares.len(), 3);
    for (share, expected) in shares.zip([0.25, 0.75, 0.0]) {
        assert!((share - expected).abs() < 0.02, "{requirements:?}");
    }
}

#[test]
fn the_oracles_estimate_the_violation_and_its_slope() {
    let problem = parsed(&json!({
        "parameters": {"a": {}, "b": {}},
        "random": {"u": {"distribution": "uniform", "min": -2, "max": 2}},
        "constraint": "u <= 2*a - b",
        "options": {"aloe": {"samples": 4000, "directions": 1000}}
    }));
    let (search, options) = (Search::new(&problem), &problem.options.aloe);
    let (tape, sampler) = (&search.tape, &search.sampler);
    for mut oracle in [
        Oracle::fresh(tape, sampler, options.samples, search.rng(1)),
        Oracle::common(tape, sampler, options.samples, 0),
    ] {
        let point = [0.5, 0.0];
        assert!((oracle.loss(&point) - 0.25).abs() < 0.03);
        let slopes = oracle.gradient(&point, &[1.0; 2], options, &mut search.rng(2), &|| false);
        assert!((slopes[0] + 0.5).abs() < 0.1, "{slopes:?}");
        assert!((slopes[1] - 0.25).abs() < 0.1, "{slopes:?}");
    }
}
