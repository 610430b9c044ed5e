//! A child process that dies with its test.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use rustix::process::{Pid, Signal, kill_process};

use super::until;

/// Another can be named, so that two builds can be compared.
pub fn program() -> OsString {
    std::env::var_os("SUREBOUND_BINARY").unwrap_or_else(|| env!("CARGO_BIN_EXE_surebound").into())
}

/// The program, untouched by the settings of whoever runs the tests.
pub fn surebound(arguments: &[&str]) -> Command {
    // With this signal ignored, a limit on file sizes fails a write as a full disk does.
    let mut command = Command::new("/bin/sh");
    command.args(["-c", r#"trap '' XFSZ; exec "$0" "$@""#]);
    command.arg(program());
    command
        .args(arguments)
        .env_clear()
        .env("SUREBOUND_TEST_FAULTS", "1");
    command.current_dir(env!("CARGO_TARGET_TMPDIR"));
    command
}

pub struct Process {
    child: Child,
    stdout: Arc<Mutex<String>>,
    stderr: Arc<Mutex<String>>,
    readers: Vec<JoinHandle<()>>,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let piped = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let spawned = piped.spawn();
        let mut child = spawned.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let (stdout, stderr) = (Arc::default(), Arc::default());
        let readers = vec![
            collect(child.stdout.take().unwrap(), Arc::clone(&stdout)),
            collect(child.stderr.take().unwrap(), Arc::clone(&stderr)),
        ];
        Self {
            child,
            stdout,
            stderr,
            readers,
        }
    }

    /// Writes the whole of its standard input.
    pub fn fed(mut self, input: &str) -> Self {
        // It may have refused its flags and gone.
        self.child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .ok();
        self
    }

    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub async fn ended(&mut self) -> ExitStatus {
        until("the process ends", async || self.has_ended()).await;
        self.readers
            .drain(..)
            .for_each(|reader| reader.join().unwrap());
        self.child.wait().unwrap()
    }

    pub fn stdout(&self) -> String {
        self.stdout.lock().unwrap().clone()
    }

    pub fn stderr(&self) -> String {
        self.stderr.lock().unwrap().clone()
    }

    pub async fn logged(&self, text: &str) {
        until(&format!("`{text}` is logged"), async || {
            self.stderr().contains(text)
        })
        .await;
    }
}

impl Process {
    /// User and system time so far, on all threads.
    pub fn processor_seconds(&self) -> f64 {
        (self.statistic(14) + self.statistic(15)) / rustix::param::clock_ticks_per_second() as f64
    }

    pub fn resident_mebibytes(&self) -> f64 {
        self.statistic(24) * rustix::param::page_size() as f64 / f64::from(1 << 20)
    }

    pub fn peak_mebibytes(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.pid())).unwrap();
        let peak = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        peak.unwrap().parse::<f64>().unwrap() / 1024.0
    }

    /// A field of Linux's `/proc/PID/stat`, numbered as in its manual.
    fn statistic(&self, field: usize) -> f64 {
        let line = std::fs::read_to_string(format!("/proc/{}/stat", self.pid())).unwrap();
        line.split(' ').nth(field - 1).unwrap().parse().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if thread::panicking() {
            let log = self.stderr();
            let tail: Vec<_> = log.lines().rev().take(30).collect();
            tail.iter()
                .rev()
                .for_each(|line| eprintln!("{}| {line:.300}", self.child.id()));
        }
    }
}

fn collect(pipe: impl Read + Send + 'static, into: Arc<Mutex<String>>) -> JoinHandle<()> {
    thread::spawn(move || {
        for line in BufReader::new(pipe).lines().map_while(Result::ok) {
            *into.lock().unwrap() += &(line + "\n");
        }
    })
}
