//! A server on a database of its own.

use std::ops::Deref;
use std::path::PathBuf;

use rustix::process::Signal;
use sqlx::ConnectOptions;
use sqlx::sqlite::{SqliteConnectOptions, SqliteConnection};
use tempfile::TempDir;

use super::{Api, Process, SmallDisk, surebound, until};

pub struct Server {
    pub process: Process,
    pub flags: Vec<String>,
    pub disk: Option<SmallDisk>,
    api: Api,
    folder: TempDir,
}

impl Server {
    pub async fn start(flags: &[&str]) -> Self {
        Self::start_in(TempDir::new().unwrap(), flags).await
    }

    /// With the keys `alice-secret` and `bob-secret`.
    pub async fn start_with_keys(flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        std::fs::write(
            folder.path().join("keys"),
            "alice:alice-secret\nbob:bob-secret\n",
        )
        .unwrap();
        Self::start_in(folder, &[flags, &["--api-keys-file", "keys"]].concat()).await
    }

    pub async fn start_in(folder: TempDir, flags: &[&str]) -> Self {
        Self::start_with(folder, None, flags).await
    }

    pub async fn start_on_disk(mebibytes: u32, flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let disk = SmallDisk::over(folder.path(), mebibytes).await;
        Self::start_with(folder, Some(disk), flags).await
    }

    async fn start_with(folder: TempDir, disk: Option<SmallDisk>, flags: &[&str]) -> Self {
        let flags: Vec<_> = flags.iter().map(|&flag| flag.to_owned()).collect();
        let (process, api) = launch(&folder, disk.as_ref(), &flags, "127.0.0.1:0").await;
        Self {
            process,
            flags,
            disk,
            api,
            folder,
        }
    }

    /// Starts it again, on a new port, after it has ended.
    pub async fn restart(&mut self) {
        (self.process, self.api) =
            launch(&self.folder, self.disk.as_ref(), &self.flags, "127.0.0.1:0").await;
    }

    pub async fn restart_on_the_same_port(&mut self) {
        (self.process, self.api) = launch(
            &self.folder,
            self.disk.as_ref(),
            &self.flags,
            self.address(),
        )
        .await;
    }

    pub async fn terminate(&mut self) {
        self.process.signal(Signal::TERM);
        assert!(self.process.ended().await.success());
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub async fn database(&self) -> SqliteConnection {
        let options = SqliteConnectOptions::new().filename(self.file("surebound.db"));
        options.connect().await.unwrap()
    }
}

impl Deref for Server {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}

async fn launch(
    folder: &TempDir,
    disk: Option<&SmallDisk>,
    flags: &[String],
    address: &str,
) -> (Process, Api) {
    let mut command = surebound(&["serve"]);
    command
        .args(flags)
        .env("SUREBOUND_LISTEN", address)
        .current_dir(folder);
    if let Some(disk) = disk {
        command = disk.enter(&command);
    }
    let mut process = Process::start(&mut command);
    let spoke = async || process.has_ended() || !process.stdout().is_empty();
    until("the server is listening", spoke).await;
    let greeting = process.stdout();
    let url = greeting
        .split_whitespace()
        .find(|word| word.starts_with("http://"));
    let api = Api::new(url.expect("the server did not start"));
    (process, api)
}
