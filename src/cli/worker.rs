//! `surebound worker`.

use std::process::ExitCode;

use anyhow::Result;
use clap::Args;

use super::flags::{Logging, Pool};
use super::nats::Login;
use super::process;
use crate::fleet::{Link, Remote};

#[derive(Args)]
pub struct Flags {
    /// The NATS servers that the surebound server uses, separated by commas
    #[arg(
        long,
        env = "SUREBOUND_NATS",
        value_name = "URL",
        hide_env_values = true
    )]
    nats: String,
    #[command(flatten)]
    pool: Pool,
    #[command(flatten)]
    login: Login,
    #[command(flatten)]
    logging: Logging,
}

pub async fn run(flags: Flags) -> Result<ExitCode> {
    flags.logging.start()?;
    let address = flags.login.at(&flags.nats)?;
    // More would keep jobs from workers that are idle.
    let pool = flags.pool.with_default_jobs_per_core(1);
    let stop = process::stop_signal()?;
    let link = Link::open(address).await?;
    tracing::info!(
        slots = pool.slots,
        version = env!("CARGO_PKG_VERSION"),
        "waiting for jobs"
    );
    let source = Remote::new(link.clone()).await?;
    let working = async {
        pool.work(source, &stop).await;
        link.flush().await;
    };
    process::with_grace(&stop, working).await;
    tracing::info!("stopped");
    Ok(ExitCode::SUCCESS)
}
