//! A formula in the random variables alone, and its independent parts.

use rustc_hash::FxHashSet;

use crate::model::Problem;
use crate::model::graph::{Copies, Graph, Id, Node};
use crate::numeric::Constant;
use crate::proof::polarity::Polarity::{self, Negative, Positive};

pub type Part = (Id, Polarity);

#[derive(Clone)]
pub struct Event {
    pub graph: Graph,
    pub root: Id,
}

impl Event {
    /// Copies what some roots depend on into another graph, with whatever `replace` returns in place of a node.
    pub fn copy(
        source: &Graph,
        roots: &[Id],
        graph: &mut Graph,
        mut replace: impl FnMut(&mut Graph, Id, &Copies) -> Option<Id>,
    ) -> Copies {
        let mut copies = Copies(vec![None; source.len()]);
        for id in source.reachable(roots) {
            let copy = replace(graph, id, &copies)
                .unwrap_or_else(|| graph.rebuild(&source[id], |operand| copies.of(operand)));
            copies.0[id.index()] = Some(copy);
        }
        copies
    }

    /// A copy of a formula, with whatever `replace` returns in place of a node.
    pub fn rewritten(
        source: &Graph,
        root: Id,
        replace: impl FnMut(&mut Graph, Id, &Copies) -> Option<Id>,
    ) -> Self {
        let mut graph = Graph::default();
        let root = Self::copy(source, &[root], &mut graph, replace).of(root);
        Self { graph, root }
    }

    /// A problem's formula at given parameters.
    pub fn at((problem, formula): (&Problem, Id), parameters: &[Constant]) -> Self {
        Self::rewritten(&problem.graph, formula, |graph, id, _| {
            match problem.graph[id] {
                Node::Parameter(index) => Some(graph.constant(parameters[index].clone())),
                _ => None,
            }
        })
    }

    /// With a discrete variable at a value, which is chosen from its table.
    pub fn given(&self, variable: usize, value: impl Fn(&[Constant]) -> Constant) -> Self {
        let case = Self::rewritten(&self.graph, self.root, |graph, id, _| {
            match &self.graph[id] {
                Node::Pick(picked, table) if *picked == variable => {
                    Some(graph.constant(value(table)))
                }
                _ => None,
            }
        });
        // A second copy sheds the constants that were folded away, so equal formulas look equal.
        Self::rewritten(&case.graph, case.root, |_, _, _| None)
    }

    /// Equal only for equal formulas. `None` if it has nodes that it does not read.
    pub fn key(&self) -> Option<Vec<Node>> {
        (self.nodes().len() == self.graph.len()).then(|| self.graph.nodes().to_vec())
    }

    pub fn nodes(&self) -> Vec<Id> {
        self.graph.reachable(&[self.root])
    }

    /// How many random variables it reads.
    pub fn variables(&self) -> usize {
        self.variable_list().len()
    }

    pub fn variable_list(&self) -> Vec<usize> {
        self.nodes()
            .into_iter()
            .filter_map(|id| self.graph[id].variable())
            .collect()
    }

    pub fn comparisons(&self) -> Vec<Id> {
        let mut nodes = self.nodes();
        nodes.retain(|&id| matches!(self.graph[id], Node::Positive { .. }));
        nodes
    }

    /// The parts whose `and`, with the polarity, is this event.
    pub fn conjuncts(&self) -> (Vec<Part>, Polarity) {
        Self::conjuncts_in(&self.graph, self.root)
    }

    pub fn conjuncts_in(graph: &Graph, root: Id) -> (Vec<Part>, Polarity) {
        let (top, above) = match graph[root] {
            Node::Not(inner) => (inner, Negative),
            _ => (root, Positive),
        };
        let whole = if matches!(graph[top], Node::Any(_)) {
            !above
        } else {
            above
        };
        let (mut parts, mut pending) = (Vec::new(), vec![(root, whole)]);
        let mut seen = FxHashSet::default();
        while let Some((id, polarity)) = pending.pop() {
            match (&graph[id], polarity) {
                _ if !seen.insert((id, polarity)) => {}
                (&Node::Not(inner), _) => pending.push((inner, !polarity)),
                (Node::All(inner), Positive) | (Node::Any(inner), Negative) => {
                    pending.extend(inner.iter().rev().map(|&part| (part, polarity)));
                }
                _ => parts.push((id, polarity)),
            }
        }
        (parts, whole)
    }

    /// Groups parts so that no two groups share a variable, which makes them independent.
    pub fn groups_in(graph: &Graph, parts: &[Part]) -> Vec<Vec<Part>> {
        graph.independent_groups(parts.iter().map(|&part| (part, part.0)).collect())
    }

    pub fn conjunction(&self, parts: &[Part]) -> Self {
        Self::of_parts(&self.graph, parts)
    }

    pub fn of_parts(source: &Graph, parts: &[Part]) -> Self {
        let mut graph = Graph::default();
        let roots: Vec<Id> = parts.iter().map(|&(id, _)| id).collect();
        let copies = Self::copy(source, &roots, &mut graph, |_, _, _| None);
        let parts = Vec::from_iter(
            parts
                .iter()
                .map(|&(id, polarity)| (copies.of(id), polarity)),
        );
        Self {
            root: Self::all_of(&mut graph, &parts),
            graph,
        }
    }

    pub fn all_of(graph: &mut Graph, parts: &[Part]) -> Id {
        let signed = |&(id, polarity): &Part| match polarity {
            Positive => id,
            Negative => graph.not(id),
        };
        let parts: Vec<Id> = parts.iter().map(signed).collect();
        graph.all(parts)
    }
}
