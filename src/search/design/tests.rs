//! Sequential quadratic programming, on problems whose solutions and prices are known.

use rand::RngExt;
use serde_json::{Value, json};

use super::sqp::{Iterate, Program, Tangent};
use crate::model::Problem;
use crate::numeric::tests::random::trials;
use crate::search::space::Space;

type Function<'a> = &'a dyn Fn(f64, f64) -> (f64, [f64; 2]);

fn minimise(
    domains: [Value; 2],
    cost: Function,
    constraints: &[Function],
    start: [f64; 2],
) -> (Vec<f64>, Vec<f64>) {
    let problem = json!({
        "parameters": {"a": domains[0], "b": domains[1]},
        "random": {"y": {"distribution": "normal", "mean": 0, "std": 1}}, "constraint": "a + b > y"
    });
    let problem = Problem::parse(problem.to_string()).unwrap();
    let evaluate = |point: Vec<f64>| {
        let tangent = |function: &Function| {
            let (value, gradient) = function(point[0], point[1]);
            Tangent {
                value,
                gradient: gradient.into(),
            }
        };
        Iterate {
            cost: tangent(&cost),
            constraints: constraints.iter().map(tangent).collect(),
            point,
        }
    };
    let program = Program {
        space: &Space::new(&problem.parameters),
        evaluate,
        interrupt: &|| false,
    };
    let (found, prices) = program.minimise(start.into());
    (found.point, prices)
}

fn between(min: f64, max: f64) -> Value {
    json!({"min": min, "max": max})
}

fn is_near(found: &[f64], expected: &[f64], share: f64) -> bool {
    (found.iter().zip(expected)).all(|(a, b)| (a - b).abs() <= share * b.abs())
}

#[test]
fn a_curved_constraint_binds_at_its_price_and_a_slack_one_is_free() {
    for (seed, mut rng) in trials(40) {
        // The least of `a + k·b` with `a·b = c` is `2√(kc)`, in any units.
        let (k, c, unit) = (
            rng.random_range(0.5..2.0),
            rng.random_range(0.5..4.0),
            10_f64.powi(rng.random_range(-6..7)),
        );
        let start = [
            unit * rng.random_range(0.1..9.0),
            rng.random_range(0.1..9.0),
        ];
        let (point, prices) = minimise(
            [between(0.01 * unit, 10.0 * unit), between(0.01, 10.0)],
            &|a, b| (a / unit + k * b, [1.0 / unit, k]),
            &[&|a, b| (a / unit * b - c, [b / unit, a / unit]), &|_, b| {
                (9.5 - b, [0.0, -1.0])
            }],
            start,
        );
        assert!(
            is_near(&point, &[unit * f64::sqrt(k * c), f64::sqrt(c / k)], 1e-3),
            "seed {seed}: {point:?}"
        );
        assert!(
            is_near(&prices, &[f64::sqrt(k / c), 0.0], 1e-2),
            "seed {seed}: {prices:?}"
        );
        assert!(
            (-1e-12..1e-7).contains(&(point[0] / unit * point[1] - c)),
            "seed {seed}: {point:?}"
        );
    }
}

#[test]
fn a_step_that_ends_on_a_bound_does_so_exactly() {
    let domains = [between(0.3, 7.0), between(-1.0, 0.7)];
    let point = minimise(domains, &|a, b| (a - b, [1.0, -1.0]), &[], [5.0, 0.0]).0;
    assert!(is_near(&point, &[0.3, 0.7], 1e-15), "{point:?}");
}

#[test]
fn constraints_that_contradict_each_other_are_missed_by_little() {
    let point = minimise(
        [between(-10.0, 10.0), between(-10.0, 10.0)],
        &|a, b| (a + (b - 3.0).powi(2), [1.0, 2.0 * (b - 3.0)]),
        &[&|a, _| (a - 2.0, [1.0, 0.0]), &|a, _| {
            (1.0 - a, [-1.0, 0.0])
        }],
        [-8.0, 0.0],
    )
    .0;
    assert!(
        (0.999..=2.001).contains(&point[0]) && (point[1] - 3.0).abs() < 1e-2,
        "{point:?}"
    );
}

#[test]
fn an_optimum_far_from_the_start_is_reached_without_a_domain() {
    let cost: Function = &|a, b| (a + b * b, [1.0, 2.0 * b]);
    let point = minimise(
        [json!({}), json!({})],
        cost,
        &[&|a, _| (a - 1e6, [1.0, 0.0])],
        [1.0, 0.0],
    )
    .0;
    assert!(is_near(&point[..1], &[1e6], 1e-9), "{point:?}");
}
