//! Random formulas, enclosed in ways that share as little as possible. Any two must meet.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use super::{agree, certifier, enclosed, meets, refined, sampled};
use crate::certify::Enclosure;
use crate::certify::tests::Mode;
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::tape::tests::formulas::{
    LAWS, NORMAL, STYLES, Style, Writer, declarations, parsed, problem,
};

const WORK: u64 = 1_000_000;

struct Trial {
    laws: Vec<&'static str>,
    formula: String,
    /// A comparison in the same variables, and often with the same boundary as one of its own.
    other: String,
}

/// Runs a check on random formulas in 1 to 6 variables, and names each that fails it.
fn for_each_trial(count: u64, check: impl Fn(&Trial, &mut Pcg64)) {
    let mut failures = Vec::new();
    for (seed, mut rng) in trials(count) {
        let style = STYLES[seed as usize % STYLES.len()];
        let variables = *[1, 2, 2, 2, 3, 3, 3, 4, 5, 6].choose(&mut rng).unwrap();
        let law = |_| match *LAWS.choose(&mut rng).unwrap() {
            _ if style == Style::Forms && rng.random_bool(0.8) => NORMAL,
            law => law,
        };
        let laws: Vec<&str> = (0..variables).map(law).collect();
        let sides = vec![Interval::UNIT; variables];
        let mut writer = Writer::new(&mut rng, style, &sides);
        let trial = Trial {
            laws,
            formula: writer
                .formula(if style == Style::Sum { 2 } else { 4 })
                .to_string(),
            other: writer.formula(1).to_string(),
        };
        if catch_unwind(AssertUnwindSafe(|| check(&trial, &mut rng))).is_err() {
            failures.push(format!(
                "seed {seed}: {} with {:?}",
                trial.formula, trial.laws
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[track_caller]
fn assert_agree(a: Enclosure, b: Enclosure) {
    assert!(agree(a, b), "{a:?} and {b:?} are disjoint");
}

#[test]
fn every_way_to_enclose_a_formula_agrees() {
    for_each_trial(
        120,
        |Trial {
             laws,
             formula,
             other,
         },
         rng| {
            let by = |mode, formula: &str| enclosed(&problem(laws, formula), mode, WORK);
            let full = by(Mode::Full, formula);
            assert!(meets(
                full.holds,
                sampled(&problem(laws, formula), 2048, rng)
            ));
            assert_agree(full, by(Mode::Boxes, formula));
            assert_agree(full, !by(Mode::Full, &format!("not ({formula})")));

            let mut shuffled: Vec<_> = laws.iter().copied().enumerate().collect();
            shuffled.shuffle(rng);
            let random = declarations(shuffled.into_iter());
            let permuted = parsed(&format!(r#"{{{random}, "constraint": "{formula}"}}"#));
            assert_agree(full, enclosed(&permuted, Mode::Full, WORK));

            // Another boundary leads to other boxes, and to other rewrites.
            let [with, without] =
                ["", "not"].map(|not| by(Mode::Full, &format!("({formula}) and {not} ({other})")));
            assert!(
                meets(full.holds, with.holds + without.holds),
                "split by {other}"
            );
        },
    );
}

#[test]
fn an_interval_of_parameters_covers_each_of_its_members() {
    for_each_trial(80, |Trial { laws, formula, .. }, rng| {
        // The last variable becomes the parameter.
        let (last, random) = (laws.len() - 1, laws.iter().copied().enumerate());
        let problem = parsed(&format!(
            r#"{{"parameters": {{"y{last}": {{}}}}, {}, "constraint": "{formula}"}}"#,
            declarations(random.take(last))
        ));
        let lo = f64::from(rng.random_range(-4..8)) / 4.0;
        let width = *[1e-9, 1e-3, 0.25, 1.0, f64::INFINITY].choose(rng).unwrap();
        let side = Interval::new(lo, lo + width);
        let by = |mode, side: Interval| {
            refined(&mut certifier(&problem, &[side.into()], mode), WORK, |_| {
                false
            })
        };
        let (upper, both) = (by(Mode::UpperBound, side), by(Mode::Full, side));
        for member in [lo, rng.random_range(lo..side.hi.min(4.0)), side.hi.min(1e6)] {
            let at_member = by(Mode::Full, Interval::point(member));
            assert!(upper.holds.hi >= at_member.holds.lo && upper.fails.lo <= at_member.fails.hi);
            assert_agree(both, at_member);
        }
    });
}
