//! Exact bounds on a node's values, where intervals of doubles would be an ulp too wide.

use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Constant, Defined, Interval, Unary};

/// Longer numbers are enclosed.
const MOST_BITS: u64 = 400;

/// A bound on the values that there are.
#[derive(Clone, Debug)]
pub struct End {
    pub value: Constant,
    /// Whether it is certain to be reached with probability zero.
    pub is_open: bool,
}

/// `None` for an end that is not known.
#[derive(Clone, Debug, Default)]
pub struct Range {
    pub low: Option<End>,
    pub high: Option<End>,
    /// Whether it is certain to take no one value with positive probability.
    pub is_atomless: bool,
}

#[derive(Default)]
pub struct Extremes {
    /// By node, for as many as there were when last asked.
    known: Vec<Range>,
}

fn end((value, defined): (Constant, Defined), is_open: bool) -> Option<End> {
    let is_long = value
        .exact()
        .is_some_and(|x| x.numer().bits() + x.denom().bits() > MOST_BITS);
    let value = if is_long {
        value.enclosure().into()
    } else {
        value
    };
    (defined == Defined::Everywhere && value.enclosure().is_bounded())
        .then_some(End { value, is_open })
}

fn exactly(value: i32, is_open: bool) -> Option<End> {
    Some(End {
        value: value.into(),
        is_open,
    })
}

impl End {
    /// Whether a value that this bounds from below is almost surely above zero or, unless strict, at it.
    pub fn is_positive(&self, strict: bool) -> bool {
        self.value.is_positive(strict && !self.is_open) == Some(true)
    }
}

impl Range {
    pub fn is_positive(&self, strict: bool) -> bool {
        self.low.as_ref().is_some_and(|low| low.is_positive(strict))
    }

    pub fn negated(&self) -> Self {
        let negated = |end: &End| End {
            value: end.value.negated(),
            ..*end
        };
        Self {
            low: self.high.as_ref().map(negated),
            high: self.low.as_ref().map(negated),
            ..*self
        }
    }

    /// Under a function that rises strictly over all of it.
    fn rising(&self, apply: impl Fn(&Constant) -> (Constant, Defined)) -> Self {
        let map = |each: &Option<End>| end(apply(&each.as_ref()?.value), each.as_ref()?.is_open);
        Self {
            low: map(&self.low),
            high: map(&self.high),
            ..*self
        }
    }

    /// Of an operation that rises with both operands, end by end.
    fn paired(&self, other: &Self, op: Binary, is_open: [fn(&End, &End) -> bool; 2]) -> Self {
        let pair = |a: &Option<End>, b: &Option<End>, is_open: fn(&End, &End) -> bool| {
            let (a, b) = (a.as_ref()?, b.as_ref()?);
            end(a.value.binary(op, &b.value), is_open(a, b))
        };
        Self {
            low: pair(&self.low, &other.low, is_open[0]),
            high: pair(&self.high, &other.high, is_open[1]),
            is_atomless: false,
        }
    }

    fn max(&self, other: &Self) -> Self {
        let both = |a: &End, b: &End| a.is_open && b.is_open;
        let range = self.paired(other, Binary::Max, [both; 2]);
        Self {
            low: range
                .low
                .or_else(|| self.low.clone())
                .or_else(|| other.low.clone()),
            ..range
        }
    }

    fn abs(&self) -> Self {
        let range = self.max(&self.negated());
        let low = range
            .low
            .filter(|low| low.is_positive(true))
            .or(exactly(0, self.is_atomless));
        Self {
            low,
            high: range.high,
            ..*self
        }
    }

    fn scaled(&self, op: Binary, factor: &Constant) -> Self {
        let Some(is_rising) = factor
            .is_positive(true)
            .filter(|_| !factor.enclosure().contains(0.0))
        else {
            return Self::default();
        };
        let Self {
            low,
            high,
            is_atomless,
        } = self.rising(|value| value.binary(op, factor));
        if is_rising {
            Self {
                low,
                high,
                is_atomless,
            }
        } else {
            Self {
                low: high,
                high: low,
                is_atomless,
            }
        }
    }

    /// Of a function that has this range's sign, and is zero only where it is.
    fn signed(&self, high: Option<End>) -> Self {
        Self {
            low: exactly(0, self.is_positive(true)),
            high,
            ..*self
        }
    }
}

