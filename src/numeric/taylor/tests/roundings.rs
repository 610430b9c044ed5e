//! Each long sum of sizes allows for a rounding in each of its terms.

use crate::numeric::taylor::{Basis, MAX_ORDER, Moments, Taylor};
use crate::numeric::tests::assert_spares;
use crate::numeric::{Interval, Mag};

/// Every coefficient is 1, but for the constant, which is 0.
fn ones(variables: usize, order: usize) -> Taylor {
    let mut model = Taylor::zero(Basis::get(variables, order), order);
    model.coefficients[1..].fill(1.0);
    model
}

#[test]
fn of_coefficients() {
    let (model, basis) = (ones(3, 3), Basis::get(3, 3));
    assert_spares(model.magnitude().get(), 19.0, 20);
    let sum = Taylor::zero(basis, 0).plus(&model);
    assert_spares(sum.error().get(), 19.0 * Mag::roundings(1).get(), 20);
    let product = model.times(&Taylor::constant(basis, Interval::symmetric(1.0)));
    assert_spares(product.error().get(), 19.0, 24);

    // The slope along the first axis is 32, and terms of size 14.
    let mut steep = model;
    steep.coefficients[1] = 32.0;
    assert_spares(64.0 - steep.least_slope(0), 46.0, 40);
}

#[test]
fn of_means() {
    let within = |error: f64| Moments::new(&[Interval::symmetric(error); MAX_ORDER + 1]);
    let (exact, vague, model) = (within(0.0), within(0.5), ones(1, 7));
    assert_spares(
        model.expectation(|_| &exact).hi,
        7.0 * Mag::roundings(15).get(),
        8,
    );
    // The errors' own sum has 15, and the means' are of twice that size.
    assert_spares(model.expectation(|_| &vague).hi, 3.5, 45);

    let mut line = Taylor::zero(Basis::get(1, 4), 1);
    line.coefficients[1] = 1.0;
    assert_spares(line.centred_moments(|_| &vague)[1].hi, 0.5, 62);
}
