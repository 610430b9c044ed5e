//! The inverse and hyperbolic functions, and `if`, on known probabilities.

use std::f64::consts::{FRAC_PI_4, LN_2};

use super::closed_forms::{assert_known, joined};
use crate::tape::tests::formulas::{NORMAL, UNIFORM};

#[test]
fn areas_under_curves_get_many_digits() {
    for (curve, area) in [
        ("asin(y0)/2", FRAC_PI_4 - 0.5),
        ("acos(y0)/2", 0.5),
        ("atan(y0)", FRAC_PI_4 - 0.5 * LN_2),
        ("sinh(y0)/2", 0.5 * (1f64.cosh() - 1.0)),
        ("cosh(y0) - 1", 1f64.sinh() - 1.0),
        ("tanh(y0)", 1f64.cosh().ln()),
        ("erf(y0)", 0.486_064_958_112_255_9),
        ("erfc(y0)", 0.513_935_041_887_744_1),
        ("log2(1 + y0)", 2.0 - 1.0 / LN_2),
        ("log10(1 + 9*y0)", 10.0 / 9.0 - 1.0 / 10f64.ln()),
    ] {
        assert_known(&[UNIFORM; 2], &format!("y1 < {curve}"), area, 1e-9);
    }
    assert_known(&[NORMAL; 2], "hypot(y0, y1) > 2", (-2f64).exp(), 1e-8);
    assert_known(&[UNIFORM], "asin(2*y0) > pi/6", 0.25, 1e-9);
}

#[test]
fn an_angle_is_uniform_all_the_way_round() {
    for turns in [-0.45, -0.3, 0.05, 0.2, 0.4] {
        assert_known(
            &[NORMAL; 2],
            &format!("atan2(y0, y1) < 2*pi*{turns}"),
            0.5 + turns,
            1e-4,
        );
    }
}

#[test]
fn a_branch_that_is_not_taken_may_be_undefined() {
    for (formula, truth) in [
        ("if(y0 > 1/2, sqrt(y0 - 1/2), log(1/2 - y0)) > 1/2", 0.25),
        ("if(y0 > 1/4, 1/0, 2) > 1", 0.25),
        ("if(y0 > 1/4, sqrt(y0 - 1/2), 2) >= 0", 0.75),
        ("if(sqrt(y0 - 1/2) < 1/2, 1, 0) == 0", 0.75),
        (
            "if(y0 < 1/2, if(y0 < 1/8, 1/(y0 - 1), log(y0)), asin(y0 + 1)) < 0",
            0.5,
        ),
    ] {
        assert_known(&[UNIFORM], formula, truth, 1e-9);
        // With too many cases to split, the arithmetic of the steps has to do it.
        let many = joined(6, " + ", |i| format!("if(y0 < {}/7, 0, 1e-30)", i + 1));
        if let Some((value, limit)) = formula.rsplit_once(") > ") {
            assert_known(
                &[UNIFORM],
                &format!("{value}) + {many} > {limit}"),
                truth,
                1e-6,
            );
        }
    }
}

#[test]
fn conditions_of_partial_values_count_as_false_in_a_long_sum() {
    let conditions = [
        "sqrt(y0 - 1/2) >= 0",
        "log(y0 - 1/4) < 9",
        "1/(y0 - 1/8) > 0",
        "asin(2*y0) >= 0",
        "(y0 - 3/4)^0.5 < 9",
        "tan(y0) > -1",
        "not (y0 - 7/8)^y0 > 0",
    ];
    let count = joined(conditions.len(), " + ", |i| {
        format!("if({}, 1, 0)", conditions[i])
    });
    // By eighths, the count is 3, 4, 5, 5, 5, 5, 6 and 5.
    assert_known(&[UNIFORM], &format!("{count} == 5"), 0.625, 1e-6);
}

#[test]
fn two_out_of_three() {
    let count = joined(3, " + ", |i| format!("if(y{i} < 1/4, 1, 0)"));
    assert_known(&[UNIFORM; 3], &format!("{count} >= 2"), 10.0 / 64.0, 1e-12);
}
