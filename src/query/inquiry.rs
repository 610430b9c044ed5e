//! A question that is being answered.

use num_traits::Zero;

use super::extreme::Extreme;
use super::{Designs, Formula, Question, Until};
use crate::model::Problem;
use crate::model::graph::Id;
use crate::numeric::Constant;
use crate::proof::posterior::Masses;
use crate::proof::{Certifier, Effort, Enclosure, Halt, Interrupt, Mode, exact};
use crate::strategy::Settings;

/// What questions are about, and what each may use.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub memory_limit: usize,
}

pub struct Inquiry {
    pursuit: Pursuit,
    until: Vec<Until>,
}

enum Pursuit {
    /// With its point, if it is of one.
    Plain(Box<Certifier>, Vec<f64>),
    OverRanges(Box<Extreme>),
}

impl Context<'_> {
    /// Plans the answer.
    pub fn ask(
        self,
        Question {
            formula,
            designs,
            until,
        }: Question,
        interrupt: Interrupt,
    ) -> Inquiry {
        let is_best = matches!(designs, Designs::BestCase(_));
        let roots = || (formula.id(self.problem), formula.condition(self.problem));
        let pursuit = match designs {
            Designs::WorstCase(design) | Designs::BestCase(design) if self.problem.has_ranges() => {
                Pursuit::OverRanges(Box::new(Extreme::new(
                    self,
                    (formula, is_best),
                    &design,
                    interrupt,
                )))
            }
            Designs::One(point) | Designs::WorstCase(point) | Designs::BestCase(point) => {
                self.ask_at(roots(), point, interrupt).pursuit
            }
            Designs::BestOf(region) => {
                let constants = region.constants(&self.problem.parameters);
                self.ask_of(
                    roots(),
                    (&constants, Mode::UpperBound, &Masses::default()),
                    &[],
                    interrupt,
                )
                .pursuit
            }
        };
        Inquiry { pursuit, until }
    }

    /// Of any formula of the graph, given any other, at one point and with no end.
    pub(super) fn ask_at(
        self,
        formula: (Id, Option<Id>),
        point: Vec<f64>,
        interrupt: Interrupt,
    ) -> Inquiry {
        let certifier = self.certifier(
            formula,
            (&self.problem.constants(&point), Mode::Full),
            &Masses::default(),
            interrupt,
        );
        Inquiry {
            pursuit: Pursuit::Plain(Box::new(certifier), point),
            until: Vec::new(),
        }
    }

    /// Of any formula of the graph, given any other. Questions that share masses must have the same parameters.
    pub(super) fn ask_of(
        self,
        formula: (Id, Option<Id>),
        (parameters, mode, masses): (&[Constant], Mode, &Masses),
        until: &[Until],
        interrupt: Interrupt,
    ) -> Inquiry {
        Inquiry {
            pursuit: Pursuit::Plain(
                Box::new(self.certifier(formula, (parameters, mode), masses, interrupt)),
                Vec::new(),
            ),
            until: until.to_vec(),
        }
    }

    fn certifier(
        self,
        (formula, condition): (Id, Option<Id>),
        (parameters, mode): (&[Constant], Mode),
        masses: &Masses,
        interrupt: Interrupt,
    ) -> Certifier {
        let (formula, manner) = ((self.problem, formula), (mode, self.settings));
        match condition {
            Some(condition) => Certifier::given(
                formula,
                (condition, masses),
                parameters,
                manner,
                self.memory_limit,
                interrupt,
            ),
            None => Certifier::new(formula, parameters, manner, self.memory_limit, interrupt),
        }
    }

    /// Whether a design is shown to reach a level exactly, or by less than its enclosure's rounding. Over ranges it never is.
    pub fn reaches(
        self,
        (formula, design): (Formula, &[f64]),
        found: Enclosure,
        level: &Constant,
        interrupt: Interrupt,
    ) -> bool {
        let (holds, wanted) = (found.probability(), level.enclosure());
        let is_near = holds.width() < 1e-9 && holds.lo <= wanted.hi && wanted.lo <= holds.hi;
        let exactly = || {
            let (mut problem, design) = (self.problem.clone(), self.problem.constants(design));
            let always = problem.graph.truth(true);
            let condition = formula.condition(&problem).unwrap_or(always);
            let both = problem.graph.all([formula.id(self.problem), condition]);
            let [part, whole] =
                [both, condition].map(|id| exact::probability((&problem, id), &design, interrupt));
            Some(part? / whole.filter(|whole| !whole.is_zero())?)
        };
        is_near
            && !self.problem.has_ranges()
            && level
                .exact()
                .is_some_and(|level| exactly().is_some_and(|own| own >= *level))
    }

    /// Plans the answer, and pursues it up to this much work.
    pub fn answer(self, question: Question, work: u64, interrupt: Interrupt) -> Inquiry {
        let mut inquiry = self.ask(question, interrupt);
        inquiry.pursue(work, interrupt, |_, _| true);
        inquiry
    }
}

