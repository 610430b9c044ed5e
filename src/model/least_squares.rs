//! Absorbs measurements with normal errors into the normal variables that they are linear in.
//!
//! Write each residual, in deviations, as a sum of multiples of *terms*: standard normals `z` that no other term
//! reads, any other expressions `t`, and 1. The posterior density is `exp(-S/2)` times that of the other variables,
//! where `S = |z|² + Σ residual²`. Completing squares in that order gives
//!
//! ```text
//! S = Σ dⱼ·(zⱼ + later terms)² + Σ dₖ·(tₖ + later terms)² + what chance does not enter.
//! ```
//!
//! So given the later terms, `zⱼ` is `z′/√dⱼ` less those, with `z′` a standard normal. The Jacobian is a constant, like
//! the last part, and constants cancel from a conditional probability. The second sum is all that is left of the
//! likelihood, and it has no more squares than terms, however many readings there were.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::graph::{Graph, Id, Node};
use super::linear::{Linear, add_multiple};
use crate::numeric::{Binary, Constant, Unary};

/// Exact elimination costs the cube of this.
const MOST_TERMS: usize = 48;
/// Products are multiplied out this deep, into at most so many terms.
const MOST_DEPTH: usize = 4;
const MOST_PRODUCTS: usize = 16;

/// A number that has been measured, less the mean of its readings.
#[derive(Clone)]
pub struct Residual {
    pub value: Id,
    /// The reciprocal of that mean's variance.
    pub precision: Constant,
}

impl Residual {
    /// A penalty, plus minus the logarithm of its likelihood.
    pub fn added_to(&self, graph: &mut Graph, penalty: Id) -> Id {
        let square = graph.unary(Unary::Powi(2), self.value);
        add_multiple(
            graph,
            penalty,
            &self.precision.binary(Binary::Div, &2.into()).0,
            square,
        )
    }
}

pub struct Absorbed {
    /// Each standard normal, with the node that has its posterior law.
    pub moves: Vec<(usize, Id)>,
    /// They read no variable that moves, and have a value only if every residual has.
    pub left: Vec<Residual>,
    /// The terms that have dropped out of those, and must still have a value.
    pub partial: Vec<Id>,
}

/// Multiples of terms, where `None` is 1.
type Sum = BTreeMap<Option<Id>, Constant>;

fn add(sum: &mut Sum, term: Option<Id>, weight: Constant) {
    let total = sum.get(&term).map(|known| known.plus(&weight));
    sum.insert(term, total.unwrap_or(weight));
}

/// The logarithm of a product of exponentials, as lognormal variables are, without its `log`.
fn logarithm(graph: &mut Graph, id: Id, depth: usize) -> Option<Id> {
    let inner = depth.checked_sub(1)?;
    Some(match graph[id] {
        Node::Unary(Unary::Exp, exponent) => exponent,
        Node::Constant(ref value) if value.is_positive(true)? => graph.unary(Unary::Log, id),
        Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) => {
            let (a, b) = (logarithm(graph, a, inner)?, logarithm(graph, b, inner)?);
            graph.binary(
                if op == Binary::Mul {
                    Binary::Add
                } else {
                    Binary::Sub
                },
                a,
                b,
            )
        }
        _ => return None,
    })
}

/// With products multiplied out, to this depth.
fn expanded(graph: &mut Graph, id: Id, depth: usize) -> Sum {
    let linear = Linear::of(graph, id).0;
    let mut sum = Sum::from([(None, linear.offset)]);
    for (term, weight) in linear.terms {
        let parts = match graph[term] {
            Node::Unary(Unary::Log, a) => logarithm(graph, a, 8)
                .map(|inner| Linear::of(graph, inner).0)
                .map(|inner| {
                    let terms = inner.terms.into_iter().map(|(id, own)| (Some(id), own));
                    terms.chain([(None, inner.offset)]).collect()
                }),
            Node::Binary(Binary::Mul, a, b) if depth > 0 => product(graph, [a, b], depth - 1),
            Node::Unary(Unary::Powi(2), a) if depth > 0 => product(graph, [a, a], depth - 1),
            _ => None,
        };
        for (part, own) in parts.unwrap_or_else(|| Sum::from([(Some(term), 1.into())])) {
            add(&mut sum, part, own.times(&weight));
        }
    }
    sum.retain(|term, weight| !weight.is_zero() || term.is_some_and(|id| !graph.is_total(id)));
    sum
}

/// `None` if it has too many terms, or might lose a factor that has no value.
fn product(graph: &mut Graph, factors: [Id; 2], depth: usize) -> Option<Sum> {
    let [a, b] = factors.map(|factor| expanded(graph, factor, depth));
    (1..=MOST_PRODUCTS)
        .contains(&(a.len() * b.len()))
        .then_some(())?;
    let mut sum = Sum::new();
    for ((left, x), (right, y)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        let both = left
            .zip(*right)
            .map(|(a, b)| graph.binary(Binary::Mul, a, b));
        add(&mut sum, both.or(*left).or(*right), x.times(y));
    }
    Some(sum)
}

/// The terms of some sums: first the normals that can move, then the other random terms, and then the rest.
struct Terms {
    all: Vec<Option<Id>>,
    normals: usize,
    random: usize,
}

