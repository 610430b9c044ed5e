//! What a person sees. Everything passes through [`plain`], so no input can steer the terminal.

#[cfg(test)]
mod tests;

use std::io::{self, Write};

use serde::Serialize;

use super::points;
use super::report::{range_shares, tables};
use super::rounding::{in_full, outward, outward_open};
use crate::{Estimate, Fault, Requirement, Scenario, Solution, StopReason, Verdict};

/// Writes lines to standard output. A reader that has left, such as `head`, is no error.
pub fn print(text: &str) -> io::Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// Writes lines to standard error.
pub fn note(text: &str) {
    for line in text.split('\n') {
        writeln!(io::stderr(), "{}", plain(line)).ok();
    }
}

/// One line, with control characters and changes of writing direction spelt out.
pub fn plain(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_control()
            || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

pub fn fault_list(faults: &[Fault]) -> String {
    let mut list = String::from("the problem is invalid");
    for fault in faults {
        list += &format!("\n  {}", plain(&fault.to_string()));
    }
    list
}

pub fn summary(name: Option<&str>, result: &Solution) -> String {
    let ending = match result.stop_reason {
        Some(StopReason::Converged) => "converged",
        Some(StopReason::Decided) => "decided",
        Some(StopReason::TimeLimit) => "stopped at the time limit",
        Some(StopReason::MemoryLimit) => "stopped at the memory limit",
        Some(StopReason::Stalled) => "stopped where more work would not help",
        Some(StopReason::Cancelled) | None => "cancelled",
    };
    let title = name.map(|name| format!("{name}: ")).unwrap_or_default();
    let mut blocks = vec![
        vec![format!("{title}{ending} after {:.3} s", result.seconds)],
        match result.points {
            Some(_) => points::table(&result.sweep),
            None => findings(result),
        },
    ];
    blocks.extend(result.outputs.iter().map(|(name, each)| tables(name, each)));
    let warnings = labelled("warning", result.warnings.clone());
    match &mut blocks[..] {
        [_, findings] if result.points.is_none() => findings.extend(warnings),
        _ => blocks.push(warnings),
    }
    blocks.retain(|block| !block.is_empty());
    let lines = blocks.join(&String::new());
    Vec::from_iter(lines.iter().map(|line| plain(line))).join("\n")
}

/// Whether there are only outputs, as far as a result shows. Its probability is then 1.
pub fn is_unconstrained(result: &Solution) -> bool {
    !result.outputs.is_empty() && result.requirements.is_empty() && result.violation.upper == 0.0
}

fn labelled(label: &str, values: Vec<String>) -> Vec<String> {
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    let line = |(label, value)| format!("  {label:<13}{value}");
    labels.zip(values).map(line).collect()
}

/// The design, and what is known of the constraint and the objective.
fn findings(result: &Solution) -> Vec<String> {
    let mut lines = Vec::new();
    let mut section = |label: &str, values| lines.extend(labelled(label, values));
    // With all their digits: the bounds hold at exactly these decimals.
    let assignment = |(name, &value)| format!("{name} = {}", serde_json::Value::from(value));
    section("design", result.parameters.iter().map(assignment).collect());
    if let Some(value) = result.objective {
        section("objective", vec![outward(value)]);
    }
    // With measurements alone, it is 1.
    let evidence = result.evidence.filter(|evidence| evidence.lower < 1.0);
    let evidence = Vec::from_iter(evidence.map(outward));
    if is_unconstrained(result) {
        let optimum = result
            .optimum
            .filter(|ends| ends.lower.or(ends.upper).is_some());
        let optimum = optimum.map(|ends| outward_open(ends) + " over all designs");
        section("optimum", Vec::from_iter(optimum));
        section("evidence", evidence);
        return lines;
    }
    let verdict = result.verdict.map(|verdict| match (verdict, result.sense) {
        (Verdict::Proved, None) => "proved: this design reaches it",
        (Verdict::Proved, _) => "proved: this design meets every requirement",
        (Verdict::Refuted, None) => "refuted: no design reaches it",
        (Verdict::Refuted, _) => "refuted: no design meets the requirements",
        (Verdict::Unknown, _) => "unknown: neither proved nor refuted",
    });
    if let Some(optimum) = result.optimum {
        section("verdict", verdict.into_iter().map(String::from).collect());
        let is_known = optimum.lower.or(optimum.upper).is_some();
        let optimum = is_known.then(|| outward_open(optimum) + " over all designs that do");
        section("optimum", Vec::from_iter(optimum));
        let levels = result.requirements.iter().map(level);
        section("requirements", levels.collect());
    } else {
        let mut sides = [
            ("violation", result.violation),
            ("probability", result.probability),
        ];
        sides.sort_by(|a, b| a.1.upper.total_cmp(&b.1.upper));
        sides
            .into_iter()
            .for_each(|(label, side)| section(label, vec![outward(side)]));
        let index = result
            .reliability_index
            .filter(|index| index.lower.or(index.upper).is_some());
        section("index β", index.map(outward_open).into_iter().collect());
        if let Some(extremes) = &result.extremes {
            section("worst case", scenario(&extremes.worst));
            section("best case", scenario(&extremes.best));
        }
        let sampled = result.estimate.iter().filter(|e| e.standard_error > 0.0);
        section("estimate", sampled.map(estimate).collect());
        let maximum = match &result.extremes {
            Some(extremes) => extremes
                .maximum
                .map(|ends| outward(ends) + " over all designs, each at its worst"),
            None => (!result.parameters.is_empty())
                .then(|| outward(result.maximum) + " over all designs"),
        };
        section("maximum", maximum.into_iter().collect());
        section("target", verdict.into_iter().map(String::from).collect());
        if result.requirements.len() > 1 {
            let blame = |part: &Requirement| {
                let percent = 100.0 * part.violation_share_estimate;
                format!("{percent:3.0}% (estimate)  {}", label(part))
            };
            let blamed = result.requirements.iter().map(blame);
            section("violated by", blamed.collect());
        }
    }
    section("evidence", evidence);
    if let Some(extremes) = &result.extremes {
        section("ranges", range_shares(&extremes.range_share_estimate));
    }
    let importance = result.estimate.as_ref().and_then(importance);
    section("importance", importance.unwrap_or_default());
    lines
}

/// An extreme over the ranges, and where it is attained.
fn scenario(scenario: &Scenario) -> Vec<String> {
    let (side, ends) = match scenario.violation.upper <= scenario.probability.upper {
        true => ("violation", scenario.violation),
        false => ("probability", scenario.probability),
    };
    let index =
        Some(scenario.reliability_index).filter(|index| index.lower.or(index.upper).is_some());
    let index = index.map_or_else(String::new, |index| format!(", β {}", outward_open(index)));
    let values = Vec::from_iter(
        scenario
            .at
            .iter()
            .map(|(name, &value)| format!("{name} = {}", in_full(value))),
    );
    vec![
        format!("{side} {}{index}", outward(ends)),
        format!("at {}", values.join(", ")),
    ]
}

fn estimate(estimate: &Estimate) -> String {
    let (side, value) = if estimate.violation <= estimate.probability {
        ("violation", estimate.violation)
    } else {
        ("probability", estimate.probability)
    };
    let error = estimate.standard_error;
    let places = ((value / error).log10().ceil() as usize).clamp(2, 15);
    format!("{side} {value:.places$e} ± {error:.1e} (not proved)")
}

/// The variables that matter most at the design point, with their values there.
fn importance(estimate: &Estimate) -> Option<Vec<String>> {
    const SHOWN: usize = 5;
    let point = estimate.design_point.as_ref()?;
    let importance = estimate.importance.as_ref()?;
    let mut ranked = Vec::from_iter(importance);
    ranked.retain(|(_, share)| **share >= 0.005 && importance.len() > 1);
    ranked.sort_by(|a, b| b.1.total_cmp(a.1));
    let line = |(name, share): (&String, &f64)| {
        let value = format!("{:.4e}", point.get(name)?);
        let is_moderate = |x: &f64| (1e-3..1e6).contains(&x.abs());
        let plain = value.parse().ok().filter(is_moderate);
        let value = plain.map_or(value, |plain| plain.to_string());
        let percent = 100.0 * share;
        Some(format!("{percent:3.0}% (estimate)  {name}, at {value}"))
    };
    let is_failure = estimate.violation <= estimate.probability;
    let outcome = if is_failure { "failure" } else { "success" };
    let heading = format!("at the likeliest {outcome} point (FORM); not a share of the variance");
    let heading = (!ranked.is_empty()).then_some(heading);
    let lines = ranked.into_iter().take(SHOWN).map(line);
    std::iter::once(heading).chain(lines).collect()
}

fn label(requirement: &Requirement) -> &str {
    requirement.name.as_ref().unwrap_or(&requirement.formula)
}

/// A requirement's proved index beside the one that is asked for.
fn level(requirement: &Requirement) -> String {
    let index = requirement.reliability_index;
    let proved = match (requirement.violation, requirement.probability) {
        (Some(violation), _) if violation.upper == 0.0 => "holds".into(),
        (_, Some(probability)) if probability.upper == 0.0 => "fails".into(),
        _ => index.map_or_else(String::new, |index| format!("β {}", outward_open(index))),
    };
    let needed = requirement
        .required_index
        .map_or_else(String::new, |index| format!(", needs {index:.3}"));
    let is_binding = requirement.binds == Some(true);
    let binds = if is_binding { ", binds" } else { "" };
    format!("{}: {proved}{needed}{binds}", label(requirement))
}

/// One line of `--events`.
pub fn event(kind: &str, data: &impl Serialize) -> String {
    let data = serde_json::to_string(data).expect("events are plain data");
    format!(r#"{{"event":"{kind}","data":{data}}}"#)
}
