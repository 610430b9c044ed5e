//! Upper bounds, against exact fractions.

use num_traits::{One, Signed};

use super::random::{double, trials};
use super::rational;
use crate::numeric::Mag;

fn covers(bound: Mag, exact: num_rational::BigRational) -> bool {
    !bound.is_finite() || exact.abs() <= rational(bound.get())
}

#[test]
fn every_operation_rounds_up_and_by_little() {
    for (seed, mut rng) in trials(20_000) {
        let [a, b] = [(); 2].map(|()| double(&mut rng));
        let ([x, y], [p, q]) = ([a, b].map(Mag::of), [a, b].map(|each| rational(each.abs())));
        let mut results = vec![
            (x + y, &p + &q, a.abs() + b.abs()),
            (x * y, &p * &q, a * b),
            (x.pow(3), p.pow(3), a * a * a),
            (Mag::distance(a, b), rational(a) - rational(b), a - b),
            (Mag::computed(a * b, 1), &p * &q, a * b),
        ];
        results.extend((b != 0.0).then(|| (x / b.abs(), &p / &q, a / b)));
        for (bound, exact, nearest) in results {
            assert!(
                covers(bound, exact),
                "seed {seed}: {bound:?} from {a} and {b}"
            );
            assert!(bound.get() <= nearest.abs() * (1.0 + 1e-14) + 1e-240 || nearest.abs() > 1e308);
        }
        assert!(rational(x.sqrt().get()).pow(2) >= p, "seed {seed}");
    }
}

#[test]
fn what_has_no_value_bounds_nothing() {
    let lost = Mag::INFINITY * Mag::ZERO;
    for bound in [
        lost,
        lost.max(Mag::ONE),
        Mag::ONE.max(lost),
        Mag::ONE / 0.0,
        Mag::ONE / -1.0,
        Mag::ONE / f64::NAN,
    ] {
        assert!(!bound.is_finite() && bound.get() == f64::INFINITY && !bound.ball().is_bounded());
    }
    assert_eq!([lost.min(Mag::ONE), Mag::ONE.min(lost)], [Mag::ONE; 2]);
}

#[test]
fn a_sum_that_loses_every_term_is_covered_by_its_length() {
    let term = f64::EPSILON / 2.0;
    for count in [1, 10, 100_000] {
        let sum = (0..count).fold(1.0, |sum, _| sum + term);
        let exact = rational(1.0) + rational(term * count as f64);
        assert!(sum == 1.0 && covers(Mag::computed(sum, count), exact));
    }
}

#[test]
fn roundings_compound() {
    for count in [1, 2, 64] {
        let worst = rational(1.0 - f64::EPSILON).pow(-count) - num_rational::BigRational::one();
        assert!(covers(Mag::roundings(count as usize), worst));
    }
    assert!(!Mag::roundings(usize::MAX).is_finite());
}
