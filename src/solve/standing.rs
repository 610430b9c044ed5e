//! What is proved of a design under an objective.

use super::Verdict;
use crate::certify::Enclosure;
use crate::numeric::Interval;

#[derive(Clone)]
pub struct Standing {
    /// By demand.
    pub enclosures: Vec<Enclosure>,
    /// By demand: whether relaxing it would lower the cost, as the search sees it.
    pub binds: Vec<bool>,
    /// Whether every demand is met.
    pub is_proved: bool,
    pub cost: Interval,
    /// No design that meets the demands costs less. Infinite if there is none.
    pub floor: f64,
    pub runs_away: bool,
}

impl Standing {
    pub fn verdict(&self) -> Verdict {
        match (self.is_proved, self.floor) {
            (true, _) => Verdict::Proved,
            (_, f64::INFINITY) => Verdict::Refuted,
            _ => Verdict::Unknown,
        }
    }

    /// The ends of the least cost, as far as they are proved.
    pub fn optimum(&self) -> [f64; 2] {
        if self.is_proved {
            [self.floor.min(self.cost.hi), self.cost.hi]
        } else {
            [self.floor, f64::INFINITY]
        }
    }
}
