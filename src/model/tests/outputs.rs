//! The `outputs` section.

use serde_json::{Value, json};

use super::{assert_refused, estimate, faults_in, read, with_constraint};
use crate::model::{Limits, Problem, Switches};
use crate::numeric::Constant;

/// The names of [`with_constraint`], with these outputs in place of its constraint.
fn with_outputs(outputs: Value) -> Value {
    let mut problem = with_constraint("");
    problem.as_object_mut().unwrap().remove("constraint");
    problem["outputs"] = outputs;
    problem
}

fn with_field(key: &str, value: Value) -> Value {
    with_outputs(json!({"out": {"formula": "y", key: value}}))
}

fn estimates<'a>(constants: impl IntoIterator<Item = &'a Constant>) -> Vec<f64> {
    constants.into_iter().map(Constant::estimate).collect()
}

fn echo(problem: &Problem) -> Value {
    json!(problem.describe())["problem"].take()
}

#[test]
fn every_field_is_read_and_echoed() {
    let mut given = with_outputs(json!({
        "a / b, ~ü": "x*y",
        "y": {
            "Formula": "y+load", "unit": "5", "limits": [null, "2*half"], "description": "1",
            "quantiles": ["1/4", 0.999], "coverage": "0.95", "tail_means": 0.99,
        },
    }));
    given["define"] = json!({"half": 0.5});
    let problem = read(&given);
    let [plain, full] = &problem.outputs[..] else {
        panic!("{:?}", problem.outputs);
    };
    assert_eq!((&*plain.name, &plain.unit), ("a / b, ~ü", &None));
    assert_eq!(estimate(&problem, plain.value, &[2.0], &[0.25; 3]), 0.5);
    assert_eq!((&*full.name, full.unit.as_deref()), ("y", Some("5")));
    assert_eq!(full.limits, [None, Some(1.into())]);
    assert_eq!(estimates(&full.quantiles), [0.25, 0.999]);
    assert_eq!(estimates(&full.coverage), [0.95]);
    assert_eq!(estimates(&full.tail_means), [0.99]);

    let echoed = echo(&problem);
    assert_eq!(echoed["outputs"]["y"]["unit"], "5");
    assert_eq!(echoed["outputs"]["y"]["limits"][0], Value::Null);
    assert_eq!(echoed["options"]["output_tolerance"], 0.01);
    assert_eq!(echoed.get("constraint"), None);
    assert_eq!(echo(&read(&echoed)), echoed);
}

#[test]
fn a_problem_without_outputs_is_echoed_without_a_trace_of_them() {
    let mut given = with_constraint("y < x");
    let before = echo(&read(&given));
    assert!(!before.to_string().contains("output"));
    given["outputs"] = json!({});
    assert_eq!(echo(&read(&given)), before);
}

#[test]
fn outputs_stand_in_for_the_constraint() {
    let mut given = with_outputs(json!({"out": "x*y"}));
    for constraint in [Value::Null, json!([])] {
        given["constraint"] = constraint;
        let mut problem = read(&given);
        assert!(problem.requirements.is_empty());
        assert_eq!(problem.constraint, problem.graph.truth(true));
        assert!(problem.warnings()[0].contains("nothing chooses the free parameters"));
    }
    given["objective"] = json!({"minimize": "x"});
    let problem = read(&given);
    assert_eq!(
        problem.warnings(),
        [
            "the random variable `k` is not used by any output",
            "the random variable `load` is not used by any output",
        ]
    );
    assert!(problem.objective.unwrap().demands.is_empty());
    assert_refused(with_outputs(json!({})), "/outputs", None, "is empty");
    assert_refused(with_outputs(json!(["y"])), "/outputs", None, "an object");
}

#[test]
fn a_name_that_only_an_output_reads_is_used() {
    let mut given = with_constraint("y < x");
    given["define"] = json!({"twice": "2*load", "most": 3});
    given["outputs"] = json!({"out": {"formula": "twice", "limits": [0, "most"]}});
    assert_eq!(
        read(&given).warnings(),
        ["the random variable `k` is not used by the constraint or any output"]
    );
}

#[test]
fn a_faulty_field_is_refused_where_it_stands() {
    let many = Value::from_iter((1..=33).map(|k| f64::from(k) / 64.0));
    for (key, value, place, words) in [
        ("quantiles", json!([0.5, 1]), "/1", "above 0 and below 1"),
        ("quantiles", json!([0]), "/0", "above 0 and below 1"),
        ("quantiles", json!([0.5, "1/2"]), "/1", "twice"),
        ("quantiles", json!([null]), "/0", "expected a number"),
        ("quantiles", many.clone(), "", "the limit is 32"),
        ("tail_means", many, "", "the limit is 32"),
        ("tail_means", json!([-0.1]), "/0", "above 0 and below 1"),
        ("coverage", json!(95), "", "such as 0.95"),
        ("coverage", json!("95%"), "", "such as 0.95"),
        ("coverage", json!("0 < 1"), "", "true or false"),
        ("limits", json!([2, 1]), "", "below the upper"),
        ("limits", json!([0.5, "1/2"]), "", "below the upper"),
        ("limits", json!([1]), "", "[lower, upper]"),
        ("limits", json!(1), "", "[lower, upper]"),
        ("limits", json!([0, "x"]), "/1", "depends on `x`"),
        ("limits", json!([0, "load"]), "/1", "depends on `load`"),
        ("limits", json!(["k", 2]), "/0", "it is random"),
        ("limits", json!(["if(x > 1.5, 0, 1)", 2]), "/0", "a free"),
        ("unit", json!(1), "", "expected a string"),
        ("unit", json!("m".repeat(201)), "", "at most 200"),
        ("quantile", json!([0.5]), "", "did you mean `quantiles`?"),
        ("formula", json!("y < 1"), "", "`if(…, 1, 0)`"),
        ("formula", json!("1/0"), "", "has no value"),
        ("formula", json!(1), "", "a formula in quotes"),
    ] {
        let pointer = format!("/outputs/out/{key}{place}");
        assert_refused(with_field(key, value), &pointer, None, words);
    }
    assert_eq!(
        read(&with_field("limits", json!([null, null]))).outputs[0].limits,
        [None, None]
    );
}

