//! Each distribution and the copula, from a problem's text to its probability.

use std::f64::consts::{E, PI};

use serde_json::{Value, json};

use super::closed_forms::{about, assert_known, assert_reaches};
use crate::tape::tests::formulas::parsed;

#[test]
fn each_distribution_has_its_textbook_tail() {
    for (law, formula, truth) in [
        (
            r#""student_t", "df": 1, "location": 1, "scale": 2"#,
            "y0 < 3",
            0.75,
        ),
        (r#""student_t", "df": 2"#, "y0 > 1e6", 1.0 / (2e12 + 3.0)),
        (r#""chi_squared", "df": 4"#, "y0 > 2", 2.0 / E),
        (
            r#""gev", "shape": 0.5, "location": 1, "scale": 2"#,
            "y0 < 5",
            (-0.25f64).exp(),
        ),
        (
            r#""gev", "shape": -0.5, "location": 1, "scale": 2"#,
            "y0 < -3",
            (-4f64).exp(),
        ),
        (
            r#""gev", "shape": 0, "location": 1, "scale": 2"#,
            "y0 < 1",
            1.0 / E,
        ),
        (
            r#""gev", "shape": -1, "location": 0, "scale": 1, "truncate": [0, 5]"#,
            "y0 > 0.5",
            (1.0 - (-0.5f64).exp()) / (1.0 - 1.0 / E),
        ),
        (
            r#""logistic", "location": 1, "scale": 2"#,
            "y0 > 3",
            1.0 / (1.0 + E),
        ),
        (
            r#""laplace", "location": 1, "scale": 2"#,
            "y0 < -1",
            0.5 / E,
        ),
        (
            r#""rayleigh", "scale": 2, "location": 1"#,
            "y0 > 5",
            (-2f64).exp(),
        ),
        (r#""pareto", "shape": 0.5, "scale": 2"#, "y0 > 200", 0.1),
        (r#""arcsine", "min": -2, "max": 2"#, "y0 > 1", 1.0 / 3.0),
        (
            r#""loguniform", "min": 2, "max": 2000"#,
            "y0 < 20",
            1.0 / 3.0,
        ),
        (
            r#""pert", "min": 0, "mode": 0, "max": 2"#,
            "y0 > 1",
            1.0 / 32.0,
        ),
        (
            r#""trapezoidal", "min": 0, "top": [1, 3], "max": 3"#,
            "y0 < 0.5",
            0.05,
        ),
        (
            r#""histogram", "edges": [0, 0.1, 0.2, 0.7], "weights": [1, 0, 3]"#,
            "y0 < 0.45",
            0.625,
        ),
        (
            r#""lognormal", "mu": 0, "sigma": 1, "location": 5, "truncate": [0, 6]"#,
            "y0 < 5 + exp(-1)",
            0.317_310_507_862_914_1,
        ),
        (
            r#""exponential", "mean": 3, "location": 1"#,
            "y0 > 3",
            1.0 / E,
        ),
        (r#""bernoulli", "p": 0.3"#, "y0 == 1", 0.3),
        (r#""binomial", "n": 4, "p": 0.5"#, "y0 == 2", 0.375),
        (r#""poisson", "mean": 2"#, "y0 <= 1", 3.0 / (E * E)),
    ] {
        assert_known(&[law], formula, truth, 1e-9 * truth);
    }
}

#[test]
fn heavy_tails_need_no_moments() {
    // The sum of two Cauchy variables is twice one.
    assert_known(&[r#""student_t", "df": 1"#; 2], "y0 + y1 > 2", 0.25, 1e-4);
    assert_known(
        &[r#""pareto", "shape": 1, "scale": 1"#; 2],
        "y0 + y1 > 4",
        0.5 + 3f64.ln() / 8.0,
        1e-6,
    );
    assert_known(
        &[r#""poisson", "mean": 1"#; 3],
        "y0 + y1 + y2 <= 1",
        4.0 / E.powi(3),
        1e-12,
    );
}

#[test]
fn a_count_may_lie_beyond_its_table() {
    let problem = parsed(
        r#"{"random": {"y": {"distribution": "poisson", "mean": 1}}, "constraint": "y <= 5000"}"#,
    );
    let found = super::enclosed(&problem, crate::proof::tests::Mode::Full, 1 << 24);
    assert!(
        found.fails.lo == 0.0 && 0.0 < found.fails.hi && found.fails.hi < 1e-39,
        "{found:?}"
    );
}

/// Whatever the laws, both lie above their medians with probability `1/4 + asin(ρ)/2π`.
#[test]
fn a_copula_joins_any_two_laws() {
    let laws: [(Value, &str); 5] = [
        (
            json!({"distribution": "gumbel", "location": 0, "scale": 1}),
            "-log(log(2))",
        ),
        (json!({"distribution": "uniform", "min": 0, "max": 4}), "2"),
        (json!({"distribution": "student_t", "df": 3}), "0"),
        (
            json!({"distribution": "beta", "alpha": 2.5, "beta": 2.5}),
            "0.5",
        ),
        (
            json!({"distribution": "triangular", "min": 0, "mode": 2, "max": 2}),
            "sqrt(2)",
        ),
    ];
    for [(a, first), (b, second)] in laws.array_windows() {
        for (kind, rho) in [("normal", -0.6), ("spearman", 2.0 * (-0.1 * PI).sin())] {
            let problem = json!({
                "random": {"a": a, "b": b},
                "correlation": {"kind": kind, "pairs": [["a", "b", -0.6]]},
                "constraint": format!("a > {first} and b > {second}"),
            });
            assert_reaches(
                &parsed(&problem.to_string()),
                about(0.25 + f64::asin(rho) / (2.0 * PI)),
                1e-7,
            );
        }
    }
}
