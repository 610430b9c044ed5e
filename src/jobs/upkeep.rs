//! Housekeeping in the background.

use std::sync::Arc;
use std::time::Duration;

use time::UtcDateTime;

use super::job::timestamp;
use super::{Jobs, is_full, shelf};

const INTERVAL: Duration = Duration::from_secs(5);
/// Jobs pruned per transaction, so that submissions get their turn in between.
const BATCH: u32 = 200;

impl Jobs {
    pub async fn keep_up(self: Arc<Self>) {
        loop {
            self.feed.sweep();
            shelf::sweep();
            if let Err(error) = self.prune().await {
                tracing::error!(%error, "cannot prune old jobs");
            }
            tokio::time::sleep(INTERVAL).await;
        }
    }

    pub async fn close(&self) {
        self.store.close().await;
    }

    async fn prune(&self) -> sqlx::Result<()> {
        let retention = self.settings.retention;
        let cutoff = retention.and_then(|age| UtcDateTime::now().checked_sub(age.try_into().ok()?));
        if let Some(cutoff) = cutoff.map(timestamp) {
            let mut batch = BATCH;
            loop {
                match self.store.prune(&cutoff, batch).await {
                    Ok(0) => break,
                    Ok(jobs) => tracing::info!(jobs, "pruned old jobs"),
                    // The log has no room for so many at once.
                    Err(error) if is_full(&error) && batch > 1 => batch /= 2,
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(())
    }
}
