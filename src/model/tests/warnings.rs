//! What is legal, but probably not meant.

use serde_json::{Map, json};

use super::{read, with_constraint};

#[test]
fn an_unused_name_is_a_warning() {
    let mut problem = with_constraint("y < 1");
    problem["define"] = json!({"spare": "x*load"});
    assert_eq!(
        read(&problem).warnings(),
        [
            "the parameter `x` is not used by the constraint",
            "the random variable `k` is not used by the constraint",
            "the random variable `load` is not used by the constraint",
            "the definition `spare` is not used by the constraint",
        ]
    );
}

#[test]
fn a_name_is_used_through_definitions_and_fields() {
    let mut problem = json!({
        "parameters": {"x": {"max": "most"}, "most": {"value": 2}, "spread": {"value": 1}},
        "random": {"y": {"distribution": "normal", "mean": "x", "std": "spread"}},
        "define": {"margin": "1 - y"},
        "constraint": "margin > 0",
    });
    assert!(read(&problem).warnings().is_empty());
    problem["constraint"] = json!("x > 0");
    assert_eq!(
        read(&problem).warnings(),
        [
            "the parameter `spread` is not used by the constraint",
            "the random variable `y` is not used by the constraint",
            "the definition `margin` is not used by the constraint",
        ]
    );
}

#[test]
fn a_side_that_a_constant_leaves_undefined_is_a_warning() {
    let warnings = |constraint: &str, area: i32| {
        let problem = json!({
            "parameters": {"area": {"value": area}},
            "random": {"load": {"distribution": "normal", "mean": 100, "std": 10}},
            "constraint": constraint,
        });
        read(&problem).warnings().to_vec()
    };
    for constraint in ["not load/area > 250", "0 < load + sqrt(area - 1) < 9"] {
        let found = warnings(constraint, 0);
        assert_eq!(found.len(), 1, "{found:?}");
        assert!(found[0].contains("a side is undefined"), "{found:?}");
        assert!(warnings(constraint, 2).is_empty());
    }
}

#[test]
fn past_twenty_unused_names_are_counted() {
    let define: Map<_, _> = (0..50).map(|i| (format!("d{i}"), json!(i))).collect();
    let problem = read(&json!({"define": define, "constraint": "0 < 1"}));
    assert_eq!(problem.warnings()[20..], ["30 more names are not used"]);
}

#[test]
fn numerical_correlations_share_one_warning_after_the_others() {
    let law = json!({"distribution": "gumbel", "mean": 1, "std": 1});
    let names = Vec::from_iter((0..26).map(|i| format!("y{i}")));
    let problem = json!({
        "random": Map::from_iter(names.iter().map(|name| (name.clone(), law.clone()))),
        "correlation": Vec::from_iter(names.windows(2).map(|pair| json!([pair[0], pair[1], 0.3]))),
        "constraint": format!("{} < 30 or 1/0 < 1", names.join(" + ")),
    });
    let problem = read(&problem);
    let [undefined, numerical] = problem.warnings() else {
        panic!("{:?}", problem.warnings());
    };
    assert!(undefined.contains("always false"));
    let first = format!("{} for `y0` and `y1`", problem.describe().copula[0].2);
    assert!(
        numerical.starts_with("25 correlations") && numerical.contains(&first),
        "{numerical}"
    );
}
