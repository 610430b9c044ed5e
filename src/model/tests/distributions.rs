//! Every form of every distribution is the law that the textbooks give it.

use serde_json::{Value, json};

use super::{estimate, read, with_variable};
use crate::numeric::Interval;

/// P(y <= limit) at x = 1.5, by finding the standard value that `y` takes to the limit.
fn mass_below(variable: Value, limit: f64) -> f64 {
    let problem = read(&with_variable(variable));
    let y = &problem.variables[0];
    let [mut lo, mut hi] = y.law.support().meet(Interval::symmetric(1000.0)).ends();
    for _ in 0..100 {
        let middle = lo.midpoint(hi);
        if estimate(&problem, y.value, &[1.5], &[middle]) <= limit {
            lo = middle;
        } else {
            hi = middle;
        }
    }
    y.law.tails(lo).below.mid()
}

#[track_caller]
fn assert_masses(cases: &[(&str, Value, f64, f64)]) {
    for (name, fields, limit, expected) in cases {
        let mut variable = fields.clone();
        variable["distribution"] = json!(name);
        let found = mass_below(variable, *limit);
        assert!(
            (found - expected).abs() < 1e-12,
            "{name} {fields}: {found}, not {expected}"
        );
    }
}

/// The standard normal distribution function at 1 and 2.
const PHI_1: f64 = 0.841_344_746_068_542_9;
const PHI_2: f64 = 0.977_249_868_051_820_8;

fn exp(x: f64) -> f64 {
    x.exp()
}

#[test]
fn each_form_has_its_distribution_function() {
    assert_masses(&[
        ("uniform", json!({"min": -1, "max": 3}), 0.0, 0.25),
        ("normal", json!({"mean": 3, "std": 4}), 7.0, PHI_1),
        ("normal", json!({"mean": 3, "variance": 4}), 7.0, PHI_2),
        ("exponential", json!({"rate": 4}), 0.5, 1.0 - exp(-2.0)),
        ("exponential", json!({"mean": 4}), 0.5, 1.0 - exp(-0.125)),
        ("lognormal", json!({"mu": -1, "sigma": 2}), exp(3.0), PHI_2),
        (
            "gumbel",
            json!({"location": 1, "scale": 2}),
            5.0,
            exp(-exp(-2.0)),
        ),
        (
            "weibull",
            json!({"shape": 3, "scale": 2}),
            1.0,
            1.0 - exp(-0.125),
        ),
        (
            "gamma",
            json!({"shape": 2, "scale": 3}),
            6.0,
            1.0 - 3.0 * exp(-2.0),
        ),
        ("beta", json!({"alpha": 3, "beta": 1}), 0.5, 0.125),
        (
            "beta",
            json!({"alpha": 1, "beta": 2, "min": 2, "max": 6}),
            3.0,
            0.4375,
        ),
        (
            "beta",
            json!({"alpha": 2, "beta": 1, "max": 4}),
            1.0,
            0.0625,
        ),
        (
            "triangular",
            json!({"min": 1, "mode": 2, "max": 5}),
            3.0,
            2.0 / 3.0,
        ),
        (
            "triangular",
            json!({"min": 1, "mode": 5, "max": 5}),
            3.0,
            0.25,
        ),
        (
            "triangular",
            json!({"min": "-pi", "mode": "-pi", "max": "pi"}),
            0.0,
            0.75,
        ),
    ]);
}

#[test]
fn a_mean_and_std_are_the_moments_of_the_variable() {
    for name in ["normal", "lognormal", "gumbel"] {
        for (mean, std) in [(300.0, 24.0), (2.0, 3.0), (1.0, 1e-6)] {
            let problem = read(&with_variable(
                json!({"distribution": name, "mean": mean, "std": std}),
            ));
            let y = &problem.variables[0];
            // The trapezoidal rule is exact to rounding on smooth densities that vanish at both ends.
            let (mut first, mut second) = (0.0, 0.0);
            for z in (-200..600).map(|step| f64::from(step) / 10.0) {
                let density = match name {
                    "gumbel" => exp(-z - exp(-z)),
                    _ => exp(-z * z / 2.0) / std::f64::consts::TAU.sqrt(),
                };
                let score = (estimate(&problem, y.value, &[], &[z]) - mean) / std;
                first += score * density / 10.0;
                second += score * score * density / 10.0;
            }
            assert!(
                first.abs() < 1e-9 && (second - 1.0).abs() < 1e-9,
                "{name} {mean}: {first}, {second}"
            );
        }
    }
}

