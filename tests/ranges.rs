//! Constants that are known only to lie in a range.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};
use surebound::{Bounds, Control, Problem, Solution, StopReason, Verdict, solve};

fn solved(problem: &Value) -> Solution {
    let problem = Problem::parse(problem.to_string()).unwrap();
    solve(&problem, &Control::default(), |_| {})
}

fn between(low: f64, high: f64) -> Value {
    json!({"between": [low, high]})
}

fn normal(mean: impl Into<Value>, std: impl Into<Value>) -> Value {
    json!({"distribution": "normal", "mean": mean.into(), "std": std.into()})
}

fn meet(a: Bounds, b: Bounds) -> bool {
    a.lower <= b.upper && b.lower <= a.upper
}

/// The reference has seven digits.
#[track_caller]
fn assert_encloses(found: Bounds, truth: f64) {
    assert!(
        found.lower <= truth * (1.0 + 1e-6) && truth * (1.0 - 1e-6) <= found.upper,
        "{truth} is outside {found:?}"
    );
    assert!(
        found.upper - found.lower <= 0.011 * truth,
        "{found:?} is wide"
    );
}

#[track_caller]
fn assert_extremes(mut problem: Value, [worst, best]: [f64; 2]) -> surebound::Extremes {
    problem["options"] = json!({"relative_tolerance": 0.01});
    let found = solved(&problem);
    assert_eq!(found.stop_reason, Some(StopReason::Converged), "{found:?}");
    let extremes = found.extremes.unwrap();
    assert_encloses(extremes.worst.violation, worst);
    assert_encloses(extremes.best.violation, best);
    assert_eq!(
        [found.violation.lower, found.violation.upper],
        [
            extremes.best.violation.lower,
            extremes.worst.violation.upper
        ]
    );
    extremes
}

/// The same problem, with a value for each range from its name and its ends.
fn fixed(problem: &Value, mut value: impl FnMut(&str, [f64; 2]) -> f64) -> Value {
    let mut problem = problem.clone();
    let ends = |field: &Value| serde_json::from_value(field.get("between")?.clone()).ok();
    for (name, field) in problem["parameters"].as_object_mut().unwrap() {
        if let Some(ends) = ends(field) {
            *field = json!({"value": value(name, ends)});
        }
    }
    for (name, law) in problem["random"].as_object_mut().unwrap() {
        for (key, field) in law.as_object_mut().unwrap() {
            if let Some(ends) = ends(field) {
                *field = json!(value(&format!("{name}.{key}"), ends));
            }
        }
    }
    problem
}

fn random_model(rng: &mut Pcg64, numbers: &[&str]) -> (Value, String) {
    let mut field = |low: f64, high: f64| {
        let mut ends = [0; 2].map(|_| (rng.random_range(low..high) * 100.0).round() / 100.0);
        ends.sort_by(f64::total_cmp);
        if rng.random_bool(0.5) {
            between(ends[0], ends[1])
        } else {
            json!(ends[0])
        }
    };
    let fields = [0; 2].map(|_| [field(1.5, 2.5), field(0.3, 0.6)]);
    let [y, z] = fields.map(|[mean, std]| {
        let law = ["normal", "lognormal", "gumbel", "uniform", "logistic"][rng.random_range(0..5)];
        json!({"distribution": law, "mean": mean, "std": std})
    });
    let low = f64::from(rng.random_range(5..12)) / 10.0;
    let model = json!({"parameters": {"k": between(low, low + 0.5)}, "random": {"y": y, "z": z}});
    (model, numbers[rng.random_range(0..numbers.len())].into())
}

