//! The figures of one output at one design, narrowed a round at a time.
//!
//! Several methods take turns, and what they prove is intersected. Cells give every figure at once, and are enough
//! for most outputs. Sums of independent terms also have parts and a convolution, and discrete outputs their atoms.
//! Thresholds do whatever is left, and all of it where evidence weighs the outcomes.

mod by_atoms;
mod by_band;
mod by_thresholds;
mod events;
mod figures;
mod integral;
mod request;
mod runner;
mod start;
#[cfg(test)]
mod tests;
mod weighing;
mod worst_case;

use self::events::Events;
pub use self::figures::{Figure, Figures};
pub use self::request::{CLIPPED, Purpose, Request};
use self::runner::Runner;
use self::weighing::Weighing;
use self::worst_case::{Gauge, WorstCase};
use super::Context;
use crate::model::Output;
use crate::numeric::{Interval, decimal};
use crate::proof::output::{Domain, Quantity, Reach};
use crate::proof::posterior::Masses;
use crate::proof::{Effort, Halt, Interrupt};
use crate::recovery::survive;
use crate::strategy::Method;
use crate::strategy::output::{Hints, turns};

/// What every method reads.
pub struct Subject<'a> {
    events: Events<'a>,
    quantity: Quantity,
    reach: Reach,
    request: Request,
}

pub struct Study<'a> {
    subject: Subject<'a>,
    known: Figures,
    /// Under evidence nothing is known, until this is done.
    weighing: Option<Weighing>,
    /// The probability of having no value, as the formula alone shows it.
    undefined: Interval,
    worst_case: WorstCase,
    runners: Vec<Runner>,
    effort: Effort,
    halt: Option<Halt>,
}

impl<'a> Study<'a> {
    pub fn new(
        context: Context<'a>,
        (output, design): (&Output, &[f64]),
        hints: Hints,
        interrupt: Interrupt,
    ) -> Self {
        let (number, parameters) = ((context.problem, output.value), decimal::as_printed(design));
        let (quantity, copies) = Quantity::new(number, &parameters, interrupt);
        let (domain, reach) = (Domain::of(&quantity), Reach::of(&quantity, interrupt));
        let tolerance = context.problem.options.output_tolerance;
        let request = Request::new(
            output,
            tolerance,
            hints,
            [quantity.is_whole(), !reach.has_moments()],
        );
        let undefined = match (domain.is_everywhere(), quantity.is_nowhere_defined()) {
            (_, true) => Interval::ONE,
            (true, _) => Interval::ZERO,
            _ => Interval::UNIT,
        };
        let partial = copies.into_iter().filter(|each| !domain.is_safe(each.1));
        let events = Events {
            context,
            design: design.to_vec(),
            value: output.value,
            partial: partial.map(|each| each.0).collect(),
            masses: Masses::default(),
        };
        let subject = Subject {
            events,
            quantity,
            reach,
            request,
        };
        let weighing = Weighing::new(&subject.events, subject.request.hints.mean, interrupt);
        let mut study = Self {
            effort: Effort::new(
                300_000 + 3000 * subject.quantity.graph.len() as u64,
                0,
                false,
            ),
            runners: Vec::new(),
            known: Figures::unknown(&subject.request),
            subject,
            weighing,
            undefined,
            worst_case: WorstCase::new((context.problem, output.prior), &parameters),
            halt: None,
        };
        if study.weighing.is_none() {
            study.begin(false);
        }
        study
    }

    fn begin(&mut self, is_weighted: bool) {
        self.known.narrow(Figure::Undefined, self.undefined);
        start::narrow(&mut self.known, &self.subject.request, &self.subject.reach);
        self.runners = Runner::all(&self.subject);
        (self.runners).retain(|runner| !is_weighted || runner.method == Method::Thresholds);
    }

    pub fn request(&self) -> &Request {
        &self.subject.request
    }

