//! Comparisons whose values are weighted sums of the same terms, each a function of one of the user's variables.
//!
//! They are read before any other rewrite, while each correlated variable's score can still be told from the rest.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::correlation::{FARTHEST, blocks, covariance, relative_distance};
use super::event::{Event, Part};
use super::{Place, Planner, kinks};
use crate::model::graph::{Id, Node};
use crate::model::linear::Linear;
use crate::numeric::{Constant, Interval, Mag};
use crate::proof::Enclosure;
use crate::proof::plan::{Combination, Plan};
use crate::proof::polarity::Polarity;
use crate::proof::system::System;
use crate::proof::transform::{Group, Sums, Term, Transform};
use crate::strategy::Method;
use crate::strategy::correlation::middles;
use crate::strategy::transform::{Approach, Sketch, factors, head_start};
use crate::tape::slopes::Builder;

const MOST_PARTS: usize = 24;
const MOST_VARIABLES: usize = 200;
/// The most sums of one transform.
const MOST_SUMS: usize = 4;

/// A formula in which each score is a variable, numbered after the true ones.
struct Reading {
    event: Event,
    /// Each part holds where this is above zero, and fails where it is below.
    sums: Vec<Sum>,
    /// The variable of each block's first score, and the rows of its covariance.
    blocks: Vec<(usize, Vec<Vec<Interval>>)>,
}

struct Sum {
    offset: Interval,
    /// By variable, the nodes that read it and their weights.
    terms: IndexMap<usize, Vec<(Id, Constant)>>,
}

pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let ((problem, formula), parameters) = planner.origin.filter(|_| place.depth == 1)?;
    (!place.may_envelop
        && planner.has_many_variables(event)
        && event.variables() <= MOST_VARIABLES)
        .then_some(())?;
    let (blocks, first) = (blocks(problem, formula), planner.laws.len());
    let scores = FxHashMap::from_iter(
        blocks
            .iter()
            .flatten()
            .filter_map(|each| each.score)
            .zip(first..),
    );
    planner.spend(problem.graph.len() / 4)?;
    let mut marked = Event::rewritten(&problem.graph, formula, |graph, id, _| {
        match problem.graph[id] {
            Node::Parameter(index) => Some(graph.constant(parameters[index].clone())),
            _ => scores.get(&id).map(|&variable| graph.variable(variable)),
        }
    });
    let read = marked.variable_list();
    let mut sources = blocks.iter().flatten().flat_map(|each| &each.mixture);
    (scores.len() == blocks.iter().map(Vec::len).sum::<usize>()
        && sources.all(|(source, _)| !read.contains(source)))
    .then_some(())?;
    let mut found = sums_of(&marked, planner);
    // Judged as written first, since unfolding a kink within one term makes several sums of what is still one.
    if let Some((sums, _)) = &found {
        is_worth_it(&marked, sums, planner).then_some(())?;
    }
    if let Some(unfolded) = kinks::unfolded(&marked, planner) {
        marked = unfolded;
        found = sums_of(&marked, planner).filter(|(sums, _)| is_worth_it(&marked, sums, planner));
    }
    let (sums, polarity) = found?;

    let parts = sums.len();
    let mut reading = Reading {
        event: marked,
        sums,
        blocks: Vec::new(),
    };
    for block in &blocks {
        reading
            .blocks
            .push((scores[&block[0].score?], covariance(block, planner)?));
    }
    let approach = Approach::of(&reading.sketches(planner), &reading.blocks);
    let (reading, context) = (Arc::new(reading), planner.context());
    let together = move |signed: Vec<(usize, f64)>| {
        let reading = Arc::clone(&reading);
        context.defer([0, 300], move |planner| {
            reading
                .together(&signed, planner)
                .unwrap_or(Plan::settled(Enclosure::UNKNOWN))
        })
    };
    let system = |holding: Option<usize>| {
        let (others, together) = (
            Vec::from_iter((0..parts).filter(|&part| Some(part) != holding)),
            together.clone(),
        );
        let count = others.len();
        let failing = move |chosen: &[usize]| {
            together(
                chosen
                    .iter()
                    .map(|&each| (others[each], -1.0))
                    .chain(holding.map(|part| (part, 1.0)))
                    .collect(),
            )
        };
        Plan::engine(Method::Transform, System::new(count, failing))
    };
    let own = match approach {
        Approach::Whole if parts <= MOST_SUMS => {
            together((0..parts).map(|part| (part, 1.0)).collect())
        }
        // The other failures count only where this part holds.
        Approach::After(lead) if lead < parts => Plan::combined(
            Combination::Exclusive,
            vec![
                together(vec![(lead, -1.0)]).with(Polarity::Negative),
                system(Some(lead)),
            ],
        ),
        _ => system(None),
    };
    let mut rivals = vec![own.with(polarity)];
    let place = Place {
        depth: 0,
        ..place.after(Method::Transform)
    };
    rivals.extend(
        planner
            .settings
            .has_races
            .then(|| planner.plan(event, place).delayed(head_start(&blocks))),
    );
    Some(Plan::race(rivals))
}