#[test]
fn the_enclosure_holds_all_over_the_ranges_and_each_extreme_is_attained() {
    let formulas = [
        "y + k*z <= 7",
        "y*z >= 1.2*k",
        "y >= k*z - 2",
        "abs(y - 2*k) <= 1 + z/2",
        "y*sin(2*k) + z <= 6 - k*(2 - k)",
        "y <= 3 + k and z >= k",
        "y >= 2*k or z <= 2",
        "sqrt(y - k) <= z",
    ];
    let (mut rng, mut closed) = (Pcg64::seed_from_u64(1), 0);
    for round in 0..24 {
        let (mut problem, formula) =
            random_model(&mut rng, &formulas[round % formulas.len()..][..1]);
        problem["constraint"] = json!(formula);
        if round % 6 == 5 {
            problem["given"] = json!([["z >= 1.5"], ["y + z <= 5"]][round / 6 % 2]);
        }
        problem["options"] = json!({"relative_tolerance": 0.05, "time_limit": 2});
        let found = solved(&problem);
        let extremes = found.extremes.as_ref().unwrap();
        let mut sharp = problem.clone();
        sharp["options"]["relative_tolerance"] = json!(2e-3);
        for _ in 0..5 {
            let point = fixed(&sharp, |_, [low, high]| {
                [low, high, rng.random_range(low..=high)][rng.random_range(0..3)]
            });
            assert!(
                meet(solved(&point).violation, found.violation),
                "{point}\n{found:?}"
            );
        }
        for extreme in [&extremes.worst, &extremes.best] {
            let point = fixed(&sharp, |name, [low, high]| {
                assert!(
                    (low..=high).contains(&extreme.at[name]),
                    "{problem}\n{found:?}"
                );
                extreme.at[name]
            });
            assert!(
                meet(solved(&point).violation, extreme.violation),
                "{point}\n{found:?}"
            );
        }
        closed += usize::from(found.stop_reason == Some(StopReason::Converged));
    }
    assert!(closed >= 10, "only {closed} closed");
}

#[test]
fn an_outputs_figures_hold_all_over_the_ranges() {
    let numbers = ["y + k*z", "y*z/k", "(y - 2*k)^2 + z", "max(y, k*z)"];
    let (mut rng, mut compared) = (Pcg64::seed_from_u64(2), 0);
    for (round, number) in numbers.iter().cycle().take(12).enumerate() {
        let (mut problem, formula) = random_model(&mut rng, &[number]);
        if round >= 8 {
            problem["given"] = json!(["1.6 <= z <= 2.4", "y + z <= 4.5"][round / 3 % 2]);
        }
        problem["outputs"] = json!({"out": {"formula": formula, "quantiles": [0.95]}});
        problem["options"] = json!({"output_tolerance": 0.05, "time_limit": 2});
        let found = json!(solved(&problem).outputs["out"]);
        for _ in 0..3 {
            let point = fixed(&problem, |_, [low, high]| {
                [low, high, rng.random_range(low..=high)][rng.random_range(0..3)]
            });
            let own = json!(solved(&point).outputs["out"]);
            for figure in ["/mean", "/std", "/median", "/quantiles/0"] {
                for [below, above] in [[&found, &own], [&own, &found]] {
                    let end =
                        |output: &Value, end: &str| output.pointer(figure).unwrap()[end].as_f64();
                    if let Some((lower, upper)) = end(below, "lower").zip(end(above, "upper")) {
                        assert!(lower <= upper, "{figure} of {point}\n{found}");
                        compared += 1;
                    }
                }
            }
        }
    }
    assert!(compared > 220, "only {compared} ends were proved");
}

#[test]
fn the_problem_in_the_manual_has_the_worst_case_stated() {
    let (_, rest) = include_str!("../docs/ranges.md")
        .split_once("```json")
        .unwrap();
    let (block, after) = rest.split_once("```").unwrap();
    let stated: f64 = after.split_once("violation is ").unwrap().1[..8]
        .parse()
        .unwrap();
    let worst = solved(&serde_json::from_str(block).unwrap())
        .extremes
        .unwrap()
        .worst
        .violation;
    assert!(
        (worst.lower - stated).abs() < 5e-7 && (worst.upper - stated).abs() < 5e-7,
        "{worst:?}"
    );
}

