//! The figures of one output at one design, narrowed a round at a time.
//!
//! Several methods take turns, and what they prove is intersected. Cells give every figure at once, and are enough
//! for most outputs. Parts give the moments of sums and products, atoms all of a discrete output, and thresholds
//! whatever is left.

mod by_atoms;
mod by_cells;
mod by_thresholds;
mod events;
mod figures;
mod integral;
mod request;
mod start;
#[cfg(test)]
mod tests;
mod worst_case;

use self::by_cells::ByCells;
use self::by_thresholds::ByThresholds;
use self::events::Events;
pub use self::figures::{Figure, Figures};
pub use self::request::{CLIPPED, Purpose, Request};
use self::worst_case::{Gauge, WorstCase};
use super::Context;
use crate::model::Output;
use crate::numeric::{Interval, decimal};
use crate::proof::output::{Cells, Domain, Parts, Quantity, Reach};
use crate::proof::{Effort, Halt, Interrupt, exact};
use crate::recovery::survive;
use crate::strategy::Method;
use crate::strategy::output::{Hints, first_precision, turns};

/// The nodes that the first try at listing the atoms may copy, and the work of one.
const FIRST_ATOMS: u64 = 30_000;
const ATOM_WORK: u64 = 150;

/// What every method reads.
pub struct Subject<'a> {
    events: Events<'a>,
    quantity: Quantity,
    reach: Reach,
    request: Request,
}

enum State {
    /// With the nodes that the next try may copy.
    Atoms(u64),
    /// With whether modules may have tables. It is made at its first turn, as the parts are.
    Cells(bool, Option<Box<ByCells>>),
    Parts(Option<Parts>),
    Thresholds(ByThresholds),
}

struct Runner {
    method: Method,
    state: State,
    work: u64,
    /// For cells, how many times too wide their own figures are.
    excess: f64,
    halt: Option<Halt>,
}

pub struct Study<'a> {
    subject: Subject<'a>,
    known: Figures,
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
        let mut known = Figures::unknown(&request);
        if domain.is_everywhere() {
            known.narrow(Figure::Undefined, Interval::ZERO);
        }
        start::narrow(&mut known, &request, &reach);
        let states = [
            (Method::Atoms, State::Atoms(FIRST_ATOMS)),
            (Method::Cells, State::Cells(false, None)),
            (Method::Cells, State::Cells(true, None)),
            (Method::Parts, State::Parts(None)),
            (
                Method::Thresholds,
                State::Thresholds(ByThresholds::default()),
            ),
        ];
        let runner = |(method, state)| Runner {
            method,
            state,
            work: 0,
            excess: 1e12,
            halt: None,
        };
        let partial = copies.into_iter().filter(|each| !domain.is_safe(each.1));
        Self {
            effort: Effort::new(300_000 + 3000 * quantity.graph.len() as u64, 0, false),
            subject: Subject {
                events: Events {
                    context,
                    design: design.to_vec(),
                    value: output.value,
                    partial: partial.map(|each| each.0).collect(),
                },
                quantity,
                reach,
                request,
            },
            known,
            worst_case: WorstCase::new(number, &parameters),
            runners: states
                .into_iter()
                .filter(|each| context.settings.allows(each.0))
                .map(runner)
                .collect(),
            halt: None,
        }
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
            centre: request.centre(&self.known),
            scale: request.hints.scale.max(self.known[Figure::Std].lo),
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
        let (open, is_worst_case_open) = self.open();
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
        let memory = match runner.state {
            State::Thresholds(_) => memory_limit / 2,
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
        // A method that could not gain may be able to, once the figures that it needs are settled.
        let (now, _) = self.open();
        if now.len() < open.len() || self.known.defined().lo > 2.0 * before.defined().lo {
            self.runners.iter_mut().for_each(Runner::reconsider);
        }
    }

    fn next_runner(&self, open: &[Figure]) -> Option<usize> {
        let live = || {
            self.runners
                .iter()
                .enumerate()
                .filter(|each| each.1.halt.is_none())
        };
        let cells = || {
            live()
                .map(|each| each.1)
                .filter(|runner| runner.method == Method::Cells)
        };
        let forecast = |runner: &Runner| turns::forecast(runner.work, runner.excess);
        let best = cells().map(forecast).fold(f64::INFINITY, f64::min);
        let excess = cells().map(|runner| runner.excess).fold(1e12, f64::min);
        let charge = |runner: &Runner| {
            let work = runner.work as f64;
            match runner.state {
                State::Atoms(_) => 4.0 * work,
                State::Cells(false, None) => 0.0,
                State::Cells(true, None) => turns::TABLES_DELAY as f64,
                State::Cells(..) => work * turns::cells_handicap(forecast(runner), best),
                State::Parts(_) => work + turns::PARTS_DELAY as f64,
                State::Thresholds(_) => {
                    work * turns::thresholds_handicap(excess) + turns::THRESHOLDS_DELAY as f64
                }
            }
        };
        let has_moments = open.contains(&Figure::Mean) || open.contains(&Figure::Std);
        let useful = live()
            .filter(|each| !open.is_empty() && (has_moments || each.1.method != Method::Parts));
        useful
            .min_by(|a, b| charge(a.1).total_cmp(&charge(b.1)))
            .map(|each| each.0)
    }

    /// Reads every figure off the cells as they stand, and lets them go.
    pub fn complete(&mut self, interrupt: Interrupt) {
        for runner in std::mem::take(&mut self.runners) {
            if let State::Cells(_, Some(mut cells)) = runner.state {
                let figures = self.subject.request.figures().take_while(|_| !interrupt());
                self.effort.has_fault |=
                    survive(|| cells.read(&self.subject, &mut self.known, figures)).is_none();
            }
        }
        self.known.reconcile(&self.subject.request);
    }
}

