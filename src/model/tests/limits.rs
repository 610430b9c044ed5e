//! Input at a limit is read, and input past it is refused without a blow-up.

use serde_json::{Map, Value, json};

use super::{assert_refused, faults_in, read, with_constraint};
use crate::model::graph::Node;
use crate::model::linear::Linear;
use crate::model::{Limits, Problem};

fn numbered(prefix: &str, count: usize, value: impl Fn(usize) -> Value) -> Map<String, Value> {
    (0..count)
        .map(|index| (format!("{prefix}{index}"), value(index)))
        .collect()
}

/// Definitions `d0` to `d{count - 1}`, each made from the one before and the first from `y`.
fn chained(count: usize, link: impl Fn(&str) -> String) -> Value {
    let mut problem = with_constraint(&format!("d{} < 1", count - 1));
    let before = |index: usize| {
        index
            .checked_sub(1)
            .map_or("y".into(), |index| format!("d{index}"))
    };
    problem["define"] = numbered("d", count, |index| link(&before(index)).into()).into();
    problem
}

#[track_caller]
fn assert_only_fault(problem: &Value, words: &str) {
    let faults = faults_in(&problem.to_string());
    assert!(
        matches!(&faults[..], [only] if only.detail.contains(words)),
        "{faults:?}"
    );
}

#[test]
fn there_are_at_most_256_parameters_and_2000_variables() {
    let uniform = json!({"distribution": "uniform", "min": 0, "max": 1});
    for (section, each, most) in [
        ("parameters", json!({}), 256),
        ("parameters", json!({"value": 1}), 256),
        ("random", uniform, 2000),
    ] {
        let problem = |count| json!({section: numbered("v", count, |_| each.clone()), "constraint": "v0 < 1"});
        read(&problem(most));
        assert_refused(
            problem(most + 1),
            &format!("/{section}"),
            None,
            &format!("the limit is {most}"),
        );
    }
}

#[test]
fn each_kind_of_nesting_stops_at_200() {
    for (open, inside, close, end) in [
        ("(", "y", ")", " < 1"),
        ("sin(", "y", ")", " < 1"),
        ("max(1, ", "y", ")", " < 1"),
        ("-", "y", "", " < 1"),
        ("y^", "y", "", " < 1"),
        ("not ", "y < 1", "", ""),
    ] {
        let nested = |depth| {
            with_constraint(&[&open.repeat(depth), inside, &close.repeat(depth), end].concat())
        };
        read(&nested(200));
        let column = 200 * open.len() + 1 + usize::from(open == "y^");
        for depth in [201, 100_000] {
            assert_refused(
                nested(depth),
                "/constraint",
                Some(column),
                "nested more than 200 deep",
            );
        }
    }
}

#[test]
fn nesting_counts_through_definitions_of_formulas_only() {
    read(&chained(50_000, |d| format!("{d} + 1")));
    let negations = |count: usize| {
        let define = numbered("d", count, |index| match index {
            0 => json!("1 < 2"),
            _ => json!(format!("not d{}", index - 1)),
        });
        json!({"define": define, "constraint": format!("d{}", count - 1)})
    };
    read(&negations(200));
    for count in [202, 50_000] {
        assert_only_fault(&negations(count), "nested more than 200 deep");
    }
}

#[test]
fn deep_json_does_not_exhaust_the_stack() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    assert_refused(
        format!(r#"{{"constraint": {deep}}}"#),
        "/constraint/0",
        None,
        "but found a list",
    );
}

#[test]
fn a_long_cycle_is_named_in_short() {
    let define = numbered("d", 50_000, |index| {
        json!(format!("d{}", (index + 1) % 50_000))
    });
    let problem = json!({"define": define, "constraint": "d0 < 1"});
    assert_refused(problem, "/define/d0", None, "`d9` → … → `d0`");
}

#[test]
fn definitions_are_shared_and_never_expanded() {
    let problem = read(&chained(100, |d| format!("{d}*x + {d}")));
    assert!(problem.graph.len() < 300);
}

#[test]
fn a_constant_that_squares_a_hundred_times_is_enclosed() {
    let mut problem = chained(100, |d| format!("{d}*{d}"));
    problem["define"]["d0"] = json!(1.1);
    let problem = read(&problem);
    assert_eq!(problem.graph[problem.constraint], Node::Truth(false));
}

