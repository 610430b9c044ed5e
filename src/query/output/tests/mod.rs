//! Tests of an output's figures, by each method alone and by all together.

mod known;
mod moments;
mod quantiles;
mod ranges;
mod tails;
mod worst_cases;

use super::{Figure, Figures, Study};
use crate::estimate::OutputSampler;
use crate::model::Problem;
use crate::numeric::Interval;
use crate::proof::tests::MEMORY;
use crate::query::Context;
use crate::strategy::{Method, Role, Settings};
use crate::tape::tests::formulas::{declarations, parsed};

const WORK: u64 = 400_000_000;

/// Of `y0`, `y1` and so on. `more` holds further keys of the output, and of the problem.
fn problem(laws: &[&str], formula: &str, more: [&str; 2]) -> Problem {
    let random = declarations(laws.iter().copied().enumerate());
    let [of_output, of_problem] = more;
    parsed(&format!(
        r#"{{{random}, "outputs": {{"y": {{"formula": "{formula}"{of_output}}}}}{of_problem}}}"#
    ))
}

/// With no other method for outputs.
fn only(chosen: &[Method]) -> Settings {
    let is_kept =
        |method: &Method| chosen.contains(method) || !matches!(method.role(), Role::OfOutputs);
    Settings {
        methods: Method::ALL.iter().copied().filter(is_kept).collect(),
        ..Settings::default()
    }
}

/// Refines the first output until it is answered, or has had so much work. A round that contradicts an earlier one
/// panics, since they are intersected.
fn studied<'a>(problem: &'a Problem, settings: &'a Settings, work: u64) -> Study<'a> {
    let (output, never) = (&problem.outputs[0], || false);
    let context = Context {
        problem,
        settings,
        memory_limit: MEMORY,
    };
    let design = Vec::from_iter(problem.parameters.iter().map(|each| each.lowest));
    let mut study = Study::new(context, (output, &design), OutputSampler::values_of, &never);
    while !study.is_answered() && study.halt().is_none() && study.effort().work < work {
        study.refine(MEMORY, &never);
    }
    study.complete(&never);
    assert!(!study.effort().has_fault);
    study
}

/// With the figures, whether it is clipped.
#[track_caller]
fn answered(problem: &Problem, settings: &Settings) -> (Figures, bool) {
    let study = studied(problem, settings, WORK);
    assert!(
        study.is_answered(),
        "{:?} of {:?}",
        study.open(),
        study.figures()
    );
    (study.figures().clone(), study.request().clip.is_some())
}

/// The value is good to about twelve digits.
#[track_caller]
fn assert_encloses(found: Interval, value: f64, what: impl std::fmt::Debug) {
    let slack = 1e-11 * value.abs() + 1e-14;
    assert!(
        found.lo <= value + slack && value - slack <= found.hi,
        "{what:?}: {found:?} excludes {value}"
    );
}

#[track_caller]
fn assert_figures(found: &Figures, expected: &[(Figure, f64)]) {
    for &(figure, value) in expected {
        assert_encloses(found[figure], value, figure);
    }
}
