//! Two ways in which several things act as one. Both are exact, for every value of the parameters.
//!
//! A node *owns* a leaf if it dominates the leaf and is affine in it. Standard normals with one owner and coefficients
//! `cᵢ` that chance does not enter are one normal, with the coefficient `√Σcᵢ²`. Parameters with one owner and constant
//! coefficients matter only through their weighted sum, and are *tied*.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Flow;
use super::affine::shares;
use crate::distribution::Law;
use crate::model::Problem;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Interval, Unary};

/// For each node of the root. Nested diamonds can cost the square of their depth.
const MOST_VISITS: usize = 16;

/// Parameters, each with its coefficient, which is not zero.
pub type Tie = Vec<(usize, Interval)>;

struct Owners<'a> {
    flow: &'a Flow,
    /// By place: the highest owner, and the coefficient there.
    known: FxHashMap<usize, (usize, Id)>,
    visits: usize,
}

impl Owners<'_> {
    /// By the place of each owner of two or more of these leaves, those with their coefficients.
    fn of(
        graph: &mut Graph,
        flow: &Flow,
        leaves: impl Iterator<Item = usize>,
        is_fixed: impl Fn(&Graph, Id) -> bool,
    ) -> BTreeMap<usize, Vec<(usize, Id)>> {
        let mut owners = Owners {
            flow,
            known: FxHashMap::default(),
            visits: 0,
        };
        let mut groups = BTreeMap::<usize, Vec<_>>::new();
        for leaf in leaves {
            let (owner, coefficient) = owners.highest(graph, leaf, &is_fixed);
            groups.entry(owner).or_default().push((leaf, coefficient));
        }
        groups.retain(|_, group| group.len() > 1);
        groups
    }

    fn highest(
        &mut self,
        graph: &mut Graph,
        leaf: usize,
        is_fixed: &impl Fn(&Graph, Id) -> bool,
    ) -> (usize, Id) {
        let (mut steps, mut node) = (Vec::new(), leaf);
        while !self.known.contains_key(&node) {
            let above = self.flow.dominators(node).next();
            match above
                .and_then(|above| Some((above, self.coefficient(graph, [node, above], is_fixed)?)))
            {
                Some((above, coefficient)) => {
                    steps.push((std::mem::replace(&mut node, above), coefficient))
                }
                None => _ = self.known.insert(node, (node, graph.constant(1))),
            }
        }
        let (owner, mut product) = self.known[&node];
        for (node, coefficient) in steps.into_iter().rev() {
            product = graph.binary(Binary::Mul, product, coefficient);
            self.known.insert(node, (owner, product));
        }
        (owner, product)
    }

    /// `None` unless a node's nearest dominator is affine in it.
    fn coefficient(
        &mut self,
        graph: &mut Graph,
        [node, above]: [usize; 2],
        is_fixed: &impl Fn(&Graph, Id) -> bool,
    ) -> Option<Id> {
        (self.visits < MOST_VISITS * self.flow.nodes.len()).then_some(())?;
        let way = Vec::from_iter(
            self.flow
                .between(node, above)
                .into_iter()
                .map(|place| self.flow.nodes[place]),
        );
        self.visits += way.len();
        let leaf = self.flow.nodes[node];
        let moves = |id: Id| id == leaf || way.binary_search(&id).is_ok();
        let mut weights = FxHashMap::from_iter([(self.flow.nodes[above], graph.constant(1))]);
        for &id in way.iter().rev() {
            let fixed = Vec::from_iter(
                graph[id]
                    .operands()
                    .filter(|&each| !moves(each) && is_fixed(graph, each)),
            );
            let shares = shares(graph, (id, *weights.get(&id)?), |each| {
                fixed.contains(&each)
            })?;
            for (operand, share) in shares.into_iter().filter(|each| moves(each.0)) {
                let sum = weights
                    .get(&operand)
                    .map(|&known| graph.binary(Binary::Add, known, share));
                weights.insert(operand, sum.unwrap_or(share));
            }
        }
        weights.get(&leaf).copied()
    }
}

/// Among the parameters that may be tied.
pub fn ties(graph: &mut Graph, flow: &Flow, may_tie: impl Fn(usize) -> bool) -> Vec<Tie> {
    let leaves = flow
        .parameters
        .iter()
        .filter(|each| may_tie(each.0))
        .map(|each| each.1);
    let groups = Owners::of(graph, flow, leaves, |graph, id| {
        graph.as_constant(id).is_some()
    });
    let member = |(place, coefficient): (usize, Id)| match (
        &graph[flow.nodes[place]],
        graph.as_constant(coefficient)?,
    ) {
        (&Node::Parameter(axis), weight) if !weight.enclosure().contains(0.0) => {
            Some((axis, weight.enclosure()))
        }
        _ => None,
    };
    let tie = |group: Vec<_>| Tie::from_iter(group.into_iter().filter_map(member));
    groups
        .into_values()
        .map(tie)
        .filter(|tie| tie.len() > 1)
        .collect()
}

