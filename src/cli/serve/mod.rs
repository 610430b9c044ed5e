//! `surebound serve`.

mod flags;

use std::net::SocketAddr;
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use tokio::net::{TcpListener, TcpSocket};

pub use flags::Flags;

use super::outcome::BadInput;
use super::{health, process, terminal};
use crate::fleet::{self, Link};
use crate::http::{self, Access, App, Keys, Policy};
use crate::jobs::{Holder, Jobs, Local, Store};

/// How long the last writes may take, after the grace for requests and workers.
const CLOSING: Duration = Duration::from_millis(1500);

pub async fn run(flags: Flags) -> Result<ExitCode> {
    flags.logging.start()?;
    // Everything that can refuse to start comes before anything is written.
    if flags.no_auth && flags.api_keys_file.is_some() {
        bail!(BadInput(
            "--no-auth and --api-keys-file exclude each other".into()
        ));
    }
    let keys = flags.api_keys_file.as_deref().map(Keys::read).transpose();
    let keys = keys.map_err(BadInput::because)?;
    let nats = flags.nats.as_deref().map(|urls| flags.login.at(urls));
    let nats = nats.transpose()?;
    let listener = listen(&flags.listen).await;
    let listener = listener.with_context(|| format!("cannot listen on {}", flags.listen))?;
    let address = listener.local_addr()?;
    let store = Store::open(&flags.database.path).await?;

    let mut keys_file = flags.api_keys_file.clone();
    let policy = match keys {
        Some(keys) => Policy::Keys(keys),
        None if flags.no_auth => Policy::Open,
        None if address.ip().is_loopback() => Policy::Loopback,
        None => {
            let file = keys_file.insert(flags.database.path.with_added_extension("keys"));
            Policy::Keys(Keys::read_or_generate(file)?)
        }
    };
    let max_streams = flags.limits.max_streams.get() as usize;
    let access = Access::new(policy, flags.cors_origin.clone(), max_streams);

    let metrics = http::install_metrics()?;
    let stop = process::stop_signal()?;
    let jobs = Jobs::new(store, flags.job_settings(), stop.clone());
    // Stored jobs can be read and deleted meanwhile, which may be what makes room.
    let recovered = jobs.recover(nats.is_some()).await;
    if let Err(error) = &recovered {
        tracing::error!(%error, "cannot resume the stored jobs yet");
    }
    tokio::spawn(jobs.clone().keep_up());
    flags.pool.threads.start_shared()?;
    let link = match nats {
        Some(address) => Some(Link::open(address).await?),
        None => None,
    };
    let solving = async {
        if recovered.is_err() {
            stop.run_until_cancelled(jobs.recover_in_time(link.is_some()))
                .await;
        }
        match link {
            Some(link) => {
                let directing = fleet::direct(link, jobs.clone(), flags.fleet_settings());
                stop.run_until_cancelled(directing).await;
            }
            None => {
                let pool = flags.pool.with_default_jobs_per_core(2);
                let first_turns = async {
                    if flags.pool.workers.is_none() {
                        pool.give_first_turns(Local(jobs.clone()), &stop).await;
                    }
                };
                tokio::join!(pool.work(Local(jobs.clone()), &stop), first_turns);
            }
        }
    };
    let app = App::new(jobs.clone(), access, flags.http_settings(), metrics);
    let serving = http::serve(listener, app, stop.clone());

    tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), "listening");
    terminal::print(&welcome(address, keys_file.as_deref())).ok();
    process::with_grace(&stop, async { tokio::join!(serving, solving) }).await;

    // A job whose solver has not stopped in time must not be taken for one that crashed.
    let close = async {
        if let Err(error) = jobs.take_back(Holder::Local).await {
            tracing::error!(%error, "cannot return the running jobs to the queue");
        }
        jobs.close().await;
    };
    tokio::time::timeout(CLOSING, close).await.ok();
    tracing::info!("stopped");
    Ok(ExitCode::SUCCESS)
}

async fn listen(text: &str) -> Result<TcpListener> {
    let address = health::resolve(text).await?;
    let socket = match address {
        SocketAddr::V4(_) => TcpSocket::new_v4()?,
        SocketAddr::V6(_) => TcpSocket::new_v6()?,
    };
    // Lets a restart take the port at once. On Windows it would let two servers share it.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    // Every open stream reconnects at once after a restart.
    Ok(socket.listen(4096)?)
}

fn welcome(address: SocketAddr, keys_file: Option<&Path>) -> String {
    let url = health::local_url(address);
    let (keys, header) = match keys_file {
        Some(file) => (
            format!(
                "\nRequests need a key. To read it:\n\n  cat {}    # name:KEY\n",
                file.display()
            ),
            " -H 'Authorization: Bearer KEY'",
        ),
        None => Default::default(),
    };
    format!(
        r#"surebound is listening on {url}
The workbench is at {url}/ and the API reference at {url}/docs
{keys}
Send a first problem:

  curl '{url}/v1/jobs?wait=30'{header} --data-binary '{{
    "parameters": {{"x": {{"min": -1, "max": 1}}}},
    "random": {{"y": {{"distribution": "uniform", "min": -1, "max": 1}}}},
    "constraint": "x^2 + y^2 <= 1 and (y >= 1/2 or y >= x/2 + 1/2)"
  }}'
"#
    )
}
