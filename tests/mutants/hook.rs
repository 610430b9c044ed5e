//! Compiled only into the copy that `run.py` makes. `MUTANT` names the one change that is live; with
//! `MUTANT_LOG` none is, and each that is reached is written to that file.

use std::cell::RefCell;
use std::io::Write;
use std::panic::Location;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

type Site = (u32, u32, &'static str, usize);

static LIVE: LazyLock<Option<(u32, String)>> = LazyLock::new(|| {
    let name = std::env::var("MUTANT").ok()?;
    Some((name.split(':').nth(1)?.parse().ok()?, name))
});

thread_local! {
    static REACHED: RefCell<FxHashSet<Site>> = RefCell::default();
}

#[track_caller]
#[inline]
pub fn is_live(change: &'static str) -> bool {
    let at = Location::caller();
    match &*LIVE {
        Some((line, name)) => *line == at.line() && is_named(name, at, change),
        None => log(at, change),
    }
}

fn is_named(name: &str, at: &Location, change: &str) -> bool {
    let Some(rest) = name.strip_prefix(at.file()).and_then(|rest| rest.strip_suffix(change)) else {
        return false;
    };
    rest.split(':').nth(2).and_then(|column| column.parse().ok()) == Some(at.column())
}

fn log(at: &Location, change: &'static str) -> bool {
    let site = (at.line(), at.column(), change, at.file().len());
    if REACHED.with_borrow_mut(|reached| reached.insert(site))
        && let Ok(path) = std::env::var("MUTANT_LOG")
    {
        let mut file = std::fs::File::options().append(true).create(true).open(path).unwrap();
        file.write_all(format!("{at}:{change}\n").as_bytes()).unwrap();
    }
    false
}
