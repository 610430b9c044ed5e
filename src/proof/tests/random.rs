//! Random formulas, enclosed in ways that share as little as possible. Any two must meet.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use super::{agree, certifier, meets, refined, sampled, under};
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::Certifier;
use crate::proof::Enclosure;
use crate::proof::tests::Mode;
use crate::strategy::{Method, Settings};
use crate::tape::tests::formulas::{
    LAWS, NORMAL, STYLES, Style, Writer, declarations, parsed, problem,
};

/// Enough for conditioning to start, and then to narrow.
const WORK: u64 = 15_000_000;
const NARROW: f64 = 3e-3;

fn narrowed(mut certifier: Certifier, work: u64) -> Enclosure {
    refined(&mut certifier, work, |found| found.width() < NARROW)
}

struct Trial {
    laws: Vec<&'static str>,
    formula: String,
    /// A comparison in the same variables, and often with the same boundary as one of its own.
    other: String,
}

/// Runs a check on random formulas in 1 to 6 variables, and names each that fails it. The check says
/// whether its enclosures were tight, as most must be.
fn for_each_trial(count: u64, check: impl Fn(&Trial, &mut Pcg64) -> bool) {
    let (mut failures, mut lead) = (Vec::new(), 0);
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
        match catch_unwind(AssertUnwindSafe(|| check(&trial, &mut rng))) {
            Ok(is_tight) => lead += if is_tight { 1 } else { -2 },
            Err(_) => failures.push(format!(
                "seed {seed}: {} with {:?}",
                trial.formula, trial.laws
            )),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(lead >= 0, "under two thirds were tight, by {lead}");
}

#[track_caller]
fn assert_agree(a: Enclosure, b: Enclosure) {
    assert!(agree(a, b), "{a:?} and {b:?} are disjoint");
}

#[test]
fn every_way_to_enclose_a_formula_agrees() {
    for_each_trial(
        80,
        |Trial {
             laws,
             formula,
             other,
         },
         rng| {
            let by =
                |formula: &str| narrowed(certifier(&problem(laws, formula), &[], Mode::Full), WORK);
            let full = by(formula);
            assert!(meets(
                full.holds,
                sampled(&problem(laws, formula), 2048, rng)
            ));
            assert_agree(
                full,
                narrowed(
                    certifier(&problem(laws, formula), &[], Mode::Boxes),
                    WORK / 8,
                ),
            );
            assert_agree(full, !by(&format!("not ({formula})")));

            let mut shuffled: Vec<_> = laws.iter().copied().enumerate().collect();
            shuffled.shuffle(rng);
            let random = declarations(shuffled.into_iter());
            let permuted = parsed(&format!(r#"{{{random}, "constraint": "{formula}"}}"#));
            assert_agree(full, narrowed(certifier(&permuted, &[], Mode::Full), WORK));

            // Another boundary leads to other boxes, and to other rewrites.
            let [with, without] =
                ["", "not"].map(|not| by(&format!("({formula}) and {not} ({other})")));
            assert!(
                meets(full.holds, with.holds + without.holds),
                "split by {other}"
            );
            [full, with, without]
                .iter()
                .all(|each| each.width() < NARROW)
        },
    );
}

#[test]
fn each_method_alone_agrees_with_the_whole() {
    for_each_trial(60, |Trial { laws, formula, .. }, _| {
        let problem = problem(laws, formula);
        let whole = narrowed(certifier(&problem, &[], Mode::Full), WORK);
        let mut tight = 0;
        for &method in Method::ALL {
            let settings = Settings {
                statistics: Some(Default::default()),
                ..Settings::only(&[method])
            };
            let certifier = under(&problem, &[], &settings);
            // A rewrite that does not apply leaves the paving alone, which has its own turn.
            let is_idle = settings.statistics.unwrap().counters()[method as usize].uses == 0;
            if !is_idle || matches!(method, Method::Cuts | Method::Columns) {
                let alone = narrowed(certifier, WORK / 2);
                assert!(agree(whole, alone), "{method:?}: {alone:?} and {whole:?}");
                tight += u32::from(alone.width() < 3.0 * NARROW);
            }
        }
        whole.width() < NARROW && tight >= 2
    });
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
        let by =
            |mode, side: Interval, work| narrowed(certifier(&problem, &[side.into()], mode), work);
        let [upper, both] = [Mode::UpperBound, Mode::Full].map(|mode| by(mode, side, WORK / 4));
        let mut members = Vec::new();
        for member in [lo, rng.random_range(lo..side.hi.min(4.0)), side.hi.min(1e6)] {
            let at_member = by(Mode::Full, Interval::point(member), WORK);
            assert!(upper.holds.hi >= at_member.holds.lo && upper.fails.lo <= at_member.fails.hi);
            assert_agree(both, at_member);
            members.push(at_member.holds);
        }
        let hull = members.into_iter().reduce(Interval::hull).unwrap();
        upper.holds.hi < hull.hi + 0.05 && both.width() < hull.width() + 0.1
    });
}