#[test]
fn the_extremes_of_means_and_deviations_are_at_corners() {
    let problem = json!({
        "random": {"r": normal(between(9.0, 11.0), between(0.6, 1.2)), "s": normal(5, between(0.8, 1.6))},
        "constraint": "r >= s",
    });
    // Φ(-2) and Φ(-6).
    let extremes = assert_extremes(problem, [0.022_750_13, 9.865_876e-10]);
    assert_eq!(
        json!(extremes.worst.at),
        json!({"r.mean": 9.0, "r.std": 1.2, "s.std": 1.6})
    );
    let shares = &extremes.range_share_estimate;
    assert!(
        (shares.values().sum::<f64>() - 1.0).abs() < 1e-3,
        "{shares:?}"
    );
    assert!(shares["s.std"] > shares["r.std"], "{shares:?}");
}

/// By quadrature in 25 digits. The other end, at 4.5e-9, is only a local best case.
#[test]
fn a_resonance_is_found_inside_its_range() {
    let problem = json!({
        "parameters": {"speed": between(0.8, 1.15)},
        "random": {"k": normal(1, 0.05), "force": normal(1, 0.25)},
        "constraint": "force/hypot(k - speed^2, 0.2*speed) <= 9",
    });
    let extremes = assert_extremes(problem, [5.871_854e-4, 7.581_222e-12]);
    assert!((extremes.worst.at["speed"] - 0.9744).abs() < 0.01);
    assert_eq!(extremes.best.at["speed"], 1.15);
}

#[test]
fn a_product_of_monotone_factors_may_peak_inside() {
    for (constraint, [low, high], extremes) in [
        // Φ(-2) and Φ(-4.25); Φ(-2.5) and Φ(-2.7).
        (
            "x + t*(4 - t) <= 6",
            [1.0, 3.5],
            [0.022_750_13, 1.068_853e-5],
        ),
        (
            "x + t/(1 + t*t) <= 3",
            [0.5, 3.0],
            [0.006_209_665, 0.003_466_974],
        ),
    ] {
        let parameters = json!({"t": between(low, high)});
        assert_extremes(
            json!({"parameters": parameters, "random": {"x": normal(0, 1)}, "constraint": constraint}),
            extremes,
        );
    }
}

#[test]
fn a_correlation_may_be_a_range() {
    let problem = json!({
        "random": {"a": normal(0, 1), "b": normal(0, 1)},
        "correlation": [["a", "b", between(-0.5, 0.125)]],
        "constraint": "a + b <= 3",
    });
    // Φ(-2) and Φ(-3).
    let extremes = assert_extremes(problem, [0.022_750_13, 0.001_349_898]);
    assert_eq!(extremes.worst.at["correlation.a.b"], 0.125);
}

#[test]
fn a_priors_range_passes_through_a_measurement() {
    let problem = json!({
        "random": {"x": normal(between(0.0, 2.0), 5)},
        "given": [{"measured": "x", "value": 0, "std": 3.75}],
        "constraint": "x <= 6.72",
    });
    // The posterior has 0.36 of the prior's mean, and the deviation 3: Φ(-2) and Φ(-2.24).
    assert_extremes(problem, [0.022_750_13, 0.012_545_46]);
}

#[test]
fn a_priors_range_passes_through_a_proof_load() {
    let problem = json!({
        "random": {"r": normal(between(9.0, 10.0), 1)},
        "given": ["r >= 7"],
        "constraint": "r >= 8",
    });
    // (Φ(-1) - Φ(-2))/Φ(2), and (Φ(-2) - Φ(-3))/Φ(3).
    assert_extremes(problem, [0.139_068_96, 0.021_429_16]);
}

