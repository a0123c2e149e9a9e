//! The progress of `repair` on disk, from which it carries on.

use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::claim::{Claim, unwritable};
use super::format::read_versioned;
use crate::base::control::Control;
use crate::base::files::write_atomic;
use crate::base::input::InputError;
use crate::system::AnySystem;
use crate::system::ldpc::repair::{Allowed, Design};

const FILE: &str = "repair.json";
const FORMAT: u64 = 2;
const CONTENT: &str = "the progress of `repair`";

/// The content of `repair.json`.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Repairs {
    format: u64,
    problem: AnySystem,
    s2: f64,
    allowed: Allowed,
    /// The designs that were the best in their time, the latest last. The user's own is not among them.
    pub steps: Vec<Step>,
    /// The seeds that have been used.
    pub draws: u64,
    /// The designs that had a cheap score, and those that `floor` measured.
    pub scored: u64,
    pub measured: u64,
    pub seconds: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Step {
    pub design: Design,
    /// The measurement that chose it, and when that was.
    pub fer: f64,
    pub seconds: f64,
}

impl Repairs {
    pub fn new(problem: &AnySystem, s2: f64, allowed: &Allowed) -> Self {
        Self {
            format: FORMAT,
            problem: problem.clone(),
            s2,
            allowed: allowed.clone(),
            steps: Vec::new(),
            draws: 0,
            scored: 0,
            measured: 0,
            seconds: 0.0,
        }
    }

    fn difference(&self, other: &Self) -> Option<String> {
        if self.s2 != other.s2 {
            Some(format!("s2: {} against {}", self.s2, other.s2))
        } else if self.allowed != other.allowed {
            Some("other changes are allowed".into())
        } else {
            self.problem.difference(&*other.problem)
        }
    }

    fn is_sound(&self) -> bool {
        let is_time = |seconds: f64| (0.0..1e12).contains(&seconds);
        let counts = [self.draws, self.scored, self.measured];
        let is_step = |step: &Step| is_time(step.seconds) && step.fer > 0.0 && step.fer <= 1.0;
        is_time(self.seconds)
            && counts.iter().all(|&count| count < u64::MAX / 2)
            && self.steps.iter().all(is_step)
    }
}

/// The right to write a directory's repair.
pub(crate) struct RepairsFile {
    path: PathBuf,
    claim: Claim,
}

impl RepairsFile {
    pub fn is_in(dir: &Path) -> bool {
        dir.join(FILE).exists()
    }

    /// Becomes the one writer of a directory's repair, and returns what it holds, or else `fresh`.
    pub fn claim(
        dir: &Path,
        fresh: Repairs,
        fits: impl Fn(&Design) -> bool,
        control: &Control,
    ) -> Result<(Self, Repairs), InputError> {
        let claim = Claim::take(dir, "repair", control)?;
        let path = dir.join(FILE);
        let file = Self { path, claim };
        if !Self::is_in(dir) {
            file.save(&fresh)?;
            return Ok((file, fresh));
        }
        let saved: Repairs = read_versioned(&file.path, CONTENT)?;
        let (cause, cure) = if let Some(difference) = fresh.difference(&saved) {
            let cause = format!("this is another repair ({difference} in the file)");
            (
                cause,
                "use the same settings and options, or another directory",
            )
        } else if !saved.is_sound() || !saved.steps.iter().all(|step| fits(&step.design)) {
            let cause = format!("this is not {CONTENT}: its designs do not fit its problem");
            (cause, "restore the file, or move it away")
        } else {
            return Ok((file, saved));
        };
        Err(InputError::new(cause, cure).in_file(&file.path))
    }

    pub fn save(&self, repairs: &Repairs) -> Result<(), InputError> {
        let write = || -> io::Result<()> {
            self.claim.check()?;
            write_atomic(&self.path, &serde_json::to_vec(repairs)?).map_err(io::Error::other)
        };
        write().map_err(|error| unwritable(&self.path, &error))
    }
}
