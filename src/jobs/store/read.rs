//! Queries. Each is answered from an index, so none slows down as finished jobs pile up.

use futures_util::TryStreamExt;
use serde_json::value::RawValue;
use sqlx::query::QueryAs;
use sqlx::{Result, SqliteConnection, query_as, query_scalar};

use super::Store;
use super::row::select_jobs;
use crate::jobs::{
    Accepted, EventKind, Holder, IdempotencyKey, Job, Record, Run, Status, StoredEvent,
};
use crate::solve::best;

const EVENTS_PER_PAGE: u32 = 64;
/// A page of jobs is no larger, unless its first job is.
const PAGE_BYTES: usize = 2 << 20;

/// What an idempotency key was used for before.
pub struct Earlier {
    pub job: Job,
    pub has_same_text: bool,
}

impl Store {
    pub async fn record(&self, owner: &str, id: &str) -> Result<Option<Record>> {
        query_as(select_jobs!("WHERE id = ? AND owner = ?"))
            .bind(id)
            .bind(owner)
            .fetch_optional(&self.readers)
            .await
    }

    /// At most `limit` jobs, with their outputs abridged and without their points, and whether there are more.
    pub async fn list(
        &self,
        owner: &str,
        status: Option<Status>,
        before: Option<&str>,
        limit: u32,
    ) -> Result<(Vec<Job>, bool)> {
        let query: QueryAs<_, Job, _> = match status {
            None => query_as(select_jobs!(
                "INDEXED BY jobs_by_owner WHERE owner = ? AND id < ? ORDER BY id DESC LIMIT ?"
            )),
            Some(status) => query_as(select_jobs!(
                "INDEXED BY jobs_by_owner_and_status
                 WHERE status = ? AND owner = ? AND id < ? ORDER BY id DESC LIMIT ?"
            ))
            .bind(status),
        };
        let above_every_id = "~";
        let query = query.bind(owner).bind(before.unwrap_or(above_every_id));
        let mut found = query.bind(limit + 1).fetch(&self.readers);
        let (mut page, mut bytes) = (Vec::<Job>::new(), 0);
        while let Some(mut job) = found.try_next().await? {
            job.result.iter_mut().for_each(best::abridge);
            bytes += serde_json::to_vec(&job).map_or(0, |text| text.len());
            if page.len() == limit as usize || (bytes > PAGE_BYTES && !page.is_empty()) {
                return Ok((page, true));
            }
            page.push(job);
        }
        Ok((page, false))
    }

    pub async fn earlier(
        &self,
        owner: &str,
        key: &IdempotencyKey,
        text: &str,
    ) -> Result<Option<Earlier>> {
        earlier(&mut *self.readers.acquire().await?, owner, key, text).await
    }

    pub async fn problem(&self, owner: &str, id: &str) -> Result<Option<Accepted>> {
        query_as(
            "SELECT text, limits FROM problems JOIN jobs ON id = job WHERE id = ? AND owner = ?",
        )
        .bind(id)
        .bind(owner)
        .fetch_optional(&self.readers)
        .await
    }

    pub async fn bounds(&self, id: &str) -> Result<Vec<Box<RawValue>>> {
        query_scalar("SELECT data FROM events WHERE job = ? AND kind = 'bound' ORDER BY id")
            .bind(id)
            .fetch_all(&self.historian)
            .await?
            .into_iter()
            .map(|data| RawValue::from_string(data).map_err(|e| sqlx::Error::Decode(e.into())))
            .collect()
    }

    /// The next few events after the one numbered `after`; `None` if there is no such job.
    pub async fn events(&self, id: &str, after: i64) -> Result<Option<Vec<StoredEvent>>> {
        let mut page: Vec<StoredEvent> =
            query_as("SELECT * FROM events WHERE job = ? AND id > ? ORDER BY id LIMIT ?")
                .bind(id)
                .bind(after)
                .bind(EVENTS_PER_PAGE)
                .fetch_all(&self.historian)
                .await?;
        if let Some(done) = page
            .last_mut()
            .filter(|last| last.kind == EventKind::Done && last.data.is_empty())
        {
            let job = query_as::<_, Job>(select_jobs!("WHERE id = ?")).bind(id);
            let job = match job.fetch_optional(&self.historian).await? {
                Some(job) => self.with_points(job).await?,
                None => None,
            };
            let Some(job) = job else {
                return Ok(None);
            };
            done.data = serde_json::to_string(&job).expect("a job is plain data");
        }
        let exists = !page.is_empty()
            || query_scalar("SELECT EXISTS (SELECT 1 FROM jobs WHERE id = ?)")
                .bind(id)
                .fetch_one(&self.historian)
                .await?;
        Ok(exists.then_some(page))
    }

    pub async fn awaits(&self, run: &Run) -> Result<bool> {
        query_scalar(
            "SELECT EXISTS (SELECT 1 FROM jobs WHERE id = ? AND attempt = ? AND holder NOT NULL)",
        )
        .bind(&run.job)
        .bind(run.attempt)
        .fetch_one(&self.readers)
        .await
    }

    pub async fn held_by(&self, holder: Holder) -> Result<Vec<Run>> {
        query_as(
            "SELECT id, attempt FROM jobs INDEXED BY jobs_held
             WHERE holder IS NOT NULL AND holder = ?1
             UNION ALL SELECT job, attempt FROM batches WHERE holder = ?1",
        )
        .bind(holder)
        .fetch_all(&self.readers)
        .await
    }

    pub async fn unfinished(&self) -> Result<(u32, u32)> {
        query_as(
            "SELECT count(*) FILTER (WHERE status = 'queued'),
                    count(*) FILTER (WHERE status = 'running')
             FROM jobs INDEXED BY jobs_by_finish WHERE finished_at IS NULL",
        )
        .fetch_one(&self.readers)
        .await
    }
}

pub(super) async fn earlier(
    connection: &mut SqliteConnection,
    owner: &str,
    key: &IdempotencyKey,
    text: &str,
) -> Result<Option<Earlier>> {
    // The first release took the two spellings for two keys, so each may have a job.
    let best = query_as(
        "SELECT id, text = ?4 AS is_same FROM jobs JOIN problems ON job = id
         WHERE owner = ?1 AND idempotency_key IN (?2, ?3)
         ORDER BY is_same DESC, idempotency_key = ?2 DESC LIMIT 1",
    );
    let best = best
        .bind(owner)
        .bind(&key.as_sent)
        .bind(&key.respelled)
        .bind(text);
    let Some((id, has_same_text)): Option<(String, bool)> =
        best.fetch_optional(&mut *connection).await?
    else {
        return Ok(None);
    };
    let job = query_as(select_jobs!("WHERE id = ?")).bind(id);
    let job = job.fetch_optional(connection).await?;
    Ok(job.map(|job| Earlier { job, has_same_text }))
}