/// By quadrature in 25 digits.
#[test]
fn a_priors_range_passes_through_a_window_that_is_narrower() {
    let problem = |x: Value| json!({"random": {"x": x, "e": normal(0, 1)}, "given": "12.5 <= x + e <= 13.5", "constraint": "x <= 14"});
    assert_extremes(
        problem(normal(between(9.0, 11.0), 2)),
        [0.061_274_99, 0.022_431_97],
    );
    let skewed = json!({"distribution": "lognormal", "mean": between(10.0, 11.5), "std": 2});
    assert_extremes(problem(skewed), [0.074_889_82, 0.052_401_37]);
}

#[test]
fn nothing_is_proved_where_the_evidence_is_impossible_for_part_of_a_range() {
    let found = solved(&json!({
        "random": {"x": {"distribution": "uniform", "mean": between(0.0, 10.0), "std": 0.3}, "e": normal(0, 0.1)},
        "given": "x <= 2",
        "constraint": "x + e >= -1",
        "options": {"time_limit": 1, "target": 0.99},
    }));
    assert_eq!(found.verdict, Some(Verdict::Unknown), "{found:?}");
}

#[test]
fn a_posteriors_figures_span_the_range_of_its_prior() {
    let spans = |problem: Value, truths: [[f64; 2]; 2], slack: f64| {
        let output = &solved(&problem).outputs["y"];
        for (figure, [least, most]) in [output.mean, output.median].into_iter().zip(truths) {
            let (lower, upper) = (figure.lower.unwrap(), figure.upper.unwrap());
            assert!((least - slack..=least).contains(&lower), "{output:?}");
            assert!((most..=most + slack).contains(&upper), "{output:?}");
        }
    };
    // The posterior is normal, with 0.36 of the prior's mean and the deviation 3.
    let gauged = json!({
        "random": {"x": normal(between(0.0, 20.0), 5)},
        "given": [{"measured": "x", "value": 0, "std": 3.75}],
        "outputs": {"y": "x + 1"},
    });
    spans(gauged, [[1.0, 8.2]; 2], 0.11);
    // The range moves the evidence's probability 370-fold, and acts on the output by itself too.
    let tail = json!({
        "parameters": {"p": between(0.0, 3.0)},
        "random": {"x": normal(0, 1)},
        "given": "x >= p",
        "outputs": {"y": "x - 2*p"},
        "options": {"output_tolerance": 0.2},
    });
    spans(
        tail,
        [[-2.716_901, 0.797_884], [-2.794_845, 0.674_489]],
        0.5,
    );
}

#[test]
fn the_cheapest_design_meets_its_requirement_at_its_worst() {
    let found = solved(&json!({
        "parameters": {"limit": {"min": 0, "max": 50}},
        "random": {"load": normal(between(8.0, 10.0), between(1.0, 2.0))},
        "objective": {"minimize": "limit"},
        "constraint": [{"formula": "load <= limit", "reliability_index": 3}],
    }));
    assert_eq!(found.verdict, Some(Verdict::Proved));
    assert!(
        (16.0..16.001).contains(&found.parameters["limit"]),
        "{found:?}"
    );
    assert!(
        (15.8..=16.0).contains(&found.optimum.unwrap().lower.unwrap()),
        "{found:?}"
    );
}

#[test]
fn the_most_reliable_design_is_centred_on_the_range() {
    let found = solved(&json!({
        "parameters": {"offset": {"min": -3, "max": 3}},
        "random": {"y": normal(between(0.0, 2.0), 1)},
        "constraint": "-3 <= y + offset <= 3",
        "options": {"relative_tolerance": 0.01},
    }));
    assert!((found.parameters["offset"] + 1.0).abs() < 0.01, "{found:?}");
    assert!(found.extremes.unwrap().worst.violation.upper < 0.0235);
}

#[test]
fn each_point_of_a_sweep_has_its_own_extremes() {
    let found = solved(&json!({
        "parameters": {"limit": {"sweep": [3, 4]}},
        "random": {"y": normal(between(0.0, 1.0), 1)},
        "constraint": "y <= limit",
    }));
    let worst = |place: usize| {
        found.sweep[place]
            .result
            .extremes
            .as_ref()
            .unwrap()
            .worst
            .violation
    };
    assert_encloses(worst(0), 0.022_750_13);
    assert_encloses(worst(1), 0.001_349_898);
}

