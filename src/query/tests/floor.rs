//! The bound on the cost must stay below every design that meets the demands, and come up to the best.

use rand::RngExt;
use serde_json::{Value, json};

use super::{MEMORY, context};
use crate::model::Problem;
use crate::numeric::tests::random::trials;
use crate::proof::Halt;
use crate::query::{Optimum, Tree};

fn problem(
    parameters: Value,
    law: Value,
    cost: &str,
    (formula, probability): (&str, f64),
) -> Problem {
    let problem = json!({
        "parameters": parameters, "random": {"y": law}, "objective": {"minimize": cost},
        "constraint": [{"formula": formula, "probability": probability}]
    });
    Problem::parse(problem.to_string()).unwrap()
}

fn uniform() -> Value {
    json!({"distribution": "uniform", "min": 0, "max": 1})
}

/// With the single designs that were set aside on the way.
fn floor(problem: &Problem, wanted: f64) -> (f64, Vec<Vec<f64>>) {
    let (mut tree, mut designs) = (
        Tree::new(context(problem, MEMORY), Optimum::LeastCost, &|| false),
        Vec::new(),
    );
    while tree.halt(wanted).is_none() && tree.effort().work < 300_000_000 {
        let before = tree.bound();
        designs.extend(tree.refine(wanted, &|| false));
        assert!(tree.bound() >= before);
    }
    (tree.bound(), designs)
}

#[test]
fn the_floor_comes_up_to_the_least_cost_and_never_passes_it() {
    let square = json!({"a": {"min": 0, "max": 4}, "b": {"min": 0, "max": 4}});
    let normal = json!({"distribution": "normal", "mean": 0, "std": 1});
    for (seed, mut rng) in trials(4) {
        // The product must reach a quantile, and `a + price·b` is then at least `2·√(price·quantile)`.
        let price = f64::from(rng.random_range(2..8)) / 4.0;
        let (law, probability, quantile) = match seed % 2 {
            0 => (uniform(), 0.75, 0.75),
            _ => (normal.clone(), 0.975, 1.959_963_984_540_054),
        };
        let problem = problem(
            square.clone(),
            law,
            &format!("a + {price}*b"),
            ("y < a*b", probability),
        );
        let least = 2.0 * f64::sqrt(price * quantile);
        // Asking for more than is true must not get it.
        let [modest, greedy] = [0.98, 1.02].map(|share| floor(&problem, share * least).0);
        assert!(
            (0.98 * least..=least).contains(&modest),
            "seed {seed}: {modest} for {least}"
        );
        assert!(
            (0.98 * least..=least).contains(&greedy),
            "seed {seed}: {greedy} for {least}"
        );
    }
}

#[test]
fn designs_that_were_too_dear_to_examine_still_count() {
    let range = json!({"a": {"min": 0, "max": 1}});
    let found = floor(&problem(range, uniform(), "a", ("y < a", 0.5)), 0.3).0;
    assert!((0.3..=0.5).contains(&found), "{found}");
}

#[test]
fn a_demand_that_no_design_meets_leaves_no_box() {
    let problem = problem(
        json!({"a": {"min": 0, "max": 1}}),
        uniform(),
        "a",
        ("y < a*(1 - a)", 0.3),
    );
    assert_eq!(floor(&problem, f64::INFINITY).0, f64::INFINITY);
}

#[test]
fn the_cheapest_allowed_value_that_may_do_is_handed_back() {
    let stepped = json!({"a": {"min": 0, "max": 2, "step": 0.1}});
    let (found, designs) = floor(&problem(stepped, uniform(), "a", ("y < a", 0.65)), 0.75);
    assert!((0.699..=0.7).contains(&found), "{found}");
    assert_eq!(designs, [[0.7]]);
}

#[test]
fn an_interrupted_round_loses_no_box() {
    let problem = problem(
        json!({"a": {"min": 0, "max": 1}}),
        uniform(),
        "a",
        ("y < a", 0.5),
    );
    let mut tree = Tree::new(context(&problem, MEMORY), Optimum::LeastCost, &|| false);
    for round in 0..60 {
        tree.refine(0.9, &|| round % 2 == 0);
        assert!(tree.bound() <= 0.5);
    }
    assert!(tree.bound() > 0.4);
    assert_eq!(
        Tree::new(context(&problem, 100), Optimum::LeastCost, &|| false).halt(0.9),
        Some(Halt::MemoryLimit)
    );
}
