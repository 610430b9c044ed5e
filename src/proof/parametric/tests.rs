//! Each rule on a box of ranges, against closed forms.

use serde_json::{Value, json};

use super::{Escape, Flow, Scene, Trends, curvature, drift, ties};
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
fn a_posterior_bends_no_more_than_its_curvature_allows() {
    let model = |y: Value| {
        let text = json!({"random": {"y": y}, "given": ["abs(y) >= 3"], "constraint": "y >= 0"});
        Problem::parse(text.to_string()).unwrap()
    };
    let bend = |problem: &Problem| {
        let roots = [problem.condition().unwrap(), problem.constraint];
        on_scene(problem, 1e-4, |_, scene| {
            curvature((&problem.graph, roots), 0, scene, &mut 0)
        })
    };
    // Two far tails trade places, which is about as sharp a bend as there is.
    let log_violation = |mean: f64| {
        let [low, high] =
            [3.0 + mean, 3.0 - mean].map(|score| Law::normal().tails(score).above.mid());
        (low / (low + high)).ln()
    };
    let sag = log_violation(0.0) - log_violation(-0.1).midpoint(log_violation(0.1));
    let growth = bend(&model(normal(json!({"between": [-0.1, 0.1]}), json!(1))))
        .unwrap()
        .growth
        .get();
    assert!(sag <= growth && growth < 4.0 * sag, "{sag} and {growth}");
    assert!(
        bend(&model(
            json!({"distribution": "gumbel", "mean": {"between": [0, 1]}, "std": 1})
        ))
        .is_none()
    );
}

#[test]
fn an_escape_covers_its_factor_and_its_mass_on_both_sides() {
    let escape = Escape {
        mass: Mag::of(0.125),
        growth: Mag::of(0.5),
    };
    // The least doubles above 3√e/8 - 1/4, and above 3/8 - 1/(4√e).
    let [rise, fall] = [0.368_270_476_512_548_1, 0.223_367_335_071_841_67];
    let [above, below] = [escape.beside(0.25), escape.below(0.25)].map(Mag::get);
    assert!((rise..rise + 1e-14).contains(&above), "{above}");
    assert!((fall..above).contains(&below), "{below}");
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
