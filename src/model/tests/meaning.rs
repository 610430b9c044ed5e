//! Precedence, exact decimals and undefined values, on formulas whose truth is known.

use serde_json::json;

use super::{read, with_constraint};
use crate::model::Problem;
use crate::model::graph::Node;

fn decided(problem: &Problem) -> Option<bool> {
    match problem.graph[problem.constraint] {
        Node::Truth(value) => Some(value),
        _ => None,
    }
}

#[track_caller]
fn assert_all(expected: Option<bool>, formulas: &[&str]) {
    for formula in formulas {
        let problem = read(&with_constraint(formula));
        assert_eq!(decided(&problem), expected, "{formula}");
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    assert_all(
        Some(true),
        &[
            "1 + 2*3 == 7",
            "8 - 4 - 2 == 2",
            "8/4/2 == 1",
            "1/2*4 == 2",
            "2^3^2 == 512",
            "-2^2 == -4",
            "(-2)^2 == 4",
            "2^-1 == 0.5",
            "2^-1*4 == 2",
            "2^-1^2 == 0.5",
            "2*-3^2 == -18",
            "6/-2*3 == -9",
            "1 - -1 == 2",
            "-2² == -4",
            "2^3² == 512",
            "10⁻¹·5 == 0.5",
            "abs(-2)^3 == 8",
            "min(3, 1, 2) + max(3, 5, 4) == 6",
            "0 < 1 or 0 < 1 and 1 < 0",
            "not 0 < 1 or 0 < 1",
            "not (not 0 < 1 and 1 < 0)",
            "not not 0 < 1",
            "1 < 2 <= 2 < 3",
            "1 < 3 > 2",
            "not 1 < 3 < 2",
        ],
    );
}

#[test]
fn a_number_is_the_decimal_written() {
    assert_all(
        Some(true),
        &[
            "0.1 + 0.2 == 0.3",
            "0.1*3 <= 0.3",
            "1/3*3 == 1",
            "1e-400 > 0",
            "1e400/1e399 == 10",
            "1 + 1e-300 > 1",
            "0.30000000000000001 > 0.3",
            "9007199254740993 > 9007199254740992",
            "sqrt(0.01) == 0.1",
            "1.1^100/1.1^99 == 1.1",
            "007 == 7.",
            "2147483648 - 1 == 2147483647",
        ],
    );
    assert_all(
        Some(false),
        &[
            "0.1 + 0.2 > 0.3",
            "0.1*3 < 0.3",
            "1/3 == 0.3333333333333333",
        ],
    );
}

#[test]
fn a_json_number_keeps_every_digit() {
    let problem = r#"{"parameters": {"a": {"value": 0.10000000000000000001}}, "define": {"b": 1e-400},
        "constraint": "a - 0.1 == 1e-20 and b > 0"}"#;
    assert_eq!(decided(&Problem::parse(problem).unwrap()), Some(true));
}

#[test]
fn inexact_constants_are_compared_only_where_it_is_certain() {
    assert_all(
        Some(true),
        &[
            "3.141592653589 < pi < 3.14159265359",
            "sqrt(2) == sqrt(2)",
            "2*pi == pi*2",
            "exp(1000) > 1e300",
            "log(1) == 0",
        ],
    );
    // The first three are ties. In the others, both sides round to the same double.
    assert_all(
        None,
        &[
            "sqrt(2)^2 >= 2",
            "sin(pi) > 0",
            "exp(log(3)) < 3",
            "pi + 1e-30 > pi",
            "sqrt(2 + 1e-30) > sqrt(2)",
            "exp(1001) > exp(1000)",
        ],
    );
}

#[test]
fn a_comparison_is_false_where_a_side_is_undefined() {
    for value in [
        "1/0",
        "0/0",
        "y/0",
        "y/(y - y)",
        "sqrt(-1)",
        "log(0)",
        "log(-1)",
        "0^-1",
        "0^-0.5",
        "(-8)^(1/3)",
        "0*sqrt(-1)",
        "sqrt(-1)^0",
        "1^sqrt(-1)",
        "min(1, 1/0)",
        "1/0 - 1/0",
    ] {
        for relation in ["<", "<=", ">", ">="] {
            assert_all(Some(false), &[&format!("{value} {relation} 1")]);
            assert_all(Some(true), &[&format!("not {value} {relation} 1")]);
        }
    }
    assert_all(Some(false), &["1/0 == 1/0", "1/0 != 1"]);
    assert_all(
        Some(true),
        &["0^0 == 1", "0^0.5 == 0", "(-2)^(6/2) == -8", "sqrt(0) == 0"],
    );
}

#[test]
fn terms_cancel_only_if_they_are_defined_everywhere() {
    assert_all(
        Some(true),
        &["y >= y", "0*exp(y) >= 0", "sin(y)/2 - sin(y)/2 <= 0"],
    );
    for partial in [
        "sqrt(y)",
        "log(y)",
        "1/y",
        "y^-2",
        "y^0.5",
        "y^x",
        "tan(y)",
        "abs(1/y)",
        "tan(pi/2)",
    ] {
        assert_all(
            None,
            &[
                &format!("{partial} >= {partial}"),
                &format!("0*({partial}) >= 0"),
                &format!("({partial})*0 >= 0"),
                &format!("({partial})^0 >= 1"),
            ],
        );
    }
}

#[test]
fn definitions_come_in_any_order_and_act_as_if_in_parentheses() {
    let problem = json!({
        "parameters": {"a": {"value": "b/2"}},
        "define": {"ok": "2*b == 6 and not small", "small": "a < 1 or a > 1.5", "b": "c + 1", "c": 2},
        "constraint": ["ok", "-b^2 == -9"],
    });
    assert_eq!(decided(&read(&problem)), Some(true));
}

#[test]
fn requirements_are_the_top_level_parts_as_written() {
    let mut problem = with_constraint("");
    problem["constraint"] = json!([
        "y ≤ 1 && (x > 1 or y > 0)",
        "0 < y < x and max(y, x) < 2 or k == 1"
    ]);
    let requirements = read(&problem).requirements;
    let texts: Vec<&str> = requirements.iter().map(|each| &*each.text).collect();
    assert_eq!(
        texts,
        [
            "y ≤ 1",
            "(x > 1 or y > 0)",
            "0 < y < x and max(y, x) < 2 or k == 1"
        ]
    );
}
