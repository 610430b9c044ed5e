//! Each rule counts all the mass that it leaves out.

use serde_json::{Value, json};

use super::{normal, on_scene};
use crate::Problem;
use crate::distribution::Law;
use crate::numeric::{Constant, Interval, Mag};
use crate::proof::output::Support;
use crate::proof::parametric::{
    Escape, Flow, Limits, Moments, drift, enveloped, expanded, outside, window,
};
use crate::strategy::parametric::cells;

/// The mass on which `v` is negative.
const NEGATIVE: f64 = 4.016e-11;

fn problem([y, w]: [Value; 2], constraint: &str) -> Problem {
    let random = json!({"y": y, "w": w, "v": normal(json!(6.5), json!(1))});
    let text = json!({"parameters": {"k": {"between": [1, 2]}}, "random": random, "constraint": constraint});
    Problem::parse(text.to_string()).unwrap()
}

fn standard() -> Value {
    normal(json!(0), json!(1))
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
    assert!((fall..fall + 1e-14).contains(&below), "{below}");
}

#[test]
fn escapes_add_up() {
    let escape = |mass, growth| Escape {
        mass: Mag::of(mass),
        growth: Mag::of(growth),
    };
    let Escape { mass, growth } = escape(0.125, 1.0) + escape(0.25, 2.0);
    assert!(mass.get() >= 0.375 && growth.get() >= 3.0);
}

#[test]
fn both_tails_are_outside_a_window() {
    // Φ(-1) + Φ(-2).
    let found = outside(&Law::normal(), Interval::new(-1.0, 2.0)).get();
    assert!(
        (0.181_405_385_879_636..0.181_405_385_88).contains(&found),
        "{found}"
    );
}

#[test]
fn a_drift_leaves_out_its_own_tails_and_those_of_its_trend() {
    let whole = cells(&Law::normal())
        .into_iter()
        .reduce(Interval::hull)
        .unwrap();
    for (constraint, least) in [
        ("y <= 3", outside(&Law::normal(), whole).get()),
        ("y*v <= 3", NEGATIVE),
    ] {
        let problem = problem([normal(json!(0), json!("k")), standard()], constraint);
        let found = on_scene(&problem, 1e-6, |flow, scene| {
            drift((&problem.graph, flow), (0, |_| true), scene, &mut 0)
        });
        assert!(found.unwrap().escape.mass.get() >= 2.0 * least, "{found:?}");
    }
}

#[test]
fn an_envelope_leaves_out_the_windows_of_its_bend_and_those_of_its_trend() {
    let problem = problem([standard(), standard()], "(y*k + w*k^2)*v <= 3");
    let (mut graph, most_escape) = (problem.graph.clone(), 1e-6);
    let (_, found) = on_scene(&problem, most_escape, |flow, scene| {
        enveloped(
            (&mut graph, flow.root()),
            (0, [1, 2].map(Constant::from)),
            (scene, true),
            &mut 0,
        )
    })
    .unwrap();
    let each = window(&Law::normal(), most_escape / 8.0).1.get();
    assert!(found.get() >= 2.0 * each + NEGATIVE, "{found:?}");
}

#[test]
fn a_model_in_the_parameters_counts_the_failures_outside_its_windows() {
    let mut problem = problem(
        [standard(), standard()],
        "y + 1e9*max(w - 3.75, 0) <= 3.6 + k/1000",
    );
    let flow = Flow::new(&problem.graph, problem.constraint);
    let limits = Limits::of(&mut problem.graph, &flow);
    let sides = [Interval::new(1.0, 2.0).into()];
    let found = expanded(
        (&problem.graph, &limits),
        (&sides, &problem.laws()),
        (true, 0.1),
        (1 << 24, &mut 0),
        &|| false,
    );
    // Φ(-3.601) + Φ(-3.75).
    let violation = found.unwrap().enclosure.violation();
    assert!(
        violation.contains(2.469e-4) && violation.hi < 0.01,
        "{violation:?}"
    );
}

#[test]
fn moments_keep_the_error_of_each_part_and_the_tails_of_each_window() {
    let moments = |formula: &str| {
        let random = json!({"u": {"distribution": "uniform", "min": 0, "max": 1}, "y": standard(), "w": standard()});
        let text = json!({"parameters": {"k": {"between": [1, 2]}}, "random": random, "outputs": {"out": formula}});
        let problem = Problem::parse(text.to_string()).unwrap();
        let (sides, supports) = (
            [Interval::new(1.0, 2.0).into()],
            [Support::of_parameter(&problem.parameters[0])],
        );
        let number = (&problem.graph, problem.outputs[0].value);
        Moments::of(
            number,
            (&sides, &supports, &problem.laws()),
            [1e-7, 0.5],
            &mut 0,
            &|| false,
        )
        .unwrap()
    };
    let [least, most] = moments("k + 1/(1 + 3*u)").mean;
    let mean = 4.0_f64.ln() / 3.0;
    assert!(
        least.contains(1.0 + mean) && most.contains(2.0 + mean),
        "{least:?} and {most:?}"
    );
    let each = window(&Law::normal(), 1e-7 / 4.0).1.get();
    assert!(moments("k*y + w").outside.get() >= 2.0 * each);
}
