//! Correlated normal scores as common factors and parts of their own, as a chain, or in a better order.
//!
//! Such a structure is found in doubles, so its covariance `C̃` is only near the true `C`. Let the eigenvalues of each
//! relative to the other be `1 + eᵢ`, with `√Σeᵢ² ≤ ε`. By Hölder's inequality, for any event and any `q > 1`,
//! `P ≤ P̃^(1 - 1/q)·(Ẽ ratio^q)^(1/q)`, and the logarithm of the last factor is at most `qε²/(4(1 - qε))`. With
//! `qε = ¾`, that gives `P ≤ P̃^(1 - 4ε/3)·exp(¾ε)`, and likewise the other way. So a rare event keeps its digits.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::event::Event;
use super::{Place, Planner};
use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::add_multiple;
use crate::model::{Problem, Variable};
use crate::numeric::DisjointSets;
use crate::numeric::{Constant, Interval, Mag};
use crate::proof::Enclosure;
use crate::proof::plan::{Combination, Plan};
use crate::strategy::Method;
use crate::strategy::correlation::{Structure, memory, middles, order, structure};

/// The most that `ε` may be.
pub(super) const FARTHEST: f64 = 2e-4;
/// With so many comparisons, the structure goes first.
const MANY_COMPARISONS: usize = 3;
const MOST_REORDERED: usize = 24;

/// It applies to the problem's own formula alone.
pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let ((problem, formula), parameters) = planner.origin.filter(|_| place.depth == 1)?;
    let mut blocks = blocks(problem, formula);
    blocks.retain(|block| block.len() > 1);
    let is_joint = event.comparisons().len() >= MANY_COMPARISONS;
    (!blocks.is_empty() && (is_joint || !place.may_envelop)).then_some(())?;
    let place = Place {
        depth: 0,
        ..place.after(Method::Correlation).after(Method::Transform)
    };
    let (mut scores, mut distance, laws) =
        (FxHashMap::default(), Mag::ZERO, Arc::clone(&planner.laws));
    let (mut structures, mut is_reordered) = (Vec::new(), false);
    for mut block in blocks {
        let mut simplified = |block: &[&Variable], is_reordered: bool| {
            let covariance = covariance(block, planner)?;
            let matrix = middles(&covariance);
            let found = if is_reordered {
                memory(&matrix, block.len())
            } else {
                structure(&matrix, &mut planner.effort.work, planner.interrupt)
            }?;
            Some((relative_distance(&covariance, &found)?, found))
        };
        let (mut own, as_given) = (None, block.clone());
        if block.len() > 3 || (is_joint && block.len() == 3) {
            own = simplified(&block, false);
        }
        if own.is_none() && block.len() <= MOST_REORDERED {
            order(&mut block);
            if !std::ptr::eq(block[block.len() - 1], as_given[block.len() - 1]) {
                (own, is_reordered) = (simplified(&block, true), true);
            }
        }
        if let Some((own, found)) = own.filter(|(own, _)| (distance + *own).get() <= FARTHEST) {
            scores.extend(
                block
                    .iter()
                    .enumerate()
                    .filter_map(|(row, each)| Some((each.score?, (structures.len(), row)))),
            );
            distance += own;
            structures.push((found, block));
        }
    }
    (!structures.is_empty()).then_some(())?;
    let is_joint = is_joint || is_reordered;

    let mut made = Vec::new();
    let simple = Event::rewritten(&problem.graph, formula, |graph, id, _| {
        if made.is_empty() {
            made.extend(
                structures
                    .iter()
                    .map(|(found, _)| build(found, graph, Arc::make_mut(&mut planner.laws))),
            );
        }
        match problem.graph[id] {
            Node::Parameter(index) => Some(graph.constant(parameters[index].clone())),
            _ => scores.get(&id).map(|&(block, row)| made[block][row]),
        }
    });
    let simple = Event::rewritten(&simple.graph, simple.root, |_, _, _| None);
    let read = Vec::from_iter(
        simple
            .nodes()
            .into_iter()
            .filter_map(|id| simple.graph[id].variable()),
    );
    let mut replaced = structures
        .iter()
        .flat_map(|(_, block)| block)
        .flat_map(|each| &each.mixture);
    replaced
        .all(|(source, _)| !read.contains(source))
        .then_some(())?;

    let plan = |event: &Event, is_first: bool, planner: &mut Planner| match is_first {
        true => planner.plan(event, place),
        false => planner
            .plan_later(event, place, 1 << 17)
            .handicapped(if is_joint { 8.0 } else { 2.0 }),
    };
    let is_alone = place.may_envelop || !planner.settings.has_races;
    let mut rivals = vec![Plan::combined(
        Combination::Near(distance),
        vec![plan(&simple, is_joint || is_alone, planner)],
    )];
    planner.laws = laws;
    rivals.extend((!is_alone).then(|| plan(event, !is_joint, planner)));
    Some(Plan::race(rivals))
}

