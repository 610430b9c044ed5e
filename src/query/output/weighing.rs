//! The first step of a study under evidence: to show that the evidence is possible, and how likely it is at least.

use super::events::{Asked, Beyond, Events};
use crate::numeric::Interval;
use crate::proof::posterior::related;
use crate::proof::rewrites::event::Part;
use crate::proof::{Effort, Enclosure, Halt, Interrupt};

const CLOSE_ENOUGH: f64 = 0.01;

pub struct Weighing {
    /// The parts of the evidence that the output depends on.
    near: Vec<Part>,
    /// Any question of the output will do, since none is answered before then.
    asked: Asked,
}

impl Weighing {
    /// `None` without evidence. `middle` is a value that the output may well take.
    pub fn new(events: &Events, middle: f64, interrupt: Interrupt) -> Option<Self> {
        let problem = &events.problem;
        let [near, _] = related(&problem.graph, events.value, problem.condition()?);
        let event = Beyond {
            is_above: true,
            is_strict: true,
            cut: Interval::point(middle).into(),
            noise: None,
        };
        Some(Self {
            near,
            asked: events.beyond(event, interrupt),
        })
    }

    /// Whether the evidence changes the output's law.
    pub fn matters(&self) -> bool {
        !self.near.is_empty()
    }

    /// Returns what one round cost, and why no other would help.
    pub fn refine(&mut self, memory_limit: usize, interrupt: Interrupt) -> (Effort, Option<Halt>) {
        let Asked { inquiry, counted } = &mut self.asked;
        inquiry.set_memory_limit(memory_limit);
        inquiry.refine(interrupt);
        let after = inquiry.effort();
        (
            after.since(std::mem::replace(counted, after)),
            inquiry.halt(),
        )
    }

    /// Once all of the evidence is known to be possible, a lower bound on the chance of what matters of it. The tails
    /// are divided by it for good, so it waits for one that is close.
    pub fn least_mass(&self, events: &Events) -> Option<f64> {
        let mass = if self.matters() {
            events.masses.of(&self.near)
        } else {
            Interval::ONE
        };
        let inquiry = &self.asked.inquiry;
        let is_ready = mass.lo >= CLOSE_ENOUGH * mass.hi || inquiry.halt().is_some();
        (inquiry.enclosure() != Enclosure::UNKNOWN && mass.lo > 0.0 && is_ready).then_some(mass.lo)
    }
}
