//! The counts of a simulation on disk, from which it carries on.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::format::NEWEST_FORMAT;
use crate::base::files::{WriteError, write_atomic};
use crate::base::input::{InputError, read_text};
use crate::rate::Tally;
use crate::system::AnySystem;

const FILE: &str = "simulation.json";

/// The content of `simulation.json`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Counts {
    format: u64,
    problem: AnySystem,
    seed: u64,
    pub points: Vec<Tally>,
}

impl Counts {
    /// Reads the counts in a directory or a file, which must be those of `problem`.
    pub fn read(path: &Path, problem: &AnySystem) -> Result<Self, InputError> {
        let path = &if path.is_dir() {
            path.join(FILE)
        } else {
            path.to_owned()
        };
        let damaged = |cause: String| {
            InputError::new(
                format!("these are not the counts of a simulation: {cause}"),
                "restore the file, or move it away",
            )
            .in_file(path)
        };
        let at_line =
            |error: serde_json::Error| damaged(error.to_string()).at_line(error.line().max(1));
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let text = read_text(path)?;
        let Version { format } = serde_json::from_str(&text).map_err(at_line)?;
        if !(1..=NEWEST_FORMAT).contains(&format) {
            let cause = format!(
                "it has format {format}, and this version reads up to format {NEWEST_FORMAT}"
            );
            return Err(InputError::new(cause, "use a newer instanton").in_file(path));
        }
        let counts: Self = serde_json::from_str(&text).map_err(at_line)?;
        let problem = problem.at_any_s2()?;
        if let Some(difference) = problem.difference(&*counts.problem) {
            let cause = format!("these counts are of another problem ({difference} in the file)");
            return Err(
                InputError::new(cause, "use the same settings, or another directory").in_file(path),
            );
        }
        match counts
            .points
            .iter()
            .position(|tally| !tally.is_sound(problem.surface().bits()))
        {
            Some(index) => Err(damaged(format!(
                "the numbers of point {} contradict each other",
                index + 1
            ))),
            None => Ok(counts),
        }
    }
}

/// A directory in which this process alone keeps counts.
pub(crate) struct CountsFile {
    path: PathBuf,
    counts: Counts,
    _lock: File,
}

impl CountsFile {
    /// Makes the directory, or reads what it holds.
    pub fn open(dir: &Path, problem: &AnySystem, seed: u64) -> Result<Self, InputError> {
        let unwritable = |error: io::Error| {
            let cure = "name a directory that you can write to, and that has room, with --out";
            InputError::new(format!("cannot keep counts here: {error}"), cure).in_file(dir)
        };
        let open = || {
            File::options()
                .create(true)
                .append(true)
                .open(dir.join(".simulation.lock"))
        };
        let lock = fs::create_dir_all(dir)
            .and_then(|()| open())
            .map_err(unwritable)?;
        // A file system without locks is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let cure = "wait for it to end, or choose another --out";
            return Err(InputError::new("another simulation is running here", cure).in_file(dir));
        }
        let path = dir.join(FILE);
        let counts = match path.exists() {
            true => Counts::read(&path, problem)?,
            false => Counts {
                format: problem.format(),
                problem: problem.clone(),
                seed,
                points: Vec::new(),
            },
        };
        if counts.seed != seed {
            let cause = format!("these counts have seed {}, not {seed}", counts.seed);
            return Err(
                InputError::new(cause, "use the same seed, or another directory").in_file(&path),
            );
        }
        let mut file = Self {
            path,
            counts,
            _lock: lock,
        };
        file.save(Vec::new())
            .map_err(|error| unwritable(error.source))?;
        Ok(file)
    }

    pub fn tally(&self, s2: f64) -> Option<Tally> {
        self.counts
            .points
            .iter()
            .find(|tally| tally.s2 == s2)
            .cloned()
    }

    /// Saves these tallies beside those of other points that the file holds.
    pub fn save(&mut self, tallies: Vec<Tally>) -> Result<(), WriteError> {
        let points = &mut self.counts.points;
        points.retain(|old| tallies.iter().all(|new| new.s2 != old.s2));
        points.extend(tallies);
        points.sort_by(|a, b| a.s2.total_cmp(&b.s2));
        let bytes = serde_json::to_vec(&self.counts).map_err(io::Error::from);
        write_atomic(
            &self.path,
            &bytes.map_err(|source| WriteError {
                path: self.path.clone(),
                source,
            })?,
        )
    }
}
