//! Every operation on Taylor models, against exact values at points of the cube.
//!
//! A model stands for any function within its error, so each is tried at both extremes.

mod arithmetic;
mod calculus;
mod powers;
mod roundings;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::{Basis, Taylor};
use crate::numeric::Mag;
use crate::numeric::tests::rational;

/// The power of each axis in a monomial.
fn exponents(basis: &Basis, index: usize) -> impl Iterator<Item = usize> {
    (basis.sections.iter()).map(move |section| section[index].0.into())
}

/// The polynomial, with `power(axis, k)` in place of each power of a variable.
fn substituted(model: &Taylor, power: impl Fn(usize, usize) -> BigRational) -> BigRational {
    // Reducing every partial sum would take most of the tests' time.
    let (mut numer, mut denom) = (BigInt::zero(), BigInt::one());
    for (index, &coefficient) in model.coefficients.iter().enumerate() {
        let (mut above, mut below) = rational(coefficient).into_raw();
        for (axis, k) in exponents(model.basis, index).enumerate() {
            let factor = power(axis, k);
            (above, below) = (above * factor.numer(), below * factor.denom());
        }
        let twos = below.trailing_zeros().min(denom.trailing_zeros()).unwrap();
        below >>= twos;
        numer = numer * &below + above * (&denom >> twos);
        denom *= below;
    }
    BigRational::new(numer, denom)
}

fn polynomial_at(model: &Taylor, point: &[BigRational]) -> BigRational {
    substituted(model, |axis, k| point[axis].pow(k as i32))
}

/// The least and the greatest value that a finite model allows at a point.
pub fn values_at(model: &Taylor, point: &[BigRational]) -> [BigRational; 2] {
    let (value, error) = (polynomial_at(model, point), rational(model.error.get()));
    [&value - &error, value + error]
}

#[track_caller]
fn assert_allows(model: &Taylor, point: &[BigRational], value: &BigRational, seed: u64) {
    if model.is_finite() {
        let [lo, hi] = values_at(model, point);
        assert!(lo <= *value && *value <= hi, "seed {seed}");
    }
}

fn basis(rng: &mut Pcg64) -> &'static Basis {
    let shapes = [(1, 2), (1, 3), (1, 7), (2, 2), (2, 4), (3, 2), (3, 3)];
    let &(variables, order) = shapes.choose(rng).unwrap();
    Basis::get(variables, order)
}

/// Often without error or of low degree, so that no allowance hides behind another.
fn model(rng: &mut Pcg64, basis: &'static Basis) -> Taylor {
    let degrees = [0, 1, 1, 2, basis.order];
    let mut model = Taylor::zero(basis, *degrees.choose(rng).unwrap());
    let spread = *[1.0, 1.0, 0.1, 1e-3].choose(rng).unwrap();
    for value in model.coefficients.iter_mut() {
        *value = rng.random_range(-spread..spread) * f64::from(rng.random_bool(0.8));
    }
    model.coefficients[0] = rng.random_range(-2.0..3.0);
    model.error = Mag::of([0.0, 0.0, 1e-6, 0.2].choose(rng).unwrap() * spread);
    model
}

/// Now and then so large or so small that a product leaves the range of doubles.
fn extreme_model(rng: &mut Pcg64, basis: &'static Basis) -> Taylor {
    let mut model = model(rng, basis);
    if rng.random_bool(0.1) {
        let scale = [1e-310, 1e-170, 1e-170, 1e160, 5e307].choose(rng).unwrap();
        model.coefficients.iter_mut().for_each(|c| *c *= scale);
        model.error = Mag::of(model.error.get() * scale);
    }
    model
}

/// A corner of the cube, where errors are largest, or a point within it.
fn point(rng: &mut Pcg64, basis: &Basis) -> Vec<BigRational> {
    let coordinate = |_| rational((f64::from(rng.random_range(-16..=16)) / 8.0).clamp(-1.0, 1.0));
    (0..basis.variables).map(coordinate).collect()
}

fn extreme_at(rng: &mut Pcg64, model: &Taylor, point: &[BigRational]) -> BigRational {
    let [lo, hi] = values_at(model, point);
    if rng.random() { lo } else { hi }
}
