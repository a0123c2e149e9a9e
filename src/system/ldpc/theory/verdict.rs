//! What an attempt at a proof can conclude.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The paper's three kinds of instanton.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    /// One structure, with every signature +1.
    Simple,
    /// Several structures at once.
    Degenerate,
    /// One structure, with a marked check.
    SignAlternating,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Simple => "simple",
            Self::Degenerate => "degenerate",
            Self::SignAlternating => "sign-alternating",
        })
    }
}

/// Why a noise has no exact form. Of several reasons, the later one tells more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub(crate) enum Unproved {
    #[error("this decoder is not piecewise linear, so it has no colored structures")]
    NoStructures,
    #[error(
        "no magnetization that decides the failure is zero, so this noise is not on the error surface"
    )]
    OffSurface,
    #[error(
        "floats show a way down from here, so either this is not quite a local minimum, or the decoder's linear \
         pieces are smaller than rounding"
    )]
    Unbalanced,
    #[error("the structures that floats can tell apart here fail the consistency check")]
    Inconsistent,
    #[error("the proof is past the limit on work and memory")]
    TooLarge,
    #[error("the proof was stopped before its end")]
    Stopped,
}

/// Whether every failing noise near an exact instanton is at least as heavy.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Minimum {
    Proved,
    /// Some ties could open a way down, and none that was tried does.
    Unsettled,
    Refuted,
}
