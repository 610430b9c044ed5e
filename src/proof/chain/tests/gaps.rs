//! Each part of a kernel moves a bound, by at least what it stands for.

use crate::numeric::Mag;
use crate::numeric::tests::{assert_covers, ulps};
use crate::proof::chain::bound::{Bound, Profile, Side};
use crate::proof::chain::kernel::{Kernel, SPARE};
use crate::proof::chain::noise::Leftovers;

const WINDOW: (i64, i64) = (-4, 4);
const MANY: usize = 1 << 30;

/// Of a noise that is always zero, with a change.
fn kernel(change: impl FnOnce(&mut Kernel)) -> Kernel {
    let mut kernel = Kernel {
        first: -SPARE,
        weights: vec![0.0, 0.0, 1.0, 0.0, 0.0],
        slack: vec![0.0; 5],
        spreads: [vec![0.0; 5], vec![0.0; 5]],
        leftovers: Leftovers::default(),
        roundings: 0,
    };
    change(&mut kernel);
    kernel
}

/// Its mean is a half in every step, and it varies by a quarter in one of them.
fn profile(varies_at: i64, roundings: usize) -> Profile {
    let variations = (-20..20).map(|step| 0.25 * f64::from(step == varies_at));
    Profile {
        first: -20,
        means: vec![0.5; 40],
        variations: variations.collect(),
        roundings,
    }
}

/// How far the lower bound is below a half, at a point.
fn fall(profile: &Profile, kernel: &Kernel, point: i64) -> f64 {
    0.5 - profile
        .before(Side::Lower, kernel, WINDOW, &|| false)
        .unwrap()
        .at(point)
}

#[test]
fn slack_and_moved_mass_cost_the_variation_that_they_meet() {
    let slack = kernel(|kernel| (kernel.slack[2], kernel.roundings) = (1.0, MANY));
    assert_covers(fall(&profile(0, 0), &slack, 0), 0.25 + 0.75 * ulps(MANY));
    for (end, far) in [(0, -15), (1, 15)] {
        let moved = kernel(|kernel| kernel.leftovers.moved[end] = Mag::of(0.125));
        assert_covers(fall(&profile(far, 0), &moved, 0), 0.125 * 0.25);
    }
}

#[test]
fn an_end_of_the_window_answers_for_all_that_is_beyond_it() {
    // Both the extreme, 0.5 - 0.25, and then its product with the mass are rounded.
    assert_covers(
        fall(&profile(-15, MANY), &kernel(|_| ()), WINDOW.0),
        0.25 + ulps(MANY),
    );
    let leftovers = Leftovers {
        moved: [Mag::of(0.125); 2],
        unknown: Mag::of(0.25),
    };
    let lossy = kernel(|kernel| kernel.leftovers = leftovers);
    assert_covers(fall(&profile(99, 0), &lossy, WINDOW.0), 0.5 * 0.375);
}

#[test]
fn a_spread_costs_the_bend_that_it_meets() {
    let upper = |values: [f64; 3], spread: f64| {
        let bound = Bound {
            side: Side::Upper,
            first: -1,
            values: values.to_vec(),
        };
        let kernel = kernel(|kernel| kernel.spreads[0][2] = spread);
        bound.before(&kernel, WINDOW, &|| false).unwrap().at(0)
    };
    assert_covers(upper([1.0, 0.0, 1.0], 0.25), 0.25 * 2.0);
    assert_covers(
        upper([0.5; 3], MANY as f64) - upper([0.5; 3], 0.0),
        MANY as f64 * ulps(4) * 2.0,
    );
}
