//! The search on landscapes that defeat plain ALOE. Each optimum is known in closed form, and the
//! design is judged by what is proved of it.

use serde_json::{Value, json};

use super::{normal, solved};

/// The mass of a standard normal within one and two deviations.
const ONE_SIGMA: f64 = 0.682_689_492_137_085_9;
const TWO_SIGMA: f64 = 0.954_499_736_103_641_6;

fn assert_reaches(mut problem: Value, maximum: f64) {
    problem["options"]["tolerance"] = 1e-7.into();
    for seed in 0..3 {
        let found = solved(&problem, seed);
        let lower = found.probability.lower;
        assert!(maximum - 1e-6 < lower, "seed {seed}: {found:?}");
        assert!(lower <= maximum + 1e-15, "seed {seed}: {found:?}");
    }
}

#[test]
fn crosses_a_plateau_of_zero() {
    let range = json!({"min": -5000, "max": 5000});
    let problem = json!({
        "parameters": {"a": range, "b": range},
        "random": {"u": normal(1.0), "v": normal(1.0)},
        "constraint": "(a + u - 1234.5)^2 + (b + v + 2718.2)^2 <= 2"
    });
    assert_reaches(problem, 1.0 - f64::exp(-1.0));
}

#[test]
fn is_blind_to_units_and_needs_no_range() {
    let problem = json!({
        "parameters": {"thin": {}, "stiff": {}},
        "random": {"u": normal(1e-9), "v": normal(1e8)},
        "constraint": ["3e-6 - 1e-9 <= thin + u <= 3e-6 + 1e-9", "2e11 <= stiff + v <= 2.004e11"]
    });
    assert_reaches(problem, ONE_SIGMA * TWO_SIGMA);
}

#[test]
fn finds_a_narrow_peak_beside_a_wide_one() {
    let range = json!({"min": -50, "max": 50});
    let problem = json!({
        "parameters": {"a": range, "b": range, "c": range},
        "random": {"u": normal(1.0)},
        "constraint": "abs((a + b)/40 + u) <= 1 \
            or abs(u) + 30*((a - 41)^2 + (b + 17)^2 + (c - 33)^2) <= 2"
    });
    assert_reaches(problem, TWO_SIGMA);
}

/// Parameters `x0`, `x1` and so on, each between -10 and 10.
fn ranges(count: usize) -> Value {
    let range = |axis| (format!("x{axis}"), json!({"min": -10, "max": 10}));
    (0..count).map(range).collect()
}

fn sum(count: usize, term: impl Fn(usize) -> String) -> String {
    format!("({})", (0..count).map(term).collect::<Vec<_>>().join(" + "))
}

/// The squared distance from a point, of which `place` picks one of many, scattered widely.
fn distance(count: usize, place: usize) -> String {
    let centre = |axis: usize| 8.0 * ((place * 7 + axis * axis + 1) as f64).sin();
    sum(count, |axis| format!("(x{axis} - ({:.2}))^2", centre(axis)))
}

#[test]
fn finds_the_best_of_more_branches_than_trials() {
    let branch = |place: usize| {
        let (steepness, width) = if place == 29 { (50, 2.0) } else { (1, 1.8) };
        format!("abs(u) + {steepness}*{} <= {width}", distance(6, place))
    };
    let problem = json!({
        "parameters": ranges(6),
        "random": {"u": normal(1.0)},
        "constraint": (0..40).map(branch).collect::<Vec<_>>().join(" or ")
    });
    assert_reaches(problem, TWO_SIGMA);
}

#[test]
fn finds_a_narrow_peak_that_no_or_points_to() {
    let (wide, narrow) = (distance(8, 0), distance(8, 1));
    // The wide peak is lower, and leaves nothing at the top of the narrow one.
    let hill = format!("max(0, 1.2 - {wide}/200)*min(1, {narrow}^2)");
    for width in [
        format!("max({hill}, 2 - 5*{narrow})"),
        format!("2 - min(2 - {hill}, 5*{narrow})"),
        format!("{hill} + 2*exp(-{narrow})"),
        format!("{hill} + 2*0.3^{narrow}"),
        format!("{hill} + 2*(1 + 9*{narrow})^-1.5"),
        format!("{hill} + 2/(1 + 9*{narrow})"),
    ] {
        let problem = json!({
            "parameters": ranges(8),
            "random": {"u": normal(1.0)},
            "constraint": format!("abs(u) <= {width}")
        });
        assert_reaches(problem, TWO_SIGMA);
    }
}

#[test]
fn combines_the_best_peaks_of_many_parameters() {
    let ripple = |axis: usize| {
        let offset = format!("(x{axis} - ({}))", axis as f64 - 5.3);
        format!("1 - cos(2*{offset}) + 0.01*{offset}^2")
    };
    let problem = json!({
        "parameters": ranges(10),
        "random": {"u": normal(1.0)},
        "constraint": format!("abs(u) + {}/4 <= 2", sum(10, ripple))
    });
    assert_reaches(problem, TWO_SIGMA);
}

