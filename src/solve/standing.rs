//! What is proved of a design under an objective.

use super::Verdict;
use crate::model::Objective;
use crate::numeric::Interval;
use crate::proof::Enclosure;

#[derive(Clone)]
pub struct Standing {
    /// By demand, of its worst case over any ranges, and a point at which it is within that.
    pub enclosures: Vec<Enclosure>,
    pub scenarios: Vec<Vec<f64>>,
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
    /// Of a design that there was no time to look at.
    pub fn unknown(objective: &Objective) -> Self {
        Self {
            enclosures: vec![Enclosure::UNKNOWN; objective.demands.len()],
            scenarios: Vec::new(),
            binds: vec![false; objective.demands.len()],
            is_proved: false,
            cost: Interval::ENTIRE,
            floor: f64::NEG_INFINITY,
            runs_away: false,
        }
    }

    pub fn verdict(&self) -> Verdict {
        match (self.is_proved, self.floor) {
            (true, _) => Verdict::Proved,
            (_, f64::INFINITY) => Verdict::Refuted,
            _ => Verdict::Unknown,
        }
    }

    /// How much cheaper a design may be than this proved one, as a share of either's cost.
    pub fn room(&self) -> f64 {
        let [least, most] = self.optimum();
        if least >= self.cost.lo {
            0.0
        } else {
            ((most - least) / most.abs().max(least.abs())).min(1.0)
        }
    }

    /// The ends of the least cost, as far as they are proved.
    pub fn optimum(&self) -> [f64; 2] {
        if !self.is_proved {
            return [self.floor, f64::INFINITY];
        }
        Interval::new(self.floor, f64::INFINITY)
            .meet(Interval::new(f64::NEG_INFINITY, self.cost.hi))
            .ends()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "two proofs contradict each other")]
    fn a_floor_above_a_proved_cost_fails_the_job() {
        let standing = Standing {
            enclosures: Vec::new(),
            scenarios: Vec::new(),
            binds: Vec::new(),
            is_proved: true,
            cost: Interval::ONE,
            floor: 1.0f64.next_up(),
            runs_away: false,
        };
        standing.optimum();
    }
}
