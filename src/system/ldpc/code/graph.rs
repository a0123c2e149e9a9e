//! The Tanner graph of a parity-check matrix, and which of its bits are sent.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The most bits, and the most checks, that a code may have.
pub(crate) const MAX_NODES: usize = 2_000_000;
/// The most ones that a matrix may have.
pub(crate) const MAX_EDGES: usize = 20_000_000;

/// Why a list of checks is not a code.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GraphError {
    /// Nothing would go through the channel.
    #[error("the code sends no bits")]
    NothingSent,
    /// The matrix is past a limit.
    #[error(
        "the code is past the limit of {MAX_NODES} bits, {MAX_NODES} checks and {MAX_EDGES} edges"
    )]
    TooLarge,
    /// A bit's number is past the end.
    #[error("there is no bit {0}: the bits are numbered from 0 to {1}")]
    NoSuchBit(u32, usize),
    /// A check lists a bit twice.
    #[error("check {0} lists bit {1} twice")]
    RepeatedBit(usize, u32),
    /// A bit cannot be both unknown and known to the receiver.
    #[error("bit {0} is both punctured and shortened")]
    PuncturedAndShortened(u32),
    /// No frame could ever fail.
    #[error("no bit is counted, other than shortened ones")]
    NothingCounted,
    /// Only a bit that is sent can be sent again.
    #[error("bit {0} is repeated, but it is punctured or shortened")]
    RepeatedButUnsent(u32),
}

/// A binary linear code, as the graph of its parity checks.
///
/// Edges are numbered check by check, and within a check by ascending bit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Listing", into = "Listing")]
pub struct Code {
    check_starts: Vec<u32>,
    edge_bits: Vec<u32>,
    bit_starts: Vec<u32>,
    bit_checks: Vec<u32>,
    punctured: Vec<u32>,
    shortened: Vec<u32>,
    counted: Option<Vec<u32>>,
    repeated: Vec<u32>,
}

/// A code as a leaderboard spells it.
#[derive(Serialize, Deserialize)]
struct Listing {
    bits: usize,
    checks: Vec<Vec<u32>>,
    #[serde(default)]
    punctured: Vec<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    shortened: Vec<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    counted: Option<Vec<u32>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    repeated: Vec<u32>,
}

impl Code {
    /// The code on `bits` bits with these checks, each a list of bits counted from 0.
    pub fn new(bits: usize, checks: Vec<Vec<u32>>) -> Result<Self, GraphError> {
        Listing {
            bits,
            checks,
            punctured: Vec::new(),
            shortened: Vec::new(),
            counted: None,
            repeated: Vec::new(),
        }
        .try_into()
    }

    /// The same code with these bits punctured too: not sent, so that the decoder sees a field of 0.
    pub fn puncture(self, bits: &[u32]) -> Result<Self, GraphError> {
        let mut listing = Listing::from(self);
        listing.punctured.extend(bits);
        listing.try_into()
    }

    /// The same code with these bits shortened too: not sent, and known to the decoder.
    ///
    /// A known bit affects no check, so it leaves its checks, but keeps its number.
    pub fn shorten(self, bits: &[u32]) -> Result<Self, GraphError> {
        let mut listing = Listing::from(self);
        listing.shortened.extend(bits);
        listing.try_into()
    }

    /// The same code, in which a frame fails only when one of these bits is wrong.
    pub fn count_only(self, bits: &[u32]) -> Result<Self, GraphError> {
        let mut listing = Listing::from(self);
        listing.counted = Some(bits.to_vec());
        listing.try_into()
    }

    /// The same code with these bits sent again, in this order, after all the others.
    pub fn repeat(self, bits: &[u32]) -> Result<Self, GraphError> {
        let mut listing = Listing::from(self);
        listing.repeated.extend(bits);
        listing.try_into()
    }

    /// The same code with its punctured bits sent after all.
    pub fn unpunctured(mut self) -> Self {
        self.punctured.clear();
        self
    }

    /// The bits that are sent again, in the order of sending. A bit may be listed more than once.
    pub fn repeated(&self) -> &[u32] {
        &self.repeated
    }

    /// How many bits go through the channel, repeats included.
    pub fn transmitted(&self) -> usize {
        self.bits() - self.punctured.len() - self.shortened.len() + self.repeated.len()
    }

    /// The bits whose errors count, ascending. `None` if all do.
    pub fn counted(&self) -> Option<&[u32]> {
        self.counted.as_deref()
    }

    /// The number of columns of the matrix, sent or not.
    pub fn bits(&self) -> usize {
        self.bit_starts.len() - 1
    }

    /// The bits of each check.
    pub fn checks(&self) -> impl ExactSizeIterator<Item = &[u32]> + DoubleEndedIterator + Clone {
        self.check_starts
            .windows(2)
            .map(|ends| &self.edge_bits[ends[0] as usize..ends[1] as usize])
    }

    /// The number of ones in the matrix.
    pub fn edges(&self) -> usize {
        self.edge_bits.len()
    }

