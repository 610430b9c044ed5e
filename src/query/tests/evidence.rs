//! Each way to a posterior probability, against quadrature and against the likelihood written out as a formula.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::{Value, json};

use super::{MEMORY, expression, pick};
use crate::model::Problem;
use crate::numeric::Interval;
use crate::query::{Context, Formula, Question, Until};
use crate::strategy::{Method, Settings};

/// The probability, and whether every chosen method had a part in it.
fn by(methods: &[Method], problem: &Value, tolerance: f64, work: u64) -> (Interval, bool) {
    let problem = Problem::parse(problem.to_string()).unwrap();
    let settings = Settings {
        statistics: Some(Default::default()),
        ..match methods {
            [] => Settings::default(),
            _ => Settings::only(methods),
        }
    };
    let context = Context {
        problem: &problem,
        settings: &settings,
        memory_limit: MEMORY,
    };
    let question = Question::at(Formula::Constraint, &[], &[Until::relative(tolerance)]);
    let found = context.answer(question, work, &|| false).enclosure();
    let counters = settings.statistics.as_ref().unwrap().counters();
    let is_used = |&method: &Method| counters[method as usize].uses > 0;
    (found.probability(), methods.iter().all(is_used))
}

const PIVOTED: &[Method] = &[Method::WeightedPaving, Method::WeightedPivot];
const WAYS: [&[Method]; 5] = [
    &[],
    &[Method::Paving],
    &[Method::Exchange],
    &[Method::WeightedPaving],
    &[Method::Exchange, Method::WeightedPaving],
];

/// By the midpoint rule.
fn integral([low, high]: [f64; 2], steps: u32, function: impl Fn(f64) -> f64) -> f64 {
    let step = (high - low) / f64::from(steps);
    let values = (0..steps).map(|index| function(low + step * (f64::from(index) + 0.5)));
    step * values.sum::<f64>()
}

fn bell(value: f64, mean: f64, std: f64) -> f64 {
    (-0.5 * ((value - mean) / std).powi(2)).exp()
}

fn lognormal(value: f64, mu: f64, sigma: f64) -> f64 {
    bell(value.ln(), mu, sigma) / value
}

#[test]
fn a_reading_is_weighed_by_the_density_of_its_error() {
    let within = |error: f64, low: f64, high: f64| f64::from(low < error && error < high);
    let positive = |value: f64| value.max(1e-300);
    #[rustfmt::skip]
    let errors: [(Value, &dyn Fn(f64) -> f64); 18] = [
        (json!({"distribution": "normal", "mean": 0.1, "std": 0.3}), &|e| bell(e, 0.1, 0.3)),
        (json!({"distribution": "normal", "mean": 0, "std": 0.3, "truncate": [-0.2, 0.5]}),
         &|e| bell(e, 0.0, 0.3) * within(e, -0.2, 0.5)),
        (json!({"distribution": "uniform", "min": -0.2, "max": 0.5}), &|e| within(e, -0.2, 0.5)),
        (json!({"distribution": "laplace", "location": 0.1, "scale": 0.2}), &|e| (-(e - 0.1).abs() / 0.2).exp()),
        (json!({"distribution": "logistic", "location": 0, "scale": 0.2}), &|e| (e / 0.4).cosh().powi(-2)),
        (json!({"distribution": "student_t", "df": 3, "scale": 0.2}), &|e| (1.0 + (e / 0.2).powi(2) / 3.0).powi(-2)),
        (json!({"distribution": "gumbel", "location": 0, "scale": 0.2}), &|e| (-e / 0.2 - (-e / 0.2).exp()).exp()),
        (json!({"distribution": "exponential", "rate": 3}), &|e| (-3.0 * e).exp() * within(e, 0.0, 9.0)),
        (json!({"distribution": "gamma", "shape": 2.5, "scale": 0.1}), &|e| positive(e).powf(1.5) * (-10.0 * e).exp()),
        (json!({"distribution": "weibull", "shape": 2, "scale": 0.4, "location": -0.3}),
         &|e| positive(e + 0.3) * (-((e + 0.3) / 0.4).powi(2)).exp()),
        (json!({"distribution": "lognormal", "mu": -1, "sigma": 0.5}), &|e| lognormal(positive(e), -1.0, 0.5)),
        (json!({"distribution": "pareto", "shape": 2, "scale": 0.1}), &|e| within(e, 0.1, 9.0) / e.max(0.1).powi(3)),
        (json!({"distribution": "loguniform", "min": 0.1, "max": 0.8}), &|e| within(e, 0.1, 0.8) / e.max(0.1)),
        (json!({"distribution": "beta", "alpha": 2, "beta": 3, "min": -0.4, "max": 0.6}),
         &|e| within(e, -0.4, 0.6) * (e + 0.4) * (0.6 - e).powi(2)),
        (json!({"distribution": "gev", "shape": 0.25, "location": 0, "scale": 0.2}), &|e| {
            let base = (1.0 + 1.25 * e).max(1e-9);
            base.powi(-5) * (-base.powi(-4)).exp()
        }),
        (json!({"distribution": "triangular", "min": -0.2, "mode": 0, "max": 0.6}),
         &|e| ((e + 0.2) / 0.2).min((0.6 - e) / 0.6).max(0.0)),
        (json!({"distribution": "trapezoidal", "min": -0.4, "top": [0, 0.1], "max": 0.6}),
         &|e| ((e + 0.4) / 0.4).min((0.6 - e) / 0.5).clamp(0.0, 1.0)),
        (json!({"distribution": "histogram", "edges": [-0.3, 0, 0.1, 0.6], "weights": [1, 2, 3]}),
         &|e| within(e, -0.3, 0.0) / 0.3 + within(e, 0.0, 0.1) * 20.0 + within(e, 0.1, 0.6) * 6.0),
    ];
    for (error, density) in errors {
        let problem = json!({
            "random": {"y": {"distribution": "normal", "mean": 1, "std": 0.5}},
            "given": [{"measured": "y", "value": 1.5, "error": error}],
            "constraint": "y <= 1.25"
        });
        let weight = |y: f64| bell(y, 1.0, 0.5) * density(1.5 - y);
        // Every jump falls between two steps.
        let [below, above] = [[-3.75, 1.25], [1.25, 6.25]].map(|y| integral(y, 50_000, weight));
        let truth = Interval::point(below / (below + above)) + Interval::symmetric(1e-7);
        for (way, methods) in WAYS.into_iter().enumerate() {
            let (found, _) = by(methods, &problem, 1e-4, 30_000_000);
            assert!(
                found.lo <= truth.hi && truth.lo <= found.hi && (way > 0 || found.width() < 1e-4),
                "{error} by {methods:?}: {found:?}, not {truth:?}"
            );
        }
    }
}

