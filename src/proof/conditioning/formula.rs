//! What conditioning encloses: an `and` of any formulas, and the laws of their variables.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::model::{Model, Precision};
use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::proof::Interrupt;
use crate::proof::polarity::Polarity;
use crate::proof::rewrites::event::{Event, Part};

pub struct Formula {
    pub graph: Graph,
    pub parts: Vec<Part>,
    /// Its comparisons in rising order, but for those in `discrete`.
    pub comparisons: Vec<Id>,
    /// For each discrete variable that is never compared with another, its comparisons.
    pub(super) discrete: Vec<Vec<Id>>,
    pub(super) laws: Arc<Vec<Law>>,
}

impl Formula {
    pub fn new(graph: Graph, parts: Vec<Part>, laws: &Arc<Vec<Law>>) -> Self {
        let nodes = graph.reachable(&Vec::from_iter(parts.iter().map(|part| part.0)));
        let mut comparisons = Vec::from_iter(
            nodes
                .iter()
                .copied()
                .filter(|&id| matches!(graph[id], Node::Positive { .. })),
        );
        let mut discrete = Vec::new();
        if nodes.iter().any(|&id| matches!(graph[id], Node::Pick(..))) {
            let each = Vec::from_iter(comparisons.drain(..).map(|id| (id, Polarity::Positive)));
            for group in Event::groups_in(&graph, &each) {
                let group = Vec::from_iter(group.into_iter().map(|part| part.0));
                let read = graph
                    .reachable(&group)
                    .into_iter()
                    .filter_map(|id| graph[id].variable());
                match read.collect::<Vec<_>>().split_first() {
                    Some((&first, rest))
                        if laws[first].is_discrete()
                            && rest.iter().all(|&other| other == first) =>
                    {
                        discrete.push(group)
                    }
                    _ => comparisons.extend(group),
                }
            }
            comparisons.sort_unstable();
        }
        Self {
            graph,
            parts,
            comparisons,
            discrete,
            laws: Arc::clone(laws),
        }
    }

    /// `value > 0`, or `>=` unless strict.
    pub fn of_value(mut graph: Graph, value: Id, strict: bool, laws: &Arc<Vec<Law>>) -> Self {
        let part = (graph.positive(value, strict), Polarity::Positive);
        Self::new(graph, vec![part], laws)
    }

    /// The place of a node among its comparisons.
    pub fn place(&self, id: Id) -> Option<usize> {
        self.comparisons.binary_search(&id).ok()
    }

    /// A comparison's value, and whether it is strict.
    pub(super) fn compared(&self, place: usize) -> (Id, bool) {
        let Node::Positive { value, strict } = self.graph[self.comparisons[place]] else {
            unreachable!("it is a comparison");
        };
        (value, strict)
    }

    /// For each part, the places of the comparisons in it.
    pub fn comparisons_by_part(&self) -> Vec<Vec<usize>> {
        let of = |&(part, _): &Part| {
            let (mut pending, mut seen) = (vec![part], FxHashMap::<Id, Option<usize>>::default());
            while let Some(id) = pending.pop() {
                if seen.insert(id, self.place(id)).is_none()
                    && !matches!(self.graph[id], Node::Positive { .. })
                {
                    pending.extend(self.graph[id].operands());
                }
            }
            let mut places = Vec::from_iter(seen.into_values().flatten());
            places.sort_unstable();
            places
        };
        self.parts.iter().map(of).collect()
    }

    /// Two formulas that never fail together, and whose `and` this is: the parts that are not `set_apart`,
    /// and the negation of the second, in which those hold and the others do not.
    pub(super) fn halves(&self, set_apart: &[bool]) -> [Self; 2] {
        let chosen = |wanted: bool| {
            let is_apart = set_apart.iter().copied().chain(std::iter::repeat(false));
            Vec::from_iter(
                self.parts
                    .iter()
                    .zip(is_apart)
                    .filter(|each| each.1 == wanted)
                    .map(|each| *each.0),
            )
        };
        let (mut graph, kept) = (self.graph.clone(), chosen(false));
        let apart = (Event::all_of(&mut graph, &chosen(true)), Polarity::Negative);
        [
            Self::new(self.graph.clone(), kept.clone(), &self.laws),
            Self::new(graph, [kept, vec![apart]].concat(), &self.laws),
        ]
    }

    /// Its model, with normals merged and with `tables` the other modules too.
    pub(super) fn merged(
        &self,
        precision: Precision,
        tables: bool,
        interrupt: Interrupt,
    ) -> Option<Model> {
        let mut model = Model::read(self, precision, interrupt)?;
        model.merge_modules(tables, interrupt)?;
        Some(model)
    }

    /// About the most that a model takes while it is made. Parts with alike pivots share one table.
    pub(super) fn most_bytes(&self, precision: Precision) -> usize {
        let tables = self
            .laws
            .len()
            .min(self.graph.len())
            .saturating_sub(self.comparisons.len().saturating_sub(1));
        precision.bins * (400 + 64 * tables) + 4000 * self.graph.len()
    }
}
