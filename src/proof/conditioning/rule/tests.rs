//! The rule on one cell, against plain quadrature. Each of its error terms must be seen to matter.

use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::decay::decay;
use super::quadrature::{Integrand, Quadrature};
use super::{
    Errors, Integral, Layout, Moments, Pivot, Polynomial, RATES, Separation, Series, Weighting,
    at_most,
};
use crate::distribution::Law;
use crate::numeric::expansion::{Expansion, Frame, Monomial, Support};
use crate::numeric::tests::random::trials;
use crate::numeric::tests::{assert_covers, assert_spares};
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::side::{Scaled, Side};
use crate::proof::conditioning::source::Source;
use crate::proof::conditioning::table::Placed;
use crate::proof::conditioning::table::tests::table;
use crate::proof::tests::meets;

const ORDER: usize = 3;

pub fn side(law: Law, range: Interval) -> Arc<Side> {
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

/// It stays within `[0, 1]`.
fn weight(rng: &mut Pcg64, frame: &Frame, support: &Support) -> Expansion {
    let term = |monomial: &Monomial| match monomial.powers().count() {
        0 => 0.5,
        axes if monomial.degree() == 2 && axes == 2 => *[-0.3, 0.3].choose(rng).unwrap(),
        _ => 0.004 * rng.random_range(-1.0..1.0),
    };
    let mut coefficients = Vec::from_iter(support.monomials().iter().map(term));
    let polynomial = Expansion::polynomial(frame, support, coefficients.clone());
    coefficients[1..].fill(0.0);
    let error = Mag::of(*[0.0, 0.0, 0.05].choose(rng).unwrap());
    polynomial.within(
        &Expansion::polynomial(frame, support, coefficients),
        error,
        frame,
        support,
    )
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

const TERMS: [&str; 8] = [
    "aliasing",
    "cross",
    "remainder",
    "smoothing",
    "table",
    "truncation",
    "weight's change",
    "weight's remainder",
];

/// Those, and then the error of quadrature, which is too small to be seen beside them.
fn terms<'a>(errors: &'a mut Errors, series: &'a mut Series) -> [&'a mut Interval; 9] {
    let [remainder, change] = &mut errors.weight;
    [
        &mut series.aliasing,
        &mut errors.cross,
        &mut errors.remainder,
        &mut errors.smoothing,
        &mut errors.table,
        &mut series.truncation,
        change,
        remainder,
        &mut series.quadrature,
    ]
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
    let support = Support::dense(0..2, ORDER, usize::MAX).unwrap();
    let (layout, mass) = (Layout::new(&support, 2), sides[0].mass * sides[1].mass);
    let spike = Law::weibull(Interval::point(0.5)).unwrap();
    let laws = [Law::uniform(), Law::normal(), Law::exponential(), spike];
    let mut needed = BTreeSet::new();
    let whole = Layout::whole(&support, 2);
    for (seed, mut rng) in trials(700) {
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
        let weight = (seed >= 500).then(|| weight(&mut rng, &frame, &support));
        let mut truths = [0.0; 2];
        for (&(u, a), &(v, b)) in grid[0]
            .iter()
            .flat_map(|p| grid[1].iter().map(move |q| (p, q)))
        {
            let weights = weight
                .as_ref()
                .map_or([1.0; 2], |own| extremes(own, &support, [u, v]));
            for (end, x) in extremes(&threshold, &support, [u, v])
                .into_iter()
                .enumerate()
            {
                truths[end] += a * b * weights[end] * below(x);
            }
        }
        // The grid's own error, which is largest where the threshold crosses the window's end.
        let truths = truths.map(|x| Interval::point(x) * Interval::new(1.0 - 1e-5, 1.0 + 1e-5));
        let holds = |found: Interval| truths.iter().all(|&truth| meets(found, truth));

        let pivot = Pivot::new(Arc::new(placed.table), &Arc::default());
        let weighting = weight
            .as_ref()
            .map(|own| Weighting::new(own, (&frame, &whole)));
        let gentlest = 3 * (bins as usize / 8).ilog2() as usize + 3;
        let cell = Integral {
            axes: &axes,
            mass,
            frame: &frame,
            layout: &layout,
            separation: &Separation::new(&threshold, (&frame, &support, &layout), None),
            weighting: weighting.as_ref(),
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
        for (term, name) in TERMS.into_iter().enumerate() {
            let (mut errors, mut series) = (errors, series);
            *terms(&mut errors, &mut series)[term] = Interval::ZERO;
            if !holds(errors.around(&series, &cell)) {
                needed.insert(name);
            }
        }
    }
    assert_eq!(Vec::from_iter(needed), TERMS);
}

#[test]
fn a_series_is_within_its_errors_of_an_exact_mean() {
    // A uniform pivot is its own histogram, and smoothing leaves the middle of it straight.
    let whole = side(Law::uniform(), Interval::UNIT);
    let axes = [scaled(&whole)];
    let frame = Frame::new(ORDER, vec![axes[0].reach()]);
    let support = Support::dense(0..1, ORDER, usize::MAX).unwrap();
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
            weighting: None,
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

/// A cell of two axes that each run over `[-1, 1]`.
pub struct Square<'a> {
    pub law: Law,
    /// The threshold's: the axes of each monomial, and its coefficient.
    pub terms: &'a [(&'a [usize], f64)],
    /// The remainder is this times the fourth power of the first axis.
    pub rising: f64,
    /// The pivot's table: its masses, and the error of each bin.
    pub masses: &'a [f64],
    pub error: f64,
    pub class: usize,
}

