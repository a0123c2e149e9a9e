//! Configs, the search command and its screens, and all that keeps a long run safe.

mod configs;
mod damage;
mod fixtures;
mod keeping;
mod merging;
mod pty;
mod resuming;
mod screens;
mod searching;
mod stopping;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::support::{BINARY, Outcome, instanton, read_json};

/// Far longer than anything here takes, even on a machine that is busy.
const PATIENCE: Duration = Duration::from_secs(60);
/// Options for a search that goes on until a test ends it, and ends by itself if the test is killed.
const ENDLESS: &str = "--set search.seconds=120 --set search.threads=1 --set search.keep=10";

/// A directory to run commands in.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, line: &str) -> Outcome {
        instanton(self.0.path(), &line.split_whitespace().collect::<Vec<_>>())
    }

    /// Searches with this many restarts in all, and returns the leaderboard.
    fn search(&self, out: &str, restarts: u64, options: &str) -> Value {
        self.run(&format!(
            "search --out {out} --set search.restarts={restarts} --set search.keep=10 {options}"
        ))
        .ok();
        self.board(out)
    }

    /// Starts a command whose output goes to the files `stdout` and `stderr`.
    fn spawn(&self, line: &str) -> Process {
        let file = |name| std::fs::File::create(self.path(name)).unwrap();
        let mut command = Command::new(BINARY);
        command
            .current_dir(self.0.path())
            .args(line.split_whitespace());
        command
            .stdin(Stdio::null())
            .stdout(file("stdout"))
            .stderr(file("stderr"));
        // A run that cannot be saved is rescued into the directory for temporary files.
        Process(command.env("TMPDIR", self.0.path()).spawn().unwrap())
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    fn board(&self, out: &str) -> Value {
        read_json(self.path(out).join("leaderboard.json"))
    }

    fn status(&self, out: &str) -> Value {
        self.run(&format!("status {out} --json")).json()
    }

    fn saved_restarts(&self, out: &str) -> u64 {
        let exists = self.path(out).join("leaderboard.json").exists();
        if exists {
            self.board(out)["progress"]["restarts"].as_u64().unwrap()
        } else {
            0
        }
    }

    fn copy_run(&self, from: &Path, to: &str) {
        for file in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
            self.write(
                &format!("{to}/{}", file.file_name().display()),
                std::fs::read(file.path()).unwrap(),
            );
        }
    }
}

/// A child that does not outlive its test.
struct Process(Child);

impl Process {
    fn signal(&self, signal: Signal) {
        send(self.0.id(), signal);
    }

    fn exit_code(&mut self) -> Option<i32> {
        wait_until("the process ends", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn pid(id: u32) -> Pid {
    Pid::from_raw(id as i32).unwrap()
}

fn send(id: u32, signal: Signal) {
    kill_process(pid(id), signal).unwrap();
}

#[track_caller]
fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// The rows without the times at which they were found, which no seed fixes.
fn rows(board: &Value) -> Vec<Value> {
    let mut rows = board["instantons"].as_array().unwrap().clone();
    rows.iter_mut()
        .for_each(|row| row["found_at"] = Value::Null);
    rows
}

fn best(board: &Value) -> f64 {
    board["instantons"][0]["weight"]
        .as_f64()
        .unwrap_or(f64::INFINITY)
}
