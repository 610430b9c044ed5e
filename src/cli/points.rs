//! The points of a sweep as a plain table.

use super::rounding::{in_full, outward, outward_open};
use super::terminal::{is_unconstrained, plain};
use crate::{Bounds, OpenBounds, Solution, StopReason, SweepPoint, Verdict};

/// A heading, and what each point has under it.
type Column = (String, Vec<Option<String>>);

/// Columns in which no point has anything are left out.
pub fn table(points: &[SweepPoint]) -> Vec<String> {
    let mut columns: Vec<Column> = Vec::new();
    let mut add = |heading: &str, cell: &dyn Fn(&SweepPoint) -> Option<String>| {
        let cells = Vec::from_iter(points.iter().map(cell));
        if cells.iter().any(Option::is_some) {
            columns.push((plain(heading), cells));
        }
    };
    let results = || points.iter().map(|point| &point.result);
    let fullest = results().max_by_key(|each| each.parameters.len() + each.outputs.len());
    let Some((first, fullest)) = points.first().zip(fullest) else {
        return Vec::new();
    };
    for name in first.at.keys() {
        add(name, &|point| point.at.get(name).copied().map(in_full));
    }
    for name in fullest.parameters.keys() {
        add(name, &|point| {
            point.result.parameters.get(name).copied().map(in_full)
        });
    }
    add("objective", &|point| point.result.objective.map(outward));
    if !results()
        .filter(|each| !each.outputs.is_empty())
        .all(is_unconstrained)
        || fullest.outputs.is_empty()
    {
        let mut chance = |heading, side: fn(&Solution) -> Bounds| {
            add(heading, &|point| Some(outward(side(&point.result))));
        };
        chance("violation", |result| result.violation);
        // Near 1, the violation has few digits to spare for it.
        if results().any(|each| each.probability.upper < 0.01) {
            chance("probability", |result| result.probability);
        }
        add("index β", &|point| known(point.result.reliability_index?));
    }
    for name in fullest.outputs.keys() {
        add(&format!("{name}: mean"), &|point| {
            known(point.result.outputs.get(name)?.mean)
        });
        add(&format!("{name}: std"), &|point| {
            known(point.result.outputs.get(name)?.std)
        });
    }
    add("verdict", &|point| {
        point.result.verdict.map(|each| verdict(each).into())
    });
    add("note", &|point| note(&point.result));
    aligned(&columns, points.len())
}

fn known(ends: OpenBounds) -> Option<String> {
    ends.lower.or(ends.upper).map(|_| outward_open(ends))
}

fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Refuted => "refuted",
        Verdict::Unknown => "unknown",
    }
}

/// Why a point has less than was asked, and whether its moments are of a clipped output.
fn note(result: &Solution) -> Option<String> {
    let ending = match result.stop_reason {
        Some(StopReason::Converged | StopReason::Decided) => None,
        Some(StopReason::TimeLimit) => Some("time limit"),
        Some(StopReason::MemoryLimit) => Some("memory limit"),
        Some(StopReason::Stalled) => Some("stalled"),
        Some(StopReason::Cancelled) | None => Some("cancelled"),
    };
    let is_clipped = result.outputs.values().any(|each| each.clipped.is_some());
    let notes = Vec::from_iter(ending.into_iter().chain(is_clipped.then_some("clipped")));
    (!notes.is_empty()).then(|| notes.join(", "))
}

fn aligned(columns: &[Column], rows: usize) -> Vec<String> {
    let mut lines = vec![String::new(); rows + 1];
    for (heading, cells) in columns {
        let cells = cells.iter().map(|cell| cell.as_deref().unwrap_or_default());
        let cells = std::iter::once(heading.as_str()).chain(cells);
        let width = cells
            .clone()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &format!("  {cell:<width$}");
        }
    }
    lines
        .iter()
        .map(|line| line.trim_end().to_owned())
        .collect()
}
