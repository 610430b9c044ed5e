//! What the search is asked of each demand, and how the certifier corrects that.

use std::sync::Arc;

use crate::distribution::normal_score;
use crate::model::{Demand, Options, Problem};
use crate::search::{Focus, Level};
use crate::solve::robust::are_near;

/// By how many spreads a deterministic demand is first aimed to hold.
const CLEARANCE: f64 = 1e-8;
/// Of one demand.
const MOST_SCENARIOS: usize = 6;

/// A demand, at some values in the ranges.
#[derive(Clone)]
pub struct Aim {
    pub demand: usize,
    /// Only its ranges count.
    pub scenario: Vec<f64>,
    /// The true index less the estimate, or for a deterministic demand its clearance.
    pub offset: f64,
    pub focus: Option<Arc<Focus>>,
    /// How often it has been given a focus.
    pub focusings: usize,
}

pub struct Aims<'a> {
    problem: &'a Problem,
    demands: &'a [Demand],
    pub each: Vec<Aim>,
}

impl<'a> Aims<'a> {
    /// With a scenario for each demand.
    pub fn new(problem: &'a Problem, demands: &'a [Demand], scenarios: Vec<Vec<f64>>) -> Self {
        let aim = |(demand, scenario): (usize, Vec<f64>)| Aim {
            offset: if demands[demand].is_random {
                0.0
            } else {
                CLEARANCE
            },
            demand,
            scenario,
            focus: None,
            focusings: 0,
        };
        Self {
            problem,
            demands,
            each: scenarios.into_iter().enumerate().map(aim).collect(),
        }
    }

    /// How much of a demand's probability may be left unused.
    pub fn unused(&self, demand: &Demand, slack: f64) -> f64 {
        let (options, rarer) = (&self.problem.options, demand.level.rarer());
        // A gap may need less than the tolerances allow.
        let least = if options.optimality_gap.is_some() {
            0.0
        } else {
            asked(options, rarer)
        };
        (slack * rarer).max(least).min(0.5 * rarer)
    }

    pub fn meets_tolerances(&self, slack: f64) -> bool {
        let rarer = self.demands.iter().map(|demand| demand.level.rarer());
        rarer
            .into_iter()
            .all(|rarer| slack * rarer <= asked(&self.problem.options, rarer))
    }

    pub fn levels(&self, slack: f64) -> Vec<Level> {
        self.each.iter().map(|aim| self.level(aim, slack)).collect()
    }

    pub fn level(&self, aim: &Aim, slack: f64) -> Level {
        let demand = &self.demands[aim.demand];
        let [on, inside] =
            [0.0, 0.5].map(|share| index_inside(demand, share * self.unused(demand, slack)));
        let (wanted, play) = match demand.is_random {
            true => (inside - aim.offset, (inside - on) / 8.0),
            false => (
                aim.offset,
                if aim.offset == CLEARANCE {
                    aim.offset
                } else {
                    0.0
                },
            ),
        };
        Level {
            demand: aim.demand,
            scenario: aim.scenario[self.problem.ranges()].to_vec(),
            focus: aim.focus.clone(),
            wanted,
            play,
        }
    }

    /// The places of a demand's aims.
    pub fn of(&self, demand: usize) -> Vec<usize> {
        (0..self.each.len())
            .filter(|&place| self.each[place].demand == demand)
            .collect()
    }

    /// Makes a demand's worst point one of its aims, which takes the place of one that is near. Returns its place, and
    /// whether anything has changed.
    pub fn include(&mut self, demand: usize, point: &[f64]) -> (usize, bool) {
        let (own, ranges) = (self.of(demand), self.problem.ranges());
        let near = own
            .iter()
            .copied()
            .find(|&place| are_near(self.problem, &self.each[place].scenario, point));
        let place = near
            .or((own.len() >= MOST_SCENARIOS).then(|| own[1]))
            .unwrap_or_else(|| {
                self.each.push(Aim {
                    focus: None,
                    focusings: 0,
                    ..self.each[own[own.len() - 1]].clone()
                });
                self.each.len() - 1
            });
        let before = std::mem::replace(&mut self.each[place].scenario, point.to_vec());
        if near.is_none() {
            self.each[place].focus = None;
        }
        (place, before[ranges.clone()] != point[ranges])
    }

    pub fn offsets(&self) -> Vec<f64> {
        self.each.iter().map(|aim| aim.offset).collect()
    }
}

fn asked(options: &Options, rarer: f64) -> f64 {
    options.tolerance.max(options.relative_tolerance * rarer)
}

/// The index of a design that leaves this much of a demand's probability unused.
fn index_inside(demand: &Demand, unused: f64) -> f64 {
    normal_score(
        demand.level.least_probability.mid() + unused,
        demand.level.most_violation.mid() - unused,
    )
}