#[test]
fn a_flat_formula_is_limited_only_by_its_distinct_operations() {
    let sum = |terms: usize| json!({"parameters": {"x": {}}, "constraint": vec!["x"; terms].join(" + ") + " < 0"});
    read(&sum(100_000));
    assert_refused(
        sum(100_001),
        "/constraint",
        None,
        "more than 100000 distinct operations",
    );
    read(&with_constraint(&vec!["y + 1 < x"; 60_000].join(" or ")));
}

#[test]
fn exact_arithmetic_on_long_numbers_counts_as_many_operations() {
    // Each product is too long to keep exact, and each quotient of equals is short.
    for operator in ["*", "/"] {
        let define = numbered("c", 100, |index| {
            json!(format!("{}*(1.1^900 + 1)", index + 1))
        });
        let pairs = (0..100).flat_map(|i| (0..i).map(move |j| format!("c{i}{operator}c{j} > 0")));
        let problem = json!({"define": define, "constraint": pairs.collect::<Vec<_>>()});
        assert_only_fault(&problem, "distinct operations");
    }
}

#[test]
fn only_distinct_long_literals_count_as_operations() {
    let listing = |values: Vec<String>| json!({"define": numbered("c", values.len(), |index| json!(values[index])), "constraint": "0 < 1"});
    read(&listing(vec!["7e-400".to_owned(); 30_000]));
    let distinct = (0..30_000).map(|index| format!("{index}1e-400"));
    assert_only_fault(&listing(distinct.collect()), "distinct operations");
}

#[test]
fn long_weights_stay_exact_only_while_that_is_cheap() {
    let weights = |terms: usize| {
        let sum: Vec<String> = (2..2 + terms)
            .map(|n| format!("{n}*sin(x + {n})"))
            .collect();
        let problem = read(&with_constraint(&format!(
            "1.1^900*({}) > 0",
            sum.join(" + ")
        )));
        let root = problem.graph[problem.constraint].operands().next().unwrap();
        Linear::of(&problem.graph, root).0.terms
    };
    assert!(
        weights(5)
            .iter()
            .all(|(_, weight)| weight.exact().is_some())
    );
    let (few, many) = (weights(5), weights(5000));
    assert!(
        many.iter()
            .filter(|(_, weight)| weight.exact().is_some())
            .count()
            < 200
    );
    for ((_, exact), (_, enclosed)) in few.iter().zip(&many) {
        assert_eq!(
            enclosed.enclosure().hull(exact.enclosure()),
            enclosed.enclosure()
        );
        assert!(enclosed.enclosure().width() < 1e-14 * exact.estimate());
    }
}

#[test]
fn fractions_with_long_equal_expansions_are_ordered() {
    // Ratios of Fibonacci numbers agree in thousands of terms of their continued fractions.
    let mut define = json!({"f0": 5, "g0": 8});
    for (from, to) in (0..10).zip(1..) {
        define[format!("f{to}")] = json!(format!("f{from}*(2*g{from} - f{from})"));
        define[format!("g{to}")] = json!(format!("f{from}^2 + g{from}^2"));
    }
    let problem =
        read(&json!({"define": define, "constraint": "min(g10/f10, 1 + f10/g10) == g10/f10"}));
    assert_eq!(problem.graph[problem.constraint], Node::Truth(false));
}

#[test]
fn literals_and_powers_have_limits() {
    let compared = |side: &str| with_constraint(&format!("y < {side}"));
    let (digits, exponent, power) = ("at most 400 digits", "within ±400", "within ±1000");
    for (allowed, refused, column, words) in [
        (&*"9".repeat(400), &*"9".repeat(401), 5, digits),
        (
            &format!("0.{}", "1".repeat(399)),
            &format!("0.{}", "1".repeat(1_000_000)),
            5,
            digits,
        ),
        ("1e400", "1e401", 5, exponent),
        ("1e-400", "1e-401", 5, exponent),
        ("1e+0400", "1e99999999999999999999", 5, exponent),
        ("x^1000", "x^1001", 6, power),
        ("x^-1000", "x^-1e400", 6, power),
        ("9^9", "9^9^9^9", 8, power),
        ("((9^1000)^1000)^1000", "9^(9^1000)", 6, power),
    ] {
        read(&compared(allowed));
        assert_refused(compared(refused), "/constraint", Some(column), words);
    }
    let plain = r#"{"parameters": {"x": {"max": 1e401}}, "constraint": "x < 1"}"#;
    assert_refused(plain, "/parameters/x/max", None, exponent);
}

