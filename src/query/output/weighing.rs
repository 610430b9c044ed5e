//! The first step of a study under evidence: to show that the evidence is possible, and how likely it is at least.

use super::Extent;
use super::events::{Asked, Beyond, Events};
use crate::numeric::Interval;
use crate::proof::posterior::related;
use crate::proof::rewrites::event::Part;
use crate::proof::{Effort, Enclosure, Halt, Interrupt};
use crate::query::{Context, Formula, Question, Until};

const CLOSE_ENOUGH: f64 = 0.01;
/// Over ranges, a close bound may be out of reach. After this much work, any will do.
const PATIENCE: u64 = 300_000_000;

pub struct Weighing {
    /// The parts of the evidence that the output depends on.
    near: Vec<Part>,
    source: Source,
}

/// Where the bound comes from.
enum Source {
    /// Any question of the output will do, since none is answered before then.
    Output(Asked),
    /// The lowest probability of all the evidence, for any values in the ranges.
    Ranges(Asked),
    Known(f64),
}

impl Weighing {
    /// `None` without evidence. `middle` is a value that the output may well take.
    pub(super) fn new(
        events: &Events,
        (extent, middle): (Extent, f64),
        interrupt: Interrupt,
    ) -> Option<Self> {
        let problem = &events.problem;
        let [near, _] = related(&problem.graph, events.value, problem.condition()?);
        let source = match extent {
            Extent::Envelope { least_evidence } => Source::Known(least_evidence),
            Extent::Ranges { design } => {
                let context = Context {
                    problem,
                    settings: events.settings,
                    memory_limit: events.memory_limit,
                };
                let until = [Until::relative(CLOSE_ENOUGH.recip())];
                let question = Question::worst_case(Formula::Condition, design, &until);
                Source::Ranges(Asked::new(context.ask(question, interrupt), false))
            }
            Extent::Point => {
                let event = Beyond {
                    is_above: true,
                    is_strict: true,
                    cut: Interval::point(middle).into(),
                    noise: None,
                };
                Source::Output(events.beyond(event, interrupt))
            }
        };
        Some(Self { near, source })
    }

    /// Whether the evidence changes the output's law.
    pub fn matters(&self) -> bool {
        !self.near.is_empty()
    }

    /// Returns what one round cost, and why no other would help.
    pub fn refine(&mut self, memory_limit: usize, interrupt: Interrupt) -> (Effort, Option<Halt>) {
        match &mut self.source {
            Source::Output(asked) | Source::Ranges(asked) => {
                (asked.refine(memory_limit, interrupt), asked.inquiry.halt())
            }
            Source::Known(_) => (Effort::default(), Some(Halt::Stalled)),
        }
    }

    /// Once all of the evidence is known to be possible, a lower bound on the chance of what matters of it. The tails
    /// are divided by it for good, so it waits for one that is close.
    pub fn least_mass(&self, events: &Events) -> Option<f64> {
        let (mass, is_last) = match &self.source {
            Source::Known(least) => (Interval::point(*least), true),
            Source::Ranges(Asked { inquiry, .. }) => (
                inquiry.enclosure().probability(),
                inquiry.is_over() || inquiry.effort().work > PATIENCE,
            ),
            Source::Output(Asked { inquiry, .. }) => {
                (inquiry.enclosure() != Enclosure::UNKNOWN).then_some(())?;
                let mass = if self.matters() {
                    events.masses.of(&self.near)
                } else {
                    Interval::ONE
                };
                (mass, inquiry.halt().is_some())
            }
        };
        let least = if self.matters() { mass.lo } else { 1.0 };
        let is_ready = mass.lo >= CLOSE_ENOUGH * mass.hi || is_last || !self.matters();
        (mass.lo > 0.0 && is_ready).then_some(least)
    }
}
