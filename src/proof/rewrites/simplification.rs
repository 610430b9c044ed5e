//! Writes each comparison plainly, so that an event costs the same however it was written.
//!
//! Each rewrite keeps the formula's truth, undefined points included, but on a set of no mass.

use super::{Place, Planner};
use crate::proof::plan::Plan;
use crate::strategy::Method;

use super::event::Event;
use super::extremes::{Extremes, Range};
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::{Linear, is_linear};
use crate::numeric::{Binary, Constant, Defined, Unary};

/// For each node of the graph. Flattening every sum could cost the square of their length.
const MOST_VISITS: usize = 12;
/// The most wrappers that are taken off one comparison.
const MOST_DEPTH: usize = 12;

/// The terms of a sum, as written.
#[derive(Clone, Copy, Default)]
struct Terms {
    count: usize,
    /// The least and greatest of their ids.
    span: Option<(Id, Id)>,
    may_repeat: bool,
    constants: usize,
}

/// A function that rises strictly where it is defined.
#[derive(Clone, PartialEq)]
enum Wrapper {
    Exp,
    Log,
    /// Of a base that is not negative.
    Power(Constant),
    OddPower(i32),
}

struct Simplifier<'a, 'p> {
    planner: &'a mut Planner<'p>,
    extremes: Extremes,
    visits_left: usize,
    /// Whether a value may equal a constant with positive probability, so that rounding it matters.
    has_atoms: bool,
}

fn terms(graph: &Graph, nodes: &[Id]) -> Vec<Terms> {
    let mut all = vec![Terms::default(); graph.len()];
    let join = |a: Terms, b: Terms| {
        let both = a.span.zip(b.span);
        Terms {
            count: a.count.saturating_add(b.count),
            span: both
                .map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)))
                .or(a.span)
                .or(b.span),
            may_repeat: a.may_repeat
                || b.may_repeat
                || both.is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1),
            constants: a.constants.saturating_add(b.constants),
        }
    };
    for &id in nodes {
        all[id.index()] = match graph[id] {
            Node::Constant(_) => Terms {
                constants: 1,
                ..Terms::default()
            },
            _ if is_linear(graph, id) => graph[id]
                .operands()
                .map(|each| all[each.index()])
                .fold(Terms::default(), join),
            _ => Terms {
                count: 1,
                span: Some((id, id)),
                ..Terms::default()
            },
        };
    }
    all
}

pub fn plan(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let plainer = plainer(event, planner);
    Some(planner.plan(
        plainer.as_ref().unwrap_or(event),
        place.after(Method::Simplification),
    ))
}

/// `None` if it is plain already.
fn plainer(event: &Event, planner: &mut Planner) -> Option<Event> {
    let (source, nodes) = (&event.graph, event.nodes());
    planner.spend(nodes.len() / 2)?;
    let (terms, mut has_changed) = (terms(source, &nodes), false);
    let has_atom = |&id: &Id| {
        matches!(
            source[id],
            Node::Pick(..)
                | Node::Unary(Unary::Abs, _)
                | Node::Unary(Unary::Step, _)
                | Node::Binary(Binary::Min | Binary::Max, ..)
        )
    };
    let mut simplifier = Simplifier {
        planner,
        extremes: Extremes::default(),
        visits_left: MOST_VISITS * nodes.len().max(100),
        has_atoms: nodes.iter().any(has_atom),
    };
    let plain = Event::rewritten(source, event.root, |graph, id, copies| {
        let is_shifted =
            |operand: Id| terms[operand.index()].count == 1 && terms[operand.index()].constants > 1;
        let found = match source[id] {
            Node::Positive { value, strict } => {
                let Terms {
                    count, may_repeat, ..
                } = terms[value.index()];
                let is_worth_it = count <= 2 || may_repeat || simplifier.has_atoms;
                is_worth_it
                    .then(|| simplifier.comparison(graph, copies.of(value), strict, MOST_DEPTH))?
            }
            Node::Unary(op @ (Unary::Sqrt | Unary::Log), a) => {
                let a = simplifier.argument(graph, copies.of(a), is_shifted(a))?;
                Some(graph.unary(op, a))
            }
            Node::Binary(Binary::Pow, a, b) => {
                let a = simplifier.argument(graph, copies.of(a), is_shifted(a))?;
                Some(graph.binary(Binary::Pow, a, copies.of(b)))
            }
            _ => None,
        };
        has_changed |= found.is_some();
        found
    });
    // A second copy sheds what is no longer read.
    has_changed.then(|| Event::rewritten(&plain.graph, plain.root, |_, _, _| None))
}

impl Simplifier<'_, '_> {
    fn linear(&mut self, graph: &Graph, value: Id) -> Option<Linear> {
        (self.visits_left > 0).then_some(())?;
        let (sum, visited) = Linear::of(graph, value);
        self.visits_left = self.visits_left.saturating_sub(visited);
        self.planner.spend(visited).map(|()| sum)
    }

    fn range(&mut self, graph: &Graph, id: Id) -> Range {
        self.extremes.of(graph, id, &self.planner.laws).clone()
    }

