//! Boolean combinations of curves in a rectangle, against integrals good to twenty digits.
//!
//! With the rectangle scaled to `[-1, 1]²`, each curve is a polynomial `s = h(u)`, which the
//! formula hides in an implicit form. The densities are polynomials too. So between the points
//! where curves cross, a column's mass is a polynomial in `u`.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::{Subject, Tally};
use crate::numeric::Interval;
use crate::numeric::special::Precise;
use crate::numeric::tests::random::trials;
use crate::numeric::tests::rational;
use crate::proof::tests::meets;
use crate::tape::tests::formulas::UNIFORM;

/// By rising power.
type Polynomial = Vec<Precise>;
type Cubic = [f64; 4];

/// Each with a multiple of its density.
const LAWS: [(&str, &[f64]); 5] = [
    (UNIFORM, &[1.0]),
    (UNIFORM, &[1.0]),
    (
        r#""triangular", "min": 0, "mode": 1, "max": 1"#,
        &[0.0, 1.0],
    ),
    (r#""beta", "alpha": 2, "beta": 3"#, &[0.0, 1.0, -2.0, 1.0]),
    (
        r#""beta", "alpha": 5, "beta": 3"#,
        &[0.0, 0.0, 0.0, 0.0, 1.0, -2.0, 1.0],
    ),
];

/// Ways to write something with the sign of `S - H`.
const DISGUISES: [&str; 9] = [
    "S - H",
    "S - H",
    "S - H",
    "1e-120*(S - H)",
    "(S - H)*(3 + S*U + U)",
    "(S - H)/(4 + S + U)",
    "exp(S/4) - exp(H/4)",
    "S^3 + 9*S - H^3 - 9*H",
    "(S - H)^3",
];

fn precise(terms: &[f64]) -> Polynomial {
    terms.iter().map(|&term| Precise::exact(term)).collect()
}

fn product(a: &[Precise], b: &[Precise]) -> Polynomial {
    let mut product = vec![Precise::ZERO; a.len() + b.len() - 1];
    for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
        product[i + j] = product[i + j] + a[i] * b[j];
    }
    product
}

fn composed(outer: &[Precise], inner: &[Precise]) -> Polynomial {
    let (&top, lower) = outer.split_last().unwrap();
    lower.iter().rev().fold(vec![top], |higher, &term| {
        let mut sum = product(&higher, inner);
        sum[0] = sum[0] + term;
        sum
    })
}

fn antiderivative(terms: &[Precise]) -> Polynomial {
    let raised = terms
        .iter()
        .zip(1..)
        .map(|(&term, k)| term / Precise::exact(f64::from(k)));
    std::iter::once(Precise::ZERO).chain(raised).collect()
}

fn integral(terms: &[Precise], from: f64, to: f64) -> Precise {
    let at = |u: f64| composed(&antiderivative(terms), &[Precise::exact(u)])[0];
    at(to) - at(from)
}

/// The ends of `[-1, 1]` and every change of sign in it, among other points. A crossing that is
/// misplaced by rounding changes an area only by the square of that.
fn crossings(terms: &[f64]) -> Vec<f64> {
    if terms.len() < 2 {
        return vec![-1.0, 1.0];
    }
    let is_positive = |u: f64| terms.iter().rev().fold(0.0, |sum, term| sum * u + term) > 0.0;
    let slope: Vec<f64> = (1..terms.len()).map(|k| terms[k] * k as f64).collect();
    let mut points = vec![-1.0];
    for monotone in crossings(&slope).windows(2) {
        let (mut lo, mut hi) = (monotone[0], monotone[1]);
        if is_positive(lo) != is_positive(hi) {
            for _ in 0..60 {
                let middle = lo.midpoint(hi);
                let is_before = is_positive(middle) == is_positive(lo);
                *if is_before { &mut lo } else { &mut hi } = middle;
            }
            points.push(lo);
        }
        points.push(monotone[1]);
    }
    points
}