    pub fn figures(&self) -> &Figures {
        &self.known
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    fn gauge(&self) -> Gauge {
        let request = self.request();
        Gauge {
            size: request.hints.mean.abs() + request.hints.scale.max(self.known[Figure::Std].lo),
            width: request.width(&self.known),
        }
    }

    /// Encloses the least value, or at 1 the greatest. `None` if it is unbounded.
    pub fn extreme(&self, side: usize) -> Option<Interval> {
        self.worst_case.end(side, self.gauge())
    }

    /// The variables that it reads, at a point where that end's inner bound is attained.
    pub fn extreme_point(&self, side: usize) -> Option<Vec<(usize, f64)>> {
        let Events {
            context, design, ..
        } = &self.subject.events;
        self.worst_case.point(side, context.problem, design)
    }

    /// The figures that are too wide, and whether the worst case is.
    pub fn open(&self) -> (Vec<Figure>, bool) {
        (
            self.request().open(&self.known),
            self.worst_case.open(self.gauge()).next().is_some(),
        )
    }

    pub fn is_answered(&self) -> bool {
        self.open() == (Vec::new(), false)
    }

    /// Why it can get no further, if it is not answered.
    pub fn halt(&self) -> Option<Halt> {
        self.halt
    }

    /// One round. The figures are valid even if it is interrupted.
    pub fn refine(&mut self, memory_limit: usize, interrupt: Interrupt) {
        if let Some(mut weighing) = self.weighing.take() {
            let (effort, halt) = weighing.refine(memory_limit / 2, interrupt);
            self.effort += effort;
            match weighing.least_mass(&self.subject.events) {
                Some(least) => {
                    self.subject.reach.condition(least);
                    self.begin(weighing.matters());
                }
                None => (self.weighing, self.halt) = (Some(weighing), halt),
            }
            return;
        }
        let (mut open, is_worst_case_open) = self.open();
        let open_before = open.len();
        open.retain(|&figure| {
            !self.known.is_tied(figure) || self.runners.iter().any(Runner::may_break_ties)
        });
        let held: usize = self.runners.iter().map(Runner::bytes).sum();
        let next = self
            .next_runner(&open)
            .filter(|_| self.known.defined().hi > 0.0);
        let is_its_turn = next.is_none() || 4 * self.worst_case.work() < self.effort.work;
        let has_room = self.worst_case.bytes() < memory_limit / 4;
        if is_worst_case_open && is_its_turn && has_room && self.known.defined().hi > 0.0 {
            let before = self.worst_case.work();
            if self.worst_case.refine(self.gauge(), interrupt) {
                self.effort.work += self.worst_case.work() - before;
                return;
            }
        }
        let Some(next) = next else {
            let halts = self.runners.iter().filter_map(|runner| runner.halt);
            self.halt = halts
                .chain([if has_room {
                    Halt::Stalled
                } else {
                    Halt::MemoryLimit
                }])
                .max();
            return;
        };
        // A round that is unwound leaves its method in no state to be read, so it is out of the list meanwhile.
        let (before, mut runner) = (self.known.clone(), self.runners.remove(next));
        let memory = match runner.method {
            Method::Thresholds => memory_limit / 2,
            _ => (memory_limit / 2).saturating_sub(held),
        };
        let outcome =
            survive(|| runner.refine(&self.subject, (&mut self.known, &open), (memory, interrupt)));
        let effort = outcome.unwrap_or_else(|| Effort::new(0, 0, true));
        self.subject.events.context.settings.count(
            runner.method,
            true,
            if runner.method == Method::Thresholds {
                0
            } else {
                effort.work
            },
        );
        self.effort += effort;
        if outcome.is_some() {
            self.runners.insert(next, runner);
        }
        if self.known[Figure::Undefined] != before[Figure::Undefined] {
            start::narrow(&mut self.known, &self.subject.request, &self.subject.reach);
        }
        self.known.reconcile(&self.subject.request);
        let now = self.request().open(&self.known);
        let is_news =
            now.len() < open_before || self.known.defined().lo > 2.0 * before.defined().lo;
        for runner in &mut self.runners {
            runner.take_stock(&self.subject, &self.known, &now);
            if is_news {
                runner.reconsider();
            }
        }
    }

    fn next_runner(&self, open: &[Figure]) -> Option<usize> {
        let is_useful = |runner: &Runner| {
            runner.halt.is_none() && open.iter().any(|&figure| runner.serves(figure))
        };
        let useful = self
            .runners
            .iter()
            .enumerate()
            .filter(|each| is_useful(each.1));
        let (places, records): (Vec<_>, Vec<_>) = useful
            .map(|(place, runner)| (place, &runner.record))
            .unzip();
        turns::next(&records).map(|next| places[next])
    }

    /// Reads every figure off the methods as they stand, and lets them go.
    pub fn complete(&mut self, interrupt: Interrupt) {
        for mut runner in std::mem::take(&mut self.runners) {
            self.effort.has_fault |=
                survive(|| runner.read_all(&self.subject, &mut self.known, interrupt)).is_none();
        }
        self.known.reconcile(&self.subject.request);
    }
}
