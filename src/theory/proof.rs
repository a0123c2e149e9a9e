//! What a leaderboard records of the theory: a row's exact weight and its kind.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::instanton::ExactInstanton;
use super::model::Model;
use super::polytope::Vertex;
use crate::channel::ChannelKind;
use crate::decoder::Rule;
use crate::problem::{Problem, Surface};

/// The work that one row may cost a running search: about a fifth of a second.
const WORK: usize = 20_000_000;
/// How closely a row's weight must agree with the exact one, relative.
const AGREEMENT: f64 = 5e-10;
/// The longest fraction on a leaderboard. Python refuses to read an integer of over 4,300 digits.
const LONGEST: usize = 4000;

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
    #[error("no magnetization that decides the failure is zero, so this noise is not on the error surface")]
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

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Proof {
    /// The weight, in lowest terms.
    pub exact: String,
    /// `None` on the binary symmetric channel, whose instantons do not lie on a plane.
    pub kind: Option<Kind>,
    /// The bit whose magnetization is zero.
    pub bit: u32,
}

/// Finds a row's structures, solves them exactly, and checks the result by exact decoding.
pub(crate) fn prove(problem: &Problem, noise: &[(u32, f64)], witness: &[(u32, f64)]) -> Option<Proof> {
    let model = Model::new(problem, WORK);
    let (weight, kind, bit) = match (problem.channel().kind, problem.decoder().rule) {
        (ChannelKind::Bsc, _) => (witness.len().into(), None, problem.failure(witness)?.bit),
        (_, Rule::Lp) => {
            let vertex = Vertex::near(&model, noise, witness, AGREEMENT).ok()?;
            (vertex.solution.weight.clone(), Some(Kind::Simple), vertex.bit())
        }
        _ => {
            let instanton = ExactInstanton::near(&model, noise, witness, AGREEMENT).ok()?;
            (instanton.solution.weight.clone(), Some(instanton.kind()), instanton.bit())
        }
    };
    Some(Proof { exact: weight.to_string(), kind, bit }).filter(|proof| proof.exact.len() <= LONGEST)
}