impl Extremes {
    /// The graph must be the same at every call, but for new nodes.
    pub fn of(&mut self, graph: &Graph, id: Id, laws: &[Law]) -> &Range {
        for node in &graph.nodes()[self.known.len()..] {
            self.known.push(self.range(graph, node, laws));
        }
        &self.known[id.index()]
    }

    fn range(&self, graph: &Graph, node: &Node, laws: &[Law]) -> Range {
        let between = |low, high| Range {
            low,
            high,
            is_atomless: false,
        };
        let closed = |value: &Constant| end((value.clone(), Defined::Everywhere), false);
        match *node {
            Node::Constant(ref value) => between(closed(value), closed(value)),
            Node::Variable(index) => {
                let open = |x: f64| {
                    end(
                        (
                            x.is_finite().then(|| Interval::point(x))?.into(),
                            Defined::Everywhere,
                        ),
                        true,
                    )
                };
                let [low, high] = laws[index].support().ends().map(open);
                Range {
                    low,
                    high,
                    is_atomless: true,
                }
            }
            Node::Pick(_, ref values) => {
                let extreme =
                    |op| closed(&values.iter().cloned().reduce(|a, b| a.binary(op, &b).0)?);
                between(extreme(Binary::Min), extreme(Binary::Max))
            }
            Node::Unary(op, a) => unary(op, &self.known[a.index()]),
            Node::Binary(op, a, b) => {
                let constants = [a, b].map(|each| graph.as_constant(each));
                binary(op, [a, b].map(|each| &self.known[each.index()]), constants)
            }
            _ => Range::default(),
        }
    }
}

fn unary(op: Unary, a: &Range) -> Range {
    let rising = |a: &Range| a.rising(|value| value.unary(op));
    match op {
        Unary::Neg => a.negated(),
        Unary::Abs => a.abs(),
        Unary::Powi(n) if n > 0 && n % 2 == 0 => rising(&a.abs()),
        Unary::Powi(n) if n > 0 => rising(a),
        Unary::Powi(n) if n < 0 && (n % 2 == 0 || a.is_positive(false)) => Range {
            low: exactly(0, true),
            ..Range::default()
        },
        Unary::Log => rising(a),
        Unary::Exp | Unary::Sqrt => {
            let range = rising(a);
            Range {
                low: range.low.or(exactly(0, op == Unary::Exp || a.is_atomless)),
                ..range
            }
        }
        Unary::Sin | Unary::Cos => Range {
            low: exactly(-1, a.is_atomless),
            high: exactly(1, a.is_atomless),
            ..*a
        },
        Unary::Tan | Unary::Powi(_) | Unary::Rising(_) | Unary::Step => Range::default(),
    }
}

fn binary(op: Binary, [a, b]: [&Range; 2], constants: [Option<&Constant>; 2]) -> Range {
    let either = |a: &End, b: &End| a.is_open || b.is_open;
    let sum = |b: &Range| Range {
        is_atomless: (a.is_atomless && constants[1].is_some())
            || (b.is_atomless && constants[0].is_some()),
        ..a.paired(b, Binary::Add, [either; 2])
    };
    let are_signed = a.is_positive(false) && b.is_positive(false);
    match (op, constants) {
        (Binary::Add, _) => sum(b),
        (Binary::Sub, _) => sum(&b.negated()),
        (Binary::Mul | Binary::Div, [_, Some(factor)]) => a.scaled(op, factor),
        (Binary::Mul, [Some(factor), _]) => b.scaled(op, factor),
        (Binary::Mul, _) if are_signed => {
            let range = a.paired(b, op, [|a, b| a.is_open && b.is_open, |_, _| false]);
            let is_positive = a.is_positive(true) && b.is_positive(true);
            Range {
                low: range
                    .low
                    .filter(|low| low.is_positive(true))
                    .or(exactly(0, is_positive)),
                ..range
            }
        }
        (Binary::Div, _) if are_signed => Range {
            is_atomless: false,
            ..a.signed(None)
        },
        (Binary::Pow, _) if a.is_positive(false) => Range {
            is_atomless: false,
            ..a.signed(None)
        },
        (Binary::Max, _) => a.max(b),
        (Binary::Min, _) => a.negated().max(&b.negated()).negated(),
        (Binary::Mul | Binary::Div | Binary::Pow, _) => Range::default(),
    }
}
