//! Tables against exact distribution functions. They are coarse, so that every error shows.

use std::sync::Arc;

use super::{Map, Placed, Table};
use crate::distribution::Law;
use crate::numeric::tests::{assert_covers, assert_spares, holds, rational, ulps};
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::source::Source;
use crate::proof::tests::meets;

fn affine(offset: f64, scale: f64) -> Map {
    Map::Affine {
        offset: Interval::point(offset),
        scale: Interval::point(scale),
    }
}

fn windowed(law: &Law, tail: f64) -> Source {
    Source::Law(law.clone(), law.window(tail))
}

fn gamma(shape: f64) -> Law {
    Law::gamma(Interval::point(shape)).unwrap()
}

fn on_lattice(law: &Law, step: f64) -> Placed {
    Placed::tabulate(&windowed(law, 1e-15), &[], |_| step).unwrap()
}

/// The distribution function given the window.
fn conditional(source: &Source, x: f64) -> Interval {
    let window = source.window();
    let x = x.clamp(window.lo, window.hi);
    source.mass(Interval::new(window.lo, x)) / source.mass(window)
}

/// Checks the table against a distribution function, and returns the widest enclosure.
#[track_caller]
fn assert_tabulates(placed: &Placed, truth: impl Fn(f64) -> Interval) -> f64 {
    let Placed {
        table,
        origin,
        step,
    } = placed;
    let truth = |bins: f64| truth(origin.mid() + step * bins) + Interval::symmetric(1e-12);
    let (coupling, mut widest) = (table.coupling(), 0.0_f64);
    for sixteenths in 0..16 * table.len() {
        let x = sixteenths as f64 / 16.0;
        let (tails, exact) = (table.tails(x), truth(x));
        assert!(
            meets(tails.below, exact),
            "{tails:?} misses {exact:?} at {x}"
        );
        assert!(meets(tails.above, Interval::ONE - exact));
        let (drawn, reach) = (table.mass(Interval::new(0.0, x)), coupling[x as usize]);
        assert!(
            meets(drawn, truth(x - reach).hull(truth(x + reach))),
            "coupling at {x}"
        );
        widest = widest.max(tails.below.width());
    }
    widest
}

#[test]
fn a_monotone_function_of_a_variable_is_tabulated() {
    let half = Interval::point(0.5);
    let laws = [
        Law::uniform(),
        Law::exponential(),
        gamma(3.0),
        gamma(0.6),
        Law::triangular(Interval::point(0.3)),
        Law::beta(half, half).unwrap(),
        Law::weibull(Interval::point(1.7)).unwrap(),
    ];
    type Inverse = fn(f64) -> f64;
    let chains: [(&[Map], Inverse, bool); 5] = [
        (&[], |y| y, true),
        (&[affine(1.0, -2.0)], |y| (1.0 - y) / 2.0, false),
        (&[affine(0.5, 1.0), Map::Log], |y| y.exp() - 0.5, true),
        (
            &[affine(0.0, -0.5), Map::Exp],
            |y| -2.0 * y.max(1e-300).ln(),
            false,
        ),
        (
            &[affine(1.0, 1.0), Map::Power(-half)],
            |y| y.max(1e-9).powi(-2) - 1.0,
            false,
        ),
    ];
    for (law, (maps, inverse, is_rising)) in
        laws.iter().flat_map(|law| chains.map(|chain| (law, chain)))
    {
        let source = windowed(law, 1e-3);
        for bins in [2.0, 7.3, 40.9] {
            let placed = Placed::tabulate(&source, maps, |width| width / bins).unwrap();
            assert_tabulates(&placed, |y| {
                let below = conditional(&source, inverse(y));
                if is_rising {
                    below
                } else {
                    Interval::ONE - below
                }
            });
        }
    }
}

#[test]
fn sums_are_tabulated_to_second_order() {
    let widths = [1.0, 0.25, 0.0625].map(|step| {
        let [a, b, c] = [2.0, 3.0, 4.0].map(|shape| on_lattice(&gamma(shape), step));
        let sum = a.plus(&b, &|| false).unwrap().plus(&c, &|| false).unwrap();
        let law = gamma(9.0);
        assert_tabulates(&sum, |x| law.tails(x).below)
    });
    assert!(
        widths[2] < widths[1] / 12.0 && widths[2] < 2e-3,
        "{widths:?}"
    );
}

#[test]
fn a_sum_inherits_the_error_of_either_term() {
    let (normal, fine) = (
        on_lattice(&Law::normal(), 1.0),
        Map::Affine {
            offset: Interval::ZERO,
            scale: Interval::point(1e-3),
        },
    );
    let speck = Placed::tabulate(&windowed(&Law::normal(), 1e-15), &[fine], |_| 1.0).unwrap();
    let truth = |x: f64| Law::normal().tails(x / 1e-3_f64.hypot(1.0)).below;
    assert_tabulates(&normal.plus(&speck, &|| false).unwrap(), truth);
    assert_tabulates(&speck.plus(&normal, &|| false).unwrap(), truth);
}

