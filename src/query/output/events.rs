//! Events of an output, as questions to the certifier.

use std::borrow::Cow;

use crate::distribution::Law;
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::model::linear::add_multiple;
use crate::numeric::{Binary, Constant, Interval, Unary};
use crate::proof::posterior::Masses;
use crate::proof::{Effort, Halt, Interrupt, Mode};
use crate::query::{Context, Inquiry};
use crate::strategy::Settings;

/// A question with wide constants has settled if its width has not fallen to this share, in so much work and so many times
/// what it had had.
const GAIN: f64 = 0.85;
const SETTLED: [u64; 2] = [2_000_000, 3];

/// An output at a design.
pub struct Events<'a> {
    /// A copy, if the value is one that has been added to its graph.
    pub problem: Cow<'a, Problem>,
    pub settings: &'a Settings,
    pub memory_limit: usize,
    pub parameters: Vec<Constant>,
    pub value: Id,
    /// The nodes that may have no value where their operands have.
    pub partial: Vec<Id>,
    pub masses: Masses,
    /// Whether it stands for the outputs at many points, so that no question of it closes.
    pub is_blurred: bool,
}

/// That the output has a value beyond a threshold.
#[derive(Clone)]
pub struct Beyond {
    pub is_above: bool,
    pub is_strict: bool,
    pub cut: Constant,
    /// If the threshold is random: a new variable with this law is added to it, times a factor.
    pub noise: Option<(Law, f64)>,
}

pub struct Asked {
    pub inquiry: Inquiry,
    /// The part of its effort that its asker has taken note of.
    counted: Effort,
    /// If wide constants keep it from closing: its width when that last fell much, and the work by then.
    last_gain: Option<(f64, u64)>,
}

impl Asked {
    pub fn new(inquiry: Inquiry, is_blurred: bool) -> Self {
        Self {
            inquiry,
            counted: Effort::default(),
            last_gain: is_blurred.then_some((f64::INFINITY, 0)),
        }
    }

    /// Returns what one round cost.
    pub fn refine(&mut self, memory_limit: usize, interrupt: Interrupt) -> Effort {
        self.inquiry.set_memory_limit(memory_limit);
        self.inquiry.refine(interrupt);
        let (after, width) = (self.inquiry.effort(), self.inquiry.enclosure().width());
        if let Some(gain) = self.last_gain.as_mut().filter(|gain| width < GAIN * gain.0) {
            *gain = (width, after.work);
        }
        after.since(std::mem::replace(&mut self.counted, after))
    }

    /// Why more work would not help.
    pub fn halt(&self) -> Option<Halt> {
        let has_settled =
            |(_, work): (f64, u64)| self.counted.work > SETTLED[0] + SETTLED[1] * work;
        let settled = self
            .last_gain
            .is_some_and(has_settled)
            .then_some(Halt::Stalled);
        self.inquiry.halt().or(settled)
    }
}

impl Events<'_> {
    fn ask(&self, interrupt: Interrupt, formula: impl FnOnce(&mut Problem) -> Id) -> Asked {
        let mut problem = Problem::clone(&self.problem);
        let formula = (formula(&mut problem), problem.condition());
        let context = Context {
            problem: &problem,
            settings: self.settings,
            memory_limit: self.memory_limit,
        };
        let manner = (&self.parameters[..], Mode::Full, &self.masses);
        Asked::new(
            context.ask_of(formula, manner, &[], interrupt),
            self.is_blurred,
        )
    }

    pub fn beyond(&self, event: Beyond, interrupt: Interrupt) -> Asked {
        self.ask(interrupt, |problem| {
            let mut cut = problem.graph.constant(event.cut);
            if let Some((law, factor)) = event.noise {
                let noise = problem.add_variable(law);
                cut = add_multiple(
                    &mut problem.graph,
                    cut,
                    &Interval::point(factor).into(),
                    noise,
                );
            }
            let [smaller, larger] = if event.is_above {
                [cut, self.value]
            } else {
                [self.value, cut]
            };
            problem
                .switches
                .less(&mut problem.graph, smaller, larger, event.is_strict)
        })
    }

    /// That it has a value.
    pub fn defined(&self, interrupt: Interrupt) -> Asked {
        self.ask(interrupt, |problem| {
            let conditions = Vec::from_iter(self.partial.iter().map(|&id| domain(problem, id)));
            problem.graph.all(conditions)
        })
    }
}

/// Where a node's operands have values, holds just where it has one.
fn domain(
    Problem {
        graph, switches, ..
    }: &mut Problem,
    id: Id,
) -> Id {
    let [zero, one, minus_one] = [0, 1, -1].map(|value| graph.constant(value));
    let fraction = |b: Id| {
        graph
            .as_constant(b)
            .map(Constant::enclosure)
            .filter(|b| !b.may_hit_integer_plus(0.0))
    };
    let (conditions, are_alternatives) = match graph[id] {
        Node::Unary(op @ (Unary::Sqrt | Unary::Log), a) => {
            (vec![(zero, a, op == Unary::Log)], false)
        }
        Node::Unary(Unary::Powi(..0), a) | Node::Binary(Binary::Div, _, a) => {
            (vec![(zero, a, true), (a, zero, true)], true)
        }
        Node::Unary(Unary::Rising(function), a) if function.is_arc() => {
            (vec![(minus_one, a, false), (a, one, false)], false)
        }
        Node::Binary(Binary::Pow, a, b) if let Some(b) = fraction(b) => {
            (vec![(zero, a, b.hi < 0.0)], false)
        }
        _ => (vec![(zero, graph.unary(Unary::Abs, id), false)], false),
    };
    let less = |(smaller, larger, is_strict)| switches.less(graph, smaller, larger, is_strict);
    let conditions = Vec::from_iter(conditions.into_iter().map(less));
    if are_alternatives {
        graph.any(conditions)
    } else {
        graph.all(conditions)
    }
}
