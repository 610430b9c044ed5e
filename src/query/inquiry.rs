//! A question that is being answered.

use std::ops::Deref;

use num_traits::Zero;

use super::{Designs, Formula, Question, Until};
use crate::model::Problem;
use crate::numeric::{Constant, decimal};
use crate::proof::posterior::Masses;
use crate::proof::{Certifier, Effort, Enclosure, Interrupt, Mode, exact};
use crate::strategy::Settings;

/// What questions are about, and what each may use.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub memory_limit: usize,
}

pub struct Inquiry {
    certifier: Certifier,
    until: Vec<Until>,
}

impl Context<'_> {
    /// Plans the answer.
    pub fn ask(self, question: Question, interrupt: Interrupt) -> Inquiry {
        self.ask_sharing(question, &Masses::default(), interrupt)
    }

    /// The same, where other questions of these designs have the same evidence.
    pub(super) fn ask_sharing(
        self,
        question: Question,
        masses: &Masses,
        interrupt: Interrupt,
    ) -> Inquiry {
        let (parameters, mode) = match &question.designs {
            Designs::One(design) => (decimal::as_printed(design), Mode::Full),
            Designs::BestOf(region) => {
                (region.constants(&self.problem.parameters), Mode::UpperBound)
            }
        };
        let formula = (self.problem, question.formula.id(self.problem));
        let (manner, memory_limit) = ((mode, self.settings), self.memory_limit);
        Inquiry {
            certifier: match question.formula.condition(self.problem) {
                Some(condition) => Certifier::given(
                    formula,
                    (condition, masses),
                    &parameters,
                    manner,
                    memory_limit,
                    interrupt,
                ),
                None => Certifier::new(formula, &parameters, manner, memory_limit, interrupt),
            },
            until: question.until,
        }
    }

    /// Whether a design is shown to reach a level exactly, or by less than its enclosure's rounding.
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
            let (mut problem, design) = (self.problem.clone(), decimal::as_printed(design));
            let always = problem.graph.truth(true);
            let condition = formula.condition(&problem).unwrap_or(always);
            let both = problem.graph.all([formula.id(self.problem), condition]);
            let [part, whole] =
                [both, condition].map(|id| exact::probability((&problem, id), &design, interrupt));
            Some(part? / whole.filter(|whole| !whole.is_zero())?)
        };
        is_near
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
            self.certifier.refine(interrupt);
            if !goes_on(before, self) {
                break;
            }
        }
    }

    /// One round, even if it is answered.
    pub fn refine(&mut self, interrupt: Interrupt) {
        self.certifier.refine(interrupt);
    }

    pub fn set_memory_limit(&mut self, bytes: usize) {
        self.certifier.set_memory_limit(bytes);
    }
}

impl Deref for Inquiry {
    type Target = Certifier;

    fn deref(&self) -> &Certifier {
        &self.certifier
    }
}
