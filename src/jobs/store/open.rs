//! Opening the database, or refusing it untouched.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use sqlx::migrate::Migrator;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection, SqliteConnection, query_scalar};

use super::Store;
use super::room::Room;

static MIGRATOR: Migrator = sqlx::migrate!();

/// Set by the first migration.
const APPLICATION_ID: i64 = u32::from_be_bytes(*b"SURE") as i64;
/// How long a write waits for another program to let go of the database.
const BUSY_TIMEOUT: Duration = Duration::from_secs(1);
/// How long a query waits for a connection.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(10);
const READERS: u32 = 4;
const FOREIGN: &str = "it belongs to another program";

impl Store {
    /// Opens the database, creating or upgrading it as needed.
    pub async fn open(path: &Path) -> Result<Self> {
        let opened = open(path).await;
        opened.with_context(|| format!("cannot use the database {}", path.display()))
    }

    /// Folds the write-ahead log into the database, which is then a single file.
    pub async fn close(&self) {
        self.readers.close().await;
        self.historian.close().await;
        self.writer.close().await;
    }
}

async fn open(path: &Path) -> Result<Store> {
    if !path.exists() {
        create_private(path)?;
    }
    // Two names for one database must lead to one lock.
    let path = path.canonicalize()?;
    ensure!(path.is_file(), "it is not a file");
    let mut connection = look_into(&path).await?;
    let verdict = inspect(&mut connection).await;
    connection.close().await?;
    verdict?;
    let lock = lock(&path)?;

    let pool = |size| {
        SqlitePoolOptions::new()
            .max_connections(size)
            .acquire_timeout(ACQUIRE_TIMEOUT)
            .test_before_acquire(false)
            .idle_timeout(None)
            .max_lifetime(None)
    };
    let writing = options(&path).journal_mode(SqliteJournalMode::Wal);
    let writing = writing.synchronous(SqliteSynchronous::Full);
    let writer = pool(1).connect_with(writing).await.map_err(explain)?;
    let migrated = MIGRATOR.run(&writer).await;
    migrated.map_err(|error| anyhow!("{error}"))?;
    let reading = options(&path).read_only(true);
    Ok(Store {
        writer,
        room: Room::new(&path),
        ledgers: Default::default(),
        readers: pool(READERS).connect_with(reading.clone()).await?,
        historian: pool(1).connect_with(reading).await?,
        troubled: false.into(),
        last_probe: None.into(),
        _lock: lock,
    })
}

fn options(path: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(path)
        .busy_timeout(BUSY_TIMEOUT)
        .disable_statement_logging()
}

/// A connection that leaves the database as it is. One that may write would apply a log that it
/// found, and one that may not would leave an empty log where there was none.
pub(super) async fn look_into(path: &Path) -> Result<SqliteConnection> {
    const PAGE: u64 = 4096;
    let has_beside = |suffix: &str| {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        Path::new(&name).exists()
    };
    // A kill leaves a journal during the first start on a new file, which has one page, or on a
    // backup. Only a connection that may write can roll that back.
    let has_journal = has_beside("-journal");
    let is_foreign = has_journal && path.metadata()?.len() > PAGE && !is_marked_as_ours(path)?;
    ensure!(!is_foreign, FOREIGN);
    options(path)
        .read_only(has_beside("-wal") && !has_journal)
        .connect()
        .await
        .map_err(explain)
}

fn is_marked_as_ours(path: &Path) -> Result<bool> {
    const PLACE: std::ops::Range<usize> = 68..72;
    let mut header = [0; PLACE.end];
    File::open(path)?.read_exact(&mut header)?;
    Ok(header[PLACE] == (APPLICATION_ID as u32).to_be_bytes())
}

/// Opens a file, creating it for its owner alone. SQLite gives its side files the same mode.
pub fn create_private(path: &Path) -> Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    Ok(options.create(true).append(true).open(path)?)
}

/// The lock is on a file of its own: on some systems it would collide with SQLite's.
fn lock(database: &Path) -> Result<File> {
    let file = create_private(&database.with_added_extension("lock"))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => bail!("another server is using it"),
        Err(TryLockError::Error(error)) => Err(error).context("cannot lock it"),
    }
}

/// Checks, without writing, that the database is sound, ours, and not from a later version.
pub(super) async fn inspect(connection: &mut SqliteConnection) -> Result<()> {
    let check = query_scalar("PRAGMA quick_check(1)").fetch_one(&mut *connection);
    let finding: String = check.await.map_err(explain)?;
    if finding != "ok" {
        return Err(corrupt(finding.lines().last().unwrap_or_default()));
    }
    let id = query_scalar("PRAGMA application_id").fetch_one(&mut *connection);
    let id: i64 = id.await?;
    if id != APPLICATION_ID {
        // A first start that was killed can leave the migrator's table behind.
        let tables =
            query_scalar("SELECT count(*) FROM sqlite_schema WHERE tbl_name != '_sqlx_migrations'");
        let tables: i64 = tables.fetch_one(connection).await?;
        ensure!(id == 0 && tables == 0, FOREIGN);
        return Ok(());
    }
    let version = query_scalar("SELECT max(version) FROM _sqlx_migrations").fetch_one(connection);
    let version: i64 = version.await.map_err(explain)?;
    ensure!(
        MIGRATOR.version_exists(version),
        "a newer version of surebound wrote it (schema {version}); upgrade, or restore a backup"
    );
    Ok(())
}

pub(super) fn explain(error: sqlx::Error) -> anyhow::Error {
    const CORRUPT: i32 = 11;
    const NOT_A_DATABASE: i32 = 26;
    let Some(cause) = error.as_database_error() else {
        return anyhow!("{error}");
    };
    match primary_code(&error) {
        Some(CORRUPT | NOT_A_DATABASE) => corrupt(cause.message()),
        _ => anyhow!("{}", cause.message()),
    }
}

pub(super) fn primary_code(error: &sqlx::Error) -> Option<i32> {
    let extended: i32 = error.as_database_error()?.code()?.parse().ok()?;
    Some(extended & 0xff)
}

fn corrupt(finding: &str) -> anyhow::Error {
    anyhow!("it is corrupt ({finding}); restore a backup")
}
