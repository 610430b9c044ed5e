//! The rows of a sweep. A change writes only the points and the batch that it touches.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use sqlx::types::Json;
use sqlx::{Error, Result, SqliteConnection, query, query_as, query_scalar};

use super::Store;
use super::row::select_jobs;
use crate::Solution;
use crate::jobs::ledger::{Draft, Handout, Ledger, Tally};
use crate::jobs::{Holder, Job, Record, Run};
use crate::model::Template;
use crate::solve::sweep::{Layout, Schedule};

const MOST_KEPT: usize = 16;

/// The latest ledgers as they are stored, to spare reading every point at every change. A
/// transaction takes one out, and puts it back only once it has committed.
#[derive(Default)]
pub struct Ledgers(Mutex<VecDeque<(String, Ledger)>>);

impl Ledgers {
    fn kept(&self) -> MutexGuard<'_, VecDeque<(String, Ledger)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// With the results of these points at hand.
    pub async fn take(
        &self,
        connection: &mut SqliteConnection,
        job: &str,
        points: &[usize],
    ) -> Result<Ledger> {
        let kept = {
            let mut kept = self.kept();
            let place = kept.iter().position(|(id, _)| id == job);
            place.and_then(|place| kept.remove(place))
        };
        let mut ledger = match kept {
            Some((_, ledger)) => ledger,
            None => load(connection, job).await?,
        };
        let count = ledger.schedule.points.len();
        let points = Vec::from_iter(points.iter().copied().filter(|&point| point < count));
        ledger
            .draft
            .results
            .extend(points.iter().map(|&point| (point, None)));
        let stored: Vec<(u32, Json<Solution>)> = query_as(
            "SELECT point, result FROM points
             WHERE job = ? AND point IN (SELECT value FROM json_each(?)) AND result NOT NULL",
        )
        .bind(job)
        .bind(Json(points))
        .fetch_all(connection)
        .await?;
        for (point, Json(result)) in stored {
            ledger.draft.results.insert(point as usize, Some(result));
        }
        Ok(ledger)
    }

    pub fn put_back(&self, record: &mut Record) {
        let Some(mut ledger) = record.ledger.take() else {
            return;
        };
        record.batches = ledger.batches.keys().copied().collect();
        record.job.progress = Some(ledger.tally.progress(crate::Phase::Certifying, 0.0));
        if !record.job.status.is_final() {
            ledger.draft = Draft::default();
            let mut kept = self.kept();
            kept.push_front((record.job.id.clone(), ledger));
            kept.truncate(MOST_KEPT);
        }
    }
}

async fn load(connection: &mut SqliteConnection, job: &str) -> Result<Ledger> {
    let (Json(layout), Json(template), tally): (Json<Layout>, Json<Template>, Option<Json<Tally>>) =
        query_as("SELECT layout, template, tally FROM layouts LEFT JOIN sweeps USING (job) WHERE job = ?")
            .bind(job)
            .fetch_one(&mut *connection)
            .await?;
    let tally = tally.map_or_else(|| Tally::new(&layout), |Json(tally)| tally);
    let mut schedule = Schedule::new(layout);
    let states = query_as::<_, (u32, Json<_>)>("SELECT point, state FROM points WHERE job = ?");
    for (point, Json(state)) in states.bind(job).fetch_all(&mut *connection).await? {
        *schedule
            .points
            .get_mut(point as usize)
            .ok_or_else(stray_point)? = state;
    }
    let batches = query_as::<_, Handout>("SELECT * FROM batches WHERE job = ?");
    let batches = batches.bind(job).fetch_all(connection).await?;
    schedule.set_out(batches.iter().flat_map(|batch| batch.points.clone()), true);
    Ok(Ledger {
        schedule,
        template,
        tally,
        batches: batches
            .into_iter()
            .map(|batch| (batch.attempt, batch))
            .collect(),
        draft: Draft::default(),
    })
}

fn stray_point() -> Error {
    Error::Decode("a point is not in its sweep".into())
}

