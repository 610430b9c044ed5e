//! A consistent copy of a database that may be in use.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use sqlx::{Connection, query};
use uuid::Uuid;

use super::open::{create_private, explain, inspect, look_into};

/// `copy` comes to exist only once it is whole and on disk.
pub async fn back_up(database: &Path, copy: &Path) -> Result<()> {
    let partial = copy.with_added_extension(format!("{}.partial", Uuid::now_v7().simple()));
    let write = async {
        ensure!(database.is_file(), "there is no such database");
        ensure!(copy.symlink_metadata().is_err(), "that file exists");
        let mut connection = look_into(&database.canonicalize()?).await?;
        let written = async {
            inspect(&mut connection).await?;
            let file = create_private(&partial)?;
            // SQLite would take a relative name that begins with `file:` for a URI.
            let name = std::path::absolute(&partial)?;
            let vacuum =
                query("VACUUM INTO ?").bind(name.to_str().context("the name is not UTF-8")?);
            vacuum.execute(&mut connection).await.map_err(explain)?;
            anyhow::Ok(file.sync_all()?)
        };
        let written = written.await;
        connection.close().await?;
        written?;
        Ok(fs::rename(&partial, copy)?)
    };
    let outcome = write.await;
    if outcome.is_err() {
        fs::remove_file(&partial).ok();
    }
    outcome.with_context(|| {
        format!(
            "cannot back up {} to {}",
            database.display(),
            copy.display()
        )
    })
}
