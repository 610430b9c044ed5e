//! The map from a normal score to each law.

use super::{continuous_laws, law};
use crate::distribution::{Law, QuantileCurve};
use crate::numeric::curve::Curve;
use crate::numeric::{Interval, Rising};

const SCORES: [f64; 9] = [-40.0, -13.0, -6.1, -2.0, 0.0, 1e-9, 0.77, 3.3, 8.5];

#[test]
fn values_have_the_scores_tails() {
    for (name, law) in continuous_laws() {
        let curve = QuantileCurve::new(law.clone());
        for score in SCORES {
            let (found, wanted) = (
                curve.enclose(Interval::point(score)),
                Law::normal().tails(score),
            );
            let around = law.tails(found.lo).hull(law.tails(found.hi));
            let meets = |a: Interval, b: Interval| a.lo <= b.hi && b.lo <= a.hi;
            assert!(
                meets(around.below, wanted.below) && meets(around.above, wanted.above),
                "{name} at {score}"
            );
            let is_tight = found.width() <= 1e-8 * (found.mignitude() + 1e-3);
            assert!(
                is_tight || score.abs() > 3.0,
                "{name} at {score}: {found:?}"
            );
        }
    }
}

#[test]
fn the_uniform_laws_coefficients_are_those_of_the_error_function() {
    let (curve, root) = (
        QuantileCurve::new(Law::uniform()),
        Interval::point(0.5).sqrt(),
    );
    for score in [-5.0, -0.3, 0.0, 1.01, 4.0].map(Interval::point) {
        let (found, exact) = (
            curve.series(score, 14).unwrap(),
            Rising::MirroredErfc.series(score * root, 14).unwrap(),
        );
        for (k, (found, exact)) in (0..).zip(found.0.iter().zip(exact.0)) {
            assert!(
                (*found - exact * root.powi(k) * 0.5).contains(0.0),
                "{k} at {score:?}"
            );
            assert!(found.width() < 1e-6 || k > 6, "{k} at {score:?}: {found:?}");
        }
    }
}

/// Taylor's theorem, from one end of a range to the other.
#[test]
fn coefficients_predict_the_values() {
    let names = [
        "gumbel",
        "exponential",
        "weibull 1.7",
        "gamma 0.5",
        "beta 2.5 4",
        "student 2.3",
        "logistic",
    ];
    let kinked = [
        "laplace",
        "triangular 0.3",
        "trapezoid 0.2 0.7",
        "gamma 3 in 20 30",
    ];
    for name in names.into_iter().chain(kinked) {
        let curve = QuantileCurve::new(law(name));
        for (from, step) in [(-4.0, 0.125), (-2.0, -0.01), (1.5, 0.25), (3.0, 0.003)] {
            let [start, end] = [from, from + step].map(Interval::point);
            let (near, over) = (
                curve.series(start, 7).unwrap(),
                curve.series(start.hull(end), 7).unwrap(),
            );
            let predicted = (near.0[..6].iter().rev())
                .fold(over.0[6], |higher, &term| higher * (end - start) + term);
            assert!(
                (predicted - curve.enclose(end)).contains(0.0),
                "{name} from {from}"
            );
            assert!(
                predicted.width() < 0.05 * (near.0[1].lo * step).abs(),
                "{name} from {from}: {predicted:?}"
            );
        }
    }
    assert!(
        QuantileCurve::new(law("laplace"))
            .series(Interval::symmetric(0.1), 4)
            .is_none()
    );
}
