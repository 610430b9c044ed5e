//! A box of the frontier.

use smallvec::{SmallVec, smallvec};

use crate::numeric::Interval;
use crate::proof::Enclosure;
use crate::strategy::paving::Split;
use crate::tape::{Comparison, Tape};

/// The comparisons that are decided on a box: for each, a bit for whether and a bit for how.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decisions(SmallVec<[u64; 2]>);

impl Decisions {
    pub fn get(&self, comparison: &Comparison) -> Option<bool> {
        let bits = self.0[comparison.id / 32] >> (comparison.id % 32 * 2);
        (bits & 1 == 1).then_some(bits & 2 == 2)
    }

    pub fn set(&mut self, comparison: &Comparison, holds: bool) {
        self.0[comparison.id / 32] |= (1 + 2 * u64::from(holds)) << (comparison.id % 32 * 2);
    }
}

/// A box, with what it inherits from its parents.
#[derive(Clone, Debug)]
pub struct Region {
    pub sides: SmallVec<[Interval; 4]>,
    pub decisions: Decisions,
}

impl Region {
    pub fn new(sides: impl Iterator<Item = Interval>, tape: &Tape) -> Self {
        let words = tape
            .comparisons
            .iter()
            .map(|each| each.id / 32 + 1)
            .max()
            .unwrap_or(0);
        Self {
            sides: sides.collect(),
            decisions: Decisions(smallvec![0; words]),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Leaf {
    pub region: Region,
    pub enclosure: Enclosure,
    /// `None` until the box has been examined.
    pub split: Option<Split>,
    /// How narrow the leaves were when it was last refined depth-first.
    pub leaf_width: f64,
}

impl Leaf {
    pub fn unexamined(region: Region) -> Self {
        Self {
            region,
            enclosure: Enclosure::UNKNOWN,
            split: None,
            leaf_width: 1.0,
        }
    }

    /// The regions to examine in its place.
    pub fn children(&self) -> impl Iterator<Item = Region> + use<> {
        let (mut low, mut high) = (self.region.clone(), None);
        if let Some(split) = self.split {
            let variable = split.variable as usize;
            let [lo, hi] = low.sides[variable].ends();
            assert!(lo < split.at && split.at < hi, "a cut is inside its box");
            high.insert(self.region.clone()).sides[variable] = Interval::new(split.at, hi);
            low.sides[variable] = Interval::new(lo, split.at);
        }
        std::iter::once(low).chain(high)
    }

    pub fn heap_bytes(&self) -> usize {
        let Region {
            sides,
            decisions: Decisions(words),
        } = &self.region;
        usize::from(sides.spilled()) * (size_of_val(&sides[..]) + 16)
            + usize::from(words.spilled()) * (size_of_val(&words[..]) + 16)
    }
}
