//! The mean of a function over one noise, on lattices so coarse that each error term matters.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use crate::distribution::Law;
use crate::model::graph::Node;
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::chain::bound::{Bound, Profile, Side};
use crate::proof::chain::kernel::Kernel;
use crate::proof::chain::noise::{Cutting, Noise};
use crate::tape::slopes::Builder;
use crate::tape::tests::formulas::{LAWS, problem};

const TERMS: [&str; 9] = [
    "y0",
    "-y0",
    "y0/40",
    "y0^2",
    "exp(y0)",
    "max(y0, 0.3)",
    "sin(3*y0)",
    "y0*y1",
    "y0*exp(y1/4)",
];
const WINDOW: (i64, i64) = (-6, 6);
/// The reference is a midpoint rule on so many cells.
const CELLS: usize = 1 << 14;

pub fn noise(laws: &[&str], term: &str) -> Noise {
    let problem = problem(laws, &format!("{term} > 0"));
    let Node::Positive { value, .. } = problem.graph[problem.constraint] else {
        panic!("{term} is constant");
    };
    let mut builder = Builder::new(&problem.graph);
    let output = builder.node(value);
    builder.function.outputs.push(output);
    let law = |&variable: &usize| problem.variables[variable].law.clone();
    Noise {
        laws: builder.variables.iter().map(law).collect(),
        function: builder.function,
    }
}

fn quantile(law: &Law, share: f64) -> f64 {
    law.window(share.min(1.0 - share)).ends()[usize::from(share > 0.5)]
}

/// Values of a noise in steps of the lattice, each with its mass.
fn outcomes(noise: &Noise, step: f64) -> Vec<(f64, f64)> {
    let count = if noise.laws.len() == 1 { CELLS } else { 256 };
    let cells = |axis: usize| match noise.laws.get(axis) {
        None => vec![(0.0, 1.0)],
        Some(law) if law.is_discrete() => (0..law.support().hi as usize)
            .map(|k| k as f64)
            .map(|k| (k + 0.5, law.mass(Interval::new(k, k + 1.0)).mid()))
            .collect(),
        Some(law) => (0..count)
            .map(|k| (k as f64 + 0.5) / count as f64)
            .map(|share| (quantile(law, share), 1.0 / count as f64))
            .collect(),
    };
    let (second, mut values, mut all) = (cells(1), Vec::new(), Vec::new());
    for (a, p) in cells(0) {
        for &(b, q) in &second {
            let value = (noise.function).value(&[a, b].map(Interval::point), &mut values);
            all.push((value.range.mid() / step, p * q));
        }
    }
    all
}

pub fn between_points(bound: &Bound, x: f64) -> f64 {
    let (point, share) = (x.floor() as i64, x - x.floor());
    bound.at(point) * (1.0 - share) + bound.at(point + 1) * share
}

/// Checks the bounds that `before` makes of the mean of a random function.
fn for_each_noise<G: Fn(f64) -> f64>(
    is_histogram: bool,
    before: impl Fn(&Kernel, &mut Pcg64) -> (G, [Bound; 2]),
) {
    let mut sharp = 0;
    for (seed, mut rng) in trials(150) {
        let (term, laws) = (
            TERMS[seed as usize % TERMS.len()],
            [(); 2].map(|()| *LAWS.choose(&mut rng).unwrap()),
        );
        let noise = noise(&laws, term);
        let step = *[0.125, 0.5, 2.0].choose(&mut rng).unwrap();
        let reach = f64::from(*[2, 6, 60].choose(&mut rng).unwrap());
        let cutting = Cutting {
            step,
            window: Interval::symmetric(reach),
            tail: *[1e-9, 1e-9, 0.03].choose(&mut rng).unwrap(),
            is_histogram,
        };
        let kernel = Kernel::new(&noise, cutting, &mut 0, &|| false).unwrap();
        let outcomes = outcomes(&noise, step);
        let slack = if noise.laws.len() == 1 { 4e-4 } else { 4e-3 };
        for _ in 0..3 {
            let (function, [lower, upper]) = before(&kernel, &mut rng);
            for x in (-34..=34)
                .map(|k| f64::from(k) / 4.0 + 0.01)
                .chain([-40.0, 40.0])
            {
                let mean: f64 = outcomes
                    .iter()
                    .map(|(y, mass)| mass * function(x + y))
                    .sum();
                let [lower, upper] = [&lower, &upper].map(|bound| between_points(bound, x));
                assert!(
                    lower <= mean + slack && mean <= upper + slack,
                    "seed {seed}: {term} of {laws:?} at {x}: {mean} is not in [{lower}, {upper}]"
                );
                sharp += usize::from((0.1..0.9).contains(&mean) && upper - lower < 0.1);
            }
        }
    }
    assert!(sharp > 50, "{sharp}");
}

#[test]
fn a_histogram_bounds_the_mean_of_a_function_that_jumps() {
    for_each_noise(true, |kernel, rng| {
        // It is `inside` between two jumps, of which one may be far off.
        let start: f64 = rng.random_range(-3.0..3.0);
        let jumps = [start, start + [0.3, 1.0, 2.5, 90.0].choose(rng).unwrap()];
        let inside = f64::from(rng.random_bool(0.5));
        let mean = |k: f64| {
            let share = (f64::min(jumps[1], k + 1.0) - jumps[0].max(k)).max(0.0);
            share * inside + (1.0 - share) * (1.0 - inside)
        };
        let variation = |k: f64| jumps.iter().filter(|at| at.floor() == k).count() as f64;
        let steps = || (-5..100).map(f64::from);
        let profile = Profile {
            first: -5,
            means: steps().map(mean).collect(),
            variations: steps().map(variation).collect(),
            roundings: 4,
        };
        let function = move |x: f64| {
            if (jumps[0]..jumps[1]).contains(&x) {
                inside
            } else {
                1.0 - inside
            }
        };
        let before = |side| profile.before(side, kernel, WINDOW, &|| false).unwrap();
        (function, [Side::Lower, Side::Upper].map(before))
    });
}

#[test]
fn atoms_bound_the_mean_of_a_function_that_bends() {
    for_each_noise(false, |kernel, rng| {
        let values: Vec<f64> = match rng.random_range(0..4) {
            0 => vec![0.0, 1.0, 0.0],
            1 => vec![1.0, 0.0, 1.0],
            2 => (0..=6).map(|k| f64::from(k) / 6.0).collect(),
            _ => (0..4).map(|_| rng.random()).collect(),
        };
        let first = rng.random_range(-4..2);
        let bound = move |side| Bound {
            side,
            first,
            values: values.clone(),
        };
        let before = |side| bound(side).before(kernel, WINDOW, &|| false).unwrap();
        let (bounds, function) = ([Side::Lower, Side::Upper].map(before), bound(Side::Upper));
        (move |x| between_points(&function, x), bounds)
    });
}
