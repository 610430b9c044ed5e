//! Contraction, against the exact truth at points of the slices that it peels off.

use rand::RngExt;

use super::Subject;
use crate::numeric::Interval;
use crate::numeric::tests::random::{interval, member, trials};
use crate::proof::rules::Slices;
use crate::tape::tests::exactly;
use crate::tape::tests::formulas::{NORMAL, STYLES, Writer};
use crate::tape::{LaneEvaluator, ModelEvaluator};

#[test]
fn peeled_slices_tile_the_side_and_have_the_truth_claimed() {
    let mut contractions = [0; 2];
    for (seed, mut rng) in trials(700) {
        let near = |_| {
            let lo = f64::from(rng.random_range(-8..8)) / 4.0;
            Interval::new(lo, lo + 0.5f64.powi(rng.random_range(0..4)))
        };
        let mut sides: Vec<Interval> = (0..=seed % 3).map(near).collect();
        let formula = Writer::new(&mut rng, STYLES[seed as usize % 4], &sides).formula(2);
        // Unbounded, enormous, one ulp wide or a point.
        if rng.random_bool(0.3) {
            sides[0] = interval(&mut rng);
        }
        let tape = (Subject::new(&vec![NORMAL; sides.len()], &formula.to_string()).factor).tape;
        let Some(&variable) = tape.variables.first() else {
            continue;
        };
        let (slices, mut truths) = (Slices::new(sides[variable]), Vec::new());
        for by_models in [false, true] {
            if !by_models {
                slices.test(
                    &tape,
                    &sides,
                    variable,
                    &mut LaneEvaluator::default(),
                    &mut truths,
                );
            } else if sides.iter().all(|side| side.is_bounded()) {
                let mut models = ModelEvaluator::default();
                models.run(&tape, &sides, 2);
                slices.test_by_models(&tape, &models, 0, &mut truths);
            }
            let truth = tape.logic.evaluate(&mut Vec::new(), |index| truths[index]);
            let mut pieces = Vec::new();
            let kept = slices.peel(truth, |side, holds| {
                let mut point: Vec<f64> = sides.iter().map(|&s| member(&mut rng, s)).collect();
                point[variable] = member(&mut rng, side);
                let found = formula.at(&exactly(&point)).unwrap_or(holds);
                assert_eq!(found, holds, "seed {seed}: {formula} at {point:?}");
                pieces.push((side.lo, side.hi));
            });
            pieces.extend(kept.map(|(side, _)| (side.lo, side.hi)));
            pieces.sort_by(|a, b| a.partial_cmp(b).unwrap());
            let end = pieces.iter().try_fold(sides[variable].lo, |end, piece| {
                (piece.0 == end).then_some(piece.1)
            });
            assert_eq!(end, Some(sides[variable].hi), "seed {seed}: {pieces:?}");
            contractions[usize::from(by_models)] += u32::from(pieces.len() > 1);
        }
    }
    assert!(
        contractions.iter().all(|&count| count > 50),
        "{contractions:?}"
    );
}
