//! The figures of one output at one design, narrowed a round at a time.
//!
//! Several methods take turns, and what they prove is intersected. Cells give every figure at once, and are enough
//! for most outputs. Sums of independent terms also have parts and a convolution, and discrete outputs their atoms.
//! Thresholds do whatever is left, and all of it where evidence weighs the outcomes.
//!
//! With ranges, those methods hold for all of them at once, but only roughly. A `Span` then bounds each figure from studies
//! of other numbers.

mod by_atoms;
mod by_band;
mod by_moments;
mod by_thresholds;
mod events;
mod figures;
mod integral;
mod request;
mod runner;
mod span;
mod start;
#[cfg(test)]
mod tests;
mod weighing;
mod worst_case;

use std::borrow::Cow;

use self::events::Events;
pub use self::figures::{Figure, Figures};
pub use self::request::{CLIPPED, Purpose, Request};
use self::runner::Runner;
pub use self::span::Sampler;
use self::span::Span;
use self::weighing::Weighing;
use self::worst_case::{Gauge, WorstCase};
use super::Context;
use crate::model::graph::Id;
use crate::model::{Output, Problem};
use crate::numeric::{Constant, Interval};
use crate::proof::output::{Domain, Quantity, Reach};
use crate::proof::posterior::Masses;
use crate::proof::{Effort, Halt, Interrupt};
use crate::recovery::survive;
use crate::strategy::output::{Hints, turns};
use crate::strategy::{Method, Settings};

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
    /// `None` for a number that a span studies.
    worst_case: Option<WorstCase>,
    span: Option<Box<Span<'a>>>,
    runners: Vec<Runner>,
    effort: Effort,
    halt: Option<Halt>,
}

/// How much of the ranges a study's number stands for.
#[derive(Clone, Copy)]
enum Extent<'a> {
    Point,
    /// It is the output itself, with each range as a wide constant.
    Ranges {
        design: &'a [f64],
    },
    /// It bounds the output over a box, where the evidence has at least this probability.
    Envelope {
        least_evidence: f64,
    },
}

impl<'a> Study<'a> {
    /// `sample` gives values that a number takes at a point, which only guide it.
    pub fn new(
        context: Context<'a>,
        (output, design): (&Output, &[f64]),
        sample: Sampler,
        interrupt: Interrupt,
    ) -> Self {
        let problem = context.problem;
        let mut hints = Hints::new(sample((problem, output.value), design, interrupt));
        let span = Span::new(context, (output.value, design), sample);
        if let Some(span) = &span {
            hints = hints.spanning(span.outer_values(interrupt));
        }
        let parameters = span
            .as_ref()
            .map_or_else(|| problem.constants(design), |span| span.constants());
        let worst_case = Some(WorstCase::new((problem, output.prior), &parameters));
        let request = |flags| Request::new(output, problem.options.output_tolerance, hints, flags);
        let number = (Cow::Borrowed(problem), output.value, parameters);
        let extent = if span.is_some() {
            Extent::Ranges { design }
        } else {
            Extent::Point
        };
        Self {
            worst_case,
            span: span.map(Box::new),
            ..Self::of_number(
                (context.settings, context.memory_limit),
                number,
                extent,
                request,
                interrupt,
            )
        }
    }

    /// `request` is told whether the number is whole, and whether it must be clipped.
    fn of_number(
        (settings, memory_limit): (&'a Settings, usize),
        (problem, value, parameters): (Cow<'a, Problem>, Id, Vec<Constant>),
        extent: Extent,
        request: impl FnOnce([bool; 2]) -> Request,
        interrupt: Interrupt,
    ) -> Self {
        let is_envelope = matches!(extent, Extent::Envelope { .. });
        let (quantity, copies) =
            Quantity::new((&problem, value), (&parameters, is_envelope), interrupt);
        let (domain, reach) = (Domain::of(&quantity), Reach::of(&quantity, interrupt));
        let request = request([quantity.is_whole(), !reach.has_moments()]);
        let undefined = match (domain.is_everywhere(), quantity.is_nowhere_defined()) {
            (_, true) => Interval::ONE,
            (true, _) => Interval::ZERO,
            _ => Interval::UNIT,
        };
        let partial = copies.into_iter().filter(|each| !domain.is_safe(each.1));
        let events = Events {
            problem,
            settings,
            memory_limit,
            parameters,
            value,
            partial: partial.map(|each| each.0).collect(),
            masses: Masses::default(),
            is_blurred: !matches!(extent, Extent::Point),
        };
        let subject = Subject {
            events,
            quantity,
            reach,
            request,
        };
        let weighing = Weighing::new(
            &subject.events,
            (extent, subject.request.hints.mean),
            interrupt,
        );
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
            worst_case: None,
            span: None,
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
        self.worst_case.as_ref()?.end(side, self.gauge())
    }

    /// The variables that it reads, at a point where that end's inner bound is attained.
    pub fn extreme_point(&self, side: usize, design: &[f64]) -> Option<Vec<(usize, f64)>> {
        self.worst_case
            .as_ref()?
            .point(side, &self.subject.events.problem, design)
    }

    /// The figures that are too wide, and whether the worst case is.
    pub fn open(&self) -> (Vec<Figure>, bool) {
        let open = match &self.span {
            Some(span) => span.open(self.request(), &self.known),
            None => self.request().open(&self.known),
        };
        (
            open,
            self.worst_case
                .as_ref()
                .is_some_and(|own| own.open(self.gauge()).next().is_some()),
        )
    }

    /// Whether a point of the distribution function is narrow enough for a final result.
    pub fn is_sharp(&self, place: usize) -> bool {
        let (figure, request) = (Figure::Chance(place), self.request());
        (self.span.as_ref()).map_or(self.known[figure].width() <= request::SHOWN_WIDTH, |span| {
            span.is_near(figure, (request, &self.known))
        })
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
                    self.span.iter_mut().for_each(|span| span.condition(least));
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
        let is_spanning = self
            .span
            .as_ref()
            .is_some_and(|span| !span.is_over && !open.is_empty());
        let has_patience = self
            .span
            .as_ref()
            .is_none_or(|span| span.has_patience(self.effort.work));
        let next = self
            .next_runner(&open)
            .filter(|_| self.known.defined().hi > 0.0 && has_patience);
        let (gauge, is_idle) = (self.gauge(), next.is_none() && !is_spanning);
        let has_room = self
            .worst_case
            .as_ref()
            .is_none_or(|own| own.bytes() < memory_limit / 4);
        if let Some(own) = self
            .worst_case
            .as_mut()
            .filter(|_| is_worst_case_open && has_room && self.known.defined().hi > 0.0)
        {
            let before = own.work();
            if (is_idle || 4 * before < self.effort.work) && own.refine(gauge, interrupt) {
                self.effort.work += own.work() - before;
                return;
            }
        }
        if let Some(span) = self.span.as_mut().filter(|_| is_spanning) {
            self.effort += span.refine(
                (&self.subject, &mut self.known),
                memory_limit / 2,
                interrupt,
            );
            self.known.reconcile(&self.subject.request);
            return;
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
        self.subject.events.settings.count(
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
        let now = self.open().0;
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
        if let Some(span) = &mut self.span {
            span.complete((&self.subject, &mut self.known), interrupt);
        }
        for mut runner in std::mem::take(&mut self.runners) {
            self.effort.has_fault |=
                survive(|| runner.read_all(&self.subject, &mut self.known, interrupt)).is_none();
        }
        self.known.reconcile(&self.subject.request);
    }
}
