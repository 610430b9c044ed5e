use num_rational::BigRational;
use num_traits::Signed;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{assert_allows, basis, extreme_at, model, point, polynomial_at, substituted};
use crate::numeric::Mag;
use crate::numeric::taylor::{Basis, Moments, Taylor};
use crate::numeric::tests::random::trials;
use crate::numeric::tests::{holds, rational};
use crate::numeric::{Interval, decimal};

#[test]
fn expectations_hold_exact_means() {
    for (seed, mut rng) in trials(400) {
        let (basis, rng) = (basis(&mut rng), &mut rng);
        let mut a = model(rng, basis);
        // Each variable is equally likely to be at either of two points.
        let (p, q) = (point(rng, basis), point(rng, basis));
        let moment =
            |axis: usize, k: usize| (p[axis].pow(k as i32) + q[axis].pow(k as i32)) / rational(2.0);
        let doubt = Interval::new(0.0, *[0.0, 0.0, 0.1].choose(rng).unwrap());
        let enclosed =
            |axis| std::array::from_fn(|k| decimal::enclose(&moment(axis, k)).tight_add(doubt));
        let moments: Vec<_> = (0..basis.variables)
            .map(|axis| Moments::new(&enclosed(axis)))
            .collect();
        // With a mean near zero, nothing hides the rounding of its terms.
        a.coefficients[0] -= decimal::enclose(&substituted(&a, moment)).mid();
        let (mean, found) = (
            substituted(&a, moment),
            a.expectation(|axis| &moments[axis]),
        );
        for error in a.error.ball().ends() {
            assert!(holds(found, &(&mean + rational(error))), "seed {seed}");
        }
    }
}

#[test]
fn an_expectation_counts_terms_that_its_sum_rounds_away() {
    let mut terms = [Interval::point(1e-16); 13];
    (terms[0], terms[1]) = (Interval::ZERO, Interval::ONE);
    let at_one = Moments::new(&[Interval::ONE; _]);
    let mean = Taylor::along(Basis::get(1, 12), 0, &terms, Mag::ZERO).expectation(|_| &at_one);
    assert!(holds(
        mean,
        &(rational(1.0) + rational(1e-16) * rational(11.0))
    ));
}

#[test]
fn sections_hold_exact_values_slopes_and_integrals() {
    for (seed, mut rng) in trials(500) {
        let (basis, rng) = (basis(&mut rng), &mut rng);
        let (a, t) = (model(rng, basis), point(rng, basis));
        let axis = rng.random_range(0..basis.variables);
        let base = [&t[..axis], &t[axis + 1..]].concat();
        let with = |along: &dyn Fn(i32) -> BigRational| {
            substituted(&a, |other, k| {
                if other == axis {
                    along(k as i32)
                } else {
                    t[other].pow(k as i32)
                }
            })
        };
        let slope_at = |s: &BigRational| with(&|k| s.pow((k - 1).max(0)) * rational(k.into()));
        let sections = a.sections(axis);

        let value = extreme_at(rng, &a, &t);
        assert_allows(&sections.flattened(a.error), &base, &value, seed);
        assert!(
            rational(a.least_slope(axis)) <= slope_at(&t[axis]).abs(),
            "seed {seed}"
        );

        let far = &t[axis] * rational(1.5);
        let size = with(&|k| far.pow(k)).abs();
        assert!(
            size <= rational(sections.magnitude(1.5).get()),
            "seed {seed}"
        );
        assert!(
            holds(sections.slopes(Interval::symmetric(1.5)), &slope_at(&far)),
            "seed {seed}"
        );

        let height = model(rng, basis.lower());
        let s = extreme_at(rng, &height, &base);
        assert_allows(&sections.on(&height), &base, &with(&|k| s.pow(k)), seed);
        let integral = with(&|k| s.pow(k + 1) / rational((k + 1).into()));
        assert_allows(
            &sections.antiderivative().on(&height),
            &base,
            &integral,
            seed,
        );
    }
}

#[test]
fn an_approximate_root_gains_with_the_order() {
    let miss = |order: usize| {
        let basis = Basis::get(2, order);
        let line = |axis, centre| {
            Taylor::along(basis, axis, &[centre, 0.1].map(Interval::point), Mag::ZERO)
        };
        let (x, y) = (line(0, 0.6), line(1, 0.8));
        let circle = x.times(&x).plus(&y.times(&y)).shifted(-Interval::ONE);
        let root = circle.sections(1).approximate_root().unwrap();
        let t = rational(1.0);
        let s = polynomial_at(&root, std::slice::from_ref(&t));
        decimal::enclose(&polynomial_at(&circle, &[t, s])).magnitude()
    };
    assert!(miss(2) < 1e-2 && miss(6) < 1e-2 * miss(2) && miss(10) < 1e-2 * miss(6));
}
