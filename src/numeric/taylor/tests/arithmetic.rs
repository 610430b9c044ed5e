use num_traits::Signed;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::{assert_allows, basis, exponents, extreme_at, extreme_model, model, point, values_at};
use crate::numeric::Mag;
use crate::numeric::taylor::{Basis, Taylor};
use crate::numeric::tests::random::trials;
use crate::numeric::tests::{holds, rational};
use crate::numeric::{Binary, Constant, Defined, Interval, Unary};

/// An interval that is often a point, and one of its ends.
fn constant(rng: &mut Pcg64) -> (Interval, f64) {
    let lo = rng.random_range(-3.0..3.0);
    let hi = lo + [0.0, 0.0, 0.25].choose(rng).unwrap();
    (Interval::new(lo, hi), if rng.random() { lo } else { hi })
}

#[test]
fn a_basis_holds_each_monomial_once_and_knows_their_products() {
    for (variables, order) in [(1, 12), (2, 5), (4, 3), (9, 2)] {
        let basis = Basis::get(variables, order);
        let all: Vec<Vec<usize>> = (0..Basis::size(variables, order))
            .map(|index| exponents(basis, index).collect())
            .collect();
        for (index, a) in all.iter().enumerate() {
            let degree: usize = a.iter().sum();
            assert!(!all[..index].contains(a) && basis.of_degree(degree).contains(&index));
            assert_eq!(
                basis.products[index].len(),
                Basis::size(variables, order - degree)
            );
            for (b, &product) in all.iter().zip(&basis.products[index]) {
                let sum: Vec<usize> = a.iter().zip(b).map(|(a, b)| a + b).collect();
                assert_eq!(all[usize::from(product)], sum);
            }
        }
    }
}

#[test]
fn sums_and_products_allow_exact_values() {
    for (seed, mut rng) in trials(700) {
        let (basis, rng) = (basis(&mut rng), &mut rng);
        let (a, b, t) = (
            extreme_model(rng, basis),
            extreme_model(rng, basis),
            point(rng, basis),
        );
        let (x, y) = (extreme_at(rng, &a, &t), extreme_at(rng, &b, &t));
        let (range, end) = constant(rng);
        let end = rational(end);
        assert_allows(&a.clone().plus(&b), &t, &(&x + &y), seed);
        assert_allows(&a.clone().minus(&b), &t, &(&x - &y), seed);
        assert_allows(&a.times(&b), &t, &(&x * &y), seed);
        assert_allows(&a.clone().shifted(range), &t, &(&x + &end), seed);
        assert_allows(&a.clone().scaled(range), &t, &(&x * &end), seed);
        assert_allows(&a.negated(), &t, &-x, seed);
        assert_allows(&Taylor::constant(basis, range), &t, &end, seed);
    }
}

#[test]
fn a_product_that_underflows_is_not_zero() {
    let tiny = Taylor::constant(Basis::get(1, 2), Interval::point(1e-200));
    assert!(tiny.times(&tiny).range().hi > 0.0);
    assert_allows(
        &tiny.times(&tiny),
        &[rational(0.0)],
        &rational(1e-200).pow(2),
        0,
    );
}

#[test]
fn overflow_leaves_a_model_that_says_nothing() {
    let basis = Basis::get(1, 2);
    let huge = Taylor::along(basis, 0, &[Interval::point(1e308); 2], Mag::ZERO);
    let unbounded = Taylor::constant(basis, Interval::ENTIRE);
    let zero = Taylor::constant(basis, Interval::ZERO);
    for model in [
        huge.clone().plus(&huge),
        huge.times(&huge).minus(&huge.times(&huge)),
        huge.clone().scaled(Interval::point(2.0)),
        huge.shifted(Interval::point(1e308)),
        unbounded.times(&zero),
        unbounded.clone().minus(&unbounded),
    ] {
        assert_eq!(
            (model.range(), model.magnitude().get()),
            (Interval::ENTIRE, f64::INFINITY)
        );
        for op in [Unary::Exp, Unary::Sin, Unary::Log, Unary::Sqrt, Unary::Abs] {
            assert!(model.unary(op).is_none_or(|result| !result.is_finite()));
        }
    }
}

#[test]
fn a_polynomial_in_one_variable_may_be_longer_than_the_order() {
    for (seed, mut rng) in trials(300) {
        let (basis, rng) = (basis(&mut rng), &mut rng);
        let (terms, ends): (Vec<_>, Vec<_>) = (0..=seed % 6).map(|_| constant(rng)).unzip();
        let (axis, t) = (rng.random_range(0..basis.variables), point(rng, basis));
        let error = *[0.0, 0.5].choose(rng).unwrap();
        let terms_at = ends
            .iter()
            .zip(0..)
            .map(|(&end, k)| rational(end) * t[axis].pow(k));
        let value = terms_at.fold(rational(error), |sum, term| sum + term);
        assert_allows(
            &Taylor::along(basis, axis, &terms, Mag::of(error)),
            &t,
            &value,
            seed,
        );
    }
}

