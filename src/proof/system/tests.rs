//! Systems of parts over a few equally likely outcomes, where every chance can be counted.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::RngExt;

use super::System;
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::Enclosure;
use crate::proof::plan::Plan;
use crate::proof::tests::{following, refined};

/// The outcomes, out of 128, on which a part fails.
type Failures = u128;

fn chance(outcomes: Failures) -> f64 {
    f64::from(outcomes.count_ones()) / 128.0
}

/// Each joint chance is known to within a share. Also returns how many were asked for.
fn enclosed(parts: &[Failures], blur: f64) -> (Enclosure, usize) {
    let (failures, asked) = (parts.to_vec(), Arc::new(AtomicUsize::new(0)));
    let counter = Arc::clone(&asked);
    let together = move |set: &[usize]| {
        counter.fetch_add(1, Ordering::Relaxed);
        let all = set.iter().fold(Failures::MAX, |all, &k| all & failures[k]);
        let share = Interval::new(1.0 - blur, 1.0 + blur) * chance(all);
        Plan::settled(Enclosure::from_share(share))
    };
    let mut certifier = following(Plan::engine(None, System::new(parts.len(), together)));
    let found = refined(&mut certifier, u64::MAX, |_| false);
    (found, asked.load(Ordering::Relaxed))
}

fn any_fails(parts: &[Failures]) -> f64 {
    chance(parts.iter().fold(0, |any, part| any | part))
}

#[test]
fn any_system_is_enclosed() {
    for (seed, mut rng) in trials(300) {
        let sparsity = rng.random_range(1..6);
        let parts: Vec<Failures> = (0..rng.random_range(2..12))
            .map(|_| (0..sparsity).fold(Failures::MAX, |part, _| part & rng.random::<u128>()))
            .collect();
        let (found, truth) = (
            enclosed(&parts, [0.0, 0.1][seed as usize % 2]).0,
            any_fails(&parts),
        );
        assert!(
            found.fails.contains(truth) && found.holds.contains(1.0 - truth),
            "seed {seed}: {found:?} for {truth}"
        );
    }
}

#[test]
fn it_is_exact_if_no_four_parts_fail_together() {
    // Each outcome is in up to three parts, and no pair accounts for all of a part's overlap.
    let parts: Vec<Failures> = (0..30).map(|k| (0b111_1111_1111 << (4 * k)) >> 4).collect();
    let found = enclosed(&parts, 0.0).0;
    assert!(found.fails.contains(any_fails(&parts)) && found.width() < 1e-9);
}

#[test]
fn parts_that_never_fail_are_never_paired() {
    let mut parts = vec![0; 500];
    (parts[100], parts[300]) = (0b0111, 0b1110);
    let (found, asked) = enclosed(&parts, 0.0);
    assert!(found.fails.contains(4.0 / 128.0) && found.width() < 1e-9);
    assert_eq!(asked, 501);
}
