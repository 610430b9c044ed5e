//! What a person sees. Everything passes through [`plain`], so no input can steer the terminal.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::rounding::outward;
use crate::{Fault, Progress, Solution, StopReason, Verdict};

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
fn plain(text: &str) -> String {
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
        let place = match (fault.pointer.as_str(), fault.column) {
            ("", _) => String::new(),
            (pointer, None) => format!("{pointer}: "),
            (pointer, Some(column)) => format!("{pointer}, column {column}: "),
        };
        list += &format!("\n  {}", plain(&(place + &fault.detail)));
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
    let mut lines = vec![
        format!("{title}{ending} after {:.3} s", result.seconds),
        String::new(),
    ];
    let mut section = |label: &str, values: Vec<String>| {
        let labels = std::iter::once(label).chain(std::iter::repeat(""));
        lines.extend(
            labels
                .zip(values)
                .map(|(label, value)| format!("  {label:<13}{value}")),
        );
    };
    // With all their digits: the bounds hold at exactly these decimals.
    let assignment = |(name, &value)| format!("{name} = {}", serde_json::Value::from(value));
    section("design", result.parameters.iter().map(assignment).collect());
    section("probability", vec![outward(result.probability)]);
    section("violation", vec![outward(result.violation)]);
    if !result.parameters.is_empty() {
        section(
            "maximum",
            vec![outward(result.maximum) + " over all designs"],
        );
    }
    let verdict = result.verdict.map(|verdict| match verdict {
        Verdict::Proved => "proved: this design reaches it".into(),
        Verdict::Refuted => "refuted: no design reaches it".into(),
        Verdict::Unknown => "unknown: neither proved nor refuted".into(),
    });
    section("target", verdict.into_iter().collect());
    if result.requirements.len() > 1 {
        let blame = result.requirements.iter().map(|part| {
            let percent = 100.0 * part.violation_share_estimate;
            format!("{percent:3.0}% (estimate)  {}", part.formula)
        });
        section("violated by", blame.collect());
    }
    section("warning", result.warnings.clone());
    let lines: Vec<_> = lines.iter().map(|line| plain(line)).collect();
    lines.join("\n")
}

/// A progress bar on standard error, if that is a terminal. Cleared when dropped.
pub struct Meter(ProgressBar);

impl Meter {
    pub fn new() -> Self {
        let bar = ProgressBar::new_spinner().with_style(style("{spinner} {prefix}  {wide_msg}"));
        bar.enable_steady_tick(Duration::from_millis(100));
        Self(bar)
    }

    /// From now on, shows how much of the time has been used.
    pub fn set_time_limit(&self, limit: Duration) {
        self.0.set_length(limit.as_millis() as u64);
        self.0
            .set_style(style("{spinner} [{bar:16}] {prefix}  {wide_msg}"));
    }

    pub fn show_state(&self, state: &str) {
        self.0.set_prefix(plain(state));
    }

    pub fn show_progress(&self, progress: &Progress) {
        self.0.set_position((progress.seconds * 1e3) as u64);
        let phase = format!("{:?}", progress.phase).to_lowercase();
        self.show_state(&format!("{:.1} s {phase}", progress.seconds));
    }

    pub fn show_bound(&self, bound: &Solution) {
        self.0
            .set_message(format!("probability {}", outward(bound.probability)));
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    style.progress_chars("=> ")
}
