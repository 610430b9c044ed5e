//! What is wrong or ambiguous is refused, with its place, its cause and a fix.

use serde_json::json;

use super::{assert_refused, faults_in, with_constraint};
use crate::model::{Problem, ReadError};

#[track_caller]
fn assert_formulas_refused(cases: &[(&str, usize, &str)]) {
    for &(formula, column, words) in cases {
        assert_refused(with_constraint(formula), "/constraint", Some(column), words);
    }
}

#[test]
fn a_missing_operator_is_not_guessed() {
    assert_formulas_refused(&[
        ("y < 2x", 6, "write `2*x`"),
        ("y < 2 (x + 1)", 7, "write `2*(`"),
        ("(y)(x) < 1", 4, "an operator is missing"),
        ("x(y + 1) < 1", 1, "a product needs `*`"),
        ("sin y < 1", 5, "write `sin(…)`"),
        ("y < 1 not x < 1", 7, "`not` goes before a formula"),
        ("y < 1 000", 7, "without thousands separators"),
        ("y < 1_000", 6, "without thousands separators"),
        ("y < 10 kN", 8, "a number takes no unit"),
        ("y < 4.7k", 8, "write `4.7e3`"),
        ("y < 4k7", 6, "write `4.7e3`"),
        ("y < 2.2 MΩ", 9, "write `2.2e6`"),
        ("y < 10µF", 7, "write `10e-6`"),
        ("y < 2mass", 6, "write `2*mass`"),
        ("sin^2(y) < 1", 6, "write `sin(…)^2`"),
        ("sin²(y) < 1", 5, "write `sin(…)^2`"),
    ]);
}

#[test]
fn a_decimal_comma_is_not_guessed() {
    assert_formulas_refused(&[
        ("y < 0,5", 6, "write decimals with a point"),
        ("y < sqrt(0,5)", 11, "write decimals with a point"),
        ("max(y, 0,5) < 1", 9, "this comma is ambiguous"),
        ("max(y,0,5) < 1", 8, "this comma is ambiguous"),
        ("max(0,5*y,x) < 1", 6, "this comma is ambiguous"),
        ("max(x,y*1,5) < 1", 10, "this comma is ambiguous"),
        ("max(x,y-2,5e3) < 1", 10, "this comma is ambiguous"),
        ("y < 0·5", 6, "write decimals with a point"),
        ("y < 1, x < 2", 6, "join conditions with `and`"),
    ]);
}

#[test]
fn a_raised_exponent_is_one_whole_number() {
    assert_formulas_refused(&[
        ("y²⁺¹ < 1", 2, "needs `^` and parentheses"),
        ("y²⁻¹ < 1", 2, "needs `^` and parentheses"),
        ("y² ³ < 1", 2, "needs `^` and parentheses"),
        ("y²^3 < 1", 2, "needs `^` and parentheses"),
        ("y²**3 < 1", 2, "needs `^` and parentheses"),
        ("y²ˆ3 < 1", 2, "needs `^` and parentheses"),
    ]);
    // Normalising these would give the names `xn` and `ex`.
    for formula in ["xⁿ < 1", "eˣ < 1"] {
        let problem = json!({"parameters": {"xn": {}, "ex": {}}, "constraint": formula});
        assert_refused(problem, "/constraint", Some(2), "write a power with `^`");
    }
}

#[test]
fn foreign_operators_get_a_translation() {
    assert_formulas_refused(&[
        ("y = 1", 3, "a single `=` is not a comparison"),
        ("y =< 1", 3, "write `<=`"),
        ("y => 1", 3, "write `>=`"),
        ("k <> 1", 3, "write `!=`"),
        ("y < 1 & x < 1", 7, "write `and`"),
        ("|y| < 1", 1, "`abs(x)`"),
        ("[y] < 1", 1, "round brackets"),
        ("y < 5%", 6, "as in 0.05"),
        ("y < 30°", 7, "radians"),
        ("y \\le 1", 3, "LaTeX"),
        ("pow(y, 2) < 1", 1, "write `a^b`"),
        ("y < \0", 5, "unexpected character `\\0`"),
    ]);
}

#[test]
fn an_unfinished_formula_is_refused_where_it_breaks() {
    assert_formulas_refused(&[
        ("", 1, "this is empty"),
        ("y <", 4, "this ends where"),
        ("y < (1 + x", 5, "never closed"),
        ("y < 1)", 6, "closes nothing"),
        ("y < * 2", 5, "before `*`"),
        ("y < sqrt()", 10, "before `)`"),
        ("y < sqrt(x, y)", 11, "`sqrt` takes one argument"),
        ("y < min(x)", 5, "two or more arguments"),
    ]);
}

#[test]
fn a_misspelt_name_gets_the_nearest_one() {
    assert_formulas_refused(&[
        ("y < laod", 5, "did you mean `load`?"),
        ("Y < 1", 1, "did you mean `y`?"),
        ("y < sqtr(x)", 5, "did you mean `sqrt`?"),
        ("y < e^x", 5, "`exp(1)`"),
        // Columns count characters, not bytes.
        ("y² ≤ 2·𝑥 − lod", 12, "unknown name `lod`"),
    ]);
}

#[test]
fn numbers_and_formulas_do_not_mix() {
    assert_formulas_refused(&[
        ("y + 1", 1, "`y + 1` is a number where a formula belongs"),
        ("y < 1 and (x)", 11, "`(x)` is a number"),
        ("not y", 5, "`y` is a number"),
        ("1 + (y < 1) < 2", 5, "`(y < 1)` is true or false"),
        ("(y < 1) < 2", 1, "is true or false"),
    ]);
    assert_refused(
        json!({"constraint": 1}),
        "/constraint",
        None,
        "a formula in quotes",
    );
    assert_refused(
        json!({"constraint": ["0 < 1", true]}),
        "/constraint/1",
        None,
        "found true",
    );
    assert_refused(
        json!({"constraint": []}),
        "/constraint",
        None,
        "the list is empty",
    );
}