#[test]
fn a_refusal_is_short_however_long_the_input() {
    let names = vec!["n".repeat(1000); 1000].join(" + ");
    let faults = faults_in(&with_constraint(&format!("{names} < 1")).to_string());
    assert_eq!(faults.len(), 200);
    assert!(faults.iter().all(|fault| fault.detail.len() < 100));
}

#[test]
fn the_limits_are_settings() {
    let problem = with_constraint("sqrt(y) + x < 1");
    let exact = Limits {
        parameters: 1,
        variables: 3,
        nesting: 1,
        operations: 100,
        outputs: 0,
        sweep_points: 1,
        time_limit: 5.0,
    };
    let within = |limits| Problem::parse_with(problem.to_string(), &limits);
    assert_eq!(within(exact).unwrap().time_limit(), 5.0);
    for (limits, words) in [
        (
            Limits {
                parameters: 0,
                ..exact
            },
            "the limit is 0",
        ),
        (
            Limits {
                variables: 2,
                ..exact
            },
            "the limit is 2",
        ),
        (
            Limits {
                nesting: 0,
                ..exact
            },
            "more than 0 deep",
        ),
        (
            Limits {
                operations: 3,
                ..exact
            },
            "more than 3 distinct operations",
        ),
    ] {
        let message = within(limits).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn reading_stops_wherever_it_is_interrupted() {
    let gumbel = json!({"distribution": "gumbel", "mean": "x", "std": 1});
    let text = json!({
        "parameters": {"x": {"min": 0, "max": 1}},
        "random": {"a": gumbel, "b": gumbel, "k": {"distribution": "poisson", "mean": 3}},
        "correlation": {"variables": ["a", "b"], "matrix": [[1, 0.5], [0.5, 1]]},
        "define": {"sum": "if(k > 2, a, b) + hypot(a, b)"},
        "objective": {"minimize": "x"},
        "constraint": [{"formula": "sum < 9", "probability": 0.9}],
    })
    .to_string();
    for patience in 0.. {
        let asked = std::cell::Cell::new(0);
        let interrupt = || asked.replace(asked.get() + 1) >= patience;
        match Problem::read(&text, &Limits::default(), &interrupt) {
            Ok(_) => return assert!(patience > 20 && asked.get() == patience),
            Err(unread) => assert!(matches!(unread, crate::model::Unread::Interrupted)),
        }
    }
}

#[test]
fn long_names_are_not_repeated_for_each_pair_of_a_matrix() {
    let names = Vec::from_iter((0..60).map(|i| format!("{}{i}", "y".repeat(3000))));
    let row = |i: usize| Vec::from_iter((0..60).map(|j| 0.5f64.powi(i.abs_diff(j).min(3) as i32)));
    let normal = json!({"distribution": "normal", "mean": 0, "std": 1});
    let problem = json!({
        "random": serde_json::Map::from_iter(names.iter().map(|name| (name.clone(), normal.clone()))),
        "correlation": {"variables": names, "matrix": Vec::from_iter((0..60).map(row))},
        "constraint": format!("{} < 1", names[0]),
    });
    let described = json!(Problem::parse(problem.to_string()).unwrap().describe());
    assert!(described.to_string().len() < 3 * problem.to_string().len());
    assert!(described["copula_matrix"] == problem["correlation"]);
    let again = Problem::parse(described["problem"].to_string()).unwrap();
    assert!(json!(again.describe()) == described);
}

#[test]
fn the_limit_on_requirements_under_an_objective_is_the_manuals() {
    let manual = include_str!("../../../docs/problems.md");
    let row = manual
        .lines()
        .find(|line| line.starts_with("| Under an objective, requirements"));
    let most: usize = row
        .unwrap()
        .split('|')
        .nth(2)
        .unwrap()
        .trim()
        .parse()
        .unwrap();
    let is_accepted = |count: usize| {
        let constraint = Vec::from_iter((0..count).map(|k| format!("x >= -{k}")));
        let problem = json!({"parameters": {"x": {}}, "objective": {"minimize": "x"}, "constraint": constraint});
        Problem::parse(problem.to_string()).is_ok()
    };
    assert!(is_accepted(most) && !is_accepted(most + 1));
}