#[test]
fn a_faulty_output_is_refused_where_it_stands() {
    let long = "n".repeat(201);
    for (name, output, column, words) in [
        ("a", json!("2*lod"), Some(3), "did you mean `load`?"),
        ("a", json!("y < 1"), None, "the `constraint`"),
        ("a", json!({"unit": "m"}), None, "`formula` is missing"),
        ("a", Value::Null, None, "a formula in quotes"),
        (" ", json!("y"), None, "from 1 to 200 characters"),
        (&long, json!("y"), None, "from 1 to 200 characters"),
    ] {
        let problem = with_outputs(json!({name: output}));
        assert_refused(problem, &format!("/outputs/{name}"), column, words);
    }
    let twice = r#"{"outputs": {"a": "1", "a": "2"}}"#;
    assert_refused(twice, "/outputs/a", None, "two outputs are named `a`");
    let other = with_outputs(json!({"a": "y", "b": "2*a"}));
    assert_refused(other, "/outputs/b", Some(3), "unknown name `a`");
    let both = with_outputs(json!({"a": "y <", "b": {"formula": "y", "coverage": 2}}));
    assert_eq!(faults_in(&both.to_string()).len(), 2);
}

#[test]
fn the_number_of_outputs_is_a_setting() {
    let outputs = |count| with_outputs((0..count).map(|k| (format!("o{k}"), "y")).collect());
    assert_eq!(read(&outputs(64)).outputs.len(), 64);
    assert_refused(outputs(65), "/outputs", None, "the limit is 64");
    let limits = Limits {
        outputs: 65,
        ..Limits::default()
    };
    assert!(Problem::parse_with(outputs(65).to_string(), &limits).is_ok());
}

#[test]
fn the_output_tolerance_leaves_the_other_tolerances_alone() {
    let with = |tolerance: Value| {
        let mut problem = with_outputs(json!({"out": "y"}));
        problem["options"] = json!({"output_tolerance": tolerance});
        problem
    };
    let options = read(&with(json!(1))).options;
    assert_eq!(
        (options.output_tolerance, options.tolerance_given),
        (1.0, false)
    );
    for wrong in [0.0, 1.5] {
        let pointer = "/options/output_tolerance";
        assert_refused(with(json!(wrong)), pointer, None, "above 0 and at most 1");
    }
}

#[test]
fn only_a_normal_given_by_tolerance_has_sigmas() {
    let with = |law: Value| {
        let mut problem = with_outputs(json!({"out": "y"}));
        problem["random"]["y"] = law;
        problem
    };
    let toleranced = |name: &str| json!({"distribution": name, "nominal": "load", "tolerance": 1});
    let normal = |sigmas: Value| json!({"distribution": "normal", "nominal": 5, "tolerance": 1, "sigmas": sigmas});
    for (law, sigmas) in [
        (toleranced("normal"), Some(3)),
        (normal(json!("2*3")), Some(6)),
        (json!({"distribution": "normal", "mean": 0, "std": 1}), None),
        (toleranced("uniform"), None),
        (toleranced("triangular"), None),
    ] {
        let variables = read(&with(law)).variables;
        let y = variables.iter().find(|each| each.name == "y").unwrap();
        assert_eq!(y.sigmas, sigmas.map(Constant::from));
    }
    let mut moving = with(normal(json!("x")));
    assert_refused(&moving, "/random/y/sigmas", None, "must be a constant");
    (moving["outputs"], moving["constraint"]) = (Value::Null, json!("y < 6"));
    assert!(read(&moving).variables.iter().all(|y| y.sigmas.is_none()));
}

#[test]
fn a_later_comparison_is_split_as_the_reader_splits_it() {
    for formula in ["if(b, y, 2*load)", "count(b, y < 0.5, load < 0.5)", "b"] {
        let mut given = with_constraint(&format!("{formula} <= 0.75"));
        given["random"]["b"] = json!({"distribution": "bernoulli", "p": "y"});
        given["outputs"] = json!({"out": formula});
        let problem = read(&given);
        let (mut graph, mut switches) = (problem.graph.clone(), problem.switches.clone());
        let (value, limit) = (problem.outputs[0].value, Constant::from(3).over(&4.into()));
        let limit = graph.constant(limit.unwrap());
        let comparison = switches.less(&mut graph, value, limit, false);
        assert_eq!(comparison, problem.constraint, "{formula}");
        let unsplit = Switches::default().less(&mut graph, value, limit, false);
        assert_ne!(comparison, unsplit, "{formula}");
    }
}