/// A root with the same law, in which normals are merged if any of their coefficients moves with these parameters. Their
/// deviations then matter only as a whole. `None` if there are none.
pub fn merged_normals(
    problem: &mut Problem,
    flow: &Flow,
    is_axis: impl Fn(usize) -> bool,
) -> Option<Id> {
    let joined = joined_exponentials(&mut problem.graph, flow);
    let flow = Flow::new(&problem.graph, joined);
    let is_normal = |&place: &usize| matches!(problem.graph[flow.nodes[place]], Node::Variable(index) if problem.variables[index].law.is_standard_normal());
    let normals = Vec::from_iter((0..flow.nodes.len()).filter(is_normal));
    let groups = Owners::of(&mut problem.graph, &flow, normals.into_iter(), |_, id| {
        !flow.reads_chance(id)
    });
    let (zero, mut merged, mut noises) =
        (problem.graph.constant(0), Vec::new(), FxHashMap::default());
    for (owner, group) in groups {
        let graph = &mut problem.graph;
        let variance = group.iter().fold(zero, |sum, &(_, coefficient)| {
            let square = graph.unary(Unary::Powi(2), coefficient);
            graph.binary(Binary::Add, sum, square)
        });
        let moves = |id: Id| matches!(graph[id], Node::Parameter(axis) if is_axis(axis));
        if graph.walk(variance, |_| false).into_iter().any(moves) {
            let (deviation, normal) = (
                graph.unary(Unary::Sqrt, variance),
                problem.add_variable(Law::normal()),
            );
            noises.insert(
                flow.nodes[owner],
                problem.graph.binary(Binary::Mul, deviation, normal),
            );
            merged.extend(group.iter().map(|each| flow.nodes[each.0]));
        }
    }
    merged.sort_unstable();
    merged.first()?;
    let copies = problem
        .graph
        .substituted(&[joined], |graph, id, rebuilt| match noises.get(&id) {
            Some(&noise) => graph.binary(Binary::Add, rebuilt, noise),
            None if merged.binary_search(&id).is_ok() => zero,
            None => rebuilt,
        });
    Some(copies.of(joined))
}

/// The same root, with one exponential in each product and in each comparison of two products. So the normals of
/// lognormal factors come to have one owner.
fn joined_exponentials(graph: &mut Graph, flow: &Flow) -> Id {
    let [zero, one] = [0, 1].map(|value| graph.constant(value));
    // Each node is its first times the exponential of its second.
    let mut parts = Vec::<[Id; 2]>::with_capacity(flow.nodes.len());
    let whole = |graph: &mut Graph, [factor, exponent]: [Id; 2]| {
        if exponent == zero {
            return factor;
        }
        let growth = graph.unary(Unary::Exp, exponent);
        graph.binary(Binary::Mul, factor, growth)
    };
    for (place, &id) in flow.nodes.iter().enumerate() {
        let of = |operand: Id| parts[flow.nodes.partition_point(|&each| each < operand)];
        let own = match graph[id].clone() {
            _ if !flow.is_random[place] => [id, zero],
            Node::Unary(Unary::Exp, a) => [one, whole(graph, of(a))],
            Node::Unary(op @ Unary::Powi(power), a) if power != 0 && of(a)[1] != zero => {
                let power = graph.constant(power);
                [
                    graph.unary(op, of(a)[0]),
                    graph.binary(Binary::Mul, power, of(a)[1]),
                ]
            }
            Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) => {
                let of_exponents = if op == Binary::Mul {
                    Binary::Add
                } else {
                    Binary::Sub
                };
                [
                    graph.binary(op, of(a)[0], of(b)[0]),
                    graph.binary(of_exponents, of(a)[1], of(b)[1]),
                ]
            }
            Node::Positive { value, strict }
                if let Node::Binary(Binary::Sub, a, b) = graph[value]
                    && of(a)[1] != zero
                    && of(b)[1] != zero =>
            {
                let exponent = graph.binary(Binary::Sub, of(a)[1], of(b)[1]);
                let ratio = whole(graph, [of(a)[0], exponent]);
                let excess = graph.binary(Binary::Sub, ratio, of(b)[0]);
                [graph.positive(excess, strict), zero]
            }
            node => {
                let operands = FxHashMap::from_iter(
                    node.operands().map(|each| (each, whole(graph, of(each)))),
                );
                [graph.rebuild(&node, |each| operands[&each]), zero]
            }
        };
        parts.push(own);
    }
    whole(graph, parts[flow.top()])
}
