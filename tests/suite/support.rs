//! Running the binary, and finding the files that tests read.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_instanton");

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// The output of a command that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Asserts exit status 2 and a message that has each of `parts`.
    #[track_caller]
    pub fn refused(self, parts: &[&str]) {
        assert_eq!(self.status, Some(2), "{}{}", self.stdout, self.stderr);
        for part in parts {
            assert!(self.stderr.contains(part), "no {part:?} in {}", self.stderr);
        }
    }
}

/// Runs `instanton` in `dir`.
pub fn instanton(dir: &Path, args: &[&str]) -> Outcome {
    let output = Command::new(BINARY)
        .current_dir(dir)
        .args(args)
        .output()
        .unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Outcome {
        status: output.status.code(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

/// A file of this project.
pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// A file of the reference material beside the checkout. Without it, says that the test is skipped.
pub fn shared(path: &str) -> Option<PathBuf> {
    let file = PathBuf::from(project("../shared")).join(path);
    if !file.exists() {
        skip(&format!("../shared/{path}"));
    }
    file.exists().then_some(file)
}

/// Says that this test, or a part of it, is skipped for want of something.
pub fn skip(wanted: &str) {
    thread_local!(static SAID: RefCell<BTreeSet<String>> = RefCell::default());
    // Written past the harness's capture, so that a skip shows in a passing run.
    let line = format!(
        "skipped: {} needs {wanted}\n",
        std::thread::current().name().unwrap_or("a test")
    );
    if SAID.with_borrow_mut(|said| said.insert(line.clone())) {
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
}

pub fn read_json(path: impl AsRef<Path>) -> serde_json::Value {
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}
