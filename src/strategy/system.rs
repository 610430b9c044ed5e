//! Which of a system's chances to work on: those that leave the most doubt for the work that they
//! have had.

use smallvec::SmallVec;

/// Parts, in rising order.
pub type Set = SmallVec<[usize; 3]>;

/// About what the first bound on one part costs. Each further part multiplies that.
const FIRST_WORK: f64 = 1e6;
const PER_PART: f64 = 3.0;
/// A doubt below this share of the system's width is left alone.
const NEGLIGIBLE: f64 = 1e-3;
/// The work of looking at one set.
const VISIT_WORK: u64 = 300;

struct Candidate {
    set: Set,
    doubt: f64,
    cost: f64,
}

#[derive(Default)]
pub struct Priorities {
    candidates: Vec<Candidate>,
    visits: u64,
}

impl Priorities {
    pub fn mark(&self) -> usize {
        self.candidates.len()
    }

    /// `spent` is the work that it has had and will have in its next round; `None` once it has halted.
    pub fn note(&mut self, set: Set, doubt: f64, spent: Option<u64>) {
        self.visits += set.len() as u64;
        if let Some(spent) = spent {
            let cost = spent as f64 + FIRST_WORK * PER_PART.powi(set.len() as i32 - 1);
            self.candidates.push(Candidate { set, doubt, cost });
        }
    }

    /// Those noted since the mark can remove no more than this.
    pub fn limit_since(&mut self, mark: usize, most: f64) {
        (self.candidates[mark..].iter_mut()).for_each(|each| each.doubt = each.doubt.min(most));
    }

    pub fn work(&self) -> u64 {
        VISIT_WORK * self.visits
    }

    /// The most worthy last. It is empty if all of them together could gain next to nothing.
    pub fn queue(mut self, width: f64) -> Vec<Set> {
        let worth = |each: &Candidate| each.doubt / each.cost;
        let doubt: f64 = self.candidates.iter().map(|each| each.doubt).sum();
        let best = self.candidates.iter().map(worth).fold(0.0, f64::max);
        self.candidates
            .retain(|each| doubt > NEGLIGIBLE * width && worth(each) >= best / 2.0);
        self.candidates
            .sort_by(|a, b| worth(a).total_cmp(&worth(b)));
        self.candidates.into_iter().map(|each| each.set).collect()
    }
}
