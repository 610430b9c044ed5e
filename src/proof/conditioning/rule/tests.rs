//! The rule on one cell, against plain quadrature. Each of its error terms must be seen to matter.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_complex::Complex64;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::quadrature::{Integrand, Quadrature};
use super::{Errors, Integral, Layout, Moments, Pivot, Polynomial, Separation, Series, at_most};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::numeric::Mag;
use crate::numeric::expansion::{Expansion, Frame, Support};
use crate::numeric::tests::random::trials;
use crate::proof::conditioning::side::{Scaled, Side};
use crate::proof::conditioning::source::Source;
use crate::proof::conditioning::table::Placed;
use crate::proof::tests::meets;

const ORDER: usize = 3;

fn side(law: Law, range: Interval) -> Arc<Side> {
    Side::whole(&Source::Law(law, range), &Arc::default())
}

fn scaled(side: &Side) -> Scaled<'_> {
    Scaled::new(
        side,
        [
            side.range.lo + 0.45 * side.range.width(),
            side.range.width() / 2.0,
        ],
    )
}

/// Places in `u` and weights, by the two-point rule of Gauss on many pieces.
fn nodes(axis: &Scaled, density: fn(f64) -> f64) -> Vec<(f64, f64)> {
    const PIECES: usize = 60;
    let (range, offset) = (axis.side.range, 0.5 / 3f64.sqrt());
    let step = range.width() / PIECES as f64;
    let places = (0..PIECES).flat_map(|piece| [-offset, offset].map(|by| piece as f64 + 0.5 + by));
    let node = |y: f64| ((y - axis.centre()) / axis.scale(), density(y) * step / 2.0);
    places.map(|place| node(range.lo + step * place)).collect()
}

/// A threshold in bins, with a remainder. Any of its parts may be absent.
fn threshold(rng: &mut Pcg64, bins: f64, frame: &Frame, support: &Support) -> Expansion {
    let [own, cross, remainder] = [0.05, 0.02, 0.002]
        .map(|size| bins * size * [0.0, 0.0, 0.0, 0.2, 1.0, 3.0].choose(rng).unwrap());
    let height = bins * [0.0, 0.1, 0.3, 0.6].choose(rng).unwrap();
    let coefficients = support
        .monomials()
        .iter()
        .map(|monomial| match monomial.powers().count() {
            0 => height,
            axes => [own, cross][axes - 1] * rng.random_range(-1.0..1.0) / monomial.degree() as f64,
        });
    let polynomial = Expansion::polynomial(frame, support, coefficients.collect());
    let error = (support.monomials().iter()).map(|each| f64::from(each.degree() % 2 == 0));
    let error = Expansion::polynomial(frame, support, error.collect());
    polynomial.within(&error, Mag::of(remainder), frame, support)
}

/// The lowest and highest values that an expansion allows.
fn extremes(expansion: &Expansion, support: &Support, u: [f64; 2]) -> [f64; 2] {
    let terms = support.monomials().iter().zip(&expansion.coefficients);
    let value: f64 = terms
        .map(|(each, c)| each.factors().fold(*c, |c, axis| c * u[axis]))
        .sum();
    let rising = (expansion.remainder.axes.iter().zip(u)).map(|(axis, u)| axis.rising * u.powi(4));
    let error = (expansion.remainder.constant() + rising.sum()).get();
    [value - error, value + error]
}

