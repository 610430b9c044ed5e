//! Any logic over groups of comparisons that share no variable, such as a fault tree, goes to a
//! [decision diagram](crate::proof::diagram).

use rustc_hash::FxHashMap;

use super::event::{Event, Part};
use super::{Place, Planner};
use crate::model::graph::{Id, Node};
use crate::proof::diagram::{Builder, Group, Pieces, Skeleton};
use crate::proof::plan::Plan;
use crate::proof::polarity::Polarity::{Negative, Positive};
use crate::strategy::Method;

/// Of a group that is not one discrete variable. Each pattern of their truths gets a plan.
const MOST_LEAVES: usize = 3;

pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    planner.has_many_variables(event).then_some(())?;
    event.comparisons().get(1)?;
    let expanded = event.with_local_cases();
    let logic = expanded.as_ref().unwrap_or(event);
    let comparisons = Vec::from_iter(logic.comparisons().into_iter().map(|id| (id, Positive)));
    let mut groups =
        Some(Event::groups_in(&logic.graph, &comparisons)).filter(|groups| groups.len() > 1)?;
    if place.may_envelop {
        // A leaf may stand both plain and negated, so that no one envelope of it would do.
        return planner.apply(Method::Envelope, event, place);
    }
    groups.sort_by_cached_key(|group| logic.graph.reachable(&[group[0].0]).first().copied());
    planner.spend(logic.graph.len());
    let numbered = groups
        .iter()
        .enumerate()
        .flat_map(|(index, group)| group.iter().map(move |part| (part.0, index)));
    let numbers = FxHashMap::from_iter(numbered);
    let skeleton = Skeleton::new(logic.graph.clone(), logic.root, groups.len(), |id| {
        numbers[&id]
    });

    let known = Vec::from_iter(
        (0..groups.len()).map(|group| skeleton.discrete_outcomes(group, &planner.laws)),
    );
    let is_open = |(known, leaves): (&Option<_>, &Vec<Id>)| known.is_none().then_some(leaves.len());
    let most_leaves = known
        .iter()
        .zip(&skeleton.leaves)
        .filter_map(is_open)
        .max()
        .unwrap_or(0);
    // Local cases read a variable through several nodes, which no other method allows for.
    let is_pick = |id: Id| matches!(skeleton.graph[id], Node::Pick(..));
    let mut open = known
        .iter()
        .zip(&skeleton.leaves)
        .filter(|(known, _)| known.is_none());
    let has_open_pick = expanded.is_some()
        && open.any(|(_, leaves)| skeleton.graph.reachable(leaves).into_iter().any(is_pick));
    (most_leaves <= MOST_LEAVES && !has_open_pick).then_some(())?;
    let (mut patterns, mut groups, mut plans) = (Vec::new(), Vec::new(), Vec::new());
    for (known, leaves) in known.into_iter().zip(&skeleton.leaves) {
        if let Some((own, chances)) = known {
            patterns.push(own);
            groups.push(Group::Known(chances));
            continue;
        }
        let truths =
            |bits: usize| Vec::from_iter((0..leaves.len()).map(|leaf| bits >> leaf & 1 == 1));
        let own = Vec::from_iter((0..1 << leaves.len()).map(truths));
        for truths in &own[usize::from(leaves.len() == 1)..] {
            let part =
                |(&leaf, &holds): (&Id, &bool)| (leaf, if holds { Positive } else { Negative });
            let parts: Vec<Part> = leaves.iter().zip(truths).map(part).collect();
            let piece = Event::of_parts(&skeleton.graph, &parts);
            planner.spend(piece.graph.len() / 2);
            plans.push(planner.plan(&piece, place.retrying(Method::Simplification)));
        }
        groups.push(if leaves.len() == 1 {
            Group::Leaf
        } else {
            Group::Patterns(own.len())
        });
        patterns.push(own);
    }
    let work = &mut planner.effort.work;
    let mut pieces = Pieces::new(
        Builder::new(skeleton, patterns),
        (groups, plans),
        work,
        planner.interrupt,
    );
    if let Some(enclosure) = pieces.settled(work) {
        return Some(Plan::settled(enclosure));
    }
    let has_rivals = planner.settings.has_races && (most_leaves > 1 || !pieces.is_built());
    let others = has_rivals
        .then(|| planner.plan_later(event, place.after(Method::Diagram), 4 * event.graph.len()));
    Some(Plan::race(
        [Plan::engine(Method::Diagram, pieces)]
            .into_iter()
            .chain(others)
            .collect(),
    ))
}

/// The most cases that one comparison is split into.
const MOST_CASES: usize = 64;

impl Event {
    /// The same, with each comparison of several variables split on its discrete ones, so that it ties
    /// them to nothing. `None` unless some is, and each such has few cases.
    pub fn with_local_cases(&self) -> Option<Self> {
        let source = &self.graph;
        self.nodes()
            .into_iter()
            .find(|&id| matches!(source[id], Node::Pick(..)))?;
        let (mut has_changed, mut is_too_large) = (false, false);
        let expanded = Self::rewritten(source, self.root, |graph, id, _| {
            (matches!(source[id], Node::Positive { .. }) && !is_too_large).then_some(())?;
            let nodes = source.reachable(&[id]);
            nodes
                .iter()
                .filter_map(|&each| source[each].variable())
                .nth(1)?;
            let pick = |&each: &Id| match &source[each] {
                Node::Pick(variable, values) => Some((each, *variable, values)),
                _ => None,
            };
            let picks = Some(Vec::from_iter(nodes.iter().filter_map(pick)))
                .filter(|picks| !picks.is_empty())?;
            let count = picks
                .iter()
                .fold(1_usize, |count, pick| count.saturating_mul(pick.2.len()));
            is_too_large |= count > MOST_CASES || count * nodes.len() > 100 * MOST_CASES;
            (!is_too_large).then_some(())?;
            let case = |mut number: usize| {
                let (mut copies, mut conditions) = (FxHashMap::default(), Vec::new());
                for &(pick, variable, values) in &picks {
                    let index = number % values.len();
                    number /= values.len();
                    copies.insert(pick, graph.constant(values[index].clone()));
                    let is_taken = graph.pick(
                        variable,
                        (0..values.len())
                            .map(|each| i32::from(each == index).into())
                            .collect(),
                    );
                    conditions.push(graph.positive(is_taken, true));
                }
                for &each in &nodes {
                    if !copies.contains_key(&each) {
                        copies.insert(
                            each,
                            graph.rebuild(&source[each], |operand| copies[&operand]),
                        );
                    }
                }
                graph.all(conditions.into_iter().chain([copies[&id]]))
            };
            let cases = Vec::from_iter((0..count).map(case));
            has_changed = true;
            Some(graph.any(cases))
        });
        (has_changed && !is_too_large).then_some(expanded)
    }
}
