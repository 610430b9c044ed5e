//! What two results prove of the outputs at one design, taken together.
//!
//! A clipped output has other moments than an unclipped one, so those are never mixed. Its
//! quantiles, chances and worst case are the same either way.

use crate::model::quoted;
use crate::{AtProbability, Bounds, CdfPoint, Extreme, OpenBounds, Output, Solution};

/// Of a running result.
const BRIEF_CURVE: usize = 21;

/// Leaves out what only a final result has.
pub fn abridge(result: &mut Solution) {
    for output in result.outputs.values_mut() {
        if output.cdf.len() > BRIEF_CURVE {
            let point = |k| output.cdf[k * (output.cdf.len() - 1) / (BRIEF_CURVE - 1)];
            output.cdf = (0..BRIEF_CURVE).map(point).collect();
        }
        let extremes = [&mut output.worst_case.min, &mut output.worst_case.max];
        for extreme in extremes.into_iter().flatten() {
            extreme.at = None;
        }
        if let Some(estimate) = &mut output.estimate {
            (estimate.first_order, estimate.total, estimate.ranges) = Default::default();
        }
    }
}

/// Gives `result` the outputs of `newer`, narrowed by those of `older`. All are of one design.
pub fn unite(result: &mut Solution, newer: &Solution, older: &Solution) {
    result.outputs.clone_from(&newer.outputs);
    for (name, other) in &older.outputs {
        let own = result.outputs.entry(name.clone());
        let own = own.or_insert_with(|| other.clone());
        narrow(own, other);
    }
}

/// A result's warnings and its outputs may be from different runs.
pub fn warn_of_clipping(result: &mut Solution) {
    if !result.warnings.iter().any(|each| each.contains("clipped")) {
        let outputs = result.outputs.iter();
        let clipped = outputs.filter(|(_, output)| output.clipped.is_some());
        result.warnings.extend(clipped.map(|(name, _)| {
            let name = quoted(name);
            format!(
                "the tails of {name} were not bounded, so its moments are of the clipped output"
            )
        }));
    }
}

/// Whether results at one design cannot both be true.
pub fn contradict(a: &Solution, b: &Solution) -> bool {
    let mut pairs = (a.outputs.iter()).filter_map(|(name, own)| Some((own, b.outputs.get(name)?)));
    pairs.any(|(own, other)| narrow(&mut own.clone(), other).is_empty)
}

/// Intersects enclosures, and notes if nothing is left of one.
#[derive(Default)]
struct Meeting {
    is_empty: bool,
}

fn narrow(own: &mut Output, other: &Output) -> Meeting {
    let mut meeting = Meeting::default();
    meeting.moments(own, other);
    meeting.open(&mut own.median, other.median);
    meeting.listed(&mut own.quantiles, &other.quantiles);
    if let Some((own, other)) = own.coverage.as_mut().zip(other.coverage) {
        meeting.open(&mut own.low, other.low);
        meeting.open(&mut own.high, other.high);
    }
    meeting.closed(&mut own.undefined, other.undefined);
    for (own, other) in [(&mut own.below, other.below), (&mut own.above, other.above)] {
        if let Some((own, other)) = own.as_mut().zip(other) {
            meeting.closed(own, other);
        }
    }
    meeting.extreme(&mut own.worst_case.min, &other.worst_case.min, false);
    meeting.extreme(&mut own.worst_case.max, &other.worst_case.max, true);
    meeting.curve(&mut own.cdf, &other.cdf);
    meeting
}

impl Meeting {
    fn ends(&mut self, [lower, upper]: [&mut Option<f64>; 2], other: [Option<f64>; 2]) {
        *lower = lower.iter().copied().chain(other[0]).reduce(f64::max);
        *upper = upper.iter().copied().chain(other[1]).reduce(f64::min);
        self.is_empty |= upper.is_some() && *lower > *upper;
    }

    fn open(&mut self, own: &mut OpenBounds, other: OpenBounds) {
        self.ends([&mut own.lower, &mut own.upper], [other.lower, other.upper]);
    }

    fn closed(&mut self, own: &mut Bounds, other: Bounds) {
        (own.lower, own.upper) = (own.lower.max(other.lower), own.upper.min(other.upper));
        self.is_empty |= own.lower > own.upper;
    }

    /// Both are in the order of the problem.
    fn listed(&mut self, own: &mut [AtProbability], other: &[AtProbability]) {
        for (own, other) in own.iter_mut().zip(other) {
            self.ends([&mut own.lower, &mut own.upper], [other.lower, other.upper]);
        }
    }

