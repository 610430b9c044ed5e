//! Exact conversions between decimals, rationals and doubles.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Float, ToPrimitive};

use super::Interval;

/// `digits × 10^exponent`.
pub fn scaled(digits: BigInt, exponent: i32) -> BigRational {
    unreduced(digits, exponent).reduced()
}

/// Reducing a fraction costs more than all else that is done with it here.
fn unreduced(digits: BigInt, exponent: i32) -> BigRational {
    let scale = BigInt::from(10).pow(exponent.unsigned_abs());
    if exponent < 0 {
        BigRational::new_raw(digits, scale)
    } else {
        (digits * scale).into()
    }
}

/// The decimal that a finite double prints as: the shortest that reads back as it.
pub fn printed(x: f64) -> BigRational {
    printed_unreduced(x).reduced()
}

fn printed_unreduced(x: f64) -> BigRational {
    // Ties between shortest decimals are broken by the printer, so ask the one that users read.
    let text = serde_json::to_string(&x).expect("a double serialises");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}")
        .parse()
        .expect("a finite double prints as digits");
    let exponent: i32 = exponent.parse().expect("an exponent prints as an integer");
    unreduced(digits, exponent - fraction.len() as i32)
}

/// The narrowest interval of doubles around a rational.
pub fn enclose(value: &BigRational) -> Interval {
    let near = value.to_f64().unwrap_or(0.0).clamp(f64::MIN, f64::MAX);
    // Compares by cross-multiplying, which is far cheaper than the rationals' own order.
    let against = |x: f64| {
        let (mantissa, exponent, sign) = x.integer_decode();
        let own = value.denom() * mantissa * sign;
        if exponent < 0 {
            own.cmp(&(value.numer() << -exponent))
        } else {
            (own << exponent).cmp(value.numer())
        }
    };
    let (mut lo, mut hi) = (near, near);
    while lo.is_finite() && against(lo).is_gt() {
        lo = lo.next_down();
    }
    while hi.is_finite() && against(hi).is_lt() {
        hi = hi.next_up();
    }
    Interval::new(lo, hi)
}

/// The largest double that is at most the finite `x` both as it is and as it prints.
pub fn printable_below(x: f64) -> f64 {
    // A double's decimal is nearer to it than to its neighbour, so one step is enough.
    let safe = if enclose(&printed_unreduced(x)).hi <= x {
        x
    } else {
        x.next_down()
    };
    safe + 0.0
}

/// The smallest double that is at least the finite `x` both as it is and as it prints.
pub fn printable_above(x: f64) -> f64 {
    0.0 - printable_below(-x)
}

/// The end that prints with fewer digits, which for the enclosure of a short decimal is that decimal.
pub fn shortest(number: Interval) -> f64 {
    let [lo, hi] = number.ends();
    if hi.to_string().len() < lo.to_string().len() {
        hi
    } else {
        lo
    }
}

/// A short decimal that is about this share of the way along a bounded interval.
pub fn short_inside(side: Interval, share: f64) -> f64 {
    let wanted = side.lo * (1.0 - share) + side.hi * share;
    let rounded = |digits: usize| format!("{wanted:.digits$e}").parse().unwrap_or(wanted);
    let is_near =
        |short: &f64| (short - wanted).abs() <= 0.02 * share.min(1.0 - share) * side.width();
    let short = [0.0].into_iter().chain((0..16).map(rounded)).find(is_near);
    short.unwrap_or(wanted).clamp(side.lo, side.hi)
}
