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

/// So many points, each of which is next to no work. The probability is `x`.
pub fn ramp(points: usize) -> Value {
    json!({
        "parameters": {"x": {"sweep": {"from": 0, "to": 1, "points": points}}},
        "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": "y <= x",
    })
}

/// So many points, each of which converges after some milliseconds.
pub fn wearing(points: usize) -> Value {
    json!({
        "parameters": {"t": {"sweep": {"from": 0, "to": 2, "points": points}}},
        "random": {
            "a": {"distribution": "lognormal", "mean": 9, "cov": 0.1},
            "b": {"distribution": "weibull", "mean": 2, "cov": 0.1},
            "c": {"distribution": "normal", "mean": 13, "std": 1},
            "d": {"distribution": "gumbel", "mean": 1, "cov": 0.2},
        },
        "constraint": "(a - t*d)*b >= c + d",
        "options": {"relative_tolerance": 0.1, "time_limit": 3000},
    })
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
        ("long chain", long_chain(16_000, seconds)),
        ("many conditions", many_conditions(seconds)),
        ("large counts", large_counts(seconds)),
        ("large histograms", large_histograms(seconds)),
        ("slow to read", slow_to_read(90, seconds)),
    ]
}

/// An objective with 500 requirements along a chain of so many steps.
pub fn long_chain(steps: usize, seconds: f64) -> Value {
    let normal = json!({"distribution": "normal", "mean": 0, "std": 1});
    let step = |k: usize| match k {
        0 => ("s0".to_owned(), "a + x*b".to_owned()),
        _ => (format!("s{k}"), format!("0.9*sin(s{}) + a", k - 1)),
    };
    let requirement =
        |k| json!({"formula": format!("s{} <= x + 3", k * steps / 500), "probability": 0.99});
    json!({
        "name": "long chain",
        "parameters": {"x": {"min": 0, "max": 5}},
        "random": {"a": normal, "b": normal},
        "define": Value::from_iter((0..=steps).map(step)),
        "objective": {"minimize": "x"},
        "constraint": Value::from_iter((1..=500).map(requirement)),
        "options": {"time_limit": seconds},
    })
}

/// 2,000 requirements of five `if`s each.
pub fn many_conditions(seconds: f64) -> Value {
    let normal = json!({"distribution": "normal", "mean": 0, "std": 1});
    let requirement = |k: usize| {
        let term = |j: usize| {
            let [a, b, c] = [j + k, j + k / 8, j + k / 64].map(|index| index % 8);
            format!("if(y{a} > 0.{}, y{b}, {j}*y{c})", (7 * k + 131 * j) % 1000)
        };
        format!("{} <= {}", [1, 2, 3, 4, 5].map(term).join(" + "), 40 + k)
    };
    json!({
        "name": "many conditions",
        "random": Value::from_iter((0..8).map(|i| (format!("y{i}"), normal.clone()))),
        "constraint": Value::from_iter((0..2000).map(requirement)),
        "options": {"time_limit": seconds},
    })
}

fn sum_of(name: &str, laws: Vec<Value>, most: f64, seconds: f64) -> Value {
    let names = Vec::from_iter((0..laws.len()).map(|i| format!("y{i}")));
    json!({
        "name": name,
        "constraint": format!("{} <= {most}", names.join(" + ")),
        "random": Value::from_iter(names.into_iter().zip(laws)),
        "options": {"time_limit": seconds},
    })
}

/// A sum of 14 counts with means near a million.
pub fn large_counts(seconds: f64) -> Value {
    let law = |i: i32| json!({"distribution": "poisson", "mean": 1_000_000 - 1000 * i});
    sum_of(
        "large counts",
        (0..14).map(law).collect(),
        13_915_000.0,
        seconds,
    )
}

/// Two products of histograms, whose bins make a grid of 16 million boxes each.
pub fn large_histograms(seconds: f64) -> Value {
    let law = |i: usize| {
        let weights = Vec::from_iter((0..4000).map(|bin| 1 + (bin * bin + i) % 9));
        json!({"distribution": "histogram", "edges": Vec::from_iter(0..=4000), "weights": weights})
    };
    json!({
        "name": "large histograms",
        "random": Value::from_iter((0..4).map(|i| (format!("y{i}"), law(i)))),
        "constraint": "y0*y1 + y2*y3 <= 1e7",
        "options": {"time_limit": seconds},
    })
}

/// So many correlated laws whose quantiles are dear, and which need the finest quadrature.
pub fn slow_to_read(count: usize, seconds: f64) -> Value {
    let law = |i: usize| json!({"distribution": "beta", "alpha": 900_000 + i, "beta": 900_000, "truncate": [0.4999, 0.5002]});
    let mut problem = sum_of(
        "slow to read",
        (0..count).map(law).collect(),
        0.5 * count as f64,
        seconds,
    );
    problem["correlation"] = (1..count)
        .map(|i| json!([format!("y{}", i - 1), format!("y{i}"), 0.3]))
        .collect();
    problem
}
