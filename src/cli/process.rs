//! The async runtime, signals and limits of the process.

use std::collections::HashMap;
use std::panic::PanicHookInfo;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use tokio_util::sync::CancellationToken;

use crate::budget::STACK_SIZE;

/// How long work may go on after a request to stop. The process is gone within five seconds.
pub const GRACE: Duration = Duration::from_secs(2);

pub fn run<T>(main: impl Future<Output = Result<T>>) -> Result<T> {
    // Both TLS clients look for the process's provider.
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but builds in seconds"
    )]
    let provider = rustls::crypto::ring::default_provider();
    provider.install_default().ok();
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .thread_stack_size(STACK_SIZE)
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(main);
    // Dropping it would wait for a problem that is still being read.
    runtime.shutdown_background();
    outcome
}

/// A solve outlives most panics and may meet one again in every round, so each is told only now and then.
pub fn tell_panics_with(tell: Box<dyn Fn(&PanicHookInfo) + Send + Sync>) {
    const QUIET: Duration = Duration::from_secs(60);
    let told = Mutex::new(HashMap::new());
    std::panic::set_hook(Box::new(move |panic| {
        let mut told = told.lock().unwrap_or_else(PoisonError::into_inner);
        let place = panic.location().map(ToString::to_string);
        if told
            .get(&place)
            .is_none_or(|at: &Instant| at.elapsed() >= QUIET)
        {
            told.insert(place, Instant::now());
            tell(panic);
        }
    }));
}

/// A token that Ctrl-C, Ctrl-Break, SIGTERM or SIGHUP cancels.
pub fn stop_signal() -> Result<CancellationToken> {
    let stop = CancellationToken::new();
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        let mut signals = vec![
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
        ];
        if ignores_hangups() == Some(false) {
            signals.push(signal(SignalKind::hangup())?);
        }
        signals
    };
    #[cfg(windows)]
    let signals = {
        // The only one that can be sent to a single process group.
        let (mut signal, stop) = (tokio::signal::windows::ctrl_break()?, stop.clone());
        tokio::spawn(async move {
            signal.recv().await;
            stop.cancel();
        });
        [tokio::signal::windows::ctrl_c()?]
    };
    for mut signal in signals {
        let stop = stop.clone();
        tokio::spawn(async move {
            signal.recv().await;
            stop.cancel();
        });
    }
    Ok(stop)
}

/// As under `nohup`, which a handler would undo. Only Linux tells.
#[cfg(unix)]
fn ignores_hangups() -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u64::from_str_radix(mask.trim(), 16).ok()? & 1 == 1)
}

/// Runs `work`, but for no longer than [`GRACE`] after `stop`.
pub async fn with_grace<T>(stop: &CancellationToken, work: impl Future<Output = T>) -> Option<T> {
    let overdue = async {
        stop.cancelled().await;
        tokio::time::sleep(GRACE).await;
    };
    tokio::select! {
        value = work => Some(value),
        () = overdue => None,
    }
}

/// Makes room for `wanted` connections among the open files, and says how many will fit. The usual
/// soft limit of 1,024 would leave none for the database.
#[cfg(unix)]
pub fn room_for_connections(wanted: usize) -> usize {
    use rustix::process::{Resource, getrlimit, setrlimit};
    const OTHER_FILES: u64 = 64;
    let needed = wanted as u64 + OTHER_FILES;
    let mut limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < needed) {
        limit.current = Some(needed.min(limit.maximum.unwrap_or(needed)));
        setrlimit(Resource::Nofile, limit).ok();
    }
    let files = getrlimit(Resource::Nofile).current.unwrap_or(needed);
    files.min(needed).saturating_sub(OTHER_FILES).max(1) as usize
}

#[cfg(not(unix))]
pub fn room_for_connections(wanted: usize) -> usize {
    wanted
}
