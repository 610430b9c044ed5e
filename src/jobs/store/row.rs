//! A job as a row. A result quotes the problem's formulas, and stores only where they are.

use std::ops::Range;

use sqlx::sqlite::SqliteRow;
use sqlx::types::Json;
use sqlx::{FromRow, Result, Row};

use crate::Solution;
use crate::jobs::Job;

/// Below this many bytes in all, the formulas are no longer than their places.
const FEWEST_BYTES: usize = 256;
/// A formula that was sent with other escapes than ours is not found, and each such search reads
/// the rest of the text.
const MOST_MISSES: usize = 64;

/// For each requirement, the bytes of the problem's text that spell it.
pub type Spans = Vec<Option<(usize, usize)>>;

/// A query for jobs, with the columns that they are read from.
macro_rules! select_jobs {
    ($rest:expr) => {
        concat!(
            "SELECT *, CASE WHEN formula_spans NOT NULL
                       THEN (SELECT text FROM problems WHERE job = jobs.id) END AS problem
             FROM jobs ",
            $rest
        )
    };
}
pub(super) use select_jobs;

impl FromRow<'_, SqliteRow> for Job {
    fn from_row(row: &SqliteRow) -> Result<Self> {
        let mut result = row.try_get::<Option<Json<Solution>>, _>("result")?;
        let spans: Option<Json<Spans>> = row.try_get("formula_spans")?;
        if let (Some(result), Some(spans)) = (&mut result, spans) {
            restore(result, &spans, row.try_get("problem")?)?;
        }
        Ok(Self {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            status: row.try_get("status")?,
            created_at: row.try_get("created_at")?,
            started_at: row.try_get("started_at")?,
            finished_at: row.try_get("finished_at")?,
            result: result.map(|Json(result)| result),
            progress: None,
            error: row.try_get("error")?,
        })
    }
}

pub fn has_long_formulas(result: &Solution) -> bool {
    let lengths = result.requirements.iter().map(|each| each.formula.len());
    lengths.sum::<usize>() >= FEWEST_BYTES
}

/// Empties the formulas that the problem's text has, and says where it has them.
pub fn elide(result: &mut Solution, problem: &str) -> Spans {
    let (mut from, mut misses) = (0, 0);
    let mut locate = |formula: &str| -> Option<Range<usize>> {
        (misses < MOST_MISSES).then_some(())?;
        let quoted = serde_json::Value::from(formula).to_string();
        let escaped = &quoted[1..quoted.len() - 1];
        let offset = problem[from..].find(escaped);
        misses += usize::from(offset.is_none());
        let start = from + offset?;
        from = start + escaped.len();
        Some(start..from)
    };
    let elide = |formula: &mut String| {
        let span = locate(formula)?;
        formula.clear();
        Some((span.start, span.end))
    };
    let formulas = result.requirements.iter_mut().map(|each| &mut each.formula);
    formulas.map(elide).collect()
}

fn restore(result: &mut Solution, spans: &Spans, problem: &str) -> Result<()> {
    for (requirement, span) in result.requirements.iter_mut().zip(spans) {
        if let &Some((start, end)) = span {
            let formula = problem.get(start..end);
            let formula =
                formula.and_then(|text| serde_json::from_str(&format!("\"{text}\"")).ok());
            requirement.formula = formula
                .ok_or_else(|| sqlx::Error::Decode("a formula is not in its problem".into()))?;
        }
    }
    Ok(())
}
