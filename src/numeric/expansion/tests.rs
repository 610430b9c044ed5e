//! Operations on expansions, against exact values at the extremes of their remainders.

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::{Dense, Expansion, Frame, Join, Remainder, Support, shares};
use crate::numeric::tests::random::trials;
use crate::numeric::tests::{assert_spares, holds, rational};
use crate::numeric::{Interval, Mag};

const AXES: usize = 2;

struct Space {
    frame: Frame,
    support: Support,
}

impl Space {
    fn new(order: usize, extent: f64) -> Self {
        Self {
            frame: Frame::new(order, vec![Interval::symmetric(extent); AXES]),
            support: Support::dense(0..AXES, order, usize::MAX).unwrap(),
        }
    }

    fn polynomial(&self, first: &[f64]) -> Expansion {
        let mut coefficients = first.to_vec();
        coefficients.resize(self.support.monomials().len(), 0.0);
        Expansion::polynomial(&self.frame, &self.support, coefficients)
    }

    /// Most of its parts are absent, so that no allowance hides behind another.
    fn model(&self, rng: &mut Pcg64) -> Expansion {
        let mut rarely = |chance| rng.random_range(-1.0..1.0) * f64::from(rng.random_bool(chance));
        let coefficients = self
            .support
            .monomials()
            .iter()
            .map(|_| rarely(0.25))
            .collect();
        let mut remainder = Remainder::zero(&self.frame);
        remainder.fixed = Mag::of(rarely(0.15));
        let axis = &mut remainder.axes[0];
        (axis.flat, axis.rising) = (Mag::of(rarely(0.15)), Mag::of(rarely(0.15)));
        Expansion::new(
            &self.frame,
            &self.support,
            coefficients,
            remainder,
            Interval::ENTIRE,
        )
    }

    fn times(&self, a: &Expansion, b: &Expansion) -> Expansion {
        let (support, pairs) =
            (self
                .support
                .product(&self.support, self.frame.order, 0, usize::MAX))
            .unwrap();
        a.times(b, &self.frame, (&support, &pairs), Interval::ENTIRE)
    }

    /// The least and the greatest value that a model allows.
    fn values(&self, model: &Expansion, u: [f64; AXES]) -> [BigRational; 2] {
        let terms = self.support.monomials().iter().zip(&model.coefficients);
        let value: BigRational = terms
            .map(|(each, &c)| rational(c) * rational(each.factors().map(|axis| u[axis]).product()))
            .sum();
        let mut error = rational(model.remainder.fixed.get());
        for (axis, u) in model.remainder.axes.iter().zip(u) {
            let power = rational(u.powi(self.frame.remainder_degree() as i32));
            error += rational(axis.flat.get()) + rational(axis.rising.get()) * power;
        }
        [&value - &error, value + error]
    }
}

/// `operation` must allow for each `exact` value of any two functions that its operands allow.
fn check(
    operation: impl Fn(&Space, &Expansion, &Expansion) -> Expansion,
    exact: impl Fn(&BigRational, &BigRational) -> BigRational,
) {
    for (seed, mut rng) in trials(300) {
        let extent = *[1.0, 2.0].choose(&mut rng).unwrap();
        let space = Space::new(rng.random_range(2..=4), extent);
        let [a, b] = [(); 2].map(|()| space.model(&mut rng));
        let found = operation(&space, &a, &b);
        assert!(found.is_finite(), "seed {seed}");
        for _ in 0..3 {
            let u = [(); AXES].map(|()| extent * [-1.0, -0.5, 0.0, 1.0].choose(&mut rng).unwrap());
            let ([least, most], others) = (space.values(&found, u), space.values(&b, u));
            for own in space.values(&a, u) {
                for value in others.iter().map(|other| exact(&own, other)) {
                    assert!(least <= value && value <= most, "seed {seed} at {u:?}");
                    assert!(holds(found.range, &value), "seed {seed} at {u:?}");
                }
            }
        }
    }
}

fn dense(space: &Space) -> Dense {
    Dense::new(0..AXES, space.frame.order, usize::MAX).unwrap()
}

