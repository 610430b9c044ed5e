//! An output as plain tables, to be pasted into a report. A user's text comes last in its line, so
//! that its width cannot upset a column.

use indexmap::IndexMap;

use super::rounding::{in_full, outward_cells};
use crate::{Bounds, Extreme, OpenBounds, Output, OutputEstimate};

/// A chance of having no value is never narrowed below this, so it need not mean anything.
const UNNOTICEABLE: f64 = 1e-6;
/// No report needs a figure to less than this share of its scale.
const FINEST: f64 = 1e-3;
const MOST_CONTRIBUTIONS: usize = 10;

/// A figure, its two ends and its unit.
type Row = [String; 4];

/// The lines are not yet safe for a terminal.
pub fn tables(name: &str, output: &Output) -> Vec<String> {
    let heading = ["figure", "proved lower", "proved upper", "unit"];
    let mut rows = vec![heading.map(String::from)];
    rows.extend(values(output));
    rows.extend(chances(output));
    if output.unit.is_none() {
        rows[0][3].clear();
    }
    let mut lines = vec![format!("output {name}")];
    lines.extend(aligned(&rows));
    lines.extend(output.clipped.map(|tail| {
        let tail = in_full(tail);
        format!(
            "  Clipped at its quantiles {tail} and 1 - {tail}: means, deviation, Cp and Cpk are of the clipped output."
        )
    }));
    lines.extend(output.estimate.iter().flat_map(contributions));
    let ranges = output
        .estimate
        .iter()
        .flat_map(|estimate| range_shares(&estimate.ranges));
    for (place, line) in ranges.enumerate() {
        if place == 0 {
            lines.extend([
                String::new(),
                "  Shares of what the ranges leave open".into(),
            ]);
        }
        lines.push(format!("  {line}"));
    }
    lines
}

/// The ranges that cost most, largest first. None for a lone range.
pub fn range_shares(shares: &IndexMap<String, f64>) -> Vec<String> {
    let mut ranked = Vec::from_iter(
        shares
            .iter()
            .filter(|each| *each.1 >= 0.005 && shares.len() > 1),
    );
    ranked.sort_by(|a, b| b.1.total_cmp(a.1));
    let line =
        |(name, share): (&String, &f64)| format!("{:3.0}% (estimate)  {name}", 100.0 * share);
    ranked
        .into_iter()
        .take(MOST_CONTRIBUTIONS)
        .map(line)
        .collect()
}

fn row(figure: impl Into<String>, bounds: OpenBounds, (unit, scale): (&str, f64)) -> Row {
    let [lower, upper] =
        outward_cells(bounds, FINEST * scale).map(|end| end.unwrap_or("not proved".into()));
    [figure.into(), lower, upper, unit.into()]
}

fn open(lower: Option<f64>, upper: Option<f64>) -> OpenBounds {
    OpenBounds { lower, upper }
}

/// The figures in the output's own unit.
fn values(output: &Output) -> Vec<Row> {
    let unit = (
        output.unit.as_deref().unwrap_or_default(),
        output.std.lower.unwrap_or(0.0),
    );
    let mut rows = vec![
        row("mean", output.mean, unit),
        row("standard deviation", output.std, unit),
        row("median", output.median, unit),
    ];
    for each in &output.quantiles {
        let figure = format!("quantile {}", in_full(each.probability));
        rows.push(row(figure, open(each.lower, each.upper), unit));
    }
    if let Some(coverage) = output.coverage {
        for (end, bounds) in [("low", coverage.low), ("high", coverage.high)] {
            let figure = format!("coverage {}, {end} end", in_full(coverage.probability));
            rows.push(row(figure, bounds, unit));
        }
    }
    for each in &output.tail_means {
        let is_upward = each.probability >= 0.5;
        let side = if is_upward { "above" } else { "below" };
        let figure = format!("mean {side} quantile {}", in_full(each.probability));
        rows.push(row(figure, open(each.lower, each.upper), unit));
    }
    let extreme = |figure: &str, extreme: &Option<Extreme>| match extreme {
        Some(extreme) => row(figure, open(extreme.lower, extreme.upper), unit),
        None => [figure, "unbounded", "unbounded", ""].map(String::from),
    };
    rows.push(extreme("worst case, least", &output.worst_case.min));
    rows.push(extreme("worst case, greatest", &output.worst_case.max));
    rows
}

/// The figures that have no unit.
fn chances(output: &Output) -> Vec<Row> {
    let closed = |bounds: Bounds| open(Some(bounds.lower), Some(bounds.upper));
    let sides = [("below", output.below), ("above", output.above)];
    let mut rows = Vec::new();
    for ((side, chance), limit) in sides.into_iter().zip(output.limits.unwrap_or_default()) {
        if let Some((chance, limit)) = chance.zip(limit) {
            let figure = format!("probability {side} {}", in_full(limit));
            rows.push(row(figure, closed(chance), ("", 0.0)));
        }
    }
    rows.extend(output.cp.map(|cp| row("Cp", cp, ("", 1.0))));
    rows.extend(output.cpk.map(|cpk| row("Cpk", cpk, ("", 1.0))));
    if output.undefined.lower > 0.0 || output.undefined.upper > UNNOTICEABLE {
        rows.push(row(
            "probability of no value",
            closed(output.undefined),
            ("", 0.0),
        ));
    }
    rows
}

fn aligned(rows: &[Row]) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let [first, second, third] = [0, 1, 2].map(width);
    let line = |[figure, lower, upper, unit]: &Row| {
        let line = format!("  {figure:<first$}  {lower:>second$}  {upper:>third$}  {unit}");
        line.trim_end_matches(' ').to_owned()
    };
    rows.iter().map(line).collect()
}

/// None for a lone variable, which causes everything.
fn contributions(estimate: &OutputEstimate) -> Vec<String> {
    let shares = |(name, &total)| Some((name, *estimate.first_order.get(name)?, total));
    let mut ranked: Vec<(&String, f64, f64)> = estimate.total.iter().filter_map(shares).collect();
    if ranked.len() < 2 {
        return Vec::new();
    }
    // Under correlation the first order may be the larger.
    ranked.sort_by(|a, b| b.1.max(b.2).total_cmp(&a.1.max(a.2)));
    let mut lines = vec![
        String::new(),
        "  Estimated shares of the variance (Sobol; not proved)".into(),
        "  first-order   total  variable".into(),
    ];
    for (name, first, total) in ranked.iter().take(MOST_CONTRIBUTIONS) {
        let (first, total) = (100.0 * first, 100.0 * total);
        lines.push(format!("  {first:10.1}%  {total:5.1}%  {name}"));
    }
    if let more @ 1.. = ranked.len().saturating_sub(MOST_CONTRIBUTIONS) {
        lines.push(format!("{:23}and {more} smaller", ""));
    }
    lines
}