#[test]
fn the_rule_encloses_the_mass_and_needs_every_term() {
    let sides = [
        side(Law::uniform(), Interval::UNIT),
        side(Law::exponential(), Interval::new(0.5, 3.0)),
    ];
    let axes = [scaled(&sides[0]), scaled(&sides[1])];
    let grid = [nodes(&axes[0], |_| 1.0), nodes(&axes[1], |y| (-y).exp())];
    let frame = Frame::new(ORDER, axes.iter().map(Scaled::reach).collect());
    let support = Support::dense(2, ORDER, usize::MAX).unwrap();
    let (layout, mass) = (Layout::new(&support, 2), sides[0].mass * sides[1].mass);
    let spike = Law::weibull(Interval::point(0.5)).unwrap();
    let laws = [Law::uniform(), Law::normal(), Law::exponential(), spike];
    let mut needed = BTreeSet::new();
    for (seed, mut rng) in trials(500) {
        let law = &laws[seed as usize % laws.len()];
        let (window, bins) = (
            law.window(1e-7),
            *[8.0, 32.0, 512.0].choose(&mut rng).unwrap(),
        );
        let source = Source::Law(law.clone(), window);
        let placed = Placed::tabulate(&source, &[], |width| width / (bins - 1e-6)).unwrap();
        let (start, kept) = (law.tails(window.lo).below.mid(), law.mass(window).mid());
        let below = |x: f64| {
            let y = (window.lo + placed.step * x).clamp(window.lo, window.hi);
            (law.tails(y).below.mid() - start) / kept
        };
        let threshold = threshold(&mut rng, bins, &frame, &support);
        let mut truths = [0.0; 2];
        for (&(u, a), &(v, b)) in grid[0]
            .iter()
            .flat_map(|p| grid[1].iter().map(move |q| (p, q)))
        {
            for (truth, x) in truths
                .iter_mut()
                .zip(extremes(&threshold, &support, [u, v]))
            {
                *truth += a * b * below(x);
            }
        }
        // The grid's own error, which is largest where the threshold crosses the window's end.
        let truths = truths.map(|x| Interval::point(x) * Interval::new(1.0 - 1e-5, 1.0 + 1e-5));
        let holds = |found: Interval| truths.iter().all(|&truth| meets(found, truth));

        let pivot = Pivot::new(Arc::new(placed.table), &Arc::default());
        let gentlest = 3 * (bins as usize / 8).ilog2() as usize + 3;
        let cell = Integral {
            axes: &axes,
            mass,
            frame: &frame,
            layout: &layout,
            separation: &Separation::new(&threshold, (&frame, &support, &layout), None),
            pivot: pivot.tilted(rng.random_range(gentlest.saturating_sub(9)..=gentlest)),
            guesses: &[1.0, 0.5],
        };
        let moments = Moments::new(&cell, &mut 0).unwrap();
        let errors = Errors::new(&cell, &moments);
        let allowance = *[1e-7, 1e-7, 0.1].choose(&mut rng).unwrap();
        let series = Series::new(&cell, &moments, allowance, &mut 0).unwrap();
        assert!(holds(at_most(&cell, &moments)), "seed {seed}");
        assert!(
            holds(errors.around(&series, &cell)),
            "seed {seed}: {truths:?}, {errors:?}, {series:?}"
        );
        let none = Interval::ZERO;
        let omissions = [
            (
                "table",
                Errors {
                    table: none,
                    ..errors
                },
                series,
            ),
            (
                "smoothing",
                Errors {
                    smoothing: none,
                    ..errors
                },
                series,
            ),
            (
                "remainder",
                Errors {
                    remainder: none,
                    ..errors
                },
                series,
            ),
            (
                "cross",
                Errors {
                    cross: none,
                    ..errors
                },
                series,
            ),
            (
                "aliasing",
                errors,
                Series {
                    aliasing: none,
                    ..series
                },
            ),
            (
                "truncation",
                errors,
                Series {
                    truncation: none,
                    ..series
                },
            ),
        ];
        let wrong =
            (omissions.iter()).filter(|(_, errors, series)| !holds(errors.around(series, &cell)));
        needed.extend(wrong.map(|(name, ..)| *name));
    }
    let all = [
        "aliasing",
        "cross",
        "remainder",
        "smoothing",
        "table",
        "truncation",
    ];
    assert_eq!(Vec::from_iter(needed), all);
}

#[test]
fn a_series_is_within_its_errors_of_an_exact_mean() {
    // A uniform pivot is its own histogram, and smoothing leaves the middle of it straight.
    let whole = side(Law::uniform(), Interval::UNIT);
    let axes = [scaled(&whole)];
    let frame = Frame::new(ORDER, vec![axes[0].reach()]);
    let support = Support::dense(1, ORDER, usize::MAX).unwrap();
    let layout = Layout::new(&support, 1);
    let source = Source::Law(Law::uniform(), Interval::UNIT);
    let placed = Placed::tabulate(&source, &[], |_| 1.0 / 64.0).unwrap();
    let pivot = Pivot::new(Arc::new(placed.table), &Arc::default());
    let line = Expansion::polynomial(&frame, &support, vec![30.0, 20.0, 0.0, 0.0]);
    for (class, allowance) in [(12, 1e-1), (12, 1e-2), (15, 1e-3), (18, 1e-2)] {
        let cell = Integral {
            axes: &axes,
            mass: Interval::ONE,
            frame: &frame,
            layout: &layout,
            separation: &Separation::new(&line, (&frame, &support, &layout), None),
            pivot: pivot.tilted(class),
            guesses: &[1.0],
        };
        let moments = Moments::new(&cell, &mut 0).unwrap();
        let series = Series::new(&cell, &moments, allowance, &mut 0).unwrap();
        let found = series.sum + series.aliasing + series.truncation + series.quadrature;
        assert!(
            found.contains(0.5) && found.width() < 10.0 * allowance,
            "{series:?}"
        );
    }
}

#[test]
fn quadrature_is_within_its_error() {
    let whole = side(Law::exponential(), Interval::new(0.0, 30.0));
    let axis = Scaled::new(&whole, [0.0, 1.0]);
    let mut polynomial = Polynomial::default();
    polynomial.0[1] = 1.0;
    let mut largest_miss = 0.0_f64;
    for (frequency, allowance) in [
        (0.0, 1e-7),
        (0.0, 1e-2),
        (3.0, 1e-2),
        (3.0, 1e-7),
        (200.0, 1e-2),
    ] {
        let s = Complex64::new(0.25, frequency);
        let integrand = Integrand {
            polynomial: &polynomial,
            rate: s.re,
            size: Mag::of(s.norm()),
            power: 0,
            roundings: 4,
        };
        let quadrature = Quadrature::new(&axis, &integrand, allowance).unwrap();
        let terms = quadrature
            .nodes
            .iter()
            .map(|node| Complex64::cis(s.im * node.value) * node.weight);
        let miss = (terms.sum::<Complex64>() - (((s - 1.0) * 30.0).exp() - 1.0) / (s - 1.0)).norm();
        assert!(miss <= quadrature.error.get(), "{frequency}: {miss}");
        assert!(
            frequency > 10.0 || quadrature.error.get() < 10.0 * allowance,
            "{:?}",
            quadrature.error
        );
        largest_miss = largest_miss.max(miss);
    }
    assert!(largest_miss > 1e-4);
}
