//! The least cost at a required reliability, and parameters in steps.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};
use surebound::{Control, Event, Problem, ReadError, Solution, StopReason, Verdict, solve};

fn solved(problem: &Value) -> Solution {
    solve(
        &Problem::parse(problem.to_string()).unwrap(),
        &Control::default(),
        |_| {},
    )
}

fn random() -> Value {
    json!({
        "y": {"distribution": "normal", "mean": 1, "std": 0.5},
        "z": {"distribution": "gumbel", "mean": 2, "std": 0.4},
    })
}

/// Every design of a small grid, by the certifier alone.
fn each_design(formula: &str) -> Vec<([f64; 2], Solution)> {
    let at = |a: f64, b: f64| {
        let parameters = json!({"a": {"value": a}, "b": {"value": b}});
        (
            [a, b],
            solved(&json!({"parameters": parameters, "random": random(), "constraint": formula})),
        )
    };
    [0.5, 1.2, 1.9, 2.6, 3.3]
        .into_iter()
        .flat_map(|a| [-1.0, 0.3, 1.0, 2.5].map(|b| at(a, b)))
        .collect()
}

fn grid() -> Value {
    json!({"a": {"min": 0.5, "max": 3.5, "step": 0.7}, "b": {"values": [2.5, -1, 0.3, 1]}})
}

fn random_formula(rng: &mut Pcg64) -> String {
    let c = f64::from(rng.random_range(5..40)) / 10.0;
    match rng.random_range(0..5) {
        0 => format!("y + z <= {c}*a + b"),
        1 => format!("y*z <= a*b^2 + {c}"),
        2 => format!("abs(y + b - a) <= {c}/2"),
        3 => format!("z <= a*sin({c}*b) + 1 or y <= b"),
        _ => format!("a*y + b <= {c} and z <= a + b"),
    }
}

#[test]
fn the_verdict_and_the_optimum_agree_with_exhaustive_search() {
    let (mut rng, mut verdicts) = (Pcg64::seed_from_u64(1), Vec::new());
    for _ in 0..24 {
        let (formula, required) = (
            random_formula(&mut rng),
            [0.6, 0.95, 0.9999][rng.random_range(0..3)],
        );
        let (weight, sign) = (
            f64::from(rng.random_range(-3..4)) + 0.37,
            if rng.random() { 1.0 } else { -1.0 },
        );
        let allowed = each_design(&formula)
            .into_iter()
            .filter(|([a, b], result)| a + b <= 4.4 && result.probability.lower >= required);
        let best = allowed
            .map(|([a, b], _)| sign * (a * a + weight * b))
            .reduce(f64::min)
            .map(|cost| sign * cost);
        let problem = json!({
            "parameters": grid(), "random": random(),
            "objective": {if sign > 0.0 { "minimize" } else { "maximize" }: format!("a^2 + {weight}*b")},
            "constraint": [{"formula": formula, "probability": required}, "a + b <= 4.4"],
            "options": {"optimality_gap": 1e-9},
        });
        let result = solved(&problem);
        assert_eq!(
            result.verdict,
            Some(if best.is_some() {
                Verdict::Proved
            } else {
                Verdict::Refuted
            }),
            "{problem}"
        );
        let optimum = result.optimum.unwrap();
        for end in [optimum.lower, optimum.upper] {
            assert!(
                end.zip(best)
                    .map_or(end == best, |(end, best)| (end - best).abs() < 1e-8),
                "{problem}: {result:?}"
            );
        }
        verdicts.push(result.verdict);
    }
    assert!(
        verdicts.contains(&Some(Verdict::Proved)) && verdicts.contains(&Some(Verdict::Refuted))
    );
}

#[test]
fn without_an_objective_the_likeliest_allowed_design_is_found() {
    let mut rng = Pcg64::seed_from_u64(2);
    for _ in 0..10 {
        let formula = random_formula(&mut rng);
        let designs = each_design(&formula);
        let best = designs
            .iter()
            .map(|(_, result)| result.probability.lower)
            .fold(0.0, f64::max);
        let result = solved(
            &json!({"parameters": grid(), "random": random(), "constraint": formula, "options": {"optimality_gap": 1e-3}}),
        );
        assert!(
            designs
                .iter()
                .any(|(point, _)| *point == [result.parameters["a"], result.parameters["b"]])
        );
        assert!(
            result.maximum.upper >= best && result.maximum.lower >= best - 1e-3,
            "{formula}: {result:?}"
        );
        assert_eq!(result.stop_reason, Some(StopReason::Converged), "{formula}");
    }
}