    fn moments(&mut self, own: &mut Output, other: &Output) {
        let has_moments = |each: &Output| each.mean.lower.and(each.std.upper).is_some();
        if own.clipped == other.clipped {
            self.open(&mut own.mean, other.mean);
            self.open(&mut own.std, other.std);
            self.listed(&mut own.tail_means, &other.tail_means);
            for (own, other) in [(&mut own.cp, other.cp), (&mut own.cpk, other.cpk)] {
                if let Some((own, other)) = own.as_mut().zip(other) {
                    self.open(own, other);
                }
            }
        } else if own.clipped.is_none() && !has_moments(own) && has_moments(other) {
            // A rerun that has not yet come to clipping.
            (own.clipped, own.mean, own.std) = (other.clipped, other.mean, other.std);
            (own.cp, own.cpk) = (other.cp, other.cpk);
            own.tail_means.clone_from(&other.tail_means);
        }
        if own.estimate.is_none() && own.clipped == other.clipped {
            own.estimate.clone_from(&other.estimate);
        }
        let within = |value: f64, bounds: OpenBounds| {
            let value = value.max(bounds.lower.unwrap_or(value));
            value.min(bounds.upper.unwrap_or(value))
        };
        if let Some(estimate) = &mut own.estimate {
            estimate.mean = within(estimate.mean, own.mean);
            estimate.std = within(estimate.std, own.std);
        }
    }

    fn extreme(&mut self, own: &mut Option<Extreme>, other: &Option<Extreme>, is_max: bool) {
        let Some((own, other)) = own.as_mut().zip(other.as_ref()) else {
            return;
        };
        let [mut lower, mut upper] = [own.lower, own.upper];
        self.ends([&mut lower, &mut upper], [other.lower, other.upper]);
        // The value at `at` has to stay inside, so the end that it stands for cannot move.
        if own.at.is_none() || !is_max {
            own.lower = lower;
        }
        if own.at.is_none() || is_max {
            own.upper = upper;
        }
    }