#[test]
fn each_way_encloses_a_posterior_of_two_variables() {
    let laws = [
        json!({"distribution": "normal", "mean": 2, "std": 0.3}),
        json!({"distribution": "lognormal", "mu": 0.7, "sigma": 0.15}),
        json!({"distribution": "gumbel", "location": 1.9, "scale": 0.15}),
    ];
    let density = |law: usize, y: f64| match law {
        0 => bell(y, 2.0, 0.3),
        1 => lognormal(y, 0.7, 0.15),
        _ => (-(y - 1.9) / 0.15 - (-(y - 1.9) / 0.15).exp()).exp(),
    };
    type Readings<'a> = &'a [(&'a str, fn(f64, f64) -> f64, f64, f64)];
    let sum: Readings = &[("a + 2*b", |a, b| a + 2.0 * b, 6.4, 0.1)];
    let product: Readings = &[("a*b", |a, b| a * b, 4.5, 0.15)];
    let ratio: Readings = &[("b/a^2", |a, b| b / (a * a), 0.45, 0.02)];
    let line: Readings = &[
        ("a - b", |a, b| a - b, 0.1, 0.2),
        ("a - 2*b", |a, b| a - 2.0 * b, -1.7, 0.2),
        ("a - 3*b", |a, b| a - 3.0 * b, -3.8, 0.3),
    ];
    let wave: Readings = &[("b*sin(pi*a)^2", |a, b| b * (PI * a).sin().powi(2), 1.0, 0.2)];
    let mut tight = [0; WAYS.len()];
    for readings in [sum, product, ratio, line, wave] {
        for [a, b] in [[0, 0], [0, 1], [1, 1], [2, 1]] {
            let given = readings
                .iter()
                .map(|(text, _, value, std)| json!({"measured": text, "value": value, "std": std}));
            let problem = json!({
                "random": {"a": laws[a], "b": laws[b]}, "given": Vec::from_iter(given), "constraint": "a <= 2.2"
            });
            let weight = |x: f64, y: f64| {
                let each = |&(_, measured, value, std): &(_, fn(f64, f64) -> f64, _, _)| {
                    bell(measured(x, y), value, std)
                };
                density(a, x) * density(b, y) * readings.iter().map(each).product::<f64>()
            };
            let [below, above] = [[0.0, 2.2], [2.2, 4.4]]
                .map(|side| integral(side, 1500, |x| integral([0.0, 6.0], 300, |y| weight(x, y))));
            let truth = Interval::point(below / (below + above)) + Interval::symmetric(1e-5);
            for (way, methods) in WAYS.into_iter().enumerate() {
                let (found, is_used) = by(methods, &problem, 1e-3, 60_000_000);
                assert!(
                    found.lo <= truth.hi && truth.lo <= found.hi,
                    "{problem} by {methods:?}: {found:?}, not {truth:?}"
                );
                tight[way] += usize::from(is_used && found.width() < 3e-3);
            }
        }
    }
    assert!(
        tight[0] >= 18 && tight.iter().all(|&count| count >= 4),
        "{tight:?}"
    );
}

#[test]
fn a_pivot_keeps_the_probability() {
    let laws = [
        json!({"distribution": "normal", "mean": 2, "std": 0.5}),
        json!({"distribution": "lognormal", "mean": 2, "cov": 0.3}),
        json!({"distribution": "gumbel", "mean": 2, "cov": 0.3}),
        json!({"distribution": "exponential", "mean": 2}),
        json!({"distribution": "weibull", "shape": 2.5, "scale": 2}),
    ];
    let constraints = [
        "y <= 1.5*u",
        "-y*u < -3",
        "y/(u - 4) + 1 > 0",
        "3 - y >= u - 0.5",
        "u/y <= 1",
        "y*(u - 2) < 0.1",
        "y > sqrt(u - 1.8) + 1",
        "not y > sqrt(u - 1.8) + 1",
        "y < 2*u and u < 2",
    ];
    let mut tight = 0;
    for (law, constraint) in laws
        .iter()
        .flat_map(|law| constraints.map(|own| (law, own)))
    {
        let problem = json!({
            "random": {"u": {"distribution": "uniform", "min": 1, "max": 3}, "y": law},
            "given": [{"measured": "u^2", "value": 4, "std": 1}],
            "constraint": constraint
        });
        let (plain, _) = by(&[Method::WeightedPaving], &problem, 1e-4, 20_000_000);
        let (pivoted, is_used) = by(PIVOTED, &problem, 1e-4, 20_000_000);
        assert!(
            plain.lo <= pivoted.hi && pivoted.lo <= plain.hi,
            "{problem}: {plain:?} and {pivoted:?}"
        );
        tight += usize::from(is_used && plain.hull(pivoted).width() < 1e-3);
    }
    assert!(tight >= 25, "only {tight} were tight");
}

/// The twin has no measurement, so nothing in it is absorbed, exchanged or weighted.
#[test]
fn a_random_measurement_agrees_with_its_likelihood_as_a_formula() {
    let (mut rng, mut tight) = (Pcg64Mcg::seed_from_u64(3), 0);
    let laws = [
        json!({"distribution": "uniform", "min": -1, "max": 2}),
        json!({"distribution": "normal", "mean": 0.5, "std": 0.7}),
        json!({"distribution": "lognormal", "mean": 1, "cov": 0.4}),
    ];
    for _ in 0..40 {
        let [measured, compared] = [1, 1].map(|depth| expression(&mut rng, depth));
        let [u, v] = [0; 2].map(|_| &laws[rng.random_range(0..laws.len())]);
        let (value, std) = (rng.random_range(2..12), pick(&mut rng, &["0.2", "0.6"]));
        let value = f64::from(value) / 8.0;
        let mut problem = json!({
            "parameters": {"a": {"value": 0.4}, "b": {"value": 1.3}},
            "random": {"u": u, "v": v, "draw": {"distribution": "exponential", "rate": 1}},
            "given": [format!("draw > (({measured} - {value})/{std})^2/2")],
            "constraint": format!("{compared} < {}", pick(&mut rng, &["0.6", "u", "v"]))
        });
        let (twin, _) = by(&[], &problem, 0.01, 30_000_000);
        problem["given"] = json!([{"measured": measured, "value": value, "std": std}]);
        for methods in WAYS {
            let (found, _) = by(methods, &problem, 1e-3, 10_000_000);
            assert!(
                found.lo <= twin.hi && twin.lo <= found.hi,
                "{problem} by {methods:?}: {found:?} and {twin:?}"
            );
            tight += usize::from(found.hull(twin).width() < 0.03);
        }
    }
    assert!(tight > 100, "only {tight} were tight");
}
