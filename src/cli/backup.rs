//! `surebound backup`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;

use super::flags::Database;
use crate::jobs;

#[derive(Args)]
pub struct Flags {
    /// Where to put the copy. It must not exist yet
    file: PathBuf,
    #[command(flatten)]
    database: Database,
}

pub async fn run(flags: Flags) -> Result<ExitCode> {
    jobs::back_up(&flags.database.path, &flags.file).await?;
    Ok(ExitCode::SUCCESS)
}
