//! Reads an `and` as links, each of which adds fresh noise to a function of one earlier link.
//!
//! Each variable is in one term of noise, and a link's stage reads nothing but the link's own sum.
//! So given that sum, whatever comes after it is independent of all else.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::alike::Alike;
use super::bases::{Bases, Terms};
use super::noise::Noise;
use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::is_linear;
use crate::numeric::{Binary, Interval, Unary};
use crate::proof::Interrupt;
use crate::proof::polarity::Polarity;
use crate::proof::ranges::Ranges;
use crate::tape::slopes::{Builder, Function, Op};

/// A factor is taken for positive if it is so but for tails of this mass.
const SIGN_TAIL: f64 = 1e-6;

pub struct Link {
    /// Those that are alike in the whole chain are shared.
    pub noises: Vec<Arc<Noise>>,
    /// Of the sum. Its outputs are whether the requirements here hold, and what each child starts
    /// from.
    pub stage: Function,
    pub children: Vec<usize>,
}

/// How a base is made: as a sum, or as the exponential of a sum of logarithms.
struct Step {
    carried: Terms,
    noises: Vec<Terms>,
    is_product: bool,
}

/// What reads a base.
#[derive(Default)]
struct Readers {
    parts: Vec<(Id, Polarity)>,
    children: Vec<usize>,
}

/// Reads terms of noise, and sees that no two share a variable.
#[derive(Default)]
pub struct Noises {
    claimed: FxHashSet<usize>,
    known: Alike,
}

impl Noises {
    pub fn read(
        &mut self,
        (graph, laws): (&Graph, &[Law]),
        terms: &Terms,
        is_product: bool,
    ) -> Option<Arc<Noise>> {
        let mut builder = Builder::new(graph);
        let output = summand(&mut builder, terms, is_product);
        builder.function.outputs.push(output);
        (builder
            .variables
            .iter()
            .all(|&variable| self.claimed.insert(variable)))
        .then_some(())?;
        let laws = builder
            .variables
            .iter()
            .map(|&variable| laws[variable].clone());
        Some(self.known.shared(Noise {
            laws: laws.collect(),
            function: builder.function,
        }))
    }
}

/// 1 where all of some parts hold, and otherwise 0.
pub fn requirements(builder: &mut Builder, parts: &[(Id, Polarity)]) -> usize {
    let part = |&(id, polarity): &(Id, Polarity)| match (builder.node(id), polarity) {
        (place, Polarity::Positive) => place,
        (place, Polarity::Negative) => builder.push(Op::Not(place)),
    };
    let parts = parts.iter().map(part).collect();
    builder.fold(Binary::Min, 1.0, parts)
}

/// The links, parents first. The first has no noise, and stands for the start. `None` if the
/// parts are no such tree, or if interrupted.
pub fn read(
    graph: &Graph,
    parts: &[(Id, Polarity)],
    laws: &[Law],
    interrupt: Interrupt,
) -> Option<Vec<Link>> {
    let bases = Bases::new(graph, &Vec::from_iter(parts.iter().map(|part| part.0)));
    let mut ranges = None;
    let mut is_positive = |id: Id| {
        let windows = || Ranges::over(laws.iter().map(|law| law.window(SIGN_TAIL)));
        ranges.get_or_insert_with(windows).of(graph, id).lo >= 0.0
    };
    let mut readers = IndexMap::from([(None, Readers::default())]);
    for &part in parts {
        readers
            .entry(bases.of(part.0))
            .or_default()
            .parts
            .push(part);
    }
    let mut steps = vec![Step {
        carried: Vec::new(),
        noises: Vec::new(),
        is_product: false,
    }];
    while let Some((&base, _)) = readers.get_index(steps.len()) {
        (!interrupt()).then_some(())?;
        let step = step(graph, &bases, base?, &mut is_positive)?;
        let mut parents = step.carried.iter().filter_map(|term| bases.of(term.0));
        let parent = parents.next();
        parents.all(|other| Some(other) == parent).then_some(())?;
        readers
            .entry(parent)
            .or_default()
            .children
            .push(steps.len());
        steps.push(step);
    }

    // An operand comes before its users, so this order puts parents first.
    let mut order: Vec<usize> = (0..steps.len()).collect();
    order.sort_by_key(|&index| readers.get_index(index).map(|(base, _)| *base));
    let mut places = vec![0; order.len()];
    (order.iter().enumerate()).for_each(|(place, &index)| places[index] = place);
    let mut noises = Noises::default();
    let link = |&index: &usize| {
        let ((&base, readers), own) = (readers.get_index(index)?, &steps[index]);
        let noise = |terms: &Terms| noises.read((graph, laws), terms, own.is_product);
        Some(Link {
            noises: own.noises.iter().map(noise).collect::<Option<_>>()?,
            stage: stage(graph, (base, own), readers, &steps)?,
            children: readers
                .children
                .iter()
                .map(|&child| places[child])
                .collect(),
        })
    };
    order.iter().map(link).collect()
}

fn step(
    graph: &Graph,
    bases: &Bases,
    base: Id,
    is_positive: &mut impl FnMut(Id) -> bool,
) -> Option<Step> {
    let whole = vec![(base, Interval::ONE)];
    let is_small = graph[base].variable().is_some() || bases.is_private(&whole, Some(base));
    let (terms, is_product) = match graph[base] {
        ref node if node.is_formula() => return None,
        _ if is_linear(graph, base) => (bases.terms(base), false),
        // A carried factor may be kept positive by its requirements alone.
        Node::Binary(op @ (Binary::Mul | Binary::Div), a, b)
            if [a, b].into_iter().filter(|&each| is_positive(each)).count()
                > usize::from(is_small) =>
        {
            let exponent = if op == Binary::Mul { 1.0 } else { -1.0 };
            (
                vec![(a, Interval::ONE), (b, Interval::point(exponent))],
                true,
            )
        }
        _ => (Vec::new(), false),
    };
    match bases.private_groups(terms) {
        (noises, carried) if !noises.is_empty() => Some(Step {
            carried,
            noises,
            is_product,
        }),
        _ => is_small.then(|| Step {
            carried: Vec::new(),
            noises: vec![whole],
            is_product: false,
        }),
    }
}

/// What some terms or factors add to a link's sum.
fn summand(builder: &mut Builder, terms: &Terms, is_product: bool) -> usize {
    if !is_product {
        return builder.sum(terms);
    }
    let logarithm = |&(id, exponent): &(Id, Interval)| {
        let factor = builder.node(id);
        let logarithm = builder.push(Op::Unary(Unary::Log, factor));
        let exponent = builder.push(Op::Constant(exponent));
        builder.push(Op::Binary(Binary::Mul, exponent, logarithm))
    };
    let logarithms = terms.iter().map(logarithm).collect();
    builder.fold(Binary::Add, 0.0, logarithms)
}

fn stage(
    graph: &Graph,
    (base, own): (Option<Id>, &Step),
    readers: &Readers,
    steps: &[Step],
) -> Option<Function> {
    let mut builder = Builder::new(graph);
    if let Some(base) = base {
        let mut value = builder.push(Op::Input(0));
        if own.is_product {
            value = builder.push(Op::Unary(Unary::Exp, value));
        }
        builder.places.insert(base, value);
    }
    let mut outputs = vec![requirements(&mut builder, &readers.parts)];
    for child in readers.children.iter().map(|&child| &steps[child]) {
        outputs.push(summand(&mut builder, &child.carried, child.is_product));
    }
    builder.function.outputs = outputs;
    builder.variables.is_empty().then_some(builder.function)
}
