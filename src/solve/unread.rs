//! The result of a job whose time ran out while its problem was being read.

use super::report::unknown;
use super::{Bounds, Estimate, OpenBounds, Sense, Solution, StopReason, Verdict};
use crate::model::{Outline, Output};
use crate::search::first_point;

const WARNING: &str = "the time ran out while the problem was being read and checked, so nothing is \
    proved; raise `time_limit`";
const ANY: Bounds = Bounds {
    lower: 0.0,
    upper: 1.0,
};
const OPEN: OpenBounds = OpenBounds {
    lower: None,
    upper: None,
};

impl Solution {
    pub(crate) fn unread(outline: &Outline) -> Self {
        let [probability, violation] = match outline.has_constraint {
            true => [ANY; 2],
            false => [1.0, 0.0].map(|end| Bounds {
                lower: end,
                upper: end,
            }),
        };
        let output = |each: &Output| (each.name.clone(), unknown(each));
        let names = outline.parameters.iter().map(|each| each.name.clone());
        let sense = outline.is_maximised.map(|is_maximised| match is_maximised {
            true => Sense::Maximize,
            false => Sense::Minimize,
        });
        let asks_for_verdict = sense.is_some() || outline.options.target.is_some();
        Self {
            parameters: names.zip(first_point(&outline.parameters)).collect(),
            probability,
            violation,
            reliability_index: Some(OPEN),
            maximum: probability,
            evidence: None,
            estimate: Some(Estimate::middle_of(probability, violation)),
            sense,
            objective: None,
            optimum: sense.map(|_| OPEN),
            stop_reason: Some(StopReason::TimeLimit),
            verdict: asks_for_verdict.then_some(Verdict::Unknown),
            seconds: 0.0,
            warnings: vec![WARNING.into()],
            requirements: Vec::new(),
            outputs: outline.outputs.iter().map(output).collect(),
            points: None,
            sweep: Vec::new(),
        }
    }
}