/// The event, or its negation, is that all of these are above zero.
fn sums_of(event: &Event, planner: &mut Planner) -> Option<(Vec<Sum>, Polarity)> {
    let (parts, polarity) = Some(event.conjuncts()).filter(|each| each.0.len() <= MOST_PARTS)?;
    let sums = parts.iter().map(|&part| Sum::new(event, part, planner));
    Some((sums.collect::<Option<_>>()?, polarity))
}

/// Normals merge exactly, one sum of independent terms is a chain, and the transform of one term falls too slowly.
fn is_worth_it(event: &Event, sums: &[Sum], planner: &Planner) -> bool {
    let is_bent = |(&variable, nodes): (&usize, &Vec<(Id, Constant)>)| {
        planner
            .laws
            .get(variable)
            .is_some_and(|law| !law.is_standard_normal())
            || nodes
                .iter()
                .any(|node| event.graph[node.0].variable().is_none())
    };
    let bent = |sum: &Sum| {
        Vec::from_iter(
            sum.terms
                .iter()
                .filter(|&each| is_bent(each))
                .map(|each| *each.0),
        )
    };
    let is_correlated = |sum: &Sum| {
        bent(sum)
            .iter()
            .any(|&variable| variable >= planner.laws.len())
    };
    let is_joint = sums.len() > 2
        || sums
            .iter()
            .any(|sum| !sum.terms.keys().eq(sums[0].terms.keys()));
    let is_wanted = sums.iter().any(is_correlated) || (is_joint && bent(&sums[0]).len() > 2);
    !planner.settings.has_races || (is_wanted && sums.iter().all(|sum| sum.terms.len() > 1))
}

impl Sum {
    /// `None` unless it is a comparison, each of whose terms reads one continuous variable.
    fn new(event: &Event, (id, polarity): Part, planner: &mut Planner) -> Option<Self> {
        let Node::Positive { value, .. } = event.graph[id] else {
            return None;
        };
        let (linear, visited) = Linear::of(&event.graph, value);
        let signed = |number: &Constant| {
            if polarity == Polarity::Positive {
                number.clone()
            } else {
                number.negated()
            }
        };
        let mut terms = IndexMap::<usize, Vec<_>>::new();
        for (node, weight) in &linear.terms {
            let under = event.graph.reachable(&[*node]);
            planner.spend(under.len() / 4)?;
            let read = Vec::from_iter(
                under
                    .iter()
                    .map(|&id| &event.graph[id])
                    .filter(|each| each.variable().is_some()),
            );
            let [&Node::Variable(variable)] = read[..] else {
                return None;
            };
            terms
                .entry(variable)
                .or_default()
                .push((*node, signed(weight)));
        }
        planner.spend(visited / 4)?;
        (!terms.is_empty()).then(|| Self {
            offset: signed(&linear.offset).enclosure(),
            terms,
        })
    }
}

