//! The reader, from bytes to a graph. Nothing here solves a problem.

mod correlation;
mod distributions;
mod forgiving;
mod forms;
mod invalid_laws;
mod limits;
mod meaning;
mod outputs;
mod random_formulas;
mod refusals;
mod settings;
mod warnings;

use serde_json::{Value, json};

use super::graph::{Id, Node};
use super::{Fault, Problem, ReadError};

#[track_caller]
fn read(problem: &Value) -> Problem {
    Problem::parse(problem.to_string()).unwrap()
}

#[track_caller]
fn faults_in(text: &str) -> Vec<Fault> {
    match Problem::parse(text) {
        Err(ReadError::Invalid(faults)) => faults,
        Err(other) => panic!("{other}"),
        Ok(_) => panic!("accepted: {text:.300}"),
    }
}

/// Requires exactly one fault, at this place and with these words in it.
#[track_caller]
fn assert_refused(problem: impl ToString, pointer: &str, column: Option<usize>, words: &str) {
    let text = problem.to_string();
    let faults = faults_in(&text);
    let is_expected = |fault: &Fault| {
        fault.pointer == pointer && fault.column == column && fault.detail.contains(words)
    };
    assert!(
        matches!(&faults[..], [only] if is_expected(only)),
        "{text:.300}\nexpected {pointer}, {column:?}, {words}\nfound {faults:?}"
    );
}

/// A problem with a free `x`, a uniform `y` and `load`, and a discrete `k`.
fn with_constraint(constraint: &str) -> Value {
    json!({
        "parameters": {"x": {"min": 1, "max": 2}},
        "random": {
            "y": {"distribution": "uniform", "min": 0, "max": 1},
            "load": {"distribution": "uniform", "min": 0, "max": 1},
            "k": {"distribution": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]},
        },
        "constraint": constraint,
    })
}

/// A problem with a free `x` in [1, 2] and this variable as `y`.
fn with_variable(variable: Value) -> Value {
    json!({
        "parameters": {"x": {"min": 1, "max": 2}},
        "random": {"y": variable},
        "constraint": "y <= x",
    })
}

/// All that the solver is given, as text to compare.
fn meaning(problem: &Problem) -> String {
    let mut roots = vec![problem.constraint];
    roots.extend(problem.variables.iter().map(|each| each.value));
    // A default that is spelt out leaves an unused constant, which shifts the later ids.
    let (mut graph, mut copies) = (super::graph::Graph::default(), Vec::<(Id, Id)>::new());
    let copy_of =
        |copies: &[(Id, Id)], id: Id| copies[copies.partition_point(|each| each.0 < id)].1;
    for id in problem.graph.reachable(&roots) {
        let copy = graph.rebuild(&problem.graph[id], |operand| copy_of(&copies, operand));
        copies.push((id, copy));
    }
    let nodes = (graph.nodes(), copy_of(&copies, problem.constraint));
    let variables = (problem.variables.iter())
        .map(|each| (&each.name, each.law.support(), copy_of(&copies, each.value)));
    let (parameters, variables) = (&problem.parameters, Vec::from_iter(variables));
    format!(
        "{nodes:?} {parameters:?} {variables:?} {:?}",
        problem.options.aloe
    )
}

/// A number in doubles, at these parameters and standard variables.
fn estimate(problem: &Problem, root: Id, parameters: &[f64], standard: &[f64]) -> f64 {
    let mut values = vec![f64::NAN; problem.graph.len()];
    for id in problem.graph.reachable(&[root]) {
        values[id.index()] = match &problem.graph[id] {
            Node::Constant(constant) => constant.estimate(),
            Node::Parameter(index) => parameters[*index],
            Node::Variable(index) => standard[*index],
            Node::Pick(index, table) => table[standard[*index] as usize].estimate(),
            Node::Unary(op, a) => op.estimate(values[a.index()]),
            Node::Binary(op, a, b) => op.estimate(values[a.index()], values[b.index()]),
            other => panic!("{other:?} is not a number"),
        };
    }
    values[root.index()]
}
