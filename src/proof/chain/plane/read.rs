//! Reads an `and` as one line of links, each of which adds fresh noise to a function of two values: the sum
//! before it, and one more that is carried along.
//!
//! Each variable is in one term of noise, and a link's stage reads nothing but those two values. So given them,
//! whatever comes after is independent of all before. That is checked on the stages as they are made. How the
//! order and the carried values are found does not matter to it.

use rustc_hash::FxHashMap;

use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::add_multiple;
use crate::numeric::Interval;
use crate::proof::Interrupt;
use crate::proof::chain::bases::{Bases, Terms};
use crate::proof::chain::link::{Link, Noises, requirements};
use crate::proof::polarity::Polarity;
use crate::tape::slopes::{Builder, Op};

/// A node that is a sum of fresh noises and of other terms.
struct Sum {
    id: Id,
    noises: Vec<Terms>,
    carried: Terms,
}

/// The formula over its noisy sums, which are its variables, numbered in the order of time.
#[derive(Default)]
struct Timeline {
    graph: Graph,
    /// For each node, how many sums there are up to the last that it reads.
    times: Vec<usize>,
    copies: FxHashMap<Id, Id>,
}

/// The first link has no noise, and stands for the start. A stage's inputs are the sum and the carried value. Its
/// outputs are whether the requirements there hold and, but for the last, the same two before the next noise.
pub fn read(
    graph: &Graph,
    parts: &[(Id, Polarity)],
    laws: &[Law],
    interrupt: Interrupt,
) -> Option<Vec<Link>> {
    let (graph, roots) =
        with_single_noises(graph, &Vec::from_iter(parts.iter().map(|part| part.0)));
    let bases = Bases::new(&graph, &roots);
    let (nodes, sums) = noisy_sums(&graph, &roots, &bases);
    let mut line = Timeline::default();
    let ranks = FxHashMap::from_iter(sums.iter().map(|sum| sum.id).zip(0..));
    for id in nodes {
        let copy = match ranks.get(&id) {
            Some(&rank) => line.graph.variable(rank),
            None if bases.is_whole_sum(id) => line.sum(&bases.terms(id)),
            None => line
                .graph
                .rebuild(&graph[id], |operand| line.copies[&operand]),
        };
        line.copies.insert(id, copy);
    }
    let starts = Vec::from_iter(sums.iter().map(|sum| line.sum(&sum.carried)));
    let mut due = vec![Vec::new(); sums.len() + 1];
    for (root, part) in roots.iter().zip(parts) {
        let copy = line.copies[root];
        due[line.time(copy)].push((copy, part.1));
    }
    let carried = line.carried(
        &starts,
        &Vec::from_iter(roots.iter().map(|root| line.copies[root])),
    )?;

    let (mut noises, mut links) = (Noises::default(), Vec::new());
    let variables = Vec::from_iter((0..sums.len()).map(|rank| line.graph.variable(rank)));
    for (time, parts) in due.iter().enumerate() {
        (!interrupt()).then_some(())?;
        let mut builder = Builder::new(&line.graph);
        let inputs = [
            time.checked_sub(1).map(|rank| variables[rank]),
            carried[time],
        ];
        for (input, id) in inputs.into_iter().enumerate() {
            let place = builder.push(Op::Input(input));
            builder.places.extend(id.map(|id| (id, place)));
        }
        let mut outputs = vec![requirements(&mut builder, parts)];
        if let Some(&start) = starts.get(time) {
            let zero = builder.push(Op::Constant(Interval::ZERO));
            outputs.extend([
                builder.node(start),
                carried[time + 1].map_or(zero, |id| builder.node(id)),
            ]);
        }
        builder.function.outputs = outputs;
        builder.variables.is_empty().then_some(())?;
        let own = sums[..time].last().into_iter().flat_map(|sum| &sum.noises);
        let noises = own
            .map(|terms| noises.read((&graph, laws), terms, false))
            .collect::<Option<_>>()?;
        links.push(Link {
            noises,
            stage: builder.function,
            children: Vec::new(),
        });
    }
    Some(links)
}

