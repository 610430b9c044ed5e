//! What monotony leaves out reaches the bounds over ranges.

use serde_json::json;

use super::{MEMORY, context};
use crate::Problem;
use crate::query::monotone::Monotone;
use crate::query::region::Region;
use crate::query::{Formula, Question, Until};

#[test]
fn the_escapes_of_two_envelopes_add_up() {
    let text = json!({
        "parameters": {"a": {"between": [1, 2]}, "b": {"between": [1, 2]}},
        "random": {"v": {"distribution": "normal", "mean": 6.5, "std": 1}},
        "constraint": "exp(v*sin(a)) + exp(v*sin(b)) >= 1.9",
    });
    let mut problem = Problem::parse(text.to_string()).unwrap();
    let (root, whole) = (
        (problem.constraint, None),
        Region::whole(&problem.parameters),
    );
    let monotone = Monotone::new((&mut problem, &super::SETTINGS), root, 0..2, &mut 0);
    let [one, both] = [whole.clone().at(&[1.0], 0..1), whole].map(|region| {
        let found = monotone.enveloped(context(&problem, MEMORY), &region, (true, 1e-6), &mut 0);
        found.unwrap().2.get()
    });
    assert!(one > 4e-11 && both >= 2.0 * one, "{one} and {both}");
}

/// A higher factor helps wherever `v` is positive. Yet only a negative `v` fails, and that soonest at the highest factor.
#[test]
fn the_worst_case_may_lie_all_in_the_mass_that_is_left_out() {
    // Φ(-7.6), and that over Φ(-4).
    let cases = [(json!([]), 1.480e-14), (json!("v <= 3.5"), 4.675e-10)];
    for ((given, worst), factor) in cases
        .iter()
        .flat_map(|case| ["k", "(1 - k)"].map(|k| (case.clone(), k)))
    {
        let text = json!({
            "parameters": {"k": {"between": [0, 1]}},
            "random": {"v": {"distribution": "normal", "mean": 7.5, "std": 1}},
            "given": given,
            "constraint": format!("{factor}*v >= -0.1"),
        });
        let problem = Problem::parse(text.to_string()).unwrap();
        let question = Question::worst_case(Formula::Constraint, &[0.0], &[Until::relative(0.01)]);
        let mut inquiry = context(&problem, MEMORY).ask(question, &|| false);
        inquiry.pursue(1 << 28, &|| false, |_, now| {
            assert!(
                now.enclosure().violation().hi >= worst,
                "{:?}",
                now.enclosure()
            );
            true
        });
        assert!(
            inquiry.enclosure().violation().hi < 1.1 * worst,
            "{:?}",
            inquiry.enclosure()
        );
    }
}
