//! Changes to a matrix that keep the degree of every bit and every check.

use serde::{Deserialize, Serialize};

use super::lifting::{Circulant, Lifting};
use crate::base::hash::mix;
use crate::system::ldpc::code::Code;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Edit {
    /// The first bit of a column leaves one check for another of the same block, and the column follows.
    Shift { bit: u32, from: u32, to: u32 },
    /// Each of two bits leaves its check for the other's.
    Swap { bits: [u32; 2], checks: [u32; 2] },
}

impl Edit {
    /// One bit of each column that it changes.
    pub fn bits(&self) -> &[u32] {
        match self {
            Self::Shift { bit, .. } => std::slice::from_ref(bit),
            Self::Swap { bits, .. } => bits,
        }
    }

    /// The circulants that it takes away.
    pub fn left(self) -> Vec<Circulant> {
        match self {
            Self::Shift { bit, from, .. } => vec![Circulant { bit, check: from }],
            Self::Swap { bits, checks } => edges(bits, checks),
        }
    }

    /// The circulants that it makes.
    pub fn joined(self) -> Vec<Circulant> {
        match self {
            Self::Shift { bit, to, .. } => vec![Circulant { bit, check: to }],
            Self::Swap { bits, checks } => edges(bits, [checks[1], checks[0]]),
        }
    }

    /// A hash of the matrix that some edits lead to.
    pub fn print(edits: &[Self]) -> u64 {
        let sum = |circulants: Vec<Circulant>| {
            let hash =
                |own: &Circulant| mix(u64::from(own.bit) << u32::BITS | u64::from(own.check));
            circulants.iter().map(hash).fold(0, u64::wrapping_add)
        };
        let difference = |edit: &Self| sum(edit.joined()).wrapping_sub(sum(edit.left()));
        edits.iter().map(difference).fold(0, u64::wrapping_add)
    }

    /// Each bit that moves, with the check that it leaves and the one that it joins. `None` if the edit is
    /// not one of this matrix.
    pub fn moves(self, code: &Code, lifting: &Lifting) -> Option<Vec<[u32; 3]>> {
        let is_check = |check: u32| (check as usize) < code.check_count();
        if self.bits().iter().any(|&bit| bit as usize >= code.bits()) {
            return None;
        }
        match self {
            Self::Shift { bit, from, to } => {
                let rows = &lifting.rows;
                if !is_check(from) || !is_check(to) || rows.block(from) != rows.block(to) {
                    return None;
                }
                let old = lifting.edges(Circulant { bit, check: from });
                let new = lifting.edges(Circulant { bit, check: to });
                let both = |((bit, left), (_, joined))| [bit, left, joined];
                Some(old.zip(new).map(both).collect())
            }
            Self::Swap { bits, checks } => checks.into_iter().all(is_check).then(|| {
                vec![
                    [bits[0], checks[0], checks[1]],
                    [bits[1], checks[1], checks[0]],
                ]
            }),
        }
    }

    /// Adds itself to a list. Two shifts of one circulant become one, or none.
    pub fn join(self, edits: &mut Vec<Self>) {
        edits.push(self);
        let Self::Shift { bit, from, to } = self else {
            return;
        };
        for place in 0..edits.len() - 1 {
            if let Self::Shift { from: first, .. } = edits[place]
                && edits[place].leads_to(Circulant { bit, check: from })
            {
                edits.pop();
                edits[place] = Self::Shift {
                    bit,
                    from: first,
                    to,
                };
                if first == to {
                    edits.remove(place);
                }
                return;
            }
        }
    }

    /// Whether this is the shift that made a circulant what it is.
    pub fn leads_to(self, circulant: Circulant) -> bool {
        matches!(self, Self::Shift { bit, to, .. } if circulant == Circulant { bit, check: to })
    }
}

fn edges(bits: [u32; 2], checks: [u32; 2]) -> Vec<Circulant> {
    let edge = |(bit, check)| Circulant { bit, check };
    bits.into_iter().zip(checks).map(edge).collect()
}

/// The code after these edits. `None` if one takes away an edge that is not there, or doubles one.
pub(super) fn edited(code: &Code, lifting: &Lifting, edits: &[Edit]) -> Option<Code> {
    let mut checks: Vec<Vec<u32>> = code.checks().map(<[u32]>::to_vec).collect();
    for edit in edits {
        for [bit, left, joined] in edit.moves(code, lifting)? {
            let members = &mut checks[left as usize];
            let place = members.iter().position(|&member| member == bit)?;
            members.swap_remove(place);
            checks[joined as usize].push(bit);
        }
    }
    with_checks(code, checks)
}

/// A code with other checks, whose bits are sent and counted as this one's are.
pub(super) fn with_checks(code: &Code, checks: Vec<Vec<u32>>) -> Option<Code> {
    let mut other = Code::new(code.bits(), checks).ok()?;
    if !code.punctured().is_empty() {
        other = other.puncture(code.punctured()).ok()?;
    }
    if !code.shortened().is_empty() {
        other = other.shorten(code.shortened()).ok()?;
    }
    match code.counted() {
        Some(counted) => other.count_only(counted).ok(),
        None => Some(other),
    }
}

/// The bits that share this check with this bit, and another check too.
pub(super) fn four_cycles(code: &Code, bit: u32, check: u32) -> usize {
    let own = code.checks_of(bit as usize);
    let shares_another = |&&other: &&u32| {
        let mut theirs = code.checks_of(other as usize).iter();
        other != bit && theirs.any(|next| *next != check && own.contains(next))
    };
    code.bits_of(check as usize)
        .iter()
        .filter(shares_another)
        .count()
}
