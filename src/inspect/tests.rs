use std::time::Duration;

use serde_json::{Value, json};

use super::*;

fn problem(json: &Value) -> Problem {
    Problem::parse(json.to_string()).unwrap()
}

fn ample() -> Deadline {
    Deadline::after(Duration::from_secs(3600))
}

fn pave(json: &Value, point: &[f64], x: &str, y: Option<&str>) -> Paving {
    paving(&problem(json), point, (x, y), (4.0, None), ample()).unwrap()
}

fn area(boxes: &[Vec<f64>]) -> f64 {
    let size = |ends: &Vec<f64>| ends.chunks(2).map(|s| s[1] - s[0]).product::<f64>();
    boxes.iter().map(size).sum()
}

/// Checks each verdict at the corners and the middle of its box, and that the boxes tile the
/// window and decide nearly all of it.
#[track_caller]
fn assert_paves(paving: &Paving, margin: impl Fn(f64, f64) -> f64) {
    for (boxes, sign) in [(&paving.satisfied, 1.0), (&paving.violated, -1.0)] {
        assert!(!boxes.is_empty());
        for ends in boxes {
            for x in [ends[0], ends[0].midpoint(ends[1]), ends[1]] {
                for y in [ends[2], ends[2].midpoint(ends[3]), ends[3]] {
                    assert!(sign * margin(x, y) >= -1e-12, "wrong at {x}, {y}");
                }
            }
        }
    }
    let whole: f64 = paving.axes.iter().map(|axis| axis.max - axis.min).product();
    let decided = area(&paving.satisfied) + area(&paving.violated);
    assert!(((decided + area(&paving.undecided)) / whole - 1.0).abs() < 1e-9);
    assert!(decided > 0.98 * whole);
}

#[test]
fn densities_have_the_moments_of_their_variables() {
    // Each with its mean and standard deviation.
    let cases = [
        (
            json!({"distribution": "uniform", "min": "x", "max": "3*x"}),
            4.0,
            4.0 / 12f64.sqrt(),
        ),
        (
            json!({"distribution": "normal", "mean": "-x", "variance": "2*x"}),
            -2.0,
            2.0,
        ),
        (
            json!({"distribution": "normal", "mean": 0, "std": 1, "truncate": [0, null]}),
            0.7979,
            0.6028,
        ),
        (
            json!({"distribution": "exponential", "rate": 4}),
            0.25,
            0.25,
        ),
        (
            json!({"distribution": "lognormal", "mean": 3e8, "std": 2e7}),
            3e8,
            2e7,
        ),
        (
            json!({"distribution": "gumbel", "mean": 50, "std": 12}),
            50.0,
            12.0,
        ),
        (
            json!({"distribution": "weibull", "shape": 2, "scale": 10}),
            8.862,
            4.633,
        ),
        (
            json!({"distribution": "gamma", "shape": 9, "scale": 2}),
            18.0,
            6.0,
        ),
        (
            json!({"distribution": "beta", "alpha": 2, "beta": 2, "max": 10}),
            5.0,
            5f64.sqrt(),
        ),
        (
            json!({"distribution": "triangular", "min": 0, "mode": 0, "max": 3}),
            1.0,
            0.5f64.sqrt(),
        ),
    ];
    for (variable, mean, std) in cases {
        let problem = problem(&json!({
            "parameters": {"x": {"min": 1, "max": 3}}, "random": {"y": variable}, "constraint": "y < x",
        }));
        let density = &densities(&problem, ample()).variables[0];
        let bins = density.centres().into_iter().zip(&density.masses);
        let moment = |n| {
            (bins
                .clone()
                .map(|(x, mass)| ((x - mean) / std).powi(n) * mass))
            .sum::<f64>()
        };
        assert!((moment(0) - 1.0).abs() < 0.004, "{variable}");
        assert!(moment(1).abs() < 0.02, "{variable}");
        // The tails that are cut off hold up to 6% of the variance.
        assert!((moment(2) - 1.0).abs() < 0.07, "{variable}");
    }
}

