//! Tests of the number types, and the helpers that other modules' tests share.

mod constant;
mod decimal;
mod elementary;
mod function;
mod interval;
mod mag;
pub mod random;
mod rising;
pub mod tables;

use num_rational::BigRational;

use super::Interval;

pub fn rational(x: f64) -> BigRational {
    BigRational::from_float(x).expect("a finite double")
}

pub fn holds(enclosure: Interval, value: &BigRational) -> bool {
    (enclosure.lo == f64::NEG_INFINITY || rational(enclosure.lo) <= *value)
        && (enclosure.hi == f64::INFINITY || *value <= rational(enclosure.hi))
}

/// Whether it is ordered, free of NaN, and has a real in it.
pub fn is_valid(x: Interval) -> bool {
    x.lo <= x.hi && x.lo < f64::INFINITY && x.hi > f64::NEG_INFINITY
}

/// For an error bound whose worst case is known from its derivation.
#[track_caller]
pub fn assert_covers(bound: f64, worst: f64) {
    assert!(
        worst > 0.0 && (worst..f64::INFINITY).contains(&bound),
        "{bound:e} for {worst:e}"
    );
}

/// No input uses up an allowance for the worst case of rounding. So where nothing is rounded, a bound
/// must be above the exact value by that allowance, and by little more.
#[track_caller]
pub fn assert_spares(bound: f64, exact: f64, roundings: usize) {
    let spare = (bound - exact) / exact / f64::EPSILON;
    assert!(
        (roundings as f64..1e6).contains(&spare),
        "{spare} roundings for {roundings}"
    );
}

/// The share by which so many roundings may move a result.
pub fn ulps(count: usize) -> f64 {
    count as f64 * f64::EPSILON
}