impl Terms {
    fn of(graph: &Graph, sums: &[Sum], is_normal: &impl Fn(usize) -> bool) -> Self {
        let mut ids = Vec::from_iter(sums.iter().flat_map(Sum::keys).flatten().copied());
        ids.sort_unstable();
        ids.dedup();
        let operands = Vec::from_iter(ids.iter().flat_map(|&id| graph[id].operands()));
        let inner = FxHashSet::from_iter(graph.reachable(&operands));
        let is_random = graph.randomness();
        let rank = |id: &Id| match graph[*id] {
            Node::Variable(index) if is_normal(index) && !inner.contains(id) => 0,
            _ => 2 - usize::from(is_random[id.index()]),
        };
        ids.sort_by_key(rank);
        Self {
            normals: ids.partition_point(|id| rank(id) == 0),
            random: ids.partition_point(|id| rank(id) < 2),
            all: ids.into_iter().map(Some).chain([None]).collect(),
        }
    }

    /// The most squares that are left of so many residuals.
    fn left(&self, residuals: usize) -> usize {
        residuals.min(self.random - self.normals)
    }
}

/// `None` if that would gain nothing, or if rounding hides whether a square is zero.
pub fn absorb(
    graph: &mut Graph,
    residuals: &[Residual],
    is_normal: impl Fn(usize) -> bool,
    interrupt: &dyn Fn() -> bool,
) -> Option<Absorbed> {
    let count = residuals.len();
    let written = |depth: usize| {
        let sum = |each: &Residual| (!interrupt()).then(|| expanded(graph, each.value, depth));
        let sums: Vec<Sum> = residuals.iter().map(sum).collect::<Option<_>>()?;
        let terms = Terms::of(graph, &sums, &is_normal);
        (terms.all.len() <= MOST_TERMS).then_some((sums, terms))
    };
    // Multiplying out hides a product's structure, so it must leave fewer squares.
    let (sums, terms) = ([0, MOST_DEPTH].into_iter().filter_map(written))
        .min_by_key(|(_, terms)| terms.left(count))?;
    (terms.normals > 0 || terms.left(count) < count).then_some(())?;

    let (size, zero) = (terms.all.len(), Constant::from(0));
    let mut gram = vec![vec![zero.clone(); size]; terms.random];
    (0..terms.normals).for_each(|place| gram[place][place] = 1.into());
    for (sum, residual) in sums.iter().zip(residuals) {
        (!interrupt()).then_some(())?;
        let row = Vec::from_iter(terms.all.iter().map(|term| sum.get(term).unwrap_or(&zero)));
        add_square(&mut gram, &row, &residual.precision, 0);
    }
    let mut squares = Vec::new();
    for place in 0..terms.random {
        let pivot = gram[place][place].clone();
        // A sum of so many squares has no higher rank.
        if pivot.is_zero() || squares.len() == terms.normals + count {
            continue;
        }
        (pivot.enclosure().lo > 1e3 * pivot.enclosure().width() && !interrupt()).then_some(())?;
        let row: Vec<Constant> =
            (gram[place].iter().map(|each| each.over(&pivot))).collect::<Option<_>>()?;
        add_square(
            &mut gram,
            &Vec::from_iter(&row),
            &pivot.negated(),
            place + 1,
        );
        squares.push((place, pivot, row));
    }

    let one = graph.constant(1);
    let mut nodes = Vec::from_iter(terms.all.iter().map(|term| term.unwrap_or(one)));
    let (mut moves, mut left, mut is_kept) = (Vec::new(), Vec::new(), vec![false; size]);
    for (place, precision, row) in squares.into_iter().rev() {
        let mut later = graph.constant(0);
        for other in (place + 1..size).filter(|&other| !row[other].is_zero()) {
            later = add_multiple(graph, later, &row[other], nodes[other]);
            is_kept[other] |= place >= terms.normals;
        }
        is_kept[place] = true;
        if place >= terms.normals {
            let value = graph.binary(Binary::Add, nodes[place], later);
            left.push(Residual { value, precision });
            continue;
        }
        let deviation = Constant::from(1).over(&precision.unary(Unary::Sqrt).0)?;
        let (mean, variable) = (
            graph.unary(Unary::Neg, later),
            graph[nodes[place]].variable()?,
        );
        nodes[place] = add_multiple(graph, mean, &deviation, nodes[place]);
        moves.push((variable, nodes[place]));
    }
    let dropped = (terms.normals..size).filter(|&place| !is_kept[place]);
    Some(Absorbed {
        moves,
        left,
        partial: (dropped.map(|place| nodes[place]))
            .filter(|&term| !graph.is_total(term))
            .collect(),
    })
}

/// Adds a multiple of `(row·terms)²` to the upper triangle of a quadratic form, from one row on.
fn add_square(gram: &mut [Vec<Constant>], row: &[&Constant], factor: &Constant, first: usize) {
    for place in (first..gram.len()).filter(|&place| !row[place].is_zero()) {
        let scaled = row[place].times(factor);
        for other in (place..row.len()).filter(|&other| !row[other].is_zero()) {
            gram[place][other] = gram[place][other].plus(&scaled.times(row[other]));
        }
    }
}