impl Runner {
    fn bytes(&self) -> usize {
        match &self.state {
            State::Cells(_, Some(own)) => own.cells.bytes(),
            State::Parts(Some(own)) => own.bytes(),
            _ => 0,
        }
    }

    fn reconsider(&mut self) {
        match &mut self.state {
            State::Thresholds(own) => own.reconsider(),
            State::Cells(_, Some(_)) => {}
            _ => return,
        }
        self.halt = None;
    }

    /// Returns what it spent.
    fn refine(
        &mut self,
        subject: &Subject,
        (known, open): (&mut Figures, &[Figure]),
        (memory, interrupt): (usize, Interrupt),
    ) -> Effort {
        let Subject {
            events,
            quantity,
            request,
            ..
        } = subject;
        let given_up = || (!interrupt()).then_some(Halt::Stalled);
        let mut effort = Effort::default();
        let work = match &mut self.state {
            State::Atoms(most) => {
                let problem = events.context.problem;
                let is_exact = |index: usize| problem.variables[index].exact.is_some();
                let applies = quantity
                    .graph
                    .nodes()
                    .iter()
                    .filter_map(|node| node.variable())
                    .all(is_exact);
                let parameters = decimal::as_printed(&events.design);
                let outcomes = applies
                    .then(|| {
                        exact::outcomes((problem, events.value), &parameters, *most, interrupt)
                    })
                    .flatten();
                let is_over = !applies || outcomes.is_some() || *most >= exact::MOST_WORK;
                outcomes.and_then(|outcomes| by_atoms::narrow(known, request, outcomes));
                self.halt = given_up().filter(|_| is_over);
                self.work
                    + if is_over {
                        0
                    } else {
                        ATOM_WORK * std::mem::replace(most, 4 * *most)
                    }
            }
            State::Cells(may_tabulate, made @ None) => {
                let variables = quantity
                    .graph
                    .nodes()
                    .iter()
                    .filter_map(|node| node.variable())
                    .count();
                let precision = first_precision(request.tolerance, request.rarest(), variables);
                let cells = Cells::new(quantity, (precision, *may_tabulate), interrupt)
                    .filter(|cells| cells.has_tables == *may_tabulate);
                *made = cells.map(|cells| {
                    Box::new(ByCells {
                        cells,
                        own: Figures::unknown(request),
                    })
                });
                self.halt = given_up().filter(|_| made.is_none());
                made.as_ref().map_or(0, |own| own.cells.work)
            }
            State::Cells(_, Some(own)) => {
                let boxes = own.cells.boxes;
                self.halt = own.refine(subject, (known, open), (memory, interrupt));
                self.excess = open
                    .iter()
                    .map(|&figure| request.excess(figure, [&own.own, known]))
                    .fold(1.0, f64::max);
                effort.boxes = own.cells.boxes - boxes;
                own.cells.work
            }
            State::Parts(made @ None) => {
                *made = request
                    .clip
                    .is_none()
                    .then(|| Parts::new(quantity, request.tolerance, interrupt))
                    .flatten();
                self.halt = given_up().filter(|_| made.is_none());
                made.as_ref().map_or(0, Parts::work)
            }
            State::Parts(Some(parts)) => {
                self.halt = parts.refine((memory, interrupt));
                let moments = parts.moments();
                known.narrow(Figure::Mean, moments.mean);
                known.narrow(Figure::Std, moments.variance.sqrt());
                parts.work()
            }
            State::Thresholds(own) => {
                let before = own.effort;
                self.halt = own.refine(subject, (known, open), (memory, interrupt));
                (effort.boxes, effort.has_fault) =
                    (own.effort.boxes - before.boxes, own.effort.has_fault);
                own.effort.work
            }
        };
        effort.work = work.saturating_sub(self.work).max(1);
        self.work = work;
        effort
    }
}
