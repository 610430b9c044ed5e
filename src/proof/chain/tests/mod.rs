//! Tests of chains alone, with no rival to hide behind.

mod gaps;
mod known;
pub mod means;
mod pieces;
mod stages;

use super::Chain;
use super::link::{self, Link};
use crate::distribution::Law;
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::proof::Certifier;
use crate::proof::plan::Plan;
use crate::proof::polarity::Polarity;
use crate::proof::tests::following;
use crate::strategy::chain::Precision;
use crate::strategy::{Method, Settings};

fn parts_and_laws(problem: &Problem) -> (Vec<(Id, Polarity)>, Vec<Law>) {
    let parts = match &problem.graph[problem.constraint] {
        Node::All(parts) => parts.to_vec(),
        _ => vec![problem.constraint],
    };
    (
        parts.iter().map(|&id| (id, Polarity::Positive)).collect(),
        problem.laws(),
    )
}

fn links(problem: &Problem) -> Option<Vec<Link>> {
    let (parts, laws) = parts_and_laws(problem);
    link::read(&problem.graph, &parts, &laws, &|| false)
}

/// It starts far coarser than in use, so that every error term is large in some round.
fn chain(problem: &Problem) -> Option<Certifier> {
    let (parts, laws) = parts_and_laws(problem);
    let tuning = Settings::only(&[Method::Chain]).tuning;
    let mut chain = Chain::new(&problem.graph, (&parts, false), (&laws, &tuning), &|| false)?;
    chain.precision = Precision {
        steps: 12,
        tail: 1e-3,
    };
    Some(following(Plan::engine(None, chain)))
}
