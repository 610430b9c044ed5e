//! From the ends of many trials to the design that earns a fine polish.

use std::borrow::Borrow;

use rayon::prelude::*;

use super::{Aim, Candidate, Interrupt, Polisher, Search, shortlist};

/// A difference in estimated log odds that is more than noise.
pub const CLEAR_LEAD: f64 = 0.1;

/// With this many peaks among the findings, there are likely more that no trial reached. Each
/// finding that is stuck on a plateau counts as one.
const RUGGED_PEAKS: usize = 3;
/// Sweeps run in rounds, side by side, for as long as each round gains this much in log odds.
const SWEEP_GAIN: f64 = 3e-3;
const SWEEPS_A_ROUND: usize = 2;
const MOST_ROUNDS: usize = 6;

/// The end of a trial. It is ranked as it came, and roughly polished at most once.
pub struct Finding<'a> {
    pub raw: Candidate,
    polisher: Option<Polisher<'a>>,
}

impl From<Candidate> for Finding<'_> {
    fn from(raw: Candidate) -> Self {
        Self {
            raw,
            polisher: None,
        }
    }
}

impl Borrow<Candidate> for Finding<'_> {
    fn borrow(&self) -> &Candidate {
        &self.raw
    }
}

impl<'a> Finding<'a> {
    /// Its rough polish, with the first stage done.
    pub fn begin(
        &mut self,
        search: &'a Search,
        aim: Aim,
        interrupt: Interrupt,
    ) -> &mut Polisher<'a> {
        let rough = || Polisher::rough(search, self.raw.point.clone());
        let polisher = self.polisher.get_or_insert_with(rough);
        polisher.begin(aim, interrupt);
        polisher
    }

    pub fn log_odds(&self) -> f64 {
        let polished = self.polisher.as_ref().map(Polisher::log_odds);
        polished.unwrap_or(f64::INFINITY).min(self.raw.log_odds)
    }

    /// The better of what came and what polishing made of it.
    fn best(&self) -> Candidate {
        let polished = self.polisher.as_ref().map(Polisher::candidate);
        let better = polished.filter(|polished| polished.log_odds < self.raw.log_odds);
        better.unwrap_or_else(|| self.raw.clone())
    }
}

pub fn winner<'a>(
    search: &'a Search,
    mut found: Vec<Finding<'a>>,
    aim: Aim,
    interrupt: Interrupt,
) -> Candidate {
    let grain = search.grain(found.len());
    let each = found.par_iter_mut().with_min_len(grain).with_max_len(1);
    each.for_each(|finding| finding.begin(search, aim, interrupt).anneal(aim, interrupt));
    let peaks = shortlist(found.iter().map(Finding::best).collect(), RUGGED_PEAKS);
    let mut leader = peaks[0].clone();
    for round in (0..MOST_ROUNDS).take_while(|_| peaks.len() == RUGGED_PEAKS && !interrupt()) {
        let sweep = |number: usize| {
            let stream = round * SWEEPS_A_ROUND + number;
            let point = search.swept(leader.point.clone(), stream, interrupt);
            let mut polisher = Polisher::rough(search, point);
            polisher.anneal(aim, interrupt);
            polisher.candidate()
        };
        let swept = (0..SWEEPS_A_ROUND).into_par_iter().map(sweep);
        let best = swept.min_by(|a, b| a.log_odds.total_cmp(&b.log_odds));
        let Some(best) = best.filter(|best| best.log_odds < leader.log_odds) else {
            break;
        };
        let gain = leader.log_odds - best.log_odds;
        leader = best;
        if gain <= SWEEP_GAIN {
            break;
        }
    }
    leader
}
