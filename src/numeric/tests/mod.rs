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
