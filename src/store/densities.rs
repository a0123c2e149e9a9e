//! `densities.json`: what `simulate` and `floor` have measured on random formulas, from which they carry on.

use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::board::{parse, read_versioned};
use super::claim::Claim;
use crate::base::control::Control;
use crate::base::files::{WriteError, write_atomic};
use crate::base::input::InputError;
use crate::surface::Instanton;
use crate::system::AnySystem;
use crate::system::sat::Sat;
use crate::system::sat::rates::Evidence;

const FILE: &str = "densities.json";
const RESTORE: &str = "restore the file, or move it away";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Densities {
    format: u64,
    pub problem: Sat,
    /// The list that the sums are over.
    pub instantons: Vec<Instanton>,
    /// At most one for each seed and density.
    pub points: Vec<Evidence>,
}

impl Densities {
    pub fn new(problem: Sat) -> Self {
        Self {
            format: AnySystem::new(problem).format(),
            problem,
            instantons: Vec::new(),
            points: Vec::new(),
        }
    }

    /// Whether this is such a file, or a directory with one.
    pub fn are_at(path: &Path) -> bool {
        let file = file_at(path);
        file.ends_with(FILE) && file.exists()
    }

    pub fn open(path: &Path) -> Result<Self, InputError> {
        let path = &file_at(path);
        let damaged = |error: InputError| {
            InputError {
                cure: RESTORE.into(),
                ..error
            }
            .in_file(path)
        };
        let read: Self = parse(&read_versioned(path)?).map_err(damaged)?;
        read.problem
            .settings
            .validate()
            .map_err(|error| damaged(error.into()))?;
        match read.points.iter().position(|point| !point.is_sound()) {
            Some(place) => {
                let cause = format!("the numbers of point {} contradict each other", place + 1);
                Err(damaged(InputError::new(cause, RESTORE)))
            }
            None => Ok(read),
        }
    }

    /// The same, where they must be of `problem`.
    pub fn read(path: &Path, problem: Sat) -> Result<Self, InputError> {
        let read = Self::open(path)?;
        match AnySystem::new(problem).difference(&read.problem) {
            Some(difference) => {
                let cause =
                    format!("these rates are of another problem ({difference} in the file)");
                let cure = "use the same settings, or another directory";
                Err(InputError::new(cause, cure).in_file(&file_at(path)))
            }
            None => Ok(read),
        }
    }

    /// Makes this the list of instantons, and says whether sums over another had to be dropped.
    pub fn list(&mut self, instantons: &[Instanton]) -> bool {
        let formulas = |rows: &[Instanton]| {
            rows.iter()
                .map(|row| row.formula.clone())
                .collect::<Vec<_>>()
        };
        if formulas(&self.instantons) == formulas(instantons) {
            return false;
        }
        for point in &mut self.points {
            point.forget_listing();
        }
        !std::mem::replace(&mut self.instantons, instantons.to_vec()).is_empty()
    }

    pub fn get(&self, seed: u64, density: f64) -> Evidence {
        let own = self.points.iter().find(|point| point.is_at(seed, density));
        own.cloned().unwrap_or_else(|| Evidence::new(seed, density))
    }

    /// Keeps these. Where it has the same seed and density, it keeps the more of each method's work.
    pub fn update(&mut self, points: Vec<Evidence>) {
        for new in points {
            let is_same = |own: &&mut Evidence| own.is_at(new.seed, new.density);
            match self.points.iter_mut().find(is_same) {
                Some(own) => own.catch_up_with(new),
                None => self.points.push(new),
            }
        }
    }

    /// The measurements of every seed at one density.
    pub fn pooled(&self, density: f64) -> Evidence {
        let mut pooled = Evidence::new(0, density);
        for point in self.points.iter().filter(|point| point.density == density) {
            pooled.join(point);
        }
        pooled
    }

    /// Ascending.
    pub fn densities(&self) -> Vec<f64> {
        let mut densities: Vec<f64> = self.points.iter().map(|point| point.density).collect();
        densities.sort_by(f64::total_cmp);
        densities.dedup();
        densities
    }
}

fn file_at(path: &Path) -> PathBuf {
    if path.is_dir() {
        path.join(FILE)
    } else {
        path.to_owned()
    }
}

/// A directory in which this process alone keeps such rates.
pub(crate) struct DensitiesFile {
    path: PathBuf,
    claim: Claim,
}

impl DensitiesFile {
    /// Makes the directory, or reads what it holds.
    pub fn claim(
        dir: &Path,
        problem: Sat,
        control: &Control,
    ) -> Result<(Self, Densities), InputError> {
        let claim = Claim::take(dir, "estimate", control)?;
        let path = dir.join(FILE);
        let held = if path.exists() {
            Densities::read(&path, problem)?
        } else {
            Densities::new(problem)
        };
        Ok((Self { path, claim }, held))
    }

    pub fn save(&self, densities: &Densities) -> Result<(), WriteError> {
        let bytes = self
            .claim
            .check()
            .and_then(|()| serde_json::to_vec(densities).map_err(io::Error::from));
        let bytes = bytes.map_err(|source| WriteError {
            path: self.path.clone(),
            source,
        })?;
        write_atomic(&self.path, &bytes)
    }
}
