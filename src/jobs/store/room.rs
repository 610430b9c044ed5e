//! Keeps room in reserve, so that the server's own jobs cannot fill the disk for good.
//!
//! Even a delete needs room for the write-ahead log, and the log is reused only once the file has
//! taken in its pages. So on a nearly full disk each write first empties the log, and may then grow
//! the file only as far as leaves the reserve. Pages that deletes have freed can always be used.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use sqlx::{AssertSqlSafe, Executor, Result, SqliteConnection, query_scalar};

/// Or a quarter of a smaller disk.
const RESERVE: u64 = 8 << 20;
/// With this much free, neither the log nor one write can come near the reserve.
const AMPLE: u64 = 4 * RESERVE;
/// SQLite's own limit.
const MOST_PAGES: u64 = 0xffff_fffe;

/// What a write is for. Each kind may go further into the reserve than the one before.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// A new job of so many bytes.
    Intake(usize),
    /// Solving the jobs that were accepted, with results of about so many bytes.
    Work(usize),
    /// Cancelling, or taking jobs back from workers that are gone.
    Control,
    Deletion,
}

pub struct Room {
    database: PathBuf,
    /// Whether the writer's connection may have a limit on its pages.
    is_limited: AtomicBool,
}

impl Room {
    pub fn new(database: &Path) -> Self {
        Self {
            database: database.to_owned(),
            is_limited: AtomicBool::new(false),
        }
    }

    /// Sets how far the next transaction may grow the file.
    pub async fn allot(&self, writer: &mut SqliteConnection, purpose: Purpose) -> Result<()> {
        let (eighths, bytes) = match purpose {
            Purpose::Intake(bytes) => (8, bytes as u64),
            Purpose::Work(bytes) => (5, bytes as u64),
            Purpose::Control => (3, 0),
            Purpose::Deletion => (0, 0),
        };
        if self
            .disk()
            .is_none_or(|disk| disk.free >= AMPLE + 2 * bytes)
        {
            if self.is_limited.load(Relaxed) {
                limit_pages(writer, MOST_PAGES).await?;
                self.is_limited.store(false, Relaxed);
            }
            return Ok(());
        }
        // It fails if another program took the room, and the write may fit in the log even so.
        writer.execute("PRAGMA wal_checkpoint(TRUNCATE)").await.ok();
        let Disk { free, size } = self.disk().unwrap_or_default();
        let kept = RESERVE.min(size / 4) * eighths / 8 + bytes;
        // A new page is written twice: to the log, and then to the file.
        let growth = free.saturating_sub(kept) / 2;
        let page: i64 = query_scalar("PRAGMA page_size")
            .fetch_one(&mut *writer)
            .await?;
        let pages = (self.database.metadata()?.len() + growth) / page as u64;
        self.is_limited.store(true, Relaxed);
        limit_pages(writer, pages.max(1)).await
    }

    /// `None` if its file system does not say.
    fn disk(&self) -> Option<Disk> {
        let found = fs4::statvfs(&self.database).ok()?;
        (found.total_space() > 0).then(|| Disk {
            free: found.available_space(),
            size: found.total_space(),
        })
    }
}

/// In bytes.
#[derive(Default)]
struct Disk {
    free: u64,
    size: u64,
}

/// SQLite takes a limit below the present size for that size.
async fn limit_pages(writer: &mut SqliteConnection, pages: u64) -> Result<()> {
    // A pragma takes no parameters.
    let pragma = AssertSqlSafe(format!("PRAGMA max_page_count = {pages}"));
    sqlx::raw_sql(pragma).execute(writer).await.map(drop)
}

pub fn is_full(error: &sqlx::Error) -> bool {
    const FULL: i32 = 13;
    super::open::primary_code(error) == Some(FULL)
}
