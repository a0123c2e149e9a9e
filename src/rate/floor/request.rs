//! What an estimate is asked for.

use std::sync::Arc;

use super::budget::Budget;
use super::family::Family;
use crate::base::control::Halt;
use crate::surface::{Pattern, Snr, Sparse, Surface, Survey};

/// How much to spend on an estimate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FloorSettings {
    pub budget: Budget,
    pub seed: u64,
    /// 0 means every core that this process may use.
    pub threads: usize,
}

/// Takes a failing noise down to its instanton, and may give up when its last argument says so.
pub(crate) type Descend<'a> =
    &'a (dyn Fn(&dyn Surface, &[(u32, f64)], Halt) -> Option<Family> + Sync);

/// A curve to estimate.
pub(crate) struct Request<'a> {
    pub surface: &'a Arc<dyn Surface>,
    /// Makes what lists its weak sets, if anything does. That may take a while.
    pub survey: &'a (dyn Fn() -> Option<Arc<dyn Survey>> + Sync),
    /// Not empty, and all different.
    pub points: &'a [Snr],
    /// The leaderboard, which may be empty, and any other members of its families.
    pub families: &'a [Family],
    pub members: &'a [Sparse],
    /// Sets that the caller suspects. They join those that are listed.
    pub suspects: &'a [Pattern],
    pub descend: Descend<'a>,
    pub settings: FloorSettings,
}
