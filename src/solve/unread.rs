//! The result of a job whose time ran out while its problem was being read.

use super::{Bounds, Estimate, OpenBounds, Sense, Solution, StopReason, Verdict};
use crate::model::Outline;
use crate::search::first_point;

const WARNING: &str = "the time ran out while the problem was being read and checked, so nothing is \
    proved; raise `time_limit`";

impl Solution {
    pub(crate) fn unread(outline: &Outline) -> Self {
        let any = Bounds {
            lower: 0.0,
            upper: 1.0,
        };
        let open = OpenBounds {
            lower: None,
            upper: None,
        };
        let names = outline.parameters.iter().map(|each| each.name.clone());
        let sense = outline.is_maximised.map(|is_maximised| match is_maximised {
            true => Sense::Maximize,
            false => Sense::Minimize,
        });
        let asks_for_verdict = sense.is_some() || outline.options.target.is_some();
        Self {
            parameters: names.zip(first_point(&outline.parameters)).collect(),
            probability: any,
            violation: any,
            reliability_index: Some(open),
            maximum: any,
            estimate: Some(Estimate::middle_of(any, any)),
            sense,
            objective: None,
            optimum: sense.map(|_| open),
            stop_reason: Some(StopReason::TimeLimit),
            verdict: asks_for_verdict.then_some(Verdict::Unknown),
            seconds: 0.0,
            warnings: vec![WARNING.into()],
            requirements: Vec::new(),
            outputs: Default::default(),
        }
    }
}
