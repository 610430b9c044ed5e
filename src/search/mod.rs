//! The search, which proposes designs. It samples, so nothing here may reach a bound.

mod aloe;
pub mod bfgs;
pub mod blend;
mod descent;
mod design;
mod estimator;
mod evidence;
mod factors;
mod focus;
mod multistart;
mod oracle;
mod polish;
pub mod radial;
mod rays;
pub mod sampler;
pub mod scales;
pub mod space;
mod starts;
mod stepped;
mod sweep;
#[cfg(test)]
mod tests;
mod walls;

use std::borrow::Borrow;
use std::sync::OnceLock;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use self::aloe::Manner;
use self::descent::Descent;
pub use self::design::{Design, Designer, Level};
use self::factors::Factors;
pub use self::focus::Focus;
pub use self::multistart::{CLEAR_LEAD, Finding, winner};
use self::oracle::Oracle;
pub use self::polish::{Aim, Polisher};
use self::sampler::Sampler;
use self::scales::Scales;
use self::space::Space;
use crate::model::graph::Id;
use crate::model::{Parameter, Problem, nearest_allowed};
use crate::tape::{Batch, SampleEvaluator, Tape};

/// Says when to give up, and return the best point so far.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// What one trial holds, over all its evaluators.
const REGISTERS_PER_STEP: usize = 2;
const REGISTERS_PER_GATE: usize = 16;
/// What the estimate holds for each gate, beside a register for each step.
const SAMPLING_REGISTERS_PER_GATE: usize = 6;
/// So many bytes are there for it whatever the limit.
const LEAST_FOR_SAMPLING: usize = 16 << 20;
/// ALOE's unit of length, in reaches.
const ALOE_UNIT: f64 = 4.0;

pub struct Search<'a> {
    pub problem: &'a Problem,
    pub tape: Tape,
    /// Under evidence: of that with the formula, and with its negation.
    sides: Option<[Tape; 2]>,
    space: Space<'a>,
    pub sampler: Sampler<'a>,
    factors: Factors,
    pilot: OnceLock<Vec<Batch>>,
    /// How many trials fit in memory.
    at_once: usize,
    /// Whether there is room for the estimate, which is made beside the certifiers.
    may_sample: bool,
    /// Ends even the steps that are otherwise never cut short.
    interrupt: Interrupt<'a>,
}

