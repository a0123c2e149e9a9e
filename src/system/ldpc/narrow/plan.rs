//! The order in which vectors of checks are updated, and where their bits lie in memory.

use crate::system::ldpc::code::Code;

/// Checks that one vector updates.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub degree: u32,
    /// The lanes that hold a check.
    pub lanes: u64,
}

pub(super) struct Plan {
    pub groups: Vec<Group>,
    /// For each edge of each group, the place of its first lane among the totals.
    pub places: Vec<u32>,
}

/// The set of the first `count` lanes.
pub(super) fn first_lanes(count: usize) -> u64 {
    u64::MAX.checked_shr(u64::BITS - count as u32).unwrap_or(0)
}

impl Plan {
    /// A vector holds one check in `lanes` frames.
    pub fn across_frames(code: &Code, lanes: usize) -> Self {
        let checks = code.checks().filter(|bits| !bits.is_empty());
        let group = |bits: &[u32]| Group {
            degree: bits.len() as u32,
            lanes: first_lanes(lanes),
        };
        Self {
            groups: checks.clone().map(group).collect(),
            places: checks.flatten().map(|bit| bit * lanes as u32).collect(),
        }
    }

    /// A vector holds up to `lanes` consecutive checks of one frame, each with the bits of the last moved on
    /// by one. A circulant is made of such runs. They share no bit, so they may be updated at once.
    pub fn across_checks(code: &Code, lanes: usize) -> Self {
        // A layer is a stretch of runs that share no bit, so that their order does not matter.
        let mut layer = 1;
        let mut layer_of_bit = vec![0; code.bits()];
        let mut runs = Vec::new();
        let mut checks = code.checks().filter(|bits| !bits.is_empty()).peekable();
        while let Some(first) = checks.next() {
            let gaps = first.windows(2).map(|pair| pair[1] - pair[0]);
            let longest = gaps.fold(lanes as u32, u32::min);
            let moved = |by: u32| first.iter().map(move |bit| bit + by);
            let mut length = 1;
            while length < longest
                && checks
                    .next_if(|bits| moved(length).eq(bits.iter().copied()))
                    .is_some()
            {
                length += 1;
            }
            let bits = || (0..length).flat_map(moved).map(|bit| bit as usize);
            if bits().any(|bit| layer_of_bit[bit] == layer) {
                layer += 1;
            }
            for bit in bits() {
                layer_of_bit[bit] = layer;
            }
            runs.push((layer, length as usize, first));
        }
        // The spare lanes of a short run overlap the next run, whose loads would have to wait for its stores.
        runs.sort_by_key(|&(layer, length, _)| (layer, length < lanes));
        let group = |&(_, length, first): &(u32, usize, &[u32])| Group {
            degree: first.len() as u32,
            lanes: first_lanes(length),
        };
        Self {
            groups: runs.iter().map(group).collect(),
            places: runs
                .iter()
                .flat_map(|&(.., first)| first)
                .copied()
                .collect(),
        }
    }

    /// Each group with the places of its edges.
    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = (Group, &[u32])> {
        let mut later = &self.places[..];
        self.groups.iter().map(move |&group| {
            let places;
            (places, later) = later.split_at(group.degree as usize);
            (group, places)
        })
    }
}
