//! Known probabilities. Each must be held, and narrowly with little work, which for the larger
//! formulas only their rewrite can do.

use std::f64::consts::{E, FRAC_PI_4, PI};

use super::{certifier, enclosed, meets, refined};
use crate::model::Problem;
use crate::numeric::Interval;
use crate::proof::Enclosure;
use crate::proof::tests::Mode;
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, declarations, parsed, problem};

const WORK: u64 = 200_000_000;
pub const DIE: &str = r#""discrete", "values": [1, 2, 3, 4, 5, 6],
    "probabilities": ["1/6", "1/6", "1/6", "1/6", "1/6", "1/6"]"#;
pub const COIN: &str = r#""discrete", "values": [0, 0.1], "probabilities": [0.5, 0.5]"#;
/// The normal law's mass above 1 and above 10.
const ABOVE_1: f64 = 0.158_655_253_931_457_05;
const ABOVE_10: f64 = 7.619_853_024_160_525e-24;

pub fn joined(count: usize, separator: &str, term: impl Fn(usize) -> String) -> String {
    (0..count).map(term).collect::<Vec<_>>().join(separator)
}

pub fn sum(count: usize) -> String {
    joined(count, " + ", |i| format!("y{i}"))
}

/// A value computed in doubles.
pub fn about(value: f64) -> Interval {
    Interval::point(value) * Interval::new(1.0 - 1e-14, 1.0 + 1e-14)
}

#[track_caller]
pub fn assert_reaches(problem: &Problem, truth: Interval, width: f64) {
    let is_narrow = |found: Enclosure| found.width() <= width;
    let found = refined(&mut certifier(problem, &[], Mode::Full), WORK, is_narrow);
    assert!(
        meets(found.holds, truth) && is_narrow(found),
        "{found:?} for {truth:?}"
    );
}

/// Checks the negation too.
#[track_caller]
pub fn assert_known(laws: &[&str], formula: &str, truth: f64, width: f64) {
    assert_reaches(&problem(laws, formula), about(truth), width);
    let negation = problem(laws, &format!("not ({formula})"));
    assert_reaches(&negation, Interval::ONE - about(truth), width);
}

#[test]
fn smooth_shapes_get_many_digits() {
    assert_known(&[UNIFORM; 2], "y0^2 + y1^2 <= 1", FRAC_PI_4, 1e-11);
    assert_known(&[UNIFORM; 3], "y0^2 + y1^2 + y2^2 <= 1", PI / 6.0, 1e-7);
    assert_known(&[NORMAL; 2], "y0^2 + y1^2 > 2", 1.0 / E, 1e-10);
    assert_known(&[UNIFORM; 2], "y0*y1 < 1/2", 0.5 + 0.5 * 2f64.ln(), 1e-11);
    assert_known(&[UNIFORM; 2], "y1 < sin(pi*y0)", 2.0 / PI, 1e-10);
    assert_known(&[EXPONENTIAL; 2], "y0/y1 < 3", 0.75, 1e-7);
    assert_known(&[UNIFORM; 3], "y0 < y1 < y2", 1.0 / 6.0, 1e-11);
}

#[test]
fn a_column_of_mixed_sign_may_be_cut_by_a_wall_in_doubt() {
    let formula = "2.5 - (y0 + y1)/sqrt(2) + 0.1*(y0 - y1)^2 < 0";
    let truth = Interval::point(0.004_207_305_51) + Interval::symmetric(3e-11);
    assert_reaches(&problem(&[NORMAL; 2], formula), truth, 1e-12);
}

#[test]
fn independent_parts_multiply() {
    let disc = |i: usize| format!("y{}^2 + y{}^2 < 1", 2 * i, 2 * i + 1);
    let (all, any) = (joined(6, " and ", disc), joined(6, " or ", disc));
    assert_known(&[UNIFORM; 12], &all, FRAC_PI_4.powi(6), 1e-9);
    assert_known(&[UNIFORM; 12], &any, 1.0 - (1.0 - FRAC_PI_4).powi(6), 1e-9);
    // These parts are independent only once a box has decided the shared comparison.
    let shared = "(y0 < 1/4 or y1 < y2) and (y0 < 1/4 or y3 < y4)";
    assert_known(&[UNIFORM; 5], shared, 0.25 + 0.75 / 4.0, 1e-9);
}

