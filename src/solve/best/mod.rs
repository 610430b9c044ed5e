//! Keeps the result of a job, or of a sweep's point, from getting worse.
//!
//! One run only improves on itself, but a rerun starts from nothing, and a worker that was given
//! up for lost may still be reporting. Every one of these results is proved, so the best point and
//! the tightest enclosure of the maximum may be taken from different ones.

mod figures;

pub use self::figures::abridge;
use crate::{Bounds, Estimate, OpenBounds, Scenario, Sense, Solution, StopReason, Verdict};

const KEPT_WARNING: &str = "an earlier, interrupted run proved more than the last run; \
    its enclosure is shown, and may be wider than was asked";

/// The result to store after `new`, or `None` if it proves nothing that `stored` does not.
pub fn improved(stored: Option<&Solution>, new: &Solution) -> Option<Solution> {
    let mut new = new.clone();
    abridge(&mut new);
    let mut best = match stored {
        None => new,
        Some(stored) => {
            let mut best = if proves_less(&new, stored) {
                combine(stored, &new)
            } else {
                combine(&new, stored)
            };
            if new.parameters == stored.parameters {
                figures::unite(&mut best, &new, stored);
            }
            if news(&best) == news(stored) && best.outputs == stored.outputs {
                return None;
            }
            best
        }
    };
    best.stop_reason = None;
    best.requirements.clear();
    Some(best)
}

/// Leaves only what does not grow with the problem's variables and formulas.
pub fn leave_out_details(result: &mut Solution) {
    abridge(result);
    result.requirements = Vec::new();
    if let Some(estimate) = &mut result.estimate {
        (estimate.design_point, estimate.importance) = (None, None);
    }
}

/// The final result of a job whose last run returned `last`.
pub fn concluded(stored: Option<&Solution>, last: &Solution) -> Solution {
    let Some(stored) = stored else {
        return last.clone();
    };
    let mut result = concluded_design(stored, last);
    if stored.parameters == last.parameters {
        match last.stop_reason {
            // As below, these depend on nothing but the seed.
            Some(StopReason::Converged) => result.outputs.clone_from(&last.outputs),
            _ => figures::unite(&mut result, last, stored),
        }
    }
    if result.outputs != last.outputs {
        figures::warn_of_clipping(&mut result);
    }
    result
}

fn concluded_design(stored: &Solution, last: &Solution) -> Solution {
    // A run that converges wins ties, so that its figures depend on nothing but the seed.
    let converged = last.stop_reason == Some(StopReason::Converged);
    let tied = last.sense.is_none() && last.probability.lower == stored.probability.lower;
    let is_proved = |solution: &Solution| solution.verdict == Some(Verdict::Proved);
    if !proves_less(last, stored) || (converged && tied && is_proved(last) >= is_proved(stored)) {
        return combine(last, stored);
    }
    let mut kept = combine(stored, last);
    kept.stop_reason = last.stop_reason;
    kept.estimate
        .get_or_insert_with(|| Estimate::middle_of(kept.probability, kept.violation));
    kept.seconds = last.seconds;
    kept.warnings.clone_from(&last.warnings);
    if kept.parameters == last.parameters {
        kept.probability = intersection(kept.probability, last.probability);
        kept.violation = intersection(kept.violation, last.violation);
        let indices = kept.reliability_index.zip(last.reliability_index);
        kept.reliability_index = indices
            .map(|(a, b)| open_intersection(a, b))
            .or(last.reliability_index);
        if let Some((own, other)) = kept.extremes.as_mut().zip(last.extremes.as_ref()) {
            own.range_share_estimate
                .clone_from(&other.range_share_estimate);
        }
        let both = kept.evidence.zip(last.evidence);
        kept.evidence = both.map(|(a, b)| intersection(a, b)).or(last.evidence);
        kept.requirements.clone_from(&last.requirements);
        kept.estimate.clone_from(&last.estimate);
    } else if converged {
        kept.warnings.push(KEPT_WARNING.into());
    }
    kept
}

/// Whether they cannot both be true.
pub fn contradict(a: &Solution, b: &Solution) -> bool {
    let are_disjoint = |a: Bounds, b: Bounds| a.lower > b.upper || b.lower > a.upper;
    let optimum = |solution: &Solution| {
        let ends = solution.optimum;
        let (lower, upper) = ends.map_or((None, None), |ends| (ends.lower, ends.upper));
        Bounds {
            lower: lower.unwrap_or(f64::NEG_INFINITY),
            upper: upper.unwrap_or(f64::INFINITY),
        }
    };
    let has_verdict = |verdict| [a.verdict, b.verdict].contains(&Some(verdict));
    let extremes = a.extremes.as_ref().zip(b.extremes.as_ref());
    let are_apart = |a: &Scenario, b: &Scenario| {
        are_disjoint(a.violation, b.violation) || are_disjoint(a.probability, b.probability)
    };
    are_disjoint(a.maximum, b.maximum)
        || extremes
            .and_then(|(a, b)| a.maximum.zip(b.maximum))
            .is_some_and(|(a, b)| are_disjoint(a, b))
        || are_disjoint(optimum(a), optimum(b))
        || (has_verdict(Verdict::Proved) && has_verdict(Verdict::Refuted))
        || (a.parameters == b.parameters
            && (are_disjoint(a.probability, b.probability)
                || are_disjoint(a.violation, b.violation)
                || (a.evidence.zip(b.evidence)).is_some_and(|(a, b)| are_disjoint(a, b))
                || extremes.is_some_and(|(a, b)| {
                    are_apart(&a.worst, &b.worst) || are_apart(&a.best, &b.best)
                })
                || figures::contradict(a, b)))
}

