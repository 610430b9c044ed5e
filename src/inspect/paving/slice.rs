//! The constraint as a formula in the chosen variables alone, in the user's units.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::Problem;
use crate::inspect::marginal::Origin;
use crate::inspect::{Deadline, as_printed};
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::Constant;
use crate::tape::Tape;

pub struct Slice {
    /// Its variables are the axes, by number.
    graph: Graph,
    root: Id,
    /// The other variables that the constraint reads, by index, with their values.
    pub held: Vec<(usize, Constant)>,
}

impl Slice {
    /// `None` if time runs out.
    pub fn new(
        problem: &Problem,
        point: &[f64],
        chosen: &[usize],
        (origin, through): (&Origin, Option<&IndexMap<String, f64>>),
        deadline: Deadline,
    ) -> Option<Self> {
        let variables = problem.variables.iter().enumerate();
        let variables: FxHashMap<Id, usize> = variables.map(|(i, each)| (each.value, i)).collect();
        let mut held = Vec::new();
        let replace = |id: Id| {
            if let Node::Parameter(index) = problem.graph[id] {
                return Some(Node::Constant(as_printed(point[index])));
            }
            let Some(&index) = variables.get(&id) else {
                // Taken for an axis, a standard variable would give wrong verdicts.
                assert!(
                    problem.graph[id].variable().is_none(),
                    "the constraint reads standard variables only through the user's"
                );
                return None;
            };
            if let Some(axis) = chosen.iter().position(|&each| each == index) {
                return Some(Node::Variable(axis));
            }
            let marginal = origin.marginal(index);
            let value = through.and_then(|point| point.get(&problem.variables[index].name));
            let value = value.map_or_else(|| marginal.median(), |&value| marginal.nearest(value));
            held.push((index, value.clone()));
            Some(Node::Constant(value))
        };
        let (graph, root) = rewrite(&problem.graph, problem.constraint, replace, deadline)?;
        held.sort_by_key(|(index, _)| *index);
        Some(Self { graph, root, held })
    }

    pub fn size(&self) -> usize {
        self.graph.len()
    }

    /// With some axes fixed at exact values, so that `k <= 0.1` is decided where `k` is 0.1.
    pub fn tape(&self, fixed: &[Option<&Constant>], deadline: Deadline) -> Option<Tape> {
        let replace = |id: Id| {
            let value = fixed[self.graph[id].variable()?]?;
            Some(Node::Constant(value.clone()))
        };
        let (graph, root) = rewrite(&self.graph, self.root, replace, deadline)?;
        Some(Tape::compile(&graph, root))
    }
}

/// A copy of a formula with some nodes replaced by leaves. What lies below those is not visited.
fn rewrite(
    source: &Graph,
    root: Id,
    mut replace: impl FnMut(Id) -> Option<Node>,
    deadline: Deadline,
) -> Option<(Graph, Id)> {
    let (mut graph, mut copies) = (Graph::default(), FxHashMap::<Id, Id>::default());
    let mut pending = vec![(root, false)];
    while let Some((id, has_operands)) = pending.pop() {
        if deadline.is_past() {
            return None;
        }
        if copies.contains_key(&id) {
            continue;
        }
        if has_operands {
            let copy = graph.rebuild(&source[id], |operand| copies[&operand]);
            copies.insert(id, copy);
        } else if let Some(leaf) = replace(id) {
            copies.insert(id, graph.rebuild(&leaf, |operand| operand));
        } else {
            pending.push((id, true));
            pending.extend(source[id].operands().map(|operand| (operand, false)));
        }
    }
    Some((graph, copies[&root]))
}
