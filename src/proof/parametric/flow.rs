//! The ways from each node up to one root. A node's dominators are the nodes that all of its ways pass through.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::budget::tick;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Constant, Defined, Interval};

/// A node is known by its place among `nodes`, of which the root is the last.
pub struct Flow {
    pub nodes: Vec<Id>,
    pub operands: Vec<SmallVec<[usize; 2]>>,
    pub is_random: Vec<bool>,
    users: Vec<SmallVec<[usize; 2]>>,
    /// The nearest dominator. The root's is itself.
    above: Vec<usize>,
    /// Each parameter that the root reads, with its place.
    pub parameters: Vec<(usize, usize)>,
}

impl Flow {
    pub fn new(graph: &Graph, root: Id) -> Self {
        let nodes = graph.walk(root, |_| false);
        let place = |id: Id| nodes.partition_point(|&each| each < id);
        let operands: Vec<SmallVec<_>> = nodes
            .iter()
            .map(|&id| graph[id].operands().map(place).collect())
            .collect();
        let (mut users, mut is_random) = (vec![SmallVec::new(); nodes.len()], Vec::new());
        for (user, own) in operands.iter().enumerate() {
            own.iter()
                .for_each(|&operand: &usize| users[operand].push(user));
            is_random.push(
                graph[nodes[user]].variable().is_some() || own.iter().any(|&each| is_random[each]),
            );
        }
        let mut above = Vec::from_iter(0..nodes.len());
        for node in (0..nodes.len())
            .rev()
            .filter(|&node| graph.as_constant(nodes[node]).is_none())
        {
            let common = |mut a: usize, mut b: usize| {
                while a != b {
                    tick(1);
                    (a, b) = (above[a.min(b)], a.max(b));
                }
                a
            };
            above[node] = users[node].iter().copied().reduce(common).unwrap_or(node);
        }
        let parameter = |(place, &id): (usize, &Id)| match graph[id] {
            Node::Parameter(axis) => Some((axis, place)),
            _ => None,
        };
        Self {
            parameters: nodes.iter().enumerate().filter_map(parameter).collect(),
            nodes,
            operands,
            is_random,
            users,
            above,
        }
    }

    pub fn top(&self) -> usize {
        self.nodes.len() - 1
    }

    pub fn root(&self) -> Id {
        self.nodes[self.top()]
    }

    pub fn place_of(&self, axis: usize) -> Option<usize> {
        Some(self.parameters.iter().find(|each| each.0 == axis)?.1)
    }

    /// Whether chance enters one of its nodes.
    pub fn reads_chance(&self, id: Id) -> bool {
        self.is_random[self.nodes.partition_point(|&each| each < id)]
    }

    /// Those of a node that is no constant, from the nearest up to the root.
    pub fn dominators(&self, node: usize) -> impl Iterator<Item = usize> {
        let above = |&node: &usize| Some(self.above[node]).filter(|&above| above != node);
        std::iter::successors(above(&node), above)
    }

    /// The nearest of a parameter's dominators that chance enters.
    pub fn first_random(&self, axis: usize) -> Option<usize> {
        self.dominators(self.place_of(axis)?)
            .find(|&each| self.is_random[each])
    }

    /// The place and the index of the root's only variable, unless that picks from a table.
    pub fn sole_variable(&self, graph: &Graph) -> Option<(usize, usize)> {
        let mut variables =
            (self.nodes.iter().enumerate()).filter(|(_, id)| graph[**id].variable().is_some());
        let (place, &id) = variables.next()?;
        match (&graph[id], variables.next()) {
            (&Node::Variable(index), None) => Some((place, index)),
            _ => None,
        }
    }

    /// The nodes after one that read it, up to one of its dominators.
    pub fn between(&self, node: usize, dominator: usize) -> Vec<usize> {
        let (mut front, mut found) = (
            BTreeSet::from_iter(self.users[node].iter().copied()),
            Vec::new(),
        );
        while let Some(next) = front.pop_first().filter(|&next| next <= dominator) {
            found.push(next);
            front.extend(&self.users[next]);
        }
        found
    }

    /// Encloses a node, from the values of those before it. A formula is 1 where it holds, and 0 elsewhere.
    pub fn enclose(
        &self,
        (graph, place): (&Graph, usize),
        [parameters, variables]: [&[Interval]; 2],
        values: &[(Interval, Defined)],
    ) -> (Interval, Defined) {
        let of = |operand: usize| values[self.operands[place][operand]];
        let operands = || self.operands[place].iter().map(|&each| values[each]);
        let truth = |certainly: bool, possibly: bool| {
            (
                Interval::new(certainly.into(), possibly.into()),
                Defined::Everywhere,
            )
        };
        let at_least = |count: usize| {
            let [least, most] =
                [0, 1].map(|end| operands().filter(|part| part.0.ends()[end] == 1.0).count());
            truth(least >= count, most >= count)
        };
        let (range, own) = match graph[self.nodes[place]] {
            Node::Constant(ref value) => (value.enclosure(), Defined::Everywhere),
            Node::Undefined => (Interval::ENTIRE, Defined::Nowhere),
            Node::Parameter(axis) => (parameters[axis], Defined::Everywhere),
            Node::Variable(index) => (variables[index], Defined::Everywhere),
            Node::Pick(_, ref table) => {
                let hull = table.iter().map(Constant::enclosure).reduce(Interval::hull);
                (hull.unwrap_or(Interval::ENTIRE), Defined::Everywhere)
            }
            Node::Unary(op, _) => op.enclose(of(0).0),
            Node::Binary(Binary::Add, ..) => (of(0).0.tight_add(of(1).0), Defined::Everywhere),
            Node::Binary(Binary::Sub, ..) => (of(0).0.tight_sub(of(1).0), Defined::Everywhere),
            Node::Binary(op, ..) => op.enclose(of(0).0, of(1).0),
            Node::Truth(holds) => truth(holds, holds),
            Node::Positive { strict, .. } => {
                let ((range, defined), holds) = (of(0), |x: f64| x > 0.0 || (!strict && x == 0.0));
                return truth(
                    defined == Defined::Everywhere && holds(range.lo),
                    defined != Defined::Nowhere && holds(range.hi),
                );
            }
            Node::Not(_) => truth(of(0).0.hi == 0.0, of(0).0.lo == 0.0),
            Node::All(ref parts) => at_least(parts.len()),
            Node::Any(_) => at_least(1),
            Node::AtLeast(count, _) => at_least(count),
        };
        match operands().map(|each| each.1).fold(own, Ord::max) {
            Defined::Nowhere => (Interval::ENTIRE, Defined::Nowhere),
            defined => (range, defined),
        }
    }

    /// Encloses every node.
    pub fn enclose_all(&self, graph: &Graph, sides: [&[Interval]; 2]) -> Vec<(Interval, Defined)> {
        tick(8 * self.nodes.len());
        let mut values = Vec::with_capacity(self.nodes.len());
        for place in 0..self.nodes.len() {
            values.push(self.enclose((graph, place), sides, &values));
        }
        values
    }
}