#[test]
fn a_quantile_in_the_mass_that_monotony_leaves_out_is_not_lost() {
    let holds = |problem: Value, figure: &str, truth: f64| {
        let found = json!(solved(&problem).outputs["y"]);
        let end = |end: &str| found.pointer(figure).unwrap()[end].as_f64();
        assert!(
            end("lower").is_none_or(|lower| lower <= truth)
                && end("upper").is_none_or(|upper| truth <= upper),
            "{found}"
        );
    };
    let far = json!({
        "parameters": {"q": between(0.0, 1.0)},
        "random": {"x": normal(8, 1)},
        "outputs": {"y": {"formula": "q*x", "quantiles": [1e-20]}},
        "options": {"time_limit": 1},
    });
    holds(far, "/quantiles/0", -1.262);
    // At q = 1 and p = 0, the two halves' tails meet at 40.
    let tied = json!({
        "parameters": {"q": between(0.0, 1.0), "p": between(-1.0, 1.0)},
        "random": {"k": {"distribution": "discrete", "values": [0, 100], "probabilities": [0.5, 0.5]}, "x": normal(10, 1)},
        "outputs": {"y": "k - q*x - abs(p)"},
        "options": {"time_limit": 1},
    });
    holds(tied, "/median", 40.0);
}

#[test]
fn an_envelope_of_a_score_is_not_taken_for_a_standard_normal() {
    let found = solved(&json!({
        "random": {"x": normal(0, 1), "y": {"distribution": "pareto", "shape": 2.5, "scale": 1}},
        "correlation": {"kind": "normal", "pairs": [["x", "y", between(-0.9, 0.9)]]},
        "outputs": {"sum": "y + x/1000"},
        "options": {"time_limit": 3},
    }));
    let mean = found.outputs["sum"].mean;
    assert!(
        mean.lower.unwrap_or(0.0) <= 5.0 / 3.0 && 5.0 / 3.0 <= mean.upper.unwrap_or(2.0),
        "{mean:?}"
    );
}

#[test]
fn ranges_that_only_shift_an_output_leave_its_deviation_sharp() {
    let found = solved(&json!({
        "parameters": {"wear": between(0.0, 5.0)},
        "random": {"load": normal(between(80.0, 100.0), 10)},
        "outputs": {"margin": "135 - wear - load"},
    }));
    let output = &found.outputs["margin"];
    for (figure, [least, most]) in [(output.mean, [30.0, 55.0]), (output.std, [10.0; 2])] {
        assert!(
            (least - 0.1..=least).contains(&figure.lower.unwrap()),
            "{output:?}"
        );
        assert!(
            (most..=most + 0.1).contains(&figure.upper.unwrap()),
            "{output:?}"
        );
    }
}

#[test]
fn a_range_that_cannot_be_is_refused_with_its_cause() {
    let model = |y: Value| json!({"random": {"y": y}, "constraint": "y <= 3"});
    let with = |key: &str, value: Value| {
        let mut problem = model(normal(between(0.0, 1.0), 1));
        problem[key] = value;
        problem
    };
    for (problem, cause) in [
        (model(normal(between(2.0, 1.0), 1)), "above the high end"),
        (model(normal(json!({"between": [1]}), 1)), "with both ends"),
        (model(normal(0, between(0.0, 1.0))), "above 0"),
        (
            model(json!({"distribution": "poisson", "mean": between(1.0, 2.0)})),
            "range",
        ),
        (
            with("options", json!({"tolerance": between(0.1, 0.2)})),
            "a range cannot stand here",
        ),
        (with("options", json!({"method": "paper"})), "`between`"),
    ] {
        let message = Problem::parse(problem.to_string()).unwrap_err().to_string();
        assert!(message.contains(cause), "{problem}: {message}");
    }
}
