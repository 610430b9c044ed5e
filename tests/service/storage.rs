//! Trouble with the database, at the start and later.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde_json::Value;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection, Executor};
use tempfile::TempDir;

use crate::harness::problems::{endless, lasting, trivial};
use crate::harness::{Process, Server, assert_sound_history, lower, surebound, until};

async fn assert_unavailable(server: &Server) {
    let refused = server.post("/v1/jobs", trivial()).await;
    refused.error(503);
    assert!(refused.headers.contains_key("retry-after"));
    server.get("/readyz").await.error(503);
    server.get("/healthz").await.json(200);
}

/// `interrupted` finished solving while nothing could be stored.
async fn assert_recovers(server: &Server, interrupted: &str) {
    until("it is ready", async || {
        server.get("/readyz").await.status == 200
    })
    .await;
    server.succeeded(interrupted).await;
    assert_sound_history(&server.history(interrupted).await);
    server.succeeded(&server.submit(trivial()).await).await;
    assert_eq!(server.list("").await.len(), 2, "a refused job was stored");
}

#[tokio::test]
async fn a_locked_database_gives_503_until_it_is_free() {
    let server = Server::start(&[]).await;
    let id = server.submit(lasting(5.0)).await;
    server.under_way(&id).await;
    let mut other_program = server.database().await;
    other_program.execute("BEGIN IMMEDIATE").await.unwrap();
    assert_unavailable(&server).await;
    server.job(&id).await;
    server.process.logged("cannot store a report").await;
    other_program.execute("ROLLBACK").await.unwrap();
    assert_recovers(&server, &id).await;
}

