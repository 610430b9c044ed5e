//! Envelopes: one sharp formula that holds wherever any design in a box of parameters does.
//!
//! A wide constant blurs a boundary into a band that no splitting of the variables can thin. So
//! interval arithmetic is done once, on the formula: each value `v` gets two expressions in the
//! variables, and each formula a stronger and a weaker one. For every design and every draw outside
//! `v`'s escape set, either `low <= v <= high` or all three are undefined. The escape set is where an
//! operand's ends enclose a pole or the edge of a domain, and there a comparison is taken both ways.
//! An operation with no rule here keeps its wide constants, and is its own two ends.

use super::event::Event;
use super::{Place, Planner};
use crate::proof::plan::Plan;
use crate::strategy::Method;

use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Constant, Defined, Interval, Unary};
use crate::proof::polarity::Polarity;
use crate::proof::ranges::Ranges;

/// A constant whose relative width is below this is only rounded, and blurs nothing that matters.
const SHARP: f64 = 1e-13;

/// Two expressions around a value, or a stronger and a weaker formula.
#[derive(Clone, Copy)]
struct Ends {
    low: Id,
    high: Id,
}

#[derive(Clone, Copy)]
struct Envelope {
    copy: Id,
    ends: Ends,
    escape: Id,
}

/// For an upper bound.
pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    place.may_envelop.then_some(())?;
    let Some(envelope) = weaker_or_stronger(event, place.polarity, &planner.laws) else {
        return Some(planner.plan(event, place.exact()));
    };
    planner.spend(envelope.graph.len());
    Some(planner.plan(&envelope, place.exact().retrying(Method::Kinks)))
}

/// A formula that the event implies or, at negative polarity, one that implies it. `None` if it has
/// no wide constant.
pub fn weaker_or_stronger(event: &Event, polarity: Polarity, laws: &[Law]) -> Option<Event> {
    let nodes = event.nodes();
    let mut constants = nodes.iter().filter_map(|&id| event.graph.as_constant(id));
    constants.find(|constant| is_wide(constant))?;
    let (graph, envelope) = envelope_of(event, laws);
    let Ends { low, high } = envelope.ends;
    let root = if polarity == Polarity::Positive {
        high
    } else {
        low
    };
    Some(Event { graph, root })
}

/// A number that is never below the event's root, or never above it. `None` if it may pass a pole.
pub fn above_or_below(number: &Event, is_above: bool, laws: &[Law]) -> Option<Event> {
    let (graph, Envelope { ends, escape, .. }) = envelope_of(number, laws);
    let root = if is_above { ends.high } else { ends.low };
    (graph[escape] == Node::Truth(false)).then_some(Event { graph, root })
}

fn envelope_of(event: &Event, laws: &[Law]) -> (Graph, Envelope) {
    let mut builder = Builder {
        graph: Graph::default(),
        supports: Ranges::over(laws.iter().map(Law::support)),
    };
    let mut envelopes: Vec<Option<Envelope>> = vec![None; event.graph.len()];
    for id in event.nodes() {
        let of = |operand: Id| envelopes[operand.index()].expect("operands come first");
        envelopes[id.index()] = Some(builder.envelope(&event.graph[id], of));
    }
    (
        builder.graph,
        envelopes[event.root.index()].expect("the root is among the nodes"),
    )
}

pub fn is_wide(constant: &Constant) -> bool {
    let range = constant.enclosure();
    range.is_bounded() && range.width() > SHARP * range.magnitude()
}

impl Ends {
    fn sharp(id: Id) -> Self {
        Self { low: id, high: id }
    }

    fn map(self, mut apply: impl FnMut(Id) -> Id) -> Self {
        Self {
            low: apply(self.low),
            high: apply(self.high),
        }
    }

    fn swapped(self) -> Self {
        Self {
            low: self.high,
            high: self.low,
        }
    }
}

struct Builder {
    graph: Graph,
    supports: Ranges,
}

impl Builder {
    fn envelope(&mut self, node: &Node, of: impl Fn(Id) -> Envelope) -> Envelope {
        let copy = self.graph.rebuild(node, |operand| of(operand).copy);
        let mut escapes: Vec<Id> = node.operands().map(|each| of(each).escape).collect();
        let is_copy = |each: Envelope| each.ends.low == each.copy && each.ends.high == each.copy;
        let ends = match *node {
            Node::Constant(ref constant) if is_wide(constant) => {
                let [lo, hi] = constant.enclosure().ends();
                let [low, high] = [lo, hi].map(|end| self.graph.constant(Interval::point(end)));
                Some(Ends { low, high })
            }
            _ if node.operands().all(|each| is_copy(of(each))) => None,
            Node::Unary(op, a) => self.unary(op, of(a).ends, &mut escapes),
            Node::Binary(op, a, b) => self.binary(op, of(a).ends, of(b).ends, &mut escapes),
            Node::Positive { value, strict } => {
                let escape = self.graph.any(escapes.drain(..));
                let Ends { low, high } = of(value).ends.map(|end| self.graph.positive(end, strict));
                let is_enclosed = self.graph.not(escape);
                Some(Ends {
                    low: self.graph.all([is_enclosed, low]),
                    high: self.graph.any([escape, high]),
                })
            }
            Node::Not(inner) => Some(of(inner).ends.swapped().map(|end| self.graph.not(end))),
            _ => Some(Ends {
                low: self.graph.rebuild(node, |part| of(part).ends.low),
                high: self.graph.rebuild(node, |part| of(part).ends.high),
            }),
        };
        Envelope {
            copy,
            escape: self.graph.any(ends.map_or(Vec::new(), |_| escapes)),
            ends: ends.unwrap_or(Ends::sharp(copy)),
        }
    }

