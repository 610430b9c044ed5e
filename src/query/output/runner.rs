//! One method's work on an output.

use super::by_band::{Band, ByBand};
use super::by_thresholds::ByThresholds;
use super::figures::{Figure, Figures};
use super::{Subject, by_atoms};
use crate::proof::output::{Cells, Convolution, Parts, Variant};
use crate::proof::{Effort, Halt, Interrupt, exact};
use crate::strategy::Method;
use crate::strategy::output::turns::{Kind, Record};
use crate::strategy::output::{first_precision, lattices};

/// The nodes that the first try at listing the atoms may copy, and the work of one.
const FIRST_ATOMS: u64 = 30_000;
const ATOM_WORK: u64 = 150;

/// Each is made at its first turn.
enum State {
    /// With the nodes that the next try may copy.
    Atoms(u64),
    Cells(Variant),
    Convolution,
    Band(Box<ByBand>),
    Parts(Option<Parts>),
    Thresholds(ByThresholds),
}

pub struct Runner {
    pub method: Method,
    state: State,
    pub record: Record,
    pub halt: Option<Halt>,
}

impl Runner {
    /// Those that the settings allow.
    pub fn all(subject: &Subject) -> Vec<Self> {
        let (request, settings) = (&subject.request, subject.events.settings);
        let variants = [[false, false], [true, false], [false, true], [true, true]];
        let variants = variants.map(|[has_tables, is_logarithm]| Variant {
            has_tables,
            is_logarithm,
        });
        let is_allowed = |variant: &Variant| {
            (!variant.has_tables || settings.allows(Method::CellTables))
                && (!variant.is_logarithm
                    || (settings.allows(Method::Logarithm) && request.hints.suits_logarithm()))
        };
        let cells = variants.into_iter().filter(is_allowed).map(|variant| {
            let kind = if variant == Variant::PLAIN {
                Kind::FirstBand
            } else {
                Kind::Band
            };
            (Method::Cells, kind, State::Cells(variant))
        });
        let others = [
            (Method::Convolution, Kind::Band, State::Convolution),
            (Method::Parts, Kind::Moments, State::Parts(None)),
            (
                Method::Thresholds,
                Kind::Thresholds,
                State::Thresholds(ByThresholds::default()),
            ),
        ];
        let all = [(Method::Atoms, Kind::Atoms, State::Atoms(FIRST_ATOMS))]
            .into_iter()
            .chain(cells)
            .chain(others);
        let runner = |(method, kind, state)| Self {
            method,
            state,
            record: Record::new(kind),
            halt: None,
        };
        all.filter(|each| settings.allows(each.0))
            .map(runner)
            .collect()
    }

    pub fn bytes(&self) -> usize {
        match &self.state {
            State::Band(own) => own.bytes(),
            State::Parts(Some(own)) => own.bytes(),
            _ => 0,
        }
    }

    pub fn serves(&self, figure: Figure) -> bool {
        match &self.state {
            State::Band(own) => own.band.serves(figure),
            State::Parts(_) => matches!(figure, Figure::Mean | Figure::Std),
            _ => true,
        }
    }

    /// Only exact masses can.
    pub fn may_break_ties(&self) -> bool {
        self.method == Method::Atoms && self.halt.is_none()
    }

    /// What has halted may gain from what the other figures have since.
    pub fn reconsider(&mut self) {
        match &mut self.state {
            State::Thresholds(own) => own.reconsider(),
            State::Band(_) => {}
            _ => return,
        }
        self.halt = None;
    }

    /// Notes how far it is from the figures that are still open.
    pub fn take_stock(&mut self, subject: &Subject, known: &Figures, open: &[Figure]) {
        if let State::Band(own) = &self.state {
            self.record
                .note(own.excesses(&subject.request, known, open));
            if let Band::Convolution(sum) = &own.band {
                self.record.next_work = sum.next(self.record.most_excess).1;
            }
        }
    }

    /// Narrows every figure that it can without more work.
    pub fn read_all(&mut self, subject: &Subject, known: &mut Figures, interrupt: Interrupt) {
        if let State::Band(own) = &mut self.state {
            own.read(
                subject,
                known,
                subject.request.figures().take_while(|_| !interrupt()),
            );
        }
    }

    /// Returns what it spent.
    pub fn refine(
        &mut self,
        subject: &Subject,
        (known, open): (&mut Figures, &[Figure]),
        (memory, interrupt): (usize, Interrupt),
    ) -> Effort {
        let Subject {
            quantity, request, ..
        } = subject;
        let given_up = || (!interrupt()).then_some(Halt::Stalled);
        let variables = || {
            quantity
                .graph
                .nodes()
                .iter()
                .filter_map(|node| node.variable())
        };
        let (mut boxes, mut has_fault) = (0, false);
        let work = match &mut self.state {
            State::Atoms(most) => {
                let (problem, value) = (&*subject.events.problem, subject.events.value);
                let applies = variables().all(|index| problem.variables[index].exact.is_some());
                let parameters = &subject.events.parameters;
                let outcomes = applies
                    .then(|| exact::outcomes((problem, value), parameters, *most, interrupt))
                    .flatten();
                let is_over = !applies || outcomes.is_some() || *most >= exact::MOST_WORK;
                outcomes.and_then(|outcomes| by_atoms::narrow(known, request, outcomes));
                self.halt = given_up().filter(|_| is_over);
                self.record.work
                    + if is_over {
                        0
                    } else {
                        ATOM_WORK * std::mem::replace(most, 4 * *most)
                    }
            }
            &mut State::Cells(variant) => {
                let precision =
                    first_precision(request.tolerance, request.rarest()[1], variables().count());
                let cells = Cells::new(quantity, (precision, variant), interrupt);
                self.start(cells.map(Band::Cells), subject, given_up())
            }
            State::Convolution => {
                let sum = Convolution::new(
                    quantity,
                    lattices::tail(request.tolerance, request.rarest()[0]),
                    interrupt,
                );
                self.start(sum.map(Band::Convolution), subject, given_up())
            }
            State::Band(own) => {
                let before = own.effort().1;
                self.halt = own.refine(subject, (known, open), (memory, interrupt));
                boxes = own.effort().1 - before;
                own.effort().0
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
                (boxes, has_fault) = (own.effort.boxes - before.boxes, own.effort.has_fault);
                own.effort.work
            }
        };
        let spent = work.saturating_sub(std::mem::replace(&mut self.record.work, work));
        Effort::new(spent.max(1), boxes, has_fault)
    }

    /// Returns the work of making the band.
    fn start(&mut self, band: Option<Band>, subject: &Subject, otherwise: Option<Halt>) -> u64 {
        let Some(band) = band else {
            self.halt = otherwise;
            return 0;
        };
        let own = ByBand::new(band, &subject.request);
        let work = own.effort().0;
        self.state = State::Band(Box::new(own));
        work
    }
}
