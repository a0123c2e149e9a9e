//! What a sweep is asked for.

use std::path::PathBuf;

use super::grid::Over;
use crate::study::levels::Levels;

/// The settings to vary, and what to measure at each combination.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SweepOptions {
    /// The first changes fastest.
    pub over: Vec<Over>,
    /// Keep the runs in this directory, and carry on from those that it holds.
    pub out: Option<PathBuf>,
    /// The levels of noise at which each point gets a floor.
    pub levels: Option<Levels>,
    /// The budget for each point's floor.
    pub floor_seconds: f64,
}

impl Default for SweepOptions {
    fn default() -> Self {
        Self {
            over: Vec::new(),
            out: None,
            levels: None,
            floor_seconds: 5.0,
        }
    }
}
