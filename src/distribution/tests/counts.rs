use num_rational::BigRational;
use num_traits::One;

use crate::distribution::Counts;
use crate::numeric::{Interval, decimal};

#[test]
fn binomial_outcomes_hold_their_exact_masses() {
    // With odds of 1 to 2.
    for trials in [2, 40, 600] {
        let counts = Counts::binomial(trials.into(), Interval::point(0.5));
        let mut mass = BigRational::new(2.into(), 3.into()).pow(trials);
        let mut k = 0;
        for (values, found) in counts.values.iter().zip(&counts.masses) {
            assert_eq!(values.lo, f64::from(k));
            let mut total = BigRational::default();
            while f64::from(k) <= values.hi {
                total += &mass;
                mass *= BigRational::new((trials - k).into(), (2 * (k + 1)).into());
                k += 1;
            }
            let exact = decimal::enclose(&total);
            assert_eq!(found.hull(exact), *found, "{values:?} of {trials}");
            assert!(found.width() <= 1e-11 * exact.lo + 1e-39 && total < BigRational::one());
        }
        assert_eq!(k, trials + 1);
    }
}

#[test]
fn a_poissons_tail_is_enclosed() {
    let Counts { values, masses } = Counts::poisson(Interval::point(3.0));
    let last = values.len() - 1;
    assert_eq!(values[last].ends(), [last as f64, f64::INFINITY]);
    let mass = |k: usize| (1..=k).fold((-3f64).exp(), |mass, j| mass * 3.0 / j as f64);
    assert!(masses[last].contains((last..last + 50).map(mass).sum()));
    assert!((0..last).all(|k| (masses[k].mid() / mass(k) - 1.0).abs() < 1e-13));
}
