//! Replaces independent standard normals by fewer, where they enter through few linear forms.
//!
//! If the formula sees `z` only through `v_1·z, …, v_r·z`, and `q_1, …, q_k` is an orthonormal
//! basis of the span of the `v_j`, then the `q_i·z` are again independent standard normals, and
//! `v_j·z = Σ (v_j·q_i)(q_i·z)`. Gram–Schmidt runs in exact arithmetic, so the rank is certain.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Place, Planner};
use crate::proof::plan::Plan;

use super::event::Event;
use crate::model::graph::{Id, Node};
use crate::model::linear::{Linear, add_multiple, is_linear};
use crate::numeric::DisjointSets;
use crate::numeric::{Constant, Unary};

/// If so many forms have normals of their own, those are worth more as pivots than the few that a turn would save.
const MANY_OWNERS: usize = 4;

/// A linear expression whose value is used by something that is not linear.
struct Form {
    id: Id,
    /// Its weight on each standard normal, by variable.
    normals: Vec<(usize, Constant)>,
    rest: Linear,
}

/// `None` unless the event has a form over fewer variables.
pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let mut forms = forms(event, planner)?;
    let mut sets = DisjointSets::default();
    let mut uses = vec![0; planner.laws.len()];
    for form in &forms {
        sets.join(form.normals.iter().map(|&(variable, _)| variable));
        form.normals
            .iter()
            .for_each(|&(variable, _)| uses[variable] += 1);
    }
    let used = (0..uses.len()).filter(|&variable| uses[variable] > 0);
    let mut is_smaller = false;
    for mut group in sets.groups(used.map(|variable| (variable, Some(variable)))) {
        let shared = Vec::from_iter(group.iter().copied().filter(|&variable| uses[variable] > 1));
        let is_own = |(variable, _): &(usize, Constant)| {
            uses[*variable] == 1 && group.binary_search(variable).is_ok()
        };
        let owners = forms
            .iter()
            .filter(|form| form.normals.iter().any(is_own))
            .count();
        if owners >= MANY_OWNERS && shared.len() < owners {
            group = shared;
        }
        is_smaller |= rotate(&mut forms, &group, planner).is_some();
    }
    if !is_smaller {
        // Variables that only one form uses always merge, whatever the rank of the rest.
        for index in 0..forms.len() {
            let own = forms[index].normals.iter().map(|&(variable, _)| variable);
            let own: Vec<usize> = own.filter(|&variable| uses[variable] == 1).collect();
            is_smaller |= rotate(&mut forms[index..=index], &own, planner).is_some();
        }
    }
    is_smaller.then(|| planner.plan_rewritten(event, &rebuilt(event, &forms), place))
}

fn forms(event: &Event, planner: &mut Planner) -> Option<Vec<Form>> {
    let (graph, laws) = (&event.graph, Arc::clone(&planner.laws));
    let normal = |id: Id| match graph[id] {
        Node::Variable(variable) if laws[variable].is_standard_normal() => Some(variable),
        _ => None,
    };
    // The lowest and highest normal that each node is linear in.
    let mut spans: Vec<Option<(usize, usize)>> = vec![None; graph.len()];
    let mut roots = Vec::new();
    for id in event.nodes() {
        let operands = graph[id]
            .operands()
            .filter(|operand| spans[operand.index()].is_some());
        if is_linear(graph, id) {
            let inner = operands.filter_map(|operand| spans[operand.index()]);
            spans[id.index()] = inner.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        } else {
            roots.extend(operands);
            spans[id.index()] = normal(id).map(|variable| (variable, variable));
        }
    }
    spans
        .iter()
        .flatten()
        .find(|(lowest, highest)| lowest < highest)?;
    // Two limits on one value then stay limits on one node.
    for root in &mut roots {
        while is_linear(graph, *root) {
            let mut varying =
                (graph[*root].operands()).filter(|&id| graph.as_constant(id).is_none());
            match (varying.next(), varying.next()) {
                (Some(only), None) => *root = only,
                _ => break,
            }
        }
    }
    roots.sort_unstable();
    roots.dedup();
    let form = |id: Id| {
        let (mut rest, visited) = Linear::of(graph, id);
        planner.spend(2 * visited)?;
        let terms = rest
            .terms
            .extract_if(.., |(term, _)| normal(*term).is_some());
        let normals = terms
            .filter_map(|(term, weight)| Some((normal(term)?, weight)))
            .collect();
        Some(Form { id, normals, rest })
    };
    roots.into_iter().map(form).collect()
}

/// Rewrites the forms over the first few of `variables`, if fewer than all are enough. No form
/// outside `forms` may use them.
fn rotate(forms: &mut [Form], variables: &[usize], planner: &mut Planner) -> Option<()> {
    let zero = Constant::from(0);
    let dot = |a: &[Constant], b: &[Constant]| {
        let products = a
            .iter()
            .zip(b)
            .filter(|(a, b)| !a.is_zero() && !b.is_zero());
        products.fold(zero.clone(), |sum, (a, b)| {
            sum.plus(&if a == b {
                a.unary(Unary::Powi(2)).0
            } else {
                a.times(b)
            })
        })
    };
    (variables.len() > 1).then_some(())?;
    // Orthogonal vectors, each with its squared length and its length.
    let mut basis: Vec<(Vec<Constant>, Constant, Constant)> = Vec::new();
    let mut coordinates = Vec::new();
    for form in forms.iter() {
        let weight = |variable: &usize| form.normals.iter().find(|(used, _)| used == variable);
        let mut left: Vec<Constant> = variables
            .iter()
            .map(|each| weight(each).map_or(&zero, |(_, weight)| weight).clone())
            .collect();
        planner.spend(variables.len() * (1 + 8 * basis.len()))?;
        let mut along = Vec::new();
        for (vector, square, length) in &basis {
            let share = dot(&left, vector).over(square)?;
            if !share.is_zero() {
                left.iter_mut()
                    .zip(vector)
                    .for_each(|(x, v)| *x = x.minus(&share.times(v)));
            }
            along.push(if share.is_zero() {
                share
            } else {
                share.times(length)
            });
        }
        if !left.iter().all(Constant::is_zero) {
            (basis.len() + 1 < variables.len()).then_some(())?;
            let square = dot(&left, &left);
            let length = square.unary(Unary::Sqrt).0;
            along.push(length.clone());
            basis.push((left, square, length));
        }
        coordinates.push(along);
    }
    for (form, along) in forms.iter_mut().zip(coordinates) {
        form.normals
            .retain(|(variable, _)| !variables.contains(variable));
        form.normals.extend(variables.iter().copied().zip(along));
    }
    Some(())
}

fn rebuilt(event: &Event, forms: &[Form]) -> Event {
    let forms: FxHashMap<Id, &Form> = forms.iter().map(|form| (form.id, form)).collect();
    // Every form is rebuilt from its terms, so nothing that is kept reads an old variable.
    Event::rewritten(&event.graph, event.root, |graph, id, copies| {
        let form = forms.get(&id)?;
        let rest = form.rest.build(graph, |term| copies.of(term));
        Some(form.normals.iter().fold(rest, |sum, (variable, weight)| {
            let variable = graph.variable(*variable);
            add_multiple(graph, sum, weight, variable)
        }))
    })
}