    fn unary(&mut self, op: Unary, a: Ends, escapes: &mut Vec<Id>) -> Option<Ends> {
        let rising = match op {
            Unary::Neg => a.swapped(),
            Unary::Exp | Unary::Step => a,
            Unary::Rising(function) if !function.is_arc() => a,
            Unary::Sqrt | Unary::Log => {
                self.escape_at_zero(op, a, escapes)?;
                a
            }
            Unary::Abs => return Some(self.size(a)),
            Unary::Powi(0) => return None,
            Unary::Powi(n @ 1..) if n % 2 == 0 => self.size(a),
            Unary::Powi(1..) => a,
            Unary::Powi(n @ ..0) => {
                self.escape_at_zero(op, a, escapes)?;
                if n % 2 == 0 { self.size(a) } else { a }.swapped()
            }
            // Neither has a slope above 1.
            Unary::Sin | Unary::Cos => {
                let two = self.graph.constant(2);
                let [middle, radius] = [Binary::Add, Binary::Sub].map(|op| {
                    let twice = self.graph.binary(op, a.high, a.low);
                    self.graph.binary(Binary::Div, twice, two)
                });
                let value = self.graph.unary(op, middle);
                return Some(Ends {
                    low: self.graph.binary(Binary::Sub, value, radius),
                    high: self.graph.binary(Binary::Add, value, radius),
                });
            }
            _ => return None,
        };
        Some(rising.map(|end| self.graph.unary(op, end)))
    }

    fn binary(&mut self, op: Binary, a: Ends, b: Ends, escapes: &mut Vec<Id>) -> Option<Ends> {
        Some(match op {
            Binary::Add | Binary::Min | Binary::Max => self.end_by_end(op, a, b),
            Binary::Sub => self.end_by_end(op, a, b.swapped()),
            Binary::Mul => self.product(a, b),
            Binary::Div => {
                let reciprocal = self.unary(Unary::Powi(-1), b, escapes)?;
                self.product(a, reciprocal)
            }
            Binary::Pow if self.range(a.low).lo > 0.0 => {
                let logarithm = self.unary(Unary::Log, a, escapes)?;
                let exponent = self.product(b, logarithm);
                self.unary(Unary::Exp, exponent, escapes)?
            }
            Binary::Pow => return None,
        })
    }

    fn end_by_end(&mut self, op: Binary, a: Ends, b: Ends) -> Ends {
        Ends {
            low: self.graph.binary(op, a.low, b.low),
            high: self.graph.binary(op, a.high, b.high),
        }
    }

    /// Adds where an operand may be zero, unless the function is defined on all that it can be.
    /// `None` if that is everywhere: the wide constants then say more than the ends would.
    fn escape_at_zero(&mut self, op: Unary, a: Ends, escapes: &mut Vec<Id>) -> Option<()> {
        let range = self.range(a.low).hull(self.range(a.high));
        if a.low == a.high || op.enclose(range).1 == Defined::Everywhere {
            return Some(());
        }
        let depth = self.graph.unary(Unary::Neg, a.low);
        let sides = [depth, a.high].map(|side| self.graph.positive(side, false));
        let escape = self.graph.all(sides);
        (self.graph[escape] != Node::Truth(true)).then(|| escapes.push(escape))
    }

    fn size(&mut self, a: Ends) -> Ends {
        let negated = a.swapped().map(|end| self.graph.unary(Unary::Neg, end));
        if self.range(a.low).lo >= 0.0 {
            a
        } else if self.range(a.high).hi <= 0.0 {
            negated
        } else {
            let larger = self.end_by_end(Binary::Max, a, negated);
            let zero = self.graph.constant(0);
            Ends {
                low: self.graph.binary(Binary::Max, larger.low, zero),
                ..larger
            }
        }
    }

    /// The product is linear in `a`, so its extremes are at `a`'s ends.
    fn product(&mut self, a: Ends, b: Ends) -> Ends {
        let [at_low, at_high] = [a.low, a.high].map(|factor| {
            let products = b.map(|end| self.graph.binary(Binary::Mul, factor, end));
            self.ordered(
                Ends::sharp(factor),
                Ends::sharp(products.low),
                Ends::sharp(products.high),
            )
        });
        self.ordered(b, at_low, at_high)
    }

    /// Encloses a linear function between two points, from its slope and its values there.
    fn ordered(&mut self, slope: Ends, first: Ends, second: Ends) -> Ends {
        if (first.low, first.high) == (second.low, second.high) {
            return first;
        }
        let (low, high) = if self.range(slope.low).lo >= 0.0 {
            (first.low, second.high)
        } else if self.range(slope.high).hi <= 0.0 {
            (second.low, first.high)
        } else {
            (
                self.graph.binary(Binary::Min, first.low, second.low),
                self.graph.binary(Binary::Max, first.high, second.high),
            )
        };
        Ends { low, high }
    }

    fn range(&mut self, id: Id) -> Interval {
        self.supports.of(&self.graph, id)
    }
}