/// The probability of `holds`, which is told whether a point is above each curve.
fn share(
    [across, along]: &[Polynomial; 2],
    curves: &[Cubic],
    holds: impl Fn(&[bool]) -> bool,
) -> Interval {
    let (floor, roof) = (curves.len(), curves.len() + 1);
    let curves = [curves, &[[-1.0, 0.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0]]].concat();
    let gap =
        |a: usize, b: usize| -> Cubic { std::array::from_fn(|k| curves[a][k] - curves[b][k]) };
    let pairs = (0..curves.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let mut cuts: Vec<f64> = pairs.flat_map(|(a, b)| crossings(&gap(a, b))).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let under = |curve: &Cubic| product(across, &composed(&antiderivative(along), &precise(curve)));
    let under: Vec<Polynomial> = curves.iter().map(under).collect();
    let mut total = Precise::ZERO;
    for strip in cuts.windows(2) {
        let over_strip = |terms: &[Precise]| integral(terms, strip[0], strip[1]);
        let areas: Vec<_> = curves
            .iter()
            .map(|curve| over_strip(&precise(curve)))
            .collect();
        let mut rising: Vec<usize> = (0..curves.len()).collect();
        rising.sort_by(|&a, &b| (areas[a] - areas[b]).estimate().partial_cmp(&0.0).unwrap());
        let mut is_above = vec![false; curves.len()];
        for layer in rising.windows(2) {
            is_above[layer[0]] = true;
            if is_above[floor] && !is_above[roof] && holds(&is_above) {
                total = total + over_strip(&under[layer[1]]) - over_strip(&under[layer[0]]);
            }
        }
    }
    let whole = integral(across, -1.0, 1.0) * integral(along, -1.0, 1.0);
    (total / whole).enclosure() + Interval::symmetric(1e-20)
}

fn curve(rng: &mut Pcg64, earlier: &[Cubic]) -> Cubic {
    let mut sixteenths = |scale: f64| f64::from(rng.random_range(-16..=16)) / 16.0 * scale;
    let [a, b, c, d] = [1.0, 1.0, 0.5, 0.125].map(&mut sixteenths);
    let scale = *[1.0, 1.0, 1.0, 0.125, 16.0, 1e-6, 1e-13, 0.0]
        .choose(rng)
        .unwrap();
    let face = [if rng.random() { 1.0 } else { -1.0 }, 0.0, 0.0, 0.0];
    let other = *earlier
        .choose(rng)
        .filter(|_| rng.random_bool(0.7))
        .unwrap_or(&face);
    let (start, shape) = match rng.random_range(0..8) {
        // Tangent to the other at `a`; meeting it at the end of the box; or very close to it.
        0 => (other, [c * a * a, -2.0 * c * a, c, 0.0]),
        1 => (other, [-b - c, b, c, 0.0]),
        2 => (other, [a, b, c, d].map(|term| term / 1024.0)),
        3 | 4 => ([a, 0.0, 0.0, 0.0], [0.0, b, 0.0, 0.0]),
        _ => ([a, 0.0, 0.0, 0.0], [0.0, b, c, d]),
    };
    std::array::from_fn(|k| start[k] + scale * shape[k])
}

fn side(rng: &mut Pcg64) -> Interval {
    let lo = f64::from(rng.random_range(0..8)) / 16.0;
    match rng.random_range(0..24) {
        0 => Interval::new(0.3, 0.3f64.next_up()),
        1 => Interval::new(lo, lo + 1e-9),
        2..6 => Interval::UNIT,
        _ => Interval::new(lo, lo + 0.5f64.powi(rng.random_range(1..6))),
    }
}

/// A variable scaled to `[-1, 1]`, as written in a formula, and a multiple of its density.
fn scaled(index: usize, side: Interval, density: &[f64]) -> (String, Polynomial) {
    let (lo, hi) = (rational(side.lo), rational(side.hi));
    let centre = Precise::midpoint(side);
    (
        format!("((2*y{index} - {})/({}))", &lo + &hi, &hi - &lo),
        composed(
            &precise(density),
            &[centre, centre - Precise::exact(side.lo)],
        ),
    )
}

#[test]
fn rules_hold_the_mass_between_curves() {
    let mut tally = Tally::default();
    for (seed, mut rng) in trials(2500) {
        let rng = &mut rng;
        let (laws, sides) = (
            [(); 2].map(|()| LAWS.choose(rng).unwrap()),
            [side(rng), side(rng)],
        );
        let axes = if rng.random() { [0, 1] } else { [1, 0] };
        let [(u, across), (s, along)] = axes.map(|k| scaled(k, sides[k], laws[k].1));

        let (mut curves, mut comparisons) = (Vec::new(), Vec::new());
        for _ in 0..=seed % 3 {
            let next = curve(rng, &curves);
            let [a, b, c, d] = next.map(rational);
            let height = format!("({a} + ({b})*U + ({c})*U^2 + ({d})*U^3)");
            let value = DISGUISES.choose(rng).unwrap().replace('H', &height);
            let value = value.replace('U', &u).replace('S', &s);
            comparisons.push(format!("{value} {} 0", [">", ">="].choose(rng).unwrap()));
            curves.push(next);
        }
        // An `or` of `and`s, in which each comparison must hold or must fail.
        let mut clause = |_| {
            (0..curves.len())
                .map(|_| rng.random())
                .collect::<Vec<bool>>()
        };
        let clauses: Vec<_> = (0..=seed % 2 * (seed % 3)).map(&mut clause).collect();
        let written = |clause: &Vec<bool>| {
            let literal = |(text, &holds)| format!("{} {text}", if holds { "" } else { "not" });
            let literals: Vec<String> = comparisons.iter().zip(clause).map(literal).collect();
            literals.join(" and ")
        };
        let formula = clauses.iter().map(written).collect::<Vec<_>>().join(" or ");

        let truth = share(&[across, along], &curves, |is_above| {
            clauses.iter().any(|clause| is_above.starts_with(clause))
        });
        assert!(truth.width() < 1e-14, "seed {seed}: {truth:?}");
        let mut subject = Subject::new(&laws.map(|law| law.0), &formula);
        for order in [2, 3, 6, 10] {
            let shares = subject.shares(&sides, order);
            assert!(
                shares.iter().all(|&share| meets(share, truth)),
                "seed {seed}, order {order}: {formula} on {sides:?} is {truth:?}, not {shares:?}"
            );
            tally.add(shares);
        }
    }
    tally.assert_each_reached(200);
}
