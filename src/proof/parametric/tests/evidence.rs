//! The rules for a range that moves a prior.

use serde_json::{Value, json};

use super::{normal, on_scene};
use crate::Problem;
use crate::distribution::Law;
use crate::proof::parametric::{curvature, outside, trend_given, window};

#[test]
fn a_posterior_bends_no_more_than_its_curvature_allows() {
    let model = |y: Value| {
        let text = json!({"random": {"y": y}, "given": ["abs(y) >= 3"], "constraint": "y >= 0"});
        Problem::parse(text.to_string()).unwrap()
    };
    let bend = |problem: &Problem| {
        let roots = [problem.condition().unwrap(), problem.constraint];
        on_scene(problem, 1e-4, |_, scene| {
            curvature((&problem.graph, roots), 0, scene, &mut 0)
        })
    };
    // Two far tails trade places, which is about as sharp a bend as there is.
    let log_violation = |mean: f64| {
        let [low, high] =
            [3.0 + mean, 3.0 - mean].map(|score| Law::normal().tails(score).above.mid());
        (low / (low + high)).ln()
    };
    let sag = log_violation(0.0) - log_violation(-0.1).midpoint(log_violation(0.1));
    let growth = bend(&model(normal(json!({"between": [-0.1, 0.1]}), json!(1))))
        .unwrap()
        .growth
        .get();
    assert!(sag <= growth && growth < 4.0 * sag, "{sag} and {growth}");
    assert!(
        bend(&model(
            json!({"distribution": "gumbel", "mean": {"between": [0, 1]}, "std": 1})
        ))
        .is_none()
    );
}

#[test]
fn a_posterior_follows_its_prior_only_where_their_ratio_is_monotone() {
    let trend = |y: Value, given: &str, constraint: &str| {
        let random =
            json!({"y": y, "e": normal(json!(0), json!(1)), "w": normal(json!(6.5), json!(1))});
        let text = json!({"parameters": {"k": {"between": [1, 2]}}, "random": random, "given": given, "constraint": constraint});
        let problem = Problem::parse(text.to_string()).unwrap();
        on_scene(&problem, 1e-6, |flow, scene| {
            trend_given(
                (&problem.graph, flow, problem.condition().unwrap()),
                0,
                scene,
                &mut 0,
            )
        })
    };
    let law = |name: &str, fields: &str| {
        serde_json::from_str(&format!(r#"{{"distribution": "{name}", {fields}}}"#)).unwrap()
    };
    let (shifted, seen) = (|| normal(json!("k"), json!(1)), "2 <= y + e <= 3");
    for (y, rises) in [
        (shifted(), Some(false)),
        (normal(json!("1/k"), json!(1)), Some(true)),
        (law("gumbel", r#""mean": "k", "std": 1"#), Some(false)),
        (law("lognormal", r#""mean": "k", "cov": 0.3"#), Some(false)),
        (law("gamma", r#""shape": 0.5, "scale": "k""#), Some(false)),
        (law("exponential", r#""rate": "k""#), Some(true)),
        (
            law("gamma", r#""shape": 0.5, "scale": 1, "location": "k""#),
            None,
        ),
        (
            law("student_t", r#""df": 3, "scale": 1, "location": "k""#),
            None,
        ),
        (law("lognormal", r#""mean": "k", "std": 0.3"#), None),
        (law("exponential", r#""mean": "k", "location": "-k""#), None),
        (normal(json!(0), json!("k")), None),
        (normal(json!("k*(3 - k)"), json!(1)), None),
    ] {
        let found = trend(y.clone(), seen, "y <= w");
        assert_eq!(found.map(|trend| trend.rises), rises, "{y}");
    }
    for (given, constraint) in [
        (seen, "y + 2*e <= 4"),
        ("y + e >= 2 and e <= w", "y <= w"),
        ("y >= 2*k", "y <= w"),
        (seen, "y <= 3*k"),
        (seen, "abs(y) <= w"),
    ] {
        assert!(
            trend(shifted(), given, constraint).is_none(),
            "{given}: {constraint}"
        );
    }
    // Where `w` is negative, which has the mass 4.0e-11, a higher `y` may harm.
    let counted = trend(shifted(), seen, "y*w >= -0.1").unwrap();
    assert!(
        counted.rises && counted.escape.get() >= 8e-11,
        "{counted:?}"
    );
}

/// The spans of the log density's two derivatives, by differences on a grid.
#[test]
fn the_curvature_covers_the_change_of_the_density_all_over_its_window() {
    type Moments = fn(f64) -> [f64; 2];
    let cases: [(_, Moments, [f64; 2]); 7] = [
        (["k", "1"], |k| [k, 1.0], [0.0, 1.0]),
        (["0", "k"], |k| [0.0, k], [1.0, 1.001]),
        (["0", "k"], |k| [0.0, k], [1.0, 2.0]),
        (["k^2", "1"], |k| [k * k, 1.0], [-0.001, 0.001]),
        (["0", "1 + k^2"], |k| [0.0, 1.0 + k * k], [-0.001, 0.001]),
        (["k/20", "k"], |k| [k / 20.0, k], [1.0, 1.0001]),
        (["k", "k/20"], |k| [k, k / 20.0], [1.0, 1.0001]),
    ];
    let (most_escape, law) = (0.5, Law::normal());
    let (scores, _) = window(&law, most_escape / 8.0);
    let grid = |[low, high]: [f64; 2]| {
        (0..=100).map(move |step| low + (high - low) * f64::from(step) / 100.0)
    };
    let span = |values: Vec<f64>| {
        [f64::min, f64::max].map(|end| values.iter().copied().reduce(end).unwrap())
    };
    for ([mean, std], moments, side) in cases {
        let random = json!({"y": normal(json!(mean), json!(std))});
        let text = json!({"parameters": {"k": {"between": side}}, "random": random, "given": "y <= 3", "constraint": "y >= 0"});
        let problem = Problem::parse(text.to_string()).unwrap();
        let roots = [problem.condition().unwrap(), problem.constraint];
        let found = on_scene(&problem, most_escape, |_, scene| {
            curvature((&problem.graph, roots), 0, scene, &mut 0)
        })
        .unwrap();

        let ends = grid(side)
            .map(moments)
            .flat_map(|[mean, std]| scores.ends().map(|z| mean + std * z));
        let (values, step) = (span(ends.collect()), 1e-4);
        let bend_at = |k: f64| {
            let [slope, bend] = [
                [-0.5, 0.0, 0.5].map(|w| w / step),
                [1.0, -2.0, 1.0].map(|w| w / (step * step)),
            ]
            .map(|weights| {
                let term = |x: f64, place: usize| {
                    let [mean, std] = moments(k + step * (place as f64 - 1.0));
                    -0.5 * ((x - mean) / std).powi(2) * weights[place]
                };
                let [least, most] = span(
                    grid(values)
                        .map(|x| (0..3).map(|place| term(x, place)).sum())
                        .collect(),
                );
                most - least
            });
            bend + slope * slope / 4.0
        };
        let growth = span(grid(side).map(bend_at).collect())[1] * (side[1] - side[0]).powi(2) / 8.0;
        assert!(
            (0.9999 * growth..4.0 * growth).contains(&found.growth.get()),
            "{mean}, {std}: {found:?} for {growth}"
        );
        // For the point, and for the end that stands for it.
        assert!(found.mass.get() >= 2.0 * outside(&law, scores).get());
    }
}
