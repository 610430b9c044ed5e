//! Flags that several commands share, and the units that flags take.

use std::io::{IsTerminal, stderr};
use std::num::{NonZeroU16, NonZeroU32};
use std::path::PathBuf;
use std::thread::available_parallelism;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use tracing_subscriber::filter::{EnvFilter, LevelFilter};

use super::outcome::BadInput;
use super::process;
use crate::Control;
use crate::budget::STACK_SIZE;
use crate::jobs;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8080";

#[derive(Args)]
pub struct Database {
    /// The SQLite database
    #[arg(
        long = "database",
        env = "SUREBOUND_DATABASE",
        value_name = "FILE",
        default_value = "surebound.db"
    )]
    pub path: PathBuf,
}

#[derive(Args)]
pub struct Threads {
    /// Cores that the running jobs share [default: all]
    #[arg(long, env = "SUREBOUND_THREADS", value_name = "N")]
    threads: Option<NonZeroU16>,
}

impl Threads {
    pub fn count(&self) -> NonZeroU16 {
        let from_rayon = || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok();
        let cores = || available_parallelism().ok()?.try_into().ok();
        (self.threads.or_else(from_rayon).or_else(cores)).unwrap_or(NonZeroU16::MIN)
    }

    /// Starts the threads that draw the workbench's pictures. Each job has threads of its own.
    pub fn start_shared(&self) -> Result<()> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.count().get().into())
            .stack_size(STACK_SIZE)
            .thread_name(|index| format!("pictures-{index}"))
            .build_global()
            .context("cannot start threads")
    }
}

#[derive(Args)]
pub struct Pool {
    /// Jobs solved at a time [default: on a worker, one per core; on a server, two per core and
    /// one that is having its first turn]
    #[arg(long, env = "SUREBOUND_WORKERS", value_name = "N")]
    pub workers: Option<NonZeroU16>,
    #[command(flatten)]
    pub threads: Threads,
}

impl Pool {
    pub fn with_default_jobs_per_core(&self, jobs: u16) -> jobs::Pool {
        let threads = self.threads.count();
        let default = threads.get().saturating_mul(jobs);
        jobs::Pool::new(self.workers.map_or(default, NonZeroU16::get), threads)
    }
}

#[derive(Args)]
pub struct Memory {
    /// Working memory of a job, in MiB
    #[arg(long, env = "SUREBOUND_MAX_MEMORY", value_name = "MIB", default_value_t = Self::DEFAULT)]
    max_memory: NonZeroU32,
}

impl Memory {
    const DEFAULT: NonZeroU32 =
        NonZeroU32::new((Control::DEFAULT_MEMORY_LIMIT >> 20) as u32).unwrap();

    pub fn bytes(&self) -> usize {
        (self.max_memory.get() as usize).saturating_mul(1 << 20)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Logging")]
pub struct Logging {
    /// What to log: a level, or a tracing filter such as `info,surebound::http=debug`
    #[arg(
        long,
        env = "SUREBOUND_LOG",
        value_name = "FILTER",
        default_value = "warn,surebound=info"
    )]
    log: String,
    /// How to write the log, which goes to standard error
    #[arg(
        long,
        env = "SUREBOUND_LOG_FORMAT",
        value_name = "FORMAT",
        default_value = "text"
    )]
    log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl Logging {
    pub fn start(&self) -> Result<(), BadInput> {
        let filter = filter(&self.log).map_err(|error| BadInput(format!("--log: {error}")))?;
        // Left on, a log that cannot be written, as on a full disk, would panic.
        let log = tracing_subscriber::fmt().log_internal_errors(false);
        let log = log
            .with_env_filter(filter)
            .with_writer(stderr)
            .with_target(false);
        match self.log_format {
            LogFormat::Text => log.with_ansi(stderr().is_terminal()).init(),
            LogFormat::Json => log.json().flatten_event(true).with_span_list(false).init(),
        }
        // A panic is survived, so it belongs in the log, with its job's id.
        process::tell_panics_with(Box::new(|panic| {
            let backtrace = std::backtrace::Backtrace::capture().to_string();
            tracing::error!(cause = panic.to_string(), backtrace, "panic");
        }));
        Ok(())
    }
}

fn filter(text: &str) -> Result<EnvFilter, String> {
    // A filter would take a misspelt level for a target, and log nothing at all.
    let is_stray = |part: &&str| !part.contains(['=', '[']) && part.parse::<LevelFilter>().is_err();
    match text.split(',').map(str::trim).find(is_stray) {
        Some(word) => Err(format!(
            "{word:?} is not a level (error, warn, info, debug, trace or off) or a `target=level`"
        )),
        None => EnvFilter::try_new(text).map_err(|error| error.to_string()),
    }
}

/// A positive number of seconds, or of the unit that follows it: `s`, `m`, `h` or `d`.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    const CENTURY: f64 = 100.0 * 365.0 * 86_400.0;
    let units = [('s', 1.0), ('m', 60.0), ('h', 3600.0), ('d', 86_400.0)];
    let (number, unit) = units
        .into_iter()
        .find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?, unit)))
        .unwrap_or((text, 1.0));
    match number.parse().map(|number: f64| number * unit) {
        Ok(seconds @ 0.001..=CENTURY) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("expected a positive time such as 30, 30s, 5m, 12h or 90d"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misspelt_log_level_is_refused() {
        assert!(filter("info,surebound::http=debug").is_ok());
        assert!(filter("verbose").unwrap_err().contains("is not a level"));
    }

    #[test]
    fn durations_take_a_unit() {
        let seconds = |text| duration(text).ok().map(|time| time.as_secs_f64());
        assert_eq!(
            ["30", "0.5s", "5m", "2d"].map(seconds),
            [30.0, 0.5, 300.0, 172_800.0].map(Some)
        );
        assert_eq!(
            ["0", "-1", "inf", "NaN", "1w", "d", ""].map(seconds),
            [None; 7]
        );
    }
}
