//! What is known of a sweep before any of its points is solved.

use serde::{Deserialize, Serialize};

use super::Detail;
use crate::model::{Grid, Problem, Sweep};
use crate::solve::{Estimate, Sense, Solution, StopReason, SweepPoint, Verdict};

/// How many values along each axis share an anchor: with one swept parameter, two, and more.
const NEIGHBOURHOODS: [usize; 3] = [17, 5, 3];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub grid: Grid,
    pub time_limit: f64,
    pub detail: Detail,
    pub sense: Option<Sense>,
    pub has_verdict: bool,
    /// Those that every point has.
    pub warnings: Vec<String>,
}

impl Layout {
    /// `first` is the problem at the first point.
    pub fn of(first: &Problem, sweep: &Sweep) -> Self {
        let objective = first.objective.as_ref();
        let sense = objective.map(|objective| Sense::new(objective.is_maximised));
        Self {
            grid: sweep.grid.clone(),
            time_limit: first.time_limit(),
            detail: if sweep.is_detailed {
                Detail::Full
            } else {
                Detail::Brief
            },
            sense,
            has_verdict: sense.is_some() || first.options.target.is_some(),
            warnings: first.warnings().to_vec(),
        }
    }

    /// The point that is solved before this one, and gives it hints. An anchor is its own. This
    /// depends on nothing but the grid, so that no result depends on which batch ends first.
    pub fn anchor_of(&self, point: usize) -> usize {
        let axes = self.grid.lengths().filter(|&length| length > 1).count();
        let most = NEIGHBOURHOODS[axes.clamp(1, NEIGHBOURHOODS.len()) - 1];
        let middle = |(length, place): (usize, usize)| {
            let size = length.div_ceil(length.div_ceil(most));
            let first = place / size * size;
            first.midpoint((first + size).min(length) - 1)
        };
        let places = self.grid.lengths().zip(self.grid.places(point));
        self.grid.point(places.map(middle))
    }

    /// The result of a point of which nothing is proved.
    pub fn blank(&self) -> Solution {
        Solution {
            sense: self.sense,
            verdict: self.has_verdict.then_some(Verdict::Unknown),
            ..Solution::blank()
        }
    }

    pub fn point(&self, index: usize, result: Solution) -> SweepPoint {
        let at = self.grid.at(index);
        SweepPoint { index, at, result }
    }

    /// Gives a sweep's own result an entry for each point. Those that are unfinished end as it did.
    pub fn fill(&self, whole: &mut Solution, results: Vec<Option<Solution>>) {
        let ending = whole.stop_reason.map(|reason| match reason {
            StopReason::Cancelled => reason,
            _ => StopReason::TimeLimit,
        });
        let entry = |(index, result): (usize, Option<Solution>)| {
            let is_reached = result.is_some();
            let mut result = result.unwrap_or_else(|| self.blank());
            result.stop_reason = result.stop_reason.or(ending);
            if is_reached && result.stop_reason.is_some() {
                let middle = Estimate::middle_of(result.probability, result.violation);
                result.estimate.get_or_insert(middle);
            }
            self.point(index, result)
        };
        whole.sweep = results.into_iter().enumerate().map(entry).collect();
    }
}
