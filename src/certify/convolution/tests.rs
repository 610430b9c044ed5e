use num_rational::BigRational;
use num_traits::Zero;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::Convolution;
use super::bound::{Bound, Side};
use super::term::{Rounded, Term};
use crate::certify::plan::Engine;
use crate::certify::{Effort, Enclosure, Halt, Round};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::numeric::tests::{holds, rational};
use crate::tape::Tape;
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, problem};

/// Places and their masses.
type Atoms = Vec<(f64, BigRational)>;

fn term(law: &str, value: &str) -> (Tape, Law) {
    let problem = problem(&[law], &format!("{value} > 0"));
    let tape = Tape::compile(&problem.graph, problem.constraint);
    (tape, problem.variables[0].law.clone())
}

/// So many copies of a term, of which the first is lowered by `limit`.
fn copies(count: usize, law: &str, value: &str, limit: f64) -> Convolution {
    let mut terms = vec![term(law, value); count];
    terms[0] = term(law, &format!("{value} - {limit}"));
    Convolution::new(terms).unwrap()
}

/// `P(sum <= 0)` for a sum without ties, computed from either side.
fn both_ways(sum: &Convolution, tail_mass: f64) -> [Interval; 2] {
    let at_most_zero = |flip| sum.at_most_zero(flip, tail_mass, usize::MAX, &|| false);
    [
        at_most_zero(false).unwrap(),
        Interval::ONE - at_most_zero(true).unwrap(),
    ]
}

