//! Known probabilities in many variables.

use super::{comparison, conditioning};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::proof::conditioning::cells::Cells;
use crate::proof::conditioning::model::{Model, Precision};
use crate::proof::conditioning::subject::Subject;
use crate::proof::tests::{MEMORY, Mode, certifier, meets, refined};
use crate::proof::{Effort, Enclosure, Round};
use crate::strategy::conditioning::{Leading, Pivots};
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, declarations, parsed, problem};

const WORK: u64 = 300_000_000;

fn normal_above(x: f64) -> Interval {
    Law::normal().tails(x).above * Interval::new(1.0 - 1e-12, 1.0 + 1e-12)
}

fn gamma_above(shape: f64, x: f64) -> Interval {
    Law::gamma(Interval::point(shape)).unwrap().tails(x).above
}

fn is_within_a_hundredth(found: Enclosure) -> bool {
    found.fails.width() < 0.01 * found.fails.lo
}

#[track_caller]
fn assert_fails(laws: &[&str], formula: &str, truth: Interval) {
    let mut certifier = conditioning(&problem(laws, formula)).unwrap();
    let found = refined(&mut certifier, WORK, is_within_a_hundredth);
    assert!(
        meets(found.fails, truth) && is_within_a_hundredth(found),
        "{formula}: {found:?} for {truth:?}"
    );
}

#[test]
fn modules_nest_and_keep_the_digits_of_a_rare_event() {
    // The ratio is beta(2, 4), and its product with a gamma(6) is a gamma(2).
    let laws = [&[r#""beta", "alpha": 2, "beta": 4"#], &[EXPONENTIAL; 9][..]].concat();
    let formula = "y0*(y1 + y2 + y3 + y4 + y5 + y6) + y7 + y8 + y9 < 30";
    assert_fails(&laws, formula, gamma_above(5.0, 30.0));
}

#[test]
fn normals_merge_under_random_coefficients() {
    let laws = [&[NORMAL; 4][..], &[UNIFORM; 2]].concat();
    let formula = "y0*cos(y4) + y1*sin(y4) + y2*cos(y5) - y3*sin(y5) < 4*sqrt(2)";
    assert_fails(&laws, formula, normal_above(4.0));
}

#[test]
fn a_threshold_that_has_no_formula_is_found() {
    let sum = "(y0 + y1 + y2 + y3)";
    let formula = format!("{sum} + exp({sum}/4) + y4*sin({sum} - 6)/9 < 6 + exp(1.5)");
    assert_fails(
        &[NORMAL, NORMAL, NORMAL, NORMAL, UNIFORM],
        &formula,
        normal_above(3.0),
    );
}

#[test]
fn two_limits_on_correlated_normals_are_two_comparisons() {
    let random = declarations(
        [NORMAL, NORMAL, NORMAL, UNIFORM, UNIFORM, UNIFORM]
            .into_iter()
            .enumerate(),
    );
    // The coefficients' squares add up to 1 for each pair, and the variance of `y0 + y1` is 3.
    let value = "(y0 + y1)/sqrt(3)*cos(y3*y4 + y5) + y2*sin(y3*y4 + y5)";
    for formula in [format!("-3 <= {value} <= 3"), format!("abs({value}) <= 3")] {
        let correlation = r#""correlation": [["y0", "y1", 0.5]]"#;
        let problem = parsed(&format!(
            r#"{{{random}, {correlation}, "constraint": "{formula}"}}"#
        ));
        let found = refined(
            &mut certifier(&problem, &[], Mode::Full),
            WORK,
            is_within_a_hundredth,
        );
        assert!(
            meets(found.fails, normal_above(3.0) * 2.0) && is_within_a_hundredth(found),
            "{found:?}"
        );
    }
}

#[test]
fn a_rival_that_stalls_on_its_tails_does_not_end_the_race() {
    let laws = [r#""lognormal", "mu": 0, "sigma": 0.5"#; 4];
    let problem = problem(&laws, "y0*y1*y2*y3 <= exp(7)");
    let is_narrow = |found: Enclosure| found.fails.width() < 1e-6 * found.fails.lo;
    let found = refined(&mut certifier(&problem, &[], Mode::Full), WORK, is_narrow);
    assert!(
        meets(found.fails, normal_above(7.0)) && is_narrow(found),
        "{found:?}"
    );
}

/// Enclosed at one precision, with the last variable as the pivot.
fn at_precision(
    laws: &[&str],
    formula: &str,
    precision: Precision,
    prepare: fn(&mut Model) -> Option<usize>,
) -> Enclosure {
    let comparison = comparison(&problem(laws, formula)).unwrap();
    let mut model = comparison.merged(precision, true, &|| false).unwrap();
    let variable = prepare(&mut model).unwrap();
    let pivot = model.tabulate_pivot(variable, false, 4096.0).unwrap();
    let pivots = Pivots {
        lead: Leading::Shared(pivot),
        private: Vec::new(),
        inner: Vec::new(),
    };
    let mut cells =
        Cells::new(Subject::new(model, &comparison, &pivots, (MEMORY, &|| false)).unwrap());
    let mut round = Round {
        settings: &Default::default(),
        interrupt: &|| false,
        spare_memory: MEMORY,
        effort: Effort::default(),
    };
    while round.effort.work < 20_000_000 && cells.refine(&mut round).is_none() {}
    cells.enclosure()
}

#[test]
fn mass_outside_the_windows_stays_in_doubt() {
    let precision = Precision {
        tail: 1e-3,
        bins: 1024,
    };
    let first = |model: &mut Model| model.live().first().copied();
    // In each, nearly all the failures are outside the windows of one step.
    for (laws, formula, truth) in [
        (
            &[NORMAL, UNIFORM][..],
            "y0 + y1/1e9 < 3.1",
            normal_above(3.1),
        ),
        (&[EXPONENTIAL; 2], "y0 + y1 < 9.3", gamma_above(2.0, 9.3)),
        (&[NORMAL; 2], "y0 + y1 < 3.1*sqrt(2)", normal_above(3.1)),
    ] {
        let found = at_precision(laws, formula, precision, first);
        assert!(
            meets(found.fails, truth) && found.width() < 0.02,
            "{formula}: {found:?}"
        );
    }
    // Uniform variables have no tails, so only the trimming of their sum loses mass.
    let bounded = Precision {
        tail: 0.02,
        bins: 1024,
    };
    let found = at_precision(&[UNIFORM; 2], "y0 + y1 < 1.85", bounded, first);
    assert!(
        found.fails.contains(0.01125) && found.width() < 0.2,
        "{found:?}"
    );
}

#[test]
fn a_coarse_module_is_coupled_to_its_variable() {
    // The pivot is the one variable that is too narrow to join the module.
    let precision = Precision {
        tail: 1e-12,
        bins: 300,
    };
    let pivot = |model: &mut Model| model.live().first().copied();
    for limit in [1.0, 3.0, 8.0] {
        let formula = format!("y0/100 + y1 + y2 < {limit}");
        let found = at_precision(
            &[NORMAL, EXPONENTIAL, EXPONENTIAL],
            &formula,
            precision,
            pivot,
        );
        let truth = gamma_above(2.0, limit) + Interval::symmetric(1e-4);
        assert!(
            meets(found.fails, truth) && found.width() < 0.1,
            "{limit}: {found:?}"
        );
    }
}