/// Near 1 the lower bound runs out of digits, and the violation decides.
fn proves_less(a: &Solution, b: &Solution) -> bool {
    if a.sense.is_some() {
        return proved_cost(a) > proved_cost(b);
    }
    (a.probability.lower, -a.violation.upper) < (b.probability.lower, -b.violation.upper)
}

/// Infinite unless the design is proved.
fn proved_cost(solution: &Solution) -> f64 {
    match (solution.verdict, solution.sense, solution.objective) {
        (Some(Verdict::Proved), Some(Sense::Minimize), Some(value)) => value.upper,
        (Some(Verdict::Proved), Some(Sense::Maximize), Some(value)) => -value.lower,
        _ => f64::INFINITY,
    }
}

/// `winner`, with what `other` knows about the maximum.
fn combine(winner: &Solution, other: &Solution) -> Solution {
    let mut best = winner.clone();
    best.maximum = intersection(winner.maximum, other.maximum);
    if let Some((own, theirs)) = best.optimum.as_mut().zip(other.optimum) {
        *own = open_intersection(*own, theirs);
    }
    if let Some((own, theirs)) = best.extremes.as_mut().zip(other.extremes.as_ref()) {
        own.maximum = own
            .maximum
            .zip(theirs.maximum)
            .map(|(a, b)| intersection(a, b));
    }
    // `Proved` is said of one design, and `Refuted` of them all.
    let carries_over =
        |&verdict: &Verdict| verdict != Verdict::Proved || other.parameters == winner.parameters;
    if matches!(best.verdict, None | Some(Verdict::Unknown)) {
        best.verdict = other.verdict.filter(carries_over).or(best.verdict);
    }
    best
}

fn intersection(a: Bounds, b: Bounds) -> Bounds {
    Bounds {
        lower: a.lower.max(b.lower),
        upper: a.upper.min(b.upper),
    }
}

fn open_intersection(a: OpenBounds, b: OpenBounds) -> OpenBounds {
    OpenBounds {
        lower: a.lower.into_iter().chain(b.lower).reduce(f64::max),
        upper: a.upper.into_iter().chain(b.upper).reduce(f64::min),
    }
}

