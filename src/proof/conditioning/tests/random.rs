//! Random comparisons: against the paving in few variables, and against sampling in many.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::conditioning;
use crate::proof::Enclosure;
use crate::proof::paving::Paving;
use crate::proof::plan::Plan;

use crate::model::Problem;
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::tests::{agree, meets, refined, sampled};
use crate::tape::Tape;
use crate::tape::tests::formulas::{LAWS, NORMAL, STYLES, Writer, problem};

const CONTINUOUS: usize = LAWS.len() - 2;

fn laws(rng: &mut Pcg64, count: usize) -> Vec<&'static str> {
    let normal_share = *[0.0, 0.3, 0.9].choose(rng).unwrap();
    let law = |_| match rng.random_bool(normal_share) {
        true => NORMAL,
        false => LAWS[rng.random_range(0..CONTINUOUS)],
    };
    (0..count).map(law).collect()
}

fn paved(problem: &Problem, width: f64) -> Option<Enclosure> {
    let tape = Tape::compile(&problem.graph, problem.constraint);
    tape.comparisons.first().filter(|each| each.is_random)?;
    let laws = problem.laws();
    let mut certifier = conditioning(problem)?;
    certifier.plan = Plan::engine(None, Paving::new(&tape, &laws));
    Some(refined(&mut certifier, 15_000_000, |found| {
        found.width() < width
    }))
}

#[test]
fn it_agrees_with_the_paving() {
    let mut tight = 0;
    for (seed, mut rng) in trials(160) {
        let laws = laws(&mut rng, 2 + seed as usize % 3);
        let (style, sides) = (
            STYLES[seed as usize % STYLES.len()],
            vec![Interval::UNIT; laws.len()],
        );
        let formula = Writer::new(&mut rng, style, &sides).formula(1).to_string();
        let problem = problem(&laws, &formula);
        let Some(mut certifier) = conditioning(&problem) else {
            continue;
        };
        let found = refined(&mut certifier, 25_000_000, |found| found.width() < 1e-5);
        if let Some(paved) = paved(&problem, found.width() / 10.0) {
            assert!(
                agree(found, paved),
                "seed {seed}: {formula} with {laws:?}: {found:?}, {paved:?}"
            );
            tight += usize::from(found.width().max(paved.width()) < 1e-3 && found.rarer() > 1e-2);
        }
    }
    assert!(tight >= 20, "{tight}");
}

/// A sum of products and quotients, as an engineer's margins are.
fn model(rng: &mut Pcg64, variables: usize) -> String {
    let factor = |rng: &mut Pcg64, index: usize| {
        let own = format!("(4 + y{index}/{})", rng.random_range(3..9));
        let other = rng.random_range(0..variables);
        match rng.random_range(0..8) {
            0 => format!("*sqrt({own})/2"),
            1 => format!("*4/{own}"),
            2 => format!("*cos(y{index}/5 - y{other}/7)"),
            3 => format!("*exp(y{index}/9)"),
            4 => format!("*max(1, {own}/4)"),
            _ => format!("*{own}/4"),
        }
    };
    let mut text = "1".to_owned();
    for index in 0..variables {
        text += &factor(rng, index);
        text += ["", "", " + 1", " - 1"].choose(rng).unwrap();
    }
    let ones = text.matches(" + 1").count() as f64 - text.matches(" - 1").count() as f64;
    format!("{text} < {:.2}", 1.0 + ones + rng.random_range(-0.1..0.3))
}

#[test]
fn it_agrees_with_sampling_in_many_variables() {
    let mut tight = 0;
    for (seed, mut rng) in trials(30) {
        let laws = laws(&mut rng, 6 + seed as usize % 15);
        let formula = model(&mut rng, laws.len());
        let problem = problem(&laws, &formula);
        let mut certifier = conditioning(&problem).unwrap();
        let found = refined(&mut certifier, 60_000_000, |found| found.width() < 2e-3);
        let sampled = sampled(&problem, 1 << 16, &mut rng);
        assert!(
            meets(found.holds, sampled),
            "seed {seed}: {formula} with {laws:?}: {found:?}"
        );
        tight += usize::from(found.width() < 0.02 && found.rarer() > 0.05);
    }
    assert!(tight >= 8, "{tight}");
}
