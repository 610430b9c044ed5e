//! How a solve shows its progress.

use std::io::{Write, stdout};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::outcome::BadInput;
use super::rounding::{outward, outward_open};
use super::terminal::{event, fault_list, is_unconstrained, plain};
use crate::{Fault, Progress, Solution, Verdict};

/// A progress bar on standard error, if that is a terminal. Cleared when dropped.
pub struct Meter {
    bar: ProgressBar,
    /// Whether lines of JSON on standard output take its place.
    prints_events: bool,
    is_unheard: AtomicBool,
}

impl Meter {
    pub fn new(prints_events: bool) -> Self {
        let bar = if prints_events {
            ProgressBar::hidden()
        } else {
            let style = style("{spinner} {prefix}  {wide_msg}");
            let bar = ProgressBar::new_spinner().with_style(style);
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        };
        Self {
            bar,
            prints_events,
            is_unheard: false.into(),
        }
    }

    /// From now on, shows how much of the time has been used.
    pub fn set_time_limit(&self, limit: Duration) {
        self.bar.set_length(limit.as_millis() as u64);
        self.bar
            .set_style(style("{spinner} [{bar:16}] {prefix}  {wide_msg}"));
    }

    pub fn refuse(&self, faults: &[Fault]) -> BadInput {
        self.emit("refused", &faults);
        BadInput(fault_list(faults))
    }

    fn emit(&self, kind: &str, data: &impl Serialize) {
        if self.prints_events && writeln!(stdout(), "{}", event(kind, data)).is_err() {
            self.is_unheard.store(true, Relaxed);
        }
    }

    /// Whether whoever read the events has gone.
    pub fn is_unheard(&self) -> bool {
        self.is_unheard.load(Relaxed)
    }

    pub fn show_state(&self, state: &str) {
        self.bar.set_prefix(plain(state));
    }

    pub fn show_progress(&self, progress: &Progress) {
        self.emit("progress", progress);
        self.bar.set_position((progress.seconds * 1e3) as u64);
        let phase = format!("{:?}", progress.phase).to_lowercase();
        self.show_state(&format!("{:.1} s {phase}", progress.seconds));
    }

    pub fn show_bound(&self, bound: &Solution) {
        self.emit("bound", bound);
        self.bar.set_message(message(bound));
    }
}

/// As much of a result as fits a line.
pub fn message(bound: &Solution) -> String {
    if let Some(points) = bound.points {
        let (finished, total, reached) = (points.finished, points.total, points.reached);
        return format!("{finished} of {total} points finished, {reached} reached");
    }
    let goal = match (bound.objective, bound.verdict) {
        (Some(value), Some(Verdict::Proved)) => Some(("objective", value)),
        _ if is_unconstrained(bound) => None,
        _ if bound.violation.upper < bound.probability.upper => {
            Some(("violation", bound.violation))
        }
        _ => Some(("probability", bound.probability)),
    };
    let goal = goal.map(|(label, bounds)| format!("{label} {}", outward(bounds)));
    let output = bound.outputs.first().map(|(name, output)| {
        let figures = [
            ("mean", output.mean),
            ("std", output.std),
            ("median", output.median),
        ];
        let proved = figures.into_iter().filter_map(|(label, ends)| {
            ends.lower.and(ends.upper)?;
            Some(format!("{label} {}", outward_open(ends)))
        });
        match Vec::from_iter(proved.take(2)).join(", ") {
            nothing if nothing.is_empty() => format!("{name}: no bounds yet"),
            figures => format!("{name}: {figures}"),
        }
    });
    plain(&Vec::from_iter(goal.into_iter().chain(output)).join("; "))
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    style.progress_chars("=> ")
}
