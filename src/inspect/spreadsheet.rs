//! A result as CSV: a row for each point of a sweep, or one for any other result.

use indexmap::IndexMap;
use serde::Serialize;

use super::Decimal;
use crate::{Extremes, OpenBounds, Output, Solution};

/// A spreadsheet keeps no more, and would round a bound inward.
const DIGITS: i32 = 15;
/// A spreadsheet reads a number that is much smaller as 0.
const LEAST: f64 = 1e-307;
/// A cell that begins with one of these is a formula to some spreadsheet.
const TRIGGERS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// What a column is about, in the order of the columns. Its heading alone may not be unique.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Topic {
    Point,
    Design,
    Chance,
    Output,
    Ending,
}

#[derive(Default)]
struct Row(Vec<((Topic, String), String)>);

pub fn csv(result: &Solution) -> String {
    let nowhere = IndexMap::new();
    let points = result.sweep.iter().map(|point| (&point.at, &point.result));
    let points = points.chain(result.points.is_none().then_some((&nowhere, result)));
    let mut columns = IndexMap::<_, Vec<String>>::new();
    let mut count = 0;
    for (at, result) in points {
        for (column, cell) in Row::of(at, result).0 {
            let cells = columns.entry(column).or_default();
            cells.resize(count, String::new());
            cells.push(cell);
        }
        count += 1;
    }
    columns.sort_by(|a, _, b, _| a.0.cmp(&b.0));
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::Necessary)
        .from_writer(Vec::new());
    let headings = columns.keys().map(|(_, heading)| inert(heading));
    writer
        .write_record(headings)
        .expect("memory takes any text");
    for row in 0..count {
        let cells = columns
            .values()
            .map(|cells| cells.get(row).map_or("", String::as_str));
        writer
            .write_record(cells)
            .expect("the rows are of one length");
    }
    let bytes = writer.into_inner().expect("memory takes any text");
    String::from_utf8(bytes).expect("the cells are text")
}

impl Row {
    fn of(at: &IndexMap<String, f64>, result: &Solution) -> Self {
        let mut row = Self::default();
        for (topic, values) in [(Topic::Point, at), (Topic::Design, &result.parameters)] {
            values
                .iter()
                .for_each(|(name, &value)| row.put(topic, name, number(value)));
        }
        let figures = [
            ("violation", Some(result.violation.into())),
            ("probability", Some(result.probability.into())),
            ("reliability_index", result.reliability_index),
            (
                "maximum",
                (!result.parameters.is_empty()).then(|| result.maximum.into()),
            ),
            ("evidence", result.evidence.map(Into::into)),
            ("objective", result.objective.map(Into::into)),
            ("optimum", result.optimum),
        ];
        figures
            .into_iter()
            .for_each(|(name, ends)| row.bounds(Topic::Chance, name, ends));
        result.extremes.iter().for_each(|each| row.extremes(each));
        if let Some(estimate) = &result.estimate {
            row.put(
                Topic::Chance,
                "violation_estimate",
                number(estimate.violation),
            );
        }
        result
            .outputs
            .iter()
            .for_each(|(name, output)| row.output(name, output));
        if result.verdict.is_some() {
            row.put(Topic::Ending, "verdict", word(result.verdict));
        }
        row.put(Topic::Ending, "stop_reason", word(result.stop_reason));
        row.put(
            Topic::Ending,
            "warnings",
            inert(&result.warnings.join(" | ")),
        );
        row
    }

    fn extremes(&mut self, extremes: &Extremes) {
        for (case, scenario) in [("worst", &extremes.worst), ("best", &extremes.best)] {
            for (figure, ends) in [
                ("violation", scenario.violation.into()),
                ("probability", scenario.probability.into()),
                ("reliability_index", scenario.reliability_index),
            ] {
                self.bounds(Topic::Chance, &format!("{case}_{figure}"), Some(ends));
            }
        }
        let maximum = extremes.maximum.map(Into::into);
        self.bounds(Topic::Chance, "worst_maximum", maximum);
        for (group, values) in [
            ("worst_at", &extremes.worst.at),
            ("best_at", &extremes.best.at),
            ("range_share_estimate", &extremes.range_share_estimate),
        ] {
            for (name, &value) in values {
                self.put(Topic::Chance, &format!("{group}.{name}"), number(value));
            }
        }
    }

