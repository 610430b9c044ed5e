//! How a similar problem was proved, such as a sweep's neighbouring point. The rivals that won there
//! get a head start, and conditioning begins with the cells that it ended with.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

/// A winner runs alone for this many times the work that its whole race took.
const HEAD_START: u64 = 2;
/// Of a problem with more races, only the longest are remembered.
const MOST_WINNERS: usize = 16;
/// Over all of a problem's subdivisions, since they travel with each point.
pub const MOST_CUTS: usize = 1024;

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

/// A cell's number, an axis, and the bins before which that side is cut.
pub type NumberedCut = (u16, u16, [u8; 2]);

/// Where one way of conditioning had got to.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Subdivision {
    pub cuts: Vec<NumberedCut>,
    pub work: u64,
    /// Its precision: the tails as a share of those that it began with, and the length of its tables.
    pub tail_share: f64,
    pub bins: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lessons {
    /// Each with the work of its race.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    winners: Vec<(Label, u64)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    subdivisions: Vec<(Label, Subdivision)>,
}

#[derive(Debug)]
pub enum Precedent {
    Follows(Lessons),
    Sets(Notes),
}

/// The order in which threads write these does not change them.
#[derive(Debug)]
pub struct Notes {
    /// By rival: the work of the longest race that it has run in, and whether it led then.
    standings: Mutex<BTreeMap<Label, (u64, bool)>>,
    /// `None` if they are not wanted.
    subdivisions: Option<Mutex<BTreeMap<Label, Noted>>>,
}

/// How many subdivisions have begun under one label, and the latest.
type Noted = (usize, Option<Subdivision>);

impl Lessons {
    /// Which of these has the race to itself, after so much work in all.
    pub fn favourite(&self, rivals: impl Iterator<Item = Label>, work: u64) -> Option<usize> {
        let head_start = |(index, label): (usize, Label)| {
            let (_, won_after) = self.winners.iter().find(|each| each.0 == label)?;
            Some((won_after.saturating_mul(HEAD_START), index))
        };
        let (head_start, index) = rivals.enumerate().filter_map(head_start).max()?;
        (work < head_start).then_some(index)
    }

    pub fn subdivision(&self, label: Label) -> Option<&Subdivision> {
        Some(&self.subdivisions.iter().find(|each| each.0 == label)?.1)
    }
}

impl Notes {
    pub fn new(wants_subdivisions: bool) -> Self {
        Self {
            standings: Mutex::default(),
            subdivisions: wants_subdivisions.then(Mutex::default),
        }
    }

    pub fn race(&self, rivals: impl Iterator<Item = Label>, leader: usize, work: u64) {
        let mut standings = locked(&self.standings);
        for (index, label) in rivals.enumerate() {
            let standing = standings.entry(label).or_default();
            *standing = (work, index == leader).max(*standing);
        }
    }

    pub fn wants_subdivisions(&self) -> bool {
        self.subdivisions.is_some()
    }

    pub fn subdivision(&self, label: Label, is_first: bool, subdivision: Subdivision) {
        if let Some(subdivisions) = &self.subdivisions {
            let mut subdivisions = locked(subdivisions);
            let own = subdivisions.entry(label).or_default();
            *own = (own.0 + usize::from(is_first), Some(subdivision));
        }
    }

    pub fn lessons(&self) -> Lessons {
        let standings = locked(&self.standings);
        let winner = |(&label, &(work, has_led))| bool::then_some(has_led, (label, work));
        let mut winners = Vec::from_iter(standings.iter().filter_map(winner));
        winners.sort_by_key(|&(_, work)| std::cmp::Reverse(work));
        winners.truncate(MOST_WINNERS);

        let noted = self.subdivisions.iter().flat_map(|all| locked(all).clone());
        // Of several under one label, a follower could not tell which is its own.
        let of_winner = |(label, (count, subdivision)): (Label, Noted)| {
            let has_lost = standings.get(&label).is_some_and(|(_, has_led)| !has_led);
            Some((label, subdivision.filter(|_| count == 1 && !has_lost)?))
        };
        let mut subdivisions: Vec<(Label, Subdivision)> = noted.filter_map(of_winner).collect();
        subdivisions.sort_by_key(|(_, each)| std::cmp::Reverse(each.work));
        subdivisions.truncate(MOST_WINNERS);
        let mut room = MOST_CUTS;
        for (_, each) in &mut subdivisions {
            each.cuts.truncate(room);
            room -= each.cuts.len();
        }
        Lessons {
            winners,
            subdivisions,
        }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whoever_led_at_the_end_runs_alone_next_time_but_not_for_ever() {
        let [early, late, new] = [1, 2, 3].map(|name| Label::default().and(name));
        let notes = Notes::new(false);
        notes.race([early, late].into_iter(), 1, 900);
        notes.race([early, late].into_iter(), 0, 100);

        let lessons = notes.lessons();
        let favourite = |rivals: &[Label], work| lessons.favourite(rivals.iter().copied(), work);
        assert_eq!(favourite(&[new, early, late], 0), Some(2));
        assert_eq!(favourite(&[new, early, late], 900 * HEAD_START), None);
        assert_eq!(favourite(&[new, early], 0), None);
    }
}
