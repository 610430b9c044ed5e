//! Tests of the certifier as a whole.

mod closed_forms;
mod engines;
mod functions;
pub mod joint;
mod known;
mod laws;
mod limits;
mod products;
mod random;
mod spellings;
mod systems;

use rand_pcg::Pcg64;

use super::plan::Plan;
use super::{Certifier, Effort, Enclosure, Interrupt};
use crate::model::Problem;
use crate::numeric::{Constant, Interval};
use crate::strategy::Settings;
use crate::tape::{LANES, LaneEvaluator, Lanes, Tape};

pub const MEMORY: usize = 64 << 20;

pub fn meets(a: Interval, b: Interval) -> bool {
    a.lo <= b.hi && b.lo <= a.hi
}

pub fn agree(a: Enclosure, b: Enclosure) -> bool {
    meets(a.holds, b.holds) && meets(a.fails, b.fails)
}

#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Boxes,
    Full,
    UpperBound,
}

pub fn certifier(problem: &Problem, parameters: &[Constant], mode: Mode) -> Certifier {
    within(problem, parameters, mode, MEMORY, &|| false)
}

pub fn within(
    problem: &Problem,
    parameters: &[Constant],
    mode: Mode,
    memory: usize,
    interrupt: Interrupt,
) -> Certifier {
    let (mode, settings) = match mode {
        Mode::Boxes => (super::Mode::Full, Settings::default().plain_boxes()),
        Mode::Full => (super::Mode::Full, Settings::default()),
        Mode::UpperBound => (super::Mode::UpperBound, Settings::default()),
    };
    Certifier::new(
        (problem, problem.constraint),
        parameters,
        (mode, &settings),
        memory,
        interrupt,
    )
}

pub fn under(problem: &Problem, parameters: &[Constant], settings: &Settings) -> Certifier {
    Certifier::new(
        (problem, problem.constraint),
        parameters,
        (super::Mode::Full, settings),
        MEMORY,
        &|| false,
    )
}

pub(super) fn following(plan: Plan) -> Certifier {
    Certifier {
        plan,
        settings: Settings::default(),
        memory_limit: MEMORY,
        effort: Effort::default(),
    }
}

/// Refines until the work is spent or the enclosure is good enough. A round that contradicts an
/// earlier one panics in the certifier, which intersects them.
pub fn refined(
    certifier: &mut Certifier,
    work: u64,
    is_enough: impl Fn(Enclosure) -> bool,
) -> Enclosure {
    loop {
        let before = certifier.enclosure();
        if certifier.halt().is_some() || certifier.effort().work >= work || is_enough(before) {
            return before;
        }
        certifier.refine(&|| false);
        assert!(!certifier.effort().has_fault);
        let after = certifier.enclosure();
        assert_eq!(before.meet(after), after, "a round widened the enclosure");
    }
}

pub fn enclosed(problem: &Problem, mode: Mode, work: u64) -> Enclosure {
    refined(&mut certifier(problem, &[], mode), work, |_| false)
}

/// Holds the probability, but for a chance of 1e-10 by Hoeffding's inequality. It alone sees the
/// formula as it was read, before any rewrite.
pub fn sampled(problem: &Problem, samples: usize, rng: &mut Pcg64) -> Interval {
    let tape = Tape::compile(&problem.graph, problem.constraint);
    let (mut lanes, mut certainly, mut possibly) = (LaneEvaluator::default(), 0, 0);
    for _ in 0..samples / LANES {
        let draws: Vec<Lanes> = (problem.variables.iter())
            .map(|variable| Lanes::from_fn(|_| Interval::point(variable.law.sample(rng))))
            .collect();
        lanes.run(&tape, |index| draws[index]);
        let truths = tape.logic.evaluate(&mut Vec::new(), |index| {
            let comparison = &tape.comparisons[index];
            lanes.value(comparison).is_positive(comparison.strict)
        });
        let count = |mask: u32| (mask % (1 << LANES)).count_ones();
        certainly += count(truths.certainly);
        possibly += count(truths.possibly);
    }
    let margin = Interval::symmetric((12.0 / samples as f64).sqrt());
    Interval::new(certainly.into(), possibly.into()) / samples as f64 + margin
}
