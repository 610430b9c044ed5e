//! The comparison that decides a formula most, and about how likely the formula is.

use rustc_hash::FxHashMap;

use super::design_point::DesignPoint;
use crate::model::graph::{Id, Node};
use crate::proof::Interrupt;
use crate::proof::conditioning::{Formula, Model};
use crate::proof::polarity::Polarity;

/// Of more comparisons, only some are looked at.
const MOST_SEEN: usize = 256;

#[derive(Clone, Copy)]
pub struct Focus {
    pub atom: usize,
    /// That the formula fails, and that it holds.
    pub chances: [f64; 2],
}

impl Focus {
    /// As if the comparisons held and failed together, as far as they can.
    pub fn new((model, formula): (&Model, &Formula), work: &mut u64, interrupt: Interrupt) -> Self {
        let stride = formula.comparisons.len().div_ceil(MOST_SEEN);
        let mut found = FxHashMap::<Id, Self>::default();
        let roots = Vec::from_iter(formula.parts.iter().map(|part| part.0));
        for id in formula.graph.reachable(&roots) {
            let node = &formula.graph[id];
            let parts =
                || Vec::from_iter(node.operands().filter_map(|each| found.get(&each).copied()));
            let share = |count: usize| count as f64 / node.operands().count() as f64;
            let own = match *node {
                Node::Positive { .. } => (formula.place(id).filter(|atom| atom % stride == 0))
                    .and_then(|atom| {
                        let DesignPoint {
                            probability,
                            tangent,
                            ..
                        } = DesignPoint::new((model, atom), work, interrupt)?;
                        let rarely = Self {
                            atom,
                            chances: [1.0 - probability, probability],
                        };
                        Some(if tangent.0 > 0.0 {
                            rarely.negated()
                        } else {
                            rarely
                        })
                    }),
                Node::Not(_) => parts().pop().map(Self::negated),
                Node::All(_) => ranked(parts(), 1.0),
                Node::Any(_) => ranked(parts(), 0.0),
                Node::AtLeast(count, _) => ranked(parts(), share(count)),
                _ => None,
            };
            found.extend(own.map(|own| (id, own)));
        }
        let signed = |&(id, polarity): &(Id, Polarity)| {
            found.get(&id).map(|&own| {
                if polarity == Polarity::Positive {
                    own
                } else {
                    own.negated()
                }
            })
        };
        ranked(formula.parts.iter().filter_map(signed).collect(), 1.0).unwrap_or(Self {
            atom: 0,
            chances: [1e-3; 2],
        })
    }

    fn negated(self) -> Self {
        Self {
            chances: [self.chances[1], self.chances[0]],
            ..self
        }
    }
}

/// The one that is this share of the way from the likeliest to hold to the least likely.
fn ranked(mut parts: Vec<Focus>, share: f64) -> Option<Focus> {
    parts.sort_by(|a, b| (a.chances[0] / a.chances[1]).total_cmp(&(b.chances[0] / b.chances[1])));
    parts
        .get(((share * parts.len() as f64).ceil() as usize).saturating_sub(1))
        .copied()
}