    /// The punctured bits, ascending.
    pub fn punctured(&self) -> &[u32] {
        &self.punctured
    }

    /// The shortened bits, ascending.
    pub fn shortened(&self) -> &[u32] {
        &self.shortened
    }

    pub(crate) fn check_count(&self) -> usize {
        self.check_starts.len() - 1
    }

    #[inline]
    pub(crate) fn edges_of(&self, check: usize) -> Range<usize> {
        self.check_starts[check] as usize..self.check_starts[check + 1] as usize
    }

    #[inline]
    pub(crate) fn bits_of(&self, check: usize) -> &[u32] {
        &self.edge_bits[self.edges_of(check)]
    }

    /// A second numbering of the edges, bit by bit.
    #[inline]
    pub(super) fn slots_of(&self, bit: usize) -> Range<usize> {
        self.bit_starts[bit] as usize..self.bit_starts[bit + 1] as usize
    }

    /// The checks on a bit, ascending.
    #[inline]
    pub(crate) fn checks_of(&self, bit: usize) -> &[u32] {
        &self.bit_checks[self.slots_of(bit)]
    }

    /// The bits that go through the channel, ascending.
    pub(crate) fn sent_bits(&self) -> Vec<u32> {
        let listed = |list: &[u32], bit: u32| list.binary_search(&bit).is_ok();
        (0..self.bits() as u32)
            .filter(|&bit| !listed(&self.punctured, bit) && !listed(&self.shortened, bit))
            .collect()
    }
}

impl From<Code> for Listing {
    fn from(code: Code) -> Self {
        let checks = code.checks().map(<[u32]>::to_vec).collect();
        Self {
            bits: code.bits(),
            checks,
            punctured: code.punctured,
            shortened: code.shortened,
            counted: code.counted,
            repeated: code.repeated,
        }
    }
}

impl TryFrom<Listing> for Code {
    type Error = GraphError;

    fn try_from(listing: Listing) -> Result<Self, GraphError> {
        let Listing {
            bits,
            checks,
            mut punctured,
            mut shortened,
            mut counted,
            repeated,
        } = listing;
        if bits.max(checks.len()).max(repeated.len()) > MAX_NODES
            || checks.iter().map(Vec::len).sum::<usize>() > MAX_EDGES
        {
            return Err(GraphError::TooLarge);
        }
        let listed = punctured
            .iter()
            .chain(&shortened)
            .chain(&repeated)
            .chain(counted.iter().flatten());
        let mut named = checks.iter().flatten().chain(listed);
        if let Some(&bit) = named.find(|&&bit| bit as usize >= bits) {
            return Err(GraphError::NoSuchBit(bit, bits.saturating_sub(1)));
        }
        for list in [&mut punctured, &mut shortened]
            .into_iter()
            .chain(&mut counted)
        {
            list.sort_unstable();
            list.dedup();
        }
        let known = |bit: &u32| shortened.binary_search(bit).is_ok();
        if let Some(&bit) = punctured.iter().find(|bit| known(bit)) {
            return Err(GraphError::PuncturedAndShortened(bit));
        }
        let unsent = |bit: &&u32| known(bit) || punctured.binary_search(bit).is_ok();
        if let Some(&bit) = repeated.iter().find(unsent) {
            return Err(GraphError::RepeatedButUnsent(bit));
        }
        if punctured.len() + shortened.len() == bits {
            return Err(GraphError::NothingSent);
        }
        if counted.as_ref().is_some_and(|list| list.iter().all(known)) {
            return Err(GraphError::NothingCounted);
        }
        let counted = counted.filter(|list| list.len() < bits);

        let mut check_starts = vec![0];
        let mut edge_bits = Vec::new();
        for (index, mut check) in checks.into_iter().enumerate() {
            check.sort_unstable();
            if let Some(pair) = check.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(GraphError::RepeatedBit(index, pair[0]));
            }
            edge_bits.extend(check.into_iter().filter(|bit| !known(bit)));
            check_starts.push(edge_bits.len() as u32);
        }
        let (bit_starts, bit_checks) = transpose(bits, &check_starts, &edge_bits);
        Ok(Self {
            check_starts,
            edge_bits,
            bit_starts,
            bit_checks,
            punctured,
            shortened,
            counted,
            repeated,
        })
    }
}

fn transpose(bits: usize, check_starts: &[u32], edge_bits: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let mut starts = vec![0; bits + 1];
    for &bit in edge_bits {
        starts[bit as usize + 1] += 1;
    }
    for bit in 0..bits {
        starts[bit + 1] += starts[bit];
    }
    let mut next = starts.clone();
    let mut checks = vec![0; edge_bits.len()];
    for (check, ends) in check_starts.windows(2).enumerate() {
        for &bit in &edge_bits[ends[0] as usize..ends[1] as usize] {
            checks[next[bit as usize] as usize] = check as u32;
            next[bit as usize] += 1;
        }
    }
    (starts, checks)
}
