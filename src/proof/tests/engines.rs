//! Each method alone, on random problems with known answers. Every enclosure must hold the answer, and
//! most must be tight.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rand::RngExt;

use super::known::{
    CAUSES, CURVES, Family, Known, SUMS, SYSTEMS, damped_body, fault_tree, hidden_load,
    one_rare_part, one_strength, own_loads, signed_product, three_loads,
};
use super::{agree, meets, refined, under};
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::Enclosure;
use crate::strategy::{Method, Settings, Tuning};

const WORK: u64 = 80_000_000;

/// The first rounds are then far too coarse, so that each term of their errors matters.
fn coarse(tuning: Tuning, seed: u64) -> Tuning {
    Tuning {
        paving_order: 2 + seed as usize % 4,
        expansion_order: 2 + seed as usize % 3,
        first_bins: 16,
        first_escape: 0.3,
        chain_steps: 8,
        chain_escape: 0.05,
        transform_escape: 0.03,
        ..tuning
    }
}

/// Also says whether the enclosure is tight, if the method had a part in it. That means within this
/// share of the rarer outcome, beside a few times what the parameter's own width leaves open.
fn enclosed(
    known: &Known,
    x: Interval,
    settings: &Settings,
    (method, share): (Method, f64),
) -> (Enclosure, Option<bool>) {
    let truths = x.ends().map(&known.truth);
    let truth = truths[0].hull(truths[1]);
    let allowed = share * truth.hi.min(1.0 - truth.lo) + 8.0 * truth.width();
    let settings = Settings {
        statistics: Some(Arc::default()),
        ..settings.clone()
    };
    let mut certifier = under(&known.problem, &[x.into()], &settings);
    let found = refined(&mut certifier, WORK, |found| found.width() <= allowed);
    for truth in truths {
        assert!(
            meets(found.holds, truth) && meets(found.fails, Interval::ONE - truth),
            "{method:?} on {} with x in {x:?}: {found:?} for {truth:?}",
            known.formula
        );
    }
    let has_helped = settings.statistics.unwrap().counters()[method as usize].gain > 0.0;
    (found, has_helped.then_some(found.width() <= allowed))
}

/// Every third problem has an interval for its parameter, and every third is begun coarsely and need
/// not get as far.
#[track_caller]
fn assert_alone(method: Method, families: &[&[Family]], sizes: RangeInclusive<usize>, share: f64) {
    let (families, mut count, mut tight) = (families.concat(), 0, 0);
    for (seed, mut rng) in trials(3 * families.len().max(5) as u64) {
        let size = rng.random_range(sizes.clone());
        let known = families[seed as usize / 3 % families.len()](&mut rng, size);
        let (mut settings, mut x) = (Settings::only(&[method]), Interval::point(known.x));
        match seed % 3 {
            0 => {}
            1 => x = x * Interval::new(1.0, 1.0 + 10_f64.powf(rng.random_range(-5.0..-2.0))),
            _ => settings.tuning = coarse(settings.tuning, seed / 3),
        }
        let share = if seed % 3 == 2 {
            (15.0 * share).min(0.15)
        } else {
            share
        };
        let (found, is_tight) = enclosed(&known, x, &settings, (method, share));
        if is_tight != Some(true) {
            println!(
                "seed {seed}: {is_tight:?} at {:.1e} for {}",
                found.width() / found.rarer(),
                known.formula
            );
        }
        (count, tight) = (count + 1, tight + u32::from(is_tight == Some(true)));
    }
    assert!(3 * tight >= 2 * count, "only {tight} of {count} were tight");
}

#[test]
fn the_paving_alone() {
    assert_alone(Method::Paving, &[SUMS, CURVES, SYSTEMS], 2..=3, 1e-5);
}

#[test]
fn contraction_alone() {
    assert_alone(Method::Contraction, &[CURVES], 2..=2, 1e-2);
}