#[test]
fn normals_merge_into_their_linear_forms() {
    assert_known(&[NORMAL; 25], &format!("{} > 5", sum(25)), ABOVE_1, 1e-12);
    // Two forms with a correlation of 1/2.
    let both = format!("{} > 0 and {} > 0", sum(3), sum(12));
    assert_known(&[NORMAL; 12], &both, 1.0 / 3.0, 1e-8);
    let alternating = joined(8, " + ", |i| format!("(-1)^{i}*y{i}"));
    let radius = format!("({})^2 + ({alternating})^2 > 16", sum(8));
    assert_known(&[NORMAL; 8], &radius, 1.0 / E, 1e-9);
    // A variable that is also used alone must keep its part in the form.
    let shared = format!("{} > 0 and y0^3 > 0", sum(4));
    assert_known(&[NORMAL; 4], &shared, 1.0 / 3.0, 1e-8);
    // Forms that are parallel, though doubles cannot show it.
    let parallel = format!("pi*({0}) > 2*pi and sqrt(2)*({0}) > 0", sum(4));
    assert_known(&[NORMAL; 4], &parallel, ABOVE_1, 1e-6);
}

#[test]
fn truncated_normals_do_not_merge() {
    let half = r#""normal", "mean": 0, "std": 1, "truncate": [0, null]"#;
    assert_known(&[half; 2], "y0 - sqrt(3)*y1 > 0", 1.0 / 3.0, 1e-8);
}

#[test]
fn correlated_normals_are_not_independent() {
    let normal = format!(r#"{{"distribution": {NORMAL}}}"#);
    let problem = parsed(&format!(
        r#"{{"random": {{"a": {normal}, "b": {normal}}}, "correlation": [["a", "b", -0.5]],
            "constraint": "a > 0 and b > 0"}}"#
    ));
    assert_reaches(&problem, about(1.0 / 6.0), 1e-9);
}

#[test]
fn sums_are_convolved() {
    // The Erlang law.
    let at_most = |x: f64| {
        let terms = (1..12).scan(1.0, |term, k| {
            *term *= x / f64::from(k);
            Some(*term)
        });
        1.0 - (1.0 + terms.sum::<f64>()) * (-x).exp()
    };
    let (laws, sum) = ([EXPONENTIAL; 12], sum(12));
    assert_known(&laws, &format!("{sum} < 10"), at_most(10.0), 5e-3);
    assert_known(
        &laws,
        &format!("9 < {sum} < 14"),
        at_most(14.0) - at_most(9.0),
        1e-2,
    );
    assert_known(
        &laws,
        &format!("{sum} < 9 or {sum} > 14"),
        1.0 - at_most(14.0) + at_most(9.0),
        1e-2,
    );
}

#[test]
fn limits_on_a_sum_that_can_both_fail_are_not_added() {
    let sum = sum(12);
    for (limits, truth) in [("7 < S < 5", 0.0), ("S > 6 and S > 5", 0.5)] {
        let problem = problem(&[UNIFORM; 12], &limits.replace('S', &format!("({sum})")));
        let found = enclosed(&problem, Mode::Full, 30_000_000);
        assert!(found.holds.contains(truth), "{limits}: {found:?}");
    }
}

#[test]
fn kinks_become_logic() {
    assert_known(&[UNIFORM; 2], "abs(y0 - y1) < 1/4", 7.0 / 16.0, 1e-12);
    assert_known(&[UNIFORM; 2], "1 - 2*min(y0, y1) >= 0", 0.75, 1e-12);
    assert_known(&[UNIFORM; 3], "max(y0, y1) < y2", 1.0 / 3.0, 1e-11);
    let all = joined(8, ", ", |i| format!("y{i}"));
    assert_known(
        &[UNIFORM; 8],
        &format!("max({all}) < 0.9"),
        0.9f64.powi(8),
        1e-12,
    );
    // A branch that loses must still be defined.
    assert_known(&[NORMAL], "max(1, sqrt(y0)) > 0", 0.5, 1e-9);
}

#[test]
fn a_kink_with_a_weight_of_either_sign_stays_a_kink() {
    let random = declarations([UNIFORM; 2].into_iter().enumerate());
    let problem = parsed(&format!(
        r#"{{"parameters": {{"x": {{}}}}, {random}, "constraint": "x*max(y0, y1) > 1/2"}}"#
    ));
    let mut certifier = certifier(&problem, &[Interval::new(-1.0, 1.0).into()], Mode::Full);
    let found = refined(&mut certifier, 5_000_000, |_| false).holds;
    assert!(found.contains(0.0) && found.contains(0.75) && found.hi < 0.8);
}

#[test]
fn a_box_too_short_to_cut_keeps_its_mass() {
    // Most of the mass is between the last two doubles of the support.
    let steep = r#""beta", "alpha": 1, "beta": 0.01"#;
    for mode in [Mode::Boxes, Mode::Full] {
        let found = enclosed(&problem(&[steep], "1 - y0 < 1e-20"), mode, 5_000_000);
        assert!(meets(found.holds, about(1e-20f64.powf(0.01))), "{found:?}");
    }
}

