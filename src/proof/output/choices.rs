//! Nodes that are one of two numbers, as an `if` is written: `t·a + (1 - t)·b`, where `t` is 0 or 1.
//!
//! Intervals alone would let both terms vanish at once, and see a zero that is not there.

use rustc_hash::FxHashMap;

use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::Linear;
use crate::numeric::{Binary, Interval, Unary};

#[derive(Clone, Copy)]
pub enum Branch {
    /// With a range that it lies in wherever it is taken.
    Node(Id, Interval),
    Constant(Interval),
}

#[derive(Clone, Copy)]
pub struct Choice {
    pub switch: Id,
    /// For 1, and for 0.
    pub branches: [Branch; 2],
}

/// By node.
pub fn find(graph: &Graph, nodes: &[Id]) -> FxHashMap<Id, Choice> {
    let (mut is_switch, mut choices) = (vec![false; graph.len()], FxHashMap::default());
    for &id in nodes {
        let is = |id: Id| is_switch[id.index()];
        if let Node::Binary(Binary::Add, a, b) = graph[id] {
            let pairs =
                terms(graph, a).flat_map(|a| terms(graph, b).flat_map(move |b| [[a, b], [b, a]]));
            let is_choice = |[on, off]: &[(Id, Branch); 2]| {
                is(on.0) && complemented(graph, off.0) == Some(on.0)
            };
            let choice = |[on, off]: [(Id, Branch); 2]| Choice {
                switch: on.0,
                branches: [on, off].map(|(taken, branch)| narrowed(graph, taken, branch)),
            };
            choices.extend({ pairs }.find(is_choice).map(|pair| (id, choice(pair))));
        }
        is_switch[id.index()] = match graph[id] {
            Node::Unary(Unary::Step, _) => true,
            Node::Binary(Binary::Mul | Binary::Min | Binary::Max, a, b) => is(a) && is(b),
            _ => complemented(graph, id).is_some_and(is),
        };
    }
    choices
}

/// The `t` of which it is `1 - t`.
fn complemented(graph: &Graph, id: Id) -> Option<Id> {
    match graph[id] {
        Node::Binary(Binary::Sub, one, t) => graph.as_constant(one)?.is_one().then_some(t),
        _ => None,
    }
}

/// The ways to read a node as a factor times a branch.
fn terms(graph: &Graph, id: Id) -> impl Iterator<Item = (Id, Branch)> + Clone + use<> {
    let branch = |id: Id| Branch::Node(id, Interval::ENTIRE);
    let ways = match graph[id] {
        Node::Binary(Binary::Mul, a, b) => [Some((a, branch(b))), Some((b, branch(a)))],
        Node::Binary(Binary::Div, a, b) => {
            let divisor = graph
                .as_constant(b)
                .map(|b| b.enclosure())
                .filter(|b| !b.contains(0.0));
            [divisor.map(|b| (a, Branch::Constant(b.recip()))), None]
        }
        _ => [None; 2],
    };
    ways.into_iter()
        .flatten()
        .chain([(id, Branch::Constant(Interval::ONE))])
}

/// Where the switch is one comparison of the branch with a constant, as in `if(x > 1, 1/x, 1)`, that bounds it.
fn narrowed(graph: &Graph, mut taken: Id, branch: Branch) -> Branch {
    let mut is_step_on = true;
    while let Some(inner) = complemented(graph, taken) {
        (taken, is_step_on) = (inner, !is_step_on);
    }
    let (Branch::Node(id, _), &Node::Unary(Unary::Step, compared)) = (branch, &graph[taken]) else {
        return branch;
    };
    // Deeper sums would cost the square of a long chain.
    let is_deep = |each: Id| each == id || each.index() + 64 < compared.index();
    let linear = Linear::down_to(graph, compared, is_deep).0;
    match &linear.terms[..] {
        [(only, weight)] if *only == id && !weight.enclosure().contains(0.0) => {
            let side = if is_step_on {
                Interval::NON_NEGATIVE
            } else {
                -Interval::NON_NEGATIVE
            };
            Branch::Node(
                id,
                side.tight_sub(linear.offset.enclosure()) / weight.enclosure(),
            )
        }
        _ => branch,
    }
}

impl Branch {
    /// Encloses its values where it is taken.
    pub fn range(self, of: impl Fn(Id) -> Interval) -> Interval {
        match self {
            Self::Node(id, range) => of(id).clamped(range),
            Self::Constant(value) => value,
        }
    }
}

impl Choice {
    pub fn range(self, of: impl Fn(Id) -> Interval + Copy) -> Interval {
        let ([on, off], switch) = (
            self.branches.map(|branch| branch.range(of)),
            of(self.switch),
        );
        match (switch.lo > 0.0, switch.hi < 1.0) {
            (true, _) => on,
            (_, true) => off,
            _ => on.hull(off),
        }
    }
}
