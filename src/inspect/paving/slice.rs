//! The constraint as a formula in the chosen variables alone, in the user's units.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::Problem;
use crate::inspect::marginal::Origin;
use crate::inspect::{Deadline, Error, as_printed};
use crate::model::Form;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Constant};
use crate::tape::Tape;

pub struct Slice {
    /// Its variables are the axes, by number.
    graph: Graph,
    root: Id,
    /// The other variables that the constraint reads, by index, with their values.
    pub held: Vec<(usize, Constant)>,
}

impl Slice {
    pub fn new(
        problem: &Problem,
        point: &[f64],
        chosen: &[usize],
        (origin, through): (&Origin, Option<&IndexMap<String, f64>>),
        deadline: Deadline,
    ) -> Result<Self, Error> {
        let variables = problem.variables.iter().enumerate();
        let variables: FxHashMap<Id, usize> = variables.map(|(i, each)| (each.value, i)).collect();
        let (mut held, mut is_guarded) = (BTreeMap::new(), false);
        let replace = |graph: &mut Graph, id: Id| {
            if let Node::Parameter(index) = problem.graph[id] {
                return Some(graph.constant(as_printed(point[index])));
            }
            let (own, standard) = (variables.get(&id).copied(), problem.graph[id].variable());
            let index = own.or(standard)?;
            let value = match chosen.iter().position(|&each| each == index) {
                Some(axis) => graph.variable(axis),
                None => {
                    let value = held.entry(index).or_insert_with(|| {
                        let marginal = origin.marginal(index);
                        let value =
                            through.and_then(|point| point.get(&problem.variables[index].name));
                        value.map_or_else(|| marginal.median(), |&value| marginal.nearest(value))
                    });
                    graph.constant(value.clone())
                }
            };
            if own.is_some() {
                return Some(value);
            }
            // A `bernoulli` is 1 where its uniform variable is below `p`. Any other standard variable, taken
            // for the user's, would give wrong verdicts.
            is_guarded |= !matches!(
                problem.variables[index].form,
                Form::Formula {
                    is_bernoulli: true,
                    ..
                }
            );
            let (two, factor) = (graph.constant(2), graph.constant(3));
            let multiple = graph.binary(Binary::Mul, factor, value);
            Some(graph.binary(Binary::Sub, two, multiple))
        };
        let constraint =
            (problem.evidence.as_ref()).map_or(problem.constraint, |own| own.prior_constraint);
        let (graph, root) =
            rewrite(&problem.graph, constraint, replace, deadline).ok_or(Error::TooLarge)?;
        if is_guarded {
            return Err(Error::Guarded);
        }
        Ok(Self {
            graph,
            root,
            held: held.into_iter().collect(),
        })
    }

    pub fn size(&self) -> usize {
        self.graph.len()
    }

    /// With some axes fixed at exact values, so that `k <= 0.1` is decided where `k` is 0.1.
    pub fn tape(&self, fixed: &[Option<&Constant>], deadline: Deadline) -> Option<Tape> {
        let replace = |graph: &mut Graph, id: Id| {
            Some(graph.constant(fixed[self.graph[id].variable()?]?.clone()))
        };
        let (graph, root) = rewrite(&self.graph, self.root, replace, deadline)?;
        Some(Tape::compile(&graph, root))
    }
}

/// A copy of a formula with some nodes replaced. What lies below those is not visited.
fn rewrite(
    source: &Graph,
    root: Id,
    mut replace: impl FnMut(&mut Graph, Id) -> Option<Id>,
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
        } else if let Some(leaf) = replace(&mut graph, id) {
            copies.insert(id, leaf);
        } else {
            pending.push((id, true));
            pending.extend(source[id].operands().map(|operand| (operand, false)));
        }
    }
    Some((graph, copies[&root]))
}
