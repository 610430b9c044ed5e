//! Whole chains, against closed forms and against the paving.

use std::f64::consts::E;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{chain, links};
use crate::numeric::Interval;
use crate::numeric::tests::random::{seeded, trials};
use crate::proof::tests::Mode;
use crate::proof::tests::{agree, enclosed, meets, refined, sampled};
use crate::proof::{Enclosure, Halt};
use crate::tape::tests::formulas::{EXPONENTIAL, LAWS, NORMAL, UNIFORM, problem};

const SIGN: &str = r#""discrete", "values": [-1, 1], "probabilities": [0.5, 0.5]"#;
const CENTRED: &str = r#""uniform", "min": -1, "max": 1"#;

/// The value after each step. In `step`, `S` is the value so far and `Y` the step's noise.
fn states(count: usize, start: &str, step: &str) -> Vec<String> {
    let next = |state: &mut String, k: usize| {
        *state = format!(
            "({})",
            step.replace('Y', &format!("y{k}")).replace('S', state)
        );
        Some(state.clone())
    };
    (0..count).scan(start.to_owned(), next).collect()
}

fn at_every_step(states: &[String], requirement: &str) -> String {
    let each = states.iter().map(|state| requirement.replace('S', state));
    Vec::from_iter(each).join(" and ")
}

#[track_caller]
fn assert_known(laws: &[&str], formula: &str, truth: f64, share: f64) {
    let is_narrow = |found: Enclosure| found.width() <= share * truth.min(1.0 - truth);
    let mut certifier = chain(&problem(laws, formula)).unwrap();
    let found = refined(&mut certifier, 2_000_000_000, is_narrow);
    let truth = Interval::point(truth) * Interval::new(1.0 - 1e-13, 1.0 + 1e-13);
    assert!(
        meets(found.holds, truth) && is_narrow(found),
        "{found:?} for {truth:?}"
    );
}

/// By Sparre Andersen's theorem, for any symmetric continuous law.
fn stays_positive(steps: u32) -> f64 {
    (1..=steps).map(|k| 1.0 - 0.5 / f64::from(k)).product()
}

#[test]
fn a_walk_stays_positive_as_often_under_any_symmetric_law() {
    let walk = at_every_step(&states(12, "0", "S + Y"), "S > 0");
    for law in [NORMAL, CENTRED] {
        assert_known(&[law; 12], &walk, stays_positive(12), 2e-3);
    }
}

#[test]
fn a_clamp_keeps_its_atom() {
    // Read backwards, a queue is empty when the walk has stayed negative.
    let queue = states(8, "0", "max(S + Y, 0)").pop().unwrap();
    let formula = format!("{queue} <= 0");
    assert_known(&[NORMAL; 8], &formula, stays_positive(8), 2e-3);
}

#[test]
fn a_product_is_carried_by_its_logarithm() {
    let product = states(4, "1", "S*Y").pop().unwrap();
    let truth = (1.0 + 3.0 + 4.5 + 4.5) / E.powi(3);
    assert_known(&[UNIFORM; 4], &format!("{product} < exp(-3)"), truth, 2e-3);
}

#[test]
fn a_rare_outcome_keeps_its_digits() {
    let sum = states(3, "0", "S + Y").pop().unwrap();
    let truth = (1.0 + 40.0 + 800.0) * (-40.0_f64).exp();
    assert_known(&[EXPONENTIAL; 3], &format!("{sum} > 40"), truth, 1e-2);
}

#[test]
fn branches_are_independent_given_their_root() {
    let formula = "y0 + y1 > 0 and y0 + y2 > 0 and y0 + y3 > 0";
    assert_known(&[NORMAL; 4], formula, 0.25, 1e-3);
}

#[test]
fn a_step_may_have_several_noises_of_which_some_are_discrete() {
    let states = Vec::from_iter(states(10, "0", "S + Y").into_iter().skip(1).step_by(2));
    let walk = at_every_step(&states, "S > 0");
    assert_known(&[SIGN, NORMAL].repeat(5), &walk, stays_positive(5), 2e-3);
}

