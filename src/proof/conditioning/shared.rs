//! Comparisons that share their pivot `Y`, and that each hold where it is below a threshold of their own.
//!
//! Their `and` holds where `Y` is below the least threshold, and their `or` where it is below the greatest. On
//! most cells one of them is that, and the rest drop out. Where some comparison has no threshold, the
//! formula may still be decided over a stretch at either end of the pivot's window.

use super::atom::{Pivoting, Standing};
use super::examine::Scene;
use super::formula::Formula;
use super::rough::Ranges;
use super::table::Table;
use crate::model::graph::{Id, Node};
use crate::numeric::Interval;
use crate::numeric::expansion::{Expansion, Join};
use crate::proof::Enclosure;
use crate::proof::polarity::Polarity::{self, Positive};

/// The halvings that find such a stretch.
const HALVINGS: usize = 7;
/// A formula whose parts are shared has a tree that is far larger than itself.
const MOST_LITERALS: usize = 8192;
/// A threshold is compared with this many of those that reach furthest.
const MOST_COMPARED: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    Certain(bool),
    /// A comparison by its place, and whether it is negated.
    Literal(usize, bool),
    /// An `or` if the flag is set, and else an `and`.
    Junction(bool, Vec<Tree>),
}

impl Tree {
    /// Of the `and` of some parts. `None` if it has a count or a discrete comparison, or is too large.
    pub fn new(formula: &Formula, parts: impl Iterator<Item = (Id, Polarity)>) -> Option<Self> {
        fn read(
            formula: &Formula,
            (id, polarity): (Id, Polarity),
            left: &mut usize,
        ) -> Option<Tree> {
            *left = left.checked_sub(1)?;
            Some(match formula.graph[id] {
                Node::Positive { .. } => Tree::Literal(formula.place(id)?, polarity != Positive),
                Node::Not(inner) => read(formula, (inner, !polarity), left)?,
                ref node @ (Node::All(ref inner) | Node::Any(ref inner)) => {
                    let inner = inner
                        .iter()
                        .map(|&part| read(formula, (part, polarity), left));
                    Tree::junction(
                        matches!(node, Node::Any(_)) == (polarity == Positive),
                        inner.collect::<Option<_>>()?,
                    )
                }
                _ => return None,
            })
        }
        let mut left = MOST_LITERALS;
        Some(Self::junction(
            false,
            parts
                .map(|part| read(formula, part, &mut left))
                .collect::<Option<_>>()?,
        ))
    }

