//! Joint events with known probabilities: correlation, counts and laws whose fields are random.

use std::f64::consts::{E, PI};

use serde_json::{Value, json};

use super::closed_forms::{about, assert_reaches, joined, sum};
use super::{meets, refined, under};
use crate::model::Problem;
use crate::numeric::Interval;
use crate::proof::{Enclosure, exact};
use crate::strategy::{Method, Settings};
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, declarations, parsed, problem};

pub fn correlated(laws: &[&str], between: impl Fn(usize, usize) -> f64, formula: &str) -> Problem {
    let names = Vec::from_iter((0..laws.len()).map(|i| format!("y{i}")));
    let row = |i| Vec::from_iter((0..laws.len()).map(|j| if i == j { 1.0 } else { between(i, j) }));
    let correlation = json!({"kind": "normal", "variables": names, "matrix": Vec::from_iter((0..laws.len()).map(row))});
    let random = declarations(laws.iter().copied().enumerate());
    parsed(&format!(
        r#"{{{random}, "correlation": {correlation}, "constraint": "{formula}"}}"#
    ))
}

#[track_caller]
fn assert_model(random: Value, formula: &str, truth: f64) {
    let problem = parsed(&json!({"random": random, "constraint": formula}).to_string());
    assert_reaches(&problem, about(truth), 1e-3 * truth.min(1.0 - truth));
}

fn alone(problem: &Problem, methods: &[Method]) -> Enclosure {
    refined(
        &mut under(problem, &[], &Settings::only(methods)),
        200_000_000,
        |found| found.width() < 1e-5,
    )
}

#[test]
fn equal_correlation_is_a_common_factor_under_any_laws() {
    // At a half, all are above their medians if one of n + 1 alike variables is the least.
    let (laws, medians) = ([NORMAL, UNIFORM, EXPONENTIAL], ["0", "0.5", "log(2)"]);
    let formula = joined(12, " and ", |i| format!("y{i} > {}", medians[i % 3]));
    assert_reaches(
        &correlated(&laws.repeat(4), |_, _| 0.5, &formula),
        about(1.0 / 13.0),
        1e-4,
    );
}

#[test]
fn correlation_that_fades_is_a_chain() {
    let fading = |i: usize, j: usize| 0.5_f64.powi(i.abs_diff(j) as i32);
    let formula = joined(3, " and ", |i| format!("y{i} > 0"));
    let truth = 0.125 + (2.0 * 0.5_f64.asin() + 0.25_f64.asin()) / (4.0 * PI);
    assert_reaches(
        &correlated(&[NORMAL; 3], fading, &formula),
        about(truth),
        1e-4,
    );
}

#[test]
fn counts_add_up_on_their_lattice() {
    let problem = problem(
        &[r#""poisson", "mean": 0.5"#; 10],
        &format!("{} <= 3", sum(10)),
    );
    assert_reaches(
        &problem,
        about((1.0 + 5.0 + 12.5 + 125.0 / 6.0) / E.powi(5)),
        1e-9,
    );
}

#[test]
fn a_bernoulli_variable_is_a_formula_and_a_number() {
    let coins = [r#""bernoulli", "p": 0.1"#; 40];
    let few = 0.9_f64.powi(40) + 4.0 * 0.9_f64.powi(39);
    for formula in [
        format!("{} < 2", sum(40)),
        format!("count({}) <= 1", joined(40, ", ", |i| format!("y{i}"))),
        format!(
            "count({}) > 38.5",
            joined(40, ", ", |i| format!("not y{i}"))
        ),
    ] {
        assert_reaches(&problem(&coins, &formula), about(few), 1e-12);
    }
}

#[test]
fn a_probability_of_discrete_events_is_a_fraction() {
    let problem = problem(&[r#""bernoulli", "p": 0.1"#; 3], "y0 and y1 or y0 and y2");
    let found = exact::probability((&problem, problem.constraint), &[], &|| false);
    assert_eq!(found.unwrap().to_string(), "19/1000");
}

#[test]
fn a_field_may_be_random() {
    let uniform = json!({"distribution": "uniform", "min": 0, "max": 1});
    let coin = json!({"distribution": "bernoulli", "p": "q"});
    // Under a uniform chance, each number of heads is as likely.
    assert_model(
        json!({"q": uniform, "a": coin, "b": coin, "c": coin}),
        "count(a, b, c) == 2",
        0.25,
    );
    let life = json!({"distribution": "exponential", "rate": "r"});
    let rate = json!({"distribution": "exponential", "rate": 1});
    assert_model(
        json!({"a": life, "b": life, "r": rate}),
        "a > 1 and b > 2",
        0.25,
    );
    let shaped = json!({"distribution": "weibull", "shape": "1 + q", "scale": 2});
    assert_model(json!({"q": uniform, "a": shaped}), "a > 2", 1.0 / E);
}

#[test]
fn a_second_region_of_failure_survives_the_pruning_of_its_comparison() {
    let laws = [
        &[r#""logistic", "location": 0, "scale": 0.5"#][..],
        &[UNIFORM; 7],
    ]
    .concat();
    let formula = "y0 + 0.2*y1*y2 + 0.1*y3*y1 + 0.1*y4*y5 + 0.1*y6*y7 + 0.05*y4*y7 < 3 \
        and exp(y0) + exp(-0.9*y0) + y1*y3 + y2*y4 + y5*y6 + y7 < 30";
    let found = alone(
        &problem(&laws, formula),
        &[Method::SharedPivot, Method::Implicit],
    );
    assert!(
        meets(found.fails, Interval::new(3.855e-3, 3.865e-3)) && found.width() < 2e-3,
        "{found:?}"
    );
}

#[test]
fn thresholds_in_the_wrong_order_count_twice_under_an_exclusive_or() {
    let logistic = r#""logistic", "location": 0, "scale": 1"#;
    let ends = r#""beta", "alpha": 0.1, "beta": 0.1, "min": -1, "max": 1"#;
    let formula = "count(y0 > 0.5*y3^2, y0 > 0.05) == 1 and y1 + 0.01*y3 < 5 and y2 + 0.01*y3 < 6";
    let found = alone(
        &problem(&[logistic, logistic, logistic, ends], formula),
        &[Method::Causes],
    );
    assert!(
        meets(found.fails, Interval::new(0.91, 0.9102)) && found.width() < 1e-2,
        "{found:?}"
    );
}

#[test]
fn a_count_with_fine_weights_is_split_into_cases() {
    let formula = "if(y0 > 0, 13.01, 0) + if(y0 + y1 > 0, 14, 0) + if(y1 > 0, 12.99, 0) <= 20";
    assert_reaches(&problem(&[NORMAL; 2], formula), about(0.5), 1e-4);
}

#[test]
fn a_variable_has_no_value_where_its_field_is_invalid() {
    let random = json!({
        "s": {"distribution": "uniform", "min": -1, "max": 3},
        "y": {"distribution": "normal", "mean": 0, "std": "s"},
    });
    assert_model(random, "y > 0", 0.375);
}
