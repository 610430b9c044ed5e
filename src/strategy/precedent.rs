//! Which rivals won the races of a similar problem, such as a sweep's neighbouring point. They get
//! a head start, and nothing else changes.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

/// A winner runs alone for this many times the work that its whole race took.
const HEAD_START: u64 = 2;
/// Of a problem with more races, only the longest are remembered.
const MOST_WINNERS: usize = 16;

/// Names a rival by what it does, which is the same in similar problems.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Label(u64);

impl Label {
    #[must_use]
    pub fn and(self, what: impl Hash) -> Self {
        Self(FxBuildHasher.hash_one((self, what)))
    }
}

/// Each with the work of its race.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Winners(Vec<(Label, u64)>);

#[derive(Debug)]
pub struct Precedent {
    earlier: Winners,
    /// By rival: the work of the longest race that it has run in, and whether it led then. The order
    /// in which threads report does not change these.
    standings: Mutex<BTreeMap<Label, (u64, bool)>>,
}

impl Precedent {
    pub fn new(earlier: Winners) -> Self {
        Self {
            earlier,
            standings: Mutex::default(),
        }
    }

    /// Which of these has the race to itself, after so much work in all.
    pub fn favourite(&self, rivals: impl Iterator<Item = Label>, work: u64) -> Option<usize> {
        let head_start = |(index, label): (usize, Label)| {
            let (_, won_after) = self.earlier.0.iter().find(|each| each.0 == label)?;
            Some((won_after.saturating_mul(HEAD_START), index))
        };
        let (head_start, index) = rivals.enumerate().filter_map(head_start).max()?;
        (work < head_start).then_some(index)
    }

    pub fn note(&self, rivals: impl Iterator<Item = Label>, leader: usize, work: u64) {
        let mut standings = self.standings();
        for (index, label) in rivals.enumerate() {
            let standing = standings.entry(label).or_default();
            *standing = (work, index == leader).max(*standing);
        }
    }

    pub fn winners(&self) -> Winners {
        let winner = |(&label, &(work, has_led))| bool::then_some(has_led, (label, work));
        let mut winners = Vec::from_iter(self.standings().iter().filter_map(winner));
        winners.sort_by_key(|&(_, work)| std::cmp::Reverse(work));
        winners.truncate(MOST_WINNERS);
        Winners(winners)
    }

    fn standings(&self) -> MutexGuard<'_, BTreeMap<Label, (u64, bool)>> {
        self.standings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whoever_led_at_the_end_runs_alone_next_time_but_not_for_ever() {
        let [early, late, new] = [1, 2, 3].map(|name| Label::default().and(name));
        let first = Precedent::new(Winners::default());
        assert_eq!(first.favourite([early, late].into_iter(), 0), None);
        first.note([early, late].into_iter(), 1, 900);
        first.note([early, late].into_iter(), 0, 100);

        let second = Precedent::new(first.winners());
        let favourite = |rivals: &[Label], work| second.favourite(rivals.iter().copied(), work);
        assert_eq!(favourite(&[new, early, late], 0), Some(2));
        assert_eq!(favourite(&[new, early, late], 900 * HEAD_START), None);
        assert_eq!(favourite(&[new, early], 0), None);
    }
}
