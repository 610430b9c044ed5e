//! The ceiling must stay above every design's probability, and come down to the best.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::highest;
use crate::model::Problem;
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::Halt;
use crate::proof::tests::Mode;
use crate::tape::tests::formulas::{LAWS, NORMAL, STYLES, UNIFORM, Writer, declarations, parsed};

const MEMORY: usize = 64 << 20;
const UNIT: &str = r#""x": {"min": 0, "max": 1}"#;
/// The normal law's mass within 1 of its mean.
const WITHIN_1: f64 = 0.682_689_492_137_085_9;

fn problem(parameters: &str, laws: &[&str], formula: &str) -> Problem {
    let random = declarations(laws.iter().copied().enumerate());
    parsed(&format!(
        r#"{{"parameters": {{{parameters}}}, {random}, "constraint": "{formula}"}}"#
    ))
}

fn ceiling(problem: &Problem, wanted: f64, work: u64) -> f64 {
    let mut tree = highest(problem, MEMORY);
    while tree.halt(wanted).is_none() && tree.effort().work < work {
        let before = tree.bound();
        tree.refine(wanted, &|| false);
        assert!(tree.bound() <= before);
    }
    tree.bound()
}

#[test]
fn the_ceiling_comes_down_to_the_maximum() {
    let square = r#""x": {"min": 0, "max": 1}, "z": {"min": -1, "max": 3}"#;
    for (parameters, laws, formula, maximum) in [
        (UNIT, &[UNIFORM][..], "y0 < x*(1 - x)", 0.25),
        (r#""x": {}"#, &[NORMAL], "abs(x + y0 - 40) < 1", WITHIN_1),
        (UNIT, &[UNIFORM; 2], "y0 < x and y1 > x", 0.25),
        (UNIT, &[UNIFORM; 2], "not (y0 > x or y1 > 1 - x)", 0.25),
        (UNIT, &[UNIFORM], "y0 < x and not x > 0.3", 0.3),
        (UNIT, &[UNIFORM], "y0 < sqrt(0.25 - x)", 0.5),
        (UNIT, &[UNIFORM], "(1 + y0)/x < 1.5", 0.5),
        (UNIT, &[UNIFORM], "y0 < log(x) + 0.5", 0.5),
        (
            square,
            &[UNIFORM; 2],
            "y0 < x and y1 < z and x + z <= 1",
            0.25,
        ),
    ] {
        let found = ceiling(
            &problem(parameters, laws, formula),
            maximum + 0.01,
            500_000_000,
        );
        assert!(
            maximum <= found && found <= maximum + 0.01,
            "{formula}: {found}"
        );
    }
}

#[test]
fn a_maximum_that_few_designs_reach_is_not_missed() {
    for (parameters, formula) in [
        (UNIT, "y0 < 1/4 or (y0 < 3/4 and 1/3 <= x <= 1/3)"),
        (UNIT, "y0 < 1/4 or (y0 < 3/4 and x*y0 <= 0)"),
        (UNIT, "y0 < 1/4 or (y0 < 3/4 and not 1/(x - 0.1)^2 > 0)"),
        (UNIT, "y0 < 0.75*exp(-1e20*(x - 0.7)^2)"),
        (
            UNIT,
            "y0 < 1/4 or (y0 < 3/4 and (-1)^(3*x) < 0 and x < 0.5)",
        ),
        (r#""x": {"min": 0}"#, "y0 < 1/4 or (y0 < 3/4 and x > 1e350)"),
        (
            r#""x": {"min": 0, "max": 0.1}"#,
            "y0 < 1/4 or (y0 < 3/4 and x >= 0.1)",
        ),
    ] {
        let found = ceiling(&problem(parameters, &[UNIFORM], formula), 0.0, 30_000_000);
        assert!(found >= 0.75, "{formula}: {found}");
    }
}

#[test]
fn no_design_of_a_random_formula_passes_the_ceiling() {
    let mut close = 0;
    for (seed, mut rng) in trials(60) {
        let laws: Vec<&str> = (0..=seed % 2)
            .map(|_| *LAWS.choose(&mut rng).unwrap())
            .collect();
        let sides = vec![Interval::UNIT; laws.len() + 1];
        let formula = Writer::new(&mut rng, STYLES[seed as usize / 2 % 4], &sides).formula(3);
        let formula = formula
            .to_string()
            .replace(&format!("y{}", laws.len()), "x");
        let problem = problem(UNIT, &laws, &formula);
        let lower = |x: f64| {
            let at = [Interval::point(x).into()];
            let mut certifier =
                crate::proof::tests::within(&problem, &at, Mode::Full, MEMORY, &|| false);
            while certifier.halt().is_none() && certifier.effort().work < 500_000 {
                certifier.refine(&|| false);
            }
            certifier.enclosure().probability().lo
        };
        let best = [0.0, 0.5, 1.0, rng.random()]
            .map(lower)
            .into_iter()
            .fold(0.0, f64::max);
        let found = ceiling(&problem, 0.0, 5_000_000);
        assert!(
            best <= found,
            "seed {seed}: {formula} reaches {best}, above {found}"
        );
        close += u32::from(found < 0.99 && found < best + 0.1);
    }
    assert!(close > 10, "{close}");
}

#[test]
fn an_interrupted_round_loses_no_box() {
    let problem = problem(UNIT, &[UNIFORM], "y0 < x*(1 - x)");
    let mut tree = highest(&problem, MEMORY);
    for round in 0..40 {
        tree.refine(0.0, &|| round % 2 == 0);
        assert!(tree.bound() >= 0.25);
    }
    assert!(tree.bound() < 0.4);
}

#[test]
fn a_tree_stops_growing_at_the_memory_limit() {
    let problem = problem(UNIT, &[UNIFORM], "y0 < sin(x)^2 + cos(x)^2 - 1/2");
    let mut tree = highest(&problem, 4000);
    for _ in 0..100 {
        if tree.halt(0.0).is_none() {
            tree.refine(0.0, &|| false);
        }
    }
    assert_eq!(tree.halt(0.0), Some(Halt::MemoryLimit));
    assert!(tree.bound() >= 0.5);
}
