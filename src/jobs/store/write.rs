//! Transactions that change something.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use sqlx::pool::PoolConnection;
use sqlx::query::Query;
use sqlx::sqlite::SqliteArguments;
use sqlx::types::Json;
use sqlx::{Connection, Result, Sqlite, Transaction, query, query_as, query_scalar};

use super::read::{Earlier, earlier};
use super::row::{elide, has_long_formulas, select_jobs};
use super::{Purpose, Store, sweeps};
use crate::jobs::ledger::unix_time;
use crate::jobs::task::Portion;
use crate::jobs::{Accepted, EventKind, Holder, Job, Record, Submission};

const BEGIN: &str = "BEGIN IMMEDIATE";
/// Anyone may ask for a probe, so its answer is reused for this long.
const PROBE_LIFETIME: Duration = Duration::from_millis(500);
/// A full disk can still have room for a small write, so after trouble the probe makes one of
/// the size of a large problem.
const LARGE_PROBE: u32 = 1 << 20;
const SMALL_PROBE: u32 = 16;

/// Suspects first, then the oldest job of the owner with the fewest runs out. Among equals, owners
/// take turns. A sweep that has begun keeps its place only while it is owed time, and otherwise
/// takes the slots that its owner's other jobs leave.
const NEXT_JOB: &str = select_jobs!(
    "WHERE id = coalesce(
        (SELECT id FROM jobs INDEXED BY jobs_suspected
         WHERE crashes > 0 AND finished_at IS NULL AND holder IS NULL ORDER BY id LIMIT 1),
        (SELECT coalesce(min(oldest, owed), oldest, owed, yielding) AS next
         FROM (SELECT name, turn,
                (SELECT id FROM jobs INDEXED BY jobs_by_owner_and_status
                 WHERE owner = owners.name AND status = 'queued' AND holder IS NULL
                       AND (attempt = 0 OR NOT is_sweep)
                 ORDER BY id LIMIT 1) AS oldest,
                (SELECT min(job) FROM sweeps
                 WHERE owner = owners.name AND is_ready AND batches = 0 AND owed_at <= ?3) AS owed,
                (SELECT job FROM sweeps WHERE owner = owners.name AND is_ready AND at_hand < ?2
                 ORDER BY is_young DESC, batches, job LIMIT 1) AS yielding
               FROM owners) AS owners
         WHERE next IS NOT NULL
         ORDER BY (SELECT count(*) FROM jobs INDEXED BY jobs_held
                   WHERE owner = owners.name AND holder IS NOT NULL)
                  + (SELECT total(batches) FROM sweeps WHERE owner = owners.name),
                  owed IS NULL, turn, next
         LIMIT 1))
    AND (SELECT count(*) FROM jobs INDEXED BY jobs_held
         WHERE holder IS NOT NULL AND status = 'queued')
        + (SELECT count(*) FROM batches WHERE since IS NULL) < ?1"
);

/// The newest job that has never run, so that it need not wait out the turns of all before it.
/// Owners take turns. A sweep's first turn takes several batches.
const NEWCOMER: &str = select_jobs!(
    "WHERE id = coalesce(
        (SELECT (SELECT id FROM jobs INDEXED BY jobs_by_owner_and_status
                 WHERE owner = owners.name AND status = 'queued' AND attempt = 0
                 ORDER BY id DESC LIMIT 1) AS newest
         FROM owners WHERE newest IS NOT NULL ORDER BY turn LIMIT 1),
        (SELECT max(job) FROM sweeps WHERE is_ready AND is_young AND batches = 0))"
);

/// Which job to hand out.
#[derive(Clone, Copy)]
pub enum Choice {
    /// The next in turn, unless `backlog` jobs are out and not yet started.
    Next { backlog: u32 },
    /// One that has never run.
    Newcomer,
}

/// A job that has been handed out.
pub struct Claim {
    pub record: Record,
    pub problem: Accepted,
    pub portion: Option<Portion>,
    /// How often this work has gone down with its process.
    pub crashes: i64,
}

pub enum Inserted {
    New(Job),
    Earlier(Earlier),
    QueueFull,
}