#[test]
fn discrete_values_are_sorted_and_merged() {
    let problem = problem(&json!({
        "random": {"k": {"distribution": "discrete", "values": [4, 1, 4], "probabilities": [0.1, 0.7, 0.2]}},
        "constraint": "k < 2",
    }));
    let density = &densities(&problem, ample()).variables[0];
    assert_eq!(density.values, Some(vec![1.0, 4.0]));
    assert_eq!(density.masses, [0.7, 0.3]);
}

#[test]
fn a_paving_is_in_the_users_units_with_the_rest_at_their_medians() {
    let json = json!({
        "parameters": {"x": {"min": 0, "max": 9}},
        "random": {
            "a": {"distribution": "normal", "mean": "x", "std": 2},
            "b": {"distribution": "lognormal", "mu": 1, "sigma": 0.3},
            "c": {"distribution": "exponential", "mean": 2},
            "k": {"distribution": "discrete", "values": [7, 1, 3], "probabilities": [0.4, 0.3, 0.3]},
            "unused": {"distribution": "normal", "mean": 0, "std": 1},
        },
        "constraint": "(a - x)^2 + b^2 <= c*k + x",
    });
    let paving = pave(&json, &[5.0], "a", Some("b"));
    let median = 2.0 * 2f64.ln();
    assert_eq!(paving.held.keys().collect::<Vec<_>>(), ["c", "k"]);
    assert!((paving.held["c"] - median).abs() < 1e-10 && paving.held["k"] == 3.0);
    assert!((paving.axes[0].min + 3.0).abs() < 1e-9 && (paving.axes[0].max - 13.0).abs() < 1e-9);
    assert_paves(&paving, |a, b| {
        3.0 * median + 5.0 - (a - 5.0).powi(2) - b * b
    });
}

#[test]
fn correlated_variables_move_apart_and_tilt_the_density() {
    let normal = |mean, std| json!({"distribution": "normal", "mean": mean, "std": std});
    let json = json!({
        "random": {"a": normal(0, 1), "b": normal(0, 1), "c": normal(10, 3)},
        "correlation": [["a", "b", 0.5], ["a", "c", -0.3], ["b", "c", -0.8]],
        "constraint": "c - 2*b + a^2 <= 11",
    });
    let paving = pave(&json, &[], "b", Some("c"));
    assert_eq!(paving.held["a"], 0.0);
    assert_paves(&paving, |b, c| 11.0 - c + 2.0 * b);
    let score = |bin: usize| (bin as f64 - 31.5) / 8.0;
    let (mut total, mut product) = (0.0, 0.0);
    for (row, cells) in paving.density.iter().enumerate() {
        for (column, cell) in cells.iter().enumerate() {
            total += cell;
            product += cell * score(row) * score(column);
        }
    }
    assert!((product / total + 0.8).abs() < 0.01);
    // A held variable stays put, though it is built from the standard variable of an axis.
    assert_paves(&pave(&json, &[], "a", Some("b")), |a, b| {
        1.0 + 2.0 * b - a * a
    });
}

#[test]
fn discrete_axes_are_decided_exactly() {
    let json = json!({
        "random": {
            "k": {"distribution": "discrete", "values": [0.2, 0.1], "probabilities": [0.5, 0.5]},
            "y": {"distribution": "uniform", "min": 0, "max": 1},
        },
        "constraint": "k == 0.1 or y >= 0.6",
    });
    let line = pave(&json, &[], "k", None);
    assert_eq!(
        (line.satisfied, line.violated),
        (vec![vec![0.1; 2]], vec![vec![0.2; 2]])
    );
    let plane = pave(&json, &[], "k", Some("y"));
    assert!(plane.satisfied.contains(&vec![0.1, 0.1, 0.0, 1.0]));
    assert!(
        plane
            .violated
            .iter()
            .all(|ends| ends[0] == 0.2 && ends[3] < 0.6)
    );
    let [ends] = &plane.undecided[..] else {
        panic!("{:?}", plane.undecided)
    };
    assert!(ends[2] < 0.6 && 0.6 < ends[3] && ends[3] - ends[2] < 0.002);
}