#[test]
fn ranges_hold_exact_values() {
    for (seed, mut rng) in trials(1500) {
        let (basis, rng) = (basis(&mut rng), &mut rng);
        let (mut a, t) = (extreme_model(rng, basis), point(rng, basis));
        if rng.random() {
            // The rounding of a sum with the centre would hide that of the other terms.
            a.coefficients[0] = 0.0;
        }
        let removed = rng.random_range(0..basis.variables);
        for x in values_at(&a, &t) {
            let rest = &x - rational(a.slope(removed)) * &t[removed];
            assert!(holds(a.range(), &x), "seed {seed}");
            assert!(
                holds(Interval::new(0.0, a.magnitude().get()), &x.abs()),
                "seed {seed}"
            );
            assert!(
                holds(a.range_less_slopes(|axis| axis == removed), &rest),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_range_counts_terms_that_its_sum_rounds_away() {
    let mut terms = [Interval::point(1e-16); 13];
    (terms[0], terms[1], terms[2]) = (Interval::ZERO, Interval::ZERO, Interval::ONE);
    let a = Taylor::along(Basis::get(1, 12), 0, &terms, Mag::ZERO);
    assert!(holds(
        a.range(),
        &(rational(1.0) + rational(1e-16) * rational(10.0))
    ));
}

/// Returns whether there was anything to check.
#[track_caller]
fn check_function(
    result: Option<Taylor>,
    t: &[num_rational::BigRational],
    (truth, defined): (Constant, Defined),
    seed: u64,
) -> bool {
    let result = result.filter(|result| result.is_finite() && defined == Defined::Everywhere);
    let Some(result) = result else {
        return false;
    };
    if let Some(exact) = truth.exact() {
        assert_allows(&result, t, exact, seed);
    } else {
        let ([lo, hi], near) = (values_at(&result, t), truth.enclosure());
        let (above, below) = (Interval::ENTIRE.max(near), Interval::ENTIRE.min(near));
        assert!(holds(above, &hi) && holds(below, &lo), "seed {seed}");
    }
    true
}

#[test]
fn functions_of_one_model_allow_true_values() {
    use Unary::{Abs, Cos, Exp, Log, Powi, Sin, Sqrt, Tan};
    let powers = [-3, -1, 0, 2, 3, 6].map(Powi);
    for op in [Abs, Sqrt, Exp, Log, Sin, Cos, Tan]
        .into_iter()
        .chain(powers)
    {
        let mut checked = 0;
        for (seed, mut rng) in trials(250) {
            let (basis, rng) = (basis(&mut rng), &mut rng);
            let (a, t) = (model(rng, basis), point(rng, basis));
            let truth = Constant::from(extreme_at(rng, &a, &t)).unary(op);
            checked += usize::from(check_function(a.unary(op), &t, truth, seed));
        }
        assert!(checked > 80, "{op:?}");
    }
}

#[test]
fn functions_of_two_models_allow_true_values() {
    for op in [Binary::Div, Binary::Min, Binary::Max, Binary::Pow] {
        let mut checked = 0;
        for (seed, mut rng) in trials(400) {
            let (basis, rng) = (basis(&mut rng), &mut rng);
            let (a, b, t) = (model(rng, basis), model(rng, basis), point(rng, basis));
            let [x, y] = [&a, &b].map(|each| Constant::from(extreme_at(rng, each, &t)));
            checked += usize::from(check_function(a.binary(op, &b), &t, x.binary(op, &y), seed));
        }
        assert!(checked > 120, "{op:?}");
    }
}

/// On `1 + reach·t` nothing is truncated but the series, so only its tail makes up the error.
#[test]
fn tails_of_series_cover_the_ends_of_a_line() {
    for (order, reach) in [(2, 0.05), (2, 0.25), (3, 0.5), (5, 0.9), (7, 0.99)] {
        let basis = Basis::get(1, order);
        let line = Taylor::along(
            basis,
            0,
            &[Interval::ONE, Interval::point(reach)],
            Mag::ZERO,
        );
        for end in [-1.0, 1.0].map(rational) {
            let (x, t) = (
                Constant::from(rational(1.0) + rational(reach) * &end),
                [end],
            );
            for op in [
                Unary::Exp,
                Unary::Sin,
                Unary::Log,
                Unary::Sqrt,
                Unary::Powi(-1),
            ] {
                assert!(check_function(line.unary(op), &t, x.unary(op), 0));
            }
            for exponent in [-7.5, -2.5, 9.5, 14.5].map(Interval::point) {
                let power = line.binary(Binary::Pow, &Taylor::constant(basis, exponent));
                check_function(power, &t, x.binary(Binary::Pow, &exponent.into()), 0);
            }
        }
    }
}
