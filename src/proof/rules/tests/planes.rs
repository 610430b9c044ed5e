//! One plane through a box of uniform variables, against its exact rational volume.

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Subject, Tally};
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::numeric::tests::{holds, rational};
use crate::tape::tests::formulas::UNIFORM;

/// `P(Σ rise·u < limit)` for `u` uniform on the unit cube, by integrating a variable at a time.
fn volume(rises: &[BigRational], limit: BigRational, integrals: i32) -> BigRational {
    match rises {
        [] if limit.is_positive() => {
            (1..=integrals).fold(limit.pow(integrals), |power, k| power / rational(k.into()))
        }
        [] => BigRational::zero(),
        [rise, rest @ ..] if rise.is_zero() => volume(rest, limit, integrals),
        [rise, rest @ ..] => {
            let at = |limit| volume(rest, limit, integrals + 1);
            (at(limit.clone()) - at(limit - rise)) / rise
        }
    }
}

#[test]
fn rules_hold_the_exact_volume_under_a_plane() {
    let mut tally = Tally::default();
    for (seed, mut rng) in trials(400) {
        let variables = if seed % 50 == 0 {
            9
        } else {
            1 + seed as usize % 5
        };
        let (mut sides, mut terms, mut rises) = (Vec::new(), Vec::new(), Vec::new());
        let (mut at_start, mut limit) = (BigRational::zero(), BigRational::zero());
        let through_corner = rng.random_bool(0.3);
        for index in 0..variables {
            let lo = f64::from(rng.random_range(1..8)) / 16.0;
            let widths = [0.5, 0.5, 0.5, 0.25, 0.1, 1e-9, lo.next_up() - lo];
            let side = Interval::new(lo, lo + widths.choose(&mut rng).unwrap());
            let scale = [1.0, 1.0, 1.0, 1.0, 1e-2, 1e-5, 1e-14, 0.0].choose(&mut rng);
            let slope = rational(f64::from(rng.random_range(-8..=8)) * scale.unwrap());
            let rise = &slope * (rational(side.hi) - rational(lo));
            let along = f64::from(rng.random_range(0..=8)) / 8.0;
            limit += &rise * rational(if through_corner { along.round() } else { along });
            at_start += &slope * rational(lo);
            terms.push(format!("({slope})*y{index}"));
            sides.push(side);
            rises.push(rise);
        }
        let formula = format!("{} < {}", terms.join(" + "), at_start + &limit);
        let truth = volume(&rises, limit, 0);
        let shares = Subject::new(&vec![UNIFORM; variables], &formula).shares(&sides, 2);
        assert!(
            shares.iter().all(|&share| holds(share, &truth)),
            "seed {seed}: {formula} on {sides:?} is {truth}, not {shares:?}"
        );
        tally.add(shares);
    }
    tally.assert_each_reached(150);
}