impl Inquiry {
    pub fn is_answered(&self) -> bool {
        self.until
            .iter()
            .any(|until| until.holds_of(self.enclosure()))
    }

    /// Whether more work would be of no use.
    pub fn is_over(&self) -> bool {
        self.halt().is_some() || self.is_answered()
    }

    /// Runs rounds until it is over, or has had this much work in all. After each, `goes_on` is given
    /// the effort before it.
    pub fn pursue(
        &mut self,
        work: u64,
        interrupt: Interrupt,
        mut goes_on: impl FnMut(Effort, &Self) -> bool,
    ) {
        while !self.is_over() && self.effort().work < work && !interrupt() {
            let before = self.effort();
            self.refine(interrupt);
            if !goes_on(before, self) {
                break;
            }
        }
    }

    /// One round, even if it is answered.
    pub fn refine(&mut self, interrupt: Interrupt) {
        match &mut self.pursuit {
            Pursuit::Plain(certifier, _) => certifier.refine(interrupt),
            Pursuit::OverRanges(extreme) => extreme.refine(&self.until, interrupt),
        }
    }

    pub fn set_memory_limit(&mut self, bytes: usize) {
        match &mut self.pursuit {
            Pursuit::Plain(certifier, _) => certifier.set_memory_limit(bytes),
            Pursuit::OverRanges(extreme) => extreme.set_memory_limit(bytes),
        }
    }

    /// The narrowest so far.
    pub fn enclosure(&self) -> Enclosure {
        match &self.pursuit {
            Pursuit::Plain(certifier, _) => certifier.enclosure(),
            Pursuit::OverRanges(extreme) => extreme.enclosure(),
        }
    }

    pub fn effort(&self) -> Effort {
        match &self.pursuit {
            Pursuit::Plain(certifier, _) => certifier.effort(),
            Pursuit::OverRanges(extreme) => extreme.effort(),
        }
    }

    pub fn halt(&self) -> Option<Halt> {
        match &self.pursuit {
            Pursuit::Plain(certifier, _) => certifier.halt(),
            Pursuit::OverRanges(extreme) => extreme.halt(),
        }
    }

    /// The design, with values in the ranges at which the probability is within the enclosure.
    pub fn point(&self) -> &[f64] {
        match &self.pursuit {
            Pursuit::Plain(_, point) => point,
            Pursuit::OverRanges(extreme) => extreme.attained().point(),
        }
    }

    /// The variables of the part that leaves the most in doubt.
    pub fn coupled_variables(&self) -> &[usize] {
        match &self.pursuit {
            Pursuit::Plain(certifier, _) => certifier.coupled_variables(),
            Pursuit::OverRanges(extreme) => extreme.coupled_variables(),
        }
    }

    /// The ranges that are not shown to act one way, if they are what leaves the most in doubt.
    pub fn open_ranges(&self) -> Vec<usize> {
        match &self.pursuit {
            Pursuit::Plain(..) => Vec::new(),
            Pursuit::OverRanges(extreme) => extreme.open_ranges(),
        }
    }
}
