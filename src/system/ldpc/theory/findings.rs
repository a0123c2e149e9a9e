//! The parts of an explanation that come from the colored structures.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::median::PseudoCodeword;
use super::model::ExactNoise;
use super::slice::Slice;
use super::tree::Tree;
use super::verdict::{Kind, Minimum};

pub(crate) struct Exact {
    pub weight: RBig,
    pub kind: Option<Kind>,
    pub noise: ExactNoise,
    pub minimum: Minimum,
    /// Values on the trees are in units of one over this. Without it they are decimals.
    pub unit: Option<UBig>,
    pub ties: Vec<Tie>,
    pub pseudo_codewords: Result<Vec<PseudoCodeword>, NoMedian>,
    pub slice: Option<Slice>,
}

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum NoMedian {
    #[error(
        "an offset or a clip acts on the structure, so its magnetization is no difference of two codewords"
    )]
    Affine,
    #[error("flips land past the error surface, not on it")]
    Discrete,
    #[error("the trees are past the limit on work")]
    TooLarge,
}

/// A structure, as the condition n·φ ≥ bound for a failure.
#[derive(Default)]
pub(crate) struct Colored {
    pub bit: u32,
    /// 0 for the linear-programming decoder.
    pub iteration: u32,
    /// The failure needs the bit to be right, so that the decoder stops on a wrong codeword.
    pub stays_right: bool,
    /// Whole numbers.
    pub n: ExactNoise,
    /// Σn, unless an offset or a clip shifts it.
    pub bound: RBig,
    /// Its share in the gradient of the weight. On white Gaussian noise, φ = Σ multiplier·n.
    pub multiplier: Option<RBig>,
    /// For each bit: its colored replicas, and how many of them have the signature −1.
    pub replicas: BTreeMap<u32, (RBig, RBig)>,
    /// `(check, iteration)`.
    pub marked_checks: BTreeSet<(u32, u32)>,
    /// Colored bits that also have a pale replica on a colored check.
    pub pale_bits: BTreeSet<u32>,
    /// In a degenerate case: the lightest weight on this structure alone, and whether that is consistent.
    pub alone: Option<(RBig, bool)>,
    pub tree: Option<Tree>,
}

/// A check at which structures part, because several of its inputs have the least size, or one is just at the
/// offset or the clip.
pub(crate) struct Tie {
    pub check: u32,
    pub iteration: u32,
    pub bits: Vec<u32>,
    pub size: RBig,
}