/// Where one noise `n` drives two sums, `p = a + αn` and `q = b + βn`, writes the second as `b + (β/α)(p - a)`.
fn with_single_noises(source: &Graph, roots: &[Id]) -> (Graph, Vec<Id>) {
    let (bases, nodes) = (Bases::new(source, roots), source.reachable(roots));
    let is_noisy =
        |id: Id| bases.is_whole_sum(id) && !bases.all_private_groups(bases.terms(id)).0.is_empty();
    let (mut graph, mut copies) = (Graph::default(), FxHashMap::<Id, Id>::default());
    let mut driven = FxHashMap::<Id, (Id, Interval)>::default();
    for id in nodes {
        let mut copy = graph.rebuild(&source[id], |operand| copies[&operand]);
        let mut terms = if bases.is_whole_sum(id) && !is_noisy(id) {
            bases.terms(id)
        } else {
            Vec::new()
        };
        let is_noise = |&(term, weight): &(Id, Interval)| {
            bases.uses(term) == 2
                && !weight.contains(0.0)
                && (source[term].variable().is_some() || is_noisy(term))
        };
        if let Some(place) = terms.iter().position(is_noise) {
            let (noise, weight) = terms.remove(place);
            let (first, own) = *driven.entry(noise).or_insert((id, weight));
            // What the first cancels here must have a value wherever this one has.
            if first != id && source.is_total(first) {
                let ratio = weight.tight_div(own);
                let others = bases
                    .terms(first)
                    .into_iter()
                    .filter(|term| term.0 != noise);
                terms.extend(
                    others
                        .map(|(term, weight)| (term, -ratio.tight_mul(weight)))
                        .chain([(first, ratio)]),
                );
                let zero = graph.constant(0);
                copy = (terms.iter()).fold(zero, |sum, (term, weight)| {
                    add_multiple(&mut graph, sum, &(*weight).into(), copies[term])
                });
            }
        }
        copies.insert(id, copy);
    }
    (graph, roots.iter().map(|root| copies[root]).collect())
}

/// The nodes that are no part of a noise or of a larger sum, in order, and the noisy sums in the order of time.
fn noisy_sums(graph: &Graph, roots: &[Id], bases: &Bases) -> (Vec<Id>, Vec<Sum>) {
    let (mut needs, mut sums, mut pending) = (
        FxHashMap::<Id, Vec<Id>>::default(),
        Vec::new(),
        roots.to_vec(),
    );
    while let Some(id) = pending.pop() {
        if needs.contains_key(&id) {
            continue;
        }
        let (noises, carried) = match graph[id] {
            Node::Variable(_) | Node::Pick(..) => (vec![vec![(id, Interval::ONE)]], Vec::new()),
            _ if bases.is_whole_sum(id) => bases.all_private_groups(bases.terms(id)),
            _ => (
                Vec::new(),
                graph[id]
                    .operands()
                    .map(|each| (each, Interval::ONE))
                    .collect(),
            ),
        };
        let own = needs
            .entry(id)
            .insert_entry(carried.iter().map(|term| term.0).collect());
        pending.extend(own.get());
        sums.extend((!noises.is_empty()).then_some(Sum {
            id,
            noises,
            carried,
        }));
    }
    let mut nodes = Vec::from_iter(needs.keys().copied());
    nodes.sort_unstable();
    let mut depths = FxHashMap::from_iter(sums.iter().map(|sum| (sum.id, 1_usize)));
    for id in &nodes {
        let deepest = needs[id].iter().map(|each| depths[each]).max().unwrap_or(0);
        *depths.entry(*id).or_default() += deepest;
    }
    sums.sort_by_key(|sum| (depths[&sum.id], sum.id));
    (nodes, sums)
}

impl Timeline {
    fn time(&mut self, id: Id) -> usize {
        for node in &self.graph.nodes()[self.times.len()..] {
            let read = node.operands().map(|operand| self.times[operand.index()]);
            self.times.push(
                read.chain(node.variable().map(|rank| rank + 1))
                    .max()
                    .unwrap_or(0),
            );
        }
        self.times[id.index()]
    }

    /// The oldest terms are added first, so that all before any time are one node.
    fn sum(&mut self, terms: &Terms) -> Id {
        let mut terms =
            Vec::from_iter(terms.iter().map(|&(id, weight)| (self.copies[&id], weight)));
        terms.sort_by_cached_key(|term| self.time(term.0));
        let zero = self.graph.constant(0);
        terms.into_iter().fold(zero, |sum, (term, weight)| {
            add_multiple(&mut self.graph, sum, &weight.into(), term)
        })
    }

    /// For each time, the one value through which all that comes later reads what came before. `starts` are what each
    /// noise is added to.
    fn carried(&mut self, starts: &[Id], parts: &[Id]) -> Option<Vec<Option<Id>>> {
        let roots = [starts, parts].concat();
        roots.iter().for_each(|&root| _ = self.time(root));
        let (bases, mut carried) = (
            Bases::new(&self.graph, &roots),
            vec![None; starts.len() + 1],
        );
        let nodes = self.graph.reachable(&roots).into_iter();
        let reads =
            nodes.flat_map(|id| self.graph[id].operands().map(move |operand| (operand, id)));
        for (id, until) in reads
            .map(|(id, user)| (id, self.times[user.index()]))
            .chain(starts.iter().copied().zip(0..))
        {
            let Some(base) = bases.of(id) else {
                continue;
            };
            for own in carried
                .iter_mut()
                .take(until + 1)
                .skip(self.times[id.index()] + 1)
            {
                (*own.get_or_insert(base) == base && !self.graph[base].is_formula())
                    .then_some(())?;
            }
        }
        Some(carried)
    }
}
