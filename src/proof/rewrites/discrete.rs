//! Discrete variables that are each read once merge into one, by the exact value of what has been
//! made of them so far. Other terms of a sum are carried along beside that.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Place, Planner};
use crate::proof::plan::Plan;

use super::event::Event;
use super::lattice::on_lattice;
use crate::distribution::Law;
use crate::model::cost::extra_work;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::is_linear;
use crate::numeric::{Binary, Constant, Defined, Interval, Unary};

/// The most values of a merged variable, and the most pairs that one operation may try.
const MOST_VALUES: usize = 4096;
const MOST_PAIRS: usize = 1 << 16;
/// With more, a sum is tried on a lattice first.
const FEW_PAIRS: usize = 512;

pub(super) type Outcomes = IndexMap<Constant, Interval>;

/// A node's value: a node of the new graph, plus a discrete variable that nothing else reads.
#[derive(Clone)]
struct Split {
    rest: Id,
    outcomes: Option<Outcomes>,
}

struct Merger<'a, 'p> {
    graph: Graph,
    planner: &'a mut Planner<'p>,
    has_merged: bool,
}

/// `None` if no two merge.
pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let (source, nodes) = (&event.graph, event.nodes());
    nodes
        .iter()
        .filter(|&&id| matches!(source[id], Node::Pick(..)))
        .nth(1)?;
    let mut uses = vec![0; source.len()];
    (nodes.iter().flat_map(|&id| source[id].operands())).for_each(|each| uses[each.index()] += 1);
    let laws = Arc::clone(&planner.laws);
    let mut merger = Merger {
        graph: Graph::default(),
        planner,
        has_merged: false,
    };
    let mut splits: Vec<Option<Split>> = vec![None; source.len()];
    for id in nodes {
        let take = |operand: Id| match uses[operand.index()] {
            1 => splits[operand.index()].take(),
            _ => splits[operand.index()].clone(),
        };
        let operands = source[id].operands().map(take).collect::<Option<_>>()?;
        let mut split = match &source[id] {
            Node::Pick(variable, values) if uses[id.index()] == 1 => {
                let mass = |index: usize| {
                    laws[*variable].mass(Interval::new(index as f64, (index + 1) as f64))
                };
                let outcomes = values
                    .iter()
                    .enumerate()
                    .map(|(index, value)| Some((value.clone(), mass(index))));
                Split {
                    rest: merger.graph.constant(0),
                    outcomes: collected(outcomes),
                }
            }
            _ => merger.apply(source, id, operands),
        };
        if matches!(source[id], Node::Pick(..)) && split.outcomes.is_none() {
            split.rest = merger.graph.rebuild(&source[id], |operand| operand);
        } else if uses[id.index()] > 1 {
            split = Split {
                rest: merger.whole(split),
                outcomes: None,
            };
        }
        splits[id.index()] = Some(split);
    }
    merger.has_merged.then_some(())?;
    let root = splits[event.root.index()].take()?.rest;
    let merged = Event::rewritten(&merger.graph, root, |_, _, _| None);
    Some(planner.plan(&merged, place))
}

fn collected(outcomes: impl Iterator<Item = Option<(Constant, Interval)>>) -> Option<Outcomes> {
    let mut merged = Outcomes::new();
    for outcome in outcomes {
        let (value, mass) = outcome.filter(|(value, _)| extra_work(value) == 0)?;
        (merged.entry(value))
            .and_modify(|total| *total = total.tight_add(mass))
            .or_insert(mass);
        (merged.len() <= MOST_VALUES).then_some(())?;
    }
    Some(merged)
}

fn outcome((value, defined): (Constant, Defined), mass: Interval) -> Option<(Constant, Interval)> {
    (defined == Defined::Everywhere).then_some((value, mass))
}

