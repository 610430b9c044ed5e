//! What holds for every point of a sweep.

use serde::{Deserialize, Serialize};

use super::Layout;
use crate::model::point_name;
use crate::solve::{Bounds, OpenBounds, Output, PointCounts, Solution, StopReason, Verdict};

/// As much of a point's result as the schedule and the sweep's own result need.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gist {
    probability: Bounds,
    violation: Bounds,
    index: OpenBounds,
    maximum: Bounds,
    evidence: Option<Bounds>,
    verdict: Option<Verdict>,
    /// `None` while more time may be of use.
    pub stop_reason: Option<StopReason>,
    has_own_warning: bool,
    /// The greatest width of a figure as a share of that figure, up to 1.
    doubt: f64,
}

impl Gist {
    pub fn of(result: &Solution, layout: &Layout) -> Self {
        let share = |width: f64, size: f64| {
            if width > 0.0 {
                (width / size).min(1.0)
            } else {
                0.0
            }
        };
        let of_chances = |probability: Bounds, violation: Bounds| {
            let rarer = if violation.upper <= probability.upper {
                violation
            } else {
                probability
            };
            share(rarer.upper - rarer.lower, rarer.upper)
        };
        let of_output = |output: &Output| {
            let width = |ends: OpenBounds| Some(ends.upper? - ends.lower?);
            let widest = || Some(width(output.mean)?.max(width(output.std)?));
            (widest().zip(output.std.upper)).map_or(1.0, |(width, std)| share(width, std))
        };
        let doubt = match (result.sense, result.verdict) {
            (Some(_), Some(Verdict::Unknown)) => 1.0,
            _ => result.extremes.as_ref().map_or(
                of_chances(result.probability, result.violation),
                |own| {
                    of_chances(own.worst.probability, own.worst.violation)
                        .max(of_chances(own.best.probability, own.best.violation))
                },
            ),
        };
        Self {
            probability: result.probability,
            violation: result.violation,
            index: result.reliability_index.unwrap_or(OpenBounds::ANY),
            maximum: result.maximum,
            evidence: result.evidence,
            verdict: result.verdict,
            stop_reason: result.stop_reason,
            has_own_warning: (result.warnings.iter()).any(|each| !layout.warnings.contains(each)),
            doubt: result.outputs.values().map(of_output).fold(doubt, f64::max),
        }
    }

    /// The relative width, and for ties the absolute one.
    pub fn width(&self) -> [f64; 2] {
        [self.doubt, self.violation.upper - self.violation.lower]
    }
}

/// A sweep's own result, without its points. `ending` is why the unfinished ones get no more work.
pub fn summary<'a>(
    layout: &Layout,
    gists: impl Iterator<Item = Option<&'a Gist>>,
    ending: Option<StopReason>,
) -> Solution {
    let gists = Vec::from_iter(gists);
    let mut whole = layout.blank();
    let blank = Gist::of(&whole, layout);
    let all = || gists.iter().map(|gist| gist.unwrap_or(&blank));
    whole.probability = hull(all().map(|gist| gist.probability));
    whole.violation = hull(all().map(|gist| gist.violation));
    whole.maximum = hull(all().map(|gist| gist.maximum));
    whole.evidence = (all().any(|gist| gist.evidence.is_some()))
        .then(|| hull(all().map(|gist| gist.evidence.unwrap_or(Bounds::ANY))));
    // An index that is proved infinite has no say in the other end.
    let lowers = all().filter(|gist| gist.violation.upper > 0.0);
    let uppers = all().filter(|gist| gist.probability.upper > 0.0);
    whole.reliability_index = Some(OpenBounds {
        lower: furthest(lowers.map(|gist| gist.index.lower), f64::min),
        upper: furthest(uppers.map(|gist| gist.index.upper), f64::max),
    });
    if all().any(|gist| gist.verdict == Some(Verdict::Refuted)) {
        whole.verdict = Some(Verdict::Refuted);
    } else if all().all(|gist| gist.verdict == Some(Verdict::Proved)) {
        whole.verdict = Some(Verdict::Proved);
    }
    whole.points = Some(PointCounts {
        total: gists.len(),
        reached: gists.iter().flatten().count(),
        finished: all().filter(|gist| gist.stop_reason.is_some()).count(),
    });
    whole.warnings.clone_from(&layout.warnings);
    if let Some(ending) = ending {
        let reasons = all().map(|gist| gist.stop_reason.unwrap_or(ending));
        whole.stop_reason = reasons.max_by_key(|&reason| shortfall(reason));
        whole.warnings.extend(remarks(layout, &gists));
    }
    whole
}

fn hull(all: impl Iterator<Item = Bounds>) -> Bounds {
    let both = |a: Bounds, b: Bounds| Bounds {
        lower: a.lower.min(b.lower),
        upper: a.upper.max(b.upper),
    };
    all.reduce(both).unwrap_or(Bounds::ANY)
}

/// Open if any of the ends is.
fn furthest(ends: impl Iterator<Item = Option<f64>>, pick: fn(f64, f64) -> f64) -> Option<f64> {
    ends.reduce(|a, b| Some(pick(a?, b?))).flatten()
}

/// A sweep ends as the point that falls furthest short.
fn shortfall(reason: StopReason) -> u8 {
    match reason {
        StopReason::Decided => 0,
        StopReason::Converged => 1,
        StopReason::Stalled => 2,
        StopReason::MemoryLimit => 3,
        StopReason::TimeLimit => 4,
        StopReason::Cancelled => 5,
    }
}

/// Warnings that say which points deserve a look.
fn remarks(layout: &Layout, gists: &[Option<&Gist>]) -> Vec<String> {
    let remark = |what: &str, applies: fn(Option<&Gist>) -> bool| {
        let mut points = (0..gists.len()).filter(|&point| applies(gists[point]));
        let first = point_name(&layout.grid.at(points.next()?));
        let (count, total) = (1 + points.count(), gists.len());
        Some(format!(
            "{what} {count} of the {total} points, first at {first}"
        ))
    };
    let remarks = [
        remark("nothing is proved of", |gist| gist.is_none()),
        remark("less than was asked is proved of", |gist| {
            gist.is_some_and(|gist| gist.stop_reason.is_none_or(|reason| shortfall(reason) > 1))
        }),
        remark("there are further warnings in", |gist| {
            gist.is_some_and(|gist| gist.has_own_warning)
        }),
    ];
    remarks.into_iter().flatten().collect()
}
