//! Problems with a known temperament.

use serde_json::{Value, json};

/// The most that [`quick`] can reach: (sqrt(5) - 1) / 4, at x = -1 / sqrt(5).
pub const QUICK_MAXIMUM: f64 = 0.309_016_994_374_947_4;

/// A search and a certification, done in moments.
pub fn quick() -> Value {
    json!({
        "name": "quick",
        "parameters": {"x": {"min": -1, "max": 1}},
        "random": {"y": {"distribution": "uniform", "min": -1, "max": 1}},
        "constraint": "x^2 + y^2 <= 1 and (y >= 1/2 or y >= x/2 + 1/2)",
        "options": {"tolerance": 1e-6},
    })
}

/// Next to no work. The probability is 1/4.
pub fn trivial() -> Value {
    json!({
        "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": "y <= 1/4",
    })
}

/// Too tangled to converge: its bound keeps rising until the time is up.
pub fn lasting(seconds: f64) -> Value {
    let uniform = json!({"distribution": "uniform", "min": -1, "max": 1});
    let names = ["a", "b", "c", "d", "e", "f"];
    json!({
        "random": Value::from_iter(names.map(|name| (name, uniform.clone()))),
        "constraint": "sin(3*a*b + c) * cos(2*d*e - f) + sin(a*d + b*e + c*f) <= 0.4",
        "options": {"tolerance": 1e-14, "time_limit": seconds},
    })
}

/// Runs until it is cancelled.
pub fn endless() -> Value {
    lasting(600.0)
}

pub fn named(name: &str, mut problem: Value) -> Value {
    problem["name"] = name.into();
    problem
}

/// The problem's text, with spaces up to `size` bytes.
pub fn padded(problem: &Value, size: usize) -> String {
    let text = problem.to_string();
    " ".repeat(size - text.len()) + &text
}

/// Problems at the default limits, each with its name.
pub fn largest(seconds: f64) -> Vec<(&'static str, Value)> {
    let problem = |parameters: usize, law: &Value, constraint: Value| {
        let range = json!({"min": -1, "max": 1});
        json!({
            "parameters": Value::from_iter((0..parameters).map(|i| (format!("x{i}"), range.clone()))),
            "random": Value::from_iter((0..256).map(|i| (format!("y{i}"), law.clone()))),
            "constraint": constraint,
            "options": {"time_limit": seconds},
        })
    };
    let terms = |parameters: usize, [before, after]: [&str; 2]| -> Vec<String> {
        let term = |i: usize| {
            let (x, y, other) = (i % 251 % parameters, i % 256, (i / 256 + 3 * i) % 256);
            format!("{before}x{x}*y{y}+y{other}{after}")
        };
        (0..24_000).map(term).collect()
    };
    let normal = json!({"distribution": "normal", "mean": 0, "std": 1});
    let uniform = json!({"distribution": "uniform", "min": -1, "max": 1});
    let peaked =
        json!({"distribution": "beta", "alpha": 1e6, "beta": 1e6, "truncate": [0.4995, 0.501]});
    let total =
        |term: fn(usize) -> String| (0..256).map(term).collect::<Vec<_>>().join("+") + "<=128.02";
    vec![
        (
            "long sum",
            problem(
                256,
                &normal,
                (terms(256, ["sin(", ")"]).join("+") + "<=50").into(),
            ),
        ),
        (
            "long list",
            problem(2, &normal, terms(2, ["", "<=4"]).into()),
        ),
        (
            "long or",
            problem(2, &uniform, terms(2, ["", ">=1.9"]).join(" or ").into()),
        ),
        (
            "heavy laws",
            problem(0, &peaked, total(|i| format!("y{i}")).into()),
        ),
        (
            "heavy laws, searched",
            problem(256, &peaked, total(|i| format!("(x{i}+1)*y{i}")).into()),
        ),
    ]
}