    /// Runs choose their own values. A distribution function rises, so each point bounds it from
    /// below at all greater values, and from above at all smaller ones.
    fn curve(&mut self, own: &mut Vec<CdfPoint>, other: &[CdfPoint]) {
        let width = |curve: &[CdfPoint]| {
            let widths = curve.iter().map(|point| point.upper - point.lower);
            widths.sum::<f64>() / curve.len() as f64
        };
        let mut other = other.to_vec();
        if own.is_empty() || (other.len() >= own.len() && 2.0 * width(&other) < width(own)) {
            std::mem::swap(own, &mut other);
        }
        for point in own {
            for known in &other {
                if known.value <= point.value {
                    point.lower = point.lower.max(known.lower);
                }
                if known.value >= point.value {
                    point.upper = point.upper.min(known.upper);
                }
            }
            self.is_empty |= point.lower > point.upper;
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::super::tests::{solution, stopped};
    use super::super::{concluded, contradict, improved};
    use super::*;
    use crate::StopReason;

    /// At the design `x`, with no constraint. Every figure is within `radius` of `middle`.
    fn result(x: f64, middle: f64, radius: f64) -> Solution {
        let (lower, upper) = (middle - radius, middle + radius);
        let ends = json!({"lower": lower, "upper": upper});
        let listed = json!([{"probability": 0.9, "lower": lower, "upper": upper}]);
        let extreme = json!({"lower": lower, "upper": upper, "at": null});
        let output = json!({"y": {
            "unit": null, "limits": [0, 1], "mean": ends, "std": ends, "median": ends,
            "quantiles": listed, "tail_means": listed,
            "coverage": {"probability": 0.9, "low": ends, "high": ends},
            "cdf": [{"value": 1, "lower": lower, "upper": upper}],
            "worst_case": {"min": extreme, "max": extreme},
            "below": ends, "above": ends, "cp": ends, "cpk": ends, "undefined": ends,
            "clipped": null, "estimate": null,
        }});
        let mut result = solution(x, 1.0, 1.0, 1.0);
        result.outputs = serde_json::from_value(output).unwrap();
        result
    }

    fn edited(result: &Solution, path: &str, value: Value) -> Solution {
        let mut result = json!(result);
        *result.pointer_mut(&format!("/outputs/y/{path}")).unwrap() = value;
        serde_json::from_value(result).unwrap()
    }

    fn with_details(result: &Solution) -> Solution {
        let point = |k| json!({"value": 2 + k, "lower": 0.875, "upper": 1});
        let estimate = json!({"mean": 0.5, "std": 0.5, "first_order": {"a": 1}, "total": {"a": 1}});
        let result = edited(result, "cdf", (0..200).map(point).collect());
        let result = edited(&result, "worst_case/min/at", json!({"a": 1}));
        edited(&result, "estimate", estimate)
    }

    #[test]
    fn a_narrower_output_is_news_though_the_probability_stays() {
        let (wide, narrow) = (result(1.0, 0.5, 0.25), result(1.0, 0.5, 0.125));
        assert_eq!(improved(Some(&wide), &narrow), Some(narrow.clone()));
        assert_eq!(improved(Some(&narrow), &wide), None);
        assert_eq!(improved(Some(&narrow), &narrow), None);
    }

    #[test]
    fn runs_at_one_design_are_intersected_and_others_never() {
        let (low, high) = (result(1.0, 0.375, 0.25), result(1.0, 0.625, 0.25));
        assert_eq!(improved(Some(&low), &high), Some(result(1.0, 0.5, 0.125)));
        let elsewhere = result(2.0, 0.625, 0.25);
        assert_eq!(improved(Some(&low), &elsewhere), Some(elsewhere.clone()));
        let mut worse = elsewhere;
        (worse.probability.lower, worse.maximum.lower) = (0.5, 0.5);
        assert_eq!(improved(Some(&low), &worse), None);
        let last = stopped(worse, StopReason::TimeLimit);
        assert_eq!(concluded(Some(&low), &last).outputs, low.outputs);
    }

    #[test]
    fn clipped_moments_are_neither_mixed_with_others_nor_contradict_them() {
        let stored = result(1.0, 0.5, 0.125);
        let new = edited(&result(1.0, 0.5, 0.25), "clipped", json!(1e-6));
        let new = edited(&new, "mean", json!({"lower": 7, "upper": 8}));
        assert!(!contradict(&stored, &new));
        let best = &improved(Some(&stored), &new).unwrap().outputs["y"];
        let moments = |y: &Output| (y.clipped, y.mean, y.std, y.tail_means.clone(), y.cp, y.cpk);
        assert_eq!(moments(best), moments(&new.outputs["y"]));
        assert_eq!(best.median, stored.outputs["y"].median);

        let open = json!({"lower": null, "upper": null});
        let rerun = stopped(edited(&stored, "mean", open), StopReason::Cancelled);
        let last = concluded(Some(&new), &rerun);
        assert_eq!(moments(&last.outputs["y"]), moments(&new.outputs["y"]));
        assert!(last.warnings[0].contains("clipped"));
    }

    #[test]
    fn any_figure_can_show_a_contradiction_but_only_at_one_design() {
        let [here, elsewhere] = [1.0, 2.0].map(|x| result(x, 0.25, 0.125));
        let figures = "mean std median quantiles/0 tail_means/0 coverage/low coverage/high cdf/0 \
                       worst_case/min worst_case/max below above cp cpk undefined";
        assert!(!contradict(&here, &result(1.0, 0.5, 0.125)));
        for figure in figures.split(' ') {
            let other = edited(
                &result(1.0, 0.5, 0.125),
                &format!("{figure}/lower"),
                json!(0.5),
            );
            assert!(
                contradict(&here, &other) && contradict(&other, &here),
                "{figure}"
            );
            assert!(!contradict(&elsewhere, &other), "{figure}");
        }
    }

    #[test]
    fn a_final_result_keeps_its_details_and_a_bound_does_not() {
        let (stored, last) = (
            result(1.0, 0.5, 0.125),
            with_details(&result(1.0, 0.5, 0.25)),
        );
        let converged = stopped(last.clone(), StopReason::Converged);
        assert_eq!(concluded(Some(&stored), &converged), converged);

        let cut_off = concluded(Some(&stored), &stopped(last.clone(), StopReason::TimeLimit));
        let output = &cut_off.outputs["y"];
        assert_eq!(
            (output.mean, output.cdf.len()),
            (stored.outputs["y"].mean, 200)
        );
        let least = output.worst_case.min.as_ref().unwrap();
        assert_eq!((least.lower, least.upper), (Some(0.375), Some(0.75)));

        let bound = &improved(Some(&stored), &last).unwrap().outputs["y"];
        let values = Vec::from_iter(bound.cdf.iter().map(|point| point.value));
        assert_eq!((values.len(), values[0], values[20]), (21, 2.0, 201.0));
        assert_eq!(bound.worst_case.min.as_ref().unwrap().at, None);
        assert!(bound.estimate.as_ref().unwrap().total.is_empty());
    }
}
