//! An estimate of the probability at one design, with its standard error.
//!
//! Plain sampling shows which outcome is the rarer. If that is rare, a run of subset simulation finds
//! where it occurs, and design points are sought from there. Importance sampling around those then
//! takes over, unless the points that were found show that its weights would be too uneven.

mod design_point;
mod explain;
mod focus;
mod importance;
mod limit_state;
mod posterior;
mod prior_scores;
mod range_shares;
mod steps;
mod subset;
mod variance;

use std::array::from_fn;

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

pub use self::design_point::design_point;
use self::design_point::unit;
pub use self::explain::{Explanation, explain};
pub use self::focus::focus;
use self::importance::Mixture;
use self::limit_state::LimitState;
pub use self::posterior::{Estimator, guide};
pub use self::range_shares::{output_range_shares, range_shares};
use self::subset::Subsets;
pub use self::variance::{OutputSampler, Share};
use crate::search::{Interrupt, Search};
use crate::tape::{BATCH, Batch};

/// In one step.
const BATCHES: usize = 32;
/// Above this, plain sampling is about as good as any other.
const COMMON: f64 = 0.1;
/// An error is not given from fewer hits, or fewer runs of subset simulation.
const FEWEST_HITS: f64 = 30.0;
const FEWEST_RUNS: f64 = 12.0;
/// The stream of random numbers, apart from the trials'.
const STREAM: usize = usize::MAX / 3;

/// A figure from sampling. No enclosure can be made from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampled {
    /// Of the outcome that was sought.
    pub probability: f64,
    pub is_of_violation: bool,
    pub standard_error: f64,
}

enum Method {
    Undecided,
    /// The outcome is known to be rare.
    Unexplored,
    Importance(Mixture),
    Subset(Subsets),
}

/// Of independent, unbiased estimates.
#[derive(Default)]
struct Tally {
    count: f64,
    hits: f64,
    sum: f64,
    squares: f64,
}

impl Tally {
    fn add(&mut self, estimates: &[f64]) {
        for &each in estimates {
            (self.count, self.hits) = (self.count + 1.0, self.hits + f64::from(each > 0.0));
            (self.sum, self.squares) = (self.sum + each, self.squares + each * each);
        }
    }
}

pub struct Sampling<'a> {
    state: LimitState<'a>,
    rng: Pcg64Mcg,
    method: Method,
    tally: Tally,
    /// Directions in which the outcome has been found.
    hints: Vec<Vec<f64>>,
}

impl<'a> Sampling<'a> {
    /// `None` if chance does not enter, if there is no room, or if interrupted.
    pub fn new(search: &'a Search<'a>, point: &[f64], interrupt: Interrupt) -> Option<Self> {
        (!search.tape.variables.is_empty() && search.is_ready_to_sample(interrupt)).then(|| Self {
            state: LimitState::new(search, point),
            rng: search.rng(STREAM),
            method: Method::Undecided,
            tally: Tally::default(),
            hints: Vec::new(),
        })
    }

    pub fn work(&self) -> u64 {
        self.state.work
    }

    pub fn estimate(&self) -> Option<Sampled> {
        let fewest = match self.method {
            Method::Subset(_) => FEWEST_RUNS,
            _ => FEWEST_HITS,
        };
        let tally = &self.tally;
        let mean = tally.sum / tally.count;
        let variance = (tally.squares / tally.count - mean * mean).max(0.0);
        (tally.hits >= fewest).then(|| Sampled {
            probability: mean,
            is_of_violation: self.state.sign > 0.0,
            standard_error: (variance / (tally.count - 1.0)).sqrt(),
        })
    }

    /// Does a little more. `None` if interrupted.
    pub fn step(&mut self, interrupt: Interrupt) -> Option<()> {
        let (state, rng) = (&mut self.state, &mut self.rng);
        match &self.method {
            Method::Undecided => {
                let draws: Option<Vec<Batch>> = (0..BATCHES)
                    .map(|_| Mixture::default().draw(state, rng, interrupt))
                    .collect();
                let share = draws?.as_flattened().iter().sum::<f64>() / (BATCHES * BATCH) as f64;
                state.sign = if share > 0.5 { -1.0 } else { 1.0 };
                let is_common = share.min(1.0 - share) > COMMON;
                self.method = if is_common {
                    Method::Importance(Mixture::default())
                } else {
                    Method::Unexplored
                };
            }
            Method::Unexplored => self.method = self.explore(interrupt)?,
            Method::Importance(mixture) => {
                for _ in 0..BATCHES {
                    self.tally.add(&mixture.draw(state, rng, interrupt)?);
                }
            }
            Method::Subset(subsets) => self.tally.add(&[subsets.run(state, rng, interrupt)?]),
        }
        Some(())
    }

    fn explore(&mut self, interrupt: Interrupt) -> Option<Method> {
        let (subsets, probability, hits) =
            Subsets::choose(&mut self.state, &mut self.rng, interrupt)?;
        if hits.is_empty() {
            return Some(Method::Importance(Mixture::default()));
        }
        let mixture = Mixture::covering(&mut self.state, &hits, probability, interrupt)?;
        let (plain, nested) = (probability.recip(), subsets.relative_variance());
        let mut shifted = mixture.relative_variance(&hits, probability);
        // Centres that were fitted to some hits flatter themselves on those, so others are the test.
        if mixture.centres.len() > 1 && shifted < plain.min(nested) {
            let others = Subsets::choose(&mut self.state, &mut self.rng, interrupt)?.2;
            shifted = shifted.max(mixture.relative_variance(&others, probability));
        }
        let centres = mixture.centres.iter().map(|each| each.direction.clone());
        let found = hits.iter().take(4).filter_map(|hit| unit(hit));
        self.hints = centres.chain(found).collect();
        Some(if nested <= shifted.min(plain) {
            Method::Subset(subsets)
        } else if shifted < plain {
            Method::Importance(mixture)
        } else {
            Method::Importance(Mixture::default())
        })
    }
}

fn normals(dimension: usize, rng: &mut Pcg64Mcg) -> Vec<Batch> {
    let draw = |_| from_fn(|_| rng.sample(StandardNormal));
    (0..dimension).map(draw).collect()
}