impl Store {
    pub async fn insert(&self, submission: &Submission, max_queued: u32) -> Result<Inserted> {
        let owner = &submission.owner;
        self.watched(async {
            let sweep = submission.sweep.as_ref().map(|(layout, template)| {
                [
                    serde_json::to_string(layout),
                    serde_json::to_string(template),
                ]
                .map(|text| text.expect("a layout is plain data"))
            });
            let texts = sweep.iter().flatten().chain(&submission.name);
            let bytes = submission.problem.text.len() + texts.map(String::len).sum::<usize>();
            let mut writer = self.writer_for(Purpose::Intake(bytes)).await?;
            let mut transaction = writer.begin_with(BEGIN).await?;
            let key = submission.idempotency_key.as_ref();
            let text = &submission.problem.text;
            if let Some(key) = key
                && let Some(earlier) = earlier(&mut transaction, owner, key, text).await?
            {
                return Ok(Inserted::Earlier(earlier));
            }
            let queued: u32 = query_scalar(
                "SELECT (SELECT count(*) FROM jobs WHERE owner = ?1 AND status = 'queued')
                            + (SELECT count(*) FROM sweeps WHERE owner = ?1 AND batches = 0)",
            )
            .bind(owner)
            .fetch_one(&mut *transaction)
            .await?;
            if queued >= max_queued {
                return Ok(Inserted::QueueFull);
            }
            // Made under the write lock, so that ids rise in the order in which jobs appear.
            let record = Record::new(submission.name.clone());
            query(
                "INSERT OR IGNORE INTO owners (name) VALUES (?1);
                 INSERT INTO jobs (owner, id, idempotency_key, name, status, created_at, is_sweep)
                 VALUES (?1, ?2, ?3, ?4, 'queued', ?5, ?8);
                 INSERT INTO problems (job, limits, text) VALUES (?2, ?6, ?7)",
            )
            .bind(owner)
            .bind(&record.job.id)
            .bind(key.map(|key| &key.as_sent))
            .bind(&record.job.name)
            .bind(&record.job.created_at)
            .bind(Json(&submission.problem.limits))
            .bind(text)
            .bind(sweep.is_some())
            .execute(&mut *transaction)
            .await?;
            if let Some([layout, template]) = &sweep {
                query("INSERT INTO layouts (job, layout, template) VALUES (?, ?, ?)")
                    .bind(&record.job.id)
                    .bind(layout)
                    .bind(template)
                    .execute(&mut *transaction)
                    .await?;
            }
            save(transaction, &record).await?;
            Ok(Inserted::New(record.job))
        })
        .await
    }

    /// Applies `edit` to a job, if it exists, and returns it with its new events. Of a sweep, it
    /// may change the results of these `points`.
    pub async fn update(
        &self,
        (id, points): (&str, &[usize]),
        purpose: Purpose,
        edit: impl FnOnce(&mut Record),
    ) -> Result<Option<Record>> {
        self.watched(async {
            let mut writer = self.writer_for(purpose).await?;
            let mut transaction = writer.begin_with(BEGIN).await?;
            let found = query_as::<_, Record>(select_jobs!("WHERE id = ?")).bind(id);
            let Some(mut record) = found.fetch_optional(&mut *transaction).await? else {
                return Ok(None);
            };
            // A job that has ended never changes, so a late report needs no room.
            if !record.job.status.is_final() {
                if record.is_sweep {
                    record.ledger = Some(self.ledgers.take(&mut transaction, id, points).await?);
                }
                edit(&mut record);
                save(transaction, &record).await?;
                self.ledgers.put_back(&mut record);
            }
            Ok(Some(record))
        })
        .await
    }

    /// A sweep is passed over while `most_at_hand` of its batches are in this process or wait in NATS.
    pub async fn claim(
        &self,
        holder: Holder,
        choice: Choice,
        most_at_hand: usize,
    ) -> Result<Option<Claim>> {
        self.watched(async {
            let mut writer = self.writer_for(Purpose::Work(0)).await?;
            let mut transaction = writer.begin_with(BEGIN).await?;
            let next = match choice {
                Choice::Next { backlog } => query_as::<_, Record>(NEXT_JOB)
                    .bind(backlog)
                    .bind(most_at_hand as i64)
                    .bind(unix_time()),
                Choice::Newcomer => query_as(NEWCOMER),
            };
            let Some(mut record) = next.fetch_optional(&mut *transaction).await? else {
                return Ok(None);
            };
            let (portion, crashes) = if record.is_sweep {
                let mut ledger = self
                    .ledgers
                    .take(&mut transaction, &record.job.id, &[])
                    .await?;
                let (portion, losses) = record.hand_batch_to(holder, &mut ledger);
                record.ledger = Some(ledger);
                (Some(portion), losses)
            } else {
                record.hand_to(holder);
                (None, record.crashes)
            };
            query(
                "UPDATE owners SET turn = (SELECT max(turn) + 1 FROM owners)
                 WHERE name = (SELECT owner FROM jobs WHERE id = ?)",
            )
            .bind(&record.job.id)
            .execute(&mut *transaction)
            .await?;
            let problem =
                query_as("SELECT coalesce(?, text) AS text, limits FROM problems WHERE job = ?")
                    .bind(record.is_sweep.then_some(Portion::STAND_IN))
                    .bind(&record.job.id)
                    .fetch_one(&mut *transaction)
                    .await?;
            save(transaction, &record).await?;
            self.ledgers.put_back(&mut record);
            Ok(Some(Claim {
                record,
                problem,
                portion,
                crashes,
            }))
        })
        .await
    }

