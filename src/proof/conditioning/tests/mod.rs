//! Tests of conditioning alone, with no rival to hide behind.

mod expansions;
mod known;
mod limits;
mod random;
mod rewrites;

use std::sync::Arc;

use super::{Conditioning, Formula, Program};
use crate::model::Problem;
use crate::model::graph::Node;
use crate::numeric::{Defined, Interval};
use crate::proof::Certifier;
use crate::proof::plan::Plan;
use crate::proof::tests::following;

/// `None` unless the constraint is one comparison.
fn comparison(problem: &Problem) -> Option<Formula> {
    let Node::Positive { value, strict } = problem.graph[problem.constraint] else {
        return None;
    };
    Some(Formula::of_value(
        problem.graph.clone(),
        value,
        strict,
        &Arc::new(problem.laws()),
    ))
}

fn conditioning(problem: &Problem) -> Option<Certifier> {
    Some(following(Plan::engine(
        None,
        Conditioning::new(comparison(problem)?),
    )))
}

/// Of its first output.
fn value_at(program: &Program, inputs: &[Interval]) -> (Interval, Defined) {
    let (mut values, mut worst) = (Vec::new(), Defined::Everywhere);
    for step in &program.steps {
        let (value, defined) = step.enclose(inputs, |operand| values[operand]);
        values.push(value);
        worst = worst.max(defined);
    }
    (values[program.outputs[0]], worst)
}
