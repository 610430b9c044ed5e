//! The switches and the counters.

use std::sync::Arc;

use super::{Method, Methods, Settings, Tuning};
use crate::proof::tests::{refined, under};
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, problem};

fn names(methods: Methods) -> String {
    Vec::from_iter(methods.iter().map(Method::name)).join(" ")
}

#[test]
fn a_method_alone_has_its_parts_and_an_engine_to_finish() {
    for (method, expected) in [
        (Method::Chain, "chain"),
        (Method::Cuts, "paving cuts"),
        (Method::Tables, "conditioning tables"),
        (Method::Paving, "paving contraction columns cuts"),
        (Method::System, "system paving contraction columns cuts"),
    ] {
        assert_eq!(names(Settings::only(&[method]).methods), expected);
    }
}

#[test]
fn a_constant_is_set_by_name_and_within_its_range() {
    let mut tuning = Tuning::DEFAULT;
    tuning.set("first_bins=64").unwrap();
    assert_eq!(tuning.first_bins, 64);
    for (assignment, hint) in [
        ("first_bins=1", "8..=65_536"),
        ("first_bins", "8..=65_536"),
        ("chain_escape=nan", "chain_escape"),
        ("bins=64", "first_bins"),
    ] {
        let error = tuning.set(assignment).unwrap_err();
        assert!(error.contains(hint), "{error}");
    }
}

#[test]
fn the_counters_add_up_and_a_method_that_is_left_out_does_nothing() {
    let problem = problem(
        &[NORMAL, NORMAL, UNIFORM, EXPONENTIAL, EXPONENTIAL, UNIFORM],
        "y0 + y1 + y2*y3 + y4 < 4 and abs(y5 - 0.3) < 0.5",
    );
    let run = |methods: Methods| {
        let statistics = Some(Arc::default());
        let settings = Settings {
            methods,
            statistics,
            ..Settings::default()
        };
        let mut certifier = under(&problem, &[], &settings);
        let found = refined(&mut certifier, 100_000_000, |found| found.width() < 3e-3);
        let counters = *settings.statistics.unwrap().counters();
        (counters, certifier.effort().work, found.width())
    };
    let all = Settings::default().methods;
    let (counters, work, width) = run(all);
    let counted: u64 = counters.iter().map(|each| each.work).sum();
    assert!(
        counted <= work && counted > work / 100 * 99,
        "{counted} of {work}"
    );
    // Every round goes through the first reduction.
    let gain = counters[Method::Independence as usize].gain;
    assert!(
        width < 3e-3 && (gain + width.log2()).abs() < 1e-6,
        "{gain} for {width}"
    );

    let used = Vec::from_iter(all.iter().filter(|&each| counters[each as usize].uses > 0));
    assert!(used.len() >= 6, "{used:?}");
    for method in used {
        let own = run(all.without(method)).0[method as usize];
        assert_eq!((own.uses, own.work, own.gain), (0, 0, 0.0), "{method:?}");
    }
}