/// Four atoms on eighths, so that sums of them are exact and often tie.
fn discrete(rng: &mut Pcg64) -> ((Tape, Law), Atoms) {
    let grain = *[0.125, 0.125, 1.0].choose(rng).unwrap();
    let places = [(); 4].map(|()| (rng.random_range(-4.0..4.0f64) / grain).round() * grain);
    let tenths = *[[1, 2, 3, 4], [7, 1, 1, 1]].choose(rng).unwrap();
    let masses = tenths.map(|count| f64::from(count) / 10.0);
    let law = format!(r#""discrete", "values": {places:?}, "probabilities": {masses:?}"#);
    let masses = tenths.map(|count| BigRational::new(count.into(), 10.into()));
    (term(&law, "y0"), places.into_iter().zip(masses).collect())
}

fn added(a: &Atoms, b: &Atoms) -> Atoms {
    let with =
        |(x, p): &(f64, BigRational)| b.iter().map(|(y, q)| (x + y, p * q)).collect::<Atoms>();
    a.iter().flat_map(with).collect()
}

/// `P(sum < t)` and `P(sum <= t)`.
fn distribution(atoms: &Atoms, t: f64) -> [BigRational; 2] {
    [t.next_down(), t].map(|t| {
        atoms
            .iter()
            .filter(|atom| atom.0 <= t)
            .map(|atom| &atom.1)
            .sum()
    })
}

/// Both functions are linear between atoms and lattice points, so those are enough to check.
fn assert_bounds(side: Side, bound: &Bound, atoms: &Atoms, seed: u64) {
    let lattice = (-14..=14).map(f64::from);
    for t in atoms.iter().map(|atom| atom.0).chain(lattice) {
        let (point, along) = (t.floor() as i64, t - t.floor());
        let value = rational(bound.at(point)) * rational(1.0 - along)
            + rational(bound.at(point + 1)) * rational(along);
        let [below, at_most] = distribution(atoms, t);
        let is_right = match side {
            Side::Lower => BigRational::zero() <= value && value <= below,
            Side::Upper => at_most <= value,
        };
        assert!(is_right, "seed {seed}, at {t}");
    }
}

#[test]
fn a_bound_holds_everywhere_after_each_term_whatever_the_windows() {
    for (seed, mut rng) in trials(150) {
        let window = |rng: &mut Pcg64| (rng.random_range(-12..-1), rng.random_range(2..13));
        let next = |rng: &mut Pcg64, fineness: i64, is_first: bool| {
            let (((tape, law), atoms), (first, last)) = (discrete(rng), window(rng));
            let (term, step) = (Term::new(tape, law).unwrap(), 1.0 / fineness as f64);
            let window = (first * fineness, last * fineness);
            let both = term
                .core(0.0, false)
                .rounded(8, step, window, is_first, &|| false);
            (both.unwrap(), atoms)
        };
        let (side, fineness) = (
            [Side::Lower, Side::Upper][seed as usize % 2],
            1 << (seed % 5),
        );
        let (first, mut atoms) = next(&mut rng, fineness, true);
        let mut bound = Bound::first(side, &first[side as usize], fineness as usize);
        assert_bounds(side, &bound, &atoms, seed);
        for _ in 0..2 {
            let (term, more) = next(&mut rng, 1, false);
            bound = bound
                .convolved(&term[side as usize], window(&mut rng), &|| false)
                .unwrap();
            atoms = added(&atoms, &more);
            assert_bounds(side, &bound, &atoms, seed);
        }
    }
}

/// Past the last atom a bound is a product of total masses, with nothing but rounding to cover.
#[test]
fn rounding_and_underflow_never_carry_a_bound_past_the_truth() {
    let term = |weights: &[f64], rounding: f64| Rounded {
        first: 0,
        weights: [&[0.0; 2], weights, &[0.0; 4]].concat(),
        spreads: vec![0.0; weights.len() + 6],
        certain: 0.0,
        rounding,
    };
    // The first loses a little at each of its sums, and the second gains.
    let [losing, gaining] = [0.9, 1.1].map(|ulps| {
        let mut weights = vec![ulps * f64::EPSILON / 4.0; 400];
        (weights[0], weights[399]) = (0.5, 0.25);
        weights
    });
    for (side, first, second, rounding) in [
        (Side::Upper, &losing[..], &[1.0][..], 0.0),
        (Side::Lower, &gaining, &[1.0], 0.0),
        (
            Side::Upper,
            &[0.75],
            &losing.iter().rev().copied().collect::<Vec<_>>(),
            0.0,
        ),
        (Side::Upper, &[1e-200], &[1e-200], 0.0),
        (Side::Upper, &[0.5], &[0.5], 1e-6),
        (Side::Lower, &[0.5], &[0.5], 1e-6),
    ] {
        let slip = if side == Side::Upper {
            rounding
        } else {
            -rounding
        };
        let total = |weights: &[f64]| {
            weights.iter().copied().map(rational).sum::<BigRational>() * rational(1.0 + slip)
        };
        let start = Bound::first(side, &term(first, rounding), 1);
        // The last point is 1 in an upper bound, so both stop short of it.
        let end = first.len() as i64 + 2;
        let mut padded = term(first, rounding);
        padded.weights.resize(1000, 0.0);
        let long = Bound::first(side, &padded, 1);
        let sum = long
            .convolved(&term(second, rounding), (0, 900), &|| false)
            .unwrap();
        for (value, truth) in [
            (start.at(end), total(first)),
            (sum.at(850), total(first) * total(second)),
        ] {
            let claim = match side {
                Side::Lower => Interval::new(value, f64::INFINITY),
                Side::Upper => Interval::new(0.0, value),
            };
            assert!(
                holds(claim, &truth),
                "{value:e} for {} by {}",
                first[0],
                second[0]
            );
        }
    }
}

#[test]
fn a_long_convolution_counts_the_rounding_of_its_sums() {
    let term = |weights: Vec<f64>| Rounded {
        first: 0,
        spreads: vec![0.0; weights.len()],
        weights,
        certain: 0.0,
        rounding: 0.0,
    };
    // Each small weight is rounded up as it joins the large one.
    let small = 1.1 * f64::EPSILON / 4.0;
    let weights = [vec![small; 4000], vec![0.5]].concat();
    let start = Bound::first(Side::Lower, &term(vec![0.0, 1.0, 0.0, 0.0, 0.0, 0.0]), 1);
    let sum = start.convolved(&term(weights), (4100, 4110), &|| false);
    let truth = rational(0.5) + rational(small) * rational(4000.0);
    let value = sum.unwrap().at(4105);
    assert!(value > 0.49 && rational(value) <= truth);
}

#[test]
fn a_rounded_term_keeps_its_mass_to_within_its_stated_rounding() {
    let (tape, law) = term(UNIFORM, "y0/3");
    let term = Term::new(tape, law).unwrap();
    for pieces in [100, 300, 1000, 3000] {
        let core = term.core(0.0, false);
        for rounded in core
            .rounded(pieces, 0.25, (-2, 4), false, &|| false)
            .unwrap()
        {
            let total: BigRational = rounded.weights.iter().copied().map(rational).sum();
            let allowed = Interval::symmetric(rounded.rounding);
            assert!(holds(allowed, &(total - rational(1.0))), "{pieces} pieces");
        }
    }
}

#[test]
fn ties_are_left_in_doubt() {
    let mut tied = 0;
    for (seed, mut rng) in trials(60) {
        let (terms, atoms): (Vec<_>, Vec<_>) = (0..3).map(|_| discrete(&mut rng)).unzip();
        let atoms = atoms.into_iter().reduce(|a, b| added(&a, &b)).unwrap();
        let [below, at_most] = distribution(&atoms, 0.0);
        for share in both_ways(&Convolution::new(terms).unwrap(), 0.0) {
            assert!(
                holds(share, &below) && holds(share, &at_most),
                "seed {seed}"
            );
        }
        tied += u32::from(below != at_most);
    }
    assert!(tied > 10);
}

#[test]
fn sums_of_uniform_variables_hold_the_exact_volume_and_converge() {
    for (count, limit) in [
        (3, 1.5),
        (3, 0.125),
        (3, 2.9375),
        (5, 1.0),
        (12, 5.25),
        (12, 0.5),
    ] {
        // The Irwin–Hall law.
        let mut truth = BigRational::zero();
        let mut weight = rational(1.0) / rational((1..=count).map(f64::from).product());
        for k in 0..=limit as i32 {
            truth += &weight * rational(limit - f64::from(k)).pow(count);
            weight *= rational((k - count).into()) / rational((k + 1).into());
        }
        let mut sum = copies(count as usize, UNIFORM, "y0", limit);
        let [coarse, fine] = [256, 6912].map(|pieces| {
            sum.pieces = pieces;
            let shares = both_ways(&sum, 0.0);
            assert!(
                shares.iter().all(|&share| holds(share, &truth)),
                "{count} under {limit}"
            );
            shares[0].width()
        });
        assert!(
            fine < coarse / 8.0,
            "{count} under {limit}: {coarse} then {fine}"
        );
    }
}

#[test]
fn the_tails_that_are_left_out_still_count() {
    // Erlang and chi-squared laws with the same distribution function, and a symmetric sum.
    let erlang = 1.0 - 8.5 * (-3.0f64).exp();
    for (sum, truth) in [
        (copies(3, EXPONENTIAL, "y0", 3.0), erlang),
        (copies(6, NORMAL, "y0^2", 6.0), erlang),
        (copies(4, NORMAL, "y0 + sin(3*y0)", 0.0), 0.5),
    ] {
        for tail_mass in [0.05, 1e-9] {
            for share in both_ways(&sum, tail_mass) {
                assert!(share.contains(truth), "{share:?} for {truth}");
                assert!(tail_mass > 1e-9 || share.width() < 0.3, "{share:?}");
            }
        }
    }
}

#[test]
fn a_term_that_may_be_undefined_is_refused() {
    for (law, value, is_taken) in [
        (NORMAL, "sqrt(y0)", false),
        (NORMAL, "y0 + 0*log(y0)", false),
        (UNIFORM, "1/(y0 - 1/2)", false),
        (UNIFORM, "sqrt(y0)", true),
    ] {
        let terms = vec![term(UNIFORM, "y0"), term(UNIFORM, "y0"), term(law, value)];
        assert_eq!(Convolution::new(terms).is_some(), is_taken, "{value}");
    }
}

#[test]
fn a_round_that_cannot_finish_claims_nothing() {
    for (value, spare_memory, is_interrupted, halt) in [
        ("y0", 0, false, Some(Halt::MemoryLimit)),
        ("y0", usize::MAX, true, None),
        ("exp(1000*y0)", usize::MAX, false, Some(Halt::Stalled)),
    ] {
        let mut round = Round {
            interrupt: &|| is_interrupted,
            spare_memory,
            effort: Effort::default(),
        };
        let found = copies(3, UNIFORM, value, 1.0).refine(Enclosure::UNKNOWN, &mut round);
        assert_eq!(found, (Enclosure::UNKNOWN, halt));
    }
}
