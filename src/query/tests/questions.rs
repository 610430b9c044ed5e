//! A question means the same once it has been written down and read back.

use serde_json::json;

use super::{MEMORY, context};
use crate::model::{Problem, Reliability};
use crate::numeric::Interval;
use crate::query::region::Region;
use crate::query::{Designs, Formula, Question, Until};

#[test]
fn a_question_survives_json_and_is_answered_as_it_asks() {
    let problem = json!({
        "parameters": {"a": {}},
        "random": {"u": {"distribution": "uniform", "min": 0, "max": 1}, "v": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": ["u*v < a", "u > 0.25"]
    });
    let problem = Problem::parse(problem.to_string()).unwrap();
    let level = Reliability {
        least_probability: Interval::point(0.5),
        most_violation: Interval::point(0.5),
    };
    let product = 0.1 * (1.0 - 0.1_f64.ln());
    let below = Question {
        formula: Formula::Requirement(0),
        designs: Designs::BestOf(Region(vec![Interval::new(f64::NEG_INFINITY, 0.1)])),
        until: vec![Until::Below {
            wanted: 0.34,
            share: 0.0,
        }],
    };
    for (question, truth, most) in [
        (
            Question::at(Formula::Constraint, &[0.1], &[Until::relative(1e-6)]),
            0.1 * 4_f64.ln(),
            0.138_630,
        ),
        (
            Question::at(Formula::Requirement(0), &[0.1], &[Until::Decided(level)]),
            product,
            0.5,
        ),
        (
            Question::at(Formula::Requirement(1), &[0.1], &[Until::Met(level)]),
            0.75,
            1.0,
        ),
        (below, product, 0.34),
    ] {
        let read: Question =
            serde_json::from_str(&serde_json::to_string(&question).unwrap()).unwrap();
        assert_eq!(read, question);
        let inquiry = context(&problem, MEMORY).answer(read, 100_000_000, &|| false);
        let found = inquiry.enclosure().probability();
        assert!(
            inquiry.is_answered() && found.contains(truth) && found.hi <= most,
            "{question:?}: {found:?}"
        );
    }
}
