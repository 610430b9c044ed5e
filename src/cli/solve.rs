//! `surebound solve`.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use clap::Args;
use clap::builder::BoolishValueParser;
use tokio_util::sync::CancellationToken;
use url::Url;

use super::client::Client;
use super::flags::{Memory, Threads};
use super::meter::Meter;
use super::outcome::{BadInput, Outcome};
use super::process;
use super::terminal;
use crate::jobs::{Report, Solver};
use crate::{Control, Problem, ReadError, StopReason};

/// The shell's convention for a program that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 with a result, 1 on failure, 2 on bad input, 130 if cancelled."
)]
pub struct Flags {
    /// The problem, as JSON; `-` reads standard input
    file: PathBuf,
    /// Print the result as JSON
    #[arg(long, env = "SUREBOUND_JSON", value_parser = BoolishValueParser::new())]
    json: bool,
    /// Print each bound and sign of life as a line of JSON, and then the result or the faults
    #[arg(long, env = "SUREBOUND_EVENTS", value_parser = BoolishValueParser::new())]
    events: bool,
    /// Solve on this server instead of here
    #[arg(long, env = "SUREBOUND_SERVER", value_name = "URL")]
    server: Option<Url>,
    /// The key for the server. Other users can read flags, so prefer the variable
    #[arg(
        long,
        env = "SUREBOUND_API_KEY",
        value_name = "KEY",
        hide_env_values = true
    )]
    api_key: Option<String>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    memory: Memory,
}

pub async fn run(flags: Flags) -> Result<ExitCode> {
    let text = read(&flags.file)?;
    let stop = process::stop_signal()?;
    let meter = Meter::new(flags.events);
    let solving = async {
        match &flags.server {
            Some(url) => {
                let client = Client::new(url, flags.api_key.as_deref())?;
                client.solve(text, &meter, &stop).await
            }
            None => solve_here(text, &flags, &meter, &stop).await,
        }
    };
    let outcome = process::with_grace(&stop, solving).await;
    drop(meter);
    let Some(outcome) = outcome.transpose()? else {
        terminal::note("Interrupted; the cancellation was not confirmed.");
        return Ok(INTERRUPTED.into());
    };
    let Some(result) = outcome.result else {
        terminal::note("Cancelled before the first bound.");
        return Ok(INTERRUPTED.into());
    };
    terminal::print(&if flags.events {
        terminal::event("done", &result)
    } else if flags.json {
        serde_json::to_string_pretty(&result)?
    } else {
        terminal::summary(outcome.name.as_deref(), &result)
    })?;
    Ok(match result.stop_reason {
        Some(StopReason::Cancelled) => INTERRUPTED.into(),
        _ => ExitCode::SUCCESS,
    })
}

fn read(file: &Path) -> Result<Vec<u8>, BadInput> {
    let text = if file == "-" {
        let mut text = Vec::new();
        std::io::stdin().read_to_end(&mut text).map(|_| text)
    } else {
        std::fs::read(file)
    };
    text.map_err(|error| BadInput(format!("cannot read {}: {error}", file.display())))
}

async fn solve_here(
    text: Vec<u8>,
    flags: &Flags,
    meter: &Meter,
    stop: &CancellationToken,
) -> Result<Outcome> {
    let problem = tokio::task::spawn_blocking(move || Problem::parse(&text)).await?;
    let problem = problem.map_err(|error| match error {
        ReadError::Invalid(faults) => meter.refuse(&faults),
        other => BadInput(other.to_string()),
    })?;
    let name = problem.name().map(str::to_owned);
    meter.set_time_limit(Duration::from_secs_f64(problem.time_limit()));
    let control = Control::default().with_memory_limit(flags.memory.bytes());
    let mut solver = Solver::start(|| Ok(problem), control.clone(), flags.threads.count())?;
    loop {
        tokio::select! {
            report = solver.reports.recv() => match report {
                Some(Report::Bound(bound)) => meter.show_bound(&bound),
                Some(Report::Finished(last)) => return Ok(Outcome { name, result: Some(last) }),
                Some(Report::Failed(reason)) => return Err(anyhow!(reason)),
                _ => bail!("the solver stopped without a result"),
            },
            Ok(()) = solver.progress.changed() => {
                if let Some(progress) = &*solver.progress.borrow() {
                    meter.show_progress(progress);
                }
            }
            () = stop.cancelled(), if !control.is_cancelled() => control.cancel(),
        }
    }
}
