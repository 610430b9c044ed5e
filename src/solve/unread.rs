//! The result of a job whose time ran out while its problem was being read.

use super::{
    AtProbability, Bounds, Coverage, Estimate, Extreme, OpenBounds, Output, Sense, Solution,
    StopReason, Verdict, WorstCase,
};
use crate::model::{self, Outline};
use crate::numeric::Constant;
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
        let output = |each: &model::Output| (each.name.clone(), unknown(each));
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
        }
    }
}

/// Every figure that was asked for, so that a client finds the fields that it expects.
fn unknown(asked: &model::Output) -> Output {
    let at = |probability: &Constant| AtProbability {
        probability: probability.estimate(),
        lower: None,
        upper: None,
    };
    let limits @ [lower, upper] =
        (asked.limits.each_ref()).map(|end| end.as_ref().map(Constant::estimate));
    let extreme = Some(Extreme {
        lower: None,
        upper: None,
        at: None,
    });
    Output {
        unit: asked.unit.clone(),
        limits: lower.or(upper).map(|_| limits),
        mean: OPEN,
        std: OPEN,
        median: OPEN,
        quantiles: asked.quantiles.iter().map(at).collect(),
        coverage: asked.coverage.as_ref().map(|probability| Coverage {
            probability: probability.estimate(),
            low: OPEN,
            high: OPEN,
        }),
        tail_means: asked.tail_means.iter().map(at).collect(),
        cdf: Vec::new(),
        worst_case: WorstCase {
            min: extreme.clone(),
            max: extreme,
        },
        below: lower.map(|_| ANY),
        above: upper.map(|_| ANY),
        cp: lower.and(upper).map(|_| OPEN),
        cpk: lower.or(upper).map(|_| OPEN),
        undefined: ANY,
        clipped: None,
        estimate: None,
    }
}
