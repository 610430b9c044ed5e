//! Envelopes, against the exact truth of a formula at single designs and draws.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::envelope::weaker_or_stronger;
use super::event::Event;
use crate::model::graph::Node;
use crate::numeric::Interval;
use crate::numeric::tests::random::{member, trials};
use crate::proof::polarity::Polarity;
use crate::tape::tests::exactly;
use crate::tape::tests::formulas::{NORMAL, STYLES, Style, UNIFORM, Writer, declarations, parsed};
use crate::tape::{LaneEvaluator, Lanes, Tape};

fn truth_at(tape: &Tape, point: &[f64]) -> Option<bool> {
    let mut lanes = LaneEvaluator::default();
    lanes.run(tape, |index| Lanes::splat(Interval::point(point[index])));
    let truths = tape.logic.evaluate(&mut Vec::new(), |index| {
        let comparison = &tape.comparisons[index];
        lanes.value(comparison).is_positive(comparison.strict)
    });
    truths.across(1)
}

/// The stronger and the weaker envelope over `y0` and `y1`, with `y2` and `y3` as parameters.
fn envelopes(laws: [&str; 2], formula: &str, designs: &[Interval]) -> Option<[Tape; 2]> {
    let random = declarations(laws.into_iter().enumerate());
    let problem = parsed(&format!(
        r#"{{"parameters": {{"y2": {{}}, "y3": {{}}}}, {random}, "constraint": "{formula}"}}"#
    ));
    let event = Event::rewritten(&problem.graph, problem.constraint, |graph, id, _| {
        let Node::Parameter(index) = problem.graph[id] else {
            return None;
        };
        Some(graph.constant(designs[index]))
    });
    let laws = problem.laws();
    let compiled = |polarity| {
        weaker_or_stronger(&event, polarity, &laws)
            .map(|ends| Tape::compile(&ends.graph, ends.root))
    };
    Some([compiled(Polarity::Negative)?, compiled(Polarity::Positive)?])
}

#[test]
fn a_formula_lies_between_its_envelopes() {
    let mut decided = 0;
    for (seed, mut rng) in trials(2500) {
        let rng = &mut rng;
        let laws = [(); 2].map(|()| *[UNIFORM, NORMAL].choose(rng).unwrap());
        let draws = laws.map(|law| {
            if law == UNIFORM {
                Interval::UNIT
            } else {
                Interval::symmetric(2.0)
            }
        });
        let designs = [(); 2].map(|()| {
            let lo = f64::from(rng.random_range(-6..6)) / 4.0;
            Interval::new(lo, lo + [0.25, 1.0, 2.0].choose(rng).unwrap())
        });
        let sides = [draws, designs].concat();
        let style = *STYLES
            .choose(rng)
            .filter(|_| seed % 4 == 0)
            .unwrap_or(&Style::Wild);
        let formula = Writer::new(rng, style, &sides).formula(2);
        let Some([stronger, weaker]) = envelopes(laws, &formula.to_string(), &designs) else {
            continue;
        };
        for _ in 0..8 {
            // On a coarse grid, so that ties and poles are hit, and exact values are cheap.
            let on_grid = |&side: &Interval| (member(rng, side) * 16.0).round() / 16.0;
            let point: Vec<f64> = sides.iter().map(on_grid).collect();
            let (is_sure, is_possible) = (truth_at(&stronger, &point), truth_at(&weaker, &point));
            let claims = [
                is_sure.filter(|&holds| holds),
                is_possible.filter(|&holds| !holds),
            ];
            for claim in claims.into_iter().flatten() {
                let truth = formula.at(&exactly(&point)).unwrap_or(claim);
                assert_eq!(
                    claim, truth,
                    "seed {seed}: {formula} at {point:?} in {designs:?}"
                );
                decided += 1;
            }
        }
    }
    assert!(decided > 5000, "{decided}");
}

#[test]
fn a_pole_or_the_edge_of_a_domain_is_taken_both_ways() {
    let designs = [Interval::new(-1.0, 1.0); 2];
    for (formula, draw, truths) in [
        ("1/(y0 + y2) > 100", 0.5, [false, true]),
        ("1/(y0 + y2) > -100", 0.5, [false, true]),
        ("1/(y0 + y2) > 100", 3.0, [false, false]),
        ("(y0 + y2)^(-2) > 0", 0.5, [false, true]),
        ("sqrt(y0 + y2) < 1", 0.5, [false, true]),
        ("sqrt(y0 + y2) < 3", 3.0, [true, true]),
        ("not log(y0 + y2) < 0", -3.0, [true, true]),
        ("exp(-sqrt(y0 + y2)) > 0.9", 0.5, [false, true]),
        ("(y0 + y2)^y3 > 2", 0.5, [false, true]),
    ] {
        let tapes = envelopes([NORMAL; 2], formula, &designs).unwrap();
        for (tape, truth) in tapes.iter().zip(truths) {
            let found = truth_at(tape, &[draw, 0.0]);
            let is_open = truths[0] != truths[1] && found.is_none();
            assert!(found == Some(truth) || is_open, "{formula} at {draw}");
        }
    }
}