    fn junction(is_any: bool, mut parts: Vec<Self>) -> Self {
        parts.retain(|part| *part != Self::Certain(!is_any));
        match parts.len() {
            _ if parts.contains(&Self::Certain(is_any)) => Self::Certain(is_any),
            0 => Self::Certain(!is_any),
            1 => parts.remove(0),
            _ => Self::Junction(is_any, parts),
        }
    }

    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Certain(holds) => Self::Certain(!holds),
            Self::Literal(atom, is_negated) => Self::Literal(atom, !is_negated),
            Self::Junction(is_any, parts) => {
                Self::Junction(!is_any, parts.into_iter().map(Self::negated).collect())
            }
        }
    }

    /// Each comparison, and whether it is negated.
    pub fn literals(&self) -> Vec<(usize, bool)> {
        match self {
            Self::Certain(_) => Vec::new(),
            &Self::Literal(atom, is_negated) => vec![(atom, is_negated)],
            Self::Junction(_, parts) => parts.iter().flat_map(Self::literals).collect(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + if let Self::Junction(_, parts) = self {
                parts.iter().map(Self::bytes).sum()
            } else {
                0
            }
    }

    /// The same formula on a cell, without what cannot matter there. Also gives the range of its threshold,
    /// or else a step that keeps it from having one.
    pub(super) fn pruned(
        &self,
        ranges: &mut Ranges,
        window: Interval,
    ) -> (Self, Result<Interval, usize>) {
        let certain = |holds: bool| {
            (
                Self::Certain(holds),
                Ok(Interval::point(if holds {
                    f64::INFINITY
                } else {
                    f64::NEG_INFINITY
                })),
            )
        };
        match *self {
            Self::Certain(holds) => certain(holds),
            Self::Literal(atom, is_negated) => match ranges.standing(atom) {
                Standing::Decided(holds) => certain(holds != is_negated),
                Standing::Solved(at) if at.lo > window.hi || at.hi < window.lo => {
                    certain(at.lo > window.hi)
                }
                Standing::Solved(at) => (self.clone(), Ok(at)),
                Standing::Open(step) => (self.clone(), Err(step)),
            },
            Self::Junction(is_any, ref parts) => {
                let mut parts =
                    Vec::from_iter(parts.iter().map(|part| part.pruned(ranges, window)));
                let join = if is_any { Interval::max } else { Interval::min };
                let neutral = certain(!is_any).1.unwrap_or_default();
                let at = parts
                    .iter()
                    .filter_map(|part| part.1.ok())
                    .fold(neutral, join);
                parts.retain(|part| {
                    !part.1.is_ok_and(|own| {
                        if is_any {
                            own.hi < at.lo
                        } else {
                            own.lo > at.hi
                        }
                    })
                });
                let obstacle = parts.iter().find_map(|part| part.1.err());
                match Self::junction(is_any, parts.into_iter().map(|part| part.0).collect()) {
                    Self::Certain(holds) => certain(holds),
                    tree => (tree, obstacle.map_or(Ok(at), Err)),
                }
            }
        }
    }

    fn verdict(&self, ranges: &mut Ranges) -> Option<bool> {
        match *self {
            Self::Certain(holds) => Some(holds),
            Self::Literal(atom, is_negated) => Some(ranges.verdict(atom)? != is_negated),
            Self::Junction(is_any, ref parts) => {
                let mut verdict = Some(!is_any);
                for part in parts {
                    match part.verdict(ranges) {
                        Some(holds) if holds == is_any => return Some(holds),
                        Some(_) => {}
                        None => verdict = None,
                    }
                }
                verdict
            }
        }
    }

    /// The shares of a cell on which it holds and fails, from its values alone.
    pub(super) fn shares_by_halving(&self, ranges: &mut Ranges, table: &Table) -> Enclosure {
        let (mut decided, mut open) = ([Interval::ZERO; 2], table.window());
        for is_lower in [true, false] {
            let [mut near, mut far] = if is_lower {
                [open.lo, open.hi]
            } else {
                [open.hi, open.lo]
            };
            for _ in 0..HALVINGS {
                let middle = near.midpoint(far);
                let stretch = Interval::new(near.min(middle), near.max(middle));
                ranges.set_pivot(stretch);
                match self.verdict(ranges) {
                    Some(holds) => {
                        decided[usize::from(holds)] +=
                            table.tails(stretch.lo).mass_to(table.tails(stretch.hi));
                        near = middle;
                    }
                    None => far = middle,
                }
            }
            open = Interval::new(near, open.hi);
        }
        ranges.set_pivot(table.window());
        let [fails, holds] = decided.map(|mass| Interval::new(mass.lo.clamp(0.0, 1.0), 1.0));
        Enclosure { holds, fails }.reconciled()
    }

    /// A model of its threshold, and the same formula without the parts that the models show not to matter.
    /// Or else the step that is to blame. An error below `enough` is not worth more work.
    pub(super) fn expand(
        &self,
        scene: &mut Scene,
        enough: f64,
    ) -> Result<(Expansion, Self), usize> {
        let (is_any, parts) = match *self {
            Self::Certain(_) => unreachable!("it has been pruned"),
            Self::Literal(atom, _) => return Ok((threshold(atom, scene, enough)?, self.clone())),
            Self::Junction(is_any, ref parts) => (is_any, parts),
        };
        let (frame, dense) = (
            scene.models.frame,
            scene
                .order
                .lead
                .as_ref()
                .expect("a junction has dense models"),
        );
        let sign = Interval::point(if is_any { 1.0 } else { -1.0 });
        let signed = |model: &Expansion| {
            dense.sum(frame, Interval::ZERO, &[(sign, model)], Interval::ENTIRE)
        };
        let mut found = Vec::new();
        for part in parts {
            let (model, tree) = part.expand(scene, enough)?;
            found.push((signed(&model), tree));
        }
        found.sort_by(|a, b| b.0.coefficients[0].total_cmp(&a.0.coefficients[0]));
        let mut kept: Vec<(Expansion, Self)> = Vec::new();
        for (model, tree) in found {
            let is_behind = |(ahead, _): &(Expansion, Self)| {
                scene.models.work += dense.product_work(0) / 8;
                dense.difference(frame, &model, ahead).range.hi <= 0.0
            };
            if !kept.iter().take(MOST_COMPARED).any(is_behind) {
                kept.push((model, tree));
            }
        }
        let blamed = scene.subject.atoms[self.literals()[0].0].value;
        scene.models.work += (kept.len() - 1) * dense.function_work(frame.reaches.len());
        let (models, trees): (Vec<_>, Vec<_>) = kept.into_iter().unzip();
        let greatest = dense
            .join_all(frame, Join::Max, models, enough)
            .ok_or(blamed)?;
        Ok((signed(&greatest), Self::junction(is_any, trees)))
    }
}

/// On the lead's support.
fn threshold(index: usize, scene: &mut Scene, enough: f64) -> Result<Expansion, usize> {
    let atom = &scene.subject.atoms[index];
    let model = match (&atom.pivot, scene.ranges.standing(index)) {
        (&Pivoting::Solved { at, .. }, Standing::Solved(_)) => scene.models.of(at)?.clone(),
        (Pivoting::Solved { .. }, Standing::Open(step)) => return Err(step),
        _ => {
            let implicit = scene.subject.implicit(index).ok_or(atom.value)?;
            let (model, stretch) = implicit.expand(scene, enough).ok_or(atom.value)?;
            if let Some(lead) = &scene.subject.lead
                && stretch.hull(implicit.window) != stretch
            {
                scene.slack += (lead.table().tails(stretch.lo).below
                    + lead.table().tails(stretch.hi).above)
                    .mag();
            }
            model
        }
    };
    Ok(match &scene.order.lead {
        Some(dense) => dense.lifted(scene.models.frame, &model, &scene.order.places[index]),
        None => model,
    })
}
