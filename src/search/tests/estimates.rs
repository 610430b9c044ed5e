//! What sampling says of a design: values against closed forms, and slopes against differences.

use rand::RngExt;
use serde_json::json;

use super::{normal, parsed, solved};
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::search::blend::{Blend, Blender, Margin, Shortfall};
use crate::search::oracle::Oracle;
use crate::search::{Aim, Polisher, Search};
use crate::tape::BATCH;
use crate::tape::tests::formulas::{STYLES, Writer};

#[test]
fn shares_the_violation_among_the_requirements() {
    let problem = json!({
        "random": {"u": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": ["u >= 0.1", "u <= 0.7", "u <= 2"]
    });
    let requirements = solved(&problem, 0).requirements;
    let shares = requirements
        .iter()
        .map(|each| each.violation_share_estimate);
    assert_eq!(shares.len(), 3);
    for (share, expected) in shares.zip([0.25, 0.75, 0.0]) {
        assert!((share - expected).abs() < 0.02, "{requirements:?}");
    }
}

#[test]
fn the_oracles_estimate_the_violation_and_its_slope() {
    let problem = parsed(&json!({
        "parameters": {"a": {}, "b": {}},
        "random": {"u": {"distribution": "uniform", "min": -2, "max": 2}},
        "constraint": "u <= 2*a - b",
        "options": {"aloe": {"samples": 4000, "directions": 1000}}
    }));
    let (search, options) = (Search::new(&problem), &problem.options.aloe);
    let (tape, sampler) = (&search.tape, &search.sampler);
    for mut oracle in [
        Oracle::fresh(tape, sampler, options.samples, search.rng(1)),
        Oracle::common(tape, sampler, options.samples, 0),
    ] {
        let point = [0.5, 0.0];
        assert!((oracle.loss(&point) - 0.25).abs() < 0.03);
        let slopes = oracle.gradient(&point, &[1.0; 2], options, &mut search.rng(2), &|| false);
        assert!((slopes[0] + 0.5).abs() < 0.1, "{slopes:?}");
        assert!((slopes[1] - 0.25).abs() < 0.1, "{slopes:?}");
    }
}

#[test]
fn equal_products_tie_exactly() {
    for constraint in [
        "max(u, v)*w^2 >= v*w^2",
        "abs(u)*abs(w) >= u*abs(w)",
        "max(abs(u), v)^2 >= u^2",
        "u^2 + v^2 >= abs(v)^2 + max(u, 0)^2",
    ] {
        let random = json!({"u": normal(1.0), "v": normal(1.0), "w": normal(1.0)});
        let problem = parsed(&json!({"random": random, "constraint": constraint}));
        let search = Search::new(&problem);
        let mut oracle = Oracle::common(&search.tape, &search.sampler, 256, 0);
        assert_eq!(oracle.loss(&[]), 0.0, "{constraint}");
    }
}

#[test]
fn fine_rays_follow_a_curved_boundary() {
    let problem = parsed(&json!({
        "parameters": {"r": {}},
        "random": {"u": normal(1.0), "v": normal(1.0)},
        "constraint": "u^2 + v^2 <= r^2"
    }));
    let search = Search::new(&problem);
    let aim = Aim {
        tolerance: 1e-6,
        relative_tolerance: 0.0,
    };
    for radius in [0.7f64, 2.0, 5.0] {
        let start = Polisher::rough(&search, vec![radius]).candidate();
        let exact = -(radius * radius / 2.0).exp_m1().ln();
        let error = Polisher::fine(&search, start, aim).log_odds() - exact;
        assert!(error.abs() < 1e-5, "{error} at {radius}");
    }
}

/// Counts the slopes that were checked and are not zero.
fn check_slopes(blend: &impl Blend, kink_softness: f64) -> usize {
    const STEP: f64 = 1e-6;
    let mut checked = 0;
    for (seed, mut rng) in trials(300) {
        let sides = [Interval::new(0.0, 1.0); 4];
        let formula = Writer::new(&mut rng, STYLES[seed as usize % 4], &sides).formula(5);
        let problem = parsed(&json!({
            "parameters": {"y0": {}, "y1": {}},
            "random": {"y2": normal(1.0), "y3": normal(1.0)},
            "constraint": formula.to_string()
        }));
        let search = Search::new(&problem);
        let mut blender = Blender::new(&search.tape);
        // One blender serves several points, so that anything stale in it shows.
        for _ in 0..3 {
            let point: [f64; 2] = rng.random();
            // Samples that are close together let whole requirements fall idle.
            let samples = [(); 2].map(|()| [rng.random::<f64>(); BATCH]);
            let (mut weights, mut gradient) = ([0.0; BATCH], [0.0; 2]);
            weights[7] = 1.0;
            blender.measure_kinks(&point, &samples);
            blender.evaluator.soften_kinks(kink_softness);
            blender.evaluator.set_parameters(&point);
            let here = blender.run_with_slopes(blend, &samples)[7];
            blender.add_gradient(&weights, &mut gradient);
            for (axis, slope) in gradient.into_iter().enumerate() {
                let [back, ahead] = [-STEP, STEP].map(|step| {
                    let mut moved = point;
                    moved[axis] += step;
                    blender.evaluator.set_parameters(&moved);
                    (blender.run(blend, &samples)[7] - here) / step
                });
                let is_smooth = (back - ahead).abs() < 1e-4 * ahead.abs();
                if is_smooth && ahead.abs() > 1e-4 * (1.0 + here.abs()) {
                    let error = (slope - ahead).abs() / ahead.abs();
                    assert!(error < 1e-3, "{formula} at {point:?}: {slope} for {ahead}");
                    checked += 1;
                }
            }
        }
    }
    checked
}

#[test]
fn slopes_through_the_logic_match_differences() {
    assert!(check_slopes(&Margin(0.5), 0.0) > 300);
    assert!(check_slopes(&Shortfall(1.0), 0.0) > 300);
}

#[test]
fn slopes_through_rounded_kinks_match_differences() {
    assert!(check_slopes(&Margin(0.5), 0.5) > 300);
}

#[test]
fn a_kink_is_rounded_by_a_share_of_the_spread_whatever_its_units() {
    for (kink, lift) in [
        ("abs(a - b)", 1.0),
        ("1e9*max(a, b)", 1.0),
        ("1e-9*min(a, b)", -1.0),
    ] {
        let problem = parsed(&json!({
            "parameters": {"a": {}, "b": {}},
            "random": {"u": normal(1.0)},
            "constraint": format!("{kink} + u >= 0")
        }));
        let search = Search::new(&problem);
        let (mut blender, samples) = (Blender::new(&search.tape), search.pilot());
        blender.measure_kinks(&[0.0; 2], samples);
        let [sharp, soft] = [0.0, 0.2].map(|softness| {
            blender.evaluator.soften_kinks(softness);
            blender.evaluator.set_parameters(&[0.0; 2]);
            blender.run(&Margin(0.0), samples)[0]
        });
        let share = (soft - sharp) / lift;
        assert!((0.1..=0.4).contains(&share), "{kink}: {share}");
    }
}

#[test]
fn discrete_values_are_weighed_exactly() {
    let rare = json!({"distribution": "discrete", "values": [0, 1, 9], "probabilities": [0.75, "0.25 - 1e-10", 1e-10]});
    let coin = json!({"distribution": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]});
    let problem = parsed(&json!({
        "parameters": {"x": {}},
        "random": {"k": rare, "m": coin, "u": {"distribution": "uniform", "min": 0, "max": 1}},
        "constraint": "u + k + m <= x"
    }));
    let search = Search::new(&problem);
    for (x, fails) in [(1.5, 0.375), (2.25, 0.093_75), (5.0, 1e-10f64)] {
        let error = Polisher::rough(&search, vec![x]).log_odds() - (fails / (1.0 - fails)).ln();
        assert!(error.abs() < 1e-5, "{error} at {x}");
    }
}

#[test]
fn a_sharp_margin_is_positive_where_the_formula_holds() {
    for (seed, mut rng) in trials(300) {
        let sides = [Interval::new(-1.0, 1.0); 2];
        let formula = Writer::new(&mut rng, STYLES[seed as usize % 4], &sides).formula(6);
        let coin =
            json!({"distribution": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]});
        let random = json!({"y0": normal(1.0), "y1": coin});
        let problem = parsed(&json!({"random": random, "constraint": formula.to_string()}));
        let search = Search::new(&problem);
        let mut blender = Blender::new(&search.tape);
        let margins = *blender.run(&Margin(0.0), search.pilot());
        let holds = blender.evaluator.holds();
        for (lane, margin) in margins.into_iter().enumerate() {
            assert_eq!(margin > 0.0, holds >> lane & 1 == 1, "{formula}: {margin}");
        }
    }
}