#[test]
fn a_proved_design_comes_early_and_only_improves() {
    let problem = json!({
        "parameters": {"q": {}}, "random": random(),
        "objective": {"minimise": "q"},
        "constraint": [{"formula": "y <= q", "reliability_index": 6}, {"formula": "z <= 9*q", "probability": 0.9}],
        "options": {"relative_tolerance": 1e-4},
    });
    let mut costs = Vec::new();
    let last = solve(
        &Problem::parse(problem.to_string()).unwrap(),
        &Control::default(),
        |event| {
            if let Event::Bound(bound) = event {
                costs.push(
                    bound
                        .optimum
                        .and_then(|optimum| optimum.upper)
                        .unwrap_or(f64::INFINITY),
                );
            }
        },
    );
    assert!(
        costs.is_sorted_by(|a, b| a >= b) && costs.iter().any(|&cost| cost > 4.001 && cost < 4.1),
        "{costs:?}"
    );
    assert!(
        (4.0..4.00001).contains(&last.parameters["q"]) && last.optimum.unwrap().lower <= Some(4.0)
    );
    let levels: Vec<_> = last
        .requirements
        .iter()
        .map(|each| each.binds.unwrap())
        .collect();
    assert_eq!(
        (
            levels,
            last.requirements[0].required_index,
            last.requirements[1].required
        ),
        (vec![true, false], Some(6.0), Some(0.9))
    );
}

#[test]
fn an_objective_without_end_gets_a_warning() {
    let requirement = json!({"formula": "y <= q", "probability": 0.9});
    let result = solved(
        &json!({"parameters": {"q": {}}, "random": random(), "objective": {"maximize": "q"}, "constraint": [requirement]}),
    );
    assert!(
        result
            .warnings
            .iter()
            .any(|warning| warning.contains("without end")),
        "{result:?}"
    );
}

/// The best index of an allocation is `sqrt(mᵀΣ⁻¹m)` of the excess returns, if no weight is negative.
#[test]
fn the_maximum_of_an_allocation_is_proved() {
    let normal = |i: i32| {
        (
            format!("r{i}"),
            json!({"distribution": "normal", "mean": f64::from(i) / 4.0, "std": i}),
        )
    };
    let problem = json!({
        "parameters": Value::from_iter((2..=6).map(|i| (format!("w{i}"), json!({"min": 0, "max": 1})))),
        "random": Value::from_iter((1..=6).map(normal)),
        "define": {"w1": "1 - w2 - w3 - w4 - w5 - w6"},
        "constraint": ["w1 >= 0", "w1*r1 + w2*r2 + w3*r3 + w4*r4 + w5*r5 + w6*r6 >= 0"],
        "options": {"optimality_gap": 1e-4},
    });
    let (result, truth) = (solved(&problem), 0.72985431269629);
    assert!(
        result.maximum.lower <= truth && truth <= result.maximum.upper,
        "{result:?}"
    );
    assert_eq!(result.stop_reason, Some(StopReason::Converged));
}

#[test]
fn a_refusal_names_its_cause() {
    let level = |level: Value| json!([{"formula": "y <= a", "probability": level}]);
    for (key, value, pointer, words) in [
        (
            "objective",
            json!({"minimize": "a + y"}),
            "/objective/minimize",
            "cannot depend on a random",
        ),
        (
            "objective",
            json!({"minimize": "1/(a - 1)"}),
            "/objective/minimize",
            "must have a value",
        ),
        (
            "objective",
            json!({"minimize": "a", "maximize": "a"}),
            "/objective",
            "one of",
        ),
        (
            "objective",
            Value::Null,
            "/constraint/0",
            "needs an `objective`",
        ),
        (
            "constraint",
            level(95.into()),
            "/constraint/0/probability",
            "below 1",
        ),
        (
            "constraint",
            json!("y <= a"),
            "/constraint",
            "`options.target`",
        ),
        (
            "parameters",
            json!({"a": {"min": 0, "max": 2, "step": 0}}),
            "/parameters/a/step",
            "above 0",
        ),
        (
            "parameters",
            json!({"a": {"min": 0, "max": 2, "step": "1/3"}}),
            "/parameters/a/step",
            "15 digits",
        ),
        (
            "parameters",
            json!({"a": {"values": []}}),
            "/parameters/a/values",
            "no value",
        ),
    ] {
        let mut problem = json!({
            "parameters": {"a": {"min": 0, "max": 2}}, "random": random(),
            "objective": {"minimize": "a"}, "constraint": level(0.9.into()),
        });
        problem[key] = value;
        let Err(ReadError::Invalid(faults)) = Problem::parse(problem.to_string()) else {
            panic!("{problem} was accepted");
        };
        assert!(
            faults[0].pointer == pointer && faults[0].detail.contains(words),
            "{faults:?}"
        );
    }
}

/// Parts with these weights in the cost, whose sum must stay within 0.3 of its nominal.
fn allocation(law: &Value, weights: &[f64]) -> Value {
    let mut problem = json!({"options": {"relative_tolerance": 0.002}});
    let (mut costs, mut parts) = (Vec::new(), Vec::new());
    for (place, weight) in weights.iter().enumerate() {
        let (tolerance, part) = (format!("t{place}"), format!("x{place}"));
        problem["parameters"][&tolerance] = json!({"min": 0.01, "max": 0.5});
        problem["random"][&part] = law.clone();
        problem["random"][&part]["tolerance"] = json!(tolerance);
        costs.push(format!("{weight}/{tolerance}"));
        parts.push(part);
    }
    problem["objective"] = json!({"minimize": costs.join(" + ")});
    let formula = format!("abs({}) <= 0.3", parts.join(" + "));
    problem["constraint"] = json!([{"formula": formula, "probability": 0.997_300_203_936_74}]);
    problem
}