#[test]
fn ends_provably_inside_a_wall() {
    let problem = json!({
        "parameters": {"a": {"min": 0, "max": 9}, "b": {"min": 0, "max": 9}},
        "random": {"u": {"distribution": "exponential", "rate": 1}},
        "constraint": "a^2 + b^2 < 2 and u <= a + b"
    });
    assert_reaches(problem, 1.0 - f64::exp(-2.0));
}

#[test]
fn follows_a_curved_wall() {
    // The wall meets the end of every range at 1, and leaves the normal variable two deviations.
    let unit = json!({"distribution": "uniform", "min": 0, "max": 1});
    let range = json!({"min": 0, "max": 9});
    let problem = json!({
        "parameters": {"a": range, "b": range, "c": range, "d": range, "x": range},
        "random": {"p": unit, "q": unit, "r": unit, "s": unit, "u": normal(1.0)},
        "constraint": [
            "p <= a and q <= b and r <= c and s <= d and abs(u) <= x",
            "a^2 + 2*b^3 + c^2 + 2*d^2 + x^2 <= 10"
        ]
    });
    assert_reaches(problem, TWO_SIGMA);
}

#[test]
fn follows_the_crest_of_a_curved_ridge() {
    for crest in [
        "abs(b - a^2)",
        "max(b - a^2, 2*a^2 - 2*b)",
        "(0 - min(b - a^2, a^2 - b))",
    ] {
        let range = json!({"min": -3, "max": 3});
        let problem = json!({
            "parameters": {"a": range, "b": range},
            "random": {"u": normal(1.0)},
            "constraint": format!("abs(u) + 20*{crest} + (a - 1.234)^2/10 <= 1")
        });
        assert_reaches(problem, ONE_SIGMA);
    }
}

/// The band of failure is born where `a*b = 1`, and nothing is gained by staying further from that.
#[test]
fn follows_the_cusp_where_a_band_of_failure_is_born() {
    let problem = json!({
        "parameters": {"x": {"min": 0.2, "max": 3}, "y": {"min": 0.2, "max": 3}},
        "random": {"u": normal(1.0), "v": normal(1.0)},
        "define": {"a": "x + 1/7", "b": "y + 1/13"},
        "constraint": ["2*(u - v) - b*(u - v)^2 <= a", "u + v <= sqrt(2)*(3 - a - b)"],
        "options": {"tolerance": 1e-6},
    });
    for seed in 0..3 {
        let found = solved(&problem, seed);
        let shortfall = 0.5 + 0.5 * ONE_SIGMA - found.probability.lower;
        assert!((0.0..2e-5).contains(&shortfall), "seed {seed}: {found:?}");
    }
}

/// The best blend of independent returns has weights in the ratio of `mean/variance`.
#[test]
fn finds_a_flat_peak_near_the_end_of_a_range() {
    let share = json!({"min": 0, "max": 1});
    let problem = json!({
        "parameters": {"a": share, "b": share},
        "random": {"u": normal(1.0), "v": normal(1.0), "w": normal(1.0)},
        "constraint": ["a + b <= 1", "a*(0.02 + u) + b*(0.6 + v) + (1 - a - b)*(sqrt(0.6396) + w) >= 0"],
    });
    assert_reaches(problem, 0.5 + 0.5 * ONE_SIGMA);
}

#[test]
fn follows_the_end_of_a_density() {
    // Going past 1 costs more than it gains, so the optimum is on the kink at a = b = 1.
    let range = json!({"min": 0, "max": 3});
    let problem = json!({
        "parameters": {"a": range, "b": range},
        "random": {"u": normal(1.0), "limit": {"distribution": "uniform", "min": 1, "max": 1.5}},
        "constraint": ["a <= limit", "b <= limit", "abs(u) <= a + b"]
    });
    assert_reaches(problem, TWO_SIGMA);
}

#[test]
fn tells_tiny_violations_apart() {
    let problem = json!({
        "parameters": {"x": {"min": -20, "max": 20}},
        "random": {"u": normal(1.0)},
        "constraint": "-3 <= x + u <= 9"
    });
    // Twice the normal tail beyond 6.
    let least = 1.973_175_290_075_4e-9;
    let violation = solved(&problem, 0).violation;
    assert!(violation.upper >= least && violation.upper < 1.001 * least);
}

#[test]
fn copes_with_a_range_of_one_point_and_extreme_options() {
    let extremes = [
        json!({"trials": 1, "steps": 1, "samples": 1, "directions": 1}),
        json!({"trials": 2, "samples": 20000, "directions": 3, "smoothing": 1e-9}),
    ];
    for aloe in extremes {
        let problem = json!({
            "parameters": {"x": {"min": -4, "max": 4}, "half": {"min": 1, "max": 1}},
            "random": {"u": normal(1.0)},
            "constraint": "abs(x + u - 1) <= half",
            "options": {"aloe": aloe}
        });
        assert_reaches(problem, ONE_SIGMA);
    }
}