#[test]
fn where_the_constraint_is_undefined_it_is_violated() {
    let json = json!({
        "random": {"y": {"distribution": "uniform", "min": -1, "max": 1}},
        "constraint": "sqrt(y) >= 0",
    });
    let paving = pave(&json, &[], "y", None);
    assert_eq!(area(&paving.satisfied), 1.0);
    assert!(area(&paving.violated) > 0.99);
}

#[test]
fn a_tangled_paving_stops_at_its_budget_of_boxes() {
    let uniform = json!({"distribution": "uniform", "min": 0, "max": 1});
    let json = json!({"random": {"a": uniform, "b": uniform}, "constraint": "sin(9000*a*b) > 0"});
    let paving = pave(&json, &[], "a", Some("b"));
    let boxes = [paving.satisfied, paving.violated, paving.undecided].concat();
    assert_eq!(boxes.len(), 8192);
    assert!((area(&boxes) - 1.0).abs() < 1e-9);
}

#[test]
fn extreme_variables_still_give_finite_pictures() {
    let extremes = [
        json!({"distribution": "normal", "mean": 1e300, "std": 1e-300}),
        json!({"distribution": "normal", "mean": "exp(x)", "std": "1e400"}),
        json!({"distribution": "normal", "mean": 0, "std": "1e-300"}),
        json!({"distribution": "uniform", "min": "-1e308", "max": "1e308"}),
        json!({"distribution": "lognormal", "mu": 700, "sigma": 500}),
        json!({"distribution": "gamma", "shape": 0.01, "scale": 1}),
        json!({"distribution": "discrete", "values": ["1e400", "-1e400"], "probabilities": [0.5, 0.5]}),
    ];
    for variable in extremes {
        let problem = problem(&json!({
            "parameters": {"x": {}},
            "random": {"a": variable, "b": variable, "c": variable},
            "constraint": "a + b + c < x",
        }));
        for point in [[0.0], [f64::MAX]] {
            let pictures = json!([
                densities(&problem, ample()),
                paving(&problem, &point, ("a", Some("b")), (12.0, None), ample()).unwrap(),
                profile(
                    &problem,
                    &point,
                    "x",
                    (None, None),
                    Deadline::after(Duration::ZERO)
                )
                .unwrap(),
            ]);
            // A number that is not finite would print as null.
            assert!(!pictures.to_string().contains("null"), "{variable}");
        }
    }
}

fn ramp() -> Problem {
    problem(&json!({
        "parameters": {"w": {}, "x": {"min": 0, "max": 1}},
        "random": {"y": {"distribution": "uniform", "min": 0, "max": "1 + x"}},
        "constraint": "y <= w*x",
    }))
}

#[test]
fn a_profile_encloses_the_probability_at_each_value() {
    let profile = profile(&ramp(), &[0.5, 0.31], "x", (Some(-4.0), None), ample()).unwrap();
    let values: Vec<f64> = profile.points.iter().map(|point| point.value).collect();
    assert!(values.is_sorted() && values.contains(&0.31) && values.contains(&0.025));
    assert_eq!((values.len(), values[0], values[41]), (42, 0.0, 1.0));
    for point in &profile.points {
        let x = as_printed(point.value);
        let exact = x.over(&x.plus(&1.into()).times(&2.into())).unwrap();
        let rest = Constant::from(1).minus(&exact);
        for (bounds, truth) in [(point.probability, exact), (point.violation, rest)] {
            assert!(as_printed(bounds.lower).exact() <= truth.exact());
            assert!(truth.exact() <= as_printed(bounds.upper).exact());
            assert!(bounds.upper - bounds.lower < 1e-3);
        }
    }
}

#[test]
fn without_time_nothing_is_claimed() {
    let (problem, none) = (ramp(), Deadline::after(Duration::ZERO));
    assert!(densities(&problem, none).variables.is_empty());
    let paving = paving(&problem, &[1.0, 1.0], ("y", None), (4.0, None), none);
    assert_eq!(paving.unwrap_err(), Error::TooLarge);
    let points = profile(&problem, &[1.0, 1.0], "w", (None, None), none)
        .unwrap()
        .points;
    assert_eq!(points.len(), 41);
    for point in points {
        assert_eq!(
            (point.probability.lower, point.probability.upper),
            (0.0, 1.0)
        );
    }
}