/// The correlated variables that a formula reads, in independent blocks.
pub(super) fn blocks(problem: &Problem, formula: Id) -> Vec<Vec<&Variable>> {
    let scores = FxHashMap::from_iter(
        problem
            .variables
            .iter()
            .enumerate()
            .filter_map(|(index, each)| Some((each.score?, index))),
    );
    let (mut pending, mut is_seen) = (
        Vec::from_iter((scores.len() > 1).then_some(formula)),
        vec![false; problem.graph.len()],
    );
    let (mut read, mut sets) = (Vec::new(), DisjointSets::default());
    while let Some(id) = pending.pop() {
        match scores.get(&id) {
            _ if std::mem::replace(&mut is_seen[id.index()], true) => {}
            Some(&index) => read.push(index),
            None => pending.extend(problem.graph[id].operands()),
        }
    }
    read.sort_unstable();
    let joined = |&index: &usize| {
        (
            &problem.variables[index],
            sets.join(problem.variables[index].mixture.iter().map(|each| each.0)),
        )
    };
    let joined = Vec::from_iter(read.iter().map(joined));
    sets.groups(joined.into_iter())
}

/// Its rows up to the diagonal. `None` if interrupted.
pub(super) fn covariance(block: &[&Variable], planner: &mut Planner) -> Option<Vec<Vec<Interval>>> {
    let ((problem, _), parameters) = planner.origin?;
    let sides = Vec::from_iter(parameters.iter().map(Constant::enclosure));
    let mixtures = Vec::from_iter(
        block
            .iter()
            .map(|each| each.weights(&problem.graph, &sides)),
    );
    let mut weights = vec![Interval::ZERO; planner.laws.len()];
    let row = |(index, own): (usize, &Vec<(usize, Interval)>)| {
        (!(planner.interrupt)()).then_some(())?;
        weights.fill(Interval::ZERO);
        own.iter()
            .for_each(|&(source, weight)| weights[source] = weight);
        planner.effort.work += mixtures[..=index]
            .iter()
            .map(|other| 4 * other.len() as u64)
            .sum::<u64>();
        let with = |other: &Vec<(usize, Interval)>| {
            (other.iter()).fold(Interval::ZERO, |sum, &(source, weight)| {
                sum + weights[source] * weight
            })
        };
        Some(mixtures[..=index].iter().map(with).collect())
    };
    mixtures.iter().enumerate().map(row).collect()
}