    /// An argument that may reach the edge of a domain, written so that rounding cannot carry it past.
    fn argument(&mut self, graph: &mut Graph, a: Id, is_shifted: bool) -> Option<Id> {
        let sum = is_shifted.then(|| self.linear(graph, a)).flatten();
        let unshifted = sum
            .filter(|sum| sum.offset.is_zero())
            .map(|sum| sum.build(graph, |term| term));
        let a = unshifted.unwrap_or(a);
        let rests_on_zero = |range: Range| {
            range
                .low
                .is_some_and(|low| low.value.is_zero() && !low.is_open)
        };
        let is_square = |id: Id| {
            matches!(
                graph[id],
                Node::Unary(Unary::Powi(_) | Unary::Abs, _) | Node::Binary(Binary::Max, ..)
            )
        };
        if self.has_atoms && !is_square(a) && rests_on_zero(self.range(graph, a)) {
            let zero = graph.constant(0);
            return Some(graph.binary(Binary::Max, a, zero));
        }
        unshifted
    }

    fn positive(&mut self, graph: &mut Graph, value: Id, strict: bool, depth: usize) -> Id {
        (self.comparison(graph, value, strict, depth))
            .unwrap_or_else(|| graph.positive(value, strict))
    }

    /// `value > 0`, or `>=` unless strict. `None` if it is plain already.
    fn comparison(
        &mut self,
        graph: &mut Graph,
        value: Id,
        strict: bool,
        depth: usize,
    ) -> Option<Id> {
        let depth = depth.checked_sub(1)?;
        if (self.has_atoms || depth + 1 < MOST_DEPTH)
            && let found @ Some(_) = self.at_extremes(graph, value, strict, depth)
        {
            return found;
        }
        let sum = self.linear(graph, value)?;
        let peeled = match &sum.terms[..] {
            [(term, weight)] if !weight.enclosure().contains(0.0) => {
                let limit = sum.offset.negated().over(weight)?;
                self.against_constant(
                    graph,
                    (*term, &limit),
                    weight.enclosure().lo > 0.0,
                    strict,
                    depth,
                )
            }
            [(a, p), (b, q)] if sum.offset.is_zero() && *p == q.negated() && !p.is_zero() => {
                let pair = if p.is_positive(true)? {
                    [*a, *b]
                } else {
                    [*b, *a]
                };
                self.both_wrapped(graph, pair, strict, depth)
            }
            _ => None,
        };
        peeled.or_else(|| {
            // Beside constants that nearly cancel, a term near zero would lose its digits.
            let is_near_zero = matches!(&sum.terms[..], [(_, weight)]
                if sum.offset.enclosure().magnitude() <= 1e-6 * weight.enclosure().magnitude());
            let is_shorter = sum.has_cancelled || is_near_zero;
            let plain = is_shorter
                .then(|| sum.build(graph, |term| term))
                .filter(|&plain| plain != value)?;
            Some(graph.positive(plain, strict))
        })
    }

    /// A value that cannot cross zero is decided, but for a tie. A sum is at an extreme only where
    /// each of its terms is.
    fn at_extremes(
        &mut self,
        graph: &mut Graph,
        value: Id,
        strict: bool,
        depth: usize,
    ) -> Option<Id> {
        let range = self.range(graph, value);
        let (is_total, negated) = (graph.is_total(value), range.negated());
        if negated.is_positive(!strict) || (is_total && range.is_positive(strict)) {
            return Some(graph.truth(!negated.is_positive(!strict)));
        }
        let end = if strict {
            range.low.filter(|_| is_total)
        } else {
            range.high
        };
        end.filter(|end| end.value.is_zero())?;
        let sum = self
            .linear(graph, value)
            .filter(|sum| sum.terms.len() > 1)?;
        let (mut total, mut margins) = (sum.offset, Vec::new());
        for (term, weight) in sum.terms {
            let is_rising = weight
                .is_positive(true)
                .filter(|_| !weight.enclosure().contains(0.0))?;
            let own = self.range(graph, term);
            let extreme = if is_rising == strict {
                own.low
            } else {
                own.high
            }?
            .value;
            total = total.plus(&weight.times(&extreme));
            let extreme = graph.constant(extreme);
            margins.push(if is_rising {
                graph.binary(Binary::Sub, term, extreme)
            } else {
                graph.binary(Binary::Sub, extreme, term)
            });
        }
        total.is_zero().then_some(())?;
        let parts: Vec<Id> = margins
            .into_iter()
            .map(|margin| self.positive(graph, margin, strict, depth))
            .collect();
        Some(if strict {
            graph.any(parts)
        } else {
            graph.all(parts)
        })
    }