#[test]
fn truncation_is_in_the_units_of_the_variable() {
    let (normal_share, gumbel_at_1) = ((PHI_1 - 0.5) / (PHI_2 - 0.5), exp(-1.0));
    assert_masses(&[
        (
            "uniform",
            json!({"min": 2, "max": 6, "truncate": [4, 9]}),
            4.5,
            0.25,
        ),
        (
            "normal",
            json!({"mean": 3, "std": 2, "truncate": [3, 7]}),
            5.0,
            normal_share,
        ),
        (
            "normal",
            json!({"mean": 3, "variance": 4, "truncate": [null, 5]}),
            3.0,
            0.5 / PHI_1,
        ),
        (
            "normal",
            json!({"mean": 3, "std": 2, "truncate": [null, null]}),
            5.0,
            PHI_1,
        ),
        (
            "exponential",
            json!({"rate": 2, "truncate": [5, null]}),
            6.0,
            1.0 - exp(-2.0),
        ),
        (
            "lognormal",
            json!({"mu": 1, "sigma": 2, "truncate": ["exp(1)", "exp(5)"]}),
            exp(3.0),
            normal_share,
        ),
        (
            "lognormal",
            json!({"mu": 0, "sigma": 1, "truncate": [0, "exp(1)"]}),
            1.0,
            0.5 / PHI_1,
        ),
        (
            "lognormal",
            json!({"mu": 0, "sigma": 1, "truncate": [-5, null]}),
            1.0,
            0.5,
        ),
        (
            "gumbel",
            json!({"location": 1, "scale": 2, "truncate": [null, 5]}),
            1.0,
            gumbel_at_1 / exp(-exp(-2.0)),
        ),
        (
            "weibull",
            json!({"shape": 2, "scale": 3, "truncate": [3, null]}),
            6.0,
            1.0 - exp(-3.0),
        ),
        (
            "gamma",
            json!({"shape": 2, "scale": 3, "truncate": [3, null]}),
            6.0,
            1.0 - 1.5 * exp(-1.0),
        ),
        (
            "beta",
            json!({"alpha": 2, "beta": 1, "min": 2, "max": 6, "truncate": [0, 4]}),
            3.0,
            0.25,
        ),
        (
            "triangular",
            json!({"min": 1, "mode": 5, "max": 5, "truncate": [1, 3]}),
            2.0,
            0.25,
        ),
    ]);
}

#[test]
fn a_normal_and_a_uniform_may_move_with_the_parameters() {
    assert_masses(&[
        ("normal", json!({"mean": "2*x", "std": "x"}), 4.5, PHI_1),
        (
            "normal",
            json!({"mean": "3/x", "variance": "x^2"}),
            5.0,
            PHI_2,
        ),
        (
            "uniform",
            json!({"min": "x - 1e-3", "max": "x + 1e-3"}),
            1.5,
            0.5,
        ),
        // This width is positive, but one interval over all of x does not show it.
        (
            "uniform",
            json!({"min": "x", "max": "x^2 + 0.25"}),
            1.75,
            0.25,
        ),
    ]);
}

#[test]
fn a_discrete_variable_keeps_the_values_that_can_occur() {
    for (probabilities, expected) in [
        (json!([0.1, 0, 0.2, 0.7]), [0.1, 0.2, 0.7]),
        (json!(["1/3", 0, "1/6", "1/2"]), [1.0 / 3.0, 1.0 / 6.0, 0.5]),
        (
            json!(["exp(-1)", 0, "0.5 - exp(-1)", 0.5]),
            [exp(-1.0), 0.5 - exp(-1.0), 0.5],
        ),
    ] {
        let variable = json!({"distribution": "discrete", "values": [5, 6, -0.5, "2^3"], "probabilities": probabilities});
        let problem = read(&with_variable(variable));
        let y = &problem.variables[0];
        for (start, (value, mass)) in (0..3)
            .map(f64::from)
            .zip([5.0, -0.5, 8.0].into_iter().zip(expected))
        {
            assert_eq!(estimate(&problem, y.value, &[], &[start + 0.5]), value);
            assert!((y.law.mass(Interval::new(start, start + 1.0)).mid() - mass).abs() < 1e-14);
        }
    }
}

#[test]
fn the_ends_of_each_range_are_allowed() {
    assert_masses(&[
        (
            "weibull",
            json!({"shape": 0.01, "scale": 1}),
            1.0,
            1.0 - exp(-1.0),
        ),
        ("beta", json!({"alpha": 1e6, "beta": 1}), 0.5, 0.0),
        // This keeps 2e-280 of the mass.
        (
            "exponential",
            json!({"rate": 1, "truncate": [644, null]}),
            645.0,
            1.0 - exp(-1.0),
        ),
    ]);
}
