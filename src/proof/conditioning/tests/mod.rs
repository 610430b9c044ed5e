//! Tests of conditioning alone, with no rival to hide behind.

mod expansions;
mod known;
mod limits;
mod random;
mod rewrites;

use std::sync::Arc;

use super::{Comparison, Conditioning};
use crate::model::Problem;
use crate::model::graph::Node;
use crate::proof::Certifier;
use crate::proof::plan::Plan;
use crate::proof::tests::following;

/// `None` unless the constraint is one comparison.
fn comparison(problem: &Problem) -> Option<Comparison> {
    let Node::Positive { value, strict } = problem.graph[problem.constraint] else {
        return None;
    };
    Some(Comparison {
        graph: problem.graph.clone(),
        value,
        strict: Some(strict),
        laws: Arc::new(problem.laws()),
    })
}

fn conditioning(problem: &Problem) -> Option<Certifier> {
    Some(following(Plan::engine(
        None,
        Conditioning::new(comparison(problem)?),
    )))
}