    fn wrapper(&self, graph: &Graph, term: Id) -> Option<(Wrapper, Id)> {
        Some(match graph[term] {
            Node::Unary(Unary::Exp, a) => (Wrapper::Exp, a),
            Node::Unary(Unary::Log, a) => (Wrapper::Log, a),
            Node::Unary(Unary::Sqrt, a) => (Wrapper::Power(Constant::from(1).over(&2.into())?), a),
            Node::Unary(Unary::Powi(n), a) if n > 0 && n % 2 == 1 => (Wrapper::OddPower(n), a),
            Node::Binary(Binary::Pow, a, b) => {
                let exponent = graph
                    .as_constant(b)
                    .filter(|each| each.is_positive(true) == Some(true))?;
                (!exponent.enclosure().may_hit_integer_plus(0.0))
                    .then(|| (Wrapper::Power(exponent.clone()), a))?
            }
            _ => return None,
        })
    }

    /// `larger > smaller`, where both are in a wrapper's domain.
    fn unwrapped(
        &mut self,
        graph: &mut Graph,
        wrapper: &Wrapper,
        [larger, smaller]: [Id; 2],
        strict: bool,
        depth: usize,
    ) -> Id {
        let lead = graph.binary(Binary::Sub, larger, smaller);
        let mut parts = vec![self.positive(graph, lead, strict, depth)];
        let has_edge = matches!(wrapper, Wrapper::Log | Wrapper::Power(_));
        let is_open = *wrapper == Wrapper::Log;
        // Where an argument is undefined, the lead is too.
        if has_edge && !self.range(graph, smaller).is_positive(is_open) {
            parts.push(self.positive(graph, smaller, is_open, depth));
        }
        graph.all(parts)
    }

    fn both_wrapped(
        &mut self,
        graph: &mut Graph,
        pair: [Id; 2],
        strict: bool,
        depth: usize,
    ) -> Option<Id> {
        let ((wrapper, a), (other, b)) =
            (self.wrapper(graph, pair[0])?, self.wrapper(graph, pair[1])?);
        (wrapper == other).then(|| self.unwrapped(graph, &wrapper, [a, b], strict, depth))
    }

    /// A term above a limit, or else below it.
    fn against_constant(
        &mut self,
        graph: &mut Graph,
        (term, limit): (Id, &Constant),
        is_above: bool,
        strict: bool,
        depth: usize,
    ) -> Option<Id> {
        let ordered =
            |own: Id, other: Id, is_above: bool| if is_above { [own, other] } else { [other, own] };
        let (wrapper, argument) = match graph[term] {
            Node::Binary(Binary::Div, a, b) => {
                let divisor = self.range(graph, b);
                let is_kept = divisor.is_positive(true);
                (is_kept || divisor.negated().is_positive(true)).then_some(())?;
                let limit = graph.constant(limit.clone());
                let multiple = graph.binary(Binary::Mul, limit, b);
                let [larger, smaller] = ordered(a, multiple, is_above == is_kept);
                let lead = graph.binary(Binary::Sub, larger, smaller);
                return Some(self.positive(graph, lead, strict, depth));
            }
            Node::Unary(Unary::Powi(n), a) if n > 0 && n % 2 == 0 => {
                let size = if self.range(graph, a).is_positive(false) {
                    a
                } else {
                    graph.unary(Unary::Abs, a)
                };
                (Wrapper::Power(n.into()), size)
            }
            _ => self.wrapper(graph, term)?,
        };
        let bound =
            inverse(&wrapper, limit).filter(|bound| bound.exact().is_some() || !self.has_atoms)?;
        let bound = graph.constant(bound);
        Some(self.unwrapped(
            graph,
            &wrapper,
            ordered(argument, bound, is_above),
            strict,
            depth,
        ))
    }
}

/// The argument at which a wrapper has this value, if it certainly has it somewhere.
fn inverse(wrapper: &Wrapper, value: &Constant) -> Option<Constant> {
    let root = |value: &Constant, exponent: &Constant| {
        value.is_positive(false).filter(|&is_signed| is_signed)?;
        let inverse = Constant::from(1).over(exponent)?;
        Some(match (inverse.integer(), exponent.integer()) {
            _ if value.is_zero() || value.is_one() => (value.clone(), Defined::Everywhere),
            (Some(n), _) => value.unary(Unary::Powi(n)),
            (_, Some(2)) => value.unary(Unary::Sqrt),
            _ => value.binary(Binary::Pow, &inverse),
        })
    };
    let (found, defined) = match wrapper {
        Wrapper::Exp if value.is_one() => return Some(0.into()),
        Wrapper::Log if value.is_zero() => return Some(1.into()),
        Wrapper::Exp => value.unary(Unary::Log),
        Wrapper::Log => value.unary(Unary::Exp),
        Wrapper::Power(exponent) => root(value, exponent)?,
        &Wrapper::OddPower(n) if value.is_positive(false)? => root(value, &n.into())?,
        &Wrapper::OddPower(n) => {
            root(&value.negated(), &n.into()).map(|(size, defined)| (size.negated(), defined))?
        }
    };
    // One that overflows or underflows would say less than the wrapper did.
    let size = found.enclosure();
    let is_sharp = found.is_zero() || (size.magnitude() < 1e150 && size.magnitude() > 1e-150);
    (defined == Defined::Everywhere && is_sharp).then_some(found)
}