#[test]
fn equality_is_refused_on_anything_continuous() {
    assert_formulas_refused(&[
        ("y == 1", 3, "`y` varies continuously"),
        ("k != 2*x", 3, "`x` varies continuously"),
    ]);
    let mut through = with_constraint("d == 1");
    through["define"] = json!({"d": "k + load"});
    assert_refused(
        through,
        "/constraint",
        Some(3),
        "`load` varies continuously",
    );
}

#[test]
fn a_name_is_used_once() {
    for (text, pointer, words) in [
        (
            r#""parameters": {"a": {}, "a": {}}"#,
            "/parameters/a",
            "already a parameter",
        ),
        (
            r#""parameters": {"a": {}}, "define": {" a": 1}"#,
            "/define/ a",
            "already a parameter",
        ),
        (
            r#""define": {"a1": 1, "a₁": 2}"#,
            "/define/a₁",
            "already a definition",
        ),
        (
            r#""define": {"pi": 3}"#,
            "/define/pi",
            "has a meaning in formulas",
        ),
        (
            r#""define": {"OR": 3}"#,
            "/define/OR",
            "has a meaning in formulas",
        ),
        (r#""define": {"2a": 3}"#, "/define/2a", "is not a name"),
        (r#""define": {"": 3}"#, "/define/", "is not a name"),
        (
            r#""define": {"a/b~": 3}"#,
            "/define/a~1b~0",
            "is not a name",
        ),
    ] {
        assert_refused(
            format!(r#"{{{text}, "constraint": "0 < 1"}}"#),
            pointer,
            None,
            words,
        );
    }
}

#[test]
fn a_cycle_is_named_once_even_if_unused() {
    let defining = |define| json!({"define": define, "constraint": "0 < 1"});
    assert_refused(
        defining(json!({"a": "a + 1"})),
        "/define/a",
        None,
        "`a` → `a`",
    );
    let three = json!({"a": "b", "b": "c*c", "c": "a + a"});
    assert_refused(defining(three), "/define/a", None, "`a` → `b` → `c` → `a`");
    let mixed =
        json!({"parameters": {"p": {"value": "d"}}, "define": {"d": "p"}, "constraint": "p < 1"});
    assert_refused(mixed, "/parameters/p/value", None, "`p` → `d` → `p`");
}

#[test]
fn keys_are_known_and_given_once() {
    for (text, pointer, words) in [
        (
            r#""paramters": {}"#,
            "/paramters",
            "did you mean `parameters`?",
        ),
        (
            r#""options": {"tolerence": 1}"#,
            "/options/tolerence",
            "did you mean `tolerance`?",
        ),
        (r#""Constraint": "1 < 2""#, "/Constraint", "given twice"),
        (r#""objective": "1""#, "/objective", "expected an object"),
        (
            r#""name": 3"#,
            "/name",
            "expected a string, but found a number",
        ),
        (r#""name": "\ud800""#, "/name", "surrogate"),
        (r#""random": []"#, "/random", "but found a list"),
    ] {
        assert_refused(
            format!(r#"{{"constraint": "0 < 1", {text}}}"#),
            pointer,
            None,
            words,
        );
    }
    assert_refused("{}", "", None, "`constraint` is missing");
    assert_refused("[]", "", None, "but found a list");
}

#[test]
fn every_fault_is_listed_and_none_twice() {
    let problem = json!({
        "parameters": {"x": {"min": 2, "max": 1}},
        "random": {"y": {"distribution": "normal", "mean": "x", "std": -1}},
        "define": {"d": "2y"},
        "constraint": ["d < y", "u < v"],
        "options": {"seed": -1},
    });
    let faults = faults_in(&problem.to_string());
    let mut places: Vec<_> = faults
        .iter()
        .map(|fault| (&*fault.pointer, fault.column))
        .collect();
    places.sort_unstable();
    assert_eq!(
        places,
        [
            ("/constraint/1", Some(1)),
            ("/constraint/1", Some(5)),
            ("/define/d", Some(2)),
            ("/options/seed", None),
            ("/parameters/x/min", None),
            ("/random/y/std", None),
        ]
    );
}

#[test]
fn text_that_is_not_json_gets_a_hint() {
    let cases: [(&[u8], &str); 16] = [
        (b" \n", "it is empty"),
        (br#"{"a": 0,5}"#, "write decimals with a point"),
        (br#"{"a": 1, }"#, "remove the comma"),
        (b"{'a': 1}", "straight double quotes"),
        ("{“a”: 1}".as_bytes(), "straight double quotes"),
        (br#"{"a": 1/3}"#, "put an expression in quotes"),
        (b"{\n// note\n}", "no comments"),
        (br#"{"a": .5}"#, "as in 0.5"),
        (br#"{"a": -Infinity}"#, "write null"),
        (br#"{"a": {"b": 1}"#, "closing bracket"),
        (b"{\"a\": \"x\ny\"}", "on one line"),
        ("{\u{A0}}".as_bytes(), "special space"),
        (b"```json\n{}\n```", "Markdown fence"),
        (b"@problem.json", "--data-binary"),
        (b"{\n\"\xB5\": 1}", "byte 0xB5 on line 2"),
        (b"\xFF\xFE{\0}", "UTF-16 but is damaged"),
    ];
    for (bytes, words) in cases {
        let error = Problem::parse(bytes).unwrap_err();
        assert!(
            matches!(&error, ReadError::NotJson(why) if why.contains(words)),
            "{words}: {error}"
        );
    }
}
