//! What a repair came to.

use std::path::PathBuf;

use serde::Serialize;

use crate::rate::{Curve, Estimate};
use crate::study::setup::Setup;
use crate::surface::Unit;
use crate::system::ldpc::Problem;
use crate::system::ldpc::repair::Change;

/// How a repair ended. Unless it is `Improved` or `Unverified`, the design is the user's own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// A fresh measurement shows a lower floor, and the waterfall is kept.
    Improved,
    /// No design was clearly better.
    NothingBetter,
    /// The designs with a lower floor lose too much in the waterfall.
    WaterfallLoss,
    /// The time was too short to measure the user's own design.
    Unmeasured,
    /// It was stopped, or the time was too short to compare the floors. The design is the best so far, and
    /// its floor may be higher than it seems.
    Unverified,
}

/// Where the frame error rate passes a high level, before and after.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WaterfallShift {
    /// That level.
    pub fer: f64,
    /// The Eb/N0 at which the user's design has it.
    pub before_ebn0_db: f64,
    /// The same for the winner.
    pub after_ebn0_db: f64,
    /// Their difference, which is negative for a gain.
    pub loss_db: f64,
    /// Its standard error.
    pub error_db: f64,
}

/// The design that a repair ends with, and how it compares.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct RepairReport {
    /// The user's own design.
    #[serde(flatten)]
    pub setup: Setup,
    /// The unit in which the level was given.
    pub unit: Unit,
    /// How it ended.
    pub outcome: Outcome,
    /// Whether it was stopped.
    pub interrupted: bool,
    /// The floor of the user's design.
    pub before: Estimate,
    /// The floor of the design that it ends with.
    pub after: Estimate,
    /// The floor of a winner that its fresh measurement did not bear out.
    pub refused: Option<Estimate>,
    /// The waterfall of the winner, whether it was taken or not.
    pub waterfall: Option<WaterfallShift>,
    /// What differs from the user's design.
    pub changes: Vec<Change>,
    /// The designs that had a cheap score, over all calls.
    pub scored: u64,
    /// Those that `floor` measured.
    pub measured: u64,
    /// The time of all calls.
    pub seconds: f64,
    /// The files of the design.
    pub files: Vec<PathBuf>,
    /// Why a file could not be written, if one could not. This report is then the only copy.
    #[serde(skip)]
    pub unsaved: Option<String>,
    /// The design that it ends with.
    #[serde(skip)]
    pub problem: Problem,
    #[serde(skip)]
    pub(crate) curves: Vec<Curve>,
}
