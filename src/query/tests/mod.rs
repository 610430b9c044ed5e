//! No design is ever proved better than the bound on a box that holds it.

mod ceiling;
mod evidence;
mod floor;
mod questions;
mod ranges;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::json;

use super::{Context, Formula, Optimum, Tree};
use crate::Problem;
use crate::numeric::Constant;
use crate::numeric::Interval;
use crate::proof::Enclosure;
use crate::proof::tests::Mode;

static SETTINGS: std::sync::LazyLock<crate::strategy::Settings> =
    std::sync::LazyLock::new(Default::default);
const MEMORY: usize = 1 << 26;

fn context(problem: &Problem, memory_limit: usize) -> Context<'_> {
    Context {
        problem,
        settings: &SETTINGS,
        memory_limit,
    }
}

fn highest(problem: &Problem, memory_limit: usize) -> Tree {
    Tree::new(
        context(problem, memory_limit),
        Optimum::HighestProbability(Formula::Constraint),
        &|| false,
    )
}

fn pick<'a>(rng: &mut Pcg64Mcg, choices: &[&'a str]) -> &'a str {
    choices[rng.random_range(0..choices.len())]
}

fn expression(rng: &mut Pcg64Mcg, depth: usize) -> String {
    if depth == 0 {
        let leaves = ["a", "u", "v", "(a + u)", "(b - v)", "(a*v)", "(b*u)", "0.7"];
        return pick(rng, &leaves).into();
    }
    let forms = [
        "(A + B)",
        "(A - B)",
        "(A*B)",
        "(A/B)",
        "(-A)",
        "(A^2)",
        "(A^3)",
        "(A^0)",
        "(A^-1)",
        "(A^-2)",
        "(A^1.5)",
        "(exp(A)^B)",
        "abs(A)",
        "sqrt(A)",
        "log(A)",
        "exp(A)",
        "sin(A)",
        "cos(A)",
        "tan(A)",
        "min(A, B)",
        "max(A, B)",
    ];
    let [first, second] = [depth - 1, rng.random_range(0..depth)].map(|d| expression(rng, d));
    pick(rng, &forms).replace('A', &first).replace('B', &second)
}

fn random_problem(rng: &mut Pcg64Mcg) -> Problem {
    let [first, second] = [2, 1].map(|depth| {
        let (value, relation) = (expression(rng, depth), pick(rng, &["<", "<=", ">", ">="]));
        format!(
            "{value} {relation} {}",
            pick(rng, &["0.3", "-0.4", "1.2", "u"])
        )
    });
    let forms = ["A", "not (A)", "A and B", "A or B", "not (A or B)"];
    let laws = [
        json!({"distribution": "uniform", "min": -1, "max": 2}),
        json!({"distribution": "normal", "mean": 0.5, "std": 0.7}),
        json!({"distribution": "exponential", "rate": 2}),
    ];
    let [u, v] = [0; 2].map(|_| &laws[rng.random_range(0..laws.len())]);
    let problem = json!({
        "parameters": {"a": {"min": -2, "max": 2}, "b": {"min": -2, "max": 2}},
        "random": {"u": u, "v": v},
        "constraint": pick(rng, &forms).replace('A', &first).replace('B', &second)
    });
    Problem::parse(problem.to_string()).unwrap()
}

fn certified(problem: &Problem, sides: &[Interval], mode: Mode) -> Enclosure {
    let parameters: Vec<Constant> = sides.iter().map(|&side| side.into()).collect();
    let mut certifier = crate::proof::tests::within(problem, &parameters, mode, MEMORY, &|| false);
    while certifier.enclosure().width() > 1e-3
        && certifier.halt().is_none()
        && certifier.effort().work < 1_500_000
    {
        certifier.refine(&|| false);
    }
    certifier.enclosure()
}

/// The most that is proved of any corner of a box, or of its middle.
fn best_proved(problem: &Problem, [a, b]: [Interval; 2]) -> f64 {
    let corners = [a.lo, a.hi].map(|x| [b.lo, b.hi].map(|y| [x, y]));
    let points = corners.into_iter().flatten().chain([[a.mid(), b.mid()]]);
    let proved = |point: [f64; 2]| certified(problem, &point.map(Interval::point), Mode::Full);
    points
        .map(|point| proved(point).probability().lo)
        .fold(0.0, f64::max)
}

#[test]
fn no_design_in_a_box_beats_its_bound() {
    let (mut rng, mut close_calls) = (Pcg64Mcg::seed_from_u64(1), 0);
    for _ in 0..400 {
        let problem = random_problem(&mut rng);
        let sides = [0; 2].map(|_| {
            let (middle, size) = (rng.random_range(-1.0..1.0), rng.random_range(0.1..1.0));
            Interval::point(middle) + Interval::symmetric(size * size)
        });
        let bound = certified(&problem, &sides, Mode::UpperBound);
        let (best, upper) = (best_proved(&problem, sides), bound.probability().hi);
        assert!(best <= upper, "{best} > {upper} on {sides:?}: {problem:?}");
        close_calls += usize::from(best > 0.01 && upper < 0.99 && upper < best + 0.02);
    }
    assert!(close_calls > 50, "only {close_calls} bounds were tight");
}

#[test]
fn no_design_beats_the_ceiling() {
    let (mut rng, mut lowered) = (Pcg64Mcg::seed_from_u64(2), 0);
    for _ in 0..40 {
        let problem = random_problem(&mut rng);
        let mut tree = highest(&problem, MEMORY);
        while tree.effort().work < 10_000_000 && tree.halt(0.0).is_none() {
            let before = tree.bound();
            tree.refine(0.0, &|| false);
            assert!(tree.bound() <= before);
        }
        let promising = tree.most_promising().unwrap_or(vec![0.0; 2]);
        let around = [0, 1].map(|axis| Interval::point(promising[axis]).hull(Interval::ZERO));
        for sides in [around, [Interval::new(-2.0, 2.0); 2]] {
            assert!(best_proved(&problem, sides) <= tree.bound(), "{problem:?}");
        }
        lowered += usize::from(tree.bound() < 0.99);
    }
    assert!(lowered > 10, "only {lowered} ceilings fell");
}

#[test]
fn a_box_is_bounded_as_sharply_as_its_best_corner() {
    let problem = json!({
        "parameters": {"a": {}, "b": {}},
        "random": {"u": {"distribution": "uniform", "min": 0, "max": 1},
                   "v": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": "a*u + v <= b"
    });
    let problem = Problem::parse(problem.to_string()).unwrap();
    let sides = [Interval::new(1.0, 3.0), Interval::new(0.0, 0.5)];
    let bound = certified(&problem, &sides, Mode::UpperBound).probability();
    assert!(bound.contains(0.125) && bound.width() <= 1e-3, "{bound:?}");
}
