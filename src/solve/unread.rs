//! The result of a job whose time ran out while its problem was being read.

use super::report::unknown;
use super::sweep::{Detail, Layout, Schedule};
use super::{Bounds, Estimate, OpenBounds, Sense, Solution, StopReason, Verdict};
use crate::model::{Outline, Output};
use crate::search::first_point;

const WARNING: &str = "the time ran out while the problem was being read and checked, so nothing is \
    proved; raise `time_limit`";

impl Solution {
    pub(crate) fn unread(outline: &Outline) -> Self {
        let sense = outline.is_maximised.map(Sense::new);
        let has_verdict = sense.is_some() || outline.options.target.is_some();
        if let Some(grid) = outline.grid.clone() {
            let schedule = Schedule::new(Layout {
                grid,
                time_limit: outline.options.time_limit,
                detail: Detail::Brief,
                sense,
                has_verdict,
                warnings: vec![WARNING.into()],
            });
            let mut whole = schedule.summary(0.0, Some(StopReason::TimeLimit));
            (schedule.layout).fill(&mut whole, vec![None; schedule.points.len()]);
            return whole;
        }
        let [probability, violation] = match outline.has_constraint {
            true => [Bounds::ANY; 2],
            false => [1.0, 0.0].map(|end| Bounds {
                lower: end,
                upper: end,
            }),
        };
        let output = |each: &Output| (each.name.clone(), unknown(each));
        let names = outline.parameters.iter().map(|each| each.name.clone());
        Self {
            parameters: names.zip(first_point(&outline.parameters)).collect(),
            probability,
            violation,
            maximum: probability,
            estimate: Some(Estimate::middle_of(probability, violation)),
            sense,
            optimum: sense.map(|_| OpenBounds::ANY),
            stop_reason: Some(StopReason::TimeLimit),
            verdict: has_verdict.then_some(Verdict::Unknown),
            warnings: vec![WARNING.into()],
            outputs: outline.outputs.iter().map(output).collect(),
            ..Self::blank()
        }
    }
}