    pub async fn delete(&self, id: &str) -> Result<()> {
        let delete = query("DELETE FROM jobs WHERE id = ?").bind(id);
        self.execute(Purpose::Deletion, delete).await.map(drop)
    }

    /// Deletes up to `limit` jobs that finished before `cutoff`, and says how many.
    pub async fn prune(&self, cutoff: &str, limit: u32) -> Result<u64> {
        let delete = query(
            "DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE finished_at < ? LIMIT ?)",
        );
        self.execute(Purpose::Deletion, delete.bind(cutoff).bind(limit))
            .await
    }

    /// Succeeds if a write reaches the disk.
    pub async fn probe(&self) -> Result<()> {
        let mut last = self.last_probe.lock().await;
        let troubled = self.troubled.load(Relaxed);
        match *last {
            Some((at, true)) if at.elapsed() < PROBE_LIFETIME && !troubled => return Ok(()),
            Some((at, false)) if at.elapsed() < PROBE_LIFETIME => {
                return Err(std::io::Error::other("the last probe failed").into());
            }
            _ => {}
        }
        let size = if troubled { LARGE_PROBE } else { SMALL_PROBE };
        let mut outcome = self.pad(Purpose::Intake(size as usize), size).await;
        if troubled && outcome.is_ok() {
            self.troubled.store(false, Relaxed);
            // The room that it found is for jobs.
            outcome = self.touch(Purpose::Deletion).await;
        }
        *last = Some((Instant::now(), outcome.is_ok()));
        outcome
    }

    /// A small write that changes no job.
    pub async fn touch(&self, purpose: Purpose) -> Result<()> {
        self.pad(purpose, SMALL_PROBE).await
    }

    async fn pad(&self, purpose: Purpose, size: u32) -> Result<()> {
        let write = query("UPDATE probe SET padding = randomblob(?)").bind(size);
        self.execute(purpose, write).await.map(drop)
    }

    /// Says how many rows changed.
    async fn execute(
        &self,
        purpose: Purpose,
        write: Query<'_, Sqlite, SqliteArguments>,
    ) -> Result<u64> {
        self.watched(async {
            let mut writer = self.writer_for(purpose).await?;
            Ok(write.execute(&mut *writer).await?.rows_affected())
        })
        .await
    }

    async fn writer_for(&self, purpose: Purpose) -> Result<PoolConnection<Sqlite>> {
        let mut writer = self.writer.acquire().await?;
        self.room.allot(&mut writer, purpose).await?;
        Ok(writer)
    }

    /// Lets the probe know when a write fails.
    async fn watched<T>(&self, write: impl Future<Output = Result<T>>) -> Result<T> {
        write
            .await
            .inspect_err(|_| self.troubled.store(true, Relaxed))
    }
}

async fn save(mut transaction: Transaction<'_, Sqlite>, record: &Record) -> Result<()> {
    let job = &record.job;
    let (mut result, mut spans) = (job.result.clone(), None);
    if let Some(result) = result.as_mut().filter(|result| has_long_formulas(result)) {
        let problem = query_scalar("SELECT text FROM problems WHERE job = ?").bind(&job.id);
        let problem: String = problem.fetch_one(&mut *transaction).await?;
        spans = Some(elide(result, &problem));
    }
    query(
        "UPDATE jobs SET status = ?, started_at = ?, finished_at = ?, result = ?, formula_spans = ?,
                         error = ?, holder = ?, attempt = ?, crashes = ?, last_event = ?
         WHERE id = ?",
    )
    .bind(job.status)
    .bind(&job.started_at)
    .bind(&job.finished_at)
    .bind(result.map(Json))
    .bind(spans.map(Json))
    .bind(&job.error)
    .bind(record.holder)
    .bind(record.attempt)
    .bind(record.crashes)
    .bind(record.last_event)
    .bind(&job.id)
    .execute(&mut *transaction)
    .await?;
    if let Some(ledger) = &record.ledger {
        sweeps::save(&mut transaction, job, ledger).await?;
    }
    for event in &record.new_events {
        let is_done = event.kind == EventKind::Done;
        query("INSERT INTO events (job, id, kind, data) VALUES (?, ?, ?, ?)")
            .bind(&job.id)
            .bind(event.id)
            .bind(event.kind)
            .bind(if is_done { "" } else { &event.data })
            .execute(&mut *transaction)
            .await?;
    }
    transaction.commit().await
}
