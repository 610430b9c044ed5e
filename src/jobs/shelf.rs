//! Problems that took long to read, kept for a while, so that checking, submitting, solving and
//! drawing one read it once.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::model::Unread;
use crate::{Limits, Problem};

const MOST_KEPT: usize = 3;
const WORTH_KEEPING: Duration = Duration::from_millis(20);
/// Since it was last asked for.
const LIFETIME: Duration = Duration::from_secs(60);

static SHELF: Mutex<Vec<Kept>> = Mutex::new(Vec::new());

struct Kept {
    text: String,
    limits: Limits,
    problem: Arc<Problem>,
    used: Instant,
}

pub fn read(
    text: &str,
    limits: &Limits,
    interrupt: &dyn Fn() -> bool,
) -> Result<Arc<Problem>, Unread> {
    let started = Instant::now();
    let is_it = |kept: &Kept| kept.text == text && kept.limits == *limits;
    if let Some(kept) = shelf().iter_mut().find(|kept| is_it(kept)) {
        kept.used = started;
        return Ok(Arc::clone(&kept.problem));
    }
    let problem = Arc::new(Problem::read(text, limits, interrupt)?);
    if started.elapsed() >= WORTH_KEEPING {
        let mut shelf = shelf();
        shelf.retain(|kept| !is_it(kept));
        shelf.push(Kept {
            text: text.to_owned(),
            limits: *limits,
            problem: Arc::clone(&problem),
            used: Instant::now(),
        });
        shelf.sort_by_key(|kept| std::cmp::Reverse(kept.used));
        shelf.truncate(MOST_KEPT);
    }
    Ok(problem)
}

/// For a problem that has been solved, and now holds the tables that its solve made.
pub fn discard(problem: &Arc<Problem>) {
    shelf().retain(|kept| !Arc::ptr_eq(&kept.problem, problem));
}

pub fn sweep() {
    shelf().retain(|kept| kept.used.elapsed() < LIFETIME);
}

fn shelf() -> MutexGuard<'static, Vec<Kept>> {
    SHELF.lock().unwrap_or_else(PoisonError::into_inner)
}
