//! The certifier, which alone makes claims. It encloses the probability of a formula at given
//! parameters, and narrows the enclosure a round at a time.

pub mod chain;
pub mod conditioning;
mod diagram;
mod enclosure;
pub mod exact;
mod exchanged;
pub mod form;
pub mod output;
pub mod parametric;
mod paving;
mod plan;
pub mod polarity;
pub mod posterior;
mod ranges;
pub mod rewrites;
pub mod rules;
mod system;
#[cfg(test)]
pub mod tests;
pub mod transform;

pub use enclosure::Enclosure;
use plan::Plan;

use crate::model::Problem;
use crate::model::graph::Id;
use crate::numeric::Constant;
use crate::strategy::{Method, Methods, Settings};

/// Says when to stop. It is asked often, and from any thread.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// What an enclosure is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Full,
    /// Of a formula that holds wherever any of the designs does. Only the upper bound
    /// is a claim about the designs; the lower says how far that could still fall.
    UpperBound,
}

/// Why an enclosure can get no narrower.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Halt {
    Stalled,
    MemoryLimit,
}

/// What has been spent. It does not depend on the clock or on the number of threads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    /// In units of very roughly a nanosecond.
    pub work: u64,
    pub boxes: u64,
    /// Whether some method panicked, and was left out.
    pub has_fault: bool,
    /// The part of the work that has been put down to some method.
    counted: u64,
    /// Those that have narrowed something in this round.
    helpers: Methods,
}

impl Effort {
    /// Of work that no certifier has done.
    pub fn new(work: u64, boxes: u64, has_fault: bool) -> Self {
        Self {
            work,
            boxes,
            has_fault,
            ..Self::default()
        }
    }

    #[must_use]
    pub fn since(self, before: Self) -> Self {
        Self::new(
            self.work - before.work,
            self.boxes - before.boxes,
            self.has_fault,
        )
    }

    /// Puts down to a method the work since `before` that no other has claimed.
    fn count(&mut self, (method, is_used): (Method, bool), before: Self, settings: &Settings) {
        let own = (self.work - before.work) - (self.counted - before.counted);
        self.counted += own;
        settings.count(method, is_used, own);
    }
}

impl std::ops::AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.work += other.work;
        self.boxes += other.boxes;
        self.has_fault |= other.has_fault;
        self.counted += other.counted;
        self.helpers |= other.helpers;
    }
}

/// What one round of refinement may use, and what it used.
struct Round<'a> {
    settings: &'a Settings,
    interrupt: Interrupt<'a>,
    /// Bytes beyond those already held.
    spare_memory: usize,
    effort: Effort,
}

pub struct Certifier {
    plan: Plan,
    settings: Settings,
    memory_limit: usize,
    effort: Effort,
}

impl Certifier {
    /// An inexact parameter stands for any one value in its interval, so the enclosure holds for
    /// each of them.
    pub fn new(
        (problem, formula): (&Problem, Id),
        parameters: &[Constant],
        (mode, settings): (Mode, &Settings),
        memory_limit: usize,
        interrupt: Interrupt,
    ) -> Self {
        let planned = rewrites::plan((problem, formula), parameters, mode, settings, interrupt);
        Self::of(planned, settings, memory_limit)
    }

    /// Conditional on another formula. The masses must all be of these parameters and this mode.
    pub fn given(
        formula: (&Problem, Id),
        (condition, masses): (Id, &posterior::Masses),
        parameters: &[Constant],
        (mode, settings): (Mode, &Settings),
        memory_limit: usize,
        interrupt: Interrupt,
    ) -> Self {
        let planned = posterior::plan(
            formula,
            (condition, masses),
            parameters,
            (mode, settings),
            interrupt,
        );
        Self::of(planned, settings, memory_limit)
    }

    fn of((plan, effort): (Plan, Effort), settings: &Settings, memory_limit: usize) -> Self {
        settings.credit(effort.helpers, [1.0, plan.enclosure().width()]);
        Self {
            plan,
            settings: settings.clone(),
            memory_limit,
            effort,
        }
    }

    /// The narrowest enclosure so far.
    pub fn enclosure(&self) -> Enclosure {
        self.plan.enclosure()
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    pub fn halt(&self) -> Option<Halt> {
        self.plan.halt()
    }

    /// The variables of the part that leaves the most in doubt. Rewrites add some of their own,
    /// after the problem's.
    pub fn coupled_variables(&self) -> &[usize] {
        self.plan.coupled_variables()
    }

    pub fn set_memory_limit(&mut self, bytes: usize) {
        self.memory_limit = bytes;
    }

    /// Runs one round. The enclosure is valid even if the round is interrupted.
    pub fn refine(&mut self, interrupt: Interrupt) {
        let spare_memory = self.memory_limit.saturating_sub(self.plan.bytes());
        let before = self.enclosure().width();
        self.effort.helpers = Methods::default();
        let mut round = Round {
            settings: &self.settings,
            interrupt,
            spare_memory,
            effort: self.effort,
        };
        self.plan.refine(&mut round);
        self.effort = round.effort;
        (self.settings).credit(self.effort.helpers, [before, self.enclosure().width()]);
    }
}