#[test]
fn cuts_alone() {
    assert_alone(Method::Cuts, &[SUMS, CURVES, SYSTEMS], 2..=2, 1e-3);
}

#[test]
fn columns_alone() {
    assert_alone(Method::Columns, &[SUMS, CURVES, SYSTEMS], 2..=3, 1e-4);
}

#[test]
fn conditioning_alone() {
    assert_alone(Method::Conditioning, &[SUMS, CURVES], 3..=5, 1e-2);
}

#[test]
fn conditioning_with_tables_alone() {
    assert_alone(
        Method::Tables,
        &[&[SUMS[0], SUMS[1], CURVES[0]]],
        4..=8,
        1e-3,
    );
}

#[test]
fn conditioning_on_principal_axes_alone() {
    assert_alone(Method::PrincipalAxes, &[&CURVES[1..2]], 4..=5, 1e-2);
}

#[test]
fn conditioning_on_an_implicit_threshold_alone() {
    assert_alone(Method::Implicit, &[&[hidden_load]], 2..=4, 1e-2);
}

#[test]
fn the_paving_of_merged_normals_alone() {
    assert_alone(Method::MergedPaving, &[&[SUMS[4], CURVES[2]]], 4..=8, 1e-8);
}

#[test]
fn chains_alone() {
    assert_alone(Method::Chain, &[&SUMS[..3]], 3..=7, 1e-3);
    assert_alone(Method::Chain, &[&SUMS[3..], &SYSTEMS[1..]], 3..=5, 2e-2);
}

#[test]
fn chains_of_two_values_alone() {
    assert_alone(Method::Plane, &[&[damped_body]], 3..=3, 2e-2);
}

#[test]
fn the_transform_alone() {
    assert_alone(Method::Transform, &[&SUMS[..2]], 4..=8, 1e-2);
}

#[test]
fn common_causes_alone() {
    assert_alone(Method::Causes, &[CAUSES], 3..=9, 1e-3);
}

#[test]
fn inner_variables_alone() {
    assert_alone(Method::Inner, &[&[own_loads]], 2..=4, 1e-2);
}

#[test]
fn hazards_alone() {
    assert_alone(Method::Hazards, &[&[three_loads]], 6..=9, 2e-2);
}

#[test]
fn a_shared_pivot_alone() {
    assert_alone(Method::SharedPivot, &[&[one_strength]], 3..=4, 1e-2);
}

#[test]
fn a_weight_alone() {
    assert_alone(Method::Weight, &[&[one_rare_part]], 3..=5, 1e-2);
}

#[test]
fn diagrams_alone() {
    assert_alone(Method::Diagram, &[&[fault_tree]], 5..=9, 1e-9);
}

#[test]
fn systems_alone() {
    assert_alone(Method::System, &[SYSTEMS], 3..=5, 2e-2);
}

#[test]
fn signs_alone() {
    assert_alone(Method::Signs, &[&[signed_product]], 3..=3, 2e-2);
}

#[test]
fn the_engines_meet_each_other() {
    let (families, mut pairs) = ([SUMS, CURVES, SYSTEMS].concat(), 0);
    for (seed, mut rng) in trials(2 * families.len() as u64) {
        let known = families[seed as usize / 2 % families.len()](&mut rng, 3);
        let x = Interval::new(1.0, 1.0 + 1e-4 * (seed % 2) as f64) * known.x;
        let engines = [
            Method::Paving,
            Method::Conditioning,
            Method::Chain,
            Method::System,
        ];
        let found = engines.map(|each| enclosed(&known, x, &Settings::only(&[each]), (each, 1e-2)));
        for (place, (a, is_tight)) in found.iter().enumerate() {
            for (b, is_also_tight) in &found[..place] {
                assert!(agree(*a, *b), "{}: {a:?} and {b:?}", known.formula);
                pairs += usize::from([*is_tight, *is_also_tight] == [Some(true); 2]);
            }
        }
    }
    assert!(pairs >= 4 * families.len(), "only {pairs} pairs were tight");
}
