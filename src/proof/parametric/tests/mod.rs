//! Each rule on a box of ranges, against closed forms.

mod escapes;
mod evidence;

use serde_json::{Value, json};

use super::{Flow, Scene, Trends, drift, ties};
use crate::Problem;
use crate::distribution::Law;
use crate::numeric::{Interval, Mag};

fn problem(y: Value, constraint: &str) -> Problem {
    let text = json!({"parameters": {"k": {"between": [1, 2]}}, "random": {"y": y}, "constraint": constraint});
    Problem::parse(text.to_string()).unwrap()
}

fn normal(mean: Value, std: Value) -> Value {
    json!({"distribution": "normal", "mean": mean, "std": std})
}

/// With the first parameter over all of its range.
fn on_scene<T>(problem: &Problem, most_escape: f64, rule: impl FnOnce(&Flow, Scene) -> T) -> T {
    let sides = Vec::from_iter(problem.parameters.iter().map(|each| each.domain));
    let scene = Scene {
        laws: &problem.laws(),
        sides: &sides,
        most_escape,
    };
    rule(&Flow::new(&problem.graph, problem.constraint), scene)
}

#[test]
fn monotony_counts_the_mass_on_which_it_fails() {
    let trend = |constraint: &str, most_escape: f64| {
        let problem = problem(normal(json!(6.5), json!(1)), constraint);
        on_scene(&problem, most_escape, |flow, scene| {
            Trends::new(&problem.graph, flow, scene).along(flow.place_of(0).unwrap(), Mag::ZERO)
        })
    };
    let exact = trend("y + k <= 9", 0.0).unwrap();
    assert!(!exact.rises && exact.escape == Mag::ZERO);
    // Where `y` is negative, which has the mass 4.0e-11, a higher `k` may harm.
    let counted = trend("k*y >= -0.1", 1e-6).unwrap();
    assert!(counted.escape.get() >= 4e-11, "{counted:?}");
    assert!(trend("k*y >= -0.1", 1e-12).is_none());
    assert!(trend("abs(y - 4*k) <= 1", 1e-6).is_none());
}

#[test]
fn monotony_is_shown_as_far_as_a_node_is_to_be_widened() {
    let problem = problem(normal(json!(0), json!(1)), "y <= k^2");
    let is_shown = |widening: f64| {
        on_scene(&problem, 0.0, |flow, scene| {
            let mut trends = Trends::new(&problem.graph, flow, scene);
            trends
                .along(flow.place_of(0).unwrap(), Mag::of(widening))
                .is_some()
        })
    };
    assert!(is_shown(0.9) && !is_shown(1.1));
}

#[test]
fn a_drift_bounds_how_far_a_deviation_acts_the_wrong_way() {
    for (relation, sign) in [("<=", 1.0), (">=", -1.0)] {
        let mut steepest = 0.0_f64;
        let found = [-3.0, -2.0, -1.2, -0.5, 0.0, 1.0, 4.0].map(|limit: f64| {
            let problem = problem(
                normal(json!(0), json!("k")),
                &format!("y {relation} {}", sign * limit),
            );
            let found = on_scene(&problem, 1e-9, |flow, scene| {
                drift((&problem.graph, flow), (0, |_| true), scene, &mut 0)
            })
            .unwrap();
            let [narrow, wide] = [1.0, 2.0].map(|std| Law::normal().tails(limit / std).above.mid());
            assert!(!found.rises);
            assert!(
                narrow <= wide + found.escape.beside(wide).get(),
                "{limit}: {found:?}"
            );
            steepest = steepest.max((narrow / wide).ln());
            found.escape.growth.get()
        });
        assert!(
            found.iter().all(|&growth| growth < 2.0 * steepest),
            "{found:?}"
        );
    }
}

#[test]
fn a_variable_that_acts_both_ways_has_no_drift() {
    for constraint in ["abs(y - 1) <= 3", "-2 <= y <= 3"] {
        let problem = problem(normal(json!(0), json!("k")), constraint);
        assert!(
            on_scene(&problem, 1e-9, |flow, scene| drift(
                (&problem.graph, flow),
                (0, |_| true),
                scene,
                &mut 0
            ))
            .is_none()
        );
    }
}

#[test]
fn only_parameters_that_act_through_one_sum_are_tied() {
    for (constraint, count) in [
        ("abs(y - 2*k) <= 3", 1),
        ("abs(y - 2*k) <= 3*k", 0),
        ("abs(y*k) <= 3", 0),
    ] {
        let mut problem = problem(normal(json!({"between": [0, 1]}), json!(1)), constraint);
        let flow = Flow::new(&problem.graph, problem.constraint);
        let found = ties(&mut problem.graph, &flow, |_| true);
        assert_eq!(found.len(), count, "{constraint}");
        for tie in found {
            assert!((tie[0].1 / tie[1].1).contains(-2.0), "{tie:?}");
        }
    }
}

#[test]
fn the_highest_density_is_bounded_on_either_slope_and_at_the_peak() {
    // The least doubles above φ(1) and φ(0).
    for (side, peak) in [
        ([1.0, 1.1], 0.241_970_724_519_143_37),
        ([-1.1, -1.0], 0.241_970_724_519_143_37),
        ([-0.05, 0.05], 0.398_942_280_401_432_7),
    ] {
        let found = Law::normal().highest_density(Interval::new(side[0], side[1]));
        assert!((peak..1.01 * peak).contains(&found.get()), "{found:?}");
    }
}
