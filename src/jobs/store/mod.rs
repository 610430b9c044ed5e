//! The SQLite database, and all of the SQL.
//!
//! One connection writes, always under `BEGIN IMMEDIATE` and with a sync at each commit, while
//! others read. A job and its events change together or not at all.

mod backup;
mod open;
mod read;
mod room;
mod row;
mod sweeps;
mod write;

use std::fs::File;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use sqlx::SqlitePool;
use tokio::sync::Mutex;

pub use backup::back_up;
pub use open::create_private;
pub use read::Earlier;
pub use room::{Purpose, is_full};
pub use write::{Choice, Claim, Inserted};

pub struct Store {
    writer: SqlitePool,
    room: room::Room,
    ledgers: sweeps::Ledgers,
    readers: SqlitePool,
    /// Reads histories, so that a crowd of reconnecting streams does not delay polls.
    historian: SqlitePool,
    /// A write has failed, and no probe has succeeded since.
    troubled: AtomicBool,
    /// When the last probe ended, and whether it passed.
    last_probe: Mutex<Option<(Instant, bool)>>,
    /// Keeps other servers out for as long as this process lives.
    _lock: File,
}