#[tokio::test]
async fn a_cancel_that_answers_503_does_not_take_effect() {
    // Either nothing can be stored, or only the cancellation itself cannot.
    let refusal = "CREATE TRIGGER refusal BEFORE UPDATE ON jobs WHEN new.status = 'cancelled'
                   BEGIN SELECT raise(FAIL, 'refused'); END";
    for (trouble, relief, runs) in [
        ("BEGIN IMMEDIATE", "ROLLBACK", 1),
        (refusal, "DROP TRIGGER refusal", 2),
    ] {
        let server = Server::start(&["--threads", "1"]).await;
        let id = server.submit(endless()).await;
        server.under_way(&id).await;
        let mut other_program = server.database().await;
        other_program.execute(trouble).await.unwrap();
        server
            .post(&format!("/v1/jobs/{id}/cancel"), "")
            .await
            .error(503);
        other_program.execute(relief).await.unwrap();
        let mut stream = server.follow(&id).await;
        for _ in 0..10 {
            stream.next_of("progress").await;
        }
        assert_eq!(server.cancel(&id).await["status"], "cancelled");
        let history = server.history(&id).await;
        assert_sound_history(&history);
        let starts = history
            .iter()
            .filter(|event| event.data["status"] == "running");
        assert_eq!(starts.count(), runs);
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_disk_gives_503_until_there_is_room() {
    use rustix::process::{Resource, Rlimit, getrlimit, prlimit};

    let server = Server::start(&[]).await;
    let id = server.submit(lasting(5.0)).await;
    server.under_way(&id).await;
    let limit_files = |current| {
        let limit = Rlimit {
            current,
            ..getrlimit(Resource::Fsize)
        };
        prlimit(Some(server.process.pid()), Resource::Fsize, limit).unwrap();
    };
    limit_files(Some(0));
    assert_unavailable(&server).await;
    server.process.logged("cannot store a report").await;
    limit_files(getrlimit(Resource::Fsize).current);
    assert_recovers(&server, &id).await;
}

fn contents(folder: &Path) -> BTreeMap<std::path::PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    // Shared memory, which any reader of a live database writes to.
    let lasting = paths.filter(|path| !path.to_string_lossy().ends_with("-shm"));
    lasting
        .map(|path| (path.clone(), fs::read(path).unwrap()))
        .collect()
}

async fn assert_refused(folder: &Path, listen: &str, reason: &str) {
    let before = contents(folder);
    let mut refused = Process::start(surebound(&["--listen", listen]).current_dir(folder));
    assert_eq!(refused.ended().await.code(), Some(1));
    let said = refused.stdout() + &refused.stderr();
    assert!(said.lines().count() == 1 && said.contains(reason), "{said}");
    assert!(contents(folder) == before, "something was changed");
}

#[tokio::test]
async fn a_second_server_and_a_port_in_use_are_refused() {
    let server = Server::start(&[]).await;
    assert_refused(
        &server.file(""),
        "127.0.0.1:0",
        "another server is using it",
    )
    .await;
    assert_refused(
        TempDir::new().unwrap().path(),
        server.address(),
        "already in use",
    )
    .await;
    server.succeeded(&server.submit(trivial()).await).await;
}

async fn stopped_server() -> Server {
    let mut server = Server::start(&[]).await;
    server.succeeded(&server.submit(trivial()).await).await;
    server.terminate().await;
    server
}

#[tokio::test]
async fn a_newer_or_foreign_database_is_refused() {
    let from_the_future =
        "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
                           VALUES (9999, 'later', true, x'00', 0)";
    for (change, reason) in [
        (from_the_future, "a newer version of surebound"),
        ("PRAGMA application_id = 0", "belongs to another program"),
    ] {
        let server = stopped_server().await;
        let mut database = server.database().await;
        database.execute(change).await.unwrap();
        database.close().await.unwrap();
        assert_refused(&server.file(""), "127.0.0.1:0", reason).await;
    }
}

#[tokio::test]
async fn a_corrupt_database_is_refused() {
    let server = stopped_server().await;
    let sound = fs::read(server.file("surebound.db")).unwrap();
    let half = sound.len() / 2;
    let scribbled = [&sound[..half], &vec![0x55; sound.len() - half]].concat();
    for damaged in [&scribbled, &sound[..half], &[b'x'; 200]] {
        fs::write(server.file("surebound.db"), damaged).unwrap();
        assert_refused(&server.file(""), "127.0.0.1:0", "it is corrupt").await;
    }
}

#[tokio::test]
async fn a_backup_taken_while_serving_opens_whole() {
    let server = Server::start(&[]).await;
    let job = server.succeeded(&server.submit(trivial()).await).await;
    let folder = TempDir::new().unwrap();
    let back_up = async |database: &str| {
        let mut command = surebound(&["backup", "surebound.db", "--database"]);
        let mut backup = Process::start(command.arg(server.file(database)).current_dir(&folder));
        (backup.ended().await.success(), backup.stderr())
    };
    assert!(back_up("missing.db").await.1.contains("no such database"));
    assert_eq!(back_up("surebound.db").await, (true, String::new()));
    let written = contents(folder.path());
    assert!(back_up("surebound.db").await.1.contains("that file exists"));
    assert!(written.len() == 1 && contents(folder.path()) == written);
    assert_eq!(
        folder
            .path()
            .join("surebound.db")
            .metadata()
            .unwrap()
            .mode()
            & 0o077,
        0
    );
    assert_eq!(Server::start_in(folder, &[]).await.list("").await, [job]);
}

#[tokio::test]
async fn a_backup_with_a_hot_journal_opens_whole_and_a_foreign_one_is_left_alone() {
    let server = Server::start(&[]).await;
    let job = server.succeeded(&server.submit(trivial()).await).await;
    for is_ours in [true, false] {
        let (live, left) = (TempDir::new().unwrap(), TempDir::new().unwrap());
        let copy = live.path().join("surebound.db");
        let vacuum = sqlx::query("VACUUM INTO ?").bind(copy.to_str());
        vacuum.execute(&mut server.database().await).await.unwrap();
        let mut writer = SqliteConnectOptions::new()
            .filename(copy)
            .connect()
            .await
            .unwrap();
        if !is_ours {
            writer.execute("PRAGMA application_id = 7").await.unwrap();
        }
        // With so small a cache the file is changed before the commit, as a kill would leave it.
        let unfinished = "PRAGMA cache_size = 1; BEGIN; DELETE FROM jobs; UPDATE probe SET padding = randomblob(1000000)";
        writer.execute(unfinished).await.unwrap();
        for name in ["surebound.db", "surebound.db-journal"] {
            fs::copy(live.path().join(name), left.path().join(name)).unwrap();
        }
        if is_ours {
            assert_eq!(
                Server::start_in(left, &[]).await.list("").await,
                std::slice::from_ref(&job)
            );
        } else {
            assert_refused(left.path(), "127.0.0.1:0", "belongs to another program").await;
        }
    }
}

#[tokio::test]
async fn a_foreign_database_keeps_its_unmerged_log() {
    let (live, left) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let options = SqliteConnectOptions::new().filename(live.path().join("surebound.db"));
    let mut theirs = options.create_if_missing(true).connect().await.unwrap();
    theirs
        .execute("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)")
        .await
        .unwrap();
    for name in ["surebound.db", "surebound.db-wal"] {
        fs::copy(live.path().join(name), left.path().join(name)).unwrap();
    }
    assert_refused(left.path(), "127.0.0.1:0", "belongs to another program").await;
}

#[tokio::test]
async fn the_first_versions_database_opens_whole() {
    assert_opens_whole("first-version").await;
}

#[tokio::test]
async fn the_second_versions_database_opens_whole() {
    assert_opens_whole("second-version").await;
}

/// A fixture is never regenerated. Beside it is what its server answered about each job.
async fn assert_opens_whole(fixture: &str) {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let folder = TempDir::new().unwrap();
    fs::copy(
        fixtures.join(format!("{fixture}.sqlite")),
        folder.path().join("surebound.db"),
    )
    .unwrap();
    let recorded = fs::read(fixtures.join(format!("{fixture}.json"))).unwrap();
    let recorded: Vec<Value> = serde_json::from_slice(&recorded).unwrap();

    let server = Server::start_in(folder, &[]).await;
    assert_eq!(server.list("").await.len(), recorded.len());
    for record in &recorded {
        let (then, problem) = (&record["job"], record["problem"].as_str().unwrap());
        let id = then["id"].as_str().unwrap();
        let now = server.ended(id).await;
        if then["finished_at"].is_string() {
            assert_holds_all_of(&now, then);
            assert_eq!(now["result"], then["result"]);
        } else {
            assert_eq!(now["status"], "succeeded");
            assert!(then["result"].is_null() || lower(&now["result"]) >= lower(&then["result"]));
        }
        assert_eq!(
            server.get(&format!("/v1/jobs/{id}/problem")).await.text,
            problem
        );
        assert_eq!(
            server
                .with("idempotency-key", record["key"].as_str().unwrap())
                .submit(problem)
                .await,
            id
        );
        let bounds = server.get(&format!("/v1/jobs/{id}/bounds")).await.json(200);
        let earlier = record["bounds"].as_array().unwrap();
        assert_eq!(
            bounds["bounds"].as_array().unwrap()[..earlier.len()],
            *earlier
        );
        let history = server.history(id).await;
        assert_eq!(history.last().unwrap().data, now);
        // Under an objective, the probability may fall with the cost.
        if now["result"]["sense"].is_null() {
            assert_sound_history(&history);
        }
    }
}

/// Later versions may add fields.
fn assert_holds_all_of(now: &Value, then: &Value) {
    match then.as_object() {
        Some(fields) => fields
            .iter()
            .for_each(|(key, value)| assert_holds_all_of(&now[key], value)),
        None => assert_eq!(now, then),
    }
}
