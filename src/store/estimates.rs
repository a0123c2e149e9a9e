//! The progress of `floor` on disk, from which it carries on.

use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::claim::{Claim, unwritable};
use super::format::read_versioned;
use crate::base::control::Control;
use crate::base::files::write_atomic;
use crate::base::input::{InputError, printable};
use crate::rate::Progress;
use crate::system::{AnySystem, Subject};

const FILE: &str = "estimate.json";
const FORMAT: u64 = 2;
const CONTENT: &str = "an estimate of `floor`";

/// The content of `estimate.json`.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Estimates {
    format: u64,
    name: String,
    problem: AnySystem,
    /// The seed that it began with.
    pub seed: u64,
    pub progress: Progress,
}

/// The right to write a directory's estimate.
pub(crate) struct EstimatesFile {
    path: PathBuf,
    claim: Claim,
}

impl Estimates {
    pub fn new(subject: &Subject, seed: u64, progress: Progress) -> Self {
        Self {
            format: FORMAT,
            name: subject.name.clone(),
            problem: subject.system.clone(),
            seed,
            progress,
        }
    }

    fn file(path: &Path) -> PathBuf {
        if path.is_dir() {
            path.join(FILE)
        } else {
            path.to_owned()
        }
    }

    pub fn are_at(path: &Path) -> bool {
        let file = Self::file(path);
        file.ends_with(FILE) && file.exists()
    }

    /// Reads the estimate in a directory or a file.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        let path = &Self::file(path);
        let estimates: Self = read_versioned(path, CONTENT)?;
        if !estimates.progress.is_sound(&*estimates.problem.surface()) {
            let cause = format!("this is not {CONTENT}: its numbers do not fit its problem");
            return Err(InputError::new(cause, "restore the file, or move it away").in_file(path));
        }
        Ok(estimates)
    }

    /// The same, where it must be that of `problem`.
    pub fn read(path: &Path, problem: &AnySystem) -> Result<Self, InputError> {
        let estimates = Self::open(path)?;
        match problem
            .at_any_s2()?
            .difference(&*estimates.problem.at_any_s2()?)
        {
            None => Ok(estimates),
            Some(difference) => {
                let cause =
                    format!("this estimate is of another problem ({difference} in the file)");
                let cure = "use the same settings, or another directory";
                Err(InputError::new(cause, cure).in_file(&Self::file(path)))
            }
        }
    }

    pub fn subject(&self) -> Subject {
        Subject {
            system: self.problem.clone(),
            name: printable(&self.name),
            notes: Vec::new(),
        }
    }
}

impl EstimatesFile {
    /// Becomes the one writer of a directory's estimate, and returns what it holds already.
    pub fn claim(
        dir: &Path,
        problem: &AnySystem,
        control: &Control,
    ) -> Result<(Self, Option<Estimates>), InputError> {
        let claim = Claim::take(dir, "estimate", control)?;
        let present = Estimates::are_at(dir).then(|| Estimates::read(dir, problem));
        let path = dir.join(FILE);
        Ok((Self { path, claim }, present.transpose()?))
    }

    pub fn save(&self, estimates: &Estimates) -> Result<(), InputError> {
        let write = || -> io::Result<()> {
            self.claim.check()?;
            write_atomic(&self.path, &serde_json::to_vec(estimates)?).map_err(io::Error::other)
        };
        write().map_err(|error| unwritable(&self.path, &error))
    }
}