impl Merger<'_, '_> {
    fn apply(&mut self, source: &Graph, id: Id, operands: Vec<Split>) -> Split {
        let found = match (&source[id], &operands[..]) {
            _ if operands.iter().all(|each| each.outcomes.is_none()) => None,
            (&Node::Unary(op, _), [a]) => self.unary(op, a),
            (&Node::Binary(op, ..), [a, b]) => self.binary(op, [a, b], is_linear(source, id)),
            _ => None,
        };
        found.unwrap_or_else(|| {
            let ids: Vec<(Id, Id)> = (source[id].operands().zip(operands))
                .map(|(old, split)| (old, self.whole(split)))
                .collect();
            let places: IndexMap<Id, Id> = ids.into_iter().collect();
            Split {
                rest: self.graph.rebuild(&source[id], |operand| places[&operand]),
                outcomes: None,
            }
        })
    }

    /// Its values, if they are all that it is.
    fn alone(&self, split: &Split) -> Option<Outcomes> {
        let offset = self.graph.as_constant(split.rest)?;
        match &split.outcomes {
            None => Some([(offset.clone(), Interval::ONE)].into()),
            Some(outcomes) if offset.is_zero() => Some(outcomes.clone()),
            Some(outcomes) => collected(
                outcomes
                    .iter()
                    .map(|(value, &mass)| Some((value.plus(offset), mass))),
            ),
        }
    }

    fn unary(&mut self, op: Unary, a: &Split) -> Option<Split> {
        let (values, rest) = match op {
            Unary::Neg => (a.outcomes.clone()?, self.graph.unary(op, a.rest)),
            _ => (self.alone(a)?, self.graph.constant(0)),
        };
        self.planner.spend(2 * values.len())?;
        let outcomes = collected(
            values
                .iter()
                .map(|(value, &mass)| outcome(value.unary(op), mass)),
        )?;
        Some(Split {
            rest,
            outcomes: Some(outcomes),
        })
    }

    fn binary(&mut self, op: Binary, [a, b]: [&Split; 2], is_linear: bool) -> Option<Split> {
        let is_sum = matches!(op, Binary::Add | Binary::Sub);
        let own = |split: &Split| match &split.outcomes {
            Some(outcomes) if is_linear => Some(outcomes.clone()),
            None if is_sum => Some([(0.into(), Interval::ONE)].into()),
            _ => self.alone(split),
        };
        let (left, right) = (own(a)?, own(b)?);
        if is_sum
            && left.len() * right.len() > FEW_PAIRS
            && let Some(outcomes) = on_lattice(op, [&left, &right], self.planner)
        {
            self.has_merged |= a.outcomes.is_some() && b.outcomes.is_some();
            return Some(Split {
                rest: self.graph.binary(op, a.rest, b.rest),
                outcomes: Some(outcomes),
            });
        }
        let pairs = Some(left.len() * right.len()).filter(|&pairs| pairs <= MOST_PAIRS)?;
        self.planner.spend(2 * pairs)?;
        let with = |(x, &p): (&Constant, &Interval)| {
            let x = x.clone();
            (right.iter()).map(move |(y, &q)| match op {
                // An inexact value stays known as itself.
                _ if is_sum && y.is_zero() => Some((x.clone(), p.tight_mul(q))),
                _ => outcome(x.binary(op, y), p.tight_mul(q)),
            })
        };
        let outcomes = collected(left.iter().flat_map(with))?;
        self.has_merged |= a.outcomes.is_some() && b.outcomes.is_some();
        let rest = if is_linear {
            self.graph.binary(op, a.rest, b.rest)
        } else {
            self.graph.constant(0)
        };
        Some(Split {
            rest,
            outcomes: Some(outcomes),
        })
    }

    /// The node of the new graph, with a new variable for its discrete part.
    fn whole(&mut self, split: Split) -> Id {
        let Some(mut outcomes) = split.outcomes else {
            return split.rest;
        };
        // In order, so that a tail of values is a tail of the law.
        let place = |value: &Constant| {
            if value.enclosure().width() < 1.0 {
                value.enclosure().lo
            } else {
                value.enclosure().hi
            }
        };
        outcomes.sort_by(|a, _, b, _| place(a).total_cmp(&place(b)));
        let (values, masses): (Vec<_>, Vec<_>) = outcomes.into_iter().unzip();
        let laws = Arc::make_mut(&mut self.planner.laws);
        laws.push(Law::indexed(&masses));
        let pick = self.graph.pick(laws.len() - 1, values.into());
        self.graph.binary(Binary::Add, split.rest, pick)
    }
}
