//! A real nats-server, and workers on it.

use std::process::Command;

use tempfile::TempDir;

use super::{Process, surebound};

pub struct Nats {
    pub process: Process,
    pub port: String,
    store: TempDir,
    settings: String,
}

const PASSWORD: &str = "authorization { user: fleet, password: \"nats/secret\" }";

impl Nats {
    pub async fn start() -> Self {
        Self::with_password_and("").await
    }

    pub async fn with_password_and(settings: &str) -> Self {
        Self::with(&format!("{PASSWORD}\n{settings}")).await
    }

    /// `settings` is a configuration file.
    pub async fn with(settings: &str) -> Self {
        let store = TempDir::new().unwrap();
        let any_port = "-1";
        let process = launch(&store, any_port, settings).await;
        let log = process.stderr();
        let (_, rest) = log.split_once("client connections on 127.0.0.1:").unwrap();
        let port = rest.lines().next().unwrap().to_owned();
        Self {
            process,
            port,
            store,
            settings: settings.to_owned(),
        }
    }

    pub async fn restart(&mut self) {
        self.process = launch(&self.store, &self.port, &self.settings).await;
    }

    pub fn wipe(&mut self) {
        self.store = TempDir::new().unwrap();
    }

    pub fn url(&self) -> String {
        Self::url_on(&self.port)
    }

    /// The password needs escaping, as a generated one may.
    pub fn url_on(port: &str) -> String {
        format!("nats://fleet:nats%2Fsecret@127.0.0.1:{port}")
    }

    /// A worker with one thread, for one job at a time.
    pub async fn worker(&self) -> Process {
        Self::worker_at(&self.url(), &["--threads", "1"]).await
    }

    pub async fn worker_at(url: &str, flags: &[&str]) -> Process {
        let worker = Process::start(surebound(&["worker", "--nats", url]).args(flags));
        worker.logged("NATS: connected").await;
        worker
    }
}

async fn launch(store: &TempDir, port: &str, settings: &str) -> Process {
    let file = store.path().join("nats.conf");
    std::fs::write(&file, settings).unwrap();
    let mut command = Command::new("nats-server");
    command.args(["--jetstream", "--addr", "127.0.0.1", "--port", port]);
    command.arg("--config").arg(file).arg("--store_dir");
    let process = Process::start(command.arg(store.path()));
    process.logged("Server is ready").await;
    process
}
