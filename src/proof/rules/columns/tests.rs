//! The parts of the column rule, on models whose error is used to the full.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::boundary::Boundary;
use super::integrate::Integrator;
use super::tall::Lone;
use crate::numeric::Interval;
use crate::numeric::Mag;
use crate::numeric::taylor::tests::values_at;
use crate::numeric::taylor::{Basis, Taylor};
use crate::numeric::tests::random::trials;
use crate::numeric::tests::rational;
use crate::proof::rules::tests::Subject;
use crate::tape::tests::formulas::UNIFORM;

const ORDER: usize = 4;

/// A polynomial in `s`, which is axis 0, plus a multiple of `t`.
fn model(in_s: &[f64], per_t: f64, error: f64) -> Taylor {
    let along = |axis, terms: &[f64], error| {
        let terms: Vec<_> = terms.iter().copied().map(Interval::point).collect();
        Taylor::along(Basis::get(2, ORDER), axis, &terms, error)
    };
    along(0, in_s, Mag::of(error)).plus(&along(1, &[0.0, per_t], Mag::ZERO))
}

/// Under uniform variables, the mean must reach both extremes and not go far beyond them.
#[track_caller]
fn assert_spans(f: Taylor, conditions: [Taylor; 2], least: f64, most: f64) {
    let mut subject = Subject::new(&[UNIFORM; 2], "y0 < y1");
    let mean = subject.on(&[Interval::UNIT; 2], ORDER, |patch| {
        Integrator::new(patch).mean(f, conditions.into_iter().collect(), &[0, 1])
    });
    assert!(
        mean.contains(least) && mean.contains(most) && mean.width() < 6.0 * (most - least),
        "{mean:?} for [{least}, {most}]"
    );
}

#[test]
fn a_wall_in_doubt_may_keep_either_sign_of_a_column() {
    // A column holds 64/256 above zero and -49/256 below. The wall is in doubt on 1/8 of the base.
    let conditions = [model(&[0.875, 1.0], 0.0, 0.0), model(&[0.0], 1.0, 0.125)];
    let certain = 7.0 / 16.0 * 15.0 / 256.0;
    let (least, most) = (certain - 49.0 / 2048.0, certain + 64.0 / 2048.0);
    assert_spans(model(&[0.0, 1.0], 0.0, 0.0), conditions, least, most);
}

#[test]
fn an_end_that_is_dropped_for_being_near_a_face_still_counts() {
    // The roof, or the floor, passes the face on half of the base, and cuts off a mass of 1/1024.
    for up in [1.0, -1.0] {
        let conditions = [
            model(&[0.5, up], 0.0, 0.125),
            model(&[1.0, -up], 1.0 / 128.0, 0.0),
        ];
        let [least, most] = [-0.0625, 0.0625].map(|band| 0.75 + band - 1.0 / 1024.0);
        assert_spans(model(&[1.0], 0.0, 0.0), conditions, least, most);
    }
}

/// Returns whether the boundary is a graph.
#[track_caller]
fn check_sign_outside_band(condition: &Taylor) -> bool {
    let Boundary::Graph {
        height,
        rises,
        band,
    } = Boundary::new(condition, 0)
    else {
        return false;
    };
    for t in [-1.0, 0.0, 1.0].map(rational) {
        let [height, _] = values_at(&height, std::slice::from_ref(&t));
        let (above, below) = (
            &height + rational(band.get()),
            height - rational(band.get()),
        );
        // The condition is monotone, so the points of the cube nearest to the band decide.
        for (s, is_above) in [(above, true), (below, false)] {
            let end = rational(if is_above { 1.0 } else { -1.0 });
            if (s <= end) == is_above {
                let s = s.clamp(rational(-1.0), rational(1.0));
                let [least, most] = values_at(condition, &[s, t.clone()]);
                let margin = if is_above == rises { least } else { -most };
                assert!(margin >= rational(0.0), "{condition:?}");
            }
        }
    }
    true
}

#[test]
fn outside_its_band_a_graph_gives_the_sign() {
    let mut graphs = 0;
    for (_, mut rng) in trials(300) {
        let error = *[0.0, 0.01, 0.2].choose(&mut rng).unwrap();
        let [a, b, c, d, per_t] =
            [1.2, 2.0, 0.4, 0.1, 0.3].map(|most| rng.random_range(-most..most));
        graphs += u32::from(check_sign_outside_band(&model(&[a, b, c, d], per_t, error)));
    }
    assert!(graphs > 100);
}

#[test]
fn a_band_allows_for_a_slope_that_flattens_beyond_the_cube() {
    // The root is at 1.6, where the slope is a tenth of its least on the cube.
    assert!(check_sign_outside_band(&model(
        &[-0.832, 1.0, -0.3],
        0.0,
        0.14
    )));
}

#[test]
fn tall_columns_count_a_boundary_that_passes_a_face() {
    // Each line passes a face by 1/16 at most, where it leaves a triangle of area 1/256 outside.
    for formula in ["y0 < 0.5625 + 0.5*y1", "not y0 < 0.4375 - 0.5*y1"] {
        for order in 2..=6 {
            let found =
                Subject::new(&[UNIFORM; 2], formula).on(&[Interval::UNIT; 2], order, |patch| {
                    Lone::of(patch, patch.factor.cases()?)?.integrate(patch)
                });
            let share = found.unwrap().share;
            assert!(
                share.contains(0.8125 - 1.0 / 256.0) && share.width() < 0.1,
                "{share:?}"
            );
        }
    }
}
