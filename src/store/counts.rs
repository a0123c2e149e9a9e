//! The counts of a simulation on disk, from which it carries on, and the joining of several.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::claim::{Claim, unwritable};
use super::format::NEWEST_FORMAT;
use crate::base::control::Control;
use crate::base::files::{WriteError, write_atomic};
use crate::base::input::{InputError, printable, read_text};
use crate::rate::Tally;
use crate::system::{AnySystem, Subject};

const FILE: &str = "simulation.json";
/// A reader of format 1 would take the sum over several seeds for the frames of one.
const MERGED_FORMAT: u64 = 2;

/// The content of `simulation.json`.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Counts {
    format: u64,
    #[serde(default)]
    name: Option<String>,
    problem: AnySystem,
    /// The seed of the points, or the lowest of several.
    pub seed: u64,
    /// The sums over all seeds, by ascending s².
    pub points: Vec<Tally>,
    /// Each seed's own points, where there are several.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    seeds: BTreeMap<u64, Vec<Tally>>,
}

impl Counts {
    pub fn new(subject: &Subject, seed: u64) -> Self {
        Self {
            format: subject.system.format(),
            name: Some(subject.name.clone()),
            problem: subject.system.clone(),
            seed,
            points: Vec::new(),
            seeds: BTreeMap::new(),
        }
    }

    /// The file of counts in a directory, or else the path itself.
    pub fn file(path: &Path) -> PathBuf {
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

    /// Reads the counts in a directory or a file.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        let path = &Self::file(path);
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
        let bits = counts.problem.surface().bits();
        for points in counts.seeds.values().chain([&counts.points]) {
            if let Some(index) = points.iter().position(|tally| !tally.is_sound(bits)) {
                let place = index + 1;
                return Err(damaged(format!(
                    "the numbers of point {place} contradict each other"
                )));
            }
        }
        Ok(counts)
    }

    /// The same, where they must be those of `problem`.
    pub fn read(path: &Path, problem: &AnySystem) -> Result<Self, InputError> {
        let counts = Self::open(path)?;
        match problem.at_any_s2()?.difference(&*counts.problem) {
            None => Ok(counts),
            Some(difference) => Err(InputError::new(
                format!("these counts are of another problem ({difference} in the file)"),
                "use the same settings, or another directory",
            )
            .in_file(&Self::file(path))),
        }
    }

    pub fn subject(&self) -> Subject {
        Subject {
            system: self.problem.clone(),
            name: printable(self.name.as_deref().unwrap_or("unnamed code")),
            notes: Vec::new(),
        }
    }

    /// Every tally of one seed's frames, with that seed.
    pub fn by_seed(&self) -> Vec<(u64, &Tally)> {
        if self.seeds.is_empty() {
            return self.points.iter().map(|tally| (self.seed, tally)).collect();
        }
        let seeds = self.seeds.iter();
        seeds
            .flat_map(|(&seed, points)| points.iter().map(move |tally| (seed, tally)))
            .collect()
    }

    /// The sum at this s² over the seeds that `wanted` picks.
    pub fn tally(&self, s2: f64, wanted: impl Fn(u64) -> bool) -> Tally {
        let parts = self.by_seed().into_iter();
        let parts = parts.filter(|&(seed, tally)| wanted(seed) && tally.s2 == s2);
        Tally::sum(s2, parts.map(|(_, tally)| tally))
    }

    /// Puts these tallies of a seed in the place of those that it has at the same s².
    pub fn put(&mut self, seed: u64, tallies: Vec<Tally>) {
        let mut seeds = std::mem::take(&mut self.seeds);
        if seeds.is_empty() {
            seeds.insert(self.seed, std::mem::take(&mut self.points));
        }
        let own = seeds.entry(seed).or_default();
        own.retain(|old| tallies.iter().all(|new| new.s2 != old.s2));
        own.extend(tallies);
        own.sort_by(|a, b| a.s2.total_cmp(&b.s2));

        let mut all: Vec<&Tally> = seeds.values().flatten().collect();
        all.sort_by(|a, b| a.s2.total_cmp(&b.s2));
        let sum = |parts: &[&Tally]| Tally::sum(parts[0].s2, parts.iter().copied());
        self.points = all.chunk_by(|a, b| a.s2 == b.s2).map(sum).collect();
        self.seed = seeds.keys().copied().fold(seed, u64::min);
        if seeds.len() > 1 {
            self.format = self.format.max(MERGED_FORMAT);
            self.seeds = seeds;
        }
    }

    /// Adds other counts of the same problem. A seed's frames always start from the first, so of two tallies
    /// at one s² the longer holds the other. Returns a seed that both had, if there is one.
    pub fn join(&mut self, other: &Self) -> Option<u64> {
        let mut shared = None;
        for parts in other.by_seed().chunk_by(|a, b| a.0 == b.0) {
            let seed = parts[0].0;
            let mut longer = Vec::new();
            for &(_, tally) in parts {
                let known = self.tally(tally.s2, |own| own == seed).frames;
                if known.min(tally.frames) > 0 {
                    shared = Some(seed);
                }
                if tally.frames >= known {
                    longer.push(tally.clone());
                }
            }
            self.put(seed, longer);
        }
        shared
    }
}

/// A directory in which this process alone keeps counts.
pub(crate) struct CountsFile {
    path: PathBuf,
    claim: Claim,
}

impl CountsFile {
    /// Makes the directory, or returns with it the counts that it holds. They must be of `problem`.
    pub fn claim(
        dir: &Path,
        problem: &AnySystem,
        control: &Control,
    ) -> Result<(Self, Option<Counts>), InputError> {
        let file = Self {
            claim: Claim::take(dir, "simulation", control)?,
            path: dir.join(FILE),
        };
        let read = || Counts::read(&file.path, problem);
        let counts = file.path.exists().then(read).transpose()?;
        Ok((file, counts))
    }

    /// Opens a directory for the frames of one seed. One that is merged takes any seed.
    pub fn open(
        dir: &Path,
        subject: &Subject,
        seed: u64,
        control: &Control,
    ) -> Result<(Self, Counts), InputError> {
        let (file, found) = Self::claim(dir, &subject.system, control)?;
        let counts = found.unwrap_or_else(|| Counts::new(subject, seed));
        if counts.seed != seed && counts.seeds.is_empty() {
            let cause = format!("these counts have seed {}, not {seed}", counts.seed);
            let cure = "use the same seed, or another directory, which `instanton merge` can join to this one";
            return Err(InputError::new(cause, cure).in_file(&file.path));
        }
        // This finds a directory that cannot be written while nothing is at stake.
        file.save(&counts)
            .map_err(|error| unwritable(dir, &error.source))?;
        Ok((file, counts))
    }

    pub fn save(&self, counts: &Counts) -> Result<(), WriteError> {
        let bytes = self
            .claim
            .check()
            .and_then(|()| Ok(serde_json::to_vec(counts)?));
        let bytes = bytes.map_err(|source: io::Error| WriteError {
            path: self.path.clone(),
            source,
        })?;
        write_atomic(&self.path, &bytes)
    }
}