#[test]
fn a_join_holds_the_larger_value() {
    let join = |space: &Space, a: &Expansion, b: &Expansion| {
        let models = vec![a.clone(), b.clone()];
        dense(space)
            .join_all(&space.frame, Join::Max, models, 0.0)
            .unwrap()
    };
    check(join, |a, b| a.max(b).clone());
}

#[test]
fn a_join_holds_the_logarithm_of_a_sum() {
    let join = |space: &Space, a: &Expansion, b: &Expansion| {
        let models = vec![a.clone(), b.clone()];
        let mut model = dense(space)
            .join_all(&space.frame, Join::LogSum, models, 0.0)
            .unwrap();
        // The reference is computed in doubles.
        model.range += Interval::symmetric(1e-13);
        model
    };
    check(join, |a, b| {
        let [a, b] = [a, b].map(|each| each.to_f64().unwrap());
        rational(a.max(b) + (-(a - b).abs()).exp().ln_1p())
    });
}

#[test]
fn a_mixture_holds_its_value() {
    let mix = |space: &Space, a: &Expansion, b: &Expansion| {
        let chances = [0.25, 0.75].map(|chance| space.polynomial(&[chance]));
        dense(space).mixture(
            &space.frame,
            &[(&chances[0], a), (&chances[1], b)],
            Interval::ENTIRE,
        )
    };
    check(mix, |a, b| a * rational(0.25) + b * rational(0.75));
}

#[test]
fn a_combination_holds_its_value() {
    let combine = |space: &Space, a: &Expansion, b: &Expansion| {
        let places = space.support.places(&space.support);
        let parts = [(0.3, a), (-0.7, b)]
            .map(|(weight, part)| (Interval::point(weight), part, &places[..]));
        Expansion::combination(
            &space.frame,
            &space.support,
            Interval::ZERO,
            parts.into_iter(),
            Interval::ENTIRE,
        )
    };
    check(combine, |a, b| a * rational(0.3) - b * rational(0.7));
}

#[test]
fn a_product_holds_its_value() {
    check(Space::times, |a, b| a * b);
}

#[test]
fn a_model_that_is_widened_by_another_holds_their_sum() {
    let widen = |space: &Space, a: &Expansion, b: &Expansion| {
        a.clone().within(b, Mag::ONE, &space.frame, &space.support)
    };
    check(widen, |a, b| a + b.abs());
}

#[test]
fn a_polynomial_may_be_larger_than_the_function_that_it_stands_for() {
    let space = Space::new(2, 1.0);
    let mut zero = space.polynomial(&[1.0]);
    (zero.remainder.fixed, zero.largest_error, zero.range) = (Mag::ONE, Mag::ONE, Interval::ZERO);
    let [least, _] = space.values(&space.times(&zero, &zero), [0.0; AXES]);
    assert!(least <= rational(0.0));
}

#[test]
fn sizes_allow_for_their_own_rounding() {
    let space = Space::new(4, 1.0);
    let ones = space.support.monomials().iter().map(|&each| (each, 1.0));
    assert_spares(shares(ones, AXES)[0][4].get(), 2.5, 10);

    // Young's inequality bounds `u·u⁴` by `1/6 + 5u⁶/6`.
    let [mut line, mut quartic] = [(); 2].map(|()| space.polynomial(&[]));
    (line.shares[0][1], quartic.shares[0][4]) = (Mag::ONE, Mag::ONE);
    let dropped = line.product_remainder(&quartic, &space.frame).axes[0];
    assert_spares(dropped.flat.get(), 1.0 / 6.0, 9);
    assert_spares(dropped.rising.get(), 5.0 / 6.0, 9);

    let frame = Frame::new(1, vec![Interval::symmetric(1.0); 64]);
    let support = Support::dense(0..64, 1, usize::MAX).unwrap();
    let plane = Expansion::polynomial(&frame, &support, [&[0.0], &[1.0; 64][..]].concat());
    assert_spares(plane.range.hi, 64.0, 64);
}
