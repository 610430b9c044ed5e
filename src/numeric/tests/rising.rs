use super::tables::function;
use crate::numeric::{Defined, Interval, Rising};

/// With the sign that takes the tabulated function's argument to its own.
const FUNCTIONS: [(&str, Rising, f64); 7] = [
    ("asin", Rising::Asin, 1.0),
    ("acos", Rising::MirroredAcos, -1.0),
    ("atan", Rising::Atan, 1.0),
    ("sinh", Rising::Sinh, 1.0),
    ("tanh", Rising::Tanh, 1.0),
    ("erf", Rising::Erf, 1.0),
    ("erfc", Rising::MirroredErfc, -1.0),
];

#[test]
fn values_hold_the_reference_and_keep_their_digits() {
    for (name, rising, sign) in FUNCTIONS {
        for (x, reference) in function(name) {
            let (found, defined) = rising.enclose(Interval::point(sign * x));
            assert!(
                defined == Defined::Everywhere && reference.is_tightly_in(found, 3e-15),
                "{name}({x}): {found:?}"
            );
        }
    }
}

#[test]
fn an_arc_is_defined_between_the_two_ones() {
    for (lo, hi, expected) in [
        (-1.0, 1.0, Defined::Everywhere),
        (1.0, 2.0, Defined::Partly),
        (-3.0, -1.5, Defined::Nowhere),
    ] {
        assert_eq!(Rising::Asin.enclose(Interval::new(lo, hi)).1, expected);
    }
    assert!(Rising::Asin.series(Interval::new(0.5, 1.0), 3).is_none());
}

/// Taylor's theorem, from one end of a range to the other.
#[test]
fn coefficients_predict_the_values() {
    for (name, rising, _) in FUNCTIONS {
        for (from, step) in [(-0.9, 0.01), (-0.4, 0.25), (0.0, -0.125), (0.7, -0.05)] {
            for order in [0, 1, 4, 12] {
                let [start, end] = [from, from + step].map(Interval::point);
                let [near, over] =
                    [start, start.hull(end)].map(|x| rising.series(x, order + 2).unwrap());
                let terms = near.0[..=order].iter().rev();
                let predicted = terms.fold(over.0[order + 1], |higher, &term| {
                    higher * (end - start) + term
                });
                assert!(
                    (predicted - rising.enclose(end).0).contains(0.0),
                    "{name} from {from} at {order}"
                );
                assert!(
                    order < 12 || predicted.width() < 1e-5,
                    "{name} from {from}: {predicted:?}"
                );
                let slope = rising.slope(from, near.0[0].mid());
                assert!((slope / near.0[1].mid() - 1.0).abs() < 1e-12, "{name}");
            }
        }
    }
}
