//! What a problem's structure says about all of its weak places, so that their errors can be added up.
//!
//! A survey may be poor. Only the decoder gives verdicts, so a pattern that is harmless costs time, and one
//! that is missing leaves a lower bound.

use std::sync::Arc;

use super::hints::Pattern;
use super::noise::Sparse;
use super::turns::Turns;
use crate::base::control::Halt;

/// A part of a centre, in each of the forms that the sent signs give it. The lightest comes first.
///
/// Any two forms of a part must disagree on a sign that both need, and the parts of one centre must share no
/// coordinate. The weights of samples rest on both.
pub(crate) type Part = Vec<Sparse>;

/// The mean of many noises that each make a decoder fail on one pattern. It does not fail itself, and samples
/// round it miss a good part of those that do.
pub(crate) struct Cloud {
    pub pattern: Pattern,
    pub point: Sparse,
    /// The weight of an instanton that fails about as often.
    pub weight: f64,
}

/// Lists the patterns that a decoder may get wrong, and tells which noise points at each.
///
/// A pattern's bits ascend, and are numbered as in [`Prober::wrong_bits`](super::Prober::wrong_bits).
pub(crate) trait Survey: Send + Sync {
    /// About `count` patterns, the likeliest first, and at least one from each of their classes under
    /// [`Self::turns`]. A halt leaves the list shorter.
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern>;

    /// The patterns that best explain a failure which ended with these bits wrong, the likeliest first.
    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern>;

    /// The checks that hold an odd number of these bits, where the problem has checks.
    fn odd_checks(&self, _bits: &[u32]) -> usize {
        0
    }

    /// The bits of a codeword that differs from this pattern by only a bit or two.
    fn word_near(&self, _pattern: &Pattern) -> Option<Vec<u32>> {
        None
    }

    /// Patterns that share most of their bits with this one.
    fn neighbours(&self, _pattern: &Pattern) -> Vec<Pattern> {
        Vec::new()
    }

    /// Points at which the pattern is about as likely as what was sent: for a codeword on the plain channel,
    /// 1 on each of its bits. There are several where the sent signs matter, and they must be equally harmful. A hidden coordinate is 1 or −1
    /// where its sign is needed, and is left out elsewhere.
    fn centres(&self, pattern: &Pattern) -> Vec<Sparse>;

    /// Further places to sample on the Gaussian channel, at least one from each class under [`Self::turns`].
    fn clouds(&self, _halt: Halt) -> Vec<Cloud> {
        Vec::new()
    }

    /// Where the sent signs shape a pattern's centre, its parts. They stand in for [`Self::centres`].
    fn parts(&self, _pattern: &Pattern) -> Vec<Part> {
        Vec::new()
    }

    /// Another centre in parts, each with its images under other signs. The first forms make up the centre.
    fn mirror_images(&self, _centre: &Sparse) -> Vec<Part> {
        Vec::new()
    }

    /// Whether a pattern can go wrong by many noises that lie far from its centres. The list then cannot show
    /// that nothing is missing, however long it is.
    fn is_sketchy(&self) -> bool {
        false
    }

    /// Permutations of the bits that map the problem onto itself, or nearly. A copy of a centre under any of
    /// them is a fair place to sample, so one that is no true symmetry costs time and never truth.
    fn turns(&self) -> Option<Arc<Turns>> {
        None
    }

    /// For each coordinate of a point, the bit that it moves with. A bit may carry several.
    fn carriers(&self) -> Option<Vec<u32>> {
        None
    }

    /// A color for each bit. A turned pattern is a copy only where each of its bits keeps its color.
    fn colors(&self) -> Option<Vec<u32>> {
        None
    }

    /// Where the pattern lies, in the words of the problem's own structure.
    fn locate(&self, _pattern: &Pattern) -> Option<String> {
        None
    }
}