#[test]
fn discrete_variables_are_cases_with_exact_ties() {
    for (comparison, ways) in [("== 7", 6.0), ("< 7", 15.0), ("<= 7", 21.0), ("!= 7", 30.0)] {
        assert_known(
            &[DIE; 2],
            &format!("y0 + y1 {comparison}"),
            ways / 36.0,
            1e-13,
        );
    }
    assert_known(
        &[COIN; 20],
        &format!("{} == 0.3", sum(20)),
        1140.0 / 2f64.powi(20),
        1e-13,
    );
    assert_known(&[DIE, UNIFORM], "y0*y1 < 1", 2.45 / 6.0, 1e-12);
    assert_known(&[COIN, NORMAL], "y0*y1 >= 0", 0.75, 1e-12);
    assert_known(&[COIN, NORMAL], "y0*y1 > 0", 0.25, 1e-12);
    assert_known(&[COIN, NORMAL], "y1/y0 > 0", 0.25, 1e-12);
}

#[test]
fn undefined_values_make_a_comparison_false() {
    assert_known(&[NORMAL], "log(y0) < 0", 0.5 - ABOVE_1, 1e-10);
    assert_known(&[NORMAL], "sqrt(y0) - sqrt(y0) + 1 > 0", 0.5, 1e-10);
    assert_known(&[NORMAL; 2], "y0 + y1 + 0*log(y0) > 0", 0.375, 1e-6);
    assert_known(&[NORMAL; 3], "y0^2 + y1^2 + 0*sqrt(y2) > 2", 0.5 / E, 1e-5);
}

#[test]
fn ties_of_positive_mass_are_never_decided_wrongly() {
    for (laws, formula, truth) in [
        (&[NORMAL; 2][..], "max(y0, 0)*y1^2 > 0", 0.5),
        (&[NORMAL; 2], "max(y0, 0)*y1 >= 0", 0.75),
        (&[UNIFORM; 2], "(y0 + y1)^2 >= y0^2 + 2*y0*y1 + y1^2", 1.0),
        (&[UNIFORM; 2], "(y0 + y1)^2 > y0^2 + 2*y0*y1 + y1^2", 0.0),
        (&[UNIFORM; 2], "y0^2 < y1 and 3*y0^2 < 3*y1", 2.0 / 3.0),
        (&[UNIFORM; 2], "y0^2 < y1 and 3*y0^2 >= 3*y1", 0.0),
        (&[UNIFORM; 2], "y0^2 < y1 or y1 < y0^2", 1.0),
        (
            &[UNIFORM; 3],
            "max(y0, 1/2)^2 + max(y1, 1/2)^2 + max(y2, 1/2)^2 > 3/4",
            0.875,
        ),
        (
            &[UNIFORM; 3],
            "max(y0, 1/2)^2 + max(y1, 1/2)^2 + max(y2, 1/2)^2 >= 3/4",
            1.0,
        ),
        (&[UNIFORM], "sin(pi) >= 0 and y0 < 1/2", 0.5),
        (&[UNIFORM], "sin(pi) > 0 or y0 < 1/2", 0.5),
        (&[UNIFORM], "1e-400*y0 > 0", 1.0),
        (&[UNIFORM], "exp(1000 + y0) > exp(1000.5)", 0.5),
    ] {
        let found = |mode| enclosed(&problem(laws, formula), mode, 2_000_000).holds;
        for holds in [Mode::Boxes, Mode::Full].map(found) {
            assert!(meets(holds, about(truth)), "{formula}: {holds:?}");
        }
        assert!(found(Mode::UpperBound).hi >= about(truth).lo, "{formula}");
    }
}

#[test]
fn the_smaller_side_keeps_its_digits() {
    for (laws, formula, truth, share) in [
        (&[NORMAL][..], "y0 > 10", ABOVE_10, 1e-9),
        (&[NORMAL; 2], "y0^2 + y1^2 > 100", (-50f64).exp(), 1e-5),
        (&[NORMAL; 2], "y0 > 10 or y1 < -10", 2.0 * ABOVE_10, 1e-9),
        (
            &[NORMAL; 2],
            "y0 > 10 and y1 < -10",
            ABOVE_10 * ABOVE_10,
            1e-9,
        ),
        (&[UNIFORM; 2], "y0 + y1 < 1e-10", 5e-21, 1e-9),
        (
            &[EXPONENTIAL; 3],
            "y0 + y1 + y2 > 60",
            1861.0 * (-60f64).exp(),
            1e-3,
        ),
    ] {
        for negate in [false, true] {
            let formula = format!("{} ({formula})", if negate { "not" } else { "" });
            let small = |found: Enclosure| if negate { found.fails } else { found.holds };
            let is_narrow = |found| small(found).width() <= share * truth;
            let mut certifier = certifier(&problem(laws, &formula), &[], Mode::Full);
            let found = refined(&mut certifier, WORK, is_narrow);
            assert!(
                meets(small(found), about(truth)) && is_narrow(found),
                "{formula}: {found:?}"
            );
        }
    }
}
