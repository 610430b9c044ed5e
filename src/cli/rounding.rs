//! Enclosures for people to read: no more digits than the width deserves, rounded outward.

use crate::inspect::Decimal;
use crate::{Bounds, OpenBounds};

/// Digits shown beyond the first in which the ends can differ.
const EXTRA_DIGITS: i32 = 2;
/// The same in a table for a report.
const EXTRA_DIGITS_IN_TABLE: i32 = 1;

/// Rounds the decimals that the ends print as, which are bounds themselves. No arithmetic on
/// doubles touches them.
pub fn outward(bounds: Bounds) -> String {
    format!("[{}]", outward_ends(bounds, (0.0, EXTRA_DIGITS)).join(", "))
}

pub fn outward_open(bounds: OpenBounds) -> String {
    match open_ends(bounds, (0.0, EXTRA_DIGITS)) {
        [Some(lower), Some(upper)] => format!("[{lower}, {upper}]"),
        [Some(lower), None] => format!("at least {lower}"),
        [None, Some(upper)] => format!("at most {upper}"),
        [None, None] => "unbounded".into(),
    }
}

/// The two ends apart, for a table. A width below `finest` earns no more digits.
pub fn outward_cells(bounds: OpenBounds, finest: f64) -> [Option<String>; 2] {
    open_ends(bounds, (finest, EXTRA_DIGITS_IN_TABLE))
}

/// With all its digits.
pub fn in_full(value: f64) -> String {
    let sign = if value < 0.0 { "-" } else { "" };
    format!("{sign}{}", Decimal::printed(value))
}

fn open_ends(bounds: OpenBounds, digits: (f64, i32)) -> [Option<String>; 2] {
    let margin = |value: f64| 1e-3 * value.abs();
    let (lower, upper) = match (bounds.lower, bounds.upper) {
        (Some(lower), Some(upper)) => (lower, upper),
        (Some(lower), None) => (lower, (lower + margin(lower)).min(f64::MAX)),
        (None, Some(upper)) => ((upper - margin(upper)).max(f64::MIN), upper),
        (None, None) => return [None, None],
    };
    let [lower, upper] = outward_ends(Bounds { lower, upper }, digits);
    [bounds.lower.and(Some(lower)), bounds.upper.and(Some(upper))]
}

fn outward_ends(bounds: Bounds, (finest, extra_digits): (f64, i32)) -> [String; 2] {
    let width = (bounds.upper - bounds.lower).min(f64::MAX);
    let end = |value: f64, up: bool| {
        let (exact, sign) = (Decimal::printed(value), if value < 0.0 { "-" } else { "" });
        if width <= 0.0 {
            return in_full(value);
        }
        // An end that is far smaller than the width still keeps its own leading digits.
        let leading = Decimal::printed(width.max(finest))
            .magnitude()
            .min(exact.magnitude());
        let rounded = exact.rounded(leading - extra_digits, up != (value < 0.0));
        format!("{sign}{rounded}")
    };
    [end(bounds.lower, false), end(bounds.upper, true)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_end_alone_may_be_the_largest_double() {
        let [lower, upper] = [Some(f64::MAX), None];
        assert!(outward_open(OpenBounds { lower, upper }).starts_with("at least 1.797"));
        let [lower, upper] = [None, Some(f64::MIN)];
        assert!(outward_open(OpenBounds { lower, upper }).starts_with("at most -1.797"));
    }

    #[test]
    fn ends_move_outward_and_never_inward() {
        for (lower, upper, expected) in [
            (0.309_016_949, 0.309_027_001, "[0.3090169, 0.3090271]"),
            (0.123_456, 1.0, "[0.123, 1]"),
            (0.0, 1.234_1e-20, "[0, 1.24e-20]"),
            (9.876e-30, 0.999_91, "[9.87e-30, 1]"),
            (0.001_239, 0.002_341, "[0.00123, 0.00235]"),
            (0.999_999_999_999_999_9, 1.0, "[0.9999999999999999, 1]"),
            (0.1, 0.1, "[0.1, 0.1]"),
            (0.0, 5e-324, "[0, 5e-324]"),
            (-0.0, 0.0, "[0, 0]"),
            (-216.204_59, -216.194_51, "[-216.2046, -216.1945]"),
            (-1.234_5, 1500.0, "[-1.24, 1500]"),
        ] {
            assert_eq!(outward(Bounds { lower, upper }), expected);
        }
    }
}