#[test]
fn normal_parts_get_the_tolerances_of_lagranges_rule_and_the_optimum_closes() {
    let weights = [1.0, 2.0, 0.5, 3.0, 1.5, 0.8];
    let found = solved(&allocation(
        &json!({"distribution": "normal", "nominal": 0}),
        &weights,
    ));
    // The root sum of squares is 0.3, and each tolerance goes as the cube root of its weight.
    let least = weights
        .iter()
        .map(|weight| f64::powf(*weight, 2.0 / 3.0))
        .sum::<f64>()
        .powf(1.5)
        / 0.3;
    assert!(
        (1.0 - 1e-9..1.001).contains(&(found.objective.unwrap().upper / least)),
        "{found:?}"
    );
    assert!(
        (0.99..=1.0).contains(&(found.optimum.unwrap().lower.unwrap() / least)),
        "{found:?}"
    );
    assert!(found.warnings.is_empty(), "{found:?}");
}

#[test]
fn inspected_parts_can_be_allocated_and_cost_less() {
    let mut law = json!({"distribution": "normal", "nominal": 0, "sigmas": 2});
    let plain = solved(&allocation(&law, &[1.0; 3]))
        .objective
        .unwrap()
        .upper;
    law["truncate"] = json!("tolerance");
    let found = solved(&allocation(&law, &[1.0; 3]));
    assert_eq!(found.verdict, Some(Verdict::Proved));
    // The worst case is met at a cost of 30.
    assert!(
        found.objective.unwrap().upper < 0.9 * plain.min(30.0),
        "{found:?}"
    );
}

#[test]
fn a_start_that_is_feasible_is_never_worsened() {
    let found = solved(&json!({
        "parameters": {"a": {"min": 0, "max": 10, "start": 1.2345}},
        "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
        "objective": {"minimize": "a"},
        "constraint": [{"formula": "y <= a - 7 or y + 1e6*abs(a - 1.2345) <= 0.95", "probability": 0.9}],
    }));
    assert_eq!(found.verdict, Some(Verdict::Proved));
    assert!(found.parameters["a"] <= 1.2345, "{found:?}");
}

#[test]
fn a_level_that_is_met_exactly_needs_no_further_spare() {
    let found = solved(&json!({
        "parameters": {"spares": {"min": 0, "max": 10, "step": 1}},
        "random": {"needed": {"distribution": "discrete", "values": [0, 1, 2, 3], "probabilities": [0.5, 0.3, 0.1, 0.1]}},
        "objective": {"minimize": "spares"},
        "constraint": [{"formula": "needed <= spares", "probability": 0.9}],
    }));
    assert_eq!(
        (found.parameters["spares"], found.verdict),
        (2.0, Some(Verdict::Proved))
    );
}

#[test]
fn a_median_at_a_tie_is_found_or_the_doubt_is_stated() {
    let found = solved(&json!({
        "parameters": {"limit": {"min": 0, "max": 5}},
        "random": {"y": {"distribution": "histogram", "edges": [0, 1, 2, 3], "weights": [1, 0, 1]}},
        "objective": {"minimize": "limit"},
        "constraint": [{"formula": "y <= limit", "probability": 0.5}],
    }));
    assert!(found.optimum.unwrap().lower.unwrap() <= 1.0, "{found:?}");
    assert!(
        found.parameters["limit"] < 1.02 || !found.warnings.is_empty(),
        "{found:?}"
    );
}

#[test]
fn a_few_hundred_allowed_points_are_all_tried() {
    let found = solved(&json!({
        "parameters": {"a": {"min": 1, "max": 20, "step": 1}, "b": {"min": 1, "max": 15, "step": 1}},
        "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": "y <= 0.625*exp(-(a - 4)^2/50) + 0.75*exp(-40*((a - 19)^2 + (b - 2)^2))",
    }));
    assert_eq!([found.parameters["a"], found.parameters["b"]], [19.0, 2.0]);
    assert!(found.maximum.upper < 0.76, "{found:?}");
}

#[test]
fn a_glance_closes_the_maximum_of_a_blend_of_normals() {
    let normal = |mean: f64, std: f64| json!({"distribution": "normal", "mean": mean, "std": std});
    let found = solved(&json!({
        "parameters": {"a": {"min": 0, "max": 1}, "b": {"min": 0, "max": 1}},
        "random": {"x": normal(1.0, 1.0), "y": normal(1.0, 2.0), "z": normal(1.0, 2.0)},
        "constraint": "a*x + b*y + (1 - a - b)*z >= 0",
        "options": {"tolerance": 1e-4},
    }));
    // The weights go as the precisions, which gives Φ(√1.5).
    assert!(
        (0.8895..0.889_664_4).contains(&found.maximum.lower),
        "{found:?}"
    );
    assert!(
        (0.889_664_3..0.8899).contains(&found.maximum.upper),
        "{found:?}"
    );
}
