//! The names of a run's files.

use std::fmt;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use crate::base::files::{self, WriteError};
use crate::base::input::{InputError, printable};

const LEADERBOARD: &str = "leaderboard.json";
/// Where the commands other than `search` keep their work.
const OTHER_WORK: [&str; 5] = [
    "simulation.json",
    "estimate.json",
    "densities.json",
    "repair.json",
    "floor.json",
];

/// A run's directory, which need not exist.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RunDir(PathBuf);

impl fmt::Display for RunDir {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&printable(&self.0.display().to_string()))
    }
}

impl RunDir {
    /// The directory at `path`, or the one that holds the `leaderboard.json` at `path`.
    pub(crate) fn at(path: &Path) -> Self {
        let is_board = path.file_name().is_some_and(|name| name == LEADERBOARD) && !path.is_dir();
        Self(if is_board { files::parent(path) } else { path }.to_owned())
    }

    /// Makes the first of `runs/NAME-1`, `runs/NAME-2` and so on that does not exist.
    pub(crate) fn fresh(name: &str) -> Result<Self, InputError> {
        let stem = Path::new(name)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let stem: String = stem
            .chars()
            .take(40)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
            .collect();
        let parent = Self("runs".into());
        fs::create_dir_all(&parent.0).map_err(|error| parent.unwritable(&error))?;
        let mut number = 0_u64;
        loop {
            number += 1;
            let dir = Self(parent.0.join(format!("{stem}-{number}")));
            match fs::create_dir(&dir.0) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                made => return made.map_err(|error| dir.unwritable(&error)).map(|()| dir),
            }
        }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn leaderboard(&self) -> PathBuf {
        // A leaderboard under another name stands for a run that has no other file.
        if self.0.is_file() {
            self.0.clone()
        } else {
            self.0.join(LEADERBOARD)
        }
    }

    pub(super) fn checkpoint(&self) -> PathBuf {
        self.0.join("checkpoint.json")
    }

    pub(crate) fn settings(&self) -> PathBuf {
        self.0.join("settings.toml")
    }

    pub(super) fn status(&self) -> PathBuf {
        self.0.join("status.json")
    }

    /// Where a detached search writes its warnings.
    pub(crate) fn log(&self) -> PathBuf {
        self.0.join("detached.log")
    }

    fn stop_request(&self) -> PathBuf {
        self.0.join("stop-request")
    }

    pub(super) fn lock_file(&self) -> PathBuf {
        self.0.join(".lock")
    }

    /// The files in which any command keeps its work, whether or not they exist.
    pub(crate) fn kept_files(&self) -> Vec<PathBuf> {
        let mut files = vec![
            self.leaderboard(),
            self.checkpoint(),
            self.settings(),
            self.status(),
        ];
        files.extend(OTHER_WORK.map(|name| self.0.join(name)));
        files
    }

    pub(crate) fn holds_a_run(&self) -> bool {
        self.leaderboard().exists() || self.checkpoint().exists()
    }

    pub(super) fn no_run(&self) -> InputError {
        let cause = if self.0.exists() {
            "there is no run here"
        } else {
            "there is no such file or directory"
        };
        InputError::new(
            cause,
            "name the --out directory of a search, or its leaderboard.json",
        )
        .in_file(&self.0)
    }

    pub(super) fn unwritable(&self, error: &io::Error) -> InputError {
        let cure = "name a directory that you can write to, and that has room, with --out";
        InputError::new(format!("cannot write a run here: {error}"), cure).in_file(&self.0)
    }

    /// Asks the writer, on whichever host, to save and stop.
    pub(crate) fn request_stop(&self) -> Result<(), WriteError> {
        let path = self.stop_request();
        File::create(&path)
            .map(drop)
            .map_err(|source| WriteError { path, source })
    }

    pub(super) fn take_stop_request(&self) -> bool {
        self.stop_request().exists() && fs::remove_file(self.stop_request()).is_ok()
    }

    /// Whether a writer holds the lock; `None` where the file system cannot say.
    pub(super) fn is_locked(&self) -> Option<bool> {
        match File::open(self.lock_file()).map(|file| file.try_lock_shared()) {
            Ok(Ok(())) => Some(false),
            Ok(Err(TryLockError::WouldBlock)) => Some(true),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Some(false),
            _ => None,
        }
    }

    /// Moves a damaged file to a name that nothing overwrites.
    pub(super) fn set_aside(&self, file: &Path) -> Result<PathBuf, InputError> {
        let mut names =
            (1_u64..).map(|number| file.with_extension(format!("json.damaged-{number}")));
        let kept = names.find(|name| !name.exists()).unwrap_or_default();
        fs::rename(file, &kept)
            .map(|()| kept)
            .map_err(|error| self.unwritable(&error))
    }
}