    fn output(&mut self, name: &str, output: &Output) {
        let figures = [
            ("mean", Some(output.mean)),
            ("std", Some(output.std)),
            ("median", Some(output.median)),
            ("coverage_low", output.coverage.map(|coverage| coverage.low)),
            (
                "coverage_high",
                output.coverage.map(|coverage| coverage.high),
            ),
            ("below", output.below.map(Into::into)),
            ("above", output.above.map(Into::into)),
            ("cp", output.cp),
            ("cpk", output.cpk),
        ];
        for (figure, ends) in figures {
            self.bounds(Topic::Output, &format!("{name}.{figure}"), ends);
        }
        for (figure, listed) in [
            ("quantile", &output.quantiles),
            ("tail_mean", &output.tail_means),
        ] {
            for each in listed {
                let (lower, upper) = (each.lower, each.upper);
                let heading = format!("{name}.{figure}_{}", each.probability);
                self.bounds(Topic::Output, &heading, Some(OpenBounds { lower, upper }));
            }
        }
        if let Some(tail) = output.clipped {
            self.put(Topic::Output, &format!("{name}.clipped"), number(tail));
        }
    }

    fn bounds(&mut self, topic: Topic, name: &str, ends: Option<OpenBounds>) {
        let Some(OpenBounds { lower, upper }) = ends else {
            return;
        };
        for (side, end, is_upper) in [("lower", lower, false), ("upper", upper, true)] {
            let cell = end.map(|end| outward(end, is_upper)).unwrap_or_default();
            self.put(topic, &format!("{name}_{side}"), cell);
        }
    }

    fn put(&mut self, topic: Topic, heading: &str, cell: String) {
        self.0.push(((topic, heading.to_owned()), cell));
    }
}

/// With all its digits, since the bounds hold at exactly this decimal.
fn number(value: f64) -> String {
    let sign = if value < 0.0 { "-" } else { "" };
    format!("{sign}{}", Decimal::printed(value))
}

fn outward(mut end: f64, is_upper: bool) -> String {
    if end != 0.0 && end.abs() < LEAST {
        end = if is_upper == (end > 0.0) {
            LEAST.copysign(end)
        } else {
            0.0
        };
    }
    let (exact, sign) = (Decimal::printed(end), if end < 0.0 { "-" } else { "" });
    let rounded = exact.rounded(exact.magnitude() + 1 - DIGITS, is_upper != (end < 0.0));
    format!("{sign}{rounded}")
}

/// As in JSON, and empty for null.
fn word(value: impl Serialize) -> String {
    let value = serde_json::to_value(value).unwrap_or_default();
    value.as_str().unwrap_or_default().to_owned()
}

/// One line of text, with an apostrophe wherever a formula could begin. That is also after a
/// semicolon, at which many spreadsheets part cells.
fn inert(text: &str) -> String {
    let (mut cell, mut may_begin) = (String::new(), true);
    for character in text.chars() {
        let is_unseen = character.is_control()
            || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}');
        let character = if is_unseen { ' ' } else { character };
        if may_begin && TRIGGERS.contains(&character) {
            cell.push('\'');
        }
        cell.push(character);
        let is_skipped = character.is_whitespace() || character == '"';
        may_begin = character == ';' || (may_begin && is_skipped);
    }
    cell
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_never_begins_a_formula() {
        for (text, cell) in [
            ("=1+1", "'=1+1"),
            ("\t-2", " '-2"),
            ("\r\n@SUM(A1)", "  '@SUM(A1)"),
            ("a; \"+b", "a; \"'+b"),
            ("＝x", "'＝x"),
            ("a-b = c", "a-b = c"),
        ] {
            assert_eq!(inert(text), cell);
        }
    }

    #[test]
    fn bounds_are_rounded_outward_to_what_a_spreadsheet_keeps() {
        for (end, cells) in [
            (
                0.123_456_789_012_345_68,
                ["0.123456789012345", "0.123456789012346"],
            ),
            (-0.999_999_999_999_999_9, ["-1", "-0.999999999999999"]),
            (2.5e-300, ["2.5e-300"; 2]),
            (5e-324, ["0", "1e-307"]),
            (0.0, ["0"; 2]),
        ] {
            assert_eq!([false, true].map(|is_upper| outward(end, is_upper)), cells);
        }
    }
}
