//! Products and series systems in too many variables for a paving, against closed forms.

use super::{certifier, meets, refined};
use crate::numeric::Interval;
use crate::proof::tests::Mode;
use crate::tape::tests::formulas::{UNIFORM, problem};

/// Asserts that an enclosure gets this narrow with little work, and holds the value.
#[track_caller]
fn assert_encloses(laws: &[&str], formula: &str, value: f64, width: f64) {
    let mut certifier = certifier(&problem(laws, formula), &[], Mode::Full);
    let found = refined(&mut certifier, 100_000_000, |each| each.width() <= width);
    let value = Interval::point(value) + Interval::symmetric(1e-15);
    assert!(meets(found.holds, value), "{found:?} misses {value:?}");
    assert!(found.width() <= width, "{found:?}");
}

/// The chance that a product of so many standard uniform variables is below `t`.
fn product_below(count: i32, t: f64) -> f64 {
    let term = |k: i32| (-t.ln()).powi(k) / f64::from((1..=k).product::<i32>());
    t * (0..count).map(term).sum::<f64>()
}

#[test]
fn lognormal_factors_are_one_normal() {
    // The squares of the powers add up to 35/4, so the limit is one deviation out.
    let laws = [r#""lognormal", "mu": 0, "sigma": 0.5"#; 6];
    let formula = "-y0*(-y1)^2*sqrt(y2)/y3 >= -exp(sqrt(35)/4)*y4^1.5/sqrt(y5)";
    assert_encloses(&laws, formula, 0.841_344_746_068_542_9, 1e-12);
}

#[test]
fn other_factors_are_convolved() {
    let formula = "y0*y1*y2*y3*y4*y5*y6 <= 0.01";
    assert_encloses(&[UNIFORM; 7], formula, product_below(7, 0.01), 1e-3);
}

#[test]
fn a_factor_that_changes_sign_is_counted() {
    // Two negative factors give a positive product, which no logarithm sees.
    let signed = r#""uniform", "min": -0.02, "max": 1"#;
    let laws = [signed, signed, UNIFORM, UNIFORM, UNIFORM];
    let above = |t: f64| 1.0 - product_below(5, t);
    let value = (above(1e-9) + 0.0004 * above(1e-9 / 0.0004)) / 1.02f64.powi(2);
    assert_encloses(&laws, "y0*y1*y2*y3*y4 > 1e-9", value, 0.1);
}

#[test]
fn parts_that_share_their_variables_bound_the_whole() {
    // The two fail in opposite corners of the cube, each of volume 2^8/8! less 8 of 1/8!.
    let formula = "y0 + y1 + y2 + y3 + y4 + y5 + y6 + y7 >= 2 \
        and y0 + y1 + y2 + y3 + y4 + y5 + y6 + y7 <= 6 and y0 + y7 <= 2.5 - y3^2/4";
    assert_encloses(&[UNIFORM; 8], formula, 1.0 - 2.0 * 248.0 / 40320.0, 0.007);
}