#[test]
fn a_noise_that_is_read_twice_makes_no_chain() {
    for formula in [
        "y0 + y1 + y2 > 0 and y1 + y3 + y4 > 0 and y2 + y4 + y5 > 0",
        "y0*y1 + y1*y2 + y2*y3 + y3*y0 > 0",
        "sin(y0 + y1 + y2) + y0 + y3 > 0",
    ] {
        assert!(
            links(&problem(&[NORMAL; 6], formula)).is_none(),
            "{formula}"
        );
    }
}

#[test]
fn random_chains_agree_with_the_paving_and_with_sampling() {
    const STEPS: [&str; 8] = [
        "S + Y",
        "0.8*S - Y",
        "max(S + Y - 0.5, 0)",
        "min(S - Y, 1)",
        "sin(S) + Y^2",
        "abs(S) - Y",
        "sqrt(S + 1) - Y",
        "S*exp(Y/3)",
    ];
    const REQUIREMENTS: [&str; 5] = [
        "S < 1.5",
        "S >= 0",
        "abs(S) <= 1",
        "(S < 0.2 or S > 0.6)",
        "not log(S) > 0.5",
    ];
    let mut narrow = 0;
    for (seed, mut rng) in trials(120) {
        let count = rng.random_range(2..=if seed % 3 == 0 { 9 } else { 3 });
        let laws: Vec<&str> = (0..count)
            .map(|_| *LAWS.choose(&mut rng).unwrap())
            .collect();
        let states = states(count, "0.5", STEPS[seed as usize % STEPS.len()]);
        let checked = &states[if rng.random() { 0 } else { count - 1 }..];
        let formula = at_every_step(checked, REQUIREMENTS.choose(&mut rng).unwrap());
        let problem = problem(&laws, &formula);
        let Some(mut certifier) = chain(&problem) else {
            continue;
        };
        let found = refined(&mut certifier, 10_000_000, |_| false);
        let (paved, sampled) = (
            enclosed(&problem, Mode::Boxes, 3_000_000),
            sampled(&problem, 8192, &mut rng),
        );
        assert!(
            agree(found, paved) && meets(found.holds, sampled),
            "seed {seed}: {formula} of {laws:?}: {found:?}, {paved:?}, {sampled:?}"
        );
        narrow += usize::from(found.width() < 0.02);
    }
    assert!(narrow > 60, "{narrow}");
}

#[test]
fn an_interrupt_or_a_full_memory_leaves_a_valid_bound() {
    let walk = at_every_step(&states(6, "0", "S + Y"), "S > 0");
    let (problem, truth) = (problem(&[NORMAL; 6], &walk), stays_positive(6));
    for allowed in [0, 1, 3, 10, 30, 100, 300] {
        let (mut certifier, asked) = (chain(&problem).unwrap(), AtomicUsize::new(0));
        for _ in 0..5 {
            certifier.refine(&|| asked.fetch_add(1, Ordering::Relaxed) >= allowed);
        }
        assert!(certifier.halt().is_none() && certifier.enclosure().holds.contains(truth));
    }
    let mut certifier = chain(&problem).unwrap();
    certifier.set_memory_limit(200_000);
    let found = refined(&mut certifier, u64::MAX, |_| false);
    assert!(certifier.halt() == Some(Halt::MemoryLimit) && found.holds.contains(truth));
}

#[test]
fn a_carried_value_that_is_undefined_or_a_negative_factor_is_not_taken_for_a_number() {
    let (wide, factor) = (
        r#""uniform", "min": -1, "max": 2"#,
        r#""uniform", "min": 1, "max": 2"#,
    );
    for problem in [
        problem(
            &[wide, wide, wide, factor, NORMAL],
            "(y0 + y1 + y2)*y3 + y4 > -2",
        ),
        problem(
            &[CENTRED, CENTRED, CENTRED, UNIFORM],
            "abs(20*sqrt(y0 + y1 + y2) - 10 + y3) > 0.1",
        ),
    ] {
        let found = refined(&mut chain(&problem).unwrap(), 50_000_000, |_| false);
        let sampled = sampled(&problem, 1 << 16, &mut seeded(0));
        assert!(meets(found.holds, sampled), "{found:?} for {sampled:?}");
    }
}
