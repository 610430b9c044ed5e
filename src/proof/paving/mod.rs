//! The refinement loop: a frontier of undecided boxes, of which each round splits those that
//! leave the most mass in doubt.
//!
//! Which boxes are split, how they are batched and the order of every sum depend on the boxes
//! alone, so the result is the same on any number of threads.

mod examine;
mod leaf;
mod residual;
pub mod weighted;

use std::sync::Mutex;

use rayon::prelude::*;

use self::examine::{Batch, Examiner, Subject};
use self::leaf::{Leaf, Region};

use super::plan::Engine;
use super::{Enclosure, Halt, Round};
use crate::distribution::Law;
use crate::strategy::paving::{is_tied, widest};
use crate::tape::{LaneEvaluator, Tape};

/// The most work in one round, so that bounds are published often.
const ROUND_WORK: u64 = 100_000_000;
/// The work in one batch: enough to be worth handing to another thread.
const BATCH_WORK: u64 = 100_000;
/// With more work than this behind it, a paving keeps its caches between rounds.
const WORTH_CACHING: u64 = 50_000;
/// An allowance for those caches.
const CACHE_BYTES: usize = 1 << 16;
/// With fewer boxes than this, too few points would be tried to call a tie.
const TIED_LEAVES: usize = 512;

pub struct Paving {
    tape: Tape,
    laws: Vec<Law>,
    frontier: Vec<Leaf>,
    /// The total over boxes that will not be looked at again.
    settled: Enclosure,
    /// The part of that total's width that is due to ties.
    tied: f64,
    examiners: Mutex<Vec<Examiner>>,
    work: u64,
    work_per_split: u64,
    /// The width at the last clear gain, and the work done by then.
    last_gain: (f64, u64),
}

impl Paving {
    pub fn new(tape: &Tape, laws: &[Law]) -> Self {
        let laws: Vec<Law> = tape
            .variables
            .iter()
            .map(|&index| laws[index].clone())
            .collect();
        let tape = tape.renumbered();
        let whole = Leaf::unexamined(Region::new(laws.iter().map(Law::support), &tape));
        Self {
            tape,
            laws,
            frontier: vec![whole],
            settled: Enclosure::EMPTY,
            tied: 0.0,
            examiners: Mutex::default(),
            work: 0,
            work_per_split: 1,
            last_gain: (1.0, 0),
        }
    }
}

impl Engine for Paving {
    fn bytes(&self) -> usize {
        let heap = self.frontier.first().map_or(0, Leaf::heap_bytes);
        let caches = if self.work > WORTH_CACHING {
            CACHE_BYTES
        } else {
            0
        };
        self.frontier.capacity() * size_of::<Leaf>() + self.frontier.len() * heap + caches
    }

    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        let bytes_before = self.bytes();
        // A round passes over the whole frontier, so it must split enough to pay for that.
        let fewest = self.frontier.len() / 64;
        let most = fewest
            .max((ROUND_WORK / self.work_per_split) as usize)
            .max(2);
        let widths = self.frontier.iter().map(|leaf| leaf.enclosure.width());
        let places = widest(widths, [fewest, most]).into_iter();
        let chosen = Vec::from_iter(places.map(|place| self.frontier.swap_remove(place)));
        let depth_first = !self.make_room(chosen.len(), round.spare_memory);
        let batch_size = if depth_first {
            1
        } else {
            (BATCH_WORK / self.work_per_split).max(1) as usize
        };
        let subject = Subject {
            tape: &self.tape,
            laws: &self.laws,
            settings: round.settings,
        };
        let examine = |leaves: &[Leaf]| {
            let spare = self.examiners.lock().expect("no holder panics").pop();
            let mut examiner = spare.unwrap_or_default();
            let batch = examiner.refine(&subject, leaves, depth_first, round.interrupt);
            self.examiners
                .lock()
                .expect("no holder panics")
                .push(examiner);
            batch
        };
        let batches: Vec<Batch> = if chosen.len() <= batch_size {
            vec![examine(&chosen)]
        } else {
            chosen.par_chunks(batch_size).map(examine).collect()
        };

        self.settled = self.settled + Enclosure::total(&batches, |batch| batch.settled);
        let work: u64 = batches.iter().map(|batch| batch.effort.work).sum();
        for batch in batches {
            round.effort += batch.effort;
            self.frontier.extend(batch.leaves);
        }
        self.work_per_split = (work / chosen.len().max(1) as u64).max(1);
        self.work += work;
        round.effort.work += 20 * self.frontier.len() as u64;
        round.spare_memory = (round.spare_memory + bytes_before).saturating_sub(self.bytes());

        self.retire_ties();
        let open = Enclosure::total(&self.frontier, |leaf| leaf.enclosure);
        let enclosure = (self.settled + open).reconciled();
        let is_stalled = self.is_stalled(enclosure, open);
        if is_stalled {
            self.frontier = Vec::new();
        }
        if is_stalled || self.work <= WORTH_CACHING {
            self.examiners = Mutex::default();
        }
        (enclosure, is_stalled.then_some(Halt::Stalled))
    }
}

impl Paving {
    /// Makes room for the children of so many boxes, if the memory limit allows.
    fn make_room(&mut self, splits: usize, spare_memory: usize) -> bool {
        let (len, capacity) = (self.frontier.len(), self.frontier.capacity());
        let needed = len + 2 * splits;
        let grown = if needed > capacity {
            needed + needed / 4
        } else {
            capacity
        };
        // Parents and children also exist outside the frontier for the length of the round.
        let heap = self.frontier.first().map_or(0, Leaf::heap_bytes);
        let fits = (grown - capacity + 3 * splits) * (size_of::<Leaf>() + heap) <= spare_memory;
        // A few boxes are always allowed: depth-first search has to start from somewhere.
        let fits = fits || needed <= 256;
        if fits {
            self.frontier.reserve_exact(grown - len);
        }
        fits
    }

    fn is_stalled(&mut self, enclosure: Enclosure, open: Enclosure) -> bool {
        let width = enclosure.width();
        if width < 0.9 * self.last_gain.0 {
            self.last_gain = (width, self.work);
        }
        // Splitting adds rounding error, which in the end outweighs what it removes.
        let smaller = enclosure.rarer();
        let is_rounding = self.last_gain.0 < 1e-10 * smaller || smaller < 1e-290;
        let is_futile = is_rounding && self.work > 4 * self.last_gain.1 + 1_000_000;
        // Beside a tie, however wide, what can be decided is still worth its own digits.
        let is_negligible = open.width() < 1e-3 * (width - self.tied).max(1e-9 * width);
        self.frontier.is_empty() || is_futile || is_negligible
    }

    /// With one variable, gives up the boxes on which no split would help.
    fn retire_ties(&mut self) {
        let is_stuck = self.work > 4 * self.last_gain.1 && self.frontier.len() >= TIED_LEAVES;
        if is_stuck && self.laws.len() == 1 {
            let (tape, mut lanes) = (&self.tape, LaneEvaluator::default());
            let is_tied = |leaf: &mut Leaf| is_tied(tape, leaf.region.sides[0], &mut lanes);
            let tied: Vec<Leaf> = self.frontier.extract_if(.., is_tied).collect();
            let tied = Enclosure::total(&tied, |leaf| leaf.enclosure);
            (self.settled, self.tied) = (self.settled + tied, self.tied + tied.width());
        }
    }
}
