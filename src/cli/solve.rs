//! `surebound solve`.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail};
use clap::Args;
use clap::builder::BoolishValueParser;
use tokio_util::sync::CancellationToken;
use url::Url;

use super::client::Client;
use super::flags::{Memory, Threads};
use super::meter::Meter;
use super::outcome::{BadInput, Outcome};
use super::process;
use super::switches::Switches;
use super::terminal;
use crate::jobs::{Accepted, News, Solver};
use crate::model::decode_text;
use crate::strategy::Settings;
use crate::{Control, Limits, Progress, ReadError, StopReason, inspect};

/// The shell's convention for a program that Ctrl-C ended.
const INTERRUPTED: u8 = 130;
/// After this long without news the last progress is repeated, since only a write shows that the
/// reader has gone.
const LONGEST_SILENCE: Duration = Duration::from_millis(500);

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
    /// Print the result as CSV, with a row for each point of a sweep
    #[arg(long, env = "SUREBOUND_CSV", value_parser = BoolishValueParser::new())]
    csv: bool,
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
    switches: Switches,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    memory: Memory,
}

pub async fn run(flags: Flags) -> Result<ExitCode> {
    let settings = flags.switches.settings()?;
    if flags.csv && (flags.json || flags.events) {
        bail!(BadInput("--csv excludes --json and --events".into()));
    }
    let text = read(&flags.file)?;
    let stop = process::stop_signal()?;
    let meter = Meter::new(flags.events);
    let solving = async {
        match &flags.server {
            Some(url) => {
                let client = Client::new(url, flags.api_key.as_deref())?;
                client.solve(text, &meter, &stop).await
            }
            None => solve_here(text, (&flags, &settings), &meter, &stop).await,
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
    } else if flags.csv {
        inspect::csv(&result).trim_end_matches('\n').to_owned()
    } else {
        terminal::summary(outcome.name.as_deref(), &result)
    })?;
    if let Some(statistics) = settings.statistics {
        terminal::note(&format!("\n{statistics}"));
    }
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
    (flags, settings): (&Flags, &Settings),
    meter: &Meter,
    stop: &CancellationToken,
) -> Result<Outcome> {
    let refusal = |error| match error {
        ReadError::Invalid(faults) => meter.refuse(&faults),
        other => BadInput(other.to_string()),
    };
    let problem = Accepted {
        text: decode_text(&text).map_err(refusal)?.into_owned(),
        limits: Limits::default(),
    };
    let mut control = Control::default().with_memory_limit(flags.memory.bytes());
    control.settings = settings.clone();
    let mut solver = Solver::start((problem, None), control.clone(), flags.threads.count())?;
    let mut name = None;
    let show = |latest: Option<Progress>| meter.show_progress(&latest.unwrap_or(Progress::START));
    loop {
        tokio::select! {
            news = solver.news.recv() => match news {
                Some(News::Began { name: own, time_limit }) => {
                    name = own;
                    meter.set_time_limit(Duration::from_secs_f64(time_limit));
                }
                Some(News::Bound(bound)) => meter.show_bound(&bound),
                Some(News::Finished(last)) => return Ok(Outcome { name, result: Some(last) }),
                Some(News::Points(_)) => unreachable!("it was given no batch"),
                Some(News::Released) => return Ok(Outcome { name, result: None }),
                Some(News::Refused(error)) => bail!(refusal(error)),
                Some(News::Failed(reason)) => bail!(reason),
                None => bail!("the solver stopped without a result"),
            },
            Ok(()) = solver.progress.changed() => show(solver.progress.borrow().clone()),
            () = tokio::time::sleep(LONGEST_SILENCE) => show(solver.progress.borrow().clone()),
            () = stop.cancelled(), if !control.is_cancelled() => control.cancel(),
        }
        if meter.is_unheard() {
            stop.cancel();
        }
    }
}
