//! What is printed of a result.

use serde_json::{Value, json};

use super::summary;
use crate::cli::meter::message;

fn between(lower: f64, upper: f64) -> Value {
    json!({"lower": lower, "upper": upper})
}

/// A final result of a problem with one output and no constraint.
fn result() -> Value {
    json!({
        "parameters": {}, "probability": between(1.0, 1.0), "violation": between(0.0, 0.0),
        "maximum": between(1.0, 1.0), "stop_reason": "converged", "seconds": 0.25, "warnings": [],
        "outputs": {"play": {
            "unit": "mm", "limits": [0.2, 0.6],
            "mean": between(0.399_871, 0.400_139), "std": between(0.059_412, 0.059_437),
            "median": between(0.4, 0.4),
            "quantiles": [{"probability": 0.001, "lower": -0.216_31, "upper": -0.215_79}],
            "coverage": {
                "probability": 0.95,
                "low": between(0.283_31, 0.283_72), "high": between(0.516_28, 0.516_69),
            },
            "tail_means": [
                {"probability": 0.01, "lower": null, "upper": 0.241_67},
                {"probability": 0.5, "lower": 0.447_21, "upper": 0.447_63},
            ],
            "cdf": [],
            "worst_case": {"min": {"lower": 0.017, "upper": 0.017, "at": null}, "max": null},
            "below": between(3.811e-4, 3.843e-4), "above": between(0.0, 9.91e-10),
            "cp": between(1.121_63, 1.122_11), "cpk": between(1.120_85, 1.122_11),
            "undefined": between(0.0, 1e-6), "clipped": null,
            "estimate": {
                "mean": 0.4, "std": 0.0594,
                "first_order": {"ring": 0.2, "shaft": 0.79}, "total": {"ring": 0.21, "shaft": 0.8},
            },
        }},
    })
}

fn printed(result: &Value) -> String {
    summary(None, &serde_json::from_str(&result.to_string()).unwrap())
}

fn live(result: &Value) -> String {
    message(&serde_json::from_value(result.clone()).unwrap())
}

fn with(field: &str, value: Value) -> Value {
    let mut result = result();
    result["outputs"]["play"][field] = value;
    result
}

fn constrained() -> Value {
    let mut result = result();
    (result["probability"], result["violation"]) = (between(0.75, 0.76), between(0.24, 0.25));
    result["requirements"] = json!([{"formula": "a < b", "violation_share_estimate": 1}]);
    result
}

#[test]
fn an_output_is_a_table_rounded_outward() {
    let expected = "\
converged after 0.250 s

output play
  figure                    proved lower  proved upper  unit
  mean                           0.39987       0.40014  mm
  standard deviation            0.059412      0.059437  mm
  median                             0.4           0.4  mm
  quantile 0.001                -0.21631      -0.21579  mm
  coverage 0.95, low end         0.28331       0.28372  mm
  coverage 0.95, high end        0.51628       0.51669  mm
  mean below quantile 0.01    not proved       0.24167  mm
  mean above quantile 0.5        0.44721       0.44763  mm
  worst case, least                0.017         0.017  mm
  worst case, greatest         unbounded     unbounded
  probability below 0.2        0.0003811     0.0003843
  probability above 0.6                0          1e-9
  Cp                              1.1216        1.1222
  Cpk                             1.1208        1.1222

  Estimated shares of the variance (Sobol; not proved)
  first-order   total  variable
        79.0%   80.0%  shaft
        20.0%   21.0%  ring";
    assert_eq!(printed(&result()), expected);
}

#[test]
fn clipping_and_missing_values_are_said_only_where_they_matter() {
    assert!(printed(&with("clipped", json!(1e-6))).contains("quantiles 1e-6 and 1 - 1e-6"));
    for (lower, upper, is_shown) in [(0.0, 1e-6, false), (0.0, 1e-3, true), (1e-9, 2e-9, true)] {
        let text = printed(&with("undefined", between(lower, upper)));
        assert_eq!(text.contains("probability of no value"), is_shown, "{text}");
    }
}

#[test]
fn only_the_largest_contributions_are_listed() {
    let shares = Value::from_iter((1..=13).map(|k| (format!("part{k}_"), f64::from(k) / 91.0)));
    let estimate = json!({"mean": 0, "std": 1, "first_order": shares, "total": shares});
    let text = printed(&with("estimate", estimate));
    assert!(text.find("part13_").unwrap() < text.find("part4_").unwrap());
    assert!(!text.contains("part3_") && text.ends_with("and 3 smaller"));
}

#[test]
fn the_probability_is_shown_only_for_a_constraint() {
    assert!(printed(&constrained()).contains("  violation    [0.24, 0.25]\n"));
    let mut certain = result();
    certain["requirements"] = constrained()["requirements"].take();
    assert!(printed(&certain).contains("  probability  [1, 1]\n"));
    // A job that is cancelled in the queue keeps a running result, which lists no requirements.
    let mut cancelled = constrained();
    cancelled["requirements"] = json!([]);
    assert!(printed(&cancelled).contains("  violation    [0.24, 0.25]\n"));
}

#[test]
fn the_importance_of_form_is_not_offered_as_a_share_of_the_variance() {
    let mut result = constrained();
    result["estimate"] = json!({
        "probability": 0.755, "violation": 0.245, "standard_error": 0,
        "design_point": {"ring": 1, "shaft": 2}, "importance": {"ring": 0.71, "shaft": 0.29},
    });
    let expected = "
  importance   at the likeliest failure point (FORM); not a share of the variance
                71% (estimate)  ring, at 1
";
    assert!(printed(&result).contains(expected), "{}", printed(&result));
}

#[test]
fn labels_cannot_steer_the_terminal() {
    let hostile = "a\u{1b}[2J\n\u{9b}\u{202e}";
    let shares = json!({hostile: 0.5, "b": 0.5});
    let mut output = with("unit", hostile.into())["outputs"]["play"].take();
    output["estimate"] = json!({"mean": 0, "std": 1, "first_order": shares, "total": shares});
    let mut odd = result();
    odd["outputs"] = json!({hostile: output});
    let (text, line) = (printed(&odd), live(&odd));
    assert_eq!(text.lines().count(), printed(&result()).lines().count());
    assert!(text.is_ascii() && !text.contains('\u{1b}'), "{text}");
    assert!(
        line.is_ascii() && !line.contains(char::is_control),
        "{line}"
    );
}

#[test]
fn the_meter_follows_the_first_output() {
    let figures = "play: mean [0.399871, 0.400139], std [0.059412, 0.059437]";
    assert_eq!(live(&result()), figures);
    assert_eq!(
        live(&constrained()),
        format!("violation [0.24, 0.25]; {figures}")
    );
    let unknown = with("mean", json!({"lower": null, "upper": null}));
    assert_eq!(
        live(&unknown),
        "play: std [0.059412, 0.059437], median [0.4, 0.4]"
    );
}
