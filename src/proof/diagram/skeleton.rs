//! A formula's logic, down to the parts that each lie within one group of its comparisons.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::Interval;

pub struct Skeleton {
    pub graph: Graph,
    pub root: Id,
    /// For each group, the largest formulas that read no other. None is a negation.
    pub leaves: Vec<Vec<Id>>,
    /// The group of each leaf, and its place there.
    pub(super) places: FxHashMap<Id, (usize, usize)>,
}

/// The ways in which a group's leaves can come out.
pub struct Outcomes {
    /// The truth of each leaf, in each of them.
    pub patterns: Vec<Vec<bool>>,
    /// The outcome of each of the group's states.
    pub of_state: Vec<usize>,
}

impl Skeleton {
    /// `group_of` numbers each comparison's group.
    pub fn new(mut graph: Graph, root: Id, groups: usize, group_of: impl Fn(Id) -> usize) -> Self {
        // Each formula's copy, with its group if it has just one.
        let mut copies = FxHashMap::<Id, (Id, Option<usize>)>::default();
        let mut leaves = vec![IndexSet::<Id>::new(); groups];
        let mut add_leaf = |graph: &Graph, id: Id, group: usize| {
            leaves[group].insert(if let Node::Not(inner) = graph[id] {
                inner
            } else {
                id
            });
        };
        for id in graph.reachable(&[root]) {
            let node = graph[id].clone();
            if matches!(node, Node::Positive { .. }) {
                copies.insert(id, (id, Some(group_of(id))));
            } else if node.is_formula() {
                let mut by_group = IndexMap::<Option<usize>, Vec<Id>>::new();
                for (copy, group) in node.operands().map(|each| copies[&each]) {
                    by_group.entry(group).or_default().push(copy);
                }
                if let (1, Some((&group @ Some(_), _))) = (by_group.len(), by_group.first()) {
                    copies.insert(id, (id, group));
                    continue;
                }
                let mut operands = Vec::new();
                for (group, mut own) in by_group {
                    if let Some(group) = group {
                        match node {
                            Node::All(_) => own = vec![graph.all(own)],
                            Node::Any(_) => own = vec![graph.any(own)],
                            _ => {}
                        }
                        own.iter().for_each(|&leaf| add_leaf(&graph, leaf, group));
                    }
                    operands.extend(own);
                }
                let copy = match node {
                    Node::All(_) => graph.all(operands),
                    Node::Any(_) => graph.any(operands),
                    _ => graph.rebuild(&node, |each| copies[&each].0),
                };
                copies.insert(id, (copy, None));
            }
        }
        let (root, group) = copies[&root];
        group
            .into_iter()
            .for_each(|group| add_leaf(&graph, root, group));
        let leaves = Vec::from_iter(leaves.into_iter().map(Vec::from_iter));
        let mut places = FxHashMap::default();
        for (group, own) in leaves.iter().enumerate() {
            places.extend(
                own.iter()
                    .enumerate()
                    .map(|(place, &leaf)| (leaf, (group, place))),
            );
        }
        Self {
            graph,
            root,
            leaves,
            places,
        }
    }

    /// `replace` puts one of so many states in place of a node. `None` unless each decides every leaf.
    pub fn outcomes(
        &self,
        group: usize,
        states: usize,
        replace: impl Fn(usize, &mut Graph, Id) -> Option<Id>,
    ) -> Option<Outcomes> {
        let (leaves, mut patterns) = (&self.leaves[group], IndexSet::new());
        let nodes = self.graph.reachable(leaves);
        let (mut graph, mut copies) = (Graph::default(), FxHashMap::default());
        let outcome = |state: usize| {
            for &id in &nodes {
                let copy = replace(state, &mut graph, id);
                let copy =
                    copy.unwrap_or_else(|| graph.rebuild(&self.graph[id], |each| copies[&each]));
                copies.insert(id, copy);
            }
            let truth = |leaf: &Id| match graph[copies[leaf]] {
                Node::Truth(holds) => Some(holds),
                _ => None,
            };
            Some(
                patterns
                    .insert_full(leaves.iter().map(truth).collect::<Option<Vec<_>>>()?)
                    .0,
            )
        };
        let of_state = (0..states).map(outcome).collect::<Option<_>>()?;
        Some(Outcomes {
            patterns: patterns.into_iter().collect(),
            of_state,
        })
    }

    /// The patterns of a group that reads one discrete variable and no other, with their chances.
    pub fn discrete_outcomes(
        &self,
        group: usize,
        laws: &[Law],
    ) -> Option<(Vec<Vec<bool>>, Vec<Interval>)> {
        let nodes = self.graph.reachable(&self.leaves[group]);
        let mut read = nodes
            .iter()
            .map(|&id| &self.graph[id])
            .filter(|node| node.variable().is_some());
        let &Node::Pick(variable, ref values) = read.next()? else {
            return None;
        };
        read.all(|node| matches!(*node, Node::Pick(other, _) if other == variable))
            .then_some(())?;
        let outcomes = self.outcomes(group, values.len(), |state, graph, id| {
            match &self.graph[id] {
                Node::Pick(_, values) => Some(graph.constant(values[state].clone())),
                _ => None,
            }
        })?;
        let mut chances = vec![Interval::ZERO; outcomes.patterns.len()];
        for (state, &outcome) in outcomes.of_state.iter().enumerate() {
            chances[outcome] = chances[outcome]
                .tight_add(laws[variable].mass(Interval::new(state as f64, (state + 1) as f64)));
        }
        Some((outcomes.patterns, chances))
    }

    /// The gates through which alone their groups are read, operands first, and last the root.
    ///
    /// In a depth-first walk, all that is under such a gate is met only while it is first open (Dutuit and
    /// Rauzy, 1996).
    pub(super) fn modules(&self) -> Vec<Id> {
        const UNMET: [usize; 2] = [usize::MAX, 0];
        let widen = |span: &mut [usize; 2], by: [usize; 2]| {
            *span = [span[0].min(by[0]), span[1].max(by[1])]
        };
        let (mut met, mut open) = (vec![UNMET; self.graph.len()], vec![UNMET; self.graph.len()]);
        let (mut of_group, mut gates) = (vec![UNMET; self.leaves.len()], Vec::new());
        let (mut pending, mut time) = (vec![(self.root, false)], 0);
        while let Some((id, is_closing)) = pending.pop() {
            time += 1;
            if let Some(&(group, _)) = self.places.get(&id) {
                widen(&mut of_group[group], [time; 2]);
                continue;
            }
            if is_closing {
                open[id.index()] = [met[id.index()][0], time];
                gates.push(id);
            } else if met[id.index()] == UNMET {
                pending.push((id, true));
                pending.extend(self.graph[id].operands().map(|each| (each, false)));
            }
            widen(&mut met[id.index()], [time; 2]);
        }
        let mut modules = Vec::new();
        for id in gates {
            let mut under = UNMET;
            for each in self.graph[id].operands() {
                widen(
                    &mut under,
                    self.places
                        .get(&each)
                        .map_or(met[each.index()], |place| of_group[place.0]),
                );
            }
            let [first, last] = open[id.index()];
            modules.extend((id != self.root && first < under[0] && under[1] < last).then_some(id));
            widen(&mut met[id.index()], under);
        }
        modules.push(self.root);
        modules
    }
}
