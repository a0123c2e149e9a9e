//! What a search reports: its rows, its counters and what each worker is doing.

use serde::{Deserialize, Serialize};

use crate::surface::{Instanton, Sparse};

/// Work done since the start of the run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Progress {
    /// Restarts that have ended.
    pub restarts: u64,
    /// Noise vectors decoded.
    pub decodes: u64,
    /// Time spent searching, without pauses.
    pub seconds: f64,
}

/// Why a search ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ending {
    /// It made all its restarts.
    Restarts,
    /// Its time ran out.
    Seconds,
    /// It reached the target weight.
    Target,
    /// It was told to stop.
    Stopped,
}

/// A weight at a moment of the search.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub seconds: f64,
    pub weight: f64,
}

/// What one worker is doing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Worker {
    /// One word, such as `amoeba`, `descent`, `kick`, or `idle`.
    pub activity: String,
    /// The iteration count of its rung of the ladder.
    pub iterations: u32,
    /// The stage of the annealing, from 1 to `stages`.
    pub stage: u32,
    pub stages: u32,
    pub temperature: f64,
    /// The size of the simplex or of the kick.
    pub size: f64,
    /// The weight of its current failing noise.
    pub weight: Option<f64>,
    /// That weight earlier in this restart, oldest first; at most 64 values.
    pub trail: Vec<f64>,
    pub noise: Sparse,
    /// The bit that fails there, where the method knows it.
    pub bit: Option<u32>,
}

impl Worker {
    /// Takes over what `other` is doing, and keeps the noise that was shown last.
    pub(super) fn take_schedule(&mut self, other: &Self) {
        self.activity.clone_from(&other.activity);
        self.iterations = other.iterations;
        self.stage = other.stage;
        self.stages = other.stages;
        self.temperature = other.temperature;
        self.size = other.size;
    }
}

/// A search at one moment.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct View {
    pub progress: Progress,
    /// Lightest first.
    pub rows: Vec<Instanton>,
    /// Every fall of the best weight, oldest first.
    pub records: Vec<Sample>,
    /// Where restarts ended: a few hundred, spread over the whole run and denser near the present.
    pub restarts: Vec<Sample>,
    pub workers: Vec<Worker>,
    pub paused: bool,
    pub ending: Option<Ending>,
}