impl Reading {
    /// From each term at the normal scores -1, 0 and 1.
    fn sketches(&self, planner: &Planner) -> Vec<Sketch> {
        let [below, middle, above] = [-1.0, 0.0, 1.0].map(|score| {
            let (input, mut values) = (
                |variable: usize| {
                    planner
                        .laws
                        .get(variable)
                        .map_or(score, |law| law.value_at(score))
                },
                Vec::<f64>::new(),
            );
            for node in self.event.graph.nodes() {
                values.push(node.estimate(&[], input, |id| values[id.index()]));
            }
            values
        });
        let term = |nodes: &[(Id, Constant)], values: &[f64]| {
            nodes
                .iter()
                .map(|(node, weight)| values[node.index()] * weight.estimate())
                .sum::<f64>()
        };
        let sketch = |sum: &Sum| Sketch {
            middle: sum.offset.mid()
                + sum
                    .terms
                    .values()
                    .map(|nodes| term(nodes, &middle))
                    .sum::<f64>(),
            slopes: sum
                .terms
                .iter()
                .map(|(&variable, nodes)| {
                    (variable, 0.5 * (term(nodes, &above) - term(nodes, &below)))
                })
                .collect(),
        };
        self.sums.iter().map(sketch).collect()
    }

    /// The one function of a variable that each of some sums has a multiple of.
    fn term(&self, variable: usize, sums: &[(&Sum, f64)]) -> Option<Term> {
        let shape = |nodes: &Vec<(Id, Constant)>| {
            let ratios = nodes[1..]
                .iter()
                .map(|(node, weight)| Some((*node, weight.over(&nodes[0].1)?)));
            [Some((nodes[0].0, 1.into()))]
                .into_iter()
                .chain(ratios)
                .collect::<Option<Vec<_>>>()
        };
        let mut shapes = sums
            .iter()
            .filter_map(|(sum, _)| sum.terms.get(&variable))
            .map(shape);
        let first = shapes.next()??;
        // Equal enclosures may hold different numbers.
        let is_exact = first.iter().all(|each| each.1.exact().is_some());
        shapes
            .all(|other| is_exact && other.as_ref() == Some(&first))
            .then_some(())?;
        let mut builder = Builder::new(&self.event.graph);
        let output = builder.sum(&Vec::from_iter(
            first.iter().map(|(node, ratio)| (*node, ratio.enclosure())),
        ));
        builder.function.outputs.push(output);
        let weight = |&(sum, sign): &(&Sum, f64)| {
            sum.terms
                .get(&variable)
                .map_or(Interval::ZERO, |nodes| nodes[0].1.enclosure() * sign)
        };
        Some(Term {
            function: builder.function,
            weights: sums.iter().map(weight).collect(),
        })
    }

    /// The plan for the chance that some sums have these signs.
    fn together(&self, chosen: &[(usize, f64)], planner: &mut Planner) -> Option<Plan> {
        (chosen.len() <= MOST_SUMS).then_some(())?;
        let sums = Vec::from_iter(chosen.iter().map(|&(part, sign)| (&self.sums[part], sign)));
        let is_read =
            |variable: &usize| sums.iter().any(|(sum, _)| sum.terms.contains_key(variable));
        let (mut groups, mut distance) = (Vec::new(), Mag::ZERO);
        for variable in (0..planner.laws.len()).filter(is_read) {
            groups.push(Group::Alone(
                self.term(variable, &sums)?,
                planner.laws[variable].clone(),
            ));
        }
        for (first, whole) in &self.blocks {
            let rows = Vec::from_iter((0..whole.len()).filter(|row| is_read(&(first + row))));
            if rows.is_empty() {
                continue;
            }
            let row = |&row: &usize| {
                rows.iter()
                    .take_while(|&&other| other <= row)
                    .map(|&other| whole[row][other])
                    .collect()
            };
            let covariance: Vec<Vec<_>> = rows.iter().map(row).collect();
            let found = factors(
                &middles(&covariance),
                &planner.settings.tuning,
                &mut planner.effort.work,
                planner.interrupt,
            )?;
            distance += relative_distance(&covariance, &found)?;
            let terms = rows.iter().map(|row| self.term(first + row, &sums));
            groups.push(Group::Correlated(terms.collect::<Option<_>>()?, found));
        }
        let offsets = sums.iter().map(|&(sum, sign)| sum.offset * sign).collect();
        let engine = Plan::engine(
            Method::Transform,
            Transform::new(Sums { offsets, groups }, &planner.settings.tuning),
        );
        (distance.get() <= FARTHEST)
            .then(|| Plan::combined(Combination::Near(distance), vec![engine]))
    }
}