/// `ε`, from the distance between the matrices over the least eigenvalue of `C̃`. With factors that is at least the
/// least own variance. A chain has `C̃⁻¹ = (I - B)ᵀD⁻²(I - B)`, and `‖I - B‖²` is at most its largest sum along a row
/// times that along a column. `None` unless the structure has the right shape, and is near.
pub(super) fn relative_distance(covariance: &[Vec<Interval>], found: &Structure) -> Option<Mag> {
    let Structure {
        has_factors,
        weights,
        deviations,
    } = found;
    let is_row = |(row, own): (usize, &Vec<f64>)| {
        if *has_factors {
            own.len() == weights[0].len()
        } else {
            own.len() <= row
        }
    };
    (weights.len() == covariance.len()
        && deviations.len() == weights.len()
        && weights.iter().enumerate().all(is_row))
    .then_some(())?;
    let (mut own, mut squares) = (Vec::<Vec<Interval>>::new(), Mag::ZERO);
    let (mut of_rows, mut of_columns) = (Mag::ONE, vec![Mag::ONE; weights.len()]);
    for (row, true_row) in covariance.iter().enumerate() {
        let mut entries: Vec<Interval> = Vec::new();
        for (column, &entry) in true_row.iter().enumerate() {
            let term = |(place, &weight): (usize, &f64)| match *has_factors {
                true => Interval::point(weights[column][place]) * weight,
                false if column == row => entries[row - 1 - place] * weight,
                false => own[column.max(row - 1 - place)][column.min(row - 1 - place)] * weight,
            };
            let variance =
                Interval::point(if column == row { deviations[row] } else { 0.0 }).square();
            let value = weights[row]
                .iter()
                .enumerate()
                .map(term)
                .fold(variance, |sum, term| sum + term);
            squares += (value - entry).mag().pow(2) * 2.0;
            entries.push(value);
        }
        own.push(entries);
        if !has_factors {
            of_rows =
                of_rows.max(Mag::ONE + weights[row].iter().map(|&weight| Mag::of(weight)).sum());
            (weights[row].iter().enumerate())
                .for_each(|(back, &weight)| of_columns[row - 1 - back] += Mag::of(weight));
        }
    }
    let least = deviations
        .iter()
        .map(|&each| Interval::point(each).square().lo)
        .fold(1.0, f64::min);
    let one_way =
        squares.sqrt() * of_rows * of_columns.into_iter().fold(Mag::ONE, Mag::max) / least;
    Some(one_way / (Interval::ONE - one_way.ball()).lo).filter(|distance| distance.is_finite())
}

/// The scores, of new variables.
fn build(found: &Structure, graph: &mut Graph, laws: &mut Vec<Law>) -> Vec<Id> {
    let mut normal = |graph: &mut Graph| {
        laws.push(Law::normal());
        graph.variable(laws.len() - 1)
    };
    let count = if found.has_factors {
        found.weights[0].len()
    } else {
        0
    };
    let (factors, mut scores) = (
        Vec::from_iter((0..count).map(|_| normal(graph))),
        Vec::new(),
    );
    for (weights, deviation) in found.weights.iter().zip(&found.deviations) {
        let common = Vec::from_iter(
            factors
                .iter()
                .chain(scores.iter().rev())
                .copied()
                .zip(weights),
        );
        let (zero, own) = (graph.constant(0), (normal(graph), deviation));
        let add = |sum: Id, (term, &weight): (Id, &f64)| {
            add_multiple(graph, sum, &Interval::point(weight).into(), term)
        };
        scores.push(common.into_iter().chain([own]).fold(zero, add));
    }
    scores
}

impl Enclosure {
    /// Of the same event under normals whose covariance is within this `ε`, which is below ½.
    pub(in crate::proof) fn nearby(self, distance: Mag) -> Self {
        let distance = Interval::point(distance.get());
        let (power, factor) = (
            Interval::ONE - distance * 4.0 / 3.0,
            (distance * 0.75).exp(),
        );
        let widened = |mass: Interval| {
            let [least, most] = mass.meet(Interval::UNIT).ends().map(Interval::point);
            Interval::new(
                (least / factor).pow(power.recip()).lo,
                (most.pow(power) * factor).hi,
            )
        };
        Self {
            holds: widened(self.holds),
            fails: widened(self.fails),
        }
        .reconciled()
    }
}
