//! The extremes of an output, and the points that attain them.

use std::f64::consts::PI;

use super::{Settings, assert_encloses, problem, studied};
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM};

const TOLERANCED: &str = r#""normal", "nominal": 10, "tolerance": [-0.2, 0.4], "sigmas": 4"#;
const LOGNORMAL: &str = r#""lognormal", "mean": 1, "cov": 0.01"#;
const UNBOUNDED: f64 = f64::INFINITY;

#[test]
fn each_end_is_enclosed_narrowly_or_is_unbounded() {
    let split = r#""histogram", "edges": [-2, -1, 1, 3], "weights": [1, 0, 1]"#;
    let cut = r#""normal", "nominal": 0, "tolerance": 3, "truncate": [-1, null]"#;
    let listed = r#""discrete", "values": [5, -1, 0.3, 9], "probabilities": [0.5, 0.25, 0.25, 0]"#;
    let correlated = r#", "correlation": [["y0", "y1", 0.9]]"#;
    for (laws, formula, more, ends) in [
        (&[TOLERANCED, UNIFORM][..], "y0 - 2*y1", "", [7.8, 10.4]),
        (&[TOLERANCED, UNIFORM], "y0 - 2*y1", correlated, [7.8, 10.4]),
        (&[TOLERANCED; 2], "y0 - y1", correlated, [-0.6, 0.6]),
        (&[UNIFORM; 2], "y0*(1 - y0) + sin(6*y1)", "", [-1.0, 1.25]),
        (&[split], "abs(y0)", "", [1.0, 3.0]),
        (&[cut], "y0", "", [-1.0, 3.0]),
        (&[listed], "y0^2", "", [0.09, 25.0]),
        (
            &[r#""binomial", "n": 500, "p": 0.1"#],
            "y0",
            "",
            [0.0, 500.0],
        ),
        (&[r#""poisson", "mean": 3"#], "y0", "", [0.0, UNBOUNDED]),
        (&[NORMAL], "sqrt(1 - y0^2)", "", [0.0, 1.0]),
        (&[NORMAL; 2], "atan2(y0, y1)", "", [-PI, PI]),
        (
            &[EXPONENTIAL, NORMAL],
            "count(y0 > y1 + 30, y0 > 40)",
            "",
            [0.0, 2.0],
        ),
        (&[LOGNORMAL], "y0*100/(y0 + 100)", "", [0.0, 100.0]),
        (
            &[LOGNORMAL, NORMAL],
            "(y1 + 20)/y0",
            "",
            [-UNBOUNDED, UNBOUNDED],
        ),
        (&[UNIFORM], "1/(y0 - 0.3)", "", [-UNBOUNDED, UNBOUNDED]),
    ] {
        let (problem, settings) = (problem(laws, formula, ["", more]), Settings::default());
        let study = studied(&problem, &settings, 60_000_000);
        for (side, end) in ends.into_iter().enumerate() {
            let found = study.extreme(side);
            assert_eq!(
                found.is_none(),
                end.is_infinite(),
                "{formula}, {side}: {found:?}"
            );
            if let Some(found) = found {
                assert_encloses(found, end, (formula, side));
                assert!(
                    found.width() <= 0.02 * study.request().hints.scale,
                    "{formula}, {side}: {found:?}"
                );
            }
        }
    }
}

#[test]
fn the_point_attains_the_end_in_the_users_own_values() {
    let more = r#", "correlation": [["y0", "y1", -0.8]]"#;
    let listed = r#""discrete", "values": [0.3, 0.1], "probabilities": [0.5, 0.5]"#;
    let (problem, settings) = (
        problem(
            &[UNIFORM, TOLERANCED, listed, NORMAL],
            "y1*y2 - y0",
            ["", more],
        ),
        Settings::default(),
    );
    let study = studied(&problem, &settings, 5_000_000);
    for (side, expected) in [[1.0, 9.8, 0.1], [0.0, 10.4, 0.3]].into_iter().enumerate() {
        let point = study.extreme_point(side, &[]).unwrap();
        assert_eq!(Vec::from_iter(point.iter().map(|each| each.0)), [0, 1, 2]);
        assert!(
            point
                .iter()
                .zip(expected)
                .all(|(found, value)| (found.1 - value).abs() < 1e-12),
            "{point:?}"
        );
        assert_eq!(point[2].1, expected[2]);
    }
}

#[test]
fn an_event_that_is_certain_never_fails_at_the_worst() {
    let laws = [
        r#""bernoulli", "p": 0.5"#,
        r#""bernoulli", "p": "if(y0, 1, 0.3)""#,
    ];
    let (problem, settings) = (
        problem(&laws, "count(y0 and not y1)", ["", ""]),
        Settings::default(),
    );
    assert_encloses(
        studied(&problem, &settings, 10_000_000).extreme(1).unwrap(),
        0.0,
        "the greatest",
    );
}

#[test]
fn an_end_with_no_bound_found_is_not_called_unbounded() {
    let (problem, settings) = (
        problem(&[EXPONENTIAL], "y0/(1 + y0/2000)", ["", ""]),
        Settings::default(),
    );
    assert_encloses(
        studied(&problem, &settings, 30_000_000).extreme(1).unwrap(),
        2000.0,
        "the greatest",
    );
}
