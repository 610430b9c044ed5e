//! Starts servers, workers and NATS on loopback, and talks to them. The benchmarks use it too.

mod api;
mod disk;
mod nats;
pub mod problems;
mod process;
mod server;
mod stream;

use std::time::{Duration, Instant};

pub use api::{Answer, Api};
pub use disk::SmallDisk;
pub use nats::Nats;
pub use process::{Process, program, surebound};
pub use server::Server;
pub use stream::{Event, Stream};

/// Only a broken test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Waits for something that no signal announces.
pub async fn until(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !holds().await {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

pub fn lower(result: &serde_json::Value) -> f64 {
    result["probability"]["lower"].as_f64().expect("a result")
}

/// Checks a finished job's stored events: numbered without a gap, never a falling bound, one end.
pub fn assert_sound_history(events: &[Event]) {
    let ids: Vec<_> = events.iter().map(|event| event.id.unwrap()).collect();
    assert_eq!(ids, (1..=events.len() as u64).collect::<Vec<_>>());
    let (done, earlier) = events.split_last().unwrap();
    assert_eq!(done.kind, "done");
    let of_kind = |kind| earlier.iter().filter(move |event| event.kind == kind);
    assert_eq!(of_kind("done").count(), 0);
    let endings = of_kind("status").map(|event| &event.data["status"]);
    let endings: Vec<_> = endings
        .filter(|&status| status != "queued" && status != "running")
        .collect();
    assert_eq!(endings, [&done.data["status"]]);
    let last = Some(&done.data["result"]).filter(|result| !result.is_null());
    let bounds = of_kind("bound").map(|event| &event.data).chain(last);
    let bounds: Vec<_> = bounds.map(lower).collect();
    assert!(bounds.is_sorted(), "a bound fell: {bounds:?}");
}
