//! A distribution whose fields give no law is refused at the field that is at fault.

use serde_json::{Value, json};

use super::{assert_refused, with_variable};

#[track_caller]
fn assert_variables_refused(cases: &[(&str, Value, &str, &str)]) {
    for (name, fields, key, words) in cases {
        let mut variable = fields.clone();
        variable["distribution"] = json!(name);
        assert_refused(
            with_variable(variable),
            &format!("/random/y{key}"),
            None,
            words,
        );
    }
}

#[test]
fn a_moving_field_must_be_valid_for_every_design() {
    let unproved = "for every value of the parameters";
    assert_variables_refused(&[
        (
            "normal",
            json!({"mean": 0, "std": "x - 1"}),
            "/std",
            unproved,
        ),
        (
            "normal",
            json!({"mean": 0, "std": "(x - 1.3)^2"}),
            "/std",
            unproved,
        ),
        (
            "normal",
            json!({"mean": "1/(x - 1.3)", "std": 1}),
            "/mean",
            unproved,
        ),
        (
            "normal",
            json!({"mean": 0, "std": "1 + 0*sqrt(x - 1.5)"}),
            "/std",
            unproved,
        ),
        ("uniform", json!({"min": "x", "max": 2}), "/min", unproved),
        (
            "normal",
            json!({"mean": "x", "std": 1, "truncate": [0, 1]}),
            "/mean",
            "depends on `x`",
        ),
        (
            "gamma",
            json!({"shape": "x", "scale": 1}),
            "/shape",
            "depends on `x`",
        ),
    ]);
    let circular = with_variable(json!({"distribution": "normal", "mean": "1 + y", "std": 1}));
    assert_refused(circular, "/random/y", None, "a cycle: `y` → `y`");
}

#[test]
fn probabilities_must_sum_to_exactly_one() {
    for (probabilities, key, words) in [
        (
            json!([0.333, 0.333, 0.333]),
            "",
            "sum to 0.999, not exactly 1",
        ),
        (json!([20, 30, 50]), "", "sum to 100, not exactly 1"),
        (
            json!([0.1, 0.2, 0.700_000_000_000_000_1]),
            "",
            "sum to 1 + 1e-16, not exactly 1",
        ),
        (json!([0.5, 0.5, "-1e-30"]), "/2", "cannot be negative"),
        (
            json!([0.5, 0.25, "0.25 - 1e-30"]),
            "",
            "sum to 1 - 1e-30, not exactly 1",
        ),
        (json!(["pi/10", 0.5, 0.1]), "", "not exactly 1"),
        (json!([0.5, 0.5]), "", "3 values but 2 probabilities"),
    ] {
        let fields = json!({"values": [1, 2, 3], "probabilities": probabilities});
        assert_variables_refused(&[("discrete", fields, &format!("/probabilities{key}"), words)]);
    }
}

#[test]
fn a_field_out_of_range_is_refused() {
    let (positive, ordered) = ("must be above 0", "`min` must be below `max`");
    let (shape, no_mass) = ("between 0.01 and 1000000", "keeps no probability");
    assert_variables_refused(&[
        ("uniform", json!({"min": 2, "max": 1}), "/min", ordered),
        (
            "uniform",
            json!({"min": 0.3, "max": "0.1 + 0.2"}),
            "/min",
            ordered,
        ),
        ("normal", json!({"mean": 0, "std": -1}), "/std", positive),
        ("normal", json!({"mean": 0, "sd": 0}), "/sd", positive),
        (
            "normal",
            json!({"mean": 0, "variance": -1}),
            "/variance",
            positive,
        ),
        ("exponential", json!({"rate": 0}), "/rate", positive),
        (
            "lognormal",
            json!({"mu": 0, "sigma": -1}),
            "/sigma",
            positive,
        ),
        (
            "lognormal",
            json!({"mean": -1, "std": 1}),
            "/mean",
            positive,
        ),
        (
            "gumbel",
            json!({"location": 0, "scale": 0}),
            "/scale",
            positive,
        ),
        ("gumbel", json!({"mean": 0, "std": -1}), "/std", positive),
        (
            "weibull",
            json!({"shape": 0.009, "scale": 1}),
            "/shape",
            shape,
        ),
        (
            "gamma",
            json!({"shape": 1_000_001, "scale": 1}),
            "/shape",
            shape,
        ),
        ("beta", json!({"alpha": 1, "beta": 0.001}), "/beta", shape),
        (
            "beta",
            json!({"alpha": 1, "beta": 1, "min": 2}),
            "/min",
            ordered,
        ),
        (
            "triangular",
            json!({"min": 0, "mode": 2, "max": 1}),
            "/mode",
            "must lie between",
        ),
        (
            "discrete",
            json!({"values": [], "probabilities": []}),
            "/probabilities",
            "sum to 0",
        ),
        (
            "exponential",
            json!({"rate": 1, "truncate": [2, 1]}),
            "/truncate",
            "must be below",
        ),
        (
            "exponential",
            json!({"rate": 1, "truncate": [2]}),
            "/truncate",
            "[low, high]",
        ),
        (
            "exponential",
            json!({"rate": 1, "truncate": [-2, 0]}),
            "/truncate",
            no_mass,
        ),
        (
            "exponential",
            json!({"rate": 1, "truncate": [645, null]}),
            "/truncate",
            no_mass,
        ),
        (
            "lognormal",
            json!({"mu": 0, "sigma": 1, "truncate": [-2, -1]}),
            "/truncate",
            no_mass,
        ),
    ]);
}

#[test]
fn the_fields_must_be_exactly_one_form() {
    assert_variables_refused(&[
        (
            "normal",
            json!({"mean": 0}),
            "",
            "takes `mean` and `std`, or else `mean` and `variance`",
        ),
        (
            "normal",
            json!({"mean": 0, "std": 1, "variance": 1}),
            "",
            "but this has",
        ),
        (
            "normal",
            json!({"mean": 0, "sd": 1, "std": 1}),
            "/std",
            "given twice",
        ),
        (
            "normal",
            json!({"mean": 0, "sigma": 1}),
            "/sigma",
            "unknown key `sigma`",
        ),
        (
            "lognormal",
            json!({"mean": 1, "sigma": 1}),
            "",
            "but this has `mean` and `sigma`",
        ),
        ("exponential", json!({}), "", "none of them"),
        (
            "discrete",
            json!({"values": [1], "probabilities": [1], "truncate": [0, 2]}),
            "/truncate",
            "unknown key",
        ),
        (
            "wiebull",
            json!({}),
            "/distribution",
            "did you mean `weibull`?",
        ),
    ]);
    assert_refused(
        with_variable(json!({"mean": 0})),
        "/random/y",
        None,
        "`distribution` is missing",
    );
    assert_refused(
        with_variable(json!({"dist": "normal"})),
        "/random/y/dist",
        None,
        "did you mean `distribution`?",
    );
}
