//! The ways of giving a law and a correlation, and what validation says of them.

use serde_json::{Value, json};

use super::{assert_refused, estimate, read, with_constraint, with_variable};
use crate::model::Problem;

fn law(text: &str) -> Value {
    let (name, fields) = text.split_once(' ').unwrap();
    serde_json::from_str(&format!(r#"{{"distribution": "{name}", {fields}}}"#)).unwrap()
}

/// At `x = 1.5`.
fn quantiles(problem: &Problem) -> [f64; 3] {
    let y = &problem.variables[0];
    [-2.0, 0.3, 3.0].map(|score| estimate(problem, y.value, &[1.5], &[y.law.value_at(score)]))
}

#[test]
fn each_way_of_giving_a_law_agrees_with_its_native_form() {
    for (given, native) in [
        (
            r#"normal "mean": -4, "cov": 0.25"#,
            r#"normal "mean": -4, "std": 1"#,
        ),
        (
            r#"normal "nominal": 2, "tolerance": [-0.6, 0]"#,
            r#"normal "mean": 1.7, "std": 0.1"#,
        ),
        (
            r#"normal "nominal": "x", "tolerance": "20%", "sigmas": 6"#,
            r#"normal "mean": 1.5, "std": 0.05"#,
        ),
        (
            r#"uniform "nominal": -10, "tolerance": ["-10%", "+20 %"]"#,
            r#"uniform "min": -11, "max": -8"#,
        ),
        (
            r#"uniform "mean": 1, "variance": 3"#,
            r#"uniform "min": -2, "max": 4"#,
        ),
        (
            r#"triangular "nominal": 5, "tolerance": "x""#,
            r#"triangular "min": 3.5, "mode": 5, "max": 6.5"#,
        ),
        (
            r#"triangular "min": "-x", "mode": 0, "max": "2*x""#,
            r#"triangular "min": -1.5, "mode": 0, "max": 3"#,
        ),
        (
            r#"lognormal "mean": "x", "cov": 1"#,
            r#"lognormal "mu": "log(1.5/sqrt(2))", "sigma": "sqrt(log(2))""#,
        ),
        (
            r#"lognormal "mean": 3, "std": "x", "location": 1.5"#,
            r#"lognormal "mu": "log(1.5/sqrt(2))", "sigma": "sqrt(log(2))", "location": 1.5"#,
        ),
        (
            r#"gamma "mean": "4*x", "cov": 0.5"#,
            r#"gamma "shape": 4, "scale": 1.5"#,
        ),
        (
            r#"gamma "mean": 7, "variance": 12, "location": 1"#,
            r#"gamma "shape": 3, "scale": 2, "location": 1"#,
        ),
        (
            r#"weibull "mean": "sqrt(pi)", "std": "sqrt(4 - pi)""#,
            r#"weibull "shape": 2, "scale": 2"#,
        ),
        (
            r#"rayleigh "scale": "sqrt(2)""#,
            r#"weibull "shape": 2, "scale": 2"#,
        ),
        (
            r#"gumbel "location": "x", "scale": "x""#,
            r#"gumbel "mean": "1.5*1.5772156649015329", "std": "1.5*pi/sqrt(6)""#,
        ),
        (
            r#"logistic "mean": 1, "std": "pi""#,
            r#"logistic "location": 1, "scale": "sqrt(3)""#,
        ),
        (
            r#"laplace "mean": 1, "variance": 8"#,
            r#"laplace "location": 1, "scale": 2"#,
        ),
        (
            r#"beta "mean": 4, "std": 2, "min": 0, "max": 10"#,
            r#"beta "alpha": 2, "beta": 3, "max": 10"#,
        ),
        (
            r#"pert "min": 0, "mode": 2.5, "max": 10"#,
            r#"beta "alpha": 2, "beta": 4, "max": 10"#,
        ),
    ] {
        let [found, wanted] =
            [given, native].map(|text| quantiles(&read(&with_variable(law(text)))));
        let is_close = found
            .iter()
            .zip(wanted)
            .all(|(a, b)| (a - b).abs() < 1e-9 * b.abs());
        assert!(is_close, "{given}: {found:?} against {wanted:?}");
    }
}

#[test]
fn the_moments_that_are_echoed_are_the_laws_own() {
    for text in [
        r#"weibull "mean": 40000, "cov": 0.1, "location": 100"#,
        r#"lognormal "mu": 1, "sigma": 0.3, "location": -2"#,
        r#"gev "shape": 0.1, "location": 1, "scale": 2"#,
        r#"gev "shape": -0.3, "location": 1, "scale": 2"#,
        r#"student_t "df": 9, "location": 1, "scale": 2"#,
        r#"pareto "shape": 9, "scale": 2"#,
        r#"loguniform "min": 1, "max": 30"#,
        r#"chi_squared "df": 3"#,
        r#"rayleigh "scale": 3"#,
        r#"arcsine "min": 1, "max": 3"#,
        r#"triangular "min": 1, "mode": 2, "max": 5"#,
        r#"trapezoidal "min": 1, "top": [2, 3], "max": 7"#,
        r#"logistic "location": 1, "scale": 2"#,
    ] {
        let problem = read(&with_variable(law(text)));
        let echoed = &problem.describe().laws["y"];
        let integrated = problem.variables[0].moments_by_quadrature(&problem.graph);
        for (a, b) in [echoed.mean, echoed.std].into_iter().zip(integrated) {
            assert!(
                (a.unwrap() / b.unwrap() - 1.0).abs() < 1e-3,
                "{text}: {a:?} against {b:?}"
            );
        }
    }
    let echo = |text| json!(read(&with_variable(law(text))).describe().laws["y"]);
    let half = echo(r#"normal "mean": 0, "std": 1, "truncate": [0, null]"#);
    assert!((half["mean"].as_f64().unwrap() - 0.797_884_56).abs() < 1e-6);
    assert_eq!(
        echo(r#"pareto "shape": 2, "scale": 1"#),
        json!({"mean": 2.0, "std": null, "parameters": {"shape": 2.0, "scale": 1.0}})
    );
    assert_eq!(echo(r#"normal "mean": "x", "std": 2"#)["mean"], Value::Null);
}

#[test]
fn a_refusal_names_its_reason() {
    for (text, field, words) in [
        (
            r#"normal "mean": "x", "std": 1, "truncate": [0, 9]"#,
            "/mean",
            "`truncate`",
        ),
        (
            r#"weibull "mean": "x", "std": 1"#,
            "",
            "not change its shape",
        ),
        (
            r#"weibull "mean": 1, "cov": 1e-9"#,
            "",
            "`shape` must be between",
        ),
        (
            r#"normal "mean": 1, "std": 1, "cov": 1"#,
            "",
            "or else `nominal` and `tolerance`",
        ),
        (r#"normal "mean": 0, "cov": 1"#, "/mean", "must not be 0"),
        (
            r#"gamma "mean": 1, "std": 1, "location": 2"#,
            "/mean",
            "above `location`",
        ),
        (
            r#"beta "mean": 0.5, "std": 0.5"#,
            "",
            "variance must be below",
        ),
        (
            r#"uniform "nominal": 1, "tolerance": [1, -1]"#,
            "/tolerance",
            "below the second",
        ),
        (
            r#"uniform "nominal": 1, "tolerance": "x%""#,
            "/tolerance",
            "a percentage is",
        ),
        (
            r#"histogram "edges": [0, 1], "weights": [1, 1]"#,
            "/weights",
            "between two edges",
        ),
        (
            r#"histogram "edges": [0, 2, 1], "weights": [1, 1]"#,
            "/edges/2",
            "above the one before",
        ),
        (
            r#"poisson "mean": "1 + abs(1e19*sin(pi))""#,
            "/mean",
            "known to 9 digits",
        ),
        (r#"student_t "df": 0.05"#, "/df", "between 0.25"),
        (r#"binomial "n": 2.5, "p": 0.5"#, "/n", "whole number"),
    ] {
        assert_refused(
            with_variable(law(text)),
            &format!("/random/y{field}"),
            None,
            words,
        );
    }
}

#[test]
fn a_spread_that_is_always_positive_needs_no_bounds() {
    for (range, std) in [
        (json!({}), "exp(s)"),
        (json!({"min": 1}), "1/s"),
        (json!({}), "sqrt(2/exp(s))"),
    ] {
        let y = json!({"distribution": "normal", "mean": 0, "std": std});
        let problem =
            read(&json!({"parameters": {"s": range}, "random": {"y": y}, "constraint": "y < 1"}));
        assert_eq!(problem.parameters.len(), 1);
    }
}

#[test]
fn no_hint_leads_to_something_else() {
    let hint = |problem: Value| {
        super::faults_in(&problem.to_string())
            .remove(0)
            .detail
            .split_once("did you mean ")
            .map(|(_, name)| name.to_owned())
    };
    for name in [
        "acosh", "atanh", "asinh", "sinc", "cot", "erfi", "erfcx", "log1p", "expm1", "sqr", "sign",
    ] {
        assert_eq!(
            hint(with_constraint(&format!("{name}(y) < 1"))),
            None,
            "{name}"
        );
    }
    for name in [
        "loglogistic",
        "logitnormal",
        "halfnormal",
        "invgamma",
        "zeta",
        "chi",
        "nbinom",
        "genpareto",
    ] {
        assert_eq!(
            hint(with_variable(json!({"distribution": name}))),
            None,
            "{name}"
        );
    }
    assert_eq!(hint(with_constraint("sqtr(y) < 1")).unwrap(), "`sqrt`?");
    assert_eq!(
        hint(with_variable(json!({"distribution": "weibul"}))).unwrap(),
        "`weibull`?"
    );
}

#[test]
fn a_function_does_not_take_a_variables_name() {
    let y = json!({"distribution": "uniform", "min": 0, "max": 1, "description": "a <b> c"});
    let problem = json!({"description": "free", "random": {"if": y, "erf": y, "hypot": y}, "constraint": "if + erf*hypot < erf(if)"});
    let echo = json!(read(&problem).describe());
    assert_eq!(
        (&echo["problem"]["random"]["if"], &echo["warnings"]),
        (&y, &json!([]))
    );
}

fn correlated(a: &str, b: &str, correlation: Value) -> Value {
    json!({"random": {"a": law(a), "b": law(b)}, "correlation": correlation, "constraint": "a < b"})
}

/// The references are from OpenTURNS 1.28, by its covariance of the joint law.
#[test]
fn pearsons_coefficient_becomes_the_copulas() {
    for (a, b, pearson, normal) in [
        (
            r#"gumbel "location": 0, "scale": 1"#,
            r#"normal "mean": 0, "std": 1"#,
            0.290839,
            0.3,
        ),
        (
            r#"weibull "shape": 1.5, "scale": 1"#,
            r#"gamma "shape": 2, "scale": 1"#,
            -0.436149,
            -0.5,
        ),
        (
            r#"triangular "min": 0, "mode": 1, "max": 4"#,
            r#"lognormal "mu": 0, "sigma": 0.5"#,
            0.663208,
            0.7,
        ),
        (
            r#"lognormal "mu": 0, "sigma": 0.3"#,
            r#"lognormal "mu": 0, "sigma": 0.5"#,
            -0.356076,
            -0.4,
        ),
        (
            r#"normal "mean": 0, "std": 1"#,
            r#"lognormal "mu": 0, "sigma": 0.5"#,
            0.562915,
            0.6,
        ),
        (
            r#"uniform "min": 0, "max": 1"#,
            r#"normal "mean": 0, "std": 1"#,
            0.586323,
            0.6,
        ),
        (
            r#"uniform "min": 0, "max": 1"#,
            r#"uniform "min": 0, "max": 1"#,
            0.581920,
            0.6,
        ),
    ] {
        let problem = read(&correlated(a, b, json!([["a", "b", pearson]])));
        let found = problem.describe().copula[0].2;
        assert!((found - normal).abs() < 2e-5, "{a}, {b}: {found}");
        let is_told = problem
            .warnings()
            .iter()
            .any(|warning| warning.ends_with(&format!("{found}")));
        assert_eq!(is_told, a.starts_with(['g', 'w', 't']), "{a}");
    }
}

#[test]
fn a_correlation_that_cannot_be_is_refused_where_it_stands() {
    let (skewed, heavy) = (r#"exponential "rate": 1"#, r#"student_t "df": 2"#);
    let matrix = |matrix| json!({"variables": ["a", "b"], "matrix": matrix});
    for (b, correlation, pointer, words) in [
        (
            skewed,
            json!([["a", "b", -0.7]]),
            "/0/2",
            "between -0.6449 and 1.0000",
        ),
        (
            r#"pareto "shape": 2.02, "scale": 1"#,
            json!([["a", "b", 0.1]]),
            "/0/2",
            "too heavy",
        ),
        (
            heavy,
            json!([["a", "b", 0.1]]),
            "/0/2",
            "no finite variance",
        ),
        (
            skewed,
            matrix(json!([[1, 0.5], [0.5]])),
            "/matrix/1",
            "square",
        ),
        (
            skewed,
            matrix(json!([[1, 0.5], [0.4, 1]])),
            "/matrix/1/0",
            "differs from /correlation/matrix/0/1",
        ),
        (
            skewed,
            matrix(json!([[1, 0.5], [0.5, 2]])),
            "/matrix/1/1",
            "diagonal",
        ),
        (
            skewed,
            json!({"kind": "kendall", "pairs": []}),
            "/kind",
            "`spearman`",
        ),
        (
            skewed,
            json!({"matrix": []}),
            "",
            "or else `variables` and `matrix`",
        ),
    ] {
        assert_refused(
            correlated(skewed, b, correlation),
            &format!("/correlation{pointer}"),
            None,
            words,
        );
    }
    let mut three = correlated(
        skewed,
        skewed,
        json!({"kind": "normal", "variables": ["a", "b", "c"], "matrix": [[1, 0.8, 0.7], [0.8, 1, -0.9], [0.7, -0.9, 1]]}),
    );
    three["random"]["c"] = law(skewed);
    assert_refused(
        three,
        "/correlation/matrix/2/1",
        None,
        "not positive definite",
    );
}