fn news(solution: &Solution) -> impl PartialEq {
    let estimate = solution.estimate.as_ref();
    let estimate = estimate.map(|each| (each.violation, each.standard_error));
    let chances = (solution.probability, solution.violation, solution.maximum);
    let costs = (solution.objective, solution.optimum);
    (
        chances,
        costs,
        solution.evidence,
        solution.extremes.clone(),
        solution.verdict,
        estimate,
    )
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn solution(x: f64, lower: f64, upper: f64, maximum: f64) -> Solution {
        serde_json::from_value(serde_json::json!({
            "parameters": {"x": x},
            "probability": {"lower": lower, "upper": upper},
            "violation": {"lower": 1.0 - upper, "upper": 1.0 - lower},
            "maximum": {"lower": lower, "upper": maximum},
            "stop_reason": null, "seconds": 1, "warnings": [],
        }))
        .unwrap()
    }

    pub fn stopped(mut solution: Solution, reason: StopReason) -> Solution {
        solution.stop_reason = Some(reason);
        solution
    }

    #[test]
    fn results_contradict_only_where_they_enclose_one_value() {
        let design = |x: f64, edit: fn(&mut Solution)| {
            let mut design = solution(x, 0.25, 0.5, 0.75);
            edit(&mut design);
            design
        };
        let stored = design(1.0, |stored| {
            stored.verdict = Some(Verdict::Proved);
            stored.optimum = serde_json::from_str(r#"{"lower": null, "upper": 3}"#).unwrap();
        });
        let floor = |lower: f64| {
            let mut other = design(2.0, |_| {});
            other.optimum =
                serde_json::from_value(serde_json::json!({"lower": lower, "upper": null})).unwrap();
            other
        };
        for (other, is_contradiction) in [
            (solution(1.0, 0.5, 0.625, 1.0), false),
            (solution(1.0, 0.5625, 0.625, 1.0), true),
            (solution(2.0, 0.5625, 0.625, 1.0), false),
            (solution(2.0, 0.875, 1.0, 1.0), true),
            (
                design(1.0, |other| {
                    other.violation = Bounds {
                        lower: 0.0,
                        upper: 0.25,
                    }
                }),
                true,
            ),
            (
                design(2.0, |other| other.verdict = Some(Verdict::Unknown)),
                false,
            ),
            (
                design(2.0, |other| other.verdict = Some(Verdict::Refuted)),
                true,
            ),
            (floor(3.0), false),
            (floor(3.5), true),
        ] {
            let found = [contradict(&stored, &other), contradict(&other, &stored)];
            assert_eq!(found, [is_contradiction; 2], "{other:?}");
        }
    }

    #[test]
    fn a_lower_or_repeated_bound_is_not_stored() {
        let stored = solution(1.0, 0.5, 0.75, 1.0);
        assert_eq!(
            improved(Some(&stored), &solution(2.0, 0.25, 0.75, 1.0)),
            None
        );
        assert_eq!(improved(Some(&stored), &stored), None);
    }

    #[test]
    fn the_point_and_the_maximum_may_come_from_different_runs() {
        let high = solution(1.0, 0.5, 0.625, 1.0);
        let tight = solution(2.0, 0.25, 0.5, 0.75);
        let both = Some(solution(1.0, 0.5, 0.625, 0.75));
        assert_eq!(improved(Some(&high), &tight), both);
        assert_eq!(improved(Some(&tight), &high), both);
    }

    #[test]
    fn near_one_the_violation_decides() {
        let mut stored = solution(1.0, 1.0_f64.next_down(), 1.0, 1.0);
        let mut new = stored.clone();
        (stored.violation.upper, new.violation.upper) = (1e-30, 1e-20);
        assert_eq!(improved(Some(&stored), &new), None);
        let last = stopped(new, StopReason::TimeLimit);
        assert_eq!(concluded(Some(&stored), &last).violation.upper, 1e-30);
    }

    #[test]
    fn an_uninterrupted_run_concludes_with_its_own_result() {
        let last = stopped(solution(1.0, 0.5, 0.625, 1.0), StopReason::Converged);
        assert_eq!(
            concluded(Some(&solution(1.0, 0.25, 0.75, 1.0)), &last),
            last
        );
    }

    #[test]
    fn a_higher_bound_at_the_same_point_narrows_the_last_enclosure() {
        let last = stopped(solution(1.0, 0.25, 0.625, 1.0), StopReason::Converged);
        assert_eq!(
            concluded(Some(&solution(1.0, 0.5, 1.0, 1.0)), &last),
            stopped(solution(1.0, 0.5, 0.625, 1.0), StopReason::Converged)
        );
    }

    #[test]
    fn a_higher_bound_at_another_point_is_kept_whole_with_a_warning() {
        let stored = solution(1.0, 0.5, 1.0, 1.0);
        let last = stopped(solution(2.0, 0.25, 0.375, 1.0), StopReason::Converged);
        let result = concluded(Some(&stored), &last);
        assert_eq!(result.parameters, stored.parameters);
        assert_eq!(result.probability, stored.probability);
        assert_eq!(result.warnings, [KEPT_WARNING]);
    }

    #[test]
    fn a_proof_stays_with_its_design() {
        let mut stored = solution(1.0, 1.0_f64.next_down(), 1.0, 1.0);
        let mut last = stopped(
            solution(2.0, 1.0_f64.next_down(), 1.0, 1.0),
            StopReason::Converged,
        );
        (stored.violation.upper, stored.verdict) = (1e-30, Some(Verdict::Proved));
        (last.violation.upper, last.verdict) = (1e-20, Some(Verdict::Unknown));
        let result = concluded(Some(&stored), &last);
        assert_eq!(
            (&result.parameters, result.verdict),
            (&stored.parameters, stored.verdict)
        );
        assert_eq!(combine(&last, &stored).verdict, last.verdict);
    }

    #[test]
    fn a_proved_design_gives_way_only_to_a_better_one() {
        let design = |sense, value: f64, verdict, probability| {
            let mut design = solution(value, probability, 1.0, 1.0);
            (design.sense, design.verdict) = (Some(sense), Some(verdict));
            design.objective = Some(Bounds {
                lower: value,
                upper: value,
            });
            stopped(design, StopReason::Converged)
        };
        for (sense, better, worse) in [(Sense::Minimize, 1.0, 3.0), (Sense::Maximize, 3.0, 1.0)] {
            let stored = design(sense, 2.0, Verdict::Proved, 0.75);
            for (last, kept) in [
                (design(sense, better, Verdict::Proved, 0.5), better),
                (design(sense, better, Verdict::Unknown, 0.75), 2.0),
                (design(sense, worse, Verdict::Proved, 0.875), 2.0),
            ] {
                let result = concluded(Some(&stored), &last);
                assert_eq!(
                    (result.parameters["x"], result.verdict),
                    (kept, Some(Verdict::Proved))
                );
            }
        }
    }

    #[test]
    fn a_verdict_outlives_a_rerun_that_reaches_none() {
        let mut stored = solution(1.0, 0.25, 0.5, 0.5);
        stored.verdict = Some(Verdict::Refuted);
        let mut last = stopped(solution(2.0, 0.375, 0.5, 1.0), StopReason::TimeLimit);
        last.verdict = Some(Verdict::Unknown);
        assert_eq!(concluded(Some(&stored), &last).verdict, stored.verdict);
    }
}