impl<'a> Square<'a> {
    /// With uniform laws, and a tilt so slight that every weight is within 1e-4 of 1.
    pub fn of(terms: &'a [(&'a [usize], f64)]) -> Self {
        Self {
            law: Law::uniform(),
            terms,
            rising: 0.0,
            masses: &[1.0; 4],
            error: 0.0,
            class: RATES - 1,
        }
    }

    pub fn with<T>(self, run: impl FnOnce(&Integral) -> T) -> T {
        let side = side(self.law, Interval::UNIT);
        let axes = [(); 2].map(|()| Scaled::new(&side, [0.5, 0.5]));
        let frame = Frame::new(ORDER, vec![Interval::symmetric(1.0); 2]);
        let support = Support::dense(0..2, ORDER, usize::MAX).unwrap();
        let mut coefficients = vec![0.0; support.monomials().len()];
        for &(axes, value) in self.terms {
            let monomial = axes
                .iter()
                .copied()
                .fold(Monomial::ONE, Monomial::times_axis);
            coefficients[support.index(monomial).unwrap()] = value;
        }
        let mut threshold = Expansion::polynomial(&frame, &support, coefficients);
        (threshold.remainder.axes[0].rising, threshold.largest_error) =
            (Mag::of(self.rising), Mag::of(self.rising));
        let (layout, errors) = (
            Layout::new(&support, 2),
            vec![self.error; self.masses.len()],
        );
        let pivot = Pivot::new(Arc::new(table(self.masses, &errors)), &Arc::default());
        run(&Integral {
            axes: &axes,
            mass: Interval::ONE,
            frame: &frame,
            layout: &layout,
            separation: &Separation::new(&threshold, (&frame, &support, &layout), None),
            weighting: None,
            pivot: pivot.tilted(self.class),
            guesses: &[1.0; 2],
        })
    }
}

/// Covers the weights of [`Square::of`].
pub const NEARLY: f64 = 0.999;

#[test]
fn every_term_widens_the_mass() {
    Square::of(&[]).with(|cell| {
        let none = Interval::ZERO;
        let errors = Errors {
            table: none,
            smoothing: none,
            remainder: none,
            cross: none,
            weight: [none; 2],
        };
        let series = Series {
            sum: Interval::ONE,
            aliasing: none,
            truncation: none,
            quadrature: none,
        };
        assert_spares(errors.around(&series, cell).hi, 1.0, 16);
        for term in 0..=TERMS.len() {
            let (mut errors, mut series) = (errors, series);
            *terms(&mut errors, &mut series)[term] = Interval::UNIT;
            assert_covers(errors.around(&series, cell).hi, 2.0);
        }
    });
}

#[test]
fn the_error_of_the_table_counts_and_so_does_each_kink() {
    // The density rises by 1/3 at 0, and again at 1.
    let (masses, terms) = (&[1.0, 2.0], [(&[0, 1][..], 0.1)]);
    let errors = Square {
        masses,
        error: 0.01,
        ..Square::of(&terms)
    }
    .with(|cell| Errors::new(cell, &Moments::new(cell, &mut 0).unwrap()));
    assert_covers(errors.table.hi, NEARLY * 0.01);
    assert_covers(-errors.smoothing.lo, NEARLY * 2.0 / 3.0 / 8.0);
    assert_covers(errors.cross.hi, NEARLY * 2.0 / 3.0 * 0.01 / 9.0 / 2.0);
}

#[test]
fn a_separation_bounds_the_cross_terms_and_the_remainder() {
    let monomials: [(&[usize], f64); 3] = [(&[0, 1], 0.0), (&[0, 0, 1], 0.0), (&[0, 1], 2.0)];
    for (axes, rising) in monomials {
        Square {
            rising,
            ..Square::of(&[(axes, 1.0)])
        }
        .with(|cell| {
            let Separation {
                parts,
                range,
                cross_size,
                ..
            } = cell.separation;
            for [u, v] in [[1.0, 1.0], [0.5, 0.5], [1.0, 0.5]] {
                let most =
                    axes.iter().map(|&axis| [u, v][axis]).product::<f64>() + rising * u.powi(4);
                assert_covers(parts[0].majorant.at(u) + parts[1].majorant.at(v), most);
                assert_covers(range.hi, most);
            }
            assert_spares(cross_size.get(), 1.0, 27);
            let slope = (axes.len() - 1) as f64 + 4.0 * rising;
            assert_spares(
                parts[0].cross_slope.get(),
                slope,
                if rising > 0.0 { 1 } else { 27 },
            );
        });
    }
}

#[test]
fn mirroring_allows_for_the_digits_that_it_loses() {
    let (frame, support) = (Frame::new(ORDER, vec![Interval::UNIT]), Support::new([]));
    let speck = Expansion::polynomial(&frame, &support, vec![1e-17]);
    let mirrored = Separation::new(
        &speck,
        (&frame, &support, &Layout::new(&support, 1)),
        Some(1.0),
    );
    assert_covers(mirrored.remainder.fixed.get(), 1e-17);
}

#[test]
fn integration_by_parts_counts_the_ends_the_density_the_bend_and_the_power() {
    // The density of `u` falls from its peak, so its two ends and its variation add up to twice that.
    let (law, terms) = (Law::normal(), [(&[0][..], 2.0), (&[0, 0], 0.5)]);
    let (twice_the_peak, mass) = (TAU.sqrt().recip(), law.mass(Interval::UNIT).mid());
    let [plain, with_power] = Square {
        law,
        ..Square::of(&terms)
    }
    .with(|cell| decay(cell, 0));
    // The least slope is 1, and so is the bend. A cross term's power is up to 2.
    assert_covers(plain.get(), NEARLY * (twice_the_peak + mass));
    assert_covers(with_power.get(), NEARLY * (twice_the_peak + 3.0 * mass));
}
