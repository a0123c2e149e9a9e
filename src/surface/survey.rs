//! What a problem's structure says about all of its weak places, so that their errors can be added up.
//!
//! A survey may be poor. Only the decoder gives verdicts, so a pattern that is harmless costs time, and one
//! that is missing leaves a lower bound.

use super::hints::Pattern;
use super::noise::Sparse;
use crate::base::control::Halt;

/// Lists the patterns that a decoder may get wrong, and tells which noise points at each.
///
/// A pattern's bits ascend, and are numbered as in [`Prober::wrong_bits`](super::Prober::wrong_bits).
pub(crate) trait Survey: Send + Sync {
    /// About `count` patterns, the likeliest first, and at least one from each of their classes under
    /// [`Self::turns`]. A halt leaves the list shorter.
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern>;

    /// The patterns that best explain a failure which ended with these bits wrong, the likeliest first.
    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern>;

    /// Patterns that share most of their bits with this one.
    fn neighbours(&self, _pattern: &Pattern) -> Vec<Pattern> {
        Vec::new()
    }

    /// Points at which the pattern is about as likely as what was sent: for a codeword on the plain channel,
    /// 1 on each of its bits. There are several where the sent signs matter. A hidden coordinate is 1 or −1
    /// where its sign is needed, and is left out elsewhere.
    fn centres(&self, pattern: &Pattern) -> Vec<Sparse>;

    /// Permutations that map the problem onto itself, or nearly. They generate a group.
    fn turns(&self) -> Vec<Turn> {
        Vec::new()
    }

    /// Where the pattern lies, in the words of the problem's own structure.
    fn locate(&self, _pattern: &Pattern) -> Option<String> {
        None
    }
}

/// A symmetry, or a near one: the image of each bit, and of each coordinate of a point.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Turn {
    pub bits: Vec<u32>,
    pub coordinates: Vec<u32>,
}