#[test]
fn a_sum_of_exact_histograms_bends_within_each_bin() {
    let uniform = on_lattice(&Law::uniform(), 0.25);
    assert_tabulates(&uniform.plus(&uniform, &|| false).unwrap(), |x| {
        Law::triangular(Interval::point(0.5)).tails(x / 2.0).below
    });
    assert!(uniform.plus(&uniform, &|| true).is_none());
}

#[test]
fn a_table_of_a_table_inherits_its_errors() {
    let (law, step) = (gamma(3.0), 2.0);
    let inner = on_lattice(&law, step);
    let maps = [affine(inner.origin.mid() + 1.0, step), Map::Log];
    let outer = Placed::tabulate(&Source::Table(Arc::new(inner.table)), &maps, |_| 0.02).unwrap();
    assert_tabulates(&outer, |y| law.tails(y.exp() - 1.0).below);
}

#[test]
fn trimming_conditions_on_what_is_kept_and_counts_the_rest() {
    for step in [0.5, 0.1] {
        let [a, b] = [2.0, 3.0].map(|shape| on_lattice(&gamma(shape), step));
        let (trimmed, lost) = a.plus(&b, &|| false).unwrap().trimmed(0.05).unwrap();
        let kept = trimmed.origin + trimmed.table.window() * step;
        let source = Source::Law(gamma(5.0), kept);
        assert!(
            (1.0 - source.mass(kept).hi..0.2).contains(&lost.get()),
            "{lost:?}"
        );
        assert_tabulates(&trimmed, |x| conditional(&source, x));
    }
}

#[test]
fn a_far_tail_keeps_its_digits() {
    let normal = on_lattice(&Law::normal(), 0.01);
    let sum = normal.plus(&normal, &|| false).unwrap();
    let found = sum.table.tails((7.0 - sum.origin.mid()) / sum.step).above;
    let truth = Law::normal().tails(7.0 / 2f64.sqrt()).above;
    assert!(
        meets(found, truth) && found.width() < 0.01 * truth.lo,
        "{found:?}"
    );
}

#[test]
fn moments_are_those_of_the_histogram() {
    let ramp = Source::Law(Law::triangular(Interval::ONE), Interval::UNIT);
    let table = Placed::tabulate(&ramp, &[], |_| 0.5).unwrap().table;
    let mut moments = [Interval::ZERO; 3];
    table.moments(Interval::new(0.0, 2.0), &mut moments);
    for (moment, exact) in moments.iter().zip([1.0, 0.25, 1.0 / 3.0]) {
        assert!(
            (moment.mid() - exact).abs() < 1e-9 && moment.width() < 1e-9,
            "{moments:?}"
        );
    }
}

pub fn table(masses: &[f64], errors: &[f64]) -> Table {
    Table::new(masses.to_vec(), |_, bin| Mag::of(errors[bin])).unwrap()
}

/// Of equal masses, on the integers.
fn level(errors: &[f64]) -> Placed {
    Placed {
        table: table(&vec![1.0; errors.len()], errors),
        origin: Interval::ZERO,
        step: 1.0,
    }
}

#[test]
fn a_long_table_allows_for_the_rounding_of_its_sums() {
    let long = level(&[0.0; 1000]).table;
    for x in (0..=1000).map(f64::from) {
        assert!(
            holds(long.tails(x).below, &(rational(x) / rational(1000.0))),
            "{x}"
        );
    }
    let comb = table(&[1.0, 0.0].repeat(32), &[0.0; 64]);
    assert_spares(
        comb.density_variation(comb.window()).get(),
        63.0 / 32.0,
        3 * 64 + 8,
    );

    let (pair, mut moments) = (level(&[0.0; 2]).table, [Interval::ZERO; 2]);
    pair.moments(pair.window(), &mut moments);
    assert_spares(moments[1].hi, Mag::roundings(34).get(), 34);
    assert_spares(
        level(&[1.0 / 64.0; 4]).table.coupling()[1],
        1.0 / 16.0,
        64 + 16,
    );
}

#[test]
fn a_sum_carries_each_error_over_the_true_masses_of_the_other_term() {
    let in_the_middle = |x: f64, y: f64| {
        let sum = level(&[x]).plus(&level(&[y; 8]), &|| false).unwrap();
        sum.table.errors()[4]
    };
    assert_covers(in_the_middle(0.0, 0.01), 0.01);
    assert_covers(in_the_middle(0.1, 0.01), 0.01 + 0.1 * 2.0 * (0.125 + 0.02));
    // There are 272 roundings, of the error and of a tail that is twice as large.
    assert_covers(in_the_middle(0.0, 0.0), 0.5 * ulps(272));
    assert_spares(in_the_middle(0.0, 0.25), 0.25, 3 * 272);
}

#[test]
fn the_errors_at_trimmed_ends_reach_every_bin() {
    for [first, last] in [[0.1, 0.0], [0.0, 0.1], [0.0; 2]] {
        let whole = level(&[first, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, last]);
        let (trimmed, lost) = whole.trimmed(0.125).unwrap();
        let most_lost = 0.25 + first + last;
        assert_covers(lost.get(), most_lost);
        let moved = (first * 4.0 / 6.0 + last * 0.5) / (1.0 - most_lost);
        assert_covers(trimmed.table.errors()[2], moved + 0.5 * ulps(4));
    }
}