/// A design, with what sampling suggests about it.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub point: Vec<f64>,
    /// An estimate of `ln(violation / probability)`, which keeps its digits at both extremes.
    pub log_odds: f64,
    /// Ranks designs at which no sample succeeds.
    shortfall: f64,
    reaches: Vec<f64>,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self::of(problem, problem.constraint)
    }

    fn of(problem: &'a Problem, formula: Id) -> Self {
        match evidence::tapes(problem, formula) {
            Some((tape, sides)) => Self {
                sides: Some(sides),
                ..Self::plain(problem, tape)
            },
            None => Self::plain(problem, Tape::compile(&problem.graph, formula)),
        }
    }

    /// To sample the evidence with the constraint, and with its negation. Empty without evidence.
    pub fn of_sides(problem: &'a Problem) -> Vec<Self> {
        let Some(condition) = problem.condition() else {
            return Vec::new();
        };
        let mut graph = problem.graph.clone();
        let sides = evidence::sides(&mut graph, problem.constraint, condition);
        (sides.map(|side| Self::plain(problem, Tape::compile(&graph, side)))).into()
    }

    /// Of the evidence with the formula or with its negation, if there is any.
    pub fn side(&self, is_negated: bool) -> Option<Self> {
        Some(Self {
            may_sample: self.may_sample,
            ..Self::plain(
                self.problem,
                self.sides.as_ref()?[usize::from(is_negated)].clone(),
            )
        })
    }

    /// Of a formula that is not conditional on the evidence.
    pub fn plain(problem: &'a Problem, tape: Tape) -> Self {
        Self {
            problem,
            tape,
            sides: None,
            space: Space::new(&problem.parameters),
            sampler: Sampler::new(problem),
            factors: Factors::default(),
            pilot: OnceLock::new(),
            at_once: usize::MAX,
            may_sample: true,
            interrupt: &|| false,
        }
    }

    #[must_use]
    pub fn within(self, bytes: usize, interrupt: Interrupt<'a>) -> Self {
        let (steps, gates) = (self.tape.size(), self.tape.logic.gates().len());
        let registers = REGISTERS_PER_STEP * steps + REGISTERS_PER_GATE * gates;
        let for_sampling = steps + SAMPLING_REGISTERS_PER_GATE * gates;
        Self {
            may_sample: for_sampling * size_of::<Batch>() <= bytes.max(LEAST_FOR_SAMPLING),
            at_once: bytes / (registers * size_of::<Batch>()),
            interrupt,
            ..self
        }
    }

    pub fn fits_in_memory(&self) -> bool {
        self.at_once > 0
    }

    /// Of so many trials or polishes, the fewest that a thread must take, for all to fit in memory.
    pub fn grain(&self, count: usize) -> usize {
        count.div_ceil(self.at_once.max(1)).max(1)
    }

    /// Whether there is room and time for an estimate.
    pub fn is_ready_to_sample(&self, interrupt: Interrupt) -> bool {
        self.may_sample && self.prepare(interrupt)
    }

    /// Tabulates the laws. Returns whether there was time.
    pub fn prepare(&self, interrupt: Interrupt) -> bool {
        self.sampler.prepare(interrupt)
    }

    pub fn first_point(&self) -> Vec<f64> {
        first_point(&self.problem.parameters)
    }

    /// ALOE as printed, from a random start.
    pub fn paper_trial(&self, index: usize, interrupt: Interrupt) -> Vec<f64> {
        let mut rng = self.rng(index);
        let start = self.space.random_point(&mut rng);
        let samples = self.problem.options.aloe.samples;
        let mut oracle = Oracle::fresh(&self.tape, &self.sampler, samples, self.rng(!index));
        self.aloe(&mut oracle, start, &Manner::Printed, &mut rng, interrupt)
    }

    /// ALOE from a start that is first moved off any plateau.
    pub fn trial(&self, index: usize, interrupt: Interrupt) -> Candidate {
        let mut rng = self.rng(index);
        let options = &self.problem.options.aloe;
        let mut descent = Descent::new(self, index, interrupt);
        let mut point = self.start(index, &mut descent);
        let mut oracle = Oracle::common(&self.tape, &self.sampler, options.samples, index);
        if oracle.loss(&point) > options.oracle_tolerance {
            let reaches = descent.scales(&point).reaches.into_iter().enumerate();
            let units =
                reaches.map(|(axis, reach)| (ALOE_UNIT * reach).min(self.space.range(axis)));
            let manner = Manner::Scaled(units.collect());
            point = self.aloe(&mut oracle, point, &manner, &mut rng, interrupt);
        }
        let mut candidate = Polisher::rough(self, point).candidate();
        let loss = oracle.loss(&candidate.point);
        if candidate.log_odds == f64::INFINITY && loss < 1.0 {
            // The rays stepped over a thin region that the samples hit.
            candidate.log_odds = (loss / (1.0 - loss)).ln();
        }
        if candidate.log_odds == f64::INFINITY {
            candidate.shortfall = descent.shortfall(&candidate.point);
        }
        candidate
    }

    pub fn rng(&self, stream: usize) -> Pcg64Mcg {
        let stream = (stream as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Pcg64Mcg::seed_from_u64(self.problem.options.seed.rotate_left(32) ^ stream)
    }

    fn scales(&self, point: &[f64]) -> Scales {
        let evaluator = &mut SampleEvaluator::new(&self.tape);
        Scales::measure(self, evaluator, self.pilot(), point, self.interrupt)
    }

    /// One batch of samples, for whatever needs no stream of its own.
    pub fn pilot(&self) -> &[Batch] {
        self.pilot.get_or_init(|| self.sampler.even_batch(0, 0))
    }
}

/// Each parameter's `start`, or else the middle of its domain.
pub fn first_point(parameters: &[Parameter]) -> Vec<f64> {
    nearest_allowed(parameters, &Space::new(parameters).first_point())
}

/// The best few candidates, best first, leaving out any that is close to a better one.
pub fn shortlist<T: Borrow<Candidate>>(mut entries: Vec<T>, count: usize) -> Vec<T> {
    entries.sort_by(|a, b| {
        let (a, b) = (a.borrow(), b.borrow());
        let by_odds = a.log_odds.total_cmp(&b.log_odds);
        by_odds.then(a.shortfall.total_cmp(&b.shortfall))
    });
    let mut kept: Vec<T> = Vec::new();
    for entry in entries {
        let is_close = |other: &T| {
            let (candidate, other) = (entry.borrow(), other.borrow());
            let mut axes = candidate.point.iter().zip(&other.point).zip(&other.reaches);
            axes.all(|((a, b), reach)| (a - b).abs() <= 0.3 * reach)
        };
        if kept.len() < count && !kept.iter().any(is_close) {
            kept.push(entry);
        }
    }
    kept
}
