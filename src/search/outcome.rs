//! What a restart takes from the state, and what it gives back.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::leaderboard::Known;
use super::starts::{Candidate, Catalog, Ladder};
use crate::surface::{Instanton, Sparse};

/// All that the restarts of one generation know of the earlier ones.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Snapshot {
    pub ladder: Ladder,
    pub catalog: Catalog,
    pub known: Known,
}

/// What one restart found.
#[derive(Default)]
pub(super) struct Outcome {
    pub rung: usize,
    /// Its share of the job's passes through the decoder.
    pub passes: f64,
    pub weight: Option<f64>,
    pub candidate: Option<Arc<Candidate>>,
    pub find: Option<Find>,
    pub catalog: Option<Catalog>,
    /// The rows of a problem that finds its own, with their keys.
    pub keyed: Vec<(u64, Instanton)>,
}

pub(super) enum Find {
    /// A member of a family that is known.
    Again(Sparse),
    New(Instanton),
}
