//! The pieces of a noise, against their exact means and masses.

use super::means::noise;
use crate::numeric::Interval;
use crate::numeric::tests::{assert_covers, ulps};
use crate::proof::chain::noise::{Cutting, Leftovers, Piece};
use crate::tape::tests::formulas::{EXPONENTIAL, UNIFORM};

fn cut(laws: &[&str], term: &str, step: f64, reach: f64) -> (Vec<Piece>, Leftovers) {
    let cutting = Cutting {
        step,
        window: Interval::symmetric(reach),
        tail: 1e-3,
        is_histogram: false,
    };
    let mut pieces = Vec::new();
    let leftovers = noise(laws, term).cut(cutting, |piece| pieces.push(piece), &mut 0, &|| false);
    assert!(pieces.len() >= 24);
    (pieces, leftovers.unwrap())
}

#[test]
fn a_mean_leans_towards_the_denser_end() {
    for (term, uniform_width) in [("y0", 0.0), ("y0 + y1", 1.0 / 24.0)] {
        for piece in cut(&[EXPONENTIAL, UNIFORM], term, 1.0, 16.0).0 {
            let width = piece.range.width() - uniform_width;
            let lean = 1.0 - width / width.exp_m1() - width / 2.0;
            assert!(
                piece.mean.contains(piece.range.mid() + lean),
                "{term}: {piece:?}"
            );
        }
    }
}

#[test]
fn a_mean_allows_for_the_rounding_of_the_middle_of_its_box() {
    let pieces = cut(&[UNIFORM; 2], "y0 - y1", 1.0, 16.0).0;
    assert_covers(pieces[pieces.len() - 1].mean.hi, 2.0 * ulps(2));
}

#[test]
fn mass_beyond_the_window_is_counted_as_moved() {
    let Leftovers { moved, unknown } = cut(&[UNIFORM], "4*y0 - 1.5", 0.5, 2.0).1;
    assert_covers((moved[0] + unknown).get(), 0.125);
    assert_covers((moved[1] + unknown).get(), 0.375);
}