pub async fn save(connection: &mut SqliteConnection, job: &Job, ledger: &Ledger) -> Result<()> {
    for &point in &ledger.draft.points {
        query("INSERT OR REPLACE INTO points (job, point, state, result) VALUES (?, ?, ?, ?)")
            .bind(&job.id)
            .bind(point as i64)
            .bind(Json(&ledger.schedule.points[point]))
            .bind(ledger.draft.results[&point].as_ref().map(Json))
            .execute(&mut *connection)
            .await?;
    }
    if job.status.is_final() {
        let delete = query("DELETE FROM sweeps WHERE job = ?").bind(&job.id);
        return delete.execute(connection).await.map(drop);
    }
    let is_at_hand = |batch: &&Handout| batch.holder == Holder::Local || batch.since.is_none();
    query(
        "INSERT INTO sweeps (job, owner, tally, is_ready, is_young, owed_at, batches, at_hand)
         VALUES (?1, (SELECT owner FROM jobs WHERE id = ?1), ?2, ?3, ?4, ?5, ?6, ?7)
         ON CONFLICT DO UPDATE
         SET tally = ?2, is_ready = ?3, is_young = ?4, owed_at = ?5, batches = ?6, at_hand = ?7",
    )
    .bind(&job.id)
    .bind(Json(&ledger.tally))
    .bind(ledger.is_ready())
    .bind(ledger.tally.is_young())
    .bind(ledger.tally.owed_at)
    .bind(ledger.batches.len() as i64)
    .bind(ledger.batches.values().filter(is_at_hand).count() as i64)
    .execute(&mut *connection)
    .await?;
    for attempt in &ledger.draft.attempts {
        let write = match ledger.batches.get(attempt) {
            Some(batch) => query(
                "INSERT OR REPLACE INTO batches (holder, since, points, job, attempt)
                 VALUES (?, ?, ?, ?, ?)",
            )
            .bind(batch.holder)
            .bind(batch.since)
            .bind(Json(&batch.points)),
            None => query("DELETE FROM batches WHERE job = ? AND attempt = ?"),
        };
        write
            .bind(&job.id)
            .bind(attempt)
            .execute(&mut *connection)
            .await?;
    }
    Ok(())
}

impl Store {
    /// A sweep is read again, with all its points as they were at one moment.
    pub async fn with_points(&self, job: Job) -> Result<Option<Job>> {
        if !job.has_points() {
            return Ok(Some(job));
        }
        let id = &job.id.clone();
        let mut snapshot = self.historian.begin().await?;
        let job = query_as::<_, Job>(select_jobs!("WHERE id = ?")).bind(id);
        let Some(mut job) = job.fetch_optional(&mut *snapshot).await? else {
            return Ok(None);
        };
        let Some(mut whole) = job.result.take() else {
            return Ok(Some(job));
        };
        let layout = query_scalar("SELECT layout FROM layouts WHERE job = ?").bind(id);
        let layout: String = layout.fetch_one(&mut *snapshot).await?;
        let rows = query_as("SELECT point, result FROM points WHERE job = ? AND result NOT NULL");
        let rows: Vec<(u32, String)> = rows.bind(id).fetch_all(&mut *snapshot).await?;
        drop(snapshot);
        let assemble = move || {
            let layout: Layout = serde_json::from_str(&layout).map_err(Error::decode)?;
            let mut results = vec![None; layout.grid.points()];
            for (point, result) in rows {
                let place = results.get_mut(point as usize).ok_or_else(stray_point)?;
                *place = Some(serde_json::from_str(&result).map_err(Error::decode)?);
            }
            layout.fill(&mut whole, results);
            job.result = Some(whole);
            Ok(Some(job))
        };
        tokio::task::spawn_blocking(assemble)
            .await
            .map_err(Error::decode)?
    }

    /// If this run is a batch that is out: its sweep's tally, and the seconds when it began.
    pub async fn batch_clock(&self, run: &Run) -> Result<Option<(Tally, Option<f64>)>> {
        let found: Option<(Json<Tally>, Option<f64>)> = query_as(
            "SELECT tally, since FROM batches JOIN sweeps USING (job) WHERE job = ? AND attempt = ?",
        )
        .bind(&run.job)
        .bind(run.attempt)
        .fetch_optional(&self.readers)
        .await?;
        Ok(found.map(|(Json(tally), since)| (tally, since)))
    }
}
