//! Polishing alone, from starts that are given.

use serde_json::{Value, json};

use super::{normal, parsed};
use crate::search::{Aim, CLEAR_LEAD, Polisher, Search};

const AIM: Aim = Aim {
    tolerance: 1e-7,
    relative_tolerance: 0.0,
};

fn roughly<'a>(search: &'a Search, start: &[f64]) -> Polisher<'a> {
    let mut polisher = Polisher::rough(search, start.to_vec());
    polisher.anneal(AIM, &|| false);
    polisher
}

#[test]
fn polishes_a_design_that_starts_on_a_wall() {
    let problem = parsed(&json!({
        "parameters": {"a": {"min": 0, "max": 9}, "b": {"min": 0, "max": 9}},
        "random": {"u": normal(1.0), "v": normal(1.0)},
        "constraint": "a + b <= 2 and u <= a and v <= b"
    }));
    let point = roughly(&Search::new(&problem), &[0.5, 1.5])
        .candidate()
        .point;
    assert!(point.iter().all(|x| (x - 1.0).abs() < 0.05), "{point:?}");
}

#[test]
fn leaves_a_design_that_ties_at_the_median() {
    let problem = parsed(&json!({
        "parameters": {"x": {"min": 0, "max": 2}},
        "random": {"u": normal(1.0)},
        "constraint": "u <= x"
    }));
    assert_eq!(
        roughly(&Search::new(&problem), &[0.0]).candidate().point,
        [2.0]
    );
}

#[test]
fn each_design_is_polished_inside_its_own_walls() {
    let problem = parsed(&json!({
        "parameters": {"x": {"min": -9, "max": 9}},
        "random": {"u": normal(1.0)},
        "constraint": "x < 0 and abs(x + 3 + u) <= 1 or x > 0 and abs(x - 5 + u) <= 1"
    }));
    let search = Search::new(&problem);
    for (start, peak) in [(-1.0, -3.0), (2.0, 5.0), (-6.0, -3.0)] {
        let end = roughly(&search, &[start]).candidate().point[0];
        assert!((end - peak).abs() < 0.05, "{start} led to {end}");
    }
}

#[test]
fn an_idle_side_with_a_vast_range_does_not_blunt_a_kink() {
    let range = json!({"min": 0, "max": 1e5});
    let problem = parsed(&json!({
        "parameters": {"a": range, "b": range},
        "random": {"u": normal(1.0)},
        "constraint": "abs(max(a, b) - 5 + u) <= 1"
    }));
    let point = roughly(&Search::new(&problem), &[5.5, 3.0])
        .candidate()
        .point;
    assert!((point[0] - 5.0).abs() < 0.05, "{point:?}");
}

#[test]
fn walls_hold_a_rough_polish_back_by_less_than_a_clear_lead() {
    let each = |value: Value| Value::from_iter((0..8).map(|i| (format!("x{i}"), value.clone())));
    let walls = (0..8).map(|i| format!("x{i} <= 0"));
    let sum = Vec::from_iter((0..8).map(|i| format!("x{i}"))).join(" + ");
    let problem = parsed(&json!({
        "parameters": each(json!({"min": -9, "max": 9})),
        "random": {"u": normal(1.0)},
        "constraint": Vec::from_iter(walls.chain([format!("u <= {sum}")]))
    }));
    // At the walls the odds are even.
    let loss = roughly(&Search::new(&problem), &[-0.2; 8]).log_odds();
    assert!((0.0..CLEAR_LEAD / 2.0).contains(&loss), "{loss}");
}

#[test]
fn a_coarse_tolerance_still_gets_close_to_a_kink() {
    let problem = parsed(&json!({
        "parameters": {"x": {"min": 0, "max": 3}},
        "random": {"u": normal(1.0), "limit": {"distribution": "uniform", "min": 1, "max": 2}},
        "constraint": ["x <= limit", "u <= 20*x - 16.6"]
    }));
    let aim = Aim {
        tolerance: 1e-4,
        ..AIM
    };
    let search = Search::new(&problem);
    let mut polisher = Polisher::fine(&search, roughly(&search, &[0.9]).candidate(), aim);
    polisher.anneal(aim, &|| false);
    // The normal tail beyond 3.4, which is the violation at x = 1.
    let loss = polisher.log_odds().exp() - 3.369_292_656_768_8e-4;
    assert!(loss.abs() < 0.1 * aim.tolerance, "{loss}");
}
